//! What every kind of curve offers beyond its equations: names for its events, and its values.

use std::sync::Arc;

use super::{AnyFamily, BoundaryValue, Connection, Cycle, EquilibriumPoint, separation};
use crate::collocation::Mesh;
use crate::continuation::{Effort, Failure, Leg, Problem, Solution, Test, settle};
use crate::diagram::{EndReason, Kind, Point, SpecialPoint};
use crate::model::Side;
use crate::system::System;

/// Names a test function by the type that it detects.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label {
    pub kind: Kind,
    /// Tells tests of one type apart.
    pub index: usize,
}

impl From<Kind> for Label {
    fn from(kind: Kind) -> Self {
        Self { kind, index: 0 }
    }
}

impl Label {
    /// The first of `kinds` that one of `labels` detects.
    pub fn first_of(labels: &[Self], kinds: &[Kind]) -> Option<Self> {
        kinds.iter().find_map(|&kind| labels.iter().copied().find(|label| label.kind == kind))
    }
}

/// What the unknowns describe. They always end with the free parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// Nothing else.
    Parameters,
    /// They begin with an equilibrium.
    Equilibrium,
    /// The logarithm of the period precedes the parameters.
    Cycle,
    Connection,
    /// They begin with a solution of a boundary-value problem.
    Solution,
}

/// A kind of curve. A new one is a new file that implements this and [`Problem`].
pub(crate) trait Family: Problem<Label = Label> {
    fn form(&self) -> Form;

    /// What its points are.
    fn label(&self) -> Label;

    fn system(&self) -> &Arc<System>;

    /// The problem that knows the mesh, if the solutions are cycles.
    fn cycle(&self) -> Option<&Cycle> {
        None
    }

    /// The same if they are connections.
    fn connection(&self) -> Option<&Connection> {
        None
    }

    /// The mesh whose values begin the unknowns, if they are one function of the time from 0 to 1.
    fn mesh(&self) -> Option<&Mesh> {
        self.cycle().and_then(Family::mesh)
    }

    /// The same problem, held to the symmetry that the unknowns `u` and all `directions` have.
    fn with_symmetry_of(self, _u: &[f64], _directions: &[Vec<f64>]) -> Self {
        self
    }

    /// The values of a solution that is of type `kind`.
    fn describe(&self, kind: Kind, solution: &Solution<Self::Analysis>) -> Point;

    /// All that is known of a solution that is of type `label`.
    fn record(&self, label: Label, solution: &Solution<Self::Analysis>) -> LocatedPoint;

    /// The free parameters of a solution, more exactly than its mesh gives them. Where two curves
    /// cross at a small angle, their errors are magnified.
    fn sharp_parameters(&self, solution: &Solution<Self::Analysis>) -> Vec<f64> {
        self.system().free_part(&solution.u).to_vec()
    }

    /// What happens where the tests `labels` change their sign, if anything.
    fn identify(&self, labels: &[Label], _solution: &Solution<Self::Analysis>) -> Option<Label> {
        labels.first().copied()
    }

    /// The tests along the zero set of its test `level`.
    fn tests_on(&self, _level: Label, _solution: &Solution<Self::Analysis>) -> Vec<Test<Label>> {
        Vec::new()
    }

    /// Whether the curve, whose points are of type `kind`, comes to a natural end at `last`.
    fn ending(&self, _kind: Kind, _last: LastLeg<Self::Analysis>, _memory: &mut Memory) -> Option<Ending> {
        None
    }

    /// The end to report if the curve cannot be continued beyond `solution`, where that is natural.
    fn ending_at_stall(&self, _kind: Kind, _solution: &Solution<Self::Analysis>) -> Option<Ending> {
        None
    }
}

/// The latest piece of a curve.
pub(crate) struct LastLeg<'a, A> {
    pub start: &'a Solution<A>,
    pub end: &'a Solution<A>,
    /// The tests that vanish at its end.
    pub events: &'a [Label],
}

impl<'a, F: Family> From<&'a Leg<F>> for LastLeg<'a, F::Analysis> {
    fn from(leg: &'a Leg<F>) -> Self {
        Self { start: &leg.segment.start.solution, end: &leg.segment.end.solution, events: &leg.events }
    }
}

