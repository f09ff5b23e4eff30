//! An orbit as a study asks for it: sampled, and with its events.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::crossing::first_change;
use super::fixed::march;
use super::orbit::follow_with_past;
use super::{Ending, Memory, Precision, Stretch};
use crate::integration::Past;
use crate::linalg::{add_scaled, all_finite};
use crate::model::{Bundle, Model, Scalar};

/// Without a sampling interval, every other row is dropped when there are this many.
const MOST_ROWS: usize = 200_000;
/// Rows are at least this dense over a step and over the whole time, so that lines between them look smooth.
const ROWS_PER_STEP: f64 = 4.0;
const ROWS_IN_ALL: f64 = 500.0;
/// A population is extinct once it is negative by more than the error, relative to its peak.
const NEGATIVE: f64 = 1e-9;
/// Between the steps, the error of an orbit is at most so many times the tolerance.
const TOLERANCES: f64 = 100.0;

/// A model, its start at t = 0, and what happens on the way.
#[derive(Clone)]
pub(crate) struct Course {
    pub label: String,
    /// Its variables are the user's, the clock, the integrals, and the delayed values.
    pub model: Arc<Model>,
    pub clock: usize,
    pub parameters: Vec<f64>,
    pub start: Vec<f64>,
    pub memory: Memory,
    pub outputs: Vec<(String, Scalar)>,
    pub events: Vec<Event>,
    /// The variables that can die out, each with the level at which it does.
    pub populations: Vec<(usize, f64)>,
}

#[derive(Clone)]
pub(crate) struct Event {
    pub name: String,
    /// The event happens where this turns positive.
    pub trigger: Scalar,
    /// Whether it also happens where the trigger turns negative.
    pub both_ways: bool,
    pub stops: bool,
    /// New values of variables, all computed from the state before.
    pub resets: Vec<(usize, Scalar)>,
}

/// How far an orbit goes, in what steps, and when it is sampled.
#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub until: f64,
    pub every: Option<f64>,
    /// The step of the classical Runge-Kutta method, which then replaces the adaptive ones.
    pub rk4: Option<f64>,
    pub precision: Precision,
}

/// A time and the state then.
type Row = (f64, Vec<f64>);

pub(crate) struct Trajectory {
    /// From the start to the end, so never empty.
    pub rows: Vec<Row>,
    /// Each event that happened, with the state before its reset.
    pub hits: Vec<(usize, Row)>,
    /// `Stopped` means by the last of the hits.
    pub ending: Ending,
    pub steps: usize,
    pub sliding_time: f64,
}

impl Trajectory {
    pub fn last(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }
}

impl Course {
    /// The names of what [`values`](Self::values) gives.
    pub fn columns(&self) -> Vec<&str> {
        let variables = self.model.variables()[..self.present()].iter().enumerate().filter(|&(i, _)| i != self.clock);
        variables.map(|(_, name)| name).chain(self.outputs.iter().map(|(name, _)| name)).map(String::as_str).collect()
    }

    /// The variables, integrals and outputs at a state.
    pub fn values(&self, x: &[f64], p: &[f64]) -> Vec<f64> {
        let outputs = self.outputs.iter().map(|(_, output)| output.eval(x, p));
        x[..self.clock].iter().chain(&x[self.clock + 1..self.present()]).copied().chain(outputs).collect()
    }

    /// How many variables come before the delayed values.
    fn present(&self) -> usize {
        self.start.len() - self.memory.lags.len()
    }

    /// Its orbit at the parameters `p`.
    pub fn trace(&self, p: &[f64], schedule: Schedule) -> Trajectory {
        let history = |t: f64, out: &mut [f64]| self.memory.recall(&self.start, self.clock, p, t, out);
        let past = Past::new(self.present(), &self.memory.delays(p), &history, 0.0);
        let mut now = (0.0, self.memory.start(&self.start, p));
        past.complete(0.0, -1.0, &mut now.1);
        let consistent = self.model.consistent(&now.1, p).map(|state| now.1 = state);
        let trajectory = Trajectory {
            rows: vec![now.clone()],
            hits: Vec::new(),
            ending: Ending::Reached,
            steps: 0,
            sliding_time: 0.0,
        };
        if consistent.is_none() {
            return Trajectory { ending: Ending::Inconsistent, ..trajectory };
        }
        let (peaks, signs, fired) = (now.1.clone(), Vec::new(), Vec::new());
        let recorder = Recorder {
            course: self,
            p,
            schedule,
            trajectory,
            now,
            peaks,
            signs,
            margins: vec![0.0; self.events.len()],
            fired,
            ending: None,
            samples: 0,
            stride: 1,
        };
        recorder.run(past)
    }
}

