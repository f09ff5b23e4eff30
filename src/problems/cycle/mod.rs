//! Periodic orbits: x' = T f(x, p) on [0, 1] with x(1) = x(0) and a phase condition.

mod anchored;
mod border_loop;
mod corners;
mod ending;
mod exchange;
mod fixed_angle;
mod fixed_period;
mod fronts;
mod halving;
mod limit_loop;
mod loops;
mod start;
mod switch;

pub(crate) use anchored::Anchored;
pub(crate) use fixed_angle::FixedAngle;
pub(crate) use fixed_period::FixedPeriod;
pub(crate) use limit_loop::LimitLoop;

use std::sync::Arc;

use nalgebra::DMatrix;

use super::family::{
    Ending, Family, Form, Guess, Label, LastLeg, LocatedPoint, Memory, RestartData, VERTICAL, branch_test,
    parameter_share,
};
use super::multipliers::Multipliers;
use super::orbit::{Discretisation, NOT_SHARPENED};
use super::spectrum::SHARED_TESTS;
use crate::collocation::{Floquet, Linearised, Mesh, Resolution, linear_rates};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test, newton};
use crate::diagram::{EndReason, Kind, Multiplier, Point};
use crate::linalg::add_scaled;
use crate::system::System;

/// A change of this much in ln T counts as much as the window's width.
const PERIOD_REACH: f64 = 5.0;
/// The same for the time of a corner, in periods.
const CORNER_REACH: f64 = 2.0;
/// Below this amplitude a multiplier changes far less along the cycles than off them. Its slopes are then taken between
/// solutions, which are the second share of the amplitude apart.
const SMALL_CYCLE: f64 = 3e-2;
const PROBE_ON_SMALL_CYCLE: f64 = 0.02;
/// Discretisation breaks a symmetric branch point into a tight fold. Steps this long pass over it.
const FINEST_STEP: f64 = 2e-3;
/// A family that stalls has reached its loop if ln T changes the parameter by less than this share. It converges
/// as exp(-rate T), with rate T above 10 by then, so less than a tenth of that is left to go.
const SETTLED_AT_STALL: f64 = 1e-5;
/// Newton's method needs the logarithm of each multiplier but the trivial one to be larger than this.
const UNRESOLVED_MULTIPLIER: f64 = 1e-6;
/// No true cycle is smaller than its guess by this factor.
const COLLAPSED: f64 = 1e-4;
const NEAR_CRITICAL: f64 = 3e-3;

/// The cycles of a system. The unknowns are (the values on the mesh, the times of any corners, ln T, p). A variable that an
/// invariant plane keeps of one sign is replaced by its logarithm, since cycles pass exponentially
/// close to such planes.
#[derive(Clone)]
pub(crate) struct Cycle {
    orbit: Discretisation,
    /// What the multipliers need of the mesh. In the plane they need nothing.
    linear_rates: Arc<Vec<f64>>,
    /// The period doublings that led to this family.
    doublings: usize,
}

#[derive(Clone)]
pub(crate) struct CycleAnalysis {
    floquet: Floquet,
    resolution: Resolution,
    /// That of the phase condition and of the corners.
    fit: Fit,
}

impl CycleAnalysis {
    /// The least logarithm of a multiplier but the trivial one.
    fn nearest_to_one(&self) -> f64 {
        self.floquet.logarithms.iter().map(|value| value.norm()).fold(f64::INFINITY, f64::min)
    }

    fn multipliers(&self) -> Multipliers<'_> {
        let Floquet { logarithms, determinants, noise, is_partial, .. } = &self.floquet;
        Multipliers {
            logarithms,
            determinants: *determinants,
            noise: *noise,
            test_count: if *is_partial { SHARED_TESTS } else { logarithms.len() },
        }
    }
}

impl Guess<Cycle> {
    /// The direction in which its amplitude grows.
    pub fn oscillation(&self) -> Vec<f64> {
        self.problem.orbit.oscillation(&self.u)
    }

    /// The same cycle among the free parameters of `system`, whose values are among `parameters`.
    pub fn moved_to(&self, system: &System, parameters: &[f64]) -> Self {
        let (orbit, u) = self.problem.orbit.moved_to(system, &self.u, parameters);
        Self { problem: Cycle { orbit, ..self.problem.clone() }, u }
    }
}

