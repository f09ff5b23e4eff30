//! Checks each diagram of a study, and turns it into a request.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use super::names::{self, Values};
use super::parts::{self, PartPlan};
use super::place::{Checked, Place};
use super::schema::{DiagramSpec, ModelSpec, Ranges, StudySpec};
use super::sweep::Sweep;
use super::table::Table;
use super::{folders, plot, size};
use crate::diagram::Kind;
use crate::explore::Request;
use crate::model::Model;
use crate::report::Figure;
use crate::system::{Bounds, Condition, Numerics, Quantity};

const MAX_FREE: usize = 3;

/// One diagram: what to compute and how to draw it.
#[derive(Clone)]
pub(crate) struct DiagramPlan {
    /// Safe as the name of a folder, and unique even where case is ignored.
    pub name: String,
    pub request: Request,
    pub sweep: Sweep,
    pub figure: Figure,
}

pub(super) fn all(
    study: &StudySpec,
    model_spec: &ModelSpec,
    model: &Arc<Model>,
) -> Checked<(Vec<DiagramPlan>, Vec<PartPlan>)> {
    size::check(study, model)?;
    let root = Place::root();
    let numbers = |table: &Table<f64>| table.0.iter().map(|&(_, value)| value).collect();
    let unbounded =
        Window { variables: vec![None; model.dimension()], parameters: vec![None; model.parameters().len()] };
    let defaults = Defaults {
        model,
        values: Values { state: numbers(&model_spec.variables), parameters: numbers(&model_spec.parameters) },
        window: unbounded.with(model, &study.ranges, &root.field("ranges"))?,
        numerics: (study.numerics).over(Numerics::default(), &root.field("numerics"))?,
    };

    folders::check_names(study)?;
    let list = root.field("diagrams");
    let diagrams = study.diagrams.iter().enumerate().map(|(i, diagram)| defaults.plan(diagram, &list.item(i)));
    Ok((diagrams.collect::<Checked<_>>()?, parts::plans(study, &defaults)?))
}

/// The range of each name that has one.
#[derive(Clone)]
pub(super) struct Window {
    pub variables: Vec<Option<Bounds>>,
    pub parameters: Vec<Option<Bounds>>,
}

impl Window {
    pub fn with(&self, model: &Model, ranges: &Ranges, place: &Place) -> Checked<Self> {
        let mut window = self.clone();
        for entry in ranges.entries(place)? {
            let quantity = names::quantity(model, entry.key, &entry.key_place)?;
            let (name, ends, place) = (entry.key, *entry.value, &entry.value_place);
            match quantity {
                Quantity::Variable(i) => window.variables[i] = Some(names::variable_range(name, ends, place)?),
                Quantity::Parameter(i) => window.parameters[i] = Some(names::interval(name, ends, place)?),
                Quantity::Period => {}
            }
        }
        Ok(window)
    }
}

/// What a part takes from its study, unless it says otherwise.
pub(super) struct Defaults<'a> {
    pub model: &'a Arc<Model>,
    pub values: Values,
    pub window: Window,
    pub numerics: Numerics,
}

impl Defaults<'_> {
    fn plan(&self, diagram: &DiagramSpec, place: &Place) -> Checked<DiagramPlan> {
        let model = self.model;
        let values = self.values.with(model, &diagram.set, &place.field("set"))?;
        let window = (self.window).with(model, &diagram.ranges, &place.field("ranges"))?;
        let free = free_parameters(model, &diagram.free, &window, &place.field("free"))?;
        let indices: Vec<usize> = free.iter().map(|&(index, _)| index).collect();
        let is_forced = model.uses_time() && model.boundary().is_none();
        let active = is_forced.then(|| model.without_idle_forcing(&values.parameters, &indices));
        if let Some(forced) = active.filter(Model::uses_time) {
            forced.with_phase(&values.parameters).map_err(|reason| place.field("name").mistake(reason))?;
        }
        let sweep = Sweep::of(diagram, model, place)?;
        if diagram.find.as_ref().is_some_and(Vec::is_empty) {
            let mistake = place.field("find").mistake("`find` is empty");
            return Err(mistake.hint("leave it out to find every bifurcation"));
        }
        let find = (diagram.find.as_ref()).map(|find| kinds(find, diagram, &place.field("find")));
        super::boundary::check(model, diagram, &sweep, place)?;
        super::constraints::check(model, diagram, place)?;
        let unknown = model.boundary().map_or(&[][..], |problem| &problem.unknown);
        let changing: Vec<_> = free.iter().copied().chain(unknown.iter().map(|&k| (k, Bounds::ALL))).collect();
        let starts = (diagram.starts.iter().enumerate())
            .map(|(i, start)| start.resolve(model, &changing, &values, &place.field("starts").item(i)));
        let figure = plot::figure(diagram, model, &changing, &sweep.parameters(), place)?;
        let request = Request {
            model: Arc::clone(model),
            find: find.transpose()?,
            also: kinds(&diagram.also, diagram, &place.field("also"))?,
            marks: marks(model, diagram, &changing, &place.field("mark"))?,
            conditions: conditions(model, diagram, &place.field("conditions"))?,
            starts: starts.collect::<Checked<_>>()?,
            zooms: plot::zooms(&figure, model, &free),
            numerics: (diagram.numerics).over(self.numerics, &place.field("numerics"))?,
            parameters: values.parameters,
            guess: values.state,
            unknown_ranges: unknown.iter().map(|&k| window.parameters[k]).collect(),
            variable_ranges: window.variables,
            free,
        };
        super::delays::check(diagram, &request, &sweep, place)?;
        Ok(DiagramPlan { name: diagram.name.clone(), request, sweep, figure })
    }
}

