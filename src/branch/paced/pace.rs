//! The caller's measure of length, in the user's units, and the steps that it wants.

use super::station::quadrature;
use crate::continuation::Problem;
use crate::linalg::dot;
use crate::problems::{AnyFamily, AnySolution, Family, Form};

/// A component of a unit direction that is smaller than this does not orient it.
const NEGLIGIBLE: f64 = 1e-5;

/// The square of a length is sum_i mean (w_i dx_i)^2 + sum_k (w_k dp_k)^2 + (w dT)^2.
pub(crate) struct Pace {
    pub variable_weights: Vec<f64>,
    /// One for each free parameter.
    pub parameter_weights: Vec<f64>,
    pub period_weight: f64,
    /// Whether forward is where the period rises, and not the first free parameter.
    pub is_led_by_period: bool,
    /// The first step. The k-th is `step` 2^(k-1), up to `max_step`.
    pub first_step: f64,
    pub step: f64,
    pub max_step: f64,
    /// The intervals of a reported cycle, and their degree.
    pub mesh: (usize, usize),
}

impl Pace {
    /// The step that follows so many points.
    pub fn step_after(&self, points: usize) -> f64 {
        if points <= 1 { self.first_step } else { (self.step * (points as f64 - 1.0).exp2()).min(self.max_step) }
    }

    /// The tangent as a vector whose Euclidean length is this one's: the leading quantity, the others,
    /// and then the variables.
    pub(super) fn heading(&self, family: &AnyFamily, solution: &AnySolution) -> Vec<f64> {
        self.weighted(family, &solution.u, &solution.tangents[0])
    }

    pub(super) fn weighted(&self, family: &AnyFamily, u: &[f64], tangent: &[f64]) -> Vec<f64> {
        let system = family.system();
        let mut heading: Vec<f64> =
            system.free_part(tangent).iter().zip(&self.parameter_weights).map(|(slope, w)| slope * w).collect();
        if family.form() == Form::Cycle {
            let time = u.len() - system.axes().len() - 1;
            heading.push(self.period_weight * u[time].exp() * tangent[time]);
        }
        let (shares, variables) = quadrature(family);
        for (i, (places, weight)) in variables.into_iter().zip(&self.variable_weights).enumerate() {
            let entry =
                |(place, share): (usize, &f64)| weight * share.sqrt() * system.user_change(i, u[place], tangent[place]);
            heading.extend(places.zip(shares).map(entry));
        }
        heading
    }

    /// 1 if the leading quantity rises along the tangent, and -1 if it falls. Where it does neither,
    /// the next one decides.
    pub(super) fn orientation(&self, family: &AnyFamily, solution: &AnySolution) -> f64 {
        let metric = family.metric(&solution.u);
        let unit = metric.unit(&solution.tangents[0]);
        let first = unit.len() - family.system().axes().len();
        let places = (self.is_led_by_period.then(|| first - 1)).into_iter().chain(first..unit.len());
        let period = (family.form() == Form::Cycle).then(|| first - 1);
        let shares = places.chain(period).chain(0..first).map(|k| unit[k] * metric.weights[k].sqrt());
        leading_sign(shares)
    }
}

/// The sign of the first component that matters of a unit vector.
pub(super) fn leading_sign(mut unit: impl Iterator<Item = f64>) -> f64 {
    unit.find(|entry| entry.abs() > NEGLIGIBLE).map_or(1.0, f64::signum)
}

pub(super) fn length(heading: &[f64]) -> f64 {
    dot(heading, heading).sqrt()
}
