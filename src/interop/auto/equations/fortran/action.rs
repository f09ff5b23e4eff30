//! Fortran's executable statements, as steps with jumps.

use super::super::tree::{Expr, Label, Place, Step, Type, Unit};
use super::expression::{Cursor, Parsed, bracket_length, name_length};

/// A construct that has not ended yet.
pub(super) enum Block {
    /// IF or SELECT, with the label of the next alternative.
    Choice {
        selector: Option<Expr>,
        default: Option<Label>,
        next: Label,
        end: Label,
    },
    Loop {
        name: Option<String>,
        last: Option<String>,
        advance: Option<Expr>,
        top: Label,
        next: Label,
        end: Label,
    },
}

pub(super) struct Body<'a> {
    pub unit: &'a mut Unit,
    pub blocks: &'a mut Vec<Block>,
    pub place: Place,
}

/// Without blanks, only the comma tells `DO1I=1,5` from `DO1I=1.5`.
pub(super) fn is_assignment(text: &str) -> bool {
    let mut rest = &text[name_length(text)..];
    loop {
        match (bracket_length(rest), rest.strip_prefix('%')) {
            (Some(length), _) => rest = &rest[length..],
            (_, Some(member)) => rest = &member[name_length(member)..],
            _ => break,
        }
    }
    if !rest.starts_with('=') {
        return false;
    }
    while let Some(at) = rest.find([',', '(', '[', '\'', '"']) {
        let Some(length) = bracket_length(&rest[at..]) else { return !rest[at..].starts_with(',') };
        rest = &rest[at + length..];
    }
    true
}

