//! What an earlier run left in a results folder, as its `run.json` tells.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::files::{WriteError, checksum};
use super::folder::{PAGE_FILE, PICTURE_FILE};
use super::page::SIGNATURE;
use super::record::{FORMAT_VERSION, RECORD_FILE};
use super::staging::place;
use super::tables::TABLE_FILES;

/// The name of each file, with its checksum if that is known.
pub(super) type Listing = BTreeMap<String, Option<u32>>;

/// The files that a part could have when records did not yet list them.
const UNLISTED: [(&str, &[&str]); 6] = [
    ("diagrams", TABLE_FILES.split_at(7).0),
    ("diagrams", &[PICTURE_FILE]),
    ("simulations", &["simulation.svg", "trajectory.csv", "events.csv", "part.json"]),
    ("optimisations", &["optimisation.svg", "trajectory.csv", "events.csv", "optimum.csv", "trials.csv", "part.json"]),
    ("linearisations", &["linearisation.svg", "trajectory.csv", "matrix.csv", "part.json"]),
    ("portraits", &["portrait.svg", "equilibria.csv", "cycles.csv", "orbits.csv", "part.json"]),
];

#[derive(Default)]
pub(super) struct Inventory {
    pub files: Listing,
    study: Value,
}

impl Inventory {
    /// It is empty if the record is absent or damaged. Fails if the folder is not ours to write.
    pub fn read(root: &Path) -> Result<Self, WriteError> {
        let content = |file: &str| Some(root.join(file)).filter(|path| path.is_file()).and_then(|p| fs::read(p).ok());
        let foreign = |file: &str| {
            Err(WriteError::refusal(&root.join(file), "bifurca did not write it; move it, or choose another folder"))
        };
        let Some(mut record) = content(RECORD_FILE).and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok())
        else {
            let is_ours = content(PAGE_FILE).is_none_or(|page| String::from_utf8_lossy(&page).contains(SIGNATURE));
            return if is_ours { Ok(Self::default()) } else { foreign(PAGE_FILE) };
        };
        if let Some(version) = record["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION) {
            let reason = format!(
                "it has format {version}, and this bifurca knows formats up to {FORMAT_VERSION}; \
                 use a newer one, or choose another folder"
            );
            return Err(WriteError::refusal(&root.join(RECORD_FILE), reason));
        }
        if record["program"] != env!("CARGO_PKG_NAME") {
            return foreign(RECORD_FILE);
        }
        let files = match record.get("files") {
            Some(files) => serde_json::from_value(files.clone()).unwrap_or_default(),
            None => unlisted(&record),
        };
        Ok(Self { files, study: record["study"].take() })
    }

    /// The path of a listed file, if it lies within `root` and is still as it was written.
    pub fn untouched(&self, root: &Path, name: &str) -> Option<PathBuf> {
        let (listed, path) = (self.files.get(name)?, place(root, name).ok()?);
        let is_file = path.symlink_metadata().is_ok_and(|entry| entry.is_file());
        (is_file && listed.is_none_or(|listed| checksum(&path).is_ok_and(|found| found == listed))).then_some(path)
    }

    /// The files of a part, if `study` asks for it just as the earlier one did.
    pub fn still_valid(&self, part: &str, study: &Value) -> Listing {
        let (earlier, mut now) = (definition(&self.study, part), definition(study, part));
        // The first format has no checksum, and gets the benefit of the doubt.
        if let (None, Some(own)) = (earlier[1].get(SWEEP_CHECKSUM), now[1].as_object_mut()) {
            own.remove(SWEEP_CHECKSUM);
        }
        let is_same = earlier == now;
        let own = self.files.iter().filter(|(name, _)| is_same && name.split_once('/').is_some_and(|p| p.0 == part));
        own.map(|(name, checksum)| (name.clone(), *checksum)).collect()
    }
}

/// The field of a diagram in the recorded study that tells the content of its sweep file.
pub(crate) const SWEEP_CHECKSUM: &str = "sweep_file_checksum";

fn unlisted(record: &Value) -> Listing {
    let mut listing = Listing::from([(PAGE_FILE.to_owned(), None)]);
    for (kind, files) in UNLISTED {
        for name in record[kind].as_array().into_iter().flatten().filter_map(|part| part["name"].as_str()) {
            listing.extend(files.iter().map(|file| (format!("{name}/{file}"), None)));
        }
    }
    listing
}

/// A study without its title, and with no part but this one and the simulation that it optimises.
fn definition(study: &Value, name: &str) -> Value {
    let fields = || study.as_object().into_iter().flatten().filter(|(key, _)| *key != "title");
    let parts = || fields().filter_map(|(_, field)| field.as_array()).flatten();
    let own = parts().find(|part| part["name"] == name);
    let needed = own.and_then(|own| parts().find(|part| part["name"] == own["simulation"]));
    let shared = fields().filter(|(_, field)| !field.is_array()).map(|(key, field)| (key.clone(), field.clone()));
    serde_json::json!([Value::from_iter(shared), own, needed])
}
