//! The constants of collocation at the Gauss points or the Radau points of one interval, [0, 1].
//!
//! Gauss points have the higher order and treat both directions of time alike. But a stiff mode passes them undamped,
//! as a false multiplier near 1. Radau points damp it, whether it decays or grows.

use std::sync::OnceLock;

use nalgebra::DMatrix;

use crate::integration::radau_point;

pub(super) const MAX_DEGREE: usize = 8;

/// Collocation at m points. The polynomial of degree m is stored by its values at 0 and at them.
pub(super) struct Scheme {
    pub degree: usize,
    /// Whether the points are Radau's.
    pub damps: bool,
    pub points: Vec<f64>,
    pub weights: Vec<f64>,
    /// Entry (k, l) is the integral from 0 to point k of the Lagrange polynomial of point l.
    pub integrals: DMatrix<f64>,
    /// The factors of the m + 1 stored values in the value at 1.
    pub at_end: Vec<f64>,
    /// Their factors in the slope at 0 and at 1.
    pub end_slopes: [Vec<f64>; 2],
    /// Their factors in the slope at each point.
    pub point_slopes: Vec<Vec<f64>>,
    /// From the m + 1 stored values to the coefficients of the powers of 2 t - 1.
    pub to_powers: DMatrix<f64>,
}

impl Scheme {
    /// The degree is rounded up to an even one, whose stability function has no real pole.
    pub fn of_degree(degree: usize, damps: bool) -> &'static Self {
        static SCHEMES: [[OnceLock<Scheme>; 2]; MAX_DEGREE + 1] =
            [const { [const { OnceLock::new() }; 2] }; MAX_DEGREE + 1];
        let degree = degree.next_multiple_of(2).clamp(2, MAX_DEGREE);
        SCHEMES[degree][usize::from(damps)].get_or_init(|| Self::new(degree, damps))
    }

    fn new(degree: usize, damps: bool) -> Self {
        let (mut points, mut weights): (Vec<f64>, Vec<f64>) = (0..degree).map(|k| gauss_point(degree, k)).unzip();
        if damps {
            let radau: Vec<f64> = (0..degree).map(|k| radau_point(degree, k)).collect();
            let integral =
                |l: usize| points.iter().zip(&weights).map(|(&t, weight)| weight * lagrange(&radau, l, t)).sum();
            (weights, points) = ((0..degree).map(integral).collect(), radau);
        }
        let nodes = [&[0.0], points.as_slice()].concat();
        let integrals = DMatrix::from_fn(degree, degree, |k, l| {
            let samples = points.iter().zip(&weights);
            points[k] * samples.map(|(t, weight)| weight * lagrange(&points, l, t * points[k])).sum::<f64>()
        });
        let slopes_at = |t: f64| (0..=degree).map(|l| lagrange_slope(&nodes, l, t)).collect();
        let mut to_powers = DMatrix::zeros(degree + 1, degree + 1);
        for (l, mut column) in to_powers.column_iter_mut().enumerate() {
            column[0] = 1.0;
            for other in (0..=degree).filter(|&other| other != l) {
                let (root, gap) = (2.0 * nodes[other] - 1.0, 2.0 * (nodes[l] - nodes[other]));
                for power in (0..=degree).rev() {
                    let lower = if power > 0 { column[power - 1] } else { 0.0 };
                    column[power] = (lower - root * column[power]) / gap;
                }
            }
        }
        Self {
            degree,
            damps,
            at_end: (0..=degree).map(|l| lagrange(&nodes, l, 1.0)).collect(),
            end_slopes: [slopes_at(0.0), slopes_at(1.0)],
            point_slopes: points.iter().map(|&t| slopes_at(t)).collect(),
            points,
            weights,
            integrals,
            to_powers,
        }
    }
}

/// Zero `k` of the Legendre polynomial P_m, moved to [0, 1], and its weight.
fn gauss_point(m: usize, k: usize) -> (f64, f64) {
    let mut x = -(std::f64::consts::PI * (k as f64 + 0.75) / (m as f64 + 0.5)).cos();
    let mut slope = 1.0;
    for _ in 0..8 {
        let (mut lower, mut value) = (1.0, x);
        for j in (2..=m).map(|j| j as f64) {
            (lower, value) = (value, ((2.0 * j - 1.0) * x * value - (j - 1.0) * lower) / j);
        }
        slope = m as f64 * (x * value - lower) / (x * x - 1.0);
        x -= value / slope;
    }
    (0.5 * (1.0 + x), ((1.0 - x * x) * slope * slope).recip())
}

fn lagrange_factors(nodes: &[f64], l: usize, t: f64, left_out: usize) -> f64 {
    let others = (0..nodes.len()).filter(|&other| other != l && other != left_out);
    others.map(|other| (t - nodes[other]) / (nodes[l] - nodes[other])).product()
}

fn lagrange(nodes: &[f64], l: usize, t: f64) -> f64 {
    lagrange_factors(nodes, l, t, l)
}

fn lagrange_slope(nodes: &[f64], l: usize, t: f64) -> f64 {
    let others = (0..nodes.len()).filter(|&other| other != l);
    others.map(|other| lagrange_factors(nodes, l, t, other) / (nodes[l] - nodes[other])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dot;

    #[test]
    fn every_scheme_is_exact_for_polynomials() {
        for (m, damps) in (2..=MAX_DEGREE).step_by(2).flat_map(|m| [(m, false), (m, true)]) {
            let (scheme, order) = (Scheme::of_degree(m, damps), 2 * m - usize::from(damps));
            let power =
                |exponent: usize| -> Vec<f64> { scheme.points.iter().map(|t| t.powi(exponent as i32)).collect() };
            assert!((dot(&scheme.weights, &power(order - 1)) - 1.0 / order as f64).abs() < 1e-14);
            let integrated = &scheme.integrals * nalgebra::DVector::from(power(m - 1)) * m as f64;
            assert!((integrated - nalgebra::DVector::from(power(m))).amax() < 1e-14);
            let values = [vec![0.0], power(m)].concat();
            assert!((dot(&scheme.at_end, &values) - 1.0).abs() < 1e-13);
            assert!((dot(&scheme.end_slopes[1], &values) - m as f64).abs() < 1e-11);
            assert!(((&scheme.to_powers * nalgebra::DVector::from(values)).sum() - 1.0).abs() < 1e-11);
        }
    }
}
