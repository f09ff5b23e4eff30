//! Adapts a connection's time interval, so that its ends stay at the right distance from the saddles.

use super::{Connection, ConnectionAnalysis, SENSES};
use crate::continuation::{Failure, Fit, Solution};
use crate::problems::orbit::{Discretisation, amplitudes, separation};
use crate::system::System;

/// Beyond this distance the flow is not linear, and an end is moved in by stages.
const LINEAR_RANGE: f64 = 0.01;

/// The distance aimed for. Its square is well below the tolerance, and it is itself well above.
pub(super) fn target(system: &System) -> f64 {
    0.02 * system.numerics.tolerance.sqrt()
}

pub(super) fn fit(connection: &Connection, gaps: [f64; 2]) -> Fit {
    let fit = |end: usize| match gaps[end] / target(&connection.orbit.system) {
        _ if connection.splitting.is_central(end) => Fit::Good,
        ratio if (0.02..5.0).contains(&ratio) => Fit::Good,
        ratio if ratio < 25.0 => Fit::Stale,
        _ => Fit::Bad,
    };
    fit(0).max(fit(1))
}

/// The new discretisation. `vectors` are cut short, or go on along the linear flow.
pub(super) fn adapt(
    connection: &Connection,
    solution: &Solution<ConnectionAnalysis>,
    vectors: &mut [Vec<f64>],
) -> Result<Discretisation, Failure> {
    let Discretisation { system, mesh: old, .. } = &connection.orbit;
    let [(start, first_rate), (end, last_rate)] =
        [new_end(connection, solution, 0)?, new_end(connection, solution, 1)?];
    if end <= start {
        return Err(Failure::NoConvergence);
    }
    let mesh = solution.analysis.resolution.mesh(system, old, start, end)?;
    let saddles = [0, 1].map(|side| {
        vectors.iter().flat_map(|vector| &vector[connection.saddle_range(side)]).copied().collect::<Vec<_>>()
    });
    mesh.resample_with(old, vectors, |pieces, t, states| {
        let t = start + t * (end - start);
        pieces.evaluate(t.clamp(0.0, 1.0), states);
        let (side, decay) = if t < 0.5 { (0, first_rate * t) } else { (1, last_rate * (1.0 - t)) };
        if decay < 0.0 {
            let factor = decay.exp();
            states.iter_mut().zip(&saddles[side]).for_each(|(x, saddle)| *x = saddle + (*x - saddle) * factor);
        }
    });
    let time_index = connection.orbit.time_index(&vectors[0]);
    vectors[0][time_index] += (end - start).ln();
    Ok(Discretisation::new(system.clone(), mesh, &vectors[0]))
}

/// The time, on the present scale from 0 to 1, to which `end` should move, and the rate on that
/// scale at which the orbit nears its saddle.
fn new_end(
    connection: &Connection,
    solution: &Solution<ConnectionAnalysis>,
    end: usize,
) -> Result<(f64, f64), Failure> {
    if connection.splitting.is_central(end) {
        return Ok((end as f64, 0.0));
    }
    let (orbit, u) = (&connection.orbit, &solution.u);
    let (saddle, gap) = (&solution.analysis.saddles[end], solution.analysis.gaps[end]);
    let (mesh, target) = (&orbit.mesh, target(&orbit.system));
    let sizes = amplitudes(mesh, u);
    let leading = connection
        .splitting
        .allowed(saddle, end)
        .first()
        .copied()
        .filter(|_| gap < 2.0)
        .ok_or(Failure::NoConvergence)?;
    let mut rate = leading.re.abs();
    if leading.im == 0.0 {
        // In an invariant subspace the orbit may come in along a faster direction.
        let mut velocity = vec![0.0; sizes.len()];
        orbit.system.rates(1, &connection.end_state(u, end), &orbit.system.parameters(u), &mut velocity);
        rate = rate.max(separation(&velocity, &vec![0.0; sizes.len()], &sizes) / gap);
    }
    let rate = rate * orbit.duration(u);
    if gap >= target {
        let goal = if gap > LINEAR_RANGE { 0.3 * gap } else { target };
        return Ok((end as f64 - SENSES[end] * (gap / goal).ln() / rate, rate));
    }
    let node = |inward: usize| if end == 0 { inward } else { mesh.intervals() - inward };
    let distance = |inward: usize| separation(&mesh.state_at_node(u, node(inward)), &saddle.state, &sizes);
    let beyond = (1..=mesh.intervals()).find(|&inward| distance(inward) > target).ok_or(Failure::NoConvergence)?;
    let (near, far) = (distance(beyond - 1).max(1e-30), distance(beyond));
    let (from, to) = (mesh.nodes()[node(beyond - 1)], mesh.nodes()[node(beyond)]);
    Ok((from + (to - from) * (target / near).ln() / (far / near).ln(), rate))
}
