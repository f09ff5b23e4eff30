//! The short table of special points, for the terminal and the page.

use std::collections::BTreeMap;
use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::columns::Column;
use super::number::rounded;
use super::sheet::Sheet;
use crate::diagram::{Case, EndReason, Kind, SpecialPoint};

/// Significant digits that Newton's method secures for an equilibrium.
const EQUILIBRIUM_DIGITS: usize = 9;
/// Significant digits that the default mesh secures for a cycle or a connection.
const ORBIT_DIGITS: usize = 7;
const COEFFICIENT_DIGITS: usize = 6;
/// Further variables would make the table wider than a terminal.
const MOST_VARIABLES: usize = 3;
/// A sweep with more special points than this gets a row for each type.
const MOST_SWEPT_ROWS: usize = 30;
const SWEPT_DIGITS: usize = 6;

/// A diagram's special points, rounded for reading, without the columns that would be empty.
pub(crate) struct Summary {
    pub(super) header: Vec<String>,
    pub(super) rows: Vec<Vec<String>>,
}

impl Summary {
    pub fn of(sheet: &Sheet) -> Self {
        let is_long = !sheet.swept.is_empty() && sheet.cases.iter().flat_map(listed).count() > MOST_SWEPT_ROWS;
        let summary = if is_long { Self::by_type(sheet) } else { Self::by_point(sheet) };
        summary.without_empty_columns()
    }

    fn by_point(sheet: &Sheet) -> Self {
        let free = sheet.changing().into_iter().map(Column::Parameter);
        let variables = sheet.columns.variables().take(MOST_VARIABLES);
        let shown: Vec<Column> = free.chain(variables).collect();

        let is_swept = !sheet.swept.is_empty();
        let mut header = Vec::from_iter(is_swept.then(|| sheet.columns.unclaimed("case")));
        header.extend(sheet.swept.iter().map(|&index| sheet.columns.heading(Column::Parameter(index))));
        header.extend(["type", "label", "on curve"].map(str::to_owned));
        header.extend(shown.iter().map(|&column| sheet.columns.heading(column)));
        header.push("remarks".to_owned());

        let mut rows = Vec::new();
        for (number, case) in (sheet.first_case..).zip(&sheet.cases) {
            let mut key = Vec::from_iter(is_swept.then(|| number.to_string()));
            key.extend(sheet.swept.iter().map(|&index| rounded(case.parameters[index], SWEPT_DIGITS)));
            rows.extend(listed(case).map(|special| [key.clone(), row(sheet, case, special, &shown)].concat()));
        }
        Self { header, rows }
    }

    /// For each type: in how many cases it occurs, how often, and over what span of each free parameter.
    fn by_type(sheet: &Sheet) -> Self {
        let free: Vec<Column> = sheet.free.iter().map(|free| Column::Parameter(free.0)).collect();
        let mut header = Vec::from(["type", "label", "cases", "points"].map(str::to_owned));
        header.extend(free.iter().map(|&column| sheet.columns.heading(column)));

        let mut types: BTreeMap<Kind, Vec<(usize, &SpecialPoint)>> = BTreeMap::new();
        for (number, case) in sheet.cases.iter().enumerate() {
            listed(case).for_each(|special| types.entry(special.kind).or_default().push((number, special)));
        }
        let rows = types.iter().map(|(kind, points)| {
            let label = sheet.figure.labels.get(kind).map(|label| label.replace(char::is_control, " "));
            let cases = points.chunk_by(|a, b| a.0 == b.0).count();
            let mut row =
                vec![kind.name().to_owned(), label.unwrap_or_default(), cases.to_string(), points.len().to_string()];
            row.extend(free.iter().map(|&column| {
                let values = || points.iter().filter_map(|(_, special)| sheet.value(column, &special.point));
                let ends = [f64::min, f64::max].map(|end| values().reduce(end).map(|end| rounded(end, SWEPT_DIGITS)));
                ends.into_iter().flatten().collect::<Vec<_>>().join(" to ")
            }));
            row
        });
        Self { header, rows: rows.collect() }
    }

    fn without_empty_columns(self) -> Self {
        let Self { mut header, mut rows } = self;
        for index in (0..header.len()).rev() {
            if rows.iter().all(|row| row[index].is_empty()) {
                header.remove(index);
                for row in &mut rows {
                    row.remove(index);
                }
            }
        }
        Self { header, rows }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() {
            return writeln!(out, "  no special points");
        }
        let lines = || std::iter::once(&self.header).chain(&self.rows);
        let widths: Vec<usize> =
            (0..self.header.len()).map(|index| lines().map(|line| line[index].width()).max().unwrap_or(0)).collect();
        for line in lines() {
            let padded = line.iter().zip(&widths).map(|(cell, width)| {
                let padding = width - cell.width();
                format!("  {cell}{:padding$}", "")
            });
            writeln!(out, "{}", padded.collect::<String>().trim_end())?;
        }
        Ok(())
    }
}

