//! AUTO's equation files, read without a compiler.
//!
//! `fortran` and `c` parse a file into one `tree`. The `machine` runs its `routines` on symbols, which
//! gives `terms`, and `render` writes those as the expressions of a study.

mod c;
mod evaluate;
mod files;
mod formula;
mod fortran;
mod intrinsics;
mod library;
mod machine;
mod memory;
mod render;
mod routines;
mod scope;
mod terms;
mod tree;

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::{panic, thread};

pub(crate) use self::formula::{Formula, Input};

use self::files::Files;
use self::machine::{Machine, Notice};
use self::render::Writer;
use self::routines::Results;
use self::terms::{Id, Term, Terms};
use self::tree::{Outcome, Place, Program};
use crate::input::{Source, StudyError};
use crate::interop::TranslatedModel;

/// Enough for the deepest nesting and recursion that are accepted.
const STACK_BYTES: usize = 64 << 20;

/// What a constants file says about the equations.
#[derive(Debug, Clone, Default)]
pub(crate) struct Naming {
    /// NDIM. With 0 it is the highest index of F that FUNC assigns.
    pub dimension: usize,
    /// `unames`, from 1.
    pub variables: Vec<(usize, String)>,
    /// `parnames`, from 1.
    pub parameters: Vec<(usize, String)>,
    /// The indices of PAR that become parameters even if FUNC does not read them.
    pub needed: Vec<usize>,
    /// ICP, which the routines may read.
    pub free: Vec<usize>,
    /// NBC and NINT, if BCND and ICND are to be read.
    pub conditions: Option<[usize; 2]>,
    /// The codes of GETP that are constants of the run, with their values.
    pub sizes: Vec<(&'static str, usize)>,
    /// Where the files lie that the routines read.
    pub folder: PathBuf,
}

#[derive(Debug, Clone)]
pub(crate) struct Equations {
    /// The heads are `x'`. The variables are in the order of U, with STPNT's values at T = 0.
    pub model: TranslatedModel,
    /// The index in PAR of each of the model's parameters, ascending.
    pub parameter_numbers: Vec<usize>,
    /// Every PAR that STPNT sets.
    pub start_parameters: Vec<(usize, f64)>,
    /// U as expressions in `t`, from 0 to 1, if STPNT depends on T.
    pub start_orbit: Option<Vec<String>>,
    pub pvls: Vec<Measure>,
    pub conditions: Option<Conditions>,
    pub remarks: Vec<String>,
}

/// What BCND and ICND compute, as expressions in the names of a model of their own. It has the same parameters.
#[derive(Debug, Clone)]
pub(crate) struct Conditions {
    /// Its variables stand for the arguments of a condition. Its equations mean nothing.
    pub names: TranslatedModel,
    /// In U0, U1 and the integrals. The last ones are the integrals themselves.
    pub ends: Vec<String>,
    /// In U, UOLD, UDOT and UPOLD.
    pub integrands: Vec<String>,
    /// Whether one of those reads more than U.
    pub has_reference: bool,
}

/// A parameter that PVLS assigns.
#[derive(Debug, Clone)]
pub(crate) struct Measure {
    pub number: usize,
    pub line: usize,
    /// `None` if PVLS could not be followed.
    pub value: Option<Formula>,
}

/// Reads FUNC, STPNT and PVLS, and on request BCND and ICND. The extension of the file gives its language.
pub(crate) fn read(source: &Source, naming: &Naming) -> Result<Equations, StudyError> {
    with_program(source, |program, files| read_program(program, files, naming))
}

/// What STPNT makes of each variable of a stored solution. That gives those that a larger NDIM adds.
pub(crate) fn read_extension(source: &Source, naming: &Naming) -> Result<Vec<Formula>, StudyError> {
    with_program(source, |program, _| {
        let mut machine = Machine::new(program, naming);
        let state = machine.extend_solution(naming.dimension)?;
        let formulas = state.iter().map(|&id| Formula::of(&machine.terms, id)).collect::<Option<_>>();
        formulas.ok_or_else(|| machine.place.fault("STPNT gives a variable no value"))
    })
}

/// Parses `source` and does `task`, on a stack that is deep enough.
fn with_program<T: Send>(
    source: &Source,
    task: impl Fn(&Program, &Files) -> Outcome<T> + Sync,
) -> Result<T, StudyError> {
    let work = || {
        let mut files = Files::new(source);
        parse(&mut files).and_then(|program| task(&program, &files)).map_err(|fault| files.error(fault))
    };
    thread::scope(|scope| match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work) {
        Ok(worker) => worker.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
        Err(_) => work(),
    })
}

