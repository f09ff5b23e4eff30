//! The value of an expression, and the storage that it names.

use std::collections::HashMap;

use super::machine::Machine;
use super::memory::{Value, View};
use super::scope::Meaning;
use super::terms::{Id, Term};
use super::tree::{Expr, Outcome, Type};
use crate::input::limits::ARRAY_ELEMENTS;

const MAX_DEPTH: usize = 1000;
/// A counter of an implied loop keeps its memory, so it counts as so many steps.
const TEMPORARY_STEPS: usize = 30;

type Visitor<'v, 'a> = dyn FnMut(&mut Machine<'a>, &Expr) -> Outcome<()> + 'v;

impl<'a> Machine<'a> {
    pub fn nested<T>(&mut self, action: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= MAX_DEPTH {
            return self.refuse("a definition refers to itself, or is nested too deeply");
        }
        self.spend(1)?;
        self.depth += 1;
        let result = action(self);
        self.depth -= 1;
        result
    }

    pub fn scalar(&mut self, expr: &Expr) -> Outcome<Id> {
        match self.evaluate(expr)?.items[..] {
            [id] => Ok(id),
            _ => self.refuse("an array stands where one value is needed"),
        }
    }

    pub fn integer(&mut self, expr: &Expr) -> Outcome<i64> {
        let id = self.scalar(expr)?;
        self.whole(id)
    }

    pub fn whole(&self, id: Id) -> Outcome<i64> {
        match (self.terms.constant(id), self.terms.term(id)) {
            (Some(value), _) => Ok((value as i32).into()),
            (_, Term::Unknown(fault)) => self.refuse(&fault.message),
            _ => {
                self.deciding_test.set(self.terms.test_in(id));
                self.refuse("an index, a size or a count that is not a constant is not supported")
            }
        }
    }

    /// Evaluates a statement for its effect.
    pub fn perform(&mut self, expr: &Expr) -> Outcome<()> {
        match expr {
            Expr::Assign(target, value) => self.assign(target, value).map(drop),
            Expr::List(parts) => parts.iter().try_for_each(|part| self.perform(part)),
            _ => self.evaluate(expr).map(drop),
        }
    }

    pub fn evaluate(&mut self, expr: &Expr) -> Outcome<Value> {
        self.nested(|machine| machine.value_of(expr))
    }

    fn value_of(&mut self, expr: &Expr) -> Outcome<Value> {
        match expr {
            Expr::Number(value, ty) => Ok(Value::scalar(*ty, self.terms.number(*value))),
            Expr::Text(text) => Ok(Value::scalar(Type::Integer, self.terms.add(Term::Text(text.clone())))),
            Expr::Name(name) if standard_kind(name).is_some() && self.meaning(name)?.is_none() => {
                self.value_of(&Expr::integer(standard_kind(name).unwrap_or_default()))
            }
            Expr::Name(_) if self.program.is_c && self.is_pointer(expr)? => {
                self.refuse("a pointer is used as a value, which is not supported")
            }
            Expr::Apply(name, arguments) if !self.is_storage(expr)? => self.invoke(name, arguments),
            Expr::Name(_) | Expr::Apply(..) | Expr::Pointee(_) => {
                self.designate(expr).and_then(|view| self.load(&view))
            }
            Expr::Builtin(name, arguments) => self.intrinsic(name, arguments),
            Expr::Chain(first, rest) => {
                let mut left = self.evaluate(first)?;
                for (operator, right) in rest {
                    let truth = left.items.first().and_then(|&id| self.terms.constant(id)).map(|value| value != 0.0);
                    let is_decided = matches!((*operator, truth), ("&&", Some(false)) | ("||", Some(true)));
                    let right = if is_decided && left.shape.is_empty() {
                        left.clone()
                    } else if matches!(*operator, "&&" | "||") && truth.is_none() {
                        self.without_effect(right)?
                    } else {
                        self.evaluate(right)?
                    };
                    left = self.elementwise(operator, &[left, right])?;
                }
                Ok(left)
            }
            Expr::List(_) | Expr::Repeat(..) => {
                let mut parts = Vec::new();
                self.each_item(std::slice::from_ref(expr), &mut |machine, item| {
                    machine.evaluate(item).map(|value| parts.push(value))
                })?;
                let ty = parts.iter().map(|part| part.ty).max().unwrap_or_default();
                let items: Vec<Id> = parts.into_iter().flat_map(|part| part.items).collect();
                Ok(Value { ty, shape: vec![items.len()], items })
            }
            Expr::Choice(parts) => {
                let test = self.scalar(&parts[0])?;
                if let Some(truth) = self.terms.constant(test) {
                    // The branch that is not taken may be invalid, but it has a say in the type.
                    let (taken, other) = if truth == 0.0 { (2, 1) } else { (1, 2) };
                    let mut value = self.evaluate(&parts[taken])?;
                    if value.ty != Type::Double && self.frames.len() < 8 {
                        self.spend(self.memory.len() / 8)?;
                        let memory = self.memory.clone();
                        value.ty = self.evaluate(&parts[other]).map_or(value.ty, |other| other.ty.max(value.ty));
                        self.memory = memory;
                    }
                    return Ok(value);
                }
                let (yes, no) = (self.without_effect(&parts[1])?, self.without_effect(&parts[2])?);
                self.elementwise("merge", &[yes, no, Value::scalar(Type::Integer, test)])
            }
            Expr::Assign(target, value) => self.assign(target, value).and_then(|view| self.load(&view)),
            Expr::Refused(message) => self.refuse(message),
            Expr::Range(_) | Expr::Keyword(..) => self.refuse("a range or a keyword argument is not supported here"),
        }
    }

    /// Evaluates an operand that the program evaluates only for some states.
    fn without_effect(&mut self, expr: &Expr) -> Outcome<Value> {
        self.spend(self.memory.len() / 8)?;
        let (before, blocks) = (self.memory.clone(), self.blocks.len());
        let value = self.evaluate(expr)?;
        if !self.memory.range(..(blocks, 0)).eq(&before) {
            return self.refuse("an assignment inside a conditional expression is not supported");
        }
        Ok(value)
    }

    /// Visits the items of a list, with its implied loops written out.
    pub fn each_item(&mut self, items: &[Expr], visit: &mut Visitor<'_, 'a>) -> Outcome<()> {
        for item in items {
            match item {
                Expr::List(items) => self.each_item(items, visit)?,
                Expr::Repeat(items, counter, range) => {
                    let (from, to, step) =
                        (self.integer(&range[0])?, self.integer(&range[1])?, self.integer(&range[2])?);
                    let outer = self.frames[self.frame].variables.remove(counter);
                    for index in self.progression(from, to, step)? {
                        self.spend(TEMPORARY_STEPS)?;
                        let index = Value::scalar(Type::Integer, self.terms.number(index as f64));
                        let view = self.temporary(&index);
                        self.frames[self.frame].variables.insert(counter.clone(), view);
                        self.each_item(items, visit)?;
                    }
                    let variables = &mut self.frames[self.frame].variables;
                    variables.remove(counter);
                    variables.extend(outer.map(|view| (counter.clone(), view)));
                }
                _ => visit(self, item)?,
            }
        }
        Ok(())
    }

    fn progression(&mut self, from: i64, to: i64, step: i64) -> Outcome<Vec<i64>> {
        let Some(count) = (to - from + step).checked_div(step).filter(|&count| count <= ARRAY_ELEMENTS as i64) else {
            return self.refuse("a range has a step of zero, or is too long");
        };
        self.spend(count.max(0) as usize)?;
        Ok((0..count).map(|index| from + index * step).collect())
    }

    fn is_storage(&self, expr: &Expr) -> Outcome<bool> {
        Ok(match expr {
            Expr::Name(_) => true,
            Expr::Apply(name, _) => self.declaration(name)?.is_some_and(|declared| !declared.bounds.is_empty()),
            _ => false,
        })
    }

    pub fn designate(&mut self, expr: &Expr) -> Outcome<View> {
        let (name, subscripts) = match expr {
            Expr::Name(name) => return self.variable(name),
            Expr::Apply(name, subscripts) if self.is_storage(expr)? => (name, subscripts),
            Expr::Pointee(pointer) => return Ok(View { bounds: Vec::new(), ..self.pointer(pointer)? }),
            Expr::Refused(message) => return self.refuse(message),
            _ => return self.refuse("this is neither a variable nor a part of an array"),
        };
        let (array, spelling) = (self.variable(name)?, self.program.spelling(name));
        if subscripts.len() != array.bounds.len() {
            return self.refuse(format!("`{spelling}` takes {} subscripts", array.bounds.len()));
        }
        let (mut offsets, mut bounds, mut stride) = (vec![0_i64], Vec::new(), 1_i64);
        for (subscript, &(low, extent)) in subscripts.iter().zip(&array.bounds) {
            let (indices, is_section) = if let Expr::Range(range) = subscript {
                let defaults = [Some(low), extent.map(|extent| low + extent as i64 - 1), Some(1)];
                let mut ends = [0; 3];
                for ((end, written), default) in ends.iter_mut().zip(range.iter()).zip(defaults) {
                    let open = || self.place.fault(format!("the size of `{spelling}` is unknown"));
                    *end =
                        if let Some(written) = written { self.integer(written)? } else { default.ok_or_else(open)? };
                }
                (self.progression(ends[0], ends[1], ends[2])?, true)
            } else {
                let value = self.evaluate(subscript)?;
                (value.items.iter().map(|&id| self.whole(id)).collect::<Outcome<_>>()?, !value.shape.is_empty())
            };
            if is_section {
                bounds.push((1, Some(indices.len())));
            }
            self.spend(indices.len() * offsets.len())?;
            let shifts = indices.iter().map(|index| (index - low).saturating_mul(stride));
            offsets = shifts.flat_map(|shift| offsets.iter().map(move |offset| offset.saturating_add(shift))).collect();
            stride = stride.saturating_mul(extent.unwrap_or(0) as i64);
        }
        if bounds.is_empty() {
            return Ok(View { start: array.start.saturating_add(offsets[0]), bounds, ..array });
        }
        let picks = offsets.iter().map(|&offset| Ok(self.address(&array, offset)?.1)).collect::<Outcome<_>>()?;
        Ok(View { start: 0, picks: Some(picks), bounds, ..array })
    }

    pub fn is_pointer(&self, expr: &Expr) -> Outcome<bool> {
        let Expr::Name(name) = expr else { return Ok(false) };
        Ok(self.declaration(name)?.is_some_and(|declared| !declared.bounds.is_empty()))
    }

    /// What a C expression points to.
    fn pointer(&mut self, expr: &Expr) -> Outcome<View> {
        let mut view = match expr {
            Expr::Name(_) if self.is_pointer(expr)? => self.designate(expr)?,
            Expr::Assign(target, value) => self.assign(target, value)?,
            Expr::Builtin("&", target) => self.designate(&target[0])?,
            Expr::Chain(first, rest) if rest.iter().all(|(operator, _)| matches!(*operator, "+" | "-")) => {
                let mut view = self.pointer(first)?;
                for (operator, shift) in rest {
                    view.start += self.integer(shift)? * if *operator == "+" { 1 } else { -1 };
                }
                view
            }
            Expr::Number(0.0, _) => self.temporary(&Value { ty: Type::Double, shape: vec![0], items: Vec::new() }),
            _ => return self.refuse("this kind of pointer expression is not supported"),
        };
        view.bounds = vec![(0, None)];
        Ok(view)
    }

    fn assign(&mut self, target: &Expr, value: &Expr) -> Outcome<View> {
        if let Expr::Name(name) = target
            && self.declaration(name)?.is_some_and(|declared| declared.is_deferred)
        {
            if self.program.is_c {
                let is_new = matches!(value, Expr::Apply(function, _) if function == "malloc" || function == "calloc");
                let view = if is_new { self.on_heap(name, vec![(0, None)])? } else { self.pointer(value)? };
                return self.bind(name, Some(view.clone())).map(|()| view);
            }
            let value = self.evaluate(value)?;
            if !value.shape.is_empty()
                && self.variable(name).ok().and_then(|view| view.shape()) != Some(value.shape.clone())
            {
                let view = self.on_heap(name, value.bounds())?;
                self.bind(name, Some(view))?;
            }
            let view = self.variable(name)?;
            return self.store(&view, &value).map(|()| view);
        }
        let (value, view) = (self.evaluate(value)?, self.designate(target)?);
        let value = self.padded(value, &view)?;
        self.store(&view, &value).map(|()| view)
    }

    fn invoke(&mut self, name: &str, arguments: &[Expr]) -> Outcome<Value> {
        let index = match self.meaning(name)? {
            Some(Meaning::Procedure(index)) => Some(index),
            Some(Meaning::Variable(frame, name)) if self.unit(frame).arguments.contains(&name) => {
                return self.refuse(format!("the procedure `{name}` is an argument, which is not supported"));
            }
            _ => self.program.procedure(name, None),
        };
        let Some(index) = index else {
            return match self.library(name, arguments) {
                Some(outcome) => outcome.and_then(|()| self.evaluate(&Expr::integer(0))),
                None => self.intrinsic(name, arguments),
            };
        };
        let unit = &self.program.units[index];
        if arguments.len() > unit.arguments.len() {
            return self.refuse(format!("`{}` takes {} arguments", self.program.spelling(name), unit.arguments.len()));
        }
        let mut actuals = HashMap::new();
        for (dummy, argument) in unit.arguments.iter().zip(arguments) {
            let (dummy, argument) =
                if let Expr::Keyword(dummy, argument) = argument { (dummy, &**argument) } else { (dummy, argument) };
            let is_by_value = unit.declarations.get(dummy).is_some_and(|declared| declared.is_by_value);
            let view = if self.program.is_c && !is_by_value {
                self.pointer(argument)?
            } else if !is_by_value && self.is_storage(argument)? {
                self.designate(argument)?
            } else {
                self.evaluate(argument).map(|value| self.temporary(&value))?
            };
            actuals.insert(dummy.clone(), view);
        }
        let nothing = self.terms.add(Term::Unknown(self.place.fault(format!("`{name}` has no result"))));
        let nothing = Value::scalar(Type::Double, nothing);
        let array = actuals.values().find(|view| unit.is_elemental && !view.bounds.is_empty()).cloned();
        let Some(array) = array else { return Ok(self.call(index, actuals)?.unwrap_or(nothing)) };
        let mut result = Value { ty: Type::Double, shape: array.shape().unwrap_or_default(), items: Vec::new() };
        for at in 0..self.addresses(&array)?.len() as i64 {
            let mut elements = actuals.clone();
            for view in elements.values_mut().filter(|view| !view.bounds.is_empty()) {
                view.start += at;
                view.bounds.clear();
            }
            let value = self.call(index, elements)?.unwrap_or_else(|| nothing.clone());
            result.ty = value.ty;
            result.items.extend(value.items.first());
        }
        Ok(result)
    }
}

/// The kinds that Fortran's own modules name.
fn standard_kind(name: &str) -> Option<i32> {
    match name {
        "real32" | "c_float" | "int32" | "c_int" => Some(4),
        "real64" | "c_double" | "int64" => Some(8),
        _ => None,
    }
}
