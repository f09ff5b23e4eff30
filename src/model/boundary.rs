//! A user's boundary-value problem in the standard form: an autonomous flow for t from 0 to 1, and one condition for
//! each variable. An unknown parameter is a variable that stays constant, and the time is one that grows at a steady rate.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::error::TextError;
use super::graph::{Graph, Id, Node, TIME, ZERO};
use super::parser::{parse_equation, parse_expression};
use super::scope::{Meaning, Scope};
use super::{Model, Scalar};

/// The conditions of a problem. Each expression has the same number of arguments, and the parameters of the flow.
pub(crate) struct BoundaryConditions {
    pub arguments: usize,
    /// Of x(0), x(1) and the integrals. Each must vanish.
    pub ends: Vec<Scalar>,
    /// Of x, and then of a recent solution, its change along the branch, and its derivative in t.
    pub integrands: Vec<Scalar>,
    /// Whether an integrand reads that recent solution, as a phase condition does.
    pub has_reference: bool,
}

/// What a user has added to a model to make it a boundary-value problem.
pub(crate) struct BoundaryText<'a> {
    pub interval: [f64; 2],
    /// The positions of the parameters that are solved for.
    pub unknown: Vec<usize>,
    /// Each name, and what it is the integral of.
    pub integrals: Vec<(&'a str, &'a str)>,
    pub conditions: Vec<&'a str>,
}

/// The place of a mistake in a [`BoundaryText`].
pub(crate) enum BoundaryPart {
    IntegralName(usize),
    Integrand(usize),
    Condition(usize),
}

/// What the flow of a standard form is to meet, and what its variables are.
pub(crate) struct StandardForm {
    pub conditions: Arc<BoundaryConditions>,
    /// The number of the user's own. The unknown parameters follow them.
    pub variables: usize,
    /// The last, if the time is used. It runs through the `interval`.
    pub clock: Option<usize>,
    pub interval: [f64; 2],
}

/// A model's boundary-value problem.
pub(crate) struct BoundaryProblem {
    /// The flow of its standard form.
    pub flow: Arc<Model>,
    pub interval: [f64; 2],
    pub unknown: Vec<usize>,
    /// The parameters that occur in the conditions.
    pub used: Vec<usize>,
}

/// How the values at the ends of the interval are numbered while a condition is read.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    times: [f64; 2],
    /// The user's variables, whose own numbers come first.
    variables: usize,
    /// Those of the standard form.
    width: usize,
}

impl Ends {
    /// Variable `i` at the time `argument`.
    pub fn value(self, graph: &mut Graph, i: usize, argument: Id, span: &Range<usize>) -> Result<Id, TextError> {
        const ROUND_OFF: f64 = 1e-12;
        let ([first, last], time) = (self.times, graph.value(argument).unwrap_or(f64::NAN));
        let side = self.times.iter().position(|end| (end - time).abs() <= ROUND_OFF * (last - first));
        let side = side.filter(|_| i < self.variables).ok_or_else(|| {
            TextError::new(span.clone(), format!("a condition takes a variable at t = {first} or at t = {last}"))
                .hint("`interval` sets these two times".to_owned())
        })?;
        Ok(graph.insert(Node::Variable(self.variables + side * self.width + i)))
    }
}

impl Model {
    /// The same model with a boundary-value problem.
    pub fn with_boundary(mut self, text: &BoundaryText) -> Result<Self, (BoundaryPart, TextError)> {
        let (mut scope, n, [first, last]) = (self.scope.clone(), self.dimension(), text.interval);
        let mut integrands = Vec::new();
        for (k, (_, body)) in text.integrals.iter().enumerate() {
            integrands.push(integrand(&mut scope, body).map_err(|error| (BoundaryPart::Integrand(k), error))?);
        }
        let mut variables = self.variables.clone();
        variables.extend(text.unknown.iter().map(|&k| self.parameters[k].clone()));
        let uses_time = |roots: &[Id]| scope.graph.cone(roots).into_iter().any(|id| scope.graph.node(id) == TIME);
        let clock = (uses_time(&self.equations) || uses_time(&integrands)).then_some(variables.len());
        variables.extend(clock.map(|_| "t".to_owned()));

        let width = variables.len();
        let mut ends = conditions(&mut scope, text, Ends { times: text.interval, variables: n, width })?;
        let mut graph = scope.graph;
        let used = graph.cone(&[&ends[..], &integrands].concat()).into_iter();
        let used = used.filter_map(|id| if let Node::Parameter(k) = graph.node(id) { Some(k) } else { None }).collect();
        ends.extend(clock.map(|i| {
            let (start, first) = (graph.insert(Node::Variable(i)), graph.constant(first));
            graph.sub(start, first)
        }));

        let promoted = text.unknown.iter().map(|&k| Node::Parameter(k)).chain(clock.map(|_| TIME));
        let promoted: HashMap<Node, Id> =
            promoted.zip(n..).map(|(leaf, i)| (leaf, graph.insert(Node::Variable(i)))).collect();
        let mut rates = [&self.equations[..], &vec![ZERO; text.unknown.len()]].concat();
        rates.extend(clock.map(|_| graph.constant(1.0)));
        let [ends, integrands, rates] =
            [(ends, 1.0), (integrands, last - first), (rates, last - first)].map(|(roots, factor)| {
                let roots = graph.substitute(&roots, |leaf| promoted.get(&leaf).copied());
                roots.into_iter().map(|root| graph.scale(factor, root)).collect::<Vec<_>>()
            });

        let arguments = 2 * width + integrands.len();
        let compile = |root: Id| {
            let mut graph = graph.clone();
            let root = graph.stabilised(&[root])[0];
            Scalar::compile(graph, root, arguments, self.parameters.len())
        };
        let [ends, integrands] = [ends, integrands].map(|roots| roots.into_iter().map(compile).collect());
        let mut flow = self.rewritten(|own, _| {
            *own = graph;
            rates
        });
        flow.variables = variables;
        let conditions = Arc::new(BoundaryConditions { arguments, ends, integrands, has_reference: false });
        flow.standard_form = Some(StandardForm { conditions, variables: n, clock, interval: text.interval });
        let (flow, interval, unknown) = (Arc::new(flow), text.interval, text.unknown.clone());
        self.boundary = Some(BoundaryProblem { flow, interval, unknown, used });
        Ok(self)
    }

