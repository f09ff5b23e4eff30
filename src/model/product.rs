//! An expression as a product of factors, and a factor as a sum of multiples of its terms.

use std::collections::BTreeMap;

use super::graph::{Graph, Id, Node, ONE};
use super::operation::Op;

/// No more nodes than this are taken apart, since shared ones can make a product of any length.
const MOST_PARTS: usize = 64;

/// The product of `above` over that of `below`.
#[derive(Clone, Default)]
pub(super) struct Fraction {
    pub above: Vec<Id>,
    pub below: Vec<Id>,
}

impl Graph {
    pub fn fraction(&mut self, root: Id) -> Fraction {
        let (mut fraction, mut pending) = (Fraction::default(), vec![(root, true)]);
        let mut parts = 0;
        while let Some((id, is_above)) = pending.pop() {
            parts += 1;
            match self.node(id) {
                Node::Apply(op @ (Op::Mul | Op::Div), [a, b, _]) if parts < MOST_PARTS => {
                    pending.extend([(a, is_above), (b, is_above == (op == Op::Mul))]);
                }
                Node::Apply(Op::Square, [a, ..]) if parts < MOST_PARTS => pending.extend([(a, is_above); 2]),
                Node::Apply(Op::Neg, [a, ..]) => pending.extend([(a, is_above), (self.constant(-1.0), true)]),
                _ if is_above => fraction.above.push(id),
                _ => fraction.below.push(id),
            }
        }
        fraction
    }

    /// The expression that `fraction` stands for. Constants and parameters are multiplied first, and so only once.
    pub fn quotient(&mut self, fraction: Fraction) -> Id {
        let [above, below] = [fraction.above, fraction.below].map(|mut factors| {
            factors.sort_by_key(|&id| (self.value(id).is_none(), !matches!(self.node(id), Node::Parameter(_)), id));
            factors.into_iter().fold(ONE, |product, factor| self.mul(product, factor))
        });
        self.div(above, below)
    }

    /// The constant r with `a` = r `b`, if the two are sums of the same terms in one ratio, but for round-off.
    pub fn ratio(&self, a: Id, b: Id) -> Option<f64> {
        let (a, b) = (self.terms(a), self.terms(b));
        let ratio = a.values().next()? / b.values().next()?;
        let is_alike = |(a, b): (&f64, &f64)| (a - ratio * b).abs() <= 4.0 * f64::EPSILON * a.abs();
        (ratio.is_normal() && a.keys().eq(b.keys()) && a.values().zip(b.values()).all(is_alike)).then_some(ratio)
    }

    /// The constant multiple of each term in the sum `root`. A number is a multiple of 1.
    pub fn terms(&self, root: Id) -> BTreeMap<Id, f64> {
        let (mut terms, mut pending, mut parts) = (BTreeMap::new(), vec![(root, 1.0)], 0);
        while let Some((id, factor)) = pending.pop() {
            parts += 1;
            let (op, [a, b, _]) = match self.node(id) {
                Node::Apply(op, operands) if parts < MOST_PARTS => (Some(op), operands),
                _ => (None, [id; 3]),
            };
            match (op, self.value(a), self.value(b)) {
                (Some(Op::Add), ..) => pending.extend([(a, factor), (b, factor)]),
                (Some(Op::Sub), ..) => pending.extend([(a, factor), (b, -factor)]),
                (Some(Op::Neg), ..) => pending.push((a, -factor)),
                (Some(Op::Mul), Some(constant), _) => pending.push((b, factor * constant)),
                (Some(Op::Mul), _, Some(constant)) => pending.push((a, factor * constant)),
                (Some(Op::Div), _, Some(constant)) => pending.push((a, factor / constant)),
                (None, Some(constant), _) => *terms.entry(ONE).or_default() += factor * constant,
                _ => *terms.entry(id).or_default() += factor,
            }
        }
        terms
    }
}
