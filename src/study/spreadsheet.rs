//! CSV as spreadsheets save it: any of three separators, a title above the header, and decimal commas.

use std::ops::Range;

use crate::input::limits::{CASES, SWEPT_VALUES};
use crate::input::number;

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];
/// The header is sought in so many lines of text.
const MAX_TITLE_LINES: usize = 100;

/// A table of numbers under a header.
pub(super) struct Spreadsheet<'a> {
    text: &'a str,
    /// The byte at which the header begins.
    start: usize,
    separator: u8,
}

/// A row that is not empty, without the empty cells at its end.
pub(super) struct Row {
    pub cells: Vec<String>,
    /// The bytes of its first line.
    pub span: Range<usize>,
}

impl<'a> Spreadsheet<'a> {
    /// The header is the line above the first numbers that names the most columns, and the last among equals.
    pub fn new(text: &'a str, is_column: impl Fn(&str) -> bool) -> Self {
        let mut separators = SEPARATORS.to_vec();
        let (mut best, mut end) = (None, 0);
        let lines = text.split_inclusive('\n').map(|line| {
            end += line.len();
            (end - line.len(), line)
        });
        for (start, line) in lines.filter(|(_, line)| line.contains(char::is_alphanumeric)).take(MAX_TITLE_LINES) {
            if let Some(&[stated]) = line.trim_matches(['"', '\n']).strip_prefix("sep=").map(str::as_bytes) {
                separators = vec![stated];
                continue;
            }
            let is_separator = |c: char| SEPARATORS.iter().chain(&separators).any(|&byte| c == char::from(byte));
            let is_numbers =
                line.split(is_separator).map(cell).all(|cell| cell.is_empty() || number::whole(cell).is_some());
            if is_numbers && best.is_some() {
                break;
            }
            for &separator in separators.iter().rev() {
                let cells = line.trim_start_matches('#').split(char::from(separator)).map(cell);
                let named = cells.clone().filter(|cell| is_column(cell)).count();
                let others = cells.clone().filter(|cell| !cell.is_empty()).count() - named;
                let rank = (named > 0 && others == 0, named, start, cells.count());
                if best.is_none_or(|(highest, _)| rank >= highest) {
                    best = Some((rank, separator));
                }
            }
            if is_numbers {
                break;
            }
        }
        let ((.., start, _), separator) = best.unwrap_or(((false, 0, text.len(), 0), b','));
        Self { text, start: start + usize::from(text[start..].starts_with('#')), separator }
    }

    /// The header and the rows below it, but for comments.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).flexible(true).delimiter(self.separator);
        // Text in memory that is cut at ASCII bytes gives no error.
        reader.from_reader(&self.text.as_bytes()[self.start..]).into_records().flatten().filter_map(|record| {
            let last = (0..record.len()).rfind(|&column| !cell(&record[column]).is_empty())?;
            let cells: Vec<String> = record.iter().take(last + 1).map(|text| cell(text).to_owned()).collect();
            // A record begins with the blank lines before it.
            let rest = self.text[self.start + record.position()?.byte() as usize..].trim_start_matches('\n');
            let start = self.text.len() - rest.len();
            let span = start..start + rest.find('\n').unwrap_or(rest.len());
            // A spreadsheet's errors, such as `#N/A`, have no space.
            (!cells[0].starts_with("# ")).then_some(Row { cells, span })
        })
    }

    /// What the numbers themselves say about their decimal mark.
    pub fn marks(&self) -> Marks {
        let mut marks = Marks { has_point: false, has_comma: false, prefers_comma: self.separator == b';' };
        for cell in self.rows().skip(1).take(CASES).flat_map(|row| row.cells).take(SWEPT_VALUES) {
            // The punctuation of a label tells nothing.
            if number::whole(&cell.replace(',', ".")).is_none() {
                continue;
            }
            marks.has_point |= cell.contains('.') && !may_be_grouped(&cell, '.');
            marks.has_comma |= cell.contains(',') && !may_be_grouped(&cell, ',');
        }
        marks
    }
}

fn cell(text: &str) -> &str {
    text.trim().trim_matches('"').trim()
}

/// Whether the mark in a number such as `1,234` could set off its thousands.
fn may_be_grouped(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['+', '-']).split_once(mark).is_some_and(|(high, low)| {
        let are_digits = high.bytes().chain(low.bytes()).all(|byte| byte.is_ascii_digit());
        are_digits && (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3
    })
}

/// The decimal marks that a table has beyond doubt.
pub(super) struct Marks {
    has_point: bool,
    has_comma: bool,
    /// Semicolons go with decimal commas.
    prefers_comma: bool,
}

impl Marks {
    /// Whether the mark in this cell could be either a decimal one or one for thousands.
    pub fn is_ambiguous(&self, cell: &str) -> bool {
        let expects_comma = !self.has_point && (self.has_comma || self.prefers_comma);
        (may_be_grouped(cell, ',') && !expects_comma)
            || (may_be_grouped(cell, '.') && (self.has_comma || expects_comma))
    }
}
