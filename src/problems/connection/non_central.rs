//! The loop through a fold that has one end on the centre manifold and the other off it. There a curve of homoclinic
//! orbits meets one of saddle-node loops.
//!
//! The slow eigenvalue counts with the side of the central end. That makes the connection regular while its saddle
//! passes round the fold, and the point is the zero of that eigenvalue.

use std::sync::Arc;

use super::eigenspaces::slowest_other_rate;
use super::{Connection, Splitting};
use crate::diagram::Kind;
use crate::linalg::null_vectors;
use crate::problems::orbit::{floored_widths, separation};
use crate::problems::{LinearisedEquilibrium, LocatedPoint, Locus, Trajectory};
use crate::system::System;

/// The central end lies so many of the other eigenvalues' time constants inside this share of the amplitude. The centre
/// manifold attracts by e^30 on that way, so the end need not be any nearer to the fold.
const TIME_CONSTANTS: f64 = 30.0;
pub(super) const SLOW_REGION: f64 = 0.02;
/// The point lies within this share of the window from the end of the curve that leads to it.
const NEAR: f64 = 1e-2;
/// At a branch point, no parameter moves the slow direction by this share of the Jacobian's size.
const TRANSVERSAL: f64 = 1e-6;

impl Connection {
    /// The point near `trajectory`, which runs from about `fold` back to it, in a system with two free parameters.
    /// It lies on the centre manifold at `central_end`.
    pub fn non_central(
        system: &Arc<System>,
        trajectory: &Trajectory,
        fold: &LinearisedEquilibrium,
        parameters: &[f64],
        central_end: usize,
    ) -> Option<LocatedPoint> {
        let is_central = [central_end == 0, central_end == 1];
        let trajectory = trimmed(system, trajectory, fold, is_central)?;
        let copy = |state: &[f64]| LinearisedEquilibrium {
            state: system.lattice().nearest_copy(&fold.state, state),
            ..fold.clone()
        };
        let ends = [copy(trajectory.state(0)), copy(trajectory.last())];
        let splitting = Splitting::at_fold(fold, is_central);
        let guess = Self::near(system, &trajectory, ends.each_ref(), parameters, splitting).ok()?;
        let (slow, _) = null_vectors(&guess.problem.saddles(&guess.u).ok()?[0].jacobian)?;
        let mut across = vec![0.0; guess.u.len()];
        (0..2).for_each(|end| across[guess.problem.saddle_range(end)].copy_from_slice(slow.as_slice()));
        let located = Locus::settle(guess, Kind::NonCentralLoop.into(), Vec::new(), Some(across)).ok()?.record();

        let [before, found] = [parameters, &located.point().parameters].map(|all| system.free_among(all));
        let is_near = separation(&before, &found, &system.parameter_scales(&before)) < NEAR;
        (is_near && is_fold(system, &located)).then_some(located)
    }
}

/// The part of `trajectory` without the needless stretches of its central ends.
pub(super) fn trimmed(
    system: &System,
    trajectory: &Trajectory,
    fold: &LinearisedEquilibrium,
    is_central: [bool; 2],
) -> Option<Trajectory> {
    let (sizes, count) = (floored_widths(&trajectory.extent()), trajectory.len());
    let is_away = |&sample: &usize| {
        let state = trajectory.state(sample);
        separation(state, &system.lattice().nearest_copy(&fold.state, state), &sizes) > SLOW_REGION
    };
    let (departure, arrival) = ((0..count).find(is_away)?, (0..count).rfind(is_away)?);
    let margins = is_central.map(|own| if own { TIME_CONSTANTS / slowest_other_rate(fold) } else { f64::INFINITY });
    let first = (0..departure).rfind(|&k| trajectory.time(k) < trajectory.time(departure) - margins[0]);
    let last = (arrival..count).find(|&k| trajectory.time(k) > trajectory.time(arrival) + margins[1]);
    Some(trajectory.part(first.unwrap_or(0), last.unwrap_or(count - 1)))
}

/// Whether the equilibrium of `located` vanishes on one side, which at a branch point it does not.
fn is_fold(system: &System, located: &LocatedPoint) -> bool {
    let (point, n) = (located.point(), system.dimension());
    let Some((_, jacobian)) = system.linearize(&system.to_scaled(&point.state), &point.parameters) else {
        return false;
    };
    let (by_state, scales) = (jacobian.columns(0, n), system.parameter_scales(&system.free_among(&point.parameters)));
    null_vectors(&by_state.into_owned()).is_some_and(|(_, left)| {
        let moves = |(k, scale): (usize, &f64)| (left.dot(&jacobian.column(n + k)) * scale).abs();
        scales.iter().enumerate().map(moves).any(|rate| rate > TRANSVERSAL * by_state.amax())
    })
}
