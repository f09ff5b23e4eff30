//! The points of a family at which one of its tests vanishes, as a family of their own: folds of
//! cycles, node-focus curves, a user's conditions, and every point of codimension 2.

use std::sync::Arc;

use super::family::{Ending, Family, Finding, Form, Guess, Label, LastLeg, Launch, Memory};
use crate::continuation::{Effort, Failure, Fit, LevelSet, Metric, Problem, Solution, Test};
use crate::diagram::{EndReason, Kind, Point};
use crate::system::System;

/// The zero set of one test of `F`.
#[derive(Clone)]
pub(crate) struct Locus<F: Family>(LevelSet<F>);

impl<F: Family> Locus<F> {
    /// The zero of test `label` near `guess`, in the hyperplanes orthogonal to `directions`.
    /// `across` is a direction in which the test changes, if one is known.
    pub fn settle(
        guess: Guess<F>,
        label: Label,
        directions: Vec<Vec<f64>>,
        across: Option<Vec<f64>>,
    ) -> Result<Launch<Self>, Failure> {
        let mut vectors = [vec![guess.u], directions].concat();
        let problem = Self(LevelSet::new(guess.problem, label, &mut vectors, across)?);
        let directions = vectors.split_off(1);
        Guess { problem, u: vectors.concat() }.settle(directions)
    }
}

impl<F: Family> Problem for Locus<F> {
    type Analysis = F::Analysis;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<F::Analysis>, Failure> {
        self.0.solve(guess, normals, effort)
    }

    fn analyse(&self, u: &[f64]) -> Result<F::Analysis, Failure> {
        self.0.inner.analyse(u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.0.inner.metric(u)
    }

    fn tests(&self, solution: &Solution<F::Analysis>) -> Vec<Test<Label>> {
        self.0.inner.tests_on(self.0.label, solution)
    }

    fn step_limit(&self, solution: &Solution<F::Analysis>) -> f64 {
        self.0.inner.step_limit(solution)
    }

    fn review(&self, solution: &Solution<F::Analysis>) -> Fit {
        self.0.review(solution)
    }

    fn adapt(&self, solution: &Solution<F::Analysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        self.0.adapt(solution, vectors).map(Self)
    }
}

impl<F: Family> Family for Locus<F> {
    const FORM: Form = F::FORM;

    fn label(&self) -> Label {
        self.0.label
    }

    fn system(&self) -> &Arc<System> {
        self.0.inner.system()
    }

    fn describe(&self, kind: Kind, solution: &Solution<F::Analysis>) -> Point {
        self.0.inner.describe(if kind.codimension().is_none() { self.0.label.kind } else { kind }, solution)
    }

    fn record(&self, label: Label, solution: &Solution<F::Analysis>) -> Finding {
        if label.kind == Kind::Degenerate {
            let mut finding = self.0.inner.record(self.0.label, solution);
            (finding.label, finding.special.kind, finding.special.degenerate) = (label, label.kind, true);
            return finding;
        }
        let mut finding = self.0.inner.record(label, solution);
        if label.kind.codimension().is_none() {
            finding.special.point = self.describe(label.kind, solution);
        }
        finding
    }

    fn identify(&self, labels: &[Label], _solution: &Solution<F::Analysis>) -> Option<Label> {
        labels.iter().copied().find(|label| label.kind.codimension() > self.0.label.kind.codimension())
    }

    fn ending(&self, kind: Kind, last: LastLeg<F::Analysis>, memory: &mut Memory) -> Option<Ending> {
        if last.events.contains(&Kind::End.into()) {
            return Some(EndReason::Domain.into());
        }
        self.0.inner.ending(kind, last, memory)
    }

    fn ending_at_stall(&self, kind: Kind, solution: &Solution<F::Analysis>) -> Option<Ending> {
        self.0.inner.ending_at_stall(kind, solution)
    }
}
