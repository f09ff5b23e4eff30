//! Each Jacobian that is built by hand, against central differences.

use std::f64::consts::{SQRT_2, TAU};
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::*;
use crate::continuation::{Effort, Failure};
use crate::diagram::Kind;
use crate::linalg::add_scaled;
use crate::model::Model;
use crate::system::{Axis, Bounds, Numerics, System};

/// No term is special, and both parameters enter in several ways.
const GENERIC: [&str; 3] = ["a*y - x^3 + sin(b*z)", "-b*x + 0.3*y*z + a^2", "x*y - exp(a*z) + 0.7"];
const DELAYED: [&str; 2] = ["a*y - x(t - b)^3", "-x*y(t - 0.5*a*b) - x + 0.2"];

/// A flow at these values of a and b, of which the first `free` are free.
fn system(equations: &[&str], parameters: [f64; 2], free: usize) -> Arc<System> {
    let model = Arc::new(Model::for_test(&["x", "y", "z"][..equations.len()], &["a", "b"], equations));
    let axis = |index| Axis { index, range: Bounds { low: -3.0, high: 3.0 }, zooms: Vec::new() };
    let ranges = vec![None; equations.len()];
    Arc::new(System::new(model, parameters.to_vec(), (0..free).map(axis).collect(), ranges, Numerics::default()))
}

/// A system with scales other than 1, and a point that solves nothing.
fn anywhere(equations: &[&str]) -> (Arc<System>, EquilibriumPoint) {
    let (n, parameters) = (equations.len(), [0.8, 1.3]);
    let system = system(equations, parameters, 2).scaled([2.0, 0.5, 1.5][..n].to_vec());
    (Arc::new(system), EquilibriumPoint { state: [0.3, -0.7, 0.4][..n].to_vec(), parameters: parameters.to_vec() })
}

#[track_caller]
fn assert_jacobian(u: &[f64], equations: impl Fn(&[f64]) -> Result<(DVector<f64>, DMatrix<f64>), Failure>) {
    const STEP: f64 = 1e-6;
    let jacobian = equations(u).unwrap().1;
    assert_eq!(jacobian.ncols(), u.len());
    for (j, column) in jacobian.column_iter().enumerate() {
        let [before, after] = [-STEP, STEP].map(|step| {
            let mut moved = u.to_vec();
            moved[j] += step;
            equations(&moved).unwrap().0
        });
        let difference = (after - before) / (2.0 * STEP);
        assert!((column - &difference).amax() < 1e-7 * jacobian.amax(), "column {j}: {column} {difference}");
    }
}

#[test]
fn the_jacobians_of_equilibria_and_folds() {
    for equations in [&GENERIC[..], &DELAYED] {
        let (system, point) = anywhere(equations);
        assert_jacobian(&point.unknowns(&system, &[]), |u| algebraic::linearize(&system, u));
        let Guess { problem, u } = Fold::near(&system, &point).unwrap();
        assert_jacobian(&u, |u| problem.equations(u));
    }
}

#[test]
fn the_jacobian_of_hopf_points_on_both_sides_of_a_double_zero() {
    for equations in [&GENERIC[..], &DELAYED] {
        let (system, point) = anywhere(equations);
        let Guess { problem, mut u } = Hopf::near(&system, &point, 0.9).unwrap();
        for squared_frequency in [0.81, 0.0, -0.3] {
            u[equations.len()] = squared_frequency;
            assert_jacobian(&u, |u| problem.equations(u).map(|(residual, jacobian, _)| (residual, jacobian)));
        }
    }
}

#[test]
fn the_jacobian_of_branch_points() {
    let (system, point) = anywhere(&GENERIC);
    for axis in 0..2 {
        let Guess { problem, mut u } = BranchPoint::near(&system, &point, axis).unwrap();
        u[2 * GENERIC.len()] = 0.1;
        assert_jacobian(&u, |u| problem.equations(u));
    }
}

