//! Searches a window by its slices, each of which holds one free parameter fixed.

use rayon::prelude::*;

use super::ledger::Ledger;
use super::requested::Requested;
use super::scheduler::Scheduler;
use super::{Exploration, Survey, regions};
use crate::branch::{BranchSet, edge_distance};
use crate::diagram::{Check, Evidence, Point, Sample, Verdict};
use crate::problems::LocatedPoint;
use crate::system::{Axis, Numerics, rounded};

/// The outermost slices lie this share of the range inside it, since models tend to be degenerate
/// on the edge itself.
pub(super) const INSET: f64 = 1.31e-3;
/// Where that is still too near, they retreat to these.
const RETREATS: [f64; 2] = [9.7e-3, 3.1e-2];
/// The slices around a point lie this share of the range from it.
pub(super) const CLOSE: f64 = 0.0137;
/// A slice that is not drawn takes steps this much longer.
const STRIDE: f64 = 2.5;
/// The points that are taken from a slice that was given up.
const FEW: usize = 8;
/// Slices may take this share of a window's work, and the curves through their points the rest.
const SHARE_OF_WORK: f64 = 0.6;

/// The part of a window in which free parameter `fixed` has this value.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slice {
    pub fixed: usize,
    pub value: f64,
}

impl Slice {
    /// Whether the two are the same but for round-off, as around mirror images of a point.
    pub fn is_near(self, survey: &Survey, other: Self) -> bool {
        self.fixed == other.fixed
            && (self.value - other.value).abs() < 1e-5 * survey.system().axes()[self.fixed].range.scale_at(self.value)
    }

    /// Its survey for the `requested` types, in steps up to `max_step`.
    fn survey<'a>(self, whole: &Survey<'a>, requested: &Requested, max_step: f64) -> Survey<'a> {
        let mut axes: Vec<Axis> =
            whole.system().axes().iter().map(|axis| Axis { zooms: Vec::new(), ..axis.clone() }).collect();
        let index = axes.remove(self.fixed).index;
        let mut parameters = whole.system().parameters(&whole.system().free_among(&whole.request.parameters));
        parameters[index] = self.value;
        let mut system = whole.system().restricted(axes, parameters);
        system.numerics.max_step = max_step;
        if system.axes().len() == 1 {
            // The later curves of a cascade are costly, and lie too close to tell apart in a plane.
            system.numerics.doublings = system.numerics.doublings.saturating_sub(2);
        }
        Survey { requested: requested.clone(), marks: &[], is_cursory: !whole.is_thorough, ..whole.of(system) }
    }

    /// What its survey finds, with entries that say where.
    pub fn explore(self, whole: &Survey, requested: &Requested, max_step: f64) -> Exploration {
        let own = self.survey(whole, requested, max_step);
        log::debug!("the slice {} begins", self.name(whole));
        let mut found = own.run();
        if own.system().axes().len() == 1 {
            found.samples = regions::samples(whole, self, own.system(), &found.set);
        }
        found.ledger.revise(|entry| {
            let is_at_edge =
                !entry.parameters.is_empty() && edge_distance(own.system().axes(), &entry.parameters) < RETREATS[0];
            if entry.is_open() && entry.check != Check::Start && is_at_edge {
                let place = whole.system().place(&entry.parameters);
                (entry.verdict, entry.detail) =
                    (Verdict::Beyond, format!("the search fails within 1% of an edge of the window, as at {place}"));
            } else if entry.is_open() {
                entry.detail = format!("the search at {}, in {}", self.name(whole), entry.detail);
            } else if entry.verdict == Verdict::Beyond && !entry.parameters.is_empty() {
                entry.detail = entry
                    .detail
                    .replace(&own.system().place(&entry.parameters), &whole.system().place(&entry.parameters));
            }
        });
        found
    }

    fn name(self, whole: &Survey) -> String {
        format!(
            "{} = {:?}",
            whole.system().model().parameters()[whole.system().axes()[self.fixed].index],
            rounded(self.value)
        )
    }

    /// The same. If it runs along an edge and fails, that of one further inside that does not.
    fn explore_or_retreat(self, whole: &Survey, requested: &Requested, max_step: f64) -> Exploration {
        let (range, own) = (whole.system().axes()[self.fixed].range, self.explore(whole, requested, max_step));
        let edge = [(INSET, 0.0), (1.0 - INSET, 1.0)].into_iter().find(|&(share, _)| range.at(share) == self.value);
        let Some((_, edge)) = edge.filter(|_| own.ledger.has_open() && !whole.progress.is_stopped()) else {
            return own;
        };
        let mut spent = own.ledger.work;
        // A survey that was given up is too costly to try twice more.
        for inset in RETREATS.into_iter().skip(usize::from(own.ledger.is_cut_off)) {
            let slice = Self { value: range.at(f64::abs(edge - inset)), ..self };
            let mut found = slice.explore(whole, requested, max_step);
            spent += found.ledger.work;
            if !found.ledger.has_open() {
                let detail = format!(
                    "the search along an edge of the window fails at {}, and runs at {} instead",
                    self.name(whole),
                    slice.name(whole)
                );
                found.ledger.record([Evidence::new(Check::Horizon, Verdict::Beyond, detail)]);
                found.ledger.work = spent;
                return found;
            }
        }
        Exploration { ledger: own.ledger.with_work(spent), ..own }
    }
}

