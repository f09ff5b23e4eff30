//! A diagram's CSV files, written one case at a time.

use std::fs::File;
use std::path::PathBuf;

use super::cells::{free_heading, write_row};
use super::columns::{Column, Columns};
use super::files::WriteError;
use super::number::exact;
use super::outcome::{Outcome, point_counts};
use super::sheet::CaseLabels;
use super::staging::Staging;
use crate::diagram::{Case, Point, SpecialPoint};

const CASES: &str = "cases.csv";
const CURVES: &str = "curves.csv";
const POINTS: &str = "points.csv";
const ORBITS: &str = "orbits.csv";
const EIGENVALUES: &str = "eigenvalues.csv";
const MULTIPLIERS: &str = "multipliers.csv";
const COEFFICIENTS: &str = "coefficients.csv";
const EVIDENCE: &str = "evidence.csv";

/// The tables in each diagram's folder.
pub(super) const TABLE_FILES: [&str; 8] =
    [CASES, CURVES, POINTS, ORBITS, EIGENVALUES, MULTIPLIERS, COEFFICIENTS, EVIDENCE];

/// The open tables of one diagram.
pub(super) struct Tables<'a> {
    columns: &'a Columns,
    /// The positions of the free parameters.
    free: Vec<usize>,
    labels: CaseLabels,
    cases: Table,
    curves: Table,
    points: Table,
    orbits: Table,
    eigenvalues: Table,
    multipliers: Table,
    coefficients: Table,
    evidence: Table,
}

impl<'a> Tables<'a> {
    pub fn create(
        staging: &mut Staging,
        diagram: &str,
        columns: &'a Columns,
        free: Vec<usize>,
        labels: CaseLabels,
    ) -> Result<Self, WriteError> {
        let mut table = |file: &str, before: &[&str], values: &[String], after: &[&str]| {
            let unclaimed = |name: &&str| columns.unclaimed(name);
            let header = before.iter().map(unclaimed);
            let header = header.chain(values.iter().cloned());
            Table::create(staging, &format!("{diagram}/{file}"), header.chain(after.iter().map(unclaimed)))
        };

        let heading = |column| columns.heading(column);
        let mut values: Vec<String> = columns.of_model().map(heading).collect();
        values.push(columns.unclaimed("stable"));
        values.extend(columns.computed().map(heading));

        let free_names: Vec<String> = free.iter().map(|&index| heading(Column::Parameter(index))).collect();

        // Labels come last, and give way to the other headings.
        let mut outcome = Vec::from(["status", "curves", "points", "found", "reason", "notes"].map(str::to_owned));
        for (heading, _) in labels.columns.iter() {
            let is_taken = |heading: &str| heading == "case" || outcome.iter().any(|own| own == heading);
            outcome.push(free_heading(heading, is_taken));
        }
        let outcome: Vec<&str> = outcome.iter().map(String::as_str).collect();

        Ok(Self {
            columns,
            free,
            labels,
            cases: table(CASES, &["case"], columns.parameter_names(), &outcome)?,
            curves: table(CURVES, &["case", "curve", "type"], &values, &["name"])?,
            points: table(
                POINTS,
                &["case", "curve", "curve_type", "type"],
                &values,
                &["name", "reason", "other_curve", "degenerate", "point"],
            )?,
            orbits: table(ORBITS, &["case", "point", "t"], columns.variable_names(), &[])?,
            eigenvalues: table(EIGENVALUES, &["case", "point"], &[], &["re", "im"])?,
            multipliers: table(MULTIPLIERS, &["case", "point"], &[], &["re", "im", "log_modulus", "angle"])?,
            coefficients: table(COEFFICIENTS, &["case", "point"], &[], &["name", "value"])?,
            evidence: table(EVIDENCE, &["case", "check", "verdict"], &free_names, &["detail"])?,
        })
    }

