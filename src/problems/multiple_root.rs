//! Equilibria that are multiple roots all along their branch, as x = a in x' = (x - a)^2 (1 - x).
//!
//! They are simple roots of the [deflated](System::deflated) equations, which give the branch, its folds and its branch
//! points. The flow's own Jacobian gives the eigenvalues, of which one is 0 throughout.

use std::sync::Arc;

use nalgebra::{Complex, DVector};

use super::family::{Family, Form, Guess, Label, LocatedPoint, parameter_share};
use super::spectrum::Spectrum;
use super::{Equilibrium, EquilibriumPoint, LinearisedEquilibrium, Watch, algebraic, separation};
use crate::continuation::{Effort, Failure, Metric, Problem, Solution, Test};
use crate::diagram::{Kind, Point};
use crate::linalg::{Factors, add_scaled, generic_vector, null_vectors};
use crate::model::Interval;
use crate::system::System;

/// The determinant is written out, and grows with each of these.
const MOST_VARIABLES: usize = 8;
const HIGHEST_MULTIPLICITY: usize = 4;
/// A step of Newton's method from this relative distance leaves at least half of it at a multiple root, and far less than the
/// second share at a simple one.
const DISPLACEMENT: f64 = 1e-6;
const SIMPLE: f64 = 0.02;
/// The root lies within this scaled distance of its guess.
const REACH: f64 = 0.01;
/// The equations vanish within this relative distance of a computed root.
const ROUND_OFF: f64 = 1e-12;
/// At this distance from a root of the highest multiplicity the equations are far above that.
const ALONG_NULL_VECTOR: f64 = 0.037;
/// A root that is still multiple this share of the range away is no fold. That must be far less than the way to a branch
/// point, beside which the deflated equations have other roots.
const ALONG: f64 = 1e-5;
/// The share of the range from a branch point at which such a branch is sought.
const BESIDE: f64 = 1e-3;
/// A branch turns where the parameter has less than this share of its tangent.
const TURNING: f64 = 1e-3;

/// The multiple equilibria of a system. The unknowns are (x, p).
#[derive(Clone)]
pub(crate) struct MultipleRoot {
    system: Arc<System>,
    deflated: Equilibrium,
    multiplicity: usize,
}

impl EquilibriumPoint {
    /// Whether it could be a [`MultipleRoot`]: Newton's method does not come straight back to it.
    pub fn seems_multiple(&self, system: &System) -> bool {
        MultipleRoot::is_offered(system) && !self.is_simple_root(system)
    }

    fn is_simple_root(&self, system: &System) -> bool {
        let sizes: Vec<f64> = self.state.iter().map(|x| x.abs().max(1.0)).collect();
        let (mut x, generic) = (self.state.clone(), generic_vector(sizes.len(), 0));
        for i in (0..x.len()).filter(|&i| !system.planes()[i] || self.state[i] != 0.0) {
            x[i] += DISPLACEMENT * sizes[i] * generic[i];
        }
        let step = system.linearize(&x, &self.parameters).and_then(|(mut step, jacobian)| {
            Factors::new(jacobian, |j| sizes[j])?.solve_in_place(step.as_mut_slice())?;
            Some(step)
        });
        step.is_some_and(|step| {
            add_scaled(&mut x, -1.0, step.as_slice());
            separation(&x, &self.state, &sizes) < SIMPLE * DISPLACEMENT
        })
    }

    /// Whether there is a further root a short way along `null`. All equations but the dependent one, `equation`, are solved for it.
    fn lies_in_continuum(&self, system: &System, null: &DVector<f64>, equation: usize) -> bool {
        const ITERATIONS: usize = 8;
        let (n, mut moved) = (system.dimension(), self.clone());
        add_scaled(&mut moved.state, ALONG_NULL_VECTOR, null.as_slice());
        let mut correct = || {
            let (mut step, jacobian) = system.linearize(&moved.state, &moved.parameters)?;
            let mut jacobian = jacobian.resize_horizontally(n, 0.0);
            jacobian.set_row(equation, &null.transpose());
            step[equation] = 0.0;
            Factors::new(jacobian, |_| 1.0)?.solve_in_place(step.as_mut_slice())?;
            add_scaled(&mut moved.state, -1.0, step.as_slice());
            Some(())
        };
        (0..ITERATIONS).all(|_| correct().is_some()) && moved.is_root(system)
    }

    /// Whether no equation can be told from 0 there, in interval arithmetic.
    fn is_root(&self, system: &System) -> bool {
        let state = system.to_user(&self.state).into_iter().zip(system.scales());
        let sides: Vec<Interval> = state
            .map(|(x, scale)| Interval::point(x).widened(ROUND_OFF * scale.max(x.abs())))
            .chain(system.free_among(&self.parameters).into_iter().map(Interval::point))
            .collect();
        let mut enclosure = system.enclosure();
        enclosure.evaluate(&sides) && enclosure.values().take(self.state.len()).all(|value| value.contains(0.0))
    }
}

impl MultipleRoot {
    fn is_offered(system: &System) -> bool {
        let is_smooth_flow = system.iterates().is_none() && system.lagged().is_none() && !system.is_piecewise();
        is_smooth_flow && system.dimension() <= MOST_VARIABLES && system.axes().len() == 1
    }

