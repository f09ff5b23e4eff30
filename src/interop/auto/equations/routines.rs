//! Calls the user's routines as AUTO does, with symbols for their arguments.

use std::collections::BTreeMap;

use super::Naming;
use super::machine::Machine;
use super::memory::{Blank, Memory, Value, View};
use super::scope::Frame;
use super::terms::{Id, Term};
use super::tree::{Expr, Outcome, Place, Program, Step, Type};
use crate::input::limits::VARIABLES;

const MAX_TRIED_DIMENSION: usize = 50;
const MAX_TRIAL_WORK: usize = 1_000_000;

/// NDIM, and whether it is only the smallest that fits, as when FUNC loops up to it.
pub(super) fn infer_dimension(program: &Program, naming: &Naming) -> Outcome<(usize, bool)> {
    let mut machine = Machine::new(program, naming);
    let mut fault = match machine.highest_index() {
        Ok(dimension) => return Ok((dimension, false)),
        Err(fault) => fault,
    };
    let mut work = 0;
    for dimension in 1..=MAX_TRIED_DIMENSION {
        work += machine.work;
        if work > MAX_TRIAL_WORK {
            break;
        }
        machine = Machine::new(program, naming);
        if machine.run_routines(dimension).is_ok() {
            return Ok((dimension, true));
        }
    }
    fault.message += " (NDIM is unknown without a constants file)";
    Err(fault)
}

/// What the routines compute.
#[derive(Default)]
pub(super) struct Results {
    pub field: Vec<Id>,
    /// FB and FI. Their arguments are the states from 1 on, one array after the other.
    pub boundary: Vec<Id>,
    pub integrands: Vec<Id>,
    pub start: Vec<Id>,
    pub start_parameters: Vec<(usize, Id)>,
    /// Where PVLS assigns each parameter, and what, if that could be followed.
    pub measures: BTreeMap<usize, (Place, Option<Id>)>,
    pub has_start: bool,
    pub start_place: Place,
    /// The parameters that FUNC itself assigns.
    pub overwritten: BTreeMap<usize, Place>,
}

