//! What a user can ask about a point.

use crate::model::Scalar;

/// Something that has a value at each point of a curve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// A free parameter, by its position among all parameters.
    Parameter(usize),
    Variable(usize),
    Period,
}

/// A user's equation, to hold at an equilibrium, or in the parameters alone if it has no variable.
#[derive(Clone)]
pub(crate) struct Condition {
    pub name: String,
    /// Zero where the condition holds.
    pub equation: Scalar,
    /// Non-zero where the condition applies.
    pub guard: Option<Scalar>,
}
