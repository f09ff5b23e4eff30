//! Torus points whose critical multipliers keep one argument. They form a curve in three parameters.

use std::sync::Arc;

use super::Cycle;
use crate::continuation::{Effort, Failure, Fit, Metric, Opaque, Problem, Test};
use crate::diagram::{Kind, Point};
use crate::problems::{AnySolution, Family, FirstSolution, Form, Guess, Label, LocatedPoint, Locus};
use crate::system::System;

/// The surface of torus points, with the change in that argument as its one test.
#[derive(Clone)]
pub(crate) struct FixedAngle {
    surface: Locus,
    angle: f64,
}

impl FixedAngle {
    /// The curve through a point of the surface. Its angle must change along the second of its tangents.
    pub fn settle(
        FirstSolution { problem, solution, .. }: FirstSolution<Locus>,
    ) -> Result<FirstSolution<Locus>, Failure> {
        let angle = critical_angle(&problem, &solution);
        let guess = Guess { problem: Self { surface: problem, angle }, u: solution.u.to_vec() };
        Locus::settle(guess, Kind::Torus.into(), vec![solution.tangents[0].clone()], Some(solution.tangents[1].clone()))
    }
}

fn critical_angle(surface: &Locus, solution: &AnySolution) -> f64 {
    let complex = surface.describe(Kind::Torus, solution).exponents.into_iter().filter(|value| value.im.sin() > 1e-9);
    complex.min_by(|a, b| a.re.abs().total_cmp(&b.re.abs())).map_or(f64::NAN, |value| value.im)
}

impl Problem for FixedAngle {
    type Analysis = Opaque;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<AnySolution, Failure> {
        self.surface.solve(guess, normals, effort)
    }

    fn analyse(&self, u: &[f64]) -> Result<Opaque, Failure> {
        self.surface.analyse(u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.surface.metric(u)
    }

    fn tests(&self, solution: &AnySolution) -> Vec<Test<Label>> {
        vec![Test::regular(Kind::Torus.into(), critical_angle(&self.surface, solution) - self.angle, 0.0)]
    }

    fn review(&self, solution: &AnySolution) -> Fit {
        self.surface.review(solution)
    }

    fn adapt(&self, solution: &AnySolution, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        Ok(Self { surface: self.surface.adapt(solution, vectors)?, angle: self.angle })
    }
}

impl Family for FixedAngle {
    fn form(&self) -> Form {
        Form::Cycle
    }

    fn label(&self) -> Label {
        Kind::Torus.into()
    }

    fn system(&self) -> &Arc<System> {
        self.surface.system()
    }

    fn cycle(&self) -> Option<&Cycle> {
        self.surface.cycle()
    }

    fn describe(&self, kind: Kind, solution: &AnySolution) -> Point {
        self.surface.describe(kind, solution)
    }

    fn record(&self, label: Label, solution: &AnySolution) -> LocatedPoint {
        self.surface.record(label, solution)
    }
}
