//! Places the labels of points and the names of curves.
//!
//! Each takes the cheapest of its candidate places, in turn. No place covers a marker or an earlier
//! label. A cost is in pixels: what a label would rather move than suffer the fault.

use std::f64::consts::TAU;

use indexmap::IndexMap;

use super::canvas::{Anchor, Canvas, MARKER_RADIUS};
use super::clutter::Clutter;
use super::geometry::{Rect, Spot, walk};
use super::panel::{Panel, VisibleStroke};
use super::scene::Role;
use super::style::{self, BLACK, GREY, Line};
use super::text::Text;

pub(super) const FONT_SIZE: f64 = 15.0;
const LEADER: Line = Line::solid(GREY, 0.7);
/// The distances from a point at which its label may lie. Beyond the first two it gets a leader.
const REACHES: [f64; 7] = [6.5, 9.5, 20.0, 30.0, 45.0, 65.0, 90.0];
/// The same for the name of a curve, which gets a leader beyond the first.
const CURVE_REACHES: [f64; 3] = [3.5, 18.0, 32.0];
const DIRECTIONS: u32 = 24;
/// The ticks reach this far into the frame.
const TICK_LENGTH: f64 = 5.0;
/// The distance between the places that are tried along a curve.
const STRIDE: f64 = 6.0;

const COST_PER_COVERED_PIXEL: f64 = 12.0;
const COST_OF_LEADER: f64 = 10.0;
const COST_OF_LEADER_TO_CURVE: f64 = 25.0;
const COST_OF_LEADER_ON_INK: f64 = 6.0;
const COST_OF_AMBIGUITY: f64 = 60.0;
const COST_OF_CURVE_END: f64 = 20.0;

pub(super) struct Label {
    pub text: Text,
    pub rect: Rect,
    colour: &'static str,
    leader: Option<[Spot; 2]>,
}

impl Label {
    pub fn draw(&self, canvas: &mut Canvas) {
        canvas.lines(self.leader.as_slice(), LEADER);
        let centre = self.rect.centre();
        canvas.text(&self.text, centre, Anchor::Middle, FONT_SIZE, self.colour);
    }
}

/// The labels of a panel. Points in the `magnified` boxes are left to their insets, and a label
/// for which there is no room at all is left out.
pub(super) fn place(panel: &Panel, mut clutter: Clutter, magnified: &[Rect]) -> Vec<Label> {
    let mut labels = Vec::new();
    let mut keep = |label: Option<Label>, clutter: &mut Clutter| {
        if let Some(label) = label {
            clutter.add_solid(label.rect.grown(2.0));
            label.leader.inspect(|leader| clutter.add_line(leader));
            labels.push(label);
        }
    };

    let mut done: Vec<(Spot, &str)> = Vec::new();
    for &(at, marker) in panel.markers.iter().rev() {
        let Some(text) = marker.label.as_deref() else {
            continue;
        };
        // Different points can fall on one spot in this view.
        let is_repeat = |&(other, same): &(Spot, &str)| same == text && (other - at).norm() < 1.0;
        if !magnified.iter().any(|source| source.contains(at)) && !done.iter().any(is_repeat) {
            done.push((at, text));
            let label = beside_point(Text::marked_up(text), at, panel, &clutter);
            keep(label, &mut clutter);
        }
    }

    let mut parts: IndexMap<(usize, &str), Vec<&VisibleStroke>> = IndexMap::new();
    for line in panel.lines.iter().rev() {
        if let Some(name) = &line.stroke.name {
            let part = parts.entry((line.stroke.curve, name));
            part.or_default().push(line);
        }
    }
    let mut parts: Vec<_> =
        parts.into_iter().map(|((_, name), lines)| (name, lines[0], stations(&lines, magnified))).collect();
    // A short curve has the fewest places to choose from.
    parts.sort_by_key(|(_, _, stations)| stations.len());
    for (name, line, stations) in parts {
        let label = beside_curve(Text::marked_up(name), line, &stations, &clutter);
        keep(label, &mut clutter);
    }
    labels
}

fn beside_point(text: Text, at: Spot, panel: &Panel, clutter: &Clutter) -> Option<Label> {
    let size = size(&text)?;
    let angles = (0..DIRECTIONS).map(|step| TAU * f64::from(step) / f64::from(DIRECTIONS));
    let places = angles.flat_map(|angle| REACHES.map(|reach| (angle, reach)));
    let priced = places.filter_map(|(angle, reach)| {
        let direction = Spot::new(angle.cos(), -angle.sin());
        let rect = off(at, direction, reach, size);
        let mut cost = reach + covering(rect, clutter)?;
        // Above and to the right is where a reader looks first.
        cost += 1.5 * (1.0 - (angle - TAU / 8.0).cos());

        let leader = (reach > REACHES[1]).then(|| {
            let end = rect.grown(1.0).nearest(at);
            [at + (end - at).normalize() * (MARKER_RADIUS - 0.1), end]
        });
        if let Some([start, end]) = leader {
            cost += leading(start, end, clutter);
        }
        let within = if leader.is_some() { 8.0 } else { reach + 4.0 };
        let mut others = panel.markers.iter().filter(|(o, _)| (o - at).norm() > 1.0);
        if others.any(|&(other, _)| rect.distance(other) < within) {
            cost += COST_OF_AMBIGUITY;
        }
        Some((cost, (rect, leader)))
    });
    let (rect, leader) = cheapest(priced)?;
    Some(Label { text, rect, colour: BLACK, leader })
}

