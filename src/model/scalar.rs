//! One compiled expression with its gradient.

use std::slice;
use std::sync::Arc;

use super::graph::{Graph, Id, Node};
use super::tape::Tape;

/// One expression in a model's variables and parameters. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct Scalar(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    value: Tape,
    gradient: Tape,
    uses_variables: bool,
    /// Stands in for the state where the expression needs none.
    no_state: Vec<f64>,
}

impl Scalar {
    pub(super) fn compile(mut graph: Graph, root: Id, variables: usize, parameters: usize) -> Self {
        let leaves: Vec<Id> = ((0..variables).map(Node::Variable))
            .chain((0..parameters).map(Node::Parameter))
            .map(|leaf| graph.insert(leaf))
            .collect();
        let mut outputs = vec![root];
        outputs.extend(graph.gradient(root, &leaves));
        let is_variable = |&id: &Id| matches!(graph.node(id), Node::Variable(_));
        Self(Arc::new(Compiled {
            value: Tape::compile(&graph, &[root], variables, parameters),
            gradient: Tape::compile(&graph, &outputs, variables, parameters),
            uses_variables: graph.cone(&[root]).iter().any(is_variable),
            no_state: vec![f64::NAN; variables],
        }))
    }

    /// Its value. `x` may be empty, and then every variable is NaN.
    pub fn eval(&self, x: &[f64], p: &[f64]) -> f64 {
        let mut value = 0.0;
        (self.0.value).run([self.state(x)], p, [slice::from_mut(&mut value)]);
        value
    }

    pub fn uses_variables(&self) -> bool {
        self.0.uses_variables
    }

    /// Writes the gradient over all variables and then all parameters, and returns the value.
    pub fn gradient(&self, x: &[f64], p: &[f64], out: &mut [f64]) -> f64 {
        let mut value = 0.0;
        (self.0.gradient).run([self.state(x)], p, [slice::from_mut(&mut value), out]);
        value
    }

    fn state<'a>(&'a self, x: &'a [f64]) -> &'a [f64] {
        match x {
            [] => &self.0.no_state,
            _ => &x[..self.0.no_state.len()],
        }
    }
}
