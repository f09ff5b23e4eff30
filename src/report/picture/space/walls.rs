//! The three far walls of a box, with its grid, ticks and the names of its axes.

use super::camera::Camera;
use super::stitch::Place;
use crate::report::picture::axis::Axis;
use crate::report::picture::canvas::{Anchor, Canvas};
use crate::report::picture::captions::AXIS_FONT_SIZE;
use crate::report::picture::geometry::{Rect, Spot};
use crate::report::picture::style::{BLACK, LIGHT_GREY, Line};
use crate::report::picture::text::Text;
use crate::report::picture::{labels, panel};

pub(super) const TICK_FONT_SIZE: f64 = 14.0;
const GRID: Line = Line::solid("#e2e2e2", 0.6);
const BORDER: Line = Line::solid(LIGHT_GREY, 0.7);
/// An axis that is seen shorter than this gets no labels.
const SHORTEST: f64 = 30.0;

/// The words along one axis.
pub(super) struct Ruler {
    pub name: Text,
    pub ticks: Vec<(f64, Text)>,
}

impl Ruler {
    pub fn new(name: Text, axis: Axis) -> Self {
        let ticks = axis.ticks(5).into_iter().filter_map(|tick| Some((tick.fraction, tick.label?)));
        Self { name, ticks: ticks.collect() }
    }
}

/// Draws the walls and the rulers, and returns the rectangles that their words take.
pub(super) fn draw(canvas: &mut Canvas, camera: &Camera, rulers: &[Ruler; 3]) -> Vec<Rect> {
    let far = camera.eye.map(|towards| if towards > 0.0 { 0.0 } else { 1.0 });
    let (mut grid, mut borders) = (Vec::new(), Vec::new());
    for (axis, ruler) in rulers.iter().enumerate() {
        // It runs across the two walls that the axis lies in.
        let line = |fraction: f64| {
            let corner = with(far, axis, fraction);
            let [a, b] = [1, 2].map(|turn| (axis + turn) % 3).map(|other| with(corner, other, 1.0 - far[other]));
            [a, corner, b].map(|at| camera.spot(at))
        };
        grid.extend(ruler.ticks.iter().map(|tick| line(tick.0)));
        borders.extend([0.0, 1.0].map(line));
    }
    canvas.lines(&grid, GRID);
    canvas.lines(&borders, BORDER);
    let mut taken = Vec::new();
    for (axis, ruler) in rulers.iter().enumerate() {
        draw_ruler(canvas, camera, axis, ruler, &mut taken);
    }
    taken
}

fn draw_ruler(canvas: &mut Canvas, camera: &Camera, axis: usize, ruler: &Ruler, taken: &mut Vec<Rect>) {
    let along = |edge: Place, fraction: f64| camera.spot(with(edge, axis, fraction));
    let direction = along(Place::zeros(), 1.0) - along(Place::zeros(), 0.0);
    if direction.norm() < SHORTEST {
        return;
    }
    // Downward, or to the left of an upright edge; the edge furthest that way is on the outline.
    let across = Spot::new(-direction.y, direction.x).normalize();
    let outward = across * (across.y - 1e-6 * across.x).signum();
    let edges = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)]
        .map(|(a, b)| with(with(Place::zeros(), (axis + 1) % 3, a), (axis + 2) % 3, b));
    let reach = |edge: &Place| along(*edge, 0.0).dot(&outward);
    let edge = edges.into_iter().max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or_default();

    let mut marks = vec![[along(edge, 0.0), along(edge, 1.0)]];
    let mut depth: f64 = 0.0;
    for (fraction, label) in &ruler.ticks {
        let (at, size) = (along(edge, *fraction), Spot::new(label.width(TICK_FONT_SIZE), TICK_FONT_SIZE));
        marks.push([at, at + outward * 4.0]);
        let rect = labels::off(at, outward, 7.0, size);
        if !taken.iter().any(|other| other.grown(1.5).overlaps(rect)) {
            canvas.text(label, rect.centre(), Anchor::Middle, TICK_FONT_SIZE, BLACK);
            depth = depth.max(outward.abs().dot(&size));
            taken.push(rect);
        }
    }
    canvas.lines(&marks, panel::FRAME);
    let size = Spot::new(ruler.name.width(AXIS_FONT_SIZE), AXIS_FONT_SIZE);
    let rect = labels::off(along(edge, 0.5), outward, depth + 12.0, size);
    canvas.text(&ruler.name, rect.centre(), Anchor::Middle, AXIS_FONT_SIZE, BLACK);
    taken.push(rect);
}

fn with(mut at: Place, axis: usize, value: f64) -> Place {
    at[axis] = value;
    at
}
