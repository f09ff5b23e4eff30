//! A diagram file, `fort.7` or `b.NAME`, and the table of its labelled points.

use std::collections::BTreeMap;

use super::{Code, Constants, PERIOD};
use crate::diagram::{Kind, Point};

/// There are columns for variables until these and the parameters are so many.
const MOST_VALUES: usize = 7;
/// The numbers of points start again after this one.
const LAST_POINT: usize = 9999;

/// Fortran's `ESw.dEe`.
pub(super) fn scientific(number: f64, width: usize, decimals: usize, exponent_digits: usize) -> String {
    let text = format!("{:.decimals$E}", number + 0.0);
    let parts = text.split_once('E').and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?)));
    let places = exponent_digits + 1;
    let text = parts.map_or(text.clone(), |(digits, exponent)| format!("{digits}E{exponent:+0places$}"));
    format!(" {text:>0$}", width - 1)
}

/// The number under which the point at this position, from 1, is written.
pub(crate) fn point_number(position: usize) -> usize {
    (position - 1) % LAST_POINT + 1
}

/// The second column, which `IPLT` chooses.
#[derive(Clone, Copy)]
pub(crate) enum Measure {
    Norm,
    Greatest(usize),
    Least(usize),
    Mean(usize),
    NormOf(usize),
}

impl Measure {
    fn chosen(constants: &Constants) -> Self {
        let (n, place) = (constants.dimension, (constants.measure.unsigned_abs() as usize).wrapping_sub(1));
        match (constants.measure > 0, place / n) {
            (true, 0) => Self::Greatest(place),
            (false, 0) => Self::Least(place),
            (true, 1) => Self::Mean(place % n),
            (true, 2) if constants.has_mesh() => Self::NormOf(place % n),
            (true, 2) => Self::Mean(place % n),
            _ => Self::Norm,
        }
    }

    /// The value of the second column. `THU` weighs the norm of a cycle, but not that of an equilibrium.
    pub fn principal(constants: &Constants, point: &Point, moments: &[(f64, f64)]) -> f64 {
        let (measure, mut moments) = (Self::chosen(constants), moments.to_vec());
        if matches!(measure, Self::Norm) && constants.has_mesh() {
            for (number, (_, square)) in (1..).zip(&mut moments) {
                *square *=
                    constants.variable_weights.iter().rfind(|(own, _)| *own == number).map_or(1.0, |(_, w)| w.abs());
            }
        }
        measure.of(point, &moments)
    }

    /// `moments` are each variable's mean and mean square.
    pub fn of(self, point: &Point, moments: &[(f64, f64)]) -> f64 {
        let extent = |i: usize| point.extent.get(i).copied().unwrap_or((point.state[i], point.state[i]));
        match self {
            Self::Norm => moments.iter().map(|(_, square)| square).sum::<f64>().sqrt(),
            Self::Greatest(i) => extent(i).1,
            Self::Least(i) => extent(i).0,
            Self::Mean(i) => moments[i].0,
            Self::NormOf(i) => moments[i].1.sqrt(),
        }
    }
}

pub(crate) struct Row {
    pub code: Code,
    pub label: usize,
    pub is_stable: bool,
    pub values: Vec<f64>,
}

/// One branch in one direction.
pub(crate) struct Branch {
    pub number: usize,
    of_cycles: bool,
    preamble: String,
    headings: Vec<String>,
    pub rows: Vec<Row>,
}

fn shown_variables(constants: &Constants) -> usize {
    constants.dimension.min(MOST_VALUES.saturating_sub(constants.free.len()))
}

/// The columns of a row, from all `parameters` by their numbers.
pub(crate) fn row_values(constants: &Constants, parameters: &[f64], point: &Point, moments: &[(f64, f64)]) -> Vec<f64> {
    let variables = (0..shown_variables(constants)).map(|i| Measure::Greatest(i).of(point, moments));
    let mut values: Vec<f64> = constants.free.iter().map(|number| parameters[number - 1]).collect();
    values.splice(1..1, [Measure::principal(constants, point, moments)].into_iter().chain(variables));
    values
}

impl Branch {
    /// `curve` is the type of its points.
    pub fn new(constants: &Constants, number: usize, curve: Kind) -> Self {
        let of_cycles = constants.problem == 2;
        let named =
            |names: &[(usize, String)], number| names.iter().rfind(|(n, _)| *n == number).map(|(_, name)| name.clone());
        let variable = |prefix: &str, i: usize| {
            let name = named(&constants.variable_names, i + 1).unwrap_or_else(|| format!("U({})", i + 1));
            if constants.has_mesh() { format!("{prefix} {name}") } else { name }
        };
        let parameter = |&number: &usize| {
            let unnamed = || if number == PERIOD && of_cycles { "PERIOD".to_owned() } else { format!("PAR({number})") };
            named(&constants.parameter_names, number).unwrap_or_else(unnamed)
        };
        let measure = match Measure::chosen(constants) {
            Measure::Norm => "L2-NORM".to_owned(),
            Measure::Greatest(i) => variable("MAX", i),
            Measure::Least(i) => variable("MIN", i),
            Measure::Mean(i) => variable("INTEGRAL", i),
            Measure::NormOf(i) => variable("L2-NORM", i),
        };
        let mut headings: Vec<String> = constants.free.iter().map(parameter).collect();
        headings.splice(1..1, [measure].into_iter().chain((0..shown_variables(constants)).map(|i| variable("MAX", i))));
        Self { number, of_cycles, preamble: preamble(constants, curve), headings, rows: Vec::new() }
    }

