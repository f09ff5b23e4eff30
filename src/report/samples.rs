//! Diagrams from closed forms, for the tests of the reports.

use super::{Columns, Figure, Sheet};
use crate::diagram::{Case, Curve, Kind, Point, SpecialPoint};
use crate::system::Interval;

pub(super) fn strings(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

pub(super) fn equilibrium(parameters: &[f64], state: &[f64], stable: Option<bool>) -> Point {
    Point { parameters: parameters.to_vec(), state: state.to_vec(), stable, ..Point::default() }
}

pub(super) fn curve(kind: Kind, points: impl IntoIterator<Item = Point>) -> Curve {
    Curve { kind, name: None, points: points.into_iter().collect() }
}

pub(super) fn special(kind: Kind, curve: usize, point: Point) -> SpecialPoint {
    SpecialPoint {
        kind,
        curve,
        other_curve: None,
        name: None,
        point,
        reason: None,
        degenerate: false,
        eigenvalues: Vec::new(),
        multipliers: Vec::new(),
        orbit: None,
    }
}

/// A diagram whose parameters are all free, each given as (name, low, high).
pub(super) fn sheet(free: &[(&str, f64, f64)], variables: &[&str], case: Case) -> Sheet {
    let names: Vec<&str> = free.iter().map(|free| free.0).collect();
    let ranges = free.iter().map(|&(_, low, high)| Interval { low, high });
    Sheet {
        name: "sample".to_owned(),
        columns: Columns::new(&strings(&names), &strings(variables)),
        parameters: vec![0.0; free.len()],
        guess: vec![1.0; variables.len()],
        free: ranges.enumerate().collect(),
        swept: Vec::new(),
        first_case: 0,
        figure: Figure::default(),
        cases: vec![case],
    }
}

/// `steps + 1` evenly spaced values.
pub(super) fn evenly(from: f64, to: f64, steps: u32) -> impl Iterator<Item = f64> {
    (0..=steps).map(move |step| from + (to - from) * f64::from(step) / f64::from(steps))
}

/// r' = r (mu + 2 r^2 - r^4) beside a variable `z` that stays at 0: a Hopf point at mu = 0 and a
/// fold of cycles at mu = -1, r = 1.
pub(super) fn bautin_slice() -> Sheet {
    let origin = |mu: f64| equilibrium(&[mu], &[0.0, 0.0], Some(mu < 0.0));
    let cycle = |r: f64| Point {
        period: Some(std::f64::consts::TAU),
        extent: vec![(0.0, 0.0), (-r, r)],
        ..equilibrium(&[r.powi(4) - 2.0 * r * r], &[0.0, r], Some(r > 1.0))
    };
    let case = Case {
        curves: vec![
            curve(Kind::Equilibrium, evenly(-2.0, 2.0, 40).map(origin)),
            curve(Kind::Cycle, evenly(0.0, 2.0, 40).map(cycle)),
        ],
        points: vec![special(Kind::Hopf, 0, origin(0.0)), special(Kind::CycleFold, 1, cycle(1.0))],
        ..Case::default()
    };
    sheet(&[("mu", -2.0, 2.0)], &["z", "x1"], case)
}
