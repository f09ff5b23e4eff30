//! Moves the mesh of a relaxation cycle along with its fast fronts.
//!
//! The phase condition holds one front still. On fixed nodes, a step could move the others by no more than their own
//! width, however long the slow phases between them are. So each gets a node whose time is an unknown.

use super::Cycle;
use super::corners::transferred;
use crate::collocation::{Corner, Mesh, Surface};
use crate::continuation::Problem;
use crate::problems::orbit::amplitudes;
use crate::system::System;

/// In amplitudes per period: the speed above which an orbit is in a front, and that which a front must reach.
const SPEEDS: [f64; 2] = [10.0, 100.0];
/// A front gets a node if it moves by so many of its widths while the parameters cross the window, and keeps it
/// down to the second number. A step is up to a fiftieth of that way, and moves an unpinned front by a tenth of its width.
const MOTION: [f64; 2] = [20.0, 5.0];
/// Above this speed a front is so narrow that the error of a prediction moves it, even if the parameters do not.
const SHAKEN: f64 = 1e5;
const MOST_PINNED: usize = 3;

/// The fastest node of a fast stretch, and the variable that is fastest there.
#[derive(Clone, Copy)]
pub(super) struct Front {
    node: usize,
    variable: usize,
    speed: f64,
    /// That variable's derivative by the time of the mesh.
    slope: f64,
}

impl Front {
    /// The rate at which its time changes along `vector`.
    fn motion(self, mesh: &Mesh, vector: &[f64]) -> f64 {
        mesh.drift(&mesh.piece_rates(vector), mesh.nodes()[self.node])
            - vector[mesh.node(self.variable, self.node)] / self.slope
    }
}

/// The fronts of the cycle `u`, fastest first.
fn fronts(mesh: &Mesh, u: &[f64]) -> Vec<Front> {
    let (slopes, sizes, count) = (mesh.node_slopes(u, 1.0), amplitudes(mesh, u), mesh.intervals());
    let at = |node: usize| {
        let own = |variable: usize| {
            let slope = slopes[variable * (count + 1) + node];
            Front { node, variable, speed: slope.abs() / sizes[variable], slope }
        };
        (1..mesh.dimension()).map(own).fold(own(0), |a, b| if b.speed > a.speed { b } else { a })
    };
    let mut nodes: Vec<Front> = (0..count).map(at).collect();
    // Begin in a slow phase, so that no front is cut in two.
    let slow = nodes.iter().position(|own| own.speed < SPEEDS[0]).unwrap_or(0);
    nodes.rotate_left(slow);
    let stretches = nodes.split(|own| own.speed < SPEEDS[0]);
    let peaks = stretches.filter_map(|stretch| stretch.iter().copied().max_by(|a, b| a.speed.total_cmp(&b.speed)));
    let mut fronts: Vec<Front> = peaks.filter(|peak| peak.speed > SPEEDS[1]).collect();
    fronts.sort_by(|a, b| b.speed.total_cmp(&a.speed));
    fronts
}

impl Cycle {
    /// The fastest front of the cycle `u`, and then those that are very narrow or move far against it along `tangent`.
    /// Empty if there is no other.
    pub(super) fn moving_fronts(&self, u: &[f64], tangent: &[f64]) -> Vec<Front> {
        let (mesh, all) = (&self.orbit.mesh, fronts(&self.orbit.mesh, u));
        let Some((&first, others)) = all.split_first().filter(|(_, others)| !others.is_empty()) else {
            return Vec::new();
        };
        let metric = self.metric(u);
        let pace: f64 = (self.orbit.time_index(u)..u.len()).map(|k| (tangent[k] / metric.scale(k)).abs()).sum();
        let least = pace * MOTION[usize::from(!mesh.corners().is_empty())];
        let moves = |own: &&Front| {
            own.speed > SHAKEN || (own.motion(mesh, tangent) - first.motion(mesh, tangent)).abs() * own.speed > least
        };
        let moving: Vec<Front> = others.iter().filter(moves).take(MOST_PINNED).copied().collect();
        if moving.is_empty() { moving } else { [vec![first], moving].concat() }
    }

    /// The mesh like `wanted` that begins in the first of `fronts`, with a corner in each other one. Rewrites `vectors`,
    /// which are the cycle and changes of it, from `old` to that mesh.
    pub(super) fn pin_fronts(
        system: &System,
        old: &Mesh,
        wanted: &Mesh,
        fronts: &[Front],
        vectors: &mut [Vec<f64>],
    ) -> Mesh {
        let count = wanted.intervals();
        let node_of = |front: &Front| (wanted.nodes().partition_point(|&time| time < old.nodes()[front.node])) % count;
        let first = fronts.first().map_or(0, node_of);
        let mut places: Vec<(usize, Front)> =
            fronts.iter().map(|own| ((node_of(own) + count - first) % count, *own)).collect();
        places.sort_by_key(|(node, _)| *node);
        places.dedup_by_key(|(node, _)| *node);

        let (shift, rotated) = (wanted.nodes()[first], wanted.rotated(first));
        let values = transferred(system, old, &vectors[0], &rotated, shift);
        let corner = |&(node, Front { variable, .. }): &(usize, Front)| Corner {
            node,
            surface: Surface::Level { variable, value: values[rotated.node(variable, node)] },
        };
        let mesh = rotated.clone().with_corners(places.iter().skip(1).map(corner).collect());
        for vector in &mut vectors[1..] {
            let old_rates = old.piece_rates(vector);
            let mut rates: Vec<f64> = places.iter().map(|(_, front)| front.motion(old, vector)).collect();
            rates.resize(rates.len().max(1), 0.0);
            rates.push(rates[0]);
            rotated.resample_with(old, std::slice::from_mut(vector), |pieces, t, state| {
                pieces.evaluate((t + shift).fract(), state)
            });
            mesh.add_time_shift(&values, vector, |t| {
                mesh.drift(&rates, t) - old.drift(&old_rates, (t + shift).fract())
            });
            let corner_rates = rates[1..rates.len() - 1].iter().map(|rate| rate - rates[0]);
            vector.splice(mesh.len()..mesh.len() + old.corners().len(), corner_rates);
        }
        vectors[0] = values;
        vectors[0].splice(mesh.len()..mesh.len(), mesh.corners().iter().map(|corner| mesh.nodes()[corner.node]));
        mesh
    }
}
