//! Polynomials over one step, given by their values at 0 and at the Radau points of (0, 1].

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use nalgebra::DMatrix;

pub(super) const DEGREE: usize = 8;

pub(super) struct Scheme {
    pub nodes: [f64; DEGREE],
    /// The leading coefficient of each node's Lagrange polynomial.
    pub leading: [f64; DEGREE],
    /// From the rates at the nodes to the rises there: the matrix of the Radau IIA method.
    pub integral: [[f64; DEGREE]; DEGREE],
    /// The slope of each node's Lagrange polynomial at 0.
    pub first_slope: [f64; DEGREE],
}

pub(super) static SCHEME: LazyLock<Scheme> = LazyLock::new(|| {
    let nodes: [f64; DEGREE] = from_fn(|j| radau_point(DEGREE, j));
    let others = |j: usize| (0..DEGREE).filter(move |&k| k != j).map(|k| nodes[k]);
    let leading: [f64; DEGREE] = from_fn(|j| 1.0 / (nodes[j] * others(j).map(|c| nodes[j] - c).product::<f64>()));
    let slopes = DMatrix::from_fn(DEGREE, DEGREE, |i, j| match i == j {
        true => 1.0 / nodes[i] + others(i).map(|c| 1.0 / (nodes[i] - c)).sum::<f64>(),
        false => leading[j] / leading[i] / (nodes[i] - nodes[j]),
    });
    let inverse = slopes.try_inverse().expect("a polynomial that is 0 at 0 follows from its slopes");
    let first_slope = from_fn(|j| leading[j] * others(j).map(|c| -c).product::<f64>());
    Scheme { nodes, leading, integral: from_fn(|i| from_fn(|j| inverse[(i, j)])), first_slope }
});

/// Radau point `j` of `count` in (0, 1]: a zero of P_s - P_(s-1), by Newton's method.
pub(crate) fn radau_point(count: usize, j: usize) -> f64 {
    let k = count - 1 - j;
    let mut x = (TAU * k as f64 / (2 * count - 1) as f64).cos();
    for _ in 0..if k == 0 { 0 } else { 20 } {
        let (mut lower, mut upper) = (1.0, x);
        for m in (1..count).map(|m| m as f64) {
            (lower, upper) = (upper, ((2.0 * m + 1.0) * x * upper - m * lower) / (m + 1.0));
        }
        x -= (upper - lower) * (1.0 + x) / (count as f64 * (upper + lower));
    }
    0.5 + 0.5 * x
}

/// The Lagrange polynomial of each node at `s`.
pub(super) fn weights(s: f64) -> [f64; DEGREE] {
    let Scheme { nodes, leading, .. } = &*SCHEME;
    let (mut weights, mut before, mut after) = (*leading, s, 1.0);
    for j in 0..DEGREE {
        weights[j] *= before;
        before *= s - nodes[j];
        weights[DEGREE - 1 - j] *= after;
        after *= s - nodes[DEGREE - 1 - j];
    }
    weights
}

pub(super) fn combine(weights: &[f64; DEGREE], values: &[f64]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
}

/// The greatest error within a step of one variable, from its `rises`, from h times its rate at the start, and from
/// h times its stiffness. It is the last Chebyshev coefficient, or else the defect at the start, which no node sees.
pub(super) fn step_error(rises: &[f64], first_rise: f64, stiffness: f64) -> f64 {
    let Scheme { nodes, leading, first_slope, .. } = &*SCHEME;
    let tail = combine(leading, rises) * 0.5_f64.powi(2 * DEGREE as i32 - 1);
    let defect = first_rise - combine(first_slope, rises);
    tail.abs().max(0.5 * nodes[0] * defect.abs() / (1.0 + nodes[0] * stiffness))
}

/// Variable `i` at the fraction `s` of a step. Each has its first value and then its rises in `values`.
pub(super) fn value(values: &[f64], i: usize, s: f64) -> f64 {
    let own = &values[i * (DEGREE + 1)..];
    own[0] + combine(&weights(s), &own[1..])
}

pub(super) fn interpolate(t: f64, out: &mut [f64], values: &[f64], start: f64, length: f64) {
    let weights = weights((t - start) / length);
    out.iter_mut().zip(values.chunks(DEGREE + 1)).for_each(|(out, own)| *out = own[0] + combine(&weights, &own[1..]));
}
