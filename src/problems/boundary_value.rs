//! Solutions of x' = f(x, p) on [0, 1] under boundary and integral conditions c(x(0), x(1), I, p) = 0, I = int g(x, p) dt.
//!
//! The unknowns are (the values on the mesh, I, ln T, p), where T is held at 1. With m conditions on n variables, m - n of the
//! free parameters are determined by the others.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::algebraic::state_scale;
use super::family::{Family, FirstSolution, Form, Guess, Label, LocatedPoint, RestartData};
use super::orbit::{REPORTED_SAMPLES, amplitudes};
use super::{Profile, UnfoldedBranchPoint, Unfolding};
use crate::collocation::{Condensed, Mesh, Resolution, linear_rates, node_rates, stage_rates};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test, Update, newton};
use crate::diagram::{Kind, Orbit, Point};
use crate::linalg::{add_scaled, generic_vector};
use crate::model::BoundaryConditions;
use crate::system::System;

/// The error of a scaled variable is measured against at least this size, as on a trivial solution.
const LEAST_SIZE: f64 = 1e-4;
/// An integral follows from the solution, so its change counts this many times less.
const INTEGRAL_REACH: f64 = 1e3;
/// A parameter is measured against this many times its size: those that the conditions determine have no window.
const PARAMETER_REACH: f64 = 2.5;
/// The size of a change in the conditions whose response swamps what is left of Newton's correction.
const FORCING: f64 = 1e6;
/// The first parameter's share of the tangent is the error of the mesh below this, as along an eigenfunction.
const VERTICAL: f64 = 1e-7;
/// The distance over which the fold test's slope is taken.
const PROBE: f64 = 1e-5;
/// A branch point is interpolated between solutions this far from it, with an error of about its square.
const CLEARANCE: f64 = 1e-5;
/// The distances from a branch point at which the other branch is picked up.
const SWITCH_DISTANCES: [f64; 3] = [2e-3, 2e-2, 2e-4];

#[derive(Clone)]
pub(crate) struct BoundaryValue {
    system: Arc<System>,
    conditions: Arc<BoundaryConditions>,
    mesh: Arc<Mesh>,
    /// The three functions of the recent solution, scaled and at the Gauss points.
    reference: Arc<[Vec<f64>; 3]>,
    /// Whether an unknown after I is added to the conditions, in generic shares. That parts the branches at a branch point.
    is_unfolded: bool,
}

#[derive(Clone)]
pub(crate) struct BoundaryValueAnalysis {
    resolution: Resolution,
    /// About the least singular value of the bordered Jacobian, or NaN if nothing was solved for.
    regularity: f64,
}

impl BoundaryValue {
    /// The solution near `profile`, and the profile's changes with the `slopes` of the free parameters as a direction.
    pub fn through(
        system: &Arc<System>,
        conditions: &Arc<BoundaryConditions>,
        profile: &Profile,
        parameters: &[f64],
        slopes: &[f64],
    ) -> (Guess<Self>, Vec<f64>) {
        let mesh = profile.mesh(system);
        let (mut u, mut direction) = profile.on(system, &mesh);
        for vector in [&mut u, &mut direction] {
            vector.resize(mesh.len() + conditions.integrands.len() + 1, 0.0);
        }
        u.extend(system.free_among(parameters));
        direction.extend(slopes);
        (Guess { problem: Self::new(system, conditions, mesh, &u, &direction), u }, direction)
    }

    fn new(system: &Arc<System>, conditions: &Arc<BoundaryConditions>, mesh: Mesh, u: &[f64], tangent: &[f64]) -> Self {
        let reference = match conditions.has_reference {
            true => [u.to_vec(), tangent.to_vec(), stage_rates(system, &mesh, u)],
            false => Default::default(),
        };
        Self {
            system: system.clone(),
            conditions: conditions.clone(),
            mesh: Arc::new(mesh),
            reference: Arc::new(reference),
            is_unfolded: false,
        }
    }

    /// A solution on the other branch through the branch point `guess`, whose own branch has this `tangent`. It lies on the
    /// given `side`, 1 or -1, and its tangent leads away.
    pub fn switch(guess: &Guess<Self>, tangent: &[f64], side: f64) -> Result<FirstSolution<Self>, Failure> {
        let (problem, metric) = (&guess.problem, guess.problem.metric(&guess.u));
        let condensed = Condensed::new(&problem.system, &problem.mesh, &guess.u)?;
        let response = problem.update(condensed, &guess.u, &[&metric.normal(tangent)], &metric, FORCING)?.correction;
        let across: Vec<f64> = metric.unit(&response).iter().map(|entry| side * entry).collect();
        let attempt = |distance: f64| {
            let mut beside = guess.clone();
            add_scaled(&mut beside.u, distance, &across);
            beside.settle(vec![across.clone()]).ok()
        };
        SWITCH_DISTANCES.into_iter().find_map(attempt).ok_or(Failure::NoConvergence)
    }

