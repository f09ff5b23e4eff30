//! The first starts of a line: the user's, and those of a quick search.

use super::ledger::Ledger;
use super::{Survey, UserStart};
use crate::branch::{BranchSet, Start};
use crate::diagram::{Check, Evidence, Kind, Point, Verdict};
use crate::problems::EquilibriumPoint;
use crate::search::{Fate, Known, OrbitSearch, connections, cycles, iteration, multistart};
use crate::system::Bounds;

/// The shares of the range at which equilibria are sought. None is a round number, where models
/// tend to be degenerate.
pub(super) const SHARES: [f64; 9] = [0.5137, 7.13e-6, 0.999_992_91, 0.2563, 0.7621, 0.1193, 0.3847, 0.6389, 0.8819];
/// A user's start belongs to a slice within this share of the range.
const ON_SLICE: f64 = 2e-3;
/// The steps within which an orbit may close into a cycle that need not attract: from the rough values, and from a user's start.
const CLOSING_STEPS: [usize; 2] = [60, 2000];
/// The returns for which the orbit from a user's start is followed.
const RETURNS: usize = 300;
/// The longest period of a map that a user's start can have.
const LONGEST_GIVEN_PERIOD: usize = 256;
const SINGULAR: &str = "the equilibria: the Jacobian is singular throughout, so none is isolated. A variable that no \
    equation depends on, a continuous symmetry, or a conserved quantity that is no fixed sum causes this; eliminate one variable";

/// The user's starts that lie on this line or next to it, with their parameters moved onto it.
fn given<'a>(survey: &'a Survey) -> impl Iterator<Item = (&'a UserStart, Vec<f64>)> {
    let axis = &survey.system().axes()[0];
    survey.request.starts.iter().filter_map(move |start| {
        let parameters =
            survey.system().parameters(&[start.parameters()[axis.index].clamp(axis.range.low, axis.range.high)]);
        let is_near = |&(index, range): &(usize, Bounds)| {
            let wanted = start.parameters()[index].clamp(range.low, range.high);
            (parameters[index] - wanted).abs() <= ON_SLICE * range.scale_at(wanted)
        };
        survey.request.free.iter().all(is_near).then_some((start, parameters))
    })
}

fn failed(survey: &Survey, parameters: &[f64], cause: &str) -> [Evidence; 1] {
    let detail = format!("the start at {}: {cause}", survey.system().place(parameters));
    [Evidence::new(Check::Start, Verdict::Open, detail).at(parameters)]
}

/// Every parameter, with the free one at the user's value or the nearest in the range.
pub(super) fn nominal(survey: &Survey) -> Vec<f64> {
    let axis = &survey.system().axes()[0];
    survey.system().parameters(&[axis.range.beside(survey.request.parameters[axis.index])])
}

/// The starts of branches of equilibria, and the equilibria that are singular and start none.
pub(super) fn of_equilibria(survey: &Survey, ledger: &mut Ledger) -> (Vec<Start>, Vec<Point>) {
    let (system, axis) = (survey.system(), &survey.system().axes()[0]);
    let at = |share: f64| system.parameters(&[axis.range.at(share)]);
    let on_line = |hint: &&EquilibriumPoint| system.parameters(&[hint.parameters[axis.index]]) == hint.parameters;
    let mut found: Vec<EquilibriumPoint> = survey.hints.iter().filter(on_line).cloned().collect();
    if system.numerics.search {
        let own = (axis.range.excess(survey.request.parameters[axis.index]) < 0.0).then(|| nominal(survey));
        for (round, parameters) in SHARES.into_iter().map(at).chain(own).enumerate() {
            found.extend(multistart::search(system, &survey.guess, &parameters, round, 2.0));
        }
    } else {
        found.extend(multistart::nearest(system, &survey.guess, &nominal(survey)));
    }
    let (mut singular, regular): (Vec<_>, Vec<_>) = found.into_iter().partition(|own| own.is_singular(system));
    let mut starts: Vec<Start> = regular.iter().map(|own| Start::equilibrium(&survey.scope, own)).collect();
    singular.retain(|own| Start::multiple_root(&survey.scope, own).map(|start| starts.push(start)).is_none());
    for (start, parameters) in given(survey) {
        let UserStart::Equilibrium { state, .. } = start else { continue };
        match EquilibriumPoint::search(system, &system.to_scaled(state), &parameters) {
            Some(own) => starts.push(Start::equilibrium(&survey.scope, &own).by_user()),
            None => ledger.record(failed(survey, &parameters, "no equilibrium is near it")),
        }
    }
    // Newton's method also converges to where the field is 0/0, which is no equilibrium.
    let has_jacobian = |own: &EquilibriumPoint| system.jacobian(&own.state, &own.parameters).is_some();
    let generic = EquilibriumPoint {
        state: multistart::scattered_starts(system, &survey.guess, 0, 2, 1.0).swap_remove(0),
        parameters: at(SHARES[0]),
    };
    let is_always_singular = !system.lattice().has_angles() && has_jacobian(&generic) && generic.is_singular(system);
    if starts.is_empty() && (singular.len() > 2 || is_always_singular) {
        ledger.record([Evidence::new(Check::Equilibria, Verdict::Open, SINGULAR)]);
        singular.clear();
    }
    for (round, parameters) in SHARES.into_iter().map(at).enumerate().filter(|_| system.is_piecewise()) {
        starts.extend(multistart::in_neighbouring_pieces(&survey.scope, &survey.guess, &parameters, round));
    }
    (starts, singular.iter().filter(|own| has_jacobian(own)).map(|own| own.point(system)).collect())
}

