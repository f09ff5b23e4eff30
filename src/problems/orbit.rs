//! What cycles and connections share: a function on a mesh with a phase condition, its measures,
//! and its values for the reports.

use std::sync::Arc;

use super::algebraic::state_scale;
use crate::collocation::{Mesh, Piecewise, node_rates, stage_rates};
use crate::continuation::{Effort, Fit, Metric, Problem, Solution};
use crate::diagram::{Orbit, Point};
use crate::linalg::dot;
use crate::system::System;

/// A step changes an orbit's shape by at most this share of its amplitude, unless it only grows.
const SHAPE_CHANGE: f64 = 0.6;
const GROWTH: f64 = 5.0;
/// The reference is renewed when its velocity and the orbit's correlate less than this.
const PHASE_WEAR: f64 = 0.95;
/// The samples of each interval in a reported orbit.
pub(super) const REPORTED_SAMPLES: usize = 6;

pub(super) const NOT_SHARPENED: &str =
    "it could not be solved for on a finer mesh, so its orbit is only as accurate as a row's";

/// A mesh, and the integral phase condition int (x - r) . r' dt = 0 for a reference orbit r.
#[derive(Clone)]
pub(super) struct Discretisation {
    pub system: Arc<System>,
    pub mesh: Arc<Mesh>,
    phase: Arc<Phase>,
}

struct Phase {
    /// The weights of the scalar product, and r' times them.
    weights: Vec<f64>,
    row: Vec<f64>,
    /// row . r
    offset: f64,
}

impl Discretisation {
    /// The reference is the orbit `u`.
    pub fn new(system: Arc<System>, mesh: Mesh, u: &[f64]) -> Self {
        let rates =
            if mesh.is_stiff() { mesh.stage_slopes(u, system.duration(u)) } else { stage_rates(&system, &mesh, u) };
        let metric = Metric { weights: mesh.weights(&amplitudes(&mesh, u))[..rates.len()].to_vec() };
        let row = metric.normal(&metric.unit(&rates));
        let offset = dot(&row, &u[..row.len()]);
        Self { system, mesh: Arc::new(mesh), phase: Arc::new(Phase { weights: metric.weights, row, offset }) }
    }

    /// The same with other free parameters, and `u` with those of `parameters` at its end.
    pub fn moved_to(&self, system: &System, u: &[f64], parameters: &[f64]) -> (Self, Vec<f64>) {
        let system = Arc::new(system.with_logarithms(self.system.logarithms().to_vec()));
        let u = [&u[..u.len() - self.system.axes().len()], &system.free_among(parameters)].concat();
        (Self { system, ..self.clone() }, u)
    }

    /// The problem that `rebuild` makes on a mesh twice as fine, and `solution` on it. Its shape is
    /// then as accurate as its parameters.
    pub fn sharpened<P: Problem>(
        &self,
        solution: &Solution<P::Analysis>,
        rebuild: impl FnOnce(Self) -> P,
    ) -> Option<(P, Solution<P::Analysis>)> {
        let mesh = self.mesh.halved();
        let mut tangents = [&solution.tangents[..], std::slice::from_ref(&solution.u)].concat();
        mesh.resample(&self.mesh, &mut tangents);
        let guess = tangents.pop()?;
        let fine = rebuild(Self::new(self.system.clone(), mesh, &guess));
        let metric = fine.metric(&guess);
        let normals: Vec<Vec<f64>> = tangents.iter().map(|tangent| metric.normal(tangent)).collect();
        let sharp = fine.solve(guess, &normals.iter().map(Vec::as_slice).collect::<Vec<_>>(), Effort::Sketched).ok()?;
        Some((fine, sharp))
    }

    /// The phase condition's row, and the right-hand side that Newton's method needs at `u`.
    pub fn phase_condition(&self, u: &[f64]) -> (&[f64], f64) {
        let Phase { row, offset, .. } = &*self.phase;
        (row, offset - dot(row, &u[..row.len()]))
    }

    /// Whether the reference still resembles the orbit that has these `rates`.
    pub fn phase_fit(&self, rates: &[f64]) -> Fit {
        let Phase { weights, row, .. } = &*self.phase;
        let length = weights.iter().zip(rates).map(|(w, rate)| w * rate * rate).sum::<f64>().sqrt();
        match dot(row, rates) / length {
            correlation if correlation > PHASE_WEAR => Fit::Good,
            correlation if correlation > 0.0 => Fit::Stale,
            // The orbit has shrunk to a point and come out turned by half a period.
            _ => Fit::Bad,
        }
    }

