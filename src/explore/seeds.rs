//! The ways to start a curve: through a known point, at its birthplace, or beside a branch point.

use std::sync::Arc;

use super::Survey;
use super::gates::is_inside;
use super::tracer::Launched;
use crate::continuation::Failure;
use crate::diagram::{Kind, Point};
use crate::problems::{
    BranchPoint, Cycle, Equilibrium, Family, Finding, Fold, Guess, Hopf, Label, Launch, Locus, ParameterCondition,
    Rest, Specimen, Watch,
};
use crate::system::System;

/// A first solution, or `None` if there turns out to be no curve.
type Outcome = Result<Option<Box<dyn Launched>>, Failure>;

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

fn boxed<F: Family>(launch: Launch<F>) -> Outcome {
    Ok(Some(Box::new(launch)))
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

    /// The curve in a plane through `finding`, which lies on a slice along free parameter `axis`.
    pub fn through(survey: &Survey, finding: Finding, axis: usize) -> Self {
        let (system, watch) = (survey.system.clone(), survey.watch.clone());
        Self {
            label: finding.label,
            point: finding.point().clone(),
            relation: Relation::OnIt,
            launch: Box::new(move || across_slice(&system, &watch, &finding, axis)),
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

fn across_slice(system: &Arc<System>, watch: &Arc<Watch>, finding: &Finding, axis: usize) -> Outcome {
    fn on_slice<F: Family>(guess: Guess<F>, axis: usize) -> Result<Launch<F>, Failure> {
        let fixed = guess.axis(1 - axis);
        guess.settle(vec![fixed])
    }
    fn locus<F: Family>(guess: Guess<F>, finding: &Finding, axis: usize) -> Outcome {
        // The test changes along the branch on which it was found.
        let mut across = guess.axis(axis);
        if let Some((slope, others)) = finding.tangent.split_last() {
            across.iter_mut().for_each(|entry| *entry *= slope);
            across[..others.len()].copy_from_slice(others);
        }
        let fixed = guess.axis(1 - axis);
        boxed(Locus::settle(guess, finding.label, vec![fixed], Some(across))?)
    }
    let parameters = &finding.point().parameters;
    match (&finding.specimen, finding.kind()) {
        (Specimen::Rest(rest), Kind::Fold) => boxed(on_slice(Fold::near(system, rest)?, axis)?),
        (Specimen::Rest(rest), Kind::Hopf) => {
            let frequency = finding.point().frequency.ok_or(Failure::Singular)?;
            boxed(on_slice(Hopf::near(system, rest, frequency)?, axis)?)
        }
        (Specimen::Rest(rest), Kind::BranchPoint) => {
            let launch = on_slice(BranchPoint::near(system, rest, axis)?, axis)?;
            if launch.problem.is_exact(&launch.solution.u) { boxed(launch) } else { Ok(None) }
        }
        (Specimen::Rest(rest), Kind::NodeFocus | Kind::Condition) => {
            locus(Equilibrium::near(system, watch, rest), finding, axis)
        }
        (Specimen::Parameters, Kind::Condition) => {
            let index = finding.label.index;
            locus(ParameterCondition::near(system, &watch.conditions[index], index, parameters), finding, axis)
        }
        (Specimen::Cycle(guess), _) => locus(guess.moved_to(system, parameters), finding, axis),
        (Specimen::Connection(guess), _) => boxed(on_slice(guess.moved_to(system, parameters), axis)?),
        _ => Ok(None),
    }
}
