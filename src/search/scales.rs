//! The typical size of each variable, from the equilibria across the window.

use nalgebra::DMatrix;

use super::multistart;
use crate::linalg::{Factors, eigenvalues, power_of_two, scattered};
use crate::problems::{EquilibriumPoint, Trajectory};
use crate::system::{Axis, System};

const SAMPLES: usize = 5;
/// The steps for which the orbit from the rough values is followed.
const ORBIT_STEPS: usize = 150;
/// A variable takes its size on that orbit if that is so many times its size at the equilibria.
const MISJUDGED: f64 = 100.0;
/// Values span decades if they differ by this factor. No equilibrium is more than the second multiple of its scale, well
/// short of where a branch counts as unbounded.
const MANY_DECADES: f64 = 1e3;
const WIDEST_SPAN: f64 = 1e7;

/// A power of two for each variable of `unscaled`.
pub(crate) fn estimate(unscaled: &System, rough: &[f64], nominal: &[f64]) -> Vec<f64> {
    let n = unscaled.dimension();
    let stated = |i: usize| Some(rough[i].abs()).filter(|&size| size > 0.0);
    let bounded = |i: usize| {
        unscaled.ranges()[i].filter(|range| range.is_finite()).map(|range| range.low.abs().max(range.high.abs()) / 4.0)
    };
    let first: Vec<f64> = (0..n).map(|i| power_of_two(stated(i).or(bounded(i)).unwrap_or(1.0))).collect();
    let system = unscaled.scaled(first.clone());
    let guess = system.to_scaled(rough);
    let sample = |round: usize| {
        let parameters = multistart::scattered_parameters(&system, round);
        let near = multistart::search(&system, &guess, &parameters, round, 2.0);
        let is_telling = |equilibrium: &EquilibriumPoint| equilibrium.state.iter().any(|x| x.abs() > 1e-15);
        if near.iter().any(is_telling) {
            near
        } else {
            [near, multistart::search(&system, &guess, &parameters, round, 9.0)].concat()
        }
    };
    let own =
        if system.numerics.search { Vec::new() } else { multistart::from_starts(&system, [guess.clone()], nominal) };
    let equilibria: Vec<EquilibriumPoint> = if own.is_empty() { (0..SAMPLES).flat_map(sample).collect() } else { own };
    let sizes: Vec<Vec<Option<f64>>> =
        equilibria.iter().map(|equilibrium| significant_sizes(&system, equilibrium)).collect();
    let typical = |i: usize| median(sizes.iter().filter_map(|sizes| sizes[i]).collect());
    let mut known: Vec<Option<f64>> = (0..n).map(|i| typical(i).or(stated(i).map(|_| 1.0))).collect();
    if system.numerics.search {
        lower_across_decades(&system, &guess, nominal, &sizes, &mut known);
    }
    if let Some(equilibrium) = equilibria.first() {
        complete(&system, equilibrium, &mut known);
    }
    if system.numerics.search && system.iterates().is_none() {
        for (own, reached) in known.iter_mut().zip(sizes_on_orbit(&system, &guess, nominal)) {
            *own = if reached > MISJUDGED * own.unwrap_or(1.0) { Some(reached) } else { *own };
        }
    }
    // The size of an angle says nothing, since it has copies.
    let turns = unscaled.model().turns();
    let scale = |i: usize| (first[i] * known[i].unwrap_or(1.0)).min(turns[i].map_or(f64::INFINITY, |turn| turn / 3.0));
    (0..n).map(|i| power_of_two(scale(i))).collect()
}

/// Lowers the `typical` size of a variable that is far smaller in the lower decades of a range, which the even samples
/// with these `sizes` miss. Changes are measured relative to the value above the scale, but not below it.
fn lower_across_decades(
    system: &System,
    guess: &[f64],
    nominal: &[f64],
    sizes: &[Vec<Option<f64>>],
    typical: &mut [Option<f64>],
) {
    let spans_decades = |axis: &Axis| {
        let own = nominal[axis.index];
        let least = if own > 0.0 && axis.range.low == 0.0 { own } else { axis.range.scale_at(0.0) };
        least < axis.range.width() / MANY_DECADES
    };
    if !system.axes().iter().any(spans_decades) {
        return;
    }
    let mut all = sizes.to_vec();
    for round in 0..=SAMPLES {
        let value = |(k, axis): (usize, &Axis)| match round {
            SAMPLES => axis.range.beside(nominal[axis.index]),
            _ => axis.range.at_scaled(scattered(round, k)),
        };
        let free = system.axes().iter().enumerate().map(value);
        let found = multistart::search(system, guess, &system.parameters(&free.collect::<Vec<_>>()), round, 4.0);
        all.extend(found.iter().map(|equilibrium| significant_sizes(system, equilibrium)));
    }
    for (i, typical) in typical.iter_mut().enumerate() {
        let own = || all.iter().filter_map(|sizes| sizes[i]);
        let (least, greatest) = (own().fold(f64::INFINITY, f64::min), own().fold(0.0, f64::max));
        if let Some(size) = typical.as_mut().filter(|size| **size > MANY_DECADES * least) {
            *size = size.min((MISJUDGED * least).max(greatest / WIDEST_SPAN));
        }
    }
}

