//! First cycles: next to a Hopf point, next to a generalized Hopf point, or from an integrated orbit.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Complex;

use super::Cycle;
use crate::collocation::Mesh;
use crate::continuation::{Failure, Problem};
use crate::diagram::{EndReason, Kind, Orbit, Point};
use crate::problems::family::{FirstSolution, Guess};
use crate::problems::normal_form::HopfForm;
use crate::problems::{
    EquilibriumPoint, LinearisedEquilibrium, LocatedPoint, Locus, Trajectory, floored_widths, separation,
};
use crate::system::System;

/// The first cycle's amplitude, as a share of that at which the normal form ceases to hold. A fold
/// is of fourth order in the amplitude, and needs more to stand out from round-off.
const FIRST_CYCLE: f64 = 1e-3;
const FIRST_FOLDS: [f64; 3] = [2e-2, 6e-2, 0.2];
/// A first fold of a smaller amplitude, in scaled units, is passed over for the next.
const LEAST_FOLD: f64 = 5e-4;

impl Cycle {
    /// The cycle with the given plain `values`, with logarithms where they apply.
    pub(super) fn from_values(
        system: &System,
        mesh: Mesh,
        values: Vec<f64>,
        period: f64,
        parameters: &[f64],
    ) -> Guess<Self> {
        let sign_of = |i: usize| {
            let (low, high) = mesh.span(&values, i);
            ((low > 0.0 || high < 0.0) && system.needs_logarithm(i, high)).then(|| high.signum())
        };
        let signs: Vec<Option<f64>> = (0..mesh.dimension()).map(sign_of).collect();
        let mut u = values;
        mesh.transform(&mut u, |i, x| if signs[i].is_some() { x.abs().max(f64::MIN_POSITIVE).ln() } else { x });
        Self::from_profile(&Arc::new(system.with_logarithms(signs)), mesh, u, period, parameters)
    }

    fn from_profile(system: &Arc<System>, mesh: Mesh, mut u: Vec<f64>, period: f64, parameters: &[f64]) -> Guess<Self> {
        u.push(period.ln());
        u.extend(system.free_among(parameters));
        Guess { problem: Self::new(system, mesh, &u), u }
    }

    /// The cycle near `trajectory`, which is one period in the variables of `system`.
    pub fn near(system: &Arc<System>, trajectory: &Trajectory, parameters: &[f64]) -> Guess<Self> {
        let (mesh, values) = trajectory.collocated(system);
        Self::from_profile(system, mesh, values, trajectory.duration(), parameters)
    }

    /// A cycle of long period next to the homoclinic orbit `orbit`.
    pub fn from_loop(system: &System, orbit: &Orbit, parameters: &[f64]) -> Result<FirstSolution<Self>, Failure> {
        let mut trajectory = Trajectory::empty(system.dimension());
        orbit.times.iter().zip(&orbit.states).for_each(|(&t, state)| trajectory.push(t, &system.to_scaled(state)));
        let sizes = floored_widths(&trajectory.extent());
        let is_away = |sample: usize, end: &[f64]| separation(trajectory.state(sample), end, &sizes) > 1e-3;
        let first = (0..trajectory.len()).find(|&sample| is_away(sample, trajectory.state(0)));
        let last = (0..trajectory.len()).rfind(|&sample| is_away(sample, trajectory.last()));
        let lap = first.zip(last).map(|(first, last)| trajectory.part(first, last)).ok_or(Failure::Singular)?;
        let (mesh, values) = lap.collocated(system);
        let guess = Self::from_values(system, mesh, values, lap.duration(), parameters);
        let mut fixed_period = vec![0.0; guess.u.len()];
        fixed_period[guess.problem.orbit.time_index(&guess.u)] = 1.0;
        guess.settle(vec![fixed_period])
    }

