//! A computed branch, and what can be asked of it.

use std::collections::VecDeque;

use super::distance::{is_same, parameter_distance};
use super::segment::Footprint;
use super::span::{Span, Target};
use super::{Basis, End, Step};
use crate::diagram::{EndReason, Kind, Point};
use crate::problems::{Label, LocatedPoint};
use crate::system::{Bounds, System};

/// A branch with more bifurcations than this before its loop winds up to it.
const WINDING_POINTS: usize = 4;
/// On such a branch nothing starts beyond these multiples of the shortest period: on a doubled one, and on any other.
/// The first multiple of the period at its first bifurcation is always reached, since the winding only begins there.
const WINDING_PERIODS: [f64; 2] = [1.2, 1.5];

/// A stretch of stable cycles is visible in a picture if it spans this share of the window.
pub(crate) const VISIBLE: f64 = 1e-3;

/// The way in which a branch grows from its first solution.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Backward,
    Forward,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Backward, Self::Forward];

    pub fn sign(self) -> f64 {
        if self == Self::Forward { 1.0 } else { -1.0 }
    }

    pub fn opposite(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }

    fn push<T>(self, list: &mut VecDeque<T>, item: T) {
        if self == Self::Forward { list.push_back(item) } else { list.push_front(item) }
    }

    fn pop<T>(self, list: &mut VecDeque<T>) -> Option<T> {
        if self == Self::Forward { list.pop_back() } else { list.pop_front() }
    }

    /// The item that has `count` others between it and this end.
    fn peek<T>(self, list: &VecDeque<T>, count: usize) -> Option<&T> {
        list.get(if self == Self::Forward { list.len().checked_sub(count + 1)? } else { count })
    }
}

/// A curve of solutions. Its lists are in the order of arclength, which is 0 at its first solution.
#[derive(Clone)]
pub(crate) struct Branch {
    pub label: Label,
    pub rows: VecDeque<(f64, Point)>,
    pub spans: VecDeque<Span>,
    pub special_points: VecDeque<LocatedPoint>,
    /// By [`Direction`]. There is none where it still grows, or has met another branch.
    pub ends: [Option<End>; 2],
    /// The period doublings that led to it.
    pub doublings: usize,
    /// Whether the user started it.
    pub is_users: bool,
    /// Whether that is so, or some row lies in the user's region.
    pub is_reachable: bool,
    /// What the model's symmetries do to its solutions, where that is known from their birth.
    pub symmetry: Option<String>,
    /// The hull of its spans' outlines.
    outline: Vec<Bounds>,
}

impl Branch {
    pub fn new(label: Label, first: Point) -> Self {
        Self {
            label,
            rows: [(0.0, first)].into(),
            spans: VecDeque::new(),
            special_points: VecDeque::new(),
            ends: [None, None],
            doublings: 0,
            is_users: false,
            is_reachable: true,
            symmetry: None,
            outline: Vec::new(),
        }
    }

    /// What is left in its place once it has been taken back, or joined to another.
    pub fn emptied(&self) -> Self {
        Self { rows: VecDeque::new(), is_reachable: false, ..Self::new(self.label, Point::default()) }
    }

    /// The same with nothing but its rows.
    pub fn rows_alone(self) -> Self {
        Self { is_reachable: self.is_reachable, rows: self.rows, ..Self::new(self.label, Point::default()) }
    }

    pub fn kind(&self) -> Kind {
        self.label.kind
    }

    pub fn points(&self) -> impl DoubleEndedIterator<Item = &Point> + Clone {
        self.rows.iter().map(|(_, point)| point)
    }

    /// Each row with the next.
    pub fn chords(&self) -> impl Iterator<Item = (&Point, &Point)> {
        self.points().zip(self.points().skip(1))
    }

    /// The outermost row in `direction`, or the one `count` rows before it.
    pub fn row_from_end(&self, direction: Direction, count: usize) -> Option<&Point> {
        direction.peek(&self.rows, count).map(|(_, point)| point)
    }