impl Cycle {
    /// The problem on `mesh` whose reference is the orbit `u`.
    fn new(system: &Arc<System>, mesh: Mesh, u: &[f64]) -> Self {
        let rates = if !system.has_planar_cycles() && system.lagged().is_none() {
            linear_rates(system, &mesh, u)
        } else {
            Vec::new()
        };
        Self { orbit: Discretisation::new(system.clone(), mesh, u), linear_rates: Arc::new(rates), doublings: 0 }
    }

    fn sharpened(&self, solution: &Solution<CycleAnalysis>) -> Option<(Self, Solution<CycleAnalysis>)> {
        self.at(&solution.u).orbit.sharpened(solution, |orbit| Self {
            orbit,
            linear_rates: Arc::default(),
            doublings: self.doublings,
        })
    }

    /// Whether the multiplier passes 1 at the same rate on a finer mesh. Around a centre it is 1
    /// throughout, and only the error of the mesh moves it.
    fn is_true_fold(&self, solution: &Solution<CycleAnalysis>) -> bool {
        let rate = |cycle: &Self, at: &Solution<CycleAnalysis>| {
            let step = 1e-6 / cycle.metric(&at.u).norm(&at.tangents[0]);
            let [before, after] = [-step, step].map(|step| {
                let mut u = at.u.clone();
                add_scaled(&mut u, step, &at.tangents[0]);
                Some(cycle.probe(&u, &at.analysis).ok()?.multipliers().signed_gap(0.0))
            });
            // Where a centre's cycles begin to cross a corner, the multiplier leaves 1 and does not pass it.
            let (before, after) = (before?, after?);
            let is_one_sided =
                cycle.system().pins_corners() && before.abs().min(after.abs()) < 1e-3 * (after - before).abs();
            Some(if is_one_sided { 0.0 } else { (after - before) / 2e-6 })
        };
        let Some(coarse) = rate(self, solution).filter(|rate| rate.abs() < 10.0) else { return true };
        let fine = self.sharpened(solution).and_then(|(fine, rough)| {
            // Solved once more, for a tangent that does not lag.
            let normal = fine.metric(&rough.u).normal(&rough.tangents[0]);
            rate(&fine, &fine.solve(rough.u.into_inner(), &[&normal], Effort::Predicted).ok()?)
        });
        fine.is_some_and(|fine| fine.abs() > 1e-6 && (0.8..1.25).contains(&(fine / coarse)))
    }

    /// The size of the oscillation of `u`, in the metric.
    fn amplitude(&self, u: &[f64]) -> f64 {
        self.metric(u).norm(&self.orbit.oscillation(u))
    }

    pub fn doublings(&self) -> usize {
        self.doublings
    }

    /// The rows of x_N - x_0 = 0, but for whole turns of the angles.
    fn periodicity(&self, u: &[f64], winding: &[f64]) -> DMatrix<f64> {
        let mesh = &self.orbit.mesh;
        let n = mesh.dimension();
        let mut rows = DMatrix::zeros(n, 2 * n + u.len() - mesh.len() + 1);
        let side = rows.ncols() - 1;
        for i in 0..n {
            rows[(i, i)] = -1.0;
            rows[(i, n + i)] = 1.0;
            rows[(i, side)] = u[mesh.node(i, 0)] + winding[i] - u[mesh.node(i, mesh.intervals())];
        }
        rows
    }

