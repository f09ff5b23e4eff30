//! A map of tracked points: a row of panels for each type, with its free parameters against a swept one.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::canvas::{Anchor, Canvas};
use super::cases::{SMALL_TICK_FONT_SIZE, cell};
use super::geometry::{Rect, Spot};
use super::legend::{self, Sample};
use super::panel::Panel;
use super::scene::Scene;
use super::shades::{self, Shades};
use super::style::{self, GREY, Line, VERMILION};
use super::text::Text;
use super::tracks::{Track, Type, tracks};
use super::{FRAME, captions, view};
use crate::diagram::{Case, Kind};
use crate::report::columns::Column;
use crate::report::naming::description;
use crate::report::sheet::Sheet;

const SIZE: Spot = Spot::new(380.0, 270.0);
const GAP: Spot = Spot::new(105.0, 40.0);
/// With more points than this in a panel, lines are thin and only lone points get a dot.
const CROWD: usize = 300;
/// How far inside the frame the cases without a point are marked.
const RUG: f64 = 9.0;
const FAILED: Sample = Sample::Marker(Kind::End, VERMILION);
const EMPTY: Sample = Sample::Marker(Kind::Crossing, GREY);

/// Draws the map, and returns the rectangle that its panels fill.
pub(super) fn draw(canvas: &mut Canvas, sheet: &Sheet) -> Option<Rect> {
    let (along, coloured) = roles(sheet)?;
    let shades = coloured.map(|parameter| Shades::of(sheet, parameter));
    let shown: Vec<Column> = match sheet.figure.y.as_ref().and_then(|name| sheet.columns.find(name)) {
        Some(column) => vec![column],
        None => sheet.free.iter().map(|free| Column::Parameter(free.0)).collect(),
    };
    let mut rows: Vec<_> = tracks(sheet, along).into_iter().map(|(kind, tracks)| (Some(kind), tracks)).collect();
    if rows.is_empty() {
        rows.push((None, Vec::new()));
    }
    let size = if shown.len() == 1 { FRAME.size() } else { SIZE };
    let (x, nothing) = (shades::swept_axis(sheet, along, true), Scene::default());
    let mut whole = cell(0, 1, size, GAP);
    *canvas = Canvas::new(whole);
    for (row, (kind, tracks)) in rows.iter().enumerate() {
        for (place, &column) in shown.iter().enumerate() {
            let points = tracks.iter().flatten();
            let values: Vec<f64> = points.filter_map(|(_, special)| sheet.value(column, &special.point)).collect();
            let window = sheet.window(column).filter(|_| values.is_empty());
            let y = view::fitted(sheet, column, &values, window, shades::suits_log(&values), |range| range);
            // The marks for cases without a point get a strip of their own.
            let room = |is_needed: bool| if is_needed { RUG / size.y } else { 0.0 };
            let y = y.part(-room(empty_cases(sheet, tracks).next().is_some()), 1.0 + room(!sheet.is_complete()));
            let panel = Panel::new(cell(row * shown.len() + place, shown.len(), size, GAP), [x, y], &nothing);
            let is_lowest = row + 1 == rows.len();
            panel.draw_frame(canvas, SMALL_TICK_FONT_SIZE, [is_lowest, true]);
            captions::name_beside(canvas, sheet, column, &panel, SMALL_TICK_FONT_SIZE);
            if is_lowest {
                captions::name_below(canvas, sheet, Column::Parameter(along), panel.frame, SMALL_TICK_FONT_SIZE);
            }
            if let Some(kind) = *kind {
                captions::draw_title(canvas, &title(sheet, kind), panel.frame);
                let colour = |case: &Case| shades.as_ref().map_or(style::colour(kind.0), |s| s.colour(case));
                draw_tracks(canvas, sheet, &panel, tracks, (along, column), colour);
            } else {
                let words = Text::plain("No points were found");
                canvas.text(&words, panel.frame.centre(), Anchor::Middle, captions::NOTE_FONT_SIZE, GREY);
            }
            draw_rug(canvas, sheet, &panel, tracks, along);
            whole = whole.union(panel.frame);
        }
    }
    if let Some(shades) = &shades {
        shades.draw_key(canvas, sheet, whole);
    }
    draw_counts(canvas, sheet, rows.iter().map(|(_, tracks)| tracks.as_slice()), whole);
    let hidden = sheet.swept.iter().filter(|&&parameter| parameter != along && Some(parameter) != coloured);
    let hidden = captions::listed(hidden.map(|&parameter| view::symbol(sheet, Column::Parameter(parameter))));
    if !hidden.is_empty() {
        captions::draw_note(canvas, &Text::plain("All values of ").then(hidden).then(Text::plain(" are drawn")), whole);
    }
    Some(whole)
}

/// The swept parameter along the horizontal axis, and the one that colour shows. Unless the study
/// names them, they are the one with the most values, and the other one that moves the points most.
pub(super) fn roles(sheet: &Sheet) -> Option<(usize, Option<usize>)> {
    let swept = || sheet.swept.iter().rev().copied();
    let named = |name: &Option<String>| swept().find(|&i| Some(&sheet.columns.parameter_names()[i]) == name.as_ref());
    let (x, z) = (named(&sheet.figure.x), named(&sheet.figure.z));
    let finest = swept().max_by_key(|&i| (Some(i) != z, shades::levels(sheet, i).len()));
    let along = x.or(finest)?;
    let others = swept().filter(|&i| i != along).map(|i| (influence(sheet, i), i));
    let strongest = others.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, i)| i);
    Some((along, z.filter(|&z| z != along).or(strongest)))
}

