//! The ways to start a curve: through a known point, at its birthplace, or beside a branch point.

use std::sync::Arc;

use super::borders;
use super::restart::{Restart, carrier_of, system_of};
use crate::continuation::Failure;
use crate::diagram::{Kind, Point};
use crate::problems::{
    Cycle, Equilibrium, EquilibriumPoint, Family, FirstSolution, Fold, Guess, Label, LocatedPoint, MultipleRoot,
    RestartData, Watch,
};
use crate::system::System;

/// A system, and the events to watch for in it.
#[derive(Clone)]
pub(crate) struct Scope {
    pub system: Arc<System>,
    pub watch: Arc<Watch>,
}

/// How a start's point relates to its curve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    OnIt,
    /// The curve has an end there, which no other curve of its type has.
    Birthplace,
    Nearby,
}

/// Where a start comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    User,
    Search,
    /// A special point of this type sends its curve out.
    Point(Kind),
}

/// Why a start has no first solution.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum NoCurve {
    /// There is no such curve, for this reason.
    Absent(&'static str),
    /// Its solutions fill a surface at one value of the parameters.
    Surface,
    Failed(Failure),
}

impl From<Failure> for NoCurve {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

pub(crate) type Outcome = Result<FirstSolution, NoCurve>;

pub(super) fn outcome_of<F: Family>(first_solution: FirstSolution<F>) -> Outcome {
    Ok(first_solution.into_any())
}

/// A curve that may be new, and the way to its first solution.
pub(crate) struct Start {
    pub label: Label,
    pub point: Point,
    pub relation: Relation,
    pub source: Source,
    /// The period doublings that lead to the curve.
    pub doublings: usize,
    /// For a curve of cycles: whether it begins at a stable cycle, or at the end of a visible stretch of them.
    pub is_prominent: bool,
    /// Whether it begins at a canard, where the curves that meet cannot always be told apart.
    pub is_on_canard: bool,
    /// What the model's symmetries do to its solutions.
    pub symmetry: Option<String>,
    pub solve: Box<dyn Fn() -> Outcome + Send + Sync>,
}

impl Start {
    pub(super) fn new(
        label: impl Into<Label>,
        point: Point,
        relation: Relation,
        solve: impl Fn() -> Outcome + Send + Sync + 'static,
    ) -> Self {
        let is_prominent = point.stable == Some(true);
        Self {
            label: label.into(),
            point,
            relation,
            source: Source::Search,
            doublings: 0,
            is_prominent,
            is_on_canard: false,
            symmetry: None,
            solve: Box::new(solve),
        }
    }

    /// The curve through a solution that is already computed.
    pub fn solved<F: Family>(first: FirstSolution<F>) -> Self {
        Self::new(first.problem.label(), first.point(), Relation::OnIt, move || outcome_of(first.clone()))
    }

    /// The branch in one parameter through the solution near `guess`.
    pub fn held<F: Family>(guess: Guess<F>) -> Self {
        let point = Point { parameters: guess.problem.system().parameters(&guess.u), ..Point::default() };
        Self::new(guess.problem.label(), point, Relation::Nearby, move || outcome_of(guess.settle_held()?))
    }

    /// The family through the cycle `located`, which was found in another range of the same parameter.
    pub fn cycle(scope: &Scope, located: &LocatedPoint) -> Option<Self> {
        let RestartData::Cycle(guess) = &located.restart else { return None };
        let (point, doublings) = (located.point().clone(), located.doublings());
        let guess = guess.moved_to(&scope.system, &point.parameters);
        Some(Self {
            doublings,
            ..Self::new(Kind::Cycle, point, Relation::OnIt, move || outcome_of(guess.settle_held()?))
        })
    }

    /// The branch through an equilibrium, in the smooth piece that holds it.
    pub fn equilibrium(scope: &Scope, equilibrium: &EquilibriumPoint) -> Self {
        let multiple = equilibrium.seems_multiple(&scope.system).then(|| Self::multiple_root(scope, equilibrium));
        multiple.flatten().unwrap_or_else(|| {
            Self::in_system(&borders::piece_around(&scope.system, equilibrium), &scope.watch, equilibrium)
        })
    }