/// A point of a slice through which a curve passes.
pub(super) struct Crossed {
    pub located: LocatedPoint,
    /// The free parameter that the slice holds.
    pub fixed: usize,
    pub is_prominent: bool,
}

/// The points on the slices through which needed curves pass. What is
/// stable along them is added to `samples`, and how they went to the scheduler's ledger.
pub(super) fn search(
    scheduler: &mut Scheduler,
    survey: &Survey,
    slices: &[Slice],
    samples: &mut Vec<Sample>,
) -> Vec<Crossed> {
    let requested = survey.requested.on_slices(survey.system().axes().len() - 1);
    if requested.is_empty() {
        return Vec::new();
    }
    let max_step = stride(survey);
    let search = |slice: &Slice, requested: &Requested| -> (Vec<Crossed>, Vec<Sample>, Ledger) {
        let Exploration { set, mut ledger, samples } = slice.explore_or_retreat(survey, requested, max_step);
        ledger.record(left_near_loop(survey, &set, requested));
        let crossed = |located: &LocatedPoint, is_prominent| Crossed {
            located: located.clone(),
            fixed: slice.fixed,
            is_prominent,
        };
        let on_branches = set.branches.iter().flat_map(|branch| {
            let wanted = branch.leads().filter(|located| requested.has(located.kind()));
            wanted.map(|located| crossed(located, branch.is_prominent(survey.system(), located.point())))
        });
        let strays =
            set.strays.iter().filter(|located| requested.has(located.kind())).map(|located| crossed(located, true));
        (on_branches.chain(strays).take(if ledger.is_cut_off { FEW } else { usize::MAX }).collect(), samples, ledger)
    };
    // Once the slices have had their share of the work, the others are searched for equilibria alone.
    let is_spent =
        |scheduler: &Scheduler| !survey.is_thorough && scheduler.ledger.slice_work > SHARE_OF_WORK * scheduler.limit();
    let (mut points, mut rest, threads) = (Vec::new(), slices, rayon::current_num_threads());
    while !rest.is_empty() && scheduler.may_go_on() {
        let was_spent = is_spent(scheduler);
        let own = if was_spent { requested.of_equilibria() } else { requested.clone() };
        if own != requested {
            let detail = format!("the cycles on some lines across the window: {}", scheduler.excess_of_work());
            scheduler.ledger.record([Evidence::new(Check::Horizon, Verdict::Open, detail)]);
        }
        if own.is_empty() {
            break;
        }
        let wave = &rest[..rest.len().min(if threads == 1 { 1 } else { 3 * threads })];
        for (found, stable, ledger) in wave.par_iter().map(|slice| search(slice, &own)).collect::<Vec<_>>() {
            // What one thread would not have computed is dropped.
            if !survey.progress.is_stopped() && (is_spent(scheduler) != was_spent || !scheduler.may_go_on()) {
                break;
            }
            points.extend(found);
            samples.extend(stable.into_iter().filter(|_| own == requested));
            scheduler.ledger.absorb(ledger);
            rest = &rest[1..];
        }
    }
    points
}

