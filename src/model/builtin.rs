//! The operators, functions and constants of the language, in terms of primitive operations.

use std::f64::consts::{LN_2, LN_10, PI};

use super::graph::{Graph, Id, ONE, ZERO};
use super::lexer::Token;
use super::operation::Op;
use super::table;

/// A shorter list costs less as choices than as a table.
const LEAST_TABLE: usize = 8;

pub(super) const CONSTANTS: [(&str, f64); 2] = [("pi", PI), ("π", PI)];

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Primitive(Op),
    /// One over a primitive.
    Reciprocal(Op),
    /// Takes this many arguments.
    Composite(usize, fn(&mut Graph, &[Id]) -> Id),
    /// Takes two or more arguments, and combines them from the left.
    Folded(fn(&mut Graph, Id, Id) -> Id),
    /// Takes two or more arguments.
    Listed(fn(&mut Graph, &[Id]) -> Id),
}

use Builtin::{Composite, Folded, Listed, Primitive, Reciprocal};

pub(super) const FUNCTIONS: &[(&str, Builtin)] = &[
    ("exp", Primitive(Op::Exp)),
    ("expm1", Primitive(Op::Expm1)),
    ("ln", Primitive(Op::Ln)),
    ("log", Primitive(Op::Ln)),
    ("log1p", Primitive(Op::Ln1p)),
    ("log10", Composite(1, |g, a| logarithm(g, a[0], LN_10))),
    ("log2", Composite(1, |g, a| logarithm(g, a[0], LN_2))),
    ("sqrt", Primitive(Op::Sqrt)),
    ("cbrt", Primitive(Op::Cbrt)),
    ("pow", Primitive(Op::Pow)),
    ("hypot", Composite(2, |g, a| hypot(g, a[0], a[1]))),
    ("sin", Primitive(Op::Sin)),
    ("cos", Primitive(Op::Cos)),
    ("tan", Primitive(Op::Tan)),
    ("csc", Reciprocal(Op::Sin)),
    ("sec", Reciprocal(Op::Cos)),
    ("cot", Reciprocal(Op::Tan)),
    ("asin", Primitive(Op::Asin)),
    ("acos", Primitive(Op::Acos)),
    ("atan", Primitive(Op::Atan)),
    ("atan2", Primitive(Op::Atan2)),
    ("sinh", Primitive(Op::Sinh)),
    ("cosh", Primitive(Op::Cosh)),
    ("tanh", Primitive(Op::Tanh)),
    ("csch", Reciprocal(Op::Sinh)),
    ("sech", Reciprocal(Op::Cosh)),
    ("coth", Reciprocal(Op::Tanh)),
    ("asinh", Primitive(Op::Asinh)),
    ("acosh", Primitive(Op::Acosh)),
    ("atanh", Primitive(Op::Atanh)),
    ("erf", Primitive(Op::Erf)),
    ("erfc", Primitive(Op::Erfc)),
    ("lgamma", Composite(1, |g, a| g.binary(Op::LnGamma, a[0], ZERO))),
    ("besselj", Composite(2, |g, a| bessel(g, Op::BesselJ, a[0], a[1]))),
    ("bessely", Composite(2, |g, a| bessel(g, Op::BesselY, a[0], a[1]))),
    ("besseli", Composite(2, |g, a| bessel(g, Op::BesselI, a[0], a[1]))),
    ("abs", Primitive(Op::Abs)),
    ("sign", Primitive(Op::Sign)),
    ("floor", Primitive(Op::Floor)),
    ("ceil", Composite(1, |g, a| ceil(g, a[0]))),
    ("mod", Composite(2, |g, a| modulo(g, a[0], a[1]))),
    ("rem", Primitive(Op::Rem)),
    ("pick", Listed(pick)),
    ("heav", Composite(1, |g, a| g.binary(Op::LessEqual, ZERO, a[0]))),
    ("min", Folded(min)),
    ("max", Folded(max)),
    ("clamp", Composite(3, |g, a| clamp(g, a[0], a[1], a[2]))),
    ("if", Primitive(Op::Select)),
];

impl Builtin {
    pub fn named(name: &str) -> Option<Self> {
        let entry = FUNCTIONS.iter().find(|(known, _)| *known == name);
        entry.map(|&(_, builtin)| builtin)
    }

    /// The number of its arguments, or `None` for two or more.
    pub fn arity(self) -> Option<usize> {
        match self {
            Primitive(op) | Reciprocal(op) => Some(op.arity()),
            Composite(arity, _) => Some(arity),
            Folded(_) | Listed(_) => None,
        }
    }

    pub fn build(self, graph: &mut Graph, arguments: &[Id]) -> Id {
        match self {
            Primitive(op) => {
                let mut operands = [ZERO; 3];
                operands[..arguments.len()].copy_from_slice(arguments);
                graph.apply(op, operands)
            }
            Reciprocal(op) => {
                let denominator = graph.unary(op, arguments[0]);
                graph.div(ONE, denominator)
            }
            Composite(_, build) | Listed(build) => build(graph, arguments),
            Folded(combine) => arguments[1..].iter().fold(arguments[0], |a, &b| combine(graph, a, b)),
        }
    }
}

