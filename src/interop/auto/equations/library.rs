//! What a Fortran file may use besides the intrinsic functions: the reading of numbers from a file, and AUTO's routine GE.

use std::collections::VecDeque;

use super::machine::Machine;
use super::memory::{Value, View};
use super::terms::{Id, Term};
use super::tree::{Expr, Outcome, Type};
use crate::input::Source;
use crate::interop::auto::constants::fortran_number;

/// Fortran's unit for the standard input.
const KEYBOARD: i64 = 5;

/// A file that is open on a unit. It is read only once a READ asks for it, as most are written to.
pub(super) struct OpenFile {
    name: String,
    lines: Option<VecDeque<String>>,
}

impl Machine<'_> {
    /// Runs the statement `name`, unless it is none of these.
    pub fn library(&mut self, name: &str, arguments: &[Expr]) -> Option<Outcome<()>> {
        Some(match (name, arguments) {
            ("#open", _) => {
                // A file that cannot be named matters only if it is read.
                self.open(arguments).ok();
                Ok(())
            }
            ("#rewind", [unit, ..]) => self.integer(unit).map(|unit| {
                self.files.entry(unit).and_modify(|file| file.lines = None);
            }),
            ("#read", [unit, items @ ..]) => self.read(unit, items),
            ("ge", [_, size, rows, matrix, sides, solution_rows, solution, side_rows, side, _, _, determinant]) => {
                self.gauss([size, sides], [[matrix, rows], [side, side_rows], [solution, solution_rows]], determinant)
            }
            _ => return None,
        })
    }

    fn open(&mut self, arguments: &[Expr]) -> Outcome<()> {
        let keyword = |wanted: &str| {
            arguments.iter().find_map(|own| {
                if let Expr::Keyword(key, value) = own
                    && key == wanted
                {
                    Some(&**value)
                } else {
                    None
                }
            })
        };
        let (Some(unit), Some(file)) = (keyword("unit").or(arguments.first()), keyword("file")) else { return Ok(()) };
        let (unit, file) = (self.integer(unit)?, self.scalar(file)?);
        if let Term::Text(name) = self.terms.term(file) {
            self.files.insert(unit, OpenFile { name: name.trim().to_owned(), lines: None });
        }
        Ok(())
    }

    /// A list-directed READ. It takes as many lines as its items need, and passes over the rest of the last.
    fn read(&mut self, unit: &Expr, items: &[Expr]) -> Outcome<()> {
        if self.is_conditional {
            return self.refuse("a READ that depends on the state or on T is not supported");
        }
        let unit = self.integer(unit)?;
        if unit == KEYBOARD && !self.files.contains_key(&unit) {
            return self.refuse("a READ from the keyboard is not supported");
        }
        let mut words: VecDeque<String> = self.next_line(unit)?;
        self.each_item(items, &mut |machine, item| {
            let view = machine.designate(item)?;
            let mut numbers = Vec::new();
            for _ in machine.addresses(&view)? {
                while words.is_empty() {
                    words = machine.next_line(unit)?;
                }
                let word = words.pop_front().unwrap_or_default();
                let number = fortran_number(&word)
                    .ok_or_else(|| machine.place.fault(format!("READ meets `{word}`, which is no number")))?;
                numbers.push(machine.terms.number(number));
            }
            machine.store(&view, &Value { ty: Type::Double, shape: vec![numbers.len()], items: numbers })
        })
    }

    fn next_line(&mut self, unit: i64) -> Outcome<VecDeque<String>> {
        let (place, folder) = (self.place, &self.setting.folder);
        let file = self.files.entry(unit).or_insert_with(|| OpenFile { name: format!("fort.{unit}"), lines: None });
        let lines = match &mut file.lines {
            Some(lines) => lines,
            None => {
                let source = Source::read(&folder.join(&file.name))
                    .map_err(|error| place.fault(error.to_string().replace("error: ", "")))?;
                file.lines.insert(source.text().lines().map(str::to_owned).collect())
            }
        };
        let line =
            lines.pop_front().ok_or_else(|| place.fault(format!("READ goes beyond the end of {}", file.name)))?;
        Ok(line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).map(str::to_owned).collect())
    }

    /// GE solves A U = F. Each of the three comes with its leading dimension. The pivots are chosen once for all states:
    /// the largest constant of a column, or else its first entry that is not 0.
    fn gauss(&mut self, [size, sides]: [&Expr; 2], [a, f, u]: [[&Expr; 2]; 3], determinant: &Expr) -> Outcome<()> {
        let (n, sides) = (self.integer(size)?.max(0) as usize, self.integer(sides)?.max(0) as usize);
        self.spend(n.saturating_mul(n).saturating_mul(n + sides))?;
        let mut rows: Vec<Vec<Id>> = vec![Vec::new(); n];
        for (matrix, columns) in [(a, n), (f, sides)] {
            for (place, cell) in self.cells(matrix, n, columns)?.into_iter().enumerate() {
                rows[place % n].extend(self.load(&cell)?.items);
            }
        }
        let mut product = self.terms.number(1.0);
        for k in 0..n {
            let merit = |i: &usize| self.terms.constant(rows[*i][k]).map_or(f64::MIN_POSITIVE, f64::abs);
            let best = (k..n).rev().max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(k);
            rows.swap(k, best);
            let pivot = rows[k][k];
            let signed = if best == k { pivot } else { self.terms.apply("neg", &[pivot]) };
            product = self.terms.apply("*", &[product, signed]);
            let own: Vec<Id> = rows[k].iter().map(|&entry| self.terms.apply("/", &[entry, pivot])).collect();
            for row in &mut rows {
                let factor = row[k];
                for (entry, &term) in row.iter_mut().zip(&own).skip(k + 1) {
                    let part = self.terms.apply("*", &[factor, term]);
                    *entry = self.terms.apply("-", &[*entry, part]);
                }
            }
            rows[k] = own;
        }
        for (place, cell) in self.cells(u, n, sides)?.into_iter().enumerate() {
            self.store(&cell, &Value::scalar(Type::Double, rows[place % n][n + place / n]))?;
        }
        let determinant = self.designate(determinant)?;
        self.store(&determinant, &Value::scalar(Type::Double, product))
    }

    /// The cells of the leading `rows` and `columns` of a matrix, column by column.
    fn cells(&mut self, [matrix, height]: [&Expr; 2], rows: usize, columns: usize) -> Outcome<Vec<View>> {
        let (view, height) = (self.designate(matrix)?, self.integer(height)?);
        let start = |place: usize| view.start + (place / rows) as i64 * height + (place % rows) as i64;
        Ok((0..rows * columns).map(|place| View { start: start(place), bounds: Vec::new(), ..view.clone() }).collect())
    }
}
