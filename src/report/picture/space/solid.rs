//! What lies in a box, whatever the angle: facets, lines and markers in the unit cube.

use std::collections::{BTreeMap, HashMap};

use super::stitch::{Facet, Place, stitch};
use crate::diagram::{Case, Kind};
use crate::report::columns::Column;
use crate::report::picture::axis::Axis;
use crate::report::picture::scene::{Marker, Role, Scene, Stroke};
use crate::report::picture::style::{self, Line};
use crate::report::picture::tracks::tracks;
use crate::report::sheet::Sheet;

const SECTION_WIDTH: f64 = 0.55;
const CURVE_WIDTH: f64 = 2.4;
/// What lies on a wall stays in the box despite round-off.
const SLACK: f64 = 1e-7;

pub(super) struct Solid {
    /// The sections, and after them the curves.
    pub scene: Scene<3>,
    pub facets: Vec<(Kind, Facet)>,
}

/// The pieces of one surface, by the rank of their level.
type Sections = BTreeMap<usize, Vec<Vec<Place>>>;

impl Solid {
    /// These cases in one box. Their curves of codimension 1 lie at constant values of `stacked`.
    pub fn of(sheet: &Sheet, cases: &[&Case], stacked: usize, columns: [Column; 3], axes: [Axis; 3]) -> Self {
        let mut scene = Scene::of(sheet, cases.iter().copied(), columns);
        let curves: Vec<_> = cases.iter().flat_map(|case| &case.curves).collect();
        let level = |curve: usize| {
            let first = curves.get(curve).filter(|curve| curve.kind.codimension() == Some(1))?.points.first()?;
            Some(first.parameters[stacked])
        };
        let mut levels: Vec<f64> = (0..curves.len()).filter_map(level).collect();
        if sheet.swept.contains(&stacked) {
            // A case without curves leaves a gap in the surface.
            levels.extend(cases.iter().map(|case| case.parameters[stacked]));
            join_points(sheet, stacked, columns, curves.len(), &mut scene);
        }
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|next, kept| *next - *kept <= 1e-12 * kept.abs());

        let place = |at: &[f64; 3]| Place::from_fn(|axis, _| axes[axis].fraction(at[axis]));
        let mut surfaces: BTreeMap<(Kind, Option<&str>), Sections> = BTreeMap::new();
        let mut strokes = Vec::new();
        for stroke in scene.strokes {
            let rank = level(stroke.curve).map(|value| levels.partition_point(|&level| level <= value));
            let (role, width) =
                if rank.is_some() { (Role::Section, SECTION_WIDTH) } else { (Role::Curve, CURVE_WIDTH) };
            for piece in clip(&stroke.points.iter().map(place).collect::<Vec<_>>()) {
                let points = piece.iter().map(|&at| at.into()).collect();
                let line = Line { width, ..stroke.line };
                strokes.push(Stroke { role, line, points, name: stroke.name.clone(), ..stroke });
                if let Some(rank) = rank {
                    let surface = surfaces.entry((stroke.kind, curves[stroke.curve].name.as_deref())).or_default();
                    append(surface.entry(rank).or_default(), piece);
                }
            }
        }
        strokes.sort_by_key(|stroke| stroke.role != Role::Section);
        name_surfaces_once(&mut strokes);

        let mut facets = Vec::new();
        for (&(kind, _), sections) in &surfaces {
            for (lower, upper) in sections.iter().filter_map(|(rank, lower)| Some((lower, sections.get(&(rank + 1))?)))
            {
                facets.extend(stitch(lower, upper).into_iter().map(|facet| (kind, facet)));
            }
        }
        let markers = scene.markers.into_iter().map(|marker| Marker { at: place(&marker.at).into(), ..marker });
        let markers = markers.filter(|marker| marker.at.iter().all(|x| (-SLACK..=1.0 + SLACK).contains(x))).collect();
        Self { scene: Scene { strokes, markers, samples: Vec::new() }, facets }
    }
}

/// Replaces the special points of a sweep by the curves through them, numbered from `first`.
fn join_points(sheet: &Sheet, swept: usize, columns: [Column; 3], first: usize, scene: &mut Scene<3>) {
    let all =
        tracks(sheet, swept).into_iter().flat_map(|((kind, _), tracks)| tracks.into_iter().map(move |t| (kind, t)));
    for (curve, (kind, track)) in (first..).zip(all.filter(|(_, track)| track.len() > 1)) {
        let places = track.iter().map(|(_, s)| columns.map(|column| sheet.value(column, &s.point).unwrap_or(f64::NAN)));
        let points: Vec<[f64; 3]> = places.collect();
        scene.markers.retain(|marker| marker.kind != kind || !points.contains(&marker.at));
        let (figure, special) = (&sheet.figure, track[track.len() / 2].1);
        let name = figure.text_for(kind, special.name.as_deref(), &special.point).or(figure.label_of(kind));
        let line = Line::solid(style::colour(kind), CURVE_WIDTH);
        scene.strokes.push(Stroke { curve, kind, line, role: Role::Curve, name: name.map(str::to_owned), points });
    }
}

/// Adds a piece to a section, as more of the last one if it goes on from there.
fn append(pieces: &mut Vec<Vec<Place>>, piece: Vec<Place>) {
    match pieces.last_mut() {
        Some(last) if last.last() == piece.first() => last.extend(&piece[1..]),
        _ => pieces.push(piece),
    }
}

/// Leaves each name on one long section, if possible at an edge of its surface, where there is room.
fn name_surfaces_once(strokes: &mut [Stroke<3>]) {
    let mut named: HashMap<(Kind, String), Vec<(usize, f64)>> = HashMap::new();
    for (index, stroke) in strokes.iter().enumerate().filter(|(_, stroke)| stroke.role == Role::Section) {
        let length = stroke.points.windows(2).map(|ends| (Place::from(ends[1]) - Place::from(ends[0])).norm()).sum();
        if let Some(name) = &stroke.name {
            named.entry((stroke.kind, name.clone())).or_default().push((index, length));
        }
    }
    for sections in named.values() {
        let longest = sections.iter().map(|section| section.1).fold(0.0, f64::max);
        let kept = sections.iter().rev().find(|section| section.1 >= 0.5 * longest);
        for section in sections.iter().filter(|&section| Some(section) != kept) {
            strokes[section.0].name = None;
        }
    }
}

/// The pieces of a polyline that lie in the unit cube.
fn clip(line: &[Place]) -> Vec<Vec<Place>> {
    let mut pieces = Vec::new();
    for ends in line.windows(2).filter(|ends| (ends[1] - ends[0]).sum().is_finite()) {
        let (from, step) = (ends[0], ends[1] - ends[0]);
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for axis in 0..3 {
            // Parallel to a wall these are infinite, and of one sign just if the segment is outside.
            let [a, b] = [-SLACK, 1.0 + SLACK].map(|wall| (wall - from[axis]) / step[axis]);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        if enter < leave {
            append(&mut pieces, vec![from + step * enter, if leave == 1.0 { ends[1] } else { from + step * leave }]);
        }
    }
    pieces
}
