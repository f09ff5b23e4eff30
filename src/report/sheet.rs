//! A computed diagram, with all that a report needs to know about it.

use super::columns::{Column, Columns};
use super::figure::Figure;
use crate::diagram::{Case, Point};
use crate::system::Interval;

/// One diagram's results, names and window.
#[derive(Clone)]
pub(crate) struct Sheet {
    pub name: String,
    pub columns: Columns,
    /// Every parameter's value. That of a free one means nothing.
    pub parameters: Vec<f64>,
    /// A rough value of every variable, which gives its scale.
    pub guess: Vec<f64>,
    /// The free parameters' positions and ranges.
    pub free: Vec<(usize, Interval)>,
    /// The positions of the parameters that change from case to case, the slowest first.
    pub swept: Vec<usize>,
    /// The number of the first of `cases`, which is 0 except in a shard.
    pub first_case: usize,
    pub figure: Figure,
    pub cases: Vec<Case>,
}

impl Sheet {
    /// What could not be finished, in all cases.
    pub fn unfinished(&self) -> impl Iterator<Item = &str> {
        let parts = self.cases.iter().flat_map(|case| &case.unfinished);
        parts.map(String::as_str)
    }

    /// The remarks on all cases.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        let notes = self.cases.iter().flat_map(|case| &case.notes);
        notes.map(String::as_str)
    }

    pub fn is_complete(&self) -> bool {
        self.unfinished().next().is_none()
    }

    /// The range of a free parameter.
    pub fn window(&self, column: Column) -> Option<Interval> {
        let free = self.free.iter();
        free.copied().find(|&(index, _)| Column::Parameter(index) == column).map(|(_, range)| range)
    }

    /// The parameters that are neither free nor swept, with their values.
    pub fn fixed(&self) -> impl Iterator<Item = (Column, f64)> {
        let all = self.parameters.iter().enumerate().filter(|(index, _)| !self.swept.contains(index));
        all.map(|(index, &value)| (Column::Parameter(index), value))
            .filter(|&(column, _)| self.window(column).is_none())
    }

    /// A point's value, with round-off shown as the zero that it stands for.
    pub fn value(&self, column: Column, point: &Point) -> Option<f64> {
        let value = column.value(point)?;
        let is_zero = value.abs() <= self.round_off(column);
        Some(if is_zero { 0.0 } else { value })
    }

    /// The size below which a value of this column is round-off in place of zero.
    pub fn round_off(&self, column: Column) -> f64 {
        let scale = match (column, self.window(column)) {
            (Column::Variable(index), _) => {
                let guess = self.guess.get(index).filter(|guess| **guess != 0.0);
                guess.map_or(1.0, |guess| guess.abs())
            }
            (_, Some(Interval { low, high })) if low <= 0.0 && 0.0 <= high => high.max(-low),
            _ => 0.0,
        };
        1e-14 * scale
    }
}
