//! Runs the explicit and the implicit solver in turn, and checks each step before the observer sees it.

use std::cell::Cell;
use std::ops::ControlFlow;

use ivp::dense::StepInterpolant;
use ivp::methods::{DOP853, IntegrationResult, RADAU, Tolerance};
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;
use nalgebra::DMatrix;

use super::radau;
use super::system::System;
use super::{Accuracy, FINEST_TOLERANCE, Flow, LATEST_TIME, Step, Stop, all_finite};

/// On a sketch, DOP853 looks for stiffness once in this many steps. At full accuracy the trials alone decide.
const STIFFNESS_TEST_INTERVAL: usize = 10;
/// Radau hands back after this many steps in a row with h |J| < 1.
const NON_STIFF_STEPS: usize = 30;

/// The explicit method can be held to short steps by its error long before it feels unstable. So after this many
/// steps, and each time that they have doubled, an implicit one is tried that is long enough to pay.
const FIRST_TRIAL: usize = 4;
/// An implicit step costs as much as so many explicit ones: at full accuracy, and on a sketch.
const IMPLICIT_COST: [f64; 2] = [12.0, 4.0];
/// Implicit steps of full accuracy end when they have fallen behind explicit ones by the cost of so many.
const PATIENCE: f64 = 4.0;
/// DOP853 is stable up to this h |J|.
const STABLE: f64 = 6.0;
/// From a state on a slow manifold, a longer step can pass the error test with an interpolant that is wild. So none is
/// taken beyond these h |J|: until the first trial, while the steps still grow unchecked, and later.
const TRUSTED: [f64; 2] = [3.0, 9.0];
/// The trials come at least this often: at full accuracy, and on a sketch.
const LONGEST_WAIT: [usize; 2] = [256, 64];
/// There is none below this h |J|, in the same two cases.
const SURELY_NOT_STIFF: [f64; 2] = [0.02, 3.0];

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Explicit,
    Implicit,
}

/// Why the driver interrupted a solver.
enum Interruption {
    Finished(Stop),
    /// The solver accepted a step of this size that is not valid.
    BadStep(f64),
    NoLongerStiff,
    /// An implicit step of this size has succeeded, or an explicit one was unstable.
    Stiff(f64),
}

pub(super) struct Driver<'a> {
    flow: &'a dyn Flow,
    observer: &'a mut dyn FnMut(&Step) -> ControlFlow<()>,
    final_time: f64,
    /// The end of the last good step, from which the next solver starts.
    time: f64,
    state: Vec<f64>,
    scratch: Vec<f64>,
    method: Method,
    non_stiff_steps: usize,
    /// The length of the latest explicit step.
    explicit_step: f64,
    /// |J| where it was last looked at.
    known_rate: f64,
    /// The explicit steps that are left until the next trial, and those between the last two.
    until_trial: usize,
    trial_interval: usize,
    has_tried: bool,
    accuracy: Accuracy,
    interruption: Option<Interruption>,
}

impl<'a> Driver<'a> {
    pub fn new(
        flow: &'a dyn Flow,
        t0: f64,
        x0: &[f64],
        t1: f64,
        accuracy: Accuracy,
        observer: &'a mut dyn FnMut(&Step) -> ControlFlow<()>,
    ) -> Self {
        // A trial takes four complex factorisations, and a step about n evaluations.
        let first_trial = if flow.is_sketch() { LONGEST_WAIT[1] / 2 } else { FIRST_TRIAL }.max(x0.len().pow(2) / 100);
        Self {
            flow,
            observer,
            final_time: t1.clamp(-LATEST_TIME, LATEST_TIME),
            time: t0,
            state: x0.to_vec(),
            scratch: vec![0.0; x0.len()],
            method: if flow.stiff_start().is_some() { Method::Implicit } else { Method::Explicit },
            non_stiff_steps: 0,
            explicit_step: f64::INFINITY,
            known_rate: f64::INFINITY,
            until_trial: first_trial,
            trial_interval: first_trial,
            has_tried: false,
            accuracy,
            interruption: None,
        }
    }