/// The mean size of each variable late on the orbit from `guess`, as from a small inoculum. There are none if
/// that is still growing, or is outside the ranges.
fn sizes_on_orbit(system: &System, guess: &[f64], nominal: &[f64]) -> Vec<f64> {
    let inside = |axis: &Axis| axis.range.beside(nominal[axis.index]);
    let parameters = system.parameters(&system.axes().iter().map(inside).collect::<Vec<_>>());
    let (system, state) = system.for_orbit(guess);
    let (orbit, stop) = Trajectory::shoot(&system, &parameters, &state, 1.0, ORBIT_STEPS, |_| false);
    let orbit = orbit.mapped(|i, x| system.plain_value(i, x));
    let (half, last) = (orbit.len() / 2, orbit.len() - 1);
    let [early, late] = [0..half, half..last].map(|samples| orbit.extent_of(samples));
    let peak = |(low, high): (f64, f64)| low.abs().max(high.abs());
    let turns = system.model().turns();
    let is_settled = |i: usize| {
        let is_inside = system.scaled_range(i).excess(orbit.last()[i]) < 1.0;
        turns[i].is_some() || (is_inside && peak(late[i]) <= 2.0 * peak(early[i]).max(1.0))
    };
    if stop == crate::integration::Stop::Failed || half == 0 || !(0..state.len()).all(is_settled) {
        return Vec::new();
    }
    let integral =
        |i: usize| (half..last).map(|k| orbit.state(k)[i].abs() * (orbit.time(k + 1) - orbit.time(k))).sum::<f64>();
    (0..state.len()).map(|i| integral(i) / (orbit.time(last) - orbit.time(half))).collect()
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The size of each variable at `equilibrium`, unless it is round-off: a further Newton step would change
/// it, or it matters in no equation.
fn significant_sizes(system: &System, equilibrium: &EquilibriumPoint) -> Vec<Option<f64>> {
    let (n, x) = (system.dimension(), &equilibrium.state);
    let sizes = || {
        let (rates, jacobian) = system.linearize(x, &equilibrium.parameters)?;
        let jacobian = jacobian.resize_horizontally(n, 0.0);
        let terms = DMatrix::from_fn(n, n, |i, j| (jacobian[(i, j)] * x[j]).abs());
        let largest: Vec<f64> = terms.row_iter().map(|row| row.max()).collect();
        let is_residual =
            |j: usize| (0..n).any(|i| terms[(i, j)] > 0.5 * largest[i] && rates[i].abs() > 1e-3 * terms[(i, j)]);
        let step = Factors::new(jacobian, |_| 1.0)?.solve(DMatrix::from_column_slice(n, 1, rates.as_slice()))?;
        let matters = |j: usize| (0..n).any(|i| terms[(i, j)] > 1e-9 * largest[i]);
        let is_real = |j: usize| step[j].abs() < 1e-3 * x[j].abs() && matters(j) && !is_residual(j);
        Some((0..n).map(|j| is_real(j).then(|| x[j].abs())).collect())
    };
    sizes().unwrap_or_else(|| vec![None; n])
}

/// Gives a size to each variable that vanishes at every equilibrium: that at which it balances a
/// variable of known size in the linearisation, or else that at which the equations turn nonlinear.
fn complete(system: &System, equilibrium: &EquilibriumPoint, sizes: &mut [Option<f64>]) {
    let Some(jacobian) = system.jacobian(&equilibrium.state, &equilibrium.parameters) else { return };
    let rate = eigenvalues(&jacobian).map_or(0.0, |values| values.iter().map(|value| value.norm()).fold(0.0, f64::max));
    let n = sizes.len();
    let usable = |size: &f64| size.is_normal();
    while sizes.contains(&None) {
        let balanced = |j: usize| {
            let known = || (0..n).filter_map(|i| Some((i, sizes[i]?)));
            let driven = known().map(|(i, size)| jacobian[(j, i)].abs() * size / rate).filter(usable).reduce(f64::max);
            let driving = known().map(|(i, size)| rate * size / jacobian[(i, j)].abs()).filter(usable).reduce(f64::min);
            driven.zip(driving).map(|(driven, driving)| (driven * driving).sqrt()).or(driven).or(driving)
        };
        let unknown = || (0..n).filter(|&j| sizes[j].is_none());
        let next = unknown().find_map(|j| Some((j, balanced(j)?)));
        let next = next
            .or_else(|| unknown().find_map(|j| Some((j, nonlinear_radius(system, equilibrium, &jacobian, rate, j)?))));
        let Some((j, size)) = next.or_else(|| unknown().next().map(|j| (j, 1.0))) else { return };
        sizes[j] = Some(size);
    }
}

/// The change in variable `j` that alters the Jacobian by as much as its own size, `rate`. Only
/// products J_ik J_ki are compared, since they do not depend on the variables' units.
fn nonlinear_radius(
    system: &System,
    equilibrium: &EquilibriumPoint,
    jacobian: &DMatrix<f64>,
    rate: f64,
    j: usize,
) -> Option<f64> {
    let loops = |matrix: &DMatrix<f64>| matrix.component_mul(&matrix.transpose());
    let stationary = loops(jacobian);
    (-20..=20)
        .map(|power| 4_f64.powi(power))
        .find(|radius| {
            let mut x = equilibrium.state.clone();
            x[j] += radius;
            system
                .jacobian(&x, &equilibrium.parameters)
                .is_none_or(|moved| (loops(&moved) - &stationary).amax() > 0.5 * rate * rate)
        })
        .filter(|_| rate > 0.0)
}
