//! Curves of branch points of any family, as the saddles of a quantity that breaks them up.
//!
//! Let b be a parameter whose change parts the two branches. The solutions in the first parameter and b then form a
//! regular surface, on which the branch point is a critical point of b (Mittelmann, 1986; Dercole, 2008). The slopes of b
//! are entries of the tangents, and so exact. Their own slopes are differences, which bear only on the convergence.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::family::{Ending, Family, FirstSolution, Form, Guess, Label, LastLeg, LocatedPoint, Memory};
use super::{AnyFamily, AnySolution, Cycle};
use crate::collocation::Mesh;
use crate::continuation::{Effort, Failure, Fit, Metric, Opaque, Problem, Test};
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::{add_scaled, dot};
use crate::system::System;

/// The distance over which the slopes are differenced. Below it they are kept from one iteration to the next.
const PROBE: f64 = 1e-5;
const CONVERGED: f64 = 1e-9;
const TRUST: f64 = 0.05;
/// The branches still meet while an artificial parameter stays below this.
const EXACT: f64 = 1e-7;
/// The coordinates are renewed when a tangent has grown to this length, or the curve has turned to this cosine.
const WORN: (f64, f64) = (1.7, 0.9);

/// What parts the branches.
#[derive(Clone, Copy)]
pub(crate) enum Unfolding {
    /// A combination of the last two free parameters. Such a curve takes three.
    ByParameters,
    /// An unknown that is added to the equations, and precedes ln T. It stays 0 where a symmetry holds the branches together.
    Artificial,
}

/// The branch points of `inner`, whose solutions have three degrees of freedom.
#[derive(Clone)]
pub(crate) struct UnfoldedBranchPoint {
    inner: AnyFamily,
    kind: Kind,
    unfolding: Unfolding,
    /// The recent direction of the curve in two scaled parameters.
    heading: [f64; 2],
    /// The normals that measure the two ways across the curve.
    across: [Vec<f64>; 2],
}

impl UnfoldedBranchPoint {
    /// The branch point near `guess`, at which one branch has this `tangent`. Its curve is of type `kind`.
    pub fn settle(
        guess: Guess<impl Family>,
        kind: Kind,
        unfolding: Unfolding,
        tangent: &[f64],
    ) -> Result<FirstSolution<Self>, Failure> {
        let (guess, mut outcome) =
            (Guess { problem: AnyFamily::new(guess.problem), u: guess.u }, Err(Failure::Singular));
        for heading in [[1.0, 0.0], [0.0, 1.0]] {
            let rough = Self { inner: guess.problem.clone(), kind, unfolding, heading, across: Default::default() };
            outcome = outcome.or_else(|_| {
                let directions = vec![rough.direction(&guess.u, heading), tangent.to_vec(), guess.oblique()];
                let FirstSolution { problem: inner, solution, .. } = guess.clone().settle(directions)?;
                let across = normals(&inner.metric(&solution.u), [&solution.tangents[1], &solution.tangents[2]]);
                let (problem, u) = (Self { inner, across, ..rough }, solution.u.into_inner());
                let held = problem.direction(&u, heading);
                Guess { problem, u }.settle(vec![held])
            });
        }
        outcome
    }

    /// Whether the branches meet at `u` in the model itself.
    pub fn is_exact(&self, u: &[f64]) -> bool {
        matches!(self.unfolding, Unfolding::ByParameters) || u[self.artificial(u)].abs() < EXACT
    }

    fn artificial(&self, u: &[f64]) -> usize {
        u.len() - self.system().axes().len() - 2
    }

    /// The places of the two parameters in which the curve has its heading, and their scales.
    fn plane(&self, u: &[f64]) -> [(usize, f64); 2] {
        let (count, scales) = (self.system().axes().len(), self.system().parameter_scales(u));
        let first = if matches!(self.unfolding, Unfolding::ByParameters) { count - 2 } else { 0 };
        [first, count - 1].map(|axis| (u.len() - count + axis, scales[axis]))
    }

    /// The change in the unknowns along `heading`.
    fn direction(&self, u: &[f64], heading: [f64; 2]) -> Vec<f64> {
        let mut direction = vec![0.0; u.len()];
        self.plane(u).into_iter().zip(heading).for_each(|((place, scale), share)| direction[place] = share * scale);
        direction
    }

    /// The part of `change` in those two parameters, scaled.
    fn in_plane(&self, u: &[f64], change: &[f64]) -> [f64; 2] {
        self.plane(u).map(|(place, scale)| change[place] / scale)
    }

    /// The inner solution near `u`, and the slopes of b across the curve.
    fn slopes(&self, u: Vec<f64>, effort: Effort) -> Result<(AnySolution, Vector3<f64>), Failure> {
        let mut along = vec![0.0; u.len()];
        self.plane(&u).into_iter().zip(self.heading).for_each(|((place, scale), share)| along[place] = share / scale);
        let normals = [&along[..], &self.across[0], &self.across[1]];
        // Tangents predate the last correction, and a second solve leaves none.
        let u = self.inner.solve(u, &normals, effort)?.u.into_inner();
        let solution = self.inner.solve(u, &normals, Effort::Predicted)?;
        let slope = |tangent: &[f64]| match (self.unfolding, self.in_plane(&solution.u, tangent)) {
            (Unfolding::Artificial, _) => tangent[self.artificial(tangent)],
            (Unfolding::ByParameters, [a, b]) => self.heading[0] * b - self.heading[1] * a,
        };
        let slopes = Vector3::new(0.0, slope(&solution.tangents[1]), slope(&solution.tangents[2]));
        Ok((solution, slopes))
    }

