//! What becomes of a half-branch that has ended, or has run into another curve.

use super::meetings::{self, Side};
use super::{Rank, Scheduler};
use crate::branch::{Basis, Branch, Direction, Target, distance, is_same, parameter_distance};
use crate::continuation::Failure;
use crate::diagram::{EndReason, Kind, Point};
use crate::explore::ledger::StartOutcome;
use crate::problems::LocatedPoint;
use crate::system::{System, work};

/// A branch that joins another within so many rows, and this share of the window, started just beyond that one's
/// natural end.
const STUB: (usize, f64) = (48, 1e-2);
/// One that stalls within so many rows got no further than the round-off around its birthplace.
const STILLBORN: usize = 6;
/// Along a continuum the parameter stays within this share of its range.
const VERTICAL: f64 = 1e-10;

impl Scheduler<'_> {
    pub(super) fn overlap(&mut self, side: Side, rank: Rank) -> Option<usize> {
        let system = self.survey.system();
        let (other, work) = work::measured(system, || meetings::overlap(system, &self.set, side));
        self.count_work(work, rank);
        other
    }

    pub(super) fn retire(&mut self, side: Side) {
        let Some(k) = self.growing.iter().position(|half| (half.branch, half.feed.direction) == side) else { return };
        self.set.limit_replays();
        let (half, branch) = (self.growing.remove(k), &self.set.branches[side.0]);
        log::debug!(
            "curve {} (`{}`) goes {:?} in {} rows and {:.0} units to {}: {:?}",
            side.0,
            branch.kind().name(),
            side.1,
            half.rows,
            half.work,
            branch
                .row_from_end(side.1, 0)
                .map_or_else(String::new, |last| self.survey.system().place(&last.parameters)),
            branch.ends[side.1 as usize].as_ref().map(|end| (end.reason, end.basis)),
        );
    }

    pub(super) fn end(&mut self, side: Side, rank: Rank) {
        self.retire(side);
        let branch = &self.set.branches[side.0];
        if branch.ends_in(&[EndReason::Closed]) {
            let is_round = branch.ends[side.1 as usize].as_ref().is_some_and(|end| end.basis == Basis::Located);
            // It has come round through all that the other half holds.
            self.retire((side.0, side.1.opposite()));
            if is_round && !self.has_met(side.0) {
                self.set.branches[side.0].drop_half(side.1.opposite());
            }
        } else if branch.rows.len() < STILLBORN
            && branch.ends_in(&[EndReason::NoConvergence])
            && !self.has_met(side.0)
            && let Some(start) = self.origins[side.0].1.take()
        {
            self.take_back(side.0);
            self.fail(start, Failure::NoConvergence);
        } else if self.repeats_continuum(side) {
            self.take_back(side.0);
            self.ledger.count_starts(StartOutcome::Known, 1);
        } else if branch.rows.len() > 3
            && let Some(other) = self.overlap(side, rank)
        {
            self.merge(side, other);
        }
    }

    /// Whether `side` has come down a family of cycles around a centre that another branch has already. No parameter or period
    /// changes along it, by which one could be found on the other.
    fn repeats_continuum(&self, (position, direction): Side) -> bool {
        let (system, own) = (self.survey.system(), &self.set.branches[position]);
        let Some(end) = own.ends[direction as usize].as_ref().filter(|end| end.reason == EndReason::Hopf) else {
            return false;
        };
        let is_vertical = |branch: &Branch| {
            branch.points().all(|row| parameter_distance(system, &row.parameters, &end.point.parameters) < VERTICAL)
        };
        let has_it = |other: &Branch| other.ends.iter().flatten().any(|its| is_same(system, &its.point, &end.point));
        let mut earlier = self.set.branches[..position].iter().filter(|other| other.label == own.label);
        own.kind() == Kind::Cycle
            && is_vertical(own)
            && !self.has_met(position)
            && earlier.any(|other| has_it(other) && is_vertical(other))
    }

    fn has_met(&self, branch: usize) -> bool {
        self.meetings.iter().flatten().any(|side| side.0 == branch)
    }

    /// Ends `side` where it began to run along branch `other`.
    pub(super) fn merge(&mut self, side: Side, other: usize) {
        let system = self.survey.system();
        log::debug!("curve {} runs along curve {other}", side.0);
        self.retire(side);
        let Ok([own, other]) = self.set.branches.get_disjoint_mut([side.0, other]) else { return };
        own.trim(side.1, |point| other.contains(system, &Target::new(system, point)));
        // A step that jumped from one curve to the other did so at their branch point.
        if let [Some(last), Some(before)] = [0, 1].map(|count| own.row_from_end(side.1, count)) {
            let crossings = other.special_points.iter().filter(|located| located.kind() == Kind::BranchPoint);
            let reach = distance(system, before, last);
            let is_between =
                |point: &&Point| [before, last].iter().all(|row| distance(system, row, point) < 2.0 * reach);
            if let Some(crossing) = crossings.map(LocatedPoint::point).find(is_between) {
                own.move_end(side.1, Point { stable: None, ..crossing.clone() });
            }
        }
        own.stop(side.1, EndReason::BranchPoint, Basis::Inferred("it goes on along another curve"));
        if is_stub(system, own, side.1) && !self.has_met(side.0) {
            self.take_back(side.0);
            self.ledger.count_starts(StartOutcome::Known, 1);
        }
    }

    fn take_back(&mut self, branch: usize) {
        Direction::BOTH.into_iter().for_each(|direction| self.retire((branch, direction)));
        self.set.branches[branch] = self.set.branches[branch].emptied();
    }
}

/// Whether `branch`, which joins another in `direction`, is only a piece of that one.
fn is_stub(system: &System, branch: &Branch, direction: Direction) -> bool {
    let Some(junction) = branch.row_from_end(direction, 0) else { return true };
    // In a plane, a curve of orbits ends some way short of the loops that it touches.
    let is_near = |row: &Point| {
        (system.axes().len() > 1 && !row.extent.is_empty())
            || parameter_distance(system, &row.parameters, &junction.parameters) < STUB.1
    };
    branch.rows.len() < STUB.0 && branch.points().all(is_near)
}
