//! Keeps an exponential from overflowing where a quotient, a power or a logarithm brings it back.
//!
//! Each expression that holds one is also kept as m e^s, whose parts stay moderate. A sum has the form
//! m1 e^s1 + m2 e^s2 = (m1 L(-d) + m2 L(d)) e^(s1 + S(d)), with d = s2 - s1, the logistic function L and
//! its integral S. So 1 / (1 + e^a) becomes L(-a), and its power b becomes e^(-b S(a)). A steep power x^n, as in
//! a Hill function, counts as an exponential too.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;

/// A power of this exponent leaves the range of numbers for bases that models have, such as 1e-26.
pub(super) const STEEP: f64 = 12.0;
/// The size of a base is kept above this, so that its logarithm is smooth at 0.
const LEAST_BASE: f64 = 1e-30;

/// The way in which e^s can leave the range of numbers.
#[derive(Clone, Copy, PartialEq)]
enum Danger {
    None,
    Underflow,
    Overflow,
    Both,
}

impl Danger {
    fn inverse(self) -> Self {
        match self {
            Self::Underflow => Self::Overflow,
            Self::Overflow => Self::Underflow,
            other => other,
        }
    }

    fn of_product(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::Both,
        }
    }

    fn may_overflow(self) -> bool {
        matches!(self, Self::Overflow | Self::Both)
    }
}

/// The value `mantissa` e^`exponent`.
#[derive(Clone, Copy)]
struct Scaled {
    mantissa: Id,
    exponent: Id,
    danger: Danger,
}

impl Scaled {
    fn plain(id: Id) -> Self {
        Self { mantissa: id, exponent: ZERO, danger: Danger::None }
    }
}

impl Graph {
    /// `steep` lists the parameters that are steep exponents.
    pub fn without_overflow(&mut self, roots: &[Id], steep: &[usize]) -> Vec<Id> {
        let mut forms: FxHashMap<Id, Scaled> = FxHashMap::default();
        self.rebuilt(roots, |graph, op, operands| {
            let [a, b, _] = operands.map(|id| forms.get(&id).copied().unwrap_or(Scaled::plain(id)));
            let direct = graph.apply(op, operands);
            if op == Op::Ln && a.danger != Danger::None {
                let logarithm = graph.unary(Op::Ln, a.mantissa);
                return graph.add(logarithm, a.exponent);
            }
            if op == Op::Pow && a.danger == Danger::None && graph.is_steep(operands[1], steep) {
                forms.insert(direct, graph.steep_power(operands[0], operands[1]));
                return direct;
            }
            let Some(form) = graph.value(direct).is_none().then(|| graph.scaled(op, operands, [a, b])).flatten() else {
                return direct;
            };
            let comes_back = match op {
                Op::Mul => a.danger != Danger::None && b.danger != Danger::None && form.danger == Danger::Both,
                Op::Div => b.danger.may_overflow() || (b.danger != Danger::None && a.danger != Danger::None),
                Op::Pow | Op::Sqrt | Op::Cbrt => true,
                _ => false,
            };
            let value = if comes_back { graph.unscaled(form) } else { direct };
            forms.insert(value, form);
            value
        })
    }

    fn is_steep(&self, exponent: Id, steep: &[usize]) -> bool {
        let exponent = self.operand_of(Op::Neg, exponent).unwrap_or(exponent);
        self.value(exponent).is_some_and(|value| value.abs() >= STEEP)
            || matches!(self.node(exponent), Node::Parameter(k) if steep.contains(&k))
    }

    /// x^n = (x / m)^n e^(n ln m), where m is a smooth |x|.
    fn steep_power(&mut self, base: Id, exponent: Id) -> Scaled {
        let (square, least) = (self.unary(Op::Square, base), self.constant(LEAST_BASE * LEAST_BASE));
        let sum = self.add(square, least);
        let size = self.unary(Op::Sqrt, sum);
        let (sign, logarithm) = (self.div(base, size), self.unary(Op::Ln, size));
        Scaled {
            mantissa: self.binary(Op::Pow, sign, exponent),
            exponent: self.mul(exponent, logarithm),
            danger: Danger::Both,
        }
    }

