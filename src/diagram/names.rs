//! Reads back the names of coefficients, which are static strings.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer};

pub(super) fn named_numbers<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<(&'static str, f64)>, D::Error> {
    let pairs = Vec::<(String, f64)>::deserialize(from)?;
    Ok(pairs.into_iter().map(|(name, value)| (intern(name), value)).collect())
}

/// Each name is leaked once, and the engine has only a handful.
fn intern(name: String) -> &'static str {
    static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let name = known.get(name.as_str()).copied().unwrap_or_else(|| name.leak());
    known.insert(name);
    name
}