    pub fn run(mut self) -> Stop {
        let mut steps_left = self.accuracy.max_steps;
        let mut first_step = self.flow.stiff_start().or_else(|| self.stable_first_step());
        while steps_left > 0 {
            self.flow.rate(self.time, &self.state, &mut self.scratch);
            if !all_finite(&self.scratch) {
                return Stop::Failed;
            }
            if self.method == Method::Implicit && !self.flow.is_sketch() {
                match self.collocate(first_step.unwrap_or(f64::EPSILON), &mut steps_left) {
                    ControlFlow::Break(stop) => return stop,
                    ControlFlow::Continue(step) => (self.method, first_step) = (Method::Explicit, Some(step)),
                }
                continue;
            }
            let Some(result) = self.solve(first_step, steps_left) else {
                return Stop::Failed;
            };
            steps_left = steps_left.saturating_sub(result.steps.total.max(1));

            let (method, step) = match (self.interruption.take(), result.status) {
                (Some(Interruption::Finished(stop)), _) => return stop,
                // DOP853 shortens its step at the edge of the field's domain; Radau does not.
                (Some(Interruption::BadStep(step)), _) => (Method::Explicit, 0.25 * step),
                (Some(Interruption::NoLongerStiff), _) => (Method::Explicit, result.h),
                (Some(Interruption::Stiff(step)), _) => (Method::Implicit, step),
                (None, Status::Success) => return Stop::Reached,
                (None, Status::NeedLargerNMax) => return Stop::StepLimit,
                (None, Status::ProbablyStiff) => (Method::Implicit, result.h),
                (None, Status::SingularMatrix) => (Method::Explicit, result.h),
                // The automatic first step was lost in the rounding of t0.
                (None, Status::StepSizeTooSmall) if first_step.is_none() && result.steps.total == 0 => {
                    (Method::Explicit, 1e-13 * self.time.abs().max(1.0))
                }
                (None, _) => return Stop::Failed,
            };
            self.method = method;
            self.non_stiff_steps = 0;
            first_step = Some(step);
        }
        Stop::StepLimit
    }

    /// For a sketch, which often starts beside an equilibrium: a step that is stable for the explicit method. The
    /// automatic one is far longer there, and may pass the error test with an interpolant that is wild.
    fn stable_first_step(&self) -> Option<f64> {
        let mut jacobian = self.flow.is_sketch().then(|| DMatrix::zeros(self.state.len(), self.state.len()))?;
        self.flow.jacobian(self.time, &self.state, &mut jacobian);
        let step = jacobian.abs().column_sum().max().recip().min(self.flow.longest_step().unwrap_or(f64::INFINITY));
        (step.is_normal() && all_finite(jacobian.as_slice())).then(|| step.copysign(self.final_time - self.time))
    }

    /// Takes implicit steps of full accuracy, from one of the size `h` on. Goes on with a size for the explicit method.
    fn collocate(&mut self, mut h: f64, steps_left: &mut usize) -> ControlFlow<Stop, f64> {
        let (accuracy, longest) = (self.accuracy, self.flow.longest_step().unwrap_or(f64::INFINITY));
        self.non_stiff_steps = 0;
        // The explicit steps that have been saved lately, over the cost of an implicit one.
        let mut gain = 0.0_f64;
        loop {
            let (t, x) = (self.time, self.state.clone());
            let Some(start) = radau::Start::new(self.flow, &accuracy, t, &x) else {
                return ControlFlow::Break(Stop::Failed);
            };
            let attempt = loop {
                let rest = self.final_time - t;
                h = (t + h.abs().min(longest).min(rest.abs()).copysign(rest)) - t;
                if *steps_left == 0 {
                    return ControlFlow::Break(Stop::StepLimit);
                } else if h.abs() <= 4.0 * f64::EPSILON * t.abs() && h != rest {
                    return ControlFlow::Break(Stop::Failed);
                }
                *steps_left -= 1;
                match start.attempt(h) {
                    Some(attempt) if attempt.error <= 1.0 => break attempt,
                    Some(attempt) => h = attempt.next_length(),
                    None => h *= 0.3,
                }
            };
            self.known_rate = start.fastest_rate();
            let review =
                |step: Step| self.review(step, self.known_rate).map_or(ControlFlow::Continue(()), ControlFlow::Break);
            let outcome = attempt.show(t, review);
            let explicit_step = self.explicit_step.min(STABLE / self.known_rate);
            gain = (gain + h.abs() / explicit_step / IMPLICIT_COST[0] - 1.0).min(PATIENCE);
            match outcome {
                ControlFlow::Continue(()) if gain < -PATIENCE => {
                    return ControlFlow::Continue(explicit_step.copysign(h));
                }
                ControlFlow::Continue(()) => h = attempt.next_length(),
                ControlFlow::Break(Interruption::Finished(stop)) => return ControlFlow::Break(stop),
                ControlFlow::Break(_) => return ControlFlow::Continue(0.25 * h),
            }
        }
    }

    /// Counts an explicit step of this `length`. Returns a far longer implicit one, if a trial is due and succeeds.
    fn try_implicit(&mut self, length: f64) -> Option<f64> {
        self.until_trial -= 1;
        if self.until_trial > 0 {
            return None;
        }
        let case = usize::from(self.flow.is_sketch());
        self.trial_interval = (2 * self.trial_interval).min(LONGEST_WAIT[case].max(self.trial_interval));
        (self.until_trial, self.has_tried) = (self.trial_interval, true);
        let longer = IMPLICIT_COST[case] * length;
        if longer.abs() > self.flow.longest_step().unwrap_or(f64::INFINITY) {
            return None;
        }
        let start = radau::Start::new(self.flow, &self.accuracy, self.time, &self.state)?;
        self.known_rate = start.fastest_rate();
        let attempt = (length.abs() * self.known_rate > SURELY_NOT_STIFF[case]).then(|| start.attempt(longer))??;
        (attempt.error <= 1.0).then_some(longer)
    }

