//! One axis: its range, its scale and its ticks.

use super::text::Text;
use crate::system::Bounds;

/// A range that is shown on a linear or a logarithmic scale.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub range: Bounds,
    /// If set, the range is positive.
    pub log: bool,
}

/// A mark on an axis. A minor one has no label.
pub(super) struct Tick {
    pub fraction: f64,
    pub label: Option<Text>,
}

impl Axis {
    /// The axis over a range, linear if the range is not positive.
    pub fn new(range: Bounds, log: bool) -> Self {
        let log = log && range.low > 0.0;
        Self { range, log }
    }

    /// The coordinate in which the axis is uniform. Halving keeps a difference finite.
    fn uniform(self, value: f64) -> f64 {
        if self.log { value.log10() } else { value / 2.0 }
    }

    /// 0 at the low end and 1 at the high end. Not finite for a value that has no place.
    pub fn fraction(self, value: f64) -> f64 {
        let (low, high) = (self.uniform(self.range.low), self.uniform(self.range.high));
        (self.uniform(value) - low) / (high - low)
    }

    /// The axis between two fractions of this one.
    pub fn part(self, from: f64, to: f64) -> Self {
        let (low, high) = (self.uniform(self.range.low), self.uniform(self.range.high));
        let value = |fraction: f64| match low + (high - low) * fraction {
            uniform if self.log => 10f64.powf(uniform).clamp(f64::MIN_POSITIVE, f64::MAX),
            uniform => (2.0 * uniform).clamp(f64::MIN, f64::MAX),
        };
        let (low, high) = (value(from), value(to));
        Self::new(Bounds { low, high }, self.log)
    }

    /// Ticks at round values, with about `wanted` labels or fewer.
    pub fn ticks(self, wanted: usize) -> Vec<Tick> {
        let labelled = |ticks: &[Tick]| ticks.iter().filter(|tick| tick.label.is_some()).count();
        if self.log {
            for mantissas in [&[1][..], &[1, 2, 5], &[1, 3]] {
                let ticks = self.decade_ticks(wanted, mantissas);
                if (wanted.min(3)..=wanted + 2).contains(&labelled(&ticks)) {
                    return ticks;
                }
            }
            if self.range.high > 30.0 * self.range.low {
                return self.decade_ticks(wanted, &[1]);
            }
        }
        // A coarse step can miss a range all but once.
        let finer = (wanted..wanted + 4).map(|wanted| self.even_ticks(wanted));
        let mut enough = finer.filter(|ticks| labelled(ticks) >= 2);
        enough.next().unwrap_or_default()
    }

    fn tick(self, value: f64, label: Option<Text>) -> Option<Tick> {
        let fraction = self.fraction(value);
        let inside = (-1e-9..=1.0 + 1e-9).contains(&fraction);
        inside.then_some(Tick { fraction, label })
    }

    /// Labels at these multiples of the powers of ten, skipping powers if there are many.
    fn decade_ticks(self, wanted: usize, mantissas: &[i32]) -> Vec<Tick> {
        let first = self.range.low.log10().floor() as i32;
        let last = self.range.high.log10().ceil() as i32;
        let decades = (self.range.high.log10() - self.range.low.log10()) / (wanted + 1) as f64;
        let strides = [1, 2, 5, 10, 20, 50, 100];
        let stride = strides.into_iter().find(|&s| f64::from(s) >= decades);
        let stride = stride.unwrap_or(200);
        let plain = first >= -4 && last <= 4;

        let mut ticks = Vec::new();
        for power in (first..=last).filter(|power| stride <= 10 || power % stride == 0) {
            for mantissa in 1..=if stride == 1 { 9 } else { 1 } {
                let value = f64::from(mantissa) * 10f64.powi(power);
                let label = (mantissas.contains(&mantissa) && power % stride == 0).then(|| {
                    if plain { decimal(value, power) } else { Text::scientific(&mantissa.to_string(), power) }
                });
                ticks.extend(self.tick(value, label));
            }
        }
        ticks
    }

    /// Labels at the multiples of a step of 1, 2 or 5 times a power of ten.
    fn even_ticks(self, wanted: usize) -> Vec<Tick> {
        let Bounds { low, high } = self.range;
        let least_step = high / wanted as f64 - low / wanted as f64;
        let size = low.abs().max(high.abs());
        if !least_step.is_normal() || least_step < 1e-15 * size {
            return Vec::new();
        }
        let power = least_step.log10().floor() as i32;
        let (mantissa, power, minors) = match least_step / 10f64.powi(power) {
            ..=1.001 => (1.0, power, 5),
            ..=2.001 => (2.0, power, 4),
            ..=5.001 => (5.0, power, 5),
            _ => (1.0, power + 1, 5),
        };
        let minor_step = mantissa * 10f64.powi(power) / minors as f64;
        let leading = size.log10().floor() as i32;
        let label = |value: f64| {
            if (-4..6).contains(&leading) || value == 0.0 {
                decimal(value, power)
            } else {
                let digits = decimal_digits(value / 10f64.powi(leading), power - leading);
                Text::scientific(&digits, leading)
            }
        };
        let first = (low / minor_step).floor() as i64;
        let indices = (first..).take(minors as usize * (wanted + 2));
        let ticks = indices.filter_map(|index| {
            let value = index as f64 * minor_step;
            self.tick(value, (index % minors == 0).then(|| label(value)))
        });
        ticks.collect()
    }
}

/// A number whose last digit stands for 10^`last`.
fn decimal(value: f64, last: i32) -> Text {
    Text::plain(&decimal_digits(value, last))
}

fn decimal_digits(value: f64, last: i32) -> String {
    let decimals = if value == 0.0 { 0 } else { (-last).max(0) };
    format!("{value:.*}", decimals as usize).replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, log: bool) -> Vec<String> {
        let ticks = Axis::new(Bounds { low, high }, log).ticks(6);
        let labels = ticks.into_iter().filter_map(|tick| tick.label);
        labels.map(|label| label.to_string()).collect()
    }

    #[test]
    fn linear_ticks_are_round() {
        assert_eq!(labels(-0.3, 0.7, false), ["−0.2", "0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels(0.0002, 0.02, false), ["0.005", "0.010", "0.015", "0.020"]);
        assert_eq!(labels(0.0, 1.3e-9, false), ["0", "0.5×10^−9", "1.0×10^−9"]);
    }

    #[test]
    fn logarithmic_ticks_suit_the_number_of_decades() {
        assert_eq!(labels(1.0, 300.0, true), ["1", "10", "100"]);
        assert_eq!(labels(1.0, 30.0, true), ["1", "2", "5", "10", "20"]);
        assert_eq!(labels(1e-21, 1.0, true)[..2], ["10^−20", "10^−15"]);
        assert_eq!(labels(40.0, 45.0, true)[..2], ["40", "41"]);
    }

    #[test]
    fn extreme_ranges_get_few_ticks() {
        let ranges = [(f64::MIN, f64::MAX), (5e-324, f64::MAX), (1.0, 1.0 + f64::EPSILON), (0.0, 5e-324)];
        for (low, high) in ranges {
            assert!(labels(low, high, false).len() <= 9);
            assert!(labels(low, high, true).len() <= 9);
        }
    }
}
