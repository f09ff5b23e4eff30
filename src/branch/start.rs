//! The ways to start a curve: through a known point, at its birthplace, or beside a branch point.

use std::sync::Arc;

use nalgebra::Complex;

use super::restart::{Restart, carrier_of, system_of};
use super::{Startable, borders, is_inside};
use crate::continuation::Failure;
use crate::diagram::{Kind, Point};
use crate::problems::{
    Cycle, Equilibrium, EquilibriumPoint, Family, FirstSolution, Fold, Guess, Label, LinearisedEquilibrium,
    LocatedPoint, RestartData, Watch, doubled,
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
    Failed(Failure),
}

impl From<Failure> for NoCurve {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

pub(crate) type Outcome = Result<Box<dyn Startable>, NoCurve>;

pub(super) fn boxed<F: Family>(first_solution: FirstSolution<F>) -> Outcome {
    Ok(Box::new(first_solution))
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
            solve: Box::new(solve),
        }
    }

    /// The curve through a solution that is already computed.
    pub fn solved<F: Family>(first: FirstSolution<F>) -> Self {
        Self::new(first.problem.label(), first.point(), Relation::OnIt, move || boxed(first.clone()))
    }

    /// The branch in one parameter through the solution near `guess`.
    pub fn held<F: Family>(guess: Guess<F>) -> Self {
        let point = Point { parameters: guess.problem.system().parameters(&guess.u), ..Point::default() };
        Self::new(guess.problem.label(), point, Relation::Nearby, move || {
            boxed(guess.clone().settle(vec![guess.axis(0)])?)
        })
    }

    /// The branch through an equilibrium, in the smooth piece that holds it.
    pub fn equilibrium(scope: &Scope, equilibrium: &EquilibriumPoint) -> Self {
        Self::in_system(&borders::piece_around(&scope.system, equilibrium), &scope.watch, equilibrium)
    }

    /// The branch through an equilibrium of `system`, which may be a piece or an iterate.
    pub fn in_system(system: &Arc<System>, watch: &Arc<Watch>, equilibrium: &EquilibriumPoint) -> Self {
        let guess = Equilibrium::near(system, watch, equilibrium);
        let mut point = equilibrium.point(system);
        point.period = system.iterates().filter(|&period| period > 1).map(|period| period as f64);
        let relation = if point.period.is_some() { Relation::Nearby } else { Relation::OnIt };
        Self::new(Kind::Equilibrium, point, relation, move || {
            // At a fold the parameter cannot be held, and some other direction can.
            let held = guess.clone().settle(vec![guess.axis(0)]);
            boxed(held.or_else(|failure| guess.clone().settle(vec![guess.oblique()]).map_err(|_| failure))?)
        })
    }

    pub fn by_user(self) -> Self {
        Self { source: Source::User, ..self }
    }

    /// Whether its curve is made of cycles, or of a map's periodic points.
    pub fn is_periodic(&self) -> bool {
        self.point.period.is_some() || matches!(self.label.kind, Kind::Cycle | Kind::CycleFold)
    }

    /// The curves that `located` sends out, and the one that it lies on if that may be unknown.
    pub fn sent_out(scope: &Scope, located: &LocatedPoint) -> Vec<Self> {
        let (system, watch) = (system_of(&scope.system, located), scope.watch.clone());
        let (point, own) = (located.point().clone(), located.clone());
        let doublings = located.doublings();
        let mut starts = match (located.kind(), located.restart.clone()) {
            (Kind::BranchPoint, RestartData::Equilibrium(equilibrium)) => {
                vec![Self::new(Kind::Equilibrium, point, Relation::Nearby, move || {
                    other_branch(&system, &watch, &own, &equilibrium)
                })]
            }
            (Kind::Hopf, RestartData::Equilibrium(equilibrium)) => {
                vec![Self::new(Kind::Cycle, point, Relation::Birthplace, move || {
                    if swings_outside(&system, &equilibrium, own.point()) {
                        return Err(NoCurve::Absent("its cycles swing outside a variable's range"));
                    }
                    boxed(Cycle::from_hopf(&system.in_piece(None), &own, &equilibrium)?)
                })]
            }
            (Kind::GeneralizedHopf, RestartData::Equilibrium(equilibrium)) => {
                vec![Self::new(Kind::CycleFold, point, Relation::Birthplace, move || {
                    if own.special.degenerate {
                        return Err(NoCurve::Absent("the second Lyapunov coefficient vanishes too"));
                    }
                    boxed(Cycle::folds_from(&system.in_piece(None), &own, &equilibrium)?)
                })]
            }
            (Kind::PeriodDoubling, RestartData::Equilibrium(equilibrium)) => {
                let guess = Equilibrium::near(&system, &watch, &equilibrium);
                let parent = Self::along(guess.clone(), located);
                let doubling = Self::new(Kind::Equilibrium, doubled(&point), Relation::Birthplace, move || {
                    boxed(guess.problem.double(&own, &equilibrium)?)
                });
                vec![parent, Self { doublings: 1, ..doubling }]
            }
            (Kind::PeriodDoubling, RestartData::Cycle(guess)) => {
                let parent = Self::along(guess.clone(), located);
                let doubling = Self::new(Kind::Cycle, doubled(&point), Relation::Birthplace, move || {
                    boxed(guess.double(&own.tangent, own.point())?)
                });
                vec![parent, Self { doublings: 1, ..doubling }]
            }
            (Kind::CycleBranchPoint, RestartData::Cycle(guess)) => {
                let towards = |side: f64| {
                    let (guess, tangent) = (guess.clone(), own.tangent.clone());
                    Self::new(Kind::Cycle, point.clone(), Relation::Nearby, move || {
                        boxed(guess.switch(&tangent, side)?)
                    })
                };
                vec![towards(1.0), towards(-1.0)]
            }
            (Kind::Border, RestartData::Equilibrium(equilibrium)) => borders::beyond(scope, located, &equilibrium),
            (Kind::Cycle, RestartData::Cycle(guess)) => vec![Self::along(guess, located)],
            _ => Vec::new(),
        };
        for start in &mut starts {
            (start.source, start.doublings) = (Source::Point(located.kind()), start.doublings + doublings);
        }
        starts
    }

    /// The branch on which `located` lies.
    fn along<F: Family>(guess: Guess<F>, located: &LocatedPoint) -> Self {
        let (kind, tangent) = (guess.problem.label().kind, located.tangent.clone());
        Self::new(kind, located.point().clone(), Relation::OnIt, move || {
            boxed(guess.clone().settle(vec![tangent.clone()])?)
        })
    }

    /// The saddle-node loops that go on where a homoclinic curve ends on a fold.
    pub fn beyond_loop(scope: &Scope, end: &Point) -> Self {
        let (system, fold) = (scope.system.clone(), EquilibriumPoint::of(&scope.system, end));
        Self::new(Kind::SaddleNodeLoop, end.clone(), Relation::Nearby, move || {
            Fold::loop_near(&system, &fold).map_or(Err(NoCurve::Absent("no orbit returns to the folds beyond")), boxed)
        })
    }

    /// The cycles that a homoclinic orbit sends out.
    pub fn beside_loop(scope: &Scope, located: &LocatedPoint) -> Option<Self> {
        let orbit = located.special.orbit.clone().filter(|_| located.kind() == Kind::Homoclinic)?;
        let (system, parameters) = (scope.system.clone(), located.point().parameters.clone());
        let start = Self::new(Kind::Cycle, located.point().clone(), Relation::Nearby, move || {
            boxed(Cycle::from_loop(&system, &orbit, &parameters)?)
        });
        Some(Self { source: Source::Point(Kind::Homoclinic), ..start })
    }

    /// The curve through `located`, which lies on a slice that holds free parameter `fixed`.
    pub fn through(scope: &Scope, located: LocatedPoint, fixed: usize) -> Self {
        let (system, watch, doublings) = (system_of(&scope.system, &located), scope.watch.clone(), located.doublings());
        let start = Self::new(located.label, located.point().clone(), Relation::OnIt, move || {
            Restart::new(&system, &watch, &located, Some(fixed)).own_kind()
        });
        Self { doublings, ..start }
    }

    /// The curve in a plane on which the point `located` of codimension 2 lies.
    pub fn carrier(scope: &Scope, located: LocatedPoint) -> Self {
        let (system, watch) = (system_of(&scope.system, &located), scope.watch.clone());
        Self::new(carrier_of(&located), located.point().clone(), Relation::OnIt, move || {
            Restart::new(&system, &watch, &located, None).carrier()
        })
    }
}

