//! The directions in which a connection may leave and reach its equilibria.

use nalgebra::{Complex, DMatrix};

use super::SENSES;
use crate::continuation::{Failure, Fit};
use crate::linalg::{range_basis, unstable_projector};
use crate::problems::LinearisedEquilibrium;

/// At a fold, the eigenvalues are parted this share of the way from 0 to the nearest other real part.
const PARTING: f64 = 0.5;
/// The parting is renewed when that real part has changed by this share.
const WORN: f64 = 0.25;
/// A saddle counts as a fold while its slowest eigenvalue is real and below the first share of the next. One that
/// comes from a fold is a saddle from the second on.
const NEAR_FOLD: [f64; 2] = [0.01, 0.05];

/// How the eigenvalues are shared out among the two ends of an orbit.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Splitting {
    /// At each end, what is added to the real parts before their signs decide. It is 0 at a saddle.
    shifts: [f64; 2],
}

impl Splitting {
    /// That of a loop through the `fold`, with each end on its centre manifold or not.
    pub fn at_fold(fold: &LinearisedEquilibrium, is_central: [bool; 2]) -> Self {
        let shift = PARTING * slowest_other_rate(fold);
        Self { shifts: [0, 1].map(|end| SENSES[end] * if is_central[end] { shift } else { -shift }) }
    }

    pub fn is_near_fold(saddle: &LinearisedEquilibrium) -> bool {
        slow_share(saddle).is_some_and(|share| share.abs() < NEAR_FOLD[0])
    }

    /// The one that suits `equilibrium`, to which the connection has moved.
    pub fn renewed(self, equilibrium: &LinearisedEquilibrium) -> Self {
        let is_central = [0, 1].map(|end| self.is_central(end));
        let has_left = |sense: f64| slow_share(equilibrium).is_some_and(|share| sense * share > NEAR_FOLD[1]);
        match is_central {
            [false, false] => self,
            [true, false] if has_left(1.0) => Self::default(),
            [false, true] if has_left(-1.0) => Self::default(),
            _ => Self::at_fold(equilibrium, is_central),
        }
    }

    pub fn fit(self, equilibrium: &LinearisedEquilibrium) -> Fit {
        let change = self.renewed(equilibrium).shifts[0] - self.shifts[0];
        if change.abs() > WORN * self.shifts[0].abs() { Fit::Stale } else { Fit::Good }
    }

    pub fn is_hyperbolic(self) -> bool {
        self == Self::default()
    }

    /// Whether `end` lies on a centre manifold.
    pub fn is_central(self, end: usize) -> bool {
        SENSES[end] * self.shifts[end] > 0.0
    }

    /// The projector onto the directions that the orbit must not have at `end`: the stable ones at the start,
    /// and the unstable ones at the end.
    pub fn forbidden(self, jacobian: &DMatrix<f64>, end: usize) -> Result<DMatrix<f64>, Failure> {
        let shifted = jacobian + DMatrix::from_diagonal_element(jacobian.nrows(), jacobian.ncols(), self.shifts[end]);
        unstable_projector(&(shifted * -SENSES[end])).ok_or(Failure::Singular)
    }

    /// For each end, rows that span those directions.
    pub fn references(self, saddles: [&LinearisedEquilibrium; 2]) -> Result<[DMatrix<f64>; 2], Failure> {
        let rows = |end: usize| {
            let projector = self.forbidden(&saddles[end].jacobian, end)?;
            let rank = projector.trace().round() as usize;
            Ok(range_basis(projector, rank).transpose())
        };
        Ok([rows(0)?, rows(1)?])
    }

    /// The eigenvalues that the orbit may follow at `end`, the slowest first.
    pub fn allowed(self, saddle: &LinearisedEquilibrium, end: usize) -> Vec<Complex<f64>> {
        let mut values = saddle.spectrum.values.clone();
        values.retain(|value| SENSES[end] * (value.re + self.shifts[end]) > 0.0);
        values.sort_by(|a, b| a.re.abs().total_cmp(&b.re.abs()));
        values
    }
}

/// The eigenvalue nearest to 0 over the least size of another's real part, if it is real.
fn slow_share(equilibrium: &LinearisedEquilibrium) -> Option<f64> {
    let slowest = equilibrium.spectrum.values.iter().min_by(|a, b| a.norm().total_cmp(&b.norm()))?;
    (slowest.im == 0.0).then(|| slowest.re / slowest_other_rate(equilibrium))
}

/// The least size of a real part among the eigenvalues of a `fold` but its zero.
pub(super) fn slowest_other_rate(fold: &LinearisedEquilibrium) -> f64 {
    fold.spectrum.without(&[0.0.into()]).values.iter().map(|value| value.re.abs()).fold(f64::INFINITY, f64::min)
}
