//! Subharmonics of a forced system, from the resonances at which transients linger.

use std::sync::Arc;

use super::attractors::{NEAR, NEUTRAL, OrbitSearch};
use super::return_map::Returns;
use crate::branch::{Start, stability};
use crate::problems::Trajectory;
use crate::system::System;

/// The longest subharmonic, in periods of the forcing, that is solved for from a transient.
const LONGEST_SUBHARMONIC: usize = 8;

/// For each number of periods, the closest that a transient came to repeating after it, and that stretch.
pub(super) type NearMisses = [Option<(f64, Arc<System>, Trajectory)>; LONGEST_SUBHARMONIC + 1];

impl OrbitSearch<'_> {
    /// Notes where a forced orbit nearly repeats after several periods, and not after fewer. A transient
    /// lingers so at each resonance that it passes, however small the basin of the subharmonic is.
    pub(super) fn note_near_misses(&mut self, system: &Arc<System>, orbit: &Trajectory) {
        let returns = Returns::of(system, orbit, 0..orbit.len());
        for last in 2..returns.len() {
            let Some(own) = returns.recurrences(last).take(LONGEST_SUBHARMONIC).find(|own| own.miss < NEAR) else {
                continue;
            };
            let best = &mut self.near_misses[own.count];
            if own.count > 1 && own.miss < best.as_ref().map_or(NEAR / 2.0, |best| best.0) && own.fading.is_empty() {
                *best = Some((own.miss, system.clone(), returns.period(&own)));
            }
        }
    }

    /// Solves for the subharmonics, stable or not, that transients came near and whose period is new here.
    pub fn solve_near_misses(&mut self) {
        /// A cycle with a larger logarithm of a multiplier is one of the endless ones in a chaotic set.
        const MOST_GROWTH: f64 = 2.0;
        for (_, system, period) in std::mem::take(&mut self.near_misses).into_iter().flatten() {
            if self.known.has_period(period.duration()) {
                continue;
            }
            let Ok(cycle) = self.solve(&system, &period, &[]) else { continue };
            let point = cycle.point();
            let (period, growth) = (point.period.unwrap_or(0.0), stability::exponents(&system, &point)[0].re);
            let is_wanted = growth < MOST_GROWTH && growth.abs() > NEUTRAL && !self.known.has_period(period);
            if is_wanted && !self.known.is_beyond_cascade(&system, (period, &point.extent)) {
                self.keep(Start::solved(cycle));
            }
        }
    }
}
