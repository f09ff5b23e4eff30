//! Where a curve of connections ends of itself.

use std::sync::Arc;

use super::{Connection, ConnectionAnalysis, SENSES, truncation};
use crate::continuation::{Problem, Solution};
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::add_scaled;
use crate::problems::family::{Ending, LastLeg, LocatedPoint, Memory};
use crate::problems::orbit::{amplitudes, separation};
use crate::problems::{EquilibriumPoint, Fold, LinearisedEquilibrium, Locus, Trajectory};

/// A curve ends when its saddle is this near, in arclength, to losing its hyperbolicity.
const NEARLY_NEUTRAL: f64 = 2e-4;
/// A curve also ends when its saddle is this near to an invariant plane.
const LANDED: f64 = 1e-5;
/// One that stalls has ended so if this share of the window changes the saddle's slowest rate by half.
const FRAGILE: f64 = 1e-7;
/// The most intervals that one turn around a focus takes.
const INTERVALS_PER_TURN: f64 = 40.0;
/// After so many steps that leave the parameters as they are, a near saddle explains that. After the second, it ends in any case.
const AT_REST: [usize; 2] = [16, 48];

impl Connection {
    pub(super) fn natural_end(&self, last: LastLeg<ConnectionAnalysis>, memory: &mut Memory) -> Option<Ending> {
        // Where a fold appears on the orbit, its time grows and the parameters come to rest.
        let (u, system) = (&last.end.u, &self.orbit.system);
        let moves = separation(
            system.free_part(&last.end.tangents[0]),
            &vec![0.0; system.axes().len()],
            &system.parameter_scales(u),
        );
        let lingers = self.orbit.duration(u) > 3.0 * *memory.first_period.get_or_insert(self.orbit.duration(u));
        if lingers && moves < 1e-4 && self.slowest(last.end).is_some_and(|(_, speed)| speed < 1e-4) {
            return Some(EndReason::SaddleNodeLoop.into());
        }
        // In logarithms a saddle never arrives at the branch point in its invariant plane.
        let has_landed = |end: usize, i: usize| {
            let place = self.saddle_range(end).start + i;
            system.logarithms()[i].is_some() && u[place] < LANDED.ln() && last.end.tangents[0][place] < 0.0
        };
        if (0..system.dimension()).any(|i| has_landed(0, i) || has_landed(1, i)) {
            return Some(EndReason::NonHyperbolic.into());
        }
        let size = |i: usize| {
            system.plain_value(i, self.orbit.mesh.span(u, i).1) - system.plain_value(i, self.orbit.mesh.span(u, i).0)
        };
        let unbounded = (0..system.dimension()).any(|i| size(i).abs() > 1e6);
        let at_rest = memory.steps_at_rest(system, u);
        let splits = || self.split(last.end, at_rest > AT_REST[0]).map(Ending::from);
        unbounded
            .then(|| EndReason::Unbounded.into())
            .or_else(splits)
            .or_else(|| self.neutral_end(last.end, NEARLY_NEUTRAL))
            .or_else(|| (at_rest > AT_REST[1]).then(|| EndReason::Degenerate.into()))
    }

    pub(super) fn end_at_stall(&self, solution: &Solution<ConnectionAnalysis>) -> Option<Ending> {
        let is_neutral = |end: usize| self.is_fragile(solution, end) || self.spirals_too_often(solution, end);
        let by_saddles = || (is_neutral(0) || is_neutral(1)).then(|| self.end_on_fold(solution));
        self.neutral_end(solution, 10.0 * NEARLY_NEUTRAL).or_else(by_saddles)
    }

    /// The distance along the first tangent at which a saddle's slowest rate, extrapolated, vanishes.
    pub(super) fn distance_to_neutral(&self, solution: &Solution<ConnectionAnalysis>) -> f64 {
        const PROBE: f64 = 1e-7;
        if !self.splitting.is_hyperbolic() {
            return f64::INFINITY;
        }
        let rates = |saddles: &[LinearisedEquilibrium; 2]| {
            saddles
                .each_ref()
                .map(|saddle| SENSES.map(|sense| saddle.leading(sense).map_or(0.0, |value| value.re.abs())))
        };
        let tangent = &solution.tangents[0];
        let mut ahead = solution.u.clone();
        add_scaled(&mut ahead, PROBE / self.metric(&solution.u).norm(tangent), tangent);
        let Ok(later) = self.saddles(&ahead) else { return 0.0 };
        let (now, later) = (rates(&solution.analysis.saddles), rates(&later));
        let distances =
            now.as_flattened().iter().zip(later.as_flattened()).map(|(now, later)| PROBE * now / (now - later));
        distances.filter(|&distance| distance >= 0.0).fold(f64::INFINITY, f64::min)
    }

