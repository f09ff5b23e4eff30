//! The curves that a special point sends out.

use std::sync::Arc;

use nalgebra::Complex;

use super::restart::system_of;
use super::start::{NoCurve, Outcome, outcome_of};
use super::{Relation, Scope, Source, Start, borders, is_inside};
use crate::continuation::Failure;
use crate::diagram::{Kind, Point};
use crate::problems::{
    BoundaryValue, Cycle, Equilibrium, EquilibriumPoint, Family, FirstSolution, Guess, LinearisedEquilibrium,
    LocatedPoint, MultipleRoot, RestartData, doubled,
};
use crate::system::System;

impl Start {
    /// The curves that `located` sends out, and the one that it lies on if that may be unknown.
    pub fn sent_out(scope: &Scope, located: &LocatedPoint) -> Vec<Self> {
        let (system, point, own) = (system_of(&scope.system, located), located.point().clone(), located.clone());
        let mut starts = match (located.kind(), located.restart.clone()) {
            (Kind::BranchPoint, RestartData::Equilibrium(equilibrium)) => {
                other_branches(Equilibrium::near(&system, &scope.watch, &equilibrium), located, &equilibrium)
            }
            (Kind::BranchPoint, RestartData::Solution(guess)) => {
                let on_side = |side: f64| {
                    let (guess, tangent) = (guess.clone(), located.tangent.clone());
                    let solve = move || outcome_of(BoundaryValue::switch(&guess, &tangent, side)?);
                    Self::new(Kind::Solution, point.clone(), Relation::Nearby, solve)
                };
                vec![on_side(1.0), on_side(-1.0)]
            }
            (Kind::Hopf, RestartData::Equilibrium(equilibrium)) => cycles_of_hopf(&system, located, &equilibrium),
            // At a multiple root every cycle has a second multiplier 1.
            (Kind::Hopf, RestartData::Parameters) => {
                vec![Self::new(Kind::Cycle, point, Relation::Birthplace, || Err(Failure::Singular.into()))]
            }
            (Kind::GeneralizedHopf, RestartData::Equilibrium(equilibrium)) => {
                vec![Self::new(Kind::CycleFold, point, Relation::Birthplace, move || {
                    if own.special.degenerate {
                        return Err(NoCurve::Absent("the second Lyapunov coefficient vanishes too"));
                    }
                    outcome_of(Cycle::folds_from(&system.in_piece(None), &own, &equilibrium)?)
                })]
            }
            (Kind::PeriodDoubling, RestartData::Equilibrium(equilibrium)) => {
                let guess = Equilibrium::near(&system, &scope.watch, &equilibrium);
                let parent = along(guess.clone(), located);
                let doubling = Self::new(Kind::Equilibrium, doubled(&point), Relation::Birthplace, move || {
                    outcome_of(guess.problem.double(&own, &equilibrium)?)
                });
                vec![parent, Self { doublings: 1, ..doubling }]
            }
            (Kind::PeriodDoubling, RestartData::Cycle(guess)) => {
                let mut starts = vec![along(guess.clone(), located)];
                starts.extend(doubled_cycles(guess, located).into_iter().map(|start| Self { doublings: 1, ..start }));
                starts
            }
            (Kind::Resonance1 | Kind::Resonance2, RestartData::Cycle(guess)) => {
                vec![Self::new(Kind::Torus, point, Relation::Birthplace, move || {
                    Cycle::tori_from(&guess, own.point())?.map_or(
                        Err(NoCurve::Absent("the torus curve of a resonance is shorter than its error")),
                        outcome_of,
                    )
                })]
            }
            (Kind::CycleBranchPoint, RestartData::Cycle(guess)) => other_cycles(&guess, located),
            (Kind::Border, RestartData::Equilibrium(equilibrium)) => borders::beyond(scope, located, &equilibrium),
            (Kind::Cycle, RestartData::Cycle(guess)) => vec![along(guess, located)],
            _ => Vec::new(),
        };
        for start in &mut starts {
            (start.source, start.doublings) = (Source::Point(located.kind()), start.doublings + located.doublings());
            start.is_on_canard = located.is_on_canard;
        }
        starts
    }
}

/// The branch on which `located` lies.
fn along<F: Family>(guess: Guess<F>, located: &LocatedPoint) -> Start {
    let (kind, tangent) = (guess.problem.label().kind, located.tangent.clone());
    Start::new(kind, located.point().clone(), Relation::OnIt, move || {
        outcome_of(guess.clone().settle(vec![tangent.clone()])?)
    })
}

fn cycles_of_hopf(system: &Arc<System>, hopf: &LocatedPoint, equilibrium: &EquilibriumPoint) -> Vec<Start> {
    let (mut modes, is_multiple) = Cycle::modes(system, hopf.point(), equilibrium);
    let shared = (system.clone(), hopf.clone(), equilibrium.clone());
    if !is_multiple || modes.is_empty() {
        let (system, own, equilibrium) = shared;
        let start = Start::new(Kind::Cycle, hopf.point().clone(), Relation::Birthplace, move || {
            if swings_outside(&system, &equilibrium, own.point()) {
                return Err(NoCurve::Absent("its cycles swing outside a variable's range"));
            }
            outcome_of(Cycle::from_hopf(&system.in_piece(None), &own, &equilibrium)?)
        });
        return vec![Start { symmetry: modes.pop().map(|mode| mode.symmetry), ..start }];
    }
    let mut starts = Vec::new();
    for mode in modes {
        let (system, own, equilibrium) = shared.clone();
        let start = Start::new(Kind::Cycle, hopf.point().clone(), Relation::Nearby, move || {
            outcome_of(Cycle::from_mode(&system.in_piece(None), own.point(), &equilibrium, &mode.direction)?)
        });
        starts.push(Start { symmetry: Some(mode.symmetry), ..start });
    }
    starts
}

