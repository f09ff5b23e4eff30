//! A checked run, and its constants in the terms of the engine.

use std::sync::Arc;

use super::AutoRun;
use super::choices::{Refusal, check, free, goal};
use super::homcont;
use super::outputs::Outputs;
use super::start::Start;
use crate::branch::paced::{Departure, Goal, Pace};
use crate::diagram::Kind;
use crate::input::{Source, StudyError};
use crate::interop::auto::{
    Code, Conditions, Constants, Naming, PERIOD, Solution, TIME, read_equations, read_extension,
};
use crate::model::{BoundaryConditions, Model};

/// A map's orbit has at most this period.
const MAX_ITERATES: f64 = 1024.0;

/// A checked run.
pub(super) struct Plan {
    pub constants: Constants,
    pub model: Arc<Model>,
    /// Those of a boundary-value problem.
    pub conditions: Option<Arc<BoundaryConditions>>,
    pub outputs: Outputs,
    pub start: Start,
    pub goal: Goal,
    /// The type of the points of the branch.
    pub curve: Kind,
    /// The numbers of the model's parameters that are free.
    pub free: Vec<usize>,
    pub notes: Vec<String>,
}

impl Plan {
    /// `solutions` holds the start, if that has come with the constants.
    pub fn new(
        run: &AutoRun,
        source: &Source,
        mut constants: Constants,
        solutions: Option<&Source>,
    ) -> Result<Self, StudyError> {
        check(&constants).map_err(|(key, message)| constants.error(source, key, message))?;
        let leading = match constants.problem {
            2 => 0,
            4 | homcont::PROBLEM => usize::MAX,
            _ => constants.switch.unsigned_abs().max(1) as usize,
        };
        let steered = if constants.problem == homcont::PROBLEM { homcont::freedom(&constants) } else { usize::MAX };
        let needed = constants
            .free
            .iter()
            .take(steered)
            .enumerate()
            .filter(|&(place, &number)| number != PERIOD || place < leading);
        let naming = Naming {
            dimension: constants.dimension,
            variables: constants.variable_names.clone(),
            parameters: constants.parameter_names.clone(),
            needed: needed.map(|(_, &number)| number).chain((constants.problem == -2).then_some(TIME)).collect(),
            free: constants.free.clone(),
            conditions: (constants.problem == 4).then_some(constants.conditions),
            sizes: vec![
                ("NBC", constants.conditions[0]),
                ("NIN", constants.conditions[1]),
                ("NDI", constants.dimension),
                ("NDX", constants.dimension),
            ],
            folder: run.folder.clone(),
        };
        let text = Source::read(&run.equation_file())?;
        let mut equations = read_equations(&text, &naming)?;
        if constants.problem == -1 {
            equations.model.equations.iter_mut().for_each(|(head, _)| *head = head.replace('\'', "(t+1)"));
        }
        let model = Arc::new(equations.model.compile().map_err(|error| text.error(0..0, error.error.message, None))?);
        let conditions = equations.conditions.as_ref().map(compiled).transpose();
        let conditions = conditions.map_err(|message| text.error(0..0, message, None))?.map(Arc::new);
        let mut start = Start::new(run, (source, solutions), &constants, &equations, &model)?;
        if let Some(stored) = start.fewer_variables {
            start.extend(stored, &read_extension(&text, &naming)?);
        }
        constants.equation_name = constants.equation_name.or(text.stem());
        let refuse = |(key, message): Refusal| constants.error(source, key, message);
        let reads_period = equations.parameter_numbers.binary_search(&PERIOD).is_ok_and(|position| {
            matches!(constants.problem, -1 | 2)
                || (constants.problem == homcont::PROBLEM && model.uses_parameter(position))
        });
        if reads_period {
            return Err(refuse((
                "IPS",
                "the equations read PAR(11), which holds the period; that is not supported".into(),
            )));
        }
        if constants.problem == -2
            && model.uses_parameter(equations.parameter_numbers.partition_point(|&own| own < TIME))
        {
            return Err(refuse((
                "IPS",
                "the equations read PAR(14), which holds the time; that is not supported".into(),
            )));
        }
        let goal = goal(&constants, &start.solution).map_err(refuse)?;
        let free = free(&constants, goal).map_err(refuse)?;
        let mut notes = [&equations.remarks[..], &constants.remarks].concat();
        let outputs = Outputs::new(&constants, &equations, &free, &mut notes).map_err(refuse)?;
        let curve = match goal {
            Goal::Curve(kind) => kind,
            Goal::GenericBranchPoints if constants.has_mesh() => Kind::CycleBranchPoint,
            Goal::GenericBranchPoints => Kind::BranchPoint,
            _ if constants.problem == 2 => Kind::Cycle,
            _ if constants.has_mesh() => Kind::Solution,
            _ => Kind::Equilibrium,
        };
        if constants.problem == 2 && curve != Kind::Cycle && !start.solution.profile.is_orbit() {
            constants.problem = 1;
        }
        Ok(Self { constants, model, conditions, outputs, start, goal, curve, free, notes })
    }

    /// Whether this is the first of the two runs that AUTO takes for a curve of bifurcating cycles or solutions.
    pub fn only_prepares(&self) -> bool {
        self.constants.has_mesh() && self.curve.is_bifurcation() && self.start.solution.code.kind().is_some()
    }

