//! Checks a simulation, and resolves the course of each of its orbits.

use std::sync::Arc;

use super::history::{add_histories, check_delays};
use super::names::{self, Values, variable};
use super::orbit_schema::{EventSpec, GraphSpec, OrbitSpec, SimulationSpec};
use super::place::{Checked, Place};
use super::plan::Defaults;
use super::system;
use super::table::Table;
use crate::input::limits::{CELLS, ROWS, shown};
use crate::model::{Inputs, Model};
use crate::report::{Figure, Graph};
use crate::simulation::{Course, Event, Memory, Precision, Schedule};

pub(super) const PRECISION: Precision = Precision { tolerance: 1e-13, max_steps: 2_000_000 };

#[derive(Clone)]
pub(crate) struct SimulationPlan {
    /// At least one.
    pub courses: Vec<Course>,
    pub schedule: Schedule,
    pub graph: Graph,
}

pub(super) fn plan(spec: &SimulationSpec, defaults: &Defaults, place: &Place) -> Checked<SimulationPlan> {
    let shared = start(defaults.model, &defaults.values, &spec.set, &spec.from, place)?;
    let lone = [OrbitSpec::default()];
    let orbits = if spec.orbits.is_empty() { &lone[..] } else { &spec.orbits };
    let courses = orbits.iter().enumerate().map(|(i, orbit)| {
        Orbit { simulation: spec, place, spec: orbit, own_place: place.field("orbits").item(i) }
            .course(defaults, &shared)
    });
    let courses: Vec<Course> = courses.collect::<Checked<_>>()?;
    let schedule = schedule(spec, courses.iter().any(|course| course.model.is_map()), place)?;
    if courses.iter().any(|course| !course.memory.lags.is_empty()) {
        if spec.until < 0.0 {
            return Err(place.field("until").mistake("an orbit with delays cannot run backward in time"));
        }
        if spec.rk4.is_some() {
            return Err(place.field_name("rk4").mistake("`rk4` is not offered with delays").hint("remove this field"));
        }
    }
    let columns: usize = courses.iter().map(|course| course.columns().len()).sum();
    if spec.every.is_some_and(|every| spec.until.abs() / every * columns as f64 > CELLS as f64) {
        let message = format!("this gives more than {} numbers in all the rows", shown(CELLS));
        return Err(place.field("every").mistake(message).hint("raise it"));
    }
    let graph = graph(&spec.plot, &courses, &place.field("plot"))?;
    Ok(SimulationPlan { courses, schedule, graph })
}

/// `values` with the `set` and the `from` of the struct at `place`.
pub(super) fn start(
    model: &Model,
    values: &Values,
    set: &Table<f64>,
    from: &Table<f64>,
    place: &Place,
) -> Checked<Values> {
    for entry in from.entries(&place.field("from"))? {
        variable(model, entry.key, &entry.key_place)?;
    }
    values.with(model, set, &place.field("set"))?.with(model, from, &place.field("from"))
}

/// The course of a model that has its clock, with no outputs or events.
pub(super) fn bare_course(timed: Model, values: Values) -> Course {
    let Values { mut state, parameters } = values;
    let clock = state.len();
    state.resize(timed.dimension(), 0.0);
    let (label, model) = (String::new(), Arc::new(timed));
    Course {
        label,
        model,
        clock,
        parameters,
        start: state,
        memory: Memory::default(),
        outputs: Vec::new(),
        events: Vec::new(),
        populations: Vec::new(),
    }
}

/// One orbit of a simulation, and the places of both.
struct Orbit<'a> {
    simulation: &'a SimulationSpec,
    place: &'a Place,
    spec: &'a OrbitSpec,
    own_place: Place,
}