    /// The dimension of the set of solutions.
    fn freedom(&self) -> usize {
        (self.system.axes().len() + self.mesh.dimension() + usize::from(self.is_unfolded))
            .saturating_sub(self.conditions.ends.len())
    }

    /// Newton's update, with a generic vector of the size `forcing` added to the right of the conditions.
    fn update(
        &self,
        condensed: Condensed,
        u: &[f64],
        normals: &[&[f64]],
        metric: &Metric,
        forcing: f64,
    ) -> Result<Update<Condensed>, Failure> {
        let (mut ends, integrals) = (self.end_rows(u), self.integral_rows(u));
        let (count, side) = (self.conditions.ends.len(), ends.ncols() - 1);
        add_scaled(&mut ends.column_mut(side).as_mut_slice()[..count], forcing, generic_vector(count, 1).as_slice());
        let sums: Vec<(&[f64], f64)> = integrals.iter().map(|(row, side)| (&row[..], *side)).collect();
        condensed.update(&self.mesh, &ends, &sums, normals, metric)
    }

    /// The conditions and ln T = 0, as rows over (dx_0, dx_N, the changes in the unknowns after the mesh's, right-hand side).
    fn end_rows(&self, u: &[f64]) -> DMatrix<f64> {
        let (system, mesh, BoundaryConditions { arguments, ends, integrands, .. }) =
            (&self.system, &self.mesh, &*self.conditions);
        let (n, parameters) = (mesh.dimension(), system.parameters(u));
        let mut values = [0, mesh.intervals()].map(|j| system.to_user(&mesh.state_at_node(u, j))).concat();
        values.extend(&u[mesh.len()..][..integrands.len()]);
        let (known, time) = (values.len(), values.len() + usize::from(self.is_unfolded));
        values.resize(*arguments, 0.0);
        let side = 2 * n + u.len() - mesh.len();
        let (mut rows, mut gradient) =
            (DMatrix::zeros(ends.len() + 1, side + 1), vec![0.0; arguments + parameters.len()]);
        for (row, condition) in ends.iter().enumerate() {
            rows[(row, side)] = -condition.gradient(&values, &parameters, &mut gradient);
            for (j, slope) in gradient[..known].iter().enumerate() {
                rows[(row, j)] = slope * if j < 2 * n { system.scales()[j % n] } else { 1.0 };
            }
            for (k, axis) in system.axes().iter().enumerate() {
                rows[(row, time + 1 + k)] = gradient[arguments + axis.index];
            }
        }
        for (row, share) in generic_vector(ends.len(), 2).iter().enumerate().filter(|_| self.is_unfolded) {
            rows[(row, known)] = *share;
            rows[(row, side)] -= share * u[mesh.len() + integrands.len()];
        }
        (rows[(ends.len(), time)], rows[(ends.len(), side)]) = (1.0, -u[mesh.len() + time - 2 * n]);
        rows
    }

    /// Each equation int g dt - I = 0, as a row over the unknowns with its right-hand side.
    fn integral_rows(&self, u: &[f64]) -> Vec<(Vec<f64>, f64)> {
        let (system, mesh, BoundaryConditions { arguments, integrands, .. }) =
            (&self.system, &self.mesh, &*self.conditions);
        let (n, parameters, first_free) = (mesh.dimension(), system.parameters(u), u.len() - system.axes().len());
        let (mut values, mut gradient) = (vec![0.0; *arguments], vec![0.0; arguments + parameters.len()]);
        let mut rows: Vec<_> = (0..integrands.len()).map(|k| (vec![0.0; u.len()], u[mesh.len() + k])).collect();
        for (point, weight) in mesh.quadrature().iter().enumerate().filter(|_| !integrands.is_empty()) {
            let place = |i: usize| mesh.stages(i).start + point;
            let functions = std::iter::once(u).chain(self.reference.iter().map(Vec::as_slice));
            for (function, own) in
                functions.zip(values.chunks_exact_mut(n)).filter(|(function, _)| !function.is_empty())
            {
                (0..n).for_each(|i| own[i] = system.scales()[i] * function[place(i)]);
            }
            for (integrand, (row, side)) in integrands.iter().zip(&mut rows) {
                *side -= weight * integrand.gradient(&values, &parameters, &mut gradient);
                (0..n).for_each(|i| row[place(i)] = weight * system.scales()[i] * gradient[i]);
                for (entry, axis) in row[first_free..].iter_mut().zip(system.axes()) {
                    *entry += weight * gradient[arguments + axis.index];
                }
            }
        }
        rows.iter_mut().enumerate().for_each(|(k, (row, _))| row[mesh.len() + k] = -1.0);
        rows
    }

