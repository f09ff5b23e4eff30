//! Keeps a node of the mesh on each corner of a piecewise cycle, as corners appear, move and vanish.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Cycle, CycleAnalysis};
use crate::collocation::{Mesh, Surface};
use crate::continuation::{Fit, Solution};
use crate::linalg::add_scaled;
use crate::problems::family::Guess;
use crate::problems::orbit::Discretisation;
use crate::system::System;

/// The shortest smooth piece, as a share of the period: that keeps its corners, that is given some, that should have them,
/// and without which a cycle is not accurate. The first of each pair is between two crossings of one switch, whose times
/// are ill-conditioned, and the second between two switches.
const SHORTEST_PIECE: [[f64; 2]; 4] = [[1e-4, 1e-7], [2e-4, 2e-7], [4e-4, 4e-7], [2e-3, 2e-3]];
/// The orbit is turned once the time 0 is nearer to a corner than this share of the longest piece.
const LEAST_ROOM: f64 = 0.05;
/// The most that a piece shrinks in one step, as a share of its length.
const SHRINKAGE: f64 = 0.6;
/// A step along a tangent that changes even the shortest piece by little.
const NUDGE: f64 = 1e-9;

/// The time that lies farthest from these crossings, if the time 0 has too little room among them.
fn better_origin(times: &[f64]) -> Option<f64> {
    let (first, last) = (times.first()?, times.last()?);
    let gaps = times.windows(2).map(|pair| (pair[0], pair[1] - pair[0])).chain([(*last, first + 1.0 - last)]);
    let (start, longest) = gaps.max_by(|a, b| a.1.total_cmp(&b.1))?;
    (first.min(1.0 - last) < LEAST_ROOM * longest).then(|| (start + 0.5 * longest).fract())
}

