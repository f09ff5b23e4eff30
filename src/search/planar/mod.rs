//! Every cycle around an equilibrium of a flow in two variables, as the fixed points of the Poincare map of a ray.
//!
//! That map is monotone, so it shows unstable cycles as well as stable ones, however weak.

mod flow;
mod return_map;
mod scan;
mod section;

pub(crate) use flow::{Flow, Leg, Place};
pub(crate) use return_map::{Cycle, End, NoCycle, ReturnMap};
pub(crate) use scan::Sample;
pub(crate) use section::Section;