    /// The number of the first branch. One that starts at a label of another kind takes that label's.
    pub fn first_branch(&self) -> usize {
        let start = &self.start.solution;
        match self.goal {
            _ if self.constants.first_branch > 0 => self.constants.first_branch,
            _ if start.label == 0 || self.only_prepares() || self.constants.switch == -1 => {
                self.start.last_numbers.0 + 1
            }
            Goal::Cycles | Goal::Curve(_) if start.code.kind().is_some() => start.label,
            _ => start.branch,
        }
    }

    /// The numbers of the free parameters as AUTO counts them: the period is one.
    pub fn active(&self) -> Vec<usize> {
        let mut active = self.free.clone();
        if self.constants.problem == 2 && self.goal != Goal::FixedPeriod {
            let place = self.constants.free.iter().position(|&number| number == PERIOD).filter(|&place| place == 0);
            active.insert(place.unwrap_or(active.len()), PERIOD);
        }
        active
    }

    pub fn departure(&self, from: &Solution, goal: Goal, sense: f64) -> Departure {
        let slope = |number: usize| from.slopes.iter().find(|(own, _)| *own == number).map_or(0.0, |&(_, slope)| slope);
        let (period, active) = (from.parameters[PERIOD - 1], self.active());
        let is_iterated = from.label > 0 && period.fract() == 0.0 && (1.0..=MAX_ITERATES).contains(&period);
        let has_same_parameters = from.slopes.iter().map(|(number, _)| number).take(active.len()).eq(&active);
        Departure {
            goal,
            kind: from.code.kind(),
            parameters: self.outputs.of_model(&from.parameters),
            profile: from.profile.resized(self.constants.dimension),
            period: Some(if self.constants.problem != -1 || is_iterated { period } else { 1.0 }),
            slopes: self.free.iter().map(|&number| slope(number)).collect(),
            period_slope: slope(PERIOD),
            // AUTO goes by the stored direction only along cycles.
            keeps_direction: from.profile.is_orbit()
                && has_same_parameters
                && from.switch != -2
                && from.code.curve() == Some(self.curve).filter(|curve| curve.is_bifurcation()),
            sense,
        }
    }

    /// The fastest that AUTO could go: its steps at most double.
    pub fn pace(&self) -> Pace {
        let constants = &self.constants;
        let weight = |weights: &[(usize, f64)], number: usize, default: f64| {
            weights.iter().rfind(|(own, _)| *own == number).map_or(default, |(_, weight)| weight.abs().sqrt())
        };
        let step = constants.step.abs();
        Pace {
            variable_weights: (1..=constants.dimension).map(|i| weight(&constants.variable_weights, i, 1.0)).collect(),
            parameter_weights: self
                .free
                .iter()
                .map(|&number| weight(&constants.parameter_weights, number, 1.0))
                .collect(),
            period_weight: weight(&constants.parameter_weights, PERIOD, 1.0),
            is_led_by_period: constants.problem == 2 && constants.free[0] == PERIOD,
            first_step: if constants.has_mesh() { step } else { 2.0 * step },
            step,
            max_step: if constants.adapts_step { constants.max_step.max(step) } else { step },
            mesh: (constants.intervals, constants.degree),
        }
    }

    /// The type whose code a point of this type has. A boundary-value problem shares those of cycles.
    pub fn coded_as(&self, kind: Kind) -> Kind {
        match kind {
            Kind::Fold if self.curve == Kind::Solution || self.conditions.is_some() => Kind::CycleFold,
            Kind::BranchPoint if self.conditions.is_some() => Kind::CycleBranchPoint,
            Kind::BogdanovTakens if self.constants.problem == -1 => Kind::Resonance1,
            _ => kind,
        }
    }

    /// Whether points of this type are labelled, by `ILP`, `ISP` and `SP`.
    pub fn detects(&self, kind: Kind) -> bool {
        let kind = self.coded_as(kind);
        let Some(code) = Code::of(kind) else { return false };
        let (constants, level) = (&self.constants, self.constants.detection.abs());
        let by_default = match kind {
            Kind::Fold | Kind::CycleFold | Kind::CycleCusp => constants.fold_detection != 0,
            Kind::BranchPoint => level != 0,
            Kind::CycleBranchPoint => matches!(level, 2 | 3),
            Kind::PeriodDoubling | Kind::Torus if constants.problem == 2 => matches!(level, 2 | 4),
            Kind::Mark => true,
            _ if constants.problem == 2 => level != 0,
            _ => constants.problem != 0 && !matches!(level, 0 | 3),
        };
        let choice = constants.special.iter().rfind(|(name, _)| name == code.on(self.curve).name());
        choice.map_or(by_default, |(_, count)| *count != Some(0))
    }
}

fn compiled(conditions: &Conditions) -> Result<BoundaryConditions, String> {
    let names = conditions.names.compile().map_err(|error| error.error.message)?;
    let compile = |texts: &[String]| {
        texts.iter().map(|text| names.expression(text).map_err(|error| error.message)).collect::<Result<_, _>>()
    };
    Ok(BoundaryConditions {
        arguments: names.dimension(),
        ends: compile(&conditions.ends)?,
        integrands: compile(&conditions.integrands)?,
        has_reference: conditions.has_reference,
    })
}
