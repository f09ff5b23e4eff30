//! Dense solves that do not depend on the units of the unknowns or of the equations.

use nalgebra::{DMatrix, DVector, Dyn, LU};

/// The LU factors of an equilibrated square matrix.
pub(crate) struct Factors {
    lu: LU<f64, Dyn, Dyn>,
    row_factors: Vec<f64>,
}

impl Factors {
    /// Factors `matrix`, whose unknown `j` has the typical size `size(j)`. Each row is scaled to
    /// its largest term, which is all that partial pivoting is sensitive to.
    pub fn new(mut matrix: DMatrix<f64>, size: impl Fn(usize) -> f64) -> Option<Self> {
        let mut row_factors = vec![0.0_f64; matrix.nrows()];
        for (j, column) in matrix.column_iter().enumerate() {
            let size = size(j);
            for (largest, entry) in row_factors.iter_mut().zip(&column) {
                *largest = largest.max(entry.abs() * size);
            }
        }
        for factor in &mut row_factors {
            *factor = power_of_two(*factor).recip();
        }
        for mut column in matrix.column_iter_mut() {
            for (entry, factor) in column.iter_mut().zip(&row_factors) {
                *entry *= factor;
            }
        }
        let lu = matrix.lu();
        lu.is_invertible().then_some(Self { lu, row_factors })
    }

    /// Solves for each column of `sides`. `None` if the answer is not finite.
    pub fn solve(&self, mut sides: DMatrix<f64>) -> Option<DMatrix<f64>> {
        self.scale_rows(&mut sides);
        (self.lu.solve_mut(&mut sides) && all_finite(sides.as_slice())).then_some(sides)
    }

    /// Solves with the transposed matrix.
    pub fn solve_transposed(&self, mut sides: DMatrix<f64>) -> Option<DMatrix<f64>> {
        let solved = self.lu.lu_internal().tr_solve_upper_triangular_mut(&mut sides)
            && self.lu.l().tr_solve_lower_triangular_mut(&mut sides);
        self.lu.p().inv_permute_rows(&mut sides);
        self.scale_rows(&mut sides);
        (solved && all_finite(sides.as_slice())).then_some(sides)
    }

    /// The sign of the determinant.
    pub fn sign(&self) -> f64 {
        let pivots = self.lu.lu_internal();
        let signs = (0..pivots.nrows()).map(|i| pivots[(i, i)].signum());
        signs.product::<f64>() * self.lu.p().determinant::<f64>()
    }

    fn scale_rows(&self, sides: &mut DMatrix<f64>) {
        for mut column in sides.column_iter_mut() {
            for (entry, factor) in column.iter_mut().zip(&self.row_factors) {
                *entry *= factor;
            }
        }
    }
}

/// The largest power of two not above `size`, or 1 if there is none. Scaling by it is exact.
pub(crate) fn power_of_two(size: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    if size.is_normal() { f64::from_bits(size.to_bits() & EXPONENT) } else { 1.0 }
}

pub(crate) fn all_finite(values: &[f64]) -> bool {
    // No early exit, so that the loop is vectorised.
    values.iter().fold(true, |finite, value| finite & value.is_finite())
}

/// The scalar product, summed in four independent parts so that it is vectorised.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// `target += factor * source`
#[inline]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// A fixed vector with no symmetry, entries between 0.5 and 1.5 in size: a start for iterations
/// that need only avoid a hyperplane.
pub(crate) fn generic_vector(len: usize, seed: usize) -> DVector<f64> {
    DVector::from_fn(len, |i, _| {
        let index = (i + 1 + 37 * seed) as f64;
        let fraction = (index * index * std::f64::consts::SQRT_2 + index * 0.618_033_988_75).fract();
        (0.5 + (2.0 * fraction).fract()).copysign(0.5 - fraction)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_with_the_matrix_and_its_transpose_across_scales() {
        let matrix = DMatrix::from_row_slice(3, 3, &[0.0, 2e9, 1e9, 3e-9, 1e-9, 0.0, 1.0, 1.0, 5.0]);
        let x = DMatrix::from_column_slice(3, 1, &[1.0, -2.0, 3.0]);
        let factors = Factors::new(matrix.clone(), |_| 1.0).unwrap();
        assert!((factors.solve(&matrix * &x).unwrap() - &x).amax() < 1e-14);
        let y = DMatrix::from_column_slice(3, 1, &[1e-9, 2e9, 3.0]);
        let found = factors.solve_transposed(matrix.transpose() * &y).unwrap();
        assert!((found.component_div(&y).add_scalar(-1.0)).amax() < 1e-14);
        // det = -2e9 * 15e-9 + 1e9 * 2e-9 = -28
        assert_eq!(factors.sign(), -1.0);
    }

    #[test]
    fn a_singular_matrix_has_no_factors() {
        assert!(Factors::new(DMatrix::from_element(2, 2, 1.0), |_| 1.0).is_none());
    }
}