    /// The branch of multiple roots that passes next to `rough`, if there is one.
    pub fn near(system: &Arc<System>, watch: &Arc<Watch>, rough: &EquilibriumPoint) -> Option<Guess<Self>> {
        let jacobian = system.jacobian(&rough.state, &rough.parameters).filter(|_| Self::is_offered(system))?;
        // The other equations must be independent.
        let (null, equation) = null_vectors(&jacobian).map(|(right, left)| (right.normalize(), left.iamax()))?;
        if rough.lies_in_continuum(system, &null, equation) {
            return None;
        }
        let (axis, mut deflated) = (&system.axes()[0], system.clone());
        for multiplicity in 2..=HIGHEST_MULTIPLICITY {
            deflated = Arc::new(deflated.deflated(equation));
            let found = EquilibriumPoint::search(&deflated, &rough.state, &rough.parameters);
            let Some(root) = found.filter(|root| root.is_simple_root(&deflated)) else { continue };
            let value = root.parameters[axis.index];
            let goes_on = |side: f64| {
                let parameters = system.parameters(&[value + side * ALONG * axis.range.scale_at(value)]);
                EquilibriumPoint::search(&deflated, &root.state, &parameters).is_some_and(|own| own.is_root(system))
            };
            let sizes: Vec<f64> = root.state.iter().map(|x| x.abs().max(1.0)).collect();
            let is_it = separation(&root.state, &rough.state, &sizes) < REACH && root.is_root(system);
            return (is_it && (goes_on(1.0) || goes_on(-1.0))).then(|| {
                let Guess { problem, u } = Equilibrium::near(&deflated, watch, &root);
                Guess { problem: Self { system: system.clone(), deflated: problem, multiplicity }, u }
            });
        }
        None
    }

    /// The same through a branch point of simple equilibria, a little way from it: at the point that a switch has
    /// `reached`, or else next to the branch point's own state.
    pub fn beside(Guess { problem, u }: &Guess<Equilibrium>, reached: Option<EquilibriumPoint>) -> Option<Guess<Self>> {
        let (system, value) = (Some(problem.system()).filter(|system| Self::is_offered(system))?, *u.last()?);
        let range = system.axes()[0].range;
        let moved = value + (BESIDE * range.scale_at(value)).copysign(range.at(0.5) - value);
        let rough =
            EquilibriumPoint { parameters: system.parameters(&[moved]), ..EquilibriumPoint::from_unknowns(system, u) };
        reached.into_iter().chain([rough]).find_map(|rough| Self::near(system, &problem.watch, &rough))
    }

    /// The eigenvalues but the one that is always 0.
    fn other_eigenvalues(&self, u: &[f64]) -> Option<Spectrum> {
        Some(algebraic::linearised(&self.system, u).ok()?.spectrum.without(&[Complex::ZERO]))
    }

    /// All eigenvalues, with that one exact.
    fn eigenvalues(mut others: Vec<Complex<f64>>) -> Vec<Complex<f64>> {
        others.insert(others.partition_point(|value| value.re > 0.0), Complex::ZERO);
        others
    }
}

impl Problem for MultipleRoot {
    /// Of the deflated equations.
    type Analysis = LinearisedEquilibrium;
    type Label = Label;

    fn solve(
        &self,
        guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<Solution<LinearisedEquilibrium>, Failure> {
        self.deflated.solve(guess, normals, effort)
    }

    fn analyse(&self, u: &[f64]) -> Result<LinearisedEquilibrium, Failure> {
        self.deflated.analyse(u)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.deflated.metric(u)
    }

    fn tests(&self, solution: &Solution<LinearisedEquilibrium>) -> Vec<Test<Label>> {
        let mut tests = self.deflated.tests(solution);
        tests.retain(|test| !matches!(test.label.kind, Kind::Hopf | Kind::NodeFocus));
        tests.extend(self.other_eigenvalues(&solution.u).iter().flat_map(|others| others.crossing_tests(Kind::Hopf)));
        tests
    }
}

impl Family for MultipleRoot {
    fn form(&self) -> Form {
        Form::Equilibrium
    }

    fn label(&self) -> Label {
        Kind::Equilibrium.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.system
    }

    /// On the centre manifold y' = c y^m, which is stable for an odd m and a negative c. With the other eigenvalues
    /// stable, c has the sign of -det(-J) in the deflated equations.
    fn describe(&self, kind: Kind, solution: &Solution<LinearisedEquilibrium>) -> Point {
        let others = self.other_eigenvalues(&solution.u);
        let is_stable = self.multiplicity % 2 == 1
            && solution.analysis.spectrum.signed_gap() > 0.0
            && others.as_ref().is_some_and(Spectrum::is_stable);
        Point {
            stable: Some(is_stable).filter(|_| !kind.is_bifurcation()),
            exponents: Self::eigenvalues(others.map_or_else(Vec::new, |others| others.decided())),
            ..EquilibriumPoint::from_unknowns(&self.system, &solution.u).point(&self.system)
        }
    }

    /// No normal form holds there, so no curve starts from it.
    fn record(&self, label: Label, solution: &Solution<LinearisedEquilibrium>) -> LocatedPoint {
        let exact = self.deflated.record(label, solution).special.point;
        let point = Point { parameters: exact.parameters, state: exact.state, ..self.describe(label.kind, solution) };
        let mut located = LocatedPoint::bare(label, point);
        located.special.eigenvalues = located.point().exponents.clone();
        located
    }

    fn identify(&self, labels: &[Label], solution: &Solution<LinearisedEquilibrium>) -> Option<Label> {
        let (crossings, own): (Vec<Label>, Vec<Label>) = labels.iter().partition(|label| label.kind == Kind::Hopf);
        let hopf = || self.other_eigenvalues(&solution.u)?.oscillating(&crossings, Kind::Hopf);
        match self.deflated.identify(&own, solution) {
            // Between the two halves of a fold the deflated equations have a branch that the flow has not.
            Some(label) if label.kind == Kind::BranchPoint && parameter_share(self, solution)? < TURNING => {
                Some(Kind::Fold.into())
            }
            label => label.or_else(|| hopf().map(|_| Kind::Hopf.into())),
        }
    }
}
