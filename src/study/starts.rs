//! Checks a user's starting points, and fills in what they leave out.

use super::names::{self, Values};
use super::numerics::positive;
use super::place::{Checked, Place};
use super::schema::StartSpec;
use super::table::Table;
use crate::explore::UserStart;
use crate::model::Model;
use crate::system::{Bounds, Quantity};

impl StartSpec {
    /// `defaults` are the diagram's values.
    pub(super) fn resolve(
        &self,
        model: &Model,
        free: &[(usize, Bounds)],
        defaults: &Values,
        place: &Place,
    ) -> Checked<UserStart> {
        let values = defaults.with(model, self.at(), &place.field("at"))?;
        for entry in self.at().entries(&place.field("at"))? {
            if let Quantity::Parameter(i) = names::quantity(model, entry.key, &entry.key_place)?
                && free.iter().all(|&(free, _)| free != i)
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
        })
    }
}

fn saddle(model: &Model, values: &Values, table: &Table<f64>, place: &Place) -> Checked<Vec<f64>> {
    for entry in table.entries(place)? {
        if let Quantity::Parameter(_) = names::quantity(model, entry.key, &entry.key_place)? {
            let message = format!("`{}` is a parameter, not a variable", entry.key);
            return Err((entry.key_place.mistake(message)).hint("give parameters under `at`"));
        }
    }
    Ok(values.with(model, table, place)?.state)
}
