//! Equilibria: f(x, p) = 0.

use std::sync::Arc;

use nalgebra::DVector;

use super::equivariant::{self, CriticalSpace, Mode};
use super::family::{
    Ending, Family, FirstSolution, Form, Guess, Label, LastLeg, LocatedPoint, Memory, VERTICAL, parameter_share,
};
use super::{BranchPoint, EquilibriumPoint, LinearisedEquilibrium, algebraic, map};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test};
use crate::diagram::{Kind, Point};
use crate::linalg::{add_scaled, null_vectors};
use crate::system::{Condition, FixedSpace, System};

/// Solutions within this distance of a branch point may be interpolated. A fold within the second cannot be told from it.
pub(super) const BRIDGED: f64 = 4e-4;
const UNRESOLVED_FOLD: f64 = 5e-5;
/// Two branches miss each other by the root of their imperfection. From this one on, steps can follow the gap.
const IMPERFECT: f64 = 3e-12;
/// The distance from a branch point at which the other branch is picked up.
const SWITCH_DISTANCE: f64 = 1e-3;

/// A branch runs in a face x_i = 0 if the scaled variable and its slope are below the first two sizes. One that is beyond
/// the third is another branch, however small the angle at which the two cross.
const ON_FACE: f64 = 1e-10;
const ALONG_FACE: f64 = 1e-5;
const OFF_FACE: f64 = 1e-7;

/// The test on the slope of the parameter. It finds the folds of a symmetric branch that has an eigenvalue 0 all along.
const TURN: Label = Label { kind: Kind::Fold, index: 1 };

/// The events that are watched for only on request.
#[derive(Clone, Default)]
pub(crate) struct Watch {
    pub node_focus: bool,
    pub conditions: Vec<Condition>,
}

/// The equilibria of a system. The unknowns are (x, p).
#[derive(Clone)]
pub(crate) struct Equilibrium {
    pub(super) system: Arc<System>,
    pub(super) watch: Arc<Watch>,
    pub(super) fixed_space: Option<Arc<FixedSpace>>,
}

impl Equilibrium {
    pub fn near(system: &Arc<System>, watch: &Arc<Watch>, equilibrium: &EquilibriumPoint) -> Guess<Self> {
        Guess {
            problem: Self { system: system.clone(), watch: watch.clone(), fixed_space: None },
            u: equilibrium.unknowns(system, &[]),
        }
    }

    /// The same watch on another system.
    pub(super) fn on(&self, system: Arc<System>) -> Self {
        Self { system, watch: self.watch.clone(), fixed_space: None }
    }

    /// A point on the other branch through a branch point, on the given `side` (1 or -1).
    pub fn switch(guess: Guess<Self>, tangent: &[f64], side: f64) -> Result<FirstSolution<Self>, Failure> {
        let (direction, across) = guess.problem.other_direction(&guess.u, tangent).ok_or(Failure::Singular)?;
        let mut u = guess.u;
        add_scaled(&mut u, side * SWITCH_DISTANCE, &direction);
        Guess { u, ..guess }.settle(vec![across])
    }

    /// The modes with a symmetry at a branch point, or `None` if its zero eigenvalue is simple.
    pub fn modes(system: &System, EquilibriumPoint { state, parameters }: &EquilibriumPoint) -> Option<Vec<Mode>> {
        let jacobian = system.jacobian(state, parameters).filter(|_| system.lagged().is_none())?;
        let generic = equivariant::eigenvectors(&jacobian, 0.0.into())?;
        let space = CriticalSpace { system, generic, act: &equivariant::act_on_state, oscillates: false };
        space.is_multiple().then(|| space.modes(&system.symmetries(state, parameters)))
    }

    /// A point on the branch that leaves a branch point along `mode`, on the given `side` (1 or -1).
    pub fn along_mode(guess: Guess<Self>, mode: &Mode, side: f64) -> Result<FirstSolution<Self>, Failure> {
        let direction: Vec<f64> = mode.direction.iter().map(|entry| entry.re).chain([0.0]).collect();
        let (direction, mut u) = (guess.problem.metric(&guess.u).unit(&direction), guess.u);
        add_scaled(&mut u, side * SWITCH_DISTANCE, &direction);
        Guess { u, ..guess }.settle(vec![direction])
    }

