//! Whole bifurcation diagrams from equations and a parameter window.
//!
//! A [`Study`] holds a system of ordinary differential equations, ranges for its parameters, and the
//! diagrams wanted. [`Study::run`] searches the window for equilibria, cycles and connections, and
//! follows their bifurcations. It needs no starting solution, step size or mesh.
//!
//! ```
//! use bifurca::{Kind, Study};
//!
//! let study = Study::from_ron(r#"Study(
//!     model: (variables: {"x": 1}, parameters: {"a": 1}, equations: {"x'": "a - 0.25 - x^2"}),
//!     ranges: {"a": (-1, 1)},
//!     diagrams: [(name: "in-a", free: ["a"])],
//! )"#)?;
//! let results = study.run();
//! assert!(results.is_complete());
//!
//! let diagram = results.diagram("in-a").unwrap();
//! for fold in diagram.points(Kind::Fold) {
//!     let a = diagram.value(&fold.point, "a").unwrap();
//!     assert!((a - 0.25).abs() < 1e-9);
//! }
//! # let folder = tempfile::tempdir()?;
//! results.write(&folder)?; // CSV tables, SVG pictures and index.html
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | describe a study | [`Study::from_file`], [`Study::from_ron`], [`Study::builder`] |
//! | write the equations in Rust | [`VectorField`] |
//! | step along one branch | [`Study::branch`] |
//! | choose threads or diagrams, or follow the progress | [`Study::runner`] |
//! | resume a sweep, or share it among machines | [`Runner::journal`], [`Runner::shard`], [`Results::merge`] |
//! | read curves and special points | [`Results`], [`Diagram`], [`Case`] |
//! | read a simulation | [`Results::part`], [`Part::trajectory`] |
//! | learn what could not be finished | [`Diagram::unfinished`] |
//! | learn what was proved or checked | [`Case::evidence`] |

#![warn(missing_docs)]

mod audit;
mod branch;
mod collocation;
mod continuation;
mod diagram;
mod explore;
mod input;
mod integration;
mod interop;
mod linalg;
mod model;
mod portrait;
mod problems;
mod report;
mod run;
mod search;
mod simulation;
mod study;
mod system;

pub use diagram::{
    Case, Check, Curve, EndReason, Evidence, Kind, Multiplier, Orbit, Point, Sample, SpecialPoint, Verdict,
};
pub use input::{StudyError, read_number};
pub use report::WriteError;
pub use run::{BranchError, Diagram, Event, Heading, MergeError, Part, Results, RunError, Runner, Shard, Step, Steps};
pub use study::{DiagramBuilder, Scalar, Spacing, Study, StudyBuilder, VectorField, import};

// These serve the binary alone, and may change in any release.
#[doc(hidden)]
pub use report::{abandon_drafts, try_writing, write_chosen};
#[doc(hidden)]
pub use run::{AutoResults, AutoRun, Format, XppBatch};

/// The library that computes eigenvalues in this build: a system LAPACK, or else nalgebra.
pub fn eigenvalue_backend() -> &'static str {
    linalg::BACKEND
}
