//! One integration, and the rows that XPPAUT would keep of it.

use super::delays::Delays;
use super::events::Events;
use super::section::Sectioner;
use super::stepper::{Equations, Stepper};
use crate::interop::xpp::{Method, Ode, Settings, System, numeral};

/// XPPAUT stores single precision.
pub(super) type Rows = Vec<Vec<f32>>;

pub(super) struct Orbit<'a> {
    ode: &'a Ode,
    system: &'a System,
    settings: &'a Settings,
    stepper: Stepper<'a>,
    events: Events<'a>,
    /// The variables, and then the time.
    pub state: Vec<f64>,
    /// The file's, and then the delayed values.
    pub parameters: Vec<f64>,
    pub notes: Vec<String>,
}

/// How many rows follow the first. A part of a row counts as one, and so does a negative `total`.
pub(super) fn row_count(settings: &Settings) -> i64 {
    let (dt, per_row) = (settings.dt.abs(), settings.steps_per_row.min(1 << 31) as i64);
    let steps = if settings.method == Method::Discrete { settings.total } else { (settings.total + 0.1 * dt) / dt };
    ((steps as i64).saturating_add(per_row - 1) / per_row).max(i64::from(steps <= -1.0))
}

impl<'a> Orbit<'a> {
    pub fn new(ode: &'a Ode, system: &'a System, equations: &'a Equations<'a>, settings: &'a Settings) -> Self {
        let mut parameters = settings.parameters.clone();
        parameters.resize(system.clocked.parameters().len(), 0.0);
        Self {
            ode,
            system,
            settings,
            stepper: Stepper::new(equations, settings),
            events: Events::new(&system.rules),
            state: [&settings.start[..], &[settings.t0]].concat(),
            parameters,
            notes: Vec::new(),
        }
    }

    /// Adds its rows. An end that the file's own options call for is a note, and any other an error.
    pub fn follow(&mut self, delays: &mut Delays, rows: &mut Rows) -> Result<(), String> {
        let outcome = self.fill(delays, rows).map_err(|reason| format!("at t = {}, {reason}", self.time() as f32));
        if self.stepper.has_fallen_back && outcome.is_ok() {
            self.notes.push("part of the orbit has only the accuracy of `toler` and `atoler`".to_owned());
        }
        if self.events.has_missed {
            self.notes.push("a step ends exactly where a `global` condition is 0, and XPPAUT skips that event".into());
        }
        outcome
    }

    fn fill(&mut self, delays: &mut Delays, rows: &mut Rows) -> Result<(), String> {
        let settings = self.settings;
        delays.recall(self.settings, &mut self.parameters)?;
        // XPPAUT looks for events at the start both before and after it stores the first row.
        self.look_for_events(&self.state.clone());
        if settings.section.kind.is_none() && settings.t0.abs() >= settings.transient {
            self.store(&self.row(&self.state), rows);
        }
        self.look_for_events(&self.state.clone());
        self.remember(delays)?;
        let mut sectioner = Sectioner::new(&settings.section, self.row(&self.state));
        for count in 1..=row_count(settings) {
            if rows.len() >= settings.max_rows {
                self.notes.push(format!("the output ends at t = {}, as `maxstor` is reached", self.time() as f32));
                break;
            }
            for _ in 0..settings.steps_per_row {
                self.advance(settings.t0 + settings.dt * count as f64)?;
                std::mem::take(&mut self.events.rows).iter().for_each(|state| self.store(&self.row(state), rows));
                self.remember(delays)?;
            }
            let mut row = self.row(&self.state);
            self.fold(&mut row);
            if let Some(column) = row[1..].iter().position(|value| value.is_nan() || value.abs() > settings.bound) {
                let name = self.ode.columns().nth(column).unwrap_or_default();
                if row[column + 1].is_nan() {
                    return Err(format!("`{name}` is not a number"));
                }
                let (time, bound) = (row[0] as f32, numeral(settings.bound));
                self.notes
                    .push(format!("the output ends at t = {time}, where `{name}` passes `bound`, which is {bound}"));
                break;
            }
            if self.events.has_stopped {
                break;
            }
            let is_shown = row[0].abs() >= settings.transient;
            let Some(sectioner) = &mut sectioner else {
                if is_shown {
                    self.store(&row, rows);
                }
                continue;
            };
            let rate = |row: &[f64]| {
                let state = [&row[1..self.state.len()], &row[..1]].concat();
                self.stepper.equations.rates(&state, &self.parameters)[settings.section.column - 1]
            };
            if let Some(point) = sectioner.pass(&row, rate).filter(|_| is_shown) {
                self.store(&point, rows);
                if settings.section.stops {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Adds the state to the past, and moves the delayed values on by a step.
    fn remember(&mut self, delays: &mut Delays) -> Result<(), String> {
        if !self.system.lags.is_empty() {
            self.stepper.forget_future();
        }
        delays.store(&self.state);
        delays.recall(self.settings, &mut self.parameters)
    }

    fn time(&self) -> f64 {
        self.state[self.state.len() - 1]
    }

    /// One step of `dt`, in several parts if it holds events. An adaptive method steps to `target`.
    fn advance(&mut self, target: f64) -> Result<(), &'static str> {
        let (dt, is_adaptive) = (self.settings.dt, self.settings.method == Method::Adaptive);
        let mut length = dt;
        for _ in 0..self.system.rules.len() + 3 {
            let old = if self.system.rules.is_empty() { Vec::new() } else { self.state.clone() };
            self.stepper.step(&mut self.state, &self.parameters, length)?;
            if is_adaptive {
                let clock = self.state.len() - 1;
                self.state[clock] = target;
            }
            let Some(kept) = self.look_for_events(&old) else { return Ok(()) };
            length = if is_adaptive { target - self.time() } else { (1.0 - kept) * dt };
            self.stepper.forget_future();
        }
        Err("the `global` events follow each other without end")
    }

    fn look_for_events(&mut self, old: &[f64]) -> Option<f64> {
        self.events.handle(old, &mut self.state, &mut self.parameters)
    }

    fn row(&self, state: &[f64]) -> Vec<f64> {
        let (variables, time) = state.split_at(state.len() - 1);
        [time, variables, &self.system.compiled_outputs.values(state, &self.parameters)].concat()
    }

    /// Moves each angle by at most one period, in the row and in the state.
    fn fold(&mut self, row: &mut [f64]) {
        let period = self.settings.period;
        for &column in self.settings.folded.iter().filter(|_| self.settings.is_torus) {
            let angle = &mut row[column + 1];
            if *angle > period || *angle < 0.0 {
                *angle -= period.copysign(*angle);
                if column + 1 < self.state.len() {
                    self.state[column] = *angle;
                    self.stepper.forget_future();
                }
            }
        }
    }

    fn store(&self, row: &[f64], rows: &mut Rows) {
        if rows.len() < self.settings.max_rows {
            rows.push(row.iter().map(|&value| value as f32).collect());
        }
    }
}
