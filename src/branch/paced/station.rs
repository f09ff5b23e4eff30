//! A point of a branch, with all that a solution file holds.

use std::ops::Range;

use nalgebra::Complex;

use super::Pace;
use super::pace::length;
use crate::diagram::{Kind, Point};
use crate::linalg::{eigenvector, null_vectors};
use crate::problems::{AnyFamily, AnySolution, Family, Form, Measures, Profile};

/// A solution in the user's units. Its derivatives are by the arclength of the [`Pace`].
#[derive(Clone, Default)]
pub(crate) struct Station {
    pub point: Point,
    pub profile: Profile,
    /// Each variable's mean and mean square.
    pub moments: Vec<(f64, f64)>,
    /// The derivative of each free parameter, and of the period.
    pub slopes: Vec<f64>,
    pub period_slope: f64,
    /// On a curve of bifurcating equilibria, a real unit vector of the critical eigenspace.
    pub critical: Option<Vec<f64>>,
    /// The argument of the critical multiplier at a torus point.
    pub angle: Option<f64>,
    pub connection: Option<Measures>,
}

/// The weights of the mean over a solution, and for each variable the unknowns to which they apply.
pub(super) fn quadrature(family: &AnyFamily) -> (&[f64], Vec<Range<usize>>) {
    match family.mesh() {
        Some(mesh) => (mesh.quadrature(), (0..mesh.dimension()).map(|i| mesh.stages(i)).collect()),
        None => (&[1.0], (0..family.system().dimension()).map(|i| i..i + 1).collect()),
    }
}

impl Station {
    pub(super) fn new(family: &AnyFamily, solution: &AnySolution, pace: &Pace) -> Self {
        let (system, u) = (family.system(), &solution.u);
        let speed = length(&pace.heading(family, solution)).max(f64::MIN_POSITIVE.sqrt());
        let tangent: Vec<f64> = solution.tangents[0].iter().map(|entry| entry / speed).collect();
        let mut point = family.describe(family.label().kind, solution);
        // Of the orbit of a map, only this point is shown.
        if family.form() == Form::Equilibrium {
            point.extent.clear();
        }
        let (shares, variables) = quadrature(family);
        let moments = |(i, places): (usize, Range<usize>)| {
            let values = u[places].iter().map(|&x| system.user_value(i, x)).zip(shares);
            values.fold((0.0, 0.0), |(mean, square), (x, share)| (mean + share * x, square + share * x * x))
        };
        let profile = match family.mesh() {
            Some(mesh) => Profile::of_mesh(system, mesh, [u, &tangent], pace.mesh),
            None => Profile::stationary(system.to_user(u), Some(system.to_user(&tangent))),
        };
        let period = point.period.filter(|_| family.form() == Form::Cycle);
        Self {
            profile,
            moments: variables.into_iter().enumerate().map(moments).collect(),
            slopes: system.free_part(&tangent).to_vec(),
            period_slope: period.map_or(0.0, |period| period * tangent[u.len() - system.axes().len() - 1]),
            critical: critical(family, u, &point),
            angle: None,
            connection: family.connection().and_then(|own| own.measures(u)),
            point,
        }
    }

    /// The same with the exact values of a special point of this type.
    pub(super) fn special(mut self, family: &AnyFamily, kind: Kind, solution: &AnySolution) -> Self {
        if family.form() == Form::Equilibrium || kind == Kind::Torus {
            let special = family.record(kind.into(), solution).special;
            let complex = special.multipliers.iter().filter(|multiplier| !multiplier.is_real());
            let nearest = complex.min_by(|a, b| a.log_modulus.abs().total_cmp(&b.log_modulus.abs()));
            self.angle = nearest.filter(|_| kind == Kind::Torus).map(|multiplier| multiplier.angle.abs());
            if family.form() == Form::Equilibrium {
                self.profile.states = vec![special.point.state.clone()];
                (self.moments, self.point) = (self.profile.moments(), Point { extent: Vec::new(), ..special.point });
            }
        }
        self.point.stable = None;
        self
    }
}

fn critical(family: &AnyFamily, u: &[f64], point: &Point) -> Option<Vec<f64>> {
    let system = family.system();
    let jacobian = || system.jacobian(u, &point.parameters);
    let real_part = |value: Complex<f64>| {
        let vector = eigenvector(&jacobian()?, value)?;
        let [real, imaginary] = [vector.map(|entry| entry.re), vector.map(|entry| entry.im)];
        Some(if real.norm() > imaginary.norm() { real } else { imaginary })
    };
    let scaled = match (family.form(), family.label().kind) {
        (Form::Equilibrium, Kind::Fold) => null_vectors(&jacobian()?)?.0,
        (Form::Equilibrium, Kind::Hopf) => real_part(Complex::new(0.0, point.frequency?))?,
        (Form::Equilibrium, Kind::PeriodDoubling) => real_part(Complex::from(-2.0))?,
        _ => return None,
    };
    let vector = system.to_user(scaled.as_slice());
    Some(vector.iter().map(|entry| entry / length(&vector)).collect())
}
