//! The fate of an orbit of a flow: it is followed until its Poincare returns repeat, or show that they never will.
//!
//! The budget is counted in returns. Where they creep towards a limit, as with a weak attraction or a slow
//! variable, the orbit jumps ahead by extrapolation.

use std::sync::Arc;

use super::known::{Known, Solution, offset};
use super::lyapunov::Exponent;
use super::return_map::{Drift, FADING, NOISE, Recurrence, Returns};
use super::subharmonics::NearMisses;
use crate::branch::{Scope, Start};
use crate::continuation::Failure;
use crate::diagram::Point;
use crate::linalg::dot;
use crate::problems::{EquilibriumPoint, LinearisedEquilibrium, Trajectory};
use crate::system::System;

/// An orbit is first looked at after so many steps, and again whenever they have grown by this factor.
pub(super) const FIRST_LOOK: usize = 16;
const LOOK_GROWTH: f64 = 1.35;
/// The steps allowed for each return of the budget.
const STEPS_PER_RETURN: usize = 120;
/// Misses, as shares of the swing: within which an orbit may be on a known cycle or creep towards a new one,
/// and within which it is solved for, if the period before missed by less than the third.
pub(super) const NEAR: f64 = 0.25;
pub(super) const CLOSED: f64 = 3e-3;
pub(super) const CONFIRMED: f64 = 0.05;
/// Unless its way can be extrapolated, it must also have shrunk by this factor since.
const CONTRACTION: f64 = 0.9;
/// The longest jump and the shortest, as shares of the swing, and the most jumps of one orbit.
const LONGEST_JUMP: f64 = 0.2;
const SHORTEST_JUMP: f64 = 0.01;
const MOST_JUMPS: usize = 40;
/// Jumps only go round a torus if they have moved the orbit's extremes by less than this share of their length.
const LEAST_PROGRESS: f64 = 0.2;
/// That is asked each time that they add up to this many swings, which takes a resonant orbit once round.
const ROUND: f64 = 1.0;
/// The attempts at collocation along one orbit.
const MOST_SOLVES: usize = 3;
/// An equilibrium is sought once the orbit moves less than the first share. Below the second, it is at rest.
pub(super) const QUIET: f64 = 0.03;
const AT_REST: f64 = 1e-4;
/// So many returns show whether an orbit only swings by the error of its integration.
const CHATTER: usize = 6;
/// A swing below this, in scaled units, is the error of the integration around an equilibrium.
pub(super) const LEAST_AMPLITUDE: f64 = 1e-4;
/// An orbit has escaped beyond this multiple of the scales. In backward time, which is stiff far out, the
/// second counts, as a multiple of the known solutions.
const ESCAPE: [f64; 2] = [1e8, 30.0];
/// While it keeps turning it may go as far as this.
const FARTHEST_SPIRAL: f64 = 1e4;
/// In forward time it may leave a range by this many widths, or its square in scales, and come back.
const EXCURSION: f64 = 2.0;
/// A logarithm below this shows an orbit that has joined an invariant plane for good.
const DEEPEST: f64 = -3000.0;
/// A cycle is one of a continuum if the logarithm of a multiplier is this near to 0.
pub(super) const NEUTRAL: f64 = 1e-6;

/// Where an orbit goes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    /// To a solution that was known, or is among the starts now.
    Reaches(Solution),
    /// Out of the ranges or the equations' domain, or beyond `max_period`.
    Leaves,
    /// To an attracting cycle that could not be solved for.
    Unsolved(Failure),
    /// To rest, where the Jacobian is singular or has no value.
    Singular,
    /// It is one of a continuum of closed orbits.
    Neutral,
    /// To a cycle of more doublings, or of a longer period, than are followed.
    Cascade,
    /// To saddles in invariant planes, ever more slowly.
    Loop,
    /// It stays in one place without repeating: on a torus, or in chaos.
    Irregular(Exponent),
    /// The same, without chaos, but it may yet be creeping towards something else.
    Wanders(Exponent),
    /// It was still on its way when its budget ended.
    Undecided,
}

/// What a look at an orbit leads to.
enum Next {
    End(Fate),
    /// Go on from this state.
    Jump(Vec<f64>),
}

/// What has happened along one orbit.
pub(super) struct Course {
    pub sense: f64,
    /// The returns that may still be followed.
    returns_left: usize,
    /// The returns since the last jump.
    returns: usize,
    jumps_left: usize,
    longest_jump: f64,
    last_jump: Vec<f64>,
    /// The stretch from which the latest round of jumps began, and their length so far.
    round: Option<(Recurrence, f64)>,
    pub solves_left: usize,
    /// The miss below which collocation is tried next.
    pub closed: f64,
}

