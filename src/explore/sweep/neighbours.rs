//! Carries points of codimension 2 from one case of a sweep to a neighbouring one.

use crate::branch::{Restart, Start, is_inside, is_same, parameter_distance, system_of};
use crate::explore::Survey;
use crate::explore::scheduler::{Rank, Scheduler};
use crate::problems::{LocatedPoint, RestartData};

/// The shortest step, as a share of the way between two cases.
const LEAST_SHARE: f64 = 1.0 / 64.0;
/// A solution further off than this, in scaled parameters, may be another point.
const LONGEST_MOVE: f64 = 0.25;
/// The step along a curve that is followed only to count its points.
const COUNTING_STEP: f64 = 0.08;

/// The same survey with other fixed parameters.
pub(super) fn moved<'a>(survey: &Survey<'a>, parameters: Vec<f64>) -> Survey<'a> {
    survey.of(survey.system().restricted(survey.system().axes().to_vec(), parameters))
}

/// `located` at the fixed parameters among `target`, from its defining system. The way there is
/// cut into steps if need be.
pub(super) fn carry(survey: &Survey, located: &LocatedPoint, target: &[f64]) -> Option<LocatedPoint> {
    let between = |share: f64| -> Vec<f64> {
        let value = |(&from, &to): (&f64, &f64)| match share {
            1.0 => to,
            _ if from * to > 0.0 => from * (to / from).powf(share),
            _ => from + share * (to - from),
        };
        located.point().parameters.iter().zip(target).map(value).collect()
    };
    let (mut latest, mut done, mut step) = (located.clone(), 0.0, 1.0_f64);
    while done < 1.0 {
        let share = (done + step).min(1.0);
        let there = moved(survey, between(share));
        let solved =
            Restart::new(&system_of(there.system(), &latest), &there.scope.watch, &latest, None).own_kind().ok();
        let is_near = |next: &LocatedPoint| {
            parameter_distance(there.system(), &latest.point().parameters, &next.point().parameters) < LONGEST_MOVE
        };
        match solved.map(|first_solution| first_solution.record()).filter(is_near) {
            Some(next) => (latest, done, step) = (next, share, 1.5 * step),
            None if step > LEAST_SHARE => step = 0.5 * (share - done),
            None => return None,
        }
    }
    Some(latest)
}

/// Whether two lists hold the same points, each once.
pub(super) fn agree(survey: &Survey, a: &[&LocatedPoint], b: &[&LocatedPoint]) -> bool {
    let matches = |own: &LocatedPoint, others: &[&LocatedPoint]| {
        others
            .iter()
            .filter(|other| other.kind() == own.kind() && is_same(survey.system(), own.point(), other.point()))
            .count()
    };
    a.len() == b.len() && a.iter().all(|own| matches(own, a) == 1 && matches(own, b) == 1)
}

/// Whether the curves of equilibria through `points` hold no wanted point besides them. Such curves
/// cost little, unlike those of orbits.
pub(super) fn are_all(survey: &Survey, points: &[&LocatedPoint]) -> bool {
    let mut system = (**survey.system()).clone();
    system.numerics.max_step = system.numerics.max_step.max(COUNTING_STEP);
    let survey = survey.of(system);
    let stationary = points.iter().filter(|point| matches!(point.restart, RestartData::Equilibrium(_)));
    let starts = stationary.map(|&point| Start::carrier(&survey.scope, point.clone())).collect();
    let mut scheduler = Scheduler::new(&survey);
    scheduler.follow(starts, Rank::Unreachable);
    let found = scheduler.finish();
    let is_listed = |found: &LocatedPoint| {
        points
            .iter()
            .any(|point| point.kind() == found.kind() && is_same(survey.system(), point.point(), found.point()))
    };
    let mut wanted = found
        .set
        .special_points()
        .filter(|own| survey.requested.has(own.kind()) && is_inside(survey.system(), own.point()));
    wanted.all(is_listed) && !found.ledger.has_open()
}
