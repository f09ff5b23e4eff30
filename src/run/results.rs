//! What a run hands back.

use std::borrow::Cow;
use std::fmt;

use super::parts::Part;
use super::saved::Saved;
use super::shard::Shard;
use crate::diagram::{Case, Kind, Point, SpecialPoint};
use crate::report::{self, Columns, Outcome, Sheet, Summary, WriteError};
use crate::study::{DiagramPlan, Study};

/// The computed diagrams of a study. It displays as their tables of special points.
#[derive(Debug, Clone)]
pub struct Results {
    pub(super) title: String,
    pub(super) study: serde_json::Value,
    pub(super) has_sweep: bool,
    pub(super) diagrams: Vec<Diagram>,
    pub(super) parts: Vec<Part>,
    /// The names of the parts that were not asked for.
    pub(super) left_out: Vec<String>,
    pub(super) shard: Option<Shard>,
    /// The name and the text of the files in which a shard keeps its `parts`.
    pub(super) saved_parts: Vec<(String, String)>,
    /// The build that computed merged shards, if it is another.
    pub(super) computed_by: Option<String>,
}

impl Results {
    /// The results of a run of the `chosen` parts, or of all if there are none.
    pub(super) fn new(study: &Study, chosen: &[String], diagrams: Vec<Diagram>, parts: Vec<Part>) -> Self {
        let names = study.diagram_names().chain(study.part_names()).map(str::to_owned);
        Self {
            title: study.title().to_owned(),
            study: study.recorded(),
            has_sweep: study.has_sweep(),
            diagrams,
            parts,
            left_out: names.filter(|name| !chosen.is_empty() && !chosen.contains(name)).collect(),
            shard: None,
            saved_parts: Vec::new(),
            computed_by: None,
        }
    }

    /// The diagrams, in the study's order. A shard has only those of which it has a case.
    pub fn diagrams(&self) -> &[Diagram] {
        &self.diagrams
    }

    /// The diagram with this name, if it was computed.
    pub fn diagram(&self, name: &str) -> Option<&Diagram> {
        self.diagrams.iter().find(|diagram| diagram.name() == name)
    }

    /// The parts that are no diagrams, such as simulations.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The one of [`parts`](Self::parts) with this name, if it was computed.
    pub fn part(&self, name: &str) -> Option<&Part> {
        self.parts.iter().find(|part| part.name() == name)
    }

    /// Whether every diagram and every other part was finished.
    pub fn is_complete(&self) -> bool {
        self.diagrams.iter().all(Diagram::is_complete) && self.parts.iter().all(Part::is_complete)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables: Vec<String> =
            self.diagrams.iter().map(Diagram::to_string).chain(self.parts.iter().map(Part::to_string)).collect();
        out.write_str(&tables.join("\n"))
    }
}

/// One computed diagram. It displays as a short table of its special points.
#[derive(Clone)]
pub struct Diagram {
    pub(super) sheet: Sheet,
    pub(super) is_of_map: bool,
    /// The whole cases, if they are on disk.
    pub(super) saved: Option<Saved>,
}

impl Diagram {
    pub(super) fn new(plan: &DiagramPlan, first_case: usize, cases: Vec<Case>) -> Self {
        let request = &plan.request;
        let sheet = Sheet {
            name: plan.name.clone(),
            columns: Columns::new(request.model.parameters(), request.model.variables()),
            parameters: request.parameters.clone(),
            guess: request.guess.clone(),
            free: request.free.clone(),
            swept: plan.sweep.parameters(),
            unknown: request.model.boundary().map(|problem| problem.unknown.clone()),
            case_labels: plan.sweep.labels(),
            first_case,
            figure: plan.figure.clone(),
            cases,
        };
        Self { sheet, saved: None, is_of_map: request.model.is_map() }
    }

    pub(super) fn saved(plan: &DiagramPlan, saved: Saved) -> Result<Self, WriteError> {
        let cases = if plan.sweep.exists() { saved.outlines()? } else { saved.cases().collect::<Result<_, _>>()? };
        let Self { sheet, .. } = Self::new(plan, saved.first(), cases);
        Ok(Self { sheet, saved: Some(saved), is_of_map: plan.request.model.is_map() })
    }

    /// The cases with all their details, one by one, as they may not fit in memory.
    pub(super) fn whole_cases(&self) -> impl Iterator<Item = Result<Cow<'_, Case>, WriteError>> {
        let in_memory = self.sheet.cases.iter().filter(|_| self.saved.is_none()).map(|case| Ok(Cow::Borrowed(case)));
        in_memory.chain(self.saved.iter().flat_map(Saved::cases).map(|case| case.map(Cow::Owned)))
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

    /// The case at this position of [`cases`](Self::cases) in words, as `case 7 (beta = 5)`, if there is a sweep.
    pub fn case_name(&self, position: usize) -> Option<String> {
        let case = self.cases().get(position).filter(|_| !self.sheet.swept.is_empty())?;
        let value =
            |&index: &usize| format!("{} = {}", self.parameters()[index], report::exact(case.parameters[index]));
        let values: Vec<String> = self.sheet.swept.iter().map(value).collect();
        Some(format!("case {} ({})", self.sheet.first_case + position, values.join(", ")))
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
        let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let (name, cases) = (self.name(), self.cases());
        if self.sheet.swept.is_empty() {
            let curves = counted(cases.iter().map(|case| case.curves.len()).sum(), "curve");
            let warning = if self.is_complete() { "" } else { ", unfinished" };
            writeln!(out, "{name}: {curves}{warning}")?;
        } else {
            let [found, empty, failed] = Outcome::ALL.map(|outcome| outcome.count(cases));
            let cases = counted(cases.len(), "case");
            writeln!(out, "{name}: {cases}: {found} found, {empty} with nothing in the window, {failed} failed")?;
        }
        Summary::of(&self.sheet).fmt(out)?;
        self.sheet.verdicts().map_or(Ok(()), |line| writeln!(out, "  evidence: {line}"))
    }
}

impl fmt::Debug for Diagram {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Diagram").field("name", &self.name()).field("cases", &self.cases()).finish_non_exhaustive()
    }
}
