//! Exact derivatives, as further nodes of the graph.
//!
//! A step has derivative 0, and a choice has that of the chosen piece.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_2_SQRT_PI;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;

/// The derivatives that are not structurally zero, by column.
pub(super) type SparseRow = BTreeMap<usize, Id>;

impl Graph {
    /// The gradient of each root, by a sparse forward sweep. `column` numbers the independent leaves.
    pub fn jacobian(&mut self, roots: &[Id], column: impl Fn(Node) -> Option<usize>) -> Vec<SparseRow> {
        let cone = self.cone(roots);
        // A flat piece must stay flat under an infinite slope, as in sqrt(max(x, 0)).
        let is_choice = |&id: &Id| matches!(self.node(id), Node::Apply(Op::Select, _));
        let product = match cone.iter().any(is_choice) {
            true => Op::Weight,
            false => Op::Mul,
        };
        let mut rows = FxHashMap::from_iter([(ZERO, SparseRow::new())]);
        // The partial sums of n terms have n^2/2 entries, so a row goes once its last user has it.
        let mut last_users = FxHashMap::default();
        for &id in &cone {
            last_users.extend(self.node(id).operands().iter().map(|&operand| (operand, id)));
        }
        for kept in roots.iter().chain([&ZERO]) {
            last_users.remove(kept);
        }
        for id in cone {
            let row = match self.node(id) {
                Node::Apply(_, operands) => {
                    let inner = operands.map(|operand| &rows[&operand]);
                    let mut row: SparseRow =
                        (inner.iter().flat_map(|row| row.keys())).map(|&column| (column, ZERO)).collect();
                    row.retain(|column, derivative| {
                        let tangents = inner.map(|row| row.get(column).copied().unwrap_or(ZERO));
                        *derivative = self.chain(id, tangents, product);
                        *derivative != ZERO
                    });
                    row
                }
                leaf => column(leaf).map(|column| (column, ONE)).into_iter().collect(),
            };
            rows.insert(id, row);
            for operand in self.node(id).operands().iter().filter(|operand| last_users.get(operand) == Some(&id)) {
                rows.remove(operand);
            }
        }
        roots.iter().map(|root| rows[root].clone()).collect()
    }

    /// About the number of new terms in the [`jacobian`](Self::jacobian) by so many variables, without making them.
    pub fn jacobian_terms(&self, roots: &[Id], variables: usize) -> usize {
        let (cone, mut terms) = (self.cone(roots), 0);
        // Which of 64 variables each node depends on.
        let mut masks = vec![0_u64; self.len()];
        for block in 0..variables.div_ceil(64) {
            for &id in &cone {
                masks[id.index()] = match self.node(id) {
                    Node::Variable(i) if i / 64 == block => 1 << (i % 64),
                    Node::Apply(op, operands) => {
                        let [a, b, c] = operands.map(|operand| masks[operand.index()]);
                        terms += if matches!(op, Op::Add | Op::Sub) { a & b } else { a | b | c }.count_ones() as usize;
                        a | b | c
                    }
                    _ => 0,
                };
            }
        }
        terms
    }

    /// The derivative of each root along the direction that `tangent` gives to the leaves.
    pub fn directional(&mut self, roots: &[Id], tangent: impl Fn(Node) -> Option<Id>) -> Vec<Id> {
        let mut tangents = FxHashMap::from_iter([(ZERO, ZERO)]);
        for id in self.cone(roots) {
            let derivative = match self.node(id) {
                Node::Apply(_, operands) => self.chain(id, operands.map(|id| tangents[&id]), Op::Weight),
                leaf => tangent(leaf).unwrap_or(ZERO),
            };
            tangents.insert(id, derivative);
        }
        roots.iter().map(|root| tangents[root]).collect()
    }

    /// The derivatives of `root` in `leaves`, by one reverse sweep.
    pub fn gradient(&mut self, root: Id, leaves: &[Id]) -> Vec<Id> {
        let mut adjoints = FxHashMap::from_iter([(root, ONE)]);
        for id in self.cone(&[root]).into_iter().rev() {
            let node = self.node(id);
            let (Node::Apply(op, [test, ..]), Some(&adjoint)) = (node, adjoints.get(&id)) else {
                continue;
            };
            for (position, &operand) in node.operands().iter().enumerate() {
                let share = match (op, position) {
                    (Op::Select, 0) => continue,
                    (Op::Select, 1) => self.select(test, adjoint, ZERO),
                    (Op::Select, _) => self.select(test, ZERO, adjoint),
                    _ => {
                        // A piece that is not chosen may be NaN, and gets the adjoint 0.
                        let partial = self.partial(id, position);
                        self.binary(Op::Weight, adjoint, partial)
                    }
                };
                let sum = adjoints.entry(operand).or_insert(ZERO);
                *sum = self.add(*sum, share);
            }
        }
        let adjoint = |leaf| adjoints.get(leaf).copied().unwrap_or(ZERO);
        leaves.iter().map(adjoint).collect()
    }

