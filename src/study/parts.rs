//! The parts of a study that are no diagrams, and the names of all parts.

use std::collections::HashSet;

use super::place::{Checked, Place};
use super::plan::{Defaults, check_folder_name};
use super::schema::StudySpec;

/// A part that is no diagram.
#[derive(Clone)]
pub(crate) struct PartPlan {
    /// Safe as the name of a folder, and unique even where case is ignored.
    pub name: String,
    /// A singular noun, as `simulation`.
    pub kind: &'static str,
    pub work: Work,
}

/// What a part computes and how it is drawn.
#[derive(Clone)]
pub(crate) enum Work {}

pub(super) fn plans(_study: &StudySpec, _defaults: &Defaults) -> Checked<Vec<PartPlan>> {
    Ok(Vec::new())
}

/// Checks that the study has a part, and that each can have a folder of its own.
pub(super) fn check_names(study: &StudySpec) -> Checked<()> {
    let mut lists: Vec<(&'static str, Vec<&String>)> = Vec::new();
    lists.extend([("diagrams", study.diagrams.iter().map(|part| &part.name).collect())]);

    let mut folders = HashSet::new();
    for (field, names) in lists {
        let kind = field.trim_end_matches('s');
        for (i, name) in names.into_iter().enumerate() {
            let place = Place::root().field(field).item(i).field("name");
            check_folder_name(kind, name, &place)?;
            if !folders.insert(name.to_lowercase()) {
                let hint = "each part needs its own folder, and some file systems ignore case";
                return Err(place.mistake(format!("the {kind} name `{name}` is used twice")).hint(hint));
            }
        }
    }
    if folders.is_empty() {
        let hint = "add `diagrams: [(name: \"...\", free: [\"...\"])]`, or another part such as `simulations`";
        return Err(Place::root().field("diagrams").mistake("the study has no diagram").hint(hint));
    }
    Ok(())
}
