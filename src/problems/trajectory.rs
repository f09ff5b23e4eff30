//! Integrated orbits, which serve as first guesses for cycles and connections.

use std::cell::RefCell;
use std::ops::{ControlFlow, Range};

use nalgebra::DMatrix;

use crate::collocation::Mesh;
use crate::diagram::Orbit;
use crate::integration::{Accuracy, DelayedFlow, Flow, Step, Stop, integrate, integrate_delayed};
use crate::system::System;

/// The samples kept of each step.
pub(crate) const SAMPLES_PER_STEP: usize = 6;
/// The relative tolerance of an orbit that a search follows, and of one that is to confirm what it saw.
const ROUGH: f64 = 1e-6;
const ACCURATE: f64 = 1e-9;
/// The fewest intervals of a first mesh.
const LEAST_INTERVALS: usize = 12;

struct FixedParameters<'a> {
    system: &'a System,
    parameters: &'a [f64],
    workspace: RefCell<Vec<f64>>,
    longest_step: Option<f64>,
}

impl Flow for FixedParameters<'_> {
    fn dimension(&self) -> usize {
        self.system.dimension()
    }

    fn rate(&self, _t: f64, x: &[f64], out: &mut [f64]) {
        self.system.rate(x, &mut self.workspace.borrow_mut(), out);
    }

    fn jacobian(&self, _t: f64, x: &[f64], out: &mut DMatrix<f64>) {
        match self.system.jacobian(x, self.parameters) {
            Some(jacobian) => out.copy_from(&jacobian),
            None => out.fill(f64::NAN),
        }
    }

    fn longest_step(&self) -> Option<f64> {
        self.longest_step
    }

    fn is_sketch(&self) -> bool {
        true
    }
}

/// A third of the time that the fastest angle takes for a turn. Where only angles move, steps would grow
/// until they pass whole turns unseen.
fn longest_step(system: &System, parameters: &[f64], state: &[f64]) -> Option<f64> {
    let mut rates = Some(state.to_vec()).filter(|_| system.lattice().has_angles())?;
    system.rates(1, state, parameters, &mut rates);
    let times = rates.iter().enumerate().filter_map(|(i, rate)| Some(system.lattice().turn(i)? / (3.0 * rate.abs())));
    times.filter(|time| time.is_normal()).reduce(f64::min)
}

/// The same with delays. The inner flow's variables go on with the delayed values.
struct FixedDelays<'a> {
    extended: FixedParameters<'a>,
    lags: Vec<(usize, f64)>,
}

impl DelayedFlow for FixedDelays<'_> {
    fn dimension(&self) -> usize {
        self.extended.dimension() - self.lags.len()
    }

    fn lags(&self) -> &[(usize, f64)] {
        &self.lags
    }

    fn rate(&self, t: f64, state: &[f64], out: &mut [f64]) {
        self.extended.rate(t, state, out);
    }

    fn jacobian(&self, t: f64, state: &[f64], out: &mut DMatrix<f64>) {
        let mut square = DMatrix::zeros(state.len(), state.len());
        self.extended.jacobian(t, state, &mut square);
        out.copy_from(&square.rows(0, out.nrows()));
    }
}

/// Samples of an orbit in a system's scaled variables.
#[derive(Clone)]
pub(crate) struct Trajectory {
    dimension: usize,
    times: Vec<f64>,
    states: Vec<f64>,
}

impl Trajectory {
    /// Integrates from `start` in the direction of time `sense`, until `is_done` says so after a step.
    /// With delays, `start` is the whole past, and time runs forward.
    pub fn shoot(
        system: &System,
        parameters: &[f64],
        start: &[f64],
        sense: f64,
        max_steps: usize,
        is_done: impl FnMut(&Self) -> bool,
    ) -> (Self, Stop) {
        Self::integrated(system, parameters, start, sense, (ROUGH, max_steps), is_done)
    }

