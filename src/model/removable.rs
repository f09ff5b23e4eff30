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
            if matches!(op, Op::Add | Op::Sub) {
                return graph.without_opposite_poles(id).unwrap_or(id);
            } else if !matches!(op, Op::Mul | Op::Div) {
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

    /// The sum `root`, if two of its terms have poles that cancel, as in Langevin's function coth(x) - 1/x.
    fn without_opposite_poles(&mut self, root: Id) -> Option<Id> {
        let terms: Vec<(Id, f64)> = self.terms(root).into_iter().collect();
        let quotients: Vec<(Id, f64)> =
            terms.iter().copied().filter(|&(id, _)| !self.fraction(id).below.is_empty()).collect();
        for &(term, weight) in &quotients {
            for &(pole, its_weight) in quotients.iter().filter(|(pole, _)| *pole != term) {
                let Some(finite) = self.finite_part(term, pole, its_weight / weight) else { continue };
                let mut sum = self.scale(weight, finite);
                for &(other, factor) in terms.iter().filter(|(other, _)| ![term, pole].contains(other)) {
                    let multiple = self.scale(factor, other);
                    sum = self.add(sum, multiple);
                }
                return Some(sum);
            }
        }
        None
    }

    /// `term` + `ratio` `pole`, where those are k / F(a) and -k / a, and F is tanh or e^a - 1.
    /// With B(a) = a / (e^a - 1), D(a) = 1/a - 1/(e^a - 1) is (2 B' + B + 1) / (2 B + a), and coth(a) - 1/a is 1 - 2 D(2 a).
    fn finite_part(&mut self, term: Id, pole: Id, ratio: f64) -> Option<Id> {
        let mut weight = self.fraction(term);
        let is_known = |found: &(Op, Id, f64)| matches!(found.0, Op::Tanh | Op::Expm1);
        let (k, (function, a, multiple)) = weight
            .below
            .iter()
            .enumerate()
            .find_map(|(k, &factor)| Some((k, self.vanishing(factor).filter(is_known)?)))?;
        weight.below[k] = self.constant(multiple);
        let (mut quotient, argument) = (self.fraction(pole), self.fraction(a));
        quotient.above.extend(argument.above.iter().chain(&weight.below));
        quotient.below.extend(argument.below.iter().chain(&weight.above));
        if (ratio * self.constant_value(quotient)? + 1.0).abs() > 4.0 * f64::EPSILON {
            return None;
        }
        let a = self.scale(if function == Op::Tanh { 2.0 } else { 1.0 }, a);
        let (value, slope) = (self.unary(Op::Bernoulli, a), self.binary(Op::BernoulliDerivative, a, ONE));
        let [twice_value, twice_slope] = [value, slope].map(|id| self.scale(2.0, id));
        let (sum, below) = (self.add(twice_slope, value), self.add(twice_value, a));
        let above = self.add(sum, ONE);
        let (gap, weight) = (self.div(above, below), self.quotient(weight));
        let twice_gap = self.scale(2.0, gap);
        let finite = if function == Op::Tanh { self.sub(ONE, twice_gap) } else { self.scale(-1.0, gap) };
        Some(self.mul(weight, finite))
    }

    /// The number that `fraction` is, if all else in it cancels.
    fn constant_value(&self, Fraction { mut above, mut below }: Fraction) -> Option<f64> {
        let mut value = 1.0;
        while let Some((own, other, ratio)) = self.common_factor(&above, &below) {
            above.swap_remove(own);
            below.swap_remove(other);
            value *= ratio;
        }
        let product = |factors: Vec<Id>| factors.into_iter().map(|id| self.value(id)).product::<Option<f64>>();
        Some(value * product(above)? / product(below)?)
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
    pub fn vanishing(&self, id: Id) -> Option<(Op, Id, f64)> {
        use Op::*;
        let Node::Apply(op, [a, b, _]) = self.node(id) else { return None };
        let less_one =
            |power: Id, one: Id, wanted: f64| self.operand_of(Exp, power).filter(|_| self.value(one) == Some(wanted));
        match op {
            Expm1 | Sinh | Tanh | Sin | Tan | Ln1p | Atan | Asinh => Some((op, a, 1.0)),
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
    pub fn cofactor_of(&mut self, function: Op, a: Id) -> Fraction {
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
            Atan | Asinh => {
                let value = self.unary(function, a);
                let Fraction { above, below } = self.cofactor_of(if function == Atan { Tan } else { Sinh }, value);
                return Fraction { above: below, below: above };
            }
            _ => (self.binary(Sinc, a, ZERO), if function == Tan { self.unary(Cos, a) } else { ONE }),
        };
        Fraction { above: vec![above], below: vec![below] }
    }
}

#[cfg(test)]
mod tests {
    use crate::model::tests::series;

    /// The Taylor coefficients at `x` of the function whose coefficients at 0 are `at_zero`.
    fn shifted(at_zero: &[f64], x: f64) -> Vec<f64> {
        let binomial = |n: usize, k: usize| (0..k).map(|j| (n - j) as f64 / (j + 1) as f64).product::<f64>();
        (0..=5)
            .map(|k| (k..at_zero.len()).map(|n| at_zero[n] * binomial(n, k) * x.powi((n - k) as i32)).sum())
            .collect()
    }

    #[test]
    fn quotients_have_their_series_at_and_beside_the_zero() {
        let rate = [1.0, 0.5, 1.0 / 12.0, 0.0, -1.0 / 720.0, 0.0, 1.0 / 30240.0, 0.0];
        let cases = [
            ("x/(1 - exp(-x))", rate),
            ("0.1*(x*10)/(-exp(-x) + 1)", rate),
            ("(n*x)*(1/(n*(1 - exp(-(n*x)/n))))", rate),
            ("-x/(exp(-x) - 1)", rate),
            (
                "(exp(x) - 1)/x",
                [1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0, 1.0 / 40320.0],
            ),
            ("sin(x)/x", [1.0, 0.0, -1.0 / 6.0, 0.0, 1.0 / 120.0, 0.0, -1.0 / 5040.0, 0.0]),
            ("x/sinh(x)", [1.0, 0.0, -1.0 / 6.0, 0.0, 7.0 / 360.0, 0.0, -31.0 / 15120.0, 0.0]),
            ("x*coth(x)", [1.0, 0.0, 1.0 / 3.0, 0.0, -1.0 / 45.0, 0.0, 2.0 / 945.0, 0.0]),
            ("tan(x)/x", [1.0, 0.0, 1.0 / 3.0, 0.0, 2.0 / 15.0, 0.0, 17.0 / 315.0, 0.0]),
            ("atan(x)/x", [1.0, 0.0, -1.0 / 3.0, 0.0, 0.2, 0.0, -1.0 / 7.0, 0.0]),
            ("x + coth(x) - 1/x", [0.0, 4.0 / 3.0, 0.0, -1.0 / 45.0, 0.0, 2.0 / 945.0, 0.0, -1.0 / 4725.0]),
            ("1/x - 1/(exp(x) - 1)", [0.5, -1.0 / 12.0, 0.0, 1.0 / 720.0, 0.0, -1.0 / 30240.0, 0.0, 1.0 / 1209600.0]),
            ("ln(1 + x)/x", [1.0, -0.5, 1.0 / 3.0, -0.25, 0.2, -1.0 / 6.0, 1.0 / 7.0, -0.125]),
        ];
        for ((expression, at_zero), x) in cases.iter().flat_map(|case| [0.0, 1e-13, -1e-6].map(|x| (case, x))) {
            for (actual, expected) in series(expression, x).into_iter().zip(shifted(at_zero, x)) {
                assert!((actual - expected).abs() < 1e-13, "{expression} at {x}: {actual} is not {expected}");
            }
        }
    }

    #[test]
    fn a_sum_cancels_against_its_multiple() {
        let at_zero = series("(0.1*x + 4)/(1 - exp(-(x + 40)/10))", -40.0);
        assert!((at_zero[0] - 1.0).abs() < 1e-15 && (at_zero[1] - 0.05).abs() < 1e-15, "{at_zero:?}");
    }

    #[test]
    fn away_from_the_zero_nothing_changes() {
        for x in [-30.0, -2.1, -1.9, -0.6, 0.45, 0.55, 1.9, 2.1, 30.0] {
            // A square root of the square hides the common factor.
            for function in ["expm1", "sin"] {
                let plain = series(&format!("sign(x)*sqrt(x^2)/{function}(x)"), x);
                for (actual, expected) in series(&format!("x/{function}(x)"), x).into_iter().zip(plain) {
                    assert!((actual - expected).abs() < 1e-11 * expected.abs().max(1.0), "{function} at {x}");
                }
            }
        }
    }
}
