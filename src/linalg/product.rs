//! Eigenvalues of a long product of matrices, without forming it.

use nalgebra::{Complex, DMatrix};

use super::{add_scaled, dot, eigenvalues, generic_vector};

/// Sweeps of orthogonal iteration. Eigenvalues still coupled after them differ in size by less
/// than 1e6 from their neighbours, so their block can be multiplied out.
const SWEEPS: usize = 2;
/// While the eigenvalues of such a block are far below its entries, the sweeps go on up to this number.
const MOST_SWEEPS: usize = 8;
const DECOUPLED: f64 = 1e-12;
/// From this size on, the cost of those sweeps matters more than the digits of tiny eigenvalues.
const LEAST_MULTIPLIED: usize = 8;
/// The largest entry that a product may have on the way. Round-off grows by as much.
const MOST_GROWTH: f64 = 1e3;
/// A basis is made orthonormal again once an entry has grown to this size.
const MOST_SKEW: f64 = 10.0;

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

/// det(I - P) and det(I + P) for the product P of the `factors`, up to a size of e^`LARGEST_LOGARITHM`.
///
/// The graph of P is carried along in an orthonormal basis [U; V] (Godunov, 1961), and then det(I -+ P) is
/// det(U -+ V) / det U. Its error grows as |P|, whereas that of a product over the eigenvalues grows as the square.
pub(crate) fn determinants_of_product(size: usize, factors: &[f64]) -> [f64; 2] {
    const LARGEST_LOGARITHM: f64 = 600.0;
    let mut basis = DMatrix::from_fn(2 * size, size, |i, j| f64::from(i % size == j));
    let (mut image, mut triangle, mut log_scale) = (vec![0.0; size], vec![0.0; size * size], 0.0);
    for factor in factors.chunks_exact(size * size) {
        for column in basis.as_mut_slice().chunks_exact_mut(2 * size) {
            multiply(size, factor, &column[size..], &mut image);
            column[size..].copy_from_slice(&image);
        }
        if basis.amax() > MOST_SKEW {
            orthonormalise(size, basis.as_mut_slice(), &mut triangle);
            log_scale += triangle.iter().step_by(size + 1).map(|length| length.ln()).sum::<f64>();
        }
    }
    let (first, last) = (basis.rows(0, size), basis.rows(size, size));
    [-1.0, 1.0].map(|sign| (first + last * sign).determinant() * log_scale.min(LARGEST_LOGARITHM).exp())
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
    let (coupling, own) = (product[(0, 1)] * product[(1, 0)], (determinant - 2.0 * log_scale).exp().re);
    // The first form suits a nearly double eigenvalue, and the second eigenvalues far below the product's entries.
    let discriminant = if half_gap * half_gap + coupling.abs() < product.amax() * half_trace.abs() + own.abs() {
        half_gap * half_gap + coupling
    } else {
        half_trace * half_trace - own
    };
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
    let mut image = basis.clone();
    let mut triangles = vec![0.0; factors.len()];
    for sweep in 1.. {
        let first = basis.clone();
        for (factor, triangle) in factors.chunks_exact(size * size).zip(triangles.chunks_exact_mut(size * size)) {
            multiply(size, factor, basis.as_slice(), image.as_mut_slice());
            orthonormalise(size, image.as_mut_slice(), triangle);
            std::mem::swap(&mut basis, &mut image);
        }
        if sweep % SWEEPS == 0 {
            let (logarithms, has_digits) = of_clusters(&first.tr_mul(&basis), &triangles)?;
            if has_digits || sweep == MOST_SWEEPS {
                return Some(logarithms);
            }
        }
    }
    None
}