/// How far the points' mean position moves between the quarters of a swept parameter's values.
fn influence(sheet: &Sheet, parameter: usize) -> f64 {
    let levels = shades::levels(sheet, parameter);
    let mut sums: BTreeMap<(Kind, usize), [(f64, f64); 4]> = BTreeMap::new();
    for case in &sheet.cases {
        let quarter = 4 * levels.partition_point(|&level| level < case.parameters[parameter]) / levels.len();
        for (special, &(free, range)) in case.points.iter().flat_map(|s| sheet.free.iter().map(move |f| (s, f))) {
            let value = special.point.parameters[free];
            let (sum, count) = &mut sums.entry((special.kind, free)).or_default()[quarter];
            *sum += if range.low > 0.0 { value.ln() } else { value / range.width() };
            *count += 1.0;
        }
    }
    let spans = sums.values().filter_map(|quarters| view::extremes(quarters.iter().map(|(sum, count)| sum / count)));
    spans.map(|span| span.width()).sum()
}

fn title(sheet: &Sheet, (kind, name): Type) -> Text {
    let label = name.or(sheet.figure.label_of(kind)).filter(|label| !label.is_empty());
    legend::caption(&description(kind), &label.into_iter().collect())
}

/// Draws one path of lines and one of dots for each colour, and nothing twice.
fn draw_tracks(
    canvas: &mut Canvas,
    sheet: &Sheet,
    panel: &Panel,
    tracks: &[Track],
    (along, column): (usize, Column),
    colour: impl Fn(&Case) -> &'static str,
) {
    let is_crowded = tracks.iter().map(Vec::len).sum::<usize>() > CROWD;
    let mut inks: BTreeMap<&'static str, (Vec<Vec<Spot>>, Vec<Spot>)> = BTreeMap::new();
    let mut drawn = HashSet::new();
    for track in tracks {
        let spots = track.iter().filter_map(|&(number, special)| {
            Some(panel.place([sheet.cases[number].parameters[along], sheet.value(column, &special.point)?]))
        });
        let spots: Vec<Spot> = spots.filter(|spot| spot.sum().is_finite()).collect();
        let colour = colour(&sheet.cases[track[0].0]);
        if !drawn.insert((colour, spots.iter().map(|spot| spot.map(|x| (2.0 * x) as i64)).collect::<Vec<_>>())) {
            continue;
        }
        let (lines, dots) = inks.entry(colour).or_default();
        lines.extend(panel.frame.clip(&spots));
        if !is_crowded || spots.len() == 1 {
            dots.extend(spots.iter().filter(|&&spot| panel.frame.contains(spot)));
        }
    }
    for (colour, (lines, dots)) in inks {
        canvas.lines(&lines, Line::solid(colour, if is_crowded { 1.1 } else { 1.5 }));
        canvas.dots(&dots, colour, if is_crowded { 3.5 } else { 4.5 });
    }
}

/// The cases that were finished and have no point on these tracks.
fn empty_cases(sheet: &Sheet, tracks: &[Track]) -> impl Iterator<Item = usize> {
    let found: HashSet<usize> = tracks.iter().flatten().map(|&(number, _)| number).collect();
    (0..sheet.cases.len()).filter(move |number| !found.contains(number) && sheet.cases[*number].unfinished.is_empty())
}

/// Marks the failed cases along the top of a panel, and the empty ones along its bottom.
fn draw_rug(canvas: &mut Canvas, sheet: &Sheet, panel: &Panel, tracks: &[Track], along: usize) {
    let mut mark = |cases: Vec<&Case>, height: f64, sample: Sample| {
        let places = cases.iter().map(|case| panel.place([case.parameters[along], 1.0]).x);
        let inside = places.filter(|&x| panel.frame.contains(Spot::new(x, height)));
        for x in inside.map(|x| x.round() as i32).collect::<BTreeSet<_>>() {
            if let Sample::Marker(kind, colour) = sample {
                canvas.marker(Spot::new(x.into(), height), kind, colour, 0.8, "");
            }
        }
    };
    mark(empty_cases(sheet, tracks).map(|number| &sheet.cases[number]).collect(), panel.frame.max.y - RUG, EMPTY);
    mark(sheet.cases.iter().filter(|case| !case.unfinished.is_empty()).collect(), panel.frame.min.y + RUG, FAILED);
}

fn draw_counts<'a>(canvas: &mut Canvas, sheet: &Sheet, rows: impl Iterator<Item = &'a [Track<'a>]>, frame: Rect) {
    let failed = sheet.cases.iter().filter(|case| !case.unfinished.is_empty()).count();
    let empty = rows.flat_map(|tracks| empty_cases(sheet, tracks)).collect::<HashSet<_>>().len();
    let counts = [(FAILED, "not finished", failed), (EMPTY, "no such point in the window", empty)];
    let entries = counts.into_iter().filter(|&(_, _, count)| count > 0).map(|(sample, words, count)| {
        (sample, Text::plain(&format!("{words}: {count} of {} cases", sheet.cases.len())))
    });
    legend::draw_entries(canvas, &[entries.collect()], frame);
}
