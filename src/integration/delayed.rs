//! Delay equations, by collocation at Radau points.
//!
//! A delay shorter than the step reads the step's own polynomial, so it only joins the implicit
//! equations. The error is controlled over the whole step, since later ones read all of it.

use std::ops::ControlFlow;
use std::rc::Rc;

use nalgebra::{DMatrix, DVector};

use super::past::{Coordinate, History, Past, Segment};
use super::polynomial::{DEGREE, SCHEME, combine, step_error, weights};
use super::{Accuracy, FINEST_TOLERANCE, LATEST_TIME, Step, Stop, all_finite};

const MOST_ITERATIONS: usize = 25;
/// Below this h |J|, plain iteration converges fast and needs no matrix.
const NON_STIFF: f64 = 2.0;
/// The iteration ends at this fraction of the tolerance.
const CONVERGED: f64 = 0.01;

/// The equation x' = f(t, x, y), with y_e = x_i(t - tau_e). A `state` is x and then y.
pub(crate) trait DelayedFlow {
    /// The number of variables x.
    fn dimension(&self) -> usize;
    /// The variable i and the delay tau_e >= 0 of each y_e.
    fn lags(&self) -> &[(usize, f64)];
    /// Writes f, which has `dimension` entries.
    fn rate(&self, t: f64, state: &[f64], out: &mut [f64]);
    /// Writes df/d(x, y) into a matrix of zeros, with a row for each x and a column for each x and y.
    fn jacobian(&self, t: f64, state: &[f64], out: &mut DMatrix<f64>);
    /// How x_i stands for its variable. Delayed values and the history are never transformed.
    fn coordinate(&self, _variable: usize) -> Coordinate {
        Coordinate { factor: 1.0, is_logarithmic: false }
    }
}

/// Integrates forward to `t1`, which may be infinite, from a `history` that gives x at `t0` and before.
pub(crate) fn integrate_delayed(
    flow: &dyn DelayedFlow,
    history: History,
    t0: f64,
    t1: f64,
    accuracy: &Accuracy,
    observer: &mut dyn FnMut(&Step) -> ControlFlow<()>,
) -> Stop {
    let mut x0 = vec![0.0; flow.dimension()];
    history(t0, &mut x0);
    let past = &mut Past::new(x0.len(), flow.lags(), history, t0);
    resume_delayed(flow, past, (t0, &x0), t1, accuracy, &mut |step, _| observer(step))
}

/// Goes on from a time within the latest step of `past`. A jump there is for [`Past::break_at`].
pub(crate) fn resume_delayed(
    flow: &dyn DelayedFlow,
    past: &mut Past,
    (mut t, x0): (f64, &[f64]),
    t1: f64,
    accuracy: &Accuracy,
    observer: &mut dyn FnMut(&Step, &Past) -> ControlFlow<()>,
) -> Stop {
    let are_delays = past.lags.iter().all(|(_, delay)| (0.0..f64::INFINITY).contains(delay));
    if !are_delays || !all_finite(x0) || !t.is_finite() || t1.is_nan() || t1 < t {
        return Stop::Failed;
    }
    let (n, t1) = (x0.len(), t1.min(LATEST_TIME));
    let coordinates: Rc<[Coordinate]> = (0..n).map(|i| flow.coordinate(i)).collect();
    let (mut x, mut wanted, mut attempts) = (x0.to_vec(), None, 0..accuracy.max_steps);
    while t < t1 {
        let limit = Some(past.next_break(t)).filter(|&time| time + past.blur(time) < t1).unwrap_or(t1);
        let Some(start) = Start::new(flow, past, &coordinates, accuracy, t, &x) else { return Stop::Failed };
        let mut h = wanted.unwrap_or_else(|| start.first_step());
        let (end, rises) = loop {
            if attempts.next().is_none() {
                return Stop::StepLimit;
            }
            let end = if t + 1.05 * h >= limit { limit } else { t + h };
            let (rises, error) = start.attempt(end - t).unwrap_or((Vec::new(), f64::INFINITY));
            let factor = (0.8 * error.powf(-1.0 / DEGREE as f64)).clamp(0.25, 5.0);
            if error <= 1.0 {
                // A step that a discontinuity has cut short says little about the next.
                wanted = Some((factor * (end - t)).max(if end == limit && factor > 1.0 { h } else { 0.0 }));
                break (end, rises);
            }
            h = factor * (end - t).min(h);
            if h <= (0.25 * past.blur(t)).max(f64::MIN_POSITIVE) {
                return Stop::Failed;
            }
        };
        let values = x.iter().zip(rises.chunks(DEGREE)).flat_map(|(x, rises)| [x].into_iter().chain(rises));
        let values = values.copied().collect();
        past.push(Segment { start: t, length: end - t, values, coordinates: Rc::clone(&coordinates) });
        x.iter_mut().zip(rises.chunks(DEGREE)).for_each(|(x, rises)| *x += rises[DEGREE - 1]);
        if end == t || !all_finite(&x) {
            return Stop::Failed;
        }
        if observer(&Step { start: t, end, state: &x, interpolant: &past.latest().interpolant() }, past).is_break() {
            return Stop::Observer;
        }
        t = end;
    }
    Stop::Reached
}

