//! Solves for a cycle by collocation, from an orbit that nearly closes.

use std::sync::Arc;

use super::return_map::Returns;
use crate::continuation::Failure;
use crate::problems::{Cycle, FirstSolution, Trajectory};
use crate::system::System;

/// An orbit closes well enough to solve from if it misses by this share of its swing. With a period that
/// the user gives, or a forcing, the second is enough.
const FAIR_MISS: [f64; 2] = [0.1, 0.5];
/// The orbit is followed to this multiple of a given period.
const BEYOND_PERIOD: f64 = 1.5;

pub(crate) type Solved = Result<FirstSolution<Cycle>, Failure>;

/// The cycle near `period`, an orbit in the variables of `system`, with its least period.
pub(super) fn solve(system: &Arc<System>, period: &Trajectory, parameters: &[f64]) -> Solved {
    let guess = Cycle::near(system, period, parameters);
    let direction = guess.axis(0);
    let cycle = guess.settle(vec![direction])?;
    match cycle.repetitions() {
        1 => Ok(cycle),
        repetitions => solve(system, &cycle.first_share(repetitions), parameters),
    }
}

/// The cycle with the amplitude of `period`, at whatever parameter that takes. An orbit lingers beside it just beyond a fold.
pub(super) fn solve_nearby(system: &Arc<System>, period: &Trajectory, parameters: &[f64]) -> Solved {
    let guess = Cycle::near(system, period, parameters);
    let direction = guess.oscillation();
    guess.settle(vec![direction])
}

/// The cycle with the period of the forcing, stable or not, that Newton's method reaches from a constant `state`.
pub(crate) fn harmonic(system: &System, parameters: &[f64], state: &[f64]) -> Solved {
    const SAMPLES: usize = 24;
    let (system, mut state) = system.for_orbit(state);
    let (phase, mut rates) = (state.len() - 1, state.clone());
    system.rates(1, &state, parameters, &mut rates);
    let turn = system.lattice().turn(phase).ok_or(Failure::Singular)?.copysign(rates[phase]);
    let mut period = Trajectory::empty(state.len());
    for sample in 0..=SAMPLES {
        state[phase] = turn * sample as f64 / SAMPLES as f64;
        period.push(state[phase] / rates[phase], &state);
    }
    solve(&system, &period, parameters)
}

/// The cycle, stable or not, that the orbit from `state` nearly closes into within so many `steps`: at its first
/// close return, or at the one nearest to `period`. There is none if the orbit does not return.
pub(crate) fn through(
    system: &System,
    parameters: &[f64],
    state: &[f64],
    period: Option<f64>,
    steps: usize,
) -> Option<Solved> {
    let (system, state) = system.for_orbit(state);
    let is_long_enough = |orbit: &Trajectory| period.is_some_and(|period| orbit.duration() > BEYOND_PERIOD * period);
    let (orbit, _) = Trajectory::shoot(&system, parameters, &state, 1.0, steps, is_long_enough);
    let (returns, fair) =
        (Returns::to_start(&system, &orbit), FAIR_MISS[usize::from(period.is_some() || system.model().is_forced())]);
    let from_start = (1..returns.len()).map_while(|last| returns.recurrences(last).nth(last - 1));
    let mut close = from_start.filter(|own| own.miss < fair);
    let best = match period {
        Some(period) => close.min_by(|a, b| (a.period - period).abs().total_cmp(&(b.period - period).abs())),
        None => close.next(),
    };
    best.map(|own| solve(&system, &returns.period(&own), parameters))
}