/// What a family keeps from one call of [`Family::ending`] to the next.
#[derive(Default)]
pub(crate) struct Memory {
    pub largest_amplitude: f64,
    /// The period at the first step.
    pub first_period: Option<f64>,
    /// The period below which no loop is sought again.
    pub next_loop_search: f64,
    pub next_branch_point_search: f64,
    /// The parameter's value at the last such search.
    pub searched_at: Option<f64>,
    /// The parameter's value and the period where the parameter last moved.
    pub steady_since: Option<(f64, f64)>,
    /// The least number of symmetries that a cycle nearly had.
    pub fewest_symmetries: Option<usize>,
    /// The free parameters where they last moved, and the steps since.
    anchor: (Vec<f64>, usize),
}

impl Memory {
    /// Notes a step to `u`. Returns the steps for which the parameters have stayed within their error.
    pub fn steps_at_rest(&mut self, system: &System, u: &[f64]) -> usize {
        const ERRORS: f64 = 10.0;
        let (values, (anchor, steps)) = (system.free_part(u), &mut self.anchor);
        if anchor.is_empty()
            || separation(values, anchor, &system.parameter_scales(u)) > ERRORS * system.numerics.tolerance
        {
            (*anchor, *steps) = (values.to_vec(), 0);
        }
        *steps += 1;
        *steps
    }
}

/// The natural end of a curve.
pub(crate) struct Ending {
    pub reason: EndReason,
    /// The exact end, if it lies just beyond the last step.
    pub last: Option<Point>,
    /// The bifurcations in which the curve ends.
    pub special_points: Vec<LocatedPoint>,
}

impl From<EndReason> for Ending {
    fn from(reason: EndReason) -> Self {
        Self { reason, last: None, special_points: Vec::new() }
    }
}

/// A special point, and what it takes to start from it.
#[derive(Clone)]
pub(crate) struct LocatedPoint {
    pub label: Label,
    pub special: SpecialPoint,
    pub restart: RestartData,
    /// The tangent of the curve on which it was found, if any.
    pub tangent: Vec<f64>,
    /// The smooth piece of which it is an equilibrium, if it was found in one.
    pub sides: Option<Vec<Side>>,
    /// Whether it is a cycle that magnifies its errors, or whose parameter has stopped, as on a canard.
    pub is_on_canard: bool,
    /// What could not be computed of it, if anything.
    pub shortfall: Option<&'static str>,
}

impl LocatedPoint {
    pub fn new<A>(label: Label, point: Point, restart: RestartData, solution: &Solution<A>) -> Self {
        let tangent = solution.tangents.first().cloned().unwrap_or_default();
        Self { restart, tangent, ..Self::bare(label, point) }
    }

    /// A point from which nothing can start.
    pub fn bare(label: Label, point: Point) -> Self {
        let special = SpecialPoint::new(label.kind, point);
        Self {
            label,
            special,
            restart: RestartData::Parameters,
            tangent: Vec::new(),
            sides: None,
            is_on_canard: false,
            shortfall: None,
        }
    }

    pub fn kind(&self) -> Kind {
        self.label.kind
    }

    /// The period doublings that led to its family.
    pub fn doublings(&self) -> usize {
        match &self.restart {
            RestartData::Cycle(guess) => guess.problem.doublings(),
            RestartData::Equilibrium(_) => (self.point().period.unwrap_or(1.0) as usize).trailing_zeros() as usize,
            _ => 0,
        }
    }

    pub fn point(&self) -> &Point {
        &self.special.point
    }
}

/// A solution, in a form from which other problems can start.
#[derive(Clone)]
pub(crate) enum RestartData {
    Parameters,
    Equilibrium(EquilibriumPoint),
    Cycle(Guess<Cycle>),
    Connection(Guess<Connection>),
    Solution(Guess<BoundaryValue>),
}

/// A problem, and a point near a solution of it.
#[derive(Clone)]
pub(crate) struct Guess<F> {
    pub problem: F,
    pub u: Vec<f64>,
}

