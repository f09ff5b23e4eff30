//! A constants file: `c.NAME`, `r.NAME` or `fort.2`.

mod syntax;
mod values;

pub(crate) use values::fortran_number;

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use self::syntax::Assignment;
use self::values::Typed;
use crate::input::{Source, StudyError};

/// The number of the parameter that holds the period.
pub(crate) const PERIOD: usize = 11;
/// That of the one that holds the time, with `IPS = -2`.
pub(crate) const TIME: usize = 14;
/// The step that a `DS` of 0 stands for.
const USUAL_STEP: f64 = 0.1;

/// Constants that steer AUTO's own iterations and printing, or say what is computed here in any case.
const WITHOUT_EFFECT: [&str; 12] =
    ["IAD", "IID", "ITMX", "ITNW", "NWTN", "JAC", "EPSL", "EPSU", "EPSS", "NUNSTAB", "NSTAB", "ITWIST"];

/// The constants that only `IPS = 9` reads.
#[derive(Debug, Clone)]
pub(crate) struct HomCont {
    /// `IEQUIB` and `ISTART`
    pub equilibrium: i64,
    pub start: i64,
    /// Whether `IREV` is given.
    pub is_reversible: bool,
    /// `IFIXED` and `IPSI`
    pub fixed: Vec<usize>,
    pub tests: Vec<usize>,
}

/// Where a run starts: `IRS`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Restart {
    /// From STPNT, or the `dat` file.
    None,
    Label(usize),
    /// The solution with this position, from 1, among those of a type such as `HB`.
    Typed(String, usize),
    /// The solution with this position in the file, from 1.
    Position(usize),
}

/// The constants, with AUTO's defaults. Parameters and variables go by their numbers, from 1.
#[derive(Debug, Clone)]
pub(crate) struct Constants {
    /// `NDIM`
    pub dimension: usize,
    /// `IPS`
    pub problem: i64,
    /// `IRS`
    pub restart: Restart,
    /// `ILP`
    pub fold_detection: i64,
    /// `ICP`
    pub free: Vec<usize>,
    /// `NBC` and `NINT`
    pub conditions: [usize; 2],
    /// `NTST` and `NCOL`
    pub intervals: usize,
    pub degree: usize,
    /// `ISP`
    pub detection: i64,
    /// `ISW`
    pub switch: i64,
    /// `IPLT`
    pub measure: i64,
    /// `NMX`, where 0 is no limit, and `NPR`
    pub max_points: usize,
    pub label_every: usize,
    /// `RL0` and `RL1`; infinite if not given.
    pub parameter_bounds: (f64, f64),
    /// `A0` and `A1`; infinite if not given.
    pub measure_bounds: (f64, f64),
    /// `MXBF`
    pub max_switches: i64,
    /// `DS`, `DSMIN`, `DSMAX` and `IADS`
    pub step: f64,
    pub min_step: f64,
    pub max_step: f64,
    pub adapts_step: bool,
    /// `NPAR`
    pub parameter_count: usize,
    /// `THL` and `THU`
    pub parameter_weights: Vec<(usize, f64)>,
    pub variable_weights: Vec<(usize, f64)>,
    /// `UZR`
    pub marks: Vec<(usize, f64)>,
    /// `UZSTOP`, and the entries of `UZR` with a minus sign.
    pub stopping_marks: Vec<(usize, f64)>,
    /// `SP` and `STOP`: a type such as `LP`, and the count after it.
    pub special: Vec<(String, Option<usize>)>,
    pub stops: Vec<(String, Option<usize>)>,
    /// `parnames` and `unames`
    pub parameter_names: Vec<(usize, String)>,
    pub variable_names: Vec<(usize, String)>,
    /// `PAR` and `U`
    pub parameter_values: Vec<(usize, f64)>,
    pub variable_values: Vec<(usize, f64)>,
    /// `IBR` and `LAB`, where 0 is automatic.
    pub first_branch: usize,
    pub first_label: usize,
    /// `TY`: the type that the first solution is taken to have.
    pub start_type: Option<String>,
    /// `e`, `s`, `sv` and `dat`
    pub equation_name: Option<String>,
    pub restart_name: Option<String>,
    pub save_name: Option<String>,
    pub orbit_name: Option<String>,
    pub homcont: HomCont,
    /// What may not mean what it seems to, a sentence each.
    pub remarks: Vec<String>,
    places: HashMap<String, Range<usize>>,
}

