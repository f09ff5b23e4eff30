//! The equilibria in a window of states at fixed parameters, multiple ones included.

use super::krawczyk::Cover;
use crate::linalg::add_scaled;
use crate::model::Interval;
use crate::problems::EquilibriumPoint;
use crate::system::{Bounds, System};

/// The boxes of the search by intervals. A smooth field in the plane takes a few dozen for each equilibrium.
const MOST_BOXES: usize = 20_000;
/// Newton's method gains a bit in each step at a double root, and less at a triple one.
const ITERATIONS: usize = 70;
/// Round-off leaves corrections of up to this length there.
const STAGNANT: f64 = 1e-7;
/// No step is longer than this share of the state.
const TRUST: f64 = 0.3;

/// The scaled states, with repeats, that Newton's method reaches from `starts` and from each box of `window` that
/// interval arithmetic cannot clear. The `system` has no free parameter.
pub(crate) fn equilibria(system: &System, window: &[Bounds], starts: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let domain: Vec<Interval> = window.iter().map(|range| Interval::new(range.low, range.high)).collect();
    let (cover, parameters) = (Cover::of(system, &domain, MOST_BOXES), system.parameters(&[]));
    // Endless cells lie along a jump or a curve of equilibria.
    let cells = cover.cells.iter().filter(|_| cover.is_complete());
    let middle = |sides: &Vec<Interval>| system.to_scaled(&sides.iter().map(|side| side.middle()).collect::<Vec<_>>());
    let middles = cover.isolated.iter().map(|isolated| &isolated.sides).chain(cells).map(middle);
    let solve = |start: Vec<f64>| {
        let regular = EquilibriumPoint::search(system, &start, &parameters).filter(|found| !found.is_singular(system));
        regular.map(|found| found.state).or_else(|| multiple_root(system, start, &parameters))
    };
    starts.iter().cloned().chain(middles).filter_map(solve).collect()
}

/// The iterate of Newton's method with the least correction. One that starts in an invariant plane stays there.
fn multiple_root(system: &System, mut x: Vec<f64>, parameters: &[f64]) -> Option<Vec<f64>> {
    let mut best = (STAGNANT, None);
    for _ in 0..ITERATIONS {
        let Some((rate, mut jacobian)) = system.linearize(&x, parameters) else { break };
        if rate.iter().all(|&rate| rate == 0.0) {
            return Some(x);
        }
        for i in (0..x.len()).filter(|&i| system.planes()[i] && x[i] == 0.0) {
            jacobian.row_mut(i).fill(0.0);
            jacobian[(i, i)] = 1.0;
        }
        let Some(step) = jacobian.try_inverse().map(|inverse| inverse * rate) else { break };
        let (length, size) = (step.norm(), x.iter().fold(1.0, |size: f64, x| size.max(x.abs())));
        add_scaled(&mut x, -(TRUST * size / length).min(1.0), step.as_slice());
        if length < best.0 {
            best = (length, Some(x.clone()));
        }
        if length < 4.0 * f64::EPSILON {
            break;
        }
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn roots(equation: &str, high: f64) -> Vec<f64> {
        let system = System::for_test(&[equation], (0.0, 2.0)).restricted(Vec::new(), vec![1.0]);
        let mut roots: Vec<f64> = equilibria(&system, &[Bounds { low: 0.01, high }], &[]).concat();
        roots.sort_by(f64::total_cmp);
        roots.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
        roots
    }

    #[test]
    fn no_start_is_needed_for_many_roots_or_a_double_one() {
        assert_eq!(roots("sin(a*x)", 100.0).len(), 31);
        assert!(matches!(roots("x^2 - 2*a*x + 1", 3.0)[..], [root] if (root - 1.0).abs() < 1e-6));
    }
}
