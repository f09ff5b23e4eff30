//! The points of a family at which one of its tests vanishes, as a family of their own: folds of
//! cycles, node-focus curves, a user's conditions, and every point of codimension 2.

use std::sync::Arc;

use super::family::{Ending, Family, FirstSolution, Form, Guess, Label, LastLeg, LocatedPoint, Memory};
use super::{AnyFamily, AnySolution};
use crate::collocation::Mesh;
use crate::continuation::{Effort, Failure, Fit, LevelSet, Metric, Opaque, Problem, Test};
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::dot;
use crate::system::System;

/// The zero set of one test of a family.
#[derive(Clone)]
pub(crate) struct Locus {
    set: LevelSet<AnyFamily>,
    /// On a curve of folds of cycles, its recent direction in the scaled parameters.
    heading: Option<[f64; 2]>,
}

impl Locus {
    /// The zero of test `label` near `guess`, in the hyperplanes orthogonal to `directions`.
    /// `across` is a direction in which the test changes, if one is known.
    pub fn settle(
        guess: Guess<impl Family>,
        label: Label,
        directions: Vec<Vec<f64>>,
        across: Option<Vec<f64>>,
    ) -> Result<FirstSolution<Self>, Failure> {
        let mut vectors = [vec![guess.u], directions].concat();
        let problem =
            Self { set: LevelSet::new(AnyFamily::new(guess.problem), label, &mut vectors, across)?, heading: None };
        let directions = vectors.split_off(1);
        Guess { problem, u: vectors.concat() }.settle(directions)
    }

    /// The velocity of a curve of folds of cycles in the scaled plane. It reverses at a cusp.
    fn velocity(&self, solution: &AnySolution) -> Option<[f64; 2]> {
        let system = self.system();
        (self.set.label.kind == Kind::CycleFold && system.axes().len() == 2 && self.set.is_curve()).then(|| {
            let (slopes, scales) = (system.free_part(&solution.tangents[0]), system.parameter_scales(&solution.u));
            [0, 1].map(|k| slopes[k] / scales[k])
        })
    }
}

impl Problem for Locus {
    type Analysis = Opaque;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<AnySolution, Failure> {
        self.set.solve(guess, normals, effort)
    }

    fn analyse(&self, u: &[f64]) -> Result<Opaque, Failure> {
        self.set.inner.analyse(u)
    }

    fn probe(&self, u: &[f64], near: &Opaque) -> Result<Opaque, Failure> {
        self.set.inner.probe(u, near)
    }

    fn has_jumped(&self, from: &AnySolution, to: &AnySolution) -> bool {
        self.set.inner.has_jumped(from, to)
    }

    fn adapts_in_place(&self) -> bool {
        self.set.inner.adapts_in_place()
    }

    fn is_like(&self, adapted: &Self) -> bool {
        self.set.inner.is_like(&adapted.set.inner)
    }

    fn solved_probe(&self, u: &[f64]) -> Option<f64> {
        self.set.inner.solved_probe(u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.set.inner.metric(u)
    }

    fn tests(&self, solution: &AnySolution) -> Vec<Test<Label>> {
        let mut tests = self.set.inner.tests_on(self.set.label, solution);
        if let Some(velocity) = self.velocity(solution) {
            tests.push(Test::regular(
                Kind::CycleCusp.into(),
                self.heading.map_or(f64::NAN, |heading| dot(&heading, &velocity)),
                1e-5,
            ));
        }
        tests
    }

    fn step_limit(&self, solution: &AnySolution) -> f64 {
        self.set.inner.step_limit(solution)
    }

    fn review(&self, solution: &AnySolution) -> Fit {
        let has_turned = |[a, b]: [f64; 2]| {
            self.heading.is_none_or(|heading| dot(&heading, &[a, b]).abs() < 0.85 * a.hypot(b) - 1e-5)
        };
        self.set.review(solution).max(if self.velocity(solution).is_some_and(has_turned) {
            Fit::Stale
        } else {
            Fit::Good
        })
    }

    fn adapt(&self, solution: &AnySolution, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let heading = self.velocity(solution).map(|[a, b]| [a / a.hypot(b), b / a.hypot(b)]);
        Ok(Self { set: self.set.adapt(solution, vectors)?, heading })
    }
}

impl Family for Locus {
    fn form(&self) -> Form {
        self.set.inner.form()
    }

    fn label(&self) -> Label {
        self.set.label
    }

    fn system(&self) -> &Arc<System> {
        self.set.inner.system()
    }

    fn cycle(&self) -> Option<&super::Cycle> {
        self.set.inner.cycle()
    }

    fn connection(&self) -> Option<&super::Connection> {
        self.set.inner.connection()
    }

    fn mesh(&self) -> Option<&Mesh> {
        self.set.inner.mesh()
    }

    fn describe(&self, kind: Kind, solution: &AnySolution) -> Point {
        self.set.inner.describe(if kind.codimension().is_none() { self.set.label.kind } else { kind }, solution)
    }

    fn record(&self, label: Label, solution: &AnySolution) -> LocatedPoint {
        if label.kind == Kind::Degenerate {
            let mut located = self.set.inner.record(self.set.label, solution);
            (located.label, located.special.kind, located.special.degenerate) = (label, label.kind, true);
            return located;
        }
        let mut located = self.set.inner.record(label, solution);
        if label.kind.codimension().is_none() {
            located.special.point = self.describe(label.kind, solution);
        }
        located
    }

    fn identify(&self, labels: &[Label], _solution: &AnySolution) -> Option<Label> {
        labels.iter().copied().find(|label| label.kind.codimension() > self.set.label.kind.codimension())
    }

    fn ending(&self, kind: Kind, last: LastLeg<Opaque>, memory: &mut Memory) -> Option<Ending> {
        if last.events.contains(&Kind::End.into()) {
            return Some(EndReason::Domain.into());
        }
        let turns_real = |label: &Label| matches!(label.kind, Kind::Resonance1 | Kind::Resonance2);
        if kind == Kind::Torus && last.events.iter().any(turns_real) {
            return Some(EndReason::Resonance.into());
        }
        self.set.inner.ending(kind, last, memory)
    }

    fn ending_at_stall(&self, kind: Kind, solution: &AnySolution) -> Option<Ending> {
        self.set.inner.ending_at_stall(kind, solution)
    }
}
