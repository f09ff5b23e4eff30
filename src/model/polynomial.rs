//! Equations as sums of monomials, whose letters are the variables and all that is no polynomial in them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node, ZERO};
use super::operation::Op;

/// A product with more terms than this is left as one letter.
const MOST_TERMS: usize = 400;
/// A sum is 0 if it is below this share of its terms. Its error is a few roundings of those.
const CANCELLED: f64 = 1e-14;

/// The power of each letter.
pub(super) type Monomial = BTreeMap<Id, i32>;

/// A number, and the sum of the sizes of the terms that it was added up from.
#[derive(Clone, Copy, Default)]
pub(super) struct Coefficient {
    pub value: f64,
    size: f64,
}

impl Coefficient {
    pub fn exact(value: f64) -> Self {
        Self { value, size: value.abs() }
    }

    pub fn times(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            size: self.size * other.value.abs() + self.value.abs() * (other.size - other.value.abs()),
        }
    }

    pub fn round_off(self) -> f64 {
        f64::EPSILON * self.size
    }

    pub fn inverse(self) -> Self {
        Self { value: self.value.recip(), size: self.size / self.value / self.value }
    }
}

/// A sparse vector, from which an entry goes once it has cancelled.
pub(super) type Combination<K> = BTreeMap<K, Coefficient>;

/// `target += factor * source`
pub(super) fn add_multiple<K: Ord + Clone>(target: &mut Combination<K>, factor: Coefficient, source: &Combination<K>) {
    for (key, coefficient) in source {
        let (term, entry) = (coefficient.times(factor), target.entry(key.clone()).or_default());
        *entry = Coefficient { value: entry.value + term.value, size: entry.size + term.size };
        if entry.value.abs() <= CANCELLED * entry.size {
            target.remove(key);
        }
    }
}

type Polynomial = Combination<Monomial>;

fn power(letter: Id, exponent: i32) -> Polynomial {
    [([(letter, exponent)].into(), Coefficient::exact(1.0))].into()
}

fn number(value: f64) -> Polynomial {
    Some((Monomial::new(), Coefficient::exact(value))).filter(|_| value != 0.0).into_iter().collect()
}

fn as_number(polynomial: &Polynomial) -> Option<f64> {
    match polynomial.first_key_value() {
        None => Some(0.0),
        Some((monomial, coefficient)) => (polynomial.len() == 1 && monomial.is_empty()).then_some(coefficient.value),
    }
}

fn sum(a: &Polynomial, sign: f64, b: &Polynomial) -> Polynomial {
    let mut total = a.clone();
    add_multiple(&mut total, Coefficient::exact(sign), b);
    total
}

fn product(a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    if a.len().min(b.len()) > 1 && a.len() * b.len() > MOST_TERMS {
        return None;
    }
    let ((short, long), mut total) = (if a.len() < b.len() { (a, b) } else { (b, a) }, Polynomial::new());
    for (monomial, &factor) in short {
        let mut shifted = Polynomial::new();
        for (other, &coefficient) in long {
            let mut both = other.clone();
            for (&letter, exponent) in monomial {
                let own = both.entry(letter).or_default();
                *own = own.checked_add(*exponent)?;
            }
            both.retain(|_, exponent| *exponent != 0);
            shifted.insert(both, coefficient);
        }
        add_multiple(&mut total, factor, &shifted);
    }
    Some(total)
}

/// One over the expression `id`, which is `polynomial`.
fn reciprocal(id: Id, polynomial: &Polynomial) -> Polynomial {
    match polynomial.first_key_value().filter(|_| polynomial.len() == 1) {
        Some((monomial, coefficient)) => {
            [(monomial.iter().map(|(&letter, &exponent)| (letter, -exponent)).collect(), coefficient.inverse())].into()
        }
        None => power(id, -1),
    }
}

impl Graph {
    /// The `roots` as polynomials. A parameter is its entry of `p`, unless it is among the `letters`.
    pub fn expanded(&self, roots: &[Id], p: &[f64], letters: &[usize]) -> Vec<Polynomial> {
        let (cone, mut last_users) = (self.cone(roots), FxHashMap::default());
        for &id in &cone {
            last_users.extend(self.node(id).operands().iter().map(|&operand| (operand, id)));
        }
        for kept in roots.iter().chain([&ZERO]) {
            last_users.remove(kept);
        }
        let mut is_letter = vec![false; p.len()];
        letters.iter().for_each(|&i| is_letter[i] = true);
        let mut forms = FxHashMap::from_iter([(ZERO, Polynomial::new())]);
        for id in cone {
            let form = match self.node(id) {
                Node::Constant(bits) => Some(f64::from_bits(bits)).filter(|value| value.is_finite()).map(number),
                Node::Parameter(i) if !is_letter[i] => Some(number(p[i])),
                Node::Apply(op, operands) => expand(op, operands, operands.map(|operand| &forms[&operand])),
                _ => None,
            };
            forms.insert(id, form.unwrap_or_else(|| power(id, 1)));
            // The partial sums of n terms have n^2/2 entries.
            for operand in self.node(id).operands().iter().filter(|operand| last_users.get(operand) == Some(&id)) {
                forms.remove(operand);
            }
        }
        roots.iter().map(|root| forms[root].clone()).collect()
    }
}

/// `None` if the result is a letter of its own.
fn expand(op: Op, operands: [Id; 3], [a, b, c]: [&Polynomial; 3]) -> Option<Polynomial> {
    match (op, as_number(a), as_number(b), as_number(c)) {
        (Op::Add, ..) => Some(sum(a, 1.0, b)),
        (Op::Sub, ..) => Some(sum(a, -1.0, b)),
        (Op::Neg, ..) => Some(sum(&Polynomial::new(), -1.0, a)),
        (Op::Mul, ..) => product(a, b),
        (Op::Square, ..) => product(a, a),
        (Op::Div, ..) => product(a, &reciprocal(operands[1], b)),
        (_, Some(a), Some(b), Some(c)) => Some(op.apply(a, b, c)).filter(|value| value.is_finite()).map(number),
        (Op::Select, Some(test), ..) => Some(if test != 0.0 { b } else { c }.clone()),
        (Op::Select, ..) => {
            // A power that no product reaches makes a letter for the truth of the test.
            let is_true = power(operands[0], i32::MIN / 2);
            Some(sum(c, 1.0, &product(&is_true, &sum(b, -1.0, c))?))
        }
        _ => None,
    }
}
