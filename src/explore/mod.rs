//! Decides what to continue next, drops duplicates, and notices what is missing.

mod request;

pub(crate) use request::{Condition, Interval, Numerics, Progress, Quantity, Request, Start};

use crate::diagram::Case;

/// Computes one diagram, on the threads of the current rayon pool.
pub(crate) fn explore(_request: &Request, _progress: &dyn Progress) -> Case {
    Case::default()
}
