//! Chooses the number of intervals and their places from an estimate of the error.

use super::Mesh;
use super::mesh::{MIN_INTERVALS, equidistribute};
use super::scheme::Scheme;
use crate::continuation::{Failure, Fit};
use crate::system::System;

/// A new mesh aims for this share of the tolerance, so that it lasts for some steps.
const HEADROOM: f64 = 0.1;
/// Parameters, periods and multipliers converge with order 2 m, and the orbit between the nodes
/// with order m + 1. So the orbit's error may be this power of the tolerance.
const ORBIT_EXPONENT: f64 = 0.7;
/// A delay reads the orbit between the nodes, so only the averaging of its errors is left as a gain.
const DELAYED_GAIN: f64 = 10.0;
/// An interval is stiff once h |lambda| is this multiple of the degree.
const STIFF: f64 = 5.0;
/// Radau points are taken up where h |lambda| exceeds the first multiple of the degree, and kept down to the second.
const VERY_STIFF: [f64; 2] = [20.0, 5.0];
/// That needs h lambda below these multiples for every growing mode, which they would damp too.
const RESOLVED_GROWTH: [f64; 2] = [1.0, 1.5];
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
    /// Whether they should have Radau points.
    damps: bool,
    pub fit: Fit,
}

impl Resolution {
    /// `entries` are the Jacobian's at the Gauss points. The error in variable `i` is measured against `sizes[i]`. The mesh must also resolve
    /// `linear_rates`, one for each interval or none.
    pub fn new(
        system: &System,
        mesh: &Mesh,
        u: &[f64],
        entries: &[f64],
        node_rates: &[f64],
        sizes: &[f64],
        linear_rates: &[f64],
    ) -> Self {
        let duration = system.duration(u);
        let tolerance = system.numerics.tolerance;
        let mut errors = local_errors(mesh, u, node_rates, duration, sizes);
        let most_gain = if system.lagged().is_some() { DELAYED_GAIN } else { tolerance.powf(ORBIT_EXPONENT - 1.0) };
        let rates = fastest_rates(system.on_orbits(), mesh, entries);

        for (j, (error, rate)) in errors.iter_mut().zip(rates).enumerate() {
            // The higher order is lost where the interval is stiff.
            let stiffness = duration * mesh.width(j) * rate / mesh.scheme.degree as f64;
            *error /= (STIFF / stiffness).powi(4).clamp(1.0, most_gain);
        }
        let order = (mesh.scheme.degree + 1) as f64;
        let mut pieces: Vec<f64> = errors
            .iter()
            .map(|error| (error / (HEADROOM * tolerance)).powf(order.recip()).clamp(LEAST_PIECES, MOST_PIECES))
            .collect();
        let linear = || linear_rates.iter().enumerate().map(|(j, rate)| linear_pieces(mesh, j, duration * rate));
        let share = (MULTIPLIER_BUDGET / mesh.dimension() as f64 / linear().sum::<f64>()).min(1.0);
        for (pieces, needed) in pieces.iter_mut().zip(linear()) {
            *pieces = pieces.max((share * needed).min(MOST_PIECES));
        }
        let crowded = pieces.iter().any(|&pieces| pieces > HEADROOM.powf(-order.recip()));
        grade(mesh, &mut pieces);
        // Where an orbit grazes a switch, the error between the nodes beside it would pass for a crossing.
        let is_coarse_beside = |node: usize| pieces[node - 1].max(pieces[node]) >= MOST_PIECES;
        let crowded = crowded || mesh.switching_nodes().any(is_coarse_beside);
        let wasteful = pieces.iter().sum::<f64>().max(MIN_INTERVALS as f64) + 4.0 < 0.7 * mesh.intervals() as f64;
        let fit = if !errors.iter().all(|&error| error <= 10.0 * tolerance) {
            Fit::Bad
        } else if crowded || wasteful {
            Fit::Stale
        } else {
            Fit::Good
        };
        Self { pieces, damps: false, fit }
    }

    /// The number of intervals that each interval should become.
    pub fn pieces(&self) -> &[f64] {
        &self.pieces
    }

    /// The same with the kind of points that suit the cycle `u`.
    pub fn with_points_for(self, system: &System, mesh: &Mesh, u: &[f64], entries: &[f64]) -> Self {
        let damps = needs_damping(system, mesh, system.duration(u), entries);
        Self { damps, fit: self.fit.max(if damps == mesh.is_stiff() { Fit::Good } else { Fit::Stale }), ..self }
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
        Ok(Mesh::new(
            Scheme::of_degree(mesh.scheme.degree, self.damps),
            mesh.dimension(),
            equidistribute(&breaks, &pieces, count as usize),
        ))
    }
}

impl Mesh {
    /// The same nodes with the points that suit the orbit `u`, which is rewritten for them.
    pub fn suited_to(self, system: &System, u: &mut Vec<f64>) -> Self {
        let slopes = system
            .lagged()
            .is_none()
            .then(|| system.linearize_batch(self.quadrature().len(), u, &system.parameters(u)));
        let Some((_, entries)) = slopes.flatten() else { return self };
        let damps = needs_damping(system, &self, system.duration(u), &entries);
        if damps == self.scheme.damps {
            return self;
        }
        let mesh = Self::new(Scheme::of_degree(self.scheme.degree, damps), self.dimension(), self.nodes().to_vec());
        mesh.resample(&self, std::slice::from_mut(u));
        mesh
    }
}

