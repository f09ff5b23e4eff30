//! The colour, line and marker of each type.

use std::sync::LazyLock;

pub(super) use crate::diagram::Shape;
use crate::diagram::{Hue, Kind};

// The palette of Okabe and Ito, with its yellow darkened to show on white.
pub(super) const BLACK: &str = "#000000";
const ORANGE: &str = "#e69f00";
const SKY_BLUE: &str = "#56b4e9";
const GREEN: &str = "#009e73";
const YELLOW: &str = "#b3a800";
const BLUE: &str = "#0072b2";
pub(super) const VERMILION: &str = "#d55e00";
const PURPLE: &str = "#cc79a7";
pub(super) const GREY: &str = "#6e6e6e";
pub(super) const LIGHT_GREY: &str = "#a0a0a0";
pub(super) const WHITE: &str = "#ffffff";
/// The colours of lines that stand for no type, in the order of their use.
pub(super) const SERIES: [&str; 8] = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, BLACK, YELLOW];
/// Pale tints for the usual numbers of stable equilibria and cycles: blue for equilibria, yellow to
/// orange for cycles, and darker with more of them, so that hue alone never tells two apart.
pub(super) const TINTS: [([usize; 2], &str); 12] = [
    ([0, 0], "#ececec"),
    ([1, 0], "#dcedfa"),
    ([0, 1], "#fdf3c9"),
    ([1, 1], "#c5e5d3"),
    ([2, 0], "#b7d2f0"),
    ([0, 2], "#f8d3a3"),
    ([2, 1], "#d3bfdf"),
    ([1, 2], "#c9cc8f"),
    ([3, 0], "#97b6e3"),
    ([0, 3], "#eeb08e"),
    ([2, 2], "#bfb4ae"),
    ([4, 0], "#8fc6c6"),
];
/// How much of what lies behind it a surface hides.
pub(super) const SURFACE_OPACITY: f64 = 0.55;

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

/// Whether a type is a guide to the eye and no bifurcation.
pub(super) fn is_subdued(kind: Kind) -> bool {
    matches!(kind, Kind::NodeFocus | Kind::Condition)
}

pub(super) fn colour(kind: Kind) -> &'static str {
    match kind.descriptor().hue {
        Hue::Black => BLACK,
        Hue::Blue => BLUE,
        Hue::Green => GREEN,
        Hue::Vermilion => VERMILION,
        Hue::SkyBlue => SKY_BLUE,
        Hue::Yellow => YELLOW,
        Hue::Orange => ORANGE,
        Hue::Purple => PURPLE,
        Hue::Grey => GREY,
        Hue::LightGrey => LIGHT_GREY,
    }
}

/// The colour at a fraction of an ordered scale: viridis, without the yellow that fades on white.
pub(super) fn ramp(fraction: f64) -> &'static str {
    const STOPS: [&str; 8] = ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30"];
    static COLOURS: LazyLock<Vec<String>> = LazyLock::new(|| {
        let between = STOPS.windows(2).flat_map(|ends| (0..8).map(|step| mix(ends[0], ends[1], f64::from(step) / 8.0)));
        between.collect()
    });
    &COLOURS[(fraction.clamp(0.0, 1.0) * (COLOURS.len() - 1) as f64).round() as usize]
}

/// The colour at a fraction of the way between two of the form `#rrggbb`.
pub(super) fn mix(from: &str, to: &str, fraction: f64) -> String {
    let channel = |colour: &str, at: usize| f64::from(u8::from_str_radix(&colour[at..at + 2], 16).unwrap_or(0));
    let [r, g, b] = [1, 3, 5].map(|at| (channel(from, at) * (1.0 - fraction) + channel(to, at) * fraction) as u8);
    format!("#{r:02x}{g:02x}{b:02x}")
}

/// The colour of a curve's name, which must be dark enough to read.
pub(super) fn text_colour(kind: Kind) -> &'static str {
    match colour(kind) {
        LIGHT_GREY => GREY,
        colour => colour,
    }
}

pub(super) fn shape(kind: Kind) -> Shape {
    kind.descriptor().shape
}
