//! Dense and block linear algebra.

mod arnoldi;
mod blocks;
mod chain;
mod characteristic;
mod dense;
mod eigen;
mod lanes;
mod product;
mod shooting;
mod subspace;

pub(crate) use arnoldi::dominant_eigenvalues;
pub(crate) use blocks::{Block, Column, Elimination};
pub(crate) use chain::{Chain, ChainSolution, SumRow};
pub(crate) use characteristic::{Characteristic, ComplexVector, Feedback};
pub(crate) use dense::{Factors, add_scaled, all_finite, dot, generic_vector, power_of_two, pseudorandom, scattered};
pub(crate) use eigen::{BACKEND, Cluster, eigenvalues, is_swamped, rightmost, sharpen};
pub(crate) use lanes::{LANES, Lanes, product, reduced, solve_lanes, tabulate};
pub(crate) use product::{condition_of_largest, determinants_of_product, log_eigenvalues_of_product, logarithm};
pub(crate) use subspace::{eigenvector, null_vectors, range_basis, unstable_projector};
