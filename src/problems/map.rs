//! What sets a map's periodic points apart from equilibria. They are the zeros of F^k(x) - x, so
//! they share the defining systems, but their stability and their doublings come from multipliers.

use std::sync::Arc;

use nalgebra::Complex;

use super::family::{Ending, Family, FirstSolution, Guess, LocatedPoint};
use super::multipliers::{self, Multipliers};
use super::{Equilibrium, EquilibriumPoint, LinearisedEquilibrium, Locus};
use crate::continuation::{Failure, Problem, Solution};
use crate::diagram::{EndReason, Kind, Orbit, Point};
use crate::linalg::eigenvector;
use crate::system::System;

const NOISE: f64 = 1e-12;
/// The most that a point of an orbit moves in a step, as a share of its size.
const STRIDE: f64 = 0.1;
/// The distances from a period doubling at which the doubled points are tried. Deep in a cascade the next one is close.
const DISTANCES: [f64; 5] = [1e-3, 2e-4, 5e-3, 4e-5, 8e-6];
/// The multiplier that is 1 at the birth of doubled points may have moved this far at the first of them.
const NEWBORN: f64 = 0.5;

/// Calls `work` with the multipliers of a periodic point.
pub(super) fn with_multipliers<R>(at: &LinearisedEquilibrium, work: impl FnOnce(Multipliers) -> R) -> R {
    work(Multipliers {
        logarithms: &multipliers::of_map(&at.spectrum.values),
        determinants: None,
        noise: NOISE,
        test_count: at.state.len(),
    })
}

/// The orbit of the periodic point that begins `u`, in the user's units, if its period exceeds 1.
pub(super) fn orbit(system: &System, u: &[f64]) -> Option<Orbit> {
    let period = system.iterates().filter(|&period| period > 1)?;
    let states = system.map_orbit(u, &system.parameters(u), period).iter().map(|x| system.to_user(x)).collect();
    Some(Orbit { times: (0..period).map(|step| step as f64).collect(), states })
}

/// Whether a step has changed a large multiplier, or some point of the orbit, by too much. Unstable
/// orbits of a long period begin next to each other, and part only later.
pub(super) fn has_jumped(
    system: &System,
    from: &Solution<LinearisedEquilibrium>,
    to: &Solution<LinearisedEquilibrium>,
) -> bool {
    let Some(period) = system.iterates().filter(|&period| period > 2) else { return false };
    let [a, b] = [from, to].map(|at| multipliers::of_map(&at.analysis.spectrum.values)[0]);
    if a.re.max(b.re) > 2.0 && (a.re - b.re).hypot(a.im.abs() - b.im.abs()) > 1.5 {
        return true;
    }
    let [from, to] = [from, to].map(|at| system.map_orbit(&at.u, &system.parameters(&at.u), period));
    from.iter().flatten().zip(to.iter().flatten()).any(|(a, b)| (a - b).abs() > STRIDE * a.abs().max(1.0))
}

/// The least period of the periodic point that begins `u`.
pub(crate) fn least_period(system: &System, u: &[f64], parameters: &[f64]) -> usize {
    let period = system.iterates().unwrap_or(1);
    let orbit = system.map_orbit(u, parameters, period);
    let returns =
        |&steps: &usize| orbit[steps].iter().zip(u).all(|(later, x)| (later - x).abs() < 1e-5 * x.abs().max(1.0));
    (1..period).find(returns).unwrap_or(period)
}

impl Equilibrium {
    /// The first of the points of twice the period that are born at `doubling`.
    pub fn double(
        &self,
        doubling: &LocatedPoint,
        equilibrium: &EquilibriumPoint,
    ) -> Result<FirstSolution<Self>, Failure> {
        let (system, period) = (self.system(), 2 * self.system().iterates().unwrap_or(1));
        let jacobian = system.jacobian(&equilibrium.state, &equilibrium.parameters).ok_or(Failure::NotFinite)?;
        let flipped = eigenvector(&jacobian, Complex::from(-2.0)).ok_or(Failure::Singular)?;
        let problem = self.on(Arc::new(system.iterated(period)));
        let u = equilibrium.unknowns(system, &[]);
        let direction = problem.metric(&u).unit(&flipped.iter().map(|entry| entry.re).chain([0.0]).collect::<Vec<_>>());
        let attempt = |distance: f64| {
            let u = u.iter().zip(&direction).map(|(x, d)| x + distance * d).collect();
            Guess { problem: problem.clone(), u }.settle(vec![direction.clone()]).ok()
        };
        // The spectrum is that of the map less the identity.
        let is_newborn = |first: &FirstSolution<Self>| {
            first.solution.analysis.spectrum.values.iter().any(|value| value.norm() < NEWBORN)
        };
        let attempts = || DISTANCES.into_iter().filter_map(attempt);
        let first_solution = attempts().find(is_newborn).or_else(|| attempts().next()).ok_or(Failure::NoConvergence)?;
        Ok(FirstSolution { origin: Some((doubled(doubling.point()), EndReason::PeriodDoubling)), ..first_solution })
    }

    /// The end at the branch point `u`, if the orbit there is two laps of a shorter one.
    pub(super) fn halving(&self, u: &[f64]) -> Option<Ending> {
        let system = self.system();
        let period = least_period(system, u, &system.parameters(u));
        (period < system.iterates()?).then(|| {
            let guess = Guess { problem: self.on(Arc::new(system.iterated(period))), u: u.to_vec() };
            let found = Locus::settle(guess, Kind::PeriodDoubling.into(), Vec::new(), None);
            Ending {
                special_points: Vec::from_iter(found.map(|first_solution| first_solution.record())),
                ..EndReason::PeriodDoubling.into()
            }
        })
    }
}

/// A periodic point as one of twice the period.
pub(crate) fn doubled(point: &Point) -> Point {
    let extent =
        if point.extent.is_empty() { point.state.iter().map(|&x| (x, x)).collect() } else { point.extent.clone() };
    Point { period: Some(2.0 * point.period.unwrap_or(1.0)), extent, ..point.clone() }
}