    /// The parameters that are exponents in `roots`.
    pub fn exponents(&self, roots: &[Id]) -> Vec<usize> {
        let parameter = |id: Id| {
            let Node::Apply(Op::Pow, [_, exponent, _]) = self.node(id) else { return None };
            let Node::Parameter(k) = self.node(self.operand_of(Op::Neg, exponent).unwrap_or(exponent)) else {
                return None;
            };
            Some(k)
        };
        self.cone(roots).into_iter().filter_map(parameter).collect()
    }

    fn unscaled(&mut self, form: Scaled) -> Id {
        let power = self.unary(Op::Exp, form.exponent);
        self.mul(form.mantissa, power)
    }

    /// The form of `op` on `operands`, which have the forms `a` and `b`, if it holds an exponential.
    fn scaled(&mut self, op: Op, operands: [Id; 3], [a, b]: [Scaled; 2]) -> Option<Scaled> {
        use Op::*;
        let (mantissa, exponent, danger) = match op {
            Exp => (ONE, operands[0], Danger::Both),
            Expm1 | Cosh | Sinh => return Some(self.of_exponentials(op, operands[0])),
            Logistic => {
                let mirrored = self.neg(operands[0]);
                let softplus = self.unary(Softplus, mirrored);
                (ONE, self.neg(softplus), Danger::Underflow)
            }
            _ if a.danger == Danger::None && b.danger == Danger::None => return None,
            Add | Sub if a.danger.may_overflow() || b.danger.may_overflow() => return Some(self.sum(op, a, b)),
            Neg => (self.neg(a.mantissa), a.exponent, a.danger),
            Mul => (self.mul(a.mantissa, b.mantissa), self.add(a.exponent, b.exponent), a.danger.of_product(b.danger)),
            Div => {
                let danger = a.danger.of_product(b.danger.inverse());
                (self.div(a.mantissa, b.mantissa), self.sub(a.exponent, b.exponent), danger)
            }
            Square | Sqrt | Cbrt => {
                let power =
                    [(Square, 2.0), (Sqrt, 0.5)].into_iter().find(|own| own.0 == op).map_or(1.0 / 3.0, |own| own.1);
                (self.unary(op, a.mantissa), self.scale(power, a.exponent), a.danger)
            }
            Pow if a.danger != Danger::None => {
                (self.binary(Pow, a.mantissa, operands[1]), self.mul(a.exponent, operands[1]), Danger::Both)
            }
            _ => return None,
        };
        Some(Scaled { mantissa, exponent, danger })
    }

    fn sum(&mut self, op: Op, a: Scaled, b: Scaled) -> Scaled {
        let second = if op == Op::Sub { self.neg(b.mantissa) } else { b.mantissa };
        if a.exponent == b.exponent {
            return Scaled { mantissa: self.add(a.mantissa, second), ..a };
        }
        // With the plain term first, the exponent is S(d) alone, and e^-S(d) is L(-d).
        let ((first, base), (second, other)) = match b.danger {
            Danger::None => ((second, b.exponent), (a.mantissa, a.exponent)),
            _ => ((a.mantissa, a.exponent), (second, b.exponent)),
        };
        let gap = self.sub(other, base);
        let mantissa = if first == second {
            first
        } else {
            let [early, late] = [(first, self.neg(gap)), (second, gap)].map(|(mantissa, argument)| {
                let share = self.unary(Op::Logistic, argument);
                self.mul(mantissa, share)
            });
            self.add(early, late)
        };
        let softplus = self.unary(Op::Softplus, gap);
        let stays_large = [a, b].iter().any(|term| matches!(term.danger, Danger::None | Danger::Overflow));
        Scaled {
            mantissa,
            exponent: self.add(base, softplus),
            danger: if stays_large { Danger::Overflow } else { Danger::Both },
        }
    }