impl Orbit<'_> {
    fn course(&self, defaults: &Defaults, shared: &Values) -> Checked<Course> {
        let Self { simulation, place, spec, own_place } = self;
        let own = spec.model.as_ref().map(|model| system::compile(model, &own_place.field("model"))).transpose()?;
        let model = own.as_ref().unwrap_or(defaults.model);
        super::constraints::check_orbit(model, place)?;
        let values = spec.model.as_ref().map_or_else(
            || shared.clone(),
            |own| {
                let given = |name: &str| simulation.from.get(name).or(simulation.set.get(name));
                let numbers =
                    |table: &Table<f64>| table.0.iter().map(|(name, own)| *given(name).unwrap_or(own)).collect();
                Values { state: numbers(&own.variables), parameters: numbers(&own.parameters) }
            },
        );
        let values = start(model, &values, &spec.set, &spec.from, own_place)?;

        let mut timed = model.with_clock();
        if let Some(speed) = &spec.speed {
            if model.is_map() {
                return Err(own_place.field_name("speed").mistake("a map has no `speed`").hint("remove this field"));
            }
            timed = timed.sped_up(speed).map_err(|error| own_place.field("speed").inside(error))?;
        }
        // What the simulation says in the names of the study's model means nothing to another.
        let is_usual = own.is_none();
        for entry in simulation.integrals.entries(&place.field("integrals"))?.into_iter().filter(|_| is_usual) {
            check_new(entry.key, timed.declares(entry.key), &entry.key_place)?;
            timed = timed.with_integral(entry.key, entry.value).map_err(|error| entry.value_place.inside(error))?;
        }
        let mut texts: Vec<&String> = spec.outputs.0.iter().map(|(_, text)| text).collect();
        if is_usual {
            let resets = simulation.events.iter().flat_map(|event| &event.reset.0);
            texts.extend(simulation.outputs.0.iter().chain(resets).map(|(_, text)| text));
            texts.extend(simulation.events.iter().map(|event| &event.when));
        }
        let (timed, lags) = timed.with_past(texts, Inputs::Variables);
        if model.is_map() && !lags.is_empty() {
            return Err(place.field("name").mistake("delays are not offered in a map"));
        }
        let memory = Memory { lags, histories: Vec::new() };
        let mut course = Course { label: spec.label.clone(), memory, ..bare_course(timed, values) };
        let blamed = match (spec.set.0.is_empty(), simulation.set.0.is_empty()) {
            (false, _) => own_place.field("set"),
            (_, false) => place.field("set"),
            _ => place.field("name"),
        };
        check_delays(&course, &course.parameters, &blamed)?;
        let none = Table::default();
        let history = if is_usual { &simulation.history } else { &none };
        add_histories(
            &mut course,
            model,
            &[(history, &simulation.from, place), (&spec.history, &spec.from, own_place)],
        )?;
        let outputs = simulation.outputs.entries(&place.field("outputs"))?.into_iter().filter(|_| is_usual);
        for entry in outputs.chain(spec.outputs.entries(&own_place.field("outputs"))?) {
            check_new(entry.key, entry.key == "t" || course.columns().contains(&entry.key.as_str()), &entry.key_place)?;
            let output = course.model.expression(entry.value).map_err(|error| entry.value_place.inside(error))?;
            course.outputs.push((entry.key.clone(), output));
        }
        for (i, spec) in simulation.events.iter().enumerate().filter(|_| is_usual) {
            course.events.push(event(spec, model, &course.model, &place.field("events").item(i))?);
        }

        let level = simulation.extinct_below.map(|level| place.field("extinct_below").positive(level)).transpose()?;
        for (i, name) in model.variables().iter().enumerate() {
            let range = variable(defaults.model, name, place).ok().and_then(|i| defaults.window.variables[i]);
            let level = level.or(range.filter(|range| range.low == 0.0).map(|_| 0.0));
            course.populations.extend(level.filter(|&level| course.start[i] > level).map(|level| (i, level)));
        }
        Ok(course)
    }
}

fn check_new(name: &str, is_taken: bool, place: &Place) -> Checked<()> {
    match name {
        _ if is_taken => Err(place.mistake(format!("the name `{name}` is taken")).hint("choose another")),
        _ if name.trim().is_empty() => Err(place.mistake("a column needs a name")),
        _ => Ok(()),
    }
}

