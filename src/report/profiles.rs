//! `profiles.svg`: the solutions of a boundary-value problem at its special points.

use super::columns::Column;
use super::number::rounded;
use super::picture::{Series, draw_graph};
use super::{Figure, Sheet};
use crate::diagram::{Kind, SpecialPoint};

pub(super) const PROFILES_FILE: &str = "profiles.svg";
/// More lines could not be told apart.
const MOST_PROFILES: usize = 10;
const DIGITS: usize = 4;

/// The plot's variable, or else the first, against the time. There is none without a solution.
pub(super) fn draw(sheet: &Sheet) -> Option<String> {
    sheet.unknown.as_ref()?;
    let plotted = sheet.figure.y.as_ref().and_then(|name| sheet.columns.find(name));
    let variable = if let Some(Column::Variable(index)) = plotted { index } else { 0 };
    let name = &sheet.columns.variable_names()[variable];
    let mut points: Vec<&SpecialPoint> = sheet.cases.iter().flat_map(|case| &case.points).collect();
    points.retain(|special| special.orbit.is_some());
    // What the user has marked comes first, and the ends fill what room is left.
    points.sort_by_key(|special| (special.kind != Kind::Mark, special.kind == Kind::End));
    let series = |(colour, special): (usize, &SpecialPoint)| {
        let orbit = special.orbit.as_ref()?;
        let value = |&index: &usize| {
            let value = sheet.value(Column::Parameter(index), &special.point).unwrap_or(f64::NAN);
            format!("{} = {}", sheet.columns.parameter_names()[index], rounded(value, DIGITS))
        };
        let values: Vec<String> = sheet.changing().iter().chain(&sheet.swept).map(value).collect();
        let kind = (special.kind != Kind::Mark).then(|| special.kind.name().replace('_', " "));
        Some(Series {
            name: name.clone(),
            label: kind.into_iter().chain(values).collect::<Vec<_>>().join(", "),
            colour,
            is_dashed: colour >= MOST_PROFILES / 2,
            is_dotted: false,
            points: orbit.times.iter().zip(&orbit.states).map(|(&t, state)| [t, state[variable]]).collect(),
        })
    };
    let series: Vec<Series> = points.into_iter().take(MOST_PROFILES).enumerate().filter_map(series).collect();
    let figure = Figure { symbols: sheet.figure.symbols.clone(), ..Figure::default() };
    (!series.is_empty()).then(|| draw_graph(&figure, "t", &series, &[]))
}
