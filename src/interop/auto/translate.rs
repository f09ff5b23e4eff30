//! An equation file and its constants as a study.

use super::equations::{self, Equations, Naming};
use super::{Constants, PERIOD, Restart};
use crate::input::{Source, StudyError};
use crate::interop::{Simulation, Sketch, Translation};

const MAP: i64 = -1;
const TIME_STEPS: i64 = -2;
/// The parameter that holds the time under IPS = -2.
const TIME: usize = 14;
/// A bound of this size is the user's way to give none.
const UNBOUNDED: f64 = 1e10;

pub(crate) fn translate(equations: &Source, constants: Option<&Source>) -> Result<Translation, StudyError> {
    let read = constants.map(read_constants).transpose()?;
    let given = read.clone().unwrap_or_default();
    let mut free = if given.problem == TIME_STEPS || read.is_none() { Vec::new() } else { free_numbers(&given) };
    let naming = Naming {
        dimension: read.as_ref().map_or(0, |constants| constants.dimension),
        variables: given.variable_names.clone(),
        parameters: given.parameter_names.clone(),
        needed: free.clone(),
        free: given.free.clone(),
        ..Naming::default()
    };
    let Equations { mut model, parameter_numbers, start_orbit, pvls, mut remarks, .. } =
        equations::read(equations, &naming)?;
    remarks.extend_from_slice(&given.remarks);
    let position = |number: usize| parameter_numbers.iter().position(|&known| known == number);
    for &(number, value) in &given.variable_values {
        model.variables[number - 1].1 = value;
    }
    for &(number, value) in &given.parameter_values {
        position(number).inspect(|&at| model.parameters[at].1 = value);
    }
    if given.problem == MAP {
        model.equations.iter_mut().for_each(|(head, _)| *head = head.replace('\'', "(t+1)"));
    }
    if read.is_none() {
        free.extend(parameter_numbers.iter().find(|&&number| number != PERIOD));
        remarks.push("Without a constants file, the model is taken as a flow with its first parameter free.".into());
    }
    if start_orbit.is_some() {
        remarks.push("STPNT gives an orbit; the variables have its values at T = 0.".into());
    }
    if given.restart != Restart::None || given.orbit_name.is_some() {
        remarks.push("The run starts from a saved solution, which is not read; the values are those of STPNT.".into());
    }
    if position(PERIOD).is_some() {
        remarks
            .push("The equations read PAR(11), which is a fixed parameter here and does not follow the period.".into());
    }
    remarks.extend(
        pvls.iter().map(|measure| {
            format!("PAR({}), which PVLS computes on line {}, is left out.", measure.number, measure.line)
        }),
    );

    let title = equations.stem().unwrap_or_default();
    let mut translation = Translation { title, remarks, model, ..Translation::default() };
    let (mut sketch, compiled) = (Sketch::default(), translation.model.compile().ok());
    for (number, at) in free.iter().filter_map(|&number| Some((number, position(number)?))) {
        let (name, start) = translation.model.parameters[at].clone();
        if let (Some(source), Some(model)) = (constants, &compiled)
            && !model.uses_parameter(at)
        {
            return Err(given.error(source, "ICP", format!("the free parameter `{name}` is used by no equation")));
        }
        let marks: Vec<f64> = values_for(&given.marks, number).collect();
        let (low, high) = bounds(&given, number, start);
        let range = window(low, high, start, &marks);
        if low.is_none() || high.is_none() {
            let (low, high) = range;
            translation.remarks.push(format!("No full range is given for {name}, so {low} to {high} is a guess."));
        }
        let marks: Vec<f64> = marks.into_iter().filter(|mark| (range.0..=range.1).contains(mark)).collect();
        sketch.mark.extend((!marks.is_empty()).then(|| (name.clone(), marks)));
        translation.ranges.push((name.clone(), range));
        sketch.free.push(name);
    }
    let unmarked: std::collections::BTreeSet<usize> =
        given.marks.iter().map(|&(number, _)| number).filter(|number| !free.contains(number)).collect();
    translation.remarks.extend(unmarked.iter().map(|number| format!("The UZR values of PAR({number}) are left out.")));
    if sketch.free.is_empty() {
        translation.simulations.push(Simulation {
            name: "orbit".into(),
            until: duration(&given),
            ..Simulation::default()
        });
    } else {
        translation.diagrams.push(Sketch { name: "diagram".into(), ..sketch });
    }
    Ok(translation)
}

fn read_constants(source: &Source) -> Result<Constants, StudyError> {
    let constants = Constants::read(source)?;
    let problem = match constants.problem {
        -2..=2 => return Ok(constants),
        4 | 7 => "a boundary value problem",
        5 | 15 => "an optimisation problem",
        9 => "a HomCont problem",
        11 | 12 | 14 | 16 | 17 => "a partial differential equation",
        _ => "an unknown kind of problem",
    };
    let message = format!("IPS = {} is {problem}, which is not supported; IPS may be -2 to 2", constants.problem);
    Err(constants.error(source, "IPS", message))
}

/// The entries of ICP that vary. The others are only printed.
fn free_numbers(constants: &Constants) -> Vec<usize> {
    let mut numbers = Vec::new();
    for &number in &constants.free {
        if (number != PERIOD || constants.problem != 2) && !numbers.contains(&number) {
            numbers.push(number);
        }
    }
    numbers.truncate(constants.switch.unsigned_abs().clamp(1, 3) as usize);
    numbers
}

fn values_for(table: &[(usize, f64)], number: usize) -> impl Iterator<Item = f64> {
    table.iter().filter(move |&&(known, _)| known == number).map(|&(_, value)| value)
}

/// The ends that UZSTOP gives a parameter, and RL0 and RL1 the first of ICP.
fn bounds(constants: &Constants, number: usize, start: f64) -> (Option<f64>, Option<f64>) {
    let stops: Vec<f64> = values_for(&constants.stopping_marks, number).collect();
    let (least, most) = (stops.iter().copied().reduce(f64::min), stops.iter().copied().reduce(f64::max));
    let (low, high) = match least {
        _ if least != most => (least, most),
        Some(stop) if stop > start => (None, most),
        _ => (least, None),
    };
    let (first, last) = constants.parameter_bounds;
    let limit =
        |bound: f64| Some(bound).filter(|bound| constants.free.first() == Some(&number) && bound.abs() < UNBOUNDED);
    match (low.into_iter().chain(limit(first)).reduce(f64::max), high.into_iter().chain(limit(last)).reduce(f64::min)) {
        (Some(low), Some(high)) if low >= high => (None, None),
        ends => ends,
    }
}

/// Fills in the missing ends, so that the window holds the start and the marks.
fn window(low: Option<f64>, high: Option<f64>, start: f64, marks: &[f64]) -> (f64, f64) {
    let known = || marks.iter().copied().chain(low).chain(high);
    let margin = start.abs().max(1.0);
    (low.unwrap_or(known().fold(start, f64::min) - margin), high.unwrap_or(known().fold(start, f64::max) + margin))
}

/// How long a run of time steps lasts at most.
fn duration(constants: &Constants) -> f64 {
    let steps = constants.max_points as f64 * if constants.adapts_step { constants.max_step } else { constants.step };
    let ends = values_for(&constants.stopping_marks, TIME).chain([constants.parameter_bounds.1, steps]);
    ends.filter(|end| *end > 0.0 && *end < UNBOUNDED).reduce(f64::min).unwrap_or(100.0)
}
