//! The first connection, from an orbit that nearly joins two saddles.

use std::sync::Arc;

use super::{Connection, Splitting};
use crate::continuation::{Failure, Problem};
use crate::diagram::Kind;
use crate::problems::family::{Guess, LocatedPoint};
use crate::problems::orbit::{Discretisation, floored_widths, separation};
use crate::problems::{LinearisedEquilibrium, Trajectory};
use crate::system::System;

impl Connection {
    /// The connection near `trajectory`, which runs from about `from` to about `to`, in a system
    /// with one free parameter.
    pub fn locate(
        system: &Arc<System>,
        trajectory: &Trajectory,
        from: &LinearisedEquilibrium,
        to: &LinearisedEquilibrium,
        parameters: &[f64],
    ) -> Result<LocatedPoint, Failure> {
        if !Self::is_possible(system, trajectory.state(trajectory.len() / 2), from, to) || trajectory.len() < 4 {
            return Err(Failure::Singular);
        }
        let guess = Self::near(system, trajectory, [from, to], parameters, Splitting::default())?;
        let mut first_solution = guess.settle(Vec::new())?;
        if first_solution.problem.split(&first_solution.solution, false).is_some() {
            return Err(Failure::Singular);
        }
        first_solution.problem.way_back = first_solution.problem.find_way_back(&first_solution.solution);
        first_solution.solution.analysis = first_solution.problem.analyse(&first_solution.solution.u)?.into();
        Ok(first_solution.record())
    }

    /// The guess that `trajectory` is for a connection between these equilibria.
    pub(super) fn near(
        system: &System,
        trajectory: &Trajectory,
        [from, to]: [&LinearisedEquilibrium; 2],
        parameters: &[f64],
        splitting: Splitting,
    ) -> Result<Guess<Self>, Failure> {
        let returns = separation(
            &from.state,
            &system.lattice().nearest_copy(&to.state, &from.state),
            &floored_widths(&trajectory.extent()),
        ) < 1e-6;
        let system = &Arc::new(system.with_logarithms(signs(system, trajectory, [from, to])));
        let saddle = |at: &LinearisedEquilibrium| {
            LinearisedEquilibrium::new(system, &system.logarithmic_state(&at.state), parameters)
                .ok_or(Failure::NotFinite)
        };
        let (from, to) = (&saddle(from)?, &saddle(to)?);
        let mut path = Trajectory::empty(system.dimension());
        (0..trajectory.len())
            .for_each(|k| path.push(trajectory.time(k), &system.logarithmic_state(trajectory.state(k))));
        let (mesh, values) = path.collocated(system);
        let u = [&values[..], &from.state, &to.state, &[path.duration().ln()], &system.free_among(parameters)].concat();
        let problem = Self {
            orbit: Discretisation::new(system.clone(), mesh, &u),
            kind: if returns { Kind::Homoclinic } else { Kind::Heteroclinic },
            splitting,
            references: splitting.references([from, to])?,
            orientations: [None, None],
            way_back: returns.then(Vec::new),
        };
        Ok(Guess { problem, u })
    }

    /// Whether an orbit through `state` could join these saddles, at one value of a parameter.
    pub fn is_possible(
        system: &System,
        state: &[f64],
        from: &LinearisedEquilibrium,
        to: &LinearisedEquilibrium,
    ) -> bool {
        let is_barred = is_barred(system, state, from, 1.0) || is_barred(system, state, to, -1.0);
        let is_hyperbolic =
            |at: &LinearisedEquilibrium| at.is_saddle() && system.flat_faces_at(&at.state).next().is_none();
        // Inside invariant planes only the directions along them count. From a source there, a connection persists.
        let leaving_planes = |at: &LinearisedEquilibrium| {
            (0..state.len()).filter(|&i| system.planes()[i] && state[i] == 0.0 && at.jacobian[(i, i)] > 0.0).count()
        };
        let has_codimension_1 = from.outgoing(1.0) == to.outgoing(1.0) && leaving_planes(from) == leaving_planes(to);
        is_hyperbolic(from) && is_hyperbolic(to) && has_codimension_1 && !is_barred
    }
}

/// Whether an orbit through `state` cannot leave `saddle` in the direction of time `sense`, because
/// it is off an invariant plane, or the face of a siphon, that holds the saddle and attracts there.
pub(in crate::problems) fn is_barred(
    system: &System,
    state: &[f64],
    saddle: &LinearisedEquilibrium,
    sense: f64,
) -> bool {
    let bars = |i: usize| saddle.state[i] == 0.0 && state[i] != 0.0 && sense * saddle.jacobian[(i, i)] < 0.0;
    (0..state.len()).any(|i| system.planes()[i] && bars(i))
        || system.growth_off_siphon(state, &saddle.state, &saddle.jacobian).is_some_and(|rate| sense * rate < 0.0)
}

/// The sign of each variable whose invariant plane holds neither of the `saddles`. Its logarithm keeps
/// a passage along that plane accurate.
fn signs(system: &System, trajectory: &Trajectory, saddles: [&LinearisedEquilibrium; 2]) -> Vec<Option<f64>> {
    let sign = |(i, (low, high)): (usize, (f64, f64))| {
        let is_apart = saddles.iter().all(|saddle| saddle.state[i] * high > 0.0);
        (system.planes()[i] && low * high > 0.0 && is_apart).then(|| high.signum())
    };
    trajectory.extent().into_iter().enumerate().map(sign).collect()
}