impl Default for Constants {
    fn default() -> Self {
        let unbounded = (f64::NEG_INFINITY, f64::INFINITY);
        Self {
            dimension: 2,
            problem: 1,
            restart: Restart::None,
            fold_detection: 1,
            free: vec![1],
            conditions: [0; 2],
            intervals: 20,
            degree: 4,
            detection: 2,
            switch: 1,
            measure: 0,
            max_points: 0,
            label_every: 0,
            parameter_bounds: unbounded,
            measure_bounds: unbounded,
            max_switches: 10,
            step: 0.01,
            min_step: 0.005,
            max_step: 0.1,
            adapts_step: true,
            parameter_count: 36,
            parameter_weights: Vec::new(),
            variable_weights: Vec::new(),
            marks: Vec::new(),
            stopping_marks: Vec::new(),
            special: Vec::new(),
            stops: Vec::new(),
            parameter_names: Vec::new(),
            variable_names: Vec::new(),
            parameter_values: Vec::new(),
            variable_values: Vec::new(),
            first_branch: 0,
            first_label: 0,
            start_type: None,
            equation_name: None,
            restart_name: None,
            save_name: None,
            orbit_name: None,
            homcont: HomCont { equilibrium: 1, start: 5, is_reversible: false, fixed: Vec::new(), tests: Vec::new() },
            remarks: Vec::new(),
            places: HashMap::new(),
        }
    }
}

impl Constants {
    /// Those of the first run in the file.
    pub fn read(source: &Source) -> Result<Self, StudyError> {
        Ok(Self::of_runs(source)?.swap_remove(0))
    }

    /// Those of each run in the file, which has at least one.
    pub fn of_runs(source: &Source) -> Result<Vec<Self>, StudyError> {
        if source.text().trim().is_empty() {
            return Err(source.error(0..0, "the file of constants is empty".to_owned(), None));
        }
        syntax::runs(source)?.into_iter().map(|assignments| Self::of(source, assignments)).collect()
    }

    fn of(source: &Source, mut assignments: Vec<Assignment>) -> Result<Self, StudyError> {
        // A name may be used before it is given.
        assignments.sort_by_key(|assignment| !assignment.key.ends_with("names"));
        let mut constants = Self::default();
        let (mut signed_marks, mut repeated) = (Vec::new(), BTreeSet::new());
        for assignment in &assignments {
            constants.assign(source, assignment, &mut signed_marks)?;
            // Scripts change a constant by adding a line, so a second value is no mistake.
            let key = &assignment.key;
            if constants.places.insert(key.clone(), assignment.span.clone()).is_some() {
                repeated.insert(key);
            }
        }
        let remark = |key| format!("The constant {key} is given more than once; as in AUTO, the last value holds.");
        constants.remarks = repeated.into_iter().map(remark).collect();
        for ((low, high), [first, last]) in
            [(constants.parameter_bounds, ["RL0", "RL1"]), (constants.measure_bounds, ["A0", "A1"])]
        {
            if low > high {
                let message =
                    format!("the range from {first} = {low} to {last} = {high} is empty: its ends are reversed");
                return Err(constants.error(source, last, message));
            }
        }
        constants.fill_in();
        for (index, value, stops) in signed_marks {
            if stops { &mut constants.stopping_marks } else { &mut constants.marks }.push((index, value));
        }
        if let Some((index, _)) = constants.variable_values.iter().find(|(index, _)| *index > constants.dimension) {
            return Err(constants.error(
                source,
                "U",
                format!("there is no U({index}) with NDIM = {}", constants.dimension),
            ));
        }
        Ok(constants)
    }

    /// Sets what depends on several constants.
    fn fill_in(&mut self) {
        if !self.places.contains_key("THL") && self.problem == 2 {
            self.parameter_weights.push((PERIOD, 0.0));
        }
        if self.step == 0.0 {
            self.step = USUAL_STEP;
        }
        // A negative ILP or ISP stops the branch at the first such point, as in older versions.
        for (name, level) in [("LP", self.fold_detection), ("BP", self.detection)] {
            self.stops.extend((level < 0).then(|| (name.to_owned(), Some(1))));
        }
    }

    /// Whether the solutions are functions on a mesh.
    pub fn has_mesh(&self) -> bool {
        matches!(self.problem, 2 | 4 | 9)
    }

    /// An error at the constant `key`, or at the start of `source` if that is left to its default.
    pub fn error(&self, source: &Source, key: &str, message: String) -> StudyError {
        source.error(self.places.get(key).cloned().unwrap_or(0..0), message, None)
    }

