//! Eigenvalues from the system's LAPACK.

use nalgebra::{Complex, DMatrix};
use nalgebra_lapack::Eigen;

use super::Spectrum;

/// From this size on its blocked reduction and its early deflation pay.
pub(super) const LEAST_SIZE: usize = 400;

/// `dgeev`, which balances and iterates by itself. The matrix must be finite and not empty.
pub(super) fn spectrum(matrix: &DMatrix<f64>) -> Option<Spectrum> {
    #[cfg(unix)]
    keep_openblas_on_the_calling_thread();

    let eigen = Eigen::new(matrix.clone(), false, false)?;
    let parts = eigen.eigenvalues_re.iter().zip(&eigen.eigenvalues_im);
    Some(parts.map(|(&re, &im)| Complex::new(re, im)).collect())
}

/// OpenBLAS's own threads would exceed `--jobs` and make the rounding depend on the number of
/// cores. A system can put OpenBLAS behind the name `liblapack` at any time, so look at run time.
#[cfg(unix)]
fn keep_openblas_on_the_calling_thread() {
    use std::cell::Cell;
    use std::ffi::{c_int, c_void};

    type SetThreads = unsafe extern "C" fn(c_int);
    // Built with OpenMP, it keeps the limit for each calling thread.
    thread_local!(static IS_DONE: Cell<bool> = const { Cell::new(false) });
    if IS_DONE.replace(true) {
        return;
    }

    // SAFETY: the name ends in a NUL, and OpenBLAS declares `void openblas_set_num_threads(int)`.
    unsafe {
        // The command loads the library at its first call.
        Eigen::new(DMatrix::<f64>::zeros(1, 1), false, false);
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"openblas_set_num_threads".as_ptr());
        if !symbol.is_null() {
            std::mem::transmute::<*mut c_void, SetThreads>(symbol)(1);
        }
    }
}
