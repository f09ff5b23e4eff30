//! Orbits in time, and what is computed from them.

mod chart;
mod crossing;
mod orbit;
mod switching;

pub(crate) use orbit::{Ending, Precision, Stretch, follow};
