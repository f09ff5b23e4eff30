//! Loads LAPACK when it is first called.
//!
//! Only very large models need it, and loading it takes a quarter of a small run. With its one routine defined
//! here, the linker leaves the library out, so the command also starts on a machine that lacks it.

use std::ffi::{CString, c_int, c_void};
use std::sync::OnceLock;

type Argument = *mut c_void;
type Eigensolver = unsafe extern "C" fn(
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    Argument,
    *mut c_int,
    usize,
    usize,
);

fn load() -> Option<Eigensolver> {
    let file = CString::new(env!("BIFURCA_LAPACK_FILE")).ok()?;
    // SAFETY: both names end in a NUL, the library is never closed, and LAPACK's `dgeev` has this signature.
    unsafe {
        let library = libc::dlopen(file.as_ptr(), libc::RTLD_LAZY | libc::RTLD_GLOBAL);
        let routine = if library.is_null() { library } else { libc::dlsym(library, c"dgeev_".as_ptr()) };
        (!routine.is_null()).then(|| std::mem::transmute::<*mut c_void, Eigensolver>(routine))
    }
}

/// LAPACK's routine of this name. Without the library it reports that it has not converged.
///
/// # Safety
///
/// The arguments must be valid for LAPACK's.
#[unsafe(no_mangle)]
unsafe extern "C" fn dgeev_(
    wants_left: Argument,
    wants_right: Argument,
    size: Argument,
    matrix: Argument,
    stride: Argument,
    real: Argument,
    imaginary: Argument,
    left: Argument,
    left_stride: Argument,
    right: Argument,
    right_stride: Argument,
    work: Argument,
    work_size: Argument,
    info: *mut c_int,
) {
    static ROUTINE: OnceLock<Option<Eigensolver>> = OnceLock::new();
    // SAFETY: the caller vouches for the arguments. Fortran takes the lengths of the two letters last.
    unsafe {
        match ROUTINE.get_or_init(load) {
            Some(dgeev) => dgeev(
                wants_left,
                wants_right,
                size,
                matrix,
                stride,
                real,
                imaginary,
                left,
                left_stride,
                right,
                right_stride,
                work,
                work_size,
                info,
                1,
                1,
            ),
            None => *info = 1,
        }
    }
}
