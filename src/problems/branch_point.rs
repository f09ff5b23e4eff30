//! Branch points of equilibria, which persist in two parameters where an invariant plane or a
//! symmetry holds them.
//!
//! Moore's system f + b w = 0, f_x^T w = 0, (f_p d) . w = 0, c . w = 1 is regular at a simple branch
//! point. d crosses the curve in the parameters, and b stays 0 as long as the branches really meet.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::equivariant::{MultipleEigenvalue, end_on_multiple_zero};
use super::family::{Family, Form, Guess, Label, LocatedPoint};
use super::spectrum::Spectrum;
use super::{EquilibriumPoint, LinearisedEquilibrium, algebraic, normal_form};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test};
use crate::diagram::Kind;
use crate::diagram::Point;
use crate::linalg::null_vectors;
use crate::system::System;

/// The branch points of a system. The unknowns are (x, w, b, p).
#[derive(Clone)]
pub(crate) struct BranchPoint {
    system: Arc<System>,
    /// c: the left null vector at a recent point.
    left: DVector<f64>,
    /// d, as a unit vector in the scaled parameters.
    across: DVector<f64>,
    /// The size of the derivatives of f.
    rate: f64,
    multiple: Option<MultipleEigenvalue>,
}

impl BranchPoint {
    /// The branch point near `equilibrium`, which was found along free parameter `axis`.
    pub fn near(system: &Arc<System>, equilibrium: &EquilibriumPoint, axis: usize) -> Result<Guess<Self>, Failure> {
        let jacobian = system.jacobian(&equilibrium.state, &equilibrium.parameters).ok_or(Failure::NotFinite)?;
        let multiple = MultipleEigenvalue::at(system, equilibrium, &jacobian, 0.0.into());
        let isolated = MultipleEigenvalue::isolated(multiple.as_ref(), &equilibrium.state, &jacobian);
        let (right, left) = null_vectors(&isolated).ok_or(Failure::Singular)?;
        let mut u = equilibrium.unknowns(system, left.push(0.0).as_slice());
        let form = system.curvature(&equilibrium.state, &equilibrium.parameters, left.as_slice(), right.as_slice());
        let sizes = std::iter::repeat_n(1.0, system.dimension()).chain(system.parameter_scales(&u));
        let rate = form.iter().zip(sizes).map(|(entry, size)| (entry * size).abs()).fold(jacobian.amax(), f64::max);
        let across = DVector::from_fn(system.axes().len(), |k, _| f64::from(k == axis));
        system.snap_to_planes(&mut u);
        Ok(Guess { problem: Self { system: system.clone(), left, across, rate, multiple }, u })
    }

    /// Whether the branches still meet at `u`. If not, their meeting on a slice was chance.
    pub fn is_exact(&self, u: &[f64]) -> bool {
        self.imperfection(u) <= 1e-9
    }

    /// The b of `u`, over the size of the derivatives.
    pub fn imperfection(&self, u: &[f64]) -> f64 {
        u[2 * self.system.dimension()].abs() / self.rate
    }

    pub(super) fn equations(&self, u: &[f64]) -> Result<(DVector<f64>, DMatrix<f64>), Failure> {
        let (n, q) = (self.system.dimension(), self.system.axes().len());
        let (mut rates, mut first) = algebraic::linearize(&self.system, u)?;
        if let Some(multiple) = &self.multiple {
            multiple.isolate(u, rates.as_mut_slice(), &mut first);
        }
        let parameters = self.system.parameters(u);
        let (w, b) = (DVector::from_column_slice(&u[n..2 * n]), u[2 * n]);
        let mut residual = (rates + &w * b).resize_vertically(2 * n + 2, 0.0);
        let mut jacobian = DMatrix::zeros(2 * n + 2, 2 * n + 1 + q);
        let mut fill_row = |row: usize, by_state_and_parameters: &[f64], by_w: &[f64], by_b: f64| {
            let (by_state, by_parameters) = by_state_and_parameters.split_at(n);
            jacobian.row_mut(row).copy_from_slice(&[by_state, by_w, &[by_b], by_parameters].concat());
        };
        let scales = DVector::from(self.system.parameter_scales(u));
        for i in 0..=n {
            let mut direction = DVector::zeros(n + q);
            if i < n {
                direction[i] = 1.0;
                fill_row(i, first.row(i).transpose().as_slice(), (direction.rows(0, n) * b).as_slice(), w[i]);
            } else {
                direction.rows_mut(n, q).copy_from(&self.across.component_mul(&scales));
            }
            let image = &first * &direction;
            residual[n + i] = w.dot(&image);
            let gradient = self.system.curvature(u, &parameters, w.as_slice(), direction.as_slice());
            fill_row(n + i, gradient.as_slice(), image.as_slice(), 0.0);
        }
        residual[2 * n + 1] = self.left.dot(&w) - 1.0;
        fill_row(2 * n + 1, &vec![0.0; n + q], self.left.as_slice(), 0.0);
        Ok((residual, jacobian))
    }

