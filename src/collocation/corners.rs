//! Mesh nodes that move with the corners of an orbit: its switches, or the fast fronts of a relaxation cycle.
//!
//! The time of each such node is an unknown, just before ln T, with an equation h(x) = 0 for its state.
//! A piecewise field is then smooth on every interval, so collocation keeps its order, and Newton's matrix is exact.

use super::mesh::MIN_INTERVALS;
use super::{Mesh, Piecewise};
use crate::linalg::{LANES, SumRow, dot};
use crate::system::System;

/// An orbit with more corners than this is collocated as it is.
const MOST_CORNERS: usize = 24;
/// A piece gets no further interval for less than this share of one.
const SPARED: f64 = 0.1;
const BISECTIONS: usize = 40;
/// The field on one side is extrapolated from this share, and twice that, of the way to the next collocation point.
const BESIDE: f64 = 1e-3;

/// A node that stays on a surface which the orbit crosses.
#[derive(Clone, Copy)]
pub(crate) struct Corner {
    pub node: usize,
    pub surface: Surface,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Surface {
    /// The field changes there, by the model's switch of this number.
    Switch(usize),
    /// A variable passes a value, in the middle of a front.
    Level { variable: usize, value: f64 },
}

/// The saltation matrix I + jump normal^T, which carries a perturbation across a corner.
/// The jump is f+ - f-, and the normal is grad h / (grad h . f-).
pub(super) struct Saltation {
    pub node: usize,
    pub jump: Vec<f64>,
    pub normal: Vec<f64>,
}

impl Saltation {
    pub fn determinant(&self) -> f64 {
        1.0 + dot(&self.jump, &self.normal)
    }
}

/// `samples` (t, h) in the order of time, with one more at the vertex of each parabola through three of them that turns
/// back from 0. A short excursion may lie between two collocation points.
fn with_dips(mut samples: Vec<(f64, f64)>, value: &mut impl FnMut(f64) -> f64) -> Vec<(f64, f64)> {
    let vertex = |&[a, b, c]: &[(f64, f64); 3]| {
        let (early, late) = ((b.1 - a.1) / (b.0 - a.0), (c.1 - b.1) / (c.0 - b.0));
        (early * b.1 < 0.0 && late * b.1 > 0.0).then(|| 0.5 * (a.0 + b.0 + (c.0 - a.0) * early / (early - late)))
    };
    let dips: Vec<f64> = samples.windows(3).filter_map(|three| vertex(three.try_into().ok()?)).collect();
    samples.extend(dips.into_iter().map(|t| (t, value(t))));
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    samples
}

impl Mesh {
    /// The times, in order, at which the orbit `u` crosses a switch, each with that switch. Crossings that are less than
    /// the first time apart are both left out, where the orbit grazes one switch. Of two switches, the later is left out
    /// within the second time.
    pub fn crossings(&self, system: &System, u: &[f64], [grazing, passing]: [f64; 2]) -> Vec<(f64, usize)> {
        let (pieces, parameters) = (Piecewise::new(self, u), system.parameters(u));
        let mut times = Vec::new();
        self.for_each_time(|t, _, stride| times.extend((stride == self.quadrature().len()).then_some(t)));
        let (times, mut state, mut found) =
            ([&[0.0], &times[..], &[1.0]].concat(), vec![0.0; self.dimension()], Vec::new());
        for (switch, function) in system.model().switch_functions().iter().enumerate() {
            let mut value = |t: f64| {
                pieces.evaluate(t, &mut state);
                function.eval(&system.to_user(&state), &parameters)
            };
            let samples = with_dips(times.iter().map(|&t| (t, value(t))).collect(), &mut value);
            for pair in samples.windows(2).filter(|pair| (pair[0].1 > 0.0) != (pair[1].1 > 0.0)) {
                let (mut before, mut after) = (pair[0].0, pair[1].0);
                for _ in 0..BISECTIONS {
                    let middle = 0.5 * (before + after);
                    *(if (value(middle) > 0.0) == (pair[1].1 > 0.0) { &mut after } else { &mut before }) = middle;
                }
                found.push((after, switch));
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut kept: Vec<(f64, usize)> = Vec::new();
        for (time, switch) in found {
            match kept.last() {
                Some(last) if last.1 == switch && time - last.0 < grazing => _ = kept.pop(),
                Some(last) if time - last.0 < passing => {}
                _ => kept.push((time, switch)),
            }
        }
        // The orbit may graze a switch just where it closes.
        if let [first, .., last] = kept[..]
            && first.1 == last.1
            && first.0 + 1.0 - last.0 < grazing
        {
            kept = kept[1..kept.len() - 1].to_vec();
        }
        if kept.len() > MOST_CORNERS { Vec::new() } else { kept }
    }

    /// A mesh with a node on each of these `crossings`, in which each interval of this one becomes at least its `pieces`.
    pub fn pinned(&self, pieces: &[f64], crossings: &[(f64, usize)]) -> Self {
        // The place of a time is the number of pieces before it.
        let (old, mut before) = (self.nodes(), vec![0.0]);
        pieces.iter().for_each(|count| before.push(before[before.len() - 1] + count));
        let interval =
            |breaks: &[f64], value: f64| breaks.partition_point(|&own| own <= value).clamp(1, pieces.len()) - 1;
        let place = |time: f64| {
            let j = interval(old, time);
            before[j] + pieces[j] * (time - old[j]) / self.width(j)
        };
        let time = |place: f64| {
            let j = interval(&before, place);
            old[j] + self.width(j) * (place - before[j]) / pieces[j]
        };
        let ends: Vec<f64> = crossings.iter().map(|&(time, _)| place(time)).collect();
        let ends = [&[0.0], &ends[..], &before[pieces.len()..]].concat();
        let lengths: Vec<f64> = ends.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut counts: Vec<usize> = lengths.iter().map(|length| (length - SPARED).ceil().max(1.0) as usize).collect();
        let total = counts.iter().sum::<usize>();
        for _ in total..total.max(MIN_INTERVALS).next_multiple_of(LANES) {
            let width = |&k: &usize| lengths[k] / counts[k] as f64;
            let coarsest = (0..counts.len()).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
            counts[coarsest] += 1;
        }
        let (mut nodes, mut corners) = (vec![0.0], Vec::new());
        for (k, &count) in counts.iter().enumerate() {
            nodes.extend((1..count).map(|j| time(ends[k] + lengths[k] * j as f64 / count as f64)));
            corners.extend(
                crossings.get(k).map(|&(_, switch)| Corner { node: nodes.len(), surface: Surface::Switch(switch) }),
            );
            nodes.push(crossings.get(k).map_or(1.0, |&(time, _)| time));
        }
        Self::new(self.scheme, self.dimension(), nodes).with_corners(corners)
    }

    /// The nodes at which the field changes.
    pub fn switching_nodes(&self) -> impl Iterator<Item = usize> {
        self.corners().iter().filter(|corner| matches!(corner.surface, Surface::Switch(_))).map(|corner| corner.node)
    }

    /// The nodes that end the smooth pieces: the first, the corners and the last.
    pub(super) fn piece_ends(&self) -> Vec<usize> {
        [0].into_iter().chain(self.corners().iter().map(|corner| corner.node)).chain([self.intervals()]).collect()
    }

    /// The times of the corners among the unknowns `u`, between 0 and 1.
    pub fn piece_times(&self, u: &[f64]) -> Vec<f64> {
        [&[0.0], &u[self.len()..][..self.corners().len()], &[1.0]].concat()
    }

    /// The same with its corners at their times in `u`, and each smooth piece stretched evenly.
    pub fn moved(&self, u: &[f64]) -> Self {
        let (old, mut nodes) = (self.nodes(), self.nodes().to_vec());
        for (ends, times) in self.piece_ends().windows(2).zip(self.piece_times(u).windows(2)) {
            let stretch = (times[1] - times[0]) / (old[ends[1]] - old[ends[0]]);
            (ends[0]..ends[1]).for_each(|j| nodes[j] = times[0] + stretch * (old[j] - old[ends[0]]));
        }
        Self::new(self.scheme, self.dimension(), nodes).with_corners(self.corners().to_vec())
    }

    /// The rate at which the time `t` of the mesh moves, if the ends of its pieces have these `rates`.
    pub fn drift(&self, rates: &[f64], t: f64) -> f64 {
        let piece = self.corners().partition_point(|corner| self.nodes()[corner.node] <= t);
        let start = piece.checked_sub(1).map_or(0.0, |k| self.nodes()[self.corners()[k].node]);
        let end = self.corners().get(piece).map_or(1.0, |corner| self.nodes()[corner.node]);
        rates[piece] + (rates[piece + 1] - rates[piece]) * (t - start) / (end - start)
    }

    /// The rates at which the ends of its pieces move along `vector`.
    pub fn piece_rates(&self, vector: &[f64]) -> Vec<f64> {
        [&[0.0], &vector[self.len()..][..self.corners().len()], &[0.0]].concat()
    }

    /// Adds x'(t) `shift`(t) to `vector`, where x is the closed orbit `u`. That moves the times at which it is taken.
    pub fn add_time_shift(&self, u: &[f64], vector: &mut [f64], shift: impl Fn(f64) -> f64) {
        let slopes = [self.stage_slopes(u, 1.0), self.node_slopes(u, 1.0)].concat();
        self.for_each_time(|t, first, stride| {
            let shift = shift(t);
            (first..).step_by(stride).take(self.dimension()).for_each(|k| vector[k] += shift * slopes[k]);
        });
    }

    /// f at the corner `node` of the orbit `u`, as it is just before it and just after.
    pub fn rates_around(&self, system: &System, u: &[f64], node: usize) -> [Vec<f64>; 2] {
        let (state, parameters) = (self.state_at_node(u, node), system.parameters(u));
        [(self.scheme.degree - 1, node - 1), (0, node)].map(|(point, interval)| {
            let [near, far] = [BESIDE, 2.0 * BESIDE].map(|share| {
                let towards = |(i, x): (usize, &f64)| x + share * (u[self.stage(i, point, interval)] - x);
                let (beside, mut rates): (Vec<f64>, _) =
                    (state.iter().enumerate().map(towards).collect(), state.clone());
                system.rates(1, &beside, &parameters, &mut rates);
                rates
            });
            near.iter().zip(far).map(|(near, far)| 2.0 * near - far).collect()
        })
    }

    /// For the corners of the orbit `u`: Newton's equations for h = 0 in the unknowns of the chain, and the saltations.
    pub(super) fn linearised_corners(&self, system: &System, u: &[f64]) -> (Vec<SumRow>, Vec<Saltation>) {
        let (n, mut rows, mut saltations) = (self.dimension(), Vec::new(), Vec::new());
        for &Corner { node, surface } in self.corners() {
            let (state, parameters) = (self.state_at_node(u, node), system.parameters(u));
            let mut gradient = vec![0.0; n + parameters.len()];
            let value = match surface {
                Surface::Level { variable, value } => {
                    gradient[variable] = 1.0;
                    state[variable] - value
                }
                Surface::Switch(switch) => {
                    let function = &system.model().switch_functions()[switch];
                    let value = function.gradient(&system.to_user(&state), &parameters, &mut gradient);
                    (0..n).for_each(|i| gradient[i] *= system.user_change(i, state[i], 1.0));
                    let [before, after] = self.rates_around(system, u, node);
                    let (jump, speed) =
                        (after.iter().zip(&before).map(|(a, b)| a - b).collect(), dot(&gradient[..n], &before));
                    saltations.push(Saltation {
                        node,
                        jump,
                        normal: gradient[..n].iter().map(|entry| entry / speed).collect(),
                    });
                    value
                }
            };
            let mut links = vec![0.0; self.intervals() * n];
            links[node * n..][..n].copy_from_slice(&gradient[..n]);
            let extras = [vec![0.0; self.corners().len() + 1], system.free_among(&gradient[n..])].concat();
            rows.push(SumRow { links, extras, side: -value });
        }
        (rows, saltations)
    }
}
