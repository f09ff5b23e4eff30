//! Folds of equilibria, by the minimally augmented system f = 0, g = 0, where
//! [A b; c^T 0] (v, g) = (0, 1). With w from the transposed system, dg = -w^T dA v.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::family::{Ending, Family, FirstSolution, Form, Guess, Label, LastLeg, LocatedPoint, Memory};
use super::saddle_node_loop::{self, Excursion};
use super::{Connection, EquilibriumPoint, LinearisedEquilibrium, algebraic, normal_form};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test};
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::{Factors, null_vectors};
use crate::system::System;

/// The borders are renewed when a null vector has grown to this length.
const BORDER_WEAR: f64 = 1.5;

/// The folds of a system. The unknowns are (x, p).
#[derive(Clone)]
pub(crate) struct Fold {
    system: Arc<System>,
    /// b and c: the left and the right null vector at a recent point.
    left: DVector<f64>,
    right: DVector<f64>,
    /// Whether only the folds that lie on a loop are followed.
    on_loop: bool,
}

#[derive(Clone)]
pub(crate) struct FoldAnalysis {
    linearised: LinearisedEquilibrium,
    right: DVector<f64>,
    left: DVector<f64>,
}

impl Fold {
    pub fn near(system: &Arc<System>, equilibrium: &EquilibriumPoint) -> Result<Guess<Self>, Failure> {
        let jacobian = system.jacobian(&equilibrium.state, &equilibrium.parameters).ok_or(Failure::NotFinite)?;
        let (right, left) = null_vectors(&jacobian).ok_or(Failure::Singular)?;
        Ok(Guess {
            problem: Self { system: system.clone(), left, right, on_loop: false },
            u: equilibrium.unknowns(system, &[]),
        })
    }

    /// The same as a saddle-node loop, whose curve ends where the orbit no longer returns.
    pub fn on_loop(system: &Arc<System>, equilibrium: &EquilibriumPoint) -> Result<Guess<Self>, Failure> {
        let Guess { problem, u } = Self::near(system, equilibrium)?;
        Ok(Guess { problem: Self { on_loop: true, ..problem }, u })
    }

    /// A saddle-node loop a little way along the curve of folds from `equilibrium`, on either side.
    pub fn loop_near(system: &Arc<System>, equilibrium: &EquilibriumPoint) -> Option<FirstSolution<Self>> {
        let guess = Self::on_loop(system, equilibrium).ok()?;
        let fold = (0..system.axes().len()).find_map(|axis| guess.clone().settle(vec![guess.axis(axis)]).ok())?;
        let tangent = fold.problem.metric(&fold.solution.u).unit(&fold.solution.tangents[0]);
        let beside = |distance: f64| {
            let u = fold.solution.u.iter().zip(&tangent).map(|(u, slope)| u + distance * slope).collect();
            Guess { problem: fold.problem.clone(), u }.settle(vec![tangent.clone()]).ok()
        };
        [1e-3, -1e-3]
            .into_iter()
            .filter_map(beside)
            .find(|first_solution| first_solution.problem.tests(&first_solution.solution)[0].value > 0.0)
    }

    fn excursion(&self, solution: &Solution<FoldAnalysis>) -> Option<Excursion> {
        let FoldAnalysis { linearised, right, left } = &*solution.analysis;
        saddle_node_loop::excursion(&self.system, &self.system.parameters(&solution.u), linearised, right, left)
    }

    /// The non-central loop next to `solution`, where its saddle-node loops end.
    fn non_central(&self, solution: &Solution<FoldAnalysis>) -> Option<LocatedPoint> {
        let Excursion { orbit, sense, .. } = self.excursion(solution).filter(|_| self.system.axes().len() == 2)?;
        let (fold, parameters) = (&solution.analysis.linearised, self.system.parameters(&solution.u));
        Connection::non_central(
            &self.system,
            &orbit.part(0, orbit.len() - 1),
            fold,
            &parameters,
            usize::from(sense < 0.0),
        )
    }

    /// (v, w, g) for the leading square of `jacobian`.
    fn bordered(&self, jacobian: &DMatrix<f64>) -> Option<(DVector<f64>, DVector<f64>, f64)> {
        let n = self.system.dimension();
        let mut matrix = jacobian.columns(0, n).into_owned().resize(n + 1, n + 1, 0.0);
        // The border is as large as the matrix, whatever the unit of time.
        let size = crate::linalg::power_of_two(matrix.amax());
        matrix.view_mut((0, n), (n, 1)).copy_from(&self.left);
        matrix.view_mut((n, 0), (1, n)).tr_copy_from(&self.right);
        let factors = Factors::new(matrix, |j| if j == n { size } else { 1.0 })?;
        let last = DMatrix::from_fn(n + 1, 1, |i, _| f64::from(i == n));
        let (right, left) = (factors.solve(last.clone())?, factors.solve_transposed(last)?);
        Some((right.column(0).rows(0, n).into(), left.column(0).rows(0, n).into(), right[n]))
    }

    pub(super) fn equations(&self, u: &[f64]) -> Result<(DVector<f64>, DMatrix<f64>), Failure> {
        let n = self.system.dimension();
        let (rates, jacobian) = algebraic::linearize(&self.system, u)?;
        let (v, w, g) = self.bordered(&jacobian).ok_or(Failure::Singular)?;
        let mut jacobian = jacobian.resize_vertically(n + 1, 0.0);
        let gradient = self.system.curvature(u, &self.system.parameters(u), w.as_slice(), v.as_slice());
        jacobian.row_mut(n).tr_copy_from(&-gradient);
        Ok((rates.push(g), jacobian))
    }
}

