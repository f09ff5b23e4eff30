//! Whole bifurcation diagrams from equations and a parameter window.

#![warn(missing_docs)]

mod diagram;

mod explore;

mod integration;

mod linalg;

mod model;

mod report;

mod study;

pub use diagram::{Case, Curve, EndReason, Kind, Multiplier, Orbit, Point, SpecialPoint};
pub use study::{DiagramBuilder, Study, StudyBuilder, StudyError};