/// Follows orbits at one value of the parameters.
pub(crate) struct OrbitSearch<'a> {
    pub(super) scope: &'a Scope,
    pub known: Known,
    /// The solutions that were not known.
    pub starts: Vec<Start>,
    /// That of the first orbit that did not repeat, which stands for all others.
    pub(super) exponent: Option<Exponent>,
    pub(super) near_misses: NearMisses,
}

impl<'a> OrbitSearch<'a> {
    pub fn new(scope: &'a Scope, known: Known) -> Self {
        Self { scope, known, starts: Vec::new(), exponent: None, near_misses: NearMisses::default() }
    }

    /// The fate of the orbit from the scaled state `origin`, in the direction of time `sense`, within so many `returns`.
    pub fn follow(&mut self, origin: &[f64], sense: f64, returns: usize) -> Fate {
        if self.scope.system.iterates().is_some() {
            self.fate_under_map(origin)
        } else {
            self.fate(origin, sense, returns)
        }
    }

    /// The same for a flow.
    pub(super) fn fate(&mut self, origin: &[f64], sense: f64, returns: usize) -> Fate {
        let ((system, mut state), parameters) = (self.scope.system.for_orbit(origin), self.known.parameters.clone());
        let mut course = Course {
            sense,
            returns_left: returns,
            returns: 0,
            // A state alone does not resume an orbit with delays.
            jumps_left: if system.lagged().is_some() { 0 } else { MOST_JUMPS },
            longest_jump: LONGEST_JUMP,
            last_jump: vec![0.0; state.len()],
            round: None,
            solves_left: MOST_SOLVES,
            closed: CLOSED,
        };
        let (mut steps, mut steps_left, mut escape) = (0, STEPS_PER_RETURN * returns, self.escape(origin, sense));
        loop {
            let (mut next, mut due, mut plain) = (None, FIRST_LOOK, state.clone());
            let (orbit, stop) = Trajectory::shoot(&system, &parameters, &state, sense, steps_left, |orbit| {
                plain
                    .iter_mut()
                    .zip(orbit.last())
                    .enumerate()
                    .for_each(|(i, (own, &x))| *own = system.plain_value(i, x));
                next = self.arrival(&plain, sense, escape).map(Next::End);
                if next.is_none() && orbit.steps() >= due {
                    due = (LOOK_GROWTH * orbit.steps() as f64) as usize + FIRST_LOOK / 2;
                    next = self.look(&system, orbit, &mut course);
                    // A spiral is no escape, however small the scales were taken to be.
                    if course.returns > 1 {
                        escape = escape.max(self.escape(&plain, sense).min(FARTHEST_SPIRAL));
                    }
                }
                next.is_some() || course.returns >= course.returns_left || is_lost_in_plane(&system, orbit.last())
            });
            if system.model().is_forced() {
                self.note_near_misses(&system, &orbit);
            }
            match next {
                Some(Next::End(fate)) => return fate,
                Some(Next::Jump(ahead)) => state = system.lattice().nearest_copy(&ahead, &vec![0.0; ahead.len()]),
                None => return self.last_look(&system, &orbit, stop, &mut course),
            }
            steps += orbit.steps();
            if steps > STEPS_PER_RETURN * returns {
                course.jumps_left = 0;
            }
            steps_left = steps_left.saturating_sub(orbit.steps()).max(2 * orbit.steps());
            course.returns_left = course.returns_left.saturating_sub(course.returns / 2).max(2 * course.returns);
            course.returns = 0;
        }
    }

    fn escape(&self, origin: &[f64], sense: f64) -> f64 {
        let states = self.known.equilibria.iter().flat_map(|own| &own.state).chain(origin);
        if sense > 0.0 { ESCAPE[0] } else { ESCAPE[1] * states.fold(1.0, |size: f64, x| size.max(x.abs())) }
    }

    /// The fate of an orbit at the scaled `state`, if that alone decides it.
    pub(super) fn arrival(&self, state: &[f64], sense: f64, escape: f64) -> Option<Fate> {
        let system = &self.scope.system;
        let has_left = |i: usize| {
            let range = system.scaled_range(i);
            let is_outside =
                range.excess(state[i]) > if sense > 0.0 { EXCURSION * range.width().min(EXCURSION) } else { 0.0 };
            system.lattice().turn(i).is_none() && (state[i].abs() > escape || is_outside)
        };
        if (0..state.len()).any(has_left) {
            return Some(Fate::Leaves);
        }
        self.known.sink_near(system, state, sense).map(Fate::Reaches)
    }

