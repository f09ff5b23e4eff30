//! Takes out of a result what belongs to the flow that stands for a model with constraints, and not to the model.

use num_complex::Complex;

use crate::diagram::{Case, Check};
use crate::system::System;

pub(super) fn clear(system: &System, case: &mut Case) {
    if system.model().is_algebraic() {
        drop_stability(case);
    }
    let (count, n) = (system.model().constraint_count(), system.dimension());
    for special in case.points.iter_mut().filter(|_| count > 0) {
        let of_saddles = special.eigenvalues.chunks(n).map(<[_]>::to_vec);
        let distance = |value: &Complex<f64>| (value + system.relaxation()).norm();
        special.eigenvalues = of_saddles.flat_map(|values| without_nearest(values, count, distance)).collect();
        if let (Some(period), Some((&trivial, others))) = (special.point.period, special.multipliers.split_first()) {
            let logarithm = -system.relaxation() * period;
            let others = without_nearest(others.to_vec(), count, |own| (own.log_modulus - logarithm).abs());
            special.multipliers = std::iter::once(trivial).chain(others).collect();
        }
    }
}

fn without_nearest<T>(mut values: Vec<T>, count: usize, distance: impl Fn(&T) -> f64) -> Vec<T> {
    for _ in 0..count {
        let nearest = (0..values.len()).min_by(|&a, &b| distance(&values[a]).total_cmp(&distance(&values[b])));
        nearest.map(|k| values.remove(k));
    }
    values
}

fn drop_stability(case: &mut Case) {
    case.samples.clear();
    case.evidence.retain(|entry| entry.is_open() || !matches!(entry.check, Check::Stability | Check::Attractors));
    case.points.iter_mut().for_each(|special| special.eigenvalues.clear());
    let rows = case.curves.iter_mut().flat_map(|curve| &mut curve.points);
    for point in rows.chain(case.points.iter_mut().map(|special| &mut special.point)) {
        point.stable = None;
        point.exponents.clear();
        point.coefficients.clear();
    }
}
