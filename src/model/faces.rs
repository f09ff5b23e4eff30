//! The faces x_i = 0 that orbits cannot leave, and the equations in and near them.

use super::Model;
use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;
use super::system::fixed_zeros;

/// An equation is taken apart into at most so many terms.
const MOST_TERMS: usize = 256;
/// A factor near 1 that makes no value special.
const GENERIC: f64 = 1.013_7;

/// An intersection of invariant planes, along whose edge x' = x^k h with k > 1, as with a weak Allee effect.
/// Every equilibrium in it has an eigenvalue 0, and every cycle a multiplier 1.
pub(crate) struct FlatFace {
    /// The position of x.
    pub variable: usize,
    /// The variables that are 0 in it, x among them.
    pub zeros: Vec<usize>,
}

impl Model {
    /// The greatest set among the `candidates` whose equations all vanish where they all do: a siphon, such as the
    /// exposed and the infectious of an epidemic. Orbits can come exponentially close to that face.
    pub fn siphon(&self, mut candidates: Vec<bool>, p: &[f64], free: &[usize]) -> Vec<bool> {
        let (mut graph, equations) = self.with_zeros(&fixed_zeros(p, free));
        // Whether x^q or min(x, h) vanishes with x depends on values. A free parameter's is moved off any special one.
        let value = |k: usize| if free.contains(&k) { GENERIC * (p[k] + f64::from(p[k] == 0.0)) } else { p[k] };
        let values: Vec<Id> = (0..p.len()).map(|k| graph.constant(value(k))).collect();
        let known = |leaf| if let Node::Parameter(k) = leaf { values.get(k).copied() } else { None };
        let equations = graph.substitute(&equations, known);
        while candidates.contains(&true) {
            let is_zero = |leaf| matches!(leaf, Node::Variable(i) if candidates.get(i) == Some(&true));
            let on_face = graph.substitute(&equations, |leaf| is_zero(leaf).then_some(ZERO));
            // Gompertz's x ln(k / x) has no value at 0, and yet vanishes there.
            let mut vanishes = |i: usize| on_face[i] == ZERO || graph.over_variable(equations[i], i).is_some();
            let kept: Vec<bool> = (0..candidates.len()).map(|i| candidates[i] && vanishes(i)).collect();
            if kept == candidates {
                break;
            }
            candidates = kept;
        }
        candidates
    }

    /// The part of a `siphon` that must vanish for the rest to stay at 0. The recovered of an epidemic are not in it:
    /// they are only fed, so how small they become has no effect. A variable that is a siphon by itself is in it,
    /// unless it has an invariant plane.
    pub fn core_of_siphon(&self, mut siphon: Vec<bool>, p: &[f64], free: &[usize]) -> Vec<bool> {
        let planes = self.invariant_planes(p, free);
        let is_alone = |i: usize| self.siphon((0..siphon.len()).map(|k| k == i).collect(), p, free)[i];
        let singles: Vec<usize> = (0..siphon.len()).filter(|&i| siphon[i] && !planes[i] && is_alone(i)).collect();
        let without = |members: &[bool], i: usize| {
            let mut rest = members.to_vec();
            rest[i] = false;
            (members[i] && self.siphon(rest.clone(), p, free) == rest).then_some(rest)
        };
        while let Some(rest) = (0..siphon.len()).find_map(|i| without(&siphon, i)) {
            siphon = rest;
        }
        singles.into_iter().for_each(|i| siphon[i] = true);
        siphon
    }

    /// The flow in which each [`FlatFace`] has x' = r^(k - 1) x h in that face alone, where r is the `rough` value of x,
    /// and those faces. It has the same orbits. The eigenvalue that was 0 has the sign of h, which decides
    /// whether the face attracts on the side of r.
    pub fn with_simple_faces(&self, rough: &[f64], p: &[f64], free: &[usize]) -> Option<(Self, Vec<FlatFace>)> {
        let planes = self.invariant_planes(p, free);
        let planes: Vec<usize> = (0..self.dimension()).filter(|&i| planes[i] && !self.is_map()).collect();
        let ((mut graph, mut equations), mut faces) = (self.with_zeros(&fixed_zeros(p, free)), Vec::new());
        for &variable in &planes {
            let Some((zeros, power, cofactor)) = graph.flat_face(equations[variable], variable, &planes) else {
                continue;
            };
            let side = if rough[variable] == 0.0 { 1.0 } else { rough[variable] };
            let (mut slope, x) = (graph.scale(side.powi(power - 1), cofactor), graph.insert(Node::Variable(variable)));
            for &i in &zeros {
                let other = graph.insert(Node::Variable(i));
                let is_zero = graph.binary(Op::Equal, other, ZERO);
                slope = graph.binary(Op::Weight, is_zero, slope);
            }
            let term = graph.mul(x, slope);
            equations[variable] = graph.add(equations[variable], term);
            faces.push(FlatFace { variable, zeros });
        }
        let replace = |own: &mut Graph, _: &[Id]| {
            *own = graph;
            equations
        };
        (!faces.is_empty()).then(|| (self.rewritten(replace), faces))
    }
}