    /// The problem that the user has posed, if it is one with boundary conditions.
    pub fn boundary(&self) -> Option<&BoundaryProblem> {
        self.boundary.as_ref()
    }

    /// The standard form whose flow this is, if any.
    pub fn standard_form(&self) -> Option<&StandardForm> {
        self.standard_form.as_ref()
    }

    /// Compiles an expression in the parameters and the time, which is its one variable.
    pub fn function_of_time(&self, text: &str) -> Result<Scalar, TextError> {
        let mut scope = self.scope.clone();
        let root = scope.expand(&parse_expression(text)?, &[])?;
        let mut graph = scope.graph;
        if graph.cone(&[root]).into_iter().any(|id| matches!(graph.node(id), Node::Variable(i) if i < self.dimension()))
            || scope.has_lags
        {
            return Err(TextError::new(0..text.len(), "this may depend on `t` and the parameters, but on no variable"));
        }
        let time = graph.insert(Node::Variable(0));
        let root = graph.substitute(&[root], |leaf| (leaf == TIME).then_some(time))[0];
        Ok(Scalar::compile(graph, root, 1, self.parameters.len()))
    }
}

fn integrand(scope: &mut Scope, text: &str) -> Result<Id, TextError> {
    let root = scope.expand(&parse_expression(text)?, &[])?;
    match scope.graph.lags(&[root]).is_empty() {
        true => Ok(root),
        false => Err(TextError::new(0..text.len(), "an integrand takes its variables at the time `t` alone")),
    }
}

/// The conditions as functions of x(0), x(1) and the integrals, which are numbered in that order.
fn conditions(scope: &mut Scope, text: &BoundaryText, ends: Ends) -> Result<Vec<Id>, (BoundaryPart, TextError)> {
    let (n, arguments) = (ends.variables, 2 * ends.width + text.integrals.len());
    for (k, (name, _)) in text.integrals.iter().enumerate() {
        let meaning = Meaning::Variable(n + 2 * ends.width + k);
        super::declaration::declare(scope, name, meaning).map_err(|error| (BoundaryPart::IntegralName(k), error))?;
    }
    scope.ends = Some(ends);
    let mut condition = |text: &str| {
        let root = scope.expand(&parse_equation(text)?, &[])?;
        let leaves: Vec<Node> = scope.graph.cone(&[root]).into_iter().map(|id| scope.graph.node(id)).collect();
        if leaves.iter().any(|&leaf| leaf == TIME || matches!(leaf, Node::Variable(i) if i < n)) {
            let hint =
                format!("write `x({})` or `x({})` for a variable x, or name an integral", ends.times[0], ends.times[1]);
            return Err(TextError::new(
                0..text.len(),
                "this condition depends on the time, or on a variable at no stated time",
            )
            .hint(hint));
        }
        Ok(root)
    };
    let numbered = text.conditions.iter().enumerate();
    let roots = numbered.map(|(k, text)| condition(text).map_err(|error| (BoundaryPart::Condition(k), error)));
    let roots = roots.collect::<Result<Vec<Id>, _>>()?;
    let places: Vec<Id> = (0..arguments).map(|i| scope.graph.insert(Node::Variable(i))).collect();
    Ok(scope.graph.substitute(&roots, |leaf| if let Node::Variable(i) = leaf { Some(places[i - n]) } else { None }))
}