impl<F: Family> Guess<F> {
    /// The direction in which only free parameter `axis` changes.
    pub fn axis(&self, axis: usize) -> Vec<f64> {
        let mut direction = vec![0.0; self.u.len()];
        direction[self.u.len() - self.problem.system().axes().len() + axis] = 1.0;
        direction
    }

    /// A direction that is orthogonal to no curve but by chance.
    pub fn oblique(&self) -> Vec<f64> {
        self.problem.metric(&self.u).generic(0)
    }

    /// The solution at its own value of the one free parameter.
    pub fn settle_held(&self) -> Result<FirstSolution<F>, Failure> {
        self.clone().settle(vec![self.axis(0)])
    }

    /// The solution in the hyperplanes orthogonal to `directions`.
    pub fn settle(self, directions: Vec<Vec<f64>>) -> Result<FirstSolution<F>, Failure> {
        let (freedom, problem) = (directions.len(), self.problem.with_symmetry_of(&self.u, &directions));
        let mut vectors = [vec![self.u], directions].concat();
        let (problem, solution) = settle(problem, &mut vectors, freedom, Effort::Rough)?;
        Ok(FirstSolution { problem, solution, origin: None })
    }
}

/// A solved point from which to continue.
#[derive(Clone)]
pub(crate) struct FirstSolution<F: Family = AnyFamily> {
    pub problem: F,
    pub solution: Solution<F::Analysis>,
    /// Where the curve is born, just behind the solution. Without it, it is followed both ways.
    pub origin: Option<(Point, EndReason)>,
}

impl<F: Family> FirstSolution<F> {
    /// The same with its tangent multiplied by `sense`, which is 1 or -1.
    pub fn turned(mut self, sense: f64) -> Self {
        self.solution.tangents[0].iter_mut().for_each(|entry| *entry *= sense);
        self.solution.orientation *= sense;
        self
    }

    pub fn point(&self) -> Point {
        self.problem.describe(self.problem.label().kind, &self.solution)
    }

    pub fn record(&self) -> LocatedPoint {
        self.problem.record(self.problem.label(), &self.solution)
    }
}

/// A branch is vertical where the parameter has less than this share of its tangent.
pub(super) const VERTICAL: f64 = 1e-6;

/// The parameter's share of the tangent of a branch in one parameter.
pub(super) fn parameter_share<F: Family>(family: &F, solution: &Solution<F::Analysis>) -> Option<f64> {
    let tangent = solution.tangents.first().filter(|_| family.system().axes().len() == 1)?;
    let (metric, last) = (family.metric(&solution.u), tangent.len() - 1);
    Some((tangent[last] / metric.scale(last)).abs() / metric.norm(tangent))
}

/// The test for a branch point on a branch in one parameter: the determinant of the bordered
/// Jacobian. By Cramer's rule it is the `fold` test over the parameter's share of the tangent. Its
/// sign is taken from the solve itself, since that share is round-off on a steep branch.
pub(super) fn branch_test<F: Family>(
    family: &F,
    kind: Kind,
    fold: &Test<Label>,
    solution: &Solution<F::Analysis>,
) -> Option<Test<Label>> {
    let share = parameter_share(family, solution)?;
    // On a vertical family both are round-off, and only the sign is known.
    let is_vertical = share < VERTICAL && fold.value.abs() < fold.noise;
    let size = if is_vertical { 1.0 } else { (fold.value.abs() / share.max(1e-100)).max(1e-100) };
    // A small wave has a multiplier so near 1 that the error of the mesh decides its side.
    let noise = if family.form() == Form::Cycle && !is_vertical { fold.noise / share.max(1e-100) } else { 0.0 };
    // A mesh breaks the symmetry of a cycle, and with it the branch point, as far as the multiplier stays near 1.
    let clearance = Some(if family.form() == Form::Cycle && !is_vertical {
        (2e-5 / fold.value.abs()).clamp(1e-7, 1e-3)
    } else {
        1e-4
    });
    Some(Test {
        finest_step: f64::INFINITY,
        locator: fold.label,
        clearance,
        ..Test::singular(kind.into(), solution.orientation * size, noise)
    })
}
