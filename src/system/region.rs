//! The part of the state space that orbits from the user's values cannot leave.

use super::System;
use crate::diagram::Point;
use crate::linalg::pseudorandom;
use crate::model::Bundle;

/// The points of a face x_i = 0 at which the direction of the field is tried.
const FACE_SAMPLES: usize = 96;
/// Their coordinates span this many decades on each side of the variables' scales, and crowd around those.
const DECADES: f64 = 4.0;
/// A scaled variable this far across a boundary is still on it, but for the error of a solution.
const ON_BOUNDARY: f64 = 1e-7;
/// The shares of the way from a zero of a denominator at which the field is compared. At a pole it
/// grows a thousandfold from one to the other, and at a removable singularity not at all.
const POLE_DISTANCES: [f64; 2] = [1e-5, 1e-8];
const POLE_GROWTH: f64 = 100.0;

/// The states on the same side as the rough values of every pole and every invariant boundary.
pub(crate) struct Region {
    /// In the user's units.
    rough: Vec<f64>,
    /// The sign that each variable keeps, or 0.
    signs: Vec<f64>,
    denominators: Option<Bundle>,
}

impl Region {
    /// `system` is scaled, and not held to its totals. A map can jump anywhere.
    pub fn around(system: &System, rough: &[f64]) -> Self {
        let is_flow = system.iterates().is_none();
        let signs = if is_flow { kept_signs(system, rough) } else { vec![0.0; rough.len()] };
        Self { rough: rough.to_vec(), signs, denominators: is_flow.then(|| system.model().denominators()) }
    }

    /// The whole space.
    pub fn everywhere(rough: &[f64]) -> Self {
        Self { rough: rough.to_vec(), signs: vec![0.0; rough.len()], denominators: None }
    }

    /// The sign that each variable keeps, or 0.
    pub fn signs(&self) -> &[f64] {
        &self.signs
    }

    pub fn holds(&self, system: &System, point: &Point) -> bool {
        // A range that reaches across the boundary says that the user wants that side too.
        let is_across = |(i, x): (usize, &f64)| {
            let is_asked_for = system.ranges()[i].is_some_and(|range| range.is_finite() && range.excess(*x) <= 0.0);
            self.signs[i] * x < -ON_BOUNDARY * system.scales()[i] && !is_asked_for
        };
        point.state.is_empty()
            || !(point.state.iter().enumerate().any(is_across)
                || self.is_beyond_pole(system, &point.state, &point.parameters))
    }

    /// Whether the straight way from the rough values to `state` crosses a pole.
    pub fn is_beyond_pole(&self, system: &System, state: &[f64], parameters: &[f64]) -> bool {
        let Some(denominators) = &self.denominators else { return false };
        let at = |share: f64| -> Vec<f64> {
            self.rough.iter().zip(state).map(|(from, to)| from + share * (to - from)).collect()
        };
        let speed = |share: f64| {
            let mut rates = vec![0.0; state.len()];
            system.rates(1, &system.to_scaled(&at(share)), parameters, &mut rates);
            rates.into_iter().map(f64::abs).fold(0.0, f64::max)
        };
        let [first, last] = [&self.rough, state].map(|x| denominators.values(x, parameters));
        (0..first.len()).filter(|&k| first[k] * last[k] < 0.0).any(|k| {
            let (mut before, mut after) = (0.0, 1.0);
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = 0.5 * (before + after);
                let is_before = denominators.values(&at(middle), parameters)[k] * first[k] > 0.0;
                *(if is_before { &mut before } else { &mut after }) = middle;
            }
            let [far, near] = POLE_DISTANCES.map(|distance| speed(before * (1.0 - distance)));
            near > POLE_GROWTH * far
        })
    }
}

