//! One direction of a branch, as a row of steps that hold what they met.
//!
//! The steps depend on nothing but the first solution, so any thread can compute them ahead of their use.

use std::sync::Arc;

use super::driver::{Advance, Basis, Driver, Limits};
use super::span::{Checkpoint, Span};
use super::{Branch, Direction, Loops, window};
use crate::continuation::Failure;
use crate::diagram::{EndReason, Kind, Point};
use crate::problems::{Ending, Family, FirstSolution, Form, Label, LocatedPoint};
use crate::system::{Quantity, System, work};

/// The first step, as a share of the longest.
const FIRST_STEP: f64 = 0.25;
/// Steps are kept whole until their unknowns add up to this number: on a line, where that takes about 3 MB, and in
/// a plane, which has more curves and seldom looks into them again.
const KEPT_UNKNOWNS: [usize; 2] = [50_000, 8_000];
/// So many entries of an equilibrium's Jacobian take as much memory as one unknown, with all that goes with it.
const ENTRIES_PER_UNKNOWN: usize = 8;
/// Beyond that the state of the continuation is kept once in so many steps, and the rest is computed again if need be.
const CHECKPOINT_STEPS: [usize; 2] = [10, 24];
/// Two places on a step that are nearer than this arclength are one.
pub(crate) const SAME_PLACE: f64 = 1e-11;

/// The end of a branch.
#[derive(Clone)]
pub(crate) struct End {
    pub reason: EndReason,
    pub basis: Basis,
    pub point: Point,
}

/// A piece of a branch. Rows and special points come with their arclength from the first solution.
#[derive(Default)]
pub(crate) struct Step {
    pub rows: Vec<(f64, Point)>,
    pub special_points: Vec<(f64, LocatedPoint)>,
    pub span: Option<Span>,
    pub work: f64,
    pub end: Option<End>,
}

/// The steps from a first solution to one end. The last of them has that end.
pub(crate) type HalfBranch = Box<dyn Iterator<Item = Step> + Send>;

impl FirstSolution {
    /// The branch that holds this solution alone, and the halves by which it grows, forward first.
    pub fn begin(&self, marks: &[(Quantity, f64)], loops: &Arc<Loops>) -> (Branch, Vec<(Direction, HalfBranch)>) {
        let mut branch = Branch::new(self.problem.label(), self.point());
        if window::is_marked(&self.problem, &self.solution.u, marks) {
            branch.special_points.push_back(work::uncounted(|| self.problem.record(Kind::Mark.into(), &self.solution)));
        }
        let half = |direction: Direction| -> (Direction, HalfBranch) {
            let solution = self.clone().turned(direction.sign()).solution;
            let driver = Driver::new(&self.problem, solution, FIRST_STEP, Limits::Window(loops.clone()));
            (direction, Box::new(Recorder::new(driver, marks)))
        };
        let mut halves = vec![half(Direction::Forward)];
        match &self.origin {
            Some((origin, reason)) => {
                let mut step = Step { rows: vec![(f64::MAX, origin.clone())], ..Step::default() };
                step.finish(LocatedPoint::bare(Kind::End.into(), origin.clone()), *reason, Basis::Located);
                branch.extend(Direction::Backward, step);
            }
            None => halves.push(half(Direction::Backward)),
        }
        (branch, halves)
    }
}

impl Step {
    /// Makes it the last one.
    pub(super) fn finish(&mut self, mut last: LocatedPoint, reason: EndReason, basis: Basis) {
        last.special.reason = Some(reason);
        self.end = Some(End { reason, basis, point: last.point().clone() });
        self.special_points.push((f64::MAX, last));
    }

    /// The part before `point`, which lies at `arclength` and becomes its last row.
    pub fn cut_at(mut self, arclength: f64, point: Point) -> Self {
        self.rows.retain(|(own, _)| *own < arclength);
        self.rows.push((arclength, point));
        self.special_points.retain(|(own, _)| *own < arclength);
        Self { span: self.span.map(|span| span.cut_at(arclength)), end: None, ..self }
    }
}

/// Writes down what a driver meets.
struct Recorder {
    driver: Driver,
    marks: Vec<(Quantity, f64)>,
    arclength: f64,
    last_row: f64,
    /// The extremes of the latest solution.
    extent: Vec<(f64, f64)>,
    kept_unknowns: usize,
    /// The continuation as it was so many legs ago.
    checkpoint: Option<(Arc<Checkpoint>, usize)>,
    has_ended: bool,
}

impl Iterator for Recorder {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        if self.has_ended {
            return None;
        }
        let case = usize::from(self.driver.family.system().axes().len() > 1);
        self.checkpoint = match self.checkpoint.take() {
            Some((state, legs)) if legs + 1 < CHECKPOINT_STEPS[case] => Some((state, legs + 1)),
            _ => (self.kept_unknowns > KEPT_UNKNOWNS[case])
                .then(|| (Arc::new(Checkpoint::new(self.driver.legs.clone())), 0)),
        };
        let (step, work) = work::measured(&self.driver.family.system().clone(), || self.step());
        self.has_ended = step.end.is_some();
        Some(Step { work, ..step })
    }
}