    /// Whether its solutions are cycles, or a map's periodic points.
    pub fn is_periodic(&self) -> bool {
        self.points().next().is_some_and(|point| point.period.is_some())
    }

    pub fn extend(&mut self, direction: Direction, step: Step) {
        let sign = direction.sign();
        step.rows.into_iter().for_each(|(arclength, point)| direction.push(&mut self.rows, (sign * arclength, point)));
        step.special_points.into_iter().for_each(|(_, located)| direction.push(&mut self.special_points, located));
        if let Some(mut span) = step.span {
            (span.from, span.to) = (sign * span.from, sign * span.to);
            self.widen(&span.outline);
            direction.push(&mut self.spans, span);
        }
        self.ends[direction as usize] = step.end;
    }

    fn widen(&mut self, outline: &[Bounds]) {
        if self.outline.is_empty() {
            self.outline = outline.to_vec();
        }
        for (own, other) in self.outline.iter_mut().zip(outline) {
            *own = Bounds { low: own.low.min(other.low), high: own.high.max(other.high) };
        }
    }

    /// Ends it at its outermost row.
    pub fn stop(&mut self, direction: Direction, reason: EndReason, basis: Basis) {
        let Some((arclength, point)) = direction.peek(&self.rows, 0) else { return };
        let last = self.record(Kind::End, *arclength);
        let mut step = Step::default();
        step.finish(last.unwrap_or_else(|| LocatedPoint::bare(Kind::End.into(), point.clone())), reason, basis);
        self.extend(direction, step);
    }

    /// Takes back its end, since it goes on.
    pub fn reopen(&mut self, direction: Direction) {
        if self.ends[direction as usize].take().is_some() {
            let mut ends = (0..self.special_points.len()).filter(|&k| self.special_points[k].kind() == Kind::End);
            let outermost = if direction == Direction::Forward { ends.next_back() } else { ends.next() };
            outermost.map(|k| self.special_points.remove(k));
        }
    }

    /// Takes off the outer rows that are `known`, but for the innermost of them, with what was met there.
    pub fn trim(&mut self, direction: Direction, known: impl Fn(&Point) -> bool) {
        self.reopen(direction);
        while direction.peek(&self.rows, 1).is_some_and(|(own, point)| direction.sign() * own >= 0.0 && known(point)) {
            direction.pop(&mut self.rows);
        }
        let last = direction.peek(&self.rows, 0).map_or(0.0, |(arclength, _)| direction.sign() * arclength);
        let is_outer = |span: &Span| span.sense() == direction.sign() && direction.sign() * span.from >= last;
        while direction.peek(&self.spans, 0).is_some_and(is_outer) {
            direction.pop(&mut self.spans);
        }
        while direction.peek(&self.special_points, 0).is_some_and(|located| known(located.point())) {
            direction.pop(&mut self.special_points);
        }
    }

    /// Takes off all that has grown in `direction`.
    pub fn drop_half(&mut self, direction: Direction) {
        self.reopen(direction);
        let is_dropped = |span: &&Span| span.sense() == direction.sign();
        for (_, row) in self.spans.iter().filter(is_dropped).flat_map(|span| &span.marks) {
            self.special_points.retain(|own| own.kind() != Kind::Mark || own.point().state != row.state);
        }
        while direction.peek(&self.rows, 0).is_some_and(|(arclength, _)| direction.sign() * arclength > 0.0)
            && let Some((_, row)) = direction.pop(&mut self.rows)
        {
            while direction.peek(&self.special_points, 0).is_some_and(|own| own.point().parameters == row.parameters) {
                direction.pop(&mut self.special_points);
            }
        }
        self.spans.retain(|span| span.sense() != direction.sign());
    }

    /// Puts `point` in the place of its outermost row, and forgets the step that led there.
    pub fn move_end(&mut self, direction: Direction, point: Point) {
        let Some((arclength, _)) = direction.pop(&mut self.rows) else { return };
        if direction.peek(&self.spans, 0).is_some_and(|span| span.sense() == direction.sign()) {
            direction.pop(&mut self.spans);
        }
        direction.push(&mut self.rows, (arclength, point));
    }

