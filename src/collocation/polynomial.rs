//! A function on a mesh as a piecewise polynomial: values at any time, and extremes.

use std::cell::Cell;

use super::Mesh;
use super::scheme::MAX_DEGREE;
use crate::linalg::{LANES, Lanes, tabulate};

/// The polynomials through the stored values of one vector or several.
pub(crate) struct Piecewise<'a> {
    mesh: &'a Mesh,
    /// For each interval and each power of the local time in [-1, 1], the coefficient of every
    /// variable of every vector, padded to whole registers.
    powers: Vec<Lanes>,
    latest: Cell<usize>,
}

impl<'a> Piecewise<'a> {
    pub fn new(mesh: &'a Mesh, values: &[f64]) -> Self {
        Self::of_several(mesh, &[values])
    }

    fn of_several(mesh: &'a Mesh, vectors: &[&[f64]]) -> Self {
        let (terms, n, count) = (mesh.scheme.degree + 1, mesh.dimension(), mesh.intervals());
        let channels = (vectors.len() * n).next_multiple_of(LANES);
        let (mut powers, mut row) = (vec![[0.0; LANES]; count * terms * channels / LANES], vec![0.0; count]);
        for (channel, (values, i)) in vectors.iter().flat_map(|values| (0..n).map(move |i| (values, i))).enumerate() {
            // Differences from the first value keep the round-off relative to the change.
            let firsts = &values[mesh.node(i, 0)..][..count];
            for power in 0..terms {
                if power == 0 {
                    row.copy_from_slice(firsts)
                } else {
                    row.fill(0.0)
                }
                for (k, stages) in values[mesh.stages(i)].chunks_exact(count).enumerate() {
                    let factor = mesh.scheme.to_powers[(power, k + 1)];
                    row.iter_mut()
                        .zip(stages.iter().zip(firsts))
                        .for_each(|(sum, (x, first))| *sum += factor * (x - first));
                }
                let targets =
                    powers.as_flattened_mut()[power * channels + channel..].iter_mut().step_by(terms * channels);
                targets.zip(&row).for_each(|(target, &sum)| *target = sum);
            }
        }
        Self { mesh, powers, latest: Cell::new(0) }
    }

    /// Writes every variable at time `t` in [0, 1].
    pub fn evaluate(&self, t: f64, state: &mut [f64]) {
        let nodes = self.mesh.nodes();
        // Times mostly rise, so the last interval is the likeliest.
        let mut j = self.latest.get();
        if !(nodes[j] <= t && t < nodes[j + 1]) {
            j = nodes[1..nodes.len() - 1].partition_point(|&node| node <= t);
            self.latest.set(j);
        }
        let local = 2.0 * (t - nodes[j]) / self.mesh.width(j) - 1.0;
        let terms = self.mesh.scheme.degree + 1;
        // Horner's rule on a few channels at a time, whose sums stay in registers.
        let (stride, piece) = (state.len().div_ceil(LANES), j * terms);
        for (group, values) in state.chunks_mut(LANES).enumerate() {
            let mut sum = [0.0; LANES];
            for power in (0..terms).rev() {
                let coefficients = self.powers[(piece + power) * stride + group];
                sum = tabulate(|lane| sum[lane] * local + coefficients[lane]);
            }
            values.iter_mut().zip(sum).for_each(|(value, sum)| *value = sum);
        }
    }
}

fn fill_powers(mesh: &Mesh, values: &[f64], i: usize, j: usize, piece: &mut [f64]) {
    // Differences from the first value keep the round-off relative to the change.
    let first = values[mesh.node(i, j)];
    piece.fill(0.0);
    piece[0] = first;
    for (k, column) in mesh.scheme.to_powers.as_slice().chunks_exact(piece.len()).skip(1).enumerate() {
        crate::linalg::add_scaled(piece, values[mesh.stage(i, k, j)] - first, column);
    }
}