    /// Adds the rows of the case with this number.
    pub fn append(&mut self, number: usize, case: &Case) -> Result<(), WriteError> {
        self.append_outcome(number, case)?;
        for (index, curve) in case.curves.iter().enumerate() {
            for point in &curve.points {
                let mut row = vec![cell(number), cell(index), cell(curve.kind.name())];
                row.extend(values(self.columns, point));
                row.push(optional(curve.name.as_ref()));
                self.curves.row(row)?;
            }
        }
        for (index, special) in case.points.iter().enumerate() {
            let curve = case.curves.get(special.curve);
            let mut row = vec![
                cell(number),
                cell(special.curve),
                optional(curve.map(|curve| curve.kind.name())),
                cell(special.kind.name()),
            ];
            row.extend(values(self.columns, &special.point));
            row.extend([
                optional(special.name.as_ref()),
                optional(special.reason.map(|reason| reason.name())),
                optional(special.other_curve),
                cell(special.degenerate),
                cell(index),
            ]);
            self.points.row(row)?;
            self.append_details([number, index], special)?;
        }
        for entry in &case.evidence {
            let mut row = vec![cell(number), cell(entry.check.name()), cell(entry.verdict.name())];
            row.extend(self.free.iter().map(|&index| optional(entry.parameters.get(index).copied().map(exact))));
            row.push(entry.detail.clone());
            self.evidence.row(row)?;
        }
        Ok(())
    }

    fn append_outcome(&mut self, number: usize, case: &Case) -> Result<(), WriteError> {
        let fixed = |index| case.parameters.get(index).copied().filter(|_| !self.free.contains(&index));
        let counts = point_counts(case);
        let found: Vec<String> = counts.iter().map(|(kind, count)| format!("{}={count}", kind.name())).collect();
        let mut row = vec![cell(number)];
        row.extend((0..self.columns.parameter_names().len()).map(|index| optional(fixed(index).map(exact))));
        row.extend([
            cell(Outcome::of(case).name()),
            cell(case.curves.len()),
            cell(counts.values().sum::<usize>()),
            found.join(" "),
            case.unfinished.join("; "),
            case.notes.join("; "),
        ]);
        row.extend(self.labels.of(number));
        self.cases.row(row)
    }

    fn append_details(&mut self, key: [usize; 2], special: &SpecialPoint) -> Result<(), WriteError> {
        let keyed = || key.map(cell).into_iter();
        if let Some(orbit) = &special.orbit {
            for (time, state) in orbit.times.iter().zip(&orbit.states) {
                let numbers = std::iter::once(time).chain(state).copied();
                self.orbits.row(keyed().chain(numbers.map(exact)))?;
            }
        }
        for eigenvalue in &special.eigenvalues {
            let numbers = [eigenvalue.re, eigenvalue.im];
            self.eigenvalues.row(keyed().chain(numbers.map(exact)))?;
        }
        for multiplier in &special.multipliers {
            let value = multiplier.value();
            let numbers = [value.re, value.im, multiplier.log_modulus, multiplier.angle];
            self.multipliers.row(keyed().chain(numbers.map(exact)))?;
        }
        for &(name, value) in &special.point.coefficients {
            self.coefficients.row(keyed().chain([cell(name), exact(value)]))?;
        }
        Ok(())
    }

    pub fn close(self) -> Result<(), WriteError> {
        let Self { cases, curves, points, orbits, eigenvalues, multipliers, coefficients, evidence, .. } = self;
        [cases, curves, points, orbits, eigenvalues, multipliers, coefficients, evidence]
            .into_iter()
            .try_for_each(Table::close)
    }
}

fn values(columns: &Columns, point: &Point) -> impl Iterator<Item = String> {
    let number = |column: Column| optional(column.value(point).map(exact));
    let of_model = columns.of_model().map(number);
    of_model.chain([optional(point.stable)]).chain(columns.computed().map(number))
}

fn cell(value: impl ToString) -> String {
    value.to_string()
}

fn optional(value: Option<impl ToString>) -> String {
    value.map(cell).unwrap_or_default()
}

