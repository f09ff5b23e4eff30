//! Checks optimisations and linearisations.

use std::sync::Arc;

use super::history::check_delays;
use super::names::{self, Values, variable};
use super::orbit_schema::{LinearisationSpec, OptimisationSpec};
use super::parts::{PartPlan, Work};
use super::place::{Checked, Place};
use super::plan::Defaults;
use super::simulation::{PRECISION, bare_course, start};
use crate::input::limits::OPTIMISED_PARAMETERS;
use crate::model::Model;
use crate::report::Figure;
use crate::simulation::{Course, Schedule, Search};

/// The linear and the true orbit are compared at so many times.
const COMPARISONS: f64 = 500.0;

#[derive(Clone)]
pub(crate) struct LinearisationPlan {
    /// Without the clock that the course's model has.
    pub model: Arc<Model>,
    pub course: Course,
    pub centre: Vec<f64>,
    pub schedule: Schedule,
    pub figure: Figure,
}

/// The search for an optimum of one of the simulations among `parts`.
pub(super) fn optimisation(spec: &OptimisationSpec, parts: &[PartPlan], place: &Place) -> Checked<Search> {
    let simulations = parts.iter().filter_map(|part| match &part.work {
        Work::Simulation(plan) => Some((part.name.as_str(), plan)),
        _ => None,
    });
    let Some((_, simulation)) = simulations.clone().find(|(name, _)| *name == spec.simulation) else {
        let mistake = place.field("simulation").mistake(format!("unknown simulation `{}`", spec.simulation));
        return Err(mistake.hint("give the `name` of an entry of `simulations`"));
    };
    let [course] = &simulation.courses[..] else {
        return Err(place.field("simulation").mistake("an optimisation needs a simulation of one orbit"));
    };
    let (model, mut over) = (&course.model, Vec::new());
    for entry in spec.over.entries(&place.field("over"))? {
        let parameter = names::parameter(model, entry.key, &entry.key_place)?;
        over.push((parameter, names::interval(entry.key, *entry.value, &entry.value_place)?));
    }
    if !(1..=OPTIMISED_PARAMETERS).contains(&over.len()) {
        return Err(place
            .field("over")
            .mistake(format!("`over` needs 1 to {OPTIMISED_PARAMETERS} parameters, with their bounds")));
    }
    for corner in 0..1_usize << over.len() {
        let mut p = course.parameters.clone();
        over.iter().enumerate().for_each(|(k, (i, range))| p[*i] = [range.low, range.high][corner >> k & 1]);
        check_delays(course, &p, &place.field("over"))?;
    }
    let objective = model.expression(&spec.maximise).map_err(|error| place.field("maximise").inside(error))?;
    let constraint = names::guard(model, spec.guard.as_deref(), place)?;
    Ok(Search { course: course.clone(), schedule: simulation.schedule, over, objective, constraint })
}

pub(super) fn linearisation(
    spec: &LinearisationSpec,
    defaults: &Defaults,
    place: &Place,
) -> Checked<LinearisationPlan> {
    let model = defaults.model;
    super::constraints::check_absent(model, "a linearisation", place)?;
    if model.delayed().is_some() {
        return Err(place.field("name").mistake("a linearisation is not offered for a model with delays"));
    }
    if model.is_map() || model.uses_time() {
        return Err(place.field("name").mistake("a linearisation needs a flow that does not depend on the time `t`"));
    }
    let values = start(model, &defaults.values, &spec.set, &spec.from, place)?;
    for entry in spec.about.entries(&place.field("about"))? {
        variable(model, entry.key, &entry.key_place)?;
    }
    let origin = Values { state: vec![0.0; model.dimension()], parameters: Vec::new() };
    let centre = origin.with(model, &spec.about, &place.field("about"))?.state;
    if centre == values.state {
        return Err(place
            .field("name")
            .mistake("the start is the centre of the linearisation")
            .hint("move `from` off it"));
    }
    let until = place.field("horizon").positive(spec.horizon)?;
    Ok(LinearisationPlan {
        model: Arc::clone(model),
        course: bare_course(model.with_clock(), values),
        centre,
        schedule: Schedule {
            until,
            every: Some((until / COMPARISONS).max(f64::MIN_POSITIVE)),
            rk4: None,
            precision: PRECISION,
        },
        figure: Figure { title: spec.title.clone(), ..Figure::default() },
    })
}
