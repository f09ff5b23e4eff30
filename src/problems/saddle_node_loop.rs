//! Whether the orbit that leaves a fold of equilibria comes back to it.

use nalgebra::DVector;

use super::{LinearisedEquilibrium, Trajectory, floored_widths};
use crate::system::System;

/// The orbit starts this share of the way to where the centre manifold ceases to be slow.
const DEPARTURE: f64 = 0.01;

/// The orbit is followed for the first number of steps, and on up to the second while it still reaches new ground.
const STEPS: [usize; 2] = [2_000, 40_000];

/// Whether the last state of `orbit` lies outside the box of its first half, which on an attractor it does not.
fn is_on_its_way(orbit: &Trajectory) -> bool {
    const MARGIN: f64 = 0.01;
    let spans = orbit.extent_of(0..orbit.len() / 2);
    let widths = floored_widths(&spans);
    (0..spans.len()).any(|i| (spans[i].0 - orbit.last()[i]).max(orbit.last()[i] - spans[i].1) > MARGIN * widths[i])
}

/// An orbit that has come back to its fold.
pub(super) struct Excursion {
    pub orbit: Trajectory,
    /// The direction of time in which it was followed.
    pub sense: f64,
    /// Whether it arrives along the centre manifold. If not, it passes the fold and leaves again.
    pub closes: bool,
}

/// The orbit that leaves along the centre manifold, on which xi' = a xi^2, if it comes back. `right` and `left` are
/// the null vectors.
pub(super) fn excursion(
    system: &System,
    parameters: &[f64],
    fold: &LinearisedEquilibrium,
    right: &DVector<f64>,
    left: &DVector<f64>,
) -> Option<Excursion> {
    let others = fold.spectrum.without(&[0.0.into()]).values;
    let sense = if others.iter().all(|value| value.re > 0.0) { -1.0 } else { 1.0 };
    let v = right.normalize();
    let w = left / left.dot(&v);
    let a =
        0.5 * sense * system.curvature(&fold.state, parameters, w.as_slice(), v.as_slice()).rows(0, v.len()).dot(&v);
    let reach = DEPARTURE * others.iter().map(|value| (value.re / a).abs()).fold(1.0, f64::min);
    let centre = DVector::from_column_slice(&fold.state);
    let (mut has_left, mut arrival) = (false, None);
    let (orbit, _) = Trajectory::shoot(
        system,
        parameters,
        (&centre + &v * reach.copysign(a)).as_slice(),
        sense,
        STEPS[1],
        |orbit| {
            let offset = DVector::from(system.lattice().nearest_copy(orbit.last(), &fold.state)) - &centre;
            let xi = w.dot(&offset);
            has_left |= offset.norm() > 10.0 * reach;
            if has_left && xi.abs() < 2.0 * reach && (&offset - &v * xi).norm() < 0.2 * reach {
                arrival = Some(xi * a < 0.0);
            }
            let has_settled = orbit.steps().is_multiple_of(STEPS[0]) && !is_on_its_way(orbit);
            arrival.is_some() || offset.norm() > 1e4 || has_settled
        },
    );
    arrival.map(|closes| Excursion { orbit, sense, closes })
}
