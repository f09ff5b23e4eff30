//! Along a branch, the number of unstable directions changes only at special points, and by no more than they account for.

use std::f64::consts::PI;

use nalgebra::Complex;

use super::{Setting, counted};
use crate::branch::{Branch, BranchSet, parameter_distance, stability};
use crate::diagram::{Check, EndReason, Evidence, Kind, Point, Verdict};
use crate::problems::{Cycle, EquilibriumPoint, Hopf, LocatedPoint};
use crate::system::System;

/// An exponent is critical at a special point if its real part is below this: times its modulus for an
/// eigenvalue, and as it is for the logarithm of a multiplier.
const CRITICAL: [f64; 2] = [1e-7, 1e-5];
/// Two critical pairs with frequencies this near are one double pair.
const SAME_FREQUENCY: f64 = 1e-6;
/// On a branch that is vertical to within this share of the range, a special point anywhere accounts for a change.
const SAME_PARAMETER: f64 = 1e-5;
/// The most that the logarithm of a multiplier jumps across 0 between two meshes.
const JUMP_AT_FOLD: f64 = 0.1;
/// The relative change in a parameter that solving for a point again may make.
const ROUND_OFF: f64 = 1e-13;
/// The branch's direction beside a point is taken at this share of the distance between two rows.
const BESIDE: f64 = 1e-2;
const BISECTIONS: usize = 40;
/// The most points that are added to one branch.
const MOST_MENDS: usize = 8;

/// The rows on both sides of a change that no special point accounts for.
type Change = (usize, usize);

fn is_audited(branch: &Branch) -> bool {
    branch.kind().codimension() == Some(0)
}

/// The exponents of `point` that are on the axis, one of each complex pair.
fn critical(system: &System, point: &Point) -> Vec<Complex<f64>> {
    let are_eigenvalues = point.period.is_none() && system.iterates().is_none();
    let is_critical =
        |value: &Complex<f64>| value.re.abs() <= if are_eigenvalues { CRITICAL[0] * value.norm() } else { CRITICAL[1] };
    stability::exponents(system, point).iter().copied().filter(|value| value.im >= 0.0 && is_critical(value)).collect()
}

/// The bifurcations that `branch` has at its row `point`.
fn bifurcations_at<'a>(branch: &'a Branch, point: &'a Point) -> impl Iterator<Item = &'a LocatedPoint> {
    let is_there = move |located: &&LocatedPoint| {
        // A point at a curve's first row may have been solved for once more.
        let mut pairs = located.point().parameters.iter().zip(&point.parameters);
        located.kind().is_bifurcation() && pairs.all(|(own, other)| (own - other).abs() <= ROUND_OFF * own.abs())
    };
    branch.special_points.iter().filter(is_there)
}

/// The most directions that change at `located`.
fn capacity(system: &System, located: &LocatedPoint) -> usize {
    let pairs = critical(system, located.point())
        .iter()
        .map(|value| if value.im == 0.0 || value.im == PI { 1 } else { 2 })
        .sum();
    match located.kind() {
        Kind::Fold | Kind::CycleFold | Kind::PeriodDoubling => usize::max(pairs, 1),
        Kind::Hopf | Kind::Torus => usize::max(pairs, 2),
        _ => located.point().exponents.len(),
    }
}

/// The rows whose flag of stability differs from that of the next.
fn flips(branch: &Branch) -> impl Iterator<Item = usize> {
    let differ = |(a, b): (&Point, &Point)| a.stable.zip(b.stable).is_some_and(|(a, b)| a != b);
    branch.chords().enumerate().filter_map(move |(k, chord)| differ(chord).then_some(k))
}

fn is_clear(system: &System, row: &Point) -> bool {
    let margin = stability::least_multiplier_margin(system);
    stability::exponents(system, row).iter().all(|value| value.re.abs() > margin)
}

