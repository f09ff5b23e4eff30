//! A system of equations, and the compiled forms that it hands out.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::boundary::{BoundaryProblem, StandardForm};
use super::constraints::Constraints;
use super::declaration::ModelText;
use super::delay::Delayed;
use super::error::{ModelError, TextError};
use super::field::Field;
use super::graph::{Graph, Id, Node, TIME, ZERO};
use super::operation::Op;
use super::overflow::STEEP;
use super::parser::{Postfix, parse_equation, parse_expression};
use super::pieces::{Piece, Side, Switches};
use super::scalar::Scalar;
use super::scope::Scope;

/// A flow x' = f(x, p), or a map x -> f(x, p).
pub(crate) struct Model {
    pub(super) variables: Vec<String>,
    pub(super) parameters: Vec<String>,
    pub(super) scope: Scope,
    pub(super) equations: Vec<Id>,
    is_map: bool,
    /// Whether the last variable is the phase of a periodic forcing, and none of the user's.
    pub(super) is_forced: bool,
    pub(super) constraints: Constraints,
    pub(super) boundary: Option<BoundaryProblem>,
    pub(super) standard_form: Option<StandardForm>,
    pub(super) iterates: Cache<usize, Arc<Model>>,
    /// By the equation that is replaced.
    pub(super) deflations: Cache<usize, Arc<Model>>,
    pub(super) delayed: OnceLock<Option<Delayed>>,
    /// The parameters that are exponents.
    exponents: OnceLock<Vec<usize>>,
    pub(super) switches: OnceLock<Switches>,
    pub(super) pieces: Cache<Vec<Side>, Arc<Piece>>,
    /// By the parameters that count as 0.
    planes: Cache<Vec<usize>, Vec<bool>>,
    fields: Cache<FieldKey, Field>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct FieldKey {
    zeros: Vec<usize>,
    steep: Vec<usize>,
    free: Vec<usize>,
    /// Each variable, and whether it is negative.
    logarithmic: Vec<(usize, bool)>,
}

impl Model {
    pub fn new(text: &ModelText) -> Result<Self, ModelError> {
        let (mut scope, written, constraints) = text.read()?;
        let equations = scope.graph.stabilised(&written);
        let owned = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        Ok(Self {
            variables: owned(&text.variables),
            parameters: owned(&text.parameters),
            scope,
            equations,
            is_map: text.is_map(),
            is_forced: false,
            constraints,
            boundary: None,
            standard_form: None,
            iterates: Cache::new(),
            deflations: Cache::new(),
            delayed: OnceLock::new(),
            exponents: OnceLock::new(),
            switches: OnceLock::new(),
            pieces: Cache::new(),
            planes: Cache::new(),
            fields: Cache::new(),
        })
    }

    /// The same names with the equations that `rewrite` makes of these.
    pub(super) fn rewritten(&self, rewrite: impl FnOnce(&mut Graph, &[Id]) -> Vec<Id>) -> Self {
        let mut scope = self.scope.clone();
        Self {
            variables: self.variables.clone(),
            parameters: self.parameters.clone(),
            equations: rewrite(&mut scope.graph, &self.equations),
            scope,
            is_map: self.is_map,
            is_forced: self.is_forced,
            constraints: self.constraints.clone(),
            boundary: None,
            standard_form: None,
            iterates: Cache::new(),
            deflations: Cache::new(),
            delayed: OnceLock::new(),
            exponents: OnceLock::new(),
            switches: OnceLock::new(),
            pieces: Cache::new(),
            planes: Cache::new(),
            fields: Cache::new(),
        }
    }

    pub fn is_map(&self) -> bool {
        self.is_map
    }

    pub fn is_forced(&self) -> bool {
        self.is_forced
    }

    /// A model from one right-hand side for each variable. Panics on a mistake.
    #[cfg(test)]
    pub fn for_test(variables: &[&str], parameters: &[&str], equations: &[&str]) -> Self {
        assert_eq!(variables.len(), equations.len());
        let heads: Vec<String> = variables.iter().map(|name| format!("{name}'")).collect();
        let heads = heads.iter().map(String::as_str);
        let text = ModelText {
            variables: variables.to_vec(),
            parameters: parameters.to_vec(),
            equations: heads.zip(equations.iter().copied()).collect(),
            ..ModelText::default()
        };
        Self::new(&text).unwrap()
    }

    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// About the number of items that a copy of it holds, at least 1.
    pub fn size(&self) -> usize {
        self.scope.graph.len() + self.scope.names.len()
    }

    /// Whether some equation or boundary condition depends on this parameter.
    pub fn uses_parameter(&self, parameter: usize) -> bool {
        let graph = &self.scope.graph;
        let mut cone = graph.cone(&self.equations).into_iter();
        cone.any(|id| graph.node(id) == Node::Parameter(parameter))
            || self.boundary.as_ref().is_some_and(|problem| problem.used.contains(&parameter))
    }

    /// Compiles an expression in the model's names.
    pub fn expression(&self, text: &str) -> Result<Scalar, TextError> {
        self.scalar(&parse_expression(text)?)
    }

