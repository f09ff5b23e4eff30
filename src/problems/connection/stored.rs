//! Connections as they come from a file, and what a file holds of them.

use std::sync::Arc;

use nalgebra::{Complex, DVector};

use super::non_central::{SLOW_REGION, trimmed};
use super::{Connection, Splitting};
use crate::continuation::{Failure, Problem};
use crate::linalg::null_vectors;
use crate::problems::orbit::{floored_widths, separation};
use crate::problems::{EquilibriumPoint, Fold, Guess, LinearisedEquilibrium, Profile, Trajectory};
use crate::system::System;

/// A stored orbit is cut where it is this share of its amplitude from a saddle. What lies nearer may be its error.
const CUT: f64 = 1e-3;
/// A guess is linear between its samples, so it takes this many from each gap between those of a file.
const SAMPLES_PER_GAP: usize = 4;

/// What a stored orbit joins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ends {
    Saddle,
    TwoSaddles,
    /// A fold, with each end on its centre manifold or not.
    Fold([bool; 2]),
}

/// The measures of one connection. Each pair is for its start, or the unstable side, and for its end.
#[derive(Clone, Default)]
pub(crate) struct Measures {
    pub duration: f64,
    /// In the user's units.
    pub equilibria: [Vec<f64>; 2],
    /// The eigenvalues that the orbit may follow, the slowest first.
    pub eigenvalues: [Vec<Complex<f64>>; 2],
    /// The tests for flips, and the parts of the ends along a centre manifold.
    pub orbit_flips: [Option<f64>; 2],
    pub inclination_flips: [Option<f64>; 2],
    pub central_parts: [Option<f64>; 2],
}

impl Connection {
    /// The connection near `profile`, which takes this `duration`. If it `is_cycle`, it may begin anywhere.
    pub fn through(
        system: &Arc<System>,
        (profile, duration, is_cycle): (&Profile, f64, bool),
        parameters: &[f64],
        ends: Ends,
    ) -> Result<Guess<Self>, Failure> {
        let mut trajectory = Trajectory::empty(system.dimension());
        let (gaps, mut state) = (profile.times.windows(2), profile.states[0].clone());
        let inner = gaps.flat_map(|gap| {
            (0..SAMPLES_PER_GAP).map(|k| gap[0] + (gap[1] - gap[0]) * k as f64 / SAMPLES_PER_GAP as f64)
        });
        for t in inner.chain([1.0]) {
            profile.interpolate(&profile.states, t, &mut state);
            trajectory.push(t * duration, &system.to_scaled(&state));
        }
        if is_cycle {
            trajectory = from_slowest_state(system, &trajectory, parameters);
        }
        let equilibrium = |state: &[f64]| match ends {
            Ends::Fold(_) => fold_near(system, state, parameters),
            _ => LinearisedEquilibrium::search(system, state, parameters)
                .or_else(|| fold_near(system, state, parameters)),
        };
        let from = equilibrium(trajectory.state(0)).ok_or(Failure::NoConvergence)?;
        let to = match ends {
            Ends::TwoSaddles => equilibrium(trajectory.last()).ok_or(Failure::NoConvergence)?,
            _ => LinearisedEquilibrium {
                state: system.lattice().nearest_copy(&from.state, trajectory.last()),
                ..from.clone()
            },
        };
        let is_central = match ends {
            Ends::Fold(is_central) => is_central,
            Ends::Saddle if Splitting::is_near_fold(&from) => slower_end(&trajectory, [&from, &to]),
            _ => [false; 2],
        };
        let splitting =
            if is_central.contains(&true) { Splitting::at_fold(&from, is_central) } else { Splitting::default() };
        let trajectory = trimmed(system, &trajectory, &from, is_central).ok_or(Failure::Singular)?;
        let guess =
            Self::near(system, &cut(&trajectory, [&from, &to], is_central), [&from, &to], parameters, splitting)?;
        // With other numbers of unstable directions, the connections form no curve in two parameters.
        let conditions: usize = guess.problem.references.iter().map(|rows| rows.nrows()).sum();
        let has_codimension_1 = conditions + usize::from(is_central == [true; 2]) == system.dimension();
        if has_codimension_1 { Ok(guess) } else { Err(Failure::Singular) }
    }

