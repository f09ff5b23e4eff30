//! The autonomous model that a simulation follows: a user's, with its time and its integrals as variables.

use super::Model;
use super::error::TextError;
use super::graph::{Id, Node, ONE, TIME};
use super::operation::Op;
use super::parser::parse_expression;
use super::scalar::Scalar;
use super::scope::{Meaning, Scope};

impl Model {
    /// The same model with the time as a last variable, which its expressions can use as `t`.
    pub fn with_clock(&self) -> Self {
        let index = self.dimension();
        let mut timed = self.with_sum("t", self.scope.clone(), ONE);
        let Scope { graph, names, .. } = &mut timed.scope;
        let clock = graph.insert(Node::Variable(index));
        let replace = |leaf| (leaf == TIME).then_some(clock);
        timed.equations = graph.substitute(&timed.equations, replace);
        for meaning in names.values_mut() {
            if let Meaning::Value(body) | Meaning::Function { body, .. } = meaning {
                *body = graph.substitute(&[*body], replace)[0];
            }
        }
        timed.scope.clock = Some(clock);
        timed
    }

    /// The same model with a last variable that integrates an expression, or for a map sums it.
    pub fn with_integral(&self, name: &str, text: &str) -> Result<Self, TextError> {
        let (scope, integrand) = self.read(text)?;
        Ok(self.with_sum(name, scope, integrand))
    }

    /// The same flow with every rate multiplied by an expression.
    pub fn sped_up(&self, text: &str) -> Result<Self, TextError> {
        let (mut scope, speed) = self.read(text)?;
        let equations = self.equations.iter().map(|&rate| scope.graph.mul(speed, rate)).collect();
        let mut model = self.rewritten(|_, _| equations);
        model.scope = scope;
        Ok(model)
    }

    /// Whether the user has given this name a meaning.
    pub fn declares(&self, name: &str) -> bool {
        self.scope.names.contains_key(name)
    }

    /// A function that turns positive where a test comes true, with `false`; or else one that changes
    /// sign where an equation holds, with `true`.
    pub fn trigger(&self, text: &str) -> Result<(Scalar, bool), TextError> {
        if let Ok(equation) = self.equation(text) {
            return Ok((equation, true));
        }
        let (mut scope, mut root) = self.read(text).map_err(|error| match text.contains(['<', '>']) {
            true => error,
            false => self.equation(text).err().unwrap_or(error),
        })?;
        // A difference shows that a crossing is near, and a truth value does not.
        if let Node::Apply(Op::Less | Op::LessEqual, [less, greater, _]) = scope.graph.node(root) {
            root = scope.graph.sub(greater, less);
        }
        Ok((Scalar::compile(scope.graph, root, self.dimension(), self.parameters().len()), false))
    }

    pub(super) fn read(&self, text: &str) -> Result<(Scope, Id), TextError> {
        let mut scope = self.scope.clone();
        let root = scope.expand(&parse_expression(text)?, &[])?;
        let root = scope.graph.stabilised(&[root])[0];
        Ok((scope, root))
    }

    fn with_sum(&self, name: &str, mut scope: Scope, term: Id) -> Self {
        let mut model = self.rewritten(|_, equations| equations.to_vec());
        let sum = scope.graph.insert(Node::Variable(self.dimension()));
        model.equations.push(if self.is_map() { scope.graph.add(sum, term) } else { term });
        scope.names.entry(name.to_owned()).or_insert(Meaning::Variable(self.dimension()));
        model.variables.push(name.to_owned());
        model.scope = scope;
        model
    }
}
