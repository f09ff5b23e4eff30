//! What the exponents of a computed point say about its stability.

use nalgebra::Complex;

use crate::diagram::Point;
use crate::system::System;

/// The logarithm of a multiplier is 0, for all that can be told, within this and ten times the error that the trivial one shows.
const NEUTRAL_MULTIPLIER: f64 = 1e-5;
/// On a small cycle the error of a multiplier is up to so many times the `tolerance`.
const TOLERANCES: f64 = 100.0;
/// The logarithm of a multiplier beside which the others have lost their digits.
const SWAMPING: f64 = 12.0;
/// At a bifurcation of cycles, the critical logarithms are this near to 0.
const CRITICAL: f64 = 1e-2;

/// The eigenvalues of a flow's equilibrium, or else the logarithms of the multipliers but the trivial one.
pub(crate) fn exponents<'a>(system: &System, point: &'a Point) -> &'a [Complex<f64>] {
    let has_trivial = point.period.is_some() && system.iterates().is_none();
    point.exponents.get(usize::from(has_trivial)..).unwrap_or_default()
}

/// The logarithm of a multiplier that does not decide on any cycle. A coarse `tolerance` widens it.
pub(crate) fn least_multiplier_margin(system: &System) -> f64 {
    NEUTRAL_MULTIPLIER.max(TOLERANCES * system.numerics.tolerance)
}

/// The size of a real part of [`exponents`] that does not decide.
pub(crate) fn margin(system: &System, point: &Point) -> f64 {
    let least = least_multiplier_margin(system);
    match (system.iterates(), point.period) {
        (Some(_), _) => NEUTRAL_MULTIPLIER.powi(2),
        // In the plane the one multiplier comes from Liouville's formula, whatever the trivial one is.
        (None, Some(_)) if system.has_planar_cycles() => least,
        (None, Some(_)) => least + 10.0 * point.exponents.first().map_or(0.0, |trivial| trivial.norm()),
        // An eigenvalue that cannot be told from the axis is given as on it.
        (None, None) => 0.0,
    }
}

/// The number of unstable directions, unless an exponent is too near the axis to tell.
pub(crate) fn unstable_directions(system: &System, point: &Point) -> Option<usize> {
    let (values, margin) = (exponents(system, point), margin(system, point));
    let is_decided = !point.exponents.is_empty() && values.iter().all(|value| value.re.abs() > margin);
    is_decided.then(|| values.iter().filter(|value| value.re > 0.0).count())
}

/// Whether the cycle `point` is so unstable that the multipliers near the unit circle have lost their digits.
pub(crate) fn is_swamped(system: &System, point: &Point) -> bool {
    point.period.is_some() && exponents(system, point).first().is_some_and(|largest| largest.re > SWAMPING)
}

/// Whether the cycle `point` is stable, or would be but for the multipliers on the unit circle.
pub(crate) fn borders_attractor(system: &System, point: &Point) -> bool {
    point.stable.unwrap_or_else(|| exponents(system, point).iter().all(|value| value.re < CRITICAL))
}

/// Whether `point` is a cycle with no multiplier near the unit circle. At a bifurcation, that shows their error.
pub(crate) fn lacks_critical_multiplier(system: &System, point: &Point) -> bool {
    point.period.is_some() && exponents(system, point).iter().all(|value| value.re.abs() > CRITICAL)
}
