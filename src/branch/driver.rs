//! The one driver of a branch: takes the steps of the continuation, and decides where the branch ends.

use std::collections::VecDeque;
use std::sync::Arc;

use super::distance::{SAME, distance, parameter_distance};
use super::loops::Loops;
use super::segment::find_in;
use super::window;
use super::{Continuation, Leg, Node};
use crate::continuation::{Failure, Problem};
use crate::diagram::{EndReason, Kind, Point};
use crate::problems::{AnyFamily, AnySolution, Ending, Family, Form, Label, Memory};

/// An equilibrium is unbounded beyond this multiple of its scale, or beyond its square root once its
/// parameters have stopped.
const UNBOUNDED: f64 = 1e8;
/// Without a window the scales are only those of the first solution, and say less.
const UNBOUNDED_WITHOUT_WINDOW: f64 = 1e12;
/// The iterates of a map lose their digits far sooner.
const UNBOUNDED_ORBIT: f64 = 30.0;
/// They do so too beyond a multiplier with this logarithm.
const LOST_DIGITS: f64 = 18.42;
/// A branch on which no parameter changes is followed to this multiple of the scale.
const VERTICAL_REACH: f64 = 5.0;
/// The parameters' share of the tangent below which they have stopped: on a branch that is vertical, on one
/// that nears an asymptote, and on such a curve of bifurcations, whose tests run out of digits far sooner.
const VERTICAL: f64 = 1e-12;
const ASYMPTOTIC: f64 = 1e-5;
const ASYMPTOTIC_BIFURCATIONS: f64 = 1e-3;
/// A curve that stalls this near the window's edge has reached it: the equations end there.
const AT_THE_EDGE: f64 = 1e-5;
/// A curve in a plane has come to rest if its parameters stay within the first share of the window over the second length.
const AT_REST: [f64; 2] = [1e-4, 1e-2];
/// Round-off splits a triple zero into points up to this far apart.
const SPLIT_BY_ROUND_OFF: f64 = 1e-4;
/// A curve that has been this far from its first point can come back to it.
pub(super) const AWAY: f64 = 300.0 * SAME;

/// What ends a branch, besides its own nature.
#[derive(Clone)]
pub(super) enum Limits {
    /// The ranges, and the loops with which curves of cycles merge.
    Window(Arc<Loops>),
    /// The caller, who also wants cycles that tend to a loop as far as this period.
    Caller { least_period: f64 },
}

