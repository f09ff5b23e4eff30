//! The measure of work. It is counted and not timed, so that results are repeatable.
//!
//! The unit is one evaluation of the field of three variables along an orbit, about a tenth of a microsecond.
//! Each thread counts its own evaluations, so no caller has to pass a counter along.

use std::cell::Cell;

use super::System;

/// A linearisation at one instant of a cycle, with its share of the block solve.
pub(super) const INSTANT: usize = 5;
/// A linearisation at one point, with its dense solve or its eigenvalues.
pub(super) const POINT: usize = 15;

thread_local! {
    static DONE: Cell<usize> = const { Cell::new(0) };
}

/// Counts work on this thread, whatever the number of variables.
#[inline]
pub(crate) fn count(units: usize) {
    DONE.set(DONE.get().wrapping_add(units));
}

/// The result of `task`, which must stay on this thread, and its work in `system`.
pub(crate) fn measured<T>(system: &System, task: impl FnOnce() -> T) -> (T, f64) {
    let before = DONE.get();
    let result = task();
    (result, DONE.get().wrapping_sub(before) as f64 * weight(system))
}

/// Does `task` without counting it. That is for work whose doer depends on the threads, such as filling a cache.
pub(crate) fn uncounted<T>(task: impl FnOnce() -> T) -> T {
    let before = DONE.get();
    let result = task();
    DONE.set(before);
    result
}

/// About the time that an evaluation takes in `system`, where that in a small one is 1.
pub(crate) fn weight(system: &System) -> f64 {
    let by_dimension = (system.dimension() as f64 / 3.0).powf(1.5).max(1.0);
    by_dimension.max(system.operations() as f64 / 40.0)
}
