//! The branches of one window.

use std::f64::consts::TAU;

use super::span::Span;
use super::{
    Basis, Branch, Direction, End, Relation, SAME, Start, Target, distance, is_inside, is_same, parameter_distance,
};
use crate::diagram::{EndReason, Kind, Point};
use crate::problems::{Label, LinearisedEquilibrium, LocatedPoint};
use crate::system::{Bounds, System};

/// A branch point of cycles is interpolated over a long gap, and two families agree on it only so far.
const SAME_CYCLE_BRANCH_POINT: f64 = 300.0 * SAME;
/// Two Hopf points are one if their periods have this ratio less 1.
const SAME_PERIOD: f64 = 1e-4;
/// A stretch of a line that is narrower than this share of its scale is a single value.
const LEAST_STRETCH: f64 = 1e-5;
/// Steps that were computed again are kept up to so many unknowns, which take at most 20 MB.
const MOST_REPLAYED_UNKNOWNS: usize = 250_000;
/// No search comes by chance within this share of the range of a continuum's parameter.
const AT_CONTINUUM: f64 = 1e-10;

/// What has been found in a window.
#[derive(Clone, Default)]
pub(crate) struct BranchSet {
    pub branches: Vec<Branch>,
    /// Special points that were not met along a branch.
    pub strays: Vec<LocatedPoint>,
}

