//! The faces x_i = 0 that orbits cannot leave, and the equations in and near them.

use super::Model;
use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;
use super::system::fixed_zeros;

/// An equation is taken apart into at most so many terms.
const MOST_TERMS: usize = 256;

impl Model {
    /// The greatest set among the `candidates` whose equations all vanish where they all do: a siphon, such as the
    /// exposed and the infectious of an epidemic. Orbits can come exponentially close to that face.
    pub fn siphon(&self, mut candidates: Vec<bool>, p: &[f64], free: &[usize]) -> Vec<bool> {
        let (mut graph, equations) = self.with_zeros(&fixed_zeros(p, free));
        while candidates.contains(&true) {
            let is_zero = |leaf| matches!(leaf, Node::Variable(i) if candidates.get(i) == Some(&true));
            let on_face = graph.substitute(&equations, |leaf| is_zero(leaf).then_some(ZERO));
            let kept: Vec<bool> = candidates.iter().zip(on_face).map(|(&is_in, rate)| is_in && rate == ZERO).collect();
            if kept == candidates {
                break;
            }
            candidates = kept;
        }
        candidates
    }

    /// A flow with equations x' = x^k h, k > 1, has an eigenvalue 0 at every equilibrium with x = 0, and a multiplier
    /// 1 on every cycle there. Returns those variables, and the flow in which x' = r^(k - 1) x h in that plane alone,
    /// where r is the `rough` value of x. It has the same orbits, and that eigenvalue has the sign of h,
    /// which decides whether the plane attracts on the side of r.
    pub fn with_simple_planes(&self, rough: &[f64], p: &[f64], free: &[usize]) -> Option<(Self, Vec<usize>)> {
        let ((mut graph, mut equations), mut flat) = (self.with_zeros(&fixed_zeros(p, free)), Vec::new());
        let planes = self.invariant_planes(p, free);
        for i in (0..self.dimension()).filter(|&i| planes[i] && !self.is_map()) {
            let Some((power, cofactor)) = graph.multiple_root(equations[i], i) else { continue };
            let x = graph.insert(Node::Variable(i));
            let (is_in_plane, rate) = (graph.binary(Op::Equal, x, ZERO), if rough[i] == 0.0 { 1.0 } else { rough[i] });
            let slope = graph.scale(rate.powi(power - 1), cofactor);
            let slope = graph.mul(is_in_plane, slope);
            let term = graph.mul(x, slope);
            equations[i] = graph.add(equations[i], term);
            flat.push(i);
        }
        let replace = |own: &mut Graph, _: &[Id]| {
            *own = graph;
            equations
        };
        (!flat.is_empty()).then(|| (self.rewritten(replace), flat))
    }
}

impl Graph {
    /// `rate` / x_i for a variable that is replaced by u_i = ln |x_i|, like all in `logarithmic` (each with whether it is
    /// negative). It is the first expression plus the products of the pairs. The first of a pair is in x,
    /// and the second is x_j / x_i in terms of u, which has a value however small both are.
    pub fn per_capita(&mut self, rate: Id, i: usize, logarithmic: &[(usize, bool)]) -> (Id, Vec<(Id, Id)>) {
        let (mut own, mut inflows, mut pending) = (ZERO, Vec::new(), vec![(rate, ONE)]);
        let is_negative = logarithmic.contains(&(i, true));
        while let Some((term, factor)) = pending.pop() {
            if let Some(cofactor) = self.cofactor(term, i) {
                let part = self.mul(factor, cofactor);
                own = self.add(own, part);
            } else if let Some(parts) =
                self.summands(term, factor).filter(|_| pending.len() + inflows.len() < MOST_TERMS)
            {
                pending.extend(parts);
            } else {
                let source = logarithmic.iter().find_map(|&(j, sign)| Some((j, sign, self.cofactor(term, j)?)));
                let (logarithm, differs, cofactor) = match source {
                    Some((j, sign, cofactor)) => (self.insert(Node::Variable(j)), sign != is_negative, cofactor),
                    None => (ZERO, is_negative, term),
                };
                let own_logarithm = self.insert(Node::Variable(i));
                let gap = self.sub(logarithm, own_logarithm);
                let ratio = self.unary(Op::Exp, gap);
                inflows.push((self.mul(factor, cofactor), self.scale(if differs { -1.0 } else { 1.0 }, ratio)));
            }
        }
        (own, inflows)
    }

    /// `factor` times `term` as a sum of such products with simpler terms, if that is a sum or a multiple of one.
    fn summands(&mut self, term: Id, factor: Id) -> Option<Vec<(Id, Id)>> {
        let Node::Apply(op, [a, b, _]) = self.node(term) else { return None };
        let is_fixed = |id: Id| self.cone(&[id]).into_iter().all(|id| !matches!(self.node(id), Node::Variable(_)));
        Some(match op {
            Op::Add => vec![(a, factor), (b, factor)],
            Op::Sub => vec![(a, factor), (b, self.neg(factor))],
            Op::Neg => vec![(a, self.neg(factor))],
            Op::Mul if is_fixed(a) => vec![(b, self.mul(factor, a))],
            Op::Mul | Op::Div if is_fixed(b) => vec![(a, self.binary(op, factor, b))],
            _ => return None,
        })
    }
}