/// Whether some interval is very stiff, while none has a mode that grows too fast for it.
/// The diagonal of the Jacobian stands for those modes.
fn needs_damping(system: &System, mesh: &Mesh, duration: f64, entries: &[f64]) -> bool {
    let (degree, side) = (mesh.scheme.degree, usize::from(mesh.scheme.damps));
    let greatest = |rates: &[f64]| {
        (0..mesh.intervals()).map(|j| duration * mesh.width(j) * rates[j] / degree as f64).fold(0.0, f64::max)
    };
    let diagonal = system.pattern().iter().enumerate().filter(|(_, (row, column))| row == column);
    let mut growths = diagonal.map(|(entry, _)| greatest(&entries[mesh.stage(entry, degree / 2, 0)..]));
    system.lagged().is_none()
        && !system.pins_corners()
        && greatest(&fastest_rates(system, mesh, entries)) > VERY_STIFF[side]
        && growths.all(|growth| growth < RESOLVED_GROWTH[side])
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
                // The rate at a corner is that of the later piece.
                let is_before_corner = side == 1 && mesh.switching_nodes().any(|node| node == j + 1);
                *error = error.max(if is_before_corner { 0.0 } else { factor * defect.abs() });
            }
        }
    }
    errors
}

/// For each interval, an estimate of the largest eigenvalue's modulus that holds in any units: the
/// square root of max_i sum_k |J_ik J_ki|.
fn fastest_rates(system: &System, mesh: &Mesh, entries: &[f64]) -> Vec<f64> {
    let (pattern, count) = (system.pattern(), mesh.intervals());
    let middle = |entry: usize| &entries[mesh.stage(entry, mesh.scheme.degree / 2, 0)..][..count];
    let mut sums = vec![0.0; mesh.dimension() * count];
    for (entry, &(row, column)) in pattern.iter().enumerate() {
        if let Ok(mirrored) = pattern.binary_search(&(column, row)) {
            for ((sum, a), b) in sums[row * count..].iter_mut().zip(middle(entry)).zip(middle(mirrored)) {
                *sum += (a * b).abs();
            }
        }
    }
    (0..count).map(|j| sums[j..].iter().step_by(count).copied().fold(0.0, f64::max).sqrt()).collect()
}

/// The pieces of interval `j` that keep h `rate` below m / 2, where the scheme's Pade approximant
/// of the exponential is good to about 1e-9.
fn linear_pieces(mesh: &Mesh, j: usize, rate: f64) -> f64 {
    mesh.width(j) * rate / (0.5 * mesh.scheme.degree as f64)
}

/// For each interval, the fastest rate of the linearised flow that bears on the multipliers near
/// the unit circle. That flow is fast even where the orbit rests. Modes that only decay do not
/// count, but for the slowest one of a saddle.
pub(crate) fn linear_rates(system: &System, mesh: &Mesh, u: &[f64]) -> Vec<f64> {
    let (n, parameters) = (mesh.dimension(), system.parameters(u));
    let duration = system.duration(u);
    let rate = |j: usize| {
        let state: Vec<f64> = (0..n).map(|i| u[mesh.stage(i, mesh.scheme.degree / 2, j)]).collect();
        let jacobian = system.jacobian(&state, &parameters)?;
        let row = |i: usize| (0..n).map(|k| (jacobian[(i, k)] * jacobian[(k, i)]).abs()).sum::<f64>();
        let bound = (0..n).map(row).fold(0.0, f64::max).sqrt();
        if linear_pieces(mesh, j, duration * bound) < 0.6 {
            return Some(bound);
        }
        let values = crate::linalg::eigenvalues(&jacobian)?;
        let lively =
            values.iter().filter(|value| value.re >= -value.im.abs()).map(|value| value.norm()).fold(0.0, f64::max);
        let leading = values.iter().find(|value| value.re < 0.0).map_or(0.0, |value| value.norm());
        Some(lively.max(leading.min(5.0 * values[0].re)))
    };
    // The eigenvalues of a large model cost more than its cycle, so one interval stands for several.
    let stride = n.div_ceil(8).min(mesh.intervals().div_ceil(3));
    let sampled = (0..mesh.intervals()).step_by(stride).map(|j| rate((j + stride / 2).min(mesh.intervals() - 1)));
    sampled.flat_map(|rate| std::iter::repeat_n(rate.unwrap_or(0.0), stride)).take(mesh.intervals()).collect()
}

/// Adds pieces until the new widths change gradually. Beside a very short piece between corners that takes several adaptations.
fn grade(mesh: &Mesh, pieces: &mut [f64]) {
    let most = if mesh.switching_nodes().next().is_some() { MOST_PIECES } else { f64::INFINITY };
    let forward = (1..pieces.len()).map(|j| (j, j - 1));
    let backward = (1..pieces.len()).rev().map(|j| (j - 1, j));
    for (j, neighbour) in forward.chain(backward) {
        let widest = GRADING * mesh.width(neighbour) / pieces[neighbour];
        pieces[j] = pieces[j].max((mesh.width(j) / widest).min(most));
    }
}