impl BranchSet {
    pub fn special_points(&self) -> impl Iterator<Item = &LocatedPoint> {
        self.branches.iter().flat_map(|branch| &branch.special_points).chain(&self.strays)
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &Branch> {
        self.branches.iter().filter(move |branch| branch.kind() == kind)
    }

    /// The branches of equilibria, or of a map's fixed points.
    pub fn of_equilibria(&self) -> impl Iterator<Item = &Branch> {
        self.of_kind(Kind::Equilibrium).filter(|branch| !branch.is_periodic())
    }

    /// Frees the steps that were computed again, once they take much memory.
    pub fn limit_replays(&mut self) {
        let spans = self.branches.iter().flat_map(|branch| &branch.spans);
        if spans.map(Span::replayed_unknowns).sum::<usize>() > MOST_REPLAYED_UNKNOWNS {
            self.branches.iter_mut().flat_map(|branch| &mut branch.spans).for_each(Span::forget_replay);
        }
    }

    /// Adds a special point, unless it is known or lies outside the window.
    pub fn add_stray(&mut self, system: &System, located: LocatedPoint) {
        let is_known =
            |known: &LocatedPoint| known.label == located.label && is_same(system, known.point(), located.point());
        if is_inside(system, located.point()) && !self.special_points().any(is_known) {
            self.strays.push(located);
        }
    }

    /// The position of a branch with this `label` on which `point` lies.
    pub fn holder(&self, system: &System, label: Label, point: &Point) -> Option<usize> {
        let target = Target::new(system, point);
        // A branch's own row needs no step to be computed again.
        let is_it =
            |row: &Point| row.parameters == point.parameters && row.period == point.period && row.state == point.state;
        let holds = |branch: &Branch| branch.rows.iter().any(|(_, row)| is_it(row)) || branch.contains(system, &target);
        self.branches.iter().position(|branch| branch.label == label && holds(branch))
    }

    /// Whether the curve of `start` is known, as far as can be told without solving for it.
    pub fn has_curve_of(&self, system: &System, start: &Start) -> bool {
        let point = &start.point;
        match start.relation {
            Relation::OnIt => self.holder(system, start.label, point).is_some() || self.goes_on_to(system, start),
            Relation::Birthplace => {
                // Several Hopf points may share an equilibrium.
                let period =
                    point.frequency.filter(|_| start.label.kind == Kind::Cycle).map(|frequency| TAU / frequency);
                let is_it = |end: &Point| {
                    is_same(system, end, point)
                        && period.zip(end.period).is_none_or(|(a, b)| (a / b - 1.0).abs() < SAME_PERIOD)
                };
                let curves = self.branches.iter().filter(|branch| branch.label == start.label);
                curves.flat_map(|branch| Direction::BOTH.map(|side| branch.row_from_end(side, 0))).flatten().any(is_it)
            }
            Relation::Nearby
                if start.label.kind == Kind::Cycle && point.period.is_some() && start.symmetry.is_none() =>
            {
                // Both families through a branch point are known once each has met it.
                let is_it = |located: &LocatedPoint| {
                    located.kind() == Kind::CycleBranchPoint
                        && distance(system, located.point(), point) < SAME_CYCLE_BRANCH_POINT
                };
                self.branches.iter().filter(|branch| branch.special_points.iter().any(is_it)).count() > 1
            }
            Relation::Nearby => false,
        }
    }

    /// Whether `start` has the very parameters of a continuum of equilibria that was left on its way to infinity.
    fn goes_on_to(&self, system: &System, start: &Start) -> bool {
        let is_it = |end: &End| {
            matches!((end.reason, end.basis), (EndReason::Unbounded, Basis::Inferred(_)))
                && parameter_distance(system, &end.point.parameters, &start.point.parameters) < AT_CONTINUUM
        };
        start.label.kind == Kind::Equilibrium
            && self.of_equilibria().flat_map(|branch| branch.ends.iter().flatten()).any(is_it)
    }

    /// Whether two branches of equilibria each have a branch point at `point`.
    pub fn has_both_branches(&self, system: &System, point: &Point) -> bool {
        let is_it = |own: &LocatedPoint| own.kind() == Kind::BranchPoint && is_same(system, own.point(), point);
        self.of_kind(Kind::Equilibrium).filter(|branch| branch.special_points.iter().any(is_it)).count() > 1
    }

    /// Whether a curve of this `kind` passes these `parameters`. All loops count as one kind.
    pub fn has_kind_at(&self, system: &System, kind: Kind, parameters: &[f64]) -> bool {
        let is_loop = |own: Kind| own.is_connection() || own == Kind::SaddleNodeLoop;
        let is_alike = |branch: &&Branch| branch.kind() == kind || (is_loop(kind) && is_loop(branch.kind()));
        self.branches.iter().filter(is_alike).any(|branch| {
            let axes = system.axes().iter().enumerate();
            let mut passages = axes.flat_map(|(k, axis)| branch.solutions_at(k, parameters[axis.index]));
            passages.any(|point| parameter_distance(system, &point.parameters, parameters) < 10.0 * SAME)
        })
    }

    /// The equilibria of a line at this value of its parameter, in the order of their branches.
    pub fn equilibria_at(&self, value: f64) -> Vec<Point> {
        self.of_equilibria().flat_map(|branch| branch.solutions_at(0, value)).collect()
    }

    /// Those that are equilibria of the field that orbits follow, and not pseudo-equilibria, with their linearisations.
    pub fn linearised_at(&self, system: &System, value: f64) -> Vec<LinearisedEquilibrium> {
        let linearised = |point: Point| {
            let state = system.to_scaled(&point.state);
            let is_true = !system.is_piecewise() || super::borders::is_equilibrium(system, &state, &point.parameters);
            LinearisedEquilibrium::new(system, &state, &point.parameters).filter(|_| is_true)
        };
        self.equilibria_at(value).into_iter().filter_map(linearised).collect()
    }

    /// The chords of a line's branches that pass this value of its parameter, with the share of each that lies before it.
    pub fn chords_across(&self, system: &System, value: f64) -> impl Iterator<Item = (&Branch, [&Point; 2], f64)> {
        let index = system.axes()[0].index;
        self.branches.iter().flat_map(move |branch| {
            branch.chords().filter_map(move |(a, b)| {
                let (first, last) = (a.parameters[index], b.parameters[index]);
                ((first < value) != (last < value)).then(|| (branch, [a, b], (value - first) / (last - first)))
            })
        })
    }

    /// The numbers of stable equilibria and of stable cycles of a line at this value of its parameter.
    pub fn attractors_at(&self, system: &System, value: f64) -> (usize, usize) {
        let mut counts = (0, 0);
        for (_, [a, b], _) in self.chords_across(system, value) {
            if a.stable.or(b.stable) == Some(true) {
                *if a.period.is_some() { &mut counts.1 } else { &mut counts.0 } += 1;
            }
        }
        counts
    }

    /// The stretches of a line between those of its special points that `count`. A mark is none of them.
    pub fn stretches(&self, system: &System, counts: impl Fn(&LocatedPoint) -> bool) -> Vec<Bounds> {
        let axis = &system.axes()[0];
        let breaking = self.special_points().filter(|located| located.kind() != Kind::Mark && counts(located));
        let mut breaks: Vec<f64> = breaking.map(|located| located.point().parameters[axis.index]).collect();
        breaks.extend([axis.range.low, axis.range.high]);
        breaks.sort_by(f64::total_cmp);
        let stretches = breaks.windows(2).map(|pair| Bounds { low: pair[0], high: pair[1] });
        stretches.filter(|stretch| stretch.width() > LEAST_STRETCH * axis.range.scale_at(stretch.low)).collect()
    }
}
