//! The other family at a branch point of cycles, and the doubled one at a period doubling.

use super::Cycle;
use crate::collocation::{Linearised, Piecewise};
use crate::continuation::{Failure, Problem};
use crate::diagram::{EndReason, Point};
use crate::linalg::{add_scaled, generic_vector};
use crate::problems::family::{FirstSolution, Guess};

/// The distances from the bifurcation at which the new family is tried.
const DISTANCES: [f64; 4] = [4e-3, 1e-3, 1.5e-2, 2e-4];

impl Guess<Cycle> {
    /// A cycle of the other family through this branch point, on the given `side` (1 or -1).
    /// `tangent` is that of the family on which it was found.
    pub fn switch(&self, tangent: &[f64], side: f64) -> Result<FirstSolution<Cycle>, Failure> {
        let direction = self.null_direction(tangent)?;
        let attempt = |distance: f64| {
            let (guess, direction) = self.displaced(&direction, side * distance);
            guess.settle(vec![direction]).ok()
        };
        DISTANCES.into_iter().find_map(attempt).ok_or(Failure::NoConvergence)
    }

    /// The first of the cycles that are born at this period doubling, `point`.
    pub fn double(&self, tangent: &[f64], point: &Point) -> Result<FirstSolution<Cycle>, Failure> {
        let orbit = &self.problem.orbit;
        let mesh = orbit.mesh.doubled();
        let twice = |vector: &[f64], winding: &[f64]| {
            let pieces = Piecewise::new(&orbit.mesh, vector);
            let values = mesh.sample(|t, state| {
                let lap = f64::from(t >= 0.5);
                pieces.evaluate(2.0 * t - lap, state);
                add_scaled(state, lap, winding);
            });
            [&values[..], &vector[orbit.mesh.len()..]].concat()
        };
        let (mut u, tangent) = (twice(&self.u, &orbit.winding(&self.u)), twice(tangent, &[]));
        let time = orbit.time_index(&u);
        u[time] += 2_f64.ln();
        let problem = Cycle { doublings: self.problem.doublings + 1, ..Cycle::new(&orbit.system, mesh, &u) };
        let origin = Point { period: point.period.map(|period| 2.0 * period), ..point.clone() };
        Ok(FirstSolution {
            origin: Some((origin, EndReason::PeriodDoubling)),
            ..Guess { problem, u }.switch(&tangent, 1.0)?
        })
    }

    /// The unit vector orthogonal to `tangent` that the nearly singular Jacobian takes to zero. It
    /// dominates the response to any jump across the period.
    fn null_direction(&self, tangent: &[f64]) -> Result<Vec<f64>, Failure> {
        let (cycle, u) = (&self.problem, &self.u);
        let (orbit, metric) = (&cycle.orbit, cycle.metric(u));
        let response = |jump: f64| {
            let mut ends = cycle.periodicity(u, &orbit.winding(u));
            let side = ends.ncols() - 1;
            ends.column_mut(side).axpy(jump, &generic_vector(orbit.mesh.dimension(), 2), 1.0);
            let linearised = Linearised::new(&orbit.system, &orbit.mesh, u)?;
            Ok(linearised
                .update(&orbit.mesh, &ends, orbit.phase_condition(u), &[&metric.normal(tangent)], &metric)?
                .correction)
        };
        let mut direction = response(1.0)?;
        add_scaled(&mut direction, -1.0, &response(0.0)?);
        Ok(metric.unit(&direction))
    }

    /// The guess `distance` along `direction`, and that direction in its unknowns. A cycle that leaves
    /// an invariant plane takes the logarithm of its distance from it.
    fn displaced(&self, direction: &[f64], distance: f64) -> (Self, Vec<f64>) {
        let orbit = &self.problem.orbit;
        let (mesh, system) = (&orbit.mesh, &orbit.system);
        let mut u = self.u.clone();
        add_scaled(&mut u, distance, direction);
        let leaves = |&i: &usize| {
            let (before, (low, high)) = (mesh.span(&self.u, i), mesh.span(&u, i));
            system.planes()[i]
                && before.0.abs().max(before.1.abs()) < 1e-9
                && low.abs().max(high.abs()) > 1e-2 * distance.abs()
        };
        let Some(leaving) = (0..mesh.dimension()).find(leaves) else {
            return (
                Self { problem: self.problem.clone(), u },
                direction.iter().map(|entry| entry * distance.signum()).collect(),
            );
        };
        let mut signs = system.logarithms().to_vec();
        signs[leaving] = Some(mesh.mean(&u, leaving).signum());
        mesh.transform(&mut u, |i, x| if i == leaving { x.abs().max(1e-30).ln() } else { x });
        let mut direction = vec![0.0; u.len()];
        mesh.transform(&mut direction, |i, _| f64::from(i == leaving));
        let problem = Cycle::new(&std::sync::Arc::new(system.with_logarithms(signs)), (**mesh).clone(), &u);
        (Self { problem: Cycle { doublings: self.problem.doublings, ..problem }, u }, direction)
    }
}
