//! The separatrices of the saddles at one value of the free parameter: their destinations, and the
//! connections that they nearly make.

use std::sync::Arc;

use super::first_guess::{closest_approach, distance, splice, worst_miss};
use crate::branch::BranchSet;
use crate::integration::Stop;
use crate::problems::{Connection, LinearisedEquilibrium, LocatedPoint, Trajectory};
use crate::system::System;

/// A separatrix is followed for this many turns. Connections that take more are not sought.
const TURNS: usize = 3;
/// A separatrix starts this share of the way to the nearest other equilibrium.
const DEPARTURE: f64 = 1e-3;
/// It has left its saddle at this multiple of that distance.
const LEFT: f64 = 10.0;
/// Saddles beyond this multiple of the variables' scales are on their way to an asymptote, and left alone.
const FAR: f64 = 1e3;

/// A separatrix at one value of the free parameter.
#[derive(Clone, Copy)]
pub(super) struct Shot {
    pub value: f64,
    pub destination: Destination,
    /// Whether it ever moves towards a saddle.
    pub nears_saddle: bool,
}

/// Where a separatrix goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Destination {
    /// It leaves along this variable, upwards or not.
    Escapes(usize, bool),
    /// It stays around this equilibrium, if there is any but saddles.
    Stays(Option<usize>),
}

/// One half of a saddle's one-dimensional manifold.
#[derive(Clone, Copy)]
pub(super) struct Separatrix {
    pub saddle: usize,
    /// The direction of time in which it leaves.
    pub sense: f64,
    pub side: f64,
}

/// The equilibria at one value of the free parameter.
pub(super) struct Skeleton<'a> {
    pub system: &'a Arc<System>,
    pub value: f64,
    pub parameters: Vec<f64>,
    pub equilibria: Vec<LinearisedEquilibrium>,
    /// The number of them that are not copies by a turn of the angles.
    pub originals: usize,
}

impl<'a> Skeleton<'a> {
    pub fn new(system: &'a Arc<System>, set: &BranchSet, value: f64) -> Self {
        let mut equilibria = set.linearised_at(system, value);
        let originals = equilibria.len();
        for (shift, sign, k) in system
            .lattice()
            .shifts()
            .flat_map(|shift| (0..2 * originals).map(move |k| (shift, [1.0, -1.0][k % 2], k / 2)))
        {
            equilibria.push(equilibria[k].clone());
            equilibria.last_mut().into_iter().for_each(|copy| crate::linalg::add_scaled(&mut copy.state, sign, shift));
        }
        Self { system, value, parameters: system.parameters(&[value]), equilibria, originals }
    }

    pub fn separatrices(&self) -> Vec<Separatrix> {
        let halves = |(saddle, equilibrium): (usize, &LinearisedEquilibrium)| {
            let sense =
                [1.0, -1.0].into_iter().find(|&sense| equilibrium.is_saddle() && equilibrium.outgoing(sense) == 1)?;
            Some([1.0, -1.0].map(|side| Separatrix { saddle, sense, side }))
        };
        // On an invariant line nothing can change.
        let has_room = |separatrix: &Separatrix| {
            let is_free = |(x, plane): &(&f64, &bool)| !**plane || **x != 0.0;
            self.departure(*separatrix)
                .is_some_and(|start| start.iter().zip(self.system.planes()).filter(is_free).count() > 1)
        };
        self.equilibria.iter().take(self.originals).enumerate().filter_map(halves).flatten().filter(has_room).collect()
    }

    pub fn nearest(&self, state: &[f64], counts: impl Fn(&LinearisedEquilibrium) -> bool) -> Option<usize> {
        let candidates = (0..self.equilibria.len()).filter(|&k| counts(&self.equilibria[k]));
        candidates.min_by(|&a, &b| {
            distance(state, &self.equilibria[a].state).total_cmp(&distance(state, &self.equilibria[b].state))
        })
    }

    /// The distance from equilibrium `index` to the nearest other one, or at most the variables' scale.
    pub fn room(&self, index: usize) -> f64 {
        let distances = self.equilibria.iter().map(|other| distance(&other.state, &self.equilibria[index].state));
        distances.filter(|&distance| distance > 1e-9).fold(1.0, f64::min)
    }

    pub fn departure(&self, separatrix: Separatrix) -> Option<Vec<f64>> {
        let Separatrix { saddle, sense, side } = separatrix;
        let equilibrium = Some(&self.equilibria[saddle])
            .filter(|equilibrium| equilibrium.is_saddle() && equilibrium.outgoing(sense) == 1)?;
        let start = equilibrium.departure(self.system, sense, side * DEPARTURE * self.room(saddle));
        start.filter(|start| start.iter().all(|x| x.abs() < FAR))
    }

    pub fn shot(&self, separatrix: Separatrix) -> Option<Shot> {
        let (orbit, destination) = self.shoot(separatrix)?;
        let nears = |equilibrium: &LinearisedEquilibrium| {
            equilibrium.is_saddle() && closest_approach(&orbit, &equilibrium.state).is_some_and(|(_, miss)| miss < 0.9)
        };
        Some(Shot { value: self.value, destination, nears_saddle: self.equilibria.iter().any(nears) })
    }

