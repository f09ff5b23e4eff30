//! The solutions that a diagram has at one value of its parameter, as orbits recognise them.

use std::f64::consts::PI;

use crate::branch::{BranchSet, stability};
use crate::diagram::Point;
use crate::system::System;

/// An orbit has reached a sink within this share of its size, and of the way to the nearest other solution.
const CAPTURE: [f64; 2] = [0.02, 0.2];
/// An orbit is on a cycle if its extremes and its period agree to this share, beyond the error of interpolation.
const LIKENESS: f64 = 0.025;
/// That error is at most this share of the difference between two rows.
const INTERPOLATION: f64 = 0.25;
/// A variable that swings by less than this share of its scale counts as swinging that much.
const LEAST_SWING: f64 = 0.02;
/// The cycles of a cascade have extremes and halved periods within this share of their ancestor's.
const CASCADE_LIKENESS: [f64; 2] = [0.4, 0.15];

/// A position in [`Known::equilibria`] or [`Known::cycles`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Solution {
    Equilibrium(usize),
    Cycle(usize),
}

pub(crate) struct KnownEquilibrium {
    /// Scaled.
    pub state: Vec<f64>,
    /// Its unstable directions, and whether it attracts in forward time and in backward time.
    pub unstable: usize,
    attracts: [bool; 2],
    capture: f64,
}

pub(crate) struct KnownCycle {
    /// The nearest row of its branch.
    pub row: Point,
    pub unstable: usize,
    period: f64,
    extent: Vec<(f64, f64)>,
    /// The errors of the period and of each variable's extremes.
    period_error: f64,
    errors: Vec<f64>,
    /// Whether it may be stable, and whether it may be unstable.
    may_attract: [bool; 2],
    doublings: usize,
}

impl KnownEquilibrium {
    pub fn attracts(&self, sense: f64) -> bool {
        self.attracts[usize::from(sense < 0.0)]
    }
}

impl KnownCycle {
    pub fn attracts(&self, sense: f64) -> bool {
        self.may_attract[usize::from(sense < 0.0)]
    }

    /// Whether the extremes of an orbit, in the user's units, agree with its own to this `share`.
    fn has_extent(&self, system: &System, extent: &[(f64, f64)], share: f64) -> bool {
        self.extent.iter().zip(extent).enumerate().all(|(i, (own, other))| {
            let swing =
                (own.1 - own.0).max(LEAST_SWING * system.scales()[i].min(self.widest(system) * system.scales()[i]));
            let turns = system.lattice().turn(i).map(|turn| turn * system.scales()[i]);
            // A rotation has no extremes, and a libration has copies.
            let shift = turns.map_or(0.0, |turn| ((other.0 - own.0) / turn).round() * turn);
            let rotates = turns.is_some_and(|turn| own.1 - own.0 > 0.99 * turn);
            let miss = match rotates {
                true => ((other.1 - other.0) - (own.1 - own.0)).abs(),
                false => (other.0 - shift - own.0).abs().max((other.1 - shift - own.1).abs()),
            };
            miss <= share * swing + self.errors[i]
        })
    }

    fn widest(&self, system: &System) -> f64 {
        self.extent.iter().zip(system.scales()).map(|((low, high), scale)| (high - low) / scale).fold(0.0, f64::max)
    }
}

/// The equilibria and the cycles at some parameters.
pub(crate) struct Known {
    pub parameters: Vec<f64>,
    pub equilibria: Vec<KnownEquilibrium>,
    pub cycles: Vec<KnownCycle>,
}

impl Known {
    pub fn nothing(parameters: &[f64]) -> Self {
        Self { parameters: parameters.to_vec(), equilibria: Vec::new(), cycles: Vec::new() }
    }

    /// What a line has at this `value` of its parameter. Its cycles are interpolated.
    pub fn on_line(system: &System, set: &BranchSet, value: f64) -> Self {
        let mut known = Self::nothing(&system.parameters(&[value]));
        for (branch, [a, b], share) in set.chords_across(system, value).filter(|(branch, ..)| branch.is_periodic()) {
            known.add_between(system, [a, b], share, branch.doublings);
        }
        set.equilibria_at(value).iter().for_each(|point| _ = known.add_equilibrium(system, point));
        known
    }

