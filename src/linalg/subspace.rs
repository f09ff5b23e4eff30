//! Invariant subspaces and null vectors.

use nalgebra::{Complex, DMatrix, DVector};

use super::dense::{Factors, generic_vector};

/// The projector onto the eigenvalues of positive real part along the others, (I + sign A) / 2.
/// Newton's iteration S <- (c S + (c S)^-1) / 2 gives the sign, and is smooth in A.
pub(crate) fn unstable_projector(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let mut sign = matrix.clone();
    for _ in 0..60 {
        let inverse = sign.clone().lu().try_inverse()?;
        let scale = (inverse.norm() / sign.norm()).sqrt();
        let next = (&sign * scale + inverse / scale) * 0.5;
        let change = (&next - &sign).norm() / next.norm();
        sign = next;
        if change < 1e-9 {
            let n = sign.nrows();
            return Some((sign + DMatrix::identity(n, n)) * 0.5);
        }
    }
    None
}

/// `rank` orthonormal columns that span the range of `matrix`, by Gram-Schmidt with pivoting.
pub(crate) fn range_basis(mut matrix: DMatrix<f64>, rank: usize) -> DMatrix<f64> {
    let mut basis = DMatrix::zeros(matrix.nrows(), rank);
    for mut column in basis.column_iter_mut() {
        let longest = matrix.column_iter().max_by(|a, b| a.norm().total_cmp(&b.norm()));
        let Some(unit) = longest.map(|longest| longest.normalize()) else { break };
        matrix -= &unit * unit.tr_mul(&matrix);
        column.copy_from(&unit);
    }
    basis
}

/// The unit eigenvector of a known eigenvalue, by inverse iteration. It is real if the eigenvalue is.
pub(crate) fn eigenvector(matrix: &DMatrix<f64>, value: Complex<f64>) -> Option<DVector<Complex<f64>>> {
    let shifted = matrix.map(Complex::from) - DMatrix::identity(matrix.nrows(), matrix.nrows()) * value;
    complex_null_vectors(shifted, matrix.amax()).map(|[right, _]| right)
}

/// Unit vectors q and p with M q = 0 and M^T p = 0, where M is a difference of terms of this `size`.
pub(super) fn complex_null_vectors(mut matrix: DMatrix<Complex<f64>>, size: f64) -> Option<[DVector<Complex<f64>>; 2]> {
    let n = matrix.nrows();
    matrix.unscale_mut(if size > 0.0 { size } else { 1.0 });
    // A shift by a few roundings keeps a pivot from being exactly 0. Where that happens all the same, it grows.
    [1.37e-15, 4.1e-14, 1.3e-12].into_iter().find_map(|shift| {
        let mut shifted = matrix.clone();
        (0..n).for_each(|i| shifted[(i, i)] -= shift);
        let factors = Factors::new(shifted, |_| 1.0)?;
        let iterate = |is_left: bool| {
            let solve = if is_left { Factors::solve_transposed } else { Factors::solve };
            let first = DMatrix::from_iterator(n, 1, generic_vector(n, 0).iter().map(Complex::from));
            let vector = solve(&factors, solve(&factors, first)?.normalize())?.column(0).normalize();
            vector.iter().all(|entry| entry.is_finite()).then_some(vector)
        };
        Some([iterate(false)?, iterate(true)?])
    })
}

/// Unit vectors v and w with A v = 0 and A^T w = 0, for a matrix that is singular or nearly so.
/// Solves with A and A^T alternate, which converges at a Jordan block too.
pub(crate) fn null_vectors(matrix: &DMatrix<f64>) -> Option<(DVector<f64>, DVector<f64>)> {
    let n = matrix.nrows();
    let size = if matrix.amax() > 0.0 { matrix.amax() } else { 1.0 };
    let nudge = || DMatrix::from_vec(n, n, generic_vector(n * n, 1).data.into()) * 1e-15;
    let factors = Factors::new(matrix / size, |_| 1.0).or_else(|| Factors::new(matrix / size + nudge(), |_| 1.0))?;
    let mut left = DMatrix::from_vec(n, 1, generic_vector(n, 0).data.into());
    let mut right = left.clone();
    let unit = |vector: DMatrix<f64>| (&vector / vector.amax()).normalize();
    for _ in 0..2 {
        right = unit(factors.solve(left)?);
        left = unit(factors.solve_transposed(right.clone())?);
    }
    Some((right.column(0).into(), left.column(0).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_projector_of_a_stiff_saddle() {
        // Eigenvalues 1e-3 along (1, 0) and -1e3 along (-1, 1).
        let saddle = DMatrix::from_row_slice(2, 2, &[1e-3, 1e3 + 1e-3, 0.0, -1e3]);
        let projector = unstable_projector(&saddle).unwrap();
        assert!((&projector - DMatrix::from_row_slice(2, 2, &[1.0, 1.0, 0.0, 0.0])).amax() < 1e-12);
        assert!((range_basis(projector, 1)[(0, 0)].abs() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn null_vectors_of_a_jordan_block() {
        let (v, w) = null_vectors(&DMatrix::from_row_slice(2, 2, &[0.0, 1.0, 0.0, 0.0])).unwrap();
        assert!(v[1].abs() < 1e-14 && w[0].abs() < 1e-14);
    }
}
