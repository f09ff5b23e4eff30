//! A field and its Jacobian over a box, in interval arithmetic.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node};
use super::interval::Interval;
use super::operation::Op;

struct Instruction {
    op: Op,
    target: usize,
    sources: [usize; 3],
    /// Whether the field has no value unless its operands have one. An option of a choice may be unused.
    is_needed: bool,
}

/// Bounds on f(z) and df/dz, for the unknowns z = (x, free parameters).
pub(crate) struct Enclosure {
    /// One for each node, and the unknowns first.
    slots: Vec<Interval>,
    /// The number of those that f needs, and their working copy.
    value_slots: usize,
    narrowed: Vec<Interval>,
    of_values: Vec<Instruction>,
    of_entries: Vec<Instruction>,
    values: Vec<usize>,
    entries: Vec<usize>,
}

impl Enclosure {
    pub(super) fn new(graph: &Graph, equations: &[Id], entries: &[Id], unknowns: &[Node], p: &[f64]) -> Self {
        let (mut slots, mut varies) = (vec![Interval::ALL; unknowns.len()], vec![true; unknowns.len()]);
        let mut places: FxHashMap<Id, usize> = FxHashMap::default();
        let mut compile = |roots: &[Id]| {
            let mut instructions = Vec::new();
            for id in graph.cone(roots) {
                let node = graph.node(id);
                if places.contains_key(&id) {
                    continue;
                }
                if let Some(unknown) = unknowns.iter().rposition(|&unknown| unknown == node) {
                    places.insert(id, unknown);
                    continue;
                }
                let (value, is_varying) = match node {
                    Node::Constant(bits) => (Interval::point(f64::from_bits(bits)), false),
                    Node::Parameter(i) => (Interval::point(p[i]), false),
                    Node::Variable(_) | Node::Argument(_) => (Interval::ALL, false),
                    Node::Apply(op, operands) => {
                        let sources = [0, 1, 2].map(|k| places[&operands[if k < op.arity() { k } else { 0 }]]);
                        let is_varying = sources.iter().any(|&source| varies[source]);
                        if is_varying {
                            instructions.push(Instruction { op, target: slots.len(), sources, is_needed: false });
                        }
                        (constant(op, sources.map(|source| slots[source])), is_varying)
                    }
                };
                places.insert(id, slots.len());
                slots.push(value);
                varies.push(is_varying);
            }
            (instructions, roots.iter().map(|root| places[root]).collect::<Vec<_>>())
        };
        let ((mut of_values, values), (of_entries, entries)) = (compile(equations), compile(entries));
        let value_slots = values.iter().fold(unknowns.len(), |count, &root| count.max(root + 1));
        let mut needed = vec![false; slots.len()];
        values.iter().for_each(|&root| needed[root] = true);
        for instruction in of_values.iter_mut().rev() {
            let is_choice = instruction.op.is_step() || matches!(instruction.op, Op::Select | Op::Weight);
            instruction.is_needed = needed[instruction.target] && !is_choice;
            if instruction.is_needed {
                instruction.sources.iter().for_each(|&source| needed[source] = true);
            }
        }
        Self { narrowed: Vec::new(), value_slots, slots, of_values, of_entries, values, entries }
    }

    /// Evaluates f over `z`. Returns whether it is smooth throughout.
    pub fn evaluate(&mut self, z: &[Interval]) -> bool {
        self.slots[..z.len()].copy_from_slice(z);
        execute(&self.of_values, &mut self.slots)
    }

    /// Evaluates f and df/dz over `z`. Returns whether f is smooth throughout, and df/dz finite.
    pub fn linearize(&mut self, z: &[Interval]) -> bool {
        self.evaluate(z) && {
            execute(&self.of_entries, &mut self.slots);
            self.entries().all(Interval::is_finite)
        }
    }

    /// f, after an evaluation.
    pub fn values(&self) -> impl Iterator<Item = Interval> {
        self.values.iter().map(|&slot| self.slots[slot])
    }

    /// The entries of the field's pattern, after a linearisation.
    pub fn entries(&self) -> impl Iterator<Item = Interval> {
        self.entries.iter().map(|&slot| self.slots[slot])
    }

    /// Shrinks `z` to a box that holds the same zeros of f. Returns false if there are none.
    ///
    /// It sets f to 0 and solves each operation for its operands, from the roots down: HC4-revise of
    /// Benhamou, Goualard, Granvilliers and Puget (1999).
    pub fn narrow(&mut self, z: &mut [Interval]) -> bool {
        self.evaluate(z);
        if !self.values().all(|value| value.contains(0.0)) {
            return false;
        }
        let (fresh, narrowed) = (&self.slots[..self.value_slots], &mut self.narrowed);
        fresh.clone_into(narrowed);
        self.values.iter().for_each(|&root| narrowed[root] = Interval::ZERO);
        for &Instruction { op, target, sources: [a, b, _], is_needed } in self.of_values.iter().rev() {
            if !is_needed || narrowed[target] == fresh[target] {
                continue;
            }
            let [first, second] = operands(op, narrowed[target], narrowed[a], narrowed[b]);
            narrowed[a] = narrowed[a].intersection(first);
            narrowed[b] = narrowed[b].intersection(second);
            if narrowed[a].is_empty() || narrowed[b].is_empty() {
                return false;
            }
        }
        z.copy_from_slice(&narrowed[..z.len()]);
        true
    }
}