impl Graph {
    /// The fewest of the `planes` in which `rate` has a multiple root in `variable`, with its k and its h.
    fn flat_face(&mut self, rate: Id, variable: usize, planes: &[usize]) -> Option<(Vec<usize>, i32, Id)> {
        let mut root_in = |zeros: &[usize]| {
            let is_zero = |leaf| matches!(leaf, Node::Variable(i) if i != variable && zeros.contains(&i));
            let along_edge = self.substitute(&[rate], |leaf| is_zero(leaf).then_some(ZERO))[0];
            self.multiple_root(along_edge, variable)
        };
        let mut zeros = vec![variable];
        if root_in(&zeros).is_none() {
            zeros = root_in(planes).map(|_| planes.to_vec())?;
            for &other in planes.iter().filter(|&&other| other != variable) {
                let fewer: Vec<usize> = zeros.iter().copied().filter(|&i| i != other).collect();
                zeros = if root_in(&fewer).is_some() { fewer } else { zeros };
            }
        }
        let (power, cofactor) = root_in(&zeros)?;
        Some((zeros, power, cofactor))
    }

    /// `rate` / x_i for a variable that is replaced by u_i = ln |x_i|, like all in `logarithmic` (each with whether it is
    /// negative). It is the first expression plus the products of the pairs. The first of a pair is in x,
    /// and the second is x_j / x_i in terms of u, which has a value however small both are.
    pub fn per_capita(&mut self, rate: Id, i: usize, logarithmic: &[(usize, bool)]) -> (Id, Vec<(Id, Id)>) {
        let (mut own, mut inflows, mut pending) = (ZERO, Vec::new(), vec![(rate, ONE)]);
        let is_negative = logarithmic.contains(&(i, true));
        while let Some((term, factor)) = pending.pop() {
            if let Some(cofactor) = self.over_variable(term, i) {
                let part = self.mul(factor, cofactor);
                own = self.add(own, part);
            } else if let Some(parts) =
                self.summands(term, factor).filter(|_| pending.len() + inflows.len() < MOST_TERMS)
            {
                pending.extend(parts);
            } else if let Some(slope) = self.mean_slope(term, i) {
                let part = self.mul(factor, slope);
                own = self.add(own, part);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::tests::linearize;

    const SEIR: [&str; 3] = ["1 - s - 3*s*i", "3*s*i - 2*e", "2*e - i"];

    #[test]
    fn the_exposed_and_the_infectious_keep_their_rates_where_both_underflow() {
        let model = Model::for_test(&["s", "e", "i"], &[], &SEIR);
        assert_eq!(model.siphon(vec![true; 3], &[], &[]), [false, true, true]);
        let (rates, _) = linearize(&model.field(&[], &[], &[(1, 1.0), (2, 1.0)]), &[0.5, -5000.0, -5001.0], &[], 0);
        let e = std::f64::consts::E;
        assert!((rates[1] - (1.5 / e - 2.0)).abs() < 1e-14 && (rates[2] - (2.0 * e - 1.0)).abs() < 1e-14, "{rates:?}");
    }

    #[test]
    fn the_recovered_are_outside_the_core_of_the_siphon() {
        let model = Model::for_test(&["s", "e", "i", "r"], &[], &[SEIR[0], SEIR[1], SEIR[2], "i - r"]);
        let siphon = model.siphon(vec![true; 4], &[], &[]);
        assert_eq!(siphon, [false, true, true, true]);
        assert_eq!(model.core_of_siphon(siphon, &[], &[]), [false, true, true, false]);
    }

    #[test]
    fn a_double_root_on_an_edge_becomes_simple_there_alone() {
        let model = Model::for_test(&["x", "y"], &[], &["x*(3*x/(x + 2) - y)", "y*(x - 1)"]);
        let (regular, faces) = model.with_simple_faces(&[1.0, 1.0], &[], &[]).unwrap();
        assert!(matches!(&faces[..], [FlatFace { variable: 0, zeros }] if zeros == &[0, 1]));
        let slope = |state: [f64; 2]| linearize(&regular.field(&[], &[], &[]), &state, &[], 0).1[0][0];
        assert_eq!([slope([0.0, 0.0]), slope([0.0, 4.0])], [1.5, -4.0]);
    }
}
