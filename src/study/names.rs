//! Resolves the names that a study uses, and the values and ranges given under them.

use super::place::{Checked, Mistake, Place};
use super::table::Table;
use crate::model::{Model, Scalar, suggestion};
use crate::system::{Bounds, Quantity};

/// A hint lists no more names than this.
const MAX_LISTED: usize = 20;

/// A variable or a parameter.
pub(super) fn quantity(model: &Model, name: &str, place: &Place) -> Checked<Quantity> {
    let position = |names: &[String]| names.iter().position(|known| known == name);
    (position(model.variables()).map(Quantity::Variable))
        .or_else(|| position(model.parameters()).map(Quantity::Parameter))
        .ok_or_else(|| {
            let known = model.parameters().iter().chain(model.variables());
            unknown("parameter or variable", name, known.map(|s| &**s), place)
        })
}

pub(super) fn variable(model: &Model, name: &str, place: &Place) -> Checked<usize> {
    let known = model.variables().iter().map(String::as_str);
    known.clone().position(|known| known == name).ok_or_else(|| unknown("variable", name, known, place))
}

pub(super) fn parameter(model: &Model, name: &str, place: &Place) -> Checked<usize> {
    let known = model.parameters().iter().map(String::as_str);
    match quantity(model, name, place) {
        Ok(Quantity::Parameter(position)) => Ok(position),
        Ok(_) => Err(place.mistake(format!("`{name}` is a variable, not a parameter")).hint(listing(known))),
        Err(_) => Err(unknown("parameter", name, known, place)),
    }
}

/// Something that changes along a curve: a free parameter, a variable or the period.
pub(super) fn changing(model: &Model, free: &[(usize, Bounds)], name: &str, place: &Place) -> Checked<Quantity> {
    // As in the results, the period gives way to a model that takes its name.
    let period = match quantity(model, "period", place) {
        Ok(_) => "period_",
        Err(_) => "period",
    };
    match quantity(model, name, place) {
        Ok(Quantity::Parameter(i)) if free.iter().all(|&(free, _)| free != i) => Err(place
            .mistake(format!("`{name}` is fixed in this diagram"))
            .hint(format!("name a free parameter, a variable or \"{period}\""))),
        Err(_) if name == period => Ok(Quantity::Period),
        Err(_) => {
            let free = free.iter().map(|&(i, _)| &model.parameters()[i]);
            let known = free.chain(model.variables()).map(String::as_str);
            Err(unknown("name", name, known.chain([period]), place))
        }
        found => found,
    }
}

pub(super) fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
    place: &Place,
) -> Mistake {
    let hint = suggestion(name, known.clone()).unwrap_or_else(|| listing(known));
    place.mistake(format!("unknown {what} `{name}`")).hint(hint)
}

fn listing<'a>(mut known: impl Iterator<Item = &'a str>) -> String {
    let mut listed: Vec<&str> = known.by_ref().take(MAX_LISTED).collect();
    listed.extend(known.next().map(|_| "..."));
    match listed.is_empty() {
        true => "declare it in the model".to_owned(),
        false => format!("choose from {}", listed.join(", ")),
    }
}

/// A value for every variable and every parameter.
#[derive(Clone)]
pub(super) struct Values {
    pub state: Vec<f64>,
    pub parameters: Vec<f64>,
}

impl Values {
    /// These values, with those of the table at `place` put in.
    pub fn with(&self, model: &Model, table: &Table<f64>, place: &Place) -> Checked<Self> {
        let mut values = self.clone();
        for entry in table.entries(place)? {
            let quantity = quantity(model, entry.key, &entry.key_place)?;
            let value = entry.value_place.finite(*entry.value)?;
            match quantity {
                Quantity::Variable(i) => values.state[i] = value,
                Quantity::Parameter(i) => values.parameters[i] = value,
                Quantity::Period => {}
            }
        }
        Ok(values)
    }
}

/// The range of `name`, as written at `place`.
pub(super) fn interval(name: &str, (low, high): (f64, f64), place: &Place) -> Checked<Bounds> {
    place.item(0).finite(low)?;
    place.item(1).finite(high)?;
    let (fault, hint) = if low == high {
        ("is empty", "make its second end the greater".to_owned())
    } else if low > high {
        let hint = format!("write ({high:?}, {low:?})");
        ("is empty, because its ends are reversed", hint)
    } else if !(high - low).is_finite() {
        ("is too wide", "its width must be a finite number".to_owned())
    } else {
        return Ok(Bounds { low, high });
    };
    let message = format!("the range of `{name}` {fault}");
    Err(place.mistake(message).hint(hint))
}

/// The same for a variable, whose range may be infinite on either side.
pub(super) fn variable_range(name: &str, (low, high): (f64, f64), place: &Place) -> Checked<Bounds> {
    match (low == f64::NEG_INFINITY, high == f64::INFINITY) {
        (false, false) => return interval(name, (low, high), place),
        (true, false) => _ = place.item(1).finite(high)?,
        (false, true) => _ = place.item(0).finite(low)?,
        (true, true) => {}
    }
    Ok(Bounds { low, high })
}

/// The test in the `where` field of the struct at `place`.
pub(super) fn guard(model: &Model, text: Option<&str>, place: &Place) -> Checked<Option<Scalar>> {
    let compiled = text.map(|text| model.expression(text)).transpose();
    compiled.map_err(|error| place.field("where").inside(error))
}
