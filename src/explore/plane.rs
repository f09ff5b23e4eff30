//! Every curve in two parameters, and the points of codimension 2 on them.

use std::sync::Arc;

use rayon::prelude::*;

use super::atlas::Atlas;
use super::loops::Loops;
use super::seeds::Seed;
use super::tracer::Course;
use super::{Survey, crossings, line};
use crate::diagram::Kind;
use crate::problems::{Finding, Specimen};
use crate::system::Axis;

/// The outermost slices lie this share of the range inside it, since models tend to be degenerate
/// on the edge itself.
const INSET: f64 = 1.31e-3;
/// A slice is not drawn, so it takes steps this much longer.
const SLICE_STRIDE: f64 = 2.5;

/// A line across the window, along free parameter `axis` and at a `value` of the other.
#[derive(Clone, Copy)]
struct Slice {
    axis: usize,
    value: f64,
}

pub(super) fn survey(survey: &Survey) -> Atlas {
    let system = &survey.system;
    let mut atlas = Atlas::default();
    let searched: Vec<_> = slices(survey).into_par_iter().map(|slice| (slice.axis, search(survey, slice))).collect();
    let (mut of_cycles, mut others) = (Vec::new(), Vec::new());
    for (axis, (findings, unfinished)) in searched {
        atlas.unfinished.extend(unfinished);
        for finding in findings {
            let seeds = if matches!(finding.specimen, Specimen::Cycle(_)) { &mut of_cycles } else { &mut others };
            seeds.push(Seed::through(survey, finding, axis));
        }
    }
    let course = Course { marks: survey.marks, loops: &Loops::default(), progress: survey.progress };
    atlas.grow(system, course, others, |_| Vec::new());

    // Curves of cycles come last, since they end on the others.
    let born = atlas.findings().filter_map(|finding| Seed::sent_out(survey, finding, Kind::CycleFold));
    let seeds = born.filter(|_| survey.wants.needs(Kind::CycleFold)).chain(of_cycles).collect();
    let loops = Loops::among(&atlas.tracks);
    atlas.grow(system, Course { loops: &loops, ..course }, seeds, |_| Vec::new());

    if survey.wants.has(Kind::Crossing) {
        crossings::add(survey, &mut atlas);
    }
    atlas
}

/// For each free parameter: lines across the inside, along both edges, and through the user's values.
fn slices(survey: &Survey) -> Vec<Slice> {
    let (request, count) = (survey.request, survey.system.numerics.slices);
    let along = |axis: usize| {
        let Axis { index, range, .. } = survey.system.axes()[1 - axis];
        let inner = (1..=count).map(|k| (k as f64 + 0.0713) / (count + 1) as f64);
        let spread = inner.chain([INSET, 1.0 - INSET]).map(move |share| range.at(share));
        let nominal = Some(request.parameters[index]).filter(|&value| range.excess(value) < 0.0);
        let started = request.starts.iter().map(move |start| start.parameters()[index]);
        let chosen = nominal.into_iter().chain(started).map(move |value| line::beside(range, value));
        spread.chain(chosen).map(move |value| Slice { axis, value })
    };
    along(1).chain(along(0)).collect()
}

/// The points on `slice` through which needed curves pass, and what could not be searched.
fn search(plane: &Survey, slice: Slice) -> (Vec<Finding>, Vec<String>) {
    let axes = plane.system.axes();
    let mut parameters = plane.request.parameters.clone();
    parameters[axes[1 - slice.axis].index] = slice.value;
    let mut system = plane.system.restricted(vec![Axis { zooms: Vec::new(), ..axes[slice.axis].clone() }], parameters);
    system.numerics.max_step = (SLICE_STRIDE * system.numerics.max_step).min(0.5);
    let survey = Survey { system: Arc::new(system), wants: plane.wants.on_slices(1), marks: &[], ..plane.clone() };
    let atlas = line::survey(&survey);
    let findings = atlas.findings().filter(|finding| survey.wants.has(finding.kind())).cloned().collect();
    let name = &plane.system.model().parameters()[axes[1 - slice.axis].index];
    let gaps = atlas.tracks.iter().flat_map(|track| &track.unfinished).chain(&atlas.unfinished);
    (findings, gaps.map(|gap| format!("the search along {name} = {:.6e}, at {gap}", slice.value)).collect())
}
