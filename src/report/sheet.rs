//! A computed diagram, with all that a report needs to know about it.

use std::borrow::Cow;

use super::columns::{Column, Columns};
use super::figure::Figure;
use crate::diagram::{Case, Check, Point, Verdict};
use crate::system::Bounds;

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
    pub free: Vec<(usize, Bounds)>,
    /// The positions of the parameters that change from case to case, the slowest first.
    pub swept: Vec<usize>,
    /// For a boundary-value problem, the positions of the parameters that it determines.
    pub unknown: Option<Vec<usize>>,
    pub case_labels: CaseLabels,
    /// The number of the first of `cases`, which is 0 except in a shard.
    pub first_case: usize,
    pub figure: Figure,
    pub cases: Vec<Case>,
}

/// The columns of a sweep file that name no parameter.
#[derive(Debug, Clone, Default)]
pub(crate) struct CaseLabels {
    /// Each heading, with its text in each row of the file.
    pub columns: std::sync::Arc<[(String, Vec<String>)]>,
    pub cases_per_row: usize,
}

impl CaseLabels {
    /// The labels of the case with this number.
    pub fn of(&self, case: usize) -> impl Iterator<Item = String> {
        self.columns.iter().map(move |(_, cells)| cells[case / self.cases_per_row].clone())
    }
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

    /// The worst verdict of each check in any case, as one line. There is none without evidence.
    pub fn verdicts(&self) -> Option<String> {
        let worst = |check: Check| {
            let entries = self.cases.iter().flat_map(|case| &case.evidence).filter(|entry| entry.check == check);
            // A proof stands although it lists its cells.
            let of_case =
                |case: &Case| case.evidence.iter().find(|entry| entry.check == check).map(|entry| entry.verdict);
            let first = self.cases.iter().filter_map(of_case);
            let verdict =
                first.chain(entries.map(|entry| entry.verdict).filter(|&verdict| verdict > Verdict::Checked)).max()?;
            Some(format!("{} {}", check.name(), verdict.name()))
        };
        Some(Check::ALL.into_iter().filter_map(worst).collect::<Vec<_>>().join(", ")).filter(|line| !line.is_empty())
    }

    /// The same without the curves that the rough values cannot reach, unless the study chooses its own view.
    pub fn in_view(&self) -> Cow<'_, Self> {
        let has_own_view = self.figure.view.keys().any(|name| self.columns.variable_names().contains(name));
        if has_own_view || self.cases.iter().all(|case| case.unreachable_curves == 0) {
            return Cow::Borrowed(self);
        }
        let mut sheet = self.clone();
        for case in sheet.cases.iter_mut().filter(|case| !case.reachable_curves().is_empty()) {
            let count = case.reachable_curves().len();
            case.curves.truncate(count);
            case.points
                .retain(|special| special.curve < count && special.other_curve.is_none_or(|other| other < count));
            case.unreachable_curves = 0;
        }
        Cow::Owned(sheet)
    }

    /// The range of a free parameter.
    pub fn window(&self, column: Column) -> Option<Bounds> {
        let free = self.free.iter();
        free.copied().find(|&(index, _)| Column::Parameter(index) == column).map(|(_, range)| range)
    }

    /// The parameters that change along a curve: the free ones, and then those that are solved for.
    pub fn changing(&self) -> Vec<usize> {
        self.free.iter().map(|free| free.0).chain(self.unknown.iter().flatten().copied()).collect()
    }

    /// The parameters that neither change along a curve nor are swept, with their values.
    pub fn fixed(&self) -> impl Iterator<Item = (Column, f64)> {
        let all = self.parameters.iter().enumerate().filter(|(index, _)| !self.swept.contains(index));
        let changing = self.changing();
        all.filter(move |(index, _)| !changing.contains(index)).map(|(index, &value)| (Column::Parameter(index), value))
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
            (_, Some(Bounds { low, high })) if low <= 0.0 && 0.0 <= high => high.max(-low),
            _ => 0.0,
        };
        1e-14 * scale
    }
}
