//! Eigenvalues of a long product of matrices, without forming it.

use nalgebra::{Complex, DMatrix};

use super::{add_scaled, dot, eigenvalues, generic_vector};

/// Sweeps of orthogonal iteration. Eigenvalues still coupled after them differ in size by less
/// than 1e6 from their neighbours, so their block can be multiplied out.
const SWEEPS: usize = 2;
const DECOUPLED: f64 = 1e-12;
/// From this size on, the cost of those sweeps matters more than the digits of tiny eigenvalues.
const LEAST_MULTIPLIED: usize = 8;
/// The largest entry that a product may have on the way. Round-off grows by as much.
const MOST_GROWTH: f64 = 1e3;

/// The logarithms of the eigenvalues of A_N ... A_2 A_1, largest real part first. A real eigenvalue
/// has imaginary part exactly 0 or pi. `factors` holds the matrices, each column by column.
pub(crate) fn log_eigenvalues_of_product(size: usize, factors: &[f64]) -> Option<Vec<Complex<f64>>> {
    let mut logarithms = match size {
        0 => Vec::new(),
        1 => vec![scalar_product(factors.iter().copied())],
        2 => two_by_two(factors).to_vec(),
        _ => multiplied_out(size, factors).or_else(|| periodic_qr(size, factors))?,
    };
    logarithms.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    logarithms.iter().all(|value| !value.re.is_nan()).then_some(logarithms)
}

/// The factor by which a relative error in one of the `factors` shows in the largest eigenvalue of their product:
/// the greatest |x| |y| / |y . x| of its right and left eigenvector along the way, by power iteration. It is about 1
/// unless some vector grows by more than `harmless` on the way, and then taken to be 1.
pub(crate) fn condition_of_largest(size: usize, factors: &[f64], harmless: f64) -> f64 {
    let matrices = || factors.chunks_exact(size * size);
    let normalise = |vector: &mut [f64]| {
        let length = dot(vector, vector).sqrt().max(f64::MIN_POSITIVE);
        vector.iter_mut().for_each(|entry| *entry /= length);
        length
    };
    let (mut right, mut rights) = (Vec::from(generic_vector(size, 0).data), vec![0.0; factors.len() / size]);
    for _ in 0..SWEEPS {
        let (mut growth, mut greatest) = (1.0_f64, 1.0_f64);
        for (matrix, kept) in matrices().zip(rights.chunks_exact_mut(size)) {
            kept.copy_from_slice(&right);
            multiply(size, matrix, kept, &mut right);
            growth = (growth * normalise(&mut right)).max(1.0);
            greatest = greatest.max(growth);
        }
        if greatest < harmless {
            return 1.0;
        }
    }
    let (mut left, mut next, mut least) = (Vec::from(generic_vector(size, 1).data), vec![0.0; size], 1.0_f64);
    for sweep in 1..=SWEEPS {
        for (matrix, right) in matrices().zip(rights.chunks_exact(size)).rev() {
            next.iter_mut().zip(matrix.chunks_exact(size)).for_each(|(entry, column)| *entry = dot(column, &left));
            normalise(&mut next);
            left.copy_from_slice(&next);
            least = if sweep == SWEEPS { least.min(dot(&left, right).abs()) } else { least };
        }
    }
    least.recip()
}

fn real_logarithm(log_size: f64, sign: f64) -> Complex<f64> {
    Complex::new(log_size.max(-1e300), if sign < 0.0 { std::f64::consts::PI } else { 0.0 })
}

fn scalar_product(factors: impl Iterator<Item = f64>) -> Complex<f64> {
    // A logarithm is taken only when the product nears the end of its range.
    let times = |(log_size, product): (f64, f64), x: f64| match product * x {
        next if (1e-100..1e100).contains(&next.abs()) => (log_size, next),
        _ => (log_size + product.abs().ln() + x.abs().ln(), product.signum() * x.signum()),
    };
    let (log_size, product) = factors.fold((0.0, 1.0), times);
    real_logarithm(log_size + product.abs().ln(), product)
}

/// The larger eigenvalue from the trace, and the smaller from the product of the determinants.
fn two_by_two(factors: &[f64]) -> [Complex<f64>; 2] {
    let (matrices, _) = factors.as_chunks::<4>();
    let determinant = scalar_product(matrices.iter().map(|a| a[0] * a[3] - a[1] * a[2]));
    let (mut product, mut log_scale) = (nalgebra::Matrix2::identity(), 0.0);
    for matrix in matrices {
        product = nalgebra::Matrix2::from_column_slice(matrix) * product;
        let size = product.amax();
        if !(1e-50..1e50).contains(&size) {
            product /= size;
            log_scale += size.ln();
        }
    }
    let half_trace = product.trace() / 2.0;
    let half_gap = (product[(0, 0)] - product[(1, 1)]) / 2.0;
    let discriminant = half_gap * half_gap + product[(0, 1)] * product[(1, 0)];
    if discriminant < 0.0 && determinant.im == 0.0 {
        let value = Complex::new(determinant.re / 2.0, (-discriminant).sqrt().atan2(half_trace));
        return [value, value.conj()];
    }
    let larger = half_trace + discriminant.max(0.0).sqrt().copysign(half_trace);
    let log_larger = larger.abs().ln() + log_scale;
    [real_logarithm(log_larger, larger), real_logarithm(determinant.re - log_larger, larger * determinant.im.cos())]
}

