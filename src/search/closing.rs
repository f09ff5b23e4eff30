//! The fate of an orbit that has closed, or whose budget has ended.

use std::sync::Arc;

use super::attractors::{
    CLOSED, CONFIRMED, Course, FIRST_LOOK, Fate, LEAST_AMPLITUDE, NEUTRAL, OrbitSearch, QUIET, is_lost_in_plane,
};
use super::known::offset;
use super::return_map::{FADING, NOISE, Recurrence, Returns};
use super::{Exponent, cycles, lyapunov};
use crate::branch::{Start, stability};
use crate::continuation::Failure;
use crate::integration::Stop;
use crate::linalg::generic_vector;
use crate::problems::{Cycle, FirstSolution, Trajectory, floored_widths, separation};
use crate::system::System;

/// The most steps from which an exponent is taken, and the most in a period that is solved for as a last resort.
const EXPONENT_STEPS: usize = 2000;
const LAST_RESORT_STEPS: usize = 300;
/// The laps of an orbit that has settled differ by less than this share of their swing and their time.
const REPEATED: f64 = 10.0 * NOISE;
/// An orbit lingers beyond a fold, where the logarithm of a multiplier is below this.
const NEAR_FOLD: f64 = 0.1;
/// The box of an orbit changes by less than this share in chaos, and on a torus.
const STATIONARY: [f64; 2] = [0.3, 0.01];

