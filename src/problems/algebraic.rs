//! What the defining systems of equilibria share: unknowns (x, others, p) and a dense Jacobian.

use nalgebra::{Complex, DMatrix, DVector};

use super::family::{Family, Label, LocatedPoint, RestartData};
use super::{EquilibriumPoint, LinearisedEquilibrium};
use super::{map, multipliers, normal_form};
use crate::continuation::{Effort, Failure, Metric, Solution, dense_update, newton};
use crate::diagram::{Kind, Orbit, Point};
use crate::linalg::dot;
use crate::system::System;

/// A change of this multiple of a variable's size counts as much as the window's width.
const STATE_REACH: f64 = 2.5;
/// The scaled error of an interpolated point, and of one at which the equations are 0/0.
const BESIDE_PLANE: [f64; 2] = [1e-8, 1e-3];

/// The length against which a change in scaled variable `i` is measured, where it has this `size`.
/// It grows a little faster than the size, so that an unbounded branch ends soon.
pub(super) fn state_scale(system: &System, i: usize, size: f64) -> f64 {
    let size = size.abs().max(1.0);
    let bounded = system.ranges()[i].filter(|_| system.logarithms()[i].is_none());
    let width = bounded.map_or(f64::INFINITY, |range| range.width() / system.scales()[i]);
    STATE_REACH * (size * (1.0 + 0.2 * size.ln())).min(width)
}

/// The metric of (x, others, p), given the scales of the others.
pub(super) fn metric(system: &System, u: &[f64], others: &[f64]) -> Metric {
    let state = (0..system.dimension()).map(|i| state_scale(system, i, u[i]));
    Metric::from_scales(state.chain(others.iter().copied()).chain(system.parameter_scales(u)))
}

/// Newton's method on the residual and Jacobian that `equations` returns.
pub(super) fn solve<F: Family>(
    family: &F,
    guess: Vec<f64>,
    normals: &[&[f64]],
    effort: Effort,
    equations: impl Fn(&[f64]) -> Result<(DVector<f64>, DMatrix<f64>), Failure>,
) -> Result<Solution<F::Analysis>, Failure> {
    let metric = family.metric(&guess);
    let update = |u: &[f64]| {
        let (residual, jacobian) = equations(u)?;
        dense_update(&residual, jacobian, normals, &metric, ())
    };
    newton(guess, &metric, (effort.exact(), 0.0), update, |u, ()| {
        family.system().snap_to_planes(u);
        family.analyse(u)
    })
}

/// f and [f_x f_p] at the equilibrium that begins `u`.
pub(super) fn linearize(system: &System, u: &[f64]) -> Result<(DVector<f64>, DMatrix<f64>), Failure> {
    system.linearize(u, &system.parameters(u)).ok_or(Failure::NotFinite)
}

/// The equilibrium that begins `u`, with its spectrum.
pub(super) fn linearised(system: &System, u: &[f64]) -> Result<LinearisedEquilibrium, Failure> {
    let parameters = system.parameters(u);
    LinearisedEquilibrium::on_curve(system, u, &parameters).ok_or_else(|| match system.feedbacks(u, &parameters) {
        Some(feedbacks) if !feedbacks.is_empty() => Failure::LongDelay,
        _ => Failure::NotFinite,
    })
}

/// The step in which a delay turns the phase of no root near the axis by more than a radian. Roots
/// cross again with each whole turn.
pub(super) fn step_limit<A>(system: &System, at: &LinearisedEquilibrium, solution: &Solution<A>) -> f64 {
    let Some(lagged) = system.lagged() else { return f64::INFINITY };
    let (parameters, slopes) = (system.parameters(&solution.u), system.free_part(&solution.tangents[0]));
    let pace = (0..lagged.lags.len()).map(|e| dot(&lagged.delay(e, &parameters).1, slopes).abs()).fold(0.0, f64::max);
    let near = at.spectrum.values.iter().filter(|value| (value.re * at.characteristic().longest_delay()).abs() < 0.3);
    (pace * near.map(|value| value.im).fold(0.0, f64::max)).recip()
}

