//! Equilibria of a piecewise model. Each branch is followed in one smooth piece as far as its border,
//! and goes on in the piece beyond, or as a pseudo-equilibrium on the jump.

use std::sync::Arc;

use super::start::{NoCurve, Outcome, outcome_of};
use super::{Branch, BranchSet, Direction, Relation, Scope, Start, is_same};
use crate::continuation::Failure;
use crate::continuation::Problem;
use crate::diagram::{EndReason, Kind};
use crate::model::Side;
use crate::problems::{Equilibrium, EquilibriumPoint, Guess, LocatedPoint};
use crate::system::System;

/// The distances from a border at which the branch beyond is tried.
const DISTANCES: [f64; 2] = [1e-4, 3e-6];

pub(crate) fn is_in_piece(system: &System, state: &[f64], parameters: &[f64]) -> bool {
    system.margins(&system.to_user(state), parameters).iter().all(|margin| margin.value > 1e-10 * margin.size)
}

/// Whether the scaled `state` is an equilibrium of `system`.
pub(crate) fn is_equilibrium(system: &System, state: &[f64], parameters: &[f64]) -> bool {
    // Newton's method would seek the digits of a variable that is round-off.
    let start: Vec<f64> = state.iter().map(|&x| if x.abs() < f64::EPSILON { 0.0 } else { x }).collect();
    EquilibriumPoint::search(system, &start, parameters)
        .is_some_and(|found| found.state.iter().zip(state).all(|(a, b)| (a - b).abs() < 1e-7 * b.abs().max(1.0)))
}

pub(crate) fn with_side(system: &System, mut sides: Vec<Side>, switch: usize, side: Side) -> Arc<System> {
    sides[switch] = side;
    Arc::new(system.in_piece(Some(&sides)))
}

/// The sides of the switches on which the scaled `state` lies. One on both a corner and the edge of a
/// range belongs to the piece inside the range.
pub(crate) fn sides_at(system: &System, state: &[f64], parameters: &[f64]) -> Vec<Side> {
    let inward = |(i, &x): (usize, &f64)| {
        let (range, nudge) = (system.scaled_range(i), 1e-12 * x.abs().max(1.0));
        x.max(range.low + nudge).min(range.high - nudge)
    };
    system.model().sides_at(&system.to_user(&state.iter().enumerate().map(inward).collect::<Vec<_>>()), parameters)
}

/// The smooth piece of `system` that holds `equilibrium`.
pub(super) fn piece_around(system: &Arc<System>, equilibrium: &EquilibriumPoint) -> Arc<System> {
    if !system.is_piecewise() {
        return system.clone();
    }
    Arc::new(system.in_piece(Some(&sides_at(system, &equilibrium.state, &equilibrium.parameters))))
}

/// The branches of the other pieces that end in the point `border`.
pub(super) fn beyond(scope: &Scope, border: &LocatedPoint, equilibrium: &EquilibriumPoint) -> Vec<Start> {
    let Some(own) = &border.sides else { return Vec::new() };
    let piece = |side: Side| with_side(&scope.system, own.clone(), border.label.index, side);
    let mut sides: Vec<Side> = [Side::Below, Side::Above]
        .into_iter()
        .filter(|&side| is_equilibrium(&piece(side), &equilibrium.state, &equilibrium.parameters))
        .collect();
    if sides.len() == 1 {
        sides.push(Side::Sliding);
    }
    let start = |side: Side| {
        let (system, guess) = (piece(side), Equilibrium::near(&piece(side), &scope.watch, equilibrium));
        Start::new(Kind::Equilibrium, border.point().clone(), Relation::Nearby, move || {
            match into_piece(&system, guess.clone()) {
                Err(NoCurve::Failed(Failure::NotFinite)) if side == Side::Sliding => {
                    Err(NoCurve::Absent("the jump does not act across its switch, so no orbit slides"))
                }
                outcome => outcome,
            }
        })
    };
    sides.into_iter().filter(|&side| side != own[border.label.index]).map(start).collect()
}

/// A solution just inside the piece, from `guess` on its border.
fn into_piece(system: &System, guess: Guess<Equilibrium>) -> Outcome {
    // Any direction but the parameter's, since pseudo-equilibria may form a vertical family.
    let metric = guess.problem.metric(&guess.u);
    let on_border = guess.clone().settle(vec![guess.oblique()])?.solution;
    let tangent = metric.unit(&on_border.tangents[0]);
    let beside = |distance: f64| {
        let u = on_border.u.iter().zip(&tangent).map(|(u, slope)| u + distance * slope).collect();
        Guess { problem: guess.problem.clone(), u }.settle(vec![tangent.clone()]).ok()
    };
    let mut tried = DISTANCES.into_iter().flat_map(|distance| [distance, -distance]).filter_map(beside);
    tried
        .find(|first_solution| {
            is_in_piece(system, &first_solution.solution.u, &system.parameters(&first_solution.solution.u))
        })
        .map_or(Err(NoCurve::Absent("no equilibrium lies in the piece beyond")), outcome_of)
}

/// Joins the branches of equilibria that meet end to end on a border.
pub(crate) fn join(system: &System, set: &mut BranchSet) {
    while let Some([(first, direction), (second, its_side)]) = meeting(system, &set.branches) {
        let other = set.branches.remove(second);
        set.branches[first].join(direction, other, its_side);
    }
}

/// Two ends of different branches at one point of a border, the earlier branch first.
fn meeting(system: &System, branches: &[Branch]) -> Option<[(usize, Direction); 2]> {
    let mut ends = Vec::new();
    for (k, branch) in branches.iter().enumerate().filter(|(_, branch)| branch.kind() == Kind::Equilibrium) {
        for direction in [Direction::Forward, Direction::Backward] {
            let end = branch.ends[direction as usize].as_ref().filter(|end| end.reason == EndReason::Border);
            ends.extend(end.map(|end| ((k, direction), &end.point)));
        }
    }
    ends.iter().find_map(|&(own, point)| {
        let (other, _) = ends.iter().find(|(other, there)| other.0 > own.0 && is_same(system, point, there))?;
        Some([own, *other])
    })
}