    /// The part of `across` that is orthogonal to the solutions' projection on the scaled parameters.
    fn transversal(&self, solution: &Solution<LinearisedEquilibrium>) -> DVector<f64> {
        let scales = DVector::from(self.system.parameter_scales(&solution.u));
        let mut basis: Vec<DVector<f64>> = Vec::new();
        let orthogonal = |vector: DVector<f64>, basis: &[DVector<f64>]| {
            basis.iter().fold(vector, |vector, unit| &vector - unit * unit.dot(&vector))
        };
        for tangent in solution.tangents.iter().take(scales.len() - 1) {
            let projected = DVector::from_column_slice(self.system.free_part(tangent)).component_div(&scales);
            basis.extend(orthogonal(projected, &basis).try_normalize(1e-12));
        }
        orthogonal(self.across.clone(), &basis)
    }

    fn other_eigenvalues(&self, at: &LinearisedEquilibrium) -> Spectrum {
        at.spectrum.without(&vec![0.0.into(); self.multiple.as_ref().map_or(1, |own| own.multiplicity)])
    }

    fn null_vector(&self, u: &[f64]) -> DVector<f64> {
        DVector::from_column_slice(&u[self.left.len()..2 * self.left.len()])
    }
}

impl Problem for BranchPoint {
    type Analysis = LinearisedEquilibrium;
    type Label = Label;

    fn solve(
        &self,
        guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<Solution<LinearisedEquilibrium>, Failure> {
        algebraic::solve(self, guess, normals, effort, |u| self.equations(u))
    }

    fn analyse(&self, u: &[f64]) -> Result<LinearisedEquilibrium, Failure> {
        algebraic::linearised(&self.system, u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        let mut others = vec![10.0; self.system.dimension()];
        others.push(self.rate);
        algebraic::metric(&self.system, u, &others)
    }

    /// The sum of the two smallest eigenvalues vanishes where the zero one becomes double.
    fn tests(&self, solution: &Solution<LinearisedEquilibrium>) -> Vec<Test<Label>> {
        let others = self.other_eigenvalues(&solution.analysis);
        let double_zero = |kind: Kind| Test::singular(kind.into(), others.signed_gap(), 1e3 * others.noise);
        let mut tests = vec![double_zero(Kind::BogdanovTakens), double_zero(Kind::NilpotentSaddle)];
        tests.extend(others.crossing_tests(Kind::ZeroHopf).filter(|_| self.system.iterates().is_none()));
        tests
    }

    fn review(&self, solution: &Solution<LinearisedEquilibrium>) -> Fit {
        let worn = self.null_vector(&solution.u).norm() > 1.5 || self.transversal(solution).norm() < 0.8;
        if worn { Fit::Stale } else { Fit::Good }
    }

    fn adapt(&self, solution: &Solution<LinearisedEquilibrium>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let (n, w) = (self.left.len(), self.null_vector(&solution.u));
        let left = w.normalize();
        for (index, vector) in vectors.iter_mut().enumerate() {
            let part = self.null_vector(vector) / w.norm();
            let part = if index == 0 { part } else { &part - &left * left.dot(&part) };
            vector[n..2 * n].copy_from_slice(part.as_slice());
        }
        let across = self.transversal(solution).try_normalize(1e-9).unwrap_or_else(|| self.across.clone());
        Ok(Self { left, across, ..self.clone() })
    }
}

impl Family for BranchPoint {
    fn form(&self) -> Form {
        Form::Equilibrium
    }

    fn label(&self) -> Label {
        Kind::BranchPoint.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.system
    }

    fn describe(&self, _kind: Kind, solution: &Solution<LinearisedEquilibrium>) -> Point {
        algebraic::describe(&self.system, &solution.u, &solution.analysis)
    }

    fn record(&self, label: Label, solution: &Solution<LinearisedEquilibrium>) -> LocatedPoint {
        algebraic::record(self, label, solution, &solution.analysis)
    }

    fn identify(&self, labels: &[Label], solution: &Solution<LinearisedEquilibrium>) -> Option<Label> {
        let linearised = &solution.analysis;
        if labels.contains(&Kind::BogdanovTakens.into()) {
            // Two eigenvectors for the double zero mean that two curves merely cross.
            let isolated = MultipleEigenvalue::isolated(self.multiple.as_ref(), &solution.u, &linearised.jacobian);
            let (right, left) = null_vectors(&isolated)?;
            let is_jordan_block = linearised.zero_slope(&left, &right).abs() < 1e-6
                && linearised.characteristic().size() > 1e-6 * self.rate;
            return is_jordan_block
                .then(|| normal_form::double_zero_kind(&self.system, linearised, &solution.u).into());
        }
        self.other_eigenvalues(linearised).oscillating(labels, Kind::ZeroHopf).map(|_| Kind::ZeroHopf.into())
    }

    fn ending_at_stall(&self, _: Kind, solution: &Solution<LinearisedEquilibrium>) -> Option<super::Ending> {
        end_on_multiple_zero(&self.system, &solution.u, &solution.analysis).filter(|_| self.multiple.is_none())
    }

    fn ending(
        &self,
        _: Kind,
        last: super::family::LastLeg<LinearisedEquilibrium>,
        _: &mut super::Memory,
    ) -> Option<super::Ending> {
        (!self.is_exact(&last.end.u)).then(|| crate::diagram::EndReason::Degenerate.into())
    }
}
