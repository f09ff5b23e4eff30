//! What the explorer is asked for, with every name resolved to a position.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::diagram::Kind;
use crate::model::{Model, Scalar};

/// One diagram to compute.
#[derive(Clone)]
pub(crate) struct Request {
    pub model: Arc<Model>,
    /// Every parameter's value. That of a free one is a hint, and may lie outside its range.
    pub parameters: Vec<f64>,
    /// A rough value of every variable.
    pub guess: Vec<f64>,
    /// The free parameters' positions and ranges.
    pub free: Vec<(usize, Interval)>,
    /// Every variable's range, if it has one.
    pub variable_ranges: Vec<Option<Interval>>,
    /// The wanted types; `None` is every true bifurcation.
    pub find: Option<BTreeSet<Kind>>,
    /// Types wanted besides those.
    pub also: BTreeSet<Kind>,
    pub marks: Vec<(Quantity, f64)>,
    pub conditions: Vec<Condition>,
    pub starts: Vec<Start>,
    /// Boxes that a picture magnifies, one interval for each free parameter.
    pub zooms: Vec<Vec<Interval>>,
    pub numerics: Numerics,
}

/// A closed interval with `low < high`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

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

/// A user's starting point, tried besides the automatic search. `parameters` lists them all.
#[derive(Debug, Clone)]
pub(crate) enum Start {
    /// A rough equilibrium.
    Equilibrium {
        parameters: Vec<f64>,
        state: Vec<f64>,
    },
    /// A rough point on a cycle.
    Cycle {
        parameters: Vec<f64>,
        state: Vec<f64>,
        period: Option<f64>,
    },
    /// The rough places of two saddles, or of one twice.
    Connection {
        parameters: Vec<f64>,
        from: Vec<f64>,
        to: Vec<f64>,
    },
}

/// Numerical settings, which a study may override.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Numerics {
    /// The relative error allowed at any time along an orbit, in [1e-13, 1e-3].
    pub tolerance: f64,
    /// The longest step, as a fraction of the window, in (0, 0.5].
    pub max_step: f64,
    /// The most points on a curve in each direction, at least 2.
    pub max_points: usize,
    /// Cycles end at this period.
    pub max_period: Option<f64>,
    /// Collocation points in each interval, from 2 to 10; chosen from the dimension if `None`.
    pub degree: Option<usize>,
    /// The most intervals in a mesh, at least 4.
    pub max_intervals: usize,
    /// The lines searched across the inside of the window, for each free parameter.
    pub slices: usize,
}

impl Default for Numerics {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            max_step: 0.02,
            max_points: 5000,
            max_period: None,
            degree: None,
            max_intervals: 2000,
            slices: 3,
        }
    }
}

/// Hears how a computation advances. Called from any thread.
pub(crate) trait Progress: Sync {
    /// Work on a curve of this type has begun.
    fn curve_started(&self, kind: Kind);
    /// One more point of some curve is done.
    fn point_done(&self);
}
