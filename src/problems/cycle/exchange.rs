//! Cycles to and from the user's units and another program's mesh.

use super::Cycle;
use crate::problems::Profile;
use crate::problems::family::Guess;
use crate::system::System;

/// Below this scaled size, a given change of a variable says nothing about that of its logarithm.
const LEAST_TRUSTED: f64 = 1e-4;

impl Cycle {
    /// The cycle near `profile`, and the profile's changes as the first unknowns of a direction.
    pub fn through(system: &System, profile: &Profile, period: f64, parameters: &[f64]) -> (Guess<Self>, Vec<f64>) {
        let mesh = profile.mesh(system);
        let (values, mut changes) = profile.on(system, &mesh);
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
}
