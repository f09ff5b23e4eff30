//! Several cases of one diagram, which differ in their fixed parameters.
//!
//! Where only points of codimension 2 are wanted, a few cases far apart are searched in full. The
//! points of one are carried from neighbour to neighbour, and must arrive as the points of the
//! others. Where they do not, the cases are split in two and each half is treated alike.

mod neighbours;

use self::neighbours::{agree, are_all, carry, moved};
use super::ledger::Ledger;
use super::{Exploration, Progress, Request, Survey, assemble, explore};
use crate::branch::{Branch, BranchSet, carrier_of, is_inside, is_same};
use crate::diagram::{Case, Check, Evidence, Verdict};
use crate::problems::LocatedPoint;

const BATCH_SIZE: usize = 50;
/// The cases of a group that are searched in full.
const PROBES: usize = 3;
/// The samples kept of an orbit, so that a map of thousands of cases stays small.
const ORBIT_SAMPLES: usize = 48;

/// Whether `request` asks for nothing but points that have a defining system of their own.
fn wants_points_alone(request: &Request) -> bool {
    let kinds = request.find.as_ref().map(|find| find.iter().chain(&request.also));
    request.free.len() == 2
        && request.marks.is_empty()
        && kinds.is_some_and(|mut kinds| kinds.all(|kind| kind.is_solvable_point()))
}

/// The number of consecutive cases of a sweep that are computed together.
pub(crate) fn batch_size(request: &Request) -> usize {
    if wants_points_alone(request) { BATCH_SIZE } else { 1 }
}

/// Computes `request` at each of `cases`, which list every parameter.
pub(crate) fn explore_batch(request: &Request, cases: &[Vec<f64>], progress: &dyn Progress) -> Vec<Case> {
    let requests: Vec<Request> =
        cases.iter().map(|parameters| Request { parameters: parameters.clone(), ..request.clone() }).collect();
    if !wants_points_alone(request) {
        return requests.iter().map(|request| explore(request, progress)).collect();
    }
    let mut batch = Batch {
        requests: &requests,
        places: places(cases),
        progress,
        searched: requests.iter().map(|_| None).collect(),
        results: vec![Case::default(); cases.len()],
    };
    batch.solve(&(0..cases.len()).collect::<Vec<_>>());
    batch.results
}

/// Each case's place, in units in which a parameter's change by its own size is about 1.
fn places(cases: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let column = |k: usize| cases.iter().map(move |case| case[k]);
    let place = |(k, &value): (usize, &f64)| match column(k).all(|other| other * value > 0.0) {
        true => value.abs().ln(),
        false => value / column(k).map(f64::abs).fold(f64::MIN_POSITIVE, f64::max),
    };
    cases.iter().map(|case| case.iter().enumerate().map(place).collect()).collect()
}

/// The outcome of a full search.
struct Searched<'a> {
    survey: Survey<'a>,
    points: Vec<LocatedPoint>,
    is_complete: bool,
}

struct Batch<'a> {
    requests: &'a [Request],
    places: Vec<Vec<f64>>,
    progress: &'a dyn Progress,
    searched: Vec<Option<Searched<'a>>>,
    results: Vec<Case>,
}

impl<'a> Batch<'a> {
    fn distance(&self, a: usize, b: usize) -> f64 {
        self.places[a].iter().zip(&self.places[b]).map(|(a, b)| (a - b).powi(2)).sum()
    }

    fn solve(&mut self, group: &[usize]) {
        let probes = self.far_apart(group);
        probes.iter().for_each(|&case| self.search(case));
        if probes.len() == group.len() {
            return;
        }
        if let Some(carried) = self.carry_through(group, &probes) {
            return carried.into_iter().for_each(|(case, result)| self.results[case] = result);
        }
        let mut order = group.to_vec();
        let lean = |case: usize| self.distance(case, probes[0]) - self.distance(case, probes[1]);
        order.sort_by(|&a, &b| lean(a).total_cmp(&lean(b)));
        let (first, second) = order.split_at(order.len() / 2);
        self.solve(first);
        self.solve(second);
    }

    /// The first case, and then in turn the one farthest from those chosen.
    fn far_apart(&self, group: &[usize]) -> Vec<usize> {
        let mut chosen: Vec<usize> = Vec::new();
        while chosen.len() < PROBES.min(group.len()) {
            let remoteness =
                |case: usize| chosen.iter().map(|&other| self.distance(case, other)).fold(f64::MAX, f64::min);
            let others = group.iter().rev().copied().filter(|case| !chosen.contains(case));
            let farthest = others.max_by(|&a, &b| remoteness(a).total_cmp(&remoteness(b)));
            chosen.extend(farthest);
        }
        chosen
    }

