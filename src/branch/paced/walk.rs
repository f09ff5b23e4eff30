//! The points that are shown along one branch.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::pace::length;
use super::{Departure, Goal, Itinerary, Mark, Occasion, Pace, Station, Visitor};
use crate::branch::driver::{Advance, Driver, Limits};
use crate::branch::window;
use crate::branch::{Node, Segment};
use crate::continuation::{Failure, Problem};
use crate::diagram::{EndReason, Kind};
use crate::linalg::{add_scaled, dot, null_vectors};
use crate::problems::{AnyFamily, Family, FirstSolution, Guess};

/// A point is shown early if the direction has turned by this angle, or ln T has changed by as much.
const MOST_TURN: f64 = 0.3;
/// The turn, with every unknown measured against its scale, that makes a bend.
const BEND: f64 = 0.08;
/// This near the start, in widths of the window, a mark is the start itself. So is a special point of
/// its type, up to the second distance, since the start came from another mesh.
const AT_THE_START: [f64; 2] = [2e-6, 1e-3];
/// The most steps between two points that are shown.
const MAX_UNSEEN_STEPS: usize = 20_000;
/// A parameter with less than this share of a tangent does not change.
const STEEP: f64 = 1e-6;
/// A mark that cannot be solved for is moved by this share of its size.
const BESIDE_MARK: f64 = 1e-3;
/// Two sheets of equilibria cross where no parameter has this share of the Jacobian's size along its left null vector.
const FLAT: f64 = 1e-6;
/// The most places at which one branch is picked up again beyond a stall.
const MOST_LEAPS: usize = 3;
/// The first step of the continuation, as a share of the longest.
const FIRST_STEP: f64 = 0.1;

impl FirstSolution {
    /// Its tangent points the way.
    pub(super) fn walk(&self, departure: &Departure, itinerary: &Itinerary, visit: Visitor) {
        let first = Station::new(&self.problem, &self.solution, itinerary.pace);
        if visit(Occasion::Start, departure.origin(first)).is_break() {
            return;
        }
        let mut walk = Walk {
            itinerary,
            start_kind: departure.kind.filter(|_| departure.goal != Goal::Doubled),
            covered: 0.0,
            shown: 1,
            unseen: Unseen::default(),
        };
        let begin = |first: &Self| {
            let limits = Limits::Caller { least_period: itinerary.least_period };
            Driver::new(&first.problem, first.solution.clone(), FIRST_STEP, limits)
        };
        let (mut driver, mut leaps) = (begin(self), 0);
        let reason = loop {
            match driver.advance().and_then(|advance| walk.take(&advance, visit)) {
                Ok(ControlFlow::Continue(())) => {}
                Ok(ControlFlow::Break(None)) => return,
                Ok(ControlFlow::Break(Some(reason))) => break reason,
                Err(failure) => {
                    let reason = driver.stalled(failure).0.reason;
                    let is_stuck = reason == EndReason::NoConvergence && leaps < MOST_LEAPS;
                    let Some(beyond) = is_stuck.then(|| leap(&driver, itinerary.pace)).flatten() else { break reason };
                    if visit(Occasion::Leap, Station::new(&beyond.problem, &beyond.solution, itinerary.pace)).is_break()
                    {
                        return;
                    }
                    (driver, leaps) = (begin(&beyond), leaps + 1);
                }
            }
        };
        let _ = visit(Occasion::End(reason), Station::new(&driver.family, &driver.solution, itinerary.pace));
    }
}

/// The solution one of the caller's first steps beyond where `driver` has stalled, as at a corner of the branch. The step
/// is measured as the caller does, who may give no weight to a parameter that turns back there.
fn leap(driver: &Driver, pace: &Pace) -> Option<FirstSolution> {
    let (family, solution) = (&*driver.family, &driver.solution);
    let (mut u, mut direction) = (solution.u.to_vec(), solution.tangents[0].clone());
    add_scaled(&mut u, pace.step / length(&pace.heading(family, solution)), &direction);
    let parameters = direction.iter_mut().rev().zip(pace.parameter_weights.iter().rev());
    parameters.filter(|(_, weight)| **weight == 0.0).for_each(|(slope, _)| *slope = 0.0);
    Guess { problem: family.clone(), u }.settle(vec![direction]).ok()
}

/// What has passed since the last point that was shown.
#[derive(Default)]
struct Unseen {
    arclength: f64,
    turn: f64,
    bend: f64,
    steps: usize,
}

