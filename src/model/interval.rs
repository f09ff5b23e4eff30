//! Interval arithmetic with outward rounding.
//!
//! It assumes that + - * / and the square root are rounded to nearest, as IEEE 754 demands, and that
//! every other function is right to within [`LIBRARY_ERROR`].

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::operation::Op;

/// The relative error allowed for a function of the mathematical library: 8 to 16 units in the last place.
const LIBRARY_ERROR: f64 = 8.0 * f64::EPSILON;

/// The real numbers from `low` to `high`. It is empty if `low` is the greater.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// A number below any that rounds to `x`. A sum that rounds to 0 is exact, so 0 stays.
#[inline]
fn down(x: f64) -> f64 {
    let finite = x.min(f64::MAX);
    finite - finite.abs() * f64::EPSILON
}

#[inline]
fn up(x: f64) -> f64 {
    -down(-x)
}

/// A lower bound on a b, where 0 times anything is 0. It allows for underflow, and keeps the sign.
#[inline]
fn product_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let bound = down(a * b) - f64::MIN_POSITIVE;
    if (a > 0.0) == (b > 0.0) { bound.max(0.0) } else { bound }
}

#[inline]
fn product_up(a: f64, b: f64) -> f64 {
    -product_down(-a, b)
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ZERO: Self = Self::point(0.0);
    pub const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    const UNIT: Self = Self::new(-1.0, 1.0);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub const fn point(x: f64) -> Self {
        if x.is_finite() { Self::new(x, x) } else { Self::ALL }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn is_finite(self) -> bool {
        self.width().is_finite()
    }

    pub fn contains(self, x: f64) -> bool {
        self.low <= x && x <= self.high
    }

    /// Whether it lies in `outer` and touches neither end.
    pub fn is_interior_to(self, outer: Self) -> bool {
        outer.low < self.low && self.high < outer.high
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    /// The greatest modulus.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(self.low.min(other.low), self.high.max(other.high)),
        }
    }

    pub fn widened(self, margin: f64) -> Self {
        Self::new(self.low - margin, self.high + margin)
    }

    /// The product with a number.
    #[inline]
    pub fn times(self, factor: f64) -> Self {
        let (low, high) = if factor < 0.0 { (self.high, self.low) } else { (self.low, self.high) };
        Self::new(product_down(low, factor), product_up(high, factor))
    }

    pub(super) fn abs(self) -> Self {
        Self::new(self.low.max(-self.high).max(0.0), self.magnitude())
    }

    fn square(self) -> Self {
        let size = self.abs();
        Self::new(product_down(size.low, size.low), product_up(size.high, size.high))
    }

    fn reciprocal(self) -> Self {
        let tiny = f64::MIN_POSITIVE;
        match (self.low >= 0.0, self.high <= 0.0) {
            (true, false) => Self::new((down(self.high.recip()) - tiny).max(0.0), up(self.low.abs().recip()) + tiny),
            (false, true) => -(-self).reciprocal(),
            _ => Self::ALL,
        }
    }

    /// The interval between two values of a library function, with room for their error.
    fn around(a: f64, b: f64) -> Self {
        if a.is_nan() || b.is_nan() {
            return Self::ALL;
        }
        let error = |x: f64| x.abs() * LIBRARY_ERROR + f64::MIN_POSITIVE;
        let (low, high) = (a.min(b).min(f64::MAX), a.max(b).max(f64::MIN));
        Self::new(low - error(low), high + error(high))
    }

    /// The image under a function that is monotone on `domain`, and has no value elsewhere.
    fn monotone(self, op: Op, domain: Self) -> Self {
        let part = self.intersection(domain);
        if part.is_empty() {
            return Self::EMPTY;
        }
        Self::around(op.apply(part.low, 0.0, 0.0), op.apply(part.high, 0.0, 0.0))
    }

    /// Whether it may hold `phase` plus a whole multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        let slack = 8.0 * f64::EPSILON * (1.0 + self.magnitude());
        ((self.low - phase) / period - slack).ceil() <= (self.high - phase) / period + slack
    }

    /// The image under the sine or the cosine, whose maximum lies at `peak`.
    fn wave(self, op: Op, peak: f64) -> Self {
        let ends = self.monotone(op, Self::ALL).intersection(Self::UNIT);
        let low = if self.meets(peak + PI, TAU) { -1.0 } else { ends.low };
        Self::new(low, if self.meets(peak, TAU) { 1.0 } else { ends.high })
    }

    /// The one whole number that it holds, if it holds nothing else.
    fn whole_number(self) -> Option<f64> {
        (self.low == self.high && self.low.fract() == 0.0).then_some(self.low)
    }

    /// The powers of its numbers that are not negative. Their extremes lie at the corners.
    pub(super) fn positive_power(self, exponent: Self) -> Self {
        let base = self.intersection(Self::NON_NEGATIVE);
        if base.is_empty() {
            return Self::EMPTY;
        }
        let edge = |b: f64| Self::around(base.low.abs().powf(b), base.high.powf(b));
        let first = edge(exponent.low);
        let both = if exponent.low == exponent.high { first } else { first.hull(edge(exponent.high)) };
        both.intersection(Self::NON_NEGATIVE)
    }

    fn power(self, exponent: Self) -> Self {
        // A negative base has a power only for a whole exponent.
        let of_negative = (-self).positive_power(exponent);
        let of_negative = match exponent.whole_number() {
            _ if self.low >= 0.0 => Self::EMPTY,
            Some(whole) if whole % 2.0 == 0.0 => of_negative,
            Some(_) => -of_negative,
            None if exponent.meets(0.0, 1.0) => of_negative.hull(-of_negative),
            None => Self::EMPTY,
        };
        self.positive_power(exponent).hull(of_negative)
    }

    /// The truth of a comparison, as 1 or 0.
    fn truth(always: bool, never: bool) -> Self {
        Self::new(f64::from(always), f64::from(!never))
    }

    /// Every value of `op` on these operands, and whether it is smooth and has a value throughout them.
    pub(super) fn apply(op: Op, [a, b, c]: [Self; 3]) -> (Self, bool) {
        use Op::*;
        if a.is_empty() || (b.is_empty() && op != Select) {
            // A comparison or a choice gives a value even where an operand has none.
            return (if op.is_step() || matches!(op, Select | Weight) { Self::ALL } else { Self::EMPTY }, false);
        }
        let within = |domain: Self| (a.monotone(op, domain), a.is_interior_to(domain));
        let step = |value: Self| (value, value.low == value.high);
        match op {
            Add => (a + b, true),
            Sub => (a - b, true),
            Mul | Weight => (a * b, true),
            Div => (a / b, !b.contains(0.0)),
            Neg => (-a, true),
            Lag => (a, true),
            Square => (a.square(), true),
            Pow => {
                let is_polynomial = b.whole_number().is_some_and(|whole| whole >= 0.0 || a.high < 0.0);
                (a.power(b), a.low > 0.0 || is_polynomial)
            }
            Sqrt => (a.monotone(op, Self::NON_NEGATIVE).intersection(Self::NON_NEGATIVE), a.low > 0.0),
            Cbrt => (a.monotone(op, Self::ALL), !a.contains(0.0)),
            Exp | Erfc => (a.monotone(op, Self::ALL).intersection(Self::NON_NEGATIVE), true),
            Tanh | Erf => (a.monotone(op, Self::ALL).intersection(Self::UNIT), true),
            Expm1 | Atan | Sinh | Asinh => (a.monotone(op, Self::ALL), true),
            Logistic => (a.monotone(op, Self::ALL).intersection(Self::new(0.0, 1.0)), true),
            Softplus | Bernoulli => (a.monotone(op, Self::ALL).intersection(Self::NON_NEGATIVE), true),
            // x / (e^x - 1) is convex. The derivative's formula may lose two more bits than the library.
            BernoulliDerivative if b == Self::point(1.0) => {
                let slopes = Self::around(op.apply(a.low, 1.0, 0.0), op.apply(a.high, 1.0, 0.0));
                (slopes.widened(4.0 * LIBRARY_ERROR * slopes.magnitude()), true)
            }
            // Each is a mean of cos(a s) or sin(a s) times a power of s, over s from 0 to 1.
            Sinc if a.is_finite() && b.whole_number().is_some() => {
                let middle = Self::point(op.apply(a.middle(), b.low, 0.0));
                (middle.widened(0.5 * a.width() + 1e3 * LIBRARY_ERROR).intersection(Self::UNIT), true)
            }
            Cosh => (a.abs().monotone(op, Self::ALL), true),
            Ln => within(Self::NON_NEGATIVE),
            Ln1p => within(Self::new(-1.0, f64::INFINITY)),
            Asin | Acos | Atanh => within(Self::UNIT),
            Acosh => within(Self::new(1.0, f64::INFINITY)),
            Sin => (a.wave(op, FRAC_PI_2), true),
            Cos => (a.wave(op, 0.0), true),
            Tan if !a.meets(FRAC_PI_2, PI) => (a.monotone(op, Self::ALL), true),
            Atan2 if b.low > 0.0 => ((a / b).monotone(Atan, Self::ALL), true),
            Atan2 => (Self::around(-PI, PI), false),
            Abs => (a.abs(), !a.contains(0.0)),
            Sign | Floor => step(Self::new(op.apply(a.low, 0.0, 0.0), op.apply(a.high, 0.0, 0.0))),
            Entry => {
                let values = super::table::values(b.low);
                let [first, last] = [a.low, a.high].map(|number| (number as usize).min(values.len() - 1));
                step(values[first..=last].iter().fold(Self::EMPTY, |hull, &value| hull.hull(Self::point(value))))
            }
            Less => step(Self::truth(a.high < b.low, a.low >= b.high)),
            LessEqual => step(Self::truth(a.high <= b.low, a.low > b.high)),
            Equal => step(Self::truth(a == b && a.low == a.high, a.intersection(b).is_empty())),
            Select if a == Self::ZERO => (c, !c.is_empty()),
            Select if !a.contains(0.0) => (b, !b.is_empty()),
            Select => (b.hull(c), false),
            // Nothing is claimed of these.
            Tan | LnGamma | BesselJ | BesselY | BesselI | BernoulliDerivative | Sinc | Rem => (Self::ALL, false),
        }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(down(self.low + other.low), up(self.high + other.high))
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::new(down(self.low - other.high), up(self.high - other.low))
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let Self { low: a, high: b } = self;
        let Self { low: c, high: d } = other;
        if a >= 0.0 {
            Self::new(product_down(if c < 0.0 { b } else { a }, c), product_up(if d < 0.0 { a } else { b }, d))
        } else if b <= 0.0 {
            Self::new(product_down(if d < 0.0 { b } else { a }, d), product_up(if c < 0.0 { a } else { b }, c))
        } else {
            Self::new(product_down(a, d).min(product_down(b, c)), product_up(a, c).max(product_up(b, d)))
        }
    }
}

