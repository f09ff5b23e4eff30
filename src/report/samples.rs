//! Diagrams from closed forms, for the tests of the reports.

use super::{Columns, Figure, Sheet};
use crate::diagram::{Case, Curve, Kind, Point, SpecialPoint};
use crate::system::Bounds;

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
    SpecialPoint { curve, ..SpecialPoint::new(kind, point) }
}

/// A diagram whose parameters are all free, each given as (name, low, high).
pub(super) fn sheet(free: &[(&str, f64, f64)], variables: &[&str], case: Case) -> Sheet {
    let names: Vec<&str> = free.iter().map(|free| free.0).collect();
    let ranges = free.iter().map(|&(_, low, high)| Bounds { low, high });
    Sheet {
        name: "sample".to_owned(),
        columns: Columns::new(&strings(&names), &strings(variables)),
        parameters: vec![0.0; free.len()],
        guess: vec![1.0; variables.len()],
        free: ranges.enumerate().collect(),
        swept: Vec::new(),
        unknown: None,
        case_labels: Default::default(),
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

/// The Hopf point of the harvested Gause model at the prey density `x`, as (alpha, delta).
fn gause_hopf(x: f64, beta: f64, harvest: f64) -> [f64; 2] {
    let alpha = (beta * x.powi(3) + x - (2.0 + beta * x) * harvest) / (x.powi(3) * (1.0 - 2.0 * x));
    [alpha, x * x / (alpha * x * x + beta * x + 1.0)]
}

/// The prey density at its generalized Hopf point.
fn gause_bautin(beta: f64, harvest: f64) -> f64 {
    let excess = |x: f64| {
        x * x * (2.0 * beta * beta * x.powi(3) + 6.0 * beta * x * x + beta + 6.0)
            - harvest * (beta * (beta - 2.0) * x * x + 6.0 * beta * x + 6.0)
    };
    let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
        middle if excess(middle) < 0.0 => (middle, high),
        middle => (low, middle),
    };
    (0..50).fold((0.0, 0.5), halve).0
}

/// That model in (alpha, delta), with a case for each (beta, rho, lambda_rho). A case has its
/// generalized Hopf point, and if `with_curves` the curves of Hopf and branch points.
pub(super) fn gause_sweep(swept: &[usize], rows: impl Iterator<Item = [f64; 3]>, with_curves: bool) -> Sheet {
    let case = |[beta, rho, harvest]: [f64; 3]| {
        let point =
            |[alpha, delta]: [f64; 2], x, stable| equilibrium(&[alpha, delta, beta, rho, harvest], &[x], stable);
        let (bautin, edge) = (gause_bautin(beta, harvest), (1.0 - (1.0 - 4.0 * harvest).sqrt()) / 2.0);
        let hopf = |x: f64| point(gause_hopf(x, beta, harvest), x, Some(x > bautin));
        let x = 1.0 - edge;
        let branch = |alpha: f64| point([alpha, x * x / (alpha * x * x + beta * x + 1.0)], x, None);
        let hopfs = evenly(edge, 0.499, 300).map(hopf).filter(|point| point.parameters[0] > 0.0);
        let curves = match with_curves {
            true => vec![curve(Kind::Hopf, hopfs), curve(Kind::BranchPoint, evenly(1.0, 150.0, 100).map(branch))],
            false => vec![curve(Kind::GeneralizedHopf, [hopf(bautin)])],
        };
        let points = vec![special(Kind::GeneralizedHopf, 0, hopf(bautin))];
        Case { parameters: vec![0.0, 0.0, beta, rho, harvest], curves, points, ..Case::default() }
    };
    let cases: Vec<Case> = rows.map(case).collect();
    Sheet {
        columns: Columns::new(&strings(&["alpha", "delta", "beta", "rho", "lambda_rho"]), &strings(&["x"])),
        parameters: cases[0].parameters.clone(),
        swept: swept.to_vec(),
        cases,
        ..sheet(&[("alpha", 1.0, 150.0), ("delta", 0.001, 0.04)], &["x"], Case::default())
    }
}

/// The folds of x' = a + b x + c x^2 - x^3 in 17 sections, and its curve of cusps.
pub(super) fn cusp_surface() -> Sheet {
    let fold = |x: f64, c: f64| equilibrium(&[c * x * x - 2.0 * x.powi(3), 3.0 * x * x - 2.0 * c * x, c], &[x], None);
    let sections = evenly(-1.0, 1.0, 16).map(|c| curve(Kind::Fold, evenly(-2.0, 2.0, 200).map(|x| fold(x, c))));
    let cusps = curve(Kind::Cusp, evenly(-1.0, 1.0, 40).map(|c| fold(c / 3.0, c)));
    let points = vec![special(Kind::Degenerate, 17, fold(0.0, 0.0))];
    let case = Case { curves: sections.chain([cusps]).collect(), points, ..Case::default() };
    sheet(&[("a", -1.0, 1.0), ("b", -0.5, 1.5), ("c", -1.0, 1.0)], &["x"], case)
}