pub(super) fn prefix(graph: &mut Graph, operator: Token, a: Id) -> Id {
    match operator {
        Token::Not => graph.binary(Op::Equal, a, ZERO),
        _ => graph.neg(a),
    }
}

pub(super) fn infix(graph: &mut Graph, operator: Token, a: Id, b: Id) -> Id {
    match operator {
        Token::Plus => graph.add(a, b),
        Token::Minus => graph.sub(a, b),
        Token::Times => graph.mul(a, b),
        Token::Slash => graph.div(a, b),
        Token::Power => graph.binary(Op::Pow, a, b),
        Token::Less => graph.binary(Op::Less, a, b),
        Token::LessEqual => graph.binary(Op::LessEqual, a, b),
        Token::Greater => graph.binary(Op::Less, b, a),
        Token::GreaterEqual => graph.binary(Op::LessEqual, b, a),
        Token::Equal => graph.binary(Op::Equal, a, b),
        Token::NotEqual => {
            let equal = graph.binary(Op::Equal, a, b);
            graph.sub(ONE, equal)
        }
        Token::And => {
            let second = graph.select(b, ONE, ZERO);
            graph.select(a, second, ZERO)
        }
        Token::Or => {
            let second = graph.select(b, ONE, ZERO);
            graph.select(a, ONE, second)
        }
        _ => unreachable!("the parser emits only operators that have a precedence"),
    }
}

fn logarithm(graph: &mut Graph, a: Id, ln_base: f64) -> Id {
    let (natural, ln_base) = (graph.unary(Op::Ln, a), graph.constant(ln_base));
    graph.div(natural, ln_base)
}

fn hypot(graph: &mut Graph, a: Id, b: Id) -> Id {
    let (a2, b2) = (graph.mul(a, a), graph.mul(b, b));
    let sum = graph.add(a2, b2);
    graph.unary(Op::Sqrt, sum)
}

fn ceil(graph: &mut Graph, a: Id) -> Id {
    let negated = graph.neg(a);
    let floor = graph.unary(Op::Floor, negated);
    graph.neg(floor)
}

/// a - b floor(a / b)
fn modulo(graph: &mut Graph, a: Id, b: Id) -> Id {
    let ratio = graph.div(a, b);
    let whole = graph.unary(Op::Floor, ratio);
    let multiple = graph.mul(b, whole);
    graph.sub(a, multiple)
}

/// The order is rounded down, which also gives it the derivative 0.
fn bessel(graph: &mut Graph, op: Op, order: Id, a: Id) -> Id {
    let order = graph.unary(Op::Floor, order);
    graph.binary(op, a, order)
}

/// Of the arguments after the first, the one that the first numbers from 0. A long list of numbers is looked up.
/// Else each binary digit of that number halves the list, so that it does not become as many switches.
fn pick(graph: &mut Graph, arguments: &[Id]) -> Id {
    let mut choices = arguments[1..].to_vec();
    let (last, two) = (graph.constant(choices.len() as f64 - 1.0), graph.constant(2.0));
    let number = clamp(graph, arguments[0], ZERO, last);
    let values: Option<Vec<f64>> =
        choices.iter().map(|&id| graph.value(id).filter(|value| value.is_finite())).collect();
    if let Some(place) = values.filter(|values| values.len() >= LEAST_TABLE).and_then(table::store) {
        let place = graph.constant(place as f64);
        return graph.binary(Op::Entry, number, place);
    }
    let mut number = graph.unary(Op::Floor, number);
    while choices.len() > 1 {
        let digit = modulo(graph, number, two);
        choices = choices.chunks(2).map(|pair| graph.select(digit, pair[pair.len() - 1], pair[0])).collect();
        let half = graph.div(number, two);
        number = graph.unary(Op::Floor, half);
    }
    choices[0]
}

fn min(graph: &mut Graph, a: Id, b: Id) -> Id {
    by_order(graph, [a, b], a, b)
}

fn max(graph: &mut Graph, a: Id, b: Id) -> Id {
    by_order(graph, [b, a], a, b)
}

fn clamp(graph: &mut Graph, a: Id, low: Id, high: Id) -> Id {
    let raised = max(graph, a, low);
    min(graph, raised, high)
}

/// `yes` if left <= right, `no` if left > right, and NaN if either side is outside its domain.
fn by_order(graph: &mut Graph, [left, right]: [Id; 2], yes: Id, no: Id) -> Id {
    let ordered = graph.binary(Op::LessEqual, left, right);
    let reversed = graph.binary(Op::Less, right, left);
    let undefined = graph.constant(f64::NAN);
    let otherwise = graph.select(reversed, no, undefined);
    graph.select(ordered, yes, otherwise)
}