    fn search(&mut self, case: usize) {
        if self.searched[case].is_some() {
            return;
        }
        let Ok(survey) = Survey::new(&self.requests[case], self.progress) else {
            return self.results[case] = explore(&self.requests[case], self.progress);
        };
        let Exploration { set, ledger, .. } = survey.run();
        let mut points: Vec<LocatedPoint> = Vec::new();
        for located in set.special_points().filter(|located| survey.requested.has(located.kind())) {
            if !points
                .iter()
                .any(|known| known.kind() == located.kind() && is_same(survey.system(), known.point(), located.point()))
            {
                points.push(located.clone());
            }
        }
        let is_complete = !ledger.has_open();
        self.results[case] = points_alone(&survey, &points.iter().collect::<Vec<_>>(), ledger);
        self.searched[case] = Some(Searched { survey, points, is_complete });
    }

    /// The results of the cases of `group` that were not searched, if all goes well. A point that
    /// leaves the window is still carried along, since it may come back.
    fn carry_through(&self, group: &[usize], probes: &[usize]) -> Option<Vec<(usize, Case)>> {
        let searched = |case: usize| self.searched[case].as_ref().filter(|searched| searched.is_complete);
        let root =
            probes.iter().rev().copied().max_by_key(|&case| searched(case).map(|searched| searched.points.len()))?;
        let Searched { survey, points, .. } = searched(root).filter(|searched| !searched.points.is_empty())?;
        let mut reached = vec![(root, points.clone())];
        let mut waiting: Vec<usize> = group.iter().copied().filter(|&case| case != root).collect();
        let mut results = Vec::new();
        while !waiting.is_empty() {
            let pairs = (0..waiting.len()).flat_map(|next| (0..reached.len()).map(move |from| (next, from)));
            let length = |&(next, from): &(usize, usize)| self.distance(waiting[next], reached[from].0);
            let (next, from) = pairs.min_by(|a, b| length(a).total_cmp(&length(b)))?;
            let case = waiting.remove(next);
            let parameters = &self.requests[case].parameters;
            let there = Survey { request: &self.requests[case], ..moved(survey, parameters.clone()) };
            let carried: Vec<LocatedPoint> =
                reached[from].1.iter().map(|point| carry(survey, point, parameters)).collect::<Option<_>>()?;
            let inside: Vec<&LocatedPoint> =
                carried.iter().filter(|point| is_inside(there.system(), point.point())).collect();
            match &self.searched[case] {
                Some(known)
                    if known.is_complete && !agree(&there, &inside, &known.points.iter().collect::<Vec<_>>()) =>
                {
                    return None;
                }
                Some(_) => {}
                None if agree(&there, &inside, &inside) && are_all(&there, &inside) => {
                    results.push((case, points_alone(&there, &inside, carried_ledger())))
                }
                None => return None,
            }
            reached.push((case, carried));
        }
        Some(results)
    }
}

/// The ledger of a case whose points were carried from a neighbour.
fn carried_ledger() -> Ledger {
    let detail =
        "not searched: its points were carried from a neighbouring case, and the curves through them hold no other";
    let mut ledger = Ledger::default();
    ledger.record([Evidence::new(Check::Equilibria, Verdict::Checked, detail)]);
    ledger
}

/// A case in which each point stands alone on a curve of one row, in an order that all cases share.
fn points_alone(survey: &Survey, points: &[&LocatedPoint], ledger: Ledger) -> Case {
    let mut points = points.to_vec();
    let first = survey.system().axes()[0].index;
    points.sort_by(|a, b| {
        a.kind().cmp(&b.kind()).then(a.point().parameters[first].total_cmp(&b.point().parameters[first]))
    });
    let branch = |point: &LocatedPoint| {
        let mut point = point.clone();
        if let Some(orbit) = &mut point.special.orbit {
            let count = orbit.times.len();
            let kept = (0..ORBIT_SAMPLES.min(count)).map(|k| k * (count - 1) / (ORBIT_SAMPLES.min(count) - 1));
            (orbit.times, orbit.states) = kept.map(|k| (orbit.times[k], orbit.states[k].clone())).unzip();
        }
        let label = carrier_of(&point).into();
        let mut branch = Branch::new(label, point.point().clone());
        branch.is_reachable = survey.setting().reaches(point.point());
        branch.special_points.push_back(point);
        branch
    };
    let mut branches: Vec<Branch> = points.into_iter().map(branch).collect();
    branches.sort_by_key(|branch| !branch.is_reachable);
    assemble::case(survey, Exploration { set: BranchSet { branches, strays: Vec::new() }, ledger, samples: Vec::new() })
}