/// The eigenvalues of the product itself, for large factors that grow little. Those below its
/// round-off have no digits.
fn multiplied_out(size: usize, factors: &[f64]) -> Option<Vec<Complex<f64>>> {
    let mut product = (size >= LEAST_MULTIPLIED).then(|| DMatrix::identity(size, size))?;
    for factor in factors.chunks_exact(size * size) {
        product = nalgebra::DMatrixView::from_slice(factor, size, size) * product;
        if !(1e-100..MOST_GROWTH).contains(&product.amax()) {
            return None;
        }
    }
    Some(eigenvalues(&product)?.into_iter().map(logarithm).collect())
}

/// The logarithm, whose imaginary part is exactly 0 or pi for a real value.
pub(crate) fn logarithm(value: Complex<f64>) -> Complex<f64> {
    if value.im == 0.0 { real_logarithm(value.re.abs().max(f64::MIN_POSITIVE).ln(), value.re) } else { value.ln() }
}

/// With A_j Q_(j-1) = Q_j R_j the product is similar to (Q_0^T Q_N) R_N ... R_1, and Q_0^T Q_N tends
/// to a block-diagonal matrix with one block for each cluster of eigenvalues of like size.
fn periodic_qr(size: usize, factors: &[f64]) -> Option<Vec<Complex<f64>>> {
    let mut basis = DMatrix::identity(size, size);
    let (mut closure, mut image) = (basis.clone(), basis.clone());
    let mut triangles = vec![0.0; factors.len()];
    for _ in 0..SWEEPS {
        let first = basis.clone();
        for (factor, triangle) in factors.chunks_exact(size * size).zip(triangles.chunks_exact_mut(size * size)) {
            multiply(size, factor, basis.as_slice(), image.as_mut_slice());
            orthonormalise(size, image.as_mut_slice(), triangle);
            std::mem::swap(&mut basis, &mut image);
        }
        closure = first.tr_mul(&basis);
    }
    let mut logarithms = Vec::with_capacity(size);
    let mut start = 0;
    for end in 1..=size {
        if end < size && closure.view((end, 0), (size - end, end)).amax() > DECOUPLED {
            continue;
        }
        let (corner, shape) = ((start, start), (end - start, end - start));
        let (mut product, mut log_scale) = (DMatrix::identity(shape.0, shape.0), 0.0);
        let mut next = product.clone();
        for triangle in triangles.chunks_exact(size * size) {
            nalgebra::DMatrixView::from_slice(triangle, size, size).view(corner, shape).mul_to(&product, &mut next);
            std::mem::swap(&mut product, &mut next);
            let largest = product.amax().max(f64::MIN_POSITIVE);
            product /= largest;
            log_scale += largest.ln();
        }
        let values = eigenvalues(&(closure.view(corner, shape) * product))?;
        logarithms.extend(values.into_iter().map(|value| logarithm(value) + log_scale));
        start = end;
    }
    Some(logarithms)
}

/// `out = a b`, all stored column by column.
fn multiply(size: usize, a: &[f64], b: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (column, factors) in out.chunks_exact_mut(size).zip(b.chunks_exact(size)) {
        a.chunks_exact(size).zip(factors).for_each(|(source, &factor)| add_scaled(column, factor, source));
    }
}

/// Turns `columns` into Q and writes R, by Gram-Schmidt. A second pass restores what cancels in the first.
fn orthonormalise(size: usize, columns: &mut [f64], triangle: &mut [f64]) {
    triangle.fill(0.0);
    for (j, shares) in triangle.chunks_exact_mut(size).enumerate() {
        let (done, rest) = columns.split_at_mut(j * size);
        let column = &mut rest[..size];
        for _ in 0..2 {
            for (unit, total) in done.chunks_exact(size).zip(shares.iter_mut()) {
                let share = dot(unit, column);
                add_scaled(column, -share, unit);
                *total += share;
            }
        }
        shares[j] = dot(column, column).sqrt().max(f64::MIN_POSITIVE);
        column.iter_mut().for_each(|entry| *entry /= shares[j]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::generic_vector;

    /// 101 factors S_(j+1) D S_j^-1, whose product has the eigenvalues of D^101.
    fn disguised_power(core: &DMatrix<f64>) -> Vec<Complex<f64>> {
        let n = core.nrows();
        let basis = |j: usize| {
            DMatrix::from_vec(n, n, generic_vector(n * n, j % 101).data.into()) + DMatrix::identity(n, n) * 6.0
        };
        let factors: Vec<f64> =
            (0..101).flat_map(|j| Vec::from((basis(j + 1) * core * basis(j).try_inverse().unwrap()).data)).collect();
        log_eigenvalues_of_product(n, &factors).unwrap()
    }

    #[test]
    fn eigenvalues_far_apart_keep_their_digits() {
        let (cos, sin) = (0.01_f64.cos(), 0.01_f64.sin());
        let mut core = DMatrix::from_diagonal(&vec![-50.0, cos, cos, 0.01].into());
        core[(1, 2)] = sin;
        core[(2, 1)] = -sin;
        let large = Complex::new(101.0 * 50_f64.ln(), std::f64::consts::PI);
        let small = Complex::new(101.0 * 0.01_f64.ln(), 0.0);
        let pair = [Complex::new(0.0, 1.01), Complex::new(0.0, -1.01)];
        let cases = [
            (core.clone(), vec![large, pair[0], pair[1], small]),
            (core.view((1, 1), (2, 2)).into(), pair.to_vec()),
            (DMatrix::from_diagonal(&vec![-50.0, 0.01].into()), vec![large, small]),
        ];
        for (core, expected) in cases {
            for (found, expected) in disguised_power(&core).iter().zip(expected) {
                assert!((found - expected).norm() < 1e-9, "{found} is not {expected}");
            }
        }
    }
}
