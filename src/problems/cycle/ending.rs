//! The natural ends of a family of cycles: a Hopf point, a loop through saddles, or no bound at all.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use super::loops::{branch_point_end, loop_by_cycle, loop_end, slowness};
use super::start::stationary;
use super::{Cycle, CycleAnalysis, UNRESOLVED_MULTIPLIER};
use crate::continuation::{Problem, Solution};
use crate::diagram::{EndReason, Kind};
use crate::linalg::add_scaled;
use crate::problems::family::{Ending, LastLeg, Memory};
use crate::problems::orbit::separation;
use crate::problems::{EquilibriumPoint, Hopf, LocatedPoint, Locus};
use crate::system::System;

/// A family has reached its loop when ln T changes the parameter by less than this share of its scale.
const SETTLED: f64 = 2e-8;
/// From this share on, a loop through an equilibrium on a border is sought.
const NEARS_BORDER_LOOP: f64 = 1e-3;
/// A cycle has landed on an invariant plane at this scaled distance.
const LANDED: f64 = 1e-8;
/// The same for a curve that stalls. The multiplier 1 of a fold is double in the plane, which takes half its digits.
pub(super) const LANDED_AT_STALL: f64 = 1e-4;
/// A loop through a branch point is sought once the period has grown by this factor.
const LINGERING: f64 = 30.0;
/// Or, on a family that began with a long period, once its least speed is this share of its greatest.
const ALL_BUT_STOPPED: f64 = 1e-7;
/// The least logarithm of a scaled variable to which cycles are followed. It is the only horizon that a family of cycles knows.
const DEEPEST_TROUGH: f64 = -1e5;
/// The amplitude below which piecewise cycles that stall have reached an equilibrium.
const SHRUNK_ON_BORDER: f64 = 3e-3;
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
    // The bifurcations of a family that breaks a symmetry end on the family that has it.
    if ends_on_other_family(kind)
        && system.phase_dimension() > 2
        && super::anchored::has_become_symmetric(cycle, u, &mut memory.fewest_symmetries)
    {
        return Some(EndReason::BranchPoint.into());
    }
    if amplitude < 1e-6 * memory.largest_amplitude {
        let has_corners = orbit.mesh.switching_nodes().next().is_some();
        return Some(if has_corners { EndReason::Border } else { EndReason::Degenerate }.into());
    }
    for i in 0..system.dimension() {
        let size = peak(cycle, u, i);
        if size > 1e6 {
            return Some(EndReason::Unbounded.into());
        }
        if system.logarithms()[i].is_some() && orbit.mesh.span(u, i).0 < DEEPEST_TROUGH {
            return Some(EndReason::Horizon.into());
        }
        if is_landing(cycle, last.end, i, LANDED) {
            return Some(Ending {
                special_points: Vec::from_iter(in_plane(cycle, kind, u, i)),
                ..EndReason::BranchPoint.into()
            });
        }
    }
    let period = orbit.duration(u);
    let first_period = *memory.first_period.get_or_insert(period);
    // Bifurcations of cycles that shrink to a point ever more slowly end where its frequency vanishes.
    if kind != Kind::Cycle
        && amplitude < before.min(1e-3)
        && amplitude < 0.02 * memory.largest_amplitude
        && period > 20.0 * first_period
    {
        return Some(EndReason::BogdanovTakens.into());
    }
    if kind == Kind::Cycle && period > memory.next_branch_point_search {
        memory.next_branch_point_search = 1.5 * period;
        let lingers =
            period > LINGERING * first_period || (period > first_period && slowness(cycle, u) < ALL_BUT_STOPPED);
        if let Some(ending) = lingers.then(|| branch_point_end(cycle, last.end)).flatten() {
            return Some(ending);
        }
    }
    if kind == Kind::Cycle
        && system.pins_corners()
        && period > orbit.duration(&last.start.u)
        && has_settled(cycle, last.end, NEARS_BORDER_LOOP)
        && let Some(ending) = super::border_loop::ending(cycle, u)
    {
        return Some(ending);
    }
    // In one parameter the approach is exponential. In two, only the passage itself shows the loop.
    let is_due = if kind == Kind::Cycle {
        // The longer the period, the more the error of the mesh shakes the parameter.
        let slope = SETTLED * (period / first_period / 30.0).powi(2).max(1.0);
        // Next to a saddle-focus the parameter swings about its limit.
        let swing = (u[u.len() - 1] - last.start.u[u.len() - 1]).abs();
        let has_faded = system.phase_dimension() > 2
            && swing < SETTLED * system.parameter_scales(u)[0]
            && period > 1.002 * orbit.duration(&last.start.u);
        is_steady(cycle, u, memory)
            || has_faded
            || (has_settled(cycle, last.start, slope) && has_settled(cycle, last.end, slope))
    } else {
        slowness(cycle, u) < 1e-9
    };
    if is_due && period > orbit.duration(&last.start.u) && period > memory.next_loop_search {
        memory.next_loop_search = 1.15 * period;
        let value = u[u.len() - 1];
        let is_still =
            |earlier: f64| (value - earlier).abs() < SETTLED * system.parameter_scales(u)[0].max(value.abs());
        let has_stopped = kind == Kind::Cycle && memory.searched_at.replace(value).is_some_and(is_still);
        if let Some(ending) =
            loop_end(cycle, kind, u).or_else(|| has_stopped.then(|| loop_by_cycle(cycle, last.end))?)
        {
            return Some(ending);
        }
    }
    (period > PERIOD_GROWTH * first_period)
        .then(|| if has_run_off(cycle, last.end) { EndReason::Unbounded } else { EndReason::PeriodLimit }.into())
}

