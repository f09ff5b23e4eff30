//! The fate of an orbit of a map, and its periodic points.

use std::sync::Arc;

use nalgebra::DVector;

use super::attractors::{Fate, OrbitSearch};
use super::known::Solution;
use super::lyapunov::Exponent;
use crate::branch::{Scope, Start};
use crate::continuation::Failure;
use crate::linalg::{all_finite, generic_vector};
use crate::problems::{EquilibriumPoint, least_period};
use crate::system::work;

/// The longest period that is solved for, and the longest that is told from chaos.
pub(crate) const LONGEST_PERIOD: usize = 16;
const LONGEST_SEEN: usize = 128;
/// The iterations between two looks at an orbit, and the most looks.
const ITERATIONS: usize = 400;
const LOOKS: usize = 4;
/// An orbit repeats if it returns this near, in scaled units.
const REPEATS: f64 = 1e-4;

/// The start of the branch through the point of exactly this `period` that Newton's method reaches from `state`.
pub(crate) fn periodic_point(
    scope: &Scope,
    state: &[f64],
    parameters: &[f64],
    period: usize,
) -> Result<Start, Failure> {
    let iterated = Arc::new(scope.system.iterated(period));
    let found = EquilibriumPoint::search(&iterated, state, parameters).ok_or(Failure::NoConvergence)?;
    match least_period(&iterated, &found.state, parameters) {
        _ if found.is_singular(&iterated) => Err(Failure::Singular),
        least if least == period => Ok(Start::in_system(&iterated, &scope.watch, &found)),
        least => periodic_point(scope, &found.state, parameters, least),
    }
}

impl OrbitSearch<'_> {
    /// The fate of the orbit of a map from the scaled state `origin`. A cycle is named by its period.
    pub(super) fn fate_under_map(&mut self, origin: &[f64]) -> Fate {
        let (system, parameters) = (&self.scope.system, self.known.parameters.clone());
        let mut orbit = vec![origin.to_vec()];
        for _ in 0..LOOKS {
            orbit = system.map_orbit(&orbit[orbit.len() - 1], &parameters, ITERATIONS);
            work::count(ITERATIONS);
            let last = &orbit[ITERATIONS - 1];
            let is_outside = |state: &Vec<f64>| {
                system.range_excess(|i| (system.user_value(i, state[i]), system.user_value(i, state[i]))) > REPEATS
            };
            if !all_finite(last)
                || last.iter().any(|x| x.abs() > 1e8)
                || orbit[ITERATIONS - LONGEST_PERIOD..].iter().any(is_outside)
            {
                return Fate::Leaves;
            }
            // In chaos one return may be close by chance, but not two in a row.
            let repeats = |&period: &usize| {
                [1, 2].iter().all(|back| {
                    let earlier = system.lattice().nearest_copy(&orbit[ITERATIONS - 1 - back * period], last);
                    last.iter().zip(earlier).all(|(a, b)| (a - b).abs() < REPEATS * a.abs().max(1.0))
                })
            };
            let Some(period) = (1..=LONGEST_SEEN).find(repeats) else { continue };
            let is_wound =
                system.lattice().between(&orbit[ITERATIONS - 1 - period], last).iter().any(|&turns| turns != 0.0);
            if is_wound || period > LONGEST_PERIOD || period.trailing_zeros() as usize > system.numerics.doublings {
                return Fate::Cascade;
            }
            return match periodic_point(self.scope, last, &parameters, period) {
                Ok(start) => {
                    let period = start.point.period.unwrap_or(1.0) as usize;
                    self.starts.push(start);
                    Fate::Reaches(Solution::Cycle(period))
                }
                Err(Failure::Singular) => Fate::Singular,
                Err(failure) => Fate::Unsolved(failure),
            };
        }
        let (mut direction, mut size, mut samples) = (generic_vector(origin.len(), 0), 0.0, Vec::new());
        for (count, state) in (0..).zip(&orbit) {
            // The field of a map F is F(x) - x.
            let Some(jacobian) = system.jacobian(state, &parameters) else { return Fate::Undecided };
            let image: DVector<f64> = &direction + jacobian * &direction;
            (size, direction) = (size + image.norm().ln(), image.normalize());
            samples.push((f64::from(count), size));
        }
        Some(Exponent::fitted(&samples))
            .filter(|exponent| exponent.value.is_finite())
            .map_or(Fate::Undecided, Fate::Irregular)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::Known;
    use crate::system::System;

    #[test]
    fn the_logistic_map_has_period_3_and_the_exponent_ln_2() {
        let scope = Scope { system: Arc::new(System::map_for_test("a*x*(1 - x)", (3.0, 4.0))), watch: Arc::default() };
        let fate = |a: f64| OrbitSearch::new(&scope, Known::nothing(&[a])).fate_under_map(&[0.3]);
        assert_eq!(fate(3.835), Fate::Reaches(Solution::Cycle(3)));
        let Fate::Irregular(exponent) = fate(4.0) else { panic!("{:?}", fate(4.0)) };
        assert!(exponent.is_chaotic && (exponent.value - std::f64::consts::LN_2).abs() < 0.01);
    }
}
