//! Studies from the files of XPPAUT and AUTO.

use std::path::Path;

use super::place::Place;
use super::schema::ModelSpec;
use super::table::Table;
use super::{Study, printer};
use crate::input::{Source, StudyError};
use crate::interop::{self, TranslatedModel, Translation};

const EVENTS_LEFT_OUT: &str = "only the equations of the .ode file are used, not its `global` events; `bifurca import` keeps those in a simulation";

/// The text of a study that says what an XPPAUT or AUTO file does.
///
/// `file` is an `.ode` file, or AUTO's equations as `.f90`, `.f` or `.c`, which may come with a `constants` file.
///
/// # Errors
///
/// Names the place of a mistake, or of a construct that a study cannot express.
pub fn import(file: impl AsRef<Path>, constants: Option<&Path>) -> Result<String, StudyError> {
    let source = Source::read(file.as_ref())?;
    let mut translation = match constants.map(Source::read).transpose()? {
        Some(_) if is_ode(&source) => {
            return Err(Place::root().mistake("an .ode file takes no constants file").unplaced());
        }
        None if is_ode(&source) => interop::xpp::translate(&source)?,
        constants => interop::auto::translate(&source, constants.as_ref())?,
    };
    if let (true, Some((name, _))) = (translation.diagrams.is_empty(), translation.model.parameters.first()) {
        translation.remarks.push(format!(
            "For a diagram, add: ranges: {{{name:?}: (LOW, HIGH)}}, diagrams: [(name: \"in-{name}\", free: [{name:?}])],"
        ));
    }
    let text = printer::study(&translation);
    translated(&text, &source).map(|_| text)
}

/// The study in `text`, which was made from `source`.
fn translated(text: &str, source: &Source) -> Result<Study, StudyError> {
    Study::from_ron(text).map_err(|mut error| {
        if let (StudyError::Invalid { details, file, position, .. }, Some(path)) = (&mut error, source.path()) {
            *details += &format!("\n  = note: <study> is the translation of {}", path.display());
            (*file, *position) = (Some(path.to_owned()), None);
        }
        error
    })
}

pub(super) fn is_ode(source: &Source) -> bool {
    source.path().and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("ode"))
}

/// The study of an `.ode` file: its simulations, and the diagram that its options describe.
pub(super) fn study(source: &Source) -> Result<Study, StudyError> {
    let translation = interop::xpp::translate(source)?;
    Ok(Study {
        remarks: translation.remarks.clone(),
        ignores_case: true,
        ..translated(&printer::study(&translation), source)?
    })
}

/// The model in a file of its own, and what the user should know about it.
pub(super) fn model(source: &Source) -> Result<(ModelSpec, Vec<String>), StudyError> {
    if !is_ode(source) {
        return Ok((source.parse()?, Vec::new()));
    }
    let Translation { model, simulations, .. } = interop::xpp::translate_model(source)?;
    let TranslatedModel { variables, parameters, define, equations } = model;
    let has_events = simulations.iter().any(|simulation| !simulation.events.is_empty());
    let spec = ModelSpec {
        variables: Table(variables),
        parameters: Table(parameters),
        define: Table(define),
        equations: Table(equations),
        ..ModelSpec::default()
    };
    Ok((spec, Vec::from_iter(has_events.then(|| EVENTS_LEFT_OUT.to_owned()))))
}
