//! The points at which two curves of bifurcations cross in the plane of the parameters.

use super::Survey;
use crate::branch::{Branch, BranchSet, SAME, parameter_distance};
use crate::diagram::{Check, Evidence, Kind, Verdict};
use crate::problems::LocatedPoint;
use crate::system::System;

/// The chords that stand for each piece of a curve.
const CHORDS: usize = 4;
/// Curves that meet at a smaller angle touch, or coincide as mirror images do.
const LEAST_ANGLE: f64 = 1e-4;
/// No crossing is solved for within this share of the window from one that could not be.
const SAME_FAILURE: f64 = 30.0 * SAME;

/// The crossings with curves of cycles that are solved for. Each takes about 5 ms and keeps an orbit.
const MOST_OF_CYCLES: f64 = 100.0;

/// A corner of a polygon: the arclength, and the free parameters.
type Corner = (f64, [f64; 2]);

/// Adds them, in the order of the curves. Returns the entries for those that are left.
pub(super) fn add(survey: &Survey, set: &mut BranchSet) -> Vec<Evidence> {
    let mut evidence: Vec<Evidence> = Vec::new();
    let system = survey.system();
    let takes_part = |branch: &Branch| branch.kind().is_bifurcation() && survey.requested.shows(branch.kind());
    let polygons: Vec<Vec<Corner>> =
        set.branches.iter().map(|branch| if takes_part(branch) { polygon(branch) } else { Vec::new() }).collect();
    let (most, mut of_cycles) = ((MOST_OF_CYCLES * system.numerics.horizon) as usize, 0);
    for second in 0..polygons.len() {
        for first in 0..=second {
            for rough in intersections(&polygons[first], &polygons[second], first == second) {
                let branches = [&set.branches[first], &set.branches[second]];
                let has_cycles = branches.iter().any(|branch| branch.is_periodic());
                of_cycles += usize::from(has_cycles);
                if (has_cycles && of_cycles > most) || survey.progress.is_stopped() {
                    continue;
                }
                let Some(near) =
                    refine(system, branches, rough, false).filter(|at| is_new(system, set, branches[0], at[0]))
                else {
                    continue;
                };
                let Some(entry) = unsolved(system, branches[0], near[0]) else { continue };
                // Where several curves end in one point, their errors make them cross again and again.
                if evidence
                    .iter()
                    .any(|own| parameter_distance(system, &own.parameters, &entry.parameters) < SAME_FAILURE)
                {
                    continue;
                }
                let Some((arclengths, special_points)) = locate(system, branches, near) else {
                    evidence.push(entry);
                    continue;
                };
                if !is_new(system, set, branches[0], arclengths[0]) {
                    continue;
                }
                let [mut located, other] = special_points;
                set.branches[first].insert_row(arclengths[0], located.point().clone());
                set.branches[second].insert_row(arclengths[1], other.point().clone());
                located.special.other_curve = Some(second);
                set.branches[first].special_points.push_back(located);
                set.limit_replays();
            }
        }
    }
    if survey.progress.is_stopped() {
        return vec![Evidence::new(Check::Horizon, Verdict::Open, "the crossings of curves: the run was interrupted")];
    }
    let detail = format!(
        "only the first {most} places where curves of cycles cross others are solved for; a larger `horizon` solves for more"
    );
    evidence.extend((of_cycles > most).then(|| Evidence::new(Check::Horizon, Verdict::Beyond, detail)));
    evidence
}

/// Roughly the free parameters at which curves of period doublings of one generation cross.
pub(super) fn of_doublings(set: &BranchSet) -> Vec<[f64; 2]> {
    let curves: Vec<(&Branch, Vec<Corner>)> =
        set.of_kind(Kind::PeriodDoubling).map(|branch| (branch, polygon(branch))).collect();
    let mut places = Vec::new();
    for (second, (branch, own)) in curves.iter().enumerate() {
        for (first, (other, others)) in curves[..=second].iter().enumerate() {
            if other.doublings == branch.doublings {
                let found = intersections(own, others, first == second).into_iter();
                let footprints = found.filter_map(|[arclength, _]| branch.footprint(arclength, false));
                places.extend(footprints.map(|at| [at.values[0], at.values[1]]));
            }
        }
    }
    places
}

fn polygon(branch: &Branch) -> Vec<Corner> {
    let inner = branch.spans.iter().flat_map(|span| {
        let (low, high) = (span.from.min(span.to), span.from.max(span.to));
        (0..CHORDS).map(move |chord| low + (high - low) * chord as f64 / CHORDS as f64)
    });
    let corner =
        |arclength: f64| branch.footprint(arclength, false).map(|at| (arclength, [at.values[0], at.values[1]]));
    inner.chain(branch.reach().map(|(_, last)| last)).filter_map(corner).collect()
}

