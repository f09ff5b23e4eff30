//! From text to an expression graph, its derivatives, and their evaluation.

/// A system of equations.
pub(crate) struct Model;

/// One expression in a model's variables and parameters.
#[derive(Clone)]
pub(crate) struct Scalar;
