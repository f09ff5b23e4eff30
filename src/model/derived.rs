//! Models made from a user's: the iterates of a map, and a forced flow with its phase as a variable.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Model;
use super::graph::{Graph, Id, Node, ONE, TIME, ZERO};
use super::operation::Op;
use super::scalar::Scalar;
use super::system::fixed_zeros;

/// The frequencies of a forcing are whole multiples of the slowest over at most this number.
const MAX_SUBHARMONIC: usize = 24;

impl Model {
    /// For a map F, the field F^k(x) - x, whose zeros are its points of period k.
    pub fn iterate(&self, k: usize) -> Arc<Self> {
        let compose = |graph: &mut Graph, equations: &[Id]| {
            let mut images = equations.to_vec();
            for _ in 1..k {
                images = graph.substitute(equations, |leaf| {
                    if let Node::Variable(i) = leaf { images.get(i).copied() } else { None }
                });
            }
            let minus_x = |(i, image)| {
                let x = graph.insert(Node::Variable(i));
                graph.sub(image, x)
            };
            images.into_iter().enumerate().map(minus_x).collect()
        };
        self.iterates.get(k, |_| Arc::new(self.rewritten(compose)))
    }

    pub fn uses_time(&self) -> bool {
        let graph = &self.scope.graph;
        graph.cone(&self.equations).into_iter().any(|id| graph.node(id) == TIME)
    }

    /// The same without the terms in the time that have a factor 0 among the parameters `p` that are not `free`.
    pub fn without_idle_forcing(&self, p: &[f64], free: &[usize]) -> Self {
        let (graph, equations) = self.with_zeros(&fixed_zeros(p, free));
        self.rewritten(|own, _| {
            *own = graph;
            equations
        })
    }

    /// The same flow with the phase w t of its forcing as a last variable. The ratios of its
    /// frequencies are taken at the parameters `p`. Fails with the reason if it is not periodic.
    pub fn with_phase(&self, p: &[f64]) -> Result<Self, &'static str> {
        if self.is_map() {
            return Err("a map cannot depend on the time `t`");
        }
        let mut frequency = Err("");
        let mut forced = self.rewritten(|graph, equations| {
            frequency = common_frequency(graph, equations, self.dimension(), p);
            let (phase, rate) = (graph.insert(Node::Variable(self.dimension())), frequency.unwrap_or(ONE));
            let time = graph.div(phase, rate);
            let mut equations = graph.substitute(equations, |leaf| (leaf == TIME).then_some(time));
            equations.push(rate);
            equations
        });
        forced.variables.push("t".to_owned());
        forced.is_forced = true;
        frequency.map(|_| forced)
    }

    /// For each variable that is an argument of circular functions, the change that turns them all
    /// once or more. Whether the equations are then the same is for the caller to try.
    pub fn turns(&self) -> Vec<Option<f64>> {
        let mut graph = self.scope.graph.clone();
        let arguments: Vec<Id> =
            graph.cone(&self.equations).into_iter().filter_map(|id| circular_argument(&graph, id)).collect();
        let mut turns = vec![None; self.dimension()];
        for row in graph.jacobian(&arguments, |leaf| if let Node::Variable(i) = leaf { Some(i) } else { None }) {
            for (i, slope) in
                row.into_iter().filter_map(|(i, slope)| Some((i, graph.value(slope).filter(|slope| *slope != 0.0)?)))
            {
                // A harmonic such as sin(2 x) keeps the turn of x.
                let turn = if slope.fract() == 0.0 { TAU } else { TAU / slope.abs() };
                turns[i] = Some(turn.max(turns[i].unwrap_or(0.0)));
            }
        }
        if self.is_forced {
            turns[self.dimension() - 1] = Some(TAU);
        }
        turns
    }
}

fn circular_argument(graph: &Graph, id: Id) -> Option<Id> {
    match graph.node(id) {
        Node::Apply(Op::Sin | Op::Cos | Op::Tan, [argument, ..]) => Some(argument),
        _ => None,
    }
}

/// The greatest frequency of which all in the equations are multiples.
fn common_frequency(graph: &mut Graph, equations: &[Id], variables: usize, p: &[f64]) -> Result<Id, &'static str> {
    const NOT_PERIODIC: &str =
        "a diagram needs a periodic forcing: `t` may occur only as in `sin(w*t + c)` or `cos(w*t + c)`";
    let (mut timed, mut frequencies) = (FxHashSet::default(), Vec::new());
    for id in graph.cone(equations) {
        let node = graph.node(id);
        if node != TIME && !node.operands().iter().any(|operand| timed.contains(operand)) {
            continue;
        }
        let Some(argument) = circular_argument(graph, id) else {
            timed.insert(id);
            continue;
        };
        let frequency = graph.directional(&[argument], |leaf| (leaf == TIME).then_some(ONE))[0];
        if graph.cone(&[frequency]).into_iter().any(|id| matches!(graph.node(id), Node::Variable(_))) {
            return Err(NOT_PERIODIC);
        }
        if frequency != ZERO {
            frequencies.push((frequency, Scalar::compile(graph.clone(), frequency, variables, p.len()).eval(&[], p)));
        }
    }
    let slowest = frequencies.iter().min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let &(slowest, value) = slowest.filter(|_| !equations.iter().any(|id| timed.contains(id))).ok_or(NOT_PERIODIC)?;
    let divides = |&divisor: &usize| {
        let multiples = frequencies.iter().map(|(_, other)| other / value * divisor as f64);
        multiples.into_iter().all(|multiple| (multiple - multiple.round()).abs() < 1e-9)
    };
    let divisor = (1..=MAX_SUBHARMONIC)
        .find(divides)
        .ok_or("the frequencies of the forcing are zero, or have no common period")?;
    Ok(graph.scale(value.signum() / divisor as f64, slowest))
}