/// The parameters, the state and its exponents, and the period and extremes of a map's orbit.
pub(super) fn describe(system: &System, u: &[f64], at: &LinearisedEquilibrium) -> Point {
    let values = &at.spectrum.values;
    let exponents = if system.iterates().is_some() { multipliers::of_map(values) } else { at.spectrum.decided() };
    let mut point = Point { parameters: system.parameters(u), state: system.to_user(u), exponents, ..Point::default() };
    if let Some(Orbit { states, .. }) = map::orbit(system, u) {
        let widen = |(low, high): (f64, f64), x: f64| (low.min(x), high.max(x));
        let span = |i: usize| states.iter().map(|state| state[i]).fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        (point.period, point.extent) = (Some(states.len() as f64), (0..system.dimension()).map(span).collect());
    }
    point
}

/// The record of a special equilibrium, with its spectrum and the normal form of its type.
pub(super) fn record<F: Family>(
    family: &F,
    label: Label,
    solution: &Solution<F::Analysis>,
    linearised: &LinearisedEquilibrium,
) -> LocatedPoint {
    let system = family.system();
    let mut equilibrium = EquilibriumPoint::from_unknowns(system, &solution.u);
    let mut point = family.describe(label.kind, solution);
    let whole = (!linearised.spectrum.is_whole())
        .then(|| LinearisedEquilibrium::new(system, &solution.u, &equilibrium.parameters))
        .flatten();
    let linearised = whole.as_ref().unwrap_or(linearised);
    if !matches!(label.kind, Kind::Mark | Kind::End | Kind::Equilibrium) {
        // A singular point is interpolated, and may miss its invariant plane by the error of that.
        let snapped = |reach: f64| -> Vec<f64> {
            let coordinates = equilibrium.state.iter().zip(system.planes());
            coordinates.map(|(&x, &is_plane)| if is_plane && x.abs() < reach { 0.0 } else { x }).collect()
        };
        let is_indeterminate = label.kind == Kind::BranchPoint
            && system.jacobian(&snapped(BESIDE_PLANE[1]), &equilibrium.parameters).is_none();
        equilibrium.state = snapped(BESIDE_PLANE[usize::from(is_indeterminate)]);
        point.state.iter_mut().zip(&equilibrium.state).filter(|(_, x)| **x == 0.0).for_each(|(x, _)| *x = 0.0);
    }
    let degenerate = normal_form::annotate(system, label.kind, linearised, &mut point);
    let mut located = LocatedPoint::new(label, point, RestartData::Equilibrium(equilibrium), solution);
    located.special.eigenvalues.clone_from(&linearised.spectrum.values);
    for i in system.flat_faces_at(&linearised.state).map(|face| face.variable) {
        // The eigenvalue across that plane stands in for 0.
        let gap = |value: &Complex<f64>| (value - linearised.jacobian[(i, i)]).norm();
        let stand_in = located.special.eigenvalues.iter_mut().min_by(|a, b| gap(a).total_cmp(&gap(b)));
        stand_in.into_iter().for_each(|value| *value = Complex::ZERO);
    }
    if system.iterates().is_some() {
        located.special.eigenvalues.iter_mut().for_each(|value| *value += 1.0);
        located.special.multipliers = map::with_multipliers(linearised, |multipliers| multipliers.listed().collect());
        located.special.orbit = map::orbit(system, &solution.u);
    }
    located.special.degenerate = degenerate;
    if label.kind == Kind::Hopf && located.point().lyapunov1.is_none() {
        located.shortfall =
            Some("its Lyapunov coefficients have no value, as another eigenvalue is 0, the same, or in resonance");
    }
    located.sides = system.sides().map(<[_]>::to_vec);
    located
}
