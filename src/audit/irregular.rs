//! The parts of a window in which orbits are chaotic or quasi-periodic.

use crate::diagram::{Check, Evidence, Verdict};
use crate::search::Exponent;
use crate::system::System;

/// A box of parameters across which orbits were found that do not repeat.
#[derive(Clone)]
pub(crate) struct Irregularity {
    /// Every parameter at two opposite corners.
    pub corners: [Vec<f64>; 2],
    /// The largest exponent in it, and every parameter where that was found.
    pub exponent: Exponent,
    pub peak: Vec<f64>,
}

impl Irregularity {
    pub fn at(parameters: &[f64], exponent: Exponent) -> Self {
        Self { corners: [parameters.to_vec(), parameters.to_vec()], exponent, peak: parameters.to_vec() }
    }

    pub fn include(&mut self, parameters: &[f64]) {
        for (k, &value) in parameters.iter().enumerate() {
            (self.corners[0][k], self.corners[1][k]) = (self.corners[0][k].min(value), self.corners[1][k].max(value));
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        other.corners.iter().for_each(|corner| self.include(corner));
        if other.exponent.value > self.exponent.value {
            (self.exponent, self.peak) = (other.exponent, other.peak.clone());
        }
    }

    pub fn evidence(&self, system: &System) -> Evidence {
        let digits = |value: f64, count: usize| format!("{value:.*e}", count - 1).parse().unwrap_or(value);
        let side = |axis: &crate::system::Axis| {
            let (name, [low, high]) = (
                &system.model().parameters()[axis.index],
                self.corners.each_ref().map(|corner| digits(corner[axis.index], 4)),
            );
            if low == high { format!("{name} near {low:?}") } else { format!("{name} from {low:?} to {high:?}") }
        };
        let range = system.axes().iter().map(side).collect::<Vec<_>>().join(" and ");
        let (some, exponent) = (if system.axes().len() > 1 { "some " } else { "" }, digits(self.exponent.value, 2));
        let detail = match self.exponent.is_chaotic {
            true => {
                format!("orbits are chaotic for {some}{range}, with a largest Lyapunov exponent of up to {exponent:?}")
            }
            false => format!(
                "orbits are quasi-periodic, or have a very long period, for {some}{range}; the largest Lyapunov exponent, {exponent:?}, cannot be told from 0"
            ),
        };
        Evidence::new(Check::Attractors, Verdict::Beyond, detail).at(&self.peak)
    }
}
