//! A CSV file of results.

use std::fmt;
use std::ops::Deref;

use indexmap::IndexMap;

use super::assert_close;

/// The cells of one row that are not empty, by column.
#[derive(Clone)]
pub struct Row(IndexMap<String, String>);

impl Row {
    /// A cell's text, which is empty if the column does not apply.
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    /// A cell that must hold a number.
    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        match self.text(column).parse() {
            Ok(number) => number,
            Err(_) => panic!("no number under {column} in {self:?}"),
        }
    }

    /// Fails unless a cell is within a relative `tolerance` of `expected`.
    #[track_caller]
    pub fn assert_close(&self, column: &str, expected: f64, tolerance: f64) {
        let what = format!("in {self:?}, {column}");
        assert_close(&what, self.number(column), expected, tolerance);
    }

    /// Fails unless a cell is within an absolute `tolerance`, for a quantity that passes through zero.
    #[track_caller]
    pub fn assert_within(&self, column: &str, expected: f64, tolerance: f64) {
        let error = (self.number(column) - expected).abs();
        assert!(error <= tolerance, "{column} is not {expected} in {self:?}");
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = self.0.iter().map(|(name, cell)| format!("{name}={cell}"));
        write!(formatter, "[{}]", cells.collect::<Vec<_>>().join(" "))
    }
}

/// Rows in the order of their file.
#[derive(Debug)]
pub struct Table(Vec<Row>);

impl Deref for Table {
    type Target = [Row];

    fn deref(&self) -> &[Row] {
        &self.0
    }
}

impl Table {
    /// Reads CSV text with a header.
    pub fn parse(text: &str) -> Self {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let header = reader.headers().unwrap().clone();
        let rows = reader.records().map(|record| {
            let record = record.unwrap();
            let cells = header.iter().zip(&record);
            Row(cells
                .filter(|(_, cell)| !cell.is_empty())
                .map(|(name, cell)| (name.to_owned(), cell.to_owned()))
                .collect())
        });
        Self(rows.collect())
    }

    /// The rows that pass a test.
    pub fn filter(&self, keep: impl Fn(&Row) -> bool) -> Self {
        Self(self.iter().filter(|row| keep(row)).cloned().collect())
    }

    /// The rows with this text in a column.
    pub fn with(&self, column: &str, text: &str) -> Self {
        self.filter(|row| row.text(column) == text)
    }

    /// The rows of a type.
    pub fn of_type(&self, kind: &str) -> Self {
        self.with("type", kind)
    }

    /// The rows with this number in a column, but for rounding.
    pub fn at(&self, column: &str, value: f64) -> Self {
        self.filter(|row| (row.number(column) - value).abs() <= 1e-11 * value.abs())
    }

    /// The same rows, of which there must be some, so that a check of each cannot pass idly.
    #[track_caller]
    pub fn non_empty(self) -> Self {
        assert!(!self.is_empty(), "no such rows");
        self
    }

    /// The row of a table that must have exactly one.
    #[track_caller]
    pub fn only(&self) -> Row {
        assert_eq!(self.len(), 1, "expected one row in {self:#?}");
        self[0].clone()
    }

    /// The row whose number in a column is closest to `value`.
    #[track_caller]
    pub fn nearest(&self, column: &str, value: f64) -> Row {
        let distance = |row: &Row| (row.number(column) - value).abs();
        let nearest = self.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.expect("no such rows").clone()
    }

    /// A column's numbers in ascending order.
    pub fn sorted(&self, column: &str) -> Vec<f64> {
        let mut values: Vec<f64> = self.iter().map(|row| row.number(column)).collect();
        values.sort_by(f64::total_cmp);
        values
    }

    /// The least and the greatest number in a column.
    #[track_caller]
    pub fn span(&self, column: &str) -> (f64, f64) {
        let values = self.sorted(column);
        assert!(!values.is_empty(), "no such rows");
        (values[0], values[values.len() - 1])
    }

    /// Fails unless a column holds just these numbers, in any order.
    #[track_caller]
    pub fn assert_values(&self, column: &str, expected: &[f64], tolerance: f64) {
        assert_eq!(self.len(), expected.len(), "{expected:?} in {self:#?}");
        let mut expected = expected.to_vec();
        expected.sort_by(f64::total_cmp);
        for (found, wanted) in self.sorted(column).into_iter().zip(expected) {
            assert_close(&format!("in {self:#?}, {column}"), found, wanted, tolerance);
        }
    }

    /// The rows of each curve.
    pub fn split_into_curves(&self) -> Vec<Self> {
        self.chunk_by(|a, b| a.text("curve") == b.text("curve")).map(|rows| Self(rows.to_vec())).collect()
    }
}
