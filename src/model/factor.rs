//! Divides an expression by a variable exactly, where its form shows that this is possible.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;

/// Higher powers of the variable are not tracked.
const MAX_POWER: i32 = 1 << 12;

/// An expression as x^power times a cofactor that is smooth at x = 0.
#[derive(Clone, Copy)]
struct Factored {
    power: i32,
    cofactor: Id,
    /// The cofactor with x replaced by 0.
    at_zero: Id,
}

impl Factored {
    /// An expression without x.
    fn independent(id: Id) -> Self {
        Self { power: 0, cofactor: id, at_zero: id }
    }

    fn is_independent(self) -> bool {
        self.power == 0 && self.cofactor == self.at_zero
    }
}

impl Graph {
    /// The g in `root` = x g, if the graph shows one that is smooth at x = 0.
    pub fn cofactor(&mut self, root: Id, variable: usize) -> Option<Id> {
        if root == ZERO {
            return Some(ZERO);
        }
        let (x, form) = (self.insert(Node::Variable(variable)), self.factored(root, variable)?);
        Some(self.lower(x, form, 1)?.cofactor)
    }

    /// The k and the h(0) in `root` = x^k h, if the graph shows that k exceeds 1.
    pub fn multiple_root(&mut self, root: Id, variable: usize) -> Option<(i32, Id)> {
        let form = self.factored(root, variable)?;
        (form.power > 1 && form.at_zero != ZERO).then_some((form.power, form.at_zero))
    }

    /// The k and the h in `root` = x^k h, if k is not 0.
    pub fn power_of(&mut self, root: Id, variable: usize) -> Option<(i32, Id)> {
        self.factored(root, variable).filter(|form| form.power != 0).map(|form| (form.power, form.cofactor))
    }

    fn factored(&mut self, root: Id, variable: usize) -> Option<Factored> {
        let x = self.insert(Node::Variable(variable));
        let mut forms = FxHashMap::from_iter([(ZERO, Factored::independent(ZERO))]);
        for id in self.cone(&[root]) {
            let form = match self.node(id) {
                Node::Apply(op, operands) => match self.factor_of_argument(id, &forms) {
                    Some(form) => form,
                    None => self.factor(x, op, operands.map(|id| forms[&id]))?,
                },
                _ if id == x => Factored { power: 1, ..Factored::independent(ONE) },
                _ => Factored::independent(id),
            };
            forms.insert(id, form);
        }
        Some(forms[&root])
    }

    /// The form of a function that vanishes with its argument, as Ivlev's 1 - e^-x does. A sine is left out, as its
    /// variable may be an angle.
    fn factor_of_argument(&mut self, id: Id, forms: &FxHashMap<Id, Factored>) -> Option<Factored> {
        let (function, argument, multiple) = self.vanishing(id).filter(|own| !matches!(own.0, Op::Sin | Op::Tan))?;
        let Factored { power, cofactor, at_zero } = Some(forms[&argument]).filter(|form| form.power > 0)?;
        let mut rest = self.cofactor_of(function, argument);
        rest.above.extend([cofactor, self.constant(multiple)]);
        Some(Factored { power, cofactor: self.quotient(rest), at_zero: self.scale(multiple, at_zero) })
    }

    /// The form of one operation, or `None` if it is singular at x = 0.
    fn factor(&mut self, x: Id, op: Op, mut forms: [Factored; 3]) -> Option<Factored> {
        let [a, b, c] = forms;
        let independent = forms.iter().all(|form| form.is_independent());
        // The power of the result, and the operands that must be written with that power.
        let (power, shared) = match op {
            Op::Mul => (a.power + b.power, 0..0),
            Op::Div => (a.power - b.power, 0..0),
            Op::Square => (2 * a.power, 0..0),
            Op::Neg => (a.power, 0..0),
            Op::Add | Op::Sub => (common_power(a, b), 0..2),
            Op::Select => {
                forms[0] = self.lower(x, a, 0)?;
                (common_power(b, c), 1..3)
            }
            _ => (0, 0..op.arity()),
        };
        for form in &mut forms[shared] {
            *form = self.lower(x, *form, power)?;
        }
        let at_zero = forms.map(|form| form.at_zero);
        if power.abs() > MAX_POWER || (!independent && self.is_singular(op, at_zero)) {
            return None;
        }
        Some(Factored {
            power,
            cofactor: self.apply(op, forms.map(|form| form.cofactor)),
            at_zero: self.apply(op, at_zero),
        })
    }

    /// The same expression with factors x moved into the cofactor, until `power` are left.
    fn lower(&mut self, x: Id, form: Factored, power: i32) -> Option<Factored> {
        if form.power == power || form.cofactor == ZERO {
            return Some(Factored { power, ..form });
        }
        (form.power > power).then(|| {
            let moved = self.integer_power(x, form.power - power);
            Factored { power, cofactor: self.mul(form.cofactor, moved), at_zero: ZERO }
        })
    }

    /// Whether `op` fails to be smooth at these operands, whatever the other names' values.
    fn is_singular(&self, op: Op, [a, b, _]: [Id; 3]) -> bool {
        use Op::*;
        let value = self.value(a);
        match op {
            Div => b == ZERO,
            Ln | Sqrt | Cbrt | Pow | Abs | Sign | LnGamma | BesselY => a == ZERO,
            Ln1p => value == Some(-1.0),
            Asin | Acos | Acosh | Atanh => value.is_some_and(|a| a.abs() == 1.0),
            Floor => value.is_some_and(|a| a.fract() == 0.0),
            Atan2 => a == ZERO && b == ZERO,
            Less | LessEqual | Equal => a == b,
            _ => false,
        }
    }
}

/// The highest power of x that divides both. Every power divides 0.
fn common_power(a: Factored, b: Factored) -> i32 {
    let nonzero = [a, b].into_iter().filter(|form| form.cofactor != ZERO);
    nonzero.map(|form| form.power).min().unwrap_or(0)
}