    /// The chain rule: the sum over operands of `product`(tangent, partial derivative).
    fn chain(&mut self, id: Id, tangents: [Id; 3], product: Op) -> Id {
        if let Node::Apply(Op::Select, [test, ..]) = self.node(id) {
            return self.select(test, tangents[1], tangents[2]);
        }
        let mut sum = ZERO;
        for (position, tangent) in tangents.into_iter().enumerate() {
            if tangent != ZERO {
                let partial = self.partial(id, position);
                let term = match self.node(id) {
                    Node::Apply(Op::Weight, _) if position == 1 => self.binary(Op::Weight, partial, tangent),
                    _ => self.binary(product, tangent, partial),
                };
                sum = self.add(sum, term);
            }
        }
        sum
    }

    /// The derivative of the operation `y` in its operand at `position`.
    fn partial(&mut self, y: Id, position: usize) -> Id {
        use Op::*;
        let Node::Apply(op, [a, b, _]) = self.node(y) else {
            return ZERO;
        };
        let first = position == 0;
        match op {
            Less | LessEqual | Equal | Entry | Sign | Floor => ZERO,
            Select => unreachable!("both sweeps choose between derivatives themselves"),
            Add => ONE,
            Lag if first => ONE,
            Lag => ZERO,
            Sub if first => ONE,
            Sub | Neg => self.constant(-1.0),
            Mul | Weight if first => b,
            Mul | Weight => a,
            Div if first => self.div(ONE, b),
            Div => {
                let (minus_y, reciprocal) = (self.neg(y), self.div(ONE, b));
                self.mul(minus_y, reciprocal)
            }
            // b a^(b - 1) and y ln a, whose first factors win at a = 0.
            Pow if first => {
                let exponent = self.sub(b, ONE);
                let power = self.binary(Pow, a, exponent);
                self.binary(Weight, b, power)
            }
            Pow => {
                let logarithm = self.unary(Ln, a);
                self.binary(Weight, y, logarithm)
            }
            Atan2 => {
                let (a2, b2) = (self.unary(Square, a), self.unary(Square, b));
                let radius2 = self.add(a2, b2);
                let numerator = if first { b } else { self.neg(a) };
                self.div(numerator, radius2)
            }
            Square => self.scale(2.0, a),
            Sqrt => self.over(0.5, y),
            Cbrt => {
                let y2 = self.unary(Square, y);
                self.over(1.0 / 3.0, y2)
            }
            Exp => y,
            Expm1 => self.unary(Exp, a),
            Ln => self.over(1.0, a),
            Ln1p => {
                let sum = self.add(ONE, a);
                self.over(1.0, sum)
            }
            Sin => self.unary(Cos, a),
            Cos => {
                let sine = self.unary(Sin, a);
                self.neg(sine)
            }
            Tan => self.one_plus_square(y),
            Sinh => self.unary(Cosh, a),
            Cosh => self.unary(Sinh, a),
            Tanh => self.one_minus_square(y),
            Atan => {
                let denominator = self.one_plus_square(a);
                self.over(1.0, denominator)
            }
            Atanh => {
                let denominator = self.one_minus_square(a);
                self.over(1.0, denominator)
            }
            Asin | Acos | Asinh | Acosh => {
                let radicand = match op {
                    Asinh => self.one_plus_square(a),
                    _ => self.one_minus_square(a),
                };
                let radicand = self.scale(if op == Acosh { -1.0 } else { 1.0 }, radicand);
                let root = self.unary(Sqrt, radicand);
                self.over(if op == Acos { -1.0 } else { 1.0 }, root)
            }
            Erf | Erfc => {
                let square = self.unary(Square, a);
                let exponent = self.neg(square);
                let bell = self.unary(Exp, exponent);
                self.scale(if op == Erf { FRAC_2_SQRT_PI } else { -FRAC_2_SQRT_PI }, bell)
            }
            Logistic => {
                let rest = self.sub(ONE, y);
                self.mul(y, rest)
            }
            Softplus => self.unary(Logistic, a),
            Bernoulli => self.binary(BernoulliDerivative, a, ONE),
            LnGamma | BesselJ | BesselY | BesselI | BernoulliDerivative | Sinc if !first => ZERO,
            LnGamma | BernoulliDerivative | Sinc => {
                let order = self.add(b, ONE);
                self.binary(op, a, order)
            }
            BesselJ | BesselY | BesselI => {
                let orders = [self.sub(b, ONE), self.add(b, ONE)];
                let [below, above] = orders.map(|order| self.binary(op, a, order));
                let twice = self.binary(if op == BesselI { Add } else { Sub }, below, above);
                self.scale(0.5, twice)
            }
            Rem if first => ONE,
            Rem => {
                let multiple = self.sub(y, a);
                self.div(multiple, b)
            }
            Abs => self.unary(Sign, a),
        }
    }

    fn over(&mut self, numerator: f64, denominator: Id) -> Id {
        let numerator = self.constant(numerator);
        self.div(numerator, denominator)
    }

    fn one_plus_square(&mut self, a: Id) -> Id {
        let square = self.unary(Op::Square, a);
        self.add(ONE, square)
    }

    fn one_minus_square(&mut self, a: Id) -> Id {
        let square = self.unary(Op::Square, a);
        self.sub(ONE, square)
    }
}
