//! The small eigenvalues of a matrix whose large ones would swamp them.
//!
//! The QR method errs by a rounding of the largest eigenvalue. Elimination errs only by a rounding of each
//! entry, so the small ones are taken from the inverse of A - s, where they are the largest.

use nalgebra::{Complex, DMatrix};

use super::{eigenvalues, sort_in_conjugate_pairs};
use crate::linalg::Factors;

/// Eigenvalues below this share of the largest have lost digits that matter.
const SWAMPED: f64 = 1e-6;
/// Two clusters are told apart by this factor between their moduli.
const GAP: f64 = 4.0;
/// A shift stays above this share of the one before, which is the error of what it rests on.
const LEAST_SHIFT: f64 = 1e-13;
const MOST_CLUSTERS: usize = 3;

/// The eigenvalues up to some modulus.
#[derive(Clone, Copy)]
pub(crate) struct Cluster {
    pub modulus: f64,
    /// They change by about this much if each entry changes by its whole size.
    pub sensitivity: f64,
}

/// Whether one of `values` is so far below `radius` that it needs [`sharpen`].
pub(crate) fn is_swamped(values: &[Complex<f64>], radius: f64) -> bool {
    values.iter().any(|value| value.l1_norm() < SWAMPED * radius)
}

/// Computes again those of the `values` of `matrix` that are far below `radius`. Returns their clusters, from the
/// largest on. `sizes` gives the size of the terms of each entry, and is called only if there is a cluster.
pub(crate) fn sharpen(
    matrix: &DMatrix<f64>,
    values: &mut Vec<Complex<f64>>,
    mut radius: f64,
    sizes: impl FnOnce() -> Option<DMatrix<f64>>,
) -> Vec<Cluster> {
    let mut clusters = Vec::new();
    let Some(sizes) = is_swamped(values, radius).then(sizes).flatten() else {
        return clusters;
    };
    let by_modulus = |a: &Complex<f64>, b: &Complex<f64>| a.norm().total_cmp(&b.norm());
    let mut least = LEAST_SHIFT * radius;
    while clusters.len() < MOST_CLUSTERS {
        values.sort_by(by_modulus);
        let size = |k: usize| values[k].norm().max(least);
        let swamped = values.partition_point(|value| value.norm() < SWAMPED * radius);
        let is_gap = |&count: &usize| size(count) > GAP * size(count - 1);
        let Some(count) = (1..=swamped.min(values.len() - 1)).rev().find(is_gap) else { break };
        let shift = 0.5 * GAP * size(count - 1);
        let Some((mut small, sensitivity)) = near_zero(matrix, shift, &sizes) else { break };
        small.sort_by(by_modulus);
        // A conjugate pair that the count would part shows that the clusters are not what they seemed.
        if small[..count].iter().map(|value| value.im.signum() * f64::from(value.im != 0.0)).sum::<f64>() != 0.0 {
            break;
        }
        values[..count].copy_from_slice(&small[..count]);
        clusters.push(Cluster { modulus: shift, sensitivity });
        // Below its own error a cluster has no finer structure.
        (radius, least) = (shift, LEAST_SHIFT * sensitivity);
    }
    sort_in_conjugate_pairs(values);
    clusters
}

/// The eigenvalues by way of B = (A - s)^-1. The projector on those near 0 is about s B, so the sum of their changes
/// is at most s times the sum of |B_ji| |dA_ij|.
fn near_zero(matrix: &DMatrix<f64>, shift: f64, sizes: &DMatrix<f64>) -> Option<(Vec<Complex<f64>>, f64)> {
    let identity = DMatrix::identity(matrix.nrows(), matrix.nrows());
    let inverse = Factors::new(matrix - &identity * shift, |_| 1.0)?.solve(identity)? * shift;
    let restored = |value: &Complex<f64>| match value.im {
        0.0 => Complex::from(shift + shift / value.re),
        _ => shift + shift / value,
    };
    Some((eigenvalues(&inverse)?.iter().map(restored).collect(), inverse.abs().tr_dot(sizes).max(shift)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_pair_keeps_its_real_part_beside_a_fast_exchange() {
        // With z = y, which the rate 1e12 enforces to 1e-12, the pair is 1e-6 +- i.
        let matrix = DMatrix::from_row_slice(3, 3, &[1e-6, 0.0, -1.0, 1.0, 1e-6, 0.0, 0.0, 1e12, -1e12]);
        let mut values = eigenvalues(&matrix).unwrap();
        let clusters = sharpen(&matrix, &mut values, 1e12, || Some(matrix.abs()));
        assert!((values[0] - Complex::new(1e-6, 1.0)).norm() < 2e-12, "{values:?}");
        assert!(matches!(clusters[..], [slow] if slow.sensitivity < 100.0));
    }
}
