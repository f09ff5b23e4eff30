//! Chooses the number of intervals and their places from an estimate of the error.

use super::mesh::{MIN_INTERVALS, equidistribute};
use super::{Condensed, Mesh};
use crate::continuation::{Failure, Fit};
use crate::system::System;

/// A new mesh aims for this share of the tolerance, so that it lasts for some steps.
const HEADROOM: f64 = 0.05;
/// Neighbouring intervals differ in width by about this factor at most.
const GRADING: f64 = 2.5;
/// One adaptation merges or splits an interval by at most these factors.
const LEAST_PIECES: f64 = 0.3;
const MOST_PIECES: f64 = 8.0;
/// The intervals that may be spent on the linearised flow alone, times the dimension. A very stiff
/// problem would take any number.
const MULTIPLIER_BUDGET: f64 = 400.0;

/// How finely a solution should be resolved.
#[derive(Clone)]
pub(crate) struct Resolution {
    /// The number of intervals that each interval should become.
    pieces: Vec<f64>,
    pub fit: Fit,
}

impl Resolution {
    /// The error in variable `i` is measured against `sizes[i]`. With `for_multipliers`, the mesh
    /// must also resolve the linearised flow, which is fast even where the orbit rests.
    pub fn new(
        system: &System,
        mesh: &Mesh,
        u: &[f64],
        node_rates: &[f64],
        sizes: &[f64],
        for_multipliers: Option<&Condensed>,
    ) -> Self {
        let duration = u[u.len() - system.axes().len() - 1].exp();
        let tolerance = system.numerics.tolerance;
        let errors = local_errors(mesh, u, node_rates, duration, sizes);
        let order = (mesh.scheme.degree + 1) as f64;
        let mut pieces: Vec<f64> = errors
            .iter()
            .map(|error| (error / (HEADROOM * tolerance)).powf(order.recip()).clamp(LEAST_PIECES, MOST_PIECES))
            .collect();
        if let Some(condensed) = for_multipliers {
            for (pieces, needed) in pieces.iter_mut().zip(linear_pieces(system, mesh, condensed, duration)) {
                *pieces = pieces.max(needed.min(MOST_PIECES));
            }
        }
        let crowded = pieces.iter().any(|&pieces| pieces > HEADROOM.powf(-order.recip()));
        grade(mesh, &mut pieces);
        let wasteful = pieces.iter().sum::<f64>().max(MIN_INTERVALS as f64) + 4.0 < 0.7 * mesh.intervals() as f64;
        let fit = if !errors.iter().all(|&error| error <= 10.0 * tolerance) {
            Fit::Bad
        } else if crowded || wasteful {
            Fit::Stale
        } else {
            Fit::Good
        };
        Self { pieces, fit }
    }

    /// The better mesh for the times from `start` to `end` of `mesh`, which become 0 and 1. They
    /// may lie beyond its ends.
    pub fn mesh(&self, system: &System, mesh: &Mesh, start: f64, end: f64) -> Result<Mesh, Failure> {
        let (nodes, last) = (mesh.nodes(), mesh.intervals() - 1);
        let (mut breaks, mut pieces) = (vec![0.0], Vec::new());
        for j in 0..=last {
            let from = if j == 0 { start } else { nodes[j].max(start) };
            let to = if j == last { end } else { nodes[j + 1].min(end) };
            if to > from {
                breaks.push((to - start) / (end - start));
                let stretch = (to - from) / mesh.width(j);
                pieces.push(self.pieces[j] * stretch.min(MOST_PIECES));
            }
        }
        let count = pieces.iter().sum::<f64>().ceil();
        if count.is_nan() || count > system.numerics.max_intervals as f64 {
            return Err(Failure::Unresolved);
        }
        Ok(Mesh::new(mesh.scheme, mesh.dimension(), equidistribute(&breaks, &pieces, count as usize)))
    }
}

/// The defect x' - T f(x) is a multiple of the Legendre polynomial P_m, and so is largest at the
/// ends of an interval. Its integral, the error, is at most about 1 / (3 (2 m + 1)) of that.
fn local_errors(mesh: &Mesh, u: &[f64], node_rates: &[f64], duration: f64, sizes: &[f64]) -> Vec<f64> {
    let (scheme, count) = (mesh.scheme, mesh.intervals());
    let mut errors = vec![0.0_f64; count];
    let mut slopes = vec![0.0; count];
    for (i, size) in sizes.iter().enumerate() {
        let factor = (size * (6 * scheme.degree + 3) as f64).recip();
        let firsts = &u[mesh.node(i, 0)..][..count];
        for (side, weights) in scheme.end_slopes.iter().enumerate() {
            slopes.fill(0.0);
            for (stages, weight) in u[mesh.stages(i)].chunks_exact(count).zip(&weights[1..]) {
                for ((slope, stage), first) in slopes.iter_mut().zip(stages).zip(firsts) {
                    *slope += weight * (stage - first);
                }
            }
            for (j, error) in errors.iter_mut().enumerate() {
                let defect = slopes[j] - duration * mesh.width(j) * node_rates[i * (count + 1) + j + side];
                *error = error.max(factor * defect.abs());
            }
        }
    }
    errors
}

/// The pieces that keep h T |lambda| below m / 2, where the scheme's Pade approximant of the
/// exponential is good to about 1e-9. max_i sum_j |J_ij J_ji| estimates |lambda|^2 in any units.
fn linear_pieces(system: &System, mesh: &Mesh, condensed: &Condensed, duration: f64) -> Vec<f64> {
    let n = mesh.dimension();
    let mut entry_at = vec![None; n * n];
    let square = || system.pattern().iter().enumerate().filter(|(_, place)| place.1 < n);
    for (entry, &(row, column)) in square() {
        entry_at[row * n + column] = Some(entry);
    }
    let (m, mut sums) = (mesh.scheme.degree, vec![0.0; n]);
    let mut pieces: Vec<f64> = (0..mesh.intervals())
        .map(|j| {
            let value = |entry| condensed.entries[mesh.stage(entry, m / 2, j)];
            sums.fill(0.0);
            for (entry, &(row, column)) in square() {
                sums[row] += entry_at[column * n + row].map_or(0.0, |other| (value(entry) * value(other)).abs());
            }
            let rate = sums.iter().copied().fold(0.0, f64::max).sqrt();
            duration * mesh.width(j) * rate / (0.5 * m as f64)
        })
        .collect();
    let share = (MULTIPLIER_BUDGET / n as f64 / pieces.iter().sum::<f64>()).min(1.0);
    pieces.iter_mut().for_each(|pieces| *pieces *= share);
    pieces
}

/// Adds pieces until the new widths change gradually.
fn grade(mesh: &Mesh, pieces: &mut [f64]) {
    let forward = (1..pieces.len()).map(|j| (j, j - 1));
    let backward = (1..pieces.len()).rev().map(|j| (j - 1, j));
    for (j, neighbour) in forward.chain(backward) {
        let widest = GRADING * mesh.width(neighbour) / pieces[neighbour];
        pieces[j] = pieces[j].max(mesh.width(j) / widest);
    }
}
