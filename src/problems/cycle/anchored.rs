//! The cycles that have a symmetry or lie in an invariant face, for the curves of their branch points and their folds.
//!
//! The equations of a cycle are singular where another family branches off. So one linear form that vanishes on all these
//! cycles is held at 0, and the orbit may jump in one direction at its end instead. That jump is 0 by symmetry
//! (Werner and Spence, 1984).

use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Cycle, CycleAnalysis};
use crate::collocation::Piecewise;
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test};
use crate::diagram::{Kind, Point};
use crate::linalg::{add_scaled, dot};
use crate::problems::family::{Ending, Family, Form, Guess, Label, LastLeg, LocatedPoint, Memory};
use crate::system::{Symmetry, System};

/// A scaled variable that stays below this lies in its face.
const IN_FACE: f64 = 1e-7;
/// The distance over which the slope of the test is taken.
const PROBE: f64 = 1e-5;
/// A symmetry is broken by a mode of which it reverses this share.
const BROKEN: f64 = 0.3;
/// The shares of the amplitude that break a symmetry: which the error of the mesh may leave, and which it cannot.
const ASYMMETRIC: [f64; 2] = [2e-3, 4e-3];
/// A mode that leaves a face may lie mostly along it, where the cycle is nearly neutral. This share is far above its error.
const LEAVES_FACE: f64 = 1e-4;

/// A symmetry, and the share of the period by which it shifts a cycle.
#[derive(Clone)]
struct Invariance {
    symmetry: Symmetry,
    shift: f64,
}

/// Cycles that keep an invariance. The last tangent of a solution is the mode that breaks it.
#[derive(Clone)]
pub(crate) struct Anchored {
    cycle: Cycle,
    invariance: Invariance,
    /// The form, and its value on those cycles, which is 0 unless logarithms have different units.
    form: Arc<Vec<f64>>,
    value: f64,
    /// The mode at the time 0.
    jump: Vec<f64>,
}

/// The invariances that the cycle `u` has, or nearly has.
fn invariances(cycle: &Cycle, u: &[f64]) -> Vec<Invariance> {
    let (mesh, own) = (&cycle.orbit.mesh, &cycle.orbit.system);
    let (system, parameters, n) = (own.plain(), own.parameters(u), mesh.dimension());
    let in_face = |i: usize| own.logarithms()[i].is_none() && mesh.places(i).all(|k| u[k].abs() < IN_FACE);
    // A change of sign has the face as its fixed space, whether or not it is a symmetry.
    let factors: Vec<f64> = (0..n).map(|i| if in_face(i) { -1.0 } else { 1.0 }).collect();
    let face = factors
        .contains(&-1.0)
        .then(|| Invariance { symmetry: Symmetry { images: (0..n).collect(), factors }, shift: 0.0 });
    let mut found = Vec::from_iter(face);
    for shift in [0.0, 0.5] {
        let [now, later] = [0.0, shift].map(|t| own.plain_state(&mesh.state_at(u, t)));
        found.extend(
            system
                .near_symmetries([&now, &later], &parameters)
                .into_iter()
                .map(|symmetry| Invariance { symmetry, shift }),
        );
    }
    found
}

/// Whether the cycle `u` all but has a symmetry that `tangent` breaks. A curve of bifurcations that stalls there has met the symmetric family.
pub(super) fn is_nearly_symmetric(cycle: &Cycle, tangent: &[f64], u: &[f64]) -> bool {
    let metric = cycle.metric(u);
    let is_broken_along =
        |own: &Invariance| metric.norm(&own.broken_part(cycle, tangent)) > BROKEN * metric.norm(tangent);
    invariances(cycle, u).iter().any(is_broken_along)
}

/// Whether the cycle `u` has a symmetry that earlier cycles of its curve clearly lacked. `fewest` keeps the least number
/// of symmetries that any of them nearly had.
pub(super) fn has_become_symmetric(cycle: &Cycle, u: &[f64], fewest: &mut Option<usize>) -> bool {
    let of_dynamics = invariances(cycle, u).into_iter().filter(|own| !own.is_face());
    let broken: Vec<f64> = of_dynamics.map(|own| own.asymmetry(cycle, u)).collect();
    let [held, nearly_held] = ASYMMETRIC.map(|limit| broken.iter().filter(|&&share| share < limit).count());
    held > *fewest.insert(fewest.map_or(nearly_held, |earlier| earlier.min(nearly_held)))
}

impl Invariance {
    fn is_face(&self) -> bool {
        !self.symmetry.permutes() && self.shift == 0.0
    }

