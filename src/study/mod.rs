//! Studies: from a RON file to checked requests.
//!
//! `reading` turns a file into the plain data of `schema`, which `builder` also fills. `plan` checks
//! that data and resolves its names. A mistake carries a `place`, which `locate` finds in the text.

mod bare_model;
mod boundary;
mod builder;
mod constraints;
mod delays;
mod fits;
mod folders;
mod foreign;
mod history;
mod locate;
mod names;
mod numerics;
mod orbit_schema;
mod parts;
mod place;
mod plan;
mod plot;
mod portable;
mod portrait;
mod printer;
mod reading;
mod retyping;
mod schema;
mod simulation;
mod size;
mod spreadsheet;
mod starts;
mod sweep;
mod sweep_file;
mod syntax;
mod system;
mod table;
#[cfg(test)]
mod tests;
mod vector_field;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub use builder::{DiagramBuilder, StudyBuilder};
pub(crate) use fits::LinearisationPlan;
pub use foreign::import;
pub(crate) use parts::{PartPlan, Work};
pub(crate) use plan::DiagramPlan;
pub use schema::Spacing;
pub(crate) use simulation::SimulationPlan;
pub use vector_field::{Scalar, VectorField};

use crate::input::typography::plain;
use crate::input::{Source, StudyError};
use crate::model::Model;
use place::{Mistake, Place};
use schema::{ModelSpec, StudySpec};

/// A model and the diagrams wanted of it, checked and ready to compute.
///
/// ```
/// let mut study = bifurca::Study::from_ron(r#"Study(
///     title: "A fold",
///     model: (variables: {"x": 1}, parameters: {"a": 0, "b": 1}, equations: {"x'": "a - b*x^2"}),
///     ranges: {"a": (-1, 1)},
///     diagrams: [(name: "fold", free: ["a"])],
/// )"#)?;
/// study.set("b", 2.0)?;
/// assert_eq!(study.title(), "A fold");
/// # Ok::<(), bifurca::StudyError>(())
/// ```
#[derive(Clone)]
pub struct Study {
    /// Without its model, which may have come from another file.
    spec: StudySpec,
    model_spec: ModelSpec,
    model: Arc<Model>,
    diagrams: Vec<DiagramPlan>,
    parts: Vec<PartPlan>,
    remarks: Vec<String>,
    /// Whether the model is XPPAUT's, whose names may be given in any case.
    ignores_case: bool,
}

impl Study {
    /// Reads and checks a study, or an XPPAUT `.ode` file as one. A `model_file` is relative to the study's folder.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, StudyError> {
        let source = Source::read(path.as_ref())?;
        if foreign::is_ode(&source) {
            return foreign::study(&source);
        }
        let mut spec: StudySpec = source.parse()?;
        spec.title = spec.title.or(source.stem());
        Self::check(spec, &source)
    }

    /// Checks a study given as RON text. Its `model_file` is relative to the current folder.
    pub fn from_ron(text: &str) -> Result<Self, StudyError> {
        let source = Source::from_text(text);
        Self::check(source.parse()?, &source)
    }

    /// Starts a study that is described in Rust.
    pub fn builder() -> StudyBuilder {
        StudyBuilder::default()
    }

    /// Gives a parameter, or a variable's rough value, this value in every diagram.
    ///
    /// It wins over a diagram's own `set` and takes the parameter out of its sweep, as `--set` does on
    /// the command line.
    pub fn set(&mut self, name: &str, value: f64) -> Result<(), StudyError> {
        let (root, name) = (Place::root(), &*self.spelling(name));
        names::quantity(&self.model, name, &root).map_err(Mistake::unplaced)?;
        if !value.is_finite() {
            let message = format!("`{name}` must be set to a finite number, not {value}");
            return Err(root.mistake(message).unplaced());
        }
        self.model_spec.variables.overwrite(name, value);
        self.model_spec.parameters.overwrite(name, value);
        self.spec.overwrite_in_orbits(name, value);
        self.spec.portraits.iter_mut().for_each(|portrait| portrait.set.overwrite(name, value));
        for diagram in &mut self.spec.diagrams {
            diagram.set.overwrite(name, value);
            diagram.sweep.0.retain(|(swept, _)| swept != name);
            diagram.sweep_rows = diagram.sweep_rows.take().and_then(|rows| rows.without(name));
            diagram.sweep_file.take_if(|_| diagram.sweep_rows.is_none());
            // A start keeps its own state, and its own values of the free parameters.
            let is_parameter = self.model_spec.parameters.get(name).is_some();
            if is_parameter && !diagram.free.iter().any(|free| free == name) {
                for start in &mut diagram.starts {
                    start.at_mut().overwrite(name, value);
                }
            }
        }
        (self.diagrams, self.parts) =
            plan::all(&self.spec, &self.model_spec, &self.model).map_err(Mistake::unplaced)?;
        Ok(())
    }

    /// The study's `title`, or else the name of its file.
    pub fn title(&self) -> &str {
        self.spec.title.as_deref().unwrap_or("Untitled study")
    }

    /// What the user should know about how another program's file was read.
    pub fn remarks(&self) -> impl Iterator<Item = &str> {
        self.remarks.iter().map(String::as_str)
    }

    pub(crate) fn diagrams(&self) -> &[DiagramPlan] {
        &self.diagrams
    }

    pub(crate) fn parts(&self) -> &[PartPlan] {
        &self.parts
    }

    /// The study with its model inlined, overrides applied and numerics written out.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        let mut spec = self.spec.clone();
        spec.title = Some(self.title().to_owned());
        spec.model = Some(self.model_spec.clone());
        for (diagram, plan) in spec.diagrams.iter_mut().zip(&self.diagrams) {
            diagram.numerics = plan.request.numerics.into();
        }
        serde_json::to_value(spec).expect("every key of a study is a string or a plain variant")
    }

    /// The model's own spelling of `name`, which may be pasted, or in another case as XPPAUT allows.
    fn spelling(&self, name: &str) -> String {
        let (mut known, typed) = (self.model.parameters().iter().chain(self.model.variables()), plain(name));
        let is_meant = |known: &&String| *known == name || (self.ignores_case && known.eq_ignore_ascii_case(&typed));
        known.find(is_meant).cloned().unwrap_or_else(|| typed.trim().to_owned())
    }

    fn check(mut spec: StudySpec, source: &Source) -> Result<Self, StudyError> {
        let (model_spec, model, mut remarks) = system::take_model(&mut spec, source)?;
        size::check(&spec, &model).map_err(|mistake| source.explain(mistake))?;
        system::inline_orbit_models(&mut spec, source)?;
        remarks.extend(sweep_file::load(&mut spec, &model, source)?);
        let model = Arc::new(model);
        let (diagrams, parts) = plan::all(&spec, &model_spec, &model).map_err(|m| source.explain(m))?;
        Ok(Self { spec, model_spec, model, diagrams, parts, remarks, ignores_case: false })
    }
}

impl fmt::Debug for Study {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Study({})", self.resolved())
    }
}
