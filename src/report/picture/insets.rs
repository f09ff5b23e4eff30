//! Chooses the boxes to magnify, and where their insets hide least.

use super::axis::Axis;
use super::clutter::Clutter;
use super::geometry::{Rect, Spot};
use super::panel::{self, Panel, TICK_GAP};
use super::view::View;
use crate::report::sheet::Sheet;

pub(super) const FONT_SIZE: f64 = 12.0;
/// The sizes of an inset as fractions of the main frame, each with its cost in hidden pixels.
const SIZES: [(f64, f64); 4] = [(0.48, 0.0), (0.42, 30.0), (0.36, 70.0), (0.3, 140.0)];
/// An inset that would cost more than this goes beside the main frame.
const COST_OF_GOING_OUTSIDE: f64 = 200.0;
const COST_PER_PIXEL_OF_DISTANCE: f64 = 0.03;
/// Codimension-2 points nearer to each other than this many pixels are crowded.
const CROWDED: f64 = 40.0;
/// The largest crowd worth magnifying, as a fraction of each side of the frame.
const LARGEST_CROWD: f64 = 0.3;

pub(super) struct Inset<'a> {
    /// The magnified box, in the main frame.
    pub source: Rect,
    /// The inset's frame with the labels of its ticks.
    pub footprint: Rect,
    pub panel: Panel<'a>,
    pub connector: [Spot; 2],
}

/// The study's insets, or else one for a crowd of points. Each is added to the `clutter`.
pub(super) fn arrange<'a>(sheet: &Sheet, view: &'a View, main: &Panel, clutter: &mut Clutter) -> Vec<Inset<'a>> {
    let zooms = if sheet.figure.insets.is_empty() {
        // The same point in neighbouring cases is no crowd.
        Vec::from_iter(crowd(main).filter(|_| sheet.cases.len() == 1).map(|rect| main.axes_of(rect)))
    } else {
        requested(sheet, view)
    };
    let sources: Vec<Rect> = zooms.iter().map(|axes| source(main, *axes)).collect();
    let mut outside = 0;
    let mut insets = Vec::new();
    for (axes, &source) in zooms.into_iter().zip(&sources) {
        let frame = inside(axes, source, &sources, clutter).unwrap_or_else(|| {
            outside += 1;
            beside(axes, main.frame, outside - 1)
        });
        let footprint = Margins::of(axes, frame.size()).around(frame);
        let connector = connector(source, frame, footprint);
        clutter.add_solid(footprint);
        clutter.add_outline(source);
        clutter.add_line(&connector);
        insets.push(Inset { source, footprint, panel: Panel::new(frame, axes, &view.scene), connector });
    }
    insets
}

/// The line between the nearest corners of a box and its inset, stopping short of tick labels.
fn connector(source: Rect, frame: Rect, footprint: Rect) -> [Spot; 2] {
    let starts = source.corners().into_iter();
    let [from, to] = starts
        .flat_map(|from| frame.corners().map(|to| [from, to]))
        .min_by(|a, b| (a[1] - a[0]).norm().total_cmp(&(b[1] - b[0]).norm()))
        .unwrap_or([source.min, frame.min]);
    let (left, bottom) = (frame.min.x, frame.max.y);
    let strips = [
        Rect::spanning(footprint.min, Spot::new(left - 8.0, bottom + 4.0)),
        Rect::spanning(Spot::new(left, bottom + 8.0), footprint.max),
    ];
    let stop = |to, strip: &Rect| strip.clip_segment(from, to).map_or(to, |inside| inside[0]);
    [from, strips.iter().fold(to, stop)]
}

/// The axes of each inset in the study. One that it does not name keeps its whole range.
fn requested(sheet: &Sheet, view: &View) -> Vec<[Axis; 2]> {
    let names = view.columns.map(|column| sheet.columns.heading(column));
    let insets = sheet.figure.insets.iter();
    let in_view = insets.filter(|ranges| names.iter().any(|name| ranges.contains_key(name)));
    in_view
        .map(|ranges| {
            [0, 1].map(|index| {
                let whole = view.axes[index];
                let range = ranges.get(&names[index]);
                range.map_or(whole, |&range| Axis::new(range, whole.log))
            })
        })
        .collect()
}

/// The box in the main frame that these axes magnify, large enough to be seen.
fn source(main: &Panel, axes: [Axis; 2]) -> Rect {
    let within = |index: usize, value: f64| {
        let range = main.axes[index].range;
        value.max(range.low).min(range.high)
    };
    let low = [0, 1].map(|index| within(index, axes[index].range.low));
    let high = [0, 1].map(|index| within(index, axes[index].range.high));
    let rect = Rect::spanning(main.place(low), main.place(high));
    rect.union(Rect::centred(rect.centre(), Spot::repeat(6.0)))
}