struct Recorder<'a> {
    course: &'a Course,
    p: &'a [f64],
    schedule: Schedule,
    trajectory: Trajectory,
    now: Row,
    peaks: Vec<f64>,
    /// Whether each event's trigger is positive.
    signs: Vec<bool>,
    /// What is added to each trigger, while the orbit is within its own error of where that event interrupted it.
    margins: Vec<f64>,
    /// The events that have just interrupted the orbit.
    fired: Vec<usize>,
    ending: Option<Ending>,
    /// How many samples were due so far, and of how many one is kept.
    samples: usize,
    stride: usize,
}

impl Recorder<'_> {
    fn run(mut self, mut past: Past) -> Trajectory {
        let (Course { model, events, .. }, p) = (self.course, self.p);
        let Schedule { until, rk4, precision, .. } = self.schedule;
        let mut rates = None;
        self.trajectory.ending = loop {
            let (t, x) = self.now.clone();
            self.signs = (0..events.len()).map(|event| self.trigger(event, &x) > 0.0).collect();
            let observer = &mut |stretch: &Stretch| self.observe(stretch);
            let ending = match rk4.or(model.is_map().then_some(1.0)) {
                _ if t == until => Ending::Reached,
                Some(size) => march(model, p, (t, &x), until, size, observer),
                None => follow_with_past(
                    model,
                    p,
                    (past.count() > 0).then_some(&mut past),
                    (t, &x),
                    until,
                    precision,
                    observer,
                ),
            };
            if self.ending.is_some() || self.fired.is_empty() {
                break self.ending.unwrap_or(ending);
            }
            let before = self.now.clone();
            let fired = std::mem::take(&mut self.fired);
            for (i, value) in fired.iter().flat_map(|&event| &events[event].resets) {
                self.now.1[*i] = value.eval(&before.1, p);
            }
            if rk4.is_none() && !model.is_map() {
                let rates = rates.get_or_insert_with(|| model.rates());
                fired.into_iter().for_each(|event| self.margins[event] = self.margin(event, &before.1, rates));
            }
            let Some(state) = model.consistent(&self.now.1, p).filter(|state| all_finite(state)) else {
                self.now = before;
                break Ending::Domain;
            };
            self.now.1 = state;
            past.break_at(before.0);
            // Resets that come ever faster, as of a ball coming to rest, would soon be lost in round-off.
            if t != 0.0 && (before.0 - t).abs() < 1e-10 * t.abs() && before.0 != until {
                break Ending::Chatter;
            }
            if self.schedule.every.is_none() {
                self.close(before);
                self.trajectory.rows.push(self.now.clone());
            }
        };
        self.close(self.now.clone());
        self.trajectory
    }

    fn trigger(&self, event: usize, x: &[f64]) -> f64 {
        self.course.events[event].trigger.eval(x, self.p) + self.margins[event]
    }

    /// The error of the trigger of `event`, if the resets since the state `before` have left it and its rate alone.
    /// A stiff variable sheds its error at once when the orbit goes on, and may cross a second time by that.
    fn margin(&self, event: usize, before: &[f64], rates: &Bundle) -> f64 {
        let (trigger, now) = (|x: &[f64]| self.course.events[event].trigger.eval(x, self.p), &self.now.1);
        let ahead = |x: &[f64]| {
            let mut moved = x.to_vec();
            add_scaled(&mut moved, 1.0, &rates.values(x, self.p));
            trigger(&moved)
        };
        if trigger(before) != trigger(now) || ahead(before) != ahead(now) {
            return 0.0;
        }
        let error = |i: usize| {
            let mut moved = now.clone();
            moved[i] *= 1.0 + TOLERANCES * self.schedule.precision.tolerance;
            (trigger(&moved) - trigger(now)).abs()
        };
        let size: f64 = (0..self.course.clock).map(error).filter(|error| error.is_finite()).sum();
        if self.signs[event] { size } else { -size }
    }

    fn close(&mut self, row: Row) {
        if *self.trajectory.last() != row {
            self.trajectory.rows.push(row);
        }
    }

    fn observe(&mut self, stretch: &Stretch) -> ControlFlow<()> {
        let mut end = stretch.end;
        self.peaks.iter_mut().zip(stretch.state).for_each(|(peak, &x)| *peak = peak.max(x));
        for &(i, level) in &self.course.populations {
            let margin = if level == 0.0 { NEGATIVE * self.peaks[i] } else { 0.0 };
            if stretch.state[i] < level - margin
                && let Some(t) = self.change(stretch, [stretch.start, end], false, |x| level - x[i])
            {
                (end, self.ending) = (t, Some(Ending::Extinction(i)));
            }
        }
        let end = self.meet_events(stretch, end);
        self.sample(stretch, end);
        self.now = self.row(stretch, end);
        for (event, margin) in self.course.events.iter().zip(&mut self.margins) {
            if *margin != 0.0 && event.trigger.eval(&self.now.1, self.p).abs() > margin.abs() {
                *margin = 0.0;
            }
        }
        self.trajectory.steps += 1;
        self.trajectory.sliding_time += if stretch.is_sliding { (end - stretch.start).abs() } else { 0.0 };
        if self.is_spent() && end != self.schedule.until {
            self.ending.get_or_insert(Ending::StepLimit);
        }
        if self.ending.is_some() || !self.fired.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn is_spent(&self) -> bool {
        self.trajectory.steps.max(self.trajectory.hits.len()) >= self.schedule.precision.max_steps
    }

    /// Records the events up to `end`, or up to one that interrupts the orbit. Returns that time.
    fn meet_events(&mut self, stretch: &Stretch, end: f64) -> f64 {
        let (events, mut from) = (&self.course.events, stretch.start);
        while self.fired.is_empty() && !self.is_spent() {
            let changes = (self.signs.iter().enumerate())
                .filter_map(|(event, &sign)| self.change(stretch, [from, end], sign, |x| self.trigger(event, x)));
            let Some(t) = changes.min_by(|a, b| (a - from).abs().total_cmp(&(b - from).abs())) else { return end };
            let row = self.row(stretch, t);
            let mut stopper = None;
            for (i, event) in events.iter().enumerate() {
                let sign = self.trigger(i, &row.1) > 0.0;
                if std::mem::replace(&mut self.signs[i], sign) == sign || !(sign || event.both_ways) {
                    continue;
                }
                if event.stops || !event.resets.is_empty() {
                    self.fired.push(i);
                    self.ending = None;
                }
                if event.stops {
                    stopper = Some(i);
                } else {
                    self.trajectory.hits.push((i, row.clone()));
                }
            }
            if let Some(i) = stopper {
                self.trajectory.hits.push((i, row));
                self.ending = Some(Ending::Stopped);
            }
            from = t;
        }
        if self.fired.is_empty() {
            self.ending = Some(Ending::StepLimit);
        }
        from
    }

    /// The first time within `times` at which `g > 0` is no longer as `positive` says.
    fn change(&self, stretch: &Stretch, times: [f64; 2], positive: bool, g: impl Fn(&[f64]) -> f64) -> Option<f64> {
        if self.course.model.is_map() {
            return ((g(stretch.state) > 0.0) != positive).then_some(stretch.end);
        }
        let mut x = stretch.state.to_vec();
        first_change(times[0], times[1], positive, &mut |t| {
            (stretch.interpolate)(t, &mut x);
            g(&x)
        })
    }

    fn sample(&mut self, stretch: &Stretch, end: f64) {
        let Schedule { until, every, rk4, .. } = self.schedule;
        if let Some(every) = every {
            loop {
                let t = (self.samples + 1) as f64 * every;
                // A sample that only round-off tells from the last row is left to that.
                if t > end.abs() || t > until.abs() - 1e-9 * every {
                    return;
                }
                self.samples += 1;
                self.trajectory.rows.push(self.row(stretch, t.copysign(until)));
            }
        }
        let length = end - stretch.start;
        let is_fixed = rk4.is_some() || self.course.model.is_map();
        let count = if is_fixed { 1 } else { ROWS_PER_STEP.max(ROWS_IN_ALL * length / until).ceil() as usize };
        for i in 1..=count {
            let t = end - length * (count - i) as f64 / count as f64;
            self.samples += 1;
            if self.samples.is_multiple_of(self.stride) && t != self.trajectory.last().0 {
                self.trajectory.rows.push(self.row(stretch, t));
            }
        }
        if self.trajectory.rows.len() >= MOST_ROWS && !is_fixed {
            self.trajectory.rows = std::mem::take(&mut self.trajectory.rows).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
    }

    fn row(&self, stretch: &Stretch, t: f64) -> Row {
        let mut x = stretch.state.to_vec();
        (stretch.interpolate)(t, &mut x);
        (t, x)
    }
}
