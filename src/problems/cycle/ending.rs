//! The natural ends of a family of cycles: a Hopf point, a loop through saddles, or no bound at all.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::start::at_rest;
use super::{Cycle, CycleAnalysis};
use crate::collocation::Piecewise;
use crate::continuation::{Problem, Solution};
use crate::diagram::{EndReason, Kind};
use crate::linalg::add_scaled;
use crate::problems::family::{Ending, LastLeg, Memory};
use crate::problems::orbit::{floored_widths, separation};
use crate::problems::{Connection, Finding, Fold, Hopf, Locus, Rest, RestPoint, SAMPLES_PER_STEP, Trajectory};
use crate::system::System;

/// A family has reached its loop when ln T changes the parameter by less than this share of its scale.
const SETTLED: f64 = 2e-8;
/// An orbit passes a saddle if it comes this near, as a share of its amplitude.
const PASSAGE: f64 = 1e-2;
/// The period may grow by this factor along a family that ends in no known way.
const PERIOD_GROWTH: f64 = 1e6;

pub(super) fn natural_end(
    cycle: &Cycle,
    kind: Kind,
    last: &LastLeg<CycleAnalysis>,
    memory: &mut Memory,
) -> Option<Ending> {
    let (orbit, u) = (&cycle.orbit, &last.end.u);
    let (system, metric) = (&orbit.system, cycle.metric(u));
    let [before, amplitude] = [&last.start.u, u].map(|u| metric.norm(&orbit.oscillation(u)));
    memory.largest_amplitude = memory.largest_amplitude.max(amplitude);
    let small: f64 = if kind == Kind::Cycle { 5e-4 } else { 3e-3 };
    if amplitude < before
        && amplitude < small.min(0.05 * memory.largest_amplitude)
        && let Some(ending) = hopf_end(cycle, kind, u)
    {
        return Some(ending);
    }
    if let Some(ending) = super::halving::ending(cycle, kind, last) {
        return Some(ending);
    }
    if amplitude < 1e-6 * memory.largest_amplitude {
        return Some(EndReason::Degenerate.into());
    }
    for i in 0..system.dimension() {
        let (low, high) = orbit.mesh.span(u, i);
        let size = system.plain_value(i, low).abs().max(system.plain_value(i, high).abs());
        if size > 1e6 || low < -1e5 {
            return Some(EndReason::Unbounded.into());
        }
        if system.logarithms()[i].is_some() && size < 1e-8 && last.end.tangents[0][orbit.mesh.node(i, 0)] < 0.0 {
            return Some(Ending {
                findings: Vec::from_iter(in_plane(cycle, kind, u, i)),
                ..EndReason::BranchPoint.into()
            });
        }
    }
    let period = orbit.duration(u);
    let first_period = *memory.first_period.get_or_insert(period);
    // In one parameter the approach is exponential. In two, only the passage itself shows the loop.
    let is_due = if kind == Kind::Cycle {
        // The longer the period, the more the error of the mesh shakes the parameter.
        let slope = SETTLED * (period / first_period / 30.0).powi(2).max(1.0);
        has_settled(cycle, last.start, slope) && has_settled(cycle, last.end, slope)
    } else {
        slowness(cycle, u) < 1e-9
    };
    if is_due && period > orbit.duration(&last.start.u) && period > memory.next_loop_search {
        memory.next_loop_search = 1.15 * period;
        if let Some(ending) = loop_end(cycle, kind, u) {
            return Some(ending);
        }
    }
    (period > PERIOD_GROWTH * first_period).then(|| EndReason::PeriodLimit.into())
}

/// The cycle in the invariant plane of variable `i` on which `u` has all but landed.
fn in_plane(cycle: &Cycle, kind: Kind, u: &[f64], i: usize) -> Option<Finding> {
    let (system, mesh) = (&cycle.orbit.system, &cycle.orbit.mesh);
    let mut values = u[..mesh.len()].to_vec();
    mesh.transform(&mut values, |k, x| if k == i { 0.0 } else { system.plain_value(k, x) });
    // A little way off, since the branch point itself is singular.
    let (mut parameters, axis) = (system.parameters(u), &system.axes()[0]);
    parameters[axis.index] += 1e-4 * axis.range.scale_at(parameters[axis.index]);
    let guess = Cycle::from_values(system, (**mesh).clone(), values, cycle.orbit.duration(u), &parameters);
    let direction = guess.axis(0);
    (kind == Kind::Cycle).then(|| guess.settle(vec![direction]).ok()).flatten().map(|launch| launch.record())
}