    fn resolution(&self, u: &[f64], condensed: &Condensed) -> Resolution {
        let (system, mesh) = (&self.system, &self.mesh);
        let sizes: Vec<f64> = amplitudes(mesh, u).into_iter().map(|size| size.max(LEAST_SIZE)).collect();
        // A branch point needs the linearised equations resolved, however smooth the solution is.
        let (rates, linear) = (node_rates(system, mesh, u), linear_rates(system, mesh, u));
        Resolution::new(system, mesh, u, &condensed.entries, &rates, &sizes, &linear)
    }

    /// The determinant of the projection from the tangent space to the first free parameter, and with two dimensions also
    /// to the last. It vanishes at a fold.
    fn projection(&self, solution: &Solution<BoundaryValueAnalysis>) -> f64 {
        let (metric, last) = (self.metric(&solution.u), solution.u.len() - 1);
        let first = last + 1 - self.system.axes().len();
        let share = |tangent: &[f64], k: usize| tangent[k] / metric.scale(k) / metric.norm(tangent);
        match &solution.tangents[..] {
            [a, b, ..] if self.freedom() == 2 => share(a, first) * share(b, last) - share(b, first) * share(a, last),
            [tangent, ..] => share(tangent, first),
            [] => f64::NAN,
        }
    }
}

impl Guess<BoundaryValue> {
    /// The first of the branch points that a symmetry or a trivial solution keeps as two parameters change. One branch
    /// has this `tangent` here.
    pub fn persistent_branch_point(
        mut self,
        mut tangent: Vec<f64>,
    ) -> Result<FirstSolution<UnfoldedBranchPoint>, Failure> {
        let place = self.u.len() - self.problem.system.axes().len() - 1;
        [&mut self.u, &mut tangent].into_iter().for_each(|vector| vector.insert(place, 0.0));
        self.problem.is_unfolded = true;
        UnfoldedBranchPoint::settle(self, Kind::BranchPoint, Unfolding::Artificial, &tangent)
    }

    /// The same functions in another `system`, at these `parameters`.
    pub fn moved_to(&self, system: &Arc<System>, parameters: &[f64]) -> Self {
        let mut u = self.u[..self.u.len() - self.problem.system.axes().len()].to_vec();
        u.extend(system.free_among(parameters));
        Self { problem: BoundaryValue { system: system.clone(), ..self.problem.clone() }, u }
    }
}

impl Problem for BoundaryValue {
    type Analysis = BoundaryValueAnalysis;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<Self::Analysis>, Failure> {
        let (metric, tolerance) = (self.metric(&guess), self.system.numerics.tolerance);
        let update = |u: &[f64]| self.update(Condensed::new(&self.system, &self.mesh, u)?, u, normals, &metric, 0.0);
        // The tests come from the last linearisation, which predates a correction. A second run leaves none.
        let guess = match effort == Effort::Sketched && self.freedom() == 1 {
            true => guess,
            false => newton(guess, &metric, (effort, tolerance), update, |_, _| Ok(()))?.u.into_inner(),
        };
        newton(guess, &metric, (effort, tolerance), update, |u, condensed| {
            let resolution = self.resolution(u, &condensed);
            let response = (self.freedom() == 1).then(|| self.update(condensed, u, normals, &metric, FORCING));
            let regularity = response.transpose()?.map_or(f64::NAN, |own| FORCING / metric.norm(&own.correction));
            Ok(BoundaryValueAnalysis { resolution, regularity })
        })
    }

    fn analyse(&self, u: &[f64]) -> Result<BoundaryValueAnalysis, Failure> {
        let resolution = self.resolution(u, &Condensed::new(&self.system, &self.mesh, u)?);
        Ok(BoundaryValueAnalysis { resolution, regularity: f64::NAN })
    }

