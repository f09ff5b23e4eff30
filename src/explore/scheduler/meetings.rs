//! Where a half-branch meets a curve that is already there.
//!
//! Two starts may lie on one curve, and the second begin while the first is waiting. Its half-branch then
//! arrives at the other's tip. Both stop there, and are joined once the survey is over.

use crate::branch::{Basis, Branch, BranchSet, Direction, Step, Target, distance};
use crate::diagram::{EndReason, Point};
use crate::system::System;

/// A half-branch cannot meet its own other half within this distance of their first solution.
const NEAR_START: f64 = 1e-3;

/// One side of a branch: its position in the set, and a direction.
pub(super) type Side = (usize, Direction);

/// The one of `tips` at which `step` of the side `own` arrives, with the arclength and the point there.
pub(super) fn arrival(
    system: &System,
    set: &BranchSet,
    own: Side,
    step: &Step,
    tips: &[Side],
) -> Option<(Side, f64, Point)> {
    let (span, (_, last)) = (step.span.as_ref()?, step.rows.last()?);
    tips.iter().find_map(|&(position, direction)| {
        let other = &set.branches[position];
        let tip = other.row_from_end(direction, 0)?;
        let arclength = span.locate(&Target::new(system, tip))?;
        let is_own_start = position == own.0 && {
            let first = other.rows.iter().find(|(arclength, _)| *arclength == 0.0);
            span.from == 0.0 || first.is_some_and(|(_, first)| distance(system, first, tip) < NEAR_START)
        };
        // A curve that only crosses the tip does not go on along the other.
        (!is_own_start && other.contains(system, &Target::new(system, last)))
            .then(|| ((position, direction), arclength, tip.clone()))
    })
}

/// Another branch that holds the two outermost rows of the side `own`.
pub(super) fn overlap(system: &System, set: &BranchSet, (position, direction): Side) -> Option<usize> {
    let own = &set.branches[position];
    let [last, before] = [0, 1].map(|count| own.row_from_end(direction, count).map(|row| Target::new(system, row)));
    let (last, before) = (last?, before?);
    let is_apart = || distance(system, last.point, before.point) > NEAR_START / 10.0;
    let holds =
        |other: &Branch| other.label == own.label && other.contains(system, &last) && other.contains(system, &before);
    (0..set.branches.len()).find(|&k| k != position && holds(&set.branches[k]) && is_apart())
}

/// Joins the sides that have met. A branch that has become part of another is left empty.
pub(super) fn join(branches: &mut [Branch], mut meetings: Vec<[Side; 2]>, order: impl Fn(usize) -> [usize; 4]) {
    while let Some(mut pair) = meetings.pop() {
        pair.sort_by_key(|(position, _)| order(*position));
        let [(first, direction), (second, its_side)] = pair;
        if first == second {
            branches[first].reopen(Direction::Backward);
            branches[first].reopen(Direction::Forward);
            branches[first].stop(Direction::Forward, EndReason::Closed, Basis::Located);
            continue;
        }
        let emptied = branches[second].emptied();
        let other = std::mem::replace(&mut branches[second], emptied);
        branches[first].join(direction, other, its_side);
        meetings
            .iter_mut()
            .flatten()
            .filter(|(position, _)| *position == second)
            .for_each(|side| *side = (first, direction));
    }
}
