//! Closes a survey: each curve that still grows, and each start that waits or has failed, gets its entry.

use super::{Rank, Scheduler, meetings};
use crate::audit::ends::is_at_edge_of_domain;
use crate::audit::{Subject, ends};
use crate::branch::{Basis, Branch, Source, Start, is_on_edge, stability};
use crate::continuation::Failure;
use crate::diagram::{Check, EndReason, Evidence, Kind, Point, Verdict};
use crate::explore::Exploration;
use crate::explore::ledger::StartOutcome;

/// Cycles within so many octaves of the shortest period are inside the horizon of any plane.
const SIMPLE_OCTAVES: usize = 3;

impl Scheduler<'_> {
    /// The points on the window's edge from which no curve starts, since the model degenerates there.
    pub fn degenerate_starts(&self) -> Vec<Point> {
        let failed = self.failed.iter().filter(|(start, failure)| self.is_degenerate(start, *failure));
        failed.map(|(start, _)| start.point.clone()).collect()
    }

    fn is_degenerate(&self, start: &Start, failure: Failure) -> bool {
        let system = self.survey.system();
        start.source != Source::User
            && (failure == Failure::Singular || system.axes().len() > 1)
            && is_on_edge(system, &start.point)
    }

    /// Ends what is still growing, joins what has met, and puts the branches in their order.
    pub fn finish(mut self) -> Exploration {
        let system = self.survey.system();
        self.stop_growing();
        for ((rank, _), waiting) in std::mem::take(&mut self.waiting) {
            let (is_wanted, start) = (self.is_wanted(&waiting), waiting.start);
            if rank.is_secondary() && is_wanted && !self.ledger.is_cut_off && !self.set.has_curve_of(system, &start) {
                log::debug!("{}: beyond the horizon", self.name(&start));
                let entry = self.left_out(&start);
                self.ledger.record(entry);
                self.ledger.beyond_horizon.push(start.point.parameters);
            }
        }
        for (start, failure) in std::mem::take(&mut self.failed) {
            let entry = self.failed_start(&start, failure);
            self.ledger.record(entry);
        }
        let is_flow = system.iterates().is_none();
        let order: Vec<[usize; 4]> = (self.set.branches.iter().zip(&self.origins))
            .map(|(branch, ([batch, depth, arrival], _))| {
                [usize::from(is_flow && branch.is_periodic()), *batch, *depth, *arrival]
            })
            .collect();
        meetings::join(&mut self.set.branches, self.meetings, |position| order[position]);
        let mut branches: Vec<(Branch, [usize; 4])> =
            self.set.branches.into_iter().zip(order).filter(|(branch, _)| !branch.rows.is_empty()).collect();
        branches.sort_by_key(|(branch, order)| (!branch.is_reachable, *order));
        self.set.branches = branches.into_iter().map(|(branch, _)| branch).collect();
        self.ledger.record(ends::evidence(Subject { setting: self.survey.setting(), set: &self.set }));
        Exploration { set: self.set, ledger: self.ledger, samples: Vec::new() }
    }

    /// Whether the curve of a plane through `point`, after so many `doublings`, is one that a user would miss.
    pub fn is_simple(&self, doublings: usize, point: &Point) -> bool {
        doublings == 0 && self.octaves(point) < SIMPLE_OCTAVES
    }

    /// The entry for a curve in a plane that there was no work left for, if simple stable cycles end on it.
    fn left_out(&self, start: &Start) -> Option<Evidence> {
        let system = self.survey.system();
        let is_missed = system.axes().len() > 1
            && self.is_simple(start.doublings, &start.point)
            && stability::borders_attractor(system, &start.point);
        is_missed.then(|| {
            let detail = format!("{}, where stable cycles end: {}", self.name(start), self.excess_of_work());
            self.survey.setting().fault(Check::Horizon, &start.point, detail)
        })
    }

    fn stop_growing(&mut self) {
        for half in std::mem::take(&mut self.growing) {
            let (branch, direction) = (&mut self.set.branches[half.branch], half.feed.direction);
            let is_interrupted =
                self.ledger.is_cut_off && (!half.rank.is_secondary() || self.survey.progress.is_stopped());
            let reason = if is_interrupted { EndReason::Interrupted } else { EndReason::Horizon };
            branch.stop(direction, reason, Basis::Located);
            let Some(last) = branch.row_from_end(direction, 0).filter(|_| !is_interrupted) else { continue };
            if matches!(half.rank, Rank::Slow(_)) && last.stable == Some(true) {
                let place = self.survey.system().place(&last.parameters);
                let detail = format!(
                    "the stable cycles beyond {place}: they need very short steps, as bursts do; a larger `horizon` follows them further"
                );
                self.ledger.record([Evidence::new(Check::Horizon, Verdict::Open, detail).at(&last.parameters)]);
            } else {
                self.ledger.beyond_horizon.push(last.parameters.clone());
            }
        }
    }

    /// The entry for a start that failed, unless a later curve has reached its point from elsewhere.
    fn failed_start(&mut self, start: &Start, failure: Failure) -> Option<Evidence> {
        let (system, parameters) = (self.survey.system(), &start.point.parameters);
        // A loop that is known only as the limit of cycles cannot be followed, and may seem to pass a saddle that it misses.
        // The family that leaves a branch point of cycles knows it less exactly than the family that it leaves.
        let is_inexact = start.label.kind.is_connection() || start.label.kind == Kind::CycleBranchPoint;
        // That family also turns there, which may pass for a fold.
        let is_pitchfork =
            start.label.kind == Kind::CycleFold && self.set.has_kind_at(system, Kind::CycleBranchPoint, parameters);
        if self.set.has_curve_of(system, start)
            || is_pitchfork
            || (start.label.kind == Kind::Equilibrium
                && start.symmetry.is_none()
                && self.set.has_both_branches(system, &start.point))
            || (is_inexact && self.set.has_kind_at(system, start.label.kind, parameters))
        {
            self.ledger.count_starts(StartOutcome::Known, 1);
            return None;
        }
        let detail = format!("{}: {failure}", self.name(start));
        Some(match start.source {
            Source::User => Evidence::new(Check::Start, Verdict::Open, detail).at(parameters),
            _ if self.is_degenerate(start, failure) => {
                let detail = format!(
                    "the model degenerates on an edge of the window, where no curve starts, as at {}",
                    system.place(parameters)
                );
                Evidence::new(Check::Start, Verdict::Beyond, detail).at(parameters)
            }
            _ if failure == Failure::NotFinite
                && !start.is_periodic()
                && is_at_edge_of_domain(system, &start.point) =>
            {
                let detail = "some solutions lie where the equations have no derivative, and start no curve";
                Evidence::new(Check::Start, Verdict::Beyond, detail)
            }
            _ if start.label.kind.is_bifurcation() && stability::is_swamped(system, &start.point) => {
                let detail =
                    format!("among cycles so unstable that their other multipliers have lost their digits, {detail}");
                Evidence::new(Check::Start, Verdict::Beyond, detail).at(parameters)
            }
            _ if start.is_on_canard => {
                let detail =
                    format!("inside a canard explosion, which is narrower than the digits of a parameter, {detail}");
                Evidence::new(Check::Start, Verdict::Beyond, detail).at(parameters)
            }
            Source::Point(kind) if kind.ends_tori() => {
                let detail = format!("too short for any line across the window to cut, {detail}");
                Evidence::new(Check::Start, Verdict::Beyond, detail).at(parameters)
            }
            Source::Point(Kind::Hopf) if start.is_periodic() => {
                self.survey.setting().fault(Check::Ends, &start.point, detail)
            }
            _ => self.survey.setting().fault(Check::Start, &start.point, detail),
        })
    }
}