    /// [`Problem::solve`] with what `ends` makes of the conditions of periodicity.
    fn solve_with(
        &self,
        guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
        ends: &dyn Fn(DMatrix<f64>) -> DMatrix<f64>,
    ) -> Result<Solution<CycleAnalysis>, Failure> {
        let system = &self.orbit.system;
        let (metric, winding) = (self.metric(&guess), self.orbit.winding(&guess));
        let planes = self.orbit.planes_holding(&guess);
        let update = |u: &[f64]| {
            let (phase, moved) = (self.orbit.phase_condition(u), self.at(u));
            let mesh = &moved.orbit.mesh;
            if !mesh.nodes().is_sorted() {
                return Err(Failure::NoConvergence);
            }
            let ends = ends(self.periodicity(u, &winding));
            let mut update = Linearised::new(system, mesh, u)?.update(mesh, &ends, phase, normals, &metric)?;
            self.orbit.keep_in(&planes, &mut update.correction);
            Ok(update)
        };
        newton(guess, &metric, (effort, system.numerics.tolerance), update, |u, linearised| {
            // The linearisation at hand predates the last correction, which shows in the multipliers. That
            // matters for a critical or a sensitive one, and costs little to mend in the plane.
            let analysis = self.at(u).analysis(u, &linearised)?;
            let is_critical = analysis.floquet.logarithms.iter().any(|value| value.re.abs() < NEAR_CRITICAL);
            let is_sensitive = analysis.floquet.is_sensitive || !self.orbit.mesh.corners().is_empty();
            if is_critical || is_sensitive || system.has_planar_cycles() {
                self.probe(u, &analysis)
            } else {
                Ok(analysis)
            }
        })
    }

    /// The record of `solution` on its own mesh.
    fn record_unrefined(&self, label: Label, solution: &Solution<CycleAnalysis>) -> LocatedPoint {
        let restart = RestartData::Cycle(self.unpinned(&solution.u));
        let mut located = LocatedPoint::new(label, self.describe(label.kind, solution), restart, solution);
        let trivial = Multiplier { log_modulus: solution.analysis.floquet.trivial, angle: 0.0 };
        located.special.multipliers =
            std::iter::once(trivial).chain(solution.analysis.multipliers().listed()).collect();
        located.special.orbit = Some(self.at(&solution.u).orbit.sampled(&solution.u));
        let is_vertical = parameter_share(self, solution).is_some_and(|share| share < VERTICAL);
        located.is_on_canard = !self.system().has_planar_cycles()
            && (solution.analysis.floquet.is_sensitive || (is_vertical && label.kind != Kind::CycleFold));
        located.tangent =
            solution.tangents.first().map_or_else(Vec::new, |tangent| self.at_fixed_times(&solution.u, tangent));
        located
    }

    fn analysis(&self, u: &[f64], linearised: &Linearised) -> Result<CycleAnalysis, Failure> {
        let Discretisation { system, mesh, .. } = &self.orbit;
        let (rates, (stage_rates, entries)) = (self.orbit.node_rates(u), linearised.slopes());
        let floquet = linearised.floquet(system, mesh, &rates, u)?;
        let resolution =
            Resolution::new(system, mesh, u, entries, &rates, &self.orbit.error_sizes(u), &self.linear_rates)
                .with_points_for(system, mesh, u, entries);
        let slopes = mesh.is_stiff().then(|| mesh.stage_slopes(u, self.orbit.duration(u)));
        Ok(CycleAnalysis {
            floquet,
            resolution,
            fit: self.orbit.phase_fit(slopes.as_deref().unwrap_or(stage_rates)).max(self.corner_fit(u)),
        })
    }
}

impl Problem for Cycle {
    type Analysis = CycleAnalysis;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<CycleAnalysis>, Failure> {
        let planes = self.orbit.planes_holding(&guess);
        let least = self.orbit.system.pins_corners().then(|| COLLAPSED * self.amplitude(&guess));
        let mut solution = self.solve_with(guess, normals, effort, &|rows| rows)?;
        // Without the jump that drives it, a cycle falls onto an equilibrium, which solves the equations for any period.
        if least.is_some_and(|least| self.amplitude(&solution.u) < least) {
            return Err(Failure::NoConvergence);
        }
        solution.tangents.iter_mut().for_each(|tangent| self.orbit.keep_in(&planes, tangent));
        Ok(solution)
    }

    fn analyse(&self, u: &[f64]) -> Result<CycleAnalysis, Failure> {
        let moved = self.at(u);
        moved.analysis(u, &Linearised::new(&moved.orbit.system, &moved.orbit.mesh, u)?)
    }

