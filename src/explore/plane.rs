//! Every curve in two parameters, and the points of codimension 2 on them.

use std::sync::Arc;

use super::horizon::ADVICE;
use super::scheduler::{Rank, Scheduler};
use super::slices::{self, CLOSE, Crossed, Slice};
use super::{Exploration, Survey, crossings};
use crate::audit::grid::Grid;
use crate::audit::partners;
use crate::branch::{BranchSet, Direction, Loops, Start, is_same, stability};
use crate::diagram::{Check, EndReason, Evidence, Kind, Point, Sample, Verdict};
use crate::problems::{Label, RestartData};

/// The times that new curves may lead to new points, and those to further curves.
const ROUNDS: usize = 3;
/// The shares of the range at which a Bogdanov-Takens point is passed while its loops are missing.
const CLOSER: [f64; 3] = [CLOSE / 5.0, CLOSE / 25.0, CLOSE / 125.0];

/// Periodic windows crowd around chaos, so slices pass where it is strongest at these shares of the range.
const AROUND_CHAOS: [f64; 2] = [0.04, 0.09];

/// Where cycles are intricate, pairs of further slices are searched until so many in a row find no new curve,
/// up to the second number, and while the plane has taken less than this share of its work.
const CONFIRMATIONS: [usize; 2] = [2, 5];
const CONFIRMING_SHARE: f64 = 0.8;

/// The most crossings of period doublings through which slices are searched, while the plane has taken less than this
/// share of its work. The rest is left for the curves that they find.
const MOST_CROSSROADS: usize = 3;
const CROSSROADS_SHARE: f64 = 0.6;

/// The cascades towards one or two loops leave up to so many places at any horizon.
const FEW_LEFT: usize = 30;

/// A survey of a plane while its slices are searched.
struct Slicing<'a> {
    scheduler: Scheduler<'a>,
    /// The survey, with the equilibria of the grid as hints once those are known.
    hinted: Survey<'a>,
    searched: Vec<Slice>,
    samples: Vec<Sample>,
    /// The starts of curves of cycles, which come last since they end on the others.
    of_cycles: Vec<Start>,
    /// The bifurcations of equilibria on the slices.
    crossed: Vec<(Label, Point)>,
}

