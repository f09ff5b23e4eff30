//! Gauss orthogonal collocation for x' = T f(x, p) on [0, 1], with an adaptive mesh.
//!
//! A vector of unknowns holds the values on a [`Mesh`], then any others, then ln T and the free
//! parameters.

mod adaptation;
mod adjoint;
mod condensation;
mod corners;
mod delayed;
mod floquet;
mod linearised;
mod mesh;
#[cfg(test)]
mod peak;
mod polynomial;
mod scheme;

pub(crate) use adaptation::{Resolution, linear_rates};
pub(crate) use condensation::Condensed;
pub(crate) use corners::{Corner, Surface};
pub(crate) use delayed::{node_rates, stage_rates};
pub(crate) use floquet::Floquet;
pub(crate) use linearised::Linearised;
pub(crate) use mesh::Mesh;
pub(crate) use polynomial::Piecewise;