/// Takes the flags off the last cycles before `branch` ends on another, if their stability seems to change. The
/// multiplier across that other branch tends to 1, so the error of the mesh decides on which side it lies.
fn withdraw_flags_at_junctions(system: &System, branch: &mut Branch) {
    let junctions = branch.ends.iter().flatten().filter(|end| end.reason == EndReason::BranchPoint);
    let places: Vec<Vec<f64>> = junctions.map(|end| end.point.parameters.clone()).collect();
    for place in places {
        let is_there =
            |row: &Point| row.period.is_some() && parameter_distance(system, &place, &row.parameters) < SAME_PARAMETER;
        let is_doubtful = |&(first, last): &Change| is_there(&branch.rows[first].1) && is_there(&branch.rows[last].1);
        if unexplained(system, branch).iter().any(is_doubtful) {
            branch.rows.iter_mut().filter(|(_, row)| is_there(row)).for_each(|(_, row)| row.stable = None);
        }
    }
}

/// Takes the flag off each cycle at which it changes by a multiplier that cannot be told from 1.
fn withdraw_doubtful_flags(system: &System, branch: &mut Branch) {
    let rows: Vec<usize> = flips(branch).flat_map(|k| [k, k + 1]).collect();
    for k in rows {
        let row = &mut branch.rows[k].1;
        if row.period.is_some() && !is_clear(system, row) {
            row.stable = None;
        }
    }
}

fn unexplained(system: &System, branch: &Branch) -> Vec<Change> {
    let row = |k: usize| &branch.rows[k].1;
    let count =
        |k: usize| Some((k, stability::unstable_directions(system, row(k)).filter(|_| row(k).stable.is_some())?));
    let counts: Vec<(usize, usize)> = (0..branch.rows.len()).filter_map(count).collect();
    let is_unexplained = |pair: &&[(usize, usize)]| {
        let between = (pair[0].0..=pair[1].0).flat_map(|k| bifurcations_at(branch, row(k)));
        // An eigenvalue that is 0 to round-off along a stretch has no one place at which it crosses.
        let zeros = |k: usize| row(k).exponents.iter().filter(|&&value| value == Complex::ZERO).count();
        let steps = (pair[0].0..pair[1].0).filter(|&k| !branch.is_periodic() && row(k).stable.is_some());
        let hidden = steps.map(zeros).max().unwrap_or(0);
        pair[0].1 != pair[1].1
            && pair[0].1.abs_diff(pair[1].1) > hidden + between.map(|located| capacity(system, located)).sum::<usize>()
    };
    let mut changes: Vec<Change> =
        counts.windows(2).filter(is_unexplained).map(|pair| (pair[0].0, pair[1].0)).collect();
    // Where the multipliers are too inexact to count, the flag that the tables show must still be consistent.
    for k in flips(branch).filter(|&k| is_clear(system, row(k)) && is_clear(system, row(k + 1))) {
        if !changes.iter().any(|&(first, last)| first <= k && k < last) {
            changes.push((k, k + 1));
        }
    }
    let is_at_special_point = |&(first, last): &Change| {
        let is_near = |located: &LocatedPoint, k: usize| {
            parameter_distance(system, &located.point().parameters, &row(k).parameters) < SAME_PARAMETER
        };
        let mut others = branch.special_points.iter().filter(|located| located.kind().is_bifurcation());
        branch.is_periodic() && others.any(|located| is_near(located, first) && is_near(located, last))
    };
    changes.retain(|change| !is_at_special_point(change));
    changes
}

/// Whether a change lies among cycles so unstable that it may be an error, and bounds no stable stretch of any width.
fn is_swamped(system: &System, branch: &Branch, (first, last): Change) -> bool {
    let growth = |k: usize| stability::exponents(system, &branch.rows[k].1).first().map_or(0.0, |value| value.re);
    let [milder, wilder] = if growth(first) < growth(last) { [first, last] } else { [last, first] };
    let is_beside = |located: &LocatedPoint| {
        let distance = parameter_distance(system, &located.point().parameters, &branch.rows[milder].1.parameters);
        located.kind().is_bifurcation() && distance < SAME_PARAMETER
    };
    branch.is_periodic()
        && stability::is_swamped(system, &branch.rows[wilder].1)
        && (growth(milder) > 0.0 || branch.special_points.iter().any(is_beside))
}