    /// Whether an explicit step of this `length` from the last good one is too long to be trusted.
    fn is_unstable(&mut self, length: f64) -> bool {
        let trusted = TRUSTED[usize::from(self.has_tried)];
        if length.abs() * self.known_rate > trusted {
            let start = radau::Start::new(self.flow, &self.accuracy, self.time, &self.state);
            self.known_rate = start.map_or(0.0, |start| start.fastest_rate());
        }
        length.abs() * self.known_rate > trusted
    }

    /// Runs the current method of the `ivp` library from the last good step, until it stops or is interrupted.
    fn solve(&mut self, first_step: Option<f64>, max_steps: usize) -> Option<IntegrationResult> {
        let relative = self.accuracy.relative.max(FINEST_TOLERANCE);
        let absolute = self.accuracy.absolute.max(f64::MIN_POSITIVE);
        let (t0, x0, t1) = (self.time, self.state.clone(), self.final_time);
        let system = System { flow: self.flow, fastest_rate: &Cell::new(f64::INFINITY) };
        let (method, max_step) = (self.method, self.flow.longest_step());
        let stiff_test = if self.flow.is_sketch() { STIFFNESS_TEST_INTERVAL } else { usize::MAX };
        let listener = Some(&mut Listener { driver: self, fastest_rate: system.fastest_rate, steps_left: max_steps });
        let result = match method {
            Method::Explicit => DOP853 { first_step, max_step, max_steps, stiff_test, ..DOP853::default() }.solve(
                &system,
                t0,
                &x0,
                t1,
                relative.into(),
                absolute.into(),
                listener,
            ),
            Method::Implicit => {
                // Radau rescales its tolerances once for each variable, so they cannot be shared.
                let [relative, absolute] = [relative, absolute].map(|value| Tolerance::Vector(vec![value; x0.len()]));
                RADAU { first_step, max_step, max_steps, ..RADAU::default() }
                    .solve(&system, t0, &x0, t1, relative, absolute, listener)
            }
        };
        result.ok()
    }

    /// Passes a step to the observer if it is valid, and decides whether the solver goes on.
    fn review(&mut self, mut step: Step, fastest_rate: f64) -> Option<Interruption> {
        let length = step.end - step.start;
        let rounding = 4.0 * f64::EPSILON * step.start.abs().max(step.end.abs());

        // Radau takes a NaN for a small error. It can also accept a step whose Newton iteration it
        // gave up, which shows in an interpolant of another length.
        let (_, interpolant_length) = step.interpolant.step_params();
        step.interpolate(step.start + 0.5 * length, &mut self.scratch);
        if !all_finite(step.state) || !all_finite(&self.scratch) || (interpolant_length - length).abs() > rounding {
            return Some(Interruption::BadStep(length));
        }

        if self.method == Method::Explicit && !self.flow.is_sketch() && self.is_unstable(length) {
            return Some(Interruption::Stiff(length));
        }

        let is_last = (self.final_time - step.end).abs() <= rounding;
        if is_last {
            step.end = self.final_time;
        }
        self.time = step.end;
        self.state.copy_from_slice(step.state);
        if (self.observer)(&step).is_break() {
            return Some(Interruption::Finished(Stop::Observer));
        }
        if is_last {
            return Some(Interruption::Finished(Stop::Reached));
        }

        if self.method == Method::Explicit {
            self.explicit_step = length.abs();
            return self.try_implicit(length).map(Interruption::Stiff);
        }
        if self.method == Method::Implicit && length.abs() * fastest_rate < 1.0 {
            self.non_stiff_steps += 1;
        } else {
            self.non_stiff_steps = 0;
        }
        (self.non_stiff_steps >= NON_STIFF_STEPS).then_some(Interruption::NoLongerStiff)
    }
}

/// Receives the steps of one solver run.
struct Listener<'a, 'b> {
    driver: &'a mut Driver<'b>,
    fastest_rate: &'a Cell<f64>,
    steps_left: usize,
}

impl SolOut for Listener<'_, '_> {
    fn solout(
        &mut self,
        start: f64,
        end: &mut f64,
        state: &mut [f64],
        interpolant: Option<&StepInterpolant<'_>>,
    ) -> ControlFlag {
        // The solvers report the initial point too, without an interpolant.
        let Some(interpolant) = interpolant else {
            return ControlFlag::Continue;
        };
        let step = Step { start, end: *end, state, interpolant };
        // DOP853 would take one step more than its limit.
        self.steps_left -= 1;
        let exhausted = (self.steps_left == 0).then_some(Interruption::Finished(Stop::StepLimit));
        self.driver.interruption = self.driver.review(step, self.fastest_rate.get()).or(exhausted);
        match self.driver.interruption {
            Some(_) => ControlFlag::Interrupt,
            None => ControlFlag::Continue,
        }
    }
}