/// An operation on constants. A whole result of whole numbers is exact, so that a Hill exponent less 1 stays whole.
fn constant(op: Op, [a, b, c]: [Interval; 3]) -> Interval {
    let is_small_whole = |x: Interval| x.low == x.high && x.low.fract() == 0.0 && x.low.abs() < 1e6;
    if matches!(op, Op::Add | Op::Sub | Op::Mul) && is_small_whole(a) && is_small_whole(b) {
        return Interval::point(op.apply(a.low, b.low, 0.0));
    }
    // With no value it bounds nothing, and is not empty.
    Some(Interval::apply(op, [a, b, c]).0).filter(|value| !value.is_empty()).unwrap_or(Interval::ALL)
}

fn execute(instructions: &[Instruction], slots: &mut [Interval]) -> bool {
    let mut is_smooth = true;
    for &Instruction { op, target, sources, .. } in instructions {
        let (a, b) = (slots[sources[0]], slots[sources[1]]);
        // Only an operation that is not smooth can leave an operand empty.
        let (value, is_own_smooth) = match op {
            Op::Add if is_smooth => (a + b, true),
            Op::Sub if is_smooth => (a - b, true),
            Op::Mul if is_smooth => (a * b, true),
            _ => Interval::apply(op, [a, b, slots[sources[2]]]),
        };
        slots[target] = value;
        is_smooth &= is_own_smooth;
    }
    is_smooth
}

/// Bounds on the two operands `a` and `b` of an operation whose value lies in `result`.
fn operands(op: Op, result: Interval, a: Interval, b: Interval) -> [Interval; 2] {
    let unary = |op: Op, x: Interval| Interval::apply(op, [x; 3]).0;
    // If both can be 0, the other factor is free.
    let factor =
        |other: Interval| if result.contains(0.0) && other.contains(0.0) { Interval::ALL } else { result / other };
    let either_sign = |size: Interval| a.intersection(size).hull(a.intersection(-size));
    let first = match op {
        Op::Add => return [result - b, result - a],
        Op::Sub => return [result + b, a - result],
        Op::Mul => return [factor(b), factor(a)],
        // Where the denominator vanishes there is no value, or with an infinite one nothing is claimed.
        Op::Div if b.contains(0.0) || !b.is_finite() => Interval::ALL,
        Op::Div => {
            return [result * b, if result.contains(0.0) && a.contains(0.0) { Interval::ALL } else { a / result }];
        }
        Op::Neg => -result,
        Op::Lag => result,
        Op::Square => either_sign(unary(Op::Sqrt, result)),
        Op::Abs => either_sign(result),
        Op::Sqrt => unary(Op::Square, result),
        Op::Exp => unary(Op::Ln, result),
        Op::Ln => unary(Op::Exp, result),
        Op::Expm1 => unary(Op::Ln1p, result),
        Op::Logistic => {
            let logit = |y: f64| unary(Op::Ln, Interval::point(y) / (Interval::point(1.0) - Interval::point(y)));
            let low = if result.low > 0.0 && result.low < 1.0 { logit(result.low).low } else { f64::NEG_INFINITY };
            Interval::new(
                low,
                if result.high > 0.0 && result.high < 1.0 { logit(result.high).high } else { f64::INFINITY },
            )
        }
        Op::Tanh => unary(Op::Atanh, result),
        Op::Pow if a.low >= 0.0 && !b.contains(0.0) => result.positive_power(Interval::point(1.0) / b),
        _ => Interval::ALL,
    };
    [first, Interval::ALL]
}

#[cfg(test)]
mod tests {
    use crate::model::{Interval, Model};

    #[test]
    fn narrowing_keeps_the_zero_and_drops_a_box_without_one() {
        // The one zero is x = ln 2, y = 3.
        let model = Model::for_test(&["x", "y"], &["a"], &["exp(x) - a", "y^2/(1 + exp(x)) - 3"]);
        let mut enclosure = model.field(&[2.0], &[], &[]).enclosure(&[2.0]);
        let mut z = [Interval::new(-10.0, 10.0), Interval::new(0.0, 100.0)];
        assert!((0..3).all(|_| enclosure.narrow(&mut z)));
        assert!(z[0].contains(std::f64::consts::LN_2) && z[1].contains(3.0) && z[1].width() < 1e-12, "{z:?}");
        assert!(!enclosure.narrow(&mut [Interval::new(-10.0, 10.0), Interval::new(4.0, 100.0)]));
    }

    #[test]
    fn an_unused_option_without_a_value_excludes_nothing() {
        let model = Model::for_test(&["x"], &[], &["if(x > 0, sqrt(x), x + 2)"]);
        let mut z = [Interval::new(-3.0, -1.0)];
        assert!(model.field(&[], &[], &[]).enclosure(&[]).narrow(&mut z) && z[0].contains(-2.0));
    }
}