impl Slicing<'_> {
    /// Searches `slices`, and follows the curves of equilibria and connections through their points.
    fn cut(&mut self, slices: &[Slice]) {
        let mut starts = Vec::new();
        self.searched.extend(slices);
        for Crossed { located, fixed, is_prominent } in
            slices::search(&mut self.scheduler, &self.hinted, slices, &mut self.samples)
        {
            let is_of_cycles = matches!(located.restart, RestartData::Cycle(_));
            if matches!(located.kind(), Kind::Fold | Kind::Hopf) && located.point().period.is_none() {
                self.crossed.push((located.label, located.point().clone()));
            }
            let list = if is_of_cycles { &mut self.of_cycles } else { &mut starts };
            list.push(Start { is_prominent, ..Start::through(&self.hinted.scope, located, fixed) });
        }
        self.scheduler.follow(starts, Rank::PRINCIPAL);
    }

    /// Slices ever closer around the Bogdanov-Takens points that lack their loops, and records those that still do.
    fn seek_loops(&mut self) {
        let survey = self.scheduler.survey;
        for share in CLOSER {
            let points = partners::without_loops(self.scheduler.subject());
            self.cut(&points.iter().flat_map(|point| slices::around(survey, point, share)).collect::<Vec<_>>());
        }
        if self.scheduler.may_go_on() {
            self.scheduler.ledger.record(partners::evidence(self.scheduler.subject()));
        }
    }

    /// Slices where two period doublings cross. Folds of the same cycles meet in a cusp there, which other slices
    /// may miss (the crossroad area of Carcassès, Mira et al., 1991).
    fn cut_crossroads(&mut self) {
        let survey = self.scheduler.survey;
        for place in crossings::of_doublings(&self.scheduler.set).into_iter().take(MOST_CROSSROADS) {
            if !self.has_spare_work(CROSSROADS_SHARE) {
                break;
            }
            let mut slices = Vec::from([0, 1].map(|fixed| Slice { fixed, value: place[fixed] }));
            slices.retain(|slice| !self.searched.iter().any(|known| known.is_near(survey, *slice)));
            self.cut(&slices);
            follow_orbits(survey, &mut self.scheduler, std::mem::take(&mut self.of_cycles));
        }
    }

    fn has_spare_work(&self, share: f64) -> bool {
        let scheduler = &self.scheduler;
        scheduler.ledger.work < share * scheduler.limit()
            && scheduler.has_allowance(Rank::Unreachable)
            && !scheduler.ledger.has_open()
    }

    /// Whether curves of cycles are likely to lie between the slices, or beyond the horizon of each.
    fn is_intricate(&self) -> bool {
        let Scheduler { survey, set, ledger, .. } = &self.scheduler;
        let has_curves =
            set.branches.iter().any(|branch| branch.is_periodic() && survey.requested.shows(branch.kind()));
        survey.system().iterates().is_none()
            && has_curves
            && !(ledger.beyond_horizon.is_empty() && ledger.irregularities.is_empty())
    }

    /// Searches further slices as closely as diagrams of their own, while they find new curves of simple cycles.
    /// Returns whether those left nothing at the horizon, and the last found no new curve.
    fn confirm(&mut self) -> bool {
        let left = self.scheduler.ledger.beyond_horizon.len();
        let (survey, mut quiet, mut latest) = (self.scheduler.survey, 0, None);
        self.hinted.is_thorough = true;
        for _ in 0..CONFIRMATIONS[1] {
            if quiet == CONFIRMATIONS[0] || !self.has_spare_work(CONFIRMING_SHARE) {
                break;
            }
            let known = self.scheduler.set.branches.len();
            self.cut(&slices::between(survey, &self.searched));
            follow_orbits(survey, &mut self.scheduler, std::mem::take(&mut self.of_cycles));
            let new = &self.scheduler.set.branches[known..];
            quiet = if new.is_empty() { quiet + 1 } else { 0 };
            let first_rows =
                new.iter().filter_map(|branch| Some((branch, branch.row_from_end(Direction::Forward, 0)?)));
            latest = first_rows
                .filter(|(branch, row)| self.scheduler.is_simple(branch.doublings, row))
                .map(|(_, row)| row.clone())
                .next();
        }
        if let Some(row) = latest {
            let detail = format!(
                "the curves of cycles near {}: the last lines across the window still found new ones; more `slices` and a larger `horizon` find more",
                survey.system().place(&row.parameters)
            );
            self.scheduler.ledger.record([survey.setting().fault(Check::Horizon, &row, detail)]);
        }
        quiet > 0 && self.scheduler.ledger.beyond_horizon.len() == left
    }

    /// The lines through those neighbours on `grid` whose difference no curve explains.
    fn unexplained(&self, grid: &Grid) -> Vec<Slice> {
        let mut slices = Vec::new();
        for difference in grid.unexplained(self.scheduler.subject(), |kind| self.hinted.requested.needs(kind)) {
            let slice = Slice { fixed: difference.fixed, value: difference.value };
            slices.extend(Some(slice).filter(|slice| !slices.contains(slice)));
        }
        slices
    }
}

pub(super) fn survey(survey: &Survey) -> Exploration {
    survey_from(survey, &slices::across(survey))
}

/// The survey that begins with these `slices`.
pub(super) fn survey_from(survey: &Survey, slices: &[Slice]) -> Exploration {
    let (system, requested) = (survey.system(), &survey.requested);
    let scheduler = Scheduler::new(survey);
    let mut slicing = Slicing {
        scheduler,
        hinted: survey.clone(),
        searched: Vec::new(),
        samples: Vec::new(),
        of_cycles: Vec::new(),
        crossed: Vec::new(),
    };
    slicing.cut(slices);
    let has_local_curves = [Kind::Fold, Kind::BranchPoint, Kind::Hopf].into_iter().any(|kind| requested.needs(kind));
    let is_audited =
        system.numerics.search && has_local_curves && !system.model().is_forced() && slicing.scheduler.may_go_on();
    let grid = is_audited.then(|| Grid::new(survey.setting()));
    slicing.hinted.hints = Arc::new(grid.as_ref().map_or_else(Vec::new, Grid::equilibria));
    let mut surrounded = Vec::new();
    for round in 1..ROUNDS {
        let mut slices = around_new_points(survey, &slicing.scheduler.set, &mut surrounded);
        slices.extend(grid.iter().filter(|_| round == 1).flat_map(|grid| slicing.unexplained(grid)));
        let seeks_windows =
            round == 1 && [Kind::CycleFold, Kind::PeriodDoubling].into_iter().any(|kind| requested.shows(kind));
        let chaos =
            slicing.scheduler.ledger.irregularities.iter().filter(|own| own.exponent.is_chaotic && seeks_windows);
        for peak in chaos.map(|own| Point { parameters: own.peak.clone(), ..Point::default() }) {
            slices.extend(AROUND_CHAOS.into_iter().flat_map(|share| slices::around(survey, &peak, share)));
        }
        slicing.cut(&slices);
    }
    if requested.needs(Kind::Homoclinic) {
        slicing.seek_loops();
    }
    let scheduler = &mut slicing.scheduler;
    if scheduler.may_go_on() {
        let entries = grid.map(|grid| grid.evidence(scheduler.subject(), &slicing.crossed));
        scheduler.ledger.record(entries.into_iter().flatten());
    }
    follow_orbits(survey, scheduler, std::mem::take(&mut slicing.of_cycles));
    let searches = system.numerics.search && !survey.is_slice();
    let is_confirmed = searches && slicing.is_intricate() && slicing.confirm();
    if searches && requested.shows(Kind::CycleFold) {
        slicing.cut_crossroads();
    }

    let Slicing { scheduler, samples, .. } = slicing;
    let mut found = Exploration { samples, ..scheduler.finish() };
    if requested.has(Kind::Crossing) && !found.ledger.is_cut_off {
        found.ledger.record(crossings::add(survey, &mut found.set));
    }
    found.ledger.record(left_at_horizon(&found).filter(|_| !is_confirmed));
    found.ledger.record_slices();
    found
}