fn has_settled(cycle: &Cycle, solution: &Solution<CycleAnalysis>, slope: f64) -> bool {
    let (u, tangent) = (&solution.u, &solution.tangents[0]);
    let last = u.len() - 1;
    let scale = cycle.orbit.system.parameter_scales(u)[0].max(u[last].abs());
    tangent[last].abs() < slope * scale * tangent[last - 1].abs()
}

/// The Hopf point, or for folds the generalized Hopf point, to which the small cycle `u` shrinks.
fn hopf_end(cycle: &Cycle, kind: Kind, u: &[f64]) -> Option<Ending> {
    let orbit = &cycle.orbit;
    let system = Arc::new(orbit.system.plain());
    let state = (0..system.dimension()).map(|i| orbit.system.plain_value(i, orbit.mesh.mean(u, i))).collect();
    let rest = Rest { state, parameters: system.parameters(u) };
    let guess = Hopf::near(&system, &rest, TAU / orbit.duration(u)).ok()?;
    let (finding, reason) = match kind {
        Kind::Cycle => (guess.settle(Vec::new()).ok()?.record(), EndReason::Hopf),
        Kind::CycleFold => (
            Locus::settle(guess, Kind::GeneralizedHopf.into(), Vec::new(), None).ok()?.record(),
            EndReason::GeneralizedHopf,
        ),
        _ => return Some(EndReason::Hopf.into()),
    };
    is_near(&system, u, &finding, 1e-2).then(|| Ending {
        reason,
        last: Some(at_rest(finding.point())),
        findings: vec![finding],
    })
}

/// Whether the free parameters of `finding` are within `share` of their scale from those that end `u`.
fn is_near(system: &System, u: &[f64], finding: &Finding, share: f64) -> bool {
    let own = system.free_part(u);
    let scales = system.parameter_scales(u).into_iter().zip(own).map(|(scale, value)| scale.max(value.abs()));
    separation(own, &system.free_among(&finding.point().parameters), &scales.collect::<Vec<_>>()) < share
}

/// The orbit in plain variables.
fn plain_trajectory(cycle: &Cycle, u: &[f64], per_interval: usize) -> Trajectory {
    let orbit = &cycle.orbit;
    let (pieces, period) = (Piecewise::new(&orbit.mesh, u), orbit.duration(u));
    let mut trajectory = Trajectory::empty(orbit.mesh.dimension());
    let mut state = vec![0.0; orbit.mesh.dimension()];
    for t in orbit.sample_times(per_interval) {
        pieces.evaluate(t, &mut state);
        state.iter_mut().enumerate().for_each(|(i, x)| *x = orbit.system.plain_value(i, *x));
        trajectory.push(t * period, &state);
    }
    trajectory
}

/// The speed between each sample and the next, in amplitudes.
fn speeds(trajectory: &Trajectory, sizes: &[f64]) -> Vec<f64> {
    let speed = |k: usize| {
        separation(trajectory.state(k), trajectory.state(k + 1), sizes) / (trajectory.time(k + 1) - trajectory.time(k))
    };
    (0..trajectory.len() - 1).map(speed).collect()
}

/// The least speed over the greatest.
fn slowness(cycle: &Cycle, u: &[f64]) -> f64 {
    let trajectory = plain_trajectory(cycle, u, 1);
    let speeds = speeds(&trajectory, &floored_widths(&trajectory.extent()));
    speeds.iter().copied().fold(f64::INFINITY, f64::min) / speeds.iter().copied().fold(0.0, f64::max)
}

/// The loop that the cycle `u` has all but reached, if it has.
pub(super) fn loop_end(cycle: &Cycle, kind: Kind, u: &[f64]) -> Option<Ending> {
    let system = Arc::new(cycle.orbit.system.plain());
    let parameters = system.parameters(u);
    let trajectory = plain_trajectory(cycle, u, SAMPLES_PER_STEP);
    let sizes = floored_widths(&trajectory.extent());
    let slow = slow_samples(&speeds(&trajectory, &sizes));
    let passages = passages(&system, &parameters, &trajectory, &sizes, &slow);
    let winding = cycle.orbit.winding(u);
    if kind != Kind::Cycle {
        let first = &passages.first()?.1.state;
        let single = passages
            .iter()
            .all(|(_, saddle)| separation(&system.lattice().nearest_copy(&saddle.state, first), first, &sizes) < 1e-6);
        return Some(if single { EndReason::Homoclinic } else { EndReason::Heteroclinic }.into());
    }
    let connection = |index: usize| {
        let ((start, from), (end, to)) = (&passages[index], &passages[(index + 1) % passages.len()]);
        let mut leg = trajectory.part(*start, if end > start { *end } else { trajectory.len() - 1 });
        let mut to = to.clone();
        if end <= start {
            leg.append(&trajectory.part(0, *end).shifted(&winding));
            add_scaled(&mut to.state, 1.0, &winding);
        }
        // A connection inside an invariant plane is there at all parameters.
        let in_plane = |i: usize| system.planes()[i] && from.state[i] == 0.0 && to.state[i] == 0.0;
        let extent = leg.extent();
        let hugs = |i: usize| extent[i].0.abs().max(extent[i].1.abs()) < 2.0 * PASSAGE * sizes[i];
        let moves = |i: usize| extent[i].1 != 0.0 || extent[i].0 != 0.0;
        if (0..system.dimension()).any(|i| in_plane(i) && hugs(i) && moves(i)) {
            return None;
        }
        let finding = Connection::locate(&system, &leg, from, &to, &parameters).ok()?;
        is_near(&system, u, &finding, 1e-5).then_some(finding)
    };
    let findings: Vec<Finding> = (0..passages.len()).filter_map(connection).collect();
    let Some(first) = findings.first() else {
        return saddle_node_end(&system, u, trajectory.state(*slow.first()?), &sizes);
    };
    let reason = if first.kind() == Kind::Homoclinic { EndReason::Homoclinic } else { EndReason::Heteroclinic };
    Some(Ending { reason, last: None, findings })
}

