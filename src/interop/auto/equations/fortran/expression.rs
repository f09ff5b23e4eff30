//! Fortran expressions, read from a statement without blanks.

use std::collections::HashMap;

use super::super::tree::{Expr, Type};
use crate::input::limits::PROGRAM_NESTING;

pub(super) type Parsed<T> = Result<T, String>;

/// The binary operators with their spellings, from the loosest to the tightest.
const LEVELS: [&[(&str, &str)]; 6] = [
    &[(".eqv.", "=="), (".neqv.", "!="), (".xor.", "!=")],
    &[(".or.", "||")],
    &[(".and.", "&&")],
    &[
        (".eq.", "=="),
        (".ne.", "!="),
        (".le.", "<="),
        (".lt.", "<"),
        (".ge.", ">="),
        (".gt.", ">"),
        ("==", "=="),
        ("/=", "!="),
        ("<=", "<="),
        ("<", "<"),
        (">=", ">="),
        (">", ">"),
    ],
    &[("+", "+"), ("-", "-")],
    &[("*", "*"), ("/", "/")],
];
const COMPARISON: usize = 3;
const SUM: usize = 4;

pub(super) struct Cursor<'a> {
    pub rest: &'a str,
    spellings: &'a mut HashMap<String, String>,
    depth: usize,
}

/// The length of the bracket that starts `text`.
pub(super) fn bracket_length(text: &str) -> Option<usize> {
    let (mut depth, mut quote) = (0, None);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            (Some(open), _) => quote = Some(open).filter(|&open| open != c),
            (_, '\'' | '"') => quote = Some(c),
            (_, '(' | '[') => depth += 1,
            (_, ')' | ']') if depth == 1 => return Some(at + 1),
            (_, ')' | ']') => depth -= 1,
            _ => {}
        }
        if depth <= 0 {
            return None;
        }
    }
    None
}

pub(super) fn name_length(text: &str) -> usize {
    let length = text.bytes().take_while(|&b| b.is_ascii_alphanumeric() || b == b'_').count();
    if text.starts_with(|c: char| c.is_ascii_alphabetic()) { length } else { 0 }
}

impl<'a> Cursor<'a> {
    pub fn new(rest: &'a str, spellings: &'a mut HashMap<String, String>) -> Self {
        Self { rest, spellings, depth: 0 }
    }

