//! Reads what other builds stored in their shards.
//!
//! A change to the fields of [`Case`], or to the order of the variants in it, needs a higher
//! [`FORMAT_VERSION`] and a reader here for the layout before.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::diagram::{Case, Multiplier, Orbit, Sample};

/// The format of `shard.json` and of the files that it stands for. In format 1 a point has no exponents,
/// and up to format 2 a case ends before its evidence.
pub(super) const FORMAT_VERSION: u64 = 3;

/// The build and the data in a text of the form `VERSION (SOURCE, BACK END) JSON`.
pub(super) fn owner(identity: &str) -> Option<(String, Value)> {
    let (build, data) = identity.split_inclusive(')').next().map(|build| identity.split_at(build.len()))?;
    Some((build.to_owned(), serde_json::from_str(data).ok()?))
}

/// Whether a study that was `stored` is the `current` one, which may have gained fields since.
pub(super) fn agrees(stored: &Value, current: &Value) -> bool {
    match (stored, current) {
        (Value::Object(stored), Value::Object(current)) => {
            stored.iter().all(|(key, field)| current.get(key).is_some_and(|own| agrees(field, own)))
        }
        (Value::Array(stored), Value::Array(current)) => {
            stored.len() == current.len() && stored.iter().zip(current).all(|(item, own)| agrees(item, own))
        }
        _ => stored == current,
    }
}

/// The case in a frame of a journal, in the layout that accounts for every byte.
pub(super) fn case(frame: &[u8]) -> Option<Case> {
    let current = |frame: &[u8]| exactly::<(usize, Case)>(frame).map(|(_, case)| case);
    // An empty list and the number 0 are one zero byte each.
    let second = |frame: &[u8]| current(&[frame, &[0, 0]].concat());
    let first = |frame: &[u8]| second(&postcard::to_stdvec(&exactly::<(usize, Case1)>(frame)?).ok()?);
    current(frame).or_else(|| second(frame)).or_else(|| first(frame))
}

fn exactly<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::take_from_bytes(bytes).ok().filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

// Format 1, field by field. A variant is its number.
type Case1 = (Vec<f64>, Vec<Curve1>, Vec<Special1>, Vec<String>, Vec<String>, Vec<Sample>);
type Curve1 = (u32, Option<String>, Vec<Point1>);
type Special1 =
    (u32, usize, Option<usize>, Option<String>, Point1, Option<u32>, bool, Pairs, Vec<Multiplier>, Option<Orbit>);
type Point1 = (Vec<f64>, Vec<f64>, Option<bool>, [Option<f64>; 4], Pairs, Vec<(String, f64)>, Added);
type Pairs = Vec<(f64, f64)>;

/// A list that takes no bytes when it is read, and is written empty.
#[derive(Serialize, Deserialize)]
struct Added {
    #[serde(skip_deserializing)]
    list: Pairs,
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_study_may_gain_fields_and_change_nothing_else() {
        let stored = json!([{"free": ["a"], "set": {"b": 1.0}}]);
        assert!(agrees(&stored, &json!([{"free": ["a"], "set": {"b": 1.0}, "search": true}])));
        assert!(!agrees(&stored, &json!([{"free": ["a"], "set": {"b": 2.0}}])));
        assert!(!agrees(&stored, &json!([{"free": ["a", "c"], "set": {"b": 1.0}}])));
        assert!(!agrees(&stored, &json!([{"free": ["a"]}])));
    }
}