/// The loop through a fold of equilibria at about `slowest`.
fn saddle_node_end(system: &Arc<System>, u: &[f64], slowest: &[f64], sizes: &[f64]) -> Option<Ending> {
    let rest = Rest { state: slowest.to_vec(), parameters: system.parameters(u) };
    let mut finding = Fold::near(system, &rest).ok()?.settle(Vec::new()).ok()?.record();
    let on_orbit = separation(&system.to_scaled(&finding.point().state), slowest, sizes) < PASSAGE;
    finding.label = Kind::SaddleNodeLoop.into();
    finding.special.kind = Kind::SaddleNodeLoop;
    (on_orbit && is_near(system, u, &finding, 1e-6)).then(|| Ending {
        reason: EndReason::SaddleNodeLoop,
        last: None,
        findings: vec![finding],
    })
}

/// The slowest sample of each stretch in which the orbit lingers, slowest first.
fn slow_samples(speeds: &[f64]) -> Vec<usize> {
    let count = speeds.len();
    let is_minimum = |&k: &usize| speeds[k] <= speeds[(k + 1) % count] && speeds[k] < speeds[(k + count - 1) % count];
    let mut minima: Vec<usize> = (0..count).filter(is_minimum).collect();
    minima.sort_by(|&a, &b| speeds[a].total_cmp(&speeds[b]));
    minima.truncate(40);
    minima
}

/// Each visit to a saddle in the order of time: the nearest sample, and the saddle.
fn passages(
    system: &System,
    parameters: &[f64],
    trajectory: &Trajectory,
    sizes: &[f64],
    slow: &[usize],
) -> Vec<(usize, RestPoint)> {
    let copy_at =
        |sample: usize, saddle: &RestPoint| system.lattice().nearest_copy(&saddle.state, trajectory.state(sample));
    let distance =
        |sample: usize, saddle: &RestPoint| separation(trajectory.state(sample), &copy_at(sample, saddle), sizes);
    let mut saddles: Vec<RestPoint> = Vec::new();
    for &sample in slow {
        if saddles.iter().all(|saddle| distance(sample, saddle) > PASSAGE) {
            let start: Vec<f64> = trajectory
                .state(sample)
                .iter()
                .zip(system.planes())
                .zip(sizes)
                .map(|((&x, &plane), size)| if plane && x.abs() < 1e-9 * size { 0.0 } else { x })
                .collect();
            let found = RestPoint::search(system, &start, parameters);
            saddles.extend(found.filter(|found| found.is_saddle() && distance(sample, found) < PASSAGE));
        }
    }
    let count = trajectory.len() - 1;
    let mut passages = Vec::new();
    for saddle in &saddles {
        // Begin far from the saddle, so that no visit is cut in two.
        let farthest = (0..count).max_by(|&a, &b| distance(a, saddle).total_cmp(&distance(b, saddle))).unwrap_or(0);
        let mut nearest: Option<usize> = None;
        for sample in (1..=count).map(|offset| (farthest + offset) % count) {
            let here = distance(sample, saddle);
            if here < nearest.map_or(PASSAGE, |best| distance(best, saddle)) {
                nearest = Some(sample);
            } else if here > 20.0 * PASSAGE {
                passages.extend(
                    nearest.take().map(|best| (best, RestPoint { state: copy_at(best, saddle), ..saddle.clone() })),
                );
            }
        }
    }
    passages.sort_by_key(|(sample, _)| *sample);
    passages
}