impl Cycle {
    /// The same with its corners at their times in `u`.
    pub(super) fn at(&self, u: &[f64]) -> Cow<'_, Self> {
        if self.orbit.mesh.corners().is_empty() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self { orbit: self.orbit.on(self.orbit.mesh.moved(u)), ..self.clone() })
    }

    /// The change `tangent` of the cycle `u` at fixed times.
    pub(super) fn at_fixed_times(&self, u: &[f64], tangent: &[f64]) -> Vec<f64> {
        let (mesh, mut change) = (&self.at(u).orbit.mesh, self.without_corners(tangent));
        if !mesh.corners().is_empty() {
            let rates = mesh.piece_rates(tangent);
            mesh.add_time_shift(u, &mut change, |t| -mesh.drift(&rates, t));
        }
        change
    }

    /// `vector` without the times of the corners.
    fn without_corners(&self, vector: &[f64]) -> Vec<f64> {
        let mesh = &self.orbit.mesh;
        [&vector[..mesh.len()], &vector[mesh.len() + mesh.corners().len()..]].concat()
    }

    /// The cycle `u` on nodes that stay where they are.
    pub(super) fn unpinned(&self, u: &[f64]) -> Guess<Self> {
        let mut problem = self.at(u).into_owned();
        if !self.orbit.mesh.corners().is_empty() {
            problem.orbit = problem.orbit.on(Mesh::clone(&problem.orbit.mesh).with_corners(Vec::new()));
        }
        Guess { problem, u: self.without_corners(u) }
    }

    /// The same for good: no adaptation pins its corners.
    pub(super) fn never_pinned(mut self) -> Self {
        self.orbit.system = Arc::new(System::clone(&self.orbit.system).with_moving_nodes(false));
        self
    }

    /// Whether the corners of the mesh are those of the cycle `u`.
    pub(super) fn corner_fit(&self, u: &[f64]) -> Fit {
        let Discretisation { system, mesh, .. } = &self.orbit;
        if !system.pins_corners() {
            return Fit::Good;
        }
        let [most, least] = [0, 2].map(|k| mesh.crossings(system, u, SHORTEST_PIECE[k]));
        let times: Vec<f64> = least.iter().map(|(time, _)| *time).collect();
        let has_all = (least.len()..=most.len()).contains(&mesh.corners().len());
        let is_inaccurate = || mesh.crossings(system, u, SHORTEST_PIECE[3]).len() > mesh.corners().len();
        match () {
            () if has_all && better_origin(&times).is_none() => Fit::Good,
            () if is_inaccurate() => Fit::Bad,
            () => Fit::Stale,
        }
    }

    /// The step in which no piece vanishes.
    pub(super) fn corner_step_limit(&self, solution: &Solution<CycleAnalysis>) -> f64 {
        let mesh = &self.orbit.mesh;
        let (times, rates) = (mesh.piece_times(&solution.u), mesh.piece_rates(&solution.tangents[0]));
        let limits =
            times.windows(2).zip(rates.windows(2)).map(|(t, rate)| SHRINKAGE * (t[1] - t[0]) / (rate[0] - rate[1]));
        limits.filter(|&limit| limit > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// The mesh that splits the intervals of `old` into so many `pieces`, with a node on each corner of the cycle `vectors[0]`.
    /// Rewrites `vectors` for it.
    pub(super) fn pin_corners(system: &System, old: &Mesh, pieces: &[f64], vectors: &mut [Vec<f64>]) -> Mesh {
        let mut crossings = old.crossings(system, &vectors[0], SHORTEST_PIECE[1]);
        let origin = better_origin(&crossings.iter().map(|(time, _)| *time).collect::<Vec<_>>());
        // A piece may be a single interval.
        let (halved, pieces) = (old.halved(), Vec::from_iter(pieces.iter().flat_map(|count| [0.5 * count; 2])));
        let gap = |node: usize, time: f64| (halved.nodes()[node] - time).abs();
        let nearest = |time: f64| (0..halved.intervals()).min_by(|&a, &b| gap(a, time).total_cmp(&gap(b, time)));
        let first = origin.and_then(nearest).unwrap_or(0);
        let (shift, rotated) = (halved.nodes()[first], halved.rotated(first));
        crossings.iter_mut().for_each(|(time, _)| *time = (*time - shift).rem_euclid(1.0));
        crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mesh = rotated.pinned(&[&pieces[first..], &pieces[..first]].concat(), &crossings);

        // A tangent goes with the corners, as a difference quotient. Next to a grazing their motion is most of it.
        let (u, pinned) = (vectors[0].clone(), transferred(system, old, &vectors[0], &mesh, shift));
        // The quotient's error is all that is left once the orbit has left a switch, and a new origin adds a change of phase.
        // Then only the period and the parameters tell the way.
        let is_misleading = mesh.corners().len() + 2 <= old.corners().len() || (first > 0 && !old.corners().is_empty());
        for vector in &mut vectors[1..] {
            let mut ahead = u.clone();
            add_scaled(&mut ahead, NUDGE, vector);
            let old = old.moved(&ahead);
            let (later, mut times) = (old.crossings(system, &ahead, [0.0; 2]), pinned.clone());
            for (time, corner) in times[mesh.len()..].iter_mut().zip(mesh.corners()) {
                let own = later.iter().filter(|(_, switch)| Surface::Switch(*switch) == corner.surface);
                let changes = own.map(|(later, _)| (later - shift).rem_euclid(1.0) - *time);
                *time += changes.filter(|change| change.abs() < 0.1 * SHORTEST_PIECE[0][0]).sum::<f64>();
            }
            let ahead = transferred(system, &old, &ahead, &mesh.moved(&times), shift);
            *vector = ahead.iter().zip(&pinned).map(|(after, before)| (after - before) / NUDGE).collect();
            if is_misleading {
                vector[..mesh.len() + mesh.corners().len()].fill(0.0);
            }
        }
        vectors[0] = pinned;
        mesh
    }
}

/// The cycle `u` of the mesh `old` on the mesh `new`, whose time 0 is the time `shift` of `old`.
pub(super) fn transferred(system: &System, old: &Mesh, u: &[f64], new: &Mesh, shift: f64) -> Vec<f64> {
    let [start, end] = [0, old.intervals()].map(|node| old.state_at_node(u, node));
    let (winding, mut u) = (system.lattice().between(&start, &end), u.to_vec());
    new.resample_with(old, std::slice::from_mut(&mut u), |pieces, t, state| {
        let laps = f64::from(t + shift > 1.0);
        pieces.evaluate(t + shift - laps, state);
        add_scaled(state, laps, &winding);
    });
    let times = new.corners().iter().map(|corner| new.nodes()[corner.node]);
    u.splice(new.len()..new.len() + old.corners().len(), times);
    u
}