/// The special point of a change and its arclength, by bisection on the number of unstable directions.
fn locate(system: &System, branch: &Branch, (first, last): Change) -> Option<(f64, LocatedPoint)> {
    let count = |point: &Point| stability::exponents(system, point).iter().filter(|value| value.re > 0.0).count();
    let ((mut before, start), (mut after, end)) = (branch.rows[first].clone(), branch.rows[last].clone());
    let (rows, margin) = ([before, after], BESIDE * (after - before));
    let mut point = start.clone();
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (before + after);
        // Newton's method fails right at a branch point.
        let Some(there) = branch.point_at(middle) else { break };
        *(if count(&there) == count(&start) { &mut before } else { &mut after }) = middle;
        point = there;
    }
    let nearest = |point: &Point| {
        stability::exponents(system, point).iter().copied().min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()))
    };
    let turns_between = |arclengths: [f64; 2], exact: bool| {
        let [first, last] = arclengths.map(|arclength| Some(branch.footprint(arclength, exact)?.slopes[0]));
        Some(first? * last? < 0.0)
    };
    // A step over two folds ends in the direction in which it began.
    let turns = turns_between(rows, false)?
        || turns_between([before - margin, before + margin], true) == Some(true)
        || parameter_distance(system, &start.parameters, &end.parameters) < SAME_PARAMETER;
    let value = nearest(&point).filter(|value| {
        let ends = [&start, &end].map(|row| nearest(row).map_or(0.0, |own| own.re.abs()));
        // Where the branch turns, a multiplier passes 1, even if the error of the mesh makes it jump.
        let is_fold = turns && branch.kind() == Kind::Cycle && value.im == 0.0 && value.re.abs() < JUMP_AT_FOLD;
        is_fold || value.re.abs() < 1e-3 * ends[0].max(ends[1])
    })?;
    let kind = match (branch.kind(), system.iterates().is_some() || branch.is_periodic()) {
        (Kind::Cycle, _) if value.im == 0.0 => {
            if turns {
                Kind::CycleFold
            } else {
                Kind::CycleBranchPoint
            }
        }
        _ if value.im == 0.0 => {
            if turns {
                Kind::Fold
            } else {
                Kind::BranchPoint
            }
        }
        (_, true) => {
            if value.im == PI {
                Kind::PeriodDoubling
            } else {
                Kind::Torus
            }
        }
        (_, false) => Kind::Hopf,
    };
    let located = branch.record(kind, before)?;
    let is_new =
        |known: &LocatedPoint| known.kind() != kind || !crate::branch::is_same(system, known.point(), located.point());
    branch.special_points.iter().all(is_new).then_some((before, located))
}

/// The special points that coincide with one that was reported, and that it hid.
fn hidden(setting: Setting, branch: &Branch) -> Vec<LocatedPoint> {
    let (system, mut found) = (&setting.scope.system, Vec::new());
    for (k, (arclength, row)) in branch.rows.iter().enumerate().filter(|(_, (_, row))| row.stable.is_none()) {
        let reported: Vec<&LocatedPoint> = bifurcations_at(branch, row).collect();
        // An exponent that is critical beside the point too belongs to a centre.
        let is_isolated = |side: Option<usize>| {
            side.and_then(|k| branch.rows.get(k)).is_some_and(|(_, row)| critical(system, row).is_empty())
        };
        if reported.is_empty() || !is_isolated(k.checked_sub(1)) || !is_isolated(Some(k + 1)) {
            continue;
        }
        for value in critical(system, row).into_iter().filter(|value| value.im > 0.0) {
            if row.period.is_some() || system.iterates().is_some() {
                let kind = if value.im == PI { Kind::PeriodDoubling } else { Kind::Torus };
                let is_new = value.im.sin().abs() > 0.01 || value.im == PI;
                if is_new
                    && reported
                        .iter()
                        .copied()
                        .chain(&found)
                        .all(|own: &LocatedPoint| own.kind() != kind || own.point().parameters != row.parameters)
                {
                    found.extend(branch.record(kind, *arclength));
                }
                continue;
            }
            let is_it = |own: &LocatedPoint| {
                own.point().frequency.is_some_and(|own| (own / value.im - 1.0).abs() < SAME_FREQUENCY)
            };
            let is_there = |own: &&LocatedPoint| {
                parameter_distance(system, &own.point().parameters, &row.parameters) < SAME_PARAMETER
            };
            if !branch.special_points.iter().chain(&found).filter(is_there).any(is_it) {
                found.extend(Hopf::at(system, &EquilibriumPoint::of(system, row), value.im));
            }
        }
    }
    found
}

