//! Curves of points of codimension 2 in three parameters, and sections of the surfaces around them.

use rayon::prelude::*;

use super::scheduler::{Rank, Scheduler};
use super::slices::{self, INSET, Slice};
use super::{Exploration, Survey};
use crate::branch::Start;

/// A surface is computed at this many values of the last free parameter.
const SECTIONS: usize = 17;

pub(super) fn survey(survey: &Survey) -> Exploration {
    let mut scheduler = Scheduler::new(survey);
    let points = slices::search(&mut scheduler, survey, &slices::across(survey), &mut Vec::new());
    let starts = points.into_iter().map(|own| Start::through(&survey.scope, own.located, own.fixed)).collect();
    scheduler.follow(starts, Rank::Unreachable);
    let mut found = scheduler.finish();
    if !found.ledger.is_cut_off {
        add_sections(survey, &mut found);
    }
    found.ledger.record_slices();
    found
}

fn add_sections(survey: &Survey, whole: &mut Exploration) {
    let requested = survey.requested.of_codimension(1);
    if requested.is_empty() {
        return;
    }
    let range = survey.system().axes()[2].range;
    let section = |k: usize| {
        let value = range.at((k as f64 / (SECTIONS - 1) as f64).clamp(INSET, 1.0 - INSET));
        let Exploration { set, ledger, .. } =
            Slice { fixed: 2, value }.explore(survey, &requested, survey.system().numerics.max_step);
        let drawn = set.branches.into_iter().filter(|branch| requested.has(branch.kind()));
        (drawn.map(|branch| branch.rows_alone()).collect::<Vec<_>>(), ledger)
    };
    for (branches, ledger) in (0..SECTIONS).into_par_iter().map(section).collect::<Vec<_>>() {
        whole.set.branches.extend(branches);
        whole.ledger.absorb(ledger);
    }
    whole.set.branches.sort_by_key(|branch| !branch.is_reachable);
}