    fn factor(&self, cycle: &Cycle, i: usize) -> f64 {
        if cycle.orbit.system.logarithms()[i].is_some() { 1.0 } else { self.symmetry.factors[i] }
    }

    /// v(t) - g v(t - shift) for a change v of the cycle, or with `is_dual` the transposed map.
    fn difference(&self, cycle: &Cycle, vector: &[f64], is_dual: bool) -> Vec<f64> {
        let (mesh, pieces) = (&cycle.orbit.mesh, Piecewise::new(&cycle.orbit.mesh, vector));
        let mut shifted = vec![0.0; mesh.dimension()];
        let mut difference = mesh.sample(|t, state| {
            pieces.evaluate(t, state);
            pieces.evaluate(if t + self.shift > 1.0 { t - self.shift } else { t + self.shift }, &mut shifted);
            for (i, &image) in self.symmetry.images.iter().enumerate() {
                let (target, source) = if is_dual { (i, image) } else { (image, i) };
                state[target] -= self.factor(cycle, i) * shifted[source];
            }
            if cycle.system().model().is_forced() {
                // The forcing's phase only tells the time.
                state[mesh.dimension() - 1] = 0.0;
            }
        });
        difference.resize(vector.len(), 0.0);
        difference
    }

    fn broken_part(&self, cycle: &Cycle, vector: &[f64]) -> Vec<f64> {
        self.difference(cycle, vector, false)
    }

    /// The share of the amplitude of the cycle `u` that breaks it.
    fn asymmetry(&self, cycle: &Cycle, u: &[f64]) -> f64 {
        let size = |vector: &[f64]| cycle.metric(u).norm(&cycle.orbit.oscillation(vector));
        size(&self.broken_part(cycle, u)) / size(u)
    }
}

impl Anchored {
    /// The cycle near `guess` with an invariance that `mode` breaks, if it has one. Delays and corners are not provided for.
    pub fn near(Guess { problem: cycle, u }: Guess<Cycle>, mode: &[f64]) -> Option<Guess<Self>> {
        let metric = cycle.metric(&u);
        let is_broken = |own: &Invariance| {
            let least = if own.is_face() { LEAVES_FACE } else { BROKEN };
            metric.norm(&own.broken_part(&cycle, mode)) > least * metric.norm(mode)
        };
        if cycle.system().lagged().is_some() || cycle.system().pins_corners() {
            return None;
        }
        let invariance = invariances(&cycle, &u).into_iter().find(is_broken)?;
        Some(Guess { problem: Self::new(cycle.never_pinned(), invariance, mode), u })
    }

    /// Whether half a period acts on the cycle `guess` as a symmetry does. No mesh has that symmetry, so a curve of its
    /// folds would turn off where a curve of its branch points comes near, unless it is anchored.
    pub fn is_half_wave(Guess { problem: cycle, u }: &Guess<Cycle>) -> bool {
        let is_held = |own: &Invariance| own.shift > 0.0 && own.asymmetry(cycle, u) < ASYMMETRIC[0];
        cycle.system().phase_dimension() > 2 && invariances(cycle, u).iter().any(is_held)
    }

    /// The form is the integral of a . (x(t) - g x(t - shift)), where a is the part of `mode` that breaks the invariance.
    fn new(cycle: Cycle, invariance: Invariance, mode: &[f64]) -> Self {
        let (mesh, system) = (&cycle.orbit.mesh, &cycle.orbit.system);
        let mut broken = invariance.broken_part(&cycle, mode);
        mesh.transform(&mut broken, |i, x| if system.lattice().turn(i).is_some() { 0.0 } else { x });
        let mut form = Metric { weights: mesh.weights(&vec![1.0; mesh.dimension()]) }
            .normal(&invariance.difference(&cycle, &broken, true));
        form.resize(mode.len(), 0.0);
        let Symmetry { images, factors } = &invariance.symmetry;
        let logarithms = (0..mesh.dimension()).filter(|&i| system.logarithms()[i].is_some());
        let value = logarithms.map(|i| mesh.mean(&broken, images[i]) * factors[i].abs().ln()).sum();
        Self { jump: mesh.state_at_node(mode, 0), form: Arc::new(form), value, cycle, invariance }
    }

    /// The conditions of periodicity across the direction of the jump.
    fn ends(&self, mut rows: DMatrix<f64>) -> DMatrix<f64> {
        let pivot =
            (0..self.jump.len()).max_by(|&a, &b| self.jump[a].abs().total_cmp(&self.jump[b].abs())).unwrap_or(0);
        let pivot_row = rows.row(pivot).into_owned();
        for (mut row, entry) in rows.row_iter_mut().zip(&self.jump) {
            row -= &pivot_row * (entry / self.jump[pivot]);
        }
        rows.remove_row(pivot)
    }
}

