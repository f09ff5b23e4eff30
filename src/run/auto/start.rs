//! The solution from which a run starts: STPNT's, that of a `dat` file, or a labelled one.

use super::AutoRun;
use crate::input::{Source, StudyError};
use crate::interop::auto::{
    Code, Constants, Equations, Formula, Input, PERIOD, Restart, Solution, SolutionFile, orbit_table,
};
use crate::model::Model;
use crate::problems::Profile;

const MAX_SOLUTION_MEGABYTES: u64 = 2048;
/// The samples of an orbit that STPNT gives as a formula.
const SAMPLES: usize = 400;

pub(super) struct Start {
    /// With NDIM variables, and the values that the constants override. Its label is 0 if it is new.
    pub solution: Solution,
    /// The greatest number of a branch, and the greatest label, so far.
    pub last_numbers: (usize, usize),
    /// The variables that were stored, if NDIM has grown since.
    pub fewer_variables: Option<usize>,
}

impl Start {
    pub fn new(
        run: &AutoRun,
        (source, solutions): (&Source, Option<&Source>),
        constants: &Constants,
        equations: &Equations,
        model: &Model,
    ) -> Result<Self, StudyError> {
        let mut start = match constants.restart {
            Restart::None => Self {
                solution: fresh(run, source, constants, equations, model)?,
                last_numbers: (0, 0),
                fewer_variables: None,
            },
            _ => match solutions {
                Some(text) => stored(text, "the input", source, constants)?,
                None => {
                    let name =
                        constants.restart_name.as_ref().map_or_else(|| "fort.3".to_owned(), |name| format!("s.{name}"));
                    let path = run.restart.clone().unwrap_or_else(|| run.locate(&[name]));
                    let text = Source::read_up_to(&path, MAX_SOLUTION_MEGABYTES)?;
                    stored(&text, &path.display().to_string(), source, constants)?
                }
            },
        };
        let Solution { parameters, profile, code, .. } = &mut start.solution;
        let marked = constants.marks.iter().chain(&constants.stopping_marks).map(|(number, _)| number);
        let used = constants.free.iter().chain(&equations.parameter_numbers).chain(marked);
        let count = used.chain(equations.pvls.iter().map(|measure| &measure.number)).copied().max().unwrap_or(0);
        parameters.resize(count.max(constants.parameter_count).max(parameters.len()).max(PERIOD + 1), 0.0);
        assign(parameters, &constants.parameter_values);
        if !profile.is_orbit() {
            assign(&mut profile.states[0], &constants.variable_values);
        }
        if let Some(name) = &constants.start_type {
            let refusal =
                || constants.error(source, "TY", format!("TY = '{name}' is not supported; BP, LP, HB, PD and TR are"));
            *code = Code::named(name, profile.is_orbit()).ok_or_else(refusal)?;
        }
        Ok(start)
    }

    /// Gives the variables after the `stored` ones the values of their `formulas`.
    pub fn extend(&mut self, stored: usize, formulas: &[Formula]) {
        let Solution { parameters, profile, .. } = &mut self.solution;
        for (&time, state) in profile.times.iter().zip(&mut profile.states) {
            let read = |input: &Input| match *input {
                Input::State(index) => state[index - 1],
                Input::Parameter(number) => parameters.get(number - 1).copied().unwrap_or(0.0),
                Input::Time => time,
                Input::Getp(..) => f64::NAN,
            };
            let added: Vec<f64> = formulas[stored..].iter().map(|own| own.eval(|k| read(&own.inputs[k]))).collect();
            state[stored..].copy_from_slice(&added);
        }
    }
}

/// Sets entries by their numbers, from 1.
fn assign(all: &mut Vec<f64>, values: &[(usize, f64)]) {
    for &(number, value) in values {
        all.resize(all.len().max(number), 0.0);
        all[number - 1] = value;
    }
}

fn fresh(
    run: &AutoRun,
    source: &Source,
    constants: &Constants,
    equations: &Equations,
    model: &Model,
) -> Result<Solution, StudyError> {
    let mut parameters = vec![0.0; PERIOD];
    assign(&mut parameters, &equations.start_parameters);
    let profile = match (&constants.orbit_name, &equations.start_orbit) {
        (Some(name), _) if constants.has_mesh() => {
            let table = Source::read(&run.locate(&[format!("{name}.dat"), name.clone()]))?;
            let (profile, duration) = orbit_table(&table, constants.dimension)?;
            if equations.start_parameters.iter().all(|&(number, _)| number != PERIOD) {
                parameters[PERIOD - 1] = duration;
            }
            profile
        }
        (_, Some(formulas)) if constants.has_mesh() => sampled(formulas, model)
            .ok_or_else(|| constants.error(source, "IRS", "the orbit of STPNT is not finite throughout".into()))?,
        _ => Profile::stationary(equations.model.variables.iter().map(|&(_, value)| value).collect(), None),
    };
    Ok(Solution { profile, parameters, ..Solution::default() })
}

/// The orbit whose variables are `formulas` in `t`. The model's first variable stands in for that.
fn sampled(formulas: &[String], model: &Model) -> Option<Profile> {
    let compile = |formula: &String| {
        let is_border = |c: char| !c.is_alphanumeric() && c != '_';
        let renamed = |piece: &str| match piece.strip_prefix('t') {
            Some(rest) if rest.chars().all(is_border) => format!("{}{rest}", model.variables()[0]),
            _ => piece.to_owned(),
        };
        model.expression(&formula.split_inclusive(is_border).map(renamed).collect::<String>()).ok()
    };
    let formulas: Vec<_> = formulas.iter().map(compile).collect::<Option<_>>()?;
    let times: Vec<f64> = (0..=SAMPLES).map(|sample| sample as f64 / SAMPLES as f64).collect();
    let parameters = vec![0.0; model.parameters().len()];
    let state = |&t: &f64| formulas.iter().map(|formula| formula.eval(&vec![t; formulas.len()], &parameters)).collect();
    let states: Vec<Vec<f64>> = times.iter().map(state).collect();
    states.iter().flatten().all(|x| x.is_finite()).then(|| Profile::sampled(4, &times, states))
}

/// The start among the solutions in `text`, which has this `name`. Variables that it lacks start at 0.
fn stored(text: &Source, name: &str, source: &Source, constants: &Constants) -> Result<Start, StudyError> {
    let file = SolutionFile::read(text)?;
    let missing = || constants.error(source, "IRS", format!("{name} has no such label; it holds {}", file.contents()));
    let mut solution = file.find(&constants.restart)?.ok_or_else(missing)?;
    let n = constants.dimension;
    // The samples go on with the other unknowns of a defining system.
    let own = if solution.dimension > 0 { solution.dimension.min(n) } else { n };
    solution.profile = solution.profile.resized(own).resized(n);
    Ok(Start { solution, last_numbers: file.last_numbers(), fewer_variables: Some(own).filter(|&own| own < n) })
}
