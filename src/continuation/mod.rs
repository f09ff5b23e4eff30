//! Pseudo-arclength continuation of the solutions of any [`Problem`]. Knows no bifurcation by name.

mod corrector;
mod events;
mod level_set;
mod metric;
mod problem;
mod roots;
mod segment;
mod shared;
mod stepper;
#[cfg(test)]
mod tests;

pub(crate) use corrector::{Update, dense_update, newton, settle};
pub(crate) use events::Leg;
pub(crate) use level_set::LevelSet;
pub(crate) use metric::Metric;
pub(crate) use problem::{Effort, Failure, Fit, Problem, Solution, Test};
pub(crate) use roots::find_root;
pub(crate) use segment::{Cubic, Node, Segment};
pub(crate) use shared::{Opaque, Shared};
pub(crate) use stepper::Continuation;