/// The signs of the largest orthant around `rough` that is forward invariant: on each face x_i = 0
/// the field points inward, or along it (Nagumo's condition). That is tried at scattered points.
fn kept_signs(system: &System, rough: &[f64]) -> Vec<f64> {
    let n = system.dimension();
    let first_guess = |i: usize| match rough[i] {
        // An orbit that starts in an invariant plane tells nothing about the two sides.
        0.0 if system.planes()[i] => 0.0,
        _ if system.lattice().turn(i).is_some() => 0.0,
        0.0 => 1.0,
        x => x.signum(),
    };
    let mut signs: Vec<f64> = (0..n).map(first_guess).collect();
    loop {
        let faces: Vec<usize> = (0..n).filter(|&i| signs[i] != 0.0 && !system.planes()[i]).collect();
        // With delays the past may push a variable through 0 whatever the present is.
        let leaking = if system.lagged().is_some() { faces } else { leaking_faces(system, &signs, &faces) };
        if leaking.is_empty() {
            return signs;
        }
        leaking.into_iter().for_each(|i| signs[i] = 0.0);
    }
}

/// Those of `faces` on which the field points out of the orthant somewhere.
fn leaking_faces(system: &System, signs: &[f64], faces: &[usize]) -> Vec<usize> {
    let (n, groups) = (signs.len(), independent_groups(system, faces));
    let (mut leaks, mut rates) = (vec![false; n], vec![0.0; n]);
    for sample in 0..FACE_SAMPLES {
        if faces.iter().all(|&i| leaks[i]) {
            break;
        }
        let coordinate = |i: usize| {
            let sign = if signs[i] == 0.0 { (pseudorandom(sample, n + i) - 0.5).signum() } else { signs[i] };
            let (x, range) =
                (10_f64.powf(DECADES * (2.0 * pseudorandom(sample, i) - 1.0).powi(3)), system.scaled_range(i));
            (sign * x).clamp(range.low, range.high)
        };
        let share = |k: usize| (1.4 * pseudorandom(sample, 2 * n + k) - 0.2).clamp(0.0, 1.0);
        let free: Vec<f64> = system.axes().iter().enumerate().map(|(k, axis)| axis.range.at(share(k))).collect();
        let (inside, parameters): (Vec<f64>, _) = ((0..n).map(coordinate).collect(), system.parameters(&free));
        for group in &groups {
            let mut state = inside.clone();
            group.iter().for_each(|&i| state[i] = 0.0);
            system.rates(1, &state, &parameters, &mut rates);
            group.iter().for_each(|&i| leaks[i] |= signs[i] * rates[i] < 0.0);
        }
    }
    (0..n).filter(|&i| leaks[i]).collect()
}

/// Groups of `variables` of which none has a slope in another's equation, so that one point serves all their faces.
fn independent_groups(system: &System, variables: &[usize]) -> Vec<Vec<usize>> {
    // A switch has no slope, but reads its variables all the same.
    let reads = |i: usize, j: usize| system.is_piecewise() || system.pattern().binary_search(&(i, j)).is_ok();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for &i in variables {
        match groups.iter_mut().find(|group| !group.iter().rev().any(|&j| reads(i, j) || reads(j, i))) {
            Some(group) => group.push(i),
            None => groups.push(vec![i]),
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    fn holds(equations: &[&str], rough: &[f64], state: &[f64]) -> bool {
        let system = System::for_test(equations, (1.0, 2.0));
        Region::around(&system, rough)
            .holds(&system, &Point { parameters: vec![1.5], state: state.to_vec(), ..Point::default() })
    }

    #[test]
    fn a_concentration_stays_positive_and_an_oscillator_does_not() {
        assert!(!holds(&["a - x*y", "x - y"], &[1.0, 0.0], &[-1.0, -1.0]));
        assert!(holds(&["y", "-a*x"], &[1.0, 1.0], &[-1.0, -1.0]));
    }

    #[test]
    fn a_pole_bounds_it_and_a_removable_singularity_does_not() {
        assert!(!holds(&["a - x/(3 - x)^2"], &[1.0], &[4.0]));
        assert!(holds(&["a - (x - 3)/(1 - exp(3 - x))"], &[1.0], &[4.0]));
    }
}