    /// The same to a finer tolerance, with some times the steps.
    pub fn shoot_accurately(
        system: &System,
        parameters: &[f64],
        start: &[f64],
        sense: f64,
        max_steps: usize,
        is_done: impl FnMut(&Self) -> bool,
    ) -> (Self, Stop) {
        Self::integrated(system, parameters, start, sense, (ACCURATE, max_steps), is_done)
    }

    fn integrated(
        system: &System,
        parameters: &[f64],
        start: &[f64],
        sense: f64,
        (tolerance, max_steps): (f64, usize),
        mut is_done: impl FnMut(&Self) -> bool,
    ) -> (Self, Stop) {
        let mut trajectory = Self { dimension: start.len(), times: vec![0.0], states: start.to_vec() };
        let mut state = start.to_vec();
        let accuracy = Accuracy { relative: tolerance, absolute: 0.1 * tolerance, max_steps };
        let workspace = system.on_orbits().workspace(parameters).into();
        let flow = FixedParameters {
            system: system.on_orbits(),
            parameters,
            workspace,
            longest_step: longest_step(system, parameters, start),
        };
        let mut observer = |step: &Step| {
            for sample in 1..SAMPLES_PER_STEP {
                let t = step.start() + (step.end() - step.start()) * sample as f64 / SAMPLES_PER_STEP as f64;
                step.interpolate(t, &mut state);
                trajectory.push(t, &state);
            }
            trajectory.push(step.end(), step.state());
            if is_done(&trajectory) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let stop = match system.lagged() {
            None => integrate(&flow, 0.0, start, sense * 1e30, &accuracy, &mut observer),
            Some(lagged) => {
                let lags = lagged.lags.iter().map(|lag| (lag.variable, lag.delay.eval(&[], parameters))).collect();
                let history = |_: f64, past: &mut [f64]| past.copy_from_slice(start);
                integrate_delayed(
                    &FixedDelays { extended: flow, lags },
                    &history,
                    0.0,
                    sense * 1e30,
                    &accuracy,
                    &mut observer,
                )
            }
        };
        (trajectory, stop)
    }

    pub fn empty(dimension: usize) -> Self {
        Self { dimension, times: Vec::new(), states: Vec::new() }
    }

    /// The samples of `orbit` in scaled variables.
    pub fn of_orbit(system: &System, orbit: &Orbit) -> Self {
        let mut trajectory = Self::empty(system.dimension());
        orbit.times.iter().zip(&orbit.states).for_each(|(&t, state)| trajectory.push(t, &system.to_scaled(state)));
        trajectory
    }

    pub fn push(&mut self, t: f64, state: &[f64]) {
        self.times.push(t);
        self.states.extend_from_slice(state);
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// About the number of the integrator's steps.
    pub fn steps(&self) -> usize {
        self.len() / SAMPLES_PER_STEP
    }

    pub fn time(&self, sample: usize) -> f64 {
        self.times[sample]
    }

    pub fn state(&self, sample: usize) -> &[f64] {
        &self.states[sample * self.dimension..(sample + 1) * self.dimension]
    }

    pub fn last(&self) -> &[f64] {
        self.state(self.len() - 1)
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        self.states.chunks_exact(self.dimension)
    }

    pub fn duration(&self) -> f64 {
        self.times[self.len() - 1] - self.times[0]
    }

    /// The samples from `first` to `last`, in the order of rising time.
    pub fn part(&self, first: usize, last: usize) -> Self {
        let mut samples: Vec<usize> = (first..=last).collect();
        if self.times[last] < self.times[first] {
            samples.reverse();
        }
        let mut part = Self::empty(self.dimension);
        for sample in samples {
            part.push(self.times[sample], self.state(sample));
        }
        part
    }

    /// The same with `shift` added to every state.
    pub fn shifted(mut self, shift: &[f64]) -> Self {
        self.states.chunks_exact_mut(self.dimension).for_each(|state| crate::linalg::add_scaled(state, 1.0, shift));
        self
    }

    /// The same with each value x of variable i replaced by `map(i, x)`.
    pub fn mapped(&self, map: impl Fn(usize, f64) -> f64) -> Self {
        let states = self.states.iter().enumerate().map(|(k, &x)| map(k % self.dimension, x)).collect();
        Self { dimension: self.dimension, times: self.times.clone(), states }
    }

    /// Variable `i` at the time `t` just before `sample`, on the cubic through the four nearest samples.
    fn interpolated(&self, sample: usize, i: usize, t: f64) -> f64 {
        let first = sample.saturating_sub(2).min(self.len().saturating_sub(4));
        let near = first..self.len().min(first + 4);
        let factor = |k: usize, other: usize| (t - self.times[other]) / (self.times[k] - self.times[other]);
        let weight = |k: usize| near.clone().filter(|&other| other != k).map(|other| factor(k, other)).product::<f64>();
        near.clone().map(|k| weight(k) * self.state(k)[i]).sum()
    }

    /// The state at the time `t` of a forward orbit, or its last one if it ends before that.
    pub fn state_at(&self, t: f64) -> Vec<f64> {
        let (t, sample) = (t.min(self.times[self.len() - 1]), self.times.partition_point(|&own| own < t));
        (0..self.dimension).map(|i| self.interpolated(sample, i, t)).collect()
    }

    /// The time and the state at which `variable` passes `level` just before `sample`.
    pub fn passage(&self, sample: usize, variable: usize, level: f64) -> (f64, Vec<f64>) {
        let value = |i: usize, t: f64| self.interpolated(sample, i, t);
        let ([before, after], ends) =
            ([sample - 1, sample].map(|k| self.state(k)[variable]), &self.times[sample - 1..]);
        let (slope, mut time) = ((after - before) / (ends[1] - ends[0]), ends[0]);
        for _ in 0..5 {
            time = (time + (level - value(variable, time)) / slope).max(ends[0].min(ends[1])).min(ends[0].max(ends[1]));
        }
        (time, (0..self.dimension).map(|i| if i == variable { level } else { value(i, time) }).collect())
    }

    /// Goes on with `later`, whose first sample stands for the last one here.
    pub fn append(&mut self, later: &Self) {
        let shift = self.times[self.len() - 1] - later.times[0];
        for sample in 1..later.len() {
            self.push(later.times[sample] + shift, later.state(sample));
        }
    }

    /// The least and the greatest value of each variable.
    pub fn extent(&self) -> Vec<(f64, f64)> {
        self.extent_of(0..self.len())
    }

    /// The same over some `samples`.
    pub fn extent_of(&self, samples: Range<usize>) -> Vec<(f64, f64)> {
        let mut spans = vec![(f64::INFINITY, f64::NEG_INFINITY); self.dimension];
        for state in
            self.states[samples.start * self.dimension..samples.end * self.dimension].chunks_exact(self.dimension)
        {
            for (span, &x) in spans.iter_mut().zip(state) {
                *span = (if x < span.0 { x } else { span.0 }, if x > span.1 { x } else { span.1 });
            }
        }
        spans
    }

    /// A mesh with about one interval for each step, and the orbit's values on it.
    pub fn collocated(&self, system: &System) -> (Mesh, Vec<f64>) {
        let breaks: Vec<f64> = self.times.iter().map(|t| (t - self.times[0]) / self.duration()).collect();
        let count = self.steps().max(LEAST_INTERVALS).min(system.numerics.max_intervals);
        let mesh = Mesh::spaced_like(system, &breaks, count);
        // A canard magnifies the defect of a guess, so straight lines between the samples will not do.
        let values = mesh.sample(|t, state| {
            let after = 1 + breaks[1..breaks.len() - 1].partition_point(|&time| time <= t);
            let time = self.times[0] + t * self.duration();
            state.iter_mut().enumerate().for_each(|(i, x)| *x = self.interpolated(after, i, time));
        });
        (mesh, values)
    }
}
