//! Turns an atlas into the result: the wanted curves, and each wanted point once.

use super::Survey;
use super::atlas::Atlas;
use super::likeness::{SAME, distance};
use crate::diagram::{Case, Curve, Kind, Point, SpecialPoint};
use crate::problems::{Finding, Label};

pub(super) fn case(survey: &Survey, mut atlas: Atlas) -> Case {
    let (system, wants) = (&survey.system, &survey.wants);
    attach_strays(survey, &mut atlas);
    let name =
        |label: Label| (label.kind == Kind::Condition).then(|| survey.watch.conditions[label.index].name.clone());
    let is_wanted = |finding: &Finding| {
        matches!(finding.kind(), Kind::Mark | Kind::End | Kind::Degenerate) || wants.has(finding.kind())
    };
    let is_shown = |track: &super::track::Track| {
        wants.shows(track.kind())
            || (track.kind() == Kind::Cycle && track.findings.iter().any(|finding| wants.has(finding.kind())))
    };
    let shown: Vec<usize> = (0..atlas.tracks.len()).filter(|&index| is_shown(&atlas.tracks[index])).collect();
    let mut case = Case {
        parameters: survey.request.parameters.clone(),
        unfinished: atlas.unfinished,
        notes: atlas.notes,
        ..Case::default()
    };
    for (index, track) in atlas.tracks.into_iter().enumerate() {
        case.unfinished.extend(track.unfinished);
        let Ok(curve) = shown.binary_search(&index) else { continue };
        for finding in track.findings.into_iter().filter(is_wanted) {
            let other_curve = finding.special.other_curve.and_then(|other| shown.binary_search(&other).ok());
            let special = SpecialPoint { curve, other_curve, name: name(finding.label), ..finding.special };
            // A branch point of cycles is interpolated over a long gap.
            let tolerance = if special.kind == Kind::CycleBranchPoint { 100.0 * SAME } else { SAME };
            // Marks and ends belong to their curve; a bifurcation may be met on several.
            let repeats = |known: &SpecialPoint| {
                let belongs =
                    special.kind.codimension().is_some() || (special.kind == Kind::Mark && known.curve == curve);
                belongs
                    && known.kind == special.kind
                    && known.name == special.name
                    && distance(system, &known.point, &special.point) < tolerance
            };
            if !case.points.iter().any(repeats) {
                case.points.push(special);
            }
        }
        let points = track.rows.into_iter().map(|(_, point)| point).collect();
        case.curves.push(Curve { kind: track.label.kind, name: name(track.label), points });
    }
    for special in case.points.iter().filter(|special| special.degenerate && special.kind != Kind::Degenerate) {
        let (kind, place) = (special.kind.name(), system.place(&special.point.parameters));
        case.notes.push(format!(
            "the `{kind}` point at {place} is degenerate: its first two Lyapunov coefficients vanish, as at a centre"
        ));
    }
    if case.curves.is_empty() && case.unfinished.is_empty() {
        case.notes.push("nothing of the wanted types lies in the window".to_owned());
    }
    case.unfinished.dedup();
    case
}

/// Puts each point that was met on no curve on the branch of its equilibrium, or else on the first.
fn attach_strays(survey: &Survey, atlas: &mut Atlas) {
    for finding in std::mem::take(&mut atlas.strays) {
        let Point { parameters, state, .. } = finding.point().clone();
        let equilibrium = Point { parameters, state, ..Point::default() };
        let holder = atlas
            .tracks
            .iter()
            .position(|track| track.kind() == Kind::Equilibrium && track.contains(&survey.system, &equilibrium));
        if let Some(track) = atlas.tracks.get_mut(holder.unwrap_or(0)) {
            track.findings.push(finding);
        }
    }
}