struct Table {
    writer: csv::Writer<File>,
    path: PathBuf,
}

impl Table {
    fn create(staging: &mut Staging, name: &str, header: impl Iterator<Item = String>) -> Result<Self, WriteError> {
        let (file, path) = staging.create(name)?;
        let mut table = Self { writer: csv::Writer::from_writer(file), path };
        table.row(header)?;
        Ok(table)
    }

    fn row(&mut self, cells: impl IntoIterator<Item = String>) -> Result<(), WriteError> {
        write_row(&mut self.writer, cells).map_err(|cause| WriteError::new(&self.path, cause))
    }

    fn close(mut self) -> Result<(), WriteError> {
        self.writer.flush().map_err(|cause| WriteError::new(&self.path, cause))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Complex;

    use super::*;
    use crate::diagram::{EndReason, Kind, Multiplier, Orbit};
    use crate::report::samples::{curve, equilibrium, special, strings};

    fn written(columns: &Columns, cases: &[Case]) -> impl Fn(&str) -> Vec<String> + use<> {
        let folder = tempfile::tempdir().unwrap();
        let mut staging = Staging::open(folder.path()).unwrap();
        let mut tables = Tables::create(&mut staging, "d", columns, Vec::new(), CaseLabels::default()).unwrap();
        for (number, case) in cases.iter().enumerate() {
            tables.append(number, case).unwrap();
        }
        tables.close().unwrap();
        staging.commit(&Default::default(), "").unwrap();
        move |file| {
            let text = std::fs::read_to_string(folder.path().join("d").join(file)).unwrap();
            text.lines().map(str::to_owned).collect()
        }
    }

    #[test]
    fn computed_columns_give_way_to_the_models_names() {
        let parameters = strings(&["period", "period_", "type", "x_min"]);
        let lines = written(&Columns::new(&parameters, &strings(&["x", "case"])), &[]);
        assert_eq!(
            lines(CURVES),
            ["case_,curve,type_,period,period_,type,x_min,x,case,stable,period__,frequency,\
              lyapunov1,lyapunov2,x_min_,x_max,case_min,case_max,name"]
        );
        assert_eq!(lines(ORBITS), ["case_,point,t,x,case"]);
    }

    #[test]
    fn cases_follow_one_header_and_details_name_their_point() {
        let point = equilibrium(&[0.5], &[1e-11], Some(true));
        let mut end = special(Kind::End, 0, point.clone());
        end.reason = Some(EndReason::Bound);
        let mut mark = special(Kind::Mark, 0, point.clone());
        mark.eigenvalues = vec![Complex::new(-1.0, 2.0)];
        mark.multipliers = vec![Multiplier { log_modulus: 1000.0, angle: 0.0 }];
        mark.orbit = Some(Orbit { times: vec![0.25], states: vec![vec![3.0]] });
        mark.point.coefficients = vec![("quadratic", -1.0)];
        let case = Case { curves: vec![curve(Kind::Equilibrium, [point])], points: vec![end, mark], ..Case::default() };
        let columns = Columns::new(&strings(&["a"]), &strings(&["x"]));
        let lines = written(&columns, &[Case::default(), case]);

        assert_eq!(lines(CURVES)[1..], ["1,0,equilibrium,0.5,1e-11,true,,,,,,,"]);
        assert_eq!(
            lines(POINTS)[1..],
            [
                "1,0,equilibrium,end,0.5,1e-11,true,,,,,,,,bound,,false,0",
                "1,0,equilibrium,mark,0.5,1e-11,true,,,,,,,,,,false,1"
            ]
        );
        assert_eq!(lines(ORBITS)[1..], ["1,1,0.25,3"]);
        assert_eq!(lines(EIGENVALUES)[1..], ["1,1,-1,2"]);
        assert_eq!(lines(MULTIPLIERS)[1..], ["1,1,inf,0,1000,0"]);
        assert_eq!(lines(COEFFICIENTS)[1..], ["1,1,quadratic,-1"]);
    }
}
