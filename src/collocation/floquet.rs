//! Floquet multipliers from the blocks of the condensed collocation equations.

use nalgebra::Complex;

use super::corners::Saltation;
use super::{Condensed, Mesh};
use crate::linalg::{add_scaled, condition_of_largest, determinants_of_product, dot, log_eigenvalues_of_product};
use crate::system::System;

/// The error of a link is up to this multiple of the tolerance. Where no vector grows by the second factor, that does no harm.
const LINK_ERROR: f64 = 10.0;
const HARMLESS_GROWTH: f64 = 1e3;
/// The relative error from which a multiplier may be nothing else.
const FEW_DIGITS: f64 = 0.03;

/// The multipliers of a cycle, as logarithms.
#[derive(Clone)]
pub(crate) struct Floquet {
    /// All but the trivial one, largest first.
    pub logarithms: Vec<Complex<f64>>,
    /// The products of 1 - mu and of 1 + mu over those, where they are needed and more exact than the multipliers.
    pub determinants: Option<[f64; 2]>,
    /// The trivial one as computed. It differs from 0 by the error.
    pub trivial: f64,
    /// The error to expect in a logarithm near 0.
    pub noise: f64,
    /// Whether the orbit magnifies the error of the largest on its way, as a canard does.
    pub is_sensitive: bool,
    /// Whether that one then cannot be told from the unit circle.
    pub is_in_doubt: bool,
    /// Whether they are only the largest of endless ones.
    pub is_partial: bool,
}

impl Floquet {
    /// The transition matrix of each interval maps f at its start to f at its end. In orthonormal
    /// bases that begin with f it is block triangular, and the other multipliers are those of the
    /// product of the lower blocks. In the plane, Liouville's formula gives ln mu = T int div f.
    pub fn new(system: &System, mesh: &Mesh, condensed: &Condensed, node_rates: &[f64], u: &[f64]) -> Option<Self> {
        let (n, count, period) = (mesh.dimension(), mesh.intervals(), system.duration(u));
        let mut factors = Vec::with_capacity(count * (n - 1) * (n - 1));
        let mut trivial = 1.0;
        let mut mirrors = vec![0.0; count * n];
        mirrors.chunks_exact_mut(n).enumerate().for_each(|(j, v)| mirror(node_rates, count + 1, j, v));
        let mut block = vec![0.0; n * n];
        let mut image = vec![0.0; n];
        for (j, link) in condensed.links.chunks_exact(n * condensed.columns).enumerate() {
            let [before, after] = [j, (j + 1) % count].map(|j| &mirrors[j * n..(j + 1) * n]);
            image.fill(0.0);
            for (row, source) in block.chunks_exact_mut(n).zip(link.chunks(condensed.columns)) {
                row.copy_from_slice(&source[..n]);
            }
            for Saltation { jump, normal, .. } in condensed.saltations.iter().filter(|own| own.node == j + 1) {
                let mut across = vec![0.0; n];
                block.chunks_exact(n).zip(normal).for_each(|(row, &weight)| add_scaled(&mut across, weight, row));
                block.chunks_exact_mut(n).zip(jump).for_each(|(row, &weight)| add_scaled(row, weight, &across));
            }
            for (row, weight) in block.chunks_exact_mut(n).zip(after) {
                let along = dot(row, before);
                add_scaled(row, -along, before);
                add_scaled(&mut image, *weight, row);
            }
            for (row, weight) in block.chunks_exact_mut(n).zip(after) {
                add_scaled(row, -weight, &image);
            }
            trivial *= block[0];
            (1..n).for_each(|column| factors.extend((1..n).map(|row| block[row * n + column])));
        }
        let (divergence, magnitude) = divergence_integrals(system, mesh, &condensed.entries, period);
        let jumps: f64 = condensed.saltations.iter().map(|own| own.determinant().abs().ln()).sum();
        let logarithms = match system.has_planar_cycles() {
            true => in_plane(system, divergence + jumps, u),
            false => log_eigenvalues_of_product(n - 1, &factors)?,
        };
        let noise = system.numerics.tolerance * (1.0 + magnitude.min(1e3));
        let has_links = n > 1 && !system.has_planar_cycles();
        let condition = if has_links { condition_of_largest(n - 1, &factors, HARMLESS_GROWTH) } else { 1.0 };
        let error = LINK_ERROR * system.numerics.tolerance * condition;
        let (trivial, largest) = (trivial.abs().ln(), logarithms.first().map_or(-1.0, |value| value.re));
        // An error that swamps it makes it large, so a large one with few digits is no proof of instability.
        let needed = if largest > 0.0 { largest.min(FEW_DIGITS) } else { -largest };
        let is_sensitive = condition > HARMLESS_GROWTH;
        let is_in_doubt =
            (is_sensitive && error > needed) || (!system.has_planar_cycles() && trivial.abs() > largest.abs().max(1.0));
        let needs_determinants = n > 3 && system.axes().len() > 1 && !system.has_planar_cycles();
        let determinants = needs_determinants.then(|| determinants_of_product(n - 1, &factors));
        Some(Self { logarithms, determinants, is_sensitive, is_in_doubt, trivial, noise, is_partial: false })
    }

    /// The multipliers of a planar cycle `u` next to this one, which need no condensation.
    pub fn moved_in_plane(&self, system: &System, mesh: &Mesh, u: &[f64]) -> Option<Self> {
        let (_, entries) = system.linearize_batch(mesh.quadrature().len(), u, &system.parameters(u))?;
        let (divergence, _) = divergence_integrals(system, mesh, &entries, system.duration(u));
        Some(Self { logarithms: in_plane(system, divergence, u), ..*self })
    }
}

/// The logarithms of the multipliers of the planar cycle `u`, which add up to `sum`. Those across the plane are known.
fn in_plane(system: &System, sum: f64, u: &[f64]) -> Vec<Complex<f64>> {
    let mut logarithms = vec![system.rate_across_plane(u) * system.duration(u); system.dimension() - 2];
    logarithms.push(sum - logarithms.iter().sum::<f64>());
    logarithms.sort_by(|a, b| b.total_cmp(a));
    logarithms.into_iter().map(Complex::from).collect()
}

/// Writes the vector v, of length sqrt 2, for which I - v v^T takes f at node `j` to the first axis.
fn mirror(node_rates: &[f64], nodes: usize, j: usize, v: &mut [f64]) {
    v.iter_mut().enumerate().for_each(|(i, entry)| *entry = node_rates[i * nodes + j]);
    let length = dot(v, v).sqrt();
    v[0] += length.copysign(v[0]);
    let factor = (length * v[0].abs()).sqrt().max(f64::MIN_POSITIVE).recip();
    v.iter_mut().for_each(|entry| *entry *= factor);
}

/// The integrals over a period of div f and of the sizes of its terms.
fn divergence_integrals(system: &System, mesh: &Mesh, entries: &[f64], period: f64) -> (f64, f64) {
    let (mut total, mut magnitude) = (0.0, 0.0);
    for (entry, _) in system.pattern().iter().enumerate().filter(|(_, (row, column))| row == column) {
        for (weight, value) in mesh.quadrature().iter().zip(&entries[mesh.stages(entry)]) {
            total += weight * value;
            magnitude += weight * value.abs();
        }
    }
    (period * total, period * magnitude)
}
