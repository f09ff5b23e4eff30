//! The solutions of a problem at which one of its test functions vanishes.
//!
//! This takes away one degree of freedom, so it turns a surface of cycles into a curve of folds, or
//! a curve of Hopf points into a generalized Hopf point. The test is evaluated only at converged
//! solutions of the inner problem, and exactly. Its slopes are central differences, which bear on
//! the rate of convergence but not on the result.

use super::{Effort, Failure, Fit, Metric, Problem, Solution, settle};
use crate::linalg::{add_scaled, dot};

/// The distance over which a slope is measured.
const PROBE: f64 = 3e-6;
/// A probe that has no solution, or one this share of its distance off the tangent, is shortened by as much, while it is
/// above the next.
const STRAY: f64 = 0.1;
const SHORTEST_PROBE: f64 = 1e-7;
/// So is a long one across which the test changes by this much. Tests are of order 1, and no longer linear there.
const STEEP: f64 = 0.05;
const CONVERGED: f64 = 1e-11;
/// The last shift is applied along the tangent, which leaves an error of about its square.
const SKETCHED: f64 = 3e-7;
const STAGNANT: f64 = 1e-8;
/// A slope is in error if a shift within the probe's distance leaves this share of the test's value.
const MISLED: f64 = 1e-3;
const TRUST: f64 = 0.05;

/// Where the test is evaluated for a slope.
#[derive(Clone, Copy, PartialEq)]
enum Probes {
    /// On the tangent. That is cheap, but some tests change far faster off the solutions than along them.
    Tangent,
    Solved,
}

/// The zero set of test `label` of `inner`.
#[derive(Clone)]
pub(crate) struct LevelSet<P: Problem> {
    pub inner: P,
    pub label: P::Label,
    /// The degrees of freedom that are left.
    freedom: usize,
    /// The normal that measures the way across the zero set, within the inner problem's solutions.
    across: Vec<f64>,
    /// The value of the test that is solved for, and the way from there to its zero. See [`Test::offset`](super::Test).
    offset: f64,
    last_stretch: Vec<f64>,
}

impl<P: Problem> LevelSet<P> {
    /// Sets up near `vectors[0]`, for hyperplanes orthogonal to the other `vectors`, which all
    /// follow the inner problem's adaptation. `across` is a direction across the zero set, if known.
    pub fn new(
        inner: P,
        label: P::Label,
        vectors: &mut Vec<Vec<f64>>,
        across: Option<Vec<f64>>,
    ) -> Result<Self, Failure> {
        let freedom = vectors.len() - 1;
        let across = across.unwrap_or_else(|| inner.metric(&vectors[0]).generic(freedom));
        vectors.push(across);
        let (inner, solution) = settle(inner, vectors, freedom + 1, Effort::Rough)?;
        vectors.pop();
        let metric = inner.metric(&solution.u);
        let across = metric.normal(&metric.unit(&solution.tangents[freedom]));
        let offset =
            inner.tests(&solution).into_iter().find(|test| test.label == label).map_or(0.0, |test| test.offset);
        let mut set = Self { inner, label, freedom, across, offset, last_stretch: Vec::new() };
        if offset != 0.0 {
            let factor = -offset / set.slope(&solution, freedom, &[], Probes::Tangent)?;
            set.last_stretch = solution.tangents[freedom].iter().map(|entry| factor * entry).collect();
        }
        Ok(set)
    }

    /// Whether the zero set is a curve.
    pub fn is_curve(&self) -> bool {
        self.freedom == 1
    }

    fn level(&self, solution: &Solution<P::Analysis>) -> Result<f64, Failure> {
        let test = self.inner.tests(solution).into_iter().find(|test| test.label == self.label);
        test.map(|test| test.value).filter(|value| value.is_finite()).ok_or(Failure::NoConvergence)
    }

