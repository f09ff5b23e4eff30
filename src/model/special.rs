//! The special functions that `libm` lacks, or offers only for a bounded order.

use super::quotients::EVEN_TERMS;

/// The work of a Bessel function grows with its order.
const MAX_ORDER: f64 = 1e4;

pub(super) fn bessel(function: fn(i32, f64) -> f64, order: f64, x: f64) -> f64 {
    if order.abs() <= MAX_ORDER { function(order as i32, x) } else { f64::NAN }
}

/// I_n(x), the sum of (x/2)^(2k + n) / (k! (k + n)!). Its terms have one sign, so nothing cancels.
pub(super) fn bessel_i(order: i32, x: f64) -> f64 {
    let (n, half) = (f64::from(order.abs()), x / 2.0);
    let mut term = (1..=order.abs()).fold(1.0, |term, k| term * half / f64::from(k));
    let (mut sum, mut k) = (term, 0.0);
    while term.abs() > 0.25 * f64::EPSILON * sum.abs() {
        k += 1.0;
        term *= half * half / (k * (k + n));
        sum += term;
    }
    sum
}

/// The derivative of ln |Γ| of this order, by Euler-Maclaurin summation beyond x = 25.
pub(super) fn ln_gamma_derivative(order: f64, mut x: f64) -> f64 {
    if order == 0.0 {
        return libm::lgamma(x);
    }
    if x < -1e5 {
        return f64::NAN;
    }
    // It is (-1)^s (s - 1)! times the sum of (x + k)^-s, whose integral is taken as -ln x for s = 1.
    let s = order as i32;
    let mut sum = 0.0;
    while x < 25.0 {
        sum += x.powi(-s);
        x += 1.0;
    }
    sum += 0.5 * x.powi(-s) + if s == 1 { -x.ln() } else { x.powi(1 - s) / (order - 1.0) };
    let (mut factor, mut next) = (order * x.powi(-s - 1), order + 1.0);
    for coefficient in EVEN_TERMS {
        sum += coefficient * factor;
        factor *= next * (next + 1.0) / (x * x);
        next += 2.0;
    }
    -(1..s).fold(sum, |product, k| -product * f64::from(k))
}