    /// The unit tangent of the other branch, and its part k orthogonal to `tangent` = t. Both
    /// tangents solve w^T f''(d, d) = 0 in the kernel of [f_x f_p], so the other is
    /// k - t w^T f''(k, k) / (2 w^T f''(t, k)).
    pub fn other_direction(&self, u: &[f64], tangent: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let (n, metric) = (self.system.dimension(), self.metric(u));
        let tangent = metric.unit(tangent);
        let (_, jacobian) = algebraic::linearize(&self.system, u).ok()?;
        let mut bordered = jacobian.resize_vertically(n + 1, 0.0);
        for (j, mut column) in bordered.column_iter_mut().enumerate() {
            column *= metric.scale(j);
        }
        let size = if bordered.amax() > 1e-200 { bordered.amax() } else { 1.0 };
        for j in 0..=n {
            bordered[(n, j)] = size * tangent[j] / metric.scale(j);
        }
        let (kernel, left) = null_vectors(&bordered)?;
        let across: Vec<f64> = kernel.iter().enumerate().map(|(j, entry)| entry * metric.scale(j)).collect();
        let form = self.system.curvature(u, &self.system.parameters(u), &left.as_slice()[..n], &across);
        let along = |vector: &[f64]| form.dot(&DVector::from_column_slice(vector));
        let share = -along(&across) / (2.0 * along(&tangent));
        let mut direction = across.clone();
        add_scaled(&mut direction, if share.abs() < 1e6 { share } else { 0.0 }, &tangent);
        Some((metric.unit(&direction), across))
    }

    /// The branch point within `reach` of `rough`, solved for with its own defining system.
    fn exact_branch_point(
        &self,
        rough: &Solution<LinearisedEquilibrium>,
        reach: f64,
    ) -> Option<Solution<LinearisedEquilibrium>> {
        let (exact, imperfection) = self.nearest_crossing(rough, reach)?;
        (imperfection <= IMPERFECT).then_some(exact)
    }

    /// The solution of Moore's system within `reach` of `rough`, and the imperfection that keeps
    /// it from being a branch point.
    fn nearest_crossing(
        &self,
        rough: &Solution<LinearisedEquilibrium>,
        reach: f64,
    ) -> Option<(Solution<LinearisedEquilibrium>, f64)> {
        let guess =
            BranchPoint::near(&self.system, &EquilibriumPoint::from_unknowns(&self.system, &rough.u), 0).ok()?;
        let nearest = guess.problem.solve(guess.u, &[], Effort::Predicted).ok()?;
        let imperfection = guess.problem.imperfection(&nearest.u);
        let u = EquilibriumPoint::from_unknowns(&self.system, &nearest.u).unknowns(&self.system, &[]);
        let is_within_reach = self.metric(&u).distance(&u, &rough.u) < reach;
        is_within_reach.then(|| (Solution { u: u.into(), analysis: nearest.analysis, ..rough.clone() }, imperfection))
    }

    fn condition_applies(&self, index: usize, u: &[f64]) -> bool {
        let guard = self.watch.conditions[index].guard.as_ref();
        guard.is_none_or(|guard| guard.eval(&self.system.to_user(u), &self.system.parameters(u)) != 0.0)
    }
}

impl FirstSolution<Equilibrium> {
    /// Whether equilibria at the same parameters go on from it in more than one direction.
    pub fn lies_in_surface(&self) -> bool {
        self.solution.analysis.spectrum.multiplicity(0.0.into()) > 1
    }
}

impl Problem for Equilibrium {
    type Analysis = LinearisedEquilibrium;
    type Label = Label;

