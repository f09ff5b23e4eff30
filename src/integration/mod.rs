//! Time stepping with dense output: DOP853, and Radau IIA while the problem is stiff.
//! Delay equations have a method of their own in `delayed`.

mod delayed;
mod driver;
mod past;
mod polynomial;
mod radau;
mod runge_kutta;
mod system;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;

use ivp::dense::StepInterpolant;
use nalgebra::DMatrix;

use crate::linalg::all_finite;
pub(crate) use delayed::{DelayedFlow, integrate_delayed, resume_delayed};
pub(crate) use past::{Coordinate, Past};
pub(crate) use polynomial::radau_point;
pub(crate) use runge_kutta::RungeKutta;

/// Stands for an infinite time, with room for the solvers' arithmetic.
const LATEST_TIME: f64 = 1e300;
/// The solvers' error estimates are round-off below this relative tolerance.
const FINEST_TOLERANCE: f64 = 10.0 * f64::EPSILON;

/// The differential equation x' = f(t, x).
pub(crate) trait Flow {
    /// The number of variables.
    fn dimension(&self) -> usize;
    /// Writes f(t, x), which may be non-finite outside the equation's domain.
    fn rate(&self, t: f64, x: &[f64], out: &mut [f64]);
    /// Writes df/dx into a square matrix of zeros.
    fn jacobian(&self, t: f64, x: &[f64], out: &mut DMatrix<f64>);
    /// A bound on the steps, for a field with features that a long one could skip.
    fn longest_step(&self) -> Option<f64> {
        None
    }
    /// Whether the orbit is only a first guess. Its stiff steps are then of order 5, which is cheaper at
    /// a coarse tolerance, and accurate at their ends alone.
    fn is_sketch(&self) -> bool {
        false
    }
    /// A first step for the implicit method, if the flow is known to be stiff at its start.
    fn stiff_start(&self) -> Option<f64> {
        None
    }
}

/// Each step keeps its error in a variable x below `absolute + relative |x|`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Accuracy {
    pub relative: f64,
    pub absolute: f64,
    /// The most steps to try, rejected ones included.
    pub max_steps: usize,
}

/// Why an integration ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The last step ended at the final time.
    Reached,
    /// The observer asked to stop.
    Observer,
    /// The steps are used up.
    StepLimit,
    /// The solution blew up, the field is not finite, or the step size underflowed.
    Failed,
}

/// One accepted step. Its values are all finite.
pub(crate) struct Step<'a> {
    start: f64,
    end: f64,
    state: &'a [f64],
    interpolant: &'a StepInterpolant<'a>,
}

impl Step<'_> {
    /// The time at which the step began; later than its end when time runs backward.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// The time that the step reached.
    pub fn end(&self) -> f64 {
        self.end
    }

    /// The state at the end.
    pub fn state(&self) -> &[f64] {
        self.state
    }

    /// Writes the state at a time between the start and the end.
    pub fn interpolate(&self, t: f64, out: &mut [f64]) {
        self.interpolant.interpolate(t, out);
    }
}

/// Integrates from x(t0) = x0 towards `t1`, which may lie before `t0` and may be infinite.
///
/// The observer sees every accepted step in order, and none if `t1` equals `t0`.
pub(crate) fn integrate(
    flow: &dyn Flow,
    t0: f64,
    x0: &[f64],
    t1: f64,
    accuracy: &Accuracy,
    observer: &mut dyn FnMut(&Step) -> ControlFlow<()>,
) -> Stop {
    if x0.len() != flow.dimension() || !all_finite(x0) || !t0.is_finite() || t1.is_nan() {
        return Stop::Failed;
    }
    if t0 == t1 || x0.is_empty() {
        return Stop::Reached;
    }
    driver::Driver::new(flow, t0, x0, t1, *accuracy, observer).run()
}