/// The logarithms of the eigenvalues of `closure` R_N ... R_1, block by block, and whether each block keeps its digits.
fn of_clusters(closure: &DMatrix<f64>, triangles: &[f64]) -> Option<(Vec<Complex<f64>>, bool)> {
    let size = closure.nrows();
    let (mut logarithms, mut has_digits, mut start) = (Vec::with_capacity(size), true, 0);
    for end in (1..=size).filter(|&end| end == size || closure.view((end, 0), (size - end, end)).amax() <= DECOUPLED) {
        let (count, first) = (end - start, std::mem::replace(&mut start, end));
        let mut factors = Vec::with_capacity((triangles.len() / (size * size) + 1) * count * count);
        for matrix in triangles.chunks_exact(size * size).chain([closure.as_slice()]) {
            (first..end).for_each(|column| factors.extend_from_slice(&matrix[column * size..][first..end]));
        }
        match count {
            1 => logarithms.push(scalar_product(factors.into_iter())),
            2 => logarithms.extend(two_by_two(&factors)),
            _ => {
                let (product, log_scale) = scaled_product(count, &factors);
                let values = eigenvalues(&product)?;
                has_digits &= values.iter().any(|value| value.norm() * MOST_GROWTH > 1.0);
                logarithms.extend(values.into_iter().map(|value| logarithm(value) + log_scale));
            }
        }
    }
    Some((logarithms, has_digits))
}

/// The product of `factors` over its largest entry, and the logarithm of that.
fn scaled_product(size: usize, factors: &[f64]) -> (DMatrix<f64>, f64) {
    let (mut product, mut log_scale) = (DMatrix::identity(size, size), 0.0);
    let mut next = product.clone();
    for factor in factors.chunks_exact(size * size) {
        nalgebra::DMatrixView::from_slice(factor, size, size).mul_to(&product, &mut next);
        std::mem::swap(&mut product, &mut next);
        let largest = product.amax().max(f64::MIN_POSITIVE);
        product /= largest;
        log_scale += largest.ln();
    }
    (product, log_scale)
}

/// `out = a b`, all stored column by column.
fn multiply(size: usize, a: &[f64], b: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (column, factors) in out.chunks_exact_mut(size).zip(b.chunks_exact(size)) {
        a.chunks_exact(size).zip(factors).for_each(|(source, &factor)| add_scaled(column, factor, source));
    }
}

/// Turns `size` `columns` of any length into Q and writes R, by Gram-Schmidt. A second pass restores what cancels in the first.
fn orthonormalise(size: usize, columns: &mut [f64], triangle: &mut [f64]) {
    let length = columns.len() / size;
    triangle.fill(0.0);
    for (j, shares) in triangle.chunks_exact_mut(size).enumerate() {
        let (done, rest) = columns.split_at_mut(j * length);
        let column = &mut rest[..length];
        for _ in 0..2 {
            for (unit, total) in done.chunks_exact(length).zip(shares.iter_mut()) {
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
    fn a_determinant_keeps_its_digits_through_a_canard() {
        // A direction grows by 1e11, is turned all but into one that has decayed, and the trace is 1e11 sin(angle).
        let turned = |angle: f64| {
            let basis = |j: usize| nalgebra::Rotation3::from_euler_angles(j as f64, 0.3 * j as f64, 0.0).into_inner();
            let growth = nalgebra::Matrix3::from_diagonal(&[10.0, 0.1, 0.5].into());
            let turn = nalgebra::Rotation3::from_euler_angles(0.0, 0.0, angle - std::f64::consts::FRAC_PI_2);
            let core = |j: usize| if j == 5 { turn.into_inner() } else { growth };
            let factor = |j: usize| basis((j + 1) % 12) * core(j) * basis(j).transpose();
            determinants_of_product(3, &(0..12).flat_map(|j| factor(j).data.0.concat()).collect::<Vec<_>>())
        };
        for (found, sign) in turned(3e-11).into_iter().zip([-1.0, 1.0]) {
            let expected = (2.0 + sign * 3.0) * (1.0 + sign * 0.5_f64.powi(11));
            assert!((found - expected).abs() < 1e-3, "{found} is not {expected}");
        }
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