impl Machine<'_> {
    fn routine(&self, name: &str) -> Option<usize> {
        self.program.procedure(name, self.program.is_c.then_some(0))
    }

    fn func(&self) -> Outcome<usize> {
        self.routine("func").ok_or_else(|| Place::default().fault("this file does not define FUNC"))
    }

    fn array(&mut self, name: &str, length: Option<usize>, blank: Blank) -> View {
        self.allocate(name, Type::Double, vec![(1, length)], blank)
    }

    fn single(&mut self, ty: Type, term: Term) -> View {
        let value = Value::scalar(ty, self.terms.add(term));
        self.temporary(&value)
    }

    fn ndim(&mut self, dimension: Option<usize>) -> View {
        let unknown = Term::Unknown(self.place.fault("NDIM is needed here"));
        self.single(Type::Integer, dimension.map_or(unknown, |n| Term::Number((n as f64).to_bits())))
    }

    fn icp(&mut self) -> View {
        let view = View { ty: Type::Integer, ..self.array("ICP", None, Blank::Unset) };
        for (place, &number) in self.setting.free.iter().enumerate() {
            self.initial.insert((view.block, place), self.terms.number(number as f64));
        }
        view
    }

    /// The `count` values of BCND or ICND, which takes so many arrays of states.
    fn run_conditions(&mut self, name: &str, arrays: usize, dimension: usize, count: usize) -> Outcome<Vec<Id>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let title = name.to_uppercase();
        let routine =
            self.routine(name).ok_or_else(|| Place::default().fault(format!("this file does not define {title}")))?;
        let (states, values) =
            (self.array("U", Some(arrays * dimension), Blank::State), self.array("F", None, Blank::Unset));
        let mut arguments = vec![
            self.ndim(Some(dimension)),
            self.array("PAR", None, Blank::Parameter),
            self.icp(),
            self.ndim(Some(count)),
        ];
        let part =
            |k: usize| View { start: (k * dimension) as i64, bounds: vec![(1, Some(dimension))], ..states.clone() };
        arguments.extend((0..arrays).map(part));
        let mut last = [values.clone(), self.single(Type::Integer, Term::Number(0))];
        if self.program.is_c {
            last.reverse();
        }
        arguments.extend(last.into_iter().chain([self.array("the derivatives", None, Blank::Zero)]));
        self.start_routine(routine, arguments)?;
        let (place, written) = (self.program.units[routine].place, self.written(&values));
        let set = (1..).zip(&written).take_while(|(number, (own, _))| own == number).count();
        if set < count {
            let constant = if name == "bcnd" { "NBC" } else { "NINT" };
            return Err(place.fault(format!("{constant} is {count}, but {title} does not set condition {}", set + 1)));
        }
        let values: Vec<Id> = written[..count].iter().map(|&(_, id)| id).collect();
        self.check_known(&values, place).map(|()| values)
    }

    fn start_routine(&mut self, index: usize, arguments: Vec<View>) -> Outcome<()> {
        let unit = &self.program.units[index];
        self.place = unit.place;
        if unit.arguments.len() > arguments.len() {
            return self.refuse(format!("AUTO calls this routine with {} arguments", arguments.len()));
        }
        self.first_own_block = self.blocks.len();
        self.written_parameters.clear();
        self.work = 0;
        self.call(index, unit.arguments.iter().cloned().zip(arguments).collect()).map(drop)
    }

    /// The cells of an array that were written, counted from 1.
    fn written(&mut self, view: &View) -> Vec<(usize, Id)> {
        let cells: Vec<_> = self.memory.range((view.block, 0)..(view.block + 1, 0)).map(|(&cell, _)| cell).collect();
        cells.into_iter().map(|cell| (cell.1 + 1, self.cell(cell))).collect()
    }

    fn run_func(&mut self, dimension: Option<usize>) -> Outcome<Vec<(usize, Id)>> {
        let func = self.func()?;
        self.place = self.program.units[func].place;
        let f = self.array("F", dimension, Blank::Unset);
        let arguments = vec![
            self.ndim(dimension),
            self.array("U", dimension, Blank::State),
            self.icp(),
            self.array("PAR", None, Blank::Parameter),
            self.single(Type::Integer, Term::Number(0)),
            f.clone(),
            self.array("DFDU", dimension.map(|n| n * n), Blank::Zero),
            self.array("DFDP", None, Blank::Zero),
        ];
        self.start_routine(func, arguments)?;
        Ok(self.written(&f))
    }

    fn stpnt_arguments(&mut self, dimension: Option<usize>, u: &View, par: &View) -> Vec<View> {
        let (ndim, t) = (self.ndim(dimension), self.single(Type::Double, Term::Time));
        let (u, par) = (u.clone(), par.clone());
        if self.program.is_c { vec![ndim, t, u, par] } else { vec![ndim, u, par, t] }
    }

    /// U as STPNT leaves it, when U and PAR hold a stored solution.
    pub fn extend_solution(&mut self, dimension: usize) -> Outcome<Vec<Id>> {
        let (u, par) = (self.array("U", Some(dimension), Blank::State), self.array("PAR", None, Blank::Parameter));
        self.load_common_data()?;
        if let Some(stpnt) = self.routine("stpnt") {
            let arguments = self.stpnt_arguments(Some(dimension), &u, &par);
            self.start_routine(stpnt, arguments)?;
        }
        let state: Vec<Id> = (0..dimension).map(|index| self.cell((u.block, index))).collect();
        self.check_known(&state, self.place).map(|()| state)
    }

    fn run_stpnt(&mut self, dimension: Option<usize>, results: &mut Results) -> Outcome<()> {
        let (u, par) = (self.array("U", dimension, Blank::Zero), self.array("PAR", None, Blank::Zero));
        if let Some(stpnt) = self.routine("stpnt") {
            let arguments = self.stpnt_arguments(dimension, &u, &par);
            self.start_routine(stpnt, arguments.clone())?;
            // AUTO calls it at T = 0 first, and PAR keeps what only that call sets.
            let (numbers, values): (Vec<usize>, Vec<Id>) = self.written(&par).into_iter().unzip();
            if self.terms.reached(&values).iter().any(|&(id, _)| *self.terms.term(id) == Term::Time) {
                for (number, value) in numbers.into_iter().zip(self.terms.at_time_zero(&values)) {
                    self.memory.insert((par.block, number - 1), self.terms.number(value));
                }
                self.start_routine(stpnt, arguments)?;
            }
            (results.has_start, results.start_place) = (true, self.program.units[stpnt].place);
        }
        results.start = (0..dimension.unwrap_or(0)).map(|index| self.cell((u.block, index))).collect();
        results.start_parameters = self.written(&par);
        Ok(())
    }

    /// PVLS only reports, so what cannot be followed there is an error only if FUNC depends on it.
    fn run_pvls(&mut self, dimension: usize, results: &mut Results) {
        let Some(pvls) = self.routine("pvls") else { return };
        let par = self.array("PAR", None, Blank::Parameter);
        let arguments = vec![self.ndim(Some(dimension)), self.array("U", Some(dimension), Blank::State), par.clone()];
        let notices = self.notices.clone();
        let outcome = self.start_routine(pvls, arguments);
        self.notices = notices;
        for (number, place) in self.written_parameters.clone() {
            results.measures.insert(number, (place, Some(self.cell((par.block, number - 1)))));
        }
        let Err(fault) = outcome else { return };
        let unit = &self.program.units[pvls];
        let failed = unit.steps.iter().position(|(place, _)| *place == fault.place).unwrap_or(0);
        self.unfinished = Some(fault);
        for (place, step) in &unit.steps[failed..] {
            if let Step::Evaluate(Expr::Assign(target, _)) = step
                && let Expr::Apply(name, subscripts) = &**target
                && let (true, [Expr::Number(index, _)]) = (unit.arguments.get(2) == Some(name), &subscripts[..])
            {
                results.measures.insert((*index as usize).saturating_add(self.program.is_c.into()), (*place, None));
            }
        }
    }

    /// Makes unknown each saved value that depends on the last call's arguments, or differs from `before`.
    fn forget(&mut self, before: Option<&Memory>) {
        let place = self.func().map_or(self.place, |func| self.program.units[func].place);
        for (address, id) in &mut self.memory {
            let block = &self.blocks[address.0];
            let has_changed = before.is_some_and(|before| before.get(address) != Some(id));
            if block.blank == Blank::Saved && (has_changed || self.terms.constant(*id).is_none()) {
                let message = format!("F depends on what an earlier call left in `{}`", block.name);
                *id = self.terms.add(Term::Unknown(place.fault(message)));
            }
        }
    }

    /// Runs the `DATA` statements that fill common blocks.
    fn load_common_data(&mut self) -> Outcome<()> {
        for (index, unit) in self.program.units.iter().enumerate() {
            if !unit.commons.is_empty() && !unit.data.is_empty() {
                self.frame = self.frames.len();
                self.frames.push(Frame::new(index));
                self.load_data()?;
                self.frames.pop();
            }
        }
        Ok(())
    }

    /// The highest index of F that FUNC assigns.
    fn highest_index(&mut self) -> Outcome<usize> {
        self.load_common_data()?;
        self.run_stpnt(None, &mut Results::default()).ok();
        Ok(self.run_func(None)?.last().map_or(1, |&(index, _)| index))
    }

    /// Refuses values that depend on something unknown.
    pub fn check_known(&self, roots: &[Id], place: Place) -> Outcome<()> {
        self.terms.reached(roots).into_iter().try_for_each(|(id, _)| match self.terms.term(id) {
            Term::Unknown(fault) => Err(fault.clone()),
            Term::Probe(..) => Err(place.fault("GETP is supported only in PVLS")),
            Term::Text(_) => Err(place.fault("the result depends on a character string, which is not supported")),
            _ => Ok(()),
        })
    }

    pub fn run_routines(&mut self, dimension: usize) -> Outcome<Results> {
        let place = self.program.units[self.func()?].place;
        if dimension > VARIABLES {
            return Err(place.fault(format!("NDIM is {dimension}, and at most {VARIABLES} is supported")));
        }
        let mut results = Results::default();
        self.load_common_data()?;
        self.run_stpnt(Some(dimension), &mut results)?;
        self.terms.labels.clear();
        // Saved variables may be set up by the first calls. Later rounds show whether they settle.
        let mut before = None;
        for round in 0..3 {
            self.forget(None);
            let earlier = std::mem::take(&mut results.measures);
            self.run_pvls(dimension, &mut results);
            // What only the first call of PVLS assigns is a start value.
            for (number, (place, value)) in earlier {
                match value.filter(|&id| self.terms.constant(id).is_some()) {
                    _ if results.measures.contains_key(&number) => {}
                    Some(id) => {
                        results.start_parameters.retain(|&(known, _)| known != number);
                        results.start_parameters.push((number, id));
                    }
                    None => drop(results.measures.insert(number, (place, None))),
                }
            }
            self.forget(None);
            if round == 0 {
                self.terms.labels.clear();
            }
            let field = self.run_func(Some(dimension))?;
            if let Some(missing) = (1..=dimension).find(|&index| field.get(index - 1).is_none_or(|f| f.0 != index)) {
                return Err(place.fault(format!("NDIM is {dimension}, but FUNC does not set element {missing} of F")));
            }
            let field: Vec<Id> = field.into_iter().map(|(_, id)| id).collect();
            self.check_known(&field, place)?;
            if round > 0 && field != results.field {
                return Err(place.fault("F changes from call to call, through a saved variable"));
            }
            results.field = field;
            results.overwritten = self.written_parameters.clone();
            if let Some([boundary, integral]) = self.setting.conditions {
                results.boundary = self.run_conditions("bcnd", 2, dimension, boundary)?;
                results.integrands = self.run_conditions("icnd", 4, dimension, integral)?;
            }
            if !self.memory.keys().any(|&(block, _)| self.blocks[block].blank == Blank::Saved) {
                break;
            }
            self.forget(before.as_ref());
            before = Some(self.memory.clone());
        }
        if self.unfinished.is_some() {
            results.measures.values_mut().for_each(|(_, value)| *value = None);
        }
        Ok(results)
    }
}
