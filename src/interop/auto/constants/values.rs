//! The types of the constants' values.

use std::collections::HashSet;

use super::syntax::{Shape, Value};
use crate::input::{Source, StudyError, number};

/// No parameter or variable has a higher number.
const MAX_INDEX: usize = 100_000;

/// A number as Fortran reads it: `1d-3`, and `1.5-300` with no letter before the exponent.
pub(crate) fn fortran_number(text: &str) -> Option<f64> {
    number::whole(text).or_else(|| {
        let (mantissa, exponent) = text.split_at(text.rfind(['+', '-'])?);
        number::whole(&format!("{mantissa}e{exponent}"))
    })
}

/// Reads the value of the constant `key`.
pub(super) struct Typed<'a> {
    pub source: &'a Source,
    pub key: &'a str,
}

impl Typed<'_> {
    pub fn expected(&self, value: &Value, what: &str) -> StudyError {
        let found = &self.source.text()[value.span.clone()];
        self.source.error(value.span.clone(), format!("{} needs {what}, not `{found}`", self.key), None)
    }

    pub fn word<'v>(&self, value: &'v Value) -> Result<&'v str, StudyError> {
        match &value.shape {
            Shape::Word(text) => Ok(text.trim()),
            _ => Err(self.expected(value, "a single value")),
        }
    }

    /// A name, unless it is empty.
    pub fn name(&self, value: &Value) -> Result<Option<String>, StudyError> {
        Ok(Some(self.word(value)?)
            .filter(|name| !matches!(*name, "" | "None"))
            .map(|name| self.source.as_written(name).to_owned()))
    }

    pub fn real(&self, value: &Value) -> Result<f64, StudyError> {
        fortran_number(self.word(value)?).ok_or_else(|| self.expected(value, "a finite number"))
    }

    pub fn integer(&self, value: &Value) -> Result<i64, StudyError> {
        self.word(value)?.parse::<i32>().map(i64::from).map_err(|_| self.expected(value, "a whole number"))
    }

    pub fn within(&self, value: &Value, low: usize, high: usize) -> Result<usize, StudyError> {
        let number = usize::try_from(self.integer(value)?).ok().filter(|number| (low..=high).contains(number));
        number.ok_or_else(|| self.expected(value, &format!("a whole number from {low} to {high}")))
    }

    pub fn count(&self, value: &Value) -> Result<usize, StudyError> {
        self.within(value, 0, i32::MAX as usize)
    }

    /// The number of a parameter or a variable, and whether it has a minus sign.
    pub fn signed_index(&self, value: &Value, names: &[(usize, String)]) -> Result<(usize, bool), StudyError> {
        let word = self.word(value)?;
        let bare = word.trim_start_matches('-');
        let named = names.iter().find(|(_, name)| name == bare).map(|(index, _)| *index);
        let index = named.or(bare.parse().ok()).filter(|index| (1..=MAX_INDEX).contains(index));
        let index = index.ok_or_else(|| self.expected(value, "a number from 1, or a name that this file gives"))?;
        Ok((index, word.starts_with('-')))
    }

    pub fn index(&self, value: &Value, names: &[(usize, String)]) -> Result<usize, StudyError> {
        match self.signed_index(value, names)? {
            (index, false) => Ok(index),
            _ => Err(self.expected(value, "a number from 1")),
        }
    }

    /// A list. A single value stands for a list of one.
    pub fn list<T>(&self, value: &Value, item: impl Fn(&Value) -> Result<T, StudyError>) -> Result<Vec<T>, StudyError> {
        match &value.shape {
            Shape::List(items) => items.iter().map(item).collect(),
            Shape::Table(entries) if entries.is_empty() => Ok(Vec::new()),
            _ => Ok(vec![item(value)?]),
        }
    }

    /// A table, which may be written as a list of pairs, or as a list of the values of 1, 2 and so on.
    pub fn entries(&self, value: &Value) -> Result<Vec<(Value, Value)>, StudyError> {
        let entry = |(number, item): (usize, &Value)| match &item.shape {
            Shape::List(pair) if pair.len() == 2 => Ok((pair[0].clone(), pair[1].clone())),
            Shape::Word(_) => Ok((Value { shape: Shape::Word(number.to_string()), ..item.clone() }, item.clone())),
            _ => Err(self.expected(item, "a pair")),
        };
        match &value.shape {
            Shape::Table(entries) => Ok(entries.clone()),
            Shape::List(items) => (1..).zip(items).map(entry).collect(),
            Shape::Word(_) => Err(self.expected(value, "a table such as {1: 0.5}")),
        }
    }

    pub fn numbers(&self, value: &Value, names: &[(usize, String)]) -> Result<Vec<(usize, f64)>, StudyError> {
        self.numbered(value, names, |number| self.real(number))
    }

    /// A table of names, none of which is used twice.
    pub fn names(&self, value: &Value) -> Result<Vec<(usize, String)>, StudyError> {
        let mut seen = HashSet::new();
        self.numbered(value, &[], |item| match self.word(item)? {
            name if name.is_empty() || seen.insert(name.to_owned()) => Ok(name.to_owned()),
            name => Err(self.source.error(item.span.clone(), format!("the name `{name}` is used twice"), None)),
        })
    }

    /// A table with at most one entry for each parameter or variable.
    fn numbered<T>(
        &self,
        value: &Value,
        names: &[(usize, String)],
        mut item: impl FnMut(&Value) -> Result<T, StudyError>,
    ) -> Result<Vec<(usize, T)>, StudyError> {
        let mut seen = HashSet::new();
        let entry = |(key, value): (Value, Value)| match self.index(&key, names)? {
            index if seen.insert(index) => Ok((index, item(&value)?)),
            index => Err(self.source.error(key.span, format!("entry {index} of {} is given twice", self.key), None)),
        };
        self.entries(value)?.into_iter().map(entry).collect()
    }

    /// A label such as `HB2` as its type and its count.
    pub fn counted_type(&self, value: &Value) -> Result<(String, Option<usize>), StudyError> {
        let word = self.word(value)?;
        let mut splits = [3, 2].into_iter().filter_map(|length| word.split_at_checked(length));
        let parts = splits.find(|(name, _)| super::super::codes::is_type_name(name));
        let read = parts.and_then(|(name, count)| {
            Some((name.to_owned(), if count.is_empty() { None } else { Some(count.parse().ok()?) }))
        });
        read.ok_or_else(|| self.expected(value, "a type of point, such as 'HB' or 'LP2'"))
    }
}