/// The start of a step. The unknowns are the rises of each variable to each node, variable by variable.
struct Start<'a> {
    flow: &'a dyn DelayedFlow,
    past: &'a Past<'a>,
    coordinates: &'a [Coordinate],
    accuracy: &'a Accuracy,
    t: f64,
    x: &'a [f64],
    rate: Vec<f64>,
    /// What the rounding of the state does to each rate.
    noise: Vec<f64>,
    /// Its columns for delayed values are by the coordinates of their variables.
    jacobian: DMatrix<f64>,
}

impl<'a> Start<'a> {
    /// `None` if the equation has no value there.
    fn new(
        flow: &'a dyn DelayedFlow,
        past: &'a Past<'a>,
        coordinates: &'a [Coordinate],
        accuracy: &'a Accuracy,
        t: f64,
        x: &'a [f64],
    ) -> Option<Self> {
        let n = x.len();
        let mut state: Vec<f64> = x.iter().zip(coordinates).map(|(&u, coordinate)| coordinate.restore(u)).collect();
        state.resize(n + past.count(), 0.0);
        past.complete(t, f64::INFINITY, &mut state);
        state[..n].copy_from_slice(x);
        let (mut rate, mut jacobian) = (vec![0.0; n], DMatrix::zeros(n, state.len()));
        flow.rate(t, &state, &mut rate);
        flow.jacobian(t, &state, &mut jacobian);
        let terms = |i: usize| {
            state
                .iter()
                .enumerate()
                .map(|(k, x)| (jacobian[(i, k)] * x).abs())
                .filter(|term| term.is_finite())
                .sum::<f64>()
        };
        let noise = (0..n).map(|i| 4.0 * f64::EPSILON * terms(i)).collect();
        for (e, &(i, _)) in past.lags.iter().enumerate() {
            jacobian.column_mut(n + e).scale_mut(coordinates[i].slope(x[i]));
        }
        // The Jacobian only steers the iteration, so it can do without an infinite slope.
        jacobian.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
        all_finite(&rate).then_some(Self { flow, past, coordinates, accuracy, t, x, rate, noise, jacobian })
    }

    fn first_step(&self) -> f64 {
        let speed = |(rate, x): (&f64, &f64)| rate.abs() / (1.0 + x.abs());
        let fastest = self.rate.iter().zip(self.x).map(speed).fold(self.jacobian.amax(), f64::max);
        (if fastest > 0.0 { 0.01 / fastest } else { 1e-6 }).max(1e4 * self.past.blur(self.t))
    }

    /// For each variable, a bound on how fast its rate answers to what changes within a step of `h`.
    fn stiffness(&self, h: f64) -> Vec<f64> {
        let n = self.x.len();
        let columns = || (0..self.jacobian.ncols()).filter(|&k| k < n || self.past.lags[k - n].1 < h);
        (0..n).map(|i| columns().map(|k| self.jacobian[(i, k)].abs()).sum()).collect()
    }