fn parse(files: &mut Files) -> Outcome<Program> {
    let extension = files.source(0).path().and_then(|path| path.extension()?.to_str()).map(str::to_lowercase);
    match extension.as_deref() {
        Some("f90" | "f95" | "f03" | "f08") => fortran::parse(files, false),
        Some("f" | "for" | "f77") => fortran::parse(files, true),
        Some("c") => c::parse(files),
        _ => Err(Place::default().fault("the name of an equation file ends in .f90, .f or .c")),
    }
}

fn read_program(program: &Program, files: &Files, naming: &Naming) -> Outcome<Equations> {
    let (dimension, is_guess) =
        if naming.dimension == 0 { routines::infer_dimension(program, naming)? } else { (naming.dimension, false) };
    let mut machine = Machine::new(program, naming);
    let results = machine.run_routines(dimension)?;
    let mut equations = assemble(&mut machine, &results, naming, files)?;
    if is_guess {
        equations
            .remarks
            .push(format!("NDIM is taken as {dimension}, the smallest that fits; a constants file would give it."));
    }
    Ok(equations)
}

fn parameters_in(machine: &Machine, roots: &[Id]) -> BTreeSet<usize> {
    let terms = machine.terms.reached(roots).into_iter().map(|(id, _)| machine.terms.term(id));
    terms.filter_map(|term| if let Term::Parameter(number) = term { Some(*number) } else { None }).collect()
}

fn start_values(machine: &Machine, roots: &[Id], place: Place) -> Outcome<Vec<f64>> {
    machine.check_known(roots, place)?;
    let values = machine.terms.at_time_zero(roots);
    if values.iter().all(|value| value.is_finite()) {
        Ok(values)
    } else {
        Err(place.fault("a start value is not finite"))
    }
}

fn assemble(machine: &mut Machine, results: &Results, naming: &Naming, files: &Files) -> Outcome<Equations> {
    let start = start_values(machine, &results.start, results.start_place)?;
    let (numbers, values): (Vec<usize>, Vec<Id>) = results.start_parameters.iter().copied().unzip();
    let values = start_values(machine, &values, results.start_place)?;
    let start_parameters: Vec<(usize, f64)> = numbers.into_iter().zip(values).collect();

    let used = parameters_in(machine, &[&results.field[..], &results.boundary, &results.integrands].concat());
    if let Some((number, (place, _))) = results.measures.iter().find(|(number, (_, value))| {
        used.contains(number) && value.is_none_or(|id| *machine.terms.term(id) != Term::Parameter(**number))
    }) {
        return Err(place.fault(format!("PVLS changes PAR({number}), which the equations read; that is not supported")));
    }
    let mut numbers = used;
    numbers.extend(&naming.needed);
    let states = (1..=start.len()).map(|n| (machine.terms.add(Term::State(n)), n, &naming.variables, "U"));
    let mut symbols: Vec<_> = states.collect();
    symbols.extend(numbers.iter().map(|&n| (machine.terms.add(Term::Parameter(n)), n, &naming.parameters, "PAR")));

    let mut writer = Writer::new(&machine.terms);
    // The names of the constants file come first, so that they keep their spelling.
    for is_given in [true, false] {
        for &(id, number, names, stem) in &symbols {
            let given = names.iter().rfind(|(index, _)| *index == number).map(|(_, name)| name);
            if given.is_some() == is_given {
                let wish = given.or(machine.terms.labels.get(&id)).cloned();
                let name = writer.claim(&wish.unwrap_or_else(|| format!("{stem}{number}")));
                writer.symbols.insert(id, name);
            }
        }
    }
    let value_of = |number: &usize| start_parameters.iter().find(|(n, _)| n == number).map_or(0.0, |&(_, value)| value);
    let values = start.iter().copied().chain(numbers.iter().map(value_of));
    let mut variables: Vec<_> = symbols.iter().map(|(id, ..)| writer.symbols[id].clone()).zip(values).collect();
    let parameters = variables.split_off(start.len());
    let heads = variables.iter().map(|(name, _)| format!("{name}'"));
    let equations = heads.zip(writer.with_definitions(&results.field)).collect();

    let is_orbit = machine.terms.reached(&results.start).iter().any(|&(id, _)| *machine.terms.term(id) == Term::Time);
    let start_orbit = is_orbit.then(|| {
        let orbit: Option<Vec<String>> = results.start.iter().map(|&id| writer.inline(id)).collect();
        orbit.ok_or_else(|| results.start_place.fault("the start orbit is too long when written out"))
    });
    let measure = |(&number, &(place, value)): (&usize, &(Place, Option<Id>))| {
        let value = value.and_then(|id| Formula::of(&machine.terms, id));
        Measure { number, line: files.line(place), value }
    };
    let conditions = naming.conditions.map(|_| conditions(&machine.terms, results, &writer.symbols, &parameters));
    Ok(Equations {
        conditions,
        pvls: results.measures.iter().map(measure).collect(),
        start_orbit: start_orbit.transpose()?,
        model: TranslatedModel { variables, parameters, define: writer.definitions, equations },
        parameter_numbers: numbers.into_iter().collect(),
        start_parameters,
        remarks: remarks(machine, results, files),
    })
}

