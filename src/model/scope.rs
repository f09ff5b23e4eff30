//! Resolves the names in an expression, and so turns it into a graph.

use std::ops::Range;

use indexmap::IndexMap;

use super::boundary::Ends;
use super::builtin::{self, Builtin, CONSTANTS, FUNCTIONS};
use super::error::{TextError, suggestion, too_many_operations};
use super::graph::{Graph, Id, Node, TIME};
use super::parser::{Postfix, Step};
use crate::input::limits::OPERATIONS;
use crate::input::number::{doubt, doubtful_letter};
use crate::input::typography::plain;

/// Checking a delay walks all that it is made of. So many nodes of that walk count as one operation.
const CHECKS_PER_OPERATION: usize = 2;

/// What a user's name stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Variable(usize),
    Parameter(usize),
    /// A definition without arguments.
    Value(Id),
    Function {
        arity: usize,
        body: Id,
    },
}

/// The user's names, and the graph that they refer to.
#[derive(Clone)]
pub(super) struct Scope {
    pub graph: Graph,
    pub names: IndexMap<String, Meaning>,
    operations: usize,
    /// Whether any expression so far has a delayed value.
    pub has_lags: bool,
    /// The variable that stands for the time, once there is one.
    pub clock: Option<Id>,
    /// What stands for each variable at each delay, once the delayed values are inputs.
    pub inputs: Option<IndexMap<[Id; 2], Id>>,
    /// What `x(0)` and `x(1)` stand for, while boundary conditions are read.
    pub ends: Option<Ends>,
}

impl Scope {
    pub fn new() -> Self {
        Self {
            graph: Graph::new(),
            names: IndexMap::new(),
            operations: 0,
            has_lags: false,
            clock: None,
            inputs: None,
            ends: None,
        }
    }

    /// Adds an expression to the graph. `locals` are the arguments of the function that it defines.
    pub fn expand(&mut self, steps: &Postfix, locals: &[&str]) -> Result<Id, TextError> {
        let mut stack: Vec<Id> = Vec::new();
        for (step, span) in steps {
            let taken = match *step {
                Step::Number(..) | Step::Name(_) => 0,
                Step::Prefix(_) => 1,
                Step::Infix(_) => 2,
                Step::Call { arguments, .. } => arguments,
            };
            let operands = stack.split_off(stack.len() - taken);
            let id = match *step {
                Step::Number(value, written) => self.number(value, written, span, locals)?,
                Step::Name(name) => self.value(name, span, locals)?,
                Step::Call { name, end, .. } => {
                    let id = self.call(name, span, &operands, locals)?;
                    if self.has_lags && self.may_delay(name) {
                        self.spend(self.graph.cone(&[id]).len() / CHECKS_PER_OPERATION, span)?;
                        self.graph.check_lags(id).map_err(|message| TextError::new(span.start..end, message))?;
                    }
                    id
                }
                Step::Prefix(token) => builtin::prefix(&mut self.graph, token, operands[0]),
                Step::Infix(token) => builtin::infix(&mut self.graph, token, operands[0], operands[1]),
            };
            if self.graph.value(id).is_some_and(|value| !value.is_finite()) {
                let message = "this operation on constants has no finite value";
                return Err(TextError::new(span.clone(), message));
            }
            self.spend(1, span)?;
            stack.push(id);
        }
        self.recalled(stack[0]).ok_or_else(|| {
            let end = steps.iter().map(|(_, span)| span.end).max().unwrap_or(0);
            TextError::new(0..end, "the simulation does not keep this delayed value")
                .hint("add it to its `outputs`".to_owned())
        })
    }

    /// Whether a call of `name` can make a new delayed value.
    fn may_delay(&self, name: &str) -> bool {
        match self.names.get(name) {
            Some(&Meaning::Function { body, .. }) => !self.graph.lags(&[body]).is_empty(),
            other => other.is_some(),
        }
    }

    /// `root` with the time in place of the clock.
    fn unclocked(&mut self, root: Id) -> Id {
        let (clock, time) = (self.clock.map(|clock| self.graph.node(clock)), self.graph.insert(TIME));
        self.graph.substitute(&[root], |leaf| (Some(leaf) == clock).then_some(time))[0]
    }

    fn spend(&mut self, operations: usize, span: &Range<usize>) -> Result<(), TextError> {
        self.operations += operations;
        if self.operations > OPERATIONS {
            return Err(too_many_operations(span.clone()));
        }
        Ok(())
    }

    fn number(&mut self, value: f64, written: &str, span: &Range<usize>, locals: &[&str]) -> Result<Id, TextError> {
        let typed = plain(written);
        match doubtful_letter(&typed).filter(|letter| self.names.contains_key(*letter) || locals.contains(letter)) {
            Some(letter) => Err(TextError::new(span.clone(), doubt(&typed, letter))),
            None => Ok(self.graph.constant(value)),
        }
    }

