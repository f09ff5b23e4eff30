//! The one continuation loop: predict, correct, locate events, choose the next step.

use std::collections::VecDeque;
use std::sync::Arc;

use super::events::split;
use super::{Effort, Failure, Fit, Leg, Metric, Node, Problem, Segment, Solution, settle};
use crate::linalg::add_scaled;

const MIN_STEP: f64 = 1e-10;
/// A curve has stalled after so many steps in a row below this length, unless no longer ones are allowed.
const CRAWL: (usize, f64) = (100, 1e-6);
/// Below this step the error of a sketched point, or of one moved to a new mesh, would spoil the next prediction.
const SHORT_STEP: f64 = 1e-3;
/// After so many failed steps from one point, that point is solved for as if it were a rough guess.
const LAST_RESORT: usize = 8;
/// The longest step up to which the following limits hold as they are.
const USUAL_STEP: f64 = 0.02;
/// The turn of the tangent that a step aims for, and the most that is accepted, in radians.
const TARGET_TURN: f64 = 0.22;
const MAX_TURN: f64 = 0.5;
/// The corrector's distance as a share of the step: aimed for, and accepted.
const TARGET_MISS: f64 = 0.02;
const MAX_MISS: f64 = 0.15;
/// The bending of a curve explains a miss up to this multiple of the turn.
const NOISY_MISS: f64 = 3.0;
/// A step goes at most this multiple of the way to where a test, extrapolated, vanishes. Near a
/// double zero that lands between the two.
const OVERSHOOT: f64 = 1.5;

/// Follows a curve in one direction. It never ends by itself, except with the failure that stopped it.
#[derive(Clone)]
pub(crate) struct Continuation<P: Problem> {
    problem: Arc<P>,
    metric: Metric,
    /// The last point, at s = 0 and with a unit tangent.
    current: Arc<Node<P>>,
    /// The predictor's coefficients of s^2 and s^3; empty before the first step.
    bend: Vec<Vec<f64>>,
    step: f64,
    max_step: f64,
    /// The latest steps that were too short to get anywhere.
    crawled: usize,
    pending: VecDeque<Leg<P>>,
    failed: bool,
}

impl<P: Problem> Continuation<P> {
    /// Starts at `solution`, along its tangent.
    pub fn new(problem: P, solution: Solution<P::Analysis>, first_step: f64, max_step: f64) -> Self {
        let metric = problem.metric(&solution.u);
        let mut continuation = Self {
            current: Arc::new(Node { s: 0.0, solution, tests: Vec::new() }),
            problem: Arc::new(problem),
            metric,
            bend: Vec::new(),
            step: first_step.min(max_step),
            max_step,
            crawled: 0,
            pending: VecDeque::new(),
            failed: false,
        };
        continuation.move_to(continuation.current.solution.clone());
        continuation
    }

    /// Makes `solution` the current point, and rescales s to be arclength there.
    fn move_to(&mut self, mut solution: Solution<P::Analysis>) {
        self.metric = self.problem.metric(&solution.u);
        let speed = self.metric.norm(&solution.tangents[0]);
        for (power, term) in (1..).zip(solution.tangents.iter_mut().take(1).chain(&mut self.bend)) {
            let factor = speed.powi(-power);
            term.iter_mut().for_each(|entry| *entry *= factor);
        }
        self.current = Arc::new(Node::new(&*self.problem, 0.0, solution));
    }

    fn effort(&self) -> Effort {
        if self.step < SHORT_STEP { Effort::Predicted } else { Effort::Sketched }
    }

    /// Moves the current point to the problem that suits it.
    fn adapt(&mut self) -> Result<(), Failure> {
        let Solution { u, tangents, .. } = &self.current.solution;
        let (count, mut vectors) = (tangents.len(), [std::slice::from_ref(&**u), tangents, &self.bend].concat());
        let problem = self.problem.adapt(&self.current.solution, &mut vectors)?;
        if !self.problem.is_like(&problem) || self.step < SHORT_STEP {
            return self.solve_again(problem, vectors, self.effort());
        }
        self.bend = vectors.split_off(1 + count);
        let (tangents, u) = (vectors.split_off(1).into(), vectors.swap_remove(0).into());
        self.problem = Arc::new(problem);
        self.move_to(Solution { u, tangents, ..self.current.solution.clone() });
        Ok(())
    }

    /// The same, unless the point cannot be solved for there. It still stands in the old problem, which may do for a step.
    fn adapt_if_possible(&mut self) -> Result<(), Failure> {
        match self.adapt() {
            Err(Failure::NoConvergence | Failure::Singular) => log::trace!("the point is lost in the adapted problem"),
            outcome => outcome?,
        }
        Ok(())
    }

    /// Solves for the current point, which `vectors` hold with its tangents and its bend, in `problem`.
    fn solve_again(&mut self, problem: P, mut vectors: Vec<Vec<f64>>, effort: Effort) -> Result<(), Failure> {
        let (problem, solution) = settle(problem, &mut vectors, 1, effort)?;
        self.problem = Arc::new(problem);
        self.bend = vectors.split_off(vectors.len() - self.bend.len());
        self.move_to(solution);
        Ok(())
    }