/// The spots and tangents along a named part of a curve at which its name may stand.
fn stations(lines: &[&VisibleStroke], magnified: &[Rect]) -> Vec<(Spot, Spot)> {
    let pieces = lines.iter().flat_map(|line| &line.pieces);
    let stations = pieces.flat_map(|piece| walk(piece, STRIDE));
    let is_outside = |spot: Spot| !magnified.iter().any(|source| source.contains(spot));
    stations.filter(|&(spot, _)| is_outside(spot)).collect()
}

fn beside_curve(text: Text, line: &VisibleStroke, stations: &[(Spot, Spot)], clutter: &Clutter) -> Option<Label> {
    let size = size(&text).filter(|_| stations.len() >= 3)?;
    let own = Some(line.stroke.curve);
    let sides = stations.iter().enumerate().flat_map(|(index, station)| {
        let normal = Spot::new(station.1.y, -station.1.x);
        [normal, -normal].map(|normal| (index, station.0, normal))
    });
    let places = sides.flat_map(|side| CURVE_REACHES.map(|reach| (side, reach)));
    let priced = places.filter_map(|((index, at, normal), reach)| {
        let rect = off(at, normal, reach, size);
        let from_middle = (2.0 * index as f64 / stations.len() as f64 - 1.0).abs();
        let mut cost = covering(rect, clutter)? + reach + COST_OF_CURVE_END * from_middle;
        // Above the curve, where both sides are free.
        cost += normal.y;
        // Another curve could claim the name, above all one that runs between it and its own.
        let foot = Rect::spanning(at, at + normal * 3.0).grown(1.5);
        cost += COST_PER_COVERED_PIXEL * clutter.ink(foot, own);
        cost += clutter.ink(rect.grown(4.0), own);
        if !clutter.has_room(rect.grown(10.0)) {
            cost += COST_OF_AMBIGUITY;
        }
        let leader = (reach > CURVE_REACHES[0]).then(|| [at, rect.grown(1.0).nearest(at)]);
        cost += match leader {
            Some([start, end]) => leading(start + normal * 3.0, end, clutter) + COST_OF_LEADER_TO_CURVE,
            None => clutter.ink(rect.grown(12.0), own) / 2.0,
        };
        Some((cost, (rect, leader)))
    });
    let (rect, leader) = cheapest(priced)?;
    let colour = if line.stroke.role == Role::Case { BLACK } else { style::text_colour(line.stroke.kind) };
    Some(Label { text, rect, colour, leader })
}

/// The cost of a leader.
fn leading(start: Spot, end: Spot, clutter: &Clutter) -> f64 {
    COST_OF_LEADER
        + COST_OF_LEADER_ON_INK * clutter.ink_along(start, end) as f64
        + COST_OF_AMBIGUITY * clutter.solids_across(start, end) as f64
}

fn size(text: &Text) -> Option<Spot> {
    (!text.is_empty()).then(|| Spot::new(text.width(FONT_SIZE), 0.9 * FONT_SIZE))
}

/// The rectangle of this size that lies wholly beyond `reach` from a spot, in a direction.
pub(super) fn off(at: Spot, direction: Spot, reach: f64, size: Spot) -> Rect {
    // Its corner or side that faces the spot slides round as the direction turns.
    let facing = (direction * 2.0).map(|part| part.clamp(-1.0, 1.0));
    let offset = facing.component_mul(&size) / 2.0;
    let overhang = (direction.abs().dot(&size) / 2.0 - direction.dot(&offset)).max(0.0);
    Rect::centred(at + direction * (reach + overhang) + offset, size)
}

/// The cost of the lines under a label, or `None` if it cannot lie there.
fn covering(rect: Rect, clutter: &Clutter) -> Option<f64> {
    let fits = clutter.frame().grown(-TICK_LENGTH).encloses(rect) && clutter.has_room(rect);
    fits.then(|| COST_PER_COVERED_PIXEL * clutter.ink(rect.grown(0.5), None))
}

fn cheapest<T>(priced: impl Iterator<Item = (f64, T)>) -> Option<T> {
    let best = priced.min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, choice)| choice)
}
