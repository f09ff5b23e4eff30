//! What PVLS assigns to a parameter, or STPNT to a new variable, as a function of what it reads.

use std::collections::HashMap;

use super::terms::{Id, Term, Terms, compute};

/// What those can read. Indices count from 1.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Input {
    State(usize),
    Parameter(usize),
    Time,
    /// `GETP(code, index, U)`, with the code in upper case.
    Getp(String, i64),
}

#[derive(Debug, Clone)]
enum Step {
    Constant(f64),
    Input(usize),
    /// An operation on the values of earlier steps.
    Apply(&'static str, Vec<usize>),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Formula {
    pub inputs: Vec<Input>,
    steps: Vec<Step>,
}

impl Formula {
    /// `None` if the term depends on something unknown.
    pub(super) fn of(terms: &Terms, root: Id) -> Option<Self> {
        let (mut formula, mut positions) = (Self::default(), HashMap::new());
        for (id, _) in terms.reached(&[root]) {
            let mut read = |input| {
                formula.inputs.push(input);
                Step::Input(formula.inputs.len() - 1)
            };
            let step = match terms.term(id) {
                Term::State(index) => read(Input::State(*index)),
                Term::Parameter(number) => read(Input::Parameter(*number)),
                Term::Time => read(Input::Time),
                Term::Probe(code, index) => read(Input::Getp(code.clone(), *index)),
                Term::Apply(name, operands) => Step::Apply(name, operands.iter().map(|id| positions[id]).collect()),
                _ => Step::Constant(terms.constant(id)?),
            };
            positions.insert(id, formula.steps.len());
            formula.steps.push(step);
        }
        Some(formula)
    }

    /// Its value, from that of the input at each position.
    pub fn eval(&self, input: impl Fn(usize) -> f64) -> f64 {
        let mut values: Vec<f64> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            values.push(match step {
                Step::Constant(value) => *value,
                Step::Input(position) => input(*position),
                Step::Apply(name, operands) => compute(name, &operands.iter().map(|&k| values[k]).collect::<Vec<_>>()),
            });
        }
        values[values.len() - 1]
    }
}
