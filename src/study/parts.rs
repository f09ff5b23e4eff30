//! The parts of a study that are no diagrams, and the names of all parts.

use std::collections::HashSet;

use super::fits::{self, LinearisationPlan};
use super::place::{Checked, Place};
use super::plan::{Defaults, check_folder_name};
use super::schema::StudySpec;
use super::simulation::{self, SimulationPlan};
use crate::portrait;
use crate::report::PortraitFigure;
use crate::simulation::Search;

/// A part that is no diagram.
#[derive(Clone)]
pub(crate) struct PartPlan {
    /// Safe as the name of a folder, and unique even where case is ignored.
    pub name: String,
    /// A singular noun, as `simulation`.
    pub kind: &'static str,
    pub work: Work,
}

/// What a part computes and how it is drawn.
#[derive(Clone)]
pub(crate) enum Work {
    Simulation(SimulationPlan),
    Optimisation(Search),
    Linearisation(LinearisationPlan),
    Portrait(portrait::Request, PortraitFigure),
}

pub(super) fn plans(study: &StudySpec, defaults: &Defaults) -> Checked<Vec<PartPlan>> {
    let place = |field, i| Place::root().field(field).item(i);
    let mut plans = Vec::new();
    for (i, spec) in study.simulations.iter().enumerate() {
        let work = Work::Simulation(simulation::plan(spec, defaults, &place("simulations", i))?);
        plans.push(PartPlan { name: spec.name.clone(), kind: "simulation", work });
    }
    for (i, spec) in study.optimisations.iter().enumerate() {
        let work = Work::Optimisation(fits::optimisation(spec, &plans, &place("optimisations", i))?);
        plans.push(PartPlan { name: spec.name.clone(), kind: "optimisation", work });
    }
    for (i, spec) in study.linearisations.iter().enumerate() {
        let work = Work::Linearisation(fits::linearisation(spec, defaults, &place("linearisations", i))?);
        plans.push(PartPlan { name: spec.name.clone(), kind: "linearisation", work });
    }
    for (i, spec) in study.portraits.iter().enumerate() {
        let (request, figure) = spec.plan(defaults, &place("portraits", i))?;
        plans.push(PartPlan { name: spec.name.clone(), kind: "portrait", work: Work::Portrait(request, figure) });
    }
    Ok(plans)
}

/// Checks that the study has a part, and that each can have a folder of its own.
pub(super) fn check_names(study: &StudySpec) -> Checked<()> {
    let lists: Vec<(&'static str, Vec<&String>)> = vec![
        ("diagrams", study.diagrams.iter().map(|part| &part.name).collect()),
        ("portraits", study.portraits.iter().map(|part| &part.name).collect()),
        ("simulations", study.simulations.iter().map(|part| &part.name).collect()),
        ("optimisations", study.optimisations.iter().map(|part| &part.name).collect()),
        ("linearisations", study.linearisations.iter().map(|part| &part.name).collect()),
    ];

    let mut folders = HashSet::new();
    for (field, names) in lists {
        let kind = field.trim_end_matches('s');
        for (i, name) in names.into_iter().enumerate() {
            let place = Place::root().field(field).item(i).field("name");
            check_folder_name(kind, name, &place)?;
            if !folders.insert(name.to_lowercase()) {
                let hint = "each part needs its own folder, and some file systems ignore case";
                return Err(place.mistake(format!("the {kind} name `{name}` is used twice")).hint(hint));
            }
        }
    }
    if folders.is_empty() {
        let hint = "add `diagrams: [(name: \"...\", free: [\"...\"])]`, or another part such as `simulations`";
        return Err(Place::root().field("diagrams").mistake("the study has no diagram").hint(hint));
    }
    Ok(())
}