fn listed(case: &Case) -> impl Iterator<Item = &SpecialPoint> {
    case.points.iter().filter(|special| !is_at_bound(special))
}

fn is_at_bound(special: &SpecialPoint) -> bool {
    use EndReason::{Bound, VariableBound};
    special.kind == Kind::End && matches!(special.reason, Some(Bound | VariableBound))
}

fn row(sheet: &Sheet, case: &Case, special: &SpecialPoint, shown: &[Column]) -> Vec<String> {
    let curves = std::iter::once(special.curve).chain(special.other_curve);
    let curves: Vec<String> = curves
        .filter_map(|index| {
            let curve = case.curves.get(index)?;
            let name = curve.name.as_deref().unwrap_or(curve.kind.name());
            Some(format!("{index} {name}"))
        })
        .collect();
    let own_name = special.name.as_deref();
    let label = sheet.figure.text_for(special.kind, own_name, &special.point);

    let mut row = vec![
        special.kind.name().to_owned(),
        label.unwrap_or_default().replace(char::is_control, " "),
        curves.join(", ").replace(char::is_control, " "),
    ];
    row.extend(shown.iter().map(|&column| {
        // One point of an orbit says nothing about it.
        let arbitrary =
            matches!(column, Column::Variable(_)) && !special.point.extent.is_empty() && sheet.unknown.is_none();
        let value = reading(sheet, case, special, column).filter(|_| !arbitrary);
        value.unwrap_or_default()
    }));
    row.push(remarks(case, special).join(", "));
    row
}

/// One value of a special point, to the digits that can be trusted.
pub(super) fn reading(sheet: &Sheet, case: &Case, special: &SpecialPoint, column: Column) -> Option<String> {
    let value = sheet.value(column, &special.point)?;
    Some(rounded(value, digits(case, special)))
}

fn digits(case: &Case, special: &SpecialPoint) -> usize {
    let curves = std::iter::once(special.curve).chain(special.other_curve);
    let mut curves = curves.filter_map(|index| case.curves.get(index));
    let rests_on_an_orbit =
        special.orbit.is_some() || is_orbit(special.kind) || curves.any(|curve| is_orbit(curve.kind));
    if rests_on_an_orbit { ORBIT_DIGITS } else { EQUILIBRIUM_DIGITS }
}

fn is_orbit(kind: Kind) -> bool {
    kind.is_loop()
        || matches!(kind, Kind::Cycle | Kind::CycleFold | Kind::CycleBranchPoint | Kind::PeriodDoubling | Kind::Torus)
}

fn remarks(case: &Case, special: &SpecialPoint) -> Vec<String> {
    let point = &special.point;
    let mut remarks = Vec::new();
    if special.degenerate {
        remarks.push("degenerate".to_owned());
    }
    if let Some(reason) = special.reason {
        let prefix = if reason.is_failure() && !case.unfinished.is_empty() { "unfinished" } else { "reason" };
        remarks.push(format!("{prefix}: {}", reason.name()));
        return remarks;
    }
    if let (Kind::Mark, Some(stable)) = (special.kind, point.stable) {
        remarks.push(if stable { "stable" } else { "unstable" }.to_owned());
    }
    let mut number = |name: &str, value: Option<f64>, digits| {
        remarks.extend(value.map(|value| format!("{name} {}", rounded(value, digits))));
    };
    number("period", point.period, ORBIT_DIGITS);
    number("frequency", point.frequency, digits(case, special));
    // A coefficient that vanishes by definition holds only round-off.
    match special.kind {
        _ if special.degenerate => {}
        Kind::GeneralizedHopf => number("lyapunov2", point.lyapunov2, COEFFICIENT_DIGITS),
        _ => number("lyapunov1", point.lyapunov1, COEFFICIENT_DIGITS),
    }
    remarks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::samples::{curve, equilibrium, sheet, special};

    #[test]
    fn digits_follow_the_method_and_ordinary_ends_are_left_out() {
        let third = equilibrium(&[1.0 / 3.0], &[1e-20], None);
        let end = |reason| SpecialPoint { reason: Some(reason), ..special(Kind::End, 0, third.clone()) };
        let centre = SpecialPoint { degenerate: true, ..special(Kind::Hopf, 0, third.clone()) };
        let case = Case {
            curves: vec![curve(Kind::Equilibrium, []), curve(Kind::Cycle, [])],
            points: vec![
                centre,
                special(Kind::CycleFold, 1, third.clone()),
                end(EndReason::Bound),
                end(EndReason::NoConvergence),
            ],
            unfinished: vec!["a curve".to_owned()],
            ..Case::default()
        };
        let table = Summary::of(&sheet(&[("α", 0.0, 1.0)], &["x"], case)).to_string();
        assert_eq!(
            table.lines().collect::<Vec<_>>(),
            [
                "  type        on curve       α            x  remarks",
                "  hopf        0 equilibrium  0.333333333  0  degenerate",
                "  cycle_fold  1 cycle        0.3333333    0",
                "  end         0 equilibrium  0.333333333  0  unfinished: no_convergence",
            ]
        );
    }
}