fn event(spec: &EventSpec, model: &Model, timed: &Model, place: &Place) -> Checked<Event> {
    let (trigger, both_ways) = timed.trigger(&spec.when).map_err(|error| place.field("when").inside(error))?;
    let mut resets = Vec::new();
    for entry in spec.reset.entries(&place.field("reset"))? {
        let value = timed.expression(entry.value).map_err(|error| entry.value_place.inside(error))?;
        resets.push((variable(model, entry.key, &entry.key_place)?, value));
    }
    if spec.stop && !resets.is_empty() {
        return Err(place.field_name("reset").mistake("an event that stops cannot reset").hint("keep one of them"));
    }
    Ok(Event { name: spec.name.clone(), trigger, both_ways, stops: spec.stop, resets })
}

fn schedule(spec: &SimulationSpec, has_map: bool, place: &Place) -> Checked<Schedule> {
    let until = place.field("until").finite(spec.until)?;
    if until == 0.0 {
        return Err(place.field("until").mistake("an orbit starts at t = 0, so `until` cannot be 0"));
    }
    for (field, interval) in [("every", spec.every), ("rk4", spec.rk4)] {
        let Some(interval) = interval else { continue };
        if until.abs() / place.field(field).positive(interval)? > ROWS as f64 && field == "every" {
            return Err(place
                .field(field)
                .mistake(format!("this gives more than {} rows", shown(ROWS)))
                .hint("raise it"));
        }
    }
    if has_map {
        for (field, count) in [("until", until), ("every", spec.every.unwrap_or(1.0))] {
            if count < 1.0 || count.fract() != 0.0 {
                return Err(place.field(field).mistake(format!("for a map, `{field}` is a positive whole number")));
            }
        }
        if spec.rk4.is_some() {
            return Err(place.field_name("rk4").mistake("a map is iterated, not integrated").hint("remove this field"));
        }
    }
    let tolerance = spec.tolerance.unwrap_or(PRECISION.tolerance);
    if !(1e-14..=1e-2).contains(&tolerance) {
        return Err(place.field("tolerance").mistake("the tolerance must lie between 1e-14 and 0.01"));
    }
    let max_steps = spec.max_steps.unwrap_or(PRECISION.max_steps);
    place.field("max_steps").positive(max_steps as f64)?;
    Ok(Schedule { until, every: spec.every, rk4: spec.rk4, precision: Precision { tolerance, max_steps } })
}

fn graph(spec: &GraphSpec, courses: &[Course], place: &Place) -> Checked<Graph> {
    let columns: Vec<&str> = courses.iter().flat_map(Course::columns).collect();
    let check = |name: &String, with_time: bool, place: &Place| {
        let known = columns.iter().copied().chain(with_time.then_some("t"));
        let is_known = known.clone().any(|known| known == name);
        is_known.then(|| name.clone()).ok_or_else(|| names::unknown("variable or output", name, known, place))
    };
    let x = spec.x.as_ref().map_or(Ok("t".to_owned()), |x| check(x, true, &place.field("x")))?;
    let y = spec.y.iter().map(|y| check(y, false, &place.field("y")));
    let listed = spec.series.iter().enumerate().map(|(i, name)| check(name, false, &place.field("series").item(i)));
    let mut series: Vec<String> = y.chain(listed).collect::<Checked<_>>()?;
    if series.is_empty() {
        let first = &courses[0];
        series.extend(first.model.variables()[..first.clock].iter().filter(|&name| *name != x).cloned());
    }
    let mut figure = Figure { title: spec.title.clone(), ..Figure::default() };
    for (i, name) in spec.log.iter().enumerate() {
        figure.log.push(check(name, true, &place.field("log").item(i))?);
    }
    for entry in spec.view.entries(&place.field("view"))? {
        let range = names::interval(entry.key, *entry.value, &entry.value_place)?;
        figure.view.insert(check(entry.key, true, &entry.key_place)?, range);
    }
    for entry in spec.symbols.entries(&place.field("symbols"))? {
        if !courses.iter().any(|course| course.model.parameters().contains(entry.key)) {
            check(entry.key, true, &entry.key_place)?;
        }
        figure.symbols.insert(entry.key.clone(), entry.value.clone());
    }
    Ok(Graph { x, series, figure })
}
