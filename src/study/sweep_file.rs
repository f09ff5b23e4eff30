//! Reads the cases of a sweep from a CSV file.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::place::Place;
use super::schema::{DiagramSpec, StudySpec};
use super::size::{too_many_cases, too_many_values};
use super::spreadsheet::Spreadsheet;
use super::sweep::sweepable;
use crate::input::limits::{CASES, SWEEP_FILE_MEGABYTES, SWEEP_ROW_BYTES, SWEPT_VALUES};
use crate::input::{Source, StudyError, number};
use crate::model::{Model, suggestion};

/// The usual heading of a row's number, which is no slip for a parameter `d` or `i`.
const ROW_NUMBER: &str = "id";

/// The content of a sweep file.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Rows {
    pub names: Vec<String>,
    pub values: Vec<Vec<f64>>,
    /// The heading and the cells of each column that names no parameter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<(String, Vec<String>)>,
}

impl Rows {
    /// The number of values.
    pub fn count(&self) -> usize {
        (self.names.len() + self.labels.len()) * self.values.len()
    }

    /// Whether there are names and rows, and each row has a value for each name.
    pub fn is_rectangular(&self) -> bool {
        !self.names.is_empty()
            && !self.values.is_empty()
            && self.values.iter().all(|row| row.len() == self.names.len())
            && self.labels.iter().all(|(_, cells)| cells.len() == self.values.len())
    }

    /// It changes with any name, value or label.
    pub fn checksum(&self) -> u32 {
        crc32fast::hash(&serde_json::to_vec(self).expect("rows are lists of texts and numbers"))
    }

    /// Takes the cells under the headings at `label_columns` out of a row.
    fn take_labels(&mut self, cells: &mut Vec<String>, label_columns: &[usize]) {
        for (&column, (_, own)) in label_columns.iter().zip(&mut self.labels).rev() {
            own.push(if column < cells.len() { cells.remove(column) } else { String::new() });
        }
    }

    /// These rows without a column, unless it is the only one.
    pub fn without(mut self, name: &str) -> Option<Self> {
        if let Some(column) = self.names.iter().position(|known| known == name) {
            self.names.remove(column);
            for row in &mut self.values {
                row.remove(column);
            }
        }
        Some(self).filter(|rows| !rows.names.is_empty())
    }
}

/// Reads the file of each diagram that names one. The remarks name the columns of labels.
pub(super) fn load(spec: &mut StudySpec, model: &Model, study: &Source) -> Result<Vec<String>, StudyError> {
    let (mut room, mut remarks) = (SWEPT_VALUES, Vec::new());
    for (i, diagram) in spec.diagrams.iter_mut().enumerate() {
        let (Some(name), None) = (&diagram.sweep_file, &diagram.sweep_rows) else { continue };
        let place = Place::root().field("diagrams").item(i).field("sweep_file");
        let rows = parse(&study.read_neighbour(name, SWEEP_FILE_MEGABYTES, &place)?, diagram, model, room)?;
        room -= rows.count();
        if !rows.labels.is_empty() {
            let headings: Vec<String> = rows.labels.iter().map(|(heading, _)| format!("`{heading}`")).collect();
            remarks.push(format!("these columns of {name} are labels, and set no parameter: {}", headings.join(", ")));
        }
        diagram.sweep_rows = Some(rows);
    }
    Ok(remarks)
}