/// The entry for those `singular` equilibria that are on no branch.
pub(super) fn singular_equilibria(survey: &Survey, set: &BranchSet, singular: &[Point]) -> Option<Evidence> {
    let system = survey.system();
    let is_lost = |point: &&Point| {
        survey.setting().reaches(point) && set.holder(system, Kind::Equilibrium.into(), point).is_none()
    };
    let first = singular.iter().find(is_lost)?;
    let place = system.place(&first.parameters);
    let detail = format!(
        "some equilibria have a singular Jacobian and are on no curve, as at {place}: they form a continuum, or are degenerate throughout"
    );
    Some(Evidence::new(Check::Equilibria, Verdict::Beyond, detail).at(&first.parameters))
}

/// The cycles near the user's starts.
pub(super) fn of_given_cycles(survey: &Survey, ledger: &mut Ledger) -> Vec<Start> {
    let (system, mut starts) = (survey.system(), Vec::new());
    for (start, parameters) in given(survey) {
        let UserStart::Cycle { state, period, .. } = start else { continue };
        let state = system.scaled_start(state);
        let direct = match (system.iterates(), period) {
            (Some(_), Some(period)) => {
                let period = (period.round() as usize).clamp(1, LONGEST_GIVEN_PERIOD);
                Some(iteration::periodic_point(&survey.scope, &state, &parameters, period))
            }
            (Some(_), None) => None,
            (None, _) => cycles::through(system, &parameters, &state, *period, CLOSING_STEPS[1])
                .map(|solved| solved.map(Start::solved)),
        };
        let mut failure = direct.as_ref().and_then(|solved| solved.as_ref().err().copied());
        let senses = if system.iterates().is_some() || system.lagged().is_some() { &[1.0][..] } else { &[1.0, -1.0] };
        let mut attractor = |&sense: &f64| {
            let mut search = OrbitSearch::new(&survey.scope, Known::nothing(&parameters));
            if let Fate::Unsolved(own) = search.follow(&state, sense, RETURNS) {
                failure = Some(own);
            }
            search.starts.into_iter().find(Start::is_periodic)
        };
        match direct.and_then(Result::ok).or_else(|| senses.iter().find_map(&mut attractor)) {
            Some(start) => starts.push(start.by_user()),
            None => ledger.record(failed(
                survey,
                &parameters,
                &format!("no cycle is near it{}", failure.map_or_else(String::new, |failure| format!("; {failure}"))),
            )),
        }
    }
    starts
}

/// The cycles that need not attract: one through the rough values, the responses to a forcing, and a map's
/// points of each period up to `max_period`.
pub(super) fn of_unstable_cycles(survey: &Survey) -> Vec<Start> {
    let (system, guess, range) = (survey.system(), &survey.guess, survey.system().axes()[0].range);
    let values = std::iter::once(nominal(survey))
        .chain([0.5137, 0.0213, 0.9787].map(|share| system.parameters(&[range.at(share)])));
    let mut starts = Vec::new();
    for (round, parameters) in values.enumerate() {
        if system.iterates().is_some() {
            let states = multistart::scattered_starts(system, guess, round, 16, 0.5);
            for period in
                2..=system.numerics.max_period.map_or(0, |period| iteration::LONGEST_PERIOD.min(period as usize))
            {
                starts.extend(
                    states
                        .iter()
                        .flat_map(|state| iteration::periodic_point(&survey.scope, state, &parameters, period)),
                );
            }
            continue;
        }
        if system.model().is_forced() {
            let states = [guess.clone(), vec![0.0; guess.len()]]
                .into_iter()
                .chain(multistart::scattered_starts(system, guess, round, 4, 0.7));
            starts.extend(states.flat_map(|state| cycles::harmonic(system, &parameters, &state)).map(Start::solved));
        }
        if round == 0 || system.model().is_forced() {
            starts.extend(
                cycles::through(system, &parameters, guess, None, CLOSING_STEPS[0])
                    .and_then(Result::ok)
                    .map(Start::solved),
            );
        }
    }
    starts
}

/// Adds the connections near the user's starts.
pub(super) fn add_given_connections(survey: &Survey, set: &mut BranchSet, ledger: &mut Ledger) {
    for (start, parameters) in given(survey) {
        let UserStart::Connection { from, to, .. } = start else { continue };
        let found = connections::between(survey.system(), parameters.clone(), [from, to]);
        if found.is_empty() {
            ledger.record(failed(survey, &parameters, "no connection between saddles is near it"));
        }
        found.into_iter().for_each(|located| set.add_stray(survey.system(), located));
    }
}
