//! The end of a family whose cycles become two laps of one. Beyond it the family would retrace itself.

use super::ending::is_near;
use super::{Cycle, CycleAnalysis};
use crate::collocation::Mesh;
use crate::continuation::{Metric, Problem, Solution};
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::{add_scaled, dot};
use crate::problems::family::{Ending, FirstSolution, Guess, LastLeg};
use crate::problems::{Locus, SAMPLES_PER_STEP, Trajectory, separation};

/// The family ends when its two laps differ by less than this.
const MERGED: f64 = 4e-4;
/// A forced cycle that swings less than this may be about to merge with a state of rest.
const SMALL_SWING: f64 = 0.1;
const SAMPLES: usize = 6;
const MOST_LAPS: usize = 48;

/// x(t + 1/2) - x(t) - `shift` at some times, in the metric's units.
fn lap_difference(cycle: &Cycle, metric: &Metric, vector: &[f64], shift: &[f64]) -> Vec<f64> {
    let mesh = &cycle.orbit.mesh;
    let difference = |sample: usize| {
        let t = (sample as f64 + 0.37) / (2 * SAMPLES) as f64;
        let mut difference = mesh.state_at(vector, t + 0.5);
        add_scaled(&mut difference, -1.0, &mesh.state_at(vector, t));
        add_scaled(&mut difference, -1.0, shift);
        let weight = |i: usize| (metric.weights[mesh.stage(i, 0, 0)] / mesh.quadrature()[0] / SAMPLES as f64).sqrt();
        difference.into_iter().enumerate().map(move |(i, entry)| 0.5 * weight(i) * entry)
    };
    (0..SAMPLES).flat_map(difference).collect()
}

/// The turns of the angles in half the period, if the cycle could become two laps at all.
fn half_winding(cycle: &Cycle, u: &[f64]) -> Option<Vec<f64>> {
    if cycle.orbit.system.phase_dimension() == 1 || cycle.orbit.system.has_planar_cycles() {
        return None;
    }
    let half: Vec<f64> = cycle.orbit.winding(u).iter().map(|turns| 0.5 * turns).collect();
    let whole = cycle.orbit.system.lattice().between(&vec![0.0; half.len()], &half);
    // Most cycles are told from two laps by their first variable, at two times.
    let (mesh, (low, high)) = (&cycle.orbit.mesh, cycle.orbit.mesh.span(u, 0));
    let is_alike = |t: f64| {
        (mesh.state_at(u, t + 0.5)[0] - mesh.state_at(u, t)[0] - half[0]).abs() <= 0.6 * (high - low) + SMALL_SWING
    };
    (half == whole && is_alike(0.0) && is_alike(0.25)).then_some(half)
}

impl FirstSolution<Cycle> {
    /// The first of so many equal `parts` of its period.
    pub fn first_share(&self, parts: usize) -> Trajectory {
        let cycle = self.problem.at(&self.solution.u);
        let (orbit, u, end) = (&cycle.orbit, &self.solution.u, (parts as f64).recip());
        let mut part = Trajectory::empty(orbit.mesh.dimension());
        for t in orbit.sample_times(SAMPLES_PER_STEP).take_while(|&t| t < end * (1.0 - 1e-9)).chain([end]) {
            part.push(t * orbit.duration(u), &orbit.mesh.state_at(u, t));
        }
        part
    }

    /// How many times it goes round one shorter cycle.
    pub fn repetitions(&self) -> usize {
        let cycle = self.problem.at(&self.solution.u);
        let (orbit, u) = (&cycle.orbit, &self.solution.u);
        let sizes = orbit.error_sizes(u);
        let repeats = |&laps: &usize| {
            (0..SAMPLES).map(|sample| (sample as f64 + 0.37) / (laps * SAMPLES) as f64).all(|t| {
                let [now, later] = [t, t + 1.0 / laps as f64].map(|t| orbit.mesh.state_at(u, t));
                separation(&now, &orbit.system.lattice().nearest_copy(&later, &now), &sizes) < 1e-5
            })
        };
        (2..=MOST_LAPS).rfind(repeats).unwrap_or(1)
    }
}

/// The step that cannot pass the point where the laps merge.
pub(super) fn step_limit(cycle: &Cycle, metric: &Metric, solution: &Solution<CycleAnalysis>) -> f64 {
    let Some(shift) = half_winding(cycle, &solution.u) else { return f64::INFINITY };
    let own = lap_difference(cycle, metric, &solution.u, &shift);
    let closing =
        -dot(&own, &lap_difference(cycle, metric, &cycle.at_fixed_times(&solution.u, &solution.tangents[0]), &[]));
    if closing > 0.0 { (0.6 * dot(&own, &own) / closing).max(0.1 * MERGED) } else { f64::INFINITY }
}

/// The period doubling in which the family of type `kind` ends at `last`, if it does.
pub(super) fn ending(cycle: &Cycle, kind: Kind, last: &LastLeg<CycleAnalysis>) -> Option<Ending> {
    let (orbit, u) = (&cycle.orbit, &last.end.u);
    let shift = half_winding(cycle, u)?;
    let metric = cycle.metric(u);
    let [before, now] =
        [&last.start.u, u].map(|u| lap_difference(cycle, &metric, u, &shift)).map(|gap| dot(&gap, &gap).sqrt());
    let merged = if kind == Kind::Cycle { MERGED } else { 5.0 * MERGED };
    if now > before.min(merged).min(0.1 * metric.norm(&orbit.oscillation(u))) {
        return None;
    }
    let doubling = (kind == Kind::Cycle).then(|| {
        let breaks: Vec<f64> =
            orbit.mesh.nodes().iter().filter(|&&node| node < 0.499).map(|node| 2.0 * node).chain([1.0]).collect();
        let mesh = Mesh::spaced_like(&orbit.system, &breaks, breaks.len());
        let mut half = mesh.sample(|t, state| {
            let [first, second] = [0.5 * t, 0.5 * t + 0.5].map(|t| orbit.mesh.state_at(u, t));
            state.iter_mut().enumerate().for_each(|(i, x)| *x = 0.5 * (first[i] + second[i] - shift[i]));
        });
        half.push((0.5 * orbit.duration(u)).ln());
        half.extend(orbit.system.free_part(u));
        let mesh = mesh.suited_to(&orbit.system, &mut half);
        let problem = Cycle { doublings: cycle.doublings.saturating_sub(1), ..Cycle::new(&orbit.system, mesh, &half) };
        let guess = Guess { problem, u: half };
        let across = guess.axis(0);
        Some(Locus::settle(guess, Kind::PeriodDoubling.into(), Vec::new(), Some(across)).ok()?.record())
    });
    // The multiplier -1 of one lap is a multiplier 1 of two. On a very unstable cycle it comes near only at the last.
    let is_neutral = last.end.analysis.multipliers().signed_gap(0.0).abs() < 0.1;
    let doubling = doubling.flatten().filter(|found| is_neutral || is_near(&orbit.system, u, found, 1e-5));
    if !is_neutral && doubling.is_none() {
        return None;
    }
    let special_points = Vec::from_iter(doubling);
    let last = special_points
        .first()
        .map(|located| Point { period: located.point().period.map(|period| 2.0 * period), ..located.point().clone() });
    Some(Ending { reason: EndReason::PeriodDoubling, last, special_points })
}
