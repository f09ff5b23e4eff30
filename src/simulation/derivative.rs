//! The optimal derivative: the linear field that fits a flow best along its own orbit from one start.
//!
//! From A = DF(x0), with z(t) = exp(A t) x0, it repeats A <- (int F(z) z^T dt)(int z z^T dt)^-1.

use std::ops::ControlFlow;

use nalgebra::{DMatrix, DVector};

use super::chart::Chart;
use super::switching::rates;
use crate::integration::{Accuracy, Flow, Stop, integrate};
use crate::model::Model;

const MOST_ITERATIONS: usize = 500;
const CONVERGED: f64 = 1e-10;
const ACCURACY: Accuracy = Accuracy { relative: 1e-13, absolute: 1e-15, max_steps: 20_000 };

pub(crate) struct OptimalDerivative {
    pub matrix: DMatrix<f64>,
    pub iterations: usize,
    centre: DVector<f64>,
    offset: DVector<f64>,
}

impl OptimalDerivative {
    /// Fits x' = A (x - centre) over the times up to `horizon`, or says why that fails.
    pub fn new(model: &Model, p: &[f64], start: &[f64], centre: &[f64], horizon: f64) -> Result<Self, &'static str> {
        let n = start.len();
        let centre = DVector::from_column_slice(centre);
        let offset = DVector::from_column_slice(start) - &centre;
        // The iteration commutes with a change of units, so it runs in those of the start.
        let units = offset.map(|z| if z == 0.0 { offset.amax() } else { z.abs() });
        let mut matrix = DMatrix::zeros(n, n);
        let plain = Chart::new(model, p, &vec![0.0; n], units.as_slice());
        plain.jacobian(0.0, &plain.coordinates(start), &mut matrix);
        let mut first = vec![0.0; n + 2 * n * n];
        first[..n].copy_from_slice(offset.component_div(&units).as_slice());

        for iterations in 1..=MOST_ITERATIONS {
            let moments = Moments { model, p, matrix: &matrix, centre: &centre, units: &units, horizon };
            let mut last = first.clone();
            let stop = integrate(&moments, 0.0, &first, horizon, &ACCURACY, &mut |step| {
                last.copy_from_slice(step.state());
                ControlFlow::Continue(())
            });
            if stop != Stop::Reached {
                return Err("the equations have no finite value along the linear orbit");
            }
            let [mixed, gram] = [n, n + n * n].map(|at| DMatrix::from_column_slice(n, n, &last[at..at + n * n]));
            let size = gram.amax();
            let inverse = gram.try_inverse().filter(|inverse| inverse.amax() * size < 1e12);
            let next = mixed * inverse.ok_or("the linear orbit does not span all directions")? / horizon;
            let change = (&next - &matrix).amax();
            matrix = next;
            if change <= CONVERGED * matrix.amax() {
                let matrix = DMatrix::from_fn(n, n, |i, j| matrix[(i, j)] * units[i] / units[j]);
                return Ok(Self { matrix, iterations, centre, offset });
            }
        }
        Err("the iteration does not converge")
    }

    /// The linear orbit at time `t`.
    pub fn at(&self, t: f64) -> Vec<f64> {
        ((&self.matrix * t).exp() * &self.offset + &self.centre).as_slice().to_vec()
    }
}

/// z, the integral of F(z) z^T, and the mean of z z^T, none of which has a unit.
struct Moments<'a> {
    model: &'a Model,
    p: &'a [f64],
    matrix: &'a DMatrix<f64>,
    centre: &'a DVector<f64>,
    units: &'a DVector<f64>,
    horizon: f64,
}

impl Flow for Moments<'_> {
    fn dimension(&self) -> usize {
        self.matrix.nrows() + 2 * self.matrix.len()
    }

    fn rate(&self, _: f64, state: &[f64], out: &mut [f64]) {
        let z = DVector::from_column_slice(&state[..self.matrix.nrows()]);
        let x = z.component_mul(self.units) + self.centre;
        let f = DVector::from_vec(rates(self.model, x.as_slice(), self.p)).component_div(self.units);
        let (linear, mixed, gram) = (self.matrix * &z, f * z.transpose(), &z * z.transpose() / self.horizon);
        out.iter_mut().zip(linear.iter().chain(&mixed).chain(&gram)).for_each(|(out, rate)| *out = *rate);
    }

    // The integrals feed nothing back, so Newton's method converges without their rows.
    fn jacobian(&self, _: f64, _: &[f64], out: &mut DMatrix<f64>) {
        out.view_mut((0, 0), self.matrix.shape()).copy_from(self.matrix);
    }
}