/// The entry for a plane that has left more places at the horizon than it has curves. Most of it is then missing.
fn left_at_horizon(found: &Exploration) -> Option<Evidence> {
    let (left, followed) = (found.ledger.beyond_horizon.len(), found.set.branches.len());
    let detail = format!(
        "the curves of unstable cycles: they go on beyond the horizon in {left} places, and only {followed} curves were followed; {ADVICE}"
    );
    (left > followed.max(FEW_LEFT) && !found.ledger.has_open())
        .then(|| Evidence::new(Check::Horizon, Verdict::Open, detail))
}

/// Follows the saddle-node loops that go on from curves of loops, and then the curves `of_cycles`.
fn follow_orbits(survey: &Survey, scheduler: &mut Scheduler, of_cycles: Vec<Start>) {
    let ends = scheduler.set.of_kind(Kind::Homoclinic).flat_map(|branch| branch.ends.iter().flatten());
    let on_folds =
        ends.filter(|end| end.reason == EndReason::NonHyperbolic && survey.requested.needs(Kind::SaddleNodeLoop));
    let starts = on_folds.map(|end| Start::beyond_loop(&survey.scope, &end.point)).collect();
    scheduler.follow(starts, Rank::PRINCIPAL);

    let births = scheduler.set.special_points().filter(|located| located.kind() == Kind::GeneralizedHopf);
    let born = births
        .filter(|_| survey.requested.needs(Kind::CycleFold))
        .flat_map(|located| Start::sent_out(&survey.scope, located));
    let starts = born.chain(of_cycles).collect();
    scheduler.loops = Arc::new(Loops::among(&scheduler.set.branches));
    scheduler.follow(starts, Rank::Unreachable);

    // A torus curve that ends at a resonance may be too short for any slice to cut.
    let system = survey.system();
    let resonances = scheduler.set.special_points().filter(|own| own.kind().ends_tori());
    let of_attractors = resonances
        .filter(|own| survey.requested.needs(Kind::Torus) && stability::borders_attractor(system, own.point()));
    let starts = of_attractors.flat_map(|located| Start::sent_out(&survey.scope, located));
    let starts = starts.map(|start| Start { is_prominent: true, ..start });
    scheduler.follow(starts.collect(), Rank::Unreachable);
}

/// The slices around each point that sends out curves and is not yet among `surrounded`.
fn around_new_points(survey: &Survey, set: &BranchSet, surrounded: &mut Vec<Point>) -> Vec<Slice> {
    let centres = set.special_points().filter(|located| located.kind().is_organising_centre());
    // Where a loop splits into a figure of eight, the loop of the other lobes begins.
    let ends = set.of_kind(Kind::Homoclinic).flat_map(|branch| &branch.special_points);
    let splits = ends.filter(|end| end.special.reason == Some(EndReason::Homoclinic));
    let mut slices = Vec::new();
    for located in centres.chain(splits) {
        if !surrounded.iter().any(|known| is_same(survey.system(), known, located.point())) {
            surrounded.push(located.point().clone());
            let new: Vec<Slice> = slices::around(survey, located.point(), CLOSE)
                .into_iter()
                .filter(|slice| !slices.iter().any(|known: &Slice| known.is_near(survey, *slice)))
                .collect();
            slices.extend(new);
        }
    }
    slices
}
