//! A map's periodic points that no doubling leads to, found by iterating it.

use std::sync::Arc;

use super::atlas::Atlas;
use super::line::{parameters_at, starts};
use super::seeds::Seed;
use super::{Start, Survey, attractors, equilibria};
use crate::problems::{Rest, least_period};

/// The longest period that iteration looks for.
const LONGEST: usize = 16;
const TRANSIENT: usize = 400;

/// The attracting orbits, those of the user's starts, and any whose period is at most `max_period`.
pub(super) fn search(survey: &Survey, atlas: &mut Atlas) -> Vec<Seed> {
    let (system, guess) = (&survey.system, survey.scaled(&survey.request.guess));
    let seed = |start: &[f64], parameters: &[f64], period: usize| {
        let iterated = Arc::new(system.iterated(period));
        let rest = Rest::search(&iterated, start, parameters)?;
        (least_period(&iterated, &rest.state, parameters) == period)
            .then(|| Seed::equilibrium(survey, &iterated, &rest))
    };
    let attractor = |start: &[f64], parameters: &[f64]| {
        let orbit = system.map_orbit(start, parameters, TRANSIENT);
        let last = &orbit[TRANSIENT - 1];
        let repeats =
            |period: &usize| last.iter().zip(&orbit[TRANSIENT - 1 - period]).all(|(a, b)| (a - b).abs() < 1e-4);
        // A longer period in a cascade is left to the cascade.
        seed(
            last,
            parameters,
            (1..=LONGEST)
                .find(repeats)
                .filter(|period| period.trailing_zeros() as usize <= system.numerics.doublings)?,
        )
    };
    let mut seeds = Vec::new();
    for (start, parameters) in starts(survey) {
        let Start::Cycle { state, period, .. } = start else { continue };
        let state = survey.scaled(state);
        match period.map_or_else(
            || attractor(&state, &parameters),
            |period| seed(&state, &parameters, (period.round() as usize).clamp(1, 256)),
        ) {
            Some(seed) => seeds.push(seed),
            None => atlas.unfinished.push(format!("the start at {}: no cycle is near it", system.place(&parameters))),
        }
    }
    for (round, value) in attractors::sample_values(survey).enumerate() {
        let parameters = parameters_at(system, value);
        let scattered = equilibria::scattered_starts(system, &guess, round, 16, 0.5);
        seeds.extend(std::iter::once(&guess).chain(&scattered[..2]).filter_map(|start| attractor(start, &parameters)));
        for period in 2..=system.numerics.max_period.map_or(0, |period| LONGEST.min(period as usize)) {
            seeds.extend(scattered.iter().filter_map(|start| seed(start, &parameters, period)));
        }
    }
    seeds
}
