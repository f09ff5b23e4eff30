//! Checks a user's starting points, and fills in what they leave out.

use super::names::{self, Values};
use super::numerics::positive;
use super::place::{Checked, Place};
use super::schema::StartSpec;
use super::table::Table;
use crate::explore::UserStart;
use crate::model::{Model, Scalar};
use crate::system::{Bounds, Quantity};

impl StartSpec {
    /// `defaults` are the diagram's values, of which the `changing` parameters may differ.
    pub(super) fn resolve(
        &self,
        model: &Model,
        changing: &[(usize, Bounds)],
        defaults: &Values,
        place: &Place,
    ) -> Checked<UserStart> {
        let values = defaults.with(model, self.at(), &place.field("at"))?;
        for entry in self.at().entries(&place.field("at"))? {
            if let Quantity::Parameter(i) = names::quantity(model, entry.key, &entry.key_place)?
                && changing.iter().all(|&(own, _)| own != i)
                && *entry.value != defaults.parameters[i]
            {
                let (name, fixed) = (entry.key, defaults.parameters[i]);
                let message = format!("the start is off the diagram, which has `{name}` = {fixed}");
                let hint = "leave it out here, or change it under the diagram's `set`";
                return Err(entry.value_place.mistake(message).hint(hint));
            }
        }
        let saddle = |table, field| saddle(model, &values, table, &place.field(field));
        Ok(match self {
            Self::Equilibrium { .. } => UserStart::Equilibrium { parameters: values.parameters, state: values.state },
            Self::Cycle { period, .. } => UserStart::Cycle {
                parameters: values.parameters,
                state: values.state,
                period: positive(*period, "period", place)?,
            },
            Self::Connection { from, to, .. } => UserStart::Connection {
                from: saddle(from, "from")?,
                to: saddle(to, "to")?,
                parameters: values.parameters,
            },
            Self::Solution { profile, .. } => UserStart::Solution {
                profile: functions(model, profile, &place.field("profile"))?,
                parameters: values.parameters,
                state: values.state,
            },
        })
    }
}

/// For each variable, the function of the time that `profile` gives it.
fn functions(model: &Model, profile: &Table<String>, place: &Place) -> Checked<Vec<Option<Scalar>>> {
    let mut functions = vec![None; model.dimension()];
    for entry in profile.entries(place)? {
        let i = variable(model, entry.key, &entry.key_place)?;
        functions[i] = Some(model.function_of_time(entry.value).map_err(|error| entry.value_place.inside(error))?);
    }
    Ok(functions)
}

fn variable(model: &Model, name: &str, place: &Place) -> Checked<usize> {
    match names::quantity(model, name, place)? {
        Quantity::Variable(i) => Ok(i),
        _ => Err(place.mistake(format!("`{name}` is a parameter, not a variable")).hint("give parameters under `at`")),
    }
}

fn saddle(model: &Model, values: &Values, table: &Table<f64>, place: &Place) -> Checked<Vec<f64>> {
    for entry in table.entries(place)? {
        variable(model, entry.key, &entry.key_place)?;
    }
    Ok(values.with(model, table, place)?.state)
}
