//! The window of parameters, and what counts as a long way in it.

/// A closed interval with `low < high`. Only a variable's may have an infinite end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bounds {
    pub low: f64,
    pub high: f64,
}

/// In a range of one sign, a value is never measured against more than this multiple of itself.
const RELATIVE_REACH: f64 = 5.0;

/// Models tend to degenerate at round values, and have recovered at this share of the range from one.
const BESIDE: f64 = 1.37e-4;

impl Bounds {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn is_finite(self) -> bool {
        self.width().is_finite()
    }

    /// A value inside and next to `value`, which may be a special one.
    pub fn beside(self, value: f64) -> f64 {
        let value = value.clamp(self.low, self.high);
        let offset = BESIDE * self.scale_at(value);
        if value + offset < self.high { value + offset } else { value - offset }
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// How far `value` lies outside; negative inside.
    pub fn excess(self, value: f64) -> f64 {
        (self.low - value).max(value - self.high)
    }

    /// The length against which a change near `value` is measured. A range that spans decades is
    /// thus resolved in each of them.
    pub fn scale_at(self, value: f64) -> f64 {
        if self.low > 0.0 || self.high < 0.0 {
            self.width().min(RELATIVE_REACH * value.clamp(self.low, self.high).abs())
        } else {
            self.width()
        }
    }

    /// The value at `fraction` of the way, where the way is measured against [`Self::scale_at`].
    pub fn at_scaled(self, fraction: f64) -> f64 {
        if self.high < 0.0 {
            return -Self { low: -self.high, high: -self.low }.at_scaled(1.0 - fraction);
        }
        // Below the knee the scale grows with the value, and above it is the width.
        let knee = self.width() / RELATIVE_REACH;
        if self.low <= 0.0 || self.low >= knee {
            return self.low + fraction * self.width();
        }
        let below = (knee / self.low).ln() / RELATIVE_REACH;
        let way = fraction * (below + (self.high - knee) / self.width());
        if way < below { self.low * (RELATIVE_REACH * way).exp() } else { knee + (way - below) * self.width() }
    }

    /// The value at `fraction` of the way, spaced between evenly and logarithmically.
    pub fn at(self, fraction: f64) -> f64 {
        let even = self.low + fraction * self.width();
        let ratio = self.high / self.low;
        if !(ratio.is_finite() && ratio > 0.0) {
            return even;
        }
        let geometric = self.low * ratio.powf(fraction);
        if ratio.ln().abs() > 7.0 { geometric } else { geometric * (even / geometric).sqrt() }
    }
}

/// A free parameter.
#[derive(Debug, Clone)]
pub(crate) struct Axis {
    /// Its position among all parameters.
    pub index: usize,
    pub range: Bounds,
    /// Its side of each box that a picture magnifies.
    pub zooms: Vec<Bounds>,
}

/// The scale of each free parameter at `values`. It shrinks towards a magnified box.
pub(super) fn parameter_scales(axes: &[Axis], values: &[f64]) -> Vec<f64> {
    let sides = || axes.iter().zip(values);
    let mut scales: Vec<f64> = sides().map(|(axis, &value)| axis.range.scale_at(value)).collect();
    for zoom in 0..axes.first().map_or(0, |axis| axis.zooms.len()) {
        let distance =
            sides().map(|(axis, &value)| axis.zooms[zoom].excess(value) / axis.range.width()).fold(0.0, f64::max);
        for (scale, axis) in scales.iter_mut().zip(axes) {
            *scale = scale.min(axis.zooms[zoom].width().max(10.0 * distance * axis.range.width()));
        }
    }
    scales
}