    /// Goes on in `direction` with `other`, whose outermost row on `its_side` is the same as this one's.
    pub fn join(&mut self, direction: Direction, mut other: Self, its_side: Direction) {
        self.reopen(direction);
        other.reopen(its_side);
        let own = direction.peek(&self.rows, 0).map_or(0.0, |(arclength, _)| *arclength);
        let Some((junction, _)) = its_side.pop(&mut other.rows) else { return };
        let moved = |arclength: f64| own - direction.sign() * its_side.sign() * (arclength - junction);
        while let Some((arclength, point)) = its_side.pop(&mut other.rows) {
            direction.push(&mut self.rows, (moved(arclength), point));
        }
        while let Some(mut span) = its_side.pop(&mut other.spans) {
            (span.from, span.to) = (moved(span.from), moved(span.to));
            direction.push(&mut self.spans, span);
        }
        while let Some(located) = its_side.pop(&mut other.special_points) {
            direction.push(&mut self.special_points, located);
        }
        self.widen(&other.outline);
        self.symmetry = self.symmetry.take().or(other.symmetry);
        self.ends[direction as usize] = other.ends[its_side.opposite() as usize].take();
        (self.is_users, self.is_reachable) = (self.is_users || other.is_users, self.is_reachable || other.is_reachable);
    }

    pub fn ends_in(&self, reasons: &[EndReason]) -> bool {
        self.ends.iter().flatten().any(|end| reasons.contains(&end.reason))
    }

    /// The special points from which further curves start. On the way to a loop through a saddle-focus
    /// there is no end to the folds and doublings, so those of a much longer period are left out.
    pub fn leads(&self) -> impl Iterator<Item = &LocatedPoint> {
        let longest = self.longest_lead();
        self.special_points.iter().filter(move |located| located.point().period.is_none_or(|period| period <= longest))
    }

    /// The longest period among its [`leads`](Self::leads).
    pub fn longest_lead(&self) -> f64 {
        let shortest = self.points().filter_map(|point| point.period).fold(f64::INFINITY, f64::min);
        let bifurcations = self.special_points.iter().filter(|located| located.kind().is_bifurcation());
        let periods: Vec<f64> = bifurcations.filter_map(|located| located.point().period).collect();
        let winds = periods.len() > WINDING_POINTS && self.ends_in(&[EndReason::Homoclinic, EndReason::Heteroclinic]);
        let factor = WINDING_PERIODS[usize::from(!self.ends_in(&[EndReason::PeriodDoubling]))];
        let first_turn = WINDING_PERIODS[0] * periods.into_iter().fold(f64::INFINITY, f64::min);
        if winds { first_turn.max(factor * shortest) } else { f64::INFINITY }
    }

    /// Whether the special `point` is at an end of a visible stretch of stable cycles.
    pub fn is_prominent(&self, system: &System, point: &Point) -> bool {
        // The point in which a branch ends has no row of its own.
        let own = self.points().position(|row| row.parameters == point.parameters);
        let is_visible = |rows: &mut dyn Iterator<Item = &Point>| {
            let mut stable = rows.skip(1).take_while(|row| row.stable == Some(true));
            stable.any(|row| parameter_distance(system, &row.parameters, &point.parameters) > VISIBLE)
        };
        let (before, after) = own.map_or((self.rows.len(), 0), |own| (own + 1, own));
        is_visible(&mut self.points().skip(after))
            || is_visible(&mut self.points().rev().skip(self.rows.len() - before))
    }

    pub fn insert_row(&mut self, arclength: f64, point: Point) {
        let place = self.rows.partition_point(|(earlier, _)| *earlier <= arclength);
        self.rows.insert(place, (arclength, point));
    }

