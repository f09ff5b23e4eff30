//! The rows and the labelled solutions of a run, as they are found.

use super::homcont;
use super::outputs::{spectrum, stable_count};
use super::plan::Plan;
use crate::branch::paced::Station;
use crate::diagram::Kind;
use crate::interop::auto::{Branch, Code, PERIOD, Row, Solution, diagnostics, point_number, row_values};

#[derive(Default)]
pub(super) struct Ledger {
    pub branches: Vec<Branch>,
    pub solutions: Vec<Solution>,
    /// What the diagnostics say of each row.
    pub diagnostics: String,
    pub notes: Vec<String>,
    pub unfinished: Vec<String>,
}

impl Ledger {
    /// Adds what a `later` run has found.
    pub fn append(&mut self, later: Self) {
        self.branches.extend(later.branches);
        self.solutions.extend(later.solutions);
        self.diagnostics += &later.diagnostics;
        self.notes.extend(later.notes);
        self.unfinished.extend(later.unfinished);
    }

    /// Adds a row to `branch`, and a solution unless `code` is 0. Its label follows so many `earlier` ones besides these.
    pub fn enter(&mut self, plan: &Plan, branch: &mut Branch, (code, earlier): (Code, usize), station: &Station) {
        let mut parameters = plan.outputs.at(station, &plan.start.solution.parameters);
        let in_window = station.connection.is_some().then(|| homcont::in_window(station, parameters[PERIOD - 1]));
        if in_window.is_some() {
            // The files have no way to say that a test does not apply.
            parameters.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        }
        let station = in_window.as_ref().unwrap_or(station);
        let (constants, point) = (&plan.constants, &station.point);
        let values = row_values(constants, &parameters, point, &station.moments);
        // A bifurcation ends the stretch that leads to it.
        let was_stable = branch.rows.last().is_some_and(|row| row.is_stable);
        let is_stable = plan.curve.codimension() == Some(0)
            && !matches!(constants.problem, 0 | homcont::PROBLEM)
            && point.stable.unwrap_or(was_stable);
        let (code, mut label) = (code.on(plan.curve), 0);
        if code != Code::default() {
            let first = if constants.first_label > 0 { constants.first_label } else { plan.start.last_numbers.1 + 1 };
            label = first + earlier + self.solutions.len();
            let point = point_number(branch.rows.len() + 1);
            self.solutions.push(Solution {
                branch: branch.number,
                point,
                code,
                label,
                parameters,
                ..solution(plan, station)
            });
        }
        let (row, is_map) = (Row { code, label, is_stable, values }, constants.problem == -1);
        let spectrum = if constants.problem == 0 { Vec::new() } else { spectrum(station, is_map) };
        let (position, are_multipliers) = (branch.rows.len() + 1, station.profile.is_orbit());
        self.diagnostics +=
            &diagnostics::of_row(branch.number, position, &row, are_multipliers, (&spectrum, stable_count(station)));
        branch.rows.push(row);
    }
}

/// The unknowns at `station`, and their direction: that in which a positive DS would go on.
fn solution(plan: &Plan, station: &Station) -> Solution {
    let (constants, mut profile) = (&plan.constants, station.profile.clone());
    let slope = |number: usize| match plan.free.iter().position(|&own| own == number) {
        Some(axis) => station.slopes[axis],
        None => f64::from(number == PERIOD) * station.period_slope,
    };
    // AUTO's system for a curve also has the eigenvector, at a Hopf point w^2, and the second parameter.
    if let Some(critical) = &station.critical {
        let square =
            station.point.frequency.filter(|_| plan.curve == Kind::Hopf).map(|frequency| frequency * frequency);
        let second = station.point.parameters[plan.outputs.position(plan.free[1])];
        profile.states[0].extend(critical.iter().copied().chain(square).chain([second]));
        // The derivatives of these are not known. Given no direction, AUTO computes one.
        profile.changes.clear();
    }
    let sense = constants.step.signum();
    profile.changes.iter_mut().flatten().for_each(|change| *change *= sense);
    Solution {
        switch: if plan.only_prepares() { -2 } else { constants.switch },
        problem: constants.problem,
        dimension: constants.dimension,
        profile,
        slopes: plan.active().into_iter().map(|number| (number, sense * slope(number))).collect(),
        ..Solution::default()
    }
}
