//! The Hopf normal form z' = i w z + c_1 z |z|^2 + c_2 z |z|^4.

use nalgebra::Complex;

use super::reduction::Reduction;
use crate::diagram::Point;
use crate::linalg::ComplexVector;
use crate::problems::LinearisedEquilibrium;
use crate::system::System;

/// A coefficient counts as zero below this share of the terms that it is the sum of.
const CANCELLATION: f64 = 1e-10;

/// The normal form at a Hopf point.
#[derive(Clone)]
pub(crate) struct HopfForm {
    pub frequency: f64,
    /// q, of length 1 in the scaled variables.
    pub eigenvector: ComplexVector,
    /// c_k for that q, and the size of the terms in it.
    pub coefficients: Vec<(Complex<f64>, f64)>,
    /// The squared length of q in the user's variables.
    user_length: f64,
}

impl HopfForm {
    /// The first `count` coefficients, 1 or 2.
    pub fn new(
        system: &System,
        at: &LinearisedEquilibrium,
        parameters: &[f64],
        frequency: f64,
        count: usize,
    ) -> Option<Self> {
        let form = Reduction::new(system, at, parameters, false, &[frequency], 2 * count + 1)?;
        // Lower orders feed every coefficient, so their sizes bound its round-off too.
        let mut inherited = (form.size([2, 0, 0, 0]).powi(2) + form.size([1, 1, 0, 0]).powi(2)) / frequency;
        let coefficient = |k: u8| {
            let size = form.size([k + 1, k, 0, 0]) + inherited;
            inherited = size * size / frequency;
            (form.coefficient(0, [k + 1, k, 0, 0]), size)
        };
        let coefficients = (1..=count as u8).map(coefficient).collect();
        let (eigenvector, length) = form.into_eigenvector();
        Some(Self { frequency, eigenvector, coefficients, user_length: length * length })
    }

    /// Re c_k / w for |q| = 1 in the user's variables, and its round-off.
    pub fn lyapunov(&self, k: usize) -> (f64, f64) {
        let (c, size) = self.coefficients[k - 1];
        let unit = self.frequency * self.user_length.powi(k as i32);
        (c.re / unit, CANCELLATION * size / unit)
    }

    pub fn vanishes(&self, k: usize) -> bool {
        let (value, noise) = self.lyapunov(k);
        value.abs() <= noise
    }

    /// Whether the equilibrium attracts, if coefficient `k` is the first that does not vanish.
    pub fn attracts(&self, at: &LinearisedEquilibrium, k: usize) -> bool {
        let critical = Complex::new(0.0, self.frequency);
        self.lyapunov(k).0 < 0.0 && !self.vanishes(k) && at.spectrum.without(&[critical, -critical]).is_stable()
    }

    /// Fills in the frequency, the first coefficient and the stability.
    pub fn annotate(&self, at: &LinearisedEquilibrium, point: &mut Point) {
        point.frequency = Some(self.frequency);
        point.lyapunov1 = Some(self.lyapunov(1).0);
        point.stable = Some(self.attracts(at, 1));
    }
}
