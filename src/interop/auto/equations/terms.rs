//! Symbolic values: a graph in which equal terms are one node, and operands precede their users.

use std::collections::HashMap;

use super::tree::Fault;

pub(super) type Id = usize;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Term {
    /// The bits of the number.
    Number(u64),
    /// A number that the user gave a name.
    Named(String, u64),
    /// `U(i)`, from 1.
    State(usize),
    /// `PAR(i)`, from 1.
    Parameter(usize),
    Time,
    Text(String),
    /// `GETP(code, index, U)`.
    Probe(String, i64),
    /// An operator or a function of a study, or `neg`.
    Apply(&'static str, Vec<Id>),
    /// A value that is an error only if a result depends on it.
    Unknown(Fault),
}

#[derive(Default)]
pub(super) struct Terms {
    nodes: Vec<(Term, Option<f64>)>,
    ids: HashMap<Term, Id>,
    /// The first variable that held each term.
    pub labels: HashMap<Id, String>,
}

impl Terms {
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn term(&self, id: Id) -> &Term {
        &self.nodes[id].0
    }

    pub fn constant(&self, id: Id) -> Option<f64> {
        self.nodes[id].1
    }

    pub fn add(&mut self, term: Term) -> Id {
        if let Some(&id) = self.ids.get(&term) {
            return id;
        }
        let constant = match &term {
            Term::Number(bits) | Term::Named(_, bits) => Some(f64::from_bits(*bits)),
            Term::Apply(name, operands) => {
                let values: Option<Vec<f64>> = operands.iter().map(|&id| self.constant(id)).collect();
                values.map(|values| compute(name, &values))
            }
            _ => None,
        };
        self.nodes.push((term.clone(), constant));
        self.ids.insert(term, self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    pub fn number(&mut self, value: f64) -> Id {
        // Adding 0 turns -0 into 0.
        self.add(Term::Number((value + 0.0).to_bits()))
    }

    pub fn apply(&mut self, name: &'static str, operands: &[Id]) -> Id {
        let is_literal = |id: Id| matches!(self.term(id), Term::Number(_));
        let is = |id: Id, value: f64| is_literal(id) && self.constant(id) == Some(value);
        let truth = |id: Id| self.constant(id).map(|value| value != 0.0);
        match (name, operands) {
            ("if", &[test, yes, no]) if yes == no || truth(test).is_some() => {
                if truth(test) == Some(false) {
                    no
                } else {
                    yes
                }
            }
            _ if operands.iter().all(|&id| is_literal(id)) => {
                let values: Vec<f64> = operands.iter().filter_map(|&id| self.constant(id)).collect();
                self.number(compute(name, &values))
            }
            ("+", &[zero, x]) | ("+" | "-", &[x, zero]) if is(zero, 0.0) => x,
            ("*", &[one, x]) | ("*" | "/" | "^", &[x, one]) if is(one, 1.0) => x,
            ("*", &[zero, _] | &[_, zero]) if is(zero, 0.0) => zero,
            ("-", &[zero, x]) if is(zero, 0.0) => self.apply("neg", &[x]),
            ("&&", &[x, _] | &[_, x]) if truth(x) == Some(false) => self.number(0.0),
            ("||", &[x, _] | &[_, x]) if truth(x) == Some(true) => self.number(1.0),
            _ => self.add(Term::Apply(name, operands.to_vec())),
        }
    }

    /// The terms that `roots` depend on, in ascending order, each with the number of its uses.
    pub fn reached(&self, roots: &[Id]) -> Vec<(Id, usize)> {
        let mut uses = std::collections::BTreeMap::new();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            let count = uses.entry(id).or_insert(0);
            *count += 1;
            if let (1, Term::Apply(_, operands)) = (*count, self.term(id)) {
                pending.extend(operands);
            }
        }
        uses.into_iter().collect()
    }

    /// The test of a choice that the term depends on, if it has one.
    pub fn test_in(&self, root: Id) -> Option<Id> {
        let test = |(id, _): (Id, usize)| {
            if let Term::Apply("if", operands) = self.term(id) { Some(operands[0]) } else { None }
        };
        self.reached(&[root]).into_iter().rev().find_map(test)
    }

    /// The `roots` where `test` is known to hold, or known not to.
    pub fn assuming(&mut self, roots: &[Id], test: Id, holds: bool) -> Vec<Id> {
        let mut images = HashMap::new();
        for (id, _) in self.reached(roots) {
            let image = match self.term(id).clone() {
                Term::Apply("if", operands) if operands[0] == test => images[&operands[if holds { 1 } else { 2 }]],
                Term::Apply(name, operands) => {
                    self.apply(name, &operands.iter().map(|id| images[id]).collect::<Vec<_>>())
                }
                _ => id,
            };
            images.insert(id, image);
        }
        roots.iter().map(|id| images[id]).collect()
    }

    /// The values of `roots` at time 0. Any other unknown gives NaN.
    pub fn at_time_zero(&self, roots: &[Id]) -> Vec<f64> {
        let mut values = HashMap::new();
        for (id, _) in self.reached(roots) {
            let value = match self.term(id) {
                Term::Time => 0.0,
                Term::Apply(name, operands) => compute(name, &operands.iter().map(|id| values[id]).collect::<Vec<_>>()),
                _ => self.constant(id).unwrap_or(f64::NAN),
            };
            values.insert(id, value);
        }
        roots.iter().map(|id| values[id]).collect()
    }
}

type Function = fn(f64) -> f64;

/// The functions of one argument that Fortran, C and a study call by the same name.
pub(super) const FUNCTIONS: [(&str, Function); 25] = [
    ("exp", f64::exp),
    ("expm1", f64::exp_m1),
    ("log", f64::ln),
    ("log1p", f64::ln_1p),
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
    ("erf", libm::erf),
    ("erfc", libm::erfc),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
];

pub(super) fn compute(name: &str, operands: &[f64]) -> f64 {
    match (name, operands) {
        ("neg", &[x]) => -x,
        ("!", &[x]) => f64::from(x == 0.0),
        ("+", &[x, y]) => x + y,
        ("-", &[x, y]) => x - y,
        ("*", &[x, y]) => x * y,
        ("/", &[x, y]) => x / y,
        ("^", &[x, y]) => x.powf(y),
        ("<", &[x, y]) => f64::from(x < y),
        ("<=", &[x, y]) => f64::from(x <= y),
        (">", &[x, y]) => f64::from(x > y),
        (">=", &[x, y]) => f64::from(x >= y),
        ("==", &[x, y]) => f64::from(x == y),
        ("!=", &[x, y]) => f64::from(x != y),
        ("&&", &[x, y]) => f64::from(x != 0.0 && y != 0.0),
        ("||", &[x, y]) => f64::from(x != 0.0 || y != 0.0),
        ("min", &[x, y]) => x.min(y),
        ("max", &[x, y]) => x.max(y),
        ("mod", &[x, y]) => x - y * (x / y).floor(),
        ("atan2", &[y, x]) => y.atan2(x),
        ("hypot", &[x, y]) => x.hypot(y),
        ("if", &[test, yes, no]) => [no, yes][usize::from(test != 0.0)],
        (_, &[x]) => FUNCTIONS.iter().find(|(known, _)| *known == name).map_or(f64::NAN, |(_, function)| function(x)),
        _ => f64::NAN,
    }
}