impl Div for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Mul::mul(self, other.reciprocal())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_encloses_its_values() {
        use Op::*;
        let all = [
            Add, Sub, Mul, Div, Weight, Pow, Atan2, Less, LessEqual, Equal, Select, Neg, Square, Sqrt, Cbrt, Exp,
            Expm1, Ln, Ln1p, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Erf, Erfc, Rem,
            Abs, Sign, Floor, Logistic, Softplus, Bernoulli,
        ];
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = || match random.u8(..4) {
            0 => f64::from(random.i8(-3..4)),
            1 => (random.f64() - 0.5) * 10_f64.powi(random.i32(-200..200)),
            _ => 8.0 * (random.f64() - 0.5),
        };
        for (trial, op) in all.into_iter().cycle().take(100_000).enumerate() {
            let mut triples = [(); 3].map(|()| [number(), number(), number()]);
            triples.iter_mut().for_each(|triple| triple.sort_by(f64::total_cmp));
            if trial % 5 == 0 {
                triples[1] = [triples[1][1]; 3];
            }
            let (image, _) = Interval::apply(op, triples.map(|[low, _, high]| Interval::new(low, high)));
            let value = op.apply(triples[0][trial % 3], triples[1][trial / 3 % 3], triples[2][1]);
            assert!(!value.is_finite() || image.contains(value), "{op:?} of {triples:?}: {value} is not in {image:?}");
        }
    }

    #[test]
    fn rounding_goes_outward() {
        // Neither 1 + 2^-60, nor 1/3, nor 1e-400 is a double.
        let [one, small, three, tiny] = [1.0, 2_f64.powi(-60), 3.0, 1e-200].map(Interval::point);
        assert!((one + small).high > 1.0 && (one - small).low < 1.0);
        assert!((one / three).low.mul_add(3.0, -1.0) < 0.0 && (one / three).high.mul_add(3.0, -1.0) > 0.0);
        assert!((tiny * tiny).high > 0.0 && (tiny * tiny).low == 0.0);
    }

    #[test]
    fn a_pole_or_a_corner_is_not_smooth() {
        let across = Interval::new(-1.0, 2.0);
        for op in [Op::Div, Op::Sqrt, Op::Ln, Op::Abs, Op::Tan, Op::Sign, Op::Select] {
            assert!(!Interval::apply(op, [across; 3]).1, "{op:?}");
        }
    }
}
