use std::ops::ControlFlow;

use nalgebra::DMatrix;

use super::{Accuracy, Flow, Stop, integrate};

const TIGHT: Accuracy = Accuracy { relative: 1e-10, absolute: 1e-12, max_steps: 20_000 };

/// A flow from its rate and the rows of its Jacobian.
struct Equations<const N: usize> {
    rate: fn(f64, &[f64]) -> [f64; N],
    jacobian: fn(f64, &[f64]) -> [[f64; N]; N],
}

impl<const N: usize> Flow for Equations<N> {
    fn dimension(&self) -> usize {
        N
    }

    fn rate(&self, t: f64, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&(self.rate)(t, x));
    }

    fn jacobian(&self, t: f64, x: &[f64], out: &mut DMatrix<f64>) {
        let rows = (self.jacobian)(t, x);
        *out = DMatrix::from_fn(N, N, |i, j| rows[i][j]);
    }
}

const OSCILLATOR: Equations<2> = Equations { rate: |_, x| [x[1], -x[0]], jacobian: |_, _| [[0.0, 1.0], [-1.0, 0.0]] };

const LOGISTIC: Equations<1> = Equations { rate: |_, x| [x[0] * (1.0 - x[0])], jacobian: |_, x| [[1.0 - 2.0 * x[0]]] };

struct Trajectory {
    stop: Stop,
    steps: usize,
    time: f64,
    state: Vec<f64>,
}

/// Integrates, and checks that the steps are finite and join up.
fn follow(flow: &dyn Flow, t0: f64, x0: &[f64], t1: f64, accuracy: &Accuracy) -> Trajectory {
    let (mut steps, mut time, mut state) = (0, t0, x0.to_vec());
    let stop = integrate(flow, t0, x0, t1, accuracy, &mut |step| {
        assert_eq!(step.start(), time);
        assert!(step.state().iter().all(|value| value.is_finite()));
        (steps, time, state) = (steps + 1, step.end(), step.state().to_vec());
        ControlFlow::Continue(())
    });
    Trajectory { stop, steps, time, state }
}

/// The largest error of the dense output in the first variable.
fn dense_error(flow: &dyn Flow, x0: &[f64], t1: f64, exact: fn(f64) -> f64) -> f64 {
    let (mut error, mut state) = (0.0_f64, x0.to_vec());
    let stop = integrate(flow, 0.0, x0, t1, &TIGHT, &mut |step| {
        for fraction in [0.0, 0.3, 0.8, 1.0] {
            let t = step.start() + fraction * (step.end() - step.start());
            step.interpolate(t, &mut state);
            error = error.max((state[0] - exact(t)).abs());
        }
        ControlFlow::Continue(())
    });
    assert_eq!(stop, Stop::Reached);
    error
}

#[test]
fn an_oscillator_is_followed_forward_and_backward() {
    for t1 in [20.1, -20.1] {
        let end = follow(&OSCILLATOR, 0.0, &[0.0, 1.0], t1, &TIGHT);
        assert_eq!((end.stop, end.time), (Stop::Reached, t1));
        assert!(dense_error(&OSCILLATOR, &[0.0, 1.0], t1, f64::sin) < 1e-9);
    }
}

