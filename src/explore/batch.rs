//! Several cases of one diagram, which differ in their fixed parameters.

use super::{Progress, Request, explore};
use crate::diagram::Case;

/// The number of consecutive cases of a sweep that are computed together.
pub(crate) fn batch_size(_request: &Request) -> usize {
    1
}

/// Computes `request` at each of `cases`, which list every parameter.
pub(crate) fn explore_batch(request: &Request, cases: &[Vec<f64>], progress: &dyn Progress) -> Vec<Case> {
    cases
        .iter()
        .map(|parameters| explore(&Request { parameters: parameters.clone(), ..request.clone() }, progress))
        .collect()
}