    fn look(&mut self, system: &Arc<System>, orbit: &Trajectory, course: &mut Course) -> Option<Next> {
        let late = orbit.len() / 2..orbit.len();
        let spans = orbit.extent_of(late.clone());
        let is_outside = |i: usize| {
            let ends = [spans[i].0, spans[i].1].map(|end| system.plain_value(i, end));
            let range = system.scaled_range(i);
            ends.iter().all(|&end| end > range.high + QUIET) || ends.iter().all(|&end| end < range.low - QUIET)
        };
        if orbit.steps() > 2 * FIRST_LOOK && (0..spans.len()).any(is_outside) {
            return Some(Next::End(Fate::Leaves));
        }
        let returns = Returns::of(system, orbit, late);
        let stillness = if returns.is_chatter(CHATTER) { QUIET } else { AT_REST };
        if let Some(fate) = self.equilibrium_ahead(system, orbit, &spans, course.sense, stillness) {
            return Some(Next::End(fate));
        }
        course.returns = returns.len();
        // Bursts look like a slow drift while they last, and must be followed whole.
        if course.jumps_left < MOST_JUMPS && returns.is_uneven() {
            course.jumps_left = 0;
        }
        let near = returns.recurrences(returns.len().checked_sub(1)?).filter(|own| own.miss < NEAR);
        let near: Vec<Recurrence> = near.filter(|own| own.amplitude() > LEAST_AMPLITUDE).collect();
        let is_known = |own: &Recurrence| {
            self.known.cycle_like(system, (own.period, &own.extent(system)), |cycle| cycle.attracts(course.sense))
        };
        if let Some(known) = near.iter().find_map(is_known) {
            return Some(Next::End(Fate::Reaches(known)));
        }
        for (rank, own) in near.iter().enumerate() {
            // Multiples of a period drift as it does, but for a negative multiplier, which takes two.
            let drift = returns.drift(own).filter(|_| rank < 3);
            if let Some(drift) = drift.as_ref().filter(|drift| drift.length > SHORTEST_JUMP) {
                match course.jump(system, own, drift) {
                    Some(distance) => return Some(Next::Jump(returns.moved(own, &drift.direction, distance))),
                    None if drift.length > NEAR => return None,
                    None => {}
                }
            }
            // On a torus the miss stays the same.
            let is_closing_in = |earlier: f64| own.miss <= (CONTRACTION * earlier).max(NOISE) || drift.is_some();
            let has_settled =
                |earlier: f64| earlier < CONFIRMED && own.miss <= earlier.max(NOISE) && is_closing_in(earlier);
            if own.miss < course.closed && returns.earlier_miss(own).is_some_and(has_settled) {
                return self.close(system, &returns, own, course).map(Next::End);
            }
        }
        None
    }

    /// The equilibrium to which an orbit tends whose late part stays within `spans`. It is at rest within `stillness`.
    fn equilibrium_ahead(
        &mut self,
        system: &System,
        orbit: &Trajectory,
        spans: &[(f64, f64)],
        sense: f64,
        stillness: f64,
    ) -> Option<Fate> {
        let (middle, last) = (orbit.state(orbit.len() / 2), orbit.last());
        let is_fading = |i: usize| system.logarithms()[i].is_some() && last[i] < (middle[i] - FADING[1]).min(FADING[0]);
        let motion = |i: usize| (spans[i].1 - spans[i].0) / system.plain_value(i, last[i]).abs().max(1.0);
        if (0..last.len()).any(|i| !is_fading(i) && motion(i) > QUIET) {
            return None;
        }
        let plain: Vec<f64> =
            (0..last.len()).map(|i| if is_fading(i) { 0.0 } else { system.plain_value(i, last[i]) }).collect();
        let (found, point) = self.equilibrium_near(&plain)?;
        let distance = offset(system, &found.state, &plain);
        // An orbit in an invariant plane does not feel what leaves the plane, and one in a stable manifold ends at a saddle.
        let jacobian = self.scope.system.jacobian(&found.state, &found.parameters)?;
        let is_unfelt =
            |&i: &usize| system.planes()[i] && system.plain_value(i, last[i]) == 0.0 && sense * jacobian[(i, i)] > 0.0;
        let attracts = point.exponents.iter().filter(|value| sense * value.re >= 0.0).count()
            == (0..last.len()).filter(is_unfelt).count();
        let is_at_rest = || distance < stillness && (0..last.len()).all(|i| is_fading(i) || motion(i) < stillness);
        ((attracts && distance < QUIET) || is_at_rest()).then(|| self.reach(&found, &point))
    }

