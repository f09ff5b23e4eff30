//! Equilibria of a piecewise model. Each branch is followed in one smooth piece as far as its border,
//! and goes on in the piece beyond, or as a pseudo-equilibrium on the jump.

use std::sync::Arc;

use super::atlas::Atlas;
use super::likeness::is_same;
use super::restart::{Outcome, boxed};
use super::seeds::{Relation, Seed};
use super::track::Track;
use super::{Survey, equilibria};
use crate::continuation::Problem;
use crate::diagram::{EndReason, Kind};
use crate::linalg::generic_vector;
use crate::model::Side;
use crate::problems::{Equilibrium, Finding, Guess, Rest};
use crate::system::{Interval, System};

/// The distances from a border at which the branch beyond is tried.
const DISTANCES: [f64; 2] = [1e-4, 3e-6];

fn is_in_piece(system: &System, state: &[f64], parameters: &[f64]) -> bool {
    system.margins(&system.to_user(state), parameters).iter().all(|margin| margin.value > 1e-10 * margin.size)
}

/// Whether the scaled `state` is an equilibrium of `system`.
pub(super) fn is_equilibrium(system: &System, state: &[f64], parameters: &[f64]) -> bool {
    Rest::search(system, state, parameters)
        .is_some_and(|found| found.state.iter().zip(state).all(|(a, b)| (a - b).abs() < 1e-7 * b.abs().max(1.0)))
}

fn with_side(system: &System, mut sides: Vec<Side>, switch: usize, side: Side) -> Arc<System> {
    sides[switch] = side;
    Arc::new(system.in_piece(Some(&sides)))
}

/// The branches through `rests`, and through the equilibria that the pieces around the rough values
/// have at each of `samples`.
pub(super) fn seeds(survey: &Survey, rests: &[Rest], samples: impl IntoIterator<Item = Vec<f64>>) -> Vec<Seed> {
    let (system, guess) = (&survey.system, survey.scaled(&survey.request.guess));
    // An equilibrium on both a corner and the edge of a range belongs to the piece inside the range.
    let sides_at = |state: &[f64], parameters: &[f64]| {
        let inward = |(x, range): (f64, &Option<Interval>)| range.map_or(x, |range| x + 1e-12 * (range.at(0.5) - x));
        system.model().sides_at(
            &system.to_user(state).into_iter().zip(system.ranges()).map(inward).collect::<Vec<_>>(),
            parameters,
        )
    };
    let in_own_piece = |rest: &Rest| {
        Seed::equilibrium(survey, &Arc::new(system.in_piece(Some(&sides_at(&rest.state, &rest.parameters)))), rest)
    };
    let mut seeds: Vec<Seed> = rests.iter().map(in_own_piece).collect();
    for (round, parameters) in samples.into_iter().enumerate() {
        let sides = sides_at(&guess, &parameters);
        for (switch, side) in
            (0..sides.len()).flat_map(|switch| [Side::Below, Side::Above, Side::Sliding].map(|side| (switch, side)))
        {
            let piece = with_side(system, sides.clone(), switch, side);
            let jumps = |rest: &Rest| {
                [Side::Below, Side::Above].iter().all(|&side| {
                    !is_equilibrium(&with_side(system, sides.clone(), switch, side), &rest.state, &parameters)
                })
            };
            let found = equilibria::from_starts(
                &piece,
                equilibria::scattered_starts(&piece, &guess, round, 8, 1.0),
                &parameters,
            );
            let admitted = found
                .iter()
                .filter(|rest| is_in_piece(&piece, &rest.state, &parameters) && (side != Side::Sliding || jumps(rest)));
            seeds.extend(admitted.map(|rest| Seed::equilibrium(survey, &piece, rest)));
        }
    }
    seeds
}

/// The branches of the other pieces that end in the point `border`.
pub(super) fn beyond(survey: &Survey, border: &Finding, rest: &Rest) -> Vec<Seed> {
    let Some(own) = &border.sides else { return Vec::new() };
    let piece = |side: Side| with_side(&survey.system, own.clone(), border.label.index, side);
    let mut sides: Vec<Side> = [Side::Below, Side::Above]
        .into_iter()
        .filter(|&side| is_equilibrium(&piece(side), &rest.state, &rest.parameters))
        .collect();
    if sides.len() == 1 {
        sides.push(Side::Sliding);
    }
    let seed = |side: Side| {
        let (system, guess) = (piece(side), Equilibrium::near(&piece(side), &survey.watch, rest));
        Seed::new(Kind::Equilibrium, border.point().clone(), Relation::Nearby, move || {
            into_piece(&system, guess.clone())
        })
    };
    sides.into_iter().filter(|&side| side != own[border.label.index]).map(seed).collect()
}

/// A solution just inside the piece, from `guess` on its border.
fn into_piece(system: &System, guess: Guess<Equilibrium>) -> Outcome {
    // Any direction but the parameter's, since pseudo-equilibria may form a vertical family.
    let metric = guess.problem.metric(&guess.u);
    let oblique =
        generic_vector(guess.u.len(), 0).iter().enumerate().map(|(i, entry)| entry * metric.scale(i)).collect();
    let on_border = guess.clone().settle(vec![oblique])?.solution;
    let tangent = metric.unit(&on_border.tangents[0]);
    let beside = |distance: f64| {
        let u = on_border.u.iter().zip(&tangent).map(|(u, slope)| u + distance * slope).collect();
        Guess { problem: guess.problem.clone(), u }.settle(vec![tangent.clone()]).ok()
    };
    let mut tried = DISTANCES.into_iter().flat_map(|distance| [distance, -distance]).filter_map(beside);
    tried
        .find(|launch| is_in_piece(system, &launch.solution.u, &system.parameters(&launch.solution.u)))
        .map_or(Ok(None), boxed)
}

/// Joins the branches of equilibria that meet end to end on a border.
pub(super) fn join(system: &System, atlas: &mut Atlas) {
    let border_end = |track: &Track, last: bool| {
        let row = &if last { track.rows.last() } else { track.rows.first() }?.1;
        let is_end = |end: &Finding| end.special.reason == Some(EndReason::Border) && is_same(system, end.point(), row);
        track.findings.iter().position(is_end).filter(|_| track.kind() == Kind::Equilibrium)
    };
    let meeting = |tracks: &[Track]| {
        let ends = || {
            (0..tracks.len())
                .flat_map(|k| [true, false].map(|last| Some((k, last, border_end(&tracks[k], last)?))))
                .flatten()
        };
        let point = |(k, _, place): (usize, bool, usize)| tracks[k].findings[place].point();
        ends().find_map(|a| Some((a, ends().find(|&b| b.0 > a.0 && is_same(system, point(a), point(b)))?)))
    };
    while let Some(((first, at_last, first_end), (second, also_at_last, second_end))) = meeting(&atlas.tracks) {
        let mut later = atlas.tracks.remove(second);
        let mut earlier = atlas.tracks.remove(first);
        earlier.findings.remove(first_end);
        later.findings.remove(second_end);
        let (mut earlier, mut later) =
            (if at_last { earlier } else { earlier.reversed() }, if also_at_last { later.reversed() } else { later });
        later.rows.remove(0);
        earlier.append(later);
        atlas.tracks.insert(first, earlier);
    }
}
