//! Finds the bytes of a place in RON text.
//!
//! ron keeps no positions, but its raw values are slices of the text, so a second reading finds them.

use std::fmt;
use std::ops::Range;

use ron::value::RawValue;
use serde::de::{Deserialize, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::place::{Place, Step};

/// The bytes of the value at `place`, or of the part `within` its string. If the text leaves that
/// value out, they are the bytes of the nearest value around it.
pub(super) fn locate(text: &str, place: &Place, within: Option<Range<usize>>) -> Range<usize> {
    let mut value = without_comments(text);
    for &step in &place.0 {
        match child(value, step) {
            Some(child) => value = without_comments(child),
            None => return bytes_of(value, text),
        }
    }
    let whole = bytes_of(value, text);
    let inner = within.and_then(|part| Some(written_offset(value, part.start)?..written_offset(value, part.end)?));
    match inner {
        Some(inner) => whole.start + inner.start..whole.start + inner.end,
        None => whole,
    }
}

fn bytes_of(slice: &str, text: &str) -> Range<usize> {
    let start = slice.as_ptr().addr() - text.as_ptr().addr();
    start..start + slice.len()
}

fn child(value: &str, step: Step) -> Option<&str> {
    let mut reader = ron::Deserializer::from_str(value).ok()?;
    reader.deserialize_any(step).ok()?
}

fn without_comments(value: &str) -> &str {
    let Ok(mut reader) = ron::Deserializer::from_str(value) else {
        return value;
    };
    let from_start = reader.remainder();
    match IgnoredAny::deserialize(&mut reader) {
        Ok(_) => from_start[..from_start.len() - reader.remainder().len()].trim_end(),
        Err(_) => from_start,
    }
}

/// A step visits a value, and yields the text of the child that it names.
impl<'de> Visitor<'de> for Step {
    type Value = Option<&'de str>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a struct, a map or a list")
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Option<&'de str>, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Option<&'de str>, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element::<&RawValue>()? {
            items.push(item.get_ron());
        }
        Ok(match self {
            Step::Item(position) => items.get(position).copied(),
            _ => None,
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Option<&'de str>, A::Error> {
        let mut entries = Vec::new();
        while let Some(key) = match self {
            Step::Field(_) | Step::FieldName(_) => map.next_key::<&str>()?,
            _ => map.next_key::<&RawValue>()?.map(RawValue::get_ron),
        } {
            entries.push((key, map.next_value::<&RawValue>()?.get_ron()));
        }
        let field = |name| entries.iter().find(|(key, _)| *key == name);
        Ok(match self {
            Step::FieldName(name) => field(name).map(|entry| entry.0),
            Step::Field(name) => field(name).map(|entry| entry.1),
            Step::Key(position) => entries.get(position).map(|entry| entry.0),
            Step::Value(position) => entries.get(position).map(|entry| entry.1),
            Step::Item(_) => None,
        })
    }
}

/// Where byte `offset` of a string's content is written in its literal.
fn written_offset(literal: &str, offset: usize) -> Option<usize> {
    let quote = literal.find('"')?;
    if literal[..quote].ends_with(['r', '#']) {
        return Some(quote + 1 + offset);
    }
    let (mut written, mut decoded) = (quote + 1, 0);
    loop {
        let (takes, gives) = piece_lengths(literal.get(written..)?)?;
        if decoded >= offset && gives > 0 {
            return Some(written);
        }
        written += takes;
        decoded += gives;
    }
}

/// The length of the character or escape at the front of `rest`, as written and as decoded.
fn piece_lengths(rest: &str) -> Option<(usize, usize)> {
    Some(match rest.as_bytes() {
        [b'\\', b'u', ..] => {
            let close = rest.find('}')?;
            let code = u32::from_str_radix(rest.get(3..close)?, 16).ok()?;
            (close + 1, char::from_u32(code)?.len_utf8())
        }
        [b'\\', b'x', ..] => (4, 1),
        [b'\\', b'\n' | b'\r', ..] => (rest.len() - rest[1..].trim_ascii_start().len(), 0),
        [b'\\', ..] => (2, 1),
        _ => {
            let length = rest.chars().next()?.len_utf8();
            (length, length)
        }
    })
}
