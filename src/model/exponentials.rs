//! Several exponential functions of one point, computed together in vector lanes.
//!
//! Each is a long chain of dependent operations, of which a processor overlaps only few.

use super::exp::exp;
use super::operation::Op;
use super::quotients::{bernoulli_exponent, bernoulli_of};

/// The most that go together, which is the number of arguments that are passed in vector registers.
pub(super) const MOST: usize = 8;

/// Takes the [`kinds`], the place of the results, and the operands.
pub(super) type Function = unsafe extern "sysv64" fn(u32, &mut [f64; MOST], f64, f64, f64, f64, f64, f64, f64, f64);

/// Bit k tells that function k is logistic, and bit `MOST` + k that it is Bernoulli's.
pub(super) fn kinds(ops: impl Iterator<Item = Op>) -> u32 {
    ops.enumerate().map(|(k, op)| (u32::from(op == Op::Logistic) | u32::from(op == Op::Bernoulli) << MOST) << k).sum()
}

/// The function for so many of these `kinds`, if this processor can run it.
pub(super) fn function(count: usize, kinds: u32) -> Option<Function> {
    is_x86_feature_detected!("avx2").then_some(match (count <= MOST / 2, kinds >> MOST != 0) {
        (true, false) => together::<4, false>,
        (true, true) => together::<4, true>,
        (false, false) => together::<MOST, false>,
        (false, true) => together::<MOST, true>,
    })
}

/// The first `N` results, which agree to the bit with those of [`Op::apply`].
#[target_feature(enable = "avx2")]
extern "sysv64" fn together<const N: usize, const HAS_BERNOULLI: bool>(
    kinds: u32,
    results: &mut [f64; MOST],
    a: f64,
    b: f64,
    c: f64,
    d: f64,
    e: f64,
    f: f64,
    g: f64,
    h: f64,
) {
    let (operands, kinds) = ([a, b, c, d, e, f, g, h], u64::from(kinds));
    let choose = |bit: usize, yes: f64, no: f64| {
        let mask = (kinds >> bit & 1).wrapping_neg();
        f64::from_bits(yes.to_bits() & mask | no.to_bits() & !mask)
    };
    for k in 0..N {
        let x = operands[k];
        let exponent = choose(k, -x, x);
        let power = exp(if HAS_BERNOULLI { choose(MOST + k, bernoulli_exponent(x), exponent) } else { exponent });
        let value = choose(k, 1.0 / (1.0 + power), power);
        results[k] = if HAS_BERNOULLI { choose(MOST + k, bernoulli_of(x, power), value) } else { value };
    }
}