/// The longest step of a survey that serves `whole`, and is not drawn.
pub(super) fn stride(whole: &Survey) -> f64 {
    (STRIDE * whole.request.numerics.max_step).min(0.5)
}

/// The entry for the points in `set` that are so close to a loop that no curve starts from them, if there are any.
fn left_near_loop(survey: &Survey, set: &BranchSet, requested: &Requested) -> Option<Evidence> {
    let left = set.branches.iter().find_map(|branch| {
        let longest = branch.longest_lead();
        let mut wanted =
            branch.special_points.iter().filter(|own| own.kind().is_bifurcation() && requested.has(own.kind()));
        wanted.find(|located| located.point().period.is_some_and(|period| period > longest))
    })?;
    let parameters = &left.point().parameters;
    let detail = format!(
        "folds and doublings of cycles pile up towards a loop near {}, and only the first get curves",
        survey.system().place(parameters)
    );
    Some(Evidence::new(Check::Horizon, Verdict::Beyond, detail).at(parameters))
}

/// Slices that pass `point` at a `share` of the range on every side, and so cut each longer curve that it sends out.
pub(super) fn around(survey: &Survey, point: &Point, share: f64) -> Vec<Slice> {
    let beside = |(fixed, axis): (usize, &Axis)| {
        let (centre, range) = (point.parameters[axis.index], axis.range);
        let values = [-share, share].map(|share| centre + share * range.scale_at(centre));
        values.into_iter().filter(move |&value| range.excess(value) < 0.0).map(move |value| Slice { fixed, value })
    };
    survey.system().axes().iter().enumerate().flat_map(beside).collect()
}

/// For each free parameter, the slice in the middle of the widest gap between the `known` ones.
pub(super) fn between(survey: &Survey, known: &[Slice]) -> Vec<Slice> {
    let middle = |(fixed, axis): (usize, &Axis)| {
        let mut values: Vec<f64> = known.iter().filter(|own| own.fixed == fixed).map(|own| own.value).collect();
        values.extend([axis.range.low, axis.range.high]);
        values.sort_by(f64::total_cmp);
        let widest = values.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
        Some(Slice { fixed, value: 0.5 * (widest[0] + widest[1]) })
    };
    survey.system().axes().iter().enumerate().filter_map(middle).collect()
}

/// For each free parameter: slices across the inside, along both edges, and through the user's values.
/// Without a search, only the last of those, and for the last parameter.
pub(super) fn across(survey: &Survey) -> Vec<Slice> {
    let (request, Numerics { slices: count, search: searches, .. }) = (survey.request, survey.system().numerics);
    let holding = |(fixed, &Axis { index, range, .. }): (usize, &Axis)| {
        let inner = (1..=count).map(move |k| (k as f64 + 0.0713) / (count + 1) as f64);
        let spread = inner.chain([INSET, 1.0 - INSET]).filter(move |_| searches).map(move |share| range.at(share));
        let nominal = Some(request.parameters[index]).filter(|&value| !searches || range.excess(value) < 0.0);
        let started = request.starts.iter().map(move |start| start.parameters()[index]);
        let chosen = nominal.into_iter().chain(started).map(move |value| range.beside(value));
        spread.chain(chosen).map(move |value| Slice { fixed, value })
    };
    let axes = survey.system().axes().iter().enumerate();
    axes.skip(if searches { 0 } else { survey.system().axes().len() - 1 }).flat_map(holding).collect()
}
