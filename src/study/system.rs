//! Finds a study's model, in the study or in a file of its own, and compiles it.

use super::place::{Checked, Place};
use super::schema::{ModelSpec, StudySpec};
use super::table::Table;
use crate::input::limits::FILE_MEGABYTES;
use crate::input::{Source, StudyError};
use crate::model::{Model, ModelError, ModelText, Part};

/// A model as written and as compiled, and remarks on its file.
type Loaded = (ModelSpec, Model, Vec<String>);

/// Takes `model` or `model_file` out of the study.
pub(super) fn take_model(study: &mut StudySpec, source: &Source) -> Result<Loaded, StudyError> {
    load(study.model.take(), study.model_file.take(), source, Place::root(), "study")
}

/// Replaces the `model_file` of each orbit by its model.
pub(super) fn inline_orbit_models(study: &mut StudySpec, source: &Source) -> Result<(), StudyError> {
    for (i, simulation) in study.simulations.iter_mut().enumerate() {
        for (j, orbit) in simulation.orbits.iter_mut().enumerate().filter(|(_, orbit)| orbit.model_file.is_some()) {
            let place = Place::root().field("simulations").item(i).field("orbits").item(j);
            orbit.model = Some(load(orbit.model.take(), orbit.model_file.take(), source, place, "orbit")?.0);
        }
    }
    Ok(())
}

/// The model of the `owner` at `root`, from its two fields.
fn load(
    model: Option<ModelSpec>,
    file: Option<String>,
    source: &Source,
    root: Place,
    owner: &str,
) -> Result<Loaded, StudyError> {
    let refuse = |place: Place, message: &str, hint: &str| source.explain(place.mistake(message).hint(hint));
    let own_file;
    let ((spec, remarks), source, place) = match (model, file) {
        (Some(spec), None) => ((spec, Vec::new()), source, root.field("model")),
        (None, Some(file)) => {
            own_file = source.read_neighbour(&file, FILE_MEGABYTES, &root.field("model_file"))?;
            (super::foreign::model(&own_file)?, &own_file, Place::root())
        }
        (Some(_), Some(_)) => {
            let message = &format!("the {owner} has both `model` and `model_file`");
            return Err(refuse(root.field_name("model_file"), message, "keep one of them"));
        }
        (None, None) => {
            let hint = "add `model: (...)` or `model_file: \"...\"`";
            return Err(refuse(root, "the study has no model", hint));
        }
    };
    let model = compile(&spec, &place).map_err(|mistake| source.explain(mistake))?;
    Ok((spec, model, remarks))
}

pub(super) fn compile(spec: &ModelSpec, place: &Place) -> Checked<Model> {
    let [variables, parameters, define, equations] =
        ["variables", "parameters", "define", "equations"].map(|name| place.field(name));
    for (table, place) in [(&spec.variables, &variables), (&spec.parameters, &parameters)] {
        for entry in table.entries(place)? {
            entry.value_place.finite(*entry.value)?;
        }
    }
    let text = ModelText {
        variables: spec.variables.keys().collect(),
        parameters: spec.parameters.keys().collect(),
        definitions: pairs(&spec.define, &define)?,
        equations: pairs(&spec.equations, &equations)?,
        constraints: spec.constraints.iter().map(String::as_str).collect(),
    };
    let model = Model::new(&text).map_err(|ModelError { part, error }| match part {
        Part::Variables => variables.mistake(error.message),
        Part::Variable(i) => variables.key(i).inside(error),
        Part::Parameter(i) => parameters.key(i).inside(error),
        Part::DefinitionHead(i) => define.key(i).inside(error),
        Part::DefinitionBody(i) => define.value(i).inside(error),
        Part::EquationHead(i) => equations.key(i).inside(error),
        Part::EquationBody(i) => equations.value(i).inside(error),
        Part::Constraints => place.field("constraints").mistake(error.message),
        Part::Constraint(i) if error.span.is_empty() && !spec.constraints[i].trim().is_empty() => {
            place.field("constraints").item(i).mistake(error.message)
        }
        Part::Constraint(i) => place.field("constraints").item(i).inside(error),
    })?;
    super::boundary::posed(model, spec, place)
}

pub(super) fn pairs<'a>(table: &'a Table<String>, place: &Place) -> Checked<Vec<(&'a str, &'a str)>> {
    let entries = table.entries(place)?.into_iter();
    Ok(entries.map(|e| (e.key.as_str(), e.value.as_str())).collect())
}