/// The work of the characteristic roots or the multipliers of `point`, which has this many unknowns. With
/// delays they have no fixed number, and their cost can outgrow that of the solution.
fn spectrum_work(system: &System, point: &Point, unknowns: usize) -> usize {
    const PER_TERM: usize = 20;
    let (instants, exponents) = (unknowns / system.dimension(), point.exponents.len() / system.dimension());
    let terms = exponents.pow(2) * (1 + instants / 10 + exponents / 50) + 2 * instants;
    if system.lagged().is_some() { PER_TERM * terms } else { 0 }
}

impl Recorder {
    fn new(driver: Driver, marks: &[(Quantity, f64)]) -> Self {
        let (marks, extent) =
            (marks.to_vec(), driver.family.describe(driver.family.label().kind, &driver.solution).extent);
        Self {
            driver,
            marks,
            extent,
            arclength: 0.0,
            last_row: 0.0,
            kept_unknowns: 0,
            checkpoint: None,
            has_ended: false,
        }
    }

    fn step(&mut self) -> Step {
        let mut step = Step::default();
        let outcome = self.driver.advance().and_then(|advance| self.record(advance, &mut step));
        if let Some((ending, basis)) = outcome.unwrap_or_else(|failure| Some(self.driver.stalled(failure))) {
            self.record_end(ending, basis, &mut step);
        }
        step
    }

    fn record(&mut self, advance: Advance, step: &mut Step) -> Result<Option<(Ending, Basis)>, Failure> {
        let Advance { leg, end, mut point, event, ending } = advance;
        let (whole, family) = (&leg.segment, &leg.segment.problem);
        let (kind, offset) = (family.label().kind, self.arclength - whole.start.s);
        work::count(spectrum_work(family.system(), &point, end.u().len()));
        // Marks do not count as work, so that they do not move the horizon.
        let (marked, mut mark_rows) = (work::uncounted(|| window::marked(whole, &self.marks))?, Vec::new());
        for node in marked.iter().filter(|node| node.s <= end.s + SAME_PLACE) {
            let mark = work::uncounted(|| family.record(Kind::Mark.into(), &node.solution));
            if node.s < end.s - SAME_PLACE {
                mark_rows.push((node.s - whole.start.s, mark.point().clone()));
            }
            step.special_points.push((offset + node.s, mark));
        }
        if let Some(label) = event {
            let located = family.record(label, &end.solution);
            point = located.point().clone();
            if kind.codimension() == Some(0) && label.kind.is_bifurcation() {
                point.stable = None;
            }
            step.special_points.push((offset + end.s, located));
        }
        if end.s > whole.start.s {
            let (segment, checkpoint) = (whole.between(&whole.start, &end), self.checkpoint.clone());
            step.span.insert(Span::new(segment, [&self.extent, &point.extent], self.arclength, checkpoint)).marks =
                mark_rows;
            self.extent.clone_from(&point.extent);
            let entries = if family.form() == Form::Equilibrium { family.system().dimension().pow(2) } else { 0 };
            self.kept_unknowns += end.u().len() + entries / ENTRIES_PER_UNKNOWN;
            self.arclength = offset + end.s;
        }
        let is_shown = (!leg.auxiliary || ending.is_some()) && !(whole.bridged && end.s == whole.start.s);
        if is_shown && self.last_row < self.arclength {
            step.rows.push((self.arclength, point));
            self.last_row = self.arclength;
        }
        Ok(ending)
    }

    fn record_end(&self, ending: Ending, basis: Basis, step: &mut Step) {
        let Driver { family, solution, .. } = &self.driver;
        let system = family.system();
        let mut met = Vec::new();
        if window::is_marked(family, &solution.u, &self.marks) {
            met.push(work::uncounted(|| family.record(Kind::Mark.into(), solution)));
        }
        met.extend(ending.special_points.into_iter().filter(|located| window::is_inside(system, located.point())));
        if ending.reason == EndReason::Border && family.label().kind == Kind::Equilibrium {
            let margins = system.margins(&system.to_user(&solution.u), &system.parameters(&solution.u));
            let nearest = margins.iter().min_by(|a, b| (a.value / a.size).total_cmp(&(b.value / b.size)));
            met.extend(
                nearest.map(|margin| family.record(Label { kind: Kind::Border, index: margin.switch }, solution)),
            );
        }
        step.special_points.extend(met.into_iter().map(|located| (f64::MAX, located)));
        let last = match ending.last {
            Some(last) => {
                step.rows.push((f64::MAX, last.clone()));
                LocatedPoint::bare(Kind::End.into(), last)
            }
            None => family.record(Kind::End.into(), solution),
        };
        step.finish(last, ending.reason, basis);
    }
}