    fn advance(&mut self) -> Result<(), Failure> {
        self.crawled = if self.step < CRAWL.1.min(self.max_step) { self.crawled + 1 } else { 0 };
        if self.crawled > CRAWL.0 {
            return Err(Failure::NoConvergence);
        }
        self.step = self.step.min(self.problem.step_limit(&self.current.solution));
        let mut adapted = self.problem.review(&self.current.solution) != Fit::Good;
        if adapted {
            self.adapt_if_possible()?;
        }
        let mut failures = 0;
        while let Err(failure) = self.try_step() {
            log::trace!("a step of {:.1e} from {:?} fails: {failure:?}", self.step, self.current.u().last());
            if failure == Failure::Unresolved && !adapted {
                adapted = true;
                self.step *= 0.7;
                self.adapt_if_possible()?;
                continue;
            }
            self.step *= 0.45;
            failures += 1;
            // The fault may lie with the start, which was only sketched. If that has no better solution, it stays.
            if failures % 3 == 2 {
                let vectors = [&[self.current.u().to_vec(), self.current.tangent().to_vec()], &self.bend[..]].concat();
                let effort = if failures == LAST_RESORT { Effort::Rough } else { self.effort() };
                let _ = self.solve_again(P::clone(&self.problem), vectors, effort);
            }
            if self.step.is_nan() || self.step < MIN_STEP {
                return Err(failure);
            }
        }
        Ok(())
    }

    /// u + s t + s^2 a + s^3 b, moved along t into the hyperplane at s.
    fn predict(&self, normal: &[f64]) -> Vec<f64> {
        let mut u = self.current.u().to_vec();
        let mut along = self.step;
        for (power, term) in (2..).zip(&self.bend) {
            let factor = self.step.powi(power);
            add_scaled(&mut u, factor, term);
            along -= factor * crate::linalg::dot(normal, term);
        }
        add_scaled(&mut u, along, self.current.tangent());
        u
    }

    fn try_step(&mut self) -> Result<(), Failure> {
        let h = self.step;
        let normal = Arc::new(self.metric.normal(self.current.tangent()));
        let predicted = self.predict(&normal);
        let solution = self.problem.solve(predicted.clone(), &[&normal], self.effort())?;
        let turn = self.metric.angle(self.current.tangent(), &solution.tangents[0]);
        let miss = (self.metric.distance(&predicted, &solution.u) - 1e-8).max(0.0) / h;
        // Who allows long steps wants a coarser curve at its bends too.
        let stride = (self.max_step / USUAL_STEP).powf(0.3).clamp(1.0, 1.6);
        let (turn, miss) = (turn / stride, miss / stride.powi(2));
        if !(turn <= MAX_TURN && miss <= MAX_MISS) || self.problem.has_jumped(&self.current.solution, &solution) {
            log::trace!("the step turns by {turn:.2} and misses by {miss:.2}");
            return Err(Failure::NoConvergence);
        }
        if self.problem.review(&solution) == Fit::Bad {
            return Err(Failure::Unresolved);
        }
        let segment = Segment {
            problem: self.problem.clone(),
            normal,
            start: self.current.clone(),
            end: Arc::new(Node::new(&*self.problem, h, solution)),
            bridged: false,
        };
        let mut legs = Vec::new();
        split(segment.clone(), &mut legs)?;
        self.pending.extend(legs);

        // A miss that comes from an inexact tangent does not shrink with the step. One far above the turn has no other cause.
        let least_growth = match () {
            () if miss > NOISY_MISS * turn => 1.5,
            () if miss < 0.3 * MAX_MISS => 1.0,
            () => 0.0,
        };
        let by_miss = (TARGET_MISS / miss).cbrt().max(least_growth);
        let growth = (TARGET_TURN / turn).min(by_miss).clamp(0.5, 3.0 * stride);
        self.step = (h * growth).min(self.max_step);
        self.step = approach(&segment, self.step);
        self.bend = bend(&segment);
        self.move_to(segment.end.solution.clone());
        Ok(())
    }
}

impl<P: Problem> Iterator for Continuation<P> {
    type Item = Result<Leg<P>, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.pending.is_empty()
            && !self.failed
            && let Err(failure) = self.advance()
        {
            self.failed = true;
            return Some(Err(failure));
        }
        self.pending.pop_front().map(Ok)
    }
}

/// The step after `segment`, at most `wanted`, that cannot pass two zeros of a test which is heading
/// for zero. A singular point is not crept up to, but stepped over.
fn approach<P: Problem>(segment: &Segment<P>, wanted: f64) -> f64 {
    let (mut step, mut leap) = (wanted, 0.0_f64);
    for (before, after) in segment.start.tests.iter().zip(&segment.end.tests) {
        let distance = after.value / (before.value - after.value) * segment.length();
        if after.value.abs() > 10.0 * after.noise && distance > 0.0 {
            step = step.min((OVERSHOOT * distance).max(after.finest_step));
            if let Some(clearance) = after.clearance.filter(|clearance| distance < 10.0 * clearance) {
                leap = leap.max(distance + distance.max(clearance));
            }
        }
    }
    step.max(leap.min(wanted))
}

/// The second and third Taylor coefficients, at its end, of the cubic through `segment`.
fn bend<P: Problem>(segment: &Segment<P>) -> Vec<Vec<f64>> {
    let (rate, start, end) = (segment.length().recip(), &segment.start, &segment.end);
    let data = || start.u().iter().zip(end.u()).zip(start.tangent().iter().zip(end.tangent()));
    let second = data().map(|((from, to), (first, last))| (first + 2.0 * last - 3.0 * rate * (to - from)) * rate);
    let third = data().map(|((from, to), (first, last))| (first + last - 2.0 * rate * (to - from)) * (rate * rate));
    vec![second.collect(), third.collect()]
}