    /// The rises over a step of `h`, and their error in tolerances. `None` if the iteration fails.
    fn attempt(&self, h: f64) -> Option<(Vec<f64>, f64)> {
        let (n, scheme, stiffness) = (self.x.len(), &*SCHEME, self.stiffness(h));
        let newton = stiffness.iter().any(|rate| h * rate > NON_STIFF).then(|| self.newton_matrix(h).lu());
        let (mut rises, mut rates, mut previous) = (vec![0.0; n * DEGREE], vec![0.0; n * DEGREE], f64::INFINITY);
        for iteration in 0..MOST_ITERATIONS {
            self.rates(h, &rises, &mut rates);
            let residual = |k: usize| h * combine(&scheme.integral[k % DEGREE], &rates[k - k % DEGREE..]) - rises[k];
            let mut change = DVector::from_vec((0..n * DEGREE).map(residual).collect());
            if newton.as_ref().is_some_and(|lu| !lu.solve_mut(&mut change)) {
                return None;
            }
            rises.iter_mut().zip(change.as_slice()).for_each(|(rise, change)| *rise += change);
            if !all_finite(&rises) {
                return None;
            }
            let tolerances: Vec<f64> = (0..n).map(|i| self.tolerance(i, h, &rises[i * DEGREE..][..DEGREE])).collect();
            let sizes = change.as_slice().iter().enumerate().map(|(k, change)| change.abs() / tolerances[k / DEGREE]);
            let size = sizes.fold(0.0, f64::max);
            // Round-off ends the progress at fine tolerances.
            if size <= CONVERGED || (size <= 0.5 && size > 0.5 * previous) {
                let error =
                    |i: usize| step_error(&rises[i * DEGREE..], h * self.rate[i], h * stiffness[i]) / tolerances[i];
                let error = (0..n).map(error).fold(0.0, f64::max);
                return Some((rises, error));
            }
            if iteration > 3 && size > 2.0 * previous {
                return None;
            }
            previous = size;
        }
        None
    }

    /// No variable is known better than what it gains within the rounding of the time, or from that of its rate.
    fn tolerance(&self, i: usize, h: f64, rises: &[f64]) -> f64 {
        let Accuracy { relative, absolute, .. } = self.accuracy;
        let size = self.x[i].abs().max((self.x[i] + rises[DEGREE - 1]).abs());
        let rounding = 0.25 * self.past.blur(self.t) * rises[DEGREE - 1].abs() / h
            + self.noise[i] * h / (1.0 + h * self.jacobian[(i, i)].abs());
        (absolute + relative.max(FINEST_TOLERANCE) * size + rounding).max(f64::MIN_POSITIVE)
    }

    /// The fraction of the step that a delay reaches from a node, if it stays within the step.
    fn within(&self, h: f64, node: f64, delay: f64) -> Option<f64> {
        let blur = self.past.blur(self.t + h);
        (delay <= blur || node * h - delay > blur).then(|| node - delay / h)
    }

    fn rates(&self, h: f64, rises: &[f64], out: &mut [f64]) {
        let n = self.x.len();
        let (mut state, mut rate) = (vec![0.0; n + self.past.count()], vec![0.0; n]);
        for (j, &node) in SCHEME.nodes.iter().enumerate() {
            let t = self.t + node * h;
            (0..n).for_each(|i| state[i] = self.x[i] + rises[i * DEGREE + j]);
            for (e, &(i, delay)) in self.past.lags.iter().enumerate() {
                state[n + e] = match self.within(h, node, delay) {
                    Some(s) => self.coordinates[i].restore(self.x[i] + combine(&weights(s), &rises[i * DEGREE..])),
                    None => self.past.recall(i, t - delay, self.past.blur(t).copysign(0.5 - node)),
                };
            }
            self.flow.rate(t, &state, &mut rate);
            (0..n).for_each(|i| out[i * DEGREE + j] = rate[i]);
        }
    }

    /// The derivative of rises - h A rates by the rises.
    fn newton_matrix(&self, h: f64) -> DMatrix<f64> {
        let (n, scheme) = (self.x.len(), &*SCHEME);
        let mut matrix = DMatrix::identity(n * DEGREE, n * DEGREE);
        for (column, (k, delay)) in (0..n).map(|k| (k, 0.0)).chain(self.past.lags.iter().copied()).enumerate() {
            if delay >= h {
                continue;
            }
            let reads = scheme.nodes.map(|node| self.within(h, node, delay).map_or([0.0; DEGREE], weights));
            for (a, b) in (0..DEGREE).flat_map(|a| (0..DEGREE).map(move |b| (a, b))) {
                let weight = h * combine(&scheme.integral[a], &reads.map(|read| read[b]));
                (0..n).for_each(|i| matrix[(i * DEGREE + a, k * DEGREE + b)] -= weight * self.jacobian[(i, column)]);
            }
        }
        matrix
    }
}