    /// The inverse Jacobian of (`normal` . u, the two `slopes`) in the coordinates of the tangents of `at`.
    fn inverse_jacobian(
        &self,
        at: &AnySolution,
        slopes: Vector3<f64>,
        normal: &[f64],
    ) -> Result<Matrix3<f64>, Failure> {
        let mut jacobian = Matrix3::zeros();
        for (k, tangent) in at.tangents.iter().enumerate() {
            let (mut u, step) = (at.u.to_vec(), PROBE / self.metric(&at.u).norm(tangent));
            add_scaled(&mut u, step, tangent);
            jacobian.set_column(k, &((self.slopes(u, Effort::Predicted)?.1 - slopes) / step));
            jacobian[(0, k)] = dot(normal, tangent);
        }
        jacobian.try_inverse().ok_or(Failure::Singular)
    }

    fn heading_of(&self, solution: &AnySolution) -> [f64; 2] {
        let [a, b] = self.in_plane(&solution.u, &solution.tangents[0]);
        if a.hypot(b) > 0.0 { [a / a.hypot(b), b / a.hypot(b)] } else { self.heading }
    }
}

/// The normals of an orthonormal basis of the plane of two `tangents`.
fn normals(metric: &Metric, [first, second]: [&[f64]; 2]) -> [Vec<f64>; 2] {
    let (first, mut second) = (metric.unit(first), second.to_vec());
    let share = metric.dot(&first, &second);
    add_scaled(&mut second, -share, &first);
    [metric.normal(&first), metric.normal(&metric.unit(&second))]
}

fn combined(at: &AnySolution, shares: Vector3<f64>) -> Vec<f64> {
    let mut sum = vec![0.0; at.u.len()];
    at.tangents.iter().zip(&shares).for_each(|(tangent, &share)| add_scaled(&mut sum, share, tangent));
    sum
}

impl Problem for UnfoldedBranchPoint {
    type Analysis = Opaque;
    type Label = Label;

    /// The tangent of the curve comes first among those of the solution, and the two across it follow.
    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<AnySolution, Failure> {
        let (&[normal], effort, metric) = (normals, effort.exact(), self.metric(&guess)) else {
            return Err(Failure::Singular);
        };
        let (mut u, mut inverse, mut previous) = (guess.clone(), Matrix3::zeros(), f64::INFINITY);
        for _ in 0..if effort == Effort::Rough { 40 } else { 8 } {
            let (mut solution, mut residual) = self.slopes(u, effort)?;
            if previous > PROBE {
                inverse = self.inverse_jacobian(&solution, residual, normal)?;
            }
            residual[0] = dot(normal, &solution.u) - dot(normal, &guess);
            let correction = combined(&solution, -inverse * residual);
            previous = metric.norm(&correction);
            if previous < CONVERGED {
                solution.tangents[0] = combined(&solution, inverse.column(0).into());
                return Ok(solution);
            } else if !previous.is_finite() || (effort != Effort::Rough && previous > TRUST) {
                break;
            }
            u = solution.u.into_inner();
            add_scaled(&mut u, (TRUST / previous).min(1.0), &correction);
        }
        Err(Failure::NoConvergence)
    }

    fn analyse(&self, u: &[f64]) -> Result<Opaque, Failure> {
        self.inner.analyse(u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.inner.metric(u)
    }

    fn tests(&self, _: &AnySolution) -> Vec<Test<Label>> {
        Vec::new()
    }

    fn step_limit(&self, solution: &AnySolution) -> f64 {
        self.inner.step_limit(solution)
    }

    fn review(&self, solution: &AnySolution) -> Fit {
        let metric = self.metric(&solution.u);
        let has_grown = solution.tangents[1..].iter().any(|tangent| metric.norm(tangent) > WORN.0);
        let has_turned = dot(&self.heading, &self.heading_of(solution)).abs() < WORN.1;
        self.inner.review(solution).max(if has_grown || has_turned { Fit::Stale } else { Fit::Good })
    }

    fn adapt(&self, solution: &AnySolution, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        vectors.extend(solution.tangents[1..].iter().cloned());
        let inner = self.inner.adapt(solution, vectors)?;
        let tangents = vectors.split_off(vectors.len() - 2);
        let across = normals(&inner.metric(&vectors[0]), [&tangents[0], &tangents[1]]);
        Ok(Self { inner, across, heading: self.heading_of(solution), ..*self })
    }
}

impl Family for UnfoldedBranchPoint {
    fn form(&self) -> Form {
        self.inner.form()
    }

    fn label(&self) -> Label {
        self.kind.into()
    }

    fn system(&self) -> &Arc<System> {
        self.inner.system()
    }

    fn cycle(&self) -> Option<&Cycle> {
        self.inner.cycle()
    }

    fn mesh(&self) -> Option<&Mesh> {
        self.inner.mesh()
    }

    fn describe(&self, _: Kind, solution: &AnySolution) -> Point {
        self.inner.describe(self.kind, solution)
    }

    fn record(&self, label: Label, solution: &AnySolution) -> LocatedPoint {
        self.inner.record(label, solution)
    }

    fn ending(&self, kind: Kind, last: LastLeg<Opaque>, memory: &mut Memory) -> Option<Ending> {
        if !self.is_exact(&last.end.u) {
            return Some(EndReason::Degenerate.into());
        }
        self.inner.ending(kind, last, memory)
    }
}