    pub fn add_equilibrium(&mut self, system: &System, point: &Point) -> Solution {
        let (state, margin) = (system.to_scaled(&point.state), stability::margin(system, point));
        let count = |sense: f64| point.exponents.iter().filter(|value| sense * value.re > margin).count();
        let attracts = [-1.0, 1.0].map(|sense| count(sense) == point.exponents.len());
        // A cycle around it is at least as far as its own size.
        let room = self.cycles.iter().map(|cycle| cycle.widest(system) / 2.0).fold(f64::INFINITY, f64::min);
        let mut capture = CAPTURE[0].min(CAPTURE[1] * room);
        for other in &mut self.equilibria {
            let reach = CAPTURE[1] * offset(system, &other.state, &state);
            (capture, other.capture) = (capture.min(reach), other.capture.min(reach));
        }
        self.equilibria.push(KnownEquilibrium { state, unstable: count(1.0), attracts, capture });
        Solution::Equilibrium(self.equilibria.len() - 1)
    }

    pub fn add_cycle(&mut self, system: &System, point: &Point) -> Solution {
        self.add_between(system, [point, point], 0.0, 0);
        Solution::Cycle(self.cycles.len() - 1)
    }

    fn add_between(&mut self, system: &System, [a, b]: [&Point; 2], share: f64, doublings: usize) {
        let between = |a: f64, b: f64| a + share * (b - a);
        let (first, last) = (a.period.unwrap_or(1.0), b.period.unwrap_or(1.0));
        let pairs = || a.extent.iter().zip(&b.extent);
        // A special point has no stability of its own.
        let row = if a.stable.is_some() && (share < 0.5 || b.stable.is_none()) { a } else { b };
        self.cycles.push(KnownCycle {
            unstable: stability::exponents(system, row).iter().filter(|value| value.re > 0.0).count(),
            row: row.clone(),
            period: between(first, last),
            extent: pairs().map(|(a, b)| (between(a.0, b.0), between(a.1, b.1))).collect(),
            period_error: INTERPOLATION * (last - first).abs(),
            errors: pairs().map(|(a, b)| INTERPOLATION * (a.0 - b.0).abs().max((a.1 - b.1).abs())).collect(),
            may_attract: [true, false].map(|stable| a.stable == Some(stable) || b.stable == Some(stable)),
            doublings,
        });
    }

    /// The equilibrium that has caught an orbit at the scaled `state`, in the direction of time `sense`.
    pub fn sink_near(&self, system: &System, state: &[f64], sense: f64) -> Option<Solution> {
        let has_caught =
            |own: &KnownEquilibrium| own.attracts(sense) && offset(system, &own.state, state) < own.capture;
        self.equilibria.iter().position(has_caught).map(Solution::Equilibrium)
    }

    /// The equilibrium that the exact, scaled `state` is.
    pub fn equilibrium_at(&self, system: &System, state: &[f64]) -> Option<usize> {
        self.equilibria.iter().position(|own| offset(system, &own.state, state) < 10.0 * crate::branch::SAME)
    }

    /// The cycle with this `period` and these extremes, in the user's units, among those that `count`.
    pub fn cycle_like(
        &self,
        system: &System,
        (period, extent): (f64, &[(f64, f64)]),
        counts: impl Fn(&KnownCycle) -> bool,
    ) -> Option<Solution> {
        let is_like = |own: &KnownCycle| {
            counts(own)
                && (period - own.period).abs() <= LIKENESS * period + own.period_error
                && own.has_extent(system, extent, LIKENESS)
        };
        self.cycles.iter().position(is_like).map(Solution::Cycle)
    }

    pub fn has_period(&self, period: f64) -> bool {
        self.cycles.iter().any(|own| (period - own.period).abs() <= LIKENESS * period + own.period_error)
    }

    /// Whether such a cycle descends from a known one by more doublings than are followed.
    pub fn is_beyond_cascade(&self, system: &System, (period, extent): (f64, &[(f64, f64)])) -> bool {
        self.cycles.iter().any(|own| {
            let doublings = (period / own.period).log2();
            let has_flipped =
                stability::exponents(system, &own.row).iter().any(|value| value.re > 0.0 && value.im == PI);
            has_flipped
                && system.numerics.doublings <= own.doublings
                && doublings > 0.5
                && (doublings - doublings.round()).abs() < CASCADE_LIKENESS[1]
                && (system.model().is_forced() || own.has_extent(system, extent, CASCADE_LIKENESS[0]))
        })
    }
}

/// The largest relative difference of the scaled `state` from `centre`. Beside an invariant plane, which
/// orbits pass at any distance, that is measured against the distance from it.
pub(super) fn offset(system: &System, centre: &[f64], state: &[f64]) -> f64 {
    let copy = system.lattice().has_angles().then(|| system.lattice().nearest_copy(state, centre));
    let size =
        |i: usize| if system.planes()[i] && centre[i] != 0.0 { centre[i].abs() } else { centre[i].abs().max(1.0) };
    let state = copy.as_deref().unwrap_or(state);
    (0..centre.len()).map(|i| (state[i] - centre[i]).abs() / size(i)).fold(0.0, f64::max)
}
