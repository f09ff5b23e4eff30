//! Checks a phase portrait of a study, and turns it into a request.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::names;
use super::place::{Checked, Place};
use super::plan::Defaults;
use super::schema::Ranges;
use super::table::Table;
use crate::portrait::Request;
use crate::report::PortraitFigure;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename = "Portrait", deny_unknown_fields)]
pub(super) struct PortraitSpec {
    pub name: String,
    #[serde(default)]
    pub set: Table<f64>,
    #[serde(default)]
    ranges: Ranges,
    #[serde(default)]
    orbits: Vec<Table<f64>>,
    #[serde(default)]
    plot: PlotSpec,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename = "Plot", deny_unknown_fields, default)]
struct PlotSpec {
    title: Option<String>,
    shade: Option<bool>,
    names: Table<String>,
    symbols: Table<String>,
}

impl PortraitSpec {
    /// Itself, its orbits and its expressions.
    pub fn items(&self) -> usize {
        1 + self.orbits.len() + self.plot.names.0.len()
    }

    pub fn plan(&self, defaults: &Defaults, place: &Place) -> Checked<(Request, PortraitFigure)> {
        let model = defaults.model;
        super::constraints::check_absent(model, "a portrait", place)?;
        if model.delayed().is_some() {
            let mistake = place.field("name").mistake("a portrait is not offered for a model with delays");
            return Err(mistake.hint("show its orbits under `simulations`"));
        }
        let fault = match model.dimension() {
            _ if model.is_map() => Some("is a map".to_owned()),
            _ if model.uses_time() => Some("depends on the time".to_owned()),
            2 => None,
            count => Some(format!("has {count}")),
        };
        if let Some(fault) = fault {
            let message = format!("a portrait needs a flow in two variables, and this model {fault}");
            return Err(place.field("name").mistake(message).hint("show its orbits under `simulations`"));
        }
        let values = defaults.values.with(model, &self.set, &place.field("set"))?;
        let window = defaults.window.with(model, &self.ranges, &place.field("ranges"))?;
        let range = |i: usize| {
            let name = &model.variables()[i];
            let sort = if window.variables[i].is_some() { "finite range" } else { "range" };
            let mistake = || place.field("name").mistake(format!("the portrait has no {sort} for `{name}`"));
            window.variables[i]
                .filter(|range| range.is_finite())
                .ok_or_else(|| mistake().hint(format!("add `\"{name}\": (low, high)` under `ranges`")))
        };
        let mut starts = Vec::new();
        for (i, orbit) in self.orbits.iter().enumerate() {
            let place = place.field("orbits").item(i);
            let state = values.with(model, orbit, &place)?.state;
            if let Some(entry) = orbit.entries(&place)?.iter().find(|entry| !model.variables().contains(entry.key)) {
                let mistake = entry.key_place.mistake(format!("`{}` is no variable", entry.key));
                return Err(mistake.hint("all orbits of a portrait share its parameters; change those under `set`"));
            }
            starts.push([state[0], state[1]]);
        }
        let (mut figure, plot) =
            (PortraitFigure { title: self.plot.title.clone(), ..Default::default() }, place.field("plot"));
        for entry in self.plot.names.entries(&plot.field("names"))? {
            let test = model.expression(entry.value).map_err(|error| entry.value_place.inside(error))?;
            figure.names.push((entry.key.clone(), test));
        }
        for entry in self.plot.symbols.entries(&plot.field("symbols"))? {
            names::quantity(model, entry.key, &entry.key_place)?;
            figure.symbols.insert(entry.key.clone(), entry.value.clone());
        }
        let (window, shaded) = ([range(0)?, range(1)?], self.plot.shade != Some(false));
        Ok((Request { model: Arc::clone(model), parameters: values.parameters, window, starts, shaded }, figure))
    }
}