impl OrbitSearch<'_> {
    /// The fate of an orbit that has closed over `own`, unless it only passes a saddle cycle.
    pub(super) fn close(
        &mut self,
        system: &Arc<System>,
        returns: &Returns,
        own: &Recurrence,
        course: &mut Course,
    ) -> Option<Fate> {
        let extent = own.extent(system);
        let is_too_long = system.numerics.max_period.is_some_and(|limit| own.period > limit);
        if is_too_long || system.range_excess(|i| extent[i]) > LEAST_AMPLITUDE {
            return Some(Fate::Leaves);
        }
        if self.known.is_beyond_cascade(system, (own.period, &extent)) && own.miss < NOISE {
            return Some(Fate::Cascade);
        }
        course.solves_left = course.solves_left.checked_sub(1)?;
        course.closed = (0.03 * own.miss).max(NOISE);
        let period = returns.period(own);
        let cycle = match self.solve(system, &period, &own.fading) {
            Ok(cycle) => cycle,
            Err(failure) => {
                log::trace!("no cycle of period {} near an orbit that misses by {}: {failure}", own.period, own.miss);
                if returns.is_chatter(own.count) {
                    course.solves_left += 1;
                    return None;
                }
                if own.miss >= NOISE && course.solves_left > 0 {
                    return None;
                }
                // A canard magnifies the error of the integration, so that the true orbit may close elsewhere or never.
                let miss = own.miss.max(REPEATED);
                let period = self.closing_from(system, period.last(), &period, course.sense, miss)?;
                match self.solve(system, &period, &own.fading) {
                    Ok(cycle) => cycle,
                    Err(failure) => return Some(self.unsolved(system, &period, course.sense, failure)),
                }
            }
        };
        let point = cycle.point();
        let growth =
            stability::exponents(system, &point).iter().map(|value| course.sense * value.re).fold(f64::MIN, f64::max);
        log::trace!("a cycle of period {:?}, with the extent {:?} and the growth {growth}", point.period, point.extent);
        if growth.abs() < NEUTRAL {
            Some(Fate::Neutral)
        } else if growth > 0.0 {
            // An orbit that starts on a saddle cycle, or in its stable manifold, stays there.
            (own.miss < NOISE && own.fading.is_empty()).then(|| self.keep(Start::solved(cycle)))
        } else if point.period.is_some_and(|period| self.known.is_beyond_cascade(system, (period, &point.extent))) {
            Some(Fate::Cascade)
        } else {
            Some(self.keep(Start::solved(cycle)))
        }
    }

    /// The cycle near `period`, in the invariant planes of the variables that are `fading`.
    pub(super) fn solve(&self, system: &Arc<System>, period: &Trajectory, fading: &[usize]) -> cycles::Solved {
        let mut signs = system.logarithms().to_vec();
        fading.iter().for_each(|&i| signs[i] = None);
        let in_planes = period.mapped(|i, x| if fading.contains(&i) { 0.0 } else { x });
        cycles::solve(&Arc::new(system.with_logarithms(signs)), &in_planes, &self.known.parameters)
    }

    pub(super) fn keep(&mut self, cycle: Start) -> Fate {
        let solution = self.known.add_cycle(&self.scope.system, &cycle.point);
        self.starts.push(cycle);
        Fate::Reaches(solution)
    }

    /// Tells a cycle that could not be solved for from one of a continuum, whose neighbours do not come nearer, and from
    /// the slow passage beyond a fold.
    fn unsolved(&mut self, system: &Arc<System>, period: &Trajectory, sense: f64, failure: Failure) -> Fate {
        const DISPLACEMENT: f64 = 0.02;
        let swings = floored_widths(&period.extent());
        // One displacement may happen to lead back to the same orbit of a continuum.
        for generic in [1, 2].map(|seed| generic_vector(system.dimension(), seed)) {
            let displaced = |(i, x): (usize, &f64)| {
                if system.lattice().turn(i).is_some() { *x } else { x + DISPLACEMENT * swings[i] * generic[i] }
            };
            let beside: Vec<f64> = period.state(0).iter().enumerate().map(displaced).collect();
            let Some(own) = self.closing_from(system, &beside, period, sense, REPEATED) else { break };
            let state = system.lattice().nearest_copy(own.state(0), period.state(0));
            if failure != Failure::Unresolved && distance_to(period, &state, &swings) > 0.05 * DISPLACEMENT {
                return Fate::Neutral;
            }
        }
        let is_at_fold = |cycle: &FirstSolution<Cycle>| {
            stability::exponents(system, &cycle.point()).iter().any(|value| value.norm() < NEAR_FOLD)
        };
        match cycles::solve_nearby(system, period, &self.known.parameters).ok().filter(is_at_fold) {
            Some(cycle) => {
                self.starts.push(Start::solved(cycle));
                Fate::Undecided
            }
            None => Fate::Unsolved(failure),
        }
    }

    /// The last lap of the accurate orbit from `start`, after several times this `period`, if it repeats the lap
    /// before to within `miss`. A chaotic orbit that closed by chance does not.
    fn closing_from(
        &self,
        system: &System,
        start: &[f64],
        period: &Trajectory,
        sense: f64,
        miss: f64,
    ) -> Option<Trajectory> {
        const PERIODS: usize = 8;
        const STEPS_ALLOWED: usize = 16;
        let is_long_enough = |orbit: &Trajectory| orbit.duration().abs() > PERIODS as f64 * period.duration();
        let steps = STEPS_ALLOWED * PERIODS * (period.steps() + FIRST_LOOK);
        let (orbit, _) =
            Trajectory::shoot_accurately(system, &self.known.parameters, start, sense, steps, is_long_enough);
        let returns = Returns::of(system, &orbit, orbit.len() / 2..orbit.len());
        let own = returns.recurrences(returns.len().checked_sub(1)?).find(|own| returns.repeats(own, miss))?;
        Some(returns.period(&own))
    }

    /// The fate of an orbit whose integration has ended with no decision.
    pub(super) fn last_look(
        &mut self,
        system: &Arc<System>,
        orbit: &Trajectory,
        stop: Stop,
        course: &mut Course,
    ) -> Fate {
        let plain = system.plain_state(orbit.last());
        if stop == Stop::Reached || is_lost_in_plane(system, orbit.last()) {
            return match self.equilibrium_near(&plain).filter(|(found, _)| offset(system, &found.state, &plain) < QUIET)
            {
                Some((found, point)) if stop == Stop::Reached || point.exponents[0].re < 0.0 => {
                    self.reach(&found, &point)
                }
                _ if stop == Stop::Reached || Returns::of(system, orbit, 0..orbit.len()).len() < 2 => Fate::Singular,
                _ => Fate::Loop,
            };
        }
        if stop == Stop::Failed {
            return Fate::Leaves;
        }
        let returns = Returns::of(system, orbit, orbit.len() / 2..orbit.len());
        let Some(last) = returns.len().checked_sub(1) else { return Fate::Undecided };
        // Poincare and Bendixson rule that out in the plane, but not on the torus of two angles.
        let is_torus = system.dimension() == 2 && (0..2).all(|i| system.lattice().turn(i).is_some());
        let is_irregular = (system.phase_dimension() > 2 || is_torus) && is_stationary(system, orbit, STATIONARY[0]);
        if is_irregular && self.exponent.is_none() {
            let length = (2.0 * orbit.duration(), (3 * orbit.steps()).min(EXPONENT_STEPS));
            self.exponent = Some(lyapunov::of_orbit(system, &self.known.parameters, orbit.last(), length));
        }
        let exponent = self.exponent.filter(|_| is_irregular);
        if !exponent.is_some_and(|exponent| exponent.is_chaotic) {
            // It may be creeping towards a cycle in a way that no extrapolation fits.
            let fair = returns.recurrences(last).find(|own| own.miss < CONFIRMED && own.amplitude() > LEAST_AMPLITUDE);
            let fair = fair.filter(|own| returns.period(own).steps() < LAST_RESORT_STEPS && returns.is_closing_in(own));
            course.solves_left = 2;
            if let Some(fate @ (Fate::Reaches(_) | Fate::Leaves | Fate::Cascade)) =
                fair.and_then(|own| self.close(system, &returns, &own, course))
            {
                return fate;
            }
        }
        // There neighbouring orbits do not close in, and each return lies elsewhere.
        let is_on_torus = |own: Exponent| {
            own.value * orbit.duration().abs() > -1.0
                && is_stationary(system, orbit, STATIONARY[1])
                && returns.recurrences(last).next().is_some_and(|own| own.miss > CLOSED)
        };
        match exponent {
            Some(own) if own.is_chaotic => Fate::Irregular(own),
            Some(own) if is_on_torus(own) => Fate::Irregular(own),
            own => own.map_or(Fate::Undecided, Fate::Wanders),
        }
    }
}

