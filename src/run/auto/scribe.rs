//! Which points of a branch are labelled, and where it ends.

use std::ops::ControlFlow;

use super::homcont;
use super::ledger::Ledger;
use super::plan::Plan;
use crate::branch::paced::{Occasion, Station};
use crate::diagram::{EndReason, Kind};
use crate::interop::auto::{Branch, Code, Measure};

/// The points of a branch for which NMX sets no limit.
const MOST_POINTS: usize = 100_000;

/// What becomes of a branch where it meets a mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gate {
    Label,
    LabelAndStop,
    Bound,
}

/// Writes down one branch.
pub(super) struct Scribe<'a> {
    plan: &'a Plan,
    gates: &'a [Gate],
    ledger: &'a mut Ledger,
    number: usize,
    /// The points that count towards NMX.
    steps: Vec<(Code, Station)>,
    /// The points that round bends, each with the number of steps before it.
    bends: Vec<(usize, Station)>,
    /// Whether its start has no label yet.
    is_fresh: bool,
}

impl<'a> Scribe<'a> {
    pub fn new(plan: &'a Plan, gates: &'a [Gate], ledger: &'a mut Ledger, number: usize, is_fresh: bool) -> Self {
        Self { plan, gates, ledger, number, steps: Vec::new(), bends: Vec::new(), is_fresh }
    }

    /// Enters the steps, and as many of the bends as NMX leaves room for. Only then can NPR count.
    /// The run has so many `earlier` labels.
    pub fn finish(self, earlier: usize) {
        let (plan, constants) = (self.plan, &self.plan.constants);
        let room =
            if constants.max_points == 0 { usize::MAX } else { constants.max_points.saturating_sub(self.steps.len()) };
        let stride = self.bends.len().div_ceil(room.max(1)).max(1);
        let mut bends = self.bends.iter().step_by(stride).take(room).peekable();
        let mut branch = Branch::new(constants, self.number, plan.curve);
        let mut enter = |code: Code, station: &Station| {
            let is_regular = code == Code::default() && (branch.rows.len() + 1).is_multiple_of(constants.label_every);
            self.ledger.enter(plan, &mut branch, (if is_regular { Code::REGULAR } else { code }, earlier), station);
        };
        for (before, (code, station)) in self.steps.iter().enumerate() {
            while let Some((_, bend)) = bends.next_if(|(place, _)| *place == before) {
                enter(Code::default(), bend);
            }
            enter(*code, station);
        }
        self.ledger.branches.push(branch);
    }

    pub fn visit(&mut self, occasion: Occasion, station: Station) -> ControlFlow<()> {
        if occasion == Occasion::Bend {
            self.bends.push((self.steps.len(), station));
            return ControlFlow::Continue(());
        }
        if let Occasion::BesideMark(index) = occasion {
            let number = self.number;
            self.ledger.notes.push(format!(
                "branch {number} has no solution just at a value of UZR, UZSTOP, RL0 or RL1; its point lies 0.1% beside it"
            ));
            return self.visit(Occasion::Mark(index), station);
        }
        if occasion == Occasion::Leap {
            let number = self.number;
            self.ledger.notes.push(format!(
                "branch {number} is not smooth at one place, and goes on one step of DS beyond it; no point is sought in that step"
            ));
        }
        let (constants, position) = (&self.plan.constants, self.steps.len() + 1);
        let is_last = position == constants.max_points || self.is_outside(&station, occasion == Occasion::Start);
        let mark = Code::of(Kind::Mark).unwrap_or_default();
        let (code, ends) = match occasion {
            Occasion::Start if self.plan.only_prepares() => {
                self.ledger.notes.push("as in AUTO, this run only prepares the curve; restart at its label".into());
                (Code::END, true)
            }
            // AUTO adds no end to the point at which a Hopf curve ceases.
            Occasion::End(EndReason::BogdanovTakens)
                if self.steps.last().is_some_and(|(code, _)| code.name() == "BT") =>
            {
                return ControlFlow::Break(());
            }
            Occasion::End(reason @ EndReason::NonHyperbolic) if homcont::marks_end(constants, &station) => {
                self.end(reason);
                (mark, true)
            }
            Occasion::End(reason) => (self.end(reason), true),
            Occasion::Mark(index) if self.gates[index] == Gate::Bound => (Code::END, true),
            Occasion::Mark(index) => (mark, self.gates[index] == Gate::LabelAndStop),
            Occasion::Special(kind) | Occasion::Turn(kind) => {
                (Code::of(self.plan.coded_as(kind)).unwrap_or_default(), false)
            }
            _ if is_last || (constants.max_points > 0 && position > constants.max_points) => (Code::END, true),
            _ if constants.max_points == 0 && position >= MOST_POINTS => (self.end(EndReason::PointLimit), true),
            Occasion::Start if self.is_fresh => (Code::END, false),
            _ => (Code::default(), false),
        };
        if occasion == Occasion::Start && self.is_outside(&station, true) {
            self.ledger.notes.push(format!("branch {} starts outside RL0, RL1, A0 or A1", self.number));
        }
        self.steps.push((code, station));
        if ends || self.meets_a_count(code) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// A start that a file has rounded may lie on a bound.
    fn is_outside(&self, station: &Station, is_start: bool) -> bool {
        let constants = &self.plan.constants;
        let leading = self.plan.outputs.at(station, &self.plan.start.solution.parameters)[constants.free[0] - 1];
        let measure = Measure::principal(constants, &station.point, &station.moments);
        let slack = if is_start { 1e-8 } else { 1e-12 };
        [(leading, constants.parameter_bounds), (measure, constants.measure_bounds)]
            .into_iter()
            .any(|(value, (low, high))| (low - value).max(value - high) > slack * value.abs().max(constants.step.abs()))
    }

    /// Whether the latest row is the one at which `STOP` or `SP` ends the branch.
    fn meets_a_count(&self, code: Code) -> bool {
        let (constants, name) = (&self.plan.constants, code.on(self.plan.curve).name());
        let count = || self.steps.iter().filter(|(own, _)| *own == code).count();
        constants.stops.iter().chain(&constants.special).any(|(own, wanted)| own == name && *wanted == Some(count()))
    }

    fn end(&mut self, reason: EndReason) -> Code {
        let (number, name) = (self.number, reason.name());
        let cause = match reason {
            EndReason::PointLimit => "it meets no bound; set NMX, RL0 and RL1, or UZSTOP",
            EndReason::NoConvergence => "Newton's method does not converge",
            EndReason::Unresolved => "the orbit needs too many intervals",
            EndReason::Domain => "the equations are not finite beyond it",
            _ => {
                self.ledger.notes.push(format!("branch {number} comes to its natural end: {name}"));
                return Code::END;
            }
        };
        self.ledger.unfinished.push(format!("branch {number} beyond its last point: {cause}"));
        Code::FAILURE
    }
}
