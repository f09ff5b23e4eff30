//! The text of a constants file as a list of assignments, from the keyword or the positional form.

use std::ops::Range;

use crate::input::limits::{CONSTANTS_NESTING, CONSTANTS_VALUES, shown};
use crate::input::number::{decimal_comma, has_decimal_comma};
use crate::input::{Source, StudyError};

/// The lines of the positional form. `ICP` is a count and a list; the last three are a count and a line each.
const POSITIONS: [&[&str]; 10] = [
    &["NDIM", "IPS", "IRS", "ILP"],
    &["ICP"],
    &["NTST", "NCOL", "IAD", "ISP", "ISW", "IPLT", "NBC", "NINT"],
    &["NMX", "RL0", "RL1", "A0", "A1"],
    &["NPR", "MXBF", "IID", "ITMX", "ITNW", "NWTN", "JAC"],
    &["EPSL", "EPSU", "EPSS"],
    &["DS", "DSMIN", "DSMAX", "IADS"],
    &["THL"],
    &["THU"],
    &["UZR"],
];

#[derive(Clone)]
pub(super) struct Value {
    pub span: Range<usize>,
    pub shape: Shape,
}

#[derive(Clone)]
pub(super) enum Shape {
    /// A number or a name, without its quotes.
    Word(String),
    List(Vec<Value>),
    Table(Vec<(Value, Value)>),
}

pub(super) struct Assignment {
    pub key: String,
    pub span: Range<usize>,
    pub value: Value,
}

/// The assignments of each run. Only the positional form has room for several.
pub(super) fn runs(source: &Source) -> Result<Vec<Vec<Assignment>>, StudyError> {
    let (mut scanner, mut all, mut later) = (Scanner { source, at: 0, words: 0 }, Vec::new(), Vec::new());
    while let Some(next) = scanner.peek() {
        let follows_keyword = all.last().is_some_and(|last: &Assignment| last.value.span.end + 1 == scanner.at);
        if let Some(last) = all.last().filter(|_| follows_keyword)
            && let rest = &source.text()[last.value.span.start..]
            && has_decimal_comma(rest)
        {
            return Err(source.error(last.value.span.clone(), decimal_comma(rest), None));
        }
        if next.is_ascii_digit() {
            scanner.positional(&mut all)?;
            // Whatever follows the last whole run is a remark.
            let mut run = Vec::new();
            while scanner.positional(&mut run).is_ok() {
                later.push(std::mem::take(&mut run));
            }
            break;
        }
        let (key, span) = scanner.word("the name of a constant")?;
        if !scanner.takes('=') {
            return Err(source.error(span, format!("expected `=` after `{key}`"), None));
        }
        let value = scanner.value(0)?;
        all.push(Assignment { key, span: span.start..value.span.end, value });
    }
    Ok(std::iter::once(all).chain(later).collect())
}

struct Scanner<'a> {
    source: &'a Source,
    at: usize,
    words: usize,
}

impl Scanner<'_> {
    fn rest(&self) -> &str {
        &self.source.text()[self.at..]
    }

    fn skip_line(&mut self) {
        self.at += self.rest().find('\n').unwrap_or(self.rest().len());
    }

    /// The next character that is no separator and in no comment.
    fn peek(&mut self) -> Option<char> {
        loop {
            match self.rest().chars().next()? {
                '#' | '!' => self.skip_line(),
                next if next == ',' || next.is_whitespace() => self.at += next.len_utf8(),
                next => return Some(next),
            }
        }
    }

    fn takes(&mut self, wanted: char) -> bool {
        let is_next = self.peek() == Some(wanted);
        self.at += usize::from(is_next);
        is_next
    }

    fn count_word(&mut self) -> Result<(), StudyError> {
        self.words += 1;
        let message = || format!("the file has more than {} values", shown(CONSTANTS_VALUES));
        if self.words > CONSTANTS_VALUES { Err(self.source.error(self.at..self.at, message(), None)) } else { Ok(()) }
    }

    fn word(&mut self, expected: &str) -> Result<(String, Range<usize>), StudyError> {
        let quote = self.peek().filter(|next| matches!(next, '\'' | '"'));
        self.count_word()?;
        let (start, rest) = (self.at, self.rest());
        let found = match quote {
            Some(quote) => rest[1..].find([quote, '\n']).filter(|&end| rest[1 + end..].starts_with(quote)),
            None => Some(rest.find(|c: char| c.is_whitespace() || ",=:[](){}#!".contains(c)).unwrap_or(rest.len())),
        };
        let margin = usize::from(quote.is_some());
        let Some(length) = found.filter(|length| length + margin > 0) else {
            let message =
                if quote.is_some() { "this quote is not closed".into() } else { format!("expected {expected}") };
            return Err(self.source.error(start..start, message, None));
        };
        let text = rest[margin..margin + length].to_owned();
        self.at += length + 2 * margin;
        Ok((text, start..self.at))
    }

    fn single(&mut self, expected: &str) -> Result<Value, StudyError> {
        self.word(expected).map(|(text, span)| Value { span, shape: Shape::Word(text) })
    }

    fn value(&mut self, depth: usize) -> Result<Value, StudyError> {
        let close = match self.peek() {
            Some('[') => ']',
            Some('(') => ')',
            Some('{') => '}',
            _ => return self.single("a value"),
        };
        self.count_word()?;
        let start = self.at;
        self.at += 1;
        let (mut items, mut entries) = (Vec::new(), Vec::new());
        while !self.takes(close) {
            if depth >= CONSTANTS_NESTING {
                return Err(self.source.error(start..start + 1, "the brackets are nested too deeply".into(), None));
            }
            if matches!(self.peek(), None | Some('=')) {
                return Err(self.source.error(start..start + 1, format!("this bracket has no `{close}`"), None));
            }
            let item = self.value(depth + 1)?;
            if close != '}' {
                items.push(item);
            } else if self.takes(':') {
                entries.push((item, self.value(depth + 1)?));
            } else {
                return Err(self.source.error(item.span, "expected `:` and a value after this".into(), None));
            }
        }
        Ok(Value { span: start..self.at, shape: if close == '}' { Shape::Table(entries) } else { Shape::List(items) } })
    }

    fn count(&mut self, key: &str) -> Result<usize, StudyError> {
        let (text, span) = self.word(&format!("the number of entries of {key}"))?;
        let message = || format!("expected the number of entries of {key}, not `{text}`");
        text.parse().map_err(|_| self.source.error(span, message(), None))
    }

    fn positional(&mut self, all: &mut Vec<Assignment>) -> Result<(), StudyError> {
        for line in POSITIONS {
            for &key in line {
                self.peek();
                let (start, expected) = (self.at, format!("a value of {key}"));
                let shape = match key {
                    "ICP" => {
                        Shape::List((0..self.count(key)?).map(|_| self.single(&expected)).collect::<Result<_, _>>()?)
                    }
                    "THL" | "THU" | "UZR" => {
                        let count = self.count(key)?;
                        let entry = |_| {
                            self.skip_line();
                            Ok((self.single(&expected)?, self.single(&expected)?))
                        };
                        Shape::Table((0..count).map(entry).collect::<Result<_, StudyError>>()?)
                    }
                    _ => self.single(&expected)?.shape,
                };
                let span = start..self.at;
                all.push(Assignment { key: key.to_owned(), span: span.clone(), value: Value { span, shape } });
            }
            self.skip_line();
        }
        Ok(())
    }
}