    fn probe(&self, u: &[f64], near: &CycleAnalysis) -> Result<CycleAnalysis, Failure> {
        let moved = self.at(u);
        let Discretisation { system, mesh, .. } = &moved.orbit;
        let floquet = if system.has_planar_cycles() && mesh.switching_nodes().next().is_none() {
            near.floquet.moved_in_plane(system, mesh, u).ok_or(Failure::NotFinite)?
        } else {
            Linearised::new(system, mesh, u)?.floquet(system, mesh, &moved.orbit.node_rates(u), u)?
        };
        Ok(CycleAnalysis { floquet, resolution: near.resolution.clone(), fit: near.fit })
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.orbit.metric(u, std::iter::repeat_n(CORNER_REACH, self.orbit.mesh.corners().len()).chain([PERIOD_REACH]))
    }

    fn solved_probe(&self, u: &[f64]) -> Option<f64> {
        let amplitude = self.amplitude(u);
        (amplitude < SMALL_CYCLE).then_some(PROBE_ON_SMALL_CYCLE * amplitude)
    }

    fn adapts_in_place(&self) -> bool {
        true
    }

    fn is_like(&self, adapted: &Self) -> bool {
        !self.orbit.system.pins_corners() && [self, adapted].iter().all(|own| own.orbit.mesh.corners().is_empty())
    }

    fn tests(&self, solution: &Solution<CycleAnalysis>) -> Vec<Test<Label>> {
        let (multipliers, is_planar) = (solution.analysis.multipliers(), self.orbit.system.has_planar_cycles());
        let mut fold = Test::regular(Kind::CycleFold.into(), multipliers.signed_gap(0.0), multipliers.noise);
        // Around a centre the multiplier is 1 throughout, but for the error of the mesh.
        if parameter_share(self, solution).is_some_and(|share| share < VERTICAL) {
            fold.noise *= 1e3;
        }
        let branch = match branch_test(self, Kind::CycleBranchPoint, &fold, solution) {
            // In the plane the mesh need not resolve the linearised flow, which the determinant reflects.
            Some(branch) if is_planar && fold.value.abs() > 3.0 => Test { value: f64::NAN, ..branch },
            Some(branch) => branch,
            None => Test { label: Kind::CycleBranchPoint.into(), offset: 1e-4, ..fold },
        };
        let along_line = self.orbit.system.axes().len() == 1;
        if !is_planar && !along_line {
            fold.value = multipliers.determinant(0.0);
        }
        let others = if is_planar { Vec::new() } else { multipliers.tests(along_line) };
        std::iter::once(fold)
            .chain(others)
            .map(|test| Test { finest_step: FINEST_STEP, ..test })
            .chain([branch])
            .collect()
    }

    fn step_limit(&self, solution: &Solution<CycleAnalysis>) -> f64 {
        let metric = self.metric(&solution.u);
        self.orbit
            .step_limit(&metric, &solution.u, &solution.tangents[0])
            .min(halving::step_limit(&self.at(&solution.u), &metric, solution))
            .min(self.corner_step_limit(solution))
    }

    fn review(&self, solution: &Solution<CycleAnalysis>) -> Fit {
        solution.analysis.resolution.fit.max(solution.analysis.fit)
    }

    fn adapt(&self, solution: &Solution<CycleAnalysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let moved = self.at(&solution.u);
        let Discretisation { system, mesh: old, .. } = &moved.orbit;
        let mut mesh = solution.analysis.resolution.mesh(system, old, 0.0, 1.0)?;
        let tangent = solution.tangents.first().filter(|_| system.pins_fronts());
        let fronts = tangent.map_or_else(Vec::new, |tangent| moved.moving_fronts(&solution.u, tangent));
        if system.pins_corners() {
            mesh = Self::pin_corners(system, old, solution.analysis.resolution.pieces(), vectors);
        } else if !fronts.is_empty() || !old.corners().is_empty() {
            mesh = Self::pin_fronts(system, old, &mesh, &fronts, vectors);
        } else {
            mesh.resample(old, vectors);
        }
        Ok(Self { doublings: self.doublings, ..Self::new(system, mesh, &vectors[0]) })
    }
}

impl Family for Cycle {
    fn form(&self) -> Form {
        Form::Cycle
    }

    fn label(&self) -> Label {
        Kind::Cycle.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.orbit.system
    }

    fn cycle(&self) -> Option<&Cycle> {
        Some(self)
    }

    fn mesh(&self) -> Option<&Mesh> {
        Some(&self.orbit.mesh)
    }

