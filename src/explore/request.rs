//! What the explorer is asked for, with every name resolved to a position.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::diagram::Kind;
use crate::model::{Model, Scalar};
use crate::system::{Bounds, Condition, Numerics, Quantity};

/// One diagram to compute.
#[derive(Clone)]
pub(crate) struct Request {
    pub model: Arc<Model>,
    /// Every parameter's value. That of a free one is a hint, and may lie outside its range.
    pub parameters: Vec<f64>,
    /// A rough value of every variable.
    pub guess: Vec<f64>,
    /// The free parameters' positions and ranges.
    pub free: Vec<(usize, Bounds)>,
    /// Every variable's range, if it has one.
    pub variable_ranges: Vec<Option<Bounds>>,
    /// The same for the unknown parameters of a boundary-value problem.
    pub unknown_ranges: Vec<Option<Bounds>>,
    /// The wanted types; `None` is every true bifurcation.
    pub find: Option<BTreeSet<Kind>>,
    /// Types wanted besides those.
    pub also: BTreeSet<Kind>,
    pub marks: Vec<(Quantity, f64)>,
    pub conditions: Vec<Condition>,
    pub starts: Vec<UserStart>,
    /// Boxes that a picture magnifies, one interval for each free parameter.
    pub zooms: Vec<Vec<Bounds>>,
    pub numerics: Numerics,
}

impl Request {
    /// The least and the greatest delay at these `parameters`, with the free ones on a grid across
    /// the window. `None` for a model without delays.
    pub fn delay_span(&self, parameters: &[f64]) -> Option<(f64, f64)> {
        let (lags, mut parameters) = (&self.model.delayed()?.lags, parameters.to_vec());
        let (mut least, mut greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        for cell in 0..3_usize.pow(self.free.len() as u32) {
            for (axis, &(index, range)) in self.free.iter().enumerate() {
                parameters[index] = [range.low, range.at(0.5137), range.high][cell / 3_usize.pow(axis as u32) % 3];
            }
            for delay in lags.iter().map(|lag| lag.delay.eval(&[], &parameters)) {
                (least, greatest) = (least.min(delay), greatest.max(delay));
            }
        }
        Some((least, greatest))
    }

    /// Whether some delay is not 0 throughout.
    pub fn has_delays(&self) -> bool {
        self.delay_span(&self.parameters).is_some_and(|span| span != (0.0, 0.0))
    }
}

/// A user's starting point, tried besides the automatic search. `parameters` lists them all.
#[derive(Debug, Clone)]
pub(crate) enum UserStart {
    /// A rough equilibrium.
    Equilibrium { parameters: Vec<f64>, state: Vec<f64> },
    /// A rough point on a cycle.
    Cycle { parameters: Vec<f64>, state: Vec<f64>, period: Option<f64> },
    /// The rough places of two saddles, or of one twice.
    Connection { parameters: Vec<f64>, from: Vec<f64>, to: Vec<f64> },
    /// A rough solution of a boundary-value problem: for each variable a function of the time, or else its value in `state`.
    Solution { parameters: Vec<f64>, state: Vec<f64>, profile: Vec<Option<Scalar>> },
}

impl UserStart {
    pub fn parameters(&self) -> &[f64] {
        let (Self::Equilibrium { parameters, .. }
        | Self::Cycle { parameters, .. }
        | Self::Connection { parameters, .. }
        | Self::Solution { parameters, .. }) = self;
        parameters
    }
}

/// Hears how a computation advances. Called from any thread.
pub(crate) trait Progress: Sync {
    /// Work on a curve of this type has begun.
    fn curve_started(&self, kind: Kind);
    /// One more point of some curve is done.
    fn point_done(&self);
    /// Whether the caller wants what has been found so far, and no more.
    fn is_stopped(&self) -> bool;
}
