//! The ways to start a curve: through a known point, at its birthplace, or beside a branch point.

use std::sync::Arc;

use super::Survey;
use super::gates::is_inside;
use super::restart::{Outcome, Restart, boxed, carrier_of};
use super::tracer::Launched;
use crate::diagram::{Kind, Point};
use crate::problems::{Cycle, Equilibrium, Family, Finding, Label, Launch, Rest, Specimen, Watch};
use crate::system::System;

/// How a seed's point relates to its curve.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    OnIt,
    /// The curve has an end there, which no other curve of its type has.
    Birthplace,
    Nearby,
}

/// A curve that may be new, and the way to its first solution.
pub(super) struct Seed {
    pub label: Label,
    pub point: Point,
    pub relation: Relation,
    pub launch: Box<dyn Fn() -> Outcome + Send + Sync>,
}

impl Seed {
    /// The curve through a solution that is already computed.
    pub fn solved<F: Family>(launch: Launch<F>) -> Self {
        Self {
            label: launch.problem.label(),
            point: launch.point(),
            relation: Relation::OnIt,
            launch: Box::new(move || boxed(launch.clone())),
        }
    }

    /// The branch through an equilibrium.
    pub fn equilibrium(survey: &Survey, rest: Rest) -> Self {
        let (system, watch) = (survey.system.clone(), survey.watch.clone());
        let point =
            Point { parameters: rest.parameters.clone(), state: system.to_user(&rest.state), ..Point::default() };
        let launch = move || {
            let guess = Equilibrium::near(&system, &watch, &rest);
            let direction = guess.axis(0);
            boxed(guess.settle(vec![direction])?)
        };
        Self { label: Kind::Equilibrium.into(), point, relation: Relation::OnIt, launch: Box::new(launch) }
    }

    /// The curve of type `kind` that `finding` sends out, if it sends one.
    pub fn sent_out(survey: &Survey, finding: &Finding, kind: Kind) -> Option<Self> {
        type Starter = fn(&Arc<System>, &Arc<Watch>, &Finding, &Rest) -> Outcome;
        let (relation, start): (Relation, Starter) = match (finding.kind(), kind) {
            (Kind::BranchPoint, Kind::Equilibrium) => (Relation::Nearby, other_branch),
            (Kind::Hopf, Kind::Cycle) => {
                (Relation::Birthplace, |system, _, hopf, rest| boxed(Cycle::from_hopf(system, hopf, rest)?))
            }
            (Kind::GeneralizedHopf, Kind::CycleFold) if !finding.special.degenerate => {
                (Relation::Birthplace, |system, _, point, rest| boxed(Cycle::folds_from(system, point, rest)?))
            }
            _ => return None,
        };
        let Specimen::Rest(rest) = finding.specimen.clone() else { return None };
        let (system, watch, point, finding) =
            (survey.system.clone(), survey.watch.clone(), finding.point().clone(), finding.clone());
        Some(Self {
            label: kind.into(),
            point,
            relation,
            launch: Box::new(move || start(&system, &watch, &finding, &rest)),
        })
    }

    /// The curve through `finding`, which lies on a slice that holds free parameter `fixed`.
    pub fn through(survey: &Survey, finding: Finding, fixed: usize) -> Self {
        let (system, watch) = (survey.system.clone(), survey.watch.clone());
        Self {
            label: finding.label,
            point: finding.point().clone(),
            relation: Relation::OnIt,
            launch: Box::new(move || Restart::new(&system, &watch, &finding, Some(fixed)).own_kind()),
        }
    }

    /// The curve in a plane on which the point `finding` of codimension 2 lies.
    pub fn carrier(survey: &Survey, finding: Finding) -> Self {
        let (system, watch) = (survey.system.clone(), survey.watch.clone());
        Self {
            label: carrier_of(&finding).into(),
            point: finding.point().clone(),
            relation: Relation::OnIt,
            launch: Box::new(move || Restart::new(&system, &watch, &finding, None).carrier()),
        }
    }
}

fn other_branch(system: &Arc<System>, watch: &Arc<Watch>, finding: &Finding, rest: &Rest) -> Outcome {
    let mut outcome = Ok(None);
    for side in [1.0, -1.0] {
        match Equilibrium::switch(Equilibrium::near(system, watch, rest), &finding.tangent, side) {
            Ok(launch) if is_inside(system, &launch.point()) => return boxed(launch),
            Ok(_) => {}
            Err(failure) => outcome = Err(failure),
        }
    }
    outcome
}
