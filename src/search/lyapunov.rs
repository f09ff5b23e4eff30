//! The largest Lyapunov exponent of an orbit, from the variational equation v' = f_x v along it.

use std::ops::ControlFlow;

use nalgebra::DMatrix;

use crate::integration::{Accuracy, DelayedFlow, Flow, Step, integrate, integrate_delayed};
use crate::linalg::{dot, generic_vector};
use crate::system::System;

/// Two digits are reported, which needs no more than this.
const TOLERANCE: f64 = 1e-5;
/// An orbit is chaotic if v grows by e to this power. On a torus it grows at most in proportion to the time.
const CHAOTIC_GROWTH: f64 = 7.0;
/// The integration ends at this logarithm of |v|, long before an overflow.
const MOST_GROWTH: f64 = 200.0;

/// The mean rate at which neighbouring orbits part.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Exponent {
    pub value: f64,
    /// Whether it is clearly positive.
    pub is_chaotic: bool,
}

impl Exponent {
    /// The slope of the line of least squares through the samples (time, ln |v|).
    pub(super) fn fitted(samples: &[(f64, f64)]) -> Self {
        let count = samples.len() as f64;
        let (time, size) = samples.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.0 / count, sum.1 + own.1 / count));
        let covariance: f64 = samples.iter().map(|own| (own.0 - time) * (own.1 - size)).sum();
        let value = covariance / samples.iter().map(|own| (own.0 - time).powi(2)).sum::<f64>();
        Self { value, is_chaotic: value * samples.last().map_or(0.0, |last| last.0) > CHAOTIC_GROWTH }
    }
}

/// The equations of (x, v). With delays, the state goes on with the delayed values of x, and then those of v.
struct Variational<'a> {
    system: &'a System,
    parameters: &'a [f64],
    n: usize,
    lags: Vec<(usize, f64)>,
}

impl Variational<'_> {
    /// The place in the state of input `j` of the field, for x if `copy` is 0 and for v if it is 1.
    fn place(&self, copy: usize, j: usize) -> usize {
        if j < self.n { copy * self.n + j } else { self.n + j + copy * self.lags.len() / 2 }
    }

    /// f, and the entries (row, input, value) of its Jacobian.
    fn linearize(&self, state: &[f64]) -> Option<(Vec<f64>, impl Iterator<Item = (usize, usize, f64)>)> {
        let inputs: Vec<f64> = (0..self.system.dimension()).map(|j| state[self.place(0, j)]).collect();
        let (rates, entries) = self.system.linearize_batch(1, &inputs, self.parameters)?;
        let entries = self.system.pattern().iter().zip(entries).map(|(&(i, j), entry)| (i, j, entry));
        Some((rates, entries.filter(|&(i, j, _)| i < self.n && j < self.system.dimension())))
    }
}

impl Flow for Variational<'_> {
    fn dimension(&self) -> usize {
        2 * self.n
    }

    fn rate(&self, _t: f64, state: &[f64], out: &mut [f64]) {
        let Some((rates, entries)) = self.linearize(state) else { return out.fill(f64::NAN) };
        out.fill(0.0);
        out[..self.n].copy_from_slice(&rates[..self.n]);
        entries.for_each(|(i, j, entry)| out[self.n + i] += entry * state[self.place(1, j)]);
    }

    /// Without the second derivatives, which an implicit method can do without.
    fn jacobian(&self, _t: f64, state: &[f64], out: &mut DMatrix<f64>) {
        for (i, j, entry) in self.linearize(state).into_iter().flat_map(|(_, entries)| entries) {
            (0..2).for_each(|copy| out[(copy * self.n + i, self.place(copy, j))] = entry);
        }
    }

    fn is_sketch(&self) -> bool {
        true
    }
}

impl DelayedFlow for Variational<'_> {
    fn dimension(&self) -> usize {
        Flow::dimension(self)
    }

    fn lags(&self) -> &[(usize, f64)] {
        &self.lags
    }

    fn rate(&self, t: f64, state: &[f64], out: &mut [f64]) {
        Flow::rate(self, t, state, out);
    }

    fn jacobian(&self, t: f64, state: &[f64], out: &mut DMatrix<f64>) {
        out.fill(0.0);
        Flow::jacobian(self, t, state, out);
    }
}

/// The exponent of the orbit from `state` over `duration`, or so many steps.
pub(super) fn of_orbit(
    system: &System,
    parameters: &[f64],
    state: &[f64],
    (duration, max_steps): (f64, usize),
) -> Exponent {
    let n = system.dimension();
    let delays = system.lagged().map_or(&[][..], |lagged| &lagged.lags);
    let lags = |copy: usize| delays.iter().map(move |lag| (copy * n + lag.variable, lag.delay.eval(&[], parameters)));
    let flow = Variational { system: system.on_orbits(), parameters, n, lags: lags(0).chain(lags(1)).collect() };
    let start = [state, generic_vector(n, 0).as_slice()].concat();
    let mut samples = Vec::new();
    let mut observer = |step: &Step| {
        let size = 0.5 * dot(&step.state()[n..2 * n], &step.state()[n..2 * n]).ln();
        samples.push((step.end(), size));
        if size < MOST_GROWTH { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let accuracy = Accuracy { relative: TOLERANCE, absolute: TOLERANCE, max_steps };
    if delays.is_empty() {
        integrate(&flow, 0.0, &start, duration, &accuracy, &mut observer);
    } else {
        integrate_delayed(&flow, &|_, past| past.copy_from_slice(&start), 0.0, duration, &accuracy, &mut observer);
    }
    Exponent::fitted(&samples)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lorenz_attractor_has_its_published_exponent_and_a_centre_has_none() {
        let lorenz = System::for_test(&["10*(y - x)", "a*x - y - x*z", "x*y - 8/3*z"], (27.0, 29.0));
        let exponent = of_orbit(&lorenz, &[28.0], &[-5.0, -7.0, 20.0], (200.0, 20_000));
        assert!(exponent.is_chaotic && (exponent.value - 0.9056).abs() < 0.06, "{exponent:?}");
        let pendulum = System::for_test(&["y", "-a*sin(x)"], (0.5, 1.5));
        assert!(!of_orbit(&pendulum, &[1.0], &[2.0, 0.0], (1000.0, 20_000)).is_chaotic);
    }
}