    /// The variables in whose invariant planes the orbit `u` lies.
    pub fn planes_holding(&self, u: &[f64]) -> Vec<usize> {
        let is_plane = |i: usize| self.system.planes()[i] && self.system.logarithms()[i].is_none();
        (0..self.mesh.dimension()).filter(|&i| is_plane(i) && self.mesh.places(i).all(|k| u[k] == 0.0)).collect()
    }

    /// Clears the part of `change` that leaves these `planes`. It is round-off, which a long orbit would magnify.
    pub fn keep_in(&self, planes: &[usize], change: &mut [f64]) {
        planes.iter().flat_map(|&i| self.mesh.places(i)).for_each(|k| change[k] = 0.0);
    }

    /// The whole turns that the angles make along the orbit `u`.
    pub fn winding(&self, u: &[f64]) -> Vec<f64> {
        let [first, last] = [0, self.mesh.intervals()].map(|j| self.mesh.state_at_node(u, j));
        self.system.lattice().between(&first, &last)
    }

    /// For a forced orbit, the share of its period by which it starts after the forcing's phase 0.
    fn forcing_lag(&self, u: &[f64]) -> Option<f64> {
        let phase = self.mesh.dimension() - 1;
        let turn = self.system.lattice().turn(phase).filter(|_| self.system.model().is_forced())?;
        Some(u[self.mesh.node(phase, 0)].rem_euclid(turn) / self.winding(u)[phase])
    }

    /// The place of ln T among the unknowns.
    pub fn time_index(&self, u: &[f64]) -> usize {
        u.len() - self.system.axes().len() - 1
    }

    pub fn duration(&self, u: &[f64]) -> f64 {
        self.system.duration(u)
    }

    /// f at the nodes, variable by variable. At a corner it is that of the later piece.
    pub fn node_rates(&self, u: &[f64]) -> Vec<f64> {
        let Self { system, mesh, .. } = self;
        let mut rates =
            if mesh.is_stiff() { mesh.node_slopes(u, self.duration(u)) } else { node_rates(system, mesh, u) };
        for node in mesh.switching_nodes() {
            let [_, after] = mesh.rates_around(system, u, node);
            rates
                .iter_mut()
                .skip(node)
                .step_by(mesh.intervals() + 1)
                .zip(after)
                .for_each(|(rate, after)| *rate = after);
        }
        rates
    }

    /// The same on `mesh`, whose values lie in the same places.
    pub fn on(&self, mesh: Mesh) -> Self {
        Self { mesh: Arc::new(mesh), ..self.clone() }
    }

    /// The sizes against which errors are measured. In a logarithm, an absolute error is a relative one.
    pub fn error_sizes(&self, u: &[f64]) -> Vec<f64> {
        let sizes = amplitudes(&self.mesh, u).into_iter().zip(self.system.logarithms());
        sizes.map(|(size, sign)| if sign.is_some() { size.min(1.0) } else { size }).collect()
    }

    /// The metric in which the unknowns between the mesh's and the parameters have `other_scales`.
    pub fn metric(&self, u: &[f64], other_scales: impl IntoIterator<Item = f64>) -> Metric {
        let scale = |i| {
            let (low, high) = self.mesh.span(u, i);
            state_scale(&self.system, i, low.abs().max(high.abs()))
        };
        let mut weights = self.mesh.weights(&(0..self.mesh.dimension()).map(scale).collect::<Vec<_>>());
        weights.extend(Metric::from_scales(other_scales.into_iter().chain(self.system.parameter_scales(u))).weights);
        Metric { weights }
    }

    /// The deviation of `vector` from its mean over the orbit, and 0 for the other unknowns.
    pub fn oscillation(&self, vector: &[f64]) -> Vec<f64> {
        let means: Vec<f64> = (0..self.mesh.dimension()).map(|i| self.mesh.mean(vector, i)).collect();
        let mut oscillation = vector.to_vec();
        self.mesh.transform(&mut oscillation, |i, x| x - means[i]);
        oscillation[self.mesh.len()..].fill(0.0);
        oscillation
    }