struct Walk<'a> {
    itinerary: &'a Itinerary<'a>,
    start_kind: Option<Kind>,
    /// The arclength so far, in widths of the window.
    covered: f64,
    shown: usize,
    unseen: Unseen,
}

type Stop = (Arc<Node>, Occasion);

/// Breaks with the branch's end, or with nothing if the visitor has had enough.
type Progress = Result<ControlFlow<Option<EndReason>>, Failure>;

impl Walk<'_> {
    fn take(&mut self, advance: &Advance, visit: Visitor) -> Progress {
        let Advance { leg, end, ending, .. } = advance;
        let (whole, family, pace) = (&leg.segment, &*leg.segment.problem, self.itinerary.pace);
        let reason = ending.as_ref().map(|(ending, _)| ending.reason);
        let mut from = whole.start.clone();
        let is_before_end = |node: &Node| reason != Some(EndReason::Closed) || node.s < end.s - 1e-6;
        let stops = self.stops(advance)?.into_iter().filter(|(node, _)| is_before_end(node));
        for (to, occasion) in stops.map(|(node, occasion)| (node, Some(occasion))).chain([(end.clone(), None)]) {
            while let Some(node) = self.next_step(&whole.between(&from, &to))? {
                if self.show(family, &node, Occasion::Step, visit).is_break() {
                    return Ok(ControlFlow::Break(None));
                }
                from = node;
            }
            if occasion.is_some_and(|occasion| self.show(family, &to, occasion, visit).is_break()) {
                return Ok(ControlFlow::Break(None));
            }
            from = to;
        }
        self.covered += whole.length();
        self.unseen.steps += 1;
        if let Some(reason) = reason.or((self.unseen.steps > MAX_UNSEEN_STEPS).then_some(EndReason::PointLimit)) {
            return Ok(ControlFlow::Break(Some(reason)));
        }
        let occasion = (self.unseen.turn > MOST_TURN)
            .then_some(Occasion::Step)
            .or((self.unseen.bend > BEND).then_some(Occasion::Bend));
        let due = occasion.filter(|_| !leg.auxiliary && pace.max_step > pace.step);
        let has_had_enough = due.is_some_and(|occasion| self.show(family, end, occasion, visit).is_break());
        Ok(if has_had_enough { ControlFlow::Break(None) } else { ControlFlow::Continue(()) })
    }

    fn show(&mut self, family: &AnyFamily, node: &Node, occasion: Occasion, visit: Visitor) -> ControlFlow<()> {
        let mut station = Station::new(family, &node.solution, self.itinerary.pace);
        if let Occasion::Special(kind) = occasion {
            // A branch point of a Hopf curve is a zero-Hopf point to its family.
            let is_of_curve = kind == Kind::BranchPoint && family.label().kind == Kind::Hopf;
            station = station.special(family, if is_of_curve { Kind::ZeroHopf } else { kind }, &node.solution);
        }
        self.unseen.bend = 0.0;
        if occasion != Occasion::Bend {
            (self.shown, self.unseen) = (self.shown + 1, Unseen::default());
        }
        visit(occasion, station)
    }

    /// The marks and the special point of a leg, in order.
    fn stops(&self, Advance { leg, event, .. }: &Advance) -> Result<Vec<Stop>, Failure> {
        let (whole, family) = (&leg.segment, &*leg.segment.problem);
        let is_beyond = |node: &Node, distance: f64| self.covered + node.s - whole.start.s > distance;
        let station = |node: &Node| Station::new(family, &node.solution, self.itinerary.pace);
        let (mut stops, mut ends) = (Vec::new(), None);
        let event = event.map(|label| {
            if label.kind == Kind::ZeroHopf && is_on_two_sheets(family, whole.end.u()) {
                Kind::BranchPoint.into()
            } else {
                label
            }
        });
        if let Some(label) = event
            && (self.itinerary.wants)(label.kind)
            && is_beyond(&whole.end, AT_THE_START[usize::from(self.start_kind == Some(label.kind))])
        {
            stops.push((whole.end.clone(), Occasion::Special(label.kind)));
        }
        if let Some(turn) = self.turn(whole)?.filter(|(node, _)| is_beyond(node, AT_THE_START[0])) {
            stops.insert(0, turn);
        }
        for (index, mark) in self.itinerary.marks.iter().enumerate() {
            let mut occasion = Occasion::Mark(index);
            let nodes = match mark {
                // The equations may have no value just there, as at a removable 0/0.
                Mark::Value(quantity, value) => window::marked(whole, &[(*quantity, *value)]).or_else(|_| {
                    occasion = Occasion::BesideMark(index);
                    window::marked(
                        whole,
                        &[(*quantity, value + BESIDE_MARK * value.abs().max(self.itinerary.pace.step))],
                    )
                })?,
                Mark::Zero(function) => {
                    let ends = ends.get_or_insert_with(|| [station(&whole.start), station(&whole.end)]);
                    let [before, after] = ends.each_ref().map(function);
                    let passes = before != 0.0 && before * after <= 0.0;
                    Vec::from_iter(passes.then(|| whole.root(|node| function(&station(node)))).transpose()?)
                }
            };
            let nodes = nodes.into_iter().filter(|node| is_beyond(node, AT_THE_START[0]));
            stops.extend(nodes.map(|node| (node, occasion)));
        }
        stops.sort_by(|a, b| a.0.s.total_cmp(&b.0.s));
        Ok(stops)
    }

    /// Where a curve of bifurcations turns back in its first parameter.
    fn turn(&self, piece: &Segment) -> Result<Option<Stop>, Failure> {
        let family = &*piece.problem;
        let kind = if family.cycle().is_some() { Kind::CycleFold } else { Kind::Fold };
        if !family.label().kind.is_bifurcation() || !(self.itinerary.wants)(kind) {
            return Ok(None);
        }
        let first = piece.start.u().len() - family.system().axes().len();
        let scale = family.system().parameter_scales(piece.start.u())[0];
        let share = |node: &Node| node.tangent()[first] / scale;
        // A piece that ends in a cusp ends in a turn too, but for round-off.
        let [before, after] = [&piece.start, &piece.end].map(|node| share(node));
        Ok(match () {
            () if before.abs() < STEEP => None,
            () if after.abs() < STEEP.min(1e-4 * before.abs()) => Some((piece.end.clone(), Occasion::Turn(kind))),
            // Inside a bridge the tangent is not known.
            () if before * after < 0.0 && piece.bridged => Some((piece.start.clone(), Occasion::Turn(kind))),
            () if before * after < 0.0 => Some((piece.root(share)?, Occasion::Turn(kind))),
            () => None,
        })
    }

    /// The point inside `piece` at which the next step is complete. If there is none, the piece is passed.
    fn next_step(&mut self, piece: &Segment) -> Result<Option<Arc<Node>>, Failure> {
        let (family, pace) = (&*piece.problem, self.itinerary.pace);
        let headings = [&piece.start, &piece.end].map(|node| pace.heading(family, &node.solution));
        let [first, last] = headings.each_ref().map(|heading| length(heading));
        let (whole, wanted) =
            (0.5 * (first + last) * piece.length(), pace.step_after(self.shown) - self.unseen.arclength);
        // A step that ends next to the piece's end is left to that.
        if whole > wanted + 1e-6 * pace.step {
            // The speed is taken to change evenly along the piece.
            let speed = (first * first + 2.0 * wanted * (last - first) / piece.length()).max(0.0).sqrt();
            return piece.at(piece.start.s + (2.0 * wanted / (first + speed)).clamp(0.0, piece.length())).map(Some);
        }
        self.unseen.arclength += whole;
        let turn = (dot(&headings[0], &headings[1]) / (first * last)).clamp(-1.0, 1.0).acos();
        let time = piece.start.u().len() - family.system().axes().len() - 1;
        let slowing = family.cycle().map_or(0.0, |_| (piece.end.u()[time] - piece.start.u()[time]).abs());
        self.unseen.turn += turn.max(slowing);
        self.unseen.bend += family.metric(piece.start.u()).angle(piece.start.tangent(), piece.end.tangent());
        Ok(None)
    }
}

/// Whether the Hopf point `u`, which has a zero eigenvalue too, lies where two sheets of equilibria cross and not on a fold.
fn is_on_two_sheets(family: &AnyFamily, u: &[f64]) -> bool {
    let (system, n) = (family.system(), family.system().dimension());
    let Some((_, jacobian)) = system.linearize(u, &system.parameters(u)).filter(|_| family.label().kind == Kind::Hopf)
    else {
        return false;
    };
    null_vectors(&jacobian.columns(0, n).into_owned())
        .is_some_and(|(_, left)| (left.transpose() * &jacobian).amax() < FLAT * jacobian.amax())
}