    /// The first of the cycles that are born at `hopf`.
    pub fn from_hopf(
        system: &System,
        hopf: &LocatedPoint,
        equilibrium: &EquilibriumPoint,
    ) -> Result<FirstSolution<Self>, Failure> {
        let attempt = |share: f64| {
            let (guess, direction) = Self::small(system, hopf, equilibrium, share)?;
            guess.settle(vec![direction])
        };
        // So near the Hopf point the system is all but singular, and round-off can make it so.
        let first = attempt(FIRST_CYCLE).or_else(|_| attempt(2.0 * FIRST_CYCLE))?;
        Ok(FirstSolution { origin: Some((stationary(hopf.point()), EndReason::Hopf)), ..first })
    }

    /// The first of the folds of cycles that are born at the generalized Hopf point `point`.
    pub fn folds_from(
        system: &System,
        point: &LocatedPoint,
        equilibrium: &EquilibriumPoint,
    ) -> Result<FirstSolution<Locus<Self>>, Failure> {
        let attempt = |share: f64| {
            let (guess, direction) = Self::small(system, point, equilibrium, share)?;
            if guess.problem.metric(&guess.u).norm(&direction) < LEAST_FOLD && share < FIRST_FOLDS[2] {
                return Err(Failure::NoConvergence);
            }
            // The multiplier changes along the Hopf curve, as the first Lyapunov coefficient does.
            let along_hopf = system.free_part(&point.tangent);
            let mut across = vec![0.0; guess.u.len() - along_hopf.len()];
            across.extend(along_hopf);
            Locus::settle(guess, Kind::CycleFold.into(), vec![direction], Some(across))
        };
        let first_solution =
            FIRST_FOLDS.into_iter().find_map(|share| attempt(share).ok()).ok_or(Failure::NoConvergence)?;
        Ok(FirstSolution { origin: Some((stationary(point.point()), EndReason::GeneralizedHopf)), ..first_solution })
    }

    /// x + 2 r Re(q e^(i w t)) for a small r, and the direction in which it grows.
    fn small(
        system: &System,
        hopf: &LocatedPoint,
        equilibrium: &EquilibriumPoint,
        share: f64,
    ) -> Result<(Guess<Self>, Vec<f64>), Failure> {
        let at = LinearisedEquilibrium::new(system, &equilibrium.state, &equilibrium.parameters)
            .ok_or(Failure::NotFinite)?;
        let frequency = hopf.point().frequency.ok_or(Failure::Singular)?;
        let form = HopfForm::new(system, &at, &equilibrium.parameters, frequency, 2).ok_or(Failure::Singular)?;
        let [(c_1, terms), (c_2, _)] = [form.coefficients[0], form.coefficients[1]];
        let mut radius = share * (frequency / terms).sqrt().min((frequency / c_2.norm()).powf(0.25)).min(1.0);
        if hopf.kind() == Kind::Hopf && !form.vanishes(1) {
            // Start inside the fold at r^2 = -Re c_1 / (2 Re c_2).
            radius = radius.min((0.3 * (c_1.re / c_2.re).abs().sqrt()).max(0.1 * radius));
        }
        let on_plane = |i: usize| system.planes()[i] && equilibrium.state[i] == 0.0;
        let mesh = Mesh::spaced_like(system, &[0.0, 1.0], 0);
        let values = mesh.sample(|t, state| {
            for (i, x) in state.iter_mut().enumerate() {
                let swing = (form.eigenvector[i] * Complex::cis(TAU * t)).re;
                *x = equilibrium.state[i] + if on_plane(i) && swing.abs() < 1e-12 { 0.0 } else { 2.0 * radius * swing };
            }
        });
        let guess = Self::from_values(system, mesh, values, TAU / frequency, &equilibrium.parameters);
        let direction = guess.problem.orbit.oscillation(&guess.u);
        Ok((guess, direction))
    }
}

/// A Hopf point as a cycle of no amplitude.
pub(super) fn stationary(hopf: &Point) -> Point {
    let period = hopf.frequency.map(|frequency| TAU / frequency);
    Point {
        parameters: hopf.parameters.clone(),
        state: hopf.state.clone(),
        period,
        exponents: hopf.exponents.iter().map(|value| value * period.unwrap_or(0.0)).collect(),
        extent: hopf.state.iter().map(|&x| (x, x)).collect(),
        ..Point::default()
    }
}