impl Problem for Anchored {
    type Analysis = CycleAnalysis;
    type Label = Label;

    fn solve(
        &self,
        mut guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<Solution<CycleAnalysis>, Failure> {
        // The guess is moved onto the zero of the form, along the shortest way.
        let weights = self.metric(&guess).weights;
        let way: Vec<f64> = self
            .form
            .iter()
            .zip(weights)
            .map(|(entry, weight)| if weight > 0.0 { entry / weight } else { 0.0 })
            .collect();
        let excess = dot(&self.form, &guess) - self.value;
        add_scaled(&mut guess, -excess / dot(&self.form, &way), &way);
        self.cycle.solve_with(guess, &[normals, &[&self.form[..]]].concat(), effort, &|rows| self.ends(rows))
    }

    fn analyse(&self, u: &[f64]) -> Result<CycleAnalysis, Failure> {
        self.cycle.analyse(u)
    }

    /// The test needs the mode, which only a solve gives.
    fn solved_probe(&self, _: &[f64]) -> Option<f64> {
        Some(PROBE)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        self.cycle.metric(u)
    }

    /// For a branch point the relative jump of the mode over a period, and for a fold the determinant of the parameters'
    /// slopes along the other tangents. Unlike the multipliers, each ignores the other's mode.
    fn tests(&self, solution: &Solution<CycleAnalysis>) -> Vec<Test<Label>> {
        let (mesh, mode) = (&self.cycle.orbit.mesh, &solution.tangents[solution.tangents.len() - 1]);
        let [first, last] = [0, mesh.intervals()].map(|node| dot(&mesh.state_at_node(mode, node), &self.jump));
        let (system, noise) = (self.system(), solution.analysis.floquet.noise);
        let mut tests = vec![Test::regular(Kind::CycleBranchPoint.into(), last / first - 1.0, noise)];
        let (count, scales) = (solution.tangents.len() - 1, system.parameter_scales(&solution.u));
        if count == scales.len() {
            let slopes = DMatrix::from_fn(count, count, |k, j| system.free_part(&solution.tangents[j])[k] / scales[k]);
            tests.push(Test::regular(Kind::CycleFold.into(), slopes.determinant(), noise));
        }
        tests
    }

    fn step_limit(&self, solution: &Solution<CycleAnalysis>) -> f64 {
        self.cycle.step_limit(solution)
    }

    fn review(&self, solution: &Solution<CycleAnalysis>) -> Fit {
        let now = self.cycle.orbit.mesh.state_at_node(&solution.tangents[solution.tangents.len() - 1], 0);
        let has_turned = dot(&now, &self.jump).powi(2) < 0.8 * dot(&now, &now) * dot(&self.jump, &self.jump);
        self.cycle.review(solution).max(if has_turned { Fit::Stale } else { Fit::Good })
    }

    fn adapt(&self, solution: &Solution<CycleAnalysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        vectors.extend(solution.tangents.last().cloned());
        let cycle = self.cycle.adapt(solution, vectors)?;
        let mode = vectors.pop().unwrap_or_default();
        let mode = cycle.metric(&vectors[0]).unit(&mode);
        Ok(Self::new(cycle, self.invariance.clone(), &mode))
    }
}

impl Family for Anchored {
    fn form(&self) -> Form {
        Form::Cycle
    }

    fn label(&self) -> Label {
        self.cycle.label()
    }

    fn system(&self) -> &Arc<System> {
        self.cycle.system()
    }

    fn cycle(&self) -> Option<&Cycle> {
        Some(&self.cycle)
    }

    fn describe(&self, kind: Kind, solution: &Solution<CycleAnalysis>) -> Point {
        self.cycle.describe(kind, solution)
    }

    fn record(&self, label: Label, solution: &Solution<CycleAnalysis>) -> LocatedPoint {
        self.cycle.record_unrefined(label, solution)
    }

    fn tests_on(&self, level: Label, solution: &Solution<CycleAnalysis>) -> Vec<Test<Label>> {
        self.cycle.tests_on(level, solution)
    }

    fn ending(&self, kind: Kind, last: LastLeg<CycleAnalysis>, memory: &mut Memory) -> Option<Ending> {
        self.cycle.ending(kind, last, memory)
    }

    fn ending_at_stall(&self, kind: Kind, solution: &Solution<CycleAnalysis>) -> Option<Ending> {
        self.cycle.ending_at_stall(kind, solution)
    }
}