    fn solve(
        &self,
        mut guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<Solution<LinearisedEquilibrium>, Failure> {
        if let Some(space) = &self.fixed_space {
            space.project(&mut guess);
        }
        algebraic::solve(self, guess, normals, effort, |u| {
            let (mut residual, mut jacobian) = algebraic::linearize(&self.system, u)?;
            if let Some(space) = &self.fixed_space {
                space.pull(u, residual.as_mut_slice(), &mut jacobian);
            }
            Ok((residual, jacobian))
        })
    }

    fn analyse(&self, u: &[f64]) -> Result<LinearisedEquilibrium, Failure> {
        algebraic::linearised(&self.system, u)
    }

    fn step_limit(&self, solution: &Solution<LinearisedEquilibrium>) -> f64 {
        algebraic::step_limit(&self.system, &solution.analysis, solution)
    }

    fn has_jumped(&self, from: &Solution<LinearisedEquilibrium>, to: &Solution<LinearisedEquilibrium>) -> bool {
        let (before, after) = (&from.analysis.state, &to.analysis.state);
        let changes_face = |(a, b): (&f64, &f64)| a.abs().min(b.abs()) < ON_FACE && a.abs().max(b.abs()) > OFF_FACE;
        let stays =
            |i: usize| [from, to].iter().any(|at| at.u[i].abs() < ON_FACE && at.tangents[0][i].abs() < ALONG_FACE);
        before.iter().zip(after).enumerate().any(|(i, pair)| changes_face(pair) && stays(i))
            || map::has_jumped(&self.system, from, to)
    }

    fn is_avoided_crossing(&self, solution: &Solution<LinearisedEquilibrium>) -> bool {
        self.system.axes().len() == 1
            && self.nearest_crossing(solution, 2.0 * BRIDGED).is_some_and(|(_, imperfection)| imperfection > IMPERFECT)
    }

    fn review(&self, solution: &Solution<LinearisedEquilibrium>) -> Fit {
        let Some(space) = &self.fixed_space else { return Fit::Good };
        let LinearisedEquilibrium { state, jacobian, .. } = &*solution.analysis;
        let mut rates = vec![0.0; state.len()];
        self.system.rates(1, state, &self.system.parameters(&solution.u), &mut rates);
        if space.holds(state, &rates, jacobian) { Fit::Good } else { Fit::Bad }
    }

    fn adapt(&self, _: &Solution<LinearisedEquilibrium>, _: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        Ok(self.on(self.system.clone()))
    }

    fn metric(&self, u: &[f64]) -> Metric {
        algebraic::metric(&self.system, u, &[])
    }

    fn tests(&self, solution: &Solution<LinearisedEquilibrium>) -> Vec<Test<Label>> {
        let spectrum = &solution.analysis.spectrum;
        let fold = Test::regular(Kind::Fold.into(), spectrum.signed_gap(), spectrum.noise);
        let mut tests = Vec::from_iter(super::family::branch_test(self, Kind::BranchPoint, &fold, solution));
        tests.push(fold);
        if self.fixed_space.is_some() {
            let slope = self.metric(&solution.u).unit(&solution.tangents[0])[self.system.dimension()];
            let noise = VERTICAL * self.system.parameter_scales(&solution.u)[0];
            tests.push(Test { finest_step: f64::INFINITY, ..Test::regular(TURN, slope, noise) });
        }
        match self.system.iterates() {
            Some(_) => tests.extend(map::with_multipliers(&solution.analysis, |multipliers| {
                multipliers.tests(self.system.axes().len() == 1)
            })),
            None => tests.extend(spectrum.crossing_tests(Kind::Hopf)),
        }
        tests.extend(self.watch.node_focus.then(|| spectrum.collision_test()));
        if self.system.sides().is_some() && self.system.axes().len() > 1 {
            let margins = self.system.margins(&self.system.to_user(&solution.u), &self.system.parameters(&solution.u));
            tests.extend(
                margins
                    .iter()
                    .map(|margin| Test::regular(Label { kind: Kind::Border, index: margin.switch }, margin.value, 0.0)),
            );
        }
        let conditions = self.watch.conditions.iter().enumerate();
        for (index, condition) in conditions.filter(|(_, condition)| condition.equation.uses_variables()) {
            tests.push(super::condition::test(
                &self.system,
                condition,
                index,
                &self.system.to_user(&solution.u),
                &solution.u,
            ));
        }
        tests
    }
}

impl Family for Equilibrium {
    fn form(&self) -> Form {
        Form::Equilibrium
    }

    fn label(&self) -> Label {
        Kind::Equilibrium.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.system
    }

    fn with_symmetry_of(self, u: &[f64], directions: &[Vec<f64>]) -> Self {
        let is_branch = self.system.axes().len() == 1;
        let fixed_space = is_branch.then(|| FixedSpace::around(&self.system, u, directions)).flatten();
        Self { fixed_space: fixed_space.map(Arc::new), ..self }
    }

    fn describe(&self, kind: Kind, solution: &Solution<LinearisedEquilibrium>) -> Point {
        let is_stable = match self.system.iterates() {
            Some(_) => map::with_multipliers(&solution.analysis, |multipliers| multipliers.are_stable()),
            None => solution.analysis.spectrum.is_stable(),
        };
        let stable = Some(is_stable).filter(|_| !kind.is_bifurcation());
        Point { stable, ..algebraic::describe(&self.system, &solution.u, &solution.analysis) }
    }

