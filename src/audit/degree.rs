//! The sum of sign det f_x over the equilibria, Brouwer's degree, is the same all along a line. It can
//! change only where a branch ends, so any other change shows a branch that is missing.

use super::Subject;
use crate::branch::{Start, stability};
use crate::diagram::{Check, Evidence, Kind, Point};
use crate::linalg::generic_vector;
use crate::problems::LocatedPoint;
use crate::search::multistart;

/// The share of a stretch at which its degree is taken.
const SHARE: f64 = 0.4873;
/// A scaled variable this near to its bound lies on it.
const ON_BOUND: f64 = 1e-6;
/// The distances from a special point, in scaled units, from which a missing branch is sought.
const DISTANCES: [f64; 3] = [0.003, 0.05, 0.5];

/// A special point across which the degree changes.
struct Jump<'a> {
    point: &'a Point,
    /// A value of the parameter on each side.
    sides: [f64; 2],
}

/// The degree at this value of the parameter, unless some equilibrium there is all but singular.
fn degree(Subject { setting, set }: Subject, value: f64) -> Option<isize> {
    let system = setting.system();
    let sign = |row: &Point| {
        stability::unstable_directions(system, row).filter(|_| row.stable.is_some())?;
        let real = row.exponents.iter().filter(|value| value.im == 0.0 && value.re > 0.0).count();
        Some(if real % 2 == 0 { 1 } else { -1 })
    };
    let chords = set
        .chords_across(system, value)
        .filter(|(branch, ..)| branch.kind() == Kind::Equilibrium && !branch.is_periodic());
    chords.map(|(_, [a, b], _)| sign(a).or_else(|| sign(b))).sum()
}

fn jumps(subject: Subject<'_>) -> Vec<Jump<'_>> {
    let (system, set) = (subject.setting.system(), subject.set);
    let index = system.axes()[0].index;
    let own: Vec<&LocatedPoint> = set.of_equilibria().flat_map(|branch| &branch.special_points).collect();
    let stretches = set.stretches(system, |located| located.point().period.is_none());
    let values = stretches.iter().map(|stretch| stretch.low + SHARE * stretch.width());
    let degrees: Vec<(f64, isize)> = values.filter_map(|value| Some((value, degree(subject, value)?))).collect();
    let jump = |pair: &[(f64, isize)]| {
        let sides = [pair[0].0, pair[1].0];
        let between = || own.iter().filter(|located| (sides[0]..sides[1]).contains(&located.point().parameters[index]));
        // On a bound the other branch may lie wholly outside.
        let is_on_bound = |point: &Point| system.range_excess(|i| (point.state[i], point.state[i])) > -ON_BOUND;
        // Where the field is 0/0, as at the origin of a ratio-dependent model, that state itself takes its place.
        let has_no_value =
            |point: &Point| system.jacobian(&system.to_scaled(&point.state), &point.parameters).is_none();
        let is_excused = between().any(|located| {
            located.kind() == Kind::End || is_on_bound(located.point()) || has_no_value(located.point())
        });
        let cause = between()
            .filter(|located| located.kind().is_bifurcation())
            .min_by_key(|located| located.kind() != Kind::BranchPoint);
        cause.filter(|_| pair[0].1 != pair[1].1 && !is_excused).map(|located| Jump { point: located.point(), sides })
    };
    degrees.windows(2).filter_map(jump).collect()
}

/// The equilibria beside each jump that Newton's method finds once the known ones are deflated.
pub(crate) fn starts(subject: Subject) -> Vec<Start> {
    let (system, mut starts) = (subject.setting.system(), Vec::new());
    for Jump { point, sides } in jumps(subject) {
        let (centre, own) = (system.to_scaled(&point.state), point.parameters[system.axes()[0].index]);
        for (k, distance) in DISTANCES.into_iter().flat_map(|distance| [distance, -distance]).enumerate() {
            let origin: Vec<f64> =
                centre.iter().zip(&generic_vector(centre.len(), k / 2)).map(|(x, d)| x + distance * d).collect();
            for value in sides.map(|side| own + distance.abs() * (side - own)) {
                let known: Vec<_> =
                    subject.set.equilibria_at(value).iter().map(|point| system.to_scaled(&point.state)).collect();
                let found = multistart::deflated(system, &origin, &system.parameters(&[value]), &known);
                let found = found.filter(|found| found.is_in_range(system) && !found.is_singular(system));
                starts.extend(found.map(|found| Start::equilibrium(subject.setting.scope, &found)));
            }
        }
    }
    starts
}

pub(crate) fn evidence(subject: Subject) -> Vec<Evidence> {
    let fault = |Jump { point, .. }: Jump| {
        let place = subject.setting.system().place(&point.parameters);
        let detail =
            format!("a branch of equilibria through {place}: the sum of sign det J changes there, and none was found");
        subject.setting.fault(Check::Equilibria, point, detail)
    };
    jumps(subject).into_iter().map(fault).collect()
}
