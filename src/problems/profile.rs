//! A solution and its tangent in the user's units, as they come from a file or go to one.

use crate::collocation::{Mesh, Piecewise};
use crate::diagram::Orbit;
use crate::system::System;

/// Polynomials over the times from 0 to 1. An equilibrium has one sample.
#[derive(Debug, Clone, Default)]
pub(crate) struct Profile {
    /// An interval spans this many gaps between samples.
    pub degree: usize,
    pub times: Vec<f64>,
    pub states: Vec<Vec<f64>>,
    /// The derivative of each state along the branch; empty if unknown.
    pub changes: Vec<Vec<f64>>,
}

impl Profile {
    pub fn stationary(state: Vec<f64>, change: Option<Vec<f64>>) -> Self {
        Self { degree: 0, times: vec![0.0], states: vec![state], changes: Vec::from_iter(change) }
    }

    /// A cycle that the engine reported, with its first `dimension` variables.
    pub fn of_orbit(orbit: &Orbit, dimension: usize) -> Self {
        let states = orbit.states.iter().map(|state| state[..dimension].to_vec()).collect();
        Self::sampled(super::orbit::REPORTED_SAMPLES, &orbit.times, states)
    }

    /// The polynomials through `states`, at rising `times` in any unit.
    pub fn sampled(degree: usize, times: &[f64], states: Vec<Vec<f64>>) -> Self {
        let (first, last) = (times[0], times[times.len() - 1]);
        Self {
            degree,
            times: times.iter().map(|t| (t - first) / (last - first)).collect(),
            states,
            changes: Vec::new(),
        }
    }

    /// The same with so many variables. Those that it lacks are 0.
    pub fn resized(&self, dimension: usize) -> Self {
        let mut profile = self.clone();
        profile.states.iter_mut().chain(&mut profile.changes).for_each(|values| values.resize(dimension, 0.0));
        profile
    }

    /// The function `u` on `mesh` and its `tangent`, on so many `intervals`, which are spaced like its own.
    pub fn of_mesh(
        system: &System,
        mesh: &Mesh,
        [u, tangent]: [&[f64]; 2],
        (intervals, degree): (usize, usize),
    ) -> Self {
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
        Self { degree, times, states, changes }
    }

    /// A first mesh for it, which is spaced like its samples.
    pub fn mesh(&self, system: &System) -> Mesh {
        let count = (self.times.len() / 4).clamp(24, 300).min(system.numerics.max_intervals);
        Mesh::spaced_like(system, &if self.is_orbit() { self.breaks() } else { vec![0.0, 1.0] }, count)
    }

    /// Its scaled states and changes on `mesh`. Changes that are not known are 0.
    pub fn on(&self, system: &System, mesh: &Mesh) -> (Vec<f64>, Vec<f64>) {
        let scaled = |samples: &[Vec<f64>]| {
            mesh.sample(|t, state| {
                self.interpolate(samples, t, state);
                state.iter_mut().zip(system.scales()).for_each(|(x, scale)| *x /= scale);
            })
        };
        (scaled(&self.states), if self.changes.is_empty() { vec![0.0; mesh.len()] } else { scaled(&self.changes) })
    }

    pub fn is_orbit(&self) -> bool {
        self.times.len() > 1
    }

    pub fn intervals(&self) -> usize {
        (self.times.len() - 1) / self.degree.max(1)
    }

    /// The ends of the intervals.
    pub fn breaks(&self) -> Vec<f64> {
        self.times.iter().step_by(self.degree.max(1)).copied().collect()
    }

    /// Lagrange's polynomial through `samples`, which are the states or the changes, at time `t`.
    pub fn interpolate(&self, samples: &[Vec<f64>], t: f64, out: &mut [f64]) {
        let before = self.times.partition_point(|&time| time <= t).saturating_sub(1);
        let first = self.degree * (before / self.degree.max(1)).min(self.intervals().saturating_sub(1));
        let places = first..=first + self.degree;
        out.fill(0.0);
        for k in places.clone() {
            let factor = |j: usize| (t - self.times[j]) / (self.times[k] - self.times[j]);
            crate::linalg::add_scaled(out, places.clone().filter(|&j| j != k).map(factor).product(), &samples[k]);
        }
    }

    /// Each variable's mean and mean square, by Simpson's rule between the samples.
    pub fn moments(&self) -> Vec<(f64, f64)> {
        let mut middle = self.states[0].clone();
        if !self.is_orbit() {
            return middle.iter().map(|&x| (x, x * x)).collect();
        }
        let mut moments = vec![(0.0, 0.0); middle.len()];
        for (times, states) in self.times.windows(2).zip(self.states.windows(2)) {
            self.interpolate(&self.states, 0.5 * (times[0] + times[1]), &mut middle);
            for (weight, state) in [(1.0, &states[0]), (4.0, &middle), (1.0, &states[1])] {
                let weight = weight * (times[1] - times[0]) / 6.0;
                for ((mean, square), x) in moments.iter_mut().zip(state) {
                    (*mean, *square) = (*mean + weight * x, *square + weight * x * x);
                }
            }
        }
        moments
    }

    /// The least and the greatest sample of each variable.
    pub fn extent(&self) -> Vec<(f64, f64)> {
        let widen = |(low, high): (f64, f64), x: f64| (low.min(x), high.max(x));
        let span = |i| self.states.iter().map(|state| state[i]).fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        (0..self.states[0].len()).map(span).collect()
    }
}