impl Problem for Fold {
    type Analysis = FoldAnalysis;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<FoldAnalysis>, Failure> {
        algebraic::solve(self, guess, normals, effort, |u| self.equations(u))
    }

    fn analyse(&self, u: &[f64]) -> Result<FoldAnalysis, Failure> {
        let linearised = algebraic::linearised(&self.system, u)?;
        let (right, left, _) = self.bordered(&linearised.jacobian).ok_or(Failure::Singular)?;
        Ok(FoldAnalysis { linearised, right, left })
    }

    fn step_limit(&self, solution: &Solution<FoldAnalysis>) -> f64 {
        algebraic::step_limit(&self.system, &solution.analysis.linearised, solution)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        algebraic::metric(&self.system, u, &[])
    }

    /// w^T v for a double zero eigenvalue, and w^T B(v, v) for a cusp. Either may fall on a point
    /// where two surfaces of equilibria meet, so both count as singular.
    fn tests(&self, solution: &Solution<FoldAnalysis>) -> Vec<Test<Label>> {
        let FoldAnalysis { linearised, right, left } = &*solution.analysis;
        if self.on_loop {
            return vec![super::condition::guard_test(self.excursion(solution).is_some_and(|own| own.closes))];
        }
        let (u, n) = (&solution.u, self.system.dimension());
        let form = self.system.curvature(u, &self.system.parameters(u), left.as_slice(), right.as_slice());
        let form = form.rows(0, n);
        let mut tests = vec![
            Test::singular(Kind::BogdanovTakens.into(), linearised.zero_slope(left, right), 1e-12),
            Test::singular(Kind::Cusp.into(), form.dot(right), 1e-11 * form.norm() + linearised.spectrum.noise),
        ];
        if self.system.iterates().is_none() {
            tests.extend(linearised.spectrum.without(&[0.0.into()]).crossing_tests(Kind::ZeroHopf));
        }
        tests
    }

    fn review(&self, solution: &Solution<FoldAnalysis>) -> Fit {
        let FoldAnalysis { right, left, .. } = &*solution.analysis;
        if right.norm().max(left.norm()) > BORDER_WEAR { Fit::Stale } else { Fit::Good }
    }

    fn adapt(&self, solution: &Solution<FoldAnalysis>, _: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let FoldAnalysis { right, left, .. } = &*solution.analysis;
        Ok(Self { left: left.normalize(), right: right.normalize(), ..self.clone() })
    }
}

impl Family for Fold {
    fn form(&self) -> Form {
        Form::Equilibrium
    }

    fn label(&self) -> Label {
        if self.on_loop { Kind::SaddleNodeLoop } else { Kind::Fold }.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.system
    }

    fn describe(&self, _kind: Kind, solution: &Solution<FoldAnalysis>) -> Point {
        algebraic::describe(&self.system, &solution.u, &solution.analysis.linearised)
    }

    fn record(&self, label: Label, solution: &Solution<FoldAnalysis>) -> LocatedPoint {
        algebraic::record(self, label, solution, &solution.analysis.linearised)
    }

    /// Along a curve of cusps the cubic coefficient may vanish, and along one of double zeros either
    /// of theirs.
    fn tests_on(&self, level: Label, solution: &Solution<FoldAnalysis>) -> Vec<Test<Label>> {
        let mut point = algebraic::describe(&self.system, &solution.u, &solution.analysis.linearised);
        normal_form::annotate(&self.system, level.kind, &solution.analysis.linearised, &mut point);
        let product = point.coefficients.iter().map(|(_, value)| *value).reduce(|a, b| a * b);
        vec![Test::regular(Kind::Degenerate.into(), product.unwrap_or(f64::NAN), 0.0)]
    }

    fn ending(&self, _kind: Kind, last: LastLeg<FoldAnalysis>, _: &mut Memory) -> Option<Ending> {
        last.events.contains(&Kind::End.into()).then(|| {
            let located = self.non_central(last.end).or_else(|| self.non_central(last.start));
            let as_fold = |located: &LocatedPoint| Point { extent: Vec::new(), ..located.point().clone() };
            let last = located.as_ref().map(as_fold);
            Ending { reason: EndReason::Homoclinic, last, special_points: Vec::from_iter(located) }
        })
    }

    /// The folds of a family that breaks a symmetry end on the family that has it.
    fn ending_at_stall(&self, _: Kind, solution: &Solution<FoldAnalysis>) -> Option<Ending> {
        self.system
            .breaks_symmetry(&solution.u, solution.analysis.right.as_slice())
            .then(|| EndReason::BranchPoint.into())
    }

    fn identify(&self, labels: &[Label], solution: &Solution<FoldAnalysis>) -> Option<Label> {
        let linearised = &solution.analysis.linearised;
        if labels.contains(&Kind::BogdanovTakens.into()) && !self.system.model().is_algebraic() {
            return Some(normal_form::double_zero_kind(&self.system, linearised, &solution.u).into());
        }
        let others = linearised.spectrum.without(&[0.0.into()]);
        Label::first_of(labels, &[Kind::Cusp])
            .or_else(|| others.oscillating(labels, Kind::ZeroHopf).map(|_| Kind::ZeroHopf.into()))
    }
}