    /// The regular equilibrium that Newton's method reaches from the scaled `state`, and the same as a point.
    pub(super) fn equilibrium_near(&self, state: &[f64]) -> Option<(EquilibriumPoint, Point)> {
        let (system, parameters) = (&self.scope.system, &self.known.parameters);
        let found = EquilibriumPoint::search(system, state, parameters).filter(|found| !found.is_singular(system))?;
        let exponents = LinearisedEquilibrium::new(system, &found.state, parameters)?.spectrum.values;
        let point = Point { exponents, ..found.point(system) };
        Some((found, point))
    }

    pub(super) fn reach(&mut self, equilibrium: &EquilibriumPoint, point: &Point) -> Fate {
        let system = &self.scope.system;
        if let Some(known) = self.known.equilibrium_at(system, &equilibrium.state) {
            return Fate::Reaches(Solution::Equilibrium(known));
        }
        if !equilibrium.is_in_range(system) {
            return Fate::Leaves;
        }
        self.starts.push(Start::equilibrium(self.scope, equilibrium));
        Fate::Reaches(self.known.add_equilibrium(system, point))
    }
}

impl Course {
    /// The length of a jump from `own` along `drift`, if one may be made. It is halved whenever the direction reverses.
    fn jump(&mut self, system: &System, own: &Recurrence, drift: &Drift) -> Option<f64> {
        if let Some((first, length)) = self.round.take_if(|(_, length)| *length >= ROUND)
            && own.distance(&first, system) < LEAST_PROGRESS * length
        {
            self.jumps_left = 0;
        }
        self.jumps_left = self.jumps_left.checked_sub(1)?;
        if dot(&self.last_jump, &drift.direction) < 0.0 {
            self.longest_jump *= 0.5;
        }
        self.last_jump.clone_from(&drift.direction);
        let length = (self.longest_jump > SHORTEST_JUMP).then(|| drift.length.min(self.longest_jump))?;
        self.round.get_or_insert_with(|| (own.clone(), 0.0)).1 += length;
        Some(length)
    }
}

pub(super) fn is_lost_in_plane(system: &System, state: &[f64]) -> bool {
    state.iter().zip(system.logarithms()).any(|(&x, sign)| sign.is_some() && x < DEEPEST)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The fate of one orbit at a = 1, and the period of the cycle that it finds.
    fn fate(equations: &[&str], origin: &[f64]) -> (Fate, Option<f64>) {
        let scope = Scope { system: Arc::new(System::for_test(equations, (0.5, 1.5))), watch: Arc::default() };
        let mut search = OrbitSearch::new(&scope, Known::nothing(&[1.0]));
        (search.fate(origin, 1.0, 120), search.starts.first().and_then(|start| start.point.period))
    }

    #[test]
    fn a_weak_cycle_is_reached_by_jumps() {
        let (_, period) = fate(&["y", "0.001*a*(1 - x^2)*y - x"], &[0.1, 0.0]);
        assert!((period.unwrap() / std::f64::consts::TAU - 1.0 - 1e-6 / 16.0).abs() < 1e-8);
    }

    #[test]
    fn a_weak_focus_is_no_cycle() {
        assert_eq!(fate(&["y", "-0.001*a*y - x"], &[1.0, 0.0]), (Fate::Reaches(Solution::Equilibrium(0)), None));
    }

    #[test]
    fn a_centre_and_an_escape_are_told_as_such() {
        assert_eq!(fate(&["x*(a - y)", "y*(x - 1)"], &[2.0, 1.0]), (Fate::Neutral, None));
        assert_eq!(fate(&["a + x^2", "-y"], &[0.0, 1.0]), (Fate::Leaves, None));
    }

    #[test]
    fn chaos_is_told_by_its_exponent() {
        let (fate, _) = fate(&["10*(y - x)", "28*a*x - y - x*z", "x*y - 8/3*z"], &[1.0, 1.0, 20.0]);
        assert!(matches!(fate, Fate::Irregular(Exponent { is_chaotic: true, .. })), "{fate:?}");
    }
}
