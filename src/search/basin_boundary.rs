//! The saddle between two attractors, by edge tracking (Skufca, Yorke and Eckhardt, 2006).
//!
//! Bisection between two states of different fates ends on the boundary of their basins. The orbit from
//! there follows that boundary to the saddle whose stable manifold it is.

use super::attractors::{Fate, OrbitSearch};
use super::return_map::Returns;
use crate::branch::{Start, Startable};
use crate::problems::{Trajectory, separation};

/// After so many bisections the two states differ by less than the error of the integration.
const BISECTIONS: usize = 26;
/// The returns for which each orbit is followed, and the steps of the last one.
const RETURNS: usize = 40;
const STEPS: usize = 1500;
/// A stretch of that orbit is solved from if it closes to within this share of its swing.
const FAIR_MISS: f64 = 0.03;

impl OrbitSearch<'_> {
    /// Looks for the saddle between the scaled state `inner`, which has this `fate`, and `outer`, which has
    /// another. Returns whether an equilibrium or a cycle was found there, new or not.
    pub fn saddle_between(&mut self, (inner, fate): (&[f64], Fate), outer: &[f64]) -> bool {
        let (mut inner, mut outer) = (inner.to_vec(), outer.to_vec());
        let mut middle = inner.clone();
        for _ in 0..BISECTIONS {
            middle = inner.iter().zip(&outer).map(|(a, b)| 0.5 * (a + b)).collect();
            match self.fate(&middle, 1.0, RETURNS) {
                own if own == fate => inner.clone_from(&middle),
                Fate::Reaches(_) | Fate::Leaves => outer.clone_from(&middle),
                _ => break,
            }
        }
        let (system, state) = self.scope.system.for_orbit(&middle);
        let has_arrived = |orbit: &Trajectory| self.arrival(&system.plain_state(orbit.last()), 1.0, f64::MAX).is_some();
        let (orbit, _) = Trajectory::shoot(&system, &self.known.parameters, &state, 1.0, STEPS, has_arrived);
        if orbit.steps() < 2 {
            return false;
        }

        let ones = vec![1.0; state.len()];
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
        for share in [2, 4, 10, 30] {
            let returns = Returns::of(&system, &orbit, orbit.len() / (4 * share)..(orbit.len() / share).max(1));
            let closed =
                (1..returns.len()).filter_map(|last| returns.recurrences(last).find(|own| own.miss < FAIR_MISS));
            let is_attractor = |own: &super::return_map::Recurrence| {
                self.known
                    .cycle_like(&system, (own.period, &own.extent(&system)), |cycle| cycle.attracts(1.0))
                    .is_some()
            };
            let Some(best) = closed.filter(|own| !is_attractor(own)).min_by(|a, b| a.miss.total_cmp(&b.miss)) else {
                continue;
            };
            if let Ok(cycle) = self.solve(&system, &returns.period(&best), &best.fading)
                && cycle.point().stable == Some(false)
            {
                self.keep(Start::solved(cycle));
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::branch::Scope;
    use crate::search::Known;
    use crate::system::System;

    #[test]
    fn the_saddle_cycle_between_a_sink_and_a_cycle_is_found() {
        // The squared radii of the cycles are 1/2 and 3/2.
        let radial = "(2*(x^2 + y^2) - (x^2 + y^2)^2 - a)";
        let system = System::for_test(&[&format!("x*{radial} - y"), &format!("y*{radial} + x"), "x - z"], (0.5, 1.0));
        let scope = Scope { system: Arc::new(system), watch: Arc::default() };
        let mut search = OrbitSearch::new(&scope, Known::nothing(&[0.75]));
        let inner = search.fate(&[0.1, 0.0, 0.0], 1.0, 40);
        assert!(search.saddle_between((&[0.1, 0.0, 0.0], inner), &[2.0, 0.0, 0.0]));
        let saddle = search.starts.iter().find(|start| start.point.stable == Some(false)).unwrap();
        assert!((saddle.point.extent[0].1 - 0.5_f64.sqrt()).abs() < 1e-5);
    }
}
