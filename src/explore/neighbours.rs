//! Carries points of codimension 2 from one case of a sweep to a neighbouring one.

use std::sync::Arc;

use super::Survey;
use super::atlas::Atlas;
use super::gates::is_inside;
use super::likeness::{is_same, parameter_distance};
use super::loops::Loops;
use super::restart::{Restart, system_of};
use super::seeds::Seed;
use super::tracer::Course;
use crate::problems::{Finding, Specimen};

/// The shortest step, as a share of the way between two cases.
const LEAST_SHARE: f64 = 1.0 / 64.0;
/// A solution further off than this, in scaled parameters, may be another point.
const LONGEST_MOVE: f64 = 0.25;
/// The step along a curve that is followed only to count its points.
const COUNTING_STEP: f64 = 0.08;

/// The same survey with other fixed parameters.
pub(super) fn moved<'a>(survey: &Survey<'a>, parameters: Vec<f64>) -> Survey<'a> {
    Survey { system: Arc::new(survey.system.restricted(survey.system.axes().to_vec(), parameters)), ..survey.clone() }
}

/// `finding` at the fixed parameters among `target`, from its defining system. The way there is
/// cut into steps if need be.
pub(super) fn carry(survey: &Survey, finding: &Finding, target: &[f64]) -> Option<Finding> {
    let between = |share: f64| -> Vec<f64> {
        let value = |(&from, &to): (&f64, &f64)| match share {
            1.0 => to,
            _ if from * to > 0.0 => from * (to / from).powf(share),
            _ => from + share * (to - from),
        };
        finding.point().parameters.iter().zip(target).map(value).collect()
    };
    let (mut latest, mut done, mut step) = (finding.clone(), 0.0, 1.0_f64);
    while done < 1.0 {
        let share = (done + step).min(1.0);
        let there = moved(survey, between(share));
        let solved =
            Restart::new(&system_of(&there.system, &latest), &there.watch, &latest, None).own_kind().ok().flatten();
        let is_near = |next: &Finding| {
            parameter_distance(&there.system, &latest.point().parameters, &next.point().parameters) < LONGEST_MOVE
        };
        match solved.map(|launch| launch.finding()).filter(is_near) {
            Some(next) => (latest, done, step) = (next, share, 1.5 * step),
            None if step > LEAST_SHARE => step = 0.5 * (share - done),
            None => return None,
        }
    }
    Some(latest)
}

/// Whether two lists hold the same points, each once.
pub(super) fn agree(survey: &Survey, a: &[&Finding], b: &[&Finding]) -> bool {
    let matches = |own: &Finding, others: &[&Finding]| {
        others
            .iter()
            .filter(|other| other.kind() == own.kind() && is_same(&survey.system, own.point(), other.point()))
            .count()
    };
    a.len() == b.len() && a.iter().all(|own| matches(own, a) == 1 && matches(own, b) == 1)
}

/// Whether the curves of equilibria through `points` hold no wanted point besides them. Such curves
/// cost little, unlike those of orbits.
pub(super) fn are_all(survey: &Survey, points: &[&Finding]) -> bool {
    let mut system = (*survey.system).clone();
    system.numerics.max_step = system.numerics.max_step.max(COUNTING_STEP);
    let survey = Survey { system: Arc::new(system), ..survey.clone() };
    let at_rest = points.iter().filter(|point| matches!(point.specimen, Specimen::Rest(_)));
    let seeds = at_rest.map(|&point| Seed::carrier(&survey, point.clone())).collect();
    let mut atlas = Atlas::default();
    atlas.grow(
        &survey.system,
        Course { marks: &[], loops: &Loops::default(), progress: survey.progress },
        seeds,
        |_| Vec::new(),
    );
    let is_listed = |found: &Finding| {
        points.iter().any(|point| point.kind() == found.kind() && is_same(&survey.system, point.point(), found.point()))
    };
    let mut wanted =
        atlas.findings().filter(|found| survey.wants.has(found.kind()) && is_inside(&survey.system, found.point()));
    wanted.all(is_listed) && atlas.unfinished.is_empty() && atlas.tracks.iter().all(|track| track.unfinished.is_empty())
}
