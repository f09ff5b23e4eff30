//! A map as it was written: in order, and with the duplicate keys that ron would drop silently.

use std::collections::HashSet;
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::marker::PhantomData;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::place::{Checked, Place};

#[derive(Debug, Clone)]
pub(super) struct Table<V, K = String>(pub Vec<(K, V)>);

pub(super) struct Entry<'a, V, K> {
    pub key: &'a K,
    pub value: &'a V,
    pub key_place: Place,
    pub value_place: Place,
}

impl<V, K: Eq + Hash + Debug> Table<V, K> {
    /// The entries of the table at `place`, unless a key is repeated.
    pub fn entries(&self, place: &Place) -> Checked<Vec<Entry<'_, V, K>>> {
        let mut seen = HashSet::new();
        let mut entries = Vec::new();
        for (position, (key, value)) in self.0.iter().enumerate() {
            let key_place = place.key(position);
            if !seen.insert(key) {
                let message = format!("duplicate key: {key:?} is given twice");
                return Err(key_place.mistake(message).hint("keep one of them"));
            }
            entries.push(Entry { key, value, key_place, value_place: place.value(position) });
        }
        Ok(entries)
    }
}

impl<V> Table<V> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(key, _)| key.as_str())
    }

    pub fn get(&self, name: &str) -> Option<&V> {
        let entry = self.0.iter().find(|(key, _)| key == name);
        entry.map(|(_, value)| value)
    }

    /// Replaces the value of `name`, if the table has one.
    pub fn overwrite(&mut self, name: &str, value: V) {
        if let Some(entry) = self.0.iter_mut().find(|(key, _)| key == name) {
            entry.1 = value;
        }
    }
}

impl<V, K> Default for Table<V, K> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<V: Serialize, K: Serialize> Serialize for Table<V, K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'de, V: Deserialize<'de>, K: Deserialize<'de>> Deserialize<'de> for Table<V, K> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(TableVisitor(PhantomData))
    }
}

struct TableVisitor<V, K>(PhantomData<(K, V)>);

impl<'de, V: Deserialize<'de>, K: Deserialize<'de>> Visitor<'de> for TableVisitor<V, K> {
    type Value = Table<V, K>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let entries = std::iter::from_fn(|| map.next_entry().transpose());
        entries.collect::<Result<_, _>>().map(Table)
    }
}