    pub fn measures(&self, u: &[f64]) -> Option<Measures> {
        let (analysis, system) = (self.analyse(u).ok()?, &self.orbit.system);
        let saddles = &analysis.saddles;
        let central_part = |end: usize| {
            let (right, left) = null_vectors(&saddles[end].jacobian).filter(|_| self.splitting.is_central(end))?;
            // On the centre manifold xi' = a xi^2, so a xi is the rate at which the end moves away.
            let curvature =
                system.curvature(&saddles[end].state, &system.parameters(u), left.as_slice(), right.as_slice());
            let offset = DVector::from(self.end_state(u, end)) - DVector::from_column_slice(&saddles[end].state);
            Some(0.5 * curvature.rows(0, right.len()).dot(&right) * left.dot(&offset) / left.dot(&right).powi(2))
        };
        Some(Measures {
            duration: self.orbit.duration(u),
            equilibria: saddles.each_ref().map(|saddle| system.to_user(&saddle.state)),
            eigenvalues: [0, 1].map(|end| self.splitting.allowed(&saddles[end], end)),
            orbit_flips: analysis.flips.orbit,
            inclination_flips: analysis.flips.inclination,
            central_parts: [0, 1].map(central_part),
        })
    }
}

/// One period of `cycle` from where it is slowest.
fn from_slowest_state(system: &System, cycle: &Trajectory, parameters: &[f64]) -> Trajectory {
    let (sizes, last) = (floored_widths(&cycle.extent()), cycle.len() - 1);
    let speed = |sample: usize| {
        let mut rates = vec![0.0; sizes.len()];
        system.rates(1, cycle.state(sample), parameters, &mut rates);
        separation(&rates, &vec![0.0; sizes.len()], &sizes)
    };
    let slowest = (0..last).min_by(|&a, &b| speed(a).total_cmp(&speed(b))).unwrap_or(0);
    let mut turned = cycle.part(slowest, last);
    turned.append(&cycle.part(0, slowest).shifted(&system.lattice().between(cycle.state(0), cycle.last())));
    turned
}

fn fold_near(system: &Arc<System>, state: &[f64], parameters: &[f64]) -> Option<LinearisedEquilibrium> {
    let guess =
        Fold::near(system, &EquilibriumPoint { state: state.to_vec(), parameters: parameters.to_vec() }).ok()?;
    let count = system.axes().len();
    let holding_all_but = |axis: usize| (0..count).filter(|&own| own != axis).map(|own| guess.axis(own)).collect();
    let fold = (0..count).rev().find_map(|axis| guess.clone().settle(holding_all_but(axis)).ok())?;
    LinearisedEquilibrium::new(system, &fold.solution.u, &system.parameters(&fold.solution.u))
}

/// The first and the last sample of `trajectory` that are this `share` of its amplitude from the equilibria.
fn stretch_beyond(trajectory: &Trajectory, equilibria: [&LinearisedEquilibrium; 2], share: f64) -> [usize; 2] {
    let (sizes, count) = (floored_widths(&trajectory.extent()), trajectory.len());
    let is_away =
        |sample: usize, end: usize| separation(trajectory.state(sample), &equilibria[end].state, &sizes) > share;
    [(0..count).find(|&k| is_away(k, 0)).unwrap_or(0), (0..count).rfind(|&k| is_away(k, 1)).unwrap_or(count - 1)]
}

/// Which end takes longer over the last of its way to the equilibrium.
fn slower_end(trajectory: &Trajectory, equilibria: [&LinearisedEquilibrium; 2]) -> [bool; 2] {
    let [outer, inner] = [SLOW_REGION, CUT].map(|share| stretch_beyond(trajectory, equilibria, share));
    let [first, last] = [0, 1].map(|end| (trajectory.time(outer[end]) - trajectory.time(inner[end])).abs());
    [first > last, first <= last]
}

fn cut(trajectory: &Trajectory, equilibria: [&LinearisedEquilibrium; 2], is_central: [bool; 2]) -> Trajectory {
    let ([first, last], whole) = (stretch_beyond(trajectory, equilibria, CUT), trajectory.len() - 1);
    trajectory.part(if is_central[0] { 0 } else { first }, if is_central[1] { whole } else { last })
}
