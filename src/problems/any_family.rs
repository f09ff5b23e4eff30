//! A family of any kind, so that the continuation and all that rests on it are compiled once.

use std::any::Any;
use std::sync::Arc;

use super::family::{Ending, Family, FirstSolution, Form, Label, LastLeg, LocatedPoint, Memory};
use super::{Connection, Cycle};
use crate::collocation::Mesh;
use crate::continuation::{Effort, Failure, Fit, Metric, Opaque, Problem, Shared, Solution, Test};
use crate::diagram::{Kind, Point};
use crate::system::System;

/// Its solutions are those that it has made itself, or that were converted with it.
#[derive(Clone)]
pub(crate) struct AnyFamily(Arc<dyn Object>);

pub(crate) type AnySolution = Solution<Opaque>;

impl AnyFamily {
    pub fn new(family: impl Family) -> Self {
        Self(Arc::new(family))
    }
}

impl<F: Family> FirstSolution<F> {
    pub fn into_any(self) -> FirstSolution {
        FirstSolution { problem: AnyFamily::new(self.problem), solution: opaque(self.solution), origin: self.origin }
    }
}

fn opaque<A: Clone + Send + Sync + 'static>(solution: Solution<A>) -> AnySolution {
    let Solution { u, tangents, orientation, analysis } = solution;
    Solution { u, tangents, orientation, analysis: analysis.opaque().into() }
}

fn typed<A: Clone + Send + Sync + 'static>(solution: &AnySolution) -> Solution<A> {
    let Solution { u, tangents, orientation, analysis } = solution;
    Solution { u: u.clone(), tangents: tangents.clone(), orientation: *orientation, analysis: typed_analysis(analysis) }
}

fn typed_analysis<A: Clone + Send + Sync + 'static>(analysis: &Opaque) -> Shared<A> {
    Shared::of_opaque(analysis).expect("a family is shown only its own solutions")
}

/// [`Problem`] and [`Family`] without their associated types.
trait Object: Any + Send + Sync {
    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<AnySolution, Failure>;
    fn analyse(&self, u: &[f64]) -> Result<Opaque, Failure>;
    fn metric(&self, u: &[f64]) -> Metric;
    fn probe(&self, u: &[f64], near: &Opaque) -> Result<Opaque, Failure>;
    fn solved_probe(&self, u: &[f64]) -> Option<f64>;
    fn adapts_in_place(&self) -> bool;
    fn is_like(&self, adapted: &dyn Any) -> bool;
    fn tests(&self, solution: &AnySolution) -> Vec<Test<Label>>;
    fn step_limit(&self, solution: &AnySolution) -> f64;
    fn has_jumped(&self, from: &AnySolution, to: &AnySolution) -> bool;
    fn is_avoided_crossing(&self, solution: &AnySolution) -> bool;
    fn review(&self, solution: &AnySolution) -> Fit;
    fn adapt(&self, solution: &AnySolution, vectors: &mut Vec<Vec<f64>>) -> Result<AnyFamily, Failure>;
    fn form(&self) -> Form;
    fn label(&self) -> Label;
    fn system(&self) -> &Arc<System>;
    fn cycle(&self) -> Option<&Cycle>;
    fn connection(&self) -> Option<&Connection>;
    fn mesh(&self) -> Option<&Mesh>;
    fn describe(&self, kind: Kind, solution: &AnySolution) -> Point;
    fn record(&self, label: Label, solution: &AnySolution) -> LocatedPoint;
    fn sharp_parameters(&self, solution: &AnySolution) -> Vec<f64>;
    fn identify(&self, labels: &[Label], solution: &AnySolution) -> Option<Label>;
    fn tests_on(&self, level: Label, solution: &AnySolution) -> Vec<Test<Label>>;
    fn ending(&self, kind: Kind, last: LastLeg<Opaque>, memory: &mut Memory) -> Option<Ending>;
    fn ending_at_stall(&self, kind: Kind, solution: &AnySolution) -> Option<Ending>;
}

impl<F: Family> Object for F {
    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<AnySolution, Failure> {
        Problem::solve(self, guess, normals, effort).map(opaque)
    }

    fn analyse(&self, u: &[f64]) -> Result<Opaque, Failure> {
        Ok(Arc::new(Problem::analyse(self, u)?))
    }

    fn metric(&self, u: &[f64]) -> Metric {
        Problem::metric(self, u)
    }

    fn probe(&self, u: &[f64], near: &Opaque) -> Result<Opaque, Failure> {
        Ok(Arc::new(Problem::probe(self, u, &typed_analysis(near))?))
    }

    fn solved_probe(&self, u: &[f64]) -> Option<f64> {
        Problem::solved_probe(self, u)
    }

    fn adapts_in_place(&self) -> bool {
        Problem::adapts_in_place(self)
    }

    fn is_like(&self, adapted: &dyn Any) -> bool {
        adapted.downcast_ref().is_some_and(|adapted| Problem::is_like(self, adapted))
    }

    fn tests(&self, solution: &AnySolution) -> Vec<Test<Label>> {
        Problem::tests(self, &typed(solution))
    }

    fn step_limit(&self, solution: &AnySolution) -> f64 {
        Problem::step_limit(self, &typed(solution))
    }