/// Whether the Hopf point `hopf` lies on the bound of a variable that its cycles swing about.
fn swings_outside(system: &System, equilibrium: &EquilibriumPoint, hopf: &Point) -> bool {
    let on_bound = |i: &usize| {
        system.ranges()[*i].is_some_and(|range| range.excess(hopf.state[*i]) > -1e-12 * system.scales()[*i])
    };
    let bounded: Vec<usize> = (0..system.dimension()).filter(on_bound).collect();
    let swing = || {
        let at = LinearisedEquilibrium::new(system, &equilibrium.state, &equilibrium.parameters)?;
        let [vector, _] = at.characteristic().eigenvectors(Complex::new(0.0, hopf.frequency?))?;
        Some(bounded.iter().any(|&i| vector[i].norm() > 1e-3 * vector.norm()))
    };
    !bounded.is_empty() && swing() == Some(true)
}

fn other_branch(
    system: &Arc<System>,
    watch: &Arc<Watch>,
    located: &LocatedPoint,
    equilibrium: &EquilibriumPoint,
) -> Outcome {
    let mut outcome = Err(NoCurve::Absent("the other branch lies outside the ranges"));
    for side in [1.0, -1.0] {
        match Equilibrium::switch(Equilibrium::near(system, watch, equilibrium), &located.tangent, side) {
            Ok(first_solution) if is_inside(system, &first_solution.point()) => return boxed(first_solution),
            Ok(_) => {}
            Err(failure) => outcome = Err(failure.into()),
        }
    }
    outcome
}
