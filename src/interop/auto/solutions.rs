//! A solution file, `fort.8` or `s.NAME`, and the table of an orbit that `dat` names.

use std::fmt::{self, Display, Formatter};
use std::ops::Range;

use super::branches::scientific;
use super::constants::fortran_number;
use super::{Code, Restart};
use crate::input::number::{decimal_comma, has_decimal_comma};
use crate::input::{Source, StudyError};
use crate::problems::Profile;

const PER_LINE: usize = 7;
const INDICES_PER_LINE: usize = 20;

/// One labelled solution.
#[derive(Clone, Default)]
pub(crate) struct Solution {
    pub branch: usize,
    pub point: usize,
    pub code: Code,
    pub label: usize,
    /// `ISW` and `IPS` of its run.
    pub switch: i64,
    pub problem: i64,
    /// `NDIM`, or 0 in an old file. The profile goes on with the other unknowns of a defining system.
    pub dimension: usize,
    pub profile: Profile,
    /// The numbers of the free parameters, and their derivatives along the branch.
    pub slopes: Vec<(usize, f64)>,
    /// PAR(1) and so on.
    pub parameters: Vec<f64>,
}

fn write_row(f: &mut Formatter, numbers: impl IntoIterator<Item = f64>) -> fmt::Result {
    for line in numbers.into_iter().collect::<Vec<_>>().chunks(PER_LINE) {
        writeln!(f, "    {}", line.iter().map(|&number| scientific(number, 19, 10, 3)).collect::<String>())?;
    }
    Ok(())
}

impl Display for Solution {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { branch, point, code: Code(code), label, switch, problem, dimension, profile, slopes, parameters } =
            self;
        let (samples, width, free) = (profile.times.len(), profile.states[0].len(), slopes.len());
        let mut lines = samples * (width + 1).div_ceil(PER_LINE) + parameters.len().div_ceil(PER_LINE);
        if !profile.changes.is_empty() {
            lines += free.div_ceil(INDICES_PER_LINE) + free.div_ceil(PER_LINE) + samples * width.div_ceil(PER_LINE);
        }
        let (intervals, degree, count) = (profile.intervals().max(1), profile.degree, parameters.len());
        write!(
            f,
            " {branch:5} {point:5} {code:5} {label:5} {free:5} {switch:5} {samples:7} {:5} {lines:7}",
            width + 1
        )?;
        writeln!(f, " {intervals:4} {degree:4} {count:4}    0 {dimension:4} {problem:4}    0")?;
        for (&t, state) in profile.times.iter().zip(&profile.states) {
            write_row(f, [t].into_iter().chain(state.iter().copied()))?;
        }
        if !profile.changes.is_empty() {
            for line in slopes.chunks(INDICES_PER_LINE) {
                writeln!(f, "{}", line.iter().map(|(number, _)| format!(" {number:4}")).collect::<String>())?;
            }
            write_row(f, slopes.iter().map(|&(_, slope)| slope))?;
            profile.changes.iter().try_for_each(|change| write_row(f, change.iter().copied()))?;
        }
        write_row(f, parameters.iter().copied())
    }
}

/// The solutions of a file, of which only the first lines are read so far.
pub(crate) struct SolutionFile<'a> {
    source: &'a Source,
    entries: Vec<Entry>,
}

struct Entry {
    header: Vec<i64>,
    place: Range<usize>,
    body: Range<usize>,
}

/// Each line, and where it is.
fn lines(source: &Source) -> impl Iterator<Item = (&str, Range<usize>)> {
    source.text().split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        Some((line, *end - line.len()..*end))
    })
}

fn numbers(source: &Source, place: Range<usize>) -> Result<Vec<f64>, StudyError> {
    let words =
        source.text()[place].split(|c: char| c.is_whitespace() || c == ',' || c == ';').filter(|word| !word.is_empty());
    let refusal = |word: &str| {
        let start = word.as_ptr().addr() - source.text().as_ptr().addr();
        source.error(start..start + word.len(), format!("expected a number, not `{word}`"), None)
    };
    words.map(|word| fortran_number(word).ok_or_else(|| refusal(word))).collect()
}

impl<'a> SolutionFile<'a> {
    pub fn read(source: &'a Source) -> Result<Self, StudyError> {
        let (mut lines, mut entries) = (lines(source).filter(|(line, _)| !line.trim().is_empty()), Vec::new());
        while let Some((line, place)) = lines.next() {
            let header: Option<Vec<i32>> = line.split_whitespace().map(|word| word.parse().ok()).collect();
            let refusal = |message: &str| source.error(place.clone(), message.to_owned(), None);
            let header = header.filter(|header| header.len() >= 12 && header[6..12].iter().all(|&size| size >= 0));
            let header = header.ok_or_else(|| refusal("expected the first line of one of AUTO's solutions"))?;
            // A first line alone tells the greatest numbers of a diagram of which the file holds a part.
            let last = match header[8] as usize {
                0 => place.clone(),
                count => lines.nth(count - 1).ok_or_else(|| refusal("the file ends inside this solution"))?.1,
            };
            entries.push(Entry {
                header: header.into_iter().map(i64::from).collect(),
                body: place.end..last.end,
                place,
            });
        }
        Ok(Self { source, entries })
    }