    fn record(&self, label: Label, solution: &Solution<LinearisedEquilibrium>) -> LocatedPoint {
        let exact = (label.kind == Kind::BranchPoint && self.system.axes().len() == 1)
            .then(|| self.multiple_branch_point(solution).or_else(|| self.exact_branch_point(solution, BRIDGED)))
            .flatten();
        let solution = exact.as_ref().unwrap_or(solution);
        algebraic::record(self, label, solution, &solution.analysis)
    }

    fn identify(&self, labels: &[Label], solution: &Solution<LinearisedEquilibrium>) -> Option<Label> {
        if labels.contains(&Kind::BranchPoint.into()) && self.halving(&solution.u).is_some() {
            return None;
        }
        let spectrum = &solution.analysis.spectrum;
        let hopf = spectrum
            .oscillating(labels, Kind::Hopf)
            .filter(|_| !self.is_among_centres(solution))
            .map(|_| Kind::Hopf.into());
        let is_pitchfork = || self.system.breaks_symmetry(&solution.u, &solution.tangents[0]);
        let is_doubtful = hopf.is_none() && spectrum.near_zeros() > 0 && self.system.axes().len() == 1;
        if is_doubtful && self.multiple_branch_point(solution).is_some() {
            return Some(Kind::BranchPoint.into());
        } else if is_doubtful && (self.fixed_space.is_some() || is_pitchfork()) && self.stays_singular_around(solution)
        {
            return (labels.contains(&TURN) && !is_pitchfork()).then(|| Kind::Fold.into());
        }
        // An eigenvalue across the fixed space passes 0 while the branch goes straight on.
        let turns = labels.contains(&TURN) || parameter_share(self, solution).is_none_or(|share| share < VERTICAL);
        if self.fixed_space.is_some() && labels.contains(&Kind::Fold.into()) && !turns {
            return Some(Kind::BranchPoint.into());
        }
        let labels = &Vec::from_iter(labels.iter().copied().filter(|&label| label != TURN));
        // Where a branch turns in a pitchfork, the eigenvalue only touches zero, and round-off may cross it.
        let is_fold = Label::first_of(labels, &[Kind::BranchPoint, Kind::Fold]) == Some(Kind::Fold.into());
        if is_fold
            && self.exact_branch_point(solution, if is_pitchfork() { BRIDGED } else { UNRESOLVED_FOLD }).is_some()
        {
            return None;
        }
        let double_zero = |label: &Label| label.kind == Kind::Hopf && spectrum.is_repeated_real(label.index);
        let applies = |label: &Label| label.kind == Kind::Condition && self.condition_applies(label.index, &solution.u);
        Label::first_of(labels, &[Kind::BranchPoint, Kind::Fold, Kind::PeriodDoubling])
            .or_else(|| {
                self.system.iterates().and_then(|_| {
                    map::with_multipliers(&solution.analysis, |multipliers| {
                        let torus = multipliers.torus_among(labels).filter(|_| !self.is_among_centres(solution));
                        multipliers.double_among(labels, Kind::BranchPoint).or(torus)
                    })
                })
            })
            .or_else(|| labels.iter().any(double_zero).then(|| Kind::BranchPoint.into()))
            .or(hopf)
            .or_else(|| Label::first_of(labels, &[Kind::NodeFocus]))
            .or_else(|| labels.iter().copied().find(applies))
    }

    fn ending(&self, _kind: Kind, last: LastLeg<LinearisedEquilibrium>, _: &mut Memory) -> Option<Ending> {
        last.events.contains(&Kind::BranchPoint.into()).then(|| self.halving(&last.end.u))?
    }

    fn tests_on(&self, level: Label, solution: &Solution<LinearisedEquilibrium>) -> Vec<Test<Label>> {
        if level.kind.is_bifurcation() {
            return map::with_multipliers(&solution.analysis, |multipliers| multipliers.resonance_tests(level.kind));
        }
        let guarded = level.kind == Kind::Condition && self.watch.conditions[level.index].guard.is_some();
        Vec::from_iter(guarded.then(|| super::condition::guard_test(self.condition_applies(level.index, &solution.u))))
    }
}
