//! What a run hands back.

use std::fmt;
use std::path::Path;

use crate::diagram::{Case, Kind, Point, SpecialPoint};
use crate::report::{self, Sheet, Summary, WriteError};
use crate::study::Study;

/// The computed diagrams of a study. It displays as their tables of special points.
#[derive(Debug, Clone)]
pub struct Results {
    title: String,
    study: serde_json::Value,
    diagrams: Vec<Diagram>,
}

impl Results {
    pub(super) fn new(study: &Study, diagrams: Vec<Diagram>) -> Self {
        Self { title: study.title().to_owned(), study: study.resolved(), diagrams }
    }

    /// The diagrams, in the study's order.
    pub fn diagrams(&self) -> &[Diagram] {
        &self.diagrams
    }

    /// The diagram with this name, if it was computed.
    pub fn diagram(&self, name: &str) -> Option<&Diagram> {
        self.diagrams.iter().find(|diagram| diagram.name() == name)
    }

    /// Whether every part of every diagram was finished.
    pub fn is_complete(&self) -> bool {
        self.diagrams.iter().all(Diagram::is_complete)
    }

    /// Writes `index.html`, `run.json` and a folder for each diagram, creating `folder` if needed.
    ///
    /// # Errors
    ///
    /// Stops at the first file that cannot be written. Each file is then either whole and new, or
    /// as it was before.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), WriteError> {
        let sheets: Vec<&Sheet> = self.diagrams.iter().map(|each| &each.sheet).collect();
        report::write_folder(folder.as_ref(), &self.title, &self.study, &sheets)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables: Vec<String> = self.diagrams.iter().map(Diagram::to_string).collect();
        out.write_str(&tables.join("\n"))
    }
}

/// One computed diagram. It displays as a short table of its special points.
#[derive(Clone)]
pub struct Diagram {
    sheet: Sheet,
}

impl Diagram {
    pub(super) fn new(sheet: Sheet) -> Self {
        Self { sheet }
    }

    /// Its name in the study.
    pub fn name(&self) -> &str {
        &self.sheet.name
    }

    /// The names of the values in [`Point::parameters`].
    pub fn parameters(&self) -> &[String] {
        self.sheet.columns.parameter_names()
    }

    /// The names of the values in [`Point::state`].
    pub fn variables(&self) -> &[String] {
        self.sheet.columns.variable_names()
    }

    /// Its curves and special points, at each set of fixed parameters. There is at least one.
    pub fn cases(&self) -> &[Case] {
        &self.sheet.cases
    }

    /// The special points of one type, in all cases.
    pub fn points(&self, kind: Kind) -> impl Iterator<Item = &SpecialPoint> {
        let all = self.cases().iter().flat_map(|case| &case.points);
        all.filter(move |special| special.kind == kind)
    }

    /// A point's value of a parameter, a variable, or another numeric column of the tables, such
    /// as `period` or `x_max`. It is `None` for an unknown name, or one that does not apply there.
    pub fn value(&self, point: &Point, name: &str) -> Option<f64> {
        self.sheet.columns.find(name)?.value(point)
    }

    /// Whether every part was finished.
    pub fn is_complete(&self) -> bool {
        self.sheet.is_complete()
    }

    /// What could not be finished, each with its reason.
    pub fn unfinished(&self) -> impl Iterator<Item = &str> {
        self.sheet.unfinished()
    }

    /// Remarks on a correct result, such as a degenerate point.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.sheet.notes()
    }

    /// Its picture, as the text of `diagram.svg`.
    pub fn svg(&self) -> String {
        report::draw(&self.sheet)
    }
}

impl fmt::Display for Diagram {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let curves: usize = self.cases().iter().map(|case| case.curves.len()).sum();
        let plural = if curves == 1 { "" } else { "s" };
        let warning = if self.is_complete() { "" } else { ", unfinished" };
        writeln!(out, "{}: {curves} curve{plural}{warning}", self.name())?;
        Summary::of(&self.sheet).fmt(out)
    }
}

impl fmt::Debug for Diagram {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Diagram").field("name", &self.name()).field("cases", &self.cases()).finish_non_exhaustive()
    }
}