/// A boundary-value problem never forms its Jacobian. The tangent comes from it, and the solutions do not depend on it.
#[track_caller]
fn assert_tangent<F: Family>(FirstSolution { problem, solution, .. }: &FirstSolution<F>) {
    const STEP: f64 = 1e-5;
    let metric = problem.metric(&solution.u);
    let tangent = metric.unit(&solution.tangents[0]);
    let [before, mut error] = [-STEP, STEP].map(|step| {
        let mut guess = solution.u.to_vec();
        add_scaled(&mut guess, step, &tangent);
        problem.solve(guess, &[&metric.normal(&tangent)], Effort::Rough).unwrap().u.into_inner()
    });
    add_scaled(&mut error, -1.0, &before);
    add_scaled(&mut error, -2.0 * STEP, &tangent);
    assert!(metric.norm(&error) < 1e-5 * STEP, "off by {}", metric.norm(&error) / STEP);
}

fn sampled(duration: f64, state: impl Fn(f64) -> Vec<f64>) -> Trajectory {
    const SAMPLES: usize = 60 * SAMPLES_PER_STEP;
    let mut trajectory = Trajectory::empty(state(0.0).len());
    (0..=SAMPLES).map(|k| duration * k as f64 / SAMPLES as f64).for_each(|t| trajectory.push(t, &state(t)));
    trajectory
}

fn cycle_near_circle(system: &Arc<System>) -> FirstSolution<Cycle> {
    let circle = sampled(TAU, |t| [t.cos(), t.sin(), 0.0][..system.dimension()].to_vec());
    let guess = Cycle::near(system, &circle, &[1.0, 0.5]);
    let direction = guess.axis(0);
    guess.settle(vec![direction]).unwrap()
}

#[test]
fn the_tangents_of_cycles() {
    let plain = ["x*(a - x^2 - y^2) - y + 0.2*z", "y*(1 - x^2 - y^2) + a*x", "b*x*y - z"];
    let cycle = cycle_near_circle(&system(&plain, [1.0, 0.5], 1));
    assert_tangent(&cycle);
    let guess = FixedPeriod::near(
        Guess { problem: cycle.problem, u: cycle.solution.u.into_inner() }
            .moved_to(&system(&plain, [1.0, 0.5], 2), &[1.0, 0.5]),
    );
    let direction = guess.axis(1);
    assert_tangent(&guess.settle(vec![direction]).unwrap());
    let delayed = ["x*(a - x^2 - y^2) - y + 0.1*x(t - a*b)", "y*(1 - x^2 - y^2) + x"];
    assert_tangent(&cycle_near_circle(&system(&delayed, [1.0, 0.5], 1)));
}

/// Nagumo's front x = 1 / (1 + exp(-t / sqrt 2)) has the speed a = sqrt 2 (b - 1/2).
#[test]
fn the_tangent_of_a_connection() {
    let (equations, parameters) = (["y", "-a*y - x*(1 - x)*(x - b)"], [-0.28, 0.3]);
    let (line, plane) = (system(&equations, parameters, 1), system(&equations, parameters, 2));
    let front = sampled(24.0, |t| {
        let x = (1.0 + ((12.0 - t) / SQRT_2).exp()).recip();
        vec![x, x * (1.0 - x) / SQRT_2]
    });
    let [from, to] = [0.0, 1.0].map(|x| LinearisedEquilibrium::new(&line, &[x, 0.0], &parameters).unwrap());
    let located = Connection::locate(&line, &front, &from, &to, &parameters).unwrap();
    assert_eq!(located.kind(), Kind::Heteroclinic);
    assert!((located.point().parameters[0] + 0.2 * SQRT_2).abs() < 1e-8);
    let RestartData::Connection(guess) = &located.restart else { panic!("a connection restarts as one") };
    let guess = guess.moved_to(&plane, &located.point().parameters);
    let direction = guess.axis(1);
    let first = guess.settle(vec![direction]).unwrap();
    assert_tangent(&first);
    let slopes = plane.free_part(&first.solution.tangents[0]);
    assert!((slopes[0] / slopes[1] - SQRT_2).abs() < 1e-6, "{slopes:?}");
}