/// Whether the multiplier of `located` at this `angle` is a multiple one.
fn has_multiple_multiplier(located: &LocatedPoint, angle: f64) -> bool {
    const CRITICAL: f64 = 1e-4;
    let others = located.special.multipliers.iter().skip(1);
    others.filter(|own| own.log_modulus.hypot(own.angle.abs() - angle) < CRITICAL).count() > 1
}

/// The way to the direction in which one family leaves a branch point of cycles, and that family's symmetry.
type Departure = (Arc<dyn Fn() -> Result<Vec<f64>, Failure> + Send + Sync>, Option<String>);

/// The one direction of a simple branch point is computed only if its start comes up.
fn departures(guess: Guess<Cycle>, tangent: Vec<f64>, is_multiple: bool) -> Vec<Departure> {
    match is_multiple.then(|| guess.symmetric_directions(&tangent)).flatten() {
        Some(modes) => modes
            .into_iter()
            .map(|(direction, symmetry)| -> Departure { (Arc::new(move || Ok(direction.clone())), Some(symmetry)) })
            .collect(),
        None => vec![(Arc::new(move || guess.null_direction(&tangent, 0)), None)],
    }
}

fn doubled_cycles(guess: Guess<Cycle>, doubling: &LocatedPoint) -> Vec<Start> {
    let ((guess, tangent), mut starts) = (guess.twice(&doubling.tangent), Vec::new());
    for (direction, symmetry) in
        departures(guess.clone(), tangent, has_multiple_multiplier(doubling, std::f64::consts::PI))
    {
        let (guess, point) = (guess.clone(), doubling.point().clone());
        let relation = if symmetry.is_some() { Relation::Nearby } else { Relation::Birthplace };
        let start = Start::new(Kind::Cycle, doubled(&point), relation, move || {
            outcome_of(guess.double(&direction()?, &point)?)
        });
        starts.push(Start { symmetry, ..start });
    }
    starts
}

fn other_cycles(guess: &Guess<Cycle>, branch_point: &LocatedPoint) -> Vec<Start> {
    let mut starts = Vec::new();
    let is_multiple = has_multiple_multiplier(branch_point, 0.0);
    for (direction, symmetry) in departures(guess.clone(), branch_point.tangent.clone(), is_multiple) {
        for side in [1.0, -1.0] {
            let (guess, direction) = (guess.clone(), direction.clone());
            let solve = move || outcome_of(guess.switch(&direction()?, side)?);
            let start = Start::new(Kind::Cycle, branch_point.point().clone(), Relation::Nearby, solve);
            starts.push(Start { symmetry: symmetry.clone(), ..start });
        }
    }
    starts
}

fn other_branches(guess: Guess<Equilibrium>, located: &LocatedPoint, equilibrium: &EquilibriumPoint) -> Vec<Start> {
    let (point, system) = (located.point(), guess.problem.system().clone());
    if system.jacobian(&equilibrium.state, &equilibrium.parameters).is_none() {
        let solve = || Err(NoCurve::Absent("the equations are 0/0 at the branch point"));
        return vec![Start::new(Kind::Equilibrium, point.clone(), Relation::Nearby, solve)];
    }
    let Some(modes) = Equilibrium::modes(&system, equilibrium) else {
        let tangent = located.tangent.clone();
        let solve = move || {
            let outcome = on_either_side(&|side| Equilibrium::switch(guess.clone(), &tangent, side));
            let reached = outcome.as_ref().ok().map(|first| EquilibriumPoint::of(&system, &first.point()));
            if reached.as_ref().is_some_and(|own| !own.seems_multiple(&system)) {
                return outcome;
            }
            match MultipleRoot::beside(&guess, reached) {
                Some(multiple) => outcome_of(multiple.settle_held()?),
                None => outcome,
            }
        };
        return vec![Start::new(Kind::Equilibrium, point.clone(), Relation::Nearby, solve)];
    };
    // The other branches of a multiple branch point are left to the search.
    let mut starts = Vec::new();
    for mode in modes {
        let (guess, symmetry) = (guess.clone(), Some(mode.symmetry.clone()));
        let switch = move |side| Equilibrium::along_mode(guess.clone(), &mode, side);
        let start = Start::new(Kind::Equilibrium, point.clone(), Relation::Nearby, move || on_either_side(&switch));
        starts.push(Start { symmetry, ..start });
    }
    starts
}

/// The first solution inside the ranges that `switch` gives on the side 1 or -1.
fn on_either_side(switch: &dyn Fn(f64) -> Result<FirstSolution<Equilibrium>, Failure>) -> Outcome {
    let mut outcome = Err(NoCurve::Absent("the other branch lies outside the ranges"));
    for side in [1.0, -1.0] {
        match switch(side) {
            Ok(first) if first.lies_in_surface() => return Err(NoCurve::Surface),
            Ok(first) if is_inside(first.problem.system(), &first.point()) => return outcome_of(first),
            Ok(_) => {}
            Err(failure) => outcome = Err(failure.into()),
        }
    }
    outcome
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
