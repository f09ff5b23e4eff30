//! Checks a study's numerical settings.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use super::place::{Checked, Place};
use super::schema::NumericsSpec;
use crate::system::Numerics;

impl NumericsSpec {
    /// `base`, with the settings written at `place` put in.
    pub(super) fn over(&self, base: Numerics, place: &Place) -> Checked<Numerics> {
        let tolerance = within(self.tolerance, 1e-13..=1e-3, "tolerance", place)?;
        let max_step = positive(self.max_step, "max_step", place)?;
        let max_step = within(max_step, 0.0..=0.5, "max_step", place)?;
        let max_points = within(self.max_points, 2..=10_000_000, "max_points", place)?;
        let max_period = positive(self.max_period, "max_period", place)?;
        let degree = within(self.degree, 2..=10, "degree", place)?;
        let max_intervals = within(self.max_intervals, 4..=1_000_000, "max_intervals", place)?;
        let slices = within(self.slices, 0..=1000, "slices", place)?;
        let doublings = within(self.doublings, 0..=8, "doublings", place)?;
        let horizon = within(self.horizon, 0.01..=1e6, "horizon", place)?;
        Ok(Numerics {
            horizon: horizon.unwrap_or(base.horizon),
            doublings: doublings.unwrap_or(base.doublings),
            tolerance: tolerance.unwrap_or(base.tolerance),
            max_step: max_step.unwrap_or(base.max_step),
            max_points: max_points.unwrap_or(base.max_points),
            max_period: max_period.or(base.max_period),
            degree: degree.or(base.degree),
            max_intervals: max_intervals.unwrap_or(base.max_intervals),
            slices: slices.unwrap_or(base.slices),
            whole_spectra: base.whole_spectra,
            search: self.search.unwrap_or(base.search),
        })
    }
}

impl From<Numerics> for NumericsSpec {
    fn from(numerics: Numerics) -> Self {
        Self {
            tolerance: Some(numerics.tolerance),
            max_step: Some(numerics.max_step),
            max_points: Some(numerics.max_points),
            max_period: numerics.max_period,
            degree: numerics.degree,
            max_intervals: Some(numerics.max_intervals),
            slices: Some(numerics.slices),
            doublings: Some(numerics.doublings),
            horizon: Some(numerics.horizon),
            search: Some(numerics.search),
        }
    }
}

/// Checks the optional `field` of the struct at `place`.
fn within<T: PartialOrd + Debug>(
    value: Option<T>,
    allowed: RangeInclusive<T>,
    field: &'static str,
    place: &Place,
) -> Checked<Option<T>> {
    match value {
        Some(value) if !allowed.contains(&value) => {
            let (low, high) = allowed.into_inner();
            let message = format!("`{field}` must be between {low:?} and {high:?}, not {value:?}");
            Err((place.field(field).mistake(message)).hint("leave it out to get the default"))
        }
        _ => Ok(value),
    }
}

/// Checks the optional `field` of the struct at `place`.
pub(super) fn positive(value: Option<f64>, field: &'static str, place: &Place) -> Checked<Option<f64>> {
    value.map(|value| place.field(field).positive(value)).transpose()
}