/// The shares (s, t) with s a - t b = gap.
fn solve(a: [f64; 2], b: [f64; 2], gap: [f64; 2]) -> [f64; 2] {
    let cross = |u: [f64; 2], v: [f64; 2]| u[0] * v[1] - u[1] * v[0];
    [cross(gap, b) / cross(a, b), cross(gap, a) / cross(a, b)]
}

/// The arclengths on both polygons wherever they cross.
fn intersections(first: &[Corner], second: &[Corner], same: bool) -> Vec<[f64; 2]> {
    let step = |from: &Corner, to: &Corner| [to.1[0] - from.1[0], to.1[1] - from.1[1]];
    let mut found = Vec::new();
    for (index, a) in first.windows(2).enumerate() {
        let apart = |b: &[Corner], k: usize| {
            (b[0].1[k] < a[0].1[k].min(a[1].1[k]) && b[1].1[k] < a[0].1[k].min(a[1].1[k]))
                || (b[0].1[k] > a[0].1[k].max(a[1].1[k]) && b[1].1[k] > a[0].1[k].max(a[1].1[k]))
        };
        for b in second.windows(2).skip(if same { index + 2 } else { 0 }).filter(|b| !apart(b, 0) && !apart(b, 1)) {
            let [s, t] = solve(step(&a[0], &a[1]), step(&b[0], &b[1]), step(&a[0], &b[0]));
            if (0.0..=1.0).contains(&s) && (0.0..=1.0).contains(&t) {
                found.push([a[0].0 + s * (a[1].0 - a[0].0), b[0].0 + t * (b[1].0 - b[0].0)]);
            }
        }
    }
    found
}

/// Whether no point of codimension 2 is known at this `arclength` of `branch`.
fn is_new(system: &System, set: &BranchSet, branch: &Branch, arclength: f64) -> bool {
    let Some(at) = branch.footprint(arclength, false) else { return false };
    let parameters = system.parameters(&at.values);
    let is_here = |located: &LocatedPoint| {
        // At a double zero eigenvalue the curves touch, and round-off makes them cross nearby.
        let touch = matches!(located.kind(), Kind::BogdanovTakens | Kind::NilpotentSaddle);
        let reach = if touch { 1e3 * SAME } else { 3.0 * SAME };
        located.kind().codimension() == Some(2)
            && parameter_distance(system, &parameters, &located.point().parameters) < reach
    };
    !set.special_points().any(is_here)
}

/// The crossing of the exact curves near that of their interpolants, with its arclength and its point on each.
fn locate(system: &System, branches: [&Branch; 2], near: [f64; 2]) -> Option<([f64; 2], [LocatedPoint; 2])> {
    let arclengths = refine(system, branches, near, true)?;
    let [first, second] = [0, 1].map(|k| branches[k].record(Kind::Crossing, arclengths[k]));
    Some((arclengths, [first?, second?]))
}

/// The entry for a crossing of the interpolants that the exact curves do not bear out.
fn unsolved(system: &System, branch: &Branch, arclength: f64) -> Option<Evidence> {
    let parameters = system.parameters(&branch.footprint(arclength, false)?.values);
    let place = system.place(&parameters);
    let detail =
        format!("two curves come within their interpolation error at {place}, and no `crossing` was found there");
    Some(Evidence::new(Check::Ends, Verdict::Checked, detail).at(&parameters))
}

/// Newton's method in the two arclengths.
fn refine(system: &System, branches: [&Branch; 2], mut arclengths: [f64; 2], exact: bool) -> Option<[f64; 2]> {
    let mut previous = f64::INFINITY;
    for _ in 0..12 {
        let (a, b) = (branches[0].footprint(arclengths[0], exact)?, branches[1].footprint(arclengths[1], exact)?);
        let scales = system.parameter_scales(&a.values);
        let [along_a, along_b] = [&a, &b].map(|at| [0, 1].map(|k| at.slopes[k] / scales[k]));
        let sine = (along_a[0] * along_b[1] - along_a[1] * along_b[0])
            / (along_a[0].hypot(along_a[1]) * along_b[0].hypot(along_b[1]));
        let shifts = solve(along_a, along_b, [0, 1].map(|k| (b.values[k] - a.values[k]) / scales[k]));
        let length = shifts[0].hypot(shifts[1]);
        if !(sine.abs() > LEAST_ANGLE && length < previous.max(1e-8)) {
            return None;
        }
        arclengths = [arclengths[0] + shifts[0], arclengths[1] + shifts[1]];
        if length < 1e-8 {
            return Some(arclengths);
        }
        previous = 0.7 * length;
    }
    None
}
