use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix};

use super::{Spectrum, eigenvalues, eigenvalues_by, francis};

/// The result of each back end in this build, after checking its order and pairing.
fn spectra(matrix: &DMatrix<f64>) -> Vec<Spectrum> {
    let results = [
        eigenvalues_by(matrix, francis::spectrum),
        #[cfg(system_lapack)]
        eigenvalues_by(matrix, super::lapack::spectrum),
    ];
    let checked = results.into_iter().map(|result| {
        let spectrum = result.unwrap_or_else(|| panic!("no convergence on {matrix}"));
        assert_eq!(spectrum.len(), matrix.nrows());
        assert!(spectrum.is_sorted_by(|a, b| a.re >= b.re), "{spectrum:?}");
        let mut values = spectrum.iter();
        while let Some(value) = values.next() {
            assert!(value.im.is_sign_positive(), "{spectrum:?}");
            if value.im > 0.0 {
                assert_eq!(values.next(), Some(&value.conj()));
            }
        }
        spectrum
    });
    checked.collect()
}

fn assert_spectrum(matrix: &DMatrix<f64>, expected: &[Complex<f64>], tolerance: f64) {
    for mut spectrum in spectra(matrix) {
        for wanted in expected {
            let position = spectrum
                .iter()
                .position(|value| (value - wanted).l1_norm() <= tolerance)
                .unwrap_or_else(|| panic!("{wanted} is not in {spectrum:?}"));
            spectrum.remove(position);
        }
    }
}

fn square(rows: &[f64]) -> DMatrix<f64> {
    let n = rows.len().isqrt();
    DMatrix::from_row_slice(n, n, rows)
}

fn real(values: &[f64]) -> Spectrum {
    values.iter().map(Complex::from).collect()
}

/// The companion matrix of (s - 1)(s + 3)(s^2 + 2 s + 5), and its roots.
fn companion() -> (DMatrix<f64>, Spectrum) {
    let mut matrix = DMatrix::from_fn(4, 4, |i, j| f64::from(i == j + 1));
    matrix.row_mut(0).copy_from_slice(&[-4.0, -6.0, -4.0, 15.0]);
    let pair = Complex::new(-1.0, 2.0);
    (matrix, vec![1.0.into(), pair, pair.conj(), (-3.0).into()])
}

#[test]
fn empty_and_scalar_matrices() {
    assert_eq!(eigenvalues(&square(&[])), Some(vec![]));
    assert_eq!(eigenvalues(&square(&[-2.5])), Some(real(&[-2.5])));
}

#[test]
fn non_finite_or_non_square_input_is_refused() {
    for n in 1..=4 {
        for bad in [f64::NAN, f64::INFINITY] {
            let mut matrix = DMatrix::from_element(n, n, 1.0);
            matrix[(n - 1, 0)] = bad;
            assert_eq!(eigenvalues(&matrix), None);
        }
    }
    assert_eq!(eigenvalues(&DMatrix::zeros(1, 4)), None);
}

#[test]
fn triangular_two_by_two_is_exact() {
    let expected = Some(real(&[0.1, -1e-30]));
    assert_eq!(eigenvalues(&square(&[-1e-30, 7e9, 0.0, 0.1])), expected);
    assert_eq!(eigenvalues(&square(&[0.1, 0.0, 7e9, -1e-30])), expected);
}

#[test]
fn a_tiny_eigenvalue_keeps_its_relative_accuracy() {
    // s^2 + s + 1e-20 has the roots -1e-20 and -1, to 20 digits.
    let spectrum = eigenvalues(&square(&[0.0, 1.0, -1e-20, -1.0])).unwrap();
    assert_eq!(spectrum, real(&[-1e-20, -1.0]));

    // The determinant (1 + e)(1 - e) - 1 = -e^2 is lost if its products are rounded.
    let e = 2f64.powi(-30);
    let spectrum = eigenvalues(&square(&[1.0 + e, 1.0, 1.0, 1.0 - e])).unwrap();
    assert_eq!(spectrum, real(&[2.0, -0.5 * e * e]));
}

#[test]
fn two_by_two_pairs_and_double_roots() {
    let pair = Complex::new(0.5, 2.0);
    let focus = square(&[0.5, -4e200, 1e-200, 0.5]);
    assert_spectrum(&focus, &[pair, pair.conj()], 1e-15);
    assert_spectrum(&square(&[1.0, 1.0, -1.0, -1.0]), &real(&[0.0; 2]), 0.0);
    assert_spectrum(&square(&[3.0, 1.0, -1.0, 1.0]), &real(&[2.0; 2]), 0.0);
}

#[test]
fn huge_and_tiny_matrices_neither_overflow_nor_underflow() {
    let rotation = (square(&[0.0, 1.0, -1.0, 0.0]), vec![Complex::i()]);
    for (matrix, roots) in [companion(), rotation] {
        for scale in [1e-250, 1e250] {
            let scaled: Spectrum = roots.iter().map(|root| root * scale).collect();
            assert_spectrum(&(&matrix * scale), &scaled, 1e-13 * scale);
        }
    }
}

#[test]
fn badly_scaled_variables_cost_no_accuracy() {
    let (matrix, roots) = companion();
    for units in [[1.0, 1e8, 1e-8, 1e4], [1e-12, 1e-4, 1e4, 1e12]] {
        let scaled = DMatrix::from_fn(4, 4, |i, j| matrix[(i, j)] * units[i] / units[j]);
        assert_spectrum(&scaled, &roots, 1e-12);
    }
}

#[test]
fn cyclic_permutations_give_the_roots_of_unity() {
    for n in 3..=12 {
        let cycle = DMatrix::from_fn(n, n, |i, j| f64::from(i == (j + 1) % n));
        let roots: Spectrum = (0..n).map(|k| Complex::from_polar(1.0, TAU * k as f64 / n as f64)).collect();
        assert_spectrum(&cycle, &roots, 1e-13);
    }
}

#[test]
fn jordan_blocks_and_the_zero_matrix_are_exact() {
    for n in 3..=8 {
        for value in [0.0, -2.0] {
            let lower = DMatrix::from_fn(n, n, |i, j| f64::from(i == j + 1)) + DMatrix::identity(n, n) * value;
            assert_spectrum(&lower, &real(&vec![value; n]), 0.0);
            assert_spectrum(&lower.transpose(), &real(&vec![value; n]), 0.0);
        }
        assert_spectrum(&DMatrix::zeros(n, n), &real(&vec![0.0; n]), 0.0);
    }
}

#[test]
fn a_repeated_pair_stays_paired() {
    let twice = DMatrix::identity(2, 2).kronecker(&square(&[0.0, 1.0, -1.0, 0.0]));
    let i = Complex::i();
    assert_spectrum(&twice, &[i, -i, i, -i], 1e-14);
}

/// Sparse matrices of -1, 0 and 1 are rich in multiple eigenvalues and symmetric spectra.
#[test]
fn power_sums_match_traces_on_sparse_sign_matrices() {
    let mut seed = 1_u64;
    let mut next_entry = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        [-1.0, 0.0, 0.0, 0.0, 1.0][(seed >> 40) as usize % 5]
    };
    for n in (3..=10).cycle().take(4000) {
        let matrix = DMatrix::from_fn(n, n, |_, _| next_entry());
        for spectrum in spectra(&matrix) {
            for power in 1..=3 {
                let sum: Complex<f64> = spectrum.iter().map(|value| value.powu(power)).sum();
                let error = (sum - matrix.pow(power).trace()).norm();
                assert!(error < 1e-10, "error {error} at power {power} of {matrix}");
            }
        }
    }
}
