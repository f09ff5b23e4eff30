//! The eigenvalues of a large stiff matrix that lie near or right of the imaginary axis.
//!
//! By Bendixson's theorem, Re l is at most the largest eigenvalue of (A + A^T)/2, and |Im l| at most the norm of
//! (A - A^T)/2. Diffusion adds to neither, so the wanted ones lie in a small disc around a shift s. They are the
//! largest of (A - s)^-1, which Arnoldi's method finds first.

use std::collections::BinaryHeap;

use nalgebra::{Complex, DMatrix};

use super::{Spectrum, sort_in_conjugate_pairs};
use crate::linalg::Factors;
use crate::linalg::arnoldi::outer_eigenvalues;

/// The whole spectrum of a smaller matrix costs as little.
const LEAST_SIZE: usize = 50;
/// As shares of the size of Bendixson's rectangle: how far left of the axis it begins, and how far beyond it the shift lies.
const DEPTH: f64 = 0.2;
const CLEARANCE: f64 = 0.1;
/// It is given at least this share of the fastest decay, for a symmetric matrix has none.
const LEAST_RECTANGLE: f64 = 1e-3;

/// The relative error of a real part, down to round-off. Only those next to the axis need all their digits.
const GROWTH_ERROR: f64 = 1e-8;

/// The entries A_ij and A_ji, for an i and a j that differ.
#[derive(Clone, Copy)]
struct Link {
    other: usize,
    outward: f64,
    inward: f64,
}

/// All eigenvalues with a real part above -depth, in the order of [`eigenvalues`](super::eigenvalues), and that depth.
/// `None` if they are no small part of the spectrum, or if one is multiple.
pub(crate) fn rightmost(matrix: &DMatrix<f64>) -> Option<(Spectrum, f64)> {
    let n = Some(matrix.nrows()).filter(|&n| n >= LEAST_SIZE)?;
    let links = links(matrix);
    let units = symmetrising_units(&links);
    let (mut right, mut height) = (0.0_f64, 0.0_f64);
    for (i, own) in links.iter().enumerate() {
        let (mut symmetric, mut skew) = (matrix[(i, i)], 0.0);
        for link in own {
            let ratio = units[link.other] / units[i];
            symmetric += 0.5 * (link.outward * ratio + link.inward / ratio).abs();
            skew += 0.5 * (link.outward * ratio - link.inward / ratio).abs();
        }
        (right, height) = (symmetric + skew).is_finite().then(|| (right.max(symmetric), height.max(skew)))?;
    }
    let size = right.max(height).max(LEAST_RECTANGLE * matrix.diagonal().amax());
    let (depth, shift) = (DEPTH * size, right + CLEARANCE * size);
    let radius = (shift + depth).hypot(height);
    // The diagonal tells roughly how many lie in the disc.
    if matrix.diagonal().iter().filter(|&&entry| shift - entry < radius).count() > n / 4 {
        return None;
    }
    let mut shifted = DMatrix::zeros(n, n);
    for (i, own) in links.iter().enumerate() {
        shifted[(i, i)] = matrix[(i, i)] - shift;
        own.iter().for_each(|link| shifted[(i, link.other)] = link.outward * units[link.other] / units[i]);
    }
    let factors = Factors::new(shifted, |_| 1.0)?.compressed();
    let restored = |value: Complex<f64>| shift + value.inv();
    let allowed_error = |value: Complex<f64>| {
        Some(restored(value).re).filter(|&growth| growth > -depth).map(|growth| GROWTH_ERROR * growth.abs() / radius)
    };
    let values = outer_eigenvalues(n, radius.recip(), &allowed_error, &|x| factors.solve_in_place(x))?;
    let mut values = values.into_iter().map(restored).collect();
    sort_in_conjugate_pairs(&mut values);
    Some((values, depth))
}

/// For each row, the others with which it shares an entry.
fn links(matrix: &DMatrix<f64>) -> Vec<Vec<Link>> {
    let mut links = vec![Vec::new(); matrix.nrows()];
    for (j, column) in matrix.as_slice().chunks_exact(matrix.nrows()).enumerate() {
        for (i, &entry) in column.iter().enumerate().filter(|&(i, &entry)| entry != 0.0 && i != j) {
            links[i].push(Link { other: j, outward: entry, inward: matrix[(j, i)] });
            if matrix[(j, i)] == 0.0 {
                links[j].push(Link { other: i, outward: 0.0, inward: entry });
            }
        }
    }
    links
}

/// The diagonal D for which D^-1 A D has equal sizes in both directions of its strongest links: those of a maximal
/// spanning tree, by Prim's method. Any D keeps the bounds true, and this one makes them tight in any units.
fn symmetrising_units(links: &[Vec<Link>]) -> Vec<f64> {
    let mut units = vec![0.0; links.len()];
    // The bits of positive numbers are ordered as the numbers are.
    let mut frontier: BinaryHeap<(u64, usize, u64)> = BinaryHeap::new();
    for root in 0..links.len() {
        frontier.push((0, root, 1.0_f64.to_bits()));
        while let Some((_, i, unit)) = frontier.pop() {
            if units[i] != 0.0 {
                continue;
            }
            units[i] = f64::from_bits(unit);
            for link in links[i].iter().filter(|link| units[link.other] == 0.0) {
                let strength = (link.outward * link.inward).abs();
                if strength > 0.0 {
                    let unit = units[i] * (link.inward / link.outward).abs().sqrt();
                    frontier.push((strength.to_bits(), link.other, unit.to_bits()));
                }
            }
        }
    }
    units
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    const CELLS: usize = 60;
    const COUPLING: f64 = 200.0;

    /// Cells with the eigenvalues 1 +- `frequency` i, which diffusion joins in a line or in a ring.
    fn medium(frequency: f64, is_ring: bool) -> DMatrix<f64> {
        DMatrix::from_fn(2 * CELLS, 2 * CELLS, |i, j| match ((i / 2).abs_diff(j / 2), i % 2 == j % 2) {
            (0, true) => 1.0 - 2.0 * COUPLING,
            (0, false) => frequency * (i as f64 - j as f64),
            (distance, true) if distance == 1 || (is_ring && distance == CELLS - 1) => COUPLING,
            _ => 0.0,
        })
    }

    #[test]
    fn the_modes_of_a_line_are_found_in_any_units() {
        for frequency in [0.5, 3.0, 10.0] {
            let plain = medium(frequency, false);
            let unit = |i: usize| 10_f64.powi((i * i % 7) as i32);
            let matrix = DMatrix::from_fn(2 * CELLS, 2 * CELLS, |i, j| plain[(i, j)] * unit(j) / unit(i));
            let (values, depth) = rightmost(&matrix).unwrap();
            let growth = |k: usize| 1.0 - 4.0 * COUPLING * (0.5 * PI * k as f64 / (CELLS + 1) as f64).sin().powi(2);
            let growths: Vec<f64> = (1..=CELLS).map(growth).filter(|&growth| growth > -depth).collect();
            assert_eq!(values.len(), 2 * growths.len());
            for (pair, growth) in values.chunks(2).zip(growths) {
                assert!((pair[0] - Complex::new(growth, frequency)).norm() < 1e-7 * growth.abs(), "{pair:?}");
            }
        }
    }

    #[test]
    fn the_double_eigenvalues_of_a_ring_are_not_taken_for_simple() {
        // Its first wave has the real part 1 - 2.19, which lies within the depth.
        assert!(rightmost(&medium(10.0, true)).is_none_or(|(values, _)| values.len() == 6));
    }
}
