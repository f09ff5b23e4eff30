//! The test functions of a cycle, made of the logarithms of its multipliers.

use std::f64::consts::PI;

use nalgebra::Complex;

use crate::collocation::Floquet;
use crate::continuation::Test;
use crate::diagram::{Kind, Multiplier};
use crate::problems::Label;

/// Discretisation breaks a symmetric branch point into a tight fold. Steps this long pass over it.
const FINEST_STEP: f64 = 2e-3;

/// The tests for a multiplier 1, then for -1 and for a pair on the unit circle.
pub(super) fn tests(floquet: &Floquet) -> Vec<Test<Label>> {
    let test = |label, value| Test { finest_step: FINEST_STEP, ..Test::regular(label, value, floquet.noise) };
    let mut tests = vec![test(Kind::CycleFold.into(), signed_gap(floquet, 0.0))];
    if floquet.logarithms.len() > 1 {
        tests.push(test(Kind::PeriodDoubling.into(), signed_gap(floquet, PI)));
        let moduli = floquet.logarithms.iter().enumerate();
        tests.extend(moduli.map(|(index, value)| test(Label { kind: Kind::Torus, index }, value.re)));
    }
    tests
}

/// The distance of the nearest multiplier from e^(i angle) = 1 or -1, with the sign of the
/// characteristic polynomial there. The second nearest is a factor, which keeps it smooth where two meet.
fn signed_gap(floquet: &Floquet, angle: f64) -> f64 {
    let (mut nearest, mut second, mut sign) = (f64::INFINITY, 1.0_f64, 1.0);
    for value in &floquet.logarithms {
        let distance = Complex::new(value.re, value.im.abs() - angle).norm();
        second = second.min(distance.max(nearest));
        nearest = nearest.min(distance);
        if value.im == angle && value.re > 0.0 {
            sign = -sign;
        }
    }
    sign * nearest * second
}

/// The one of `labels` at which a complex pair crosses the unit circle.
pub(super) fn torus_among(labels: &[Label], floquet: &Floquet) -> Option<Label> {
    let is_complex = |label: &&Label| floquet.logarithms[label.index].im.sin().abs() > 1e-6;
    labels.iter().filter(|label| label.kind == Kind::Torus).find(is_complex).copied()
}

pub(super) fn are_stable(floquet: &Floquet) -> bool {
    floquet.logarithms.iter().all(|value| value.re < -0.01 * floquet.noise)
}

/// Every multiplier, the trivial one first.
pub(super) fn listed(floquet: &Floquet) -> Vec<Multiplier> {
    let all = std::iter::once(floquet.trivial.into()).chain(floquet.logarithms.iter().copied());
    all.map(|value: Complex<f64>| Multiplier { log_modulus: value.re, angle: value.im }).collect()
}