/// `symbols` name the parameters, which have these `values`.
fn conditions(terms: &Terms, results: &Results, symbols: &HashMap<Id, String>, values: &[(String, f64)]) -> Conditions {
    let (n, mut writer) = (results.field.len(), Writer::new(terms));
    let parameters = values.iter().map(|(name, value)| (writer.claim(name), *value)).collect();
    let count = (4 * n).max(2 * n + results.integrands.len());
    let variables: Vec<(String, f64)> =
        (1..=count).map(|number| (writer.claim(&format!("argument{number}")), 0.0)).collect();
    let roots = [&results.boundary[..], &results.integrands].concat();
    for (id, _) in terms.reached(&roots) {
        let name = match terms.term(id) {
            Term::State(number) => Some(&variables[number - 1].0),
            _ => symbols.get(&id),
        };
        writer.symbols.extend(name.map(|name| (id, name.clone())));
    }
    let mut ends = writer.with_definitions(&roots);
    let integrands = ends.split_off(results.boundary.len());
    ends.extend(variables[2 * n..][..integrands.len()].iter().map(|(name, _)| name.clone()));
    let equations = variables.iter().map(|(name, _)| (format!("{name}'"), "0".to_owned())).collect();
    let is_reference = |&(id, _): &(Id, usize)| matches!(terms.term(id), Term::State(number) if *number > n);
    Conditions {
        names: TranslatedModel { variables, parameters, define: writer.definitions, equations },
        has_reference: terms.reached(&results.integrands).iter().any(is_reference),
        ends,
        integrands,
    }
}

fn remarks(machine: &Machine, results: &Results, files: &Files) -> Vec<String> {
    let notices = machine.notices.iter().map(|(notice, &place)| {
        let line = files.line(place);
        match notice {
            Notice::SingleConstant => format!(
                "Single-precision constants (first on line {line}) are rounded as the compiler rounds them: \
                 0.1 is 0.10000000149011612."
            ),
            Notice::SingleVariable => {
                format!("Single-precision variables (first on line {line}) are computed in double precision.")
            }
            Notice::PartlySet => format!(
                "A value that only some branches set is used (line {line}); \
                 where none sets it, that of a branch is taken."
            ),
            Notice::Stop => format!("The test that stops the program on line {line} is left out."),
        }
    });
    let overwritten = results.overwritten.iter().map(|(number, &place)| {
        format!("FUNC assigns PAR({number}) on line {}; the value is used there, but not reported.", files.line(place))
    });
    let no_start = (!results.has_start).then(|| "There is no STPNT, so all values start at 0.".to_owned());
    notices.chain(overwritten).chain(no_start).collect()
}
