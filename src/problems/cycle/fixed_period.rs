//! The cycles of one period, which form a curve in two parameters.

use std::sync::Arc;

use super::{Cycle, CycleAnalysis};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test};
use crate::diagram::{Kind, Point};
use crate::problems::family::{Ending, Family, Form, Guess, Label, LastLeg, LocatedPoint, Memory};
use crate::system::System;

/// Cycles with ln T held. A fold is a turn in the first parameter.
#[derive(Clone)]
pub(crate) struct FixedPeriod {
    cycle: Cycle,
    log_period: f64,
}

impl FixedPeriod {
    pub fn near(Guess { problem: cycle, u }: Guess<Cycle>) -> Guess<Self> {
        Guess { problem: Self { log_period: u[cycle.orbit.time_index(&u)], cycle }, u }
    }
}

impl Cycle {
    /// [`Problem::solve`] with ln T held at `log_period`. The last tangent is the change with ln T.
    pub(super) fn solve_at_period(
        &self,
        log_period: f64,
        mut guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<Solution<CycleAnalysis>, Failure> {
        let (time, mut held) = (self.orbit.time_index(&guess), vec![0.0; guess.len()]);
        (guess[time], held[time]) = (log_period, 1.0);
        self.solve(guess, &[normals, &[&held]].concat(), effort)
    }
}

impl Problem for FixedPeriod {
    type Analysis = CycleAnalysis;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<CycleAnalysis>, Failure> {
        self.cycle.solve_at_period(self.log_period, guess, normals, effort)
    }

    fn analyse(&self, u: &[f64]) -> Result<CycleAnalysis, Failure> {
        self.cycle.analyse(u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.cycle.metric(u)
    }

    fn tests(&self, solution: &Solution<CycleAnalysis>) -> Vec<Test<Label>> {
        let (metric, tangent) = (self.metric(&solution.u), &solution.tangents[0]);
        let first = self.cycle.orbit.time_index(&solution.u) + 1;
        let share = tangent[first] / (metric.scale(first) * metric.norm(tangent));
        let mut tests = self.cycle.tests(solution);
        tests.retain(|test| matches!(test.label.kind, Kind::PeriodDoubling | Kind::Torus));
        tests.push(Test { finest_step: super::FINEST_STEP, ..Test::regular(Kind::CycleFold.into(), share, 1e-5) });
        tests
    }

    fn step_limit(&self, solution: &Solution<CycleAnalysis>) -> f64 {
        self.cycle.step_limit(solution)
    }

    fn review(&self, solution: &Solution<CycleAnalysis>) -> Fit {
        self.cycle.review(solution)
    }

    fn adapt(&self, solution: &Solution<CycleAnalysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        Ok(Self { cycle: self.cycle.adapt(solution, vectors)?, log_period: self.log_period })
    }
}

impl Family for FixedPeriod {
    fn form(&self) -> Form {
        Form::Cycle
    }

    fn label(&self) -> Label {
        self.cycle.label()
    }

    fn system(&self) -> &Arc<System> {
        self.cycle.system()
    }

    fn cycle(&self) -> Option<&Cycle> {
        Some(&self.cycle)
    }

    fn describe(&self, kind: Kind, solution: &Solution<CycleAnalysis>) -> Point {
        self.cycle.describe(kind, solution)
    }

    fn record(&self, label: Label, solution: &Solution<CycleAnalysis>) -> LocatedPoint {
        self.cycle.record(label, solution)
    }

    fn identify(&self, labels: &[Label], solution: &Solution<CycleAnalysis>) -> Option<Label> {
        Label::first_of(labels, &[Kind::CycleFold]).or_else(|| self.cycle.identify(labels, solution))
    }

    fn ending(&self, _kind: Kind, last: LastLeg<CycleAnalysis>, memory: &mut Memory) -> Option<Ending> {
        // As on any curve in two parameters, and not as on a branch in one.
        self.cycle.ending(Kind::Mark, last, memory)
    }
}
