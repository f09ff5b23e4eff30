//! From text to an expression graph, its derivatives, and their evaluation.
//!
//! Text passes through `lexer` and `parser`; `scope` resolves its names into a `graph`.
//! `removable` and `overflow` rewrite it so that what is finite is computed as such. `derivative` and `factor`
//! transform graphs. A `tape` is a graph in the order of evaluation. It is run at one point, as `native` code if that
//! is done often, over a `batch` of points, or in `taylor` arithmetic. An `enclosure` bounds a graph over a box, in
//! `interval` arithmetic.

mod batch;
mod boundary;
mod builtin;
mod bundle;
mod clock;
mod conservation;
mod constraints;
mod declaration;
mod deflation;
mod delay;
mod derivative;
mod derived;
mod enclosure;
mod error;
mod exp;
#[cfg(all(target_arch = "x86_64", unix))]
mod exponentials;
mod faces;
mod factor;
mod field;
mod graph;
mod interval;
mod jet;
mod lexer;
mod logarithms;
#[cfg(all(target_arch = "x86_64", unix))]
mod native;
mod operation;
mod overflow;
mod parser;
mod pieces;
mod polynomial;
mod product;
mod quotients;
mod recall;
mod removable;
mod scalar;
mod scope;
mod special;
mod system;
mod table;
mod tape;
mod taylor;
#[cfg(test)]
mod tests;

pub(crate) use boundary::{BoundaryConditions, BoundaryPart, BoundaryProblem, BoundaryText};
pub(crate) use bundle::Bundle;
pub(crate) use conservation::{LinearRate, Total};
pub(crate) use declaration::ModelText;
pub(crate) use delay::Lag;
pub(crate) use enclosure::Enclosure;
pub(crate) use error::{ModelError, Part, TextError, suggestion};
pub(crate) use faces::FlatFace;
pub(crate) use field::Field;
pub(crate) use interval::Interval;
pub(crate) use jet::{Jet, JetSpace};
pub(crate) use pieces::{Piece, Side};
pub(crate) use recall::Inputs;
pub(crate) use scalar::Scalar;
pub(crate) use system::Model;