impl Body<'_> {
    pub fn push(&mut self, step: Step) {
        self.unit.steps.push((self.place, step));
    }

    /// A variable that keeps the present value of `value`.
    fn hold(&mut self, value: Expr, ty: Type) -> Expr {
        let name = format!("#{}", self.unit.steps.len());
        self.unit.declare(&name, self.place).kinded = Some((ty, None));
        self.push(Step::Evaluate(Expr::Name(name.clone()).assign(value)));
        Expr::Name(name)
    }

    fn jump_if(&mut self, test: Expr, label: &str) {
        let label = self.unit.label(label);
        self.push(Step::JumpUnless(Expr::Builtin("!", vec![test]), label));
    }

    pub fn statement(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        let length = name_length(cursor.rest);
        let name = cursor.rest[length..].starts_with(':').then(|| cursor.take(length + 1)[..length].to_lowercase());
        if is_assignment(cursor.rest) {
            self.simple(cursor)
        } else if cursor.sees("if(") {
            cursor.take(2);
            self.conditional(cursor)
        } else if cursor.eat("elseif") {
            self.alternative(|_| Some(cursor.test()))
        } else if !cursor.sees("elsewhere") && cursor.eat_any(&["else", "casedefault"]) {
            self.otherwise()
        } else if cursor.eat("selectcase") {
            let selector = Some(self.hold(cursor.test(), Type::Integer));
            let (next, end) = (self.unit.new_label(), self.unit.new_label());
            self.push(Step::Jump(next));
            self.blocks.push(Block::Choice { selector, default: None, next, end });
            Ok(())
        } else if cursor.eat("case") {
            let cases = cursor.arguments()?;
            self.alternative(|selector| Some(matches_any(selector?, cases)))
        } else if cursor.eat_any(&["endif", "endselect"]) {
            let Some(Block::Choice { default, next, end, .. }) = self.blocks.pop() else {
                return Err("no block ends here".into());
            };
            self.push(Step::Jump(end));
            self.unit.mark(next);
            self.push(Step::Jump(default.unwrap_or(end)));
            self.unit.mark(end);
            Ok(())
        } else if cursor.eat("enddo") {
            self.end_loop()
        } else if cursor.eat("do") {
            self.start_loop(cursor, name)
        } else {
            self.simple(cursor)
        }
    }

    fn conditional(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        let test = cursor.test();
        if cursor.rest.starts_with(|c: char| c.is_ascii_digit()) {
            let value = self.hold(test, Type::Double);
            for operator in ["<", "=="] {
                self.jump_if(value.clone().then(operator, Expr::integer(0)), cursor.label().unwrap_or_default());
                cursor.expect(",")?;
            }
            self.jump_if(Expr::integer(1), cursor.label().unwrap_or_default());
            return cursor.finish();
        }
        let (next, end) = (self.unit.new_label(), self.unit.new_label());
        self.push(Step::JumpUnless(test, next));
        if cursor.rest.eq_ignore_ascii_case("then") {
            self.blocks.push(Block::Choice { selector: None, default: None, next, end });
            return Ok(());
        }
        if let Err(message) = self.simple(cursor) {
            self.push(Step::Evaluate(Expr::Refused(message)));
        }
        self.unit.mark(next);
        Ok(())
    }

    /// Ends one alternative and starts the next, which is taken if its test holds.
    fn alternative(&mut self, test: impl FnOnce(Option<&Expr>) -> Option<Expr>) -> Parsed<()> {
        let Some(Block::Choice { selector, next, end, .. }) = self.blocks.last_mut() else {
            return Err("this belongs to no IF or SELECT".into());
        };
        self.unit.steps.push((self.place, Step::Jump(*end)));
        self.unit.mark(*next);
        *next = self.unit.new_label();
        let test = test(selector.as_ref()).ok_or("this belongs to no SELECT")?;
        self.unit.steps.push((self.place, Step::JumpUnless(test, *next)));
        Ok(())
    }

    /// CASE DEFAULT may come before other cases, so it is entered only from the end of the tests.
    fn otherwise(&mut self) -> Parsed<()> {
        let Some(Block::Choice { default, end, .. }) = self.blocks.last_mut() else {
            return Err("this belongs to no IF or SELECT".into());
        };
        self.unit.steps.push((self.place, Step::Jump(*end)));
        let start = *default.insert(self.unit.new_label());
        self.unit.mark(start);
        Ok(())
    }

    fn start_loop(&mut self, cursor: &mut Cursor, name: Option<String>) -> Parsed<()> {
        let last = cursor.label().map(String::from);
        cursor.eat(",");
        let (test, advance) = self.loop_control(cursor).unwrap_or_else(|message| (Expr::Refused(message), None));
        let [top, next, end] = [(); 3].map(|()| self.unit.new_label());
        self.unit.mark(top);
        self.push(Step::JumpUnless(test, end));
        self.blocks.push(Block::Loop { name, last, advance, top, next, end });
        Ok(())
    }

    /// The test before each pass, and the assignment after it.
    fn loop_control(&mut self, cursor: &mut Cursor) -> Parsed<(Expr, Option<Expr>)> {
        let Some(counter) = cursor.keyword().map(Expr::Name) else {
            let test = if cursor.eat("while") { cursor.test() } else { Expr::integer(1) };
            return cursor.finish().map(|()| (test, None));
        };
        let [from, to, step] = cursor.loop_range()?;
        cursor.finish()?;
        let (to, step) = (self.hold(to, Type::Double), self.hold(step, Type::Double));
        self.push(Step::Evaluate(counter.clone().assign(from)));
        let test = to.then("-", counter.clone()).then("*", step.clone()).then(">=", Expr::integer(0));
        Ok((test, Some(counter.clone().assign(counter.then("+", step)))))
    }

    fn end_loop(&mut self) -> Parsed<()> {
        let Some(Block::Loop { advance, top, next, end, .. }) = self.blocks.pop() else {
            return Err("no DO loop ends here".into());
        };
        self.unit.mark(next);
        self.unit.steps.extend(advance.map(|advance| (self.place, Step::Evaluate(advance))));
        self.push(Step::Jump(top));
        self.unit.mark(end);
        Ok(())
    }

    /// Ends the loops whose last statement has this label.
    pub fn end_loops_at(&mut self, label: &str) {
        while matches!(self.blocks.last(), Some(Block::Loop { last: Some(last), .. }) if last == label) {
            self.end_loop().ok();
        }
    }

    fn simple(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        if is_assignment(cursor.rest) {
            let target = cursor.primary()?;
            if cursor.sees("=>") {
                return cursor.unexpected();
            }
            cursor.expect("=")?;
            self.push(Step::Evaluate(target.assign(cursor.expression()?)));
        } else if cursor.sees("where(") && !cursor.rest[5 + bracket_length(&cursor.rest[5..]).unwrap_or(0)..].is_empty()
        {
            cursor.take(5);
            let (mask, target) = (cursor.test(), cursor.primary()?);
            cursor.expect("=")?;
            let value = Expr::Builtin("merge", vec![cursor.expression()?, target.clone(), mask]);
            self.push(Step::Evaluate(target.assign(value)));
        } else if cursor.eat("call") {
            let name = cursor.name()?;
            let arguments = if cursor.sees("(") { cursor.arguments()? } else { Vec::new() };
            self.push(Step::Evaluate(Expr::Apply(name, arguments)));
        } else if cursor.eat("return") {
            self.push(Step::Return);
        } else if cursor.eat_any(&["stop", "errorstop"]) {
            cursor.rest = "";
            self.push(Step::Stop);
        } else if cursor.eat("goto(") {
            let labels = cursor.separated(|cursor| Ok(cursor.label().unwrap_or_default()))?;
            cursor.expect(")")?;
            cursor.eat(",");
            let selector = self.hold(cursor.expression()?, Type::Integer);
            for (case, label) in (1..).zip(labels) {
                self.jump_if(selector.clone().then("==", Expr::integer(case)), label);
            }
        } else if cursor.eat("goto") {
            self.jump_if(Expr::integer(1), cursor.label().unwrap_or_default());
        } else if cursor.sees("exit") || cursor.sees("cycle") {
            let leaves = cursor.eat("exit") || !cursor.eat("cycle");
            let wanted = cursor.name().ok();
            let label = self.blocks.iter().rev().find_map(|block| match block {
                Block::Loop { name, next, end, .. } if wanted.is_none() || *name == wanted => {
                    Some(if leaves { *end } else { *next })
                }
                _ => None,
            });
            self.push(Step::Jump(label.ok_or("this belongs to no DO loop")?));
        } else if cursor.sees("allocate(") || cursor.sees("deallocate(") {
            let releases = cursor.name()? == "deallocate";
            for argument in cursor.arguments()? {
                self.push(match argument {
                    Expr::Apply(name, bounds) if !releases => Step::Allocate(name, bounds),
                    Expr::Name(name) if releases => Step::Release(name),
                    Expr::Keyword(key, status) if key == "stat" => Step::Evaluate(status.assign(Expr::integer(0))),
                    _ => return Err("this form of ALLOCATE is not supported".into()),
                });
            }
        } else if cursor.sees("open(") || cursor.sees("rewind(") || cursor.sees("close(") {
            // A file that is opened again is read from its start.
            let name = if cursor.name()? == "open" { "#open" } else { "#rewind" };
            let arguments = cursor.arguments().unwrap_or_default();
            if name == "#open" || arguments.first().is_some_and(|unit| !matches!(unit, Expr::Keyword(..))) {
                self.push(Step::Evaluate(Expr::Apply(name.into(), arguments)));
            }
            cursor.rest = "";
        } else if cursor.eat("read(") {
            cursor.eat("unit=");
            let mut arguments = vec![cursor.expression()?];
            if !cursor.eat_any(&[",*)", ",fmt=*)"]) {
                return Err("of READ, only the form READ(unit, *) is supported".into());
            }
            if !cursor.rest.is_empty() {
                arguments.extend(cursor.separated(Cursor::list_item)?);
            }
            self.push(Step::Evaluate(Expr::Apply("#read".into(), arguments)));
        } else if cursor.eat_any(&["continue", "print", "write(", "flush", "rewind"]) {
            cursor.rest = "";
        } else {
            let word = &cursor.rest[..name_length(cursor.rest)];
            return if word.is_empty() {
                cursor.unexpected()
            } else {
                Err(format!("the statement `{word}` is not supported"))
            };
        }
        cursor.finish()
    }
}

fn matches_any(selector: &Expr, cases: Vec<Expr>) -> Expr {
    let tests = cases.into_iter().map(|case| match case {
        Expr::Range(range) => {
            let [low, high, _] = *range;
            let ends = [(">=", low), ("<=", high)].into_iter();
            let tests = ends.filter_map(|(operator, end)| Some(("&&", selector.clone().then(operator, end?))));
            ("||", Expr::Chain(Box::new(Expr::integer(1)), tests.collect()))
        }
        value => ("||", selector.clone().then("==", value)),
    });
    Expr::Chain(Box::new(Expr::integer(0)), tests.collect())
}
