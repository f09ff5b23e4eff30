//! A [`Flow`] in the form that the `ivp` solvers take.

use std::cell::Cell;

use ivp::ivp::FirstOrderSystem;
use ivp::matrix::Matrix;
use nalgebra::DMatrix;

use super::Flow;

pub(super) struct System<'a> {
    pub flow: &'a dyn Flow,
    /// The latest Jacobian's largest row sum, which bounds its eigenvalues.
    pub fastest_rate: &'a Cell<f64>,
}

impl FirstOrderSystem for System<'_> {
    fn derivative(&self, t: f64, x: &[f64], out: &mut [f64]) {
        self.flow.rate(t, x, out);
    }

    fn jac(&self, t: f64, x: &[f64], out: &mut Matrix) {
        let mut jacobian = DMatrix::zeros(x.len(), x.len());
        self.flow.jacobian(t, x, &mut jacobian);
        let mut fastest_rate = 0.0_f64;
        for (i, row) in jacobian.row_iter().enumerate() {
            let mut row_sum = 0.0;
            for (j, &slope) in row.iter().enumerate() {
                // The Jacobian only steers Newton's method, so it can do without an infinite
                // slope such as that of sqrt(x) at 0.
                out[(i, j)] = if slope.is_finite() { slope } else { 0.0 };
                row_sum += out[(i, j)].abs();
            }
            fastest_rate = fastest_rate.max(row_sum);
        }
        self.fastest_rate.set(fastest_rate);
    }

    // ivp's default leaves the mass matrix at zero.
    fn mass(&self, out: &mut Matrix) {
        for i in 0..self.flow.dimension() {
            out[(i, i)] = 1.0;
        }
    }
}
