//! Surfaces and curves in a box of three axes.

mod camera;
mod export;
mod solid;
mod stitch;
mod walls;

use self::camera::Camera;
pub(super) use self::export::turnable;
use self::solid::Solid;
use self::stitch::{Facet, Place};
use self::walls::Ruler;
use super::axis::Axis;
use super::canvas::{Anchor, Canvas};
use super::clutter::Clutter;
use super::geometry::{Rect, Spot};
use super::panel::Panel;
use super::scene::{Marker, Scene, Stroke};
use super::style::{self, BLACK, GREY, SURFACE_OPACITY, WHITE};
use super::text::Text;
use super::{FRAME, captions, cases, labels, legend, shades, view};
use crate::diagram::{Case, Kind};
use crate::report::columns::Column;
use crate::report::sheet::Sheet;
use crate::system::Bounds;

const DEFAULT_ANGLE: (f64, f64) = (-55.0, 22.0);
const MOST_BOXES: usize = 6;
const MOST_SECTIONS: usize = 60;
const GAP: Spot = Spot::new(30.0, 90.0);
/// Keeps a label legible on a surface of its own colour.
const HALO: &str = "stroke:#fff;stroke-width:3;paint-order:stroke";
/// The number of shades of a surface.
const SHADES: u32 = 32;

/// The boxes of a picture: one, or one for each case of a sweep with three free parameters.
struct Space {
    rulers: [Ruler; 3],
    angle: (f64, f64),
    boxes: Vec<(Rect, Text, Solid)>,
    cases_shown: usize,
}

impl Space {
    fn of(sheet: &Sheet) -> Option<Self> {
        let parameters: Vec<usize> = sheet.free.iter().map(|free| free.0).chain(sheet.swept.clone()).take(3).collect();
        let stacked = *parameters.get(2)?;
        let figure = &sheet.figure;
        let named = [&figure.x, &figure.y, &figure.z].map(|name| sheet.columns.find(name.as_ref()?));
        let mut spare = parameters.iter().map(|&i| Column::Parameter(i)).filter(|&c| !named.contains(&Some(c)));
        let [x, y, z] = named.map(|column| column.or_else(|| spare.next()));
        let columns = [x?, y?, z?];

        let is_stack = sheet.swept.contains(&stacked);
        let cases = cases::chosen(sheet, if is_stack { MOST_SECTIONS } else { MOST_BOXES });
        let all = Scene::of(sheet, cases.iter().copied(), columns);
        let axes = [0, 1, 2].map(|index| match columns[index] {
            Column::Parameter(i) if sheet.swept.contains(&i) => shades::swept_axis(sheet, i, false),
            column => view::axis(sheet, &all, column, index),
        });
        let groups: Vec<&[&Case]> = if is_stack { vec![&cases] } else { cases.chunks(1).collect() };
        let boxes = groups.into_iter().enumerate().map(|(rank, group)| {
            let title =
                if is_stack || sheet.swept.is_empty() { Text::default() } else { cases::title(sheet, group[0]) };
            (cases::cell(rank, 2, FRAME.size(), GAP), title, Solid::of(sheet, group, stacked, columns, axes))
        });
        Some(Self {
            rulers: [0, 1, 2].map(|index| Ruler::new(view::symbol(sheet, columns[index]), axes[index])),
            angle: figure.angle.unwrap_or(DEFAULT_ANGLE),
            boxes: boxes.collect(),
            cases_shown: cases.len(),
        })
    }
}

/// Draws the boxes, and returns the rectangle that they fill.
pub(super) fn draw(canvas: &mut Canvas, sheet: &Sheet) -> Option<Rect> {
    let space = Space::of(sheet)?;
    let cameras: Vec<Camera> = space.boxes.iter().map(|(frame, ..)| Camera::new(*frame, space.angle)).collect();
    let scenes: Vec<Scene> =
        space.boxes.iter().zip(&cameras).map(|((.., solid), camera)| flat(solid, camera)).collect();
    let mut panels = Vec::new();
    for (((frame, title, solid), camera), scene) in space.boxes.iter().zip(&cameras).zip(&scenes) {
        let ranges = [(frame.min.x, frame.max.x), (-frame.max.y, -frame.min.y)];
        let panel = Panel::new(*frame, ranges.map(|(low, high)| Axis::new(Bounds { low, high }, false)), scene);
        canvas.group("class", "box", |canvas| {
            let mut clutter = Clutter::of(&panel);
            for words in walls::draw(canvas, camera, &space.rulers) {
                clutter.add_solid(words);
            }
            canvas.group("fill-opacity", SURFACE_OPACITY, |canvas| draw_facets(canvas, solid, camera));
            // Lines go on top: they lie in the surfaces, and would be cut up by their facets.
            panel.draw_curves(canvas);
            let labels = labels::place(&panel, clutter, &[]);
            canvas.group("style", HALO, |canvas| labels.iter().for_each(|label| label.draw(canvas)));
            panel.draw_markers(canvas, &[]);
            if scene.positions().next().is_none() {
                let words = Text::plain("No curves in this view");
                canvas.text(&words, frame.centre(), Anchor::Middle, captions::NOTE_FONT_SIZE, GREY);
            }
        });
        if !title.is_empty() {
            captions::draw_title(canvas, title, *frame);
        }
        panels.push(panel);
    }
    let whole = panels.iter().map(|panel| panel.frame).fold(FRAME, Rect::union);
    legend::draw(canvas, &sheet.figure, &panels.iter().collect::<Vec<_>>(), whole);
    cases::note_omitted(canvas, sheet, space.cases_shown, whole);
    Some(whole)
}

/// The lines and markers as the camera sees them, in pixels with y upward.
fn flat(solid: &Solid, camera: &Camera) -> Scene {
    let pair = |at: &[f64; 3]| {
        let spot = camera.spot(Place::from(*at));
        [spot.x, -spot.y]
    };
    let strokes = solid.scene.strokes.iter().map(|stroke @ &Stroke { curve, kind, line, role, .. }| Stroke {
        curve,
        kind,
        line,
        role,
        name: stroke.name.clone(),
        points: stroke.points.iter().map(pair).collect(),
    });
    let markers = solid.scene.markers.iter().map(|marker @ &Marker { kind, colour, .. }| Marker {
        kind,
        colour,
        at: pair(&marker.at),
        label: marker.label.clone(),
        tooltip: marker.tooltip.clone(),
    });
    Scene { strokes: strokes.collect(), markers: markers.collect(), samples: Vec::new() }
}

/// Paints from back to front.
fn draw_facets(canvas: &mut Canvas, solid: &Solid, camera: &Camera) {
    let nearness = |facet: &Facet| camera.nearness(facet.iter().sum());
    let mut facets: Vec<_> = solid.facets.iter().collect();
    facets.sort_by(|a, b| nearness(&a.1).total_cmp(&nearness(&b.1)));
    for (kind, facet) in facets {
        let mut corners = facet.map(|at| camera.spot(at)).to_vec();
        corners.dedup();
        let light = camera.light(stitch::normal(facet));
        canvas.fill(&corners, &shade(*kind, (light * f64::from(SHADES - 1)).round() as u32));
    }
}

/// A surface's colour, from its darkest shade at 0. It is paler than the curves that lie on it.
fn shade(kind: Kind, step: u32) -> String {
    // Black would hide the curves on it.
    let colour = if style::colour(kind) == BLACK { "#7d8896" } else { style::colour(kind) };
    style::mix(
        &style::mix(colour, BLACK, 0.12),
        &style::mix(colour, WHITE, 0.68),
        f64::from(step) / f64::from(SHADES - 1),
    )
}