    /// Compiles `left = right` as `left - right`, or a lone expression as itself.
    pub fn equation(&self, text: &str) -> Result<Scalar, TextError> {
        self.scalar(&parse_equation(text)?)
    }

    fn scalar(&self, steps: &Postfix) -> Result<Scalar, TextError> {
        let mut scope = self.scope.clone();
        let root = scope.expand(steps, &[])?;
        if scope.graph.cone(&[root]).into_iter().any(|id| scope.graph.node(id) == TIME) {
            let span = steps.iter().map(|(_, span)| span.clone()).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
            return Err(TextError::new(span.unwrap_or(0..0), "this expression cannot depend on the time `t`"));
        }
        let (variables, parameters) = (self.dimension(), self.parameters.len());
        let root = scope.graph.stabilised(&[root])[0];
        Ok(Scalar::compile(scope.graph, root, variables, parameters))
    }

    /// For each variable, whether the graph shows x_i' = x_i g_i with g_i smooth at x_i = 0.
    /// A parameter that is exactly 0 and not `free` counts as the constant 0.
    pub fn invariant_planes(&self, p: &[f64], free: &[usize]) -> Vec<bool> {
        self.planes.get(fixed_zeros(p, free), |zeros| {
            let (mut graph, equations) = self.with_zeros(zeros);
            let numbered = equations.into_iter().enumerate();
            numbered.map(|(i, f)| graph.cofactor(f, i).is_some()).collect()
        })
    }

    /// The right-hand side, differentiable in the variables and in the parameters `free`.
    ///
    /// For each (i, sign) in `logarithmic`, variable i is u_i = ln(sign x_i) and
    /// its equation is u_i' = f_i / x_i, which stays right where exp(u_i) underflows. A parameter that is
    /// 0 in `p` and not `free` is compiled in as 0, and a power with a large exponent in `p` is kept from overflowing.
    pub fn field(&self, p: &[f64], free: &[usize], logarithmic: &[(usize, f64)]) -> Field {
        let exponents = self.exponents.get_or_init(|| self.scope.graph.exponents(&self.equations));
        let key = FieldKey {
            zeros: fixed_zeros(p, free),
            steep: exponents.iter().copied().filter(|&k| p[k].abs() >= STEEP).collect(),
            free: free.to_vec(),
            logarithmic: logarithmic.iter().map(|&(i, s)| (i, s < 0.0)).collect(),
        };
        self.fields.get(key, |key| self.compile_field(key))
    }

    fn compile_field(&self, key: &FieldKey) -> Field {
        let (mut graph, mut equations) = self.with_zeros(&key.zeros);
        let mut exponentials = HashMap::new();
        for &(i, negative) in &key.logarithmic {
            let variable = graph.insert(Node::Variable(i));
            let modulus = graph.unary(Op::Exp, variable);
            let signed = graph.scale(if negative { -1.0 } else { 1.0 }, modulus);
            exponentials.insert(Node::Variable(i), signed);
        }
        let mut inflows = Vec::new();
        for &(i, _) in &key.logarithmic {
            let inflow;
            (equations[i], inflow) = graph.per_capita(equations[i], i, &key.logarithmic);
            inflows.push((i, inflow));
        }
        let positive: Vec<usize> = key.logarithmic.iter().filter(|(_, negative)| !negative).map(|&(i, _)| i).collect();
        if !positive.is_empty() {
            equations = graph.with_bare_logarithms(&equations, &positive);
        }
        let mut equations = graph.substitute(&equations, |leaf| exponentials.get(&leaf).copied());
        for (i, (factor, ratio)) in
            inflows.into_iter().flat_map(|(i, terms)| terms.into_iter().map(move |term| (i, term)))
        {
            let factor = graph.substitute(&[factor], |leaf| exponentials.get(&leaf).copied())[0];
            let term = graph.mul(factor, ratio);
            equations[i] = graph.add(equations[i], term);
        }
        if !key.steep.is_empty() {
            equations = graph.without_overflow(&equations, &key.steep);
        }
        Field::compile(graph, equations, self.parameters.len(), &key.free)
    }

    pub(super) fn with_zeros(&self, zeros: &[usize]) -> (Graph, Vec<Id>) {
        let mut graph = self.scope.graph.clone();
        let equations = graph.substitute(&self.equations, |leaf| match leaf {
            Node::Parameter(i) if zeros.binary_search(&i).is_ok() => Some(ZERO),
            _ => None,
        });
        (graph, equations)
    }
}

pub(super) fn fixed_zeros(p: &[f64], free: &[usize]) -> Vec<usize> {
    let is_fixed_zero = |i: &usize| p[*i] == 0.0 && !free.contains(i);
    (0..p.len()).filter(is_fixed_zero).collect()
}

/// Computes each value once, whichever thread asks first.
pub(super) struct Cache<K, V>(Mutex<HashMap<K, V>>);

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn get(&self, key: K, compute: impl FnOnce(&K) -> V) -> V {
        let mut values = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        values.entry(key).or_insert_with_key(compute).clone()
    }
}