    fn neutral_end(&self, solution: &Solution<ConnectionAnalysis>, within: f64) -> Option<Ending> {
        let amplitude = amplitudes(&self.orbit.mesh, &solution.u).into_iter().fold(0.0, f64::max);
        let shrinks = self.kind == Kind::Homoclinic && amplitude < 100.0 * within;
        (self.distance_to_neutral(solution) < within).then(|| {
            if !shrinks {
                return self.end_on_fold(solution);
            }
            let special_points = Vec::from_iter(self.double_zero(solution));
            let stationary = |Point { parameters, state, .. }: Point| Point {
                extent: state.iter().map(|&x| (x, x)).collect(),
                parameters,
                state,
                ..Point::default()
            };
            Ending {
                reason: EndReason::BogdanovTakens,
                last: special_points.first().map(|located| stationary(located.point().clone())),
                special_points,
            }
        })
    }

    /// The end at a saddle that is about to lose its hyperbolicity. If it does so in a fold, that is solved for.
    fn end_on_fold(&self, solution: &Solution<ConnectionAnalysis>) -> Ending {
        let (own, saddle) = (&self.orbit.system, &solution.analysis.saddles[0]);
        let non_central = || {
            let (system, parameters) = (Arc::new(own.plain()), own.parameters(&solution.u));
            let slowest = saddle.spectrum.values.iter().min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()))?;
            let central_end = (slowest.im == 0.0).then_some(usize::from(slowest.re < 0.0))?;
            let fold = LinearisedEquilibrium::new(&system, &own.plain_state(&saddle.state), &parameters)?;
            let trajectory = Trajectory::of_orbit(&system, &self.orbit.sampled(&solution.u));
            Self::non_central(&system, &trajectory, &fold, &parameters, central_end)
        };
        let located = (self.kind == Kind::Homoclinic && own.axes().len() == 2).then(non_central).flatten();
        let last = located.as_ref().map(|located| located.point().clone());
        Ending { reason: EndReason::NonHyperbolic, last, special_points: Vec::from_iter(located) }
    }

    /// Whether the saddle at `end` loses its type within the error of the parameters. A curve can touch the
    /// saddle's bifurcation to infinite order, and then no extrapolation along it shows that.
    fn is_fragile(&self, solution: &Solution<ConnectionAnalysis>, end: usize) -> bool {
        let (system, saddle) = (&self.orbit.system, &solution.analysis.saddles[end]);
        let survives = |axis: usize, sign: f64| {
            let mut values = system.free_part(&solution.u).to_vec();
            values[axis] += sign * FRAGILE * system.parameter_scales(&solution.u)[axis];
            let moved = LinearisedEquilibrium::search(system, &saddle.state, &system.parameters(&values));
            let rate = |at: &LinearisedEquilibrium| at.spectrum.signed_gap();
            moved.is_some_and(|moved| (rate(&moved) / rate(saddle) - 1.0).abs() < 0.5)
        };
        !(0..system.axes().len()).all(|axis| survives(axis, 1.0) && survives(axis, -1.0))
    }

    /// Whether the saddle at `end` is a focus so near its Hopf point that the turns around it fill the mesh.
    fn spirals_too_often(&self, solution: &Solution<ConnectionAnalysis>, end: usize) -> bool {
        let system = &self.orbit.system;
        solution.analysis.saddles[end].leading(SENSES[end]).is_some_and(|value| {
            let turns = (value.im / value.re * truncation::target(system).ln()).abs() / std::f64::consts::TAU;
            INTERVALS_PER_TURN * turns > system.numerics.max_intervals as f64
        })
    }

    /// The Bogdanov-Takens point next to a small loop.
    fn double_zero(&self, solution: &Solution<ConnectionAnalysis>) -> Option<LocatedPoint> {
        let system = &Arc::new(self.orbit.system.plain());
        let state = system.to_scaled(&self.orbit.system.to_user(&solution.analysis.saddles[0].state));
        let equilibrium = EquilibriumPoint { state, parameters: system.parameters(&solution.u) };
        let guess = Fold::near(system, &equilibrium).ok().filter(|_| system.axes().len() == 2)?;
        let located = Locus::settle(guess, Kind::BogdanovTakens.into(), Vec::new(), None).ok()?.record();
        let found = system.free_among(&located.point().parameters);
        (separation(&found, system.free_part(&solution.u), &system.parameter_scales(&solution.u)) < 1e-2)
            .then_some(located)
    }
}
