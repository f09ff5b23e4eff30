//! A study as it is written, before any check. docs/study.md describes each field.

use serde::{Deserialize, Serialize};

use super::orbit_schema::{LinearisationSpec, OptimisationSpec, SimulationSpec};
use super::portrait::PortraitSpec;
use super::sweep_file::Rows;
use super::table::Table;
use crate::diagram::Kind;
use crate::report::Layout;

pub(super) type Ranges = Table<(f64, f64)>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename = "Study", deny_unknown_fields, default)]
pub(super) struct StudySpec {
    pub title: Option<String>,
    pub model: Option<ModelSpec>,
    #[serde(skip_serializing)]
    pub model_file: Option<String>,
    pub ranges: Ranges,
    pub numerics: NumericsSpec,
    pub diagrams: Vec<DiagramSpec>,
    pub portraits: Vec<PortraitSpec>,
    pub simulations: Vec<SimulationSpec>,
    pub optimisations: Vec<OptimisationSpec>,
    pub linearisations: Vec<LinearisationSpec>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename = "Model", deny_unknown_fields)]
pub(super) struct ModelSpec {
    pub variables: Table<f64>,
    #[serde(default)]
    pub parameters: Table<f64>,
    #[serde(default)]
    pub define: Table<String>,
    #[serde(default)]
    pub equations: Table<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub boundary: Vec<String>,
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    pub integrals: Table<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unknown: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interval: Option<(f64, f64)>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename = "Diagram", deny_unknown_fields)]
pub(super) struct DiagramSpec {
    pub name: String,
    pub free: Vec<String>,
    #[serde(default)]
    pub set: Table<f64>,
    #[serde(default)]
    pub ranges: Ranges,
    pub find: Option<Vec<Kind>>,
    #[serde(default)]
    pub also: Vec<Kind>,
    #[serde(default)]
    pub mark: Table<Vec<f64>>,
    #[serde(default)]
    pub labels: Table<String, Kind>,
    #[serde(default)]
    pub conditions: Vec<ConditionSpec>,
    #[serde(default)]
    pub starts: Vec<StartSpec>,
    #[serde(default)]
    pub numerics: NumericsSpec,
    #[serde(default)]
    pub plot: PlotSpec,
    #[serde(default)]
    pub sweep: Table<Spacing>,
    pub sweep_file: Option<String>,
    /// The content of `sweep_file`, once it is read.
    #[serde(skip)]
    pub sweep_rows: Option<Rows>,
}

/// The values that a sweep gives to one parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Spacing {
    /// The first value, the last, and the number of values, with equal differences.
    Linear(f64, f64, usize),
    /// The first value, the last, and the number of values, with equal ratios.
    Log(f64, f64, usize),
    /// These values.
    List(Vec<f64>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename = "Condition", deny_unknown_fields)]
pub(super) struct ConditionSpec {
    pub name: String,
    pub equation: String,
    #[serde(rename = "where")]
    pub guard: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename = "Start", deny_unknown_fields)]
pub(super) enum StartSpec {
    Equilibrium {
        at: Table<f64>,
    },
    Cycle {
        at: Table<f64>,
        period: Option<f64>,
    },
    Connection {
        from: Table<f64>,
        to: Table<f64>,
        #[serde(default)]
        at: Table<f64>,
    },
    Solution {
        #[serde(default)]
        at: Table<f64>,
        #[serde(default)]
        profile: Table<String>,
    },
}

impl StartSpec {
    pub fn at(&self) -> &Table<f64> {
        let (Self::Equilibrium { at }
        | Self::Cycle { at, .. }
        | Self::Connection { at, .. }
        | Self::Solution { at, .. }) = self;
        at
    }

    pub fn at_mut(&mut self) -> &mut Table<f64> {
        let (Self::Equilibrium { at }
        | Self::Cycle { at, .. }
        | Self::Connection { at, .. }
        | Self::Solution { at, .. }) = self;
        at
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename = "Numerics", deny_unknown_fields)]
pub(super) struct NumericsSpec {
    pub tolerance: Option<f64>,
    pub max_step: Option<f64>,
    pub max_points: Option<usize>,
    pub max_period: Option<f64>,
    pub degree: Option<usize>,
    pub max_intervals: Option<usize>,
    pub slices: Option<usize>,
    pub doublings: Option<usize>,
    pub horizon: Option<f64>,
    pub search: Option<bool>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename = "Plot", deny_unknown_fields, default)]
pub(super) struct PlotSpec {
    pub title: Option<String>,
    pub x: Option<String>,
    pub y: Option<String>,
    pub z: Option<String>,
    pub layout: Option<Layout>,
    pub angle: Option<(f64, f64)>,
    pub shade: Option<bool>,
    pub log: Vec<String>,
    pub view: Ranges,
    pub insets: Vec<Ranges>,
    pub names: Vec<NameSpec>,
    pub symbols: Table<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename = "Name", deny_unknown_fields)]
pub(super) struct NameSpec {
    #[serde(rename = "type")]
    pub kind: Kind,
    #[serde(rename = "where")]
    pub guard: Option<String>,
    pub stable: Option<bool>,
    pub text: String,
}
