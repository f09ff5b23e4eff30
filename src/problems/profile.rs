//! A solution and its tangent in the user's units, as they come from a file or go to one.

use crate::diagram::Orbit;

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
