//! Whether a connection closes into a loop, and whether that loop attracts.

use super::{Connection, ConnectionAnalysis, is_barred};
use crate::continuation::Solution;
use crate::diagram::{EndReason, Kind};
use crate::problems::orbit::{amplitudes, separation};
use crate::problems::{LinearisedEquilibrium, SAMPLES_PER_STEP, Trajectory};
use crate::system::System;

/// A separatrix that comes this near a saddle, in amplitudes, ends in it.
const ARRIVAL: f64 = 1e-3;
/// A connection that passes a saddle this near has split into two.
const SPLIT: f64 = 1e-4;
/// So has one whose parameters have stopped, if it passes this near.
const PASSAGE: f64 = 0.1;
const MAX_SADDLES: usize = 6;

impl Connection {
    pub(super) fn distinct_saddles<'a>(&self, analysis: &'a ConnectionAnalysis) -> &'a [LinearisedEquilibrium] {
        &analysis.saddles[..if self.kind == Kind::Homoclinic { 1 } else { 2 }]
    }

    /// The logarithm of the product, over the loop's saddles, of the leading stable rate over the
    /// leading unstable one. The return map is d -> c d^product, so the loop attracts if it is positive.
    pub(super) fn attraction(&self, analysis: &ConnectionAnalysis) -> Option<f64> {
        let saddles = self.distinct_saddles(analysis).iter().chain(analysis.way_back.as_ref()?);
        saddles.map(|saddle| Some((-saddle.leading(-1.0)?.re / saddle.leading(1.0)?.re).ln())).sum()
    }

    /// The slowest dip in speed between the orbit's departure and its arrival, and its speed over the greatest.
    pub(super) fn slowest(&self, solution: &Solution<ConnectionAnalysis>) -> Option<(Vec<f64>, f64)> {
        let (u, mesh) = (&solution.u, &self.orbit.mesh);
        let (sizes, rates, count) = (amplitudes(mesh, u), self.orbit.node_rates(u), mesh.intervals() + 1);
        let speed =
            |j: usize| sizes.iter().enumerate().map(|(i, size)| rates[i * count + j].abs() / size).fold(0.0, f64::max);
        let is_away = |j: usize, end: usize| {
            separation(&mesh.state_at_node(u, j), &solution.analysis.saddles[end].state, &sizes) > 10.0 * ARRIVAL
        };
        let way = (0..count).find(|&j| is_away(j, 0))?..=(0..count).rfind(|&j| is_away(j, 1))?;
        let dips = way.clone().filter(|&j| j > 0 && j + 1 < count && speed(j) <= speed(j - 1).min(speed(j + 1)));
        let slowest = dips.min_by(|&a, &b| speed(a).total_cmp(&speed(b)))?;
        Some((mesh.state_at_node(u, slowest), speed(slowest) / way.map(speed).fold(0.0, f64::max)))
    }

    /// The type of loop into which the orbit has split, if it all but stops at a saddle on its way.
    pub(super) fn split(&self, solution: &Solution<ConnectionAnalysis>, has_stopped: bool) -> Option<EndReason> {
        let (system, sizes) = (&self.orbit.system, amplitudes(&self.orbit.mesh, &solution.u));
        let (state, _) = self.slowest(solution).filter(|(_, speed)| *speed < 1e-2)?;
        let near = LinearisedEquilibrium::search(system, &state, &system.parameters(&solution.u))?;
        let is_near = |other: &[f64]| separation(&near.state, other, &sizes) < SPLIT;
        let is_own = solution.analysis.saddles.iter().all(|saddle| is_near(&saddle.state));
        // Beside a weak saddle the parameters run out of digits while the orbit is still some way off.
        let passes = has_stopped && near.is_saddle() && separation(&near.state, &state, &sizes) < PASSAGE;
        (is_near(&state) || passes).then_some(if is_own { EndReason::Homoclinic } else { EndReason::Heteroclinic })
    }

    /// The saddles that separatrices pass on their way from b back to a, if there is such a way.
    pub(super) fn find_way_back(&self, solution: &Solution<ConnectionAnalysis>) -> Option<Vec<Vec<f64>>> {
        if self.kind == Kind::Homoclinic {
            return Some(Vec::new());
        }
        let [from, to] = &solution.analysis.saddles;
        let (sense, start, goal) = if to.outgoing(1.0) == 1 { (1.0, to, from) } else { (-1.0, from, to) };
        let system = &self.orbit.system;
        let search = Search {
            system,
            parameters: system.parameters(&solution.u),
            sizes: amplitudes(&self.orbit.mesh, &solution.u),
            sense,
        };
        search.way(start, goal, MAX_SADDLES - 2)
    }
}

struct Search<'a> {
    system: &'a System,
    parameters: Vec<f64>,
    sizes: Vec<f64>,
    sense: f64,
}

impl Search<'_> {
    fn way(&self, start: &LinearisedEquilibrium, goal: &LinearisedEquilibrium, depth: usize) -> Option<Vec<Vec<f64>>> {
        if start.outgoing(self.sense) != 1 {
            return None;
        }
        [1.0, -1.0].into_iter().find_map(|side| {
            let next = self.arrival(start, side)?;
            if separation(&next.state, &goal.state, &self.sizes) < 1e-6 {
                return Some(Vec::new());
            }
            let mut way = self.way(&next, goal, depth.checked_sub(1)?)?;
            way.push(next.state);
            Some(way)
        })
    }

    /// The saddle in which one separatrix of `start` ends.
    fn arrival(&self, start: &LinearisedEquilibrium, side: f64) -> Option<LinearisedEquilibrium> {
        let smallest = self.sizes.iter().copied().fold(f64::INFINITY, f64::min);
        let first = start.departure(self.system, self.sense, side * 1e-5 * smallest)?;
        let mut reached = None;
        let (mut speed_before, mut next_try) = (0.0, f64::INFINITY);
        Trajectory::shoot(self.system, &self.parameters, &first, self.sense, 1000, |orbit| {
            let (last, earlier) = (orbit.len() - 1, orbit.len() - 1 - SAMPLES_PER_STEP);
            let speed = separation(orbit.last(), orbit.state(earlier), &self.sizes)
                / (orbit.time(last) - orbit.time(earlier)).abs();
            let away = separation(orbit.last(), &start.state, &self.sizes);
            if speed < speed_before && speed < next_try && away > 10.0 * ARRIVAL {
                next_try = 0.5 * speed;
                let found = LinearisedEquilibrium::search(self.system, orbit.last(), &self.parameters);
                reached = found.filter(|found| separation(&found.state, orbit.last(), &self.sizes) < ARRIVAL);
            }
            speed_before = speed;
            reached.is_some() || away > 1e3
        });
        reached.filter(|saddle| saddle.is_saddle() && !is_barred(self.system, &first, saddle, -self.sense))
    }
}
