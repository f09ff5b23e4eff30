//! Several expressions compiled together, for their values alone.

use super::Model;
use super::error::TextError;
use super::graph::Node;
use super::operation::Op;
use super::parser::parse_expression;
use super::tape::Tape;

/// Expressions that share their common parts.
#[derive(Debug)]
pub(crate) struct Bundle(Tape);

impl Bundle {
    pub fn eval(&self, x: &[f64], p: &[f64], out: &mut [f64]) {
        self.0.run([x], p, [out]);
    }

    /// Working memory for [`Self::eval_in`] at the parameters `p`.
    pub fn workspace(&self, p: &[f64]) -> Vec<f64> {
        self.0.registers_for(p)
    }

    /// Writes the values at the variables that begin `workspace`.
    #[inline]
    pub fn eval_in(&self, workspace: &mut [f64], out: &mut [f64]) {
        out.iter_mut().zip(self.0.run_on(workspace)).for_each(|(out, value)| *out = value);
    }

    /// Calls `work` with such working memory, which this thread keeps.
    #[inline]
    pub fn with_workspace<R>(&self, p: &[f64], work: impl FnOnce(&mut [f64]) -> R) -> R {
        self.0.with_uniforms(p, work)
    }

    pub fn values(&self, x: &[f64], p: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.0.outputs.len()];
        self.eval(x, p, &mut values);
        values
    }
}

impl Model {
    /// The right-hand sides of a model that has a clock.
    pub fn rates(&self) -> Bundle {
        Bundle(Tape::compile(&self.scope.graph, &self.equations, self.dimension(), self.parameters().len()))
    }

    /// The factors of every denominator. Each pole of the equations is a zero of one of them.
    pub fn denominators(&self) -> Bundle {
        let graph = &self.scope.graph;
        let denominator =
            |id| if let Node::Apply(Op::Div, [_, below, _]) = graph.node(id) { Some(below) } else { None };
        let mut pending: Vec<_> = graph.cone(&self.equations).into_iter().filter_map(denominator).collect();
        let mut factors = std::collections::BTreeSet::new();
        while let Some(id) = pending.pop() {
            if factors.insert(id)
                && let node @ Node::Apply(Op::Mul | Op::Square, _) = graph.node(id)
            {
                pending.extend(node.operands());
            }
        }
        Bundle(Tape::compile(graph, &Vec::from_iter(factors), self.dimension(), self.parameters().len()))
    }

    /// Compiles expressions in the names of a model that has a clock. A mistake comes with its position.
    pub fn bundle(&self, texts: &[String]) -> Result<Bundle, (usize, TextError)> {
        let mut scope = self.scope.clone();
        let roots = texts.iter().enumerate().map(|(i, text)| {
            parse_expression(text).and_then(|steps| scope.expand(&steps, &[])).map_err(|error| (i, error))
        });
        let written = roots.collect::<Result<Vec<_>, _>>()?;
        let roots = scope.graph.stabilised(&written);
        Ok(Bundle(Tape::compile(&scope.graph, &roots, self.dimension(), self.parameters().len())))
    }
}
