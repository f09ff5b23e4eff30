//! Cycles to and from the user's units and another program's mesh.

use super::Cycle;
use crate::collocation::{Mesh, Piecewise};
use crate::problems::Profile;
use crate::problems::family::Guess;
use crate::system::System;

/// Below this scaled size, a given change of a variable says nothing about that of its logarithm.
const LEAST_TRUSTED: f64 = 1e-4;

impl Cycle {
    /// The cycle near `profile`, and the profile's changes as the first unknowns of a direction.
    pub fn through(system: &System, profile: &Profile, period: f64, parameters: &[f64]) -> (Guess<Self>, Vec<f64>) {
        let count = (profile.times.len() / 4).clamp(24, 300).min(system.numerics.max_intervals);
        let mesh = Mesh::spaced_like(system, &profile.breaks(), count);
        let scaled = |samples: &[Vec<f64>]| {
            mesh.sample(|t, state| {
                profile.interpolate(samples, t, state);
                state.iter_mut().zip(system.scales()).for_each(|(x, scale)| *x /= scale);
            })
        };
        let values = scaled(&profile.states);
        let mut changes = if profile.changes.is_empty() { vec![0.0; mesh.len()] } else { scaled(&profile.changes) };
        let guess = Self::from_values(system, mesh.clone(), values.clone(), period, parameters);
        for i in (0..mesh.dimension()).filter(|&i| guess.problem.orbit.system.logarithms()[i].is_some()) {
            for place in mesh.places(i) {
                changes[place] *= values[place] / (values[place].powi(2) + LEAST_TRUSTED.powi(2));
            }
        }
        let mut changes = [changes];
        guess.problem.orbit.mesh.resample(&mesh, &mut changes);
        let [changes] = changes;
        (guess, changes)
    }

    /// The weights of the mean over a period, and for each variable the unknowns to which they apply.
    pub fn quadrature(&self) -> (&[f64], Vec<std::ops::Range<usize>>) {
        let mesh = &self.orbit.mesh;
        (mesh.quadrature(), (0..mesh.dimension()).map(|i| mesh.stages(i)).collect())
    }

    /// The cycle `u` and its `tangent` on so many `intervals`, which are spaced like its own.
    pub fn profile(&self, u: &[f64], tangent: &[f64], intervals: usize, degree: usize) -> Profile {
        let (system, mesh) = (&self.orbit.system, &self.orbit.mesh);
        let node = |j: usize| {
            let place = (j * mesh.intervals()) as f64 / intervals as f64;
            let own = (place as usize).min(mesh.intervals() - 1);
            mesh.nodes()[own] + (place - own as f64) * mesh.width(own)
        };
        let time = |sample: usize| {
            let j = sample / degree;
            node(j) + (node(j + 1) - node(j)) * (sample % degree) as f64 / degree as f64
        };
        let times: Vec<f64> = (0..intervals * degree).map(time).chain([1.0]).collect();
        let pieces = [u, tangent].map(|vector| Piecewise::new(mesh, vector));
        let sample = |&t: &f64| {
            let [state, change] = pieces.each_ref().map(|pieces| {
                let mut values = vec![0.0; mesh.dimension()];
                pieces.evaluate(t, &mut values);
                values
            });
            let change = (0..state.len()).map(|i| system.user_change(i, state[i], change[i])).collect();
            (system.to_user(&state), change)
        };
        let (states, changes) = times.iter().map(sample).unzip();
        Profile { degree, times, states, changes }
    }
}