    /// The step along `tangent` that changes the shape by a fair share, so that a shrinking orbit
    /// never passes through a point.
    pub fn step_limit(&self, metric: &Metric, u: &[f64], tangent: &[f64]) -> f64 {
        let (shape, change) = (self.oscillation(u), self.oscillation(tangent));
        let (size, pace) = (metric.norm(&shape), metric.norm(&change));
        size / pace * if metric.dot(&shape, &change) > 0.98 * size * pace { GROWTH } else { SHAPE_CHANGE }
    }

    /// The parameters, the extremes, and the state at the time when the widest variable peaks, or
    /// when a forcing has the phase 0. An angle that goes round has the extremes 0 and its advance.
    pub fn describe(&self, u: &[f64]) -> Point {
        let (system, mesh) = (&self.system, &self.mesh);
        let sizes = amplitudes(mesh, u);
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let (mut peak, winding) = (self.forcing_lag(u).map(|lag| 1.0 - lag), self.winding(u));
        let user_value = |i: usize, x: f64| system.scales()[i] * system.snapped_value(i, x);
        let extent = |i: usize| {
            if winding[i] != 0.0 {
                return (0.0, system.user_value(i, winding[i].abs()));
            }
            let [(_, low), (time, high)] = [-1.0, 1.0].map(|sign| mesh.extreme(u, i, sign));
            if high - low > 1e-3 * largest {
                peak.get_or_insert(time);
            }
            let (low, high) = (user_value(i, low), user_value(i, high));
            match (low.min(high), low.max(high)) {
                (low, high) if system.keeps_sign(i) && low < 0.0 && high > 0.0 => {
                    if high > -low {
                        (0.0, high)
                    } else {
                        (low, 0.0)
                    }
                }
                ordered => ordered,
            }
        };
        let extent = (0..mesh.dimension()).map(extent).collect();
        let state = mesh.state_at(u, peak.unwrap_or(0.0)).iter().enumerate().map(|(i, &x)| user_value(i, x)).collect();
        Point { parameters: system.parameters(u), state, extent, ..Point::default() }
    }

    /// Times from 0 to 1, `per_interval` of them in each interval.
    pub fn sample_times(&self, per_interval: usize) -> impl Iterator<Item = f64> {
        let mesh = &self.mesh;
        let inner = (0..mesh.intervals() * per_interval).map(move |sample| {
            let j = sample / per_interval;
            mesh.nodes()[j] + mesh.width(j) * (sample % per_interval) as f64 / per_interval as f64
        });
        inner.chain([1.0])
    }

    /// The orbit in the user's units.
    pub fn sampled(&self, u: &[f64]) -> Orbit {
        let (pieces, duration) = (Piecewise::new(&self.mesh, u), self.duration(u));
        let mut state = vec![0.0; self.mesh.dimension()];
        let lag = self.forcing_lag(u).unwrap_or(0.0);
        let sample = |t: f64| {
            pieces.evaluate(t, &mut state);
            ((t + lag) * duration, self.system.to_user(&state))
        };
        let (times, states) = self.sample_times(REPORTED_SAMPLES).map(sample).unzip();
        Orbit { times, states }
    }
}

/// The range of each variable on the orbit, kept above round-off and above a share of the widest.
pub(super) fn amplitudes(mesh: &Mesh, u: &[f64]) -> Vec<f64> {
    floored_widths(&(0..mesh.dimension()).map(|i| mesh.span(u, i)).collect::<Vec<_>>())
}

/// The widths of `spans`, kept above round-off and above a share of the widest.
pub(crate) fn floored_widths(spans: &[(f64, f64)]) -> Vec<f64> {
    let widest = spans.iter().map(|(low, high)| high - low).fold(0.0, f64::max);
    let floored = |(low, high): &(f64, f64)| (high - low).max(1e-3 * widest.min(1.0)).max(1e-4 * high.abs()).max(1e-12);
    spans.iter().map(floored).collect()
}

/// The largest difference between two states, each variable measured against its entry of `sizes`.
pub(crate) fn separation(a: &[f64], b: &[f64], sizes: &[f64]) -> f64 {
    a.iter().zip(b).zip(sizes).map(|((a, b), size)| (a - b).abs() / size).fold(0.0, f64::max)
}
