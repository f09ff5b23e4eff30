//! The legend, which lies below the frame and so hides nothing.

use std::collections::{BTreeMap, BTreeSet};

use super::canvas::{Anchor, Canvas};
use super::geometry::Spot;
use super::panel::Panel;
use super::style::{BLACK, GREY, Line};
use super::text::Text;
use crate::diagram::Kind;
use crate::report::figure::Figure;
use crate::report::naming::description;

const FONT_SIZE: f64 = 14.0;
const ROW_HEIGHT: f64 = 20.0;
const SAMPLE_WIDTH: f64 = 25.0;
const SAMPLE_GAP: f64 = 7.0;
const COLUMN_GAP: f64 = 22.0;
/// A type with more names than this lists none.
const MOST_NAMES: usize = 4;

enum Sample {
    Line(Line),
    Marker(Kind),
}

/// Draws a key to what these panels show, in columns within `width` from the top left `corner`.
pub(super) fn draw(
    canvas: &mut Canvas,
    figure: &Figure,
    panels: &[&Panel],
    corner: Spot,
    width: f64,
) {
    let entries = entries(figure, panels);
    let column_width = |column: &[(Sample, Text)]| {
        let widths = column.iter().map(|(_, text)| text.width(FONT_SIZE));
        SAMPLE_WIDTH + SAMPLE_GAP + widths.fold(0.0, f64::max) + COLUMN_GAP
    };
    let total = |rows: usize| entries.chunks(rows).map(column_width).sum::<f64>() - COLUMN_GAP;
    let rows = (1..entries.len()).find(|&rows| total(rows) <= width);
    let rows = rows.unwrap_or(entries.len().max(1));

    let mut left = corner.x + ((width - total(rows)) / 2.0).max(0.0);
    for column in entries.chunks(rows) {
        for (row, (sample, text)) in column.iter().enumerate() {
            let height = corner.y + ROW_HEIGHT * (row as f64 + 0.5);
            let at = |offset: f64| Spot::new(left + offset, height);
            match *sample {
                Sample::Line(line) => canvas.lines(&[[at(0.0), at(SAMPLE_WIDTH)]], line),
                Sample::Marker(kind) => canvas.marker(at(SAMPLE_WIDTH / 2.0), kind, 1.0, ""),
            }
            let start = at(SAMPLE_WIDTH + SAMPLE_GAP);
            canvas.text(text, start, Anchor::Start, FONT_SIZE, BLACK);
        }
        left += column_width(column);
    }
}

/// The types of curves, the two stabilities if both occur, and the types of points.
fn entries(figure: &Figure, panels: &[&Panel]) -> Vec<(Sample, Text)> {
    let strokes = || panels.iter().flat_map(|p| &p.lines).map(|line| line.stroke);
    let markers = panels.iter().flat_map(|panel| &panel.markers);

    let mut entries = Vec::new();
    for (kind, names) in by_kind(strokes().map(|stroke| (stroke.kind, &stroke.name))) {
        let text = caption(&description(kind), &names);
        entries.push((Sample::Line(Line::of(kind, false)), text));
    }
    if strokes().any(|stroke| stroke.dashed) {
        for (dashed, words) in [(false, "stable"), (true, "unstable")] {
            let line = Line {
                dashed,
                ..Line::solid(GREY, 1.7)
            };
            entries.push((Sample::Line(line), Text::plain(words)));
        }
    }
    for (kind, mut names) in by_kind(markers.map(|(_, marker)| (marker.kind, &marker.label))) {
        let words = match kind {
            Kind::End => "not finished".to_owned(),
            _ => description(kind),
        };
        // The label of a crossing explains itself.
        if kind == Kind::Crossing && !figure.labels.contains_key(&kind) {
            names.clear();
        }
        entries.push((Sample::Marker(kind), caption(&words, &names)));
    }
    entries
}

fn by_kind<'a>(
    named: impl Iterator<Item = (Kind, &'a Option<String>)>,
) -> BTreeMap<Kind, BTreeSet<&'a str>> {
    let mut kinds: BTreeMap<Kind, BTreeSet<&str>> = BTreeMap::new();
    for (kind, name) in named {
        let name = name.as_deref().filter(|name| !name.is_empty());
        kinds.entry(kind).or_default().extend(name);
    }
    kinds
}

/// As in "T+, T−: branch point".
fn caption(words: &str, names: &BTreeSet<&str>) -> Text {
    let mut text = Text::default();
    if names.len() <= MOST_NAMES {
        for (position, name) in names.iter().enumerate() {
            let separator = if position + 1 < names.len() {
                ", "
            } else {
                ": "
            };
            text = text
                .then(Text::marked_up(name))
                .then(Text::plain(separator));
        }
    }
    text.then(Text::plain(words))
}