    /// Gives its marks their rows.
    pub fn insert_marks(&mut self) {
        for k in 0..self.spans.len() {
            for (along, row) in std::mem::take(&mut self.spans[k].marks) {
                self.insert_row(self.spans[k].from + self.spans[k].sense() * along, row);
            }
        }
    }

    /// Gives the cycles whose multipliers are in doubt the stability of those on both sides, where these agree and no
    /// bifurcation lies between. Returns the parameters of the first, if there is any.
    pub fn bridge_doubtful_stability(&mut self) -> Option<Vec<f64>> {
        let known: Vec<(usize, bool)> =
            self.points().enumerate().filter_map(|(k, row)| Some((k, row.stable?))).collect();
        let mut first = None;
        for pair in known.windows(2).filter(|pair| pair[0].1 == pair[1].1 && self.label.kind == Kind::Cycle) {
            let (between, stable) = (pair[0].0 + 1..pair[1].0, Some(pair[0].1));
            let rows: Vec<&Vec<f64>> = self.rows.range(between.clone()).map(|(_, row)| &row.parameters).collect();
            let inside = self.special_points.iter_mut().filter(|located| rows.contains(&&located.point().parameters));
            let inside: Vec<&mut LocatedPoint> = inside.collect();
            if !rows.is_empty() && inside.iter().all(|located| located.kind() == Kind::Mark) {
                inside.into_iter().for_each(|mark| mark.special.point.stable = stable);
                first = first.or(Some(rows[0].clone()));
                self.rows.range_mut(between).for_each(|(_, row)| row.stable = stable);
            }
        }
        first
    }

    /// Adds a special point that was missed, inside its ends.
    pub fn insert_special_point(&mut self, located: LocatedPoint) {
        let is_last_end = self.special_points.back().is_some_and(|last| last.kind() == Kind::End);
        self.special_points.insert(self.special_points.len() - usize::from(is_last_end), located);
    }

    pub fn contains(&self, system: &System, target: &Target) -> bool {
        let is_on_span =
            !target.is_outside(&self.outline) && self.spans.iter().any(|span| span.locate(target).is_some());
        is_on_span || self.ends_at(system, target.point)
    }

    fn ends_at(&self, system: &System, point: &Point) -> bool {
        [self.rows.front(), self.rows.back()].into_iter().flatten().any(|(_, end)| is_same(system, end, point))
    }

    /// The solutions, in order, at which free parameter `axis` has this value.
    pub fn solutions_at(&self, axis: usize, value: f64) -> Vec<Point> {
        self.spans.iter().flat_map(|span| span.solutions_at(axis, value)).collect()
    }

    /// The least and the greatest arclength that its spans cover.
    pub fn reach(&self) -> Option<(f64, f64)> {
        let (first, last) = (self.spans.front()?, self.spans.back()?);
        Some((first.from.min(first.to), last.from.max(last.to)))
    }

    fn span_at(&self, arclength: f64) -> Option<&Span> {
        let span = self.spans.get(self.spans.partition_point(|span| span.from.max(span.to) < arclength))?;
        (arclength >= span.from.min(span.to)).then_some(span)
    }

    /// The free parameters at `arclength`: `exact`, or else interpolated.
    pub fn footprint(&self, arclength: f64, exact: bool) -> Option<Footprint> {
        let span = self.span_at(arclength)?;
        let along = span.along(arclength);
        let mut footprint = if exact { span.exact()?.footprint(along)? } else { span.interpolated(along) };
        footprint.slopes.iter_mut().for_each(|slope| *slope *= span.sense());
        Some(footprint)
    }

    pub fn point_at(&self, arclength: f64) -> Option<Point> {
        let span = self.span_at(arclength)?;
        span.exact()?.point(span.along(arclength))
    }

    /// The solution at `arclength` as a special point of this type.
    pub fn record(&self, kind: Kind, arclength: f64) -> Option<LocatedPoint> {
        let span = self.span_at(arclength)?;
        span.exact()?.record(kind, span.along(arclength))
    }
}