/// Adds the special points that are missing. Returns them, each with the position of its branch.
pub(crate) fn mend(setting: Setting, set: &mut BranchSet) -> Vec<(usize, LocatedPoint)> {
    let (system, mut added) = (setting.system(), Vec::new());
    for (position, branch) in set.branches.iter_mut().enumerate().filter(|(_, branch)| is_audited(branch)) {
        let mut own = hidden(setting, branch);
        withdraw_flags_at_junctions(system, branch);
        withdraw_doubtful_flags(system, branch);
        own.iter().for_each(|located| branch.insert_special_point(located.clone()));
        for _ in 0..MOST_MENDS {
            let changes = unexplained(system, branch).into_iter().filter(|&change| !is_swamped(system, branch, change));
            let Some((arclength, located)) = changes.take(MOST_MENDS).find_map(|change| locate(system, branch, change))
            else {
                break;
            };
            branch.insert_row(arclength, Point { stable: None, ..located.point().clone() });
            branch.insert_special_point(located.clone());
            own.push(located);
        }
        added.extend(own.into_iter().map(|located| (position, located)));
    }
    added
}

pub(crate) fn evidence(setting: Setting, set: &BranchSet) -> Vec<Evidence> {
    let (system, mut evidence, mut swamped) = (setting.system(), Vec::new(), Vec::new());
    for branch in set.branches.iter().filter(|branch| is_audited(branch)) {
        let (doubtful, faults): (Vec<Change>, Vec<Change>) =
            unexplained(system, branch).into_iter().partition(|&change| is_swamped(system, branch, change));
        swamped.extend(doubtful.into_iter().map(|(first, _)| &branch.rows[first].1));
        for (_, row) in faults.iter().flat_map(|&(first, last)| [&branch.rows[first], &branch.rows[last]]) {
            log::debug!(
                "beside a change of stability, {} has the exponents {:.3?}",
                system.place(&row.parameters),
                row.exponents
            );
        }
        if let Some(&(first, _)) = faults.first() {
            let (row, kind) = (&branch.rows[first].1, branch.kind().name());
            let place = system.place(&row.parameters);
            let detail = format!(
                "the stability of the `{kind}` curve near {place}: it changes, and no special point was found there"
            );
            evidence.push(setting.fault(Check::Stability, row, detail));
        }
        for hopf in branch.special_points.iter().filter(|located| located.kind() == Kind::Hopf && !branch.is_periodic())
        {
            let (point, frequency) = (hopf.point(), hopf.point().frequency.unwrap_or(0.0));
            let pairs = critical(system, point)
                .iter()
                .filter(|value| (value.im / frequency - 1.0).abs() < SAME_FREQUENCY)
                .count();
            if pairs > 1 {
                let place = system.place(&point.parameters);
                let detail = format!(
                    "the cycles born at {place}: {pairs} equal pairs of eigenvalues cross there, and not each family is started"
                );
                let (modes, _) = Cycle::modes(system, point, &EquilibriumPoint::of(system, point));
                let guaranteed = format!(
                    "at {place}, {pairs} equal pairs of eigenvalues cross. The families that symmetry guarantees are started, and named in evidence.csv; others may exist"
                );
                evidence.push(match modes.is_empty() {
                    true => setting.fault(Check::Stability, point, detail),
                    false => Evidence::new(Check::Stability, Verdict::Beyond, guaranteed).at(&point.parameters),
                });
            }
        }
    }
    if let Some(first) = swamped.first() {
        let (count, place) = (counted(swamped.len(), "change"), system.place(&first.parameters));
        let detail = format!(
            "beside multipliers above 1e5 the others are inexact: {count} among unstable cycles, as at {place}, may be no bifurcation"
        );
        evidence.push(Evidence::new(Check::Stability, Verdict::Beyond, detail).at(&first.parameters));
    }
    if !evidence.iter().any(Evidence::is_open) {
        let count = counted(set.branches.iter().filter(|branch| is_audited(branch)).count(), "curve");
        let detail =
            format!("along {count}, special points account for each change in the number of unstable directions");
        evidence.insert(0, Evidence::new(Check::Stability, Verdict::Checked, detail));
    }
    evidence
}
