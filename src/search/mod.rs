//! Finds solutions that no known branch leads to. Each search says what it found, or why it found nothing.

mod attractors;
mod basin_boundary;
mod closing;
pub(crate) mod connections;
pub(crate) mod cycles;
pub(crate) mod iteration;
mod known;
pub(crate) mod krawczyk;
mod lyapunov;
pub(crate) mod multistart;
pub(crate) mod planar;
pub(crate) mod profiles;
mod return_map;
pub(crate) mod scales;
mod subharmonics;
pub(crate) mod window;

pub(crate) use attractors::{Fate, OrbitSearch};
pub(crate) use known::{Known, Solution};
pub(crate) use lyapunov::Exponent;
