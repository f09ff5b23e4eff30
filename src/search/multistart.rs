//! Equilibria by Newton's method from many starts, with deflation of those that are known.

use crate::branch::{Scope, Start, borders};
use crate::linalg::{Factors, add_scaled, pseudorandom, scattered};
use crate::model::Side;
use crate::problems::EquilibriumPoint;
use crate::system::{Bounds, System};

/// The starts at each value of the parameters, besides the rough values and zero, for a small model.
const SCATTERED_STARTS: usize = 12;
/// Two results of Newton's method are one equilibrium within this relative and this absolute distance.
const SAME: [f64; 2] = [1e-7, 1e-12];
const DEFLATED_ITERATIONS: usize = 30;
/// A deflated step changes a variable by at most this multiple of its size, and goes this share of the way to a bound.
const LONGEST_STEP: f64 = 3.0;
const TO_BOUND: f64 = 0.9;
/// After a step of this relative length, plain Newton's method takes over.
const HANDOVER: f64 = 1e-3;

/// Every parameter, with the free ones at point `round` of a sequence that fills the window evenly.
pub(crate) fn scattered_parameters(system: &System, round: usize) -> Vec<f64> {
    let free = system.axes().iter().enumerate().map(|(k, axis)| axis.range.at(scattered(round, k)));
    system.parameters(&free.collect::<Vec<_>>())
}

/// The distinct equilibria in the variables' ranges that Newton's method reaches at `parameters`.
/// It starts from `guess`, which is scaled, and from points up to `decades` powers of ten away.
/// Each `round` has other points.
pub(crate) fn search(
    system: &System,
    guess: &[f64],
    parameters: &[f64],
    round: usize,
    decades: f64,
) -> Vec<EquilibriumPoint> {
    let starts = scattered_starts(system, guess, round, SCATTERED_STARTS, decades);
    from_starts(system, [guess.to_vec(), vec![0.0; guess.len()]].into_iter().chain(starts), parameters)
}

/// The equilibrium that Newton's method reaches from `guess`, or else the first that a search finds.
pub(crate) fn nearest(system: &System, guess: &[f64], parameters: &[f64]) -> Vec<EquilibriumPoint> {
    let own = from_starts(system, [guess.to_vec()], parameters);
    if own.is_empty() { search(system, guess, parameters, 0, 2.0).into_iter().take(1).collect() } else { own }
}

/// `count` points, or fewer for a large model. Each `round` has others.
pub(crate) fn scattered_starts(
    system: &System,
    guess: &[f64],
    round: usize,
    count: usize,
    decades: f64,
) -> Vec<Vec<f64>> {
    let count = (count * 20 / system.dimension().max(20)).max(2);
    (0..count).map(|k| start(system, guess, round * count + k, decades)).collect()
}

/// A state whose variables lie up to so many `decades` from their scales, in their ranges and with their `signs`.
pub(crate) fn across_magnitudes(system: &System, signs: &[f64], index: usize, decades: f64) -> Vec<f64> {
    let n = system.dimension();
    // Variables tend to be large or small together.
    let common = 2.0 * pseudorandom(index, 2 * n) - 1.0;
    let coordinate = |i: usize| {
        let exponent = decades * (0.6 * common + 0.4 * (2.0 * pseudorandom(index, i) - 1.0));
        let sign = if signs[i] == 0.0 { (pseudorandom(index, n + i) - 0.5).signum() } else { signs[i] };
        into_range(system.scaled_range(i), sign * 10_f64.powf(exponent), pseudorandom(index, i))
    };
    let mut state: Vec<f64> = (0..n).map(coordinate).collect();
    system.fit_to_totals(&mut state);
    state
}

/// A state whose variables all lie about so many `decades` above their scales, if their ranges allow. Newton's method
/// tends from there to an outermost equilibrium. Successive terms have opposite signs, where `signs` leaves those open.
pub(crate) fn far_out(system: &System, signs: &[f64], term: usize, decades: f64) -> Vec<f64> {
    let coordinate = |i: usize| {
        let draw = if term < 2 { 1.0 } else { (pseudorandom(term / 2, i) - 0.5).signum() };
        let sign = if signs[i] != 0.0 {
            signs[i]
        } else if term.is_multiple_of(2) {
            draw
        } else {
            -draw
        };
        into_range(system.scaled_range(i), sign * 10_f64.powf(decades + pseudorandom(term, i)), pseudorandom(term, i))
    };
    let mut state: Vec<f64> = (0..system.dimension()).map(coordinate).collect();
    system.fit_to_totals(&mut state);
    state
}

/// `x`, or else its mirror image, or else the point at this `share` of the range, whichever lies in it.
fn into_range(range: Bounds, x: f64, share: f64) -> f64 {
    match () {
        () if range.excess(x) <= 0.0 => x,
        () if range.excess(-x) <= 0.0 => -x,
        () if range.is_finite() => range.low + share * range.width(),
        () if range.low.is_finite() => range.low + x.abs(),
        () => range.high - x.abs(),
    }
}

