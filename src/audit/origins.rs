//! The states from which orbits are followed.

use super::Setting;
use crate::diagram::Point;
use crate::linalg::{generic_vector, pseudorandom};
use crate::problems::{EquilibriumPoint, LinearisedEquilibrium};
use crate::search::planar::{End, Flow, Place, ReturnMap, Section};
use crate::search::{Known, Solution};
use crate::simulation::Precision;
use crate::system::{Bounds, System};

/// An orbit starts this far from an equilibrium, in scaled units, or this share of a cycle's swing from the cycle.
const BESIDE_EQUILIBRIUM: f64 = 0.02;
const BESIDE_CYCLE: f64 = 0.08;
/// Scattered states lie within these multiples of the spread of the known solutions.
const SPREADS: [f64; 2] = [0.6, 30.0];
/// A range of at most so many scales is where the user expects orbits, and is filled evenly.
const TIGHT_RANGE: f64 = 12.0;
/// Variables that keep their sign are also spread over so many decades below their greatest value.
const DECADES: f64 = 4.0;
/// The return map of a planar flow is scanned with this precision, around at most so many equilibria.
const RETURN: Precision = Precision { tolerance: 1e-9, max_steps: 300 };
const MOST_SECTIONS: usize = 4;
/// Its window is this multiple of the variables' sizes. An orbit ends within the first share of that from an
/// equilibrium that attracts it, and beyond the second.
const WINDOW: f64 = 2.0;
const ORBIT_END: [f64; 2] = [1e-4, 30.0];

/// A scaled state, and the direction of time in which to leave it.
pub(super) type Origin = (Vec<f64>, f64);

fn reaches(setting: Setting, known: &Known, state: &[f64]) -> bool {
    let own = EquilibriumPoint { state: state.to_vec(), parameters: known.parameters.clone() };
    own.is_in_range(setting.system()) && setting.reaches(&own.point(setting.system()))
}

fn is_on_invariant_plane(system: &System, state: &[f64]) -> bool {
    state.iter().zip(system.planes()).any(|(x, &plane)| plane && *x == 0.0)
}

/// States beside the equilibria that orbits leave. In the plane every cycle surrounds one that is no saddle,
/// and is reached from there in one direction of time or the other, so those come first. Returns their number too.
pub(super) fn beside_equilibria(setting: Setting, known: &Known) -> (Vec<Origin>, usize) {
    let system = setting.system();
    let is_planar = system.phase_dimension() == 2;
    let (mut first, mut later) = (Vec::new(), Vec::new());
    for own in known.equilibria.iter().filter(|own| own.unstable > 0 || is_planar) {
        // No cycle surrounds a point of an invariant line.
        let is_on_line = is_planar && is_on_invariant_plane(system, &own.state);
        if is_on_line && own.unstable == 0 {
            continue;
        }
        let Some(linearised) = LinearisedEquilibrium::new(system, &own.state, &known.parameters) else { continue };
        let sense = if own.unstable == 0 { -1.0 } else { 1.0 };
        let list = if is_planar && (own.unstable == 1 || is_on_line) { &mut later } else { &mut first };
        for side in [1.0, -1.0].into_iter().take(if own.unstable == 1 { 2 } else { 1 }) {
            let state = linearised.departure(system, sense, side * BESIDE_EQUILIBRIUM);
            let is_free =
                |state: &[f64]| !is_planar || state.iter().zip(system.planes()).all(|(x, &plane)| !plane || *x != 0.0);
            list.extend(
                state.filter(|state| is_free(state) && reaches(setting, known, state)).map(|state| (state, sense)),
            );
        }
    }
    let count = first.len();
    first.extend(later);
    (first, count)
}

/// States beside the fixed points of the return maps of a smooth planar flow, each with the direction of time in
/// which its cycle attracts. Orbits alone may pass two weak cycles in one jump.
pub(super) fn beside_fixed_points(setting: Setting, known: &Known) -> Vec<Origin> {
    let (system, mut origins) = (setting.system(), Vec::new());
    let user_state = |state: &[f64]| [0, 1].map(|i| system.user_value(i, state[i]));
    let centres = known.equilibria.iter().filter(|own| own.unstable != 1 && !is_on_invariant_plane(system, &own.state));
    for centre in centres.filter(|own| reaches(setting, known, &own.state)).take(MOST_SECTIONS) {
        let sides = [0, 1].map(|i| WINDOW * system.scales()[i] * centre.state[i].abs().max(1.0));
        let flow = Flow::new(system, &known.parameters, [0.0; 2], sides);
        let Some(section) = Section::around(&flow, flow.place(user_state(&centre.state))) else { continue };
        let end_at = |at: Place, sense: f64| {
            let mut sinks = known.equilibria.iter().filter(|own| own.attracts(sense));
            match sinks.find(|own| (flow.place(user_state(&own.state)) - at).norm() < ORBIT_END[0]) {
                Some(sink) if sink.state == centre.state => Some(End::Centre),
                sink => (sink.is_some() || at.norm() > ORBIT_END[1]).then_some(End::Elsewhere),
            }
        };
        let map = ReturnMap { flow: &flow, section: &section, precision: RETURN, end_at: &end_at };
        for [near, far] in map.neighbours(&map.scan()) {
            if near.differs_from(far) && near.returns() && far.returns() {
                // The secant's zero.
                let distance = near.distance + (far.distance - near.distance) * near.gain / (near.gain - far.gain);
                origins.push((system.to_scaled(&flow.state(section.place(distance))), near.gain.signum()));
            }
        }
    }
    origins.retain(|(state, _)| reaches(setting, known, state));
    origins
}