/// The end of small cycles that stall while they shrink: on the border that they cross, or in a multiple Hopf point, beside
/// which a wave has a second multiplier 1 to round-off.
pub(super) fn shrunk_at_stall(cycle: &Cycle, kind: Kind, solution: &Solution<CycleAnalysis>) -> Option<Ending> {
    let (orbit, u) = (&cycle.orbit, &solution.u);
    let shrinks = cycle.metric(u).angle(&orbit.oscillation(u), &solution.tangents[0]) > FRAC_PI_2;
    if kind != Kind::Cycle || !shrinks {
        None
    } else if orbit.system.is_piecewise() {
        (cycle.amplitude(u) < SHRUNK_ON_BORDER).then(|| EndReason::Border.into())
    } else {
        let is_multiple = |ending: &Ending| ending.special_points.iter().all(|hopf| hopf.point().lyapunov1.is_none());
        hopf_end(cycle, kind, u)
            .filter(|own| is_multiple(own) && solution.analysis.nearest_to_one() < UNRESOLVED_MULTIPLIER)
    }
}

/// Whether a curve of this `kind` ends where its cycles merge with those of another family.
pub(super) fn ends_on_other_family(kind: Kind) -> bool {
    matches!(kind, Kind::CycleFold | Kind::PeriodDoubling | Kind::Torus)
}

/// Whether variable `i` of the cycle lies within `distance` of its invariant plane, and comes nearer.
pub(super) fn is_landing(cycle: &Cycle, solution: &Solution<CycleAnalysis>, i: usize, distance: f64) -> bool {
    solution.tangents[0][cycle.orbit.mesh.node(i, 0)] < 0.0 && is_beside_plane(cycle, &solution.u, i, distance)
}

/// Whether variable `i` of the cycle `u` lies off its invariant plane, but within `distance` of it.
pub(super) fn is_beside_plane(cycle: &Cycle, u: &[f64], i: usize, distance: f64) -> bool {
    cycle.orbit.system.logarithms()[i].is_some() && peak(cycle, u, i) < distance
}

/// The greatest size of scaled variable `i` on the orbit `u`, without its logarithm.
fn peak(cycle: &Cycle, u: &[f64], i: usize) -> f64 {
    let (system, (low, high)) = (&cycle.orbit.system, cycle.orbit.mesh.span(u, i));
    system.plain_value(i, low).abs().max(system.plain_value(i, high).abs())
}

/// Whether the cycle is huge and still growing, while its parameters have all but stopped.
pub(super) fn has_run_off(cycle: &Cycle, solution: &Solution<CycleAnalysis>) -> bool {
    let (system, u) = (&cycle.orbit.system, &solution.u);
    let mut ahead = u.clone();
    add_scaled(&mut ahead, 1e-6 / cycle.metric(u).norm(&solution.tangents[0]), &solution.tangents[0]);
    let size = |u: &[f64]| (0..system.dimension()).map(|i| peak(cycle, u, i)).fold(0.0, f64::max);
    let drift = separation(system.free_part(u), system.free_part(&ahead), &system.parameter_scales(u));
    size(u) > 1e3 && drift < 1e-3 * (size(&ahead) / size(u)).ln()
}

