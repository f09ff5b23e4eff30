//! Computes the parts of a study that are no diagrams, and keeps a shard's for the merge.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fmt, fs, io};

use rayon::prelude::*;

use super::journal::PROGRAM;
use super::shard::Manifest;
use super::{orbits, stored};
use crate::portrait::Portrait;
use crate::report::{Exhibit, portrait_exhibit};
use crate::study::{PartPlan, Study, Work};

const SAVED_FILE: &str = "part.json";

fn exhibit(plan: &PartPlan) -> Exhibit {
    match &plan.work {
        Work::Portrait(request, figure) => portrait_exhibit(request, figure, &Portrait::of(request)),
        Work::Simulation(plan) => orbits::simulate(plan),
        Work::Optimisation(search) => orbits::optimise(search),
        Work::Linearisation(plan) => orbits::linearise(plan),
    }
}

/// Computes the parts on the current rayon pool.
pub(super) fn compute(plans: &[&PartPlan], stop: &AtomicBool) -> Vec<Part> {
    let part = |plan: &&PartPlan| {
        let failed =
            |cause: &str| Exhibit { unfinished: vec![format!("the whole {}{cause}", plan.kind)], ..Exhibit::default() };
        if stop.load(Ordering::Relaxed) {
            return Part::new(plan, failed(": the run was interrupted"));
        }
        // The work only reads what it shares, so a panic leaves nothing half done.
        let exhibit = catch_unwind(AssertUnwindSafe(|| exhibit(plan)));
        Part::new(plan, exhibit.unwrap_or_else(|_| failed(", because of a bug in bifurca")))
    };
    plans.par_iter().map(part).collect()
}

/// A computed part that is no diagram, such as a simulation. It displays as a short summary.
#[derive(Debug, Clone)]
pub struct Part(pub(super) Exhibit);

impl Part {
    fn new(plan: &PartPlan, exhibit: Exhibit) -> Self {
        Self(Exhibit { name: plan.name.clone(), kind: plan.kind, ..exhibit })
    }

    /// The name and the text of the file in which a shard keeps it.
    pub(super) fn saved(&self, study: &Study) -> (String, String) {
        let identity = format!("{PROGRAM} {}", study.portable());
        (format!("{}/{SAVED_FILE}", self.name()), serde_json::json!([identity, self.0]).to_string())
    }

    pub(super) fn load(folder: &Path, run: &Manifest, plan: &PartPlan) -> io::Result<Self> {
        let (identity, exhibit): (String, _) =
            serde_json::from_slice(&fs::read(folder.join(&plan.name).join(SAVED_FILE))?)?;
        if !stored::owner(&identity).is_some_and(|(build, study)| build == run.program && study == run.study) {
            return Err(io::Error::other("it belongs to another study"));
        }
        Ok(Self::new(plan, exhibit))
    }

    /// Its name in the study.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What it is, as `simulation`.
    pub fn kind(&self) -> &str {
        self.0.kind
    }

    /// The text of one of its CSV files, such as `trajectory.csv`.
    pub fn table(&self, file: &str) -> Option<&str> {
        self.0.tables.iter().find(|(name, _)| name == file).map(|(_, text)| text.as_str())
    }

    /// The column with this heading in one of its CSV files. A cell that holds no number gives NaN.
    pub fn column(&self, file: &str, heading: &str) -> Option<Vec<f64>> {
        let mut reader = csv::Reader::from_reader(self.table(file)?.as_bytes());
        let index = reader.headers().ok()?.iter().position(|name| name == heading)?;
        reader.records().map(|row| Some(row.ok()?.get(index)?.parse().unwrap_or(f64::NAN))).collect()
    }

    /// A column of `trajectory.csv`: `t`, a variable, an integral or an output.
    ///
    /// ```
    /// let study = bifurca::Study::from_ron(r#"Study(
    ///     model: (variables: {"x": 1}, equations: {"x'": "-x"}),
    ///     simulations: [(name: "decay", until: 2, every: 1)],
    /// )"#)?;
    /// let x = study.run().part("decay").unwrap().trajectory("x").unwrap();
    /// assert!((x[2] - (-2f64).exp()).abs() < 1e-9);
    /// # Ok::<(), bifurca::StudyError>(())
    /// ```
    pub fn trajectory(&self, heading: &str) -> Option<Vec<f64>> {
        self.column("trajectory.csv", heading)
    }

    /// Its picture, as the text of an SVG file.
    pub fn svg(&self) -> &str {
        &self.0.svg
    }

    /// Whether all of it was finished.
    pub fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    /// What could not be finished, each with its reason.
    pub fn unfinished(&self) -> impl Iterator<Item = &str> {
        self.0.unfinished.iter().map(String::as_str)
    }

    /// Remarks on a correct result.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.0.notes.iter().map(String::as_str)
    }
}

impl fmt::Display for Part {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}: {}{}", self.name(), self.kind(), if self.is_complete() { "" } else { ", unfinished" })?;
        self.0.summary.lines().try_for_each(|line| writeln!(out, "  {line}"))
    }
}
