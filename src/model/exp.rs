//! An exponential without branches or tables, which a compiler can vectorise.

use std::f64::consts::{LN_2, LOG2_E};

/// Adding this rounds a small number to an integer, which lands in the low bits of the sum.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The leading 32 bits of ln 2, whose product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() >> 21 << 21);
/// The rest of ln 2. The last term is the rounding error of `LN_2`.
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// 1/2!, 1/3!, ..., 1/13!
const TAYLOR: [f64; 12] = {
    let mut coefficients = [0.0; 12];
    let (mut k, mut factorial) = (0, 1.0);
    while k < 12 {
        factorial *= (k + 2) as f64;
        coefficients[k] = 1.0 / factorial;
        k += 1;
    }
    coefficients
};

/// e^x to within one unit in the last place, as 2^k e^r with |r| <= ln(2) / 2.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    // The result is 0 or infinite beyond these bounds. NaN passes through.
    let x = x.clamp(-746.0, 710.0);
    let k = round(x * LOG2_E);
    let (high, low) = (x - k * LN_2_HIGH, k * LN_2_LOW);
    let r = high - low;

    // Estrin's scheme has shorter chains of dependent operations than Horner's.
    let c = &TAYLOR;
    let r2 = r * r;
    let r4 = r2 * r2;
    let first = (c[0] + c[1] * r) + r2 * (c[2] + c[3] * r);
    let second = (c[4] + c[5] * r) + r2 * (c[6] + c[7] * r);
    let third = (c[8] + c[9] * r) + r2 * (c[10] + c[11] * r);
    let tail = r2 * (first + r4 * (second + r4 * third));
    let reduced = 1.0 + (high + (tail - low));

    // 2^k itself may overflow or be subnormal; its two halves cannot.
    let half = round(0.5 * k);
    reduced * power_of_two(half) * power_of_two(k - half)
}

#[inline(always)]
fn round(x: f64) -> f64 {
    (x + ROUNDER) - ROUNDER
}

#[inline(always)]
fn power_of_two(integer: f64) -> f64 {
    f64::from_bits((integer + (ROUNDER + 1023.0)).to_bits() << 52)
}

#[cfg(test)]
mod tests {
    use super::exp;

    #[test]
    fn is_within_one_ulp_of_the_system_library() {
        for step in -400_000..=400_000 {
            for x in [f64::from(step) * 1.87e-3, f64::from(step) * 2.3e-6] {
                let ulps = exp(x).to_bits().abs_diff(x.exp().to_bits());
                assert!(ulps <= 1, "exp({x}) is off by {ulps} ulps");
            }
        }
    }

    #[test]
    fn has_the_right_limits() {
        assert_eq!(exp(0.0), 1.0);
        assert_eq!(exp(-1e300), 0.0);
        assert_eq!(exp(f64::NEG_INFINITY), 0.0);
        assert_eq!(exp(f64::INFINITY), f64::INFINITY);
        assert!(exp(f64::NAN).is_nan());
    }
}
