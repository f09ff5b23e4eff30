//! The mathematics of an `.ode` file in the study language, checked by compiling it.

use std::mem::take;

use super::lines::{Fault, Place};
use super::names::{Names, legal};
use super::printer::{Printer, Quirks};
use super::settings::{Method, Settings};
use super::statement::{Formula, Global, Ode, Role};
use super::text::Text;
use super::words::numeral;
use crate::interop::translation::{Named, TranslatedModel};
use crate::model::{Bundle, Inputs, Lag, Model, Part};

/// What XPPAUT divides by in place of 0.
const TINY_DIVISOR: f64 = 2.23e-15;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Text for people to read, whose time starts at 0.
    Study,
    /// XPPAUT's numbers, even where it divides by zero.
    Batch,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Target {
    Variable(usize),
    Parameter(usize),
    /// `out_put`: a row at the event, if its value is positive.
    Row,
    /// `arret`: the end of the orbit, likewise.
    Stop,
    /// `no_interp`.
    Uninterpolated,
}

/// A `global` line. Each change is computed from the state before any of them.
pub(crate) struct Rule {
    pub sign: i32,
    pub condition: String,
    pub changes: Vec<(Target, String)>,
    /// The condition, and then the value of each change.
    pub compiled: Bundle,
    pub place: Place,
}

impl Rule {
    fn texts(&self) -> Vec<String> {
        [&self.condition].into_iter().chain(self.changes.iter().map(|(_, text)| text)).cloned().collect()
    }
}

pub(crate) struct System {
    pub model: TranslatedModel,
    /// The model with the time as its last variable.
    pub clocked: Model,
    pub uses_time: bool,
    pub outputs: Named<String>,
    pub compiled_outputs: Bundle,
    pub rules: Vec<Rule>,
    pub history: Named<String>,
    pub compiled_history: Bundle,
    /// In a batch, the delayed values, which are the last parameters of `clocked`.
    pub lags: Vec<Lag>,
    pub settings: Settings,
    /// The parameters whose values are built into a sum or a shift.
    pub frozen: Vec<usize>,
    /// The parameters that a table reads.
    pub tabulated: Vec<usize>,
    /// The parameters that are only words of a comment.
    pub idle: Vec<usize>,
    pub remarks: Vec<String>,
}

impl System {
    pub fn new(ode: &Ode, purpose: Purpose) -> Result<Self, Fault> {
        let mut remarks = ode.remarks.clone();
        let mut settings = Settings::new(ode, &mut remarks)?;
        let is_map = settings.method == Method::Discrete;
        let mut names = Names::new(ode)?;
        check_order(&names, is_map, &mut remarks)?;
        check_events(&names, &mut remarks)?;
        let tabulated = tabulated(&names);
        let is_batch = purpose == Purpose::Batch;
        let quirks = is_batch.then(|| Quirks { divisor: names.fresh("xpp_divisor"), modulo: names.fresh("xpp_mod") });
        let mut printer = Printer::new(names, quirks, if is_batch { 0.0 } else { settings.t0 });
        let (mut model, compiled) = model(&mut printer, is_map)?;
        let mut clocked = compiled.with_clock();

        let auxiliaries: Vec<_> = ode.auxiliaries.iter().map(|(_, formula)| formula).collect();
        let (texts, mut compiled_outputs) = bundle(&mut printer, &clocked, &auxiliaries)?;
        let outputs: Named<String> =
            ode.auxiliaries.iter().map(|(name, _)| printer.names.fresh(name)).zip(texts).collect();
        let mut rules: Vec<Rule> =
            ode.globals.iter().map(|global| rule(&mut printer, &clocked, global)).collect::<Result<_, _>>()?;

        let formulas: Vec<_> = ode.computed.iter().map(|(_, formula)| formula).collect();
        let state = [&settings.start[..], &[-printer.start_time]].concat();
        let values = bundle(&mut printer, &clocked, &formulas)?.1.values(&state, &settings.parameters);
        for ((name, formula), value) in ode.computed.iter().zip(values) {
            let fault = || formula.place.fault(format!("`{name}` needs an equation and a finite initial value"));
            settings.start[ode.variable(name).filter(|_| value.is_finite()).ok_or_else(fault)?] = value;
        }
        model.variables.iter_mut().zip(&settings.start).for_each(|((_, value), start)| *value = *start);

        let mut history = Vec::new();
        if printer.has_delays {
            for (name, (spelling, _)) in ode.variables().zip(&model.variables) {
                let past = ode.histories.get(&name.to_lowercase()).map(|past| print(&mut printer, past)).transpose()?;
                let past = past.map_or("0".to_owned(), |past| past.string);
                if let (Err(error), Some(formula)) = (clocked.history(&past), ode.histories.get(&name.to_lowercase())) {
                    return Err(formula.place.fault(error.message));
                }
                history.push((spelling.clone(), past));
            }
        }
        let texts = |named: &Named<String>| named.iter().map(|(_, text)| text.clone()).collect::<Vec<_>>();
        let compile = |model: &Model, texts: &[String]| {
            model.bundle(texts).map_err(|(_, error)| ode.symbols[0].place.fault(error.message))
        };
        let mut lags = Vec::new();
        if is_batch && printer.has_delays {
            let (outputs, of_rules) = (texts(&outputs), rules.iter().map(Rule::texts).collect::<Vec<_>>());
            let method = ode.options.iter().rfind(|option| option.name.to_lowercase().starts_with("meth"));
            if let Some(method) = method.filter(|method| method.value.starts_with(['c', 'C', 'g', 'G'])) {
                remarks.push(method.place.remark("delayed values move on with every `dt` here; XPPAUT's rows differ"));
            }
            (clocked, lags) = clocked.with_past(outputs.iter().chain(of_rules.iter().flatten()), Inputs::Parameters);
            compiled_outputs = compile(&clocked, &outputs)?;
            for (rule, texts) in rules.iter_mut().zip(&of_rules) {
                rule.compiled = compile(&clocked, texts)?;
            }
        }
        let compiled_history = compile(&clocked, &texts(&history))?;
        let parameters = |keep: &dyn Fn(usize) -> bool| -> Vec<usize> {
            let symbols = (0..ode.symbols.len()).filter(|&i| matches!(ode.symbols[i].role, Role::Parameter(_)));
            symbols.enumerate().filter(|&(_, symbol)| keep(symbol)).map(|(parameter, _)| parameter).collect()
        };
        Ok(Self {
            frozen: parameters(&|symbol| printer.frozen.contains(&symbol)),
            tabulated: parameters(&|symbol| tabulated.contains(&symbol)),
            idle: parameters(&|symbol| ode.symbols[symbol].is_in_comment && !printer.used.contains(&symbol)),
            uses_time: compiled.uses_time(),
            model,
            clocked,
            outputs,
            compiled_outputs,
            rules,
            history,
            compiled_history,
            lags,
            settings,
            remarks,
        })
    }
}