    fn describe(&self, kind: Kind, solution: &Solution<CycleAnalysis>) -> Point {
        // At a bifurcation the multipliers do not decide.
        let hyperbolic = kind.codimension().is_none_or(|codimension| codimension == 0);
        Point {
            period: Some(self.orbit.duration(&solution.u)),
            stable: (hyperbolic && !solution.analysis.floquet.is_in_doubt)
                .then(|| solution.analysis.multipliers().are_stable()),
            exponents: [&[solution.analysis.floquet.trivial.into()], &solution.analysis.floquet.logarithms[..]]
                .concat(),
            ..self.at(&solution.u).orbit.describe(&solution.u)
        }
    }

    fn record(&self, label: Label, solution: &Solution<CycleAnalysis>) -> LocatedPoint {
        let mut located = self.record_unrefined(label, solution);
        if matches!(label.kind, Kind::CycleBranchPoint | Kind::End) {
            return located;
        }
        let Some((fine, sharp)) = self.sharpened(solution) else {
            return LocatedPoint { shortfall: Some(NOT_SHARPENED), ..located };
        };
        let fine = fine.at(&sharp.u);
        let Point { state, extent, .. } = fine.orbit.describe(&sharp.u);
        (located.special.point.state, located.special.point.extent) = (state, extent);
        located.special.orbit = Some(fine.orbit.sampled(&sharp.u));
        located
    }

    fn identify(&self, labels: &[Label], solution: &Solution<CycleAnalysis>) -> Option<Label> {
        // With delays, the error of a huge multiplier swamps the trivial one, and all of that size.
        if self.orbit.system.lagged().is_some() && solution.analysis.floquet.trivial.abs() > 0.1 {
            return None;
        }
        let is_neutral = solution.analysis.multipliers().signed_gap(0.0).abs() < 0.1;
        // Next to an invariant plane, the multiplier across it is 1 within its error.
        let is_beside_plane = |i: usize| ending::is_beside_plane(self, &solution.u, i, ending::LANDED_AT_STALL);
        let is_fold = || !(0..self.orbit.mesh.dimension()).any(is_beside_plane) && self.is_true_fold(solution);
        Label::first_of(labels, &[Kind::CycleBranchPoint, Kind::CycleFold])
            .filter(|label| is_neutral && (label.kind != Kind::CycleFold || is_fold()))
            .or_else(|| Label::first_of(labels, &[Kind::PeriodDoubling]))
            .or_else(|| solution.analysis.multipliers().double_among(labels, Kind::CycleBranchPoint))
            .or_else(|| solution.analysis.multipliers().torus_among(labels))
    }

    fn tests_on(&self, level: Label, solution: &Solution<CycleAnalysis>) -> Vec<Test<Label>> {
        solution.analysis.multipliers().resonance_tests(level.kind)
    }

    fn ending(&self, kind: Kind, last: LastLeg<CycleAnalysis>, memory: &mut Memory) -> Option<Ending> {
        ending::natural_end(&self.at(&last.end.u), kind, &last, memory)
    }

    fn ending_at_stall(&self, kind: Kind, solution: &Solution<CycleAnalysis>) -> Option<Ending> {
        let cycle = &*self.at(&solution.u);
        let has_settled = kind == Kind::Cycle && ending::has_settled(cycle, solution, SETTLED_AT_STALL);
        (kind == Kind::Cycle)
            .then(|| loops::branch_point_end(cycle, solution))
            .flatten()
            .or_else(|| loops::loop_end(cycle, kind, &solution.u))
            .or_else(|| has_settled.then(|| loops::loop_by_cycle(cycle, solution))?)
            .or_else(|| ending::shrunk_at_stall(cycle, kind, solution))
            .or_else(|| ending::has_run_off(cycle, solution).then(|| EndReason::Unbounded.into()))
            .or_else(|| {
                let has_landed = |i: usize| ending::is_landing(cycle, solution, i, ending::LANDED_AT_STALL);
                let has_merged = ending::ends_on_other_family(kind)
                    && ((0..cycle.orbit.mesh.dimension()).any(has_landed)
                        || anchored::is_nearly_symmetric(cycle, &solution.tangents[0], &solution.u));
                has_merged.then(|| EndReason::BranchPoint.into())
            })
    }
}
