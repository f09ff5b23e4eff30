//! A curve of loops that are no regular connections, as the limit of cycles. The period is held so long that it
//! no longer moves the parameters.

use std::sync::Arc;

use nalgebra::DVector;

use super::{Cycle, CycleAnalysis, loops};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test};
use crate::diagram::{EndReason, Kind, Point};
use crate::problems::family::{Ending, Family, Form, Guess, Label, LastLeg, LocatedPoint, Memory};
use crate::system::System;

/// The period is raised once ln T moves the parameters by the first share of their scale. At the second, the saddle has
/// become too weak for any period.
const DRIFT: [f64; 2] = [1e-6, 1e-3];
/// It is raised by this much in ln T at a time, and by no more than the second in all.
const RAISE: f64 = 0.05;
const MOST_RAISE: f64 = 3.0;

/// The second tangent of a solution is its change with ln T.
#[derive(Clone)]
pub(crate) struct LimitLoop {
    cycle: Cycle,
    kind: Kind,
    log_period: f64,
    first_log_period: f64,
}

impl LimitLoop {
    /// The loop of this `kind` that the cycle has all but reached.
    pub fn near(Guess { problem: cycle, u }: Guess<Cycle>, kind: Kind) -> Guess<Self> {
        let log_period = u[cycle.orbit.time_index(&u)];
        Guess { problem: Self { cycle: cycle.never_pinned(), kind, log_period, first_log_period: log_period }, u }
    }

    /// About the distance from the cycles to their limit, since that falls exponentially with the period.
    fn drift(&self, solution: &Solution<CycleAnalysis>) -> f64 {
        let scales = DVector::from(self.system().parameter_scales(&solution.u));
        let scaled =
            |tangent: &Vec<f64>| DVector::from_column_slice(self.system().free_part(tangent)).component_div(&scales);
        let Some((by_period, others)) = solution.tangents.split_last() else { return 0.0 };
        // A change along the curve of loops is none.
        let along = others.iter().filter_map(|tangent| scaled(tangent).try_normalize(0.0));
        along.fold(scaled(by_period), |change, unit| &change - &unit * unit.dot(&change)).norm()
    }

    fn needs_longer_period(&self, solution: &Solution<CycleAnalysis>) -> bool {
        self.drift(solution) > DRIFT[0] && self.log_period < self.first_log_period + MOST_RAISE
    }
}

impl Problem for LimitLoop {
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

    fn tests(&self, _: &Solution<CycleAnalysis>) -> Vec<Test<Label>> {
        Vec::new()
    }

    fn step_limit(&self, solution: &Solution<CycleAnalysis>) -> f64 {
        self.cycle.step_limit(solution)
    }

    fn review(&self, solution: &Solution<CycleAnalysis>) -> Fit {
        self.cycle.review(solution).max(if self.needs_longer_period(solution) { Fit::Stale } else { Fit::Good })
    }

    fn adapt(&self, solution: &Solution<CycleAnalysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let raise = if self.needs_longer_period(solution) { RAISE } else { 0.0 };
        let cycle = self.cycle.adapt(solution, vectors)?.lingering(vectors, raise);
        Ok(Self { cycle, log_period: self.log_period + raise, ..self.clone() })
    }
}

impl Cycle {
    /// The same with ln T raised by `raise`, all of which is spent in the longest interval. The first of `vectors` is
    /// the orbit, and the values of all stay as they are.
    fn lingering(self, vectors: &mut [Vec<f64>], raise: f64) -> Self {
        if raise == 0.0 {
            return self;
        }
        let (mesh, time) = (&self.orbit.mesh, self.orbit.time_index(&vectors[0]));
        let longest = (0..mesh.intervals()).max_by(|&a, &b| mesh.width(a).total_cmp(&mesh.width(b))).unwrap_or(0);
        vectors[0][time] += raise;
        Self::new(&self.orbit.system, mesh.stretched(longest, raise.exp_m1()), &vectors[0])
    }
}

impl Family for LimitLoop {
    fn form(&self) -> Form {
        Form::Connection
    }

    fn label(&self) -> Label {
        self.kind.into()
    }

    fn system(&self) -> &Arc<System> {
        self.cycle.system()
    }

    fn describe(&self, _: Kind, solution: &Solution<CycleAnalysis>) -> Point {
        Point { state: loops::slowest_state(&self.cycle, &solution.u), ..self.cycle.orbit.describe(&solution.u) }
    }

    fn record(&self, label: Label, solution: &Solution<CycleAnalysis>) -> LocatedPoint {
        let mut located = LocatedPoint::bare(label, self.describe(label.kind, solution));
        located.special.orbit = Some(self.cycle.orbit.sampled(&solution.u));
        located
    }

    fn ending(&self, _: Kind, last: LastLeg<CycleAnalysis>, _: &mut Memory) -> Option<Ending> {
        (self.drift(last.end) > DRIFT[1]).then(|| EndReason::NonHyperbolic.into())
    }

    fn ending_at_stall(&self, _: Kind, solution: &Solution<CycleAnalysis>) -> Option<Ending> {
        (self.log_period > self.first_log_period + 0.5 * MOST_RAISE || self.drift(solution) > 10.0 * DRIFT[0])
            .then(|| EndReason::NonHyperbolic.into())
    }
}