/// XPPAUT computes its quantities in the order of the file, and its derived parameters only at the start.
fn check_order(names: &Names, is_map: bool, remarks: &mut Vec<String>) -> Result<(), Fault> {
    let symbols = &names.ode.symbols;
    for (own, symbol) in symbols.values().enumerate() {
        let (Role::Fixed(_) | Role::Derived(_), Some(body)) = (&symbol.role, &names.bodies[own]) else { continue };
        let mut direct = Vec::new();
        body.names(&mut direct);
        let read = names.read_by(body);
        let changes = |&other: &usize| matches!(symbols[other].role, Role::Variable(_) | Role::Fixed(_));
        if matches!(symbol.role, Role::Derived(_)) && (direct.contains(&"t") || read.iter().any(changes)) {
            return Err(symbol.place.unsupported("a derived parameter (`!`) that depends on more than parameters"));
        }
        if let Some(&later) = read.iter().find(|&&other| other > own && matches!(symbols[other].role, Role::Fixed(_))) {
            let lag = format!("`{}` before its definition, so that XPPAUT takes an old value", symbols[later].name);
            if is_map {
                return Err(symbol.place.fault(format!("this line uses {lag}; move the definition up")));
            }
            remarks.push(symbol.place.remark(format!("it uses {lag}; bifurca takes the present one")));
        }
    }
    Ok(())
}

/// XPPAUT does not bring its fixed quantities up to date for an event.
fn check_events(names: &Names, remarks: &mut Vec<String>) -> Result<(), Fault> {
    let symbols = &names.ode.symbols;
    for global in &names.ode.globals {
        let mut read = Vec::new();
        for formula in global.changes.iter().map(|(_, formula)| formula).chain([&global.condition]) {
            read.extend(names.read_by(&names.parse(formula)?));
        }
        if let Some(fixed) = read.iter().map(|&i| &symbols[i]).find(|symbol| matches!(symbol.role, Role::Fixed(_))) {
            let text = format!("the event takes the present `{}`; XPPAUT's is up to a step old", fixed.name);
            remarks.push(global.condition.place.remark(text));
        }
    }
    Ok(())
}

/// The symbols behind the tables.
fn tabulated(names: &Names) -> Vec<usize> {
    let symbols = &names.ode.symbols;
    let mut found: Vec<usize> = (0..symbols.len()).filter(|&i| matches!(symbols[i].role, Role::Table(_))).collect();
    let mut next = 0;
    while let Some(&symbol) = found.get(next) {
        let is_function = matches!(symbols[symbol].role, Role::Function(..));
        let body = names.bodies[symbol].as_ref().filter(|_| !is_function);
        let mut read = body.map(|body| names.read_by(body)).unwrap_or_default();
        read.retain(|symbol| !found.contains(symbol));
        found.extend(read);
        next += 1;
    }
    found
}

