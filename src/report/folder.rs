//! The layout of a results folder.

use std::borrow::Borrow;

use super::exhibit::Exhibit;
use super::files::WriteError;
use super::inventory::Listing;
use super::profiles::{self, PROFILES_FILE};
use super::sheet::Sheet;
use super::staging::Staging;
use super::tables::Tables;
use super::{page, picture, record};
use crate::diagram::Case;

pub(super) const PICTURE_FILE: &str = "diagram.svg";
pub(super) const PAGE_FILE: &str = "index.html";
/// A diagram's journal. It changes while a run goes on and serves later ones, so no record lists it.
pub(crate) const JOURNAL_FILE: &str = "cases.journal";

/// What a results folder shows.
#[derive(Default)]
pub(crate) struct Contents<'a> {
    pub title: &'a str,
    pub study: &'a serde_json::Value,
    pub sheets: Vec<&'a Sheet>,
    pub exhibits: Vec<&'a Exhibit>,
    /// The parts of the study that the run was told to leave out.
    pub left_out: &'a [String],
    /// The build that computed the shards of a merge, if it is another.
    pub computed_by: Option<&'a str>,
    pub has_pictures: bool,
}

/// Adds a diagram's tables. Its whole `cases` come one by one, as they may not fit in memory.
pub(crate) fn stage_tables(
    staging: &mut Staging,
    sheet: &Sheet,
    cases: impl Iterator<Item = Result<impl Borrow<Case>, WriteError>>,
) -> Result<(), WriteError> {
    let free = sheet.free.iter().map(|&(index, _)| index).collect();
    let mut tables = Tables::create(staging, &sheet.name, &sheet.columns, free, sheet.case_labels.clone())?;
    for (number, case) in (sheet.first_case..).zip(cases) {
        tables.append(number, case?.borrow())?;
    }
    tables.close()
}

/// Adds the files that follow the tables, and replaces the earlier results by them all.
pub(crate) fn publish(staging: &mut Staging, contents: &Contents) -> Result<(), WriteError> {
    let mut pictures = Vec::new();
    for sheet in contents.sheets.iter().filter(|_| contents.has_pictures) {
        let picture = picture::draw(sheet);
        staging.write(&format!("{}/{PICTURE_FILE}", sheet.name), &picture)?;
        if let Some(profiles) = profiles::draw(sheet) {
            staging.write(&format!("{}/{PROFILES_FILE}", sheet.name), &profiles)?;
        }
        pictures.push(picture);
    }
    for exhibit in &contents.exhibits {
        let mut files = exhibit.files().filter(|(file, _)| contents.has_pictures || !file.ends_with(".svg"));
        files.try_for_each(|(file, text)| staging.write(&format!("{}/{file}", exhibit.name), text))?;
    }
    let kept = contents.left_out.iter().map(|part| (part.as_str(), staging.earlier.still_valid(part, contents.study)));
    let kept: Vec<(&str, Listing)> = kept.filter(|(_, files)| !files.is_empty()).collect();
    if contents.has_pictures {
        staging.write(PAGE_FILE, &page::page(contents, &pictures, &kept))?;
    }
    let mut listing = staging.listing(|name| name.ends_with(JOURNAL_FILE))?;
    let names: Vec<&str> = kept.iter().map(|(name, _)| *name).collect();
    listing.extend(kept.into_iter().flat_map(|(_, files)| files));
    staging.commit(&listing, &record::record(contents, &names, &listing))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::report::record::RECORD_FILE;
    use crate::report::samples::bautin_slice;

    fn write(folder: &std::path::Path, title: &str, sheet: &Sheet) -> Result<(), WriteError> {
        let contents = Contents { title, sheets: vec![sheet], has_pictures: true, ..Contents::default() };
        publish(&mut Staging::open(folder)?, &contents)
    }

    #[test]
    fn what_is_unfinished_is_recorded_and_shown_as_text() {
        let mut sheet = bautin_slice();
        sheet.name = "a #1".to_owned();
        sheet.cases[0].unfinished.push("<b>cycles</b>".to_owned());
        let folder = tempfile::tempdir().unwrap();
        write(folder.path(), "<em>", &sheet).unwrap();
        let read = |file| std::fs::read_to_string(folder.path().join(file)).unwrap();

        let record: Value = serde_json::from_str(&read(RECORD_FILE)).unwrap();
        assert_eq!(record["status"], "unfinished");
        let case = &record["diagrams"][0]["cases"][0];
        assert_eq!(case["unfinished"], json!(["<b>cycles</b>"]));

        let page = read(PAGE_FILE);
        assert!(page.contains("&lt;b&gt;cycles&lt;/b&gt;"));
        assert!(page.contains(r#"href="a%20%231/curves.csv""#));
        assert!(!page.contains("<em>"));
    }

    #[test]
    fn no_name_leads_outside_the_folder() {
        let parent = tempfile::tempdir().unwrap();
        let mut sheet = bautin_slice();
        sheet.name = "../outside".to_owned();
        let written = write(&parent.path().join("out"), "", &sheet);
        assert!(written.is_err());
        assert!(!parent.path().join("outside").exists());
    }
}