impl Mesh {
    /// Rewrites `vectors`, whose values are on the mesh `old`, with values on this one.
    pub fn resample(&self, old: &Self, vectors: &mut [Vec<f64>]) {
        self.resample_with(old, vectors, |pieces, t, states| pieces.evaluate(t, states));
    }

    /// The same where `function` writes the states of all the vectors at a time, from their old polynomials.
    pub fn resample_with(&self, old: &Self, vectors: &mut [Vec<f64>], function: impl Fn(&Piecewise, f64, &mut [f64])) {
        let pieces = Piecewise::of_several(old, &vectors.iter().map(Vec::as_slice).collect::<Vec<_>>());
        for vector in vectors.iter_mut() {
            vector.splice(..old.len(), std::iter::repeat_n(0.0, self.len()));
        }
        let mut states = vec![0.0; vectors.len() * self.dimension()];
        self.for_each_time(|t, first, stride| {
            function(&pieces, t, &mut states);
            for (vector, state) in vectors.iter_mut().zip(states.chunks_exact(self.dimension())) {
                state.iter().enumerate().for_each(|(i, &x)| vector[first + i * stride] = x);
            }
        });
    }

    /// Every variable at time `t`, without building all the polynomials.
    pub fn state_at(&self, values: &[f64], t: f64) -> Vec<f64> {
        let j = self.nodes()[1..self.intervals()].partition_point(|&node| node <= t);
        let local = 2.0 * (t - self.nodes()[j]) / self.width(j) - 1.0;
        let mut weights = [0.0; MAX_DEGREE];
        let bases = self.scheme.to_powers.as_slice().chunks_exact(self.scheme.degree + 1).skip(1);
        weights.iter_mut().zip(bases).for_each(|(weight, basis)| *weight = horner(basis, local)[0]);
        let value = |i| {
            let first = values[self.node(i, j)];
            first + (0..self.scheme.degree).map(|k| weights[k] * (values[self.stage(i, k, j)] - first)).sum::<f64>()
        };
        (0..self.dimension()).map(value).collect()
    }

    /// The time and the value at which `sign` times variable `i` is greatest.
    pub fn extreme(&self, values: &[f64], i: usize, sign: f64) -> (f64, f64) {
        let (low, high) = self.span(values, i);
        let top = if sign > 0.0 { high } else { -low };
        let mut best = (0.0, sign * values[self.node(i, 0)]);
        let mut piece = vec![0.0; self.scheme.degree + 1];
        let mut peaks = vec![f64::NEG_INFINITY; self.intervals()];
        for stages in values[self.stages(i)].chunks_exact(self.intervals()) {
            peaks.iter_mut().zip(stages).for_each(|(peak, x)| *peak = if sign * x > *peak { sign * x } else { *peak });
        }
        // Between Gauss points a resolved function rises by far less than this.
        for j in (0..self.intervals()).filter(|&j| peaks[j] >= top - 0.03 * (high - low)) {
            let k = (0..self.scheme.degree).position(|k| sign * values[self.stage(i, k, j)] == peaks[j]).unwrap_or(0);
            fill_powers(self, values, i, j, &mut piece);
            let mut local = 2.0 * self.scheme.points[k] - 1.0;
            for _ in 0..6 {
                let [value, slope, curvature] = horner(&piece, local).map(|term| sign * term);
                if value > best.1 {
                    best = (self.nodes()[j] + 0.5 * (local + 1.0) * self.width(j), value);
                }
                let next = if curvature < 0.0 { local - slope / curvature } else { slope.signum() };
                let next = next.clamp(-1.0, 1.0);
                if (next - local).abs() < 1e-9 {
                    break;
                }
                local = next;
            }
        }
        (best.0, sign * best.1)
    }
}

/// The value and the first two derivatives of a polynomial.
pub(super) fn horner(coefficients: &[f64], x: f64) -> [f64; 3] {
    coefficients.iter().rev().fold([0.0; 3], |[value, slope, curvature], coefficient| {
        [value * x + coefficient, slope * x + value, curvature * x + 2.0 * slope]
    })
}
