//! The normal form at a double zero eigenvalue, y_0' = y_1, y_1' = a y_0^2 + b y_0 y_1.

use nalgebra::{DMatrix, DVector};

use crate::diagram::Kind;
use crate::linalg::{Factors, null_vectors};
use crate::problems::LinearisedEquilibrium;
use crate::system::System;

/// With the chains A q_0 = 0, A q_1 = q_0, A^T p_1 = 0, A^T p_0 = p_1 and p_i . q_j = [i = j]:
/// a = p_1 . B(q_0, q_0) / 2 and b = p_0 . B(q_0, q_0) + p_1 . B(q_0, q_1).
pub(crate) struct DoubleZeroForm {
    pub right: [DVector<f64>; 2],
    pub a: f64,
    pub b: f64,
}

impl DoubleZeroForm {
    /// |q_0| = 1 in the scaled variables. `None` for a delay equation.
    pub fn new(system: &System, at: &LinearisedEquilibrium, parameters: &[f64]) -> Option<Self> {
        let n = system.dimension();
        let (q_0, p_1) = null_vectors(&at.jacobian).filter(|_| at.feedbacks.is_empty())?;
        let size = at.jacobian.amax();
        let factors = Factors::new(&at.jacobian + &p_1 * q_0.transpose() * size, |_| 1.0)?;
        let column = |vector: &DVector<f64>| DMatrix::from_column_slice(n, 1, vector.as_slice());
        let q_1: DVector<f64> = factors.solve(column(&q_0))?.column(0).into();
        let p_1 = &p_1 / p_1.dot(&q_1);
        let p_0: DVector<f64> = factors.solve_transposed(column(&p_1))?.column(0).into();
        let p_0 = &p_0 - &p_1 * p_0.dot(&q_1);
        let form = |left: &DVector<f64>, right: &DVector<f64>| {
            system.curvature(&at.state, parameters, left.as_slice(), q_0.as_slice()).rows(0, n).dot(right)
        };
        let (a, b) = (form(&p_1, &q_0) / 2.0, form(&p_0, &q_0) + form(&p_1, &q_1));
        Some(Self { right: [q_0, q_1], a, b })
    }

    /// a and b for the q_0 of length 1 in the user's variables whose largest entry is positive.
    pub fn in_user_units(&self, system: &System) -> [f64; 2] {
        let q = self.right[0].component_mul(&DVector::from_column_slice(system.scales()));
        [self.a, self.b].map(|coefficient| coefficient / q.norm().copysign(q[q.iamax()]))
    }

    /// Whether a vanishes and b does not, as where a fold inside an invariant plane meets a
    /// branch point across it. With a symmetry both vanish.
    fn is_nilpotent_saddle(&self) -> bool {
        let rate = self.right[1].norm().recip();
        self.b.abs() > 1e-6 * rate && self.a.abs() < 1e-6 * rate * self.b.abs()
    }
}

/// The type of the double zero eigenvalue of `at`, with the free parameters that end `u`.
pub(crate) fn double_zero_kind(system: &System, at: &LinearisedEquilibrium, u: &[f64]) -> Kind {
    let form = DoubleZeroForm::new(system, at, &system.parameters(u));
    if form.is_some_and(|form| form.is_nilpotent_saddle()) { Kind::NilpotentSaddle } else { Kind::BogdanovTakens }
}
