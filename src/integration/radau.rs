//! Stiff equations, by collocation at eight Radau points.
//!
//! The error is controlled over the whole step. A stiff variable is exact at the nodes of however long a step,
//! so an estimate at the end alone says nothing about the values in between.
//! Newton's matrix I - h A x J falls apart along the eigenvectors of A (Hairer and Wanner, section IV.8).

use std::ops::ControlFlow;
use std::sync::LazyLock;

use ivp::dense::StepInterpolant;
use nalgebra::{Complex, DMatrix};

use super::polynomial::{DEGREE, SCHEME, combine, interpolate, step_error};
use super::{Accuracy, FINEST_TOLERANCE, Flow, Step, all_finite};
use crate::linalg::{Factors, eigenvalues, eigenvector};

const MOST_ITERATIONS: usize = 14;
/// The iteration ends at this fraction of the tolerance.
const CONVERGED: f64 = 0.01;
/// After more iterations than this the next step is no longer.
const SLOW_CONVERGENCE: usize = 9;

/// One of each conjugate pair of eigenvalues of A, with its left and its right eigenvector.
struct Mode {
    value: Complex<f64>,
    left: [Complex<f64>; DEGREE],
    right: [Complex<f64>; DEGREE],
}

static MODES: LazyLock<Vec<Mode>> = LazyLock::new(|| {
    let matrix = DMatrix::from_fn(DEGREE, DEGREE, |i, j| SCHEME.integral[i][j]);
    let mode = |value: Complex<f64>| {
        let (right, left) = (eigenvector(&matrix, value)?, eigenvector(&matrix.transpose(), value)?);
        let left = &left / left.dot(&right);
        Some(Mode { value, left: std::array::from_fn(|j| left[j]), right: std::array::from_fn(|j| right[j]) })
    };
    eigenvalues(&matrix).into_iter().flatten().filter(|value| value.im > 0.0).filter_map(mode).collect()
});

/// The start of a step.
pub(super) struct Start<'a> {
    flow: &'a dyn Flow,
    accuracy: &'a Accuracy,
    t: f64,
    x: &'a [f64],
    rate: Vec<f64>,
    /// What the rounding of the state does to each rate.
    noise: Vec<f64>,
    jacobian: DMatrix<f64>,
}

/// A step whose equations are solved.
pub(super) struct Attempt {
    pub length: f64,
    /// In tolerances.
    pub error: f64,
    iterations: usize,
    /// For each variable, its first value and then its rise to each node.
    values: Vec<f64>,
}

impl<'a> Start<'a> {
    /// `None` if the equation has no value there.
    pub fn new(flow: &'a dyn Flow, accuracy: &'a Accuracy, t: f64, x: &'a [f64]) -> Option<Self> {
        let n = x.len();
        let (mut rate, mut jacobian) = (vec![0.0; n], DMatrix::zeros(n, n));
        flow.rate(t, x, &mut rate);
        flow.jacobian(t, x, &mut jacobian);
        // The Jacobian only steers the iteration, so it can do without an infinite slope.
        jacobian.iter_mut().filter(|slope| !slope.is_finite()).for_each(|slope| *slope = 0.0);
        let terms = |i: usize| x.iter().enumerate().map(|(k, x)| (jacobian[(i, k)] * x).abs()).sum::<f64>();
        let noise = (0..n).map(|i| 4.0 * f64::EPSILON * terms(i)).collect();
        all_finite(&rate).then_some(Self { flow, accuracy, t, x, rate, noise, jacobian })
    }

    /// An estimate of the largest eigenvalue's modulus that holds in any units: the root of max_i sum_k |J_ik J_ki|.
    pub fn fastest_rate(&self) -> f64 {
        (0..self.x.len()).map(|i| self.stiffness(i)).fold(0.0, f64::max)
    }

    fn stiffness(&self, i: usize) -> f64 {
        (0..self.x.len()).map(|k| (self.jacobian[(i, k)] * self.jacobian[(k, i)]).abs()).sum::<f64>().sqrt()
    }