    /// The greatest number of a branch, and the greatest label.
    pub fn last_numbers(&self) -> (usize, usize) {
        let greatest = |field: usize| self.entries.iter().map(|entry| entry.header[field].unsigned_abs()).max();
        (greatest(0).unwrap_or(0) as usize, greatest(3).unwrap_or(0) as usize)
    }

    /// Such as "1 EP, 2 HB".
    pub fn contents(&self) -> String {
        let entry = |entry: &Entry| format!("{} {}", entry.header[3], Code(entry.header[2]).name());
        let listed: Vec<String> = self.entries.iter().take(40).map(entry).collect();
        if listed.is_empty() { "no solution".to_owned() } else { listed.join(", ") }
    }

    pub fn find(&self, restart: &Restart) -> Result<Option<Solution>, StudyError> {
        let mut entries = self.entries.iter();
        let entry = match restart {
            Restart::None => None,
            Restart::Position(position) => entries.nth(position - 1),
            Restart::Label(label) => entries.find(|entry| entry.header[3] == *label as i64),
            Restart::Typed(name, count) => {
                entries.filter(|entry| Code(entry.header[2]).name() == name).nth(count.wrapping_sub(1))
            }
        };
        entry.map(|entry| self.solution(entry)).transpose()
    }

    fn solution(&self, Entry { header, place, body }: &Entry) -> Result<Solution, StudyError> {
        let size = |field: usize| header.get(field).map_or(0, |number| number.unsigned_abs() as usize);
        let (free, samples, columns, degree, count) = (size(4), size(6), size(7), size(10), size(11));
        let numbers = numbers(self.source, body.clone())?;
        let refusal = |message: &str| self.source.error(place.clone(), message.to_owned(), None);
        let has_mesh = samples == 1 || ((1..=7).contains(&degree) && samples == size(9) * degree + 1);
        if columns < 2 || !has_mesh || numbers.len() < samples * columns + count {
            return Err(refusal("this solution does not have the size that its first line says"));
        }
        let (table, rest) = numbers.split_at(samples * columns);
        let (direction, parameters) = rest.split_at(rest.len() - count);
        let (times, states): (Vec<f64>, Vec<_>) = table.chunks(columns).map(|row| (row[0], row[1..].to_vec())).unzip();
        if !times.is_sorted_by(|a, b| a < b) {
            return Err(refusal("the times of this solution do not rise"));
        }
        let mut profile = if samples == 1 {
            Profile::stationary(states.concat(), None)
        } else {
            Profile::sampled(degree, &times, states)
        };
        let mut slopes = Vec::new();
        if direction.len() == 2 * free + samples * (columns - 1) {
            slopes = (0..free).map(|k| (direction[k] as usize, direction[free + k])).collect();
            profile.changes = direction[2 * free..].chunks(columns - 1).map(<[f64]>::to_vec).collect();
        }
        Ok(Solution {
            branch: size(0),
            point: size(1),
            code: Code(header[2]),
            label: size(3),
            switch: header[5],
            problem: header.get(14).copied().unwrap_or(0),
            dimension: size(13),
            profile,
            slopes,
            parameters: parameters.to_vec(),
        })
    }
}

/// An orbit given as rows of a time and `dimension` variables, and its duration.
pub(crate) fn orbit_table(source: &Source, dimension: usize) -> Result<(Profile, f64), StudyError> {
    let (mut times, mut states, mut row) = (Vec::<f64>::new(), Vec::new(), Vec::new());
    for (line, place) in lines(source).filter(|(line, _)| !line.trim_start().starts_with('#')) {
        // A comma separates numbers, unless something else in the line already does.
        let words = || line.split([' ', '\t', ';', '\n']).filter(|word| !word.is_empty());
        if let Some(word) = words().find(|word| has_decimal_comma(word))
            && words().count() > 1
            && !line.contains('.')
        {
            return Err(source.error(place, decimal_comma(word), None));
        }
        // As in Fortran, a row may go on in the next line, and the rest of its last line is passed over.
        row.extend(numbers(source, place.clone())?);
        if row.len() > dimension {
            if times.last().is_some_and(|&last| row[0] < last) {
                return Err(source.error(place, "the times of an orbit must rise".into(), None));
            }
            if times.last() != Some(&row[0]) {
                times.push(row[0]);
                states.push(row[1..=dimension].to_vec());
            }
            row.clear();
        }
    }
    if times.len() < 4 || !row.is_empty() {
        let message = format!("an orbit needs at least 4 rows, each of a time and {dimension} variables");
        return Err(source.error(0..0, message, None));
    }
    Ok((Profile::sampled(1, &times, states), times[times.len() - 1] - times[0]))
}
