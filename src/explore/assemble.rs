//! Turns what a survey found into the result: the wanted curves, each wanted point once, and the evidence.

use super::{Exploration, Survey};
use crate::audit::counted;
use crate::branch::{Branch, BranchSet, SAME, borders, distance, parameter_distance, stability};
use crate::diagram::{Case, Check, Curve, Evidence, Kind, OF_MAPS, Point, SpecialPoint, Verdict};
use crate::problems::{Label, LocatedPoint};
use crate::system::System;

/// The unfinished parts that a case names, and the notes of each check. `evidence.csv` has them all.
const MOST_GAPS: usize = 30;
const MOST_NOTES: usize = 4;

pub(super) fn case(survey: &Survey, Exploration { mut set, mut ledger, samples }: Exploration) -> Case {
    let (system, requested) = (survey.system(), &survey.requested);
    set.branches.iter_mut().for_each(Branch::insert_marks);
    for parameters in set.branches.iter_mut().filter_map(Branch::bridge_doubtful_stability) {
        let place = system.place(&parameters);
        let detail = format!(
            "from {place} on, some cycles have multipliers that cannot be told from 1; they take the stability of those on both sides"
        );
        ledger.record([Evidence::new(Check::Stability, Verdict::Checked, detail).at(&parameters)]);
    }
    attach_strays(survey, &mut set);
    borders::join(system, &mut set);
    let name =
        |label: Label| (label.kind == Kind::Condition).then(|| survey.scope.watch.conditions[label.index].name.clone());
    let is_wanted = |located: &LocatedPoint| {
        located.kind().is_always_listed() || (requested.has(located.kind()) && located.kind() != Kind::Cycle)
    };
    let is_shown = |branch: &Branch| {
        requested.shows(branch.kind())
            || matches!(branch.kind(), Kind::Equilibrium | Kind::Solution)
            || (branch.kind() == Kind::Cycle
                && branch.special_points.iter().any(|located| requested.has(located.kind())))
    };
    let shown: Vec<usize> = (0..set.branches.len()).filter(|&index| is_shown(&set.branches[index])).collect();
    let mut case =
        Case { parameters: survey.request.parameters.clone(), notes: survey.notes.clone(), samples, ..Case::default() };
    for (index, branch) in set.branches.into_iter().enumerate() {
        let Ok(curve) = shown.binary_search(&index) else { continue };
        let remarks = remarks_on(system, &branch, curve);
        for located in branch.special_points.into_iter().filter(is_wanted) {
            let other_curve = located.special.other_curve.and_then(|other| shown.binary_search(&other).ok());
            if let Some(shortfall) = located.shortfall.filter(|_| located.kind() != Kind::End) {
                let (kind, parameters) = (located.kind().name(), &located.point().parameters);
                let detail = format!("the `{kind}` point at {}: {shortfall}", system.place(parameters));
                ledger.record([Evidence::new(Check::Stability, Verdict::Checked, detail).at(parameters)]);
            }
            let special = SpecialPoint { curve, other_curve, name: name(located.label), ..located.special };
            if !case.points.iter().any(|known| repeats(system, known, &special)) {
                case.points.push(special);
            }
        }
        ledger.record(remarks);
        let points = branch.rows.into_iter().map(|(_, point)| point).collect();
        case.curves.push(Curve { kind: branch.label.kind, name: name(branch.label), points });
        case.unreachable_curves = if branch.is_reachable { 0 } else { case.unreachable_curves + 1 };
    }
    ledger.record(saddle_foci(system, &case));
    let has_equilibria = ledger.has_followed();
    add_evidence(&mut case, ledger.into_evidence(system));
    add_notes(survey, &mut case, has_equilibria);
    super::constrained::clear(system, &mut case);
    if system.model().is_forced() {
        drop_phase(&mut case);
    }
    if system.iterates().is_some() {
        rename_for_map(&mut case);
    }
    case
}

