//! Mistakes in a model's text, with their places.

use std::ops::Range;

use crate::input::limits::{OPERATIONS, shown};

/// A mistake in one string.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TextError {
    /// The bytes at fault.
    pub span: Range<usize>,
    pub message: String,
    /// What to write instead.
    pub hint: Option<String>,
}

impl TextError {
    pub(super) fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), hint: None }
    }

    pub(super) fn hint(mut self, hint: impl Into<Option<String>>) -> Self {
        self.hint = hint.into();
        self
    }

    pub(super) fn within(self, part: Part) -> ModelError {
        ModelError { part, error: self }
    }
}

pub(super) fn too_many_operations(span: Range<usize>) -> TextError {
    let limit = shown(OPERATIONS);
    TextError::new(span, format!("the model has more than {limit} operations once its functions are written out"))
}

/// One of the strings of a [`ModelText`](super::ModelText), by its position there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    /// The list of variables as a whole.
    Variables,
    Variable(usize),
    Parameter(usize),
    DefinitionHead(usize),
    DefinitionBody(usize),
    EquationHead(usize),
    EquationBody(usize),
    /// The list of constraints as a whole.
    Constraints,
    Constraint(usize),
}

/// A mistake in a model.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ModelError {
    pub part: Part,
    pub error: TextError,
}

/// Asks "did you mean" with the candidate nearest to `name`, if one is near enough.
pub(crate) fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    // The distance takes time quadratic in the length.
    const LONGEST: usize = 200;
    if name.len() > LONGEST {
        return None;
    }
    // By way of upper case, the micro sign becomes the Greek letter.
    let fold = |text: &str| text.to_uppercase().to_lowercase().replace('_', "");
    let folded = fold(name);
    let allowed = (folded.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST)
        .map(|candidate| (strsim::osa_distance(&folded, &fold(candidate)), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| format!("did you mean `{candidate}`?"))
}