#[test]
fn the_observer_stops_the_integration() {
    let mut last = (0.0, 0.0);
    let stop = integrate(&LOGISTIC, 0.0, &[0.1], 1e9, &TIGHT, &mut |step| {
        last = (step.start(), step.end());
        if step.state()[0] > 0.5 {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    assert_eq!(stop, Stop::Observer);
    assert!((last.0..=last.1).contains(&9f64.ln()));
}

#[test]
fn the_step_limit_holds() {
    for max_steps in [0, 1, 25] {
        let accuracy = Accuracy { max_steps, ..TIGHT };
        let end = follow(&OSCILLATOR, 0.0, &[0.0, 1.0], 1e6, &accuracy);
        assert_eq!(end.stop, Stop::StepLimit);
        assert!(end.steps <= max_steps);
    }
}

#[test]
fn a_stiff_problem_takes_few_steps_in_either_direction() {
    // x = sin t is a solution, and attracts at the rate 1e6; DOP853 alone needs 1.6e6 steps.
    let forward = Equations {
        rate: |t, x| [-1e6 * (x[0] - x[1]) + t.cos(), t.cos()],
        jacobian: |_, _| [[-1e6, 1e6], [0.0, 0.0]],
    };
    let backward =
        Equations { rate: |t, x| [1e6 * (x[0] - x[1]) + t.cos(), t.cos()], jacobian: |_, _| [[1e6, -1e6], [0.0, 0.0]] };
    for (flow, t1) in [(forward, 10.0), (backward, -10.0)] {
        let end = follow(&flow, 0.0, &[1.0, 0.0], t1, &TIGHT);
        assert_eq!((end.stop, end.time), (Stop::Reached, t1));
        assert!(end.steps < 2000, "{} steps", end.steps);
        assert!((end.state[0] - t1.sin()).abs() < 1e-9);
        assert!(dense_error(&flow, &[0.0, 0.0], t1, f64::sin) < 1e-9);
    }
}

#[test]
fn a_relaxation_oscillation_has_its_asymptotic_period() {
    const MU: f64 = 1000.0;
    let van_der_pol = Equations {
        rate: |_, x| [x[1], MU * (1.0 - x[0] * x[0]) * x[1] - x[0]],
        jacobian: |_, x| [[0.0, 1.0], [-2.0 * MU * x[0] * x[1] - 1.0, MU * (1.0 - x[0] * x[0])]],
    };
    let (mut jumps, mut previous) = (Vec::new(), 2.0);
    let stop = integrate(&van_der_pol, 0.0, &[2.0, 0.0], 3000.0, &TIGHT, &mut |step| {
        if previous > 0.0 && step.state()[0] <= 0.0 {
            jumps.push(step.end());
        }
        previous = step.state()[0];
        ControlFlow::Continue(())
    });
    assert_eq!((stop, jumps.len()), (Stop::Reached, 2));
    // The first two terms of the expansion; 2.338107 is the first zero of Ai(-x).
    let period = (3.0 - 4f64.ln()) * MU + 3.0 * 2.338107 / MU.cbrt();
    assert!((jumps[1] - jumps[0] - period).abs() < 0.02);
}

#[test]
fn an_equilibrium_is_reached_at_a_huge_time() {
    for t1 in [1e15, f64::INFINITY] {
        for x0 in [0.1, 1.0] {
            let end = follow(&LOGISTIC, 0.0, &[x0], t1, &TIGHT);
            assert_eq!(end.stop, Stop::Reached);
            assert!((end.state[0] - 1.0).abs() < 1e-10);
        }
    }
}

#[test]
fn a_late_start_or_no_absolute_tolerance_still_gets_going() {
    let relative_only = Accuracy { absolute: 0.0, ..TIGHT };
    for (t0, accuracy) in [(1e10, TIGHT), (0.0, relative_only)] {
        let end = follow(&OSCILLATOR, t0, &[0.0, 1.0], t0 + 1.0, &accuracy);
        assert_eq!(end.stop, Stop::Reached);
        assert!((end.state[0] - 1f64.sin()).abs() < 1e-5);
    }
}

#[test]
fn a_blow_up_fails_at_its_time() {
    let riccati = Equations { rate: |_, x| [x[0] * x[0]], jacobian: |_, x| [[2.0 * x[0]]] };
    let end = follow(&riccati, 0.0, &[1.0], 2.0, &TIGHT);
    assert_eq!(end.stop, Stop::Failed);
    assert!((end.time - 1.0).abs() < 1e-8);

    let exponential = Equations { rate: |_, x| [x[0]], jacobian: |_, _| [[1.0]] };
    let end = follow(&exponential, 0.0, &[1.0], 1e4, &TIGHT);
    assert_eq!(end.stop, Stop::Failed);
    assert!(end.state[0] > 1e300);
}

#[test]
fn the_edge_of_the_domain_fails_there_whether_stiff_or_not() {
    let mild =
        Equations { rate: |_, x| [-1.0, x[0].sqrt() - x[1]], jacobian: |_, x| [[0.0, 0.0], [0.5 / x[0].sqrt(), -1.0]] };
    let stiff = Equations {
        rate: |_, x| [-1.0, 1e6 * (x[0].sqrt() - x[1])],
        jacobian: |_, x| [[0.0, 0.0], [0.5e6 / x[0].sqrt(), -1e6]],
    };
    for flow in [mild, stiff] {
        let end = follow(&flow, 0.0, &[1.0, 1.0], 2.0, &TIGHT);
        assert_eq!(end.stop, Stop::Failed);
        assert!((end.time - 1.0).abs() < 1e-9, "ended at {}", end.time);

        let outside = follow(&flow, 0.0, &[-1.0, 1.0], 2.0, &TIGHT);
        assert_eq!((outside.stop, outside.steps), (Stop::Failed, 0));
    }
}

#[test]
fn unusable_input_fails_and_an_empty_span_takes_no_step() {
    let outcome = |t0, x0: &[f64], t1| {
        let end = follow(&LOGISTIC, t0, x0, t1, &TIGHT);
        (end.stop, end.steps)
    };
    assert_eq!(outcome(0.0, &[f64::NAN], 1.0), (Stop::Failed, 0));
    assert_eq!(outcome(0.0, &[0.5], f64::NAN), (Stop::Failed, 0));
    assert_eq!(outcome(0.0, &[0.5, 0.5], 1.0), (Stop::Failed, 0));
    assert_eq!(outcome(3.0, &[0.5], 3.0), (Stop::Reached, 0));
}

/// x' = a x + b x(t - tau).
struct Linear([f64; 2], [(usize, f64); 1]);

impl super::DelayedFlow for Linear {
    fn dimension(&self) -> usize {
        1
    }

    fn lags(&self) -> &[(usize, f64)] {
        &self.1
    }

    fn rate(&self, _: f64, state: &[f64], out: &mut [f64]) {
        out[0] = self.0[0] * state[0] + self.0[1] * state[1];
    }

    fn jacobian(&self, _: f64, _: &[f64], out: &mut DMatrix<f64>) {
        out.copy_from_slice(&self.0);
    }
}

#[test]
fn short_delays_and_stiffness_take_few_steps() {
    // x = exp(-t) is a solution if -1 = a + b exp(tau).
    for (a, tau) in [0.0, -1e6].into_iter().flat_map(|a| [0.0, 1e-9, 1e-3, 0.3].map(|tau: f64| (a, tau))) {
        let a = if tau == 0.0 { 0.0 } else { a * tau.max(1e-3) };
        let flow = Linear([a, (-1.0 - a) * (-tau).exp()], [(0, tau)]);
        let (mut steps, mut x) = (0, 0.0);
        let stop = super::integrate_delayed(&flow, &|t, x| x[0] = (-t).exp(), 0.0, 3.0, &TIGHT, &mut |step| {
            (steps, x) = (steps + 1, step.state()[0]);
            ControlFlow::Continue(())
        });
        assert!(stop == Stop::Reached && steps < 100, "{a}, {tau}: {stop:?} after {steps} steps");
        assert!((x - (-3.0_f64).exp()).abs() < 1e-9, "{a}, {tau}: {x}");
    }
}
