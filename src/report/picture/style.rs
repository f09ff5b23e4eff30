//! The colour, line and marker of each type.

use crate::diagram::Kind;

// The palette of Okabe and Ito, with its yellow darkened to show on white.
pub(super) const BLACK: &str = "#000000";
const ORANGE: &str = "#e69f00";
const SKY_BLUE: &str = "#56b4e9";
const GREEN: &str = "#009e73";
const YELLOW: &str = "#b3a800";
const BLUE: &str = "#0072b2";
const VERMILION: &str = "#d55e00";
const PURPLE: &str = "#cc79a7";
pub(super) const GREY: &str = "#6e6e6e";
const LIGHT_GREY: &str = "#a0a0a0";
pub(super) const WHITE: &str = "#ffffff";

/// How a line is drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Line {
    pub colour: &'static str,
    pub width: f64,
    pub dashed: bool,
}

impl Line {
    pub const fn solid(colour: &'static str, width: f64) -> Self {
        Self { colour, width, dashed: false }
    }

    pub fn of(kind: Kind, dashed: bool) -> Self {
        let width = if is_subdued(kind) { 0.8 } else { 1.7 };
        Self { dashed, ..Self::solid(colour(kind), width) }
    }
}

/// The outline of a marker. With the colour, it tells the types that can share a picture apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Circle,
    Square,
    Diamond,
    TriangleUp,
    TriangleDown,
    Ring,
    Dot,
    Cross,
}

/// Whether a type is a guide to the eye and no bifurcation.
pub(super) fn is_subdued(kind: Kind) -> bool {
    matches!(kind, Kind::NodeFocus | Kind::Condition)
}

/// A codimension-2 point takes the colour of the curve that it belongs to.
pub(super) fn colour(kind: Kind) -> &'static str {
    match kind {
        Kind::Cycle | Kind::CycleFold => BLUE,
        Kind::BranchPoint | Kind::CycleBranchPoint | Kind::NilpotentSaddle => GREEN,
        Kind::Hopf | Kind::GeneralizedHopf | Kind::ZeroHopf | Kind::DoubleHopf => VERMILION,
        Kind::PeriodDoubling => SKY_BLUE,
        Kind::Torus => YELLOW,
        Kind::Homoclinic | Kind::SaddleNodeLoop | Kind::BogdanovTakens => ORANGE,
        Kind::Heteroclinic | Kind::NeutralLoop => PURPLE,
        Kind::Condition => GREY,
        Kind::NodeFocus => LIGHT_GREY,
        _ => BLACK,
    }
}

/// The colour of a curve's name, which must be dark enough to read.
pub(super) fn text_colour(kind: Kind) -> &'static str {
    match colour(kind) {
        LIGHT_GREY => GREY,
        colour => colour,
    }
}

pub(super) fn shape(kind: Kind) -> Shape {
    match kind {
        Kind::BranchPoint | Kind::BogdanovTakens | Kind::Torus => Shape::Square,
        Kind::Homoclinic | Kind::Heteroclinic | Kind::NeutralLoop | Kind::DoubleHopf => Shape::Diamond,
        Kind::Fold | Kind::Cusp | Kind::CycleBranchPoint | Kind::SaddleNodeLoop => Shape::TriangleUp,
        Kind::CycleFold | Kind::ZeroHopf | Kind::NilpotentSaddle => Shape::TriangleDown,
        Kind::Crossing | Kind::NodeFocus | Kind::Condition => Shape::Ring,
        Kind::Mark => Shape::Dot,
        Kind::End => Shape::Cross,
        _ => Shape::Circle,
    }
}
