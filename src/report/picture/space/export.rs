//! The boxes of a picture as data for `turn.js`.
//!
//! The JSON holds only numbers and colours. Words and markers are drawn here, at the origin of a
//! hidden SVG, and the script copies them by number: no text of a study passes through it.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::camera::{EDGE, HEIGHT};
use super::solid::Solid;
use super::walls::TICK_FONT_SIZE;
use super::{HALO, SHADES, Space, shade};
use crate::diagram::Kind;
use crate::report::picture::canvas::{Anchor, Canvas};
use crate::report::picture::captions::AXIS_FONT_SIZE;
use crate::report::picture::geometry::Spot;
use crate::report::picture::style::{self, BLACK, SURFACE_OPACITY};
use crate::report::picture::text::Text;
use crate::report::picture::{FRAME, labels};
use crate::report::sheet::Sheet;

/// Positions are whole multiples of this fraction of an edge, which is well under a pixel.
const GRAIN: f64 = 10_000.0;

/// The hidden elements that the script reads.
pub(in crate::report::picture) fn turnable(sheet: &Sheet) -> Option<String> {
    let space = Space::of(sheet)?;
    let mut parts = Parts { canvas: Canvas::new(FRAME), count: 0 };
    let rulers = space.rulers.each_ref().map(|ruler| {
        let ticks = ruler.ticks.iter().map(|(at, label)| json!([at, parts.words(label, TICK_FONT_SIZE, BLACK)]));
        let ticks: Vec<Value> = ticks.collect();
        json!({"ticks": ticks, "name": parts.words(&ruler.name, AXIS_FONT_SIZE, BLACK)})
    });
    let boxes = space.boxes.iter().map(|(frame, _, solid)| {
        let mut data = contents(solid, &mut parts);
        data["centre"] = json!([frame.centre().x, frame.centre().y]);
        data
    });
    let boxes: Vec<Value> = boxes.collect();
    let data = json!({
        "angle": space.angle, "edge": EDGE, "height": HEIGHT, "room": FRAME.size().y, "grain": GRAIN,
        "opacity": SURFACE_OPACITY, "rulers": rulers, "boxes": boxes,
    });
    let parts = parts.canvas.into_group();
    Some(format!("<template><svg>{parts}</svg></template>\n<script type=\"application/json\">{data}</script>\n"))
}

fn contents(solid: &Solid, parts: &mut Parts) -> Value {
    let mut places = IndexSet::new();
    let mut number = |at: [f64; 3]| places.insert_full(at.map(|x| (x * GRAIN).round() as i32)).0;
    let kinds: BTreeSet<Kind> = solid.facets.iter().map(|facet| facet.0).collect();
    let surfaces = kinds.into_iter().map(|kind| {
        let facets = solid.facets.iter().filter(|facet| facet.0 == kind);
        let facets: Vec<_> = facets.map(|(_, facet)| facet.map(|at| number(at.into()))).collect();
        json!({"shades": (0..SHADES).map(|step| shade(kind, step)).collect::<Vec<_>>(), "facets": facets})
    });
    let surfaces: Vec<Value> = surfaces.collect();
    let (mut lines, mut markers, mut names) = (Vec::new(), Vec::new(), Vec::new());
    let mut name = |parts: &mut Parts, text: &Option<String>, at: usize, colour: &str| {
        let words = text.as_deref().map(|text| parts.words(&Text::marked_up(text), labels::FONT_SIZE, colour));
        names.extend(words.map(|words| json!([at, words])));
    };
    for marker in &solid.scene.markers {
        let part = parts.add(|canvas| canvas.marker(Spot::zeros(), marker.kind, marker.colour, 1.0, &marker.tooltip));
        markers.push([number(marker.at), part]);
        name(parts, &marker.label, number(marker.at), BLACK);
    }
    for stroke in &solid.scene.strokes {
        let mut points: Vec<usize> = stroke.points.iter().map(|&at| number(at)).collect();
        points.dedup();
        name(parts, &stroke.name, points[points.len() / 2], style::text_colour(stroke.kind));
        let line = stroke.line;
        lines.push(json!({"colour": line.colour, "width": line.width, "dashed": line.dashed, "points": points}));
    }
    let places = Vec::from_iter(places);
    json!({"places": places, "surfaces": surfaces, "lines": lines, "markers": markers, "names": names})
}

struct Parts {
    canvas: Canvas,
    count: usize,
}

impl Parts {
    /// The number of the one element that `draw` draws.
    fn add(&mut self, draw: impl FnOnce(&mut Canvas)) -> usize {
        draw(&mut self.canvas);
        self.count += 1;
        self.count - 1
    }

    fn words(&mut self, text: &Text, size: f64, colour: &str) -> Value {
        let write = |canvas: &mut Canvas| canvas.text(text, Spot::zeros(), Anchor::Middle, size, colour);
        let part = self.add(|canvas| canvas.group("style", HALO, write));
        json!({"part": part, "size": [text.width(size).round(), size]})
    }
}