    fn has_jumped(&self, from: &AnySolution, to: &AnySolution) -> bool {
        Problem::has_jumped(self, &typed(from), &typed(to))
    }

    fn is_avoided_crossing(&self, solution: &AnySolution) -> bool {
        Problem::is_avoided_crossing(self, &typed(solution))
    }

    fn review(&self, solution: &AnySolution) -> Fit {
        Problem::review(self, &typed(solution))
    }

    fn adapt(&self, solution: &AnySolution, vectors: &mut Vec<Vec<f64>>) -> Result<AnyFamily, Failure> {
        Problem::adapt(self, &typed(solution), vectors).map(AnyFamily::new)
    }

    fn form(&self) -> Form {
        Family::form(self)
    }

    fn label(&self) -> Label {
        Family::label(self)
    }

    fn system(&self) -> &Arc<System> {
        Family::system(self)
    }

    fn cycle(&self) -> Option<&Cycle> {
        Family::cycle(self)
    }

    fn connection(&self) -> Option<&Connection> {
        Family::connection(self)
    }

    fn mesh(&self) -> Option<&Mesh> {
        Family::mesh(self)
    }

    fn describe(&self, kind: Kind, solution: &AnySolution) -> Point {
        Family::describe(self, kind, &typed(solution))
    }

    fn record(&self, label: Label, solution: &AnySolution) -> LocatedPoint {
        Family::record(self, label, &typed(solution))
    }

    fn sharp_parameters(&self, solution: &AnySolution) -> Vec<f64> {
        Family::sharp_parameters(self, &typed(solution))
    }

    fn identify(&self, labels: &[Label], solution: &AnySolution) -> Option<Label> {
        Family::identify(self, labels, &typed(solution))
    }

    fn tests_on(&self, level: Label, solution: &AnySolution) -> Vec<Test<Label>> {
        Family::tests_on(self, level, &typed(solution))
    }

    fn ending(&self, kind: Kind, last: LastLeg<Opaque>, memory: &mut Memory) -> Option<Ending> {
        let last = LastLeg { start: &typed(last.start), end: &typed(last.end), events: last.events };
        Family::ending(self, kind, last, memory)
    }

    fn ending_at_stall(&self, kind: Kind, solution: &AnySolution) -> Option<Ending> {
        Family::ending_at_stall(self, kind, &typed(solution))
    }
}

impl Problem for AnyFamily {
    type Analysis = Opaque;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<AnySolution, Failure> {
        self.0.solve(guess, normals, effort)
    }

    fn analyse(&self, u: &[f64]) -> Result<Opaque, Failure> {
        self.0.analyse(u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.0.metric(u)
    }

    fn probe(&self, u: &[f64], near: &Opaque) -> Result<Opaque, Failure> {
        self.0.probe(u, near)
    }

    fn solved_probe(&self, u: &[f64]) -> Option<f64> {
        self.0.solved_probe(u)
    }

    fn adapts_in_place(&self) -> bool {
        self.0.adapts_in_place()
    }

    fn is_like(&self, adapted: &Self) -> bool {
        self.0.is_like(&*adapted.0 as &dyn Any)
    }

    fn tests(&self, solution: &AnySolution) -> Vec<Test<Label>> {
        self.0.tests(solution)
    }

    fn step_limit(&self, solution: &AnySolution) -> f64 {
        self.0.step_limit(solution)
    }

    fn has_jumped(&self, from: &AnySolution, to: &AnySolution) -> bool {
        self.0.has_jumped(from, to)
    }

    fn is_avoided_crossing(&self, solution: &AnySolution) -> bool {
        self.0.is_avoided_crossing(solution)
    }

    fn review(&self, solution: &AnySolution) -> Fit {
        self.0.review(solution)
    }

    fn adapt(&self, solution: &AnySolution, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        self.0.adapt(solution, vectors)
    }
}

impl Family for AnyFamily {
    fn form(&self) -> Form {
        self.0.form()
    }

    fn label(&self) -> Label {
        self.0.label()
    }

    fn system(&self) -> &Arc<System> {
        self.0.system()
    }

    fn cycle(&self) -> Option<&Cycle> {
        self.0.cycle()
    }

    fn connection(&self) -> Option<&Connection> {
        self.0.connection()
    }

    fn mesh(&self) -> Option<&Mesh> {
        self.0.mesh()
    }

    fn describe(&self, kind: Kind, solution: &AnySolution) -> Point {
        self.0.describe(kind, solution)
    }

    fn record(&self, label: Label, solution: &AnySolution) -> LocatedPoint {
        self.0.record(label, solution)
    }

    fn sharp_parameters(&self, solution: &AnySolution) -> Vec<f64> {
        self.0.sharp_parameters(solution)
    }

    fn identify(&self, labels: &[Label], solution: &AnySolution) -> Option<Label> {
        self.0.identify(labels, solution)
    }

    fn tests_on(&self, level: Label, solution: &AnySolution) -> Vec<Test<Label>> {
        self.0.tests_on(level, solution)
    }

    fn ending(&self, kind: Kind, last: LastLeg<Opaque>, memory: &mut Memory) -> Option<Ending> {
        self.0.ending(kind, last, memory)
    }

    fn ending_at_stall(&self, kind: Kind, solution: &AnySolution) -> Option<Ending> {
        self.0.ending_at_stall(kind, solution)
    }
}
