//! Dense linear algebra.

mod eigen;

pub(crate) use eigen::{BACKEND, eigenvalues};
