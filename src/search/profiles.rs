//! First guesses for the solutions of a boundary-value problem.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use crate::model::Scalar;
use crate::problems::{BoundaryValue, Guess, Profile};
use crate::system::System;

/// A guess is a polygon with so many sides, and its first mesh has a quarter as many intervals.
const SAMPLES: usize = 128;
/// The heights of the waves, in the scales of the variables.
const AMPLITUDES: [f64; 6] = [1.0, -1.0, 4.0, -4.0, 16.0, -16.0];
/// A wave has up to so many half-periods.
const MOST_HUMPS: usize = 3;

/// amplitude cos(humps pi t - phase), for t from 0 to 1.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wave {
    amplitude: f64,
    humps: usize,
    phase: f64,
}

/// No wave at all, and then ever higher ones.
pub(crate) fn waves() -> impl Iterator<Item = Wave> {
    let mut waves = vec![Wave::default()];
    for amplitude in AMPLITUDES {
        waves.extend((0..=MOST_HUMPS).map(|humps| Wave { amplitude, humps, phase: 0.0 }));
        waves.extend((1..=MOST_HUMPS).map(|humps| Wave { amplitude, humps, phase: FRAC_PI_2 }));
    }
    waves.into_iter()
}

impl Wave {
    /// The guess that adds it to each of the user's `rough` values. Newton's first step mends the equations that are linear.
    pub fn around(self, system: &Arc<System>, parameters: &[f64], rough: &[f64]) -> Guess<BoundaryValue> {
        let height = |t: f64| self.amplitude * (self.humps as f64 * PI * t - self.phase).cos();
        guess(system, parameters, rough, |i, t| Some(rough[i] + system.scales()[i] * height(t[0])))
    }
}

/// The guess with these `functions` of the user's time, and the `rough` values where there is none.
pub(crate) fn given(
    system: &Arc<System>,
    parameters: &[f64],
    rough: &[f64],
    functions: &[Option<Scalar>],
) -> Guess<BoundaryValue> {
    guess(system, parameters, rough, |i, t| Some(functions[i].as_ref()?.eval(&t[1..], parameters)))
}

/// `value` takes one of the user's variables, and the time as the standard form and as the user count it.
fn guess(
    system: &Arc<System>,
    parameters: &[f64],
    rough: &[f64],
    value: impl Fn(usize, [f64; 2]) -> Option<f64>,
) -> Guess<BoundaryValue> {
    let form = system.model().standard_form().expect("the system is that of a boundary-value problem");
    let times: Vec<f64> = (0..=SAMPLES).map(|k| k as f64 / SAMPLES as f64).collect();
    let state = |&t: &f64| {
        let (mut state, own) = (rough.to_vec(), form.interval[0] + t * (form.interval[1] - form.interval[0]));
        (0..form.variables).for_each(|i| state[i] = value(i, [t, own]).unwrap_or(rough[i]));
        form.clock.into_iter().for_each(|i| state[i] = own);
        state
    };
    let profile = Profile::sampled(1, &times, times.iter().map(state).collect());
    BoundaryValue::through(system, &form.conditions, &profile, parameters, &[0.0]).0
}