/// How the reason for an end is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    /// The end was solved for, or the family has recognised it.
    Located,
    /// From these signs.
    Inferred(&'static str),
    /// The curve goes on, but is not followed, for this reason.
    Cut(&'static str),
    /// The method failed, and the reason is what the last solution suggests, if anything.
    Stalled(Failure),
}

/// One leg, as far as the branch goes.
pub(super) struct Advance {
    pub leg: Leg,
    /// The leg's end, or else the branch's.
    pub end: Arc<Node>,
    pub point: Point,
    /// What happens at `end`, if anything.
    pub event: Option<Label>,
    pub ending: Option<(Ending, Basis)>,
}

/// The way from a first solution to one end.
pub(super) struct Driver {
    pub legs: Continuation,
    limits: Limits,
    kind: Kind,
    first: Point,
    has_left: bool,
    /// The latest solution.
    pub family: Arc<AnyFamily>,
    pub solution: AnySolution,
    memory: Memory,
    bifurcations: Vec<(Label, Point)>,
    /// The latest points, as far back as [`AT_REST`] looks: the length of the step to each, and its parameters.
    trail: VecDeque<(f64, Vec<f64>)>,
}

impl Driver {
    /// Starts along the tangent of `solution`, with this share of the longest step.
    pub fn new(family: &AnyFamily, solution: AnySolution, first_share: f64, limits: Limits) -> Self {
        let (kind, max_step) = (family.label().kind, family.system().numerics.max_step);
        Self {
            legs: Continuation::new(family.clone(), solution.clone(), first_share * max_step, max_step),
            first: family.describe(kind, &solution),
            family: Arc::new(family.clone()),
            has_left: false,
            memory: Memory::default(),
            bifurcations: Vec::new(),
            trail: VecDeque::new(),
            limits,
            kind,
            solution,
        }
    }

    /// The next leg. After a failure, [`Self::stalled`] tells what kind of end that is.
    pub fn advance(&mut self) -> Result<Advance, Failure> {
        let leg = self.legs.next().unwrap_or(Err(Failure::NoConvergence))?;
        let (whole, family) = (&leg.segment, &leg.segment.problem);
        let mut point = family.describe(self.kind, &whole.end.solution);
        let mut exit = if matches!(self.limits, Limits::Window(_)) { window::exit(whole, &point)? } else { None };
        if exit.is_none() && self.has_left {
            exit = find_in(whole, &self.first).map(|node| (node, EndReason::Closed));
        }
        let end = exit.as_ref().map_or(&whole.end, |(node, _)| node).clone();
        if end.s < whole.end.s {
            point = family.describe(self.kind, &end.solution);
        }
        if self.kind == Kind::Equilibrium && matches!(exit, Some((_, EndReason::VariableBound))) {
            let before = family.describe(self.kind, &whole.start.solution);
            point.stable = point.stable.filter(|_| !has_become_singular(&before, &point));
        }
        // A special point on the very edge belongs to the window.
        let has_event = end.s >= whole.end.s - window::ROUND_OFF && !leg.events.is_empty();
        let event = if has_event { family.identify(&leg.events, &end.solution) } else { None };
        let event = event.filter(|&label| !self.has_just_met(label, &point));
        self.bifurcations.extend(event.filter(|label| label.kind.is_bifurcation()).map(|label| (label, point.clone())));
        (self.family, self.solution) = (family.clone(), end.solution.clone());
        self.has_left = self.has_left || distance(family.system(), &self.first, &point) > AWAY;
        self.extend_trail(end.s - whole.start.s, &point);
        let ending = match exit {
            Some((_, reason)) => Some((reason.into(), Basis::Located)),
            None => self.natural_end(&leg, &point),
        };
        Ok(Advance { leg, end, point, event, ending })
    }

    /// Whether a point of codimension 2 is the last one again. Where its test has a multiple zero, round-off splits that.
    fn has_just_met(&self, label: Label, point: &Point) -> bool {
        let is_same = |(earlier, own): &(Label, Point)| {
            *earlier == label && distance(self.family.system(), own, point) < SPLIT_BY_ROUND_OFF
        };
        label.kind.codimension() > Some(1) && self.bifurcations.last().is_some_and(is_same)
    }

    fn extend_trail(&mut self, length: f64, point: &Point) {
        let system = self.family.system();
        if self.family.form() != Form::Equilibrium && system.axes().len() > 1 {
            let is_far = |(_, own): &(f64, Vec<f64>)| parameter_distance(system, own, &point.parameters) > AT_REST[0];
            while self.trail.front().is_some_and(is_far) {
                self.trail.pop_front();
            }
            self.trail.push_back((length, point.parameters.clone()));
        }
    }

    /// Whether the orbit still changes while the parameters do not, as where two canard explosions cross.
    fn has_come_to_rest(&self) -> bool {
        self.trail.iter().skip(1).map(|(length, _)| length).sum::<f64>() > AT_REST[1]
    }

    fn natural_end(&mut self, leg: &Leg, point: &Point) -> Option<(Ending, Basis)> {
        if !leg.events.is_empty() && self.repeats_itself() {
            return Some((EndReason::Closed.into(), Basis::Inferred("its last three bifurcations were met before")));
        }
        let is_swamped = point.exponents.first().is_some_and(|largest| largest.re > LOST_DIGITS);
        if self.family.system().iterates() > Some(1) && is_swamped && matches!(self.limits, Limits::Window(_)) {
            let cause = "its multiplier exceeds 1e8, so the iterates of the map have lost half their digits";
            return Some((EndReason::Horizon.into(), Basis::Cut(cause)));
        }
        if let Some(basis) = self.runs_off(&leg.segment.start.solution, point) {
            return Some((EndReason::Unbounded.into(), basis));
        }
        if let Limits::Window(loops) = &self.limits
            && let Some(reason) = loops.reached_by(self.family.system(), point)
        {
            return Some((reason.into(), Basis::Located));
        }
        let ending = self.family.ending(self.kind, leg.into(), &mut self.memory)?;
        let is_loop =
            matches!(ending.reason, EndReason::Homoclinic | EndReason::Heteroclinic | EndReason::SaddleNodeLoop);
        let basis = match ending.reason {
            EndReason::Horizon => Basis::Cut("its cycles go on, but a variable falls below exp(-100000) on them"),
            _ => Basis::Located,
        };
        (!is_loop || self.is_long_enough(point)).then_some((ending, basis))
    }

    fn is_long_enough(&self, point: &Point) -> bool {
        match (&self.limits, point.period) {
            (Limits::Caller { least_period }, Some(period)) => period >= *least_period,
            _ => true,
        }
    }

    /// Whether the last three bifurcations were met before, in this order. The curve is then closed,
    /// although its first point was not recognised.
    fn repeats_itself(&self) -> bool {
        let Some((earlier, last)) = self.bifurcations.split_last_chunk::<3>() else { return false };
        let is_again = |((label, point), (again, other)): (&(Label, Point), &(Label, Point))| {
            label == again && distance(self.family.system(), point, other) < SAME
        };
        earlier.windows(3).any(|three| three.iter().zip(last).all(is_again))
    }

    /// How it is known that the curve has run off, in the step from `before` to `point`.
    fn runs_off(&self, before: &AnySolution, point: &Point) -> Option<Basis> {
        let (system, size) = (self.family.system(), self.size());
        if matches!(self.limits, Limits::Caller { .. }) {
            let is_huge = system.to_scaled(&point.state).iter().any(|x| x.abs() > UNBOUNDED_WITHOUT_WINDOW);
            return is_huge.then_some(Basis::Located);
        }
        // A fold is vertical at one point alone.
        let has_stopped = |slope: f64| {
            [before, &self.solution].into_iter().all(|solution| {
                let (metric, tangent) = (self.family.metric(&solution.u), &solution.tangents[0]);
                let mut parameters = tangent.len() - system.axes().len()..tangent.len();
                parameters.all(|k| tangent[k].abs() < slope * metric.scale(k) * metric.norm(tangent))
            })
        };
        let asymptotic = if self.kind.is_bifurcation() { ASYMPTOTIC_BIFURCATIONS } else { ASYMPTOTIC };
        if system.iterates() > Some(1) && size > UNBOUNDED_ORBIT {
            Some(Basis::Cut("the iterates of the map lose their digits; a range for each variable lifts that"))
        } else if size > UNBOUNDED || (size > UNBOUNDED.sqrt() && has_stopped(asymptotic)) {
            Some(Basis::Located)
        } else if size > VERTICAL_REACH && self.family.form() == Form::Equilibrium && has_stopped(VERTICAL) {
            Some(Basis::Inferred("it grows while no parameter changes"))
        } else {
            None
        }
    }

    /// The largest scaled variable that no range bounds, of an equilibrium or of the solution of a boundary-value problem.
    fn size(&self) -> f64 {
        let (system, u) = (self.family.system(), &self.solution.u);
        let size = |i: usize| match (self.family.form(), self.family.mesh()) {
            (Form::Equilibrium, _) => u[i].abs(),
            (Form::Solution, Some(mesh)) => {
                let (low, high) = mesh.span(u, i);
                high.max(-low)
            }
            _ => 0.0,
        };
        let is_free = |&i: &usize| !system.is_bounded(i) && system.lattice().turn(i).is_none();
        (0..system.dimension()).filter(is_free).map(size).fold(0.0, f64::max)
    }

    /// Whether a variable of `point` has all but reached a bound. Another curve often runs along there.
    fn has_reached_bound(&self, point: &Point) -> bool {
        let system = self.family.system();
        let is_at_bound = |i: usize, own: &Point| {
            system.ranges()[i].is_some_and(|range| range.excess(own.state[i]) > -AT_THE_EDGE * system.scales()[i])
        };
        self.kind.is_bifurcation()
            && (0..system.dimension()).any(|i| is_at_bound(i, point) && !is_at_bound(i, &self.first))
    }

    /// The end of a curve that can go no further.
    pub fn stalled(&self, failure: Failure) -> (Ending, Basis) {
        let (system, point) = (self.family.system(), self.family.describe(self.kind, &self.solution));
        let has_window = matches!(self.limits, Limits::Window(_));
        let natural = if has_window && window::edge_distance(system.axes(), &point.parameters) < AT_THE_EDGE {
            Some(EndReason::Bound.into())
        } else if has_window && self.family.form() == Form::Equilibrium && self.has_reached_bound(&point) {
            Some(EndReason::VariableBound.into())
        } else if has_window && self.size() > UNBOUNDED.sqrt() {
            Some(EndReason::Unbounded.into())
        } else {
            let own = self.family.ending_at_stall(self.kind, &self.solution).filter(|_| self.is_long_enough(&point));
            own.or_else(|| (has_window && self.has_come_to_rest()).then(|| EndReason::Degenerate.into()))
        };
        let reason = match failure {
            Failure::NotFinite => EndReason::Domain,
            Failure::Unresolved | Failure::LongDelay => EndReason::Unresolved,
            Failure::Singular | Failure::NoConvergence => EndReason::NoConvergence,
        };
        (natural.unwrap_or_else(|| reason.into()), Basis::Stalled(failure))
    }
}

/// Whether an eigenvalue has all but vanished since the equilibrium `before`. A bound that orbits cannot cross is
/// reached at a branch point, where only the error gives that eigenvalue a sign.
fn has_become_singular(before: &Point, point: &Point) -> bool {
    const VANISHED: f64 = 1e-3;
    let least = |own: &Point| own.exponents.iter().map(|value| value.norm()).fold(f64::INFINITY, f64::min);
    least(point) < VANISHED * least(before)
}