    fn assign(
        &mut self,
        source: &Source,
        Assignment { key, span, value }: &Assignment,
        signed_marks: &mut Vec<(usize, f64, bool)>,
    ) -> Result<(), StudyError> {
        let read = Typed { source, key };
        let parameters = [&self.parameter_names[..], &[(PERIOD, "PERIOD".to_owned())]].concat();
        let marks = || -> Result<Vec<_>, StudyError> {
            let mut marks = Vec::new();
            for (index, values) in read.entries(value)? {
                let (index, stops) = read.signed_index(&index, &parameters)?;
                marks.extend(read.list(&values, |value| Ok((index, read.real(value)?, stops)))?);
            }
            Ok(marks)
        };
        match key.as_str() {
            "NDIM" => self.dimension = read.within(value, 1, 100_000)?,
            "IPS" => self.problem = read.integer(value)?,
            "IRS" => {
                self.restart = match read.integer(value) {
                    Ok(0) => Restart::None,
                    Ok(negative @ ..0) => Restart::Position(-negative as usize),
                    Ok(label) => Restart::Label(label as usize),
                    Err(_) => read.counted_type(value).map(|(name, count)| Restart::Typed(name, count.unwrap_or(1)))?,
                }
            }
            "ILP" => self.fold_detection = read.integer(value)?,
            "ICP" => self.free = read.list(value, |item| read.index(item, &parameters))?,
            "NTST" => self.intervals = read.within(value, 0, 100_000)?,
            "NCOL" => self.degree = read.within(value, 0, 7)?,
            "NBC" => self.conditions[0] = read.within(value, 0, 100_000)?,
            "NINT" => self.conditions[1] = read.within(value, 0, 100_000)?,
            "ISP" => self.detection = read.integer(value)?,
            "ISW" => self.switch = read.integer(value)?,
            "IPLT" => self.measure = read.integer(value)?,
            "NMX" => self.max_points = read.count(value)?,
            "NPR" => self.label_every = read.count(value)?,
            "RL0" => self.parameter_bounds.0 = read.real(value)?,
            "RL1" => self.parameter_bounds.1 = read.real(value)?,
            "A0" => self.measure_bounds.0 = read.real(value)?,
            "A1" => self.measure_bounds.1 = read.real(value)?,
            "MXBF" => self.max_switches = read.integer(value)?,
            "DS" if read.word(value)? == "-" => self.step = -self.step,
            "DS" => self.step = read.real(value)?,
            "DSMIN" => self.min_step = read.real(value)?.abs(),
            "DSMAX" => self.max_step = read.real(value)?.abs(),
            "IADS" => self.adapts_step = read.integer(value)? != 0,
            "NPAR" => self.parameter_count = read.within(value, 0, 100_000)?,
            "THL" => self.parameter_weights = read.numbers(value, &parameters)?,
            "THU" => self.variable_weights = read.numbers(value, &self.variable_names)?,
            "UZR" => *signed_marks = marks()?,
            "UZSTOP" => self.stopping_marks = marks()?.into_iter().map(|(index, value, _)| (index, value)).collect(),
            "SP" => self.special = read.list(value, |item| read.counted_type(item))?,
            "STOP" => self.stops = read.list(value, |item| read.counted_type(item))?,
            "parnames" => self.parameter_names = read.names(value)?,
            "unames" => self.variable_names = read.names(value)?,
            "PAR" => self.parameter_values = read.numbers(value, &parameters)?,
            "U" => self.variable_values = read.numbers(value, &self.variable_names)?,
            "IBR" => self.first_branch = read.count(value)?,
            "LAB" => self.first_label = read.count(value)?,
            "TY" => self.start_type = read.name(value)?,
            "e" => self.equation_name = read.name(value)?,
            "s" => self.restart_name = read.name(value)?,
            "sv" => self.save_name = read.name(value)?,
            "dat" => self.orbit_name = read.name(value)?,
            "IEQUIB" => self.homcont.equilibrium = read.integer(value)?,
            "ISTART" => self.homcont.start = read.integer(value)?,
            "IREV" => self.homcont.is_reversible = !read.list(value, |item| read.integer(item))?.is_empty(),
            "IFIXED" => self.homcont.fixed = read.list(value, |item| read.within(item, 0, 16))?,
            "IPSI" => self.homcont.tests = read.list(value, |item| read.within(item, 0, 16))?,
            // The direction is always written.
            "IIS" => {}
            _ if WITHOUT_EFFECT.contains(&key.as_str()) => drop(read.list(value, |item| read.real(item))?),
            _ => return Err(source.error(span.clone(), format!("AUTO has no constant `{key}`"), None)),
        }
        Ok(())
    }
}
