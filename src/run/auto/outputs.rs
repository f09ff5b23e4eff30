//! The array PAR at a computed point: the model's parameters, the period, and what PVLS measures.

use std::f64::consts::TAU;

use num_complex::Complex;

use super::choices::Refusal;
use super::homcont;
use crate::branch::paced::Station;
use crate::interop::auto::{Constants, Equations, Formula, Input, Measure, PERIOD};
use crate::interop::multiplier;

/// AUTO keeps the rotation at a torus point in this parameter.
pub(super) const ANGLE: usize = 12;

/// An input of PVLS that can be given. Indices count from 0.
enum Reading {
    Parameter(usize),
    Measure(Measure),
    First(usize),
    Last(usize),
    /// The number of stable eigenvalues or multipliers.
    Stable,
    /// A place among the real and imaginary parts of those.
    Spectrum(usize),
}

pub(super) struct Outputs {
    /// The number of each of the model's parameters.
    pub numbers: Vec<usize>,
    measured: Vec<(usize, Formula, Vec<Reading>)>,
    of_connections: homcont::Outputs,
    is_map: bool,
}

impl Outputs {
    /// Fails with a constant that needs what cannot be measured.
    pub fn new(
        constants: &Constants,
        equations: &Equations,
        free: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<Self, Refusal> {
        let mut measured = Vec::new();
        for measure in &equations.pvls {
            let (number, line) = (measure.number, measure.line);
            if free.contains(&number) || (number == PERIOD && matches!(constants.problem, -1 | 2)) {
                return Err((
                    "ICP",
                    format!("PVLS changes PAR({number}) on line {line}, which is free; that is not supported"),
                ));
            }
            let readings = |formula: &Formula| formula.inputs.iter().map(|input| reading(input, constants)).collect();
            if let Some(formula) = &measure.value
                && let Some(readings) = readings(formula)
            {
                measured.push((number, formula.clone(), readings));
                continue;
            }
            let fault = format!("the value that PVLS gives PAR({number}) on line {line} is not supported");
            let is_in = |marks: &[(usize, f64)]| marks.iter().any(|&(own, _)| own == number);
            let uses = [
                ("ICP", constants.free.contains(&number)),
                ("UZR", is_in(&constants.marks)),
                ("UZSTOP", is_in(&constants.stopping_marks)),
            ];
            if let Some((key, _)) = uses.into_iter().find(|&(_, is_used)| is_used) {
                return Err((key, format!("{fault}, and {key} needs it")));
            }
            notes.push(format!("{fault}; it keeps its first value"));
        }
        Ok(Self {
            numbers: equations.parameter_numbers.clone(),
            measured,
            of_connections: homcont::Outputs::new(constants),
            is_map: constants.problem == -1,
        })
    }

    pub fn is_measured(&self, number: usize) -> bool {
        self.measured.iter().any(|(own, ..)| *own == number) || self.of_connections.is_test(number)
    }

    /// The position of a parameter among the model's.
    pub fn position(&self, number: usize) -> usize {
        self.numbers.partition_point(|&own| own < number)
    }

    /// The model's parameters among `all`.
    pub fn of_model(&self, all: &[f64]) -> Vec<f64> {
        self.numbers.iter().map(|number| all[number - 1]).collect()
    }

    /// All parameters at `station`. Those that it does not know are as in `start`.
    pub fn at(&self, station: &Station, start: &[f64]) -> Vec<f64> {
        let (mut all, point, states) = (start.to_vec(), &station.point, &station.profile.states);
        let of_hopf = point.frequency.filter(|&frequency| frequency > 0.0).map(|frequency| TAU / frequency);
        let period = point.period.or(self.is_map.then_some(1.0)).or(of_hopf);
        let own =
            [(PERIOD, period), (ANGLE, station.angle)].into_iter().filter_map(|(number, value)| Some((number, value?)));
        for (number, value) in own.chain(self.numbers.iter().copied().zip(point.parameters.iter().copied())) {
            all[number - 1] = value;
        }
        let read = |reading: &Reading| match *reading {
            Reading::Parameter(i) => all.get(i).copied().unwrap_or(0.0),
            Reading::Measure(measure) => measure.of(point, &station.moments),
            Reading::First(i) => states[0][i],
            Reading::Last(i) => states[states.len() - 1][i],
            Reading::Stable => stable_count(station) as f64,
            Reading::Spectrum(k) => {
                spectrum(station, self.is_map).get(k / 2).map_or(0.0, |value| [value.re, value.im][k % 2])
            }
        };
        let values = self.measured.iter().map(|(number, formula, inputs)| (number, formula.eval(|k| read(&inputs[k]))));
        for (number, value) in values.collect::<Vec<_>>() {
            all[number - 1] = value;
        }
        station.connection.iter().for_each(|measures| self.of_connections.write(measures, &mut all));
        all
    }
}

fn reading(input: &Input, constants: &Constants) -> Option<Reading> {
    let n = constants.dimension;
    let below = |index: i64, count: usize| usize::try_from(index).ok()?.checked_sub(1).filter(|&i| i < count);
    Some(match *input {
        Input::State(index) => Reading::First(index - 1),
        Input::Parameter(number) => Reading::Parameter(number - 1),
        Input::Time => return None,
        Input::Getp(ref code, index) => match code.as_str() {
            "NRM" => Reading::Measure(Measure::NormOf(below(index, n)?)),
            "INT" => Reading::Measure(Measure::Mean(below(index, n)?)),
            "MAX" => Reading::Measure(Measure::Greatest(below(index, n)?)),
            "MIN" => Reading::Measure(Measure::Least(below(index, n)?)),
            "BV0" => Reading::First(below(index, n)?),
            "BV1" => Reading::Last(below(index, n)?),
            "STA" => Reading::Stable,
            "EIG" => Reading::Spectrum(below(index, 2 * n)?),
            _ => return None,
        },
    })
}

/// The number of eigenvalues or multipliers that do not grow.
pub(super) fn stable_count(Station { point, profile, .. }: &Station) -> usize {
    let decisive = point.exponents.iter().skip(profile.is_orbit().into());
    point.state.len() - decisive.filter(|exponent| exponent.re > 0.0).count()
}

/// In AUTO's order: the least stable first, but for a cycle the nearest to the unit circle, after the trivial one.
pub(super) fn spectrum(station: &Station, is_map: bool) -> Vec<Complex<f64>> {
    let (mut exponents, is_cycle) = (station.point.exponents.clone(), station.profile.is_orbit());
    let rank = |exponent: &Complex<f64>| if is_cycle { exponent.re.exp_m1().abs() } else { -exponent.re };
    let trivial = usize::from(is_cycle).min(exponents.len());
    exponents[trivial..].sort_by(|a, b| rank(a).total_cmp(&rank(b)).then(b.im.total_cmp(&a.im)));
    if is_cycle || is_map { exponents.iter().map(multiplier).collect() } else { exponents }
}
