//! First cycles: next to a Hopf point, next to a generalized Hopf point, or from an integrated orbit.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Complex;

use super::{Cycle, UNRESOLVED_MULTIPLIER};
use crate::collocation::Mesh;
use crate::continuation::{Failure, Problem};
use crate::diagram::{EndReason, Kind, Orbit, Point};
use crate::linalg::ComplexVector;
use crate::problems::equivariant::{self, CriticalSpace, Mode};
use crate::problems::family::{Family, FirstSolution, Guess};
use crate::problems::normal_form::HopfForm;
use crate::problems::{
    EquilibriumPoint, LinearisedEquilibrium, LocatedPoint, Locus, Trajectory, floored_widths, separation,
};
use crate::system::System;

/// The first cycle's amplitude, as a share of that at which the normal form ceases to hold. A fold
/// is of fourth order in the amplitude, and needs more to stand out from round-off.
const FIRST_CYCLES: [f64; 4] = [1e-3, 2e-3, 1e-2, 5e-2];
const FIRST_FOLDS: [f64; 3] = [2e-2, 6e-2, 0.2];
/// A first cycle or fold of a smaller amplitude, in scaled units, is passed over for the next.
const LEAST_CYCLE: f64 = 1e-6;
const LEAST_FOLD: f64 = 3e-3;
/// The distances from a resonance at which its torus curve is tried. It may be very short.
const FIRST_TORI: [f64; 4] = [1e-4, 1e-5, 1e-6, 1e-7];
/// The scaled amplitudes that are tried for a wave. Its other multipliers are within the square of that from 1.
const FIRST_WAVES: [f64; 3] = [5e-3, 1.5e-2, 1.5e-3];
/// In a ring of n cells, one multiplier of a standing wave is within a power near 2 n of it. Such a wave is sought at these
/// amplitudes, and followed both ways.
const LARGER_WAVES: [f64; 6] = [0.03, 0.06, 0.12, 0.2, 0.35, 0.6];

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
        let mut mesh = mesh.with_corners(Vec::new()).suited_to(system, &mut u);
        if system.pins_corners() {
            mesh = Self::pin_corners(system, &mesh, &vec![1.0; mesh.intervals()], std::slice::from_mut(&mut u));
        }
        Guess { problem: Self::new(system, mesh, &u), u }
    }

    /// The cycle near `trajectory`, which is one period in the variables of `system`.
    pub fn near(system: &Arc<System>, trajectory: &Trajectory, parameters: &[f64]) -> Guess<Self> {
        let (mesh, values) = trajectory.collocated(system);
        Self::from_profile(system, mesh, values, trajectory.duration(), parameters)
    }

    /// A cycle of long period next to the homoclinic orbit `orbit`.
    pub fn from_loop(system: &System, orbit: &Orbit, parameters: &[f64]) -> Result<FirstSolution<Self>, Failure> {
        let trajectory = Trajectory::of_orbit(system, orbit);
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
        // So near the Hopf point the system is all but singular, and round-off can make it so.
        let mut outcome = Err(Failure::NoConvergence);
        for share in FIRST_CYCLES {
            let (guess, direction) = Self::small(system, hopf, equilibrium, share)?;
            let is_large_enough = guess.problem.metric(&guess.u).norm(&direction) >= LEAST_CYCLE;
            outcome = guess.settle(vec![direction]).or_else(|failure| outcome.map_err(|_| failure));
            if outcome.is_ok() && is_large_enough {
                break;
            }
        }
        Ok(FirstSolution { origin: Some((stationary(hopf.point()), EndReason::Hopf)), ..outcome? })
    }

    /// The modes of `hopf` that have a symmetry, and whether its pair of eigenvalues is a multiple one.
    pub fn modes(system: &System, hopf: &Point, equilibrium: &EquilibriumPoint) -> (Vec<Mode>, bool) {
        let EquilibriumPoint { state, parameters } = equilibrium;
        let (mut symmetries, value) =
            (system.symmetries(state, parameters), Complex::new(0.0, hopf.frequency.unwrap_or(0.0)));
        let jacobian = system.jacobian(state, parameters).filter(|_| !symmetries.is_empty());
        let Some(generic) = jacobian.and_then(|jacobian| equivariant::eigenvectors(&jacobian, value)) else {
            return (Vec::new(), false);
        };
        let space = CriticalSpace { system, generic, act: &equivariant::act_on_state, oscillates: true };
        symmetries.retain(|symmetry| symmetry.permutes() || space.is_multiple());
        (space.modes(&symmetries), space.is_multiple())
    }

    /// The first of the cycles that are born at `hopf` along one of several eigenvectors, `mode`.
    pub fn from_mode(
        system: &System,
        hopf: &Point,
        equilibrium: &EquilibriumPoint,
        mode: &ComplexVector,
    ) -> Result<FirstSolution<Self>, Failure> {
        let frequency = hopf.frequency.ok_or(Failure::Singular)?;
        let attempt = |radius: f64| {
            let (guess, direction) = Self::ellipse(system, equilibrium, &mode.scale(radius), frequency);
            guess.settle(vec![direction]).ok()
        };
        let is_regular = |wave: &FirstSolution<Self>| wave.solution.analysis.nearest_to_one() > UNRESOLVED_MULTIPLIER;
        let small = FIRST_WAVES.into_iter().find_map(attempt);
        if !small.as_ref().is_some_and(is_regular)
            && let Some(large) = LARGER_WAVES.into_iter().filter_map(attempt).find(is_regular)
        {
            return Ok(large);
        }
        Ok(FirstSolution { origin: Some((stationary(hopf), EndReason::Hopf)), ..small.ok_or(Failure::NoConvergence)? })
    }

    /// The first of the folds of cycles that are born at the generalized Hopf point `point`.
    pub fn folds_from(
        system: &System,
        point: &LocatedPoint,
        equilibrium: &EquilibriumPoint,
    ) -> Result<FirstSolution<Locus>, Failure> {
        let attempt = |share: f64, least: f64| {
            let (guess, direction) = Self::small(system, point, equilibrium, share)?;
            if guess.problem.metric(&guess.u).norm(&direction) < least {
                return Err(Failure::NoConvergence);
            }
            // The multiplier changes along the Hopf curve, as the first Lyapunov coefficient does.
            let along_hopf = system.free_part(&point.tangent);
            let mut across = vec![0.0; guess.u.len() - along_hopf.len()];
            across.extend(along_hopf);
            Locus::settle(guess, Kind::CycleFold.into(), vec![direction], Some(across))
        };
        let large_enough = FIRST_FOLDS.into_iter().find_map(|share| attempt(share, LEAST_FOLD).ok());
        let largest = || FIRST_FOLDS.into_iter().rev().find_map(|share| attempt(share, 0.0).ok());
        let first_solution = large_enough.or_else(largest).ok_or(Failure::NoConvergence)?;
        Ok(FirstSolution { origin: Some((stationary(point.point()), EndReason::GeneralizedHopf)), ..first_solution })
    }

    /// The first of the torus points that go on from `resonance`, a double multiplier 1 or -1 at the cycle `guess`.
    /// The product of two multipliers is 1 on a curve through it, and they are complex on one side.
    /// On a canard they may be real again within the error, and then there is none.
    pub fn tori_from(guess: &Guess<Self>, resonance: &Point) -> Result<Option<FirstSolution<Locus>>, Failure> {
        let through = |axis| Locus::settle(guess.clone(), Kind::Torus.into(), vec![guess.axis(axis)], None);
        let FirstSolution { problem, solution, .. } = through(0).or_else(|_| through(1))?;
        let tangent = problem.metric(&solution.u).unit(&solution.tangents[0]);
        let beside = |distance: f64| {
            let direction: Vec<f64> = tangent.iter().map(|slope| slope * distance.signum()).collect();
            let u = solution.u.iter().zip(&tangent).map(|(u, slope)| u + distance * slope).collect();
            let first = Guess { problem: problem.clone(), u }.settle(vec![direction]).ok()?;
            Family::cycle(&first.problem)?
                .analyse(&first.solution.u)
                .ok()?
                .multipliers()
                .has_complex_pair()
                .then_some(first)
        };
        let first = FIRST_TORI.into_iter().flat_map(|distance| [distance, -distance]).find_map(beside);
        let origin = Some((resonance.clone(), EndReason::Resonance));
        Ok(first.map(|first| FirstSolution { origin, ..first }))
    }

    /// The cycle with this `share` of the amplitude at which the normal form ceases to hold.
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
        let reach = (frequency / terms).sqrt().min((frequency / c_2.norm()).powf(0.25));
        // A fold shows only in the nonlinear terms, however weak they are on the scale of the rough values.
        let mut radius = share * if hopf.kind() == Kind::Hopf { reach.min(1.0) } else { reach };
        if hopf.kind() == Kind::Hopf && !form.vanishes(1) {
            // Start inside the fold at r^2 = -Re c_1 / (2 Re c_2).
            radius = radius.min((0.3 * (c_1.re / c_2.re).abs().sqrt()).max(0.1 * radius));
        }
        Ok(Self::ellipse(system, equilibrium, &form.eigenvector.scale(radius), frequency))
    }

    /// x + 2 Re(q e^(i w t)), and the direction in which it grows.
    fn ellipse(
        system: &System,
        equilibrium: &EquilibriumPoint,
        q: &ComplexVector,
        frequency: f64,
    ) -> (Guess<Self>, Vec<f64>) {
        let on_plane = |i: usize| system.planes()[i] && equilibrium.state[i] == 0.0;
        let mesh = Mesh::spaced_like(system, &[0.0, 1.0], 0);
        let values = mesh.sample(|t, state| {
            for (i, x) in state.iter_mut().enumerate() {
                let swing = (q[i] * Complex::cis(TAU * t)).re;
                *x = equilibrium.state[i]
                    + if on_plane(i) && swing.abs() < 1e-12 * q.norm() { 0.0 } else { 2.0 * swing };
            }
        });
        let guess = Self::from_values(system, mesh, values, TAU / frequency, &equilibrium.parameters);
        let direction = guess.oscillation();
        (guess, direction)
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
