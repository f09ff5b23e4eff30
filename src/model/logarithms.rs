//! The equations of a positive variable x in ln x, where they hold real powers, logarithms or corners of x.
//!
//! In those forms they keep their values and derivatives when x itself underflows.

use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;

/// A factor x is sought so many operations deep.
const DEEPEST_FACTOR: usize = 12;
/// A term is linear while its slope changes by less than this share. The midpoint rule errs by about its square.
const LINEAR: f64 = 1e-5;

impl Graph {
    /// `root` / x, where `root` has a factor that vanishes with x, even if the rest is not smooth there.
    pub fn over_variable(&mut self, root: Id, variable: usize) -> Option<Id> {
        self.divided(root, variable, DEEPEST_FACTOR)
    }

    /// T / x for any other `term` T that vanishes with x. Where T is still linear it may have lost its digits to
    /// cancellation, as 1 - (1 + x)^-k has, so its slope halfway to 0 is taken there.
    pub fn mean_slope(&mut self, term: Id, variable: usize) -> Option<Id> {
        let (own, x) = (Node::Variable(variable), self.insert(Node::Variable(variable)));
        let at =
            |graph: &mut Self, root: Id, value: Id| graph.substitute(&[root], |leaf| (leaf == own).then_some(value))[0];
        if at(self, term, ZERO) != ZERO {
            return None;
        }
        let (slope, half) = (self.directional(&[term], |leaf| (leaf == own).then_some(ONE))[0], self.scale(0.5, x));
        let (first, middle) = (at(self, slope, ZERO), at(self, slope, half));
        let changes = [middle, slope].map(|later| {
            let change = self.sub(later, first);
            self.unary(Op::Abs, change)
        });
        let (change, size) = (self.add(changes[0], changes[1]), self.unary(Op::Abs, first));
        let bound = self.scale(LINEAR, size);
        let (is_linear, quotient) = (self.binary(Op::LessEqual, change, bound), self.div(term, x));
        Some(self.apply(Op::Select, [is_linear, middle, quotient]))
    }

    fn divided(&mut self, root: Id, variable: usize, depth: usize) -> Option<Id> {
        if let Some(cofactor) = self.cofactor(root, variable) {
            return Some(cofactor);
        }
        let (Node::Apply(op, [a, b, c]), Some(depth)) = (self.node(root), depth.checked_sub(1)) else { return None };
        match op {
            Op::Neg | Op::Div => self.divided(a, variable, depth).map(|a| self.apply(op, [a, b, c])),
            Op::Mul => match self.divided(a, variable, depth) {
                Some(a) => Some(self.mul(a, b)),
                None => self.divided(b, variable, depth).map(|b| self.mul(a, b)),
            },
            Op::Add | Op::Sub => {
                let (a, b) = (self.divided(a, variable, depth)?, self.divided(b, variable, depth)?);
                Some(self.binary(op, a, b))
            }
            Op::Pow => {
                let (cofactor, lower) = (self.cofactor(a, variable)?, self.sub(b, ONE));
                let power = self.binary(Op::Pow, a, lower);
                Some(self.mul(cofactor, power))
            }
            // In min(x, h) the side without the factor is not taken where x is small.
            Op::Select => {
                let (x, sides) =
                    (self.insert(Node::Variable(variable)), [b, c].map(|id| self.divided(id, variable, depth)));
                let [yes, no] =
                    [(sides[0], b), (sides[1], c)].map(|(side, id)| side.unwrap_or_else(|| self.div(id, x)));
                sides.iter().any(Option::is_some).then(|| self.apply(op, [a, yes, no]))
            }
            _ => None,
        }
    }

    /// `roots` with (x^k h)^q as e^(q k ln x) h^q, and ln(x^k h) as k ln x + ln h, for each of the positive `variables`.
    pub fn with_bare_logarithms(&mut self, roots: &[Id], variables: &[usize]) -> Vec<Id> {
        self.rebuilt(roots, |graph, op, [mut base, exponent, unused]| {
            let mut logarithm = None;
            for &variable in variables.iter().filter(|_| matches!(op, Op::Pow | Op::Ln)) {
                let Some((power, cofactor)) = graph.power_of(base, variable) else { continue };
                let x = graph.insert(Node::Variable(variable));
                let own = graph.unary(Op::Ln, x);
                let term = graph.scale(f64::from(power), own);
                (base, logarithm) = (cofactor, Some(logarithm.map_or(term, |sum| graph.add(sum, term))));
            }
            let rest = graph.apply(op, [base, exponent, unused]);
            match logarithm {
                None => rest,
                Some(logarithm) if op == Op::Ln => graph.add(logarithm, rest),
                Some(logarithm) => {
                    let product = graph.mul(exponent, logarithm);
                    let power = graph.unary(Op::Exp, product);
                    graph.mul(power, rest)
                }
            }
        })
    }
}
