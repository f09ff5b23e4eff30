//! A compiled right-hand side with its derivatives.

use std::sync::{Arc, OnceLock};

use super::enclosure::Enclosure;
use super::graph::{Graph, Id, Node, ZERO};
use super::jet::{Jet, JetSpace};
use super::operation::Op;
use super::tape::Tape;
use crate::linalg::Elimination;

/// A right-hand side f(x, p), differentiable in z = (x, free parameters). Cheap to clone.
///
/// `p` always lists every parameter. A batch of `count` points is variable-major: component i of
/// point k is at `i * count + k`.
#[derive(Clone)]
pub(crate) struct Field(Arc<Compiled>);

struct Compiled {
    graph: Graph,
    equations: Vec<Id>,
    parameters: usize,
    /// The components of z.
    unknowns: Vec<Node>,
    values: Tape,
    pattern: Vec<(usize, usize)>,
    /// The nodes of the entries of `pattern`.
    entries: Vec<Id>,
    linearization: Tape,
    curvature: OnceLock<Tape>,
    elimination: OnceLock<Elimination>,
}

impl Field {
    pub(super) fn compile(mut graph: Graph, equations: Vec<Id>, parameters: usize, free: &[usize]) -> Self {
        let n = equations.len();
        let unknowns: Vec<Node> =
            ((0..n).map(Node::Variable)).chain(free.iter().copied().map(Node::Parameter)).collect();
        let rows = graph.jacobian(&equations, |leaf| column(&unknowns, leaf));
        let mut pattern = Vec::new();
        let mut outputs = equations.clone();
        for (row, entries) in rows.iter().enumerate() {
            pattern.extend(entries.keys().map(|&column| (row, column)));
            outputs.extend(entries.values());
        }
        Self(Arc::new(Compiled {
            values: Tape::compile(&graph, &equations, n, parameters),
            linearization: Tape::compile(&graph, &outputs, n, parameters),
            entries: outputs.split_off(n),
            curvature: OnceLock::new(),
            elimination: OnceLock::new(),
            graph,
            equations,
            parameters,
            unknowns,
            pattern,
        }))
    }

    pub fn eval(&self, x: &[f64], p: &[f64], f: &mut [f64]) {
        self.eval_batch(1, x, p, f);
    }

    /// The working memory of [`Self::eval_in`] at these parameters.
    pub fn workspace(&self, p: &[f64]) -> Vec<f64> {
        self.0.values.registers_for(p)
    }

    /// f at the x that has been written to the front of `workspace`.
    pub fn eval_in<'a>(&'a self, workspace: &'a mut [f64]) -> impl Iterator<Item = f64> + 'a {
        self.0.values.run_on(workspace)
    }

    /// The (row, column) of each structurally non-zero entry of df/dz, row by row.
    pub fn pattern(&self) -> &[(usize, usize)] {
        &self.0.pattern
    }

    /// The way to eliminate the variables of a system with that pattern.
    pub fn elimination(&self) -> &Elimination {
        self.0.elimination.get_or_init(|| Elimination::new(self.0.equations.len(), self.pattern()))
    }

    pub fn eval_batch(&self, count: usize, x: &[f64], p: &[f64], f: &mut [f64]) {
        let size = self.0.equations.len() * count;
        (self.0.values).run_batch(count, &x[..size], p, [&mut f[..size]]);
    }

    /// Evaluates f, and entry e of [`Self::pattern`] into `entries[e * count + k]`.
    pub fn linearize_batch(&self, count: usize, x: &[f64], p: &[f64], f: &mut [f64], entries: &mut [f64]) {
        let size = self.0.equations.len() * count;
        let outputs = [&mut f[..size], &mut entries[..self.0.pattern.len() * count]];
        (self.0.linearization).run_batch(count, &x[..size], p, outputs);
    }

    /// The gradient over z of w^T (df/dz) v.
    pub fn curvature(&self, x: &[f64], p: &[f64], w: &[f64], v: &[f64], out: &mut [f64]) {
        let (n, unknowns) = (self.0.equations.len(), self.0.unknowns.len());
        let tape = self.0.curvature.get_or_init(|| self.0.compile_curvature());
        tape.run([&x[..n], &w[..n], &v[..unknowns]], p, [&mut out[..unknowns]]);
    }

    /// The operations in one evaluation of f.
    pub fn operations(&self) -> usize {
        self.0.values.body.len()
    }

    /// f and df/dz in interval arithmetic, with the fixed parameters at their entries of `p`.
    pub fn enclosure(&self, p: &[f64]) -> Enclosure {
        let Compiled { graph, equations, entries, unknowns, .. } = &*self.0;
        Enclosure::new(graph, equations, entries, unknowns, p)
    }

    /// f in Taylor arithmetic, with constant parameters.
    pub fn taylor(&self, space: &JetSpace, x: &[Jet], p: &[f64]) -> Vec<Jet> {
        self.0.values.run_jets(space, x, p)
    }
}

impl Compiled {
    /// A reverse sweep over a forward one, with the inputs (x, w, v).
    fn compile_curvature(&self) -> Tape {
        let mut graph = self.graph.clone();
        let n = self.equations.len();
        let count = 2 * n + self.unknowns.len();
        let inputs: Vec<Id> = (0..count).map(|i| graph.insert(Node::Variable(i))).collect();
        let (w, v) = inputs[n..].split_at(n);
        let tangent = |leaf| column(&self.unknowns, leaf).map(|column| v[column]);
        let mut form = ZERO;
        for (slope, &weight) in graph.directional(&self.equations, tangent).iter().zip(w) {
            let term = graph.binary(Op::Weight, weight, *slope);
            form = graph.add(form, term);
        }
        let z: Vec<Id> = self.unknowns.iter().map(|&z| graph.insert(z)).collect();
        let gradient = graph.gradient(form, &z);
        Tape::compile(&graph, &gradient, count, self.parameters)
    }
}

fn column(unknowns: &[Node], leaf: Node) -> Option<usize> {
    match leaf {
        Node::Variable(i) => Some(i),
        Node::Parameter(_) => unknowns.iter().rposition(|&unknown| unknown == leaf),
        _ => None,
    }
}
