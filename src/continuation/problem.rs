//! What a defining system must offer to be continued.

use super::{Metric, Shared};

/// N - d equations in N unknowns. With d = 1 the solutions form a curve, with d = 0 a point.
pub(crate) trait Problem: Clone + Send + Sync + 'static {
    /// What the tests need to know about a solution, such as its spectrum.
    type Analysis: Clone + Send + Sync + 'static;
    /// Tells the tests apart.
    type Label: Copy + PartialEq + Send + Sync;

    /// The solution u near `guess` with `normal . (u - guess) = 0` for each of the d `normals`.
    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<Self::Analysis>, Failure>;

    /// The analysis of `u`, which is not solved for.
    fn analyse(&self, u: &[f64]) -> Result<Self::Analysis, Failure>;

    /// The measure of length near `u`, in which the window is about 1 wide.
    fn metric(&self, u: &[f64]) -> Metric;

    /// The analysis of `u` as far as the tests need it. The rest may be that of a point `near` it.
    fn probe(&self, u: &[f64], _near: &Self::Analysis) -> Result<Self::Analysis, Failure> {
        self.analyse(u)
    }

    /// The distance from `u` at which solutions give the slopes of the tests, where [`Self::probe`] does not.
    fn solved_probe(&self, _u: &[f64]) -> Option<f64> {
        None
    }

    /// Whether [`Self::adapt`] turns a solution into one with the same tests, to within the tolerance.
    fn adapts_in_place(&self) -> bool {
        false
    }

    /// Whether [`Self::adapt`] has led to `adapted` by a change that leaves the tests and the tangent as they are.
    fn is_like(&self, _adapted: &Self) -> bool {
        self.adapts_in_place()
    }

    /// The functions whose zeros are events: always the same ones, in the same order.
    fn tests(&self, solution: &Solution<Self::Analysis>) -> Vec<Test<Self::Label>>;

    /// The longest step that should follow, along the unit tangent of `solution`.
    fn step_limit(&self, _solution: &Solution<Self::Analysis>) -> f64 {
        f64::INFINITY
    }

    /// Whether the solution `to` lies on another curve than `from`, though the unknowns are near.
    fn has_jumped(&self, _from: &Solution<Self::Analysis>, _to: &Solution<Self::Analysis>) -> bool {
        false
    }

    /// Whether two curves only come close at the singular point next to `solution`, so that a step over it has changed curves.
    fn is_avoided_crossing(&self, _solution: &Solution<Self::Analysis>) -> bool {
        false
    }

    /// Whether the mesh, borders or references of this problem still suit `solution`.
    fn review(&self, _solution: &Solution<Self::Analysis>) -> Fit {
        Fit::Good
    }

    /// The problem that suits `solution`. Rewrites `vectors` in its unknowns, by one linear map;
    /// the first of them is `solution.u`.
    fn adapt(&self, _solution: &Solution<Self::Analysis>, _vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        Ok(self.clone())
    }
}

/// A solved point. A copy costs nothing until it is changed.
#[derive(Clone)]
pub(crate) struct Solution<A> {
    pub u: Shared<Vec<f64>>,
    /// A basis of the tangent space with `normals[i] . tangents[j]` = 1 if i = j and 0 otherwise.
    /// A [`LevelSet`](super::LevelSet) appends the direction that leaves it.
    pub tangents: Shared<Vec<Vec<f64>>>,
    /// The sign of the determinant of the Jacobian bordered by the normals. Along a curve it
    /// changes only at a branch point.
    pub orientation: f64,
    pub analysis: Shared<A>,
}

impl<A> Solution<A> {
    pub fn new(u: Vec<f64>, tangents: Vec<Vec<f64>>, orientation: f64, analysis: A) -> Self {
        Self { u: u.into(), tangents: tangents.into(), orientation, analysis: analysis.into() }
    }

    /// The point `u` with this one's tangents, which it must be near.
    pub fn moved_to(&self, u: Vec<f64>, analysis: A) -> Self {
        Self { u: u.into(), tangents: self.tangents.clone(), orientation: self.orientation, analysis: analysis.into() }
    }
}

/// How good a guess is taken to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// A prediction: give up early, since a shorter step is cheaper than more iterations.
    Predicted,
    /// The same for a point that only draws the curve, and needs no digits beyond a tolerance.
    Sketched,
    /// A rough guess: damp the steps and persist.
    Rough,
}

impl Effort {
    /// The same, but to round-off.
    pub fn exact(self) -> Self {
        if self == Self::Sketched { Self::Predicted } else { self }
    }
}

/// Why there is no solution.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Failure {
    #[error("the equations are not finite there")]
    NotFinite,
    #[error("the defining system is singular")]
    Singular,
    #[error("Newton's method does not converge")]
    NoConvergence,
    #[error("the orbit needs more intervals than `max_intervals`")]
    Unresolved,
    #[error("the delay spans more oscillations than can be resolved")]
    LongDelay,
}

/// How well a problem's discretisation suits a solution.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fit {
    Good,
    /// The solution stands, but adapt before going on.
    Stale,
    /// The solution is not accurate.
    Bad,
}

/// The value of a test function.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Test<L> {
    pub label: L,
    /// NaN where the test does not apply.
    pub value: f64,
    /// Changes of sign among values below this size are round-off.
    pub noise: f64,
    /// Set if the problem, or another test, is singular at the zero. Newton's method is then kept
    /// about this far from it on both sides, and the zero is interpolated. Round-off grows as the
    /// inverse of that distance, and the error of interpolation as its cube.
    pub clearance: Option<f64>,
    /// The test by which a singular zero is located between solved points, if that changes its sign.
    pub locator: L,
    /// Steps shrink as the test nears zero, so as not to pass two zeros at once, but not below this.
    pub finest_step: f64,
    /// Where the problem is singular at the zero, a level set is solved for at this value instead.
    pub offset: f64,
}

impl<L: Copy> Test<L> {
    pub fn regular(label: L, value: f64, noise: f64) -> Self {
        Self { label, locator: label, value, noise, clearance: None, finest_step: 3e-6, offset: 0.0 }
    }

    pub fn singular(label: L, value: f64, noise: f64) -> Self {
        Self { clearance: Some(1e-4), finest_step: 1e-3, ..Self::regular(label, value, noise) }
    }

    /// Whether a zero lies between this value and `later`.
    pub fn changes_sign(&self, later: &Self) -> bool {
        let opposite = (self.value < 0.0 && later.value >= 0.0) || (self.value >= 0.0 && later.value < 0.0);
        opposite && (self.value.abs() > self.noise || later.value.abs() > later.noise)
    }
}