/// The file may have `room` values.
fn parse(file: &Source, diagram: &DiagramSpec, model: &Model, room: usize) -> Result<Rows, StudyError> {
    let text = file.text();
    if let Some(line) = text.split('\n').find(|line| line.len() > SWEEP_ROW_BYTES) {
        let start = line.as_ptr().addr() - text.as_ptr().addr();
        return Err(file.error(start..start, format!("this row is longer than {} MB", SWEEP_ROW_BYTES >> 20), None));
    }
    let parameters: HashSet<&str> = model.parameters().iter().map(String::as_str).collect();
    let sheet = Spreadsheet::new(text, |name| parameters.contains(name));
    let (mut rows, mut margin, marks) = (Rows::default(), 0, sheet.marks());
    let mut label_columns = Vec::new();
    for mut row in sheet.rows() {
        rows.take_labels(&mut row.cells, &label_columns);
        let read = if rows.names.is_empty() {
            margin = row.cells.iter().take_while(|cell| cell.is_empty()).count();
            label_columns = find_labels(&row.cells, model);
            rows.labels = label_columns.iter().map(|&column| (row.cells[column].clone(), Vec::new())).collect();
            names(&row.cells, margin, &label_columns, diagram, model).map(|names| rows.names = names)
        } else if rows.values.len() == CASES {
            Err((too_many_cases(), Some("split the file".to_owned())))
        } else if rows.count() + rows.names.len() + rows.labels.len() > room {
            Err((too_many_values(), None))
        } else if let Some(column) = row.cells.iter().take(margin).position(|cell| !cell.is_empty()) {
            Err(unnamed(column))
        } else if let Some(cell) = row.cells.iter().find(|cell| marks.is_ambiguous(cell)) {
            let [decimal, thousands] = [".", ""].map(|mark| cell.replace([',', '.'], mark));
            let message = format!("`{cell}` is ambiguous: its mark could be a decimal one, or set off thousands");
            Err((message, Some(format!("write {decimal}0 or {thousands}, and use one decimal mark throughout"))))
        } else {
            numbers(row.cells.get(margin..).unwrap_or(&[]), &rows.names).map(|row| rows.values.push(row))
        };
        read.map_err(|(message, hint)| file.error(row.span, message, hint))?;
    }
    if rows.values.is_empty() {
        let hint = "write a line of parameter names, then a line of values for each case";
        return Err(file.error(0..0, "the sweep file has no case".to_owned(), Some(hint.to_owned())));
    }
    Ok(rows)
}

/// A message and a hint.
type Fault = (String, Option<String>);

fn unnamed(column: usize) -> Fault {
    let hint = "a line above the numbers names a parameter for each column";
    (format!("column {} has no name", column + 1), Some(hint.to_owned()))
}

/// The columns whose heading is far from every name of the model. A single letter is near them all.
fn find_labels(headings: &[String], model: &Model) -> Vec<usize> {
    let known = || model.parameters().iter().chain(model.variables()).map(String::as_str);
    let is_label = |heading: &str| match heading.eq_ignore_ascii_case(ROW_NUMBER) {
        true => !known().any(|name| name.eq_ignore_ascii_case(heading)),
        false => heading.chars().count() > 1 && suggestion(heading, known()).is_none(),
    };
    let columns: Vec<usize> = (0..headings.len()).filter(|&column| is_label(&headings[column])).collect();
    // A header of labels alone is one whose parameters are misnamed.
    if columns.len() == headings.iter().filter(|heading| !heading.is_empty()).count() { Vec::new() } else { columns }
}

/// The parameters that a header names. Its first `margin` columns are empty.
fn names(
    cells: &[String],
    margin: usize,
    label_columns: &[usize],
    diagram: &DiagramSpec,
    model: &Model,
) -> Result<Vec<String>, Fault> {
    let (mut seen, mut names) = (HashSet::new(), Vec::new());
    for (column, name) in cells.iter().enumerate().skip(margin) {
        if name.is_empty() || number::whole(&name.replace(',', ".")).is_some() {
            return Err(unnamed(column));
        }
        if label_columns.binary_search(&column).is_err() {
            sweepable(name, diagram, model, &Place::root()).map_err(|mistake| (mistake.message, mistake.hint))?;
            names.push(name.clone());
        }
        if !seen.insert(name) {
            return Err((format!("the column `{name}` is given twice"), Some("keep one of them".to_owned())));
        }
    }
    Ok(names)
}

fn numbers(cells: &[String], names: &[String]) -> Result<Vec<f64>, Fault> {
    if cells.len() > names.len() {
        let message = format!("this row has {} values, and the header names {}", cells.len(), names.len());
        let hint = "if these are decimal commas, separate the columns by `;`, or put a line `sep=;` on top";
        return Err((message, Some(hint.to_owned())));
    }
    let number = |(column, name): (usize, &String)| {
        let cell = cells.get(column).map_or("", String::as_str);
        number::whole(&cell.replace(',', ".")).ok_or_else(|| match cell {
            "" => (format!("this row has no value for `{name}`"), None),
            _ => {
                let hint = "write it as 0.5, 0,5 or 1e-3, with no unit and no mark for thousands";
                (format!("`{name}` must be a finite number, not `{cell}`"), Some(hint.to_owned()))
            }
        })
    };
    names.iter().enumerate().map(number).collect()
}