    pub fn sees(&self, word: &str) -> bool {
        self.rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    pub fn eat(&mut self, word: &str) -> bool {
        self.sees(word) && !self.take(word.len()).is_empty()
    }

    pub fn eat_any(&mut self, words: &[&str]) -> bool {
        words.iter().any(|word| self.eat(word))
    }

    pub fn unexpected<T>(&self) -> Parsed<T> {
        Err(match self.rest.chars().take(20).collect::<String>() {
            rest if rest.is_empty() => "this statement ends too early".into(),
            rest if rest.starts_with('%') => "derived types are not supported".into(),
            rest if rest.starts_with("=>") => "pointers are not supported".into(),
            rest => format!("cannot read this statement at `{rest}`"),
        })
    }

    pub fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) { Ok(()) } else { self.unexpected() }
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.rest.is_empty() { Ok(()) } else { self.unexpected() }
    }

    pub fn skip_bracket(&mut self) {
        self.take(bracket_length(self.rest).unwrap_or(0));
    }

    pub fn digits(&mut self) -> &'a str {
        self.take(self.rest.bytes().take_while(u8::is_ascii_digit).count())
    }

    /// A statement label, without its leading zeros.
    pub fn label(&mut self) -> Option<&'a str> {
        Some(self.digits().trim_start_matches('0')).filter(|label| !label.is_empty())
    }

    pub fn name(&mut self) -> Parsed<String> {
        let written = self.take(name_length(self.rest));
        if written.is_empty() {
            return self.unexpected();
        }
        self.spellings.entry(written.to_lowercase()).or_insert_with(|| written.to_owned());
        Ok(written.to_lowercase())
    }

    pub fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The bracketed test of a block. If it cannot be read, the block is still opened.
    pub fn test(&mut self) -> Expr {
        let after = &self.rest[bracket_length(self.rest).unwrap_or(0)..];
        let test = self.primary().unwrap_or_else(Expr::Refused);
        self.rest = after;
        test
    }

    pub fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|cursor| cursor.level(0))
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        if self.depth >= PROGRAM_NESTING {
            return Err("this expression is nested too deeply".into());
        }
        self.depth += 1;
        let expr = read(self);
        self.depth -= 1;
        expr
    }

    fn level(&mut self, level: usize) -> Parsed<Expr> {
        let Some(operators) = LEVELS.get(level) else { return self.power() };
        if level == COMPARISON && self.eat(".not.") {
            return Ok(Expr::Builtin("!", vec![self.nested(|cursor| cursor.level(level))?]));
        }
        let is_negated = level == SUM && self.eat("-");
        let first = self.level(level + 1)?;
        let first = if is_negated { Expr::Builtin("neg", vec![first]) } else { first };
        let mut rest = Vec::new();
        while !(self.sees("/)") || (level > SUM && self.sees("/="))) {
            let Some(&(_, operator)) = operators.iter().find(|(spelling, _)| self.eat(spelling)) else { break };
            rest.push((operator, self.level(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { Expr::Chain(Box::new(first), rest) })
    }

    /// gfortran also takes a sign after an operator, as in `x**-2`.
    fn power(&mut self) -> Parsed<Expr> {
        if self.eat("-") {
            return Ok(Expr::Builtin("neg", vec![self.nested(Self::power)?]));
        }
        self.eat("+");
        let base = self.primary()?;
        Ok(if self.eat("**") { base.then("^", self.nested(Self::power)?) } else { base })
    }

    pub fn primary(&mut self) -> Parsed<Expr> {
        for (open, close) in [("(/", "/)"), ("[", "]")] {
            if self.eat(open) {
                let items = self.separated(Self::list_item)?;
                return self.expect(close).map(|()| Expr::List(items));
            }
        }
        if self.eat("(") {
            let inner = self.expression()?;
            if self.eat(",") {
                self.expression()?;
                return self.expect(")").map(|()| Expr::Refused("complex numbers are not supported".into()));
            }
            // The brackets make a value of a variable.
            return self.expect(")").map(|()| Expr::Chain(Box::new(inner), Vec::new()));
        }
        if let Some(truth) = [".false.", ".true."].iter().position(|word| self.eat(word)) {
            return Ok(Expr::integer(truth as i32));
        }
        if let Some(quote) = self.rest.chars().next().filter(|c| matches!(c, '\'' | '"')) {
            let Some((text, rest)) = self.rest[1..].split_once(quote) else { return self.unexpected() };
            self.rest = rest;
            return Ok(Expr::Text(text.to_owned()));
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let name = self.name()?;
        Ok(if self.sees("(") { Expr::Apply(name, self.arguments()?) } else { Expr::Name(name) })
    }

    fn number(&mut self) -> Parsed<Expr> {
        let (mut text, mut ty) = (self.digits().to_owned(), Type::Integer);
        // In `1.eq.x` the point belongs to the operator.
        let letters = self.rest.bytes().skip(1).take_while(u8::is_ascii_alphabetic).count();
        let is_operator = letters > 1 && self.rest.as_bytes().get(letters + 1) == Some(&b'.');
        if !is_operator && self.eat(".") {
            (text, ty) = (format!("{text}.{}", self.digits()), Type::Single);
        }
        if self.sees("e") || self.sees("d") || self.sees("q") {
            ty = if self.take(1).eq_ignore_ascii_case("e") { Type::Single } else { Type::Double };
            let sign = if self.sees("-") || self.sees("+") { self.take(1) } else { "" };
            text = format!("{text}e{sign}{}", self.digits());
        }
        let (Ok(double), Ok(single)) = (text.parse::<f64>(), text.parse::<f32>()) else { return self.unexpected() };
        if self.eat("_") {
            let kind = self.nested(Self::primary)?;
            if ty != Type::Integer {
                return Ok(Expr::Builtin("real", vec![Expr::Number(double, Type::Double), kind]));
            }
        }
        Ok(Expr::Number(if ty == Type::Single { single.into() } else { double }, ty))
    }

    /// The name in `name=`, if that comes next.
    pub fn keyword(&mut self) -> Option<String> {
        let after = &self.rest[name_length(self.rest)..];
        let name = (after.starts_with('=') && !after.starts_with("==")).then(|| self.name().ok())??;
        self.take(1);
        Some(name)
    }

    /// `from, to` or `from, to, step`.
    pub fn loop_range(&mut self) -> Parsed<[Expr; 3]> {
        let mut range = self.separated(Self::expression)?;
        if range.len() == 2 {
            range.push(Expr::integer(1));
        }
        range.try_into().or_else(|_| self.unexpected())
    }

    /// An expression or an implied loop.
    pub fn list_item(&mut self) -> Parsed<Expr> {
        let start = self.rest;
        let plain = self.expression();
        if plain.is_ok() || !start.starts_with('(') || self.depth > 8 {
            return plain;
        }
        self.rest = &start[1..];
        let mut items = Vec::new();
        loop {
            if let Some(counter) = self.keyword() {
                let range = self.loop_range()?;
                return self.expect(")").map(|()| Expr::Repeat(items, counter, Box::new(range)));
            }
            items.push(self.nested(Self::list_item)?);
            self.expect(",")?;
        }
    }

    pub fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.expect("(")?;
        let arguments = if self.sees(")") { Vec::new() } else { self.separated(Self::argument)? };
        self.expect(")").map(|()| arguments)
    }

    fn argument(&mut self) -> Parsed<Expr> {
        if let Some(name) = self.keyword() {
            return Ok(Expr::Keyword(name, Box::new(self.expression()?)));
        }
        let mut range = [None, None, None];
        for (part, slot) in range.iter_mut().enumerate() {
            let is_open = self.eat("*") || [":", ",", ")"].iter().any(|end| self.sees(end));
            let expr = if is_open { None } else { Some(self.expression()?) };
            let goes_on = self.eat(":");
            match expr {
                Some(expr) if part == 0 && !goes_on => return Ok(expr),
                expr => *slot = expr,
            }
            if !goes_on {
                break;
            }
        }
        Ok(Expr::Range(Box::new(range)))
    }
}
