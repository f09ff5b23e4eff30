//! The quotients x / (e^x - 1) and sin(x) / x with their derivatives, which have no singularity at 0.

use std::sync::LazyLock;

use super::exp::exp;

/// Within this distance of 0 the derivatives come from Taylor's series, with so many terms.
const SERIES_REACH: f64 = 2.0;
const TERMS: usize = 60;
/// The value and the first derivative lose no more than three bits beyond this distance, and within it need these
/// terms alone: B_2k / (2k)! for k from 1.
const SHORT_REACH: f64 = 0.5;
pub(super) const EVEN_TERMS: [f64; 8] = [
    1.0 / 12.0,
    -1.0 / 720.0,
    1.0 / 30240.0,
    -1.0 / 1209600.0,
    1.0 / 47900160.0,
    -691.0 / 1307674368000.0,
    1.0 / 74724249600.0,
    -3617.0 / 10670622842880000.0,
];
/// e^-x is 0 from here on.
const UNDERFLOW: f64 = 800.0;

/// The Taylor coefficients of x / (e^x - 1). The even ones follow from tangent's equation for (x/2) coth(x/2),
/// whose terms have one sign: (2k + 1) c_2k = -sum of c_2j c_(2k - 2j).
static BERNOULLI_SERIES: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    let mut series = [0.0; TERMS];
    series[..3].copy_from_slice(&[1.0, -0.5, EVEN_TERMS[0]]);
    for n in (4..TERMS).step_by(2) {
        series[n] = -(2..n).step_by(2).map(|j| series[j] * series[n - j]).sum::<f64>() / (n + 1) as f64;
    }
    series
});

static SINC_SERIES: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    let mut series = [0.0; TERMS];
    series[0] = 1.0;
    (2..TERMS).step_by(2).for_each(|n| series[n] = -series[n - 2] / (n * (n + 1)) as f64);
    series
});

/// x / (e^x - 1), without branches.
#[inline(always)]
pub(super) fn bernoulli(x: f64) -> f64 {
    bernoulli_of(x, exp(bernoulli_exponent(x)))
}

/// The argument of the one exponential that it needs, which cannot overflow.
#[inline(always)]
pub(super) fn bernoulli_exponent(x: f64) -> f64 {
    -x.abs().clamp(0.0, UNDERFLOW)
}

/// Its value, from that exponential.
#[inline(always)]
pub(super) fn bernoulli_of(x: f64, decay: f64) -> f64 {
    let (size, square) = (-bernoulli_exponent(x), x * x);
    let near = 1.0 + (square * EVEN_TERMS.iter().rev().fold(0.0, |sum, term| sum * square + term) - 0.5 * x);
    let far = size * decay / (1.0 - decay) + if x < 0.0 { -x } else { 0.0 };
    if size < SHORT_REACH { near } else { far }
}

/// Its first derivative, without branches.
#[inline(always)]
pub(super) fn bernoulli_slope(x: f64) -> f64 {
    let size = -bernoulli_exponent(x);
    let (decay, terms) = (exp(-size), EVEN_TERMS.iter().enumerate().rev());
    let near = x * terms.fold(0.0, |sum, (k, term)| sum * x * x + (2 * k + 2) as f64 * term) - 0.5;
    let far = (decay - size * decay / (1.0 - decay)) / (1.0 - decay);
    let far = if x > 0.0 { far } else { -far - 1.0 };
    if size < SHORT_REACH { near } else { far }
}

/// Its derivative of this `order`, from 1 on.
pub(super) fn bernoulli_derivative(order: usize, x: f64) -> f64 {
    let size = -bernoulli_exponent(x);
    if order == 1 {
        return bernoulli_slope(x);
    }
    if size < SERIES_REACH {
        return series_derivative(&BERNOULLI_SERIES, order, x);
    }
    // Leibniz's rule for (e^x - 1) f = x gives it at |x|, and f(-x) = f(x) + x the rest.
    let (decay, mut derivatives) = (exp(-size), [0.0; 12]);
    for k in 0..=order.min(derivatives.len() - 1) {
        let (mut sum, mut binomial) = (decay * [size, 1.0].get(k).unwrap_or(&0.0), 1.0);
        for (j, lower) in derivatives[..k].iter().enumerate() {
            sum -= binomial * lower;
            binomial *= (k - j) as f64 / (j + 1) as f64;
        }
        derivatives[k] = sum / (1.0 - decay);
    }
    let value = derivatives.get(order).copied().unwrap_or(f64::NAN);
    if x > 0.0 || order.is_multiple_of(2) { value } else { -value }
}

/// The derivative of this `order` of f = sin(x) / x. Away from 0 it follows from x f^(k) + k f^(k - 1) = sin^(k).
pub(super) fn sinc_derivative(order: usize, x: f64) -> f64 {
    if x.abs() < SERIES_REACH {
        return series_derivative(&SINC_SERIES, order, x);
    }
    let (sine, cosine) = x.sin_cos();
    (0..=order).fold(0.0, |lower, k| ([sine, cosine, -sine, -cosine][k % 4] - k as f64 * lower) / x)
}

fn series_derivative(series: &[f64; TERMS], order: usize, x: f64) -> f64 {
    let falling = |n: usize| (n + 1 - order..=n).map(|factor| factor as f64).product::<f64>();
    (order..TERMS).rev().fold(0.0, |sum, n| sum * x + series[n] * falling(n))
}
