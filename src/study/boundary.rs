//! Checks a boundary-value problem, and what its diagrams ask for.

use super::names;
use super::place::{Checked, Place};
use super::plan::first_refused;
use super::schema::{DiagramSpec, ModelSpec, StartSpec};
use super::sweep::Sweep;
use crate::audit::counted;
use crate::diagram::Kind;
use crate::input::limits::VARIABLES;
use crate::model::{BoundaryPart, BoundaryText, Model};

/// The `model` of `spec` with its boundary-value problem, if it has one.
pub(super) fn posed(model: Model, spec: &ModelSpec, place: &Place) -> Checked<Model> {
    let [boundary, integrals, unknown] = ["boundary", "integrals", "unknown"].map(|name| place.field(name));
    if spec.boundary.is_empty() {
        let others = [
            ("integrals", spec.integrals.is_empty()),
            ("unknown", spec.unknown.is_empty()),
            ("interval", spec.interval.is_none()),
        ];
        return match others.into_iter().find(|(_, is_absent)| !is_absent) {
            Some((name, _)) => Err(place.field(name).mistake(format!("`{name}` needs conditions under `boundary`"))),
            None => Ok(model),
        };
    }
    if model.is_map() || model.delayed().is_some() || !spec.constraints.is_empty() {
        return Err(
            boundary.mistake("boundary conditions are not offered for maps or delay equations, or with constraints")
        );
    }
    let mut positions = Vec::new();
    for (k, name) in spec.unknown.iter().enumerate() {
        let position = names::parameter(&model, name, &unknown.item(k))?;
        if positions.contains(&position) {
            return Err(unknown.item(k).mistake(format!("`{name}` is named twice")).hint("keep one of them"));
        }
        positions.push(position);
    }
    let (given, needed) = (spec.boundary.len(), model.dimension() + positions.len());
    if given != needed {
        let message = format!(
            "the problem has {}, and needs {needed} for its {} and {}",
            counted(given, "condition"),
            counted(model.dimension(), "variable"),
            counted(positions.len(), "unknown parameter")
        );
        let hint = if given > needed {
            "each further condition determines a parameter; name that under `unknown`"
        } else {
            "add a condition"
        };
        return Err(boundary.mistake(message).hint(hint));
    }
    if needed + spec.integrals.0.len() > VARIABLES {
        return Err(boundary.mistake(format!("the problem has more than {VARIABLES} conditions and integrals")));
    }
    let interval = names::interval("t", spec.interval.unwrap_or((0.0, 1.0)), &place.field("interval"))?;
    let text = BoundaryText {
        interval: [interval.low, interval.high],
        unknown: positions,
        integrals: super::system::pairs(&spec.integrals, &integrals)?,
        conditions: spec.boundary.iter().map(String::as_str).collect(),
    };
    let model = model.with_boundary(&text).map_err(|(part, error)| match part {
        BoundaryPart::IntegralName(k) => integrals.key(k).inside(error),
        BoundaryPart::Integrand(k) => integrals.value(k).inside(error),
        BoundaryPart::Condition(k) => boundary.item(k).inside(error),
    })?;
    match text.unknown.iter().position(|&position| !model.uses_parameter(position)) {
        Some(k) => Err(unknown.item(k).mistake(format!("`{}` occurs in no equation or condition", spec.unknown[k]))),
        None => Ok(model),
    }
}

/// Refuses what a diagram asks for that only the other sort of model has.
pub(super) fn check(model: &Model, diagram: &DiagramSpec, sweep: &Sweep, place: &Place) -> Checked<()> {
    let problem = model.boundary();
    let (sort, kinds, starts) = match problem {
        Some(_) => ("a boundary-value problem", "it has `Solution`, `Fold` and `BranchPoint`", "write `Solution(...)`"),
        None => (
            "a model without `boundary`",
            "ask for `Equilibrium` or `Cycle`",
            "write `Equilibrium(...)` or `Cycle(...)`",
        ),
    };
    let is_offered =
        |kind: Kind| if problem.is_some() { kind.is_offered_with_boundaries() } else { kind != Kind::Solution };
    if let Some((kind, place)) = first_refused(diagram, place, is_offered) {
        return Err(place.mistake(format!("`{kind:?}` is not offered for {sort}")).hint(kinds));
    }
    if let Some(i) =
        diagram.starts.iter().position(|start| matches!(start, StartSpec::Solution { .. }) != problem.is_some())
    {
        return Err(place
            .field("starts")
            .item(i)
            .mistake(format!("this start is not offered for {sort}"))
            .hint(starts));
    }
    let Some(problem) = problem else { return Ok(()) };
    let is_chosen = |&&k: &&usize| diagram.free.contains(&model.parameters()[k]) || sweep.parameters().contains(&k);
    if let Some(&k) = problem.unknown.iter().find(is_chosen) {
        let message = format!("`{}` is under `unknown`, so it cannot be free or swept", model.parameters()[k]);
        return Err(place.field("free").mistake(message).hint("the conditions determine it"));
    }
    if diagram.free.len() > 2 {
        return Err(place
            .field("free")
            .mistake(format!("{sort} takes one or two free parameters"))
            .hint("`sweep` the third"));
    }
    if !diagram.conditions.is_empty() {
        let mistake = place.field("conditions").mistake(format!("`conditions` are not offered for {sort}"));
        return Err(mistake.hint("make the quantity an `unknown` parameter, and `mark` its values"));
    }
    Ok(())
}