fn free_parameters(model: &Model, listed: &[String], window: &Window, list: &Place) -> Checked<Vec<(usize, Bounds)>> {
    if listed.is_empty() || listed.len() > MAX_FREE {
        let message = match listed.len() {
            0 => "the diagram has no free parameter".to_owned(),
            count => format!("{count} free parameters are too many"),
        };
        return Err(list.mistake(message).hint("name one to three parameters, and `sweep` others"));
    }
    let mut free = Vec::new();
    for (i, name) in listed.iter().enumerate() {
        let place = list.item(i);
        let parameter = names::parameter(model, name, &place)?;
        let (fault, hint) = match window.parameters[parameter] {
            _ if listed[..i].contains(name) => ("is named twice", "keep one of them".to_owned()),
            _ if !model.uses_parameter(parameter) => {
                ("is used by no equation", "free a parameter that the equations depend on".to_owned())
            }
            None => ("has no range", format!("add `\"{name}\": (low, high)` under `ranges`")),
            Some(range) => {
                free.push((parameter, range));
                continue;
            }
        };
        let message = format!("the free parameter `{name}` {fault}");
        return Err(place.mistake(message).hint(hint));
    }
    Ok(free)
}

/// With k free parameters, curves have codimension k - 1 and the points on them codimension k.
/// With three, the types of codimension 1 are surfaces.
fn kinds(listed: &[Kind], diagram: &DiagramSpec, list: &Place) -> Checked<BTreeSet<Kind>> {
    let free = diagram.free.len();
    for (i, &kind) in listed.iter().enumerate() {
        let (fault, hint) = match kind.codimension() {
            None => ("is not a type to search for", "ends are always reported, and marks come from `mark`"),
            Some(3) if free < 3 => ("needs three free parameters", "it has codimension 3, so free three"),
            Some(2) if free < 2 => {
                ("cannot occur with one free parameter", "it has codimension 2, so free a second parameter")
            }
            Some(0) if free == 2 => {
                ("makes no curve with two free parameters", "free one parameter, or name a bifurcation")
            }
            Some(0) if free == 3 => {
                ("makes no curve or surface with three free parameters", "free one parameter, or name a bifurcation")
            }
            Some(2) if !kind.is_solvable_point() && free == 3 => (
                "cannot be followed in three free parameters",
                "it has no defining system of its own; free two parameters and `sweep` the third",
            ),
            _ if kind == Kind::Condition && diagram.conditions.is_empty() => {
                ("cannot occur in a diagram without conditions", "add one under `conditions`")
            }
            _ => continue,
        };
        let mistake = list.item(i).mistake(format!("`{kind:?}` {fault}"));
        return Err(mistake.hint(hint));
    }
    Ok(listed.iter().copied().collect())
}

/// The first type under `find` or `also` that is not offered, with its place.
pub(super) fn first_refused(
    diagram: &DiagramSpec,
    place: &Place,
    is_offered: impl Fn(Kind) -> bool,
) -> Option<(Kind, Place)> {
    let lists = [("find", diagram.find.as_deref().unwrap_or_default()), ("also", &diagram.also)];
    lists.into_iter().find_map(|(field, kinds)| {
        let i = kinds.iter().position(|&kind| !is_offered(kind))?;
        Some((kinds[i], place.field(field).item(i)))
    })
}

fn marks(
    model: &Model,
    diagram: &DiagramSpec,
    free: &[(usize, Bounds)],
    place: &Place,
) -> Checked<Vec<(Quantity, f64)>> {
    let mut marks = Vec::new();
    for entry in diagram.mark.entries(place)? {
        let quantity = names::changing(model, free, entry.key, &entry.key_place)?;
        let mut seen = HashSet::new();
        for (i, &value) in entry.value.iter().enumerate() {
            let value = entry.value_place.item(i).finite(value)?;
            // Adding 0 turns -0 into 0.
            if seen.insert((value + 0.0).to_bits()) {
                marks.push((quantity, value));
            }
        }
    }
    Ok(marks)
}

fn conditions(model: &Model, diagram: &DiagramSpec, list: &Place) -> Checked<Vec<Condition>> {
    let mut conditions: Vec<Condition> = Vec::new();
    for (i, spec) in diagram.conditions.iter().enumerate() {
        let (name, place) = (&spec.name, list.item(i));
        if name.trim().is_empty() {
            return Err(place.field("name").mistake("a condition needs a name"));
        }
        if conditions.iter().any(|earlier| earlier.name == *name) {
            let message = format!("the condition name `{name}` is used twice");
            return Err((place.field("name").mistake(message)).hint("rename one of them"));
        }
        let equation = model.equation(&spec.equation);
        conditions.push(Condition {
            name: name.clone(),
            equation: equation.map_err(|error| place.field("equation").inside(error))?,
            guard: names::guard(model, spec.guard.as_deref(), &place)?,
        });
    }
    Ok(conditions)
}
