//! The loop through an equilibrium on a corner or a jump of the equations, in which piecewise cycles end.

use super::Cycle;
use super::ending::is_near;
use super::loops::slowest_state;
use crate::diagram::{EndReason, Kind, Point};
use crate::problems::family::Ending;
use crate::problems::orbit::separation;
use crate::problems::{EquilibriumPoint, LocatedPoint};
use crate::system::System;

/// The cycle has reached the loop within these shares of the parameter's scale and of its own amplitude. Closer still, the
/// equations look the same at every scale, so nothing more happens.
const REACHED: [f64; 2] = [1e-5, 1e-3];
/// The secant method begins with this share of the parameter's scale, and takes so many steps.
const SECANT: (f64, usize) = (1e-6, 4);

/// The end of the family of `u`, if that lingers beside an equilibrium which is about to reach a border.
pub(super) fn ending(cycle: &Cycle, u: &[f64]) -> Option<Ending> {
    let (system, slowest) = (cycle.orbit.system.plain(), slowest_state(cycle, u));
    let equilibrium = on_border(&system, &slowest, u)?;
    let extent = cycle.orbit.describe(u).extent;
    let widths: Vec<f64> = extent.iter().map(|(low, high)| (high - low).max(f64::MIN_POSITIVE)).collect();
    let point = Point { extent, ..equilibrium.point(&system) };
    let is_on_orbit = separation(&point.state, &slowest, &widths) < REACHED[1];
    let mut located = LocatedPoint::bare(Kind::Homoclinic.into(), point);
    located.special.orbit = Some(cycle.orbit.sampled(u));
    (is_on_orbit && is_near(&system, u, &located, REACHED[0]))
        .then(|| Ending { special_points: vec![located], ..EndReason::Homoclinic.into() })
}

/// The equilibrium of the piece around `state` at the value of the parameter, near that of `u`, which puts it on a border.
fn on_border(system: &System, state: &[f64], u: &[f64]) -> Option<EquilibriumPoint> {
    let piece = system.in_piece(Some(&system.model().sides_at(state, &system.parameters(u))));
    let (start, first) = (system.to_scaled(state), *u.last()?);
    let at = |value: f64| EquilibriumPoint::search(&piece, &start, &system.parameters(&[value]));
    let margins = |own: EquilibriumPoint| piece.margins(&system.to_user(&own.state), &own.parameters);
    let distances: Vec<f64> = margins(at(first)?).iter().map(|own| (own.value / own.size).abs()).collect();
    let nearest = (0..distances.len())
        .filter(|&k| distances[k].is_finite())
        .min_by(|&a, &b| distances[a].total_cmp(&distances[b]))?;
    let margin = |value: f64| Some(margins(at(value)?)[nearest].value);
    let (step, mut value) = (SECANT.0 * system.parameter_scales(u)[0], first);
    let slope = (margin(first + step)? - margin(first)?) / step;
    for _ in 0..SECANT.1 {
        value -= margin(value)? / slope;
    }
    at(value)
}