    fn metric(&self, u: &[f64]) -> Metric {
        let (system, mesh) = (&self.system, &self.mesh);
        let scale = |i: usize| {
            let (low, high) = mesh.span(u, i);
            state_scale(system, i, low.abs().max(high.abs()))
        };
        let mut weights = mesh.weights(&(0..mesh.dimension()).map(scale).collect::<Vec<_>>());
        let integrals = u[mesh.len()..][..self.conditions.integrands.len()].iter();
        let others = integrals
            .map(|integral| INTEGRAL_REACH * integral.abs().max(1.0))
            .chain(std::iter::repeat_n(1.0, 1 + usize::from(self.is_unfolded)));
        let parameters = system.parameter_scales(u).into_iter().zip(&u[u.len() - system.axes().len()..]);
        let parameters = parameters.map(|(scale, p)| scale.min(PARAMETER_REACH).max(PARAMETER_REACH * p.abs()));
        weights.extend(Metric::from_scales(others.chain(parameters)).weights);
        Metric { weights }
    }

    fn solved_probe(&self, _: &[f64]) -> Option<f64> {
        Some(PROBE)
    }

    fn adapts_in_place(&self) -> bool {
        !self.conditions.has_reference
    }

    fn tests(&self, solution: &Solution<BoundaryValueAnalysis>) -> Vec<Test<Label>> {
        let fold = Test::regular(Kind::Fold.into(), self.projection(solution), VERTICAL);
        let determinant = solution.orientation * solution.analysis.regularity;
        // Neither test has a value where nothing is solved for, so the zero is interpolated.
        let crossing = Test::singular(Kind::BranchPoint.into(), determinant, 0.0);
        vec![Test { locator: Kind::End.into(), clearance: Some(CLEARANCE), ..crossing }, fold]
    }

    fn review(&self, solution: &Solution<BoundaryValueAnalysis>) -> Fit {
        let [reference, ..] = &*self.reference;
        let has_moved = !reference.is_empty() && *reference != *solution.u;
        solution.analysis.resolution.fit.max(if has_moved { Fit::Stale } else { Fit::Good })
    }

    fn adapt(&self, solution: &Solution<BoundaryValueAnalysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let resolution = &solution.analysis.resolution;
        let mut mesh = Mesh::clone(&self.mesh);
        if resolution.fit != Fit::Good {
            mesh = resolution.mesh(&self.system, &self.mesh, 0.0, 1.0)?;
            mesh.resample(&self.mesh, vectors);
        }
        let adapted =
            Self::new(&self.system, &self.conditions, mesh, &vectors[0], vectors.get(1).unwrap_or(&vectors[0]));
        Ok(Self { is_unfolded: self.is_unfolded, ..adapted })
    }
}

impl Family for BoundaryValue {
    fn form(&self) -> Form {
        Form::Solution
    }

    fn label(&self) -> Label {
        Kind::Solution.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.system
    }

    fn mesh(&self) -> Option<&Mesh> {
        Some(&self.mesh)
    }

    /// The state is that at t = 0.
    fn describe(&self, _: Kind, Solution { u, .. }: &Solution<BoundaryValueAnalysis>) -> Point {
        let (system, mesh) = (&self.system, &self.mesh);
        let extreme = |i: usize, sign: f64| {
            let ends = [0, mesh.intervals()].map(|j| sign * u[mesh.node(i, j)]);
            system.user_value(i, sign * ends.into_iter().fold(sign * mesh.extreme(u, i, sign).1, f64::max))
        };
        Point {
            parameters: system.parameters(u),
            state: system.to_user(&mesh.state_at_node(u, 0)),
            extent: (0..mesh.dimension()).map(|i| (extreme(i, -1.0), extreme(i, 1.0))).collect(),
            ..Point::default()
        }
    }

    fn record(&self, label: Label, solution: &Solution<BoundaryValueAnalysis>) -> LocatedPoint {
        let restart = RestartData::Solution(Guess { problem: self.clone(), u: solution.u.to_vec() });
        let mut located = LocatedPoint::new(label, self.describe(label.kind, solution), restart, solution);
        let samples = (self.mesh.intervals(), REPORTED_SAMPLES);
        let Profile { times, states, .. } = Profile::of_mesh(&self.system, &self.mesh, [&solution.u; 2], samples);
        located.special.orbit = Some(Orbit { times, states });
        located
    }

    fn identify(&self, labels: &[Label], _: &Solution<BoundaryValueAnalysis>) -> Option<Label> {
        Label::first_of(labels, &[Kind::BranchPoint, Kind::Fold])
    }
}
