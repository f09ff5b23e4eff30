//! Cancels the 0/0 in x / (1 - e^-x), sin(x) / x and their kin.
//!
//! A function F with a simple zero at 0 is written F(a) = a Q(a), where Q is smooth and not 0 there.
//! That is done wherever a factor of `a` stands on the other side of a fraction, and then cancels.

use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;
use super::product::Fraction;

impl Graph {
    pub fn without_removable_singularities(&mut self, roots: &[Id]) -> Vec<Id> {
        self.rebuilt(roots, |graph, op, operands| {
            let id = graph.apply(op, operands);
            if !matches!(op, Op::Mul | Op::Div) {
                return id;
            }
            let mut fraction = graph.fraction(id);
            let mut has_changed = false;
            while !fraction.below.is_empty() && graph.cancel_once(&mut fraction) {
                has_changed = true;
            }
            if has_changed { graph.quotient(fraction) } else { id }
        })
    }

    /// Cancels one zero of the numerator against one of the denominator. Returns whether there was such a pair.
    fn cancel_once(&mut self, Fraction { above, below }: &mut Fraction) -> bool {
        self.cancel_zero_of(below, above) || self.cancel_zero_of(above, below)
    }

    /// The same for a function among the factors on its `own` side, and a factor of its argument on the `other`.
    fn cancel_zero_of(&mut self, own: &mut Vec<Id>, other: &mut Vec<Id>) -> bool {
        for k in 0..own.len() {
            let Some((function, argument, multiple)) = self.vanishing(own[k]) else { continue };
            let mut parts = self.fraction(argument);
            let Some((part, partner, ratio)) = self.common_factor(&parts.above, other) else { continue };
            parts.above[part] = self.constant(ratio);
            other.swap_remove(partner);
            own[k] = self.constant(multiple);
            for Fraction { above, below } in [parts, self.cofactor_of(function, argument)] {
                own.extend(above);
                other.extend(below);
            }
            return true;
        }
        false
    }

    /// The positions of two factors that are multiples of each other, with their ratio. One that can
    /// vanish counts before a parameter, which is most often a mere unit.
    fn common_factor(&self, first: &[Id], second: &[Id]) -> Option<(usize, usize, f64)> {
        let pairs = (0..first.len()).flat_map(|a| (0..second.len()).map(move |b| (a, b)));
        let varying = pairs.filter(|&(a, _)| self.value(first[a]).is_none());
        let alike = varying.filter_map(|(a, b)| Some((a, b, self.ratio(first[a], second[b])?)));
        alike.min_by_key(|&(a, ..)| matches!(self.node(first[a]), Node::Parameter(_)))
    }

    /// `id` as c F(a), where F has a simple zero at 0: F, a and c.
    fn vanishing(&self, id: Id) -> Option<(Op, Id, f64)> {
        use Op::*;
        let Node::Apply(op, [a, b, _]) = self.node(id) else { return None };
        let less_one =
            |power: Id, one: Id, wanted: f64| self.operand_of(Exp, power).filter(|_| self.value(one) == Some(wanted));
        match op {
            Expm1 | Sinh | Tanh | Sin | Tan | Ln1p => Some((op, a, 1.0)),
            Sub => less_one(a, b, 1.0).map(|a| (Expm1, a, 1.0)).or_else(|| Some((Expm1, less_one(b, a, 1.0)?, -1.0))),
            Add => Some((Expm1, less_one(a, b, -1.0).or_else(|| less_one(b, a, -1.0))?, 1.0)),
            Ln => match self.node(a) {
                Node::Apply(Add, [ONE, argument, _]) => Some((Ln1p, argument, 1.0)),
                _ => None,
            },
            _ => None,
        }
    }

    /// F(a) / a, in terms of B(x) = x / (e^x - 1) and sin(x) / x.
    fn cofactor_of(&mut self, function: Op, a: Id) -> Fraction {
        use Op::*;
        let (above, below) = match function {
            Expm1 => (ONE, self.unary(Bernoulli, a)),
            Sinh | Tanh => {
                let (twice, minus_twice) = (self.scale(2.0, a), self.scale(-2.0, a));
                let logistic = self.unary(Logistic, twice);
                let above = if function == Sinh { self.unary(Exp, a) } else { self.scale(2.0, logistic) };
                (above, self.unary(Bernoulli, minus_twice))
            }
            Ln1p => {
                let logarithm = self.unary(Ln1p, a);
                (self.unary(Bernoulli, logarithm), ONE)
            }
            _ => (self.binary(Sinc, a, ZERO), if function == Tan { self.unary(Cos, a) } else { ONE }),
        };
        Fraction { above: vec![above], below: vec![below] }
    }
}