    /// Follows a separatrix until it leaves, comes to rest, or has gone round a few times.
    fn shoot(&self, separatrix: Separatrix) -> Option<(Trajectory, Destination)> {
        let (system, sense) = (self.system, separatrix.sense);
        let saddle = &self.equilibria[separatrix.saddle].state;
        let sinks = (0..self.equilibria.len()).filter(|&k| self.equilibria[k].outgoing(sense) == 0);
        let sinks: Vec<(&[f64], f64)> = sinks.map(|k| (&self.equilibria[k].state[..], 0.03 * self.room(k))).collect();
        // In reversed time a dissipative flow leaves at once, and ever more stiffly.
        let far = if sense < 0.0 && saddle.len() > 2 { 5.0 } else { 1e3 }
            * self
                .equilibria
                .iter()
                .flat_map(|equilibrium| &equilibrium.state)
                .fold(1.0, |size: f64, x| size.max(x.abs()));
        let excess = |i: usize, x: f64| {
            let unbounded = system.lattice().turn(i).map_or(x.abs() - far, |turn| (x - saddle[i]).abs() - 1.3 * turn);
            let outside = system.scaled_range(i).excess(x) - 1e-7;
            if system.is_bounded(i) { outside } else { outside.max(unbounded) }
        };
        let (mut turns, mut before, mut receding, mut escaped) = (0, 0.0, true, false);
        // Without logarithms, the error of the integration would decide where it goes after a deep trough.
        let departure = self.departure(separatrix)?;
        let ((own, start), offset, mut has_left) = (system.for_orbit(&departure), distance(&departure, saddle), false);
        let (orbit, stop) = Trajectory::shoot(&own, &self.parameters, &start, sense, 1500, |orbit| {
            let state = &own.plain_state(orbit.last());
            let away = distance(state, saddle);
            // Beside the saddle, the error of a stiff variable makes it seem to turn.
            has_left = has_left || away > LEFT * offset;
            turns += usize::from(has_left && receding && away < before);
            (receding, before) = (away >= before, away);
            escaped = state.iter().enumerate().any(|(i, &x)| excess(i, x) > 0.0);
            escaped || turns > TURNS || sinks.iter().any(|(sink, reach)| distance(state, sink) < *reach)
        });
        let orbit = orbit.mapped(|i, x| own.plain_value(i, x));
        let last = orbit.last();
        let destination = if escaped || stop == Stop::Failed {
            let i = (0..last.len()).max_by(|&a, &b| excess(a, last[a]).total_cmp(&excess(b, last[b])))?;
            Destination::Escapes(i, last[i] > saddle[i] || last[i] > orbit.state(orbit.len().saturating_sub(2))[i])
        } else {
            let late = orbit.part(2 * (orbit.len() - 1) / 3, orbit.len() - 1).extent();
            let has_sunk = sinks.iter().any(|(sink, reach)| distance(last, sink) < *reach);
            let centre =
                if has_sunk { last.to_vec() } else { late.iter().map(|(low, high)| 0.5 * (low + high)).collect() };
            Destination::Stays(self.nearest(&centre, |equilibrium| equilibrium.outgoing(sense) != 1))
        };
        Some((orbit, destination))
    }

    /// The connection near a separatrix that misses a saddle by less than `allowed`, or else the miss.
    pub fn connect(&self, separatrix: Separatrix, allowed: f64) -> Result<LocatedPoint, f64> {
        let (orbit, _) = self.shoot(separatrix).ok_or(f64::INFINITY)?;
        let source = &self.equilibria[separatrix.saddle];
        let ends = |target: usize| {
            if separatrix.sense > 0.0 { (source, &self.equilibria[target]) } else { (&self.equilibria[target], source) }
        };
        let targets = (0..self.equilibria.len())
            .filter(|&k| Connection::is_possible(self.system, orbit.state(0), ends(k).0, ends(k).1));
        let mut guesses: Vec<(f64, usize, Trajectory)> = Vec::new();
        for target in targets {
            if source.state.len() > 2 {
                guesses.extend(
                    closest_approach(&orbit, &self.equilibria[target].state)
                        .map(|(last, miss)| (miss, target, orbit.part(0, last))),
                );
                continue;
            }
            for side in [1.0, -1.0] {
                let Some((incoming, _)) = self.shoot(Separatrix { saddle: target, sense: -1.0, side }) else {
                    continue;
                };
                guesses
                    .extend(splice(&orbit, &incoming, self.system.planes()).map(|(miss, guess)| (miss, target, guess)));
            }
        }
        let (miss, target, guess) = guesses.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).ok_or(f64::INFINITY)?;
        let (from, to) = ends(target);
        if miss >= allowed {
            return Err(miss);
        }
        Connection::locate(self.system, &guess, from, to, &self.parameters).map_err(|failure| {
            log::trace!("no connection near a separatrix that misses by {miss:.1e} at {}: {failure}", self.value);
            if source.state.len() > 2 { miss.max(worst_miss(&guess, &self.equilibria[target].state)) } else { miss }
        })
    }
}