/// The entries that name the symmetry of a `branch`, which has the number `curve`, or say that it is singular.
fn remarks_on(system: &System, branch: &Branch, curve: usize) -> Vec<Evidence> {
    const LEAST_ROWS: usize = 5;
    let (mut remarks, Some(first)) = (Vec::new(), branch.points().next()) else { return Vec::new() };
    if let Some(symmetry) = &branch.symmetry {
        remarks.push(Evidence::new(Check::Start, Verdict::Checked, format!("curve {curve} is {symmetry}")));
    }
    let is_still = |row: &Point| parameter_distance(system, &row.parameters, &first.parameters) < 0.01 * SAME;
    let is_neutral = |row: &Point| stability::unstable_directions(system, row).is_none();
    let has_zero = |row: &Point| row.period.is_none() && row.exponents.contains(&0.0.into());
    if system.axes().len() > 1 || branch.kind() == Kind::Solution || branch.rows.len() < LEAST_ROWS {
        return remarks;
    }
    if branch.points().all(|row| is_still(row) && is_neutral(row)) {
        let (solutions, place) =
            (if branch.is_periodic() { "cycles" } else { "equilibria" }, system.place(&first.parameters));
        let detail = format!("curve {curve} is a continuum of {solutions}, all at {place}");
        remarks.push(Evidence::new(Check::Equilibria, Verdict::Beyond, detail).at(&first.parameters));
    } else if system.iterates().is_none() && branch.points().all(has_zero) {
        let detail = format!(
            "curve {curve} is singular throughout: one eigenvalue is 0. Where it attracts from one side alone, it counts as unstable"
        );
        remarks.push(Evidence::new(Check::Equilibria, Verdict::Beyond, detail).at(&first.parameters));
    }
    remarks
}

/// Whether Shilnikov's condition holds: for each loop through a saddle-focus on a line, and each curve of them in a plane.
fn saddle_foci(system: &System, case: &Case) -> Vec<Evidence> {
    let condition =
        |point: &Point| point.coefficients.iter().find(|(name, _)| *name == "shilnikov").map(|own| own.1 > 0.0);
    let loops =
        case.points.iter().filter(|own| own.kind == Kind::Homoclinic).map(|own| std::slice::from_ref(&own.point));
    let curves = case.curves.iter().filter(|curve| curve.kind == Kind::Homoclinic).map(|curve| &curve.points[..]);
    let entry = |rows: &[Point]| {
        let foci: Vec<&Point> = rows.iter().filter(|row| condition(row).is_some()).collect();
        let chaotic: Vec<&Point> = foci.iter().copied().filter(|row| condition(row) == Some(true)).collect();
        let (shown, verdict, outcome) = match chaotic.is_empty() {
            true => (foci, Verdict::Checked, "does not hold"),
            false => (chaotic, Verdict::Beyond, "holds: infinitely many cycles lie beside it"),
        };
        let [first, last] = [shown.first()?, shown.last()?].map(|row| system.place(&row.parameters));
        let place = if first == last { format!("at {first}") } else { format!("from {first} to {last}") };
        let detail = format!("the loop {place} passes a saddle-focus, and Shilnikov's condition {outcome}");
        Some(Evidence::new(Check::Attractors, verdict, detail).at(&shown[0].parameters))
    };
    loops.chain(curves).filter_map(entry).collect()
}

/// What is open is unfinished, and what is beyond the horizon is a note.
fn add_evidence(case: &mut Case, mut evidence: Vec<Evidence>) {
    if case.unreachable_curves > 0 {
        let detail = format!(
            "no orbit from the rough values reaches {}, listed last, across a pole or an invariant boundary; the picture shows that part only with a `view` or a start there",
            counted(case.unreachable_curves, "curve")
        );
        evidence.push(Evidence::new(Check::Horizon, Verdict::Beyond, detail));
    }
    let details = |verdict: Verdict, checks: &[Check], most: usize, rest: &str| {
        let entries = evidence.iter().filter(|entry| entry.verdict == verdict && checks.contains(&entry.check));
        let mut details: Vec<String> = entries.map(|entry| entry.detail.clone()).collect();
        details.dedup();
        if details.len() > most {
            let count = details.split_off(most - 1).len();
            details.push(format!("{count} more {rest}"));
        }
        details
    };
    case.unfinished = details(Verdict::Open, &Check::ALL, MOST_GAPS, "curves or searches");
    for check in Check::ALL {
        case.notes.extend(details(
            Verdict::Beyond,
            &[check],
            MOST_NOTES,
            &format!("notes on `{}` are in evidence.csv", check.name()),
        ));
    }
    evidence.sort_by_key(|entry| entry.check);
    case.evidence = evidence;
}

