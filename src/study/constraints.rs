//! What a study may not ask of a model with constraints.

use super::place::{Checked, Place};
use super::plan::first_refused;
use super::schema::{DiagramSpec, StartSpec};
use crate::diagram::Kind;
use crate::model::Model;

const ALGEBRAIC: &str = "a model with no differential equation";

pub(super) fn check(model: &Model, diagram: &DiagramSpec, place: &Place) -> Checked<()> {
    if !model.is_algebraic() {
        return Ok(());
    }
    if let Some((kind, place)) = first_refused(diagram, place, Kind::needs_no_time) {
        let mistake = place.mistake(format!("`{kind:?}` is not offered for {ALGEBRAIC}"));
        return Err(mistake.hint("it has `Equilibrium`, `Fold`, `BranchPoint` and `Cusp`"));
    }
    match diagram.starts.iter().position(|start| !matches!(start, StartSpec::Equilibrium { .. })) {
        Some(i) => Err(place.field("starts").item(i).mistake(format!("this start is not offered for {ALGEBRAIC}"))),
        None => Ok(()),
    }
}

/// Refuses an orbit of a model that has none.
pub(super) fn check_orbit(model: &Model, place: &Place) -> Checked<()> {
    if model.is_algebraic() { Err(place.field("name").mistake(format!("{ALGEBRAIC} has no orbits"))) } else { Ok(()) }
}

/// Refuses a `part`, such as "a portrait", that takes no constraints.
pub(super) fn check_absent(model: &Model, part: &str, place: &Place) -> Checked<()> {
    if model.is_algebraic() || model.constraint_count() > 0 {
        return Err(place.field("name").mistake(format!("{part} is not offered for a model with constraints")));
    }
    Ok(())
}