    fn headings(&self, width: usize) -> String {
        self.headings.iter().map(|heading| format!("  {heading:^0$.0$}", width - 2)).collect()
    }

    /// Its part of the file. Cycles have a negative branch, and stable solutions a negative point.
    pub fn text(&self) -> String {
        let branch = self.number as i64 * if self.of_cycles { -1 } else { 1 };
        let line = |(position, row): (usize, &Row)| {
            let point = point_number(position) as i64 * if row.is_stable { -1 } else { 1 };
            let values: String = row.values.iter().map(|&value| scientific(value, 19, 10, 3)).collect();
            format!("{branch:4} {point:5} {:3} {:4}{values}\n", row.code.0, row.label)
        };
        let rows: String = (1..).zip(&self.rows).map(line).collect();
        format!("{}   0\n   0    PT  TY  LAB{}\n{rows}", self.preamble, self.headings(19))
    }

    /// Its labelled points, as AUTO prints them.
    pub fn summary(&self) -> String {
        let line = |(position, row): (usize, &Row)| {
            let values: String = row.values.iter().map(|&value| scientific(value, 14, 5, 2)).collect();
            let name = row.code.name().replace("RG", "");
            format!("{:4} {:5}  {name:2} {:4}{values}\n", self.number, point_number(position), row.label)
        };
        let rows: String = (1..).zip(&self.rows).filter(|(_, row)| row.label > 0).map(line).collect();
        format!("\n  BR    PT  TY  LAB{}\n{rows}", self.headings(14).trim_end())
    }
}

/// The constants that AUTO's readers take from the head of a branch.
fn preamble(constants: &Constants, curve: Kind) -> String {
    let Constants { dimension, problem, intervals, degree, detection, switch, measure, max_points, .. } = constants;
    let number = |value: f64| scientific(value.clamp(-1e300, 1e300), 12, 4, 2);
    let bounds = [constants.parameter_bounds, constants.measure_bounds].map(|(low, high)| number(low) + &number(high));
    let [step, min_step, max_step] = [constants.step, constants.min_step, constants.max_step].map(number);
    let mut lines = vec![
        bounds.concat(),
        format!("  DS  ={step}  DSMIN={min_step}  DSMAX={max_step}"),
        format!("  NDIM= {dimension:3}   IPS = {problem:3}   ILP = {:3}", constants.fold_detection),
        format!("  NTST= {intervals:3}   NCOL= {degree:3}   ISP = {detection:3}"),
        format!(
            "  ISW = {switch:3}   IPLT= {measure:3}   NBC = {:3}   NINT= {:3}",
            constants.conditions[0], constants.conditions[1]
        ),
        format!(
            "  NMX= {max_points:4}   NPR= {:4}   MXBF= {:3}   IADS= {:3}",
            constants.label_every,
            constants.max_switches,
            u8::from(constants.adapts_step)
        ),
        format!("  NPAR= {:3}", constants.parameter_count),
    ];
    lines.extend(constants.equation_name.iter().map(|name| format!("  e = '{name}'")));
    let tables = [
        ("THL", &constants.parameter_weights),
        ("THU", &constants.variable_weights),
        ("UZR", &constants.marks),
        ("UZSTOP", &constants.stopping_marks),
    ];
    lines.extend(
        tables
            .into_iter()
            .filter(|(key, own)| *key == "THL" || !own.is_empty())
            .map(|(key, own)| format!("  {key} = {}", table(own))),
    );
    for (key, types) in
        [("SP", &constants.special), ("STOP", &constants.stops)].into_iter().filter(|(_, own)| !own.is_empty())
    {
        let entry = |(name, count): &(String, Option<usize>)| {
            format!("'{name}{}'", count.map_or_else(String::new, |count| count.to_string()))
        };
        lines.push(format!("  {key} = [{}]", types.iter().map(entry).collect::<Vec<_>>().join(", ")));
    }
    for (key, names) in [("parnames", &constants.parameter_names), ("unames  ", &constants.variable_names)] {
        let entries: Vec<String> = names.iter().map(|(number, name)| format!("{number}: '{name}'")).collect();
        lines.extend((!names.is_empty()).then(|| format!("  {key} = {{{}}}", entries.join(", "))));
    }
    let free: String = constants.free.iter().map(|number| format!(" {number:3}")).collect();
    lines.push(format!("  User-specified parameter{}:      {free}", if constants.free.len() > 1 { "s" } else { "" }));
    lines.extend(Code::of(curve).map(|code| format!("  Branch type: {:2}    TY = '{} '", code.0, code.name())));
    lines.iter().map(|line| format!("   0 {line}\n")).collect()
}

/// Such as `{1: [0.5, 2.0], 3: 1.0}`.
fn table(entries: &[(usize, f64)]) -> String {
    let mut lists: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    entries.iter().for_each(|&(number, value)| lists.entry(number).or_default().push(value));
    let entry = |(number, values): (usize, Vec<f64>)| match values[..] {
        [value] => format!("{number}: {value:?}"),
        _ => format!("{number}: {values:?}"),
    };
    format!("{{{}}}", lists.into_iter().map(entry).collect::<Vec<_>>().join(", "))
}
