//! The operators and built-in functions of Fortran and C, with their rules for types.

use super::machine::{Machine, Notice};
use super::memory::Value;
use super::terms::{FUNCTIONS, Id, Term};
use super::tree::{Expr, Outcome, Type};

const TESTS: [&str; 9] = ["<", "<=", ">", ">=", "==", "!=", "&&", "||", "!"];
const BINARY: [&str; 10] = ["+", "-", "*", "/", "^", "atan2", "hypot", "min", "max", "mod"];
/// Procedures that change no value.
const OUTPUT: [&str; 7] = ["printf", "fprintf", "puts", "putchar", "fflush", "flush", "free"];

/// The generic name of a function.
fn generic(name: &str) -> &str {
    match name {
        "alog" => "log",
        "alog10" => "log10",
        "iabs" | "fabs" | "fabsf" => "abs",
        "dmax1" | "amax1" | "max0" | "fmax" | "dmax" => "max",
        "dmin1" | "amin1" | "min0" | "fmin" | "dmin" => "min",
        "mod" | "dmod" | "amod" | "fmod" => "%",
        "modulo" => "mod",
        "dsign" | "isign" | "copysign" => "sign",
        "ddim" | "idim" | "fdim" => "dim",
        "dfloat" | "dreal" => "dble",
        "float" | "sngl" => "real",
        "ifix" | "idint" => "int",
        "dint" | "trunc" => "aint",
        "dnint" | "round" => "anint",
        "idnint" | "lround" => "nint",
        "datan2" => "atan2",
        _ => name.strip_prefix('d').filter(|rest| FUNCTIONS.iter().any(|(known, _)| known == rest)).unwrap_or(name),
    }
}