/// Whether the period has grown by a quarter since the parameter last moved. Unlike a slope,
/// this is not shaken by short steps.
fn is_steady(cycle: &Cycle, u: &[f64], memory: &mut Memory) -> bool {
    let (value, period) = (u[u.len() - 1], cycle.orbit.duration(u));
    let reach = SETTLED * cycle.orbit.system.parameter_scales(u)[0];
    let since = memory.steady_since.filter(|(earlier, _)| (value - earlier).abs() < reach).unwrap_or((value, period));
    memory.steady_since = Some(since);
    period > 1.25 * since.1
}

/// The cycle in the invariant plane of variable `i` on which `u` has all but landed.
fn in_plane(cycle: &Cycle, kind: Kind, u: &[f64], i: usize) -> Option<LocatedPoint> {
    let (system, mesh) = (&cycle.orbit.system, &cycle.orbit.mesh);
    let mut values = u[..mesh.len()].to_vec();
    mesh.transform(&mut values, |k, x| if k == i { 0.0 } else { system.plain_value(k, x) });
    // A little way off, since the branch point itself is singular.
    let (mut parameters, axis) = (system.parameters(u), &system.axes()[0]);
    parameters[axis.index] += 1e-4 * axis.range.scale_at(parameters[axis.index]);
    let guess = Cycle::from_values(system, (**mesh).clone(), values, cycle.orbit.duration(u), &parameters);
    let direction = guess.axis(0);
    (kind == Kind::Cycle)
        .then(|| guess.settle(vec![direction]).ok())
        .flatten()
        .map(|first_solution| first_solution.record())
}

pub(super) fn has_settled(cycle: &Cycle, solution: &Solution<CycleAnalysis>, slope: f64) -> bool {
    let (u, tangent) = (&solution.u, &solution.tangents[0]);
    let last = u.len() - 1;
    let scale = cycle.orbit.system.parameter_scales(u)[0].max(u[last].abs());
    tangent[last].abs() < slope * scale * tangent[last - 1].abs()
}

/// The Hopf point, or for folds the generalized Hopf or zero-Hopf point, to which the small cycle `u` shrinks.
fn hopf_end(cycle: &Cycle, kind: Kind, u: &[f64]) -> Option<Ending> {
    let orbit = &cycle.orbit;
    let system = Arc::new(orbit.system.plain());
    let state = (0..system.dimension()).map(|i| orbit.system.plain_value(i, orbit.mesh.mean(u, i))).collect();
    let equilibrium = EquilibriumPoint { state, parameters: system.parameters(u) };
    let guess = Hopf::near(&system, &equilibrium, TAU / orbit.duration(u)).ok()?;
    let (located, reason) = match kind {
        Kind::Cycle => (guess.settle(Vec::new()).ok()?.record(), EndReason::Hopf),
        Kind::CycleFold => {
            let nearby = |kind: Kind| {
                let located = Locus::settle(guess.clone(), kind.into(), Vec::new(), None).ok()?.record();
                is_near(&system, u, &located, 1e-2).then_some(located)
            };
            let degenerate = nearby(Kind::GeneralizedHopf).map(|located| (located, EndReason::GeneralizedHopf));
            degenerate.or_else(|| Some((nearby(Kind::ZeroHopf)?, EndReason::Hopf)))?
        }
        _ => return Some(EndReason::Hopf.into()),
    };
    is_near(&system, u, &located, 1e-2).then(|| Ending {
        reason,
        last: Some(stationary(located.point())),
        special_points: vec![located],
    })
}

/// Whether the free parameters of `located` are within `share` of their scale from those that end `u`.
pub(super) fn is_near(system: &System, u: &[f64], located: &LocatedPoint, share: f64) -> bool {
    let own = system.free_part(u);
    let scales = system.parameter_scales(u).into_iter().zip(own).map(|(scale, value)| scale.max(value.abs()));
    separation(own, &system.free_among(&located.point().parameters), &scales.collect::<Vec<_>>()) < share
}
