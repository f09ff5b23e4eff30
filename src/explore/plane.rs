//! Every curve in two parameters, and the points of codimension 2 on them.

use super::atlas::Atlas;
use super::loops::Loops;
use super::seeds::Seed;
use super::tracer::Course;
use super::{Survey, crossings, slices};
use crate::diagram::Kind;
use crate::problems::Specimen;

pub(super) fn survey(survey: &Survey) -> Atlas {
    let system = &survey.system;
    let mut atlas = Atlas::default();
    let (mut of_cycles, mut others) = (Vec::new(), Vec::new());
    for (finding, fixed) in slices::search(survey, &mut atlas) {
        let seeds = if matches!(finding.specimen, Specimen::Cycle(_)) { &mut of_cycles } else { &mut others };
        seeds.push(Seed::through(survey, finding, fixed));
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