/// Whether `special` is the point `known` again. Marks and ends belong to their curve; a bifurcation
/// may be met on several.
fn repeats(system: &System, known: &SpecialPoint, special: &SpecialPoint) -> bool {
    let (a, b) = (known.kind, special.kind);
    // A branch point of cycles is interpolated over a long gap.
    let tolerance = if b == Kind::CycleBranchPoint { 100.0 * SAME } else { SAME };
    let belongs = b.codimension().is_some() || (b == Kind::Mark && known.curve == special.curve);
    let is_alike =
        a == b || (system.iterates().is_some() && OF_MAPS.iter().any(|&pair| pair == (a, b) || pair == (b, a)));
    belongs && is_alike && known.name == special.name && distance(system, &known.point, &special.point) < tolerance
}

/// Notes what the user may not expect: degenerate points, and an empty window.
fn add_notes(survey: &Survey, case: &mut Case, has_equilibria: bool) {
    let system = survey.system();
    for special in case.points.iter().filter(|special| special.degenerate && special.kind != Kind::Degenerate) {
        let (kind, place) = (special.kind.name(), system.place(&special.point.parameters));
        case.notes.push(format!(
            "the `{kind}` point at {place} is degenerate: its first two Lyapunov coefficients vanish, as at a centre"
        ));
    }
    if case.curves.is_empty() && case.unfinished.is_empty() {
        let cause =
            if !has_equilibria && !system.model().is_forced() { ": no equilibrium was found in it" } else { "" };
        case.notes.push(format!("nothing of the wanted types lies in the window{cause}"));
    }
}

/// Puts each point that was met on no curve on the branch of its equilibrium, or else on the first. With no
/// branch at all, it makes one of its own.
fn attach_strays(survey: &Survey, set: &mut BranchSet) {
    for located in std::mem::take(&mut set.strays) {
        let Point { parameters, state, .. } = located.point().clone();
        let equilibrium = Point { parameters, state, ..Point::default() };
        if set.branches.is_empty() {
            set.branches.push(Branch::new(located.label, located.point().clone()));
        }
        let holder = set.holder(survey.system(), Kind::Equilibrium.into(), &equilibrium);
        set.branches[holder.unwrap_or(0)].special_points.push_back(located);
    }
}

/// Takes the phase of a forcing out of every state.
fn drop_phase(case: &mut Case) {
    let rows = case.curves.iter_mut().flat_map(|curve| &mut curve.points);
    for point in rows.chain(case.points.iter_mut().map(|special| &mut special.point)) {
        point.state.pop();
        point.extent.pop();
    }
    for special in &mut case.points {
        for state in special.orbit.iter_mut().flat_map(|orbit| &mut orbit.states) {
            state.pop();
        }
    }
}

/// Gives a map's points of a longer period the types of cycles.
fn rename_for_map(case: &mut Case) {
    let rename = |kind: &mut Kind, point: &Point| {
        let applies = point.period.is_some() || *kind == Kind::BogdanovTakens;
        *kind = OF_MAPS.into_iter().find(|(solved, _)| applies && solved == kind).map_or(*kind, |(_, shown)| shown);
    };
    case.curves.iter_mut().for_each(|curve| rename(&mut curve.kind, &curve.points[0]));
    case.points.iter_mut().for_each(|special| rename(&mut special.kind, &special.point));
}
