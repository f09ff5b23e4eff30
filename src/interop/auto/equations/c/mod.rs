//! The front end for C. A statement or a function that cannot be read is an error only if it runs.

mod declaration;
mod expression;
mod statement;
mod tokens;

use std::collections::HashMap;

use self::declaration::Specified;
use self::tokens::Token;
use super::files::Files;
use super::machine::Machine;
use super::tree::{Expr, Label, Outcome, Place, Program, Step, Unit};
use crate::input::limits::PROGRAM_NESTING;

struct Parser<'a> {
    tokens: &'a [Token],
    at: usize,
    /// The top level, then the functions.
    units: Vec<Unit>,
    unit: usize,
    /// For each open block, the unique names of its variables.
    scopes: Vec<HashMap<String, String>>,
    typedefs: HashMap<String, Specified>,
    breaks: Vec<Label>,
    continues: Vec<Label>,
    /// The cases of each open `switch`; the default has no value.
    cases: Vec<Vec<(Option<Expr>, Label)>>,
    /// How many assignments were read.
    effects: usize,
    depth: usize,
}

pub(super) fn parse(files: &mut Files) -> Outcome<Program> {
    let tokens = tokens::tokens(files)?;
    let mut parser = Parser::new(&tokens);
    while parser.at < tokens.len() {
        if !parser.eat(";") {
            parser.declaration()?;
        }
    }
    Ok(Program { is_c: true, units: parser.units, ..Program::default() })
}

/// Whether an expression of numbers is true.
fn constant_test(tokens: &[Token], place: Place) -> Outcome<bool> {
    let mut parser = Parser::new(tokens);
    let test = parser.expression();
    let program = Program { is_c: true, units: parser.units, ..Program::default() };
    let setting = super::Naming::default();
    let value = test
        .and_then(|test| Machine::new(&program, &setting).integer(&test))
        .ok()
        .filter(|_| parser.at == tokens.len());
    value.map(|value| value != 0).ok_or_else(|| place.fault("this test of the preprocessor is not supported"))
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a [Token]) -> Self {
        let mut top = Unit::default();
        top.is_module = true;
        Self {
            tokens,
            at: 0,
            units: vec![top],
            unit: 0,
            scopes: Vec::new(),
            typedefs: HashMap::new(),
            breaks: Vec::new(),
            continues: Vec::new(),
            cases: Vec::new(),
            effects: 0,
            depth: 0,
        }
    }

    fn ahead(&self, count: usize) -> &'a str {
        self.tokens.get(self.at + count).map_or("", |token| &token.text)
    }

    fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    fn place(&self) -> Place {
        self.tokens.get(self.at).or(self.tokens.last()).map_or_else(Place::default, |token| token.place)
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek() == text;
        self.at += usize::from(is_next);
        is_next
    }

    fn unexpected<T>(&self) -> Outcome<T> {
        Err(self.place().fault(match self.peek() {
            "" => "the file ends too early".into(),
            "." | "->" => "structures are not supported".into(),
            "&" | "|" | "^" | "~" | "<<" | ">>" | "&=" | "|=" => "operations on bits are not supported".into(),
            text => format!("cannot read this statement at `{text}`"),
        }))
    }

    fn expect(&mut self, text: &str) -> Outcome<()> {
        if self.eat(text) { Ok(()) } else { self.unexpected() }
    }

    fn name(&mut self) -> Outcome<&'a str> {
        let name = self.peek();
        if is_name(name) && self.eat(name) { Ok(name) } else { self.unexpected() }
    }

    /// Passes a token, or a whole bracket.
    fn skip(&mut self) -> Outcome<()> {
        let mut depth = 0;
        loop {
            match self.peek() {
                "" => return self.unexpected(),
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            self.at += 1;
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= 2 * PROGRAM_NESTING {
            return Err(self.place().fault("this is nested too deeply"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    fn unit(&mut self) -> &mut Unit {
        &mut self.units[self.unit]
    }

    fn push(&mut self, place: Place, step: Step) {
        self.unit().steps.push((place, step));
    }
}