    /// The step of the length `h`, which may be negative. `None` if the iteration fails.
    pub fn attempt(&self, h: f64) -> Option<Attempt> {
        let n = self.x.len();
        let factor = |mode: &Mode| {
            let matrix = self.jacobian.map_with_location(|i, j, slope| f64::from(i == j) - mode.value * (h * slope));
            Factors::new(matrix, |j| {
                self.x[j].abs() + self.accuracy.absolute / self.accuracy.relative.max(FINEST_TOLERANCE)
            })
        };
        let factors: Vec<_> = MODES.iter().map(factor).collect::<Option<_>>()?;
        let (mut rises, mut previous, mut solved) = (vec![[0.0; DEGREE]; n], f64::INFINITY, vec![Complex::ZERO; n]);
        let (mut residuals, mut changes, mut tolerances) = (rises.clone(), rises.clone(), vec![0.0; n]);
        let mut scratch = [self.x.to_vec(), self.rate.clone()];
        for iterations in 1..=MOST_ITERATIONS {
            self.fill_residuals(h, &rises, &mut residuals, &mut scratch);
            changes.fill([0.0; DEGREE]);
            for (mode, factors) in MODES.iter().zip(&factors) {
                for (share, residuals) in solved.iter_mut().zip(&residuals) {
                    *share = mode.left.iter().zip(residuals).map(|(left, residual)| left * residual).sum();
                }
                factors.solve_in_place(&mut solved)?;
                for (change, solved) in changes.iter_mut().zip(&solved) {
                    change.iter_mut().zip(&mode.right).for_each(|(change, right)| *change += 2.0 * (right * solved).re);
                }
            }
            crate::linalg::add_scaled(rises.as_flattened_mut(), 1.0, changes.as_flattened());
            (0..n).for_each(|i| tolerances[i] = self.tolerance(i, h, rises[i][DEGREE - 1]));
            let sizes =
                changes.as_flattened().iter().enumerate().map(|(k, change)| change.abs() / tolerances[k / DEGREE]);
            let size = all_finite(rises.as_flattened()).then(|| sizes.fold(0.0, f64::max))?;
            // Round-off ends the progress at fine tolerances.
            // The iteration is linear, so what is left is a geometric series.
            let rest = if iterations > 2 && size < 0.5 * previous { size * size / (previous - size) } else { size };
            if rest <= CONVERGED || (size <= 0.5 && size > 0.5 * previous) {
                let error =
                    |i: usize| step_error(&rises[i], h * self.rate[i], h.abs() * self.stiffness(i)) / tolerances[i];
                let values =
                    self.x.iter().zip(&rises).flat_map(|(x, rises)| [x].into_iter().chain(rises)).copied().collect();
                return Some(Attempt { length: h, error: (0..n).map(error).fold(0.0, f64::max), iterations, values });
            }
            if iterations > 3 && size > previous {
                return None;
            }
            previous = size;
        }
        None
    }

    /// Writes h A f - `rises`, for each variable.
    fn fill_residuals(
        &self,
        h: f64,
        rises: &[[f64; DEGREE]],
        out: &mut [[f64; DEGREE]],
        [state, rate]: &mut [Vec<f64>; 2],
    ) {
        for (j, node) in SCHEME.nodes.iter().enumerate() {
            (0..state.len()).for_each(|i| state[i] = self.x[i] + rises[i][j]);
            self.flow.rate(self.t + node * h, state, rate);
            out.iter_mut().zip(&*rate).for_each(|(rates, rate)| rates[j] = *rate);
        }
        for (rates, rises) in out.iter_mut().zip(rises) {
            *rates = std::array::from_fn(|j| h * combine(&SCHEME.integral[j], rates) - rises[j]);
        }
    }

    /// No variable is known better than what it gains within the rounding of the time, or from that of its rate.
    fn tolerance(&self, i: usize, h: f64, rise: f64) -> f64 {
        let Accuracy { relative, absolute, .. } = self.accuracy;
        let size = self.x[i].abs().max((self.x[i] + rise).abs());
        let rounding =
            f64::EPSILON * (self.t * rise / h).abs() + self.noise[i] / (h.abs().recip() + self.jacobian[(i, i)].abs());
        (absolute + relative.max(FINEST_TOLERANCE) * size + rounding).max(f64::MIN_POSITIVE)
    }
}

impl Attempt {
    /// The length to try next.
    pub fn next_length(&self) -> f64 {
        let most = if self.iterations > SLOW_CONVERGENCE { 1.0 } else { 5.0 };
        self.length * (0.8 * self.error.powf(-1.0 / DEGREE as f64)).clamp(0.2, most)
    }

    /// Shows `observer` the step, which began at the time `start`.
    pub fn show<R>(&self, start: f64, observer: impl FnOnce(Step) -> ControlFlow<R>) -> ControlFlow<R> {
        let state: Vec<f64> = self.values.chunks(DEGREE + 1).map(|own| own[0] + own[DEGREE]).collect();
        let interpolant = StepInterpolant::new(&self.values, start, self.length, interpolate);
        observer(Step { start, end: start + self.length, state: &state, interpolant: &interpolant })
    }
}