    /// e^x - 1 = tanh(x/2) (1 + e^x), cosh x = e^-x (1 + e^2x) / 2, and sinh x = tanh x cosh x.
    fn of_exponentials(&mut self, op: Op, x: Id) -> Scaled {
        let (mantissa, exponent) = if op == Op::Expm1 {
            let half = self.scale(0.5, x);
            (self.unary(Op::Tanh, half), self.unary(Op::Softplus, x))
        } else {
            let (twice, ratio) = (self.scale(2.0, x), if op == Op::Sinh { self.unary(Op::Tanh, x) } else { ONE });
            let softplus = self.unary(Op::Softplus, twice);
            (self.scale(0.5, ratio), self.sub(softplus, x))
        };
        Scaled { mantissa, exponent, danger: Danger::Overflow }
    }
}

#[cfg(test)]
mod tests {
    use crate::model::Model;
    use crate::model::tests::{linearize, series, value};

    #[test]
    fn values_and_slopes_are_finite_far_beyond_the_range_of_the_exponential() {
        let small = (-8.0_f64).exp();
        let cases = [
            ("1/(1 + exp(x))", 0.0, 0.0),
            ("3/(n + 5*exp(x))^2", 0.0, 0.0),
            ("(1/(1 + exp(x)))^0.004", small, -0.004 * small),
            ("(1 + exp(x))^(-0.002*n)", small, -0.004 * small),
            ("exp(x)/(n + exp(x))", 1.0, 0.0),
            ("exp(x - 8)/(exp(x) + exp(-x) + 1)", small, 0.0),
            ("ln(1 + exp(x))", 2000.0, 1.0),
            ("ln(cosh(x))", 2000.0 - std::f64::consts::LN_2, 1.0),
            ("1/cosh(x) + sinh(x)/cosh(x)", 1.0, 0.0),
            ("exp(x)*exp(-8 - x)", small, 0.0),
            ("x/(exp(x) - 1) + x/(1 - exp(-x))", 2000.0, 1.0),
        ];
        for (expression, expected, slope) in cases {
            let field = Model::for_test(&["x"], &["n"], &[expression]).field(&[2.0], &[], &[]);
            let (rates, jacobian) = linearize(&field, &[2000.0], &[2.0], 0);
            let (coefficients, mut curvature) = (series(expression, 2000.0), [0.0]);
            field.curvature(&[2000.0], &[2.0], &[1.0], &[1.0], &mut curvature);
            for (actual, expected) in [(rates[0], expected), (jacobian[0][0], slope), (coefficients[1], slope)] {
                assert!(
                    (actual - expected).abs() <= 1e-12 * expected.abs(),
                    "{expression}: {actual} is not {expected}"
                );
            }
            assert!(coefficients.iter().chain(&curvature).all(|c| c.is_finite()), "{expression}");
        }
    }

    #[test]
    fn a_steep_hill_function_has_its_value_and_slope_in_any_units() {
        for (expression, unit) in
            [("x^n/(40^n + x^n)", 40.0), ("x^200/(1e-9^200 + x^200)", 1e-9), ("1/(1 + (x/3)^(-n))", 3.0)]
        {
            let field = Model::for_test(&["x"], &["n"], &[expression]).field(&[200.0], &[], &[]);
            for (x, expected, slope) in [(1e-3, 0.0, 0.0), (1.0, 0.5, 50.0), (1e3, 1.0, 0.0)] {
                let (rates, jacobian) = linearize(&field, &[x * unit], &[200.0], 0);
                assert!((rates[0] - expected).abs() < 1e-11, "{expression} at {x}: {rates:?}");
                assert!((jacobian[0][0] * unit - slope).abs() < 1e-9, "{expression} at {x}: {jacobian:?}");
            }
        }
    }

    #[test]
    fn a_tiny_value_keeps_its_digits() {
        assert!((value("1/(1 + exp(x))", 500.0) / (-500.0_f64).exp() - 1.0).abs() < 1e-15);
    }
}
