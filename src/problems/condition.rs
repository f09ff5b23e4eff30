//! A user's own conditions: their tests, and the curves of those that involve no variable.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::family::{Family, Form, Guess, Label, LocatedPoint, RestartData};
use crate::continuation::{Effort, Failure, Metric, Problem, Solution, Test, dense_update, newton};
use crate::diagram::{Kind, Point};
use crate::system::{Condition, System};

/// The test of a condition at `state`, in the user's units, and the parameters that end `u`.
pub(super) fn test(system: &System, condition: &Condition, index: usize, state: &[f64], u: &[f64]) -> Test<Label> {
    let parameters = system.parameters(u);
    let mut gradient = vec![0.0; state.len() + parameters.len()];
    let value = condition.equation.gradient(state, &parameters, &mut gradient);
    let terms = gradient.iter().zip(state.iter().chain(&parameters)).map(|(slope, x)| (slope * x).abs());
    let noise = 1e-12 * terms.filter(|term| term.is_finite()).sum::<f64>();
    Test::regular(Label { kind: Kind::Condition, index }, value, noise)
}

/// Changes its sign where a condition ceases to apply, which ends its curve.
pub(super) fn guard_test(applies: bool) -> Test<Label> {
    Test::singular(Kind::End.into(), if applies { 1.0 } else { -1.0 }, 0.0)
}

/// The free parameters alone, under no equation. A condition's curve is a locus in them.
#[derive(Clone)]
pub(crate) struct ParameterCondition {
    system: Arc<System>,
    condition: Condition,
    index: usize,
}

impl ParameterCondition {
    /// `index` is the condition's position in the study, and `parameters` lists them all.
    pub fn near(system: &Arc<System>, condition: &Condition, index: usize, parameters: &[f64]) -> Guess<Self> {
        let problem = Self { system: system.clone(), condition: condition.clone(), index };
        Guess { problem, u: system.free_among(parameters) }
    }

    fn applies(&self, u: &[f64]) -> bool {
        let state = vec![f64::NAN; self.system.dimension()];
        self.condition.guard.as_ref().is_none_or(|guard| guard.eval(&state, &self.system.parameters(u)) != 0.0)
    }
}

impl Problem for ParameterCondition {
    type Analysis = ();
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<()>, Failure> {
        let metric = self.metric(&guess);
        let update = |u: &[f64]| dense_update(&DVector::zeros(0), DMatrix::zeros(0, u.len()), normals, &metric, ());
        newton(guess, &metric, (effort.exact(), 0.0), update, |_, ()| Ok(()))
    }

    fn analyse(&self, _u: &[f64]) -> Result<(), Failure> {
        Ok(())
    }

    fn metric(&self, u: &[f64]) -> Metric {
        Metric::from_scales(self.system.parameter_scales(u))
    }

    fn tests(&self, solution: &Solution<()>) -> Vec<Test<Label>> {
        vec![test(&self.system, &self.condition, self.index, &vec![0.0; self.system.dimension()], &solution.u)]
    }
}

impl Family for ParameterCondition {
    fn form(&self) -> Form {
        Form::Parameters
    }

    fn label(&self) -> Label {
        Label { kind: Kind::Condition, index: self.index }
    }

    fn system(&self) -> &Arc<System> {
        &self.system
    }

    fn describe(&self, _kind: Kind, solution: &Solution<()>) -> Point {
        Point { parameters: self.system.parameters(&solution.u), ..Point::default() }
    }

    fn record(&self, label: Label, solution: &Solution<()>) -> LocatedPoint {
        LocatedPoint::new(label, self.describe(label.kind, solution), RestartData::Parameters, solution)
    }

    fn identify(&self, labels: &[Label], solution: &Solution<()>) -> Option<Label> {
        labels.first().copied().filter(|_| self.applies(&solution.u))
    }

    fn tests_on(&self, _level: Label, solution: &Solution<()>) -> Vec<Test<Label>> {
        vec![guard_test(self.applies(&solution.u))]
    }
}