/// Whether the last two thirds of `orbit` fill the same box, to within this share of `change`.
fn is_stationary(system: &System, orbit: &Trajectory, change: f64) -> bool {
    let third = orbit.len() / 3;
    let [earlier, later] = [third..2 * third, 2 * third..orbit.len()].map(|samples| orbit.extent_of(samples));
    let swings = floored_widths(&later);
    (0..swings.len()).all(|i| {
        let is_extinct = system.logarithms()[i].is_some() && later[i].1 < FADING[0];
        // The troughs of a logarithm vary widely even in steady chaos.
        let low = if system.logarithms()[i].is_some() { 0.0 } else { (earlier[i].0 - later[i].0).abs() };
        is_extinct
            || system.lattice().turn(i).is_some()
            || low.max((earlier[i].1 - later[i].1).abs()) < change * swings[i]
    })
}

/// The distance from `state` to the closed orbit `period`, in these `swings`, where that passes the value of one of its
/// variables. Closed orbits on a resonant torus have the same extremes, and differ only so.
fn distance_to(period: &Trajectory, state: &[f64], swings: &[f64]) -> f64 {
    let passes = |&(i, k): &(usize, usize)| (period.state(k - 1)[i] < state[i]) != (period.state(k)[i] < state[i]);
    let passages = (0..state.len()).flat_map(|i| (1..period.len()).map(move |k| (i, k))).filter(passes);
    let distances = passages.map(|(i, k)| separation(&period.passage(k, i, state[i]).1, state, swings));
    distances.fold(separation(period.state(0), state, swings), f64::min)
}
