//! What another program's file says, in the language of a study.

use crate::diagram::Kind;
use crate::model::{Model, ModelError, ModelText};

pub(crate) type Named<T> = Vec<(String, T)>;

/// The fields of a study's `model`, with expressions in its language.
#[derive(Debug, Clone, Default)]
pub(crate) struct TranslatedModel {
    pub variables: Named<f64>,
    pub parameters: Named<f64>,
    pub define: Named<String>,
    pub equations: Named<String>,
}

impl TranslatedModel {
    pub fn compile(&self) -> Result<Model, ModelError> {
        fn pairs(table: &Named<String>) -> Vec<(&str, &str)> {
            table.iter().map(|(head, body)| (head.as_str(), body.as_str())).collect()
        }
        Model::new(&ModelText {
            variables: self.variables.iter().map(|(name, _)| name.as_str()).collect(),
            parameters: self.parameters.iter().map(|(name, _)| name.as_str()).collect(),
            definitions: pairs(&self.define),
            equations: pairs(&self.equations),
            constraints: Vec::new(),
        })
    }
}

/// A whole study. Each field means what the study field of its name does.
#[derive(Debug, Clone, Default)]
pub(crate) struct Translation {
    pub title: String,
    /// What the user should know about the translation, a sentence each.
    pub remarks: Vec<String>,
    pub model: TranslatedModel,
    pub ranges: Named<(f64, f64)>,
    pub diagrams: Vec<Sketch>,
    pub simulations: Vec<Simulation>,
}

/// A diagram.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sketch {
    pub name: String,
    pub free: Vec<String>,
    pub find: Option<Vec<Kind>>,
    pub mark: Named<Vec<f64>>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Simulation {
    pub name: String,
    pub until: f64,
    pub every: Option<f64>,
    pub set: Named<f64>,
    pub from: Named<f64>,
    pub outputs: Named<String>,
    pub events: Vec<Event>,
    /// The past of each variable as an expression in `t`, if the model has delays.
    pub history: Named<String>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Event {
    pub name: String,
    pub when: String,
    pub stop: bool,
    pub reset: Named<String>,
}
