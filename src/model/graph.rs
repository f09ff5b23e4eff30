//! The expression graph: equal expressions are one node, and each is simplified as it is made.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::operation::Op;

/// A node's position. Operands come before their users, so no pass over a graph needs recursion.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Id(u32);

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) const ZERO: Id = Id(0);
pub(super) const ONE: Id = Id(1);

/// The time. A model is rid of it before it is compiled.
pub(super) const TIME: Node = Node::Variable(usize::MAX);

/// Integer powers up to this one become products.
const LARGEST_EXPANDED_POWER: f64 = 64.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of a number.
    Constant(u64),
    /// An input that changes from point to point.
    Variable(usize),
    Parameter(usize),
    /// An argument in the body of a user's function.
    Argument(usize),
    /// Operands beyond the arity are [`ZERO`].
    Apply(Op, [Id; 3]),
}

impl Node {
    pub fn operands(&self) -> &[Id] {
        match self {
            Self::Apply(op, operands) => &operands[..op.arity()],
            _ => &[],
        }
    }
}

#[derive(Clone)]
pub(super) struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
}

impl Graph {
    pub fn new() -> Self {
        let nodes = [0.0f64, 1.0].map(|value| Node::Constant(value.to_bits()));
        Self { nodes: nodes.into_iter().collect() }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.0 as usize]
    }

    /// The number that a node is, if it is a constant.
    pub fn value(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Adds a node as it is.
    pub fn insert(&mut self, node: Node) -> Id {
        Id(self.nodes.insert_full(node).0 as u32)
    }

    pub fn constant(&mut self, value: f64) -> Id {
        // Adding 0 turns -0 into 0.
        self.insert(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn unary(&mut self, op: Op, a: Id) -> Id {
        self.apply(op, [a, ZERO, ZERO])
    }

    pub fn binary(&mut self, op: Op, a: Id, b: Id) -> Id {
        self.apply(op, [a, b, ZERO])
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Add, a, b)
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Sub, a, b)
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Mul, a, b)
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Op::Div, a, b)
    }

    pub fn neg(&mut self, a: Id) -> Id {
        self.unary(Op::Neg, a)
    }

    pub fn scale(&mut self, factor: f64, a: Id) -> Id {
        let factor = self.constant(factor);
        self.mul(factor, a)
    }

    pub fn select(&mut self, test: Id, yes: Id, no: Id) -> Id {
        self.apply(Op::Select, [test, yes, no])
    }

    pub fn apply(&mut self, op: Op, mut operands: [Id; 3]) -> Id {
        if let [Some(a), Some(b), Some(c)] = operands.map(|id| self.value(id)) {
            // A power beyond the range of numbers may yet come back in a quotient.
            let value = op.apply(a, b, c);
            let is_lost = op == Op::Pow && a > 0.0 && !value.is_normal();
            return if is_lost { self.insert(Node::Apply(op, operands)) } else { self.constant(value) };
        }
        if matches!(op, Op::Add | Op::Mul | Op::Equal) {
            operands[..2].sort();
        }
        self.simplified(op, operands).unwrap_or_else(|| self.insert(Node::Apply(op, operands)))
    }

    /// A simpler form, if there is one. No rule regroups a sum or a product, so the user's order of
    /// rounding stands. Signs move outward, where sums absorb them.
    fn simplified(&mut self, op: Op, [a, b, c]: [Id; 3]) -> Option<Id> {
        use Op::*;
        let (minus_a, minus_b) = (self.operand_of(Neg, a), self.operand_of(Neg, b));
        let (value_a, value_b) = (self.value(a), self.value(b));
        Some(match op {
            Add if a == ZERO => b,
            Add if minus_b.is_some() => self.sub(a, minus_b?),
            Add => self.sub(b, minus_a?),
            Sub if b == ZERO => a,
            Sub if a == ZERO => self.neg(b),
            Sub if a == b => ZERO,
            Sub => self.add(a, minus_b?),
            Mul | Div if a == ZERO => ZERO,
            Mul if a == ONE => b,
            Div if b == ONE => a,
            Mul if a == b => self.unary(Square, a),
            Mul if value_a == Some(-1.0) => self.neg(b),
            Mul | Div if value_b == Some(-1.0) => self.neg(a),
            Mul | Div if minus_a.is_some() || minus_b.is_some() => {
                let unsigned = self.binary(op, minus_a.unwrap_or(a), minus_b.unwrap_or(b));
                match minus_a.is_some() == minus_b.is_some() {
                    true => unsigned,
                    false => self.neg(unsigned),
                }
            }
            Weight if value_a.or(value_b).is_some_and(f64::is_finite) => self.mul(a, b),
            Lag if value_a.is_some() || b == ZERO => a,
            Neg => minus_a?,
            Square | Abs => self.unary(op, minus_a?),
            // These keep functions of x = exp(u) differentiable where x underflows.
            Ln => self.operand_of(Exp, a)?,
            Exp => {
                let argument = self.operand_of(Softplus, minus_a?)?;
                let mirrored = self.neg(argument);
                self.unary(Logistic, mirrored)
            }
            Sqrt => {
                let half = self.scale(0.5, self.operand_of(Exp, a)?);
                self.unary(Exp, half)
            }
            Pow if a == ONE => ONE,
            Pow => match value_b {
                Some(0.5) => self.unary(Sqrt, a),
                Some(n) if n.fract() == 0.0 && n.abs() <= LARGEST_EXPANDED_POWER => self.integer_power(a, n as i32),
                _ => {
                    let product = self.mul(self.operand_of(Exp, a)?, b);
                    self.unary(Exp, product)
                }
            },
            Select if b == c || value_a? != 0.0 => b,
            Select => c,
            _ => return None,
        })
    }

    /// The operand of `id`, if that is the operation `wanted`.
    pub fn operand_of(&self, wanted: Op, id: Id) -> Option<Id> {
        match self.node(id) {
            Node::Apply(op, [operand, ..]) if op == wanted => Some(operand),
            _ => None,
        }
    }

    /// By repeated squaring, so that every derivative is right at 0 and for a negative base.
    pub fn integer_power(&mut self, base: Id, exponent: i32) -> Id {
        let (mut power, mut square, mut bits) = (ONE, base, exponent.unsigned_abs());
        while bits > 0 {
            if bits & 1 == 1 {
                power = self.mul(power, square);
            }
            bits >>= 1;
            if bits > 0 {
                square = self.unary(Op::Square, square);
            }
        }
        match exponent < 0 {
            true => self.div(ONE, power),
            false => power,
        }
    }

    /// The roots and everything that they use, operands first.
    pub fn cone(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        let mut cone = Vec::new();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                cone.push(id);
                pending.extend(self.node(id).operands());
            }
        }
        cone.sort_unstable();
        cone
    }

    /// The roots with each operation made anew by `rewrite`, from the new forms of its operands.
    pub fn rebuilt(&mut self, roots: &[Id], mut rewrite: impl FnMut(&mut Self, Op, [Id; 3]) -> Id) -> Vec<Id> {
        let mut images = FxHashMap::from_iter([(ZERO, ZERO)]);
        for id in self.cone(roots) {
            let image = match self.node(id) {
                Node::Apply(op, operands) => rewrite(self, op, operands.map(|id| images[&id])),
                _ => id,
            };
            images.insert(id, image);
        }
        roots.iter().map(|root| images[root]).collect()
    }

    /// The same functions in forms whose values and derivatives are finite wherever the functions' are.
    pub fn stabilised(&mut self, roots: &[Id]) -> Vec<Id> {
        let roots = self.without_removable_singularities(roots);
        self.without_overflow(&roots, &[])
    }

    /// The roots with each node replaced where `replace` gives an expression for it.
    pub fn substitute(&mut self, roots: &[Id], replace: impl Fn(Node) -> Option<Id>) -> Vec<Id> {
        let mut images = FxHashMap::from_iter([(ZERO, ZERO)]);
        for id in self.cone(roots) {
            let image = match (replace(self.node(id)), self.node(id)) {
                (None, Node::Apply(op, operands)) => self.apply(op, operands.map(|id| images[&id])),
                (replacement, _) => replacement.unwrap_or(id),
            };
            images.insert(id, image);
        }
        roots.iter().map(|root| images[root]).collect()
    }
}