    /// The branch that is singular throughout and passes next to `rough`, if there is one.
    pub fn multiple_root(scope: &Scope, rough: &EquilibriumPoint) -> Option<Self> {
        let guess = MultipleRoot::near(&scope.system, &scope.watch, rough)?;
        let point = EquilibriumPoint::from_unknowns(&scope.system, &guess.u).point(&scope.system);
        Some(Self::new(Kind::Equilibrium, point, Relation::OnIt, move || outcome_of(guess.settle_held()?)))
    }

    /// The branch through an equilibrium of `system`, which may be a piece or an iterate.
    pub fn in_system(system: &Arc<System>, watch: &Arc<Watch>, equilibrium: &EquilibriumPoint) -> Self {
        let guess = Equilibrium::near(system, watch, equilibrium);
        let mut point = equilibrium.point(system);
        point.period = system.iterates().filter(|&period| period > 1).map(|period| period as f64);
        let relation = if point.period.is_some() { Relation::Nearby } else { Relation::OnIt };
        Self::new(Kind::Equilibrium, point, relation, move || {
            // At a fold the parameter cannot be held, and some other direction can.
            let held = guess.settle_held();
            outcome_of(held.or_else(|failure| guess.clone().settle(vec![guess.oblique()]).map_err(|_| failure))?)
        })
    }

    pub fn by_user(self) -> Self {
        Self { source: Source::User, ..self }
    }

    /// Whether its curve is made of cycles, or of a map's periodic points.
    pub fn is_periodic(&self) -> bool {
        self.point.period.is_some() || matches!(self.label.kind, Kind::Cycle | Kind::CycleFold)
    }

    /// The saddle-node loops that go on where a homoclinic curve ends on a fold.
    pub fn beyond_loop(scope: &Scope, end: &Point) -> Self {
        let (system, fold) = (scope.system.clone(), EquilibriumPoint::of(&scope.system, end));
        Self::new(Kind::SaddleNodeLoop, end.clone(), Relation::Nearby, move || {
            Fold::loop_near(&system, &fold)
                .map_or(Err(NoCurve::Absent("no orbit returns to the folds beyond")), outcome_of)
        })
    }

    /// The cycles that a homoclinic orbit sends out.
    pub fn beside_loop(scope: &Scope, located: &LocatedPoint) -> Option<Self> {
        let orbit = located.special.orbit.clone().filter(|_| located.kind() == Kind::Homoclinic)?;
        let (system, parameters) = (scope.system.clone(), located.point().parameters.clone());
        let start = Self::new(Kind::Cycle, located.point().clone(), Relation::Nearby, move || {
            outcome_of(Cycle::from_loop(&system, &orbit, &parameters)?)
        });
        Some(Self { source: Source::Point(Kind::Homoclinic), ..start })
    }

    /// The curve through `located`, which lies on a slice that holds free parameter `fixed`.
    pub fn through(scope: &Scope, located: LocatedPoint, fixed: usize) -> Self {
        let (system, watch, doublings) = (system_of(&scope.system, &located), scope.watch.clone(), located.doublings());
        let is_on_canard = located.is_on_canard;
        let start = Self::new(located.label, located.point().clone(), Relation::OnIt, move || {
            Restart::new(&system, &watch, &located, Some(fixed)).own_kind()
        });
        Self { doublings, is_on_canard, ..start }
    }

    /// The curve in a plane on which the point `located` of codimension 2 lies.
    pub fn carrier(scope: &Scope, located: LocatedPoint) -> Self {
        let (system, watch) = (system_of(&scope.system, &located), scope.watch.clone());
        Self::new(carrier_of(&located), located.point().clone(), Relation::OnIt, move || {
            Restart::new(&system, &watch, &located, None).carrier()
        })
    }
}
