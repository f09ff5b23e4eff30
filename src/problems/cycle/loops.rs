//! The loop of saddles, or through a fold, that a cycle of long period has all but reached.

use std::sync::Arc;

use super::ending::is_near;
use super::{Cycle, CycleAnalysis};
use crate::collocation::Piecewise;
use crate::continuation::Solution;
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::{add_scaled, null_vectors};
use crate::problems::connection::is_barred;
use crate::problems::family::Ending;
use crate::problems::orbit::{floored_widths, separation};
use crate::problems::{
    BranchPoint, Connection, EquilibriumPoint, Fold, LinearisedEquilibrium, LocatedPoint, RestartData,
    SAMPLES_PER_STEP, Trajectory,
};
use crate::system::System;

/// An orbit passes a saddle if it comes this near, as a share of its amplitude.
const PASSAGE: f64 = 1e-2;
const DEEP_PASSAGE: f64 = 1e-4;

/// The orbit in plain variables.
fn plain_trajectory(cycle: &Cycle, u: &[f64], per_interval: usize) -> Trajectory {
    let orbit = &cycle.orbit;
    let (pieces, period) = (Piecewise::new(&orbit.mesh, u), orbit.duration(u));
    let mut trajectory = Trajectory::empty(orbit.mesh.dimension());
    let mut state = vec![0.0; orbit.mesh.dimension()];
    for t in orbit.sample_times(per_interval) {
        pieces.evaluate(t, &mut state);
        state.iter_mut().enumerate().for_each(|(i, x)| *x = orbit.system.snapped_value(i, *x));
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
pub(super) fn slowness(cycle: &Cycle, u: &[f64]) -> f64 {
    let trajectory = plain_trajectory(cycle, u, 1);
    let speeds = speeds(&trajectory, &floored_widths(&trajectory.extent()));
    speeds.iter().copied().fold(f64::INFINITY, f64::min) / speeds.iter().copied().fold(0.0, f64::max)
}

/// The state, in the user's units, at which the cycle `u` is slowest.
pub(super) fn slowest_state(cycle: &Cycle, u: &[f64]) -> Vec<f64> {
    let trajectory = plain_trajectory(cycle, u, 1);
    let slowest = slow_samples(&speeds(&trajectory, &floored_widths(&trajectory.extent()))).first().copied();
    trajectory.state(slowest.unwrap_or(0)).iter().zip(cycle.orbit.system.scales()).map(|(x, scale)| x * scale).collect()
}

/// The loop through a branch point of equilibria to which the cycles tend, if they do. Their period grows as the inverse
/// of the distance, so that distance is the parameter's change with ln T.
pub(super) fn branch_point_end(cycle: &Cycle, solution: &Solution<CycleAnalysis>) -> Option<Ending> {
    const AGREEMENT: f64 = 0.25;
    let (system, u, tangent) = (Arc::new(cycle.orbit.system.plain()), &solution.u, &solution.tangents[0]);
    let slowest =
        EquilibriumPoint { state: system.to_scaled(&slowest_state(cycle, u)), parameters: system.parameters(u) };
    let first = BranchPoint::near(&system, &slowest, 0).ok()?.settle(Vec::new()).ok()?;
    let (mut located, last) = (first.problem.is_exact(&first.solution.u).then(|| first.record())?, u.len() - 1);
    let distance = system.free_among(&located.point().parameters)[0] - u[last];
    let is_reached =
        is_near(&system, u, &located, 1e-7) || (distance * tangent[last - 1] / tangent[last] - 1.0).abs() < AGREEMENT;
    let on_orbit =
        separation(&system.to_scaled(&located.point().state), &slowest.state, &vec![1.0; system.dimension()]) < PASSAGE;
    (located.label, located.special.kind) = (Kind::Homoclinic.into(), Kind::Homoclinic);
    (located.special.point.extent, located.special.orbit) =
        (cycle.orbit.describe(u).extent, Some(cycle.orbit.sampled(u)));
    let is_loop = is_reached
        && on_orbit
        && is_near(&system, u, &located, 1e-3)
        && leaves_like_cycle(&system, located.point(), &plain_trajectory(cycle, u, 1)) != Some(false);
    is_loop.then(|| Ending { reason: EndReason::Homoclinic, last: None, special_points: vec![located] })
}

/// Whether the orbit that leaves `branch_point` along its centre manifold makes the excursion of `cycle`. If an equilibrium
/// bars its way, the cycles turn back in a canard explosion. There is no answer if other directions are unstable too.
fn leaves_like_cycle(system: &System, branch_point: &Point, cycle: &Trajectory) -> Option<bool> {
    const STEPS: usize = 3000;
    let (origin, parameters) = (system.to_scaled(&branch_point.state), &branch_point.parameters);
    let at = LinearisedEquilibrium::new(system, &origin, parameters)?;
    let (right, left) = null_vectors(&at.jacobian).filter(|_| at.spectrum.without(&[0.0.into()]).is_stable())?;
    let sizes = floored_widths(&cycle.extent());
    let slowest = *slow_samples(&speeds(cycle, &sizes)).first()?;
    let mut onwards = (slowest..cycle.len()).chain(0..slowest).map(|sample| cycle.state(sample));
    let later = onwards.find(|state| separation(state, cycle.state(slowest), &sizes) > PASSAGE)?;
    let centre_coordinate: f64 = (0..origin.len()).map(|i| left[i] * (later[i] - cycle.state(slowest)[i])).sum();
    let length = separation(right.as_slice(), &vec![0.0; origin.len()], &sizes);
    let mut start = origin.clone();
    add_scaled(&mut start, (centre_coordinate * left.dot(&right)).signum() * DEEP_PASSAGE / length, right.as_slice());
    system.snap_to_planes(&mut start);

    let reach = cycle.states().map(|state| separation(state, &origin, &sizes)).fold(0.0, f64::max);
    let (own, start) = system.for_orbit(&start);
    let is_away = |orbit: &Trajectory| separation(&own.plain_state(orbit.last()), &origin, &sizes) > 0.5 * reach;
    Some(is_away(&Trajectory::shoot(&own, parameters, &start, 1.0, STEPS, is_away).0))
}

/// The loop that the cycle `u` has all but reached, if it has.
pub(super) fn loop_end(cycle: &Cycle, kind: Kind, u: &[f64]) -> Option<Ending> {
    // A saddle that the orbit comes fairly near may be no part of the loop.
    [PASSAGE, DEEP_PASSAGE].into_iter().find_map(|depth| loop_through(cycle, kind, u, depth))
}

/// The loop through the saddles that `u` passes within `depth`.
fn loop_through(cycle: &Cycle, kind: Kind, u: &[f64], depth: f64) -> Option<Ending> {
    let system = Arc::new(cycle.orbit.system.plain());
    let parameters = system.parameters(u);
    let trajectory = plain_trajectory(cycle, u, SAMPLES_PER_STEP);
    let sizes = floored_widths(&trajectory.extent());
    let slow = slow_samples(&speeds(&trajectory, &sizes));
    let passages = passages(&system, &parameters, &trajectory, &sizes, &slow, depth);
    let winding = cycle.orbit.winding(u);
    if kind != Kind::Cycle {
        return Some(loop_type(&system, &passages, &sizes)?.1.into());
    }
    let passages = reachable(&system, &trajectory, passages);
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
        let located = Connection::locate(&system, &leg, from, &to, &parameters).ok()?;
        is_near(&system, u, &located, 1e-5).then_some(located)
    };
    let special_points: Vec<LocatedPoint> =
        (0..passages.len()).filter(|_| system.lagged().is_none()).filter_map(connection).collect();
    let Some(first) = special_points.first() else {
        return slow.iter().take(3).find_map(|&sample| saddle_node_end(&system, u, trajectory.state(sample), &sizes));
    };
    let reason = if first.kind() == Kind::Homoclinic { EndReason::Homoclinic } else { EndReason::Heteroclinic };
    Some(Ending { reason, last: None, special_points })
}

/// The loop as the limit of the cycles, where it is no regular connection: a symmetry or an
/// invariant plane may hold it together. The parameter has settled, so it is known all the same.
pub(super) fn loop_by_cycle(cycle: &Cycle, solution: &Solution<CycleAnalysis>) -> Option<Ending> {
    let (system, u) = (cycle.orbit.system.plain(), &solution.u);
    let trajectory = plain_trajectory(cycle, u, SAMPLES_PER_STEP);
    let sizes = floored_widths(&trajectory.extent());
    let slow = slow_samples(&speeds(&trajectory, &sizes));
    let within = |depth: f64| passages(&system, &system.parameters(u), &trajectory, &sizes, &slow, depth);
    // The orbit may also linger where the field is not smooth, as at 0/0 or the root of 0.
    let is_singular = |state: &&[f64]| {
        let snapped: Vec<f64> =
            state.iter().zip(&sizes).map(|(&x, size)| if x.abs() < 1e-3 * size { 0.0 } else { x }).collect();
        system.jacobian(&snapped, &system.parameters(u)).is_none()
    };
    let corner = slow.iter().map(|&sample| trajectory.state(sample)).find(is_singular);
    let passages =
        if corner.is_some() { within(PASSAGE) } else { reachable(&system, &trajectory, within(DEEP_PASSAGE)) };
    let (kind, reason) = match (corner, loop_type(&system, &passages, &sizes)) {
        (Some(_), Some(_)) => (Kind::Heteroclinic, EndReason::Heteroclinic),
        (Some(_), None) => (Kind::Homoclinic, EndReason::Homoclinic),
        (None, through_saddles) => through_saddles?,
    };
    let state = passages.first().map(|(_, saddle)| &saddle.state[..]).or(corner)?;
    let point = Point { state: system.to_user(state), ..cycle.orbit.describe(u) };
    let restart = RestartData::Cycle(cycle.unpinned(u));
    let mut located = LocatedPoint::new(kind.into(), point, restart, solution);
    located.special.eigenvalues = passages.iter().flat_map(|(_, saddle)| saddle.spectrum.values.clone()).collect();
    located.special.orbit = Some(cycle.orbit.sampled(u));
    Some(Ending { reason, last: None, special_points: vec![located] })
}

fn loop_type(system: &System, passages: &[(usize, LinearisedEquilibrium)], sizes: &[f64]) -> Option<(Kind, EndReason)> {
    let first = &passages.first()?.1.state;
    let single = passages
        .iter()
        .all(|(_, saddle)| separation(&system.lattice().nearest_copy(&saddle.state, first), first, sizes) < 1e-6);
    Some(if single { (Kind::Homoclinic, EndReason::Homoclinic) } else { (Kind::Heteroclinic, EndReason::Heteroclinic) })
}

/// The loop through a fold of equilibria at about `slowest`.
fn saddle_node_end(system: &Arc<System>, u: &[f64], slowest: &[f64], sizes: &[f64]) -> Option<Ending> {
    let equilibrium = EquilibriumPoint { state: slowest.to_vec(), parameters: system.parameters(u) };
    let mut located = Fold::near(system, &equilibrium).ok()?.settle(Vec::new()).ok()?.record();
    let on_orbit = separation(&system.to_scaled(&located.point().state), slowest, sizes) < PASSAGE;
    located.label = Kind::SaddleNodeLoop.into();
    located.special.kind = Kind::SaddleNodeLoop;
    (on_orbit && is_near(system, u, &located, 1e-6)).then(|| Ending {
        reason: EndReason::SaddleNodeLoop,
        last: None,
        special_points: vec![located],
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
    depth: f64,
) -> Vec<(usize, LinearisedEquilibrium)> {
    let copy_at = |sample: usize, saddle: &LinearisedEquilibrium| {
        system.lattice().nearest_copy(&saddle.state, trajectory.state(sample))
    };
    let distance = |sample: usize, saddle: &LinearisedEquilibrium| {
        separation(trajectory.state(sample), &copy_at(sample, saddle), sizes)
    };
    let mut saddles: Vec<LinearisedEquilibrium> = Vec::new();
    for &sample in slow {
        if saddles.iter().all(|saddle| distance(sample, saddle) > PASSAGE) {
            let start: Vec<f64> = trajectory
                .state(sample)
                .iter()
                .zip(system.planes())
                .zip(sizes)
                .map(|((&x, &plane), size)| if plane && x.abs() < 1e-9 * size { 0.0 } else { x })
                .collect();
            let found = LinearisedEquilibrium::search(system, &start, parameters);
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
            if here < nearest.map_or(depth, |best| distance(best, saddle)) {
                nearest = Some(sample);
            } else if here > 20.0 * PASSAGE {
                passages.extend(
                    nearest
                        .take()
                        .map(|best| (best, LinearisedEquilibrium { state: copy_at(best, saddle), ..saddle.clone() })),
                );
            }
        }
    }
    passages.sort_by_key(|(sample, _)| *sample);
    passages
}

/// The `passages` that can make a loop. No orbit from off an invariant plane ends in a saddle where that
/// plane repels, however near it comes, and none leaves a saddle in the plane and returns to it.
fn reachable(
    system: &System,
    trajectory: &Trajectory,
    mut passages: Vec<(usize, LinearisedEquilibrium)>,
) -> Vec<(usize, LinearisedEquilibrium)> {
    let is_out = |passages: &[(usize, LinearisedEquilibrium)], k: usize| match passages {
        [(_, only)] => [1.0, -1.0].into_iter().any(|sense| is_barred(system, trajectory.state(0), only, sense)),
        _ => is_barred(system, &passages[(k + passages.len() - 1) % passages.len()].1.state, &passages[k].1, -1.0),
    };
    while let Some(k) = (0..passages.len()).find(|&k| is_out(&passages, k)) {
        passages.remove(k);
    }
    passages
}