    /// The inner solution near `guess`, and the test there.
    fn project(
        &self,
        guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<(Solution<P::Analysis>, f64), Failure> {
        let solution = self.inner.solve(guess, normals, effort)?;
        let level = self.level(&solution)?;
        Ok((solution, level))
    }

    /// The slope of the test along tangent `index`. Both probes leave the inner problem's solutions
    /// by the same second-order term, which cancels. Those that must be solved for stay within `normals`.
    fn slope(
        &self,
        at: &Solution<P::Analysis>,
        index: usize,
        normals: &[&[f64]],
        probes: Probes,
    ) -> Result<f64, Failure> {
        let solved = self.inner.solved_probe(&at.u).or((probes == Probes::Solved).then_some(PROBE));
        let solved = solved.filter(|_| !normals.is_empty());
        let (metric, tangent) = (self.inner.metric(&at.u), &at.tangents[index]);
        let mut distance = solved.unwrap_or(PROBE);
        loop {
            let (probe, mut strays) = (distance / metric.norm(tangent), false);
            let mut level = |shift: f64| {
                let mut u = at.u.to_vec();
                add_scaled(&mut u, shift, tangent);
                if solved.is_some() {
                    let (solution, level) = self.project(u.clone(), normals, Effort::Predicted)?;
                    strays |= metric.distance(&u, &solution.u) > STRAY * distance;
                    return Ok(level);
                }
                let analysis = self.inner.probe(&u, &at.analysis)?;
                self.level(&at.moved_to(u, analysis))
            };
            let change = level(probe).and_then(|ahead| Ok(ahead - level(-probe)?));
            let is_steep = |change: &f64| change.abs() > STEEP && distance > PROBE;
            let is_too_long = strays || (solved.is_some() && change.as_ref().map_or(true, is_steep));
            if !is_too_long || distance < SHORTEST_PROBE {
                return Ok(change? / (2.0 * probe));
            }
            distance *= STRAY;
        }
    }

    /// The zero of the test across the zero set, by Newton's method, with the test's slope there and the probes that gave it.
    fn correct(
        &self,
        guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<(Solution<P::Analysis>, f64, Probes), Failure> {
        let (mut solution, mut level) = self.project(guess, normals, effort)?;
        let (mut slope, mut previous, mut probes) = (f64::NAN, f64::INFINITY, Probes::Tangent);
        let converged = if effort == Effort::Sketched { SKETCHED } else { CONVERGED };
        for _ in 0..if effort == Effort::Rough { 40 } else { 8 } {
            if previous > PROBE {
                slope = self.slope(&solution, self.freedom, normals, probes)?;
            } else if probes == Probes::Tangent
                && ((self.offset - level) / slope).abs() > converged.max(MISLED * previous)
            {
                probes = Probes::Solved;
                slope = self.slope(&solution, self.freedom, normals, probes)?;
            }
            let shift = (self.offset - level) / slope;
            if shift.abs() < converged || (shift.abs() < STAGNANT && shift.abs() > 0.3 * previous) {
                add_scaled(&mut solution.u, shift, &solution.tangents[self.freedom]);
                return Ok((solution, slope, probes));
            }
            if !shift.is_finite() || (effort != Effort::Rough && shift.abs() > TRUST) {
                break;
            }
            let mut guess = solution.u.into_inner();
            add_scaled(&mut guess, shift.clamp(-TRUST, TRUST), &solution.tangents[self.freedom]);
            (solution, level) = self.project(guess, normals, effort)?;
            previous = shift.abs();
        }
        Err(Failure::NoConvergence)
    }

    /// The part of the last stretch that stays in the hyperplanes with these `normals`. The rest would move each
    /// solution along the zero set.
    fn stretch_within(&self, metric: &Metric, normals: &[&[f64]]) -> Vec<f64> {
        let mut stretch = self.last_stretch.clone();
        for normal in normals {
            let raised = |(entry, &weight): (&f64, &f64)| if weight > 0.0 { entry / weight } else { 0.0 };
            let direction: Vec<f64> = normal.iter().zip(&metric.weights).map(raised).collect();
            let share = dot(normal, &stretch) / dot(normal, &direction);
            add_scaled(&mut stretch, -share, &direction);
        }
        stretch
    }

    /// [`Problem::solve`] for the zero set.
    pub fn solve(
        &self,
        mut guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<Solution<P::Analysis>, Failure> {
        if self.offset != 0.0 {
            let metric = self.inner.metric(&guess);
            add_scaled(&mut guess, -1.0, &self.stretch_within(&metric, normals));
        }
        let normals = [normals, &[&self.across]].concat();
        let (mut solution, slope, probes) =
            self.correct(guess, &normals, if self.inner.adapts_in_place() { effort } else { effort.exact() })?;
        // The second probes run almost along the zero set, which may be a sharp ridge of the inner solutions.
        let passes = if probes == Probes::Solved { 2 } else { 1 };
        for index in (0..self.freedom).cycle().take(passes * self.freedom) {
            let drift = self.slope(&solution, index, &normals, probes)?;
            let across = solution.tangents[self.freedom].clone();
            add_scaled(&mut solution.tangents[index], -drift / slope, &across);
        }
        solution.orientation *= slope.signum();
        if self.offset != 0.0 {
            add_scaled(&mut solution.u, -self.offset / slope, &solution.tangents[self.freedom]);
            solution.analysis = self.inner.analyse(&solution.u)?.into();
        }
        Ok(solution)
    }

    /// [`Problem::review`] for the zero set.
    pub fn review(&self, solution: &Solution<P::Analysis>) -> Fit {
        let metric = self.inner.metric(&solution.u);
        let across = &solution.tangents[self.freedom];
        let is_oblique = |tangent: &Vec<f64>| metric.angle(tangent, across).cos().abs() > 0.6;
        let askew =
            !(0.6..1.7).contains(&metric.norm(across)) || solution.tangents[..self.freedom].iter().any(is_oblique);
        self.inner.review(solution).max(if askew { Fit::Stale } else { Fit::Good })
    }

    /// [`Problem::adapt`] for the zero set.
    pub fn adapt(&self, solution: &Solution<P::Analysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let metric = self.inner.metric(&solution.u);
        vectors.push(orthogonal_part(&metric, &solution.tangents[..=self.freedom]));
        vectors.extend(Some(self.last_stretch.clone()).filter(|_| self.offset != 0.0));
        let inner = self.inner.adapt(solution, vectors)?;
        let last_stretch = if self.offset != 0.0 { vectors.pop().unwrap_or_default() } else { Vec::new() };
        let metric = inner.metric(&vectors[0]);
        let across = metric.normal(&metric.unit(&vectors.pop().unwrap_or_default()));

        Ok(Self { inner, across, last_stretch, label: self.label, freedom: self.freedom, offset: self.offset })
    }
}

/// The part of the last of `vectors` that is orthogonal to the others.
fn orthogonal_part(metric: &Metric, vectors: &[Vec<f64>]) -> Vec<f64> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for vector in vectors {
        let mut part = vector.clone();
        for unit in &basis {
            let share = metric.dot(unit, &part);
            add_scaled(&mut part, -share, unit);
        }
        basis.push(metric.unit(&part));
    }
    basis.pop().unwrap_or_default()
}