/// States on both sides of the cycles that orbits leave: the unstable ones, and in the plane the stable ones backward.
pub(super) fn beside_cycles(setting: Setting, known: &Known) -> Vec<Origin> {
    let (system, mut origins) = (setting.system(), Vec::new());
    for cycle in known.cycles.iter().filter(|cycle| cycle.unstable > 0 || system.phase_dimension() == 2) {
        let sense = if cycle.unstable == 0 { -1.0 } else { 1.0 };
        origins.extend([1.0, -1.0].map(|side| (beside(setting, &cycle.row, side * BESIDE_CYCLE), sense)));
    }
    origins.retain(|(state, _)| reaches(setting, known, state));
    origins
}

/// The scaled state of `point`. That of a cycle is moved outward by this `share` of its swing.
pub(super) fn beside(setting: Setting, point: &Point, share: f64) -> Vec<f64> {
    let (system, mut state) = (setting.system(), point.state.clone());
    let generic = generic_vector(state.len(), 0);
    for (i, (x, (low, high))) in state.iter_mut().zip(&point.extent).enumerate() {
        if system.lattice().turn(i).is_none() {
            let moved = *x + share * (*x - 0.5 * (low + high) + 0.1 * generic[i] * (high - low));
            *x = if system.planes()[i] && moved * *x <= 0.0 { *x * (1.0 + share) } else { moved };
        }
    }
    system.to_scaled(&state)
}

/// State `index` of a sequence that is scattered in and around the known solutions, unless it lies beyond a pole.
pub(super) fn scattered(setting: Setting, known: &Known, index: usize) -> Option<Origin> {
    let (system, n) = (setting.system(), setting.system().dimension());
    let equilibria: Vec<&[f64]> = known.equilibria.iter().map(|own| &own.state[..]).collect();
    let factor = SPREADS[0] * (SPREADS[1] / SPREADS[0]).powf(pseudorandom(index, 2 * n).powf(1.3));
    let coordinate = |i: usize| {
        let draw = pseudorandom(index, i);
        if let Some(turn) = system.lattice().turn(i) {
            return if system.model().is_forced() && i == n - 1 { 0.0 } else { draw * turn };
        }
        let of_cycles =
            known.cycles.iter().filter_map(|cycle| cycle.row.extent.get(i)).flat_map(|&(low, high)| [low, high]);
        // An equilibrium on its way to an asymptote says nothing about where orbits stay.
        let near = equilibria.iter().map(|state| state[i]).filter(|x| x.abs() < TIGHT_RANGE);
        let values = of_cycles.map(|x| x / system.scales()[i]).chain(near).chain([setting.guess[i]]);
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (range, sign) = (system.scaled_range(i), setting.region.signs()[i]);
        let (centre, spread) = (0.5 * (low + high), factor * (0.5 * (high - low)).max(0.7));
        let mut own = if range.width() < TIGHT_RANGE {
            range
        } else {
            Bounds { low: (centre - spread).max(range.low), high: (centre + spread).min(range.high) }
        };
        if sign != 0.0 && (range.low * range.high >= 0.0 || !range.is_finite()) {
            own = if sign > 0.0 {
                Bounds { low: own.low.max(0.0), ..own }
            } else {
                Bounds { high: own.high.min(0.0), ..own }
            };
        }
        match own.low == 0.0 && pseudorandom(index, 2 * n + 1) < 0.5 {
            true => own.high * 10_f64.powf(-DECADES * draw * draw),
            false => own.low + draw * own.width(),
        }
    };
    let mut state: Vec<f64> = (0..n).map(coordinate).collect();
    system.fit_to_totals(&mut state);
    (!setting.region.is_beyond_pole(system, &system.to_user(&state), &known.parameters)).then_some((state, 1.0))
}

/// A state on each of two attractors, if there are too few saddles with one unstable direction to part them all.
/// Each `turn` takes another pair.
pub(super) fn unparted_attractors(setting: Setting, known: &Known, turn: usize) -> Option<[(Vec<f64>, Solution); 2]> {
    let (system, mut attractors) = (setting.system(), Vec::new());
    for (k, own) in known.equilibria.iter().enumerate().filter(|(_, own)| own.attracts(1.0)) {
        attractors.push((own.state.clone(), Solution::Equilibrium(k)));
    }
    for (k, own) in known.cycles.iter().enumerate().filter(|(_, own)| own.attracts(1.0) && !own.attracts(-1.0)) {
        let mut state = beside(setting, &own.row, 0.0);
        if system.model().is_forced() {
            state[system.dimension() - 1] = 0.0;
        }
        attractors.push((state, Solution::Cycle(k)));
    }
    attractors.retain(|(state, _)| reaches(setting, known, state));
    let saddles = known.equilibria.iter().filter(|own| own.unstable == 1).count()
        + known.cycles.iter().filter(|own| own.unstable <= 1 && own.attracts(-1.0)).count();
    let last = attractors.len().checked_sub(1).filter(|&last| last > saddles)?;
    Some([last - turn % last, 0].map(|k| attractors[k].clone()))
}