    fn value(&mut self, name: &str, span: &Range<usize>, locals: &[&str]) -> Result<Id, TextError> {
        if let Some(position) = locals.iter().position(|local| *local == name) {
            return Ok(self.graph.insert(Node::Argument(position)));
        }
        let error = |message: String| TextError::new(span.clone(), message);
        let uncalled =
            || error(format!("`{name}` is a function")).hint(format!("give it its arguments: `{name}(...)`"));
        match self.names.get(name) {
            Some(&Meaning::Variable(i)) => return Ok(self.graph.insert(Node::Variable(i))),
            Some(&Meaning::Parameter(i)) => return Ok(self.graph.insert(Node::Parameter(i))),
            Some(&Meaning::Value(id)) => return Ok(id),
            Some(Meaning::Function { .. }) => return Err(uncalled()),
            None => {}
        }
        if let Some(&(_, value)) = CONSTANTS.iter().find(|(known, _)| *known == name) {
            return Ok(self.graph.constant(value));
        }
        if Builtin::named(name).is_some() {
            return Err(uncalled());
        }
        if name == "t" {
            return Ok(self.graph.insert(TIME));
        }
        let known =
            (locals.iter().copied()).chain(self.user_names(false)).chain(CONSTANTS.iter().map(|(known, _)| *known));
        let hint = if name.contains(['¹', '²', '³', '⁴']) {
            "write `^` for a power, as in `x^2`".to_owned()
        } else if name.contains(|c| ('\u{1d400}'..='\u{1d7ff}').contains(&c)) {
            "it is in the italics of an equation editor; type it again in plain letters".to_owned()
        } else {
            suggestion(name, known).unwrap_or_else(|| match name {
                "e" => "declare it under `parameters`, or write `exp(x)` for e^x".to_owned(),
                _ => "declare it under `variables`, `parameters` or `define`".to_owned(),
            })
        };
        Err(error(format!("unknown name `{name}`")).hint(hint))
    }

    fn call(&mut self, name: &str, span: &Range<usize>, arguments: &[Id], locals: &[&str]) -> Result<Id, TextError> {
        if let Some(&Meaning::Function { arity, body }) = self.names.get(name) {
            check_arity(name, span, Some(arity), arguments.len())?;
            self.spend(self.graph.cone(&[body]).len(), span)?;
            return Ok(self.graph.substitute(&[body], |leaf| match leaf {
                Node::Argument(position) => Some(arguments[position]),
                _ => None,
            })[0]);
        }
        if let (Some(&Meaning::Variable(i)), &[time], Some(ends)) = (self.names.get(name), arguments, self.ends) {
            return ends.value(&mut self.graph, i, time, span);
        }
        if let (Some(&Meaning::Variable(i)), &[time]) = (self.names.get(name), arguments)
            && let time = self.unclocked(time)
            && let Some(value) = self.graph.variable_at(i, time)
        {
            if Builtin::named(name).is_some_and(|builtin| builtin.arity() == Some(1)) {
                let message =
                    format!("the name `{name}` is used twice: this could be the function, or a delayed value");
                return Err(TextError::new(span.clone(), message).hint("rename the variable".to_owned()));
            }
            self.has_lags = true;
            return Ok(value);
        }
        if let Some(builtin) = Builtin::named(name) {
            check_arity(name, span, builtin.arity(), arguments.len())?;
            return Ok(builtin.build(&mut self.graph, arguments));
        }
        let is_constant = CONSTANTS.iter().any(|(known, _)| *known == name);
        if self.names.contains_key(name) || locals.contains(&name) || is_constant {
            return Err(TextError::new(span.clone(), format!("`{name}` is not a function"))
                .hint(format!("write `{name}*(...)` for a product")));
        }
        let known = (self.user_names(true)).chain(FUNCTIONS.iter().map(|(known, _)| *known));
        let hint = suggestion(&name.replace("arc", "a"), known)
            .unwrap_or_else(|| format!("add `\"{name}(x)\": \"...\"` under `define`"));
        Err(TextError::new(span.clone(), format!("unknown function `{name}`")).hint(hint))
    }

    /// The user's functions, or all the other names.
    fn user_names(&self, functions: bool) -> impl Iterator<Item = &str> {
        self.names
            .iter()
            .filter(move |(_, meaning)| matches!(meaning, Meaning::Function { .. }) == functions)
            .map(|(name, _)| name.as_str())
    }
}

/// An arity of `None` is two or more.
fn check_arity(name: &str, span: &Range<usize>, arity: Option<usize>, given: usize) -> Result<(), TextError> {
    let wanted = match arity {
        None if given < 2 => "at least 2 arguments".to_owned(),
        Some(1) if given != 1 => "1 argument".to_owned(),
        Some(arity) if given != arity => format!("{arity} arguments"),
        _ => return Ok(()),
    };
    let message = format!("`{name}` takes {wanted}, not {given}");
    Err(TextError::new(span.clone(), message))
}
