//! Eigenvalues of a real square matrix.

mod closed_form;
mod francis;
mod graded;
#[cfg(system_lapack)]
mod lapack;
mod rightmost;
#[cfg(test)]
mod tests;

pub(crate) use graded::{Cluster, is_swamped, sharpen};
pub(crate) use rightmost::rightmost;

use nalgebra::{Complex, DMatrix};

/// The library for the eigenvalues of large matrices in this build, as `build.rs` chose it.
pub(crate) const BACKEND: &str = env!("BIFURCA_EIGENVALUE_BACKEND");

/// Every eigenvalue, in any order.
type Spectrum = Vec<Complex<f64>>;

/// The eigenvalues by decreasing real part.
///
/// A real one has an imaginary part of exactly zero. A complex one with a positive imaginary part
/// is directly followed by its exact conjugate. `None` if the matrix is not square or not finite,
/// or if the QR iteration does not converge.
pub(crate) fn eigenvalues(matrix: &DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    eigenvalues_by(matrix, |matrix| {
        #[cfg(system_lapack)]
        if matrix.nrows() >= lapack::LEAST_SIZE
            && let Some(spectrum) = lapack::spectrum(matrix)
        {
            return Some(spectrum);
        }
        francis::spectrum(matrix)
    })
}

fn eigenvalues_by(matrix: &DMatrix<f64>, backend: impl Fn(&DMatrix<f64>) -> Option<Spectrum>) -> Option<Spectrum> {
    // Given a NaN, reference LAPACK ends the process with status 0.
    if !matrix.is_square() || !super::all_finite(matrix.as_slice()) {
        return None;
    }
    let mut spectrum = match *matrix.as_slice() {
        [] => Vec::new(),
        [only] => vec![only.into()],
        [a, c, b, d] => closed_form::two_by_two(a, b, c, d).to_vec(),
        _ => closed_form::three_by_three(matrix.as_slice()).or_else(|| backend(matrix))?,
    };
    if !spectrum.iter().all(|value| value.is_finite()) {
        return None;
    }
    sort_in_conjugate_pairs(&mut spectrum);
    Some(spectrum)
}

/// Sorts the upper half plane and mirrors it, which keeps even repeated pairs together.
pub(super) fn sort_in_conjugate_pairs(spectrum: &mut Spectrum) {
    spectrum.retain(|value| value.im >= 0.0);
    for value in spectrum.iter_mut() {
        // Adding zero turns -0.0 into 0.0.
        *value += Complex::new(0.0, 0.0);
    }
    spectrum.sort_unstable_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    for position in (0..spectrum.len()).rev() {
        if spectrum[position].im > 0.0 {
            spectrum.insert(position + 1, spectrum[position].conj());
        }
    }
}