impl Machine<'_> {
    pub fn convert(&mut self, id: Id, from: Type, to: Type) -> Id {
        match (from, to, self.terms.constant(id)) {
            (Type::Single | Type::Double, Type::Integer, _) => self.truncate(id),
            (_, Type::Single, Some(value)) if f64::from(value as f32) != value => {
                self.terms.number((value as f32).into())
            }
            (_, Type::Single, None) => {
                self.notice(Notice::SingleVariable);
                id
            }
            (Type::Single, Type::Double, Some(value)) if (value as f32).to_string().parse() != Ok(value) => {
                self.notice(Notice::SingleConstant);
                id
            }
            _ => id,
        }
    }

    fn truncate(&mut self, x: Id) -> Id {
        if let Some(value) = self.terms.constant(x) {
            return self.terms.number(value.trunc());
        }
        let zero = self.terms.number(0.0);
        let pieces =
            [self.terms.apply("<", &[x, zero]), self.terms.apply("ceil", &[x]), self.terms.apply("floor", &[x])];
        self.terms.apply("if", &pieces)
    }

    /// |size| with the sign of `sign`.
    fn signed(&mut self, size: Id, sign: Id) -> Id {
        let (zero, size) = (self.terms.number(0.0), self.terms.apply("abs", &[size]));
        let pieces = [self.terms.apply("<", &[sign, zero]), self.terms.apply("neg", &[size]), size];
        self.terms.apply("if", &pieces)
    }

    /// One element of an operation whose operands have the type `ty`.
    fn operate(&mut self, name: &str, ty: Type, operands: &[Id]) -> Option<(Id, Type)> {
        let among = |names: &[&'static str]| names.iter().copied().find(|known| *known == name);
        let real = if self.program.is_c { Type::Double } else { ty.max(Type::Single) };
        Some(match (name, operands) {
            ("neg", [_]) => (self.terms.apply("neg", operands), ty),
            ("abs", [_]) => (self.terms.apply("abs", operands), ty),
            ("!", [_]) => (self.terms.apply("!", operands), Type::Integer),
            ("dble", &[x]) => (self.convert(x, ty, Type::Double), Type::Double),
            ("real", &[x]) => (self.convert(x, ty, Type::Single), Type::Single),
            ("int", &[x]) => (self.convert(x, ty, Type::Integer), Type::Integer),
            ("aint", &[x]) => (self.truncate(x), real),
            ("floor", [_]) if !self.program.is_c => (self.terms.apply("floor", operands), Type::Integer),
            ("ceiling", [_]) => (self.terms.apply("ceil", operands), Type::Integer),
            ("nint" | "anint", &[x]) => {
                let half = self.terms.number(0.5);
                let half = self.signed(half, x);
                let shifted = self.terms.apply("+", &[x, half]);
                (self.truncate(shifted), if name == "nint" { Type::Integer } else { real })
            }
            ("pow", [_, _]) => (self.terms.apply("^", operands), Type::Double),
            ("atan", [_, _]) => (self.terms.apply("atan2", operands), real),
            ("sign", &[size, sign]) => (self.signed(size, sign), ty),
            ("dim", [_, _]) => {
                let pair = [self.terms.apply("-", operands), self.terms.number(0.0)];
                (self.terms.apply("max", &pair), ty)
            }
            ("%", &[x, y]) => {
                let quotient = self.terms.apply("/", operands);
                let whole = self.truncate(quotient);
                let multiple = self.terms.apply("*", &[y, whole]);
                (self.terms.apply("-", &[x, multiple]), ty)
            }
            ("merge", &[yes, no, test]) => (self.terms.apply("if", &[test, yes, no]), ty),
            ("min" | "max", &[first, ref rest @ ..]) => {
                let name = among(&BINARY)?;
                (rest.iter().fold(first, |best, &next| self.terms.apply(name, &[best, next])), ty)
            }
            (_, [_, _]) if name != "!" && among(&TESTS).is_some() => {
                (self.terms.apply(among(&TESTS)?, operands), Type::Integer)
            }
            (_, [_, _]) => {
                let id = self.terms.apply(among(&BINARY)?, operands);
                let is_fraction = name == "/" || (name == "^" && self.terms.constant(id).is_some());
                let ty = if matches!(name, "atan2" | "hypot") { real } else { ty };
                (if ty == Type::Integer && is_fraction { self.truncate(id) } else { id }, ty)
            }
            (_, [_]) => (self.terms.apply(FUNCTIONS.iter().find(|(known, _)| *known == name)?.0, operands), real),
            _ => return None,
        })
    }

    pub fn elementwise(&mut self, name: &str, operands: &[Value]) -> Outcome<Value> {
        let ty = operands.iter().map(|value| value.ty).max().unwrap_or_default();
        let shape = operands.iter().map(|value| &value.shape).find(|shape| !shape.is_empty());
        let mut result = Value { ty, shape: shape.cloned().unwrap_or_default(), items: Vec::new() };
        if operands.iter().any(|value| !value.shape.is_empty() && value.shape != result.shape) {
            return self.refuse("the arrays of this expression differ in shape");
        }
        for index in 0..result.shape.iter().product() {
            self.spend(1)?;
            let element = |value: &Value| self.convert(value.items[index % value.items.len()], value.ty, ty);
            let ids: Vec<Id> = operands.iter().map(element).collect();
            let Some((id, ty)) = self.operate(name, ty, &ids) else {
                let (name, count) = (self.program.spelling(name), operands.len());
                return self.refuse(format!(
                    "`{name}` with {count} arguments is neither defined in this file nor a supported built-in"
                ));
            };
            result.ty = ty;
            result.items.push(if ty == Type::Single { self.convert(id, Type::Double, ty) } else { id });
        }
        Ok(result)
    }

    /// Joins the elements of an array with an operator.
    fn reduce(&mut self, operator: &str, empty: f64, array: &Value) -> Outcome<Value> {
        let mut items = array.items.iter().map(|&id| Value::scalar(array.ty, id));
        let first = items.next().unwrap_or_else(|| Value::scalar(array.ty, self.terms.number(empty)));
        items.try_fold(first, |total, item| self.elementwise(operator, &[total, item]))
    }

    fn dot(&mut self, a: &Value, b: &Value) -> Outcome<Value> {
        let products = self.elementwise("*", &[a.clone(), b.clone()])?;
        self.reduce("+", 0.0, &products)
    }

    fn matmul(&mut self, a: &Value, b: &Value) -> Outcome<Value> {
        let (rows, columns) = (a.shape.split_last(), b.shape.split_first());
        let Some(((&inner, rows), (_, columns))) = rows.zip(columns).filter(|(a, b)| a.0 == b.0 && *a.0 > 0) else {
            return self.refuse("the shapes of MATMUL's arguments do not fit");
        };
        let (height, mut items) = (a.items.len() / inner, Vec::new());
        let vector = |ty, items| Value { ty, shape: vec![inner], items };
        for column in b.items.chunks(inner) {
            for row in 0..height {
                let row = a.items[row..].iter().step_by(height).copied().collect();
                items.extend(self.dot(&vector(a.ty, row), &vector(b.ty, column.to_vec()))?.items);
            }
        }
        Ok(Value { ty: a.ty.max(b.ty), shape: [rows, columns].concat(), items })
    }

    /// Functions that ask about an argument, and do not need its value.
    fn inquiry(&mut self, name: &str, arguments: &[Expr]) -> Outcome<Option<Value>> {
        let answer = match (name, arguments) {
            ("allocated", [Expr::Name(array)]) => self.variable(array).is_ok().into(),
            ("present", [Expr::Name(dummy)]) => self.frames[self.owner(dummy)?.0].actuals.contains_key(dummy).into(),
            ("getp", [code, index, _]) => {
                let (code, index) = (self.scalar(code)?, self.integer(index)?);
                let Term::Text(code) = self.terms.term(code) else { return Ok(None) };
                let code = code.to_uppercase();
                let size = self.setting.sizes.iter().find(|(own, _)| code.starts_with(own));
                let term = size.map_or(Term::Probe(code, index), |&(_, size)| Term::Number((size as f64).to_bits()));
                return Ok(Some(Value::scalar(Type::Double, self.terms.add(term))));
            }
            _ if OUTPUT.contains(&name) => 0,
            _ => return Ok(None),
        };
        self.evaluate(&Expr::integer(answer)).map(Some)
    }

    pub fn intrinsic(&mut self, written: &str, arguments: &[Expr]) -> Outcome<Value> {
        if written == "&" {
            return self.refuse("an address is used as a value, which is not supported");
        }
        if let Some(answer) = self.inquiry(written, arguments)? {
            return Ok(answer);
        }
        let mut values = Vec::new();
        for argument in arguments {
            if self.program.is_c
                && (self.is_pointer(argument)? || matches!(argument, Expr::Builtin("&", _)))
                && written.starts_with(char::is_alphabetic)
            {
                return self.refuse(format!("`{written}` is neither defined in this file nor a supported built-in"));
            }
            values.push(match argument {
                Expr::Keyword(key, value) if matches!(&key[..], "kind" | "p" | "r" | "shift" | "shape" | "dim") => {
                    self.evaluate(value)?
                }
                _ => self.evaluate(argument)?,
            });
        }
        let wholes = |machine: &Self, value: &Value| -> Outcome<Vec<i64>> {
            value.items.iter().map(|&id| machine.whole(id)).collect()
        };
        let first = |machine: &Self, value: &Value| Ok(wholes(machine, value)?.first().copied().unwrap_or(0));
        let count = |machine: &mut Self, count: usize| machine.evaluate(&Expr::Number(count as f64, Type::Integer));
        match (generic(written), &values[..]) {
            ("sum" | "count", [array]) => self.reduce("+", 0.0, array),
            ("product", [array]) => self.reduce("*", 1.0, array),
            ("maxval", [array]) => self.reduce("max", f64::MIN, array),
            ("minval", [array]) => self.reduce("min", f64::MAX, array),
            ("any", [array]) => self.reduce("||", 0.0, array),
            ("all", [array]) => self.reduce("&&", 1.0, array),
            ("dot_product", [a, b]) => self.dot(a, b),
            ("norm2", [array]) => self.dot(array, array).and_then(|square| self.elementwise("sqrt", &[square])),
            ("matmul", [a, b]) => self.matmul(a, b),
            ("transpose", [matrix]) if matrix.shape.len() == 2 => {
                let height = matrix.shape[0];
                let items =
                    (0..height).flat_map(|row| matrix.items.iter().skip(row).step_by(height)).copied().collect();
                Ok(Value { ty: matrix.ty, shape: vec![matrix.shape[1], height], items })
            }
            ("reshape", [array, shape]) => {
                let shape: Vec<usize> = wholes(self, shape)?.into_iter().map(|extent| extent.max(0) as usize).collect();
                match array.items.get(..shape.iter().copied().fold(1, usize::saturating_mul)) {
                    Some(items) => Ok(Value { ty: array.ty, shape, items: items.to_vec() }),
                    None => self.refuse("RESHAPE has too few values"),
                }
            }
            ("cshift", [array, shift]) if array.shape.len() == 1 && !array.items.is_empty() => {
                let mut shifted = array.clone();
                shifted.items.rotate_left(first(self, shift)?.rem_euclid(array.items.len() as i64) as usize);
                Ok(shifted)
            }
            ("size", [array]) => count(self, array.items.len()),
            ("size", [array, axis]) => match array.shape.get((first(self, axis)? - 1) as usize) {
                Some(&extent) => count(self, extent),
                None => self.refuse("SIZE asks for a dimension that the array does not have"),
            },
            ("kind", [value]) => count(self, if value.ty == Type::Double { 8 } else { 4 }),
            ("selected_int_kind", [_]) => count(self, 4),
            ("selected_real_kind", [digits, rest @ ..]) => {
                let range = rest.first().map_or(Ok(0), |range| first(self, range))?;
                count(self, if first(self, digits)? > 6 || range > 37 { 8 } else { 4 })
            }
            ("real", [value, kind]) => {
                self.elementwise(if first(self, kind)? > 4 { "dble" } else { "real" }, std::slice::from_ref(value))
            }
            (name @ ("epsilon" | "tiny" | "huge"), [value]) if value.ty != Type::Integer => {
                let (double, single) = match name {
                    "epsilon" => (f64::EPSILON, f32::EPSILON),
                    "tiny" => (f64::MIN_POSITIVE, f32::MIN_POSITIVE),
                    _ => (f64::MAX, f32::MAX),
                };
                self.evaluate(&Expr::Number(if value.ty == Type::Double { double } else { single.into() }, value.ty))
            }
            (name, _) if written.starts_with('f') && self.program.is_c => {
                self.elementwise(name, &values).map(|value| Value { ty: Type::Double, ..value })
            }
            (name, _) => self.elementwise(name, &values),
        }
    }
}