fn model(printer: &mut Printer, is_map: bool) -> Result<(TranslatedModel, Model), Fault> {
    let mut model = TranslatedModel::default();
    let (mut equation_places, mut definition_places) = (Vec::new(), Vec::new());
    for (index, symbol) in printer.names.ode.symbols.values().enumerate() {
        let name = printer.names.spellings[index].clone();
        let locals = match &symbol.role {
            Role::Function(arguments, _) => arguments.clone(),
            Role::Table(_) => vec!["t".to_owned()],
            _ => Vec::new(),
        };
        let tree = take(&mut printer.names.bodies[index]);
        let body = tree.as_ref().map(|tree| printer.print(tree, &locals, &symbol.place)).transpose()?;
        let body = body.map(|body| body.string).unwrap_or_default();
        printer.names.bodies[index] = tree;
        match &symbol.role {
            Role::Variable(_) => {
                model.equations.push((format!("{name}{}", if is_map { "(t+1)" } else { "'" }), body));
                model.variables.push((name, 0.0));
                equation_places.push(&symbol.place);
            }
            Role::Parameter(value) => model.parameters.push((name, *value)),
            Role::Number(value) => model.define.push((name, numeral(*value))),
            Role::Derived(_) | Role::Fixed(_) => model.define.push((name, body)),
            Role::Function(..) => {
                model
                    .define
                    .push((Text::call(&name, locals.iter().map(|local| Text::atom(legal(local)))).string, body));
            }
            Role::Table(table) => {
                let helpers = ["at", "place", "cell"].map(|part| printer.names.fresh(&format!("{name}_{part}")));
                model.define.extend(table.definitions(&name, &helpers, &body));
            }
        }
        definition_places.resize(model.define.len(), &symbol.place);
    }
    if let Some(Quirks { divisor, modulo }) = &printer.quirks {
        model.define.push((format!("{divisor}(b)"), format!("if(b, b, {TINY_DIVISOR:e})")));
        model.define.push((format!("{modulo}(a, b)"), "if(rem(a, b) < 0, rem(a, b) + b, rem(a, b))".to_owned()));
    }
    let compiled = model.compile().map_err(|failure| {
        let place = match failure.part {
            Part::DefinitionHead(i) | Part::DefinitionBody(i) => definition_places.get(i),
            Part::Variable(i) | Part::EquationHead(i) | Part::EquationBody(i) => equation_places.get(i),
            Part::Variables | Part::Parameter(_) | Part::Constraints | Part::Constraint(_) => None,
        };
        place.unwrap_or(&equation_places[0]).fault(failure.error.message)
    })?;
    Ok((model, compiled))
}

fn print(printer: &mut Printer, formula: &Formula) -> Result<Text, Fault> {
    let tree = printer.names.parse(formula)?;
    printer.print(&tree, &[], &formula.place)
}

fn bundle(printer: &mut Printer, model: &Model, formulas: &[&Formula]) -> Result<(Vec<String>, Bundle), Fault> {
    let texts = formulas.iter().map(|formula| Ok(print(printer, formula)?.string));
    let texts: Vec<String> = texts.collect::<Result<_, Fault>>()?;
    let compiled = model.bundle(&texts).map_err(|(i, error)| formulas[i].place.fault(error.message))?;
    Ok((texts, compiled))
}

/// In XPPAUT each change sees the variables that those before it have set, so their formulas are put in.
fn rule(printer: &mut Printer, model: &Model, global: &Global) -> Result<Rule, Fault> {
    let (ode, place) = (printer.names.ode, global.condition.place.clone());
    let mut texts = vec![print(printer, &global.condition)?.string];
    let mut targets = Vec::new();
    for (name, formula) in &global.changes {
        let target = match (ode.variable(name), ode.parameter(name), name.as_str()) {
            (Some(i), ..) => Target::Variable(i),
            (_, Some(i), _) => Target::Parameter(i),
            (.., "out_put") => Target::Row,
            (.., "arret") => Target::Stop,
            (.., "no_interp") => Target::Uninterpolated,
            _ => return Err(place.fault(format!("an event cannot set `{name}`: it is no variable or parameter"))),
        };
        let names = &printer.names;
        let reads_changed = |function: usize| match (&ode.symbols[function].role, &names.bodies[function]) {
            (Role::Function(locals, _), Some(body)) => {
                let mut used = Vec::new();
                body.names(&mut used);
                used.retain(|name| !locals.iter().any(|local| local.eq_ignore_ascii_case(name)));
                used.iter().filter_map(|name| names.find(name)).any(|(i, _)| printer.replaced.contains_key(&i))
            }
            _ => false,
        };
        if names.read_by(&names.parse(formula)?).into_iter().any(reads_changed) {
            return Err(place.unsupported("a function that reads a variable which the same event has just set"));
        }
        let text = print(printer, formula)?;
        if let (Target::Variable(_), Some((symbol, _))) = (target, printer.names.find(name)) {
            printer.replaced.insert(symbol, text.clone());
        }
        targets.push(target);
        texts.push(text.string);
    }
    printer.replaced.clear();
    let compiled = model.bundle(&texts).map_err(|(_, error)| place.fault(error.message))?;
    let condition = texts.remove(0);
    Ok(Rule { sign: global.sign, condition, changes: targets.into_iter().zip(texts).collect(), compiled, place })
}
