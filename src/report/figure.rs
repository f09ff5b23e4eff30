//! What a study says about a diagram's picture.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::diagram::Kind;
use crate::model::Scalar;
use crate::system::Bounds;

/// A diagram's `labels` and `plot`. Every name is that of a parameter or a variable, or `period`.
#[derive(Clone, Default)]
pub(crate) struct Figure {
    /// The text for every curve and point of a type.
    pub labels: BTreeMap<Kind, String>,
    /// The heading above the picture.
    pub title: Option<String>,
    /// The name along the horizontal axis; the first free parameter if `None`.
    pub x: Option<String>,
    /// The name along the vertical axis; the second free parameter, or a variable, if `None`.
    pub y: Option<String>,
    /// The name along the upright axis of a box, or the one that a map shows by colour.
    pub z: Option<String>,
    /// The kind of picture; chosen from the results if `None`.
    pub layout: Option<Layout>,
    /// The azimuth and the elevation from which a box is seen, in degrees.
    pub angle: Option<(f64, f64)>,
    /// The names that get a logarithmic axis.
    pub log: Vec<String>,
    /// The part of an axis to show, by its name.
    pub view: BTreeMap<String, Bounds>,
    /// The boxes to magnify, each with an interval for the name on either axis.
    pub insets: Vec<BTreeMap<String, Bounds>>,
    /// Whether the regions of a plane stay white.
    pub unshaded: bool,
    /// Texts for some curves, parts of curves or points. The first rule that matches holds.
    pub names: Vec<NameRule>,
    /// How to print a name, as `λ_ρ` for `lambda_rho`.
    pub symbols: BTreeMap<String, String>,
}

/// How a picture shows several cases, or a third parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Layout {
    /// All cases in one frame.
    Overlay,
    /// A small frame for each case.
    Panels,
    /// The special points against a swept parameter.
    Map,
    /// Surfaces and curves in a box.
    Surface,
}

/// Gives a text to the curves, parts of curves or points that match.
#[derive(Clone)]
pub(crate) struct NameRule {
    /// The study's `type`.
    pub kind: Kind,
    /// The study's `where`: non-zero at the points that match.
    pub guard: Option<Scalar>,
    /// The stability of the points that match.
    pub stable: Option<bool>,
    pub text: String,
}
