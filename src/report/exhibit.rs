//! A part of the results that is no diagram.

use serde::{Deserialize, Serialize};

/// A finished picture with its tables, ready to be written into the folder `name`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Exhibit {
    pub name: String,
    /// A singular noun such as `simulation`. The picture is `KIND.svg`, and `run.json` lists it under `KINDs`.
    #[serde(skip)]
    pub kind: &'static str,
    pub svg: String,
    /// The name and the CSV text of each file.
    pub tables: Vec<(String, String)>,
    /// Lines for stdout and the page, which go under the name.
    pub summary: String,
    pub unfinished: Vec<String>,
    pub notes: Vec<String>,
    /// Further entries for its record in `run.json`.
    pub details: serde_json::Map<String, serde_json::Value>,
}

impl Exhibit {
    pub fn is_complete(&self) -> bool {
        self.unfinished.is_empty()
    }

    /// The name and the text of each of its files.
    pub(super) fn files(&self) -> impl Iterator<Item = (String, &str)> {
        let picture = (!self.svg.is_empty()).then(|| (format!("{}.svg", self.kind), self.svg.as_str()));
        picture.into_iter().chain(self.tables.iter().map(|(file, text)| (file.clone(), text.as_str())))
    }
}