/// An equilibrium besides the `known` ones, from `start`. Newton's method is applied to M(x) f(x), where
/// M is the product of 1 + 1 / |x - x_k|^2, which only rescales its step (Farrell, Birkisson and Funke, 2015).
pub(crate) fn deflated(
    system: &System,
    start: &[f64],
    parameters: &[f64],
    known: &[Vec<f64>],
) -> Option<EquilibriumPoint> {
    let mut x = start.to_vec();
    for _ in 0..DEFLATED_ITERATIONS {
        let (mut step, jacobian) = system.linearize(&x, parameters)?;
        let sizes: Vec<f64> = x.iter().map(|x| x.abs().max(1.0)).collect();
        Factors::new(jacobian, |j| sizes[j])?.solve_in_place(step.as_mut_slice())?;
        let length = step.iter().zip(&sizes).map(|(step, size)| (step / size).abs()).fold(0.0, f64::max);
        if length < HANDOVER {
            return EquilibriumPoint::search(system, &x, parameters);
        }
        // The slope of ln M along the step, which is subtracted.
        let slope = |root: &Vec<f64>| {
            let relative = |i: usize, change: f64| change / root[i].abs().max(1.0);
            let squared: f64 = (0..x.len()).map(|i| relative(i, x[i] - root[i]).powi(2)).sum();
            let along: f64 = (0..x.len()).map(|i| relative(i, x[i] - root[i]) * relative(i, step[i])).sum();
            2.0 * along / (squared * (1.0 + squared))
        };
        let factor =
            (1.0 - known.iter().map(slope).sum::<f64>()).recip().clamp(-LONGEST_STEP / length, LONGEST_STEP / length);
        let before = x.clone();
        add_scaled(&mut x, -factor, step.as_slice());
        for (i, (x, before)) in x.iter_mut().zip(before).enumerate() {
            let Bounds { low, high } = system.scaled_range(i);
            *x = x.max(before + TO_BOUND * (low - before)).min(before + TO_BOUND * (high - before));
        }
    }
    None
}

/// The starts in the pieces next to that of the scaled `guess`, and on the jumps between them, at these `parameters`.
pub(crate) fn in_neighbouring_pieces(scope: &Scope, guess: &[f64], parameters: &[f64], round: usize) -> Vec<Start> {
    const STARTS: usize = 8;
    let (sides, mut starts) = (borders::sides_at(&scope.system, guess, parameters), Vec::new());
    for (switch, side) in (0..sides.len()).flat_map(|k| [Side::Below, Side::Above, Side::Sliding].map(|side| (k, side)))
    {
        let beside = |side: Side| borders::with_side(&scope.system, sides.clone(), switch, side);
        let piece = beside(side);
        for found in from_starts(&piece, scattered_starts(&piece, guess, round, STARTS, 1.0), parameters) {
            let is_true = |side: &Side| borders::is_equilibrium(&beside(*side), &found.state, parameters);
            let is_corner = side == Side::Sliding && [Side::Below, Side::Above].iter().any(is_true);
            if borders::is_in_piece(&piece, &found.state, parameters) && !is_corner {
                starts.push(Start::in_system(&piece, &scope.watch, &found));
            }
        }
    }
    starts
}

/// The distinct equilibria in the variables' ranges that Newton's method reaches from `starts`.
pub(crate) fn from_starts(
    system: &System,
    starts: impl IntoIterator<Item = Vec<f64>>,
    parameters: &[f64],
) -> Vec<EquilibriumPoint> {
    let middle = |range: Bounds| if range.is_finite() { 0.5 * (range.low + range.high) } else { 0.0 };
    let centre: Vec<f64> = (0..system.dimension()).map(|i| middle(system.scaled_range(i))).collect();
    let mut found: Vec<EquilibriumPoint> = Vec::new();
    for start in starts {
        let Some(mut equilibrium) = EquilibriumPoint::search(system, &start, parameters) else { continue };
        equilibrium.state = system.lattice().nearest_copy(&equilibrium.state, &centre);
        let is_same = |other: &EquilibriumPoint| {
            let copy = system.lattice().nearest_copy(&other.state, &equilibrium.state);
            copy.iter().zip(&equilibrium.state).all(|(a, b)| (a - b).abs() <= SAME[0] * a.abs() + SAME[1])
        };
        if equilibrium.is_in_range(system) && !found.iter().any(is_same) {
            found.push(equilibrium);
        }
    }
    found
}

/// In turn: evenly spread, spread over decades, spread with one common factor, and in invariant planes.
fn start(system: &System, guess: &[f64], index: usize, decades: f64) -> Vec<f64> {
    let n = system.dimension();
    let (style, term) = (index % 4, index / 4);
    let coordinate = |i: usize| {
        let draw = |purpose: usize| scattered(term + 1000 * style, purpose * n + i);
        let range = system.is_bounded(i).then(|| system.scaled_range(i));
        // A variable's rough value tells its likely sign.
        let agrees = draw(1) < if guess[i] == 0.0 { 0.6 } else { 0.8 };
        let sign = if agrees == (guess[i] >= 0.0) { 1.0 } else { -1.0 };
        let x = match (style, range) {
            (3, _) if system.planes()[i] && draw(2) < 0.6 => return 0.0,
            (0 | 3, Some(Bounds { low, high })) => low + draw(0).powi(if low >= 0.0 { 2 } else { 1 }) * (high - low),
            (0 | 3, None) => sign * 4.0 * draw(0),
            (1, _) => sign * 10_f64.powf(decades * (2.0 * draw(0) - 1.0)),
            _ => sign * (0.3 + 1.4 * draw(0)) * 10_f64.powf(decades * (2.0 * scattered(term, 3 * n) - 1.0)),
        };
        into_range(system.scaled_range(i), x, draw(0))
    };
    (0..n).map(coordinate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deflation_leads_from_one_start_to_every_root() {
        let (system, mut known) = (System::for_test(&["(x - a)*(x + 2)*(x - 4)"], (0.0, 2.0)), Vec::new());
        for _ in 0..3 {
            known.push(deflated(&system, &[0.7], &[1.0], &known).unwrap().state);
        }
        known.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert!(known.iter().zip([-2.0, 1.0, 4.0]).all(|(found, root)| (found[0] - root).abs() < 1e-12), "{known:?}");
    }
}
