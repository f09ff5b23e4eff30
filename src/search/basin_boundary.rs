//! The saddle between two attractors, by edge tracking (Skufca, Yorke and Eckhardt, 2006).
//!
//! Bisection between two states of different fates ends on the boundary of their basins. The orbit from
//! there follows that boundary to the saddle whose stable manifold it is.

use std::sync::Arc;

use super::attractors::{Fate, OrbitSearch};
use super::return_map::Returns;
use crate::branch::Start;
use crate::problems::{Trajectory, separation};
use crate::system::{System, work};

/// Two states are bisected until they differ by about the error of the integration, and again once their orbits
/// are the second distance apart.
const CLOSE: f64 = 1e-7;
const APART: f64 = 1e-2;
/// The numbers of such legs after which the orbit is looked at. One is enough unless the saddle repels strongly.
const LEGS: [usize; 3] = [1, 6, 14];
/// The returns for which each orbit is followed, and the steps of the last one.
const RETURNS: usize = 40;
const STEPS: usize = 1500;
/// A stretch of that orbit is solved from if it closes to within this share of its swing.
const FAIR_MISS: f64 = 0.03;

impl OrbitSearch<'_> {
    /// Looks for the saddle between the scaled state `inner`, which has this `fate`, and `outer`, which has
    /// another, with about this `budget` of work. Returns whether an equilibrium or a cycle was found there, new or not.
    pub fn saddle_between(&mut self, (inner, fate): (&[f64], Fate), outer: &[f64], budget: f64) -> bool {
        let (plain, system) = (self.scope.system.clone(), self.scope.system.for_orbit(inner).0);
        let (mut pair, mut spent) = ([inner.to_vec(), outer.to_vec()], 0.0);
        let mut edge: Option<Trajectory> = None;
        for leg in 1..=LEGS[2] {
            let (is_close, work) = work::measured(&plain, || self.bisect(&mut pair, fate));
            spent += work;
            let [near, far] = pair.each_ref().map(|state| {
                let has_arrived =
                    |orbit: &Trajectory| self.arrival(&system.plain_state(orbit.last()), 1.0, f64::MAX).is_some();
                let start = system.logarithmic_state(state);
                Trajectory::shoot(&system, &self.known.parameters, &start, 1.0, STEPS, has_arrived).0
            });
            if near.steps() < 2 || far.steps() < 2 {
                return false;
            }
            if leg == LEGS[0] && self.saddle_along(&system, &near) {
                return true;
            }
            let both = |k: usize| [near.state(k), &far.state_at(near.time(k))].map(|state| system.plain_state(state));
            let parting = (1..near.len()).find(|&k| gap(&both(k)) > APART).filter(|_| is_close && spent < budget);
            let Some(parting) = parting else { return false };
            pair = both(parting);
            let piece = near.part(0, parting);
            let edge = match &mut edge {
                Some(edge) => {
                    edge.append(&piece);
                    edge
                }
                None => edge.insert(piece),
            };
            if LEGS[1..].contains(&leg) && self.saddle_along(&system, edge) {
                return true;
            }
        }
        false
    }

    /// Narrows a `pair` of states, of which only the first has this `fate`. Fails at an orbit without a clear fate.
    fn bisect(&mut self, pair: &mut [Vec<f64>; 2], fate: Fate) -> bool {
        while gap(pair) > CLOSE {
            let middle: Vec<f64> = pair[0].iter().zip(&pair[1]).map(|(a, b)| 0.5 * (a + b)).collect();
            match self.fate(&middle, 1.0, RETURNS) {
                own if own == fate => pair[0] = middle,
                Fate::Reaches(_) | Fate::Leaves => pair[1] = middle,
                _ => {
                    pair[0] = middle;
                    return false;
                }
            }
        }
        true
    }

    /// Solves for the saddle equilibrium or cycle at which `orbit` lingers, if there is one.
    fn saddle_along(&mut self, system: &Arc<System>, orbit: &Trajectory) -> bool {
        let ones = vec![1.0; system.dimension()];
        let speed =
            |k: usize| separation(orbit.state(k), orbit.state(k - 1), &ones) / (orbit.time(k) - orbit.time(k - 1));
        let slow = (2..orbit.len() - 1).filter(|&k| speed(k) < speed(k - 1) && speed(k) <= speed(k + 1));
        let mut slow: Vec<usize> = slow.collect();
        slow.sort_by(|&a, &b| speed(a).total_cmp(&speed(b)));
        for state in slow.into_iter().take(3).map(|sample| system.plain_state(orbit.state(sample))) {
            if let Some((found, point)) = self.equilibrium_near(&state)
                && point.exponents[0].re > 0.0
                && separation(&found.state, &state, &ones) < FAIR_MISS
            {
                self.reach(&found, &point);
                return true;
            }
        }

        // The section must cut the orbit where it follows the boundary, which is early.
        for share in [1, 2, 4, 10, 30] {
            let returns = Returns::of(system, orbit, orbit.len() / (4 * share)..(orbit.len() / share).max(1));
            let closed =
                (1..returns.len()).filter_map(|last| returns.recurrences(last).find(|own| own.miss < FAIR_MISS));
            let is_attractor = |own: &super::return_map::Recurrence| {
                self.known.cycle_like(system, (own.period, &own.extent(system)), |cycle| cycle.attracts(1.0)).is_some()
            };
            let Some(best) = closed.filter(|own| !is_attractor(own)).min_by(|a, b| a.miss.total_cmp(&b.miss)) else {
                continue;
            };
            if let Ok(cycle) = self.solve(system, &returns.period(&best), &best.fading)
                && cycle.point().stable == Some(false)
            {
                self.keep(Start { is_prominent: true, ..Start::solved(cycle) });
                return true;
            }
        }
        false
    }
}

/// The largest relative difference between two scaled states.
fn gap([a, b]: &[Vec<f64>; 2]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs() / a.abs().max(1.0)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::branch::Scope;
    use crate::search::Known;

    #[test]
    fn the_saddle_cycle_between_a_sink_and_a_cycle_is_found() {
        // The squared radii of the cycles are 1/2 and 3/2, and the saddle's multiplier is exp(2 pi rate).
        for rate in [1, 6] {
            let radial = format!("{rate}*(2*(x^2 + y^2) - (x^2 + y^2)^2 - a)");
            let equations = [&format!("x*{radial} - y"), &format!("y*{radial} + x"), "x - z"];
            let scope = Scope { system: Arc::new(System::for_test(&equations, (0.5, 1.0))), watch: Arc::default() };
            let mut search = OrbitSearch::new(&scope, Known::nothing(&[0.75]));
            let inner = search.fate(&[0.1, 0.0, 0.0], 1.0, 40);
            assert!(search.saddle_between((&[0.1, 0.0, 0.0], inner), &[2.0, 0.0, 0.0], 1e6), "{rate}");
            let saddle = search.starts.iter().find(|start| start.point.stable == Some(false)).unwrap();
            assert!((saddle.point.extent[0].1 - 0.5_f64.sqrt()).abs() < 1e-5);
        }
    }
}