/// A box around the closest two codimension-2 points and their neighbours, if they are crowded.
fn crowd(main: &Panel) -> Option<Rect> {
    let markers = main.markers.iter();
    let points = markers.filter(|(_, marker)| marker.kind.codimension() == Some(2));
    let spots: Vec<Spot> = points.map(|&(at, _)| at).collect();
    let pairs = spots.iter().flat_map(|a| spots.iter().map(move |b| (a, b)));
    // No magnification parts points that agree to the accuracy of their computation.
    let (_, &seed) = pairs
        .map(|(a, b)| ((a - b).norm(), a))
        .filter(|(distance, _)| (1e-3..CROWDED).contains(distance))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;

    let mut by_distance = spots.clone();
    by_distance.sort_by(|a, b| (a - seed).norm().total_cmp(&(b - seed).norm()));
    let largest = main.frame.size() * LARGEST_CROWD;
    let mut rect = Rect::spanning(seed, seed);
    for spot in by_distance {
        let grown = rect.union(Rect::spanning(spot, spot));
        // A far neighbour joins only while the closest pair stays well apart in the inset.
        let is_near = rect.size().norm() < 1e-3 || rect.distance(spot) < 5.0 * rect.size().norm();
        if is_near && grown.size() <= largest {
            rect = grown;
        }
    }
    let size = rect.size().sup(&Spot::repeat(rect.size().max() / 8.0));
    let padded = Rect::centred(rect.centre(), size * 1.7);
    let [min, max] = [padded.min, padded.max].map(|corner| main.frame.nearest(corner));
    Some(Rect { min, max })
}

/// The best frame for an inset within the main one, unless even that hides too much.
fn inside(axes: [Axis; 2], source: Rect, sources: &[Rect], clutter: &Clutter) -> Option<Rect> {
    const STEPS: u32 = 16;
    let room = clutter.frame().grown(-9.0);
    let mut best = (COST_OF_GOING_OUTSIDE, None);
    for (fraction, cost_of_size) in SIZES {
        let size = (clutter.frame().size() * fraction).map(f64::round);
        let margins = Margins::of(axes, size);
        let slack = room.size() - size - margins.before - margins.after;
        for step in 0..(STEPS + 1).pow(2) {
            let (column, row) = (step % (STEPS + 1), step / (STEPS + 1));
            let along = Spot::new(column.into(), row.into()) / f64::from(STEPS);
            let corner = (room.min + margins.before + slack.component_mul(&along)).map(f64::round);
            let frame = Rect::spanning(corner, corner + size);
            let footprint = margins.around(frame);
            let is_clear = |source: &Rect| !source.grown(10.0).overlaps(footprint);
            if !clutter.has_room(footprint) || !sources.iter().all(is_clear) {
                continue;
            }
            // The margin keeps room for the names of the curves that pass by.
            let cost = cost_of_size
                + clutter.ink(footprint, None)
                + 0.1 * clutter.ink(footprint.grown(16.0), None)
                + COST_PER_PIXEL_OF_DISTANCE * frame.distance(source.centre());
            if cost < best.0 {
                best = (cost, Some(frame));
            }
        }
    }
    best.1
}

/// The frame of the inset with this number among those to the right of the main one.
fn beside(axes: [Axis; 2], main: Rect, number: u32) -> Rect {
    let size = (main.size() * 0.46).map(f64::round);
    let column = f64::from(number / 2) * (size.x + 110.0);
    let left = main.max.x + column + 20.0 + Margins::of(axes, size).before.x.round();
    let top = main.min.y + f64::from(number % 2) * (main.size().y - size.y);
    Rect::new(left, top, size.x, size.y)
}

/// The room that the labels of the ticks take around a frame.
struct Margins {
    before: Spot,
    after: Spot,
}

impl Margins {
    fn of(axes: [Axis; 2], size: Spot) -> Self {
        let [x, y] = panel::ticks(axes, size, FONT_SIZE);
        let reach = x.iter().filter_map(|tick| {
            let half = tick.label.as_ref()?.width(FONT_SIZE) / 2.0;
            Some(half - (1.0 - tick.fraction) * size.x)
        });
        Self {
            before: Spot::new(panel::widest(&y, FONT_SIZE) + TICK_GAP + 2.0, 5.0),
            after: Spot::new(reach.fold(4.0, f64::max), TICK_GAP + FONT_SIZE + 2.0),
        }
    }

    fn around(&self, frame: Rect) -> Rect {
        Rect::spanning(frame.min - self.before, frame.max + self.after)
    }
}
