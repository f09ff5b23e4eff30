//! The other family at a branch point of cycles, and the doubled one at a period doubling.

use nalgebra::Complex;

use super::Cycle;
use crate::collocation::{Linearised, Piecewise};
use crate::continuation::{Failure, Problem};
use crate::diagram::{EndReason, Point};
use crate::linalg::{ComplexVector, add_scaled, generic_vector};
use crate::problems::equivariant::{CriticalSpace, Mode};
use crate::problems::family::{FirstSolution, Guess};
use crate::system::Symmetry;

/// The distances from the bifurcation at which the new family is tried. On a canard only the least are small.
const DISTANCES: [f64; 7] = [4e-3, 1e-3, 1.5e-2, 2e-4, 2e-5, 2e-6, 2e-7];

impl Guess<Cycle> {
    /// The directions in which families with a symmetry leave this multiple branch point, if there are any.
    /// `tangent` is that of the family on which it was found.
    pub fn symmetric_directions(&self, tangent: &[f64]) -> Option<Vec<(Vec<f64>, String)>> {
        let (orbit, first) = (&self.problem.orbit, self.null_direction(tangent, 0).ok()?);
        let (mesh, system) = (&orbit.mesh, orbit.system.plain());
        // Those that fix one state of a cycle fix them all.
        let state = orbit.system.plain_state(&mesh.state_at_node(&self.u, 0));
        let symmetries = system.symmetries(&state, &system.parameters(&self.u));
        let act = |symmetry: &Symmetry, vector: &ComplexVector| {
            let mut image = vector.clone();
            for (i, &target) in symmetry.images.iter().enumerate() {
                let factor = if orbit.system.logarithms()[i].is_some() { 1.0 } else { symmetry.factors[i] };
                mesh.places(i).zip(mesh.places(target)).for_each(|(from, to)| image[to] = vector[from] * factor);
            }
            image
        };
        let complex =
            |real: &[f64]| ComplexVector::from_iterator(real.len(), real.iter().map(Complex::from)).normalize();
        let generic = [complex(&first), complex(&self.null_direction(tangent, 1).ok()?)];
        let space = CriticalSpace { system: &system, generic, act: &act, oscillates: false };
        let metric = self.problem.metric(&self.u);
        let real = |mode: Mode| (metric.unit(mode.direction.map(|entry| entry.re).as_slice()), mode.symmetry);
        let modes = space.modes(&symmetries);
        (!modes.is_empty()).then(|| modes.into_iter().map(real).collect())
    }

    /// A cycle of the family that leaves in `direction`, on the given `side` (1 or -1).
    pub fn switch(&self, direction: &[f64], side: f64) -> Result<FirstSolution<Cycle>, Failure> {
        let attempt = |distance: f64| {
            let (guess, direction) = self.displaced(direction, side * distance);
            guess.settle(vec![direction]).ok()
        };
        DISTANCES.into_iter().find_map(attempt).ok_or(Failure::NoConvergence)
    }

    /// Two laps of this cycle and of its `tangent`. At a period doubling that is a branch point.
    pub fn twice(&self, tangent: &[f64]) -> (Self, Vec<f64>) {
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
        (Guess { problem, u }, tangent)
    }

    /// The first of the cycles that leave in `direction` from these two laps of the period doubling `point`.
    pub fn double(&self, direction: &[f64], point: &Point) -> Result<FirstSolution<Cycle>, Failure> {
        let origin = Point { period: point.period.map(|period| 2.0 * period), ..point.clone() };
        Ok(FirstSolution { origin: Some((origin, EndReason::PeriodDoubling)), ..self.switch(direction, 1.0)? })
    }

    /// The unit vector orthogonal to `tangent` that the nearly singular Jacobian takes to zero. It
    /// dominates the response to any jump across the period, of which each `seed` has its own.
    pub fn null_direction(&self, tangent: &[f64], seed: usize) -> Result<Vec<f64>, Failure> {
        /// The way along the family to where the Jacobian can be factorised, if it is singular to the last digit.
        const BESIDE: f64 = 1e-7;
        self.response_to_jump(&self.u, tangent, seed).or_else(|_| {
            let mut u = self.u.clone();
            add_scaled(&mut u, BESIDE, &self.problem.metric(&self.u).unit(tangent));
            self.response_to_jump(&u, tangent, seed)
        })
    }

    fn response_to_jump(&self, u: &[f64], tangent: &[f64], seed: usize) -> Result<Vec<f64>, Failure> {
        let cycle = &self.problem;
        let (orbit, metric) = (&cycle.orbit, cycle.metric(u));
        let response = |jump: f64| {
            let mut ends = cycle.periodicity(u, &orbit.winding(u));
            let side = ends.ncols() - 1;
            ends.column_mut(side).axpy(jump, &generic_vector(orbit.mesh.dimension(), 2 + seed), 1.0);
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
