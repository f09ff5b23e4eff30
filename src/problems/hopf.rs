//! Hopf points, by a minimally augmented system in k = w^2.
//!
//! [A - l, b; c^T, 0] (v, g) = (0, 1) is solved among the numbers a + l b with l^2 = -k, which gives
//! two real equations g = 0. Unlike the complex form it stays regular at k = 0, a Bogdanov-Takens
//! point, and unlike the form with A^2 + k it does not square the condition number.
//! A delay keeps this form, as exp(-l tau) = C - l S with C = cos(w tau) and S = sin(w tau) / w.

use std::sync::Arc;

use nalgebra::{Complex, DMatrix, DVector};

use super::equivariant::MultipleEigenvalue;
use super::family::{Ending, Family, Form, Guess, Label, LastLeg, LocatedPoint, Memory};
use super::normal_form::{self, HopfForm};
use super::spectrum::Spectrum;
use super::{EquilibriumPoint, LinearisedEquilibrium, algebraic};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test, dense_update, newton};
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::{Characteristic, ComplexVector, Factors, Feedback, add_scaled, dot};
use crate::system::System;

/// The borders are renewed when an eigenvector has grown to this length.
const BORDER_WEAR: f64 = 2.0;
/// Below this share of its first value, the frequency leaves no digits in the Lyapunov coefficients.
const VANISHING_FREQUENCY: f64 = 1e-3;

/// What [`Hopf::bordered`] solves for.
type NullVectors = (DMatrix<f64>, DMatrix<f64>);

/// The Hopf points of a system. The unknowns are (x, k, p).
#[derive(Clone)]
pub(crate) struct Hopf {
    system: Arc<System>,
    /// b and c: real vectors in the left and the right critical eigenspace at a recent point.
    left: DVector<f64>,
    right: DVector<f64>,
    /// The frequency at the start, which is the unit of the bordered system.
    rate: f64,
    multiple: Option<MultipleEigenvalue>,
}

#[derive(Clone)]
pub(crate) struct HopfAnalysis {
    linearised: LinearisedEquilibrium,
    /// The spectrum without the critical pair.
    others: Spectrum,
    /// Absent beyond a Bogdanov-Takens point, and for a multiple pair.
    form: Option<HopfForm>,
    /// The longer axis of the right and of the left eigenvector.
    axes: [DVector<f64>; 2],
}

impl Hopf {
    /// The Hopf point near `equilibrium` whose frequency is about `frequency`.
    pub fn near(system: &Arc<System>, equilibrium: &EquilibriumPoint, frequency: f64) -> Result<Guess<Self>, Failure> {
        let jacobian = system.jacobian(&equilibrium.state, &equilibrium.parameters).ok_or(Failure::NotFinite)?;
        let feedbacks = &system.feedbacks(&equilibrium.state, &equilibrium.parameters).ok_or(Failure::NotFinite)?;
        let value = Complex::new(0.0, frequency);
        let multiple = MultipleEigenvalue::at(system, equilibrium, &jacobian, value);
        let jacobian = &MultipleEigenvalue::isolated(multiple.as_ref(), &equilibrium.state, &jacobian);
        let vectors = Characteristic { jacobian, feedbacks }.eigenvectors(value);
        let border = |v: ComplexVector| longer(v.map(|entry| entry.re), v.map(|entry| entry.im)).normalize();
        let [right, left] = vectors.ok_or(Failure::Singular)?.map(border);
        let problem = Self { system: system.clone(), right, left, rate: frequency, multiple };
        Ok(Guess { problem, u: equilibrium.unknowns(system, &[frequency * frequency]) })
    }

    /// The solution (v_1, v_2, g_1, g_2) for the leading square of `jacobian` over `rate`, and the
    /// two rows of the inverse that give g, as columns.
    fn bordered(&self, jacobian: &DMatrix<f64>, feedbacks: &[Feedback], k: f64) -> Option<NullVectors> {
        let n = self.system.dimension();
        // With v_1 and v_2 interleaved, the matrix keeps the band of the Jacobian.
        let mut matrix = DMatrix::zeros(2 * n + 2, 2 * n + 2);
        for (j, column) in jacobian.as_slice().chunks_exact(n).take(n).enumerate() {
            for (i, entry) in column.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
                (0..2).for_each(|half| matrix[(2 * i + half, 2 * j + half)] = entry / self.rate);
            }
            for half in 0..2 {
                matrix[(2 * j + half, 2 * n + half)] = self.left[j];
                matrix[(2 * n + half, 2 * j + half)] = self.right[j];
            }
            matrix[(2 * j, 2 * j + 1)] = k / self.rate.powi(2);
            matrix[(2 * j + 1, 2 * j)] = -1.0;
        }
        for Feedback { variable, delay, gains } in feedbacks {
            let (cosine, sine) = phase_factors(k, *delay);
            let block = self.delay_block(cosine - 1.0, sine, k * sine);
            for (i, half) in (0..2 * n).flat_map(|i| [(i, 0), (i, 1)]) {
                matrix[(i, 2 * variable + half)] += block[i % 2][half] / self.rate * gains[i / 2];
            }
        }
        let factors = Factors::new(matrix, |_| 1.0)?;
        let units = |count| DMatrix::from_fn(2 * n + 2, count, |i, j| f64::from(i == 2 * n + j));
        let interleaved = |i: usize| if i < 2 * n { 2 * (i % n) + i / n } else { i };
        let in_order = |own: DMatrix<f64>| DMatrix::from_fn(2 * n + 2, own.ncols(), |i, j| own[(interleaved(i), j)]);
        Some((in_order(factors.solve(units(1))?), in_order(factors.solve_transposed(units(2))?)))
    }

    /// The product with C - l S as a matrix on (v_1, v_2), from C, S and k S.
    fn delay_block(&self, cosine: f64, sine: f64, k_sine: f64) -> [[f64; 2]; 2] {
        [[cosine, k_sine / self.rate], [-self.rate * sine, cosine]]
    }

    /// The record of `equilibrium` as the Hopf point of this `frequency`. Nothing is solved for, so it may be
    /// a fold or a branch point as well.
    pub fn at(system: &Arc<System>, equilibrium: &EquilibriumPoint, frequency: f64) -> Option<LocatedPoint> {
        let Guess { problem, u } = Self::near(system, equilibrium, frequency).ok()?;
        let analysis = problem.analyse(&u).ok()?;
        let solution = Solution::new(u, Vec::new(), 1.0, analysis);
        Some(problem.record(Kind::Hopf.into(), &solution))
    }

    fn analysis(&self, u: &[f64], linearised: LinearisedEquilibrium, (right, left): &NullVectors) -> HopfAnalysis {
        let (n, k) = (self.system.dimension(), self.squared_frequency(u));
        let critical = Complex::from(-k).sqrt();
        let part =
            |matrix: &DMatrix<f64>, column: usize, half: usize| matrix.column(column).rows(half * n, n).into_owned();
        let ratio = critical.norm() / self.rate;
        let multiplicity = self.multiple.as_ref().map_or(1, |own| own.multiplicity);
        HopfAnalysis {
            others: linearised.spectrum.without(&[critical, -critical].repeat(multiplicity)),
            form: (k > 0.0 && multiplicity == 1)
                .then(|| HopfForm::new(&self.system, &linearised, &self.system.parameters(u), k.sqrt(), 1))
                .flatten(),
            axes: [
                longer(part(right, 0, 0), part(right, 0, 1) * ratio),
                longer(part(left, 1, 1), part(left, 1, 0) * ratio),
            ],
            linearised,
        }
    }

    /// The residual, its Jacobian, and the solution of the bordered system.
    pub(super) fn equations(&self, u: &[f64]) -> Result<(DVector<f64>, DMatrix<f64>, NullVectors), Failure> {
        let (n, k, parameters) = (self.system.dimension(), self.squared_frequency(u), self.system.parameters(u));
        let (mut rates, mut jacobian) = algebraic::linearize(&self.system, u)?;
        if let Some(multiple) = &self.multiple {
            multiple.isolate(u, rates.as_mut_slice(), &mut jacobian);
        }
        let feedbacks = self.system.feedbacks(u, &parameters).ok_or(Failure::NotFinite)?;
        let (right, left) = self.bordered(&jacobian, &feedbacks, k).ok_or(Failure::Singular)?;
        let (v_1, v_2) = right.as_slice()[..2 * n].split_at(n);
        let delayed = |i: usize, block: [[f64; 2]; 2]| block.map(|[a, b]| a * v_1[i] + b * v_2[i]);
        let mut halves = [v_1.to_vec(), v_2.to_vec()];
        for Feedback { variable, delay, .. } in &feedbacks {
            let (cosine, sine) = phase_factors(k, *delay);
            let values = delayed(*variable, self.delay_block(cosine, sine, k * sine));
            halves.iter_mut().zip(values).for_each(|(half, value)| half.push(value));
        }
        let (free, mut by_k) = (self.system.axes().len(), [0.0; 2]);
        let mut extended = DMatrix::zeros(n + 2, n + 1 + free);
        extended.view_mut((0, 0), (n, n)).copy_from(&jacobian.columns(0, n));
        extended.view_mut((0, n + 1), (n, free)).copy_from(&jacobian.columns(n, free));
        for (row, adjoint) in left.as_slice().chunks_exact(2 * n + 2).enumerate() {
            let (w_1, w_2) = adjoint[..2 * n].split_at(n);
            let curvature = |w, v: &[f64]| self.system.lagged_curvature(u, &parameters, w, v);
            let mut gradient = curvature(w_1, &halves[0]) + curvature(w_2, &halves[1]);
            by_k[row] = -dot(w_1, v_2) / self.rate.powi(2);
            for (e, Feedback { variable, delay: tau, gains }) in feedbacks.iter().enumerate() {
                let change = |block| dot(&delayed(*variable, block), &[w_1, w_2].map(|w| dot(w, gains.as_slice())));
                let (c, s) = phase_factors(k, *tau);
                let s_k = if (k * tau * tau).abs() < 1e-6 { -tau.powi(3) / 6.0 } else { (tau * c - s) / (2.0 * k) };
                by_k[row] -= change(self.delay_block(-0.5 * tau * s, s_k, s + k * s_k)) / self.rate;
                let by_delay = change(self.delay_block(-k * s, c, k * c));
                let slopes = self.system.lagged().map(|lagged| lagged.delay(e, &parameters).1).unwrap_or_default();
                add_scaled(&mut gradient.as_mut_slice()[n..], by_delay, &slopes);
            }
            for (j, slope) in gradient.iter().enumerate() {
                extended[(n + row, j + usize::from(j >= n))] = slope / -self.rate;
            }
            extended[(n + row, n)] = by_k[row];
        }
        let residual = DVector::from_iterator(n + 2, rates.iter().chain(&right.as_slice()[2 * n..]).copied());
        Ok((residual, extended, (right, left)))
    }

    fn squared_frequency(&self, u: &[f64]) -> f64 {
        u[self.system.dimension()]
    }
}

/// cos(w tau) and sin(w tau) / w, which are smooth in k = w^2 of either sign.
fn phase_factors(k: f64, delay: f64) -> (f64, f64) {
    let angle = Complex::from(k).sqrt() * delay;
    (angle.cos().re, if angle.norm() < 1e-8 { delay } else { delay * (angle.sin() / angle).re })
}

fn longer(a: DVector<f64>, b: DVector<f64>) -> DVector<f64> {
    if a.norm() >= b.norm() { a } else { b }
}

impl Problem for Hopf {
    type Analysis = HopfAnalysis;
    type Label = Label;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<HopfAnalysis>, Failure> {
        let metric = self.metric(&guess);
        let update = |u: &[f64]| {
            let (residual, jacobian, vectors) = self.equations(u)?;
            dense_update(&residual, jacobian, normals, &metric, vectors)
        };
        // The vectors predate the last correction, and serve only as later borders.
        newton(guess, &metric, (effort.exact(), 0.0), update, |u, vectors| {
            self.system.snap_to_planes(u);
            Ok(self.analysis(u, algebraic::linearised(&self.system, u)?, &vectors))
        })
    }

    fn analyse(&self, u: &[f64]) -> Result<HopfAnalysis, Failure> {
        let (k, linearised) = (self.squared_frequency(u), algebraic::linearised(&self.system, u)?);
        let jacobian = MultipleEigenvalue::isolated(self.multiple.as_ref(), u, &linearised.jacobian);
        let vectors = self.bordered(&jacobian, &linearised.feedbacks, k).ok_or(Failure::Singular)?;
        Ok(self.analysis(u, linearised, &vectors))
    }

    fn step_limit(&self, solution: &Solution<HopfAnalysis>) -> f64 {
        algebraic::step_limit(&self.system, &solution.analysis.linearised, solution)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        algebraic::metric(&self.system, u, &[20.0 * self.squared_frequency(u).max(self.rate.powi(2))])
    }

    /// The first Lyapunov coefficient has a pole at each of the two singular tests' zeros.
    fn tests(&self, solution: &Solution<HopfAnalysis>) -> Vec<Test<Label>> {
        let HopfAnalysis { others, form, .. } = &*solution.analysis;
        let (lyapunov, noise) = form.as_ref().map_or((f64::NAN, 0.0), |form| form.lyapunov(1));
        let mut tests = vec![
            Test::singular(Kind::BogdanovTakens.into(), self.squared_frequency(&solution.u), 0.0),
            Test::singular(Kind::ZeroHopf.into(), others.signed_gap(), others.noise),
            Test::regular(Kind::GeneralizedHopf.into(), lyapunov, noise),
        ];
        tests.extend(others.crossing_tests(Kind::DoubleHopf));
        tests
    }

    fn review(&self, solution: &Solution<HopfAnalysis>) -> Fit {
        let worn = solution.analysis.axes.iter().any(|axis| axis.norm() > BORDER_WEAR);
        if worn { Fit::Stale } else { Fit::Good }
    }

    fn adapt(&self, solution: &Solution<HopfAnalysis>, _: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let [right, left] = &solution.analysis.axes;
        Ok(Self { right: right.normalize(), left: left.normalize(), ..self.clone() })
    }
}

impl Family for Hopf {
    fn form(&self) -> Form {
        Form::Equilibrium
    }

    fn label(&self) -> Label {
        Kind::Hopf.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.system
    }

    fn describe(&self, kind: Kind, solution: &Solution<HopfAnalysis>) -> Point {
        let HopfAnalysis { linearised, form, .. } = &*solution.analysis;
        let mut point = algebraic::describe(&self.system, &solution.u, linearised);
        let k = self.squared_frequency(&solution.u);
        match form {
            Some(form) if k > 1e-10 * self.rate.powi(2) => {
                form.annotate(linearised, &mut point);
            }
            None if self.multiple.is_some() => point.frequency = Some(k.max(0.0).sqrt()),
            _ => point.frequency = Some(0.0),
        }
        if matches!(kind, Kind::GeneralizedHopf | Kind::ZeroHopf) {
            normal_form::annotate(&self.system, kind, linearised, &mut point);
        }
        point
    }

    fn record(&self, label: Label, solution: &Solution<HopfAnalysis>) -> LocatedPoint {
        algebraic::record(self, label, solution, &solution.analysis.linearised)
    }

    fn identify(&self, labels: &[Label], solution: &Solution<HopfAnalysis>) -> Option<Label> {
        let HopfAnalysis { linearised, others, .. } = &*solution.analysis;
        if labels.contains(&Kind::BogdanovTakens.into()) {
            return Some(normal_form::double_zero_kind(&self.system, linearised, &solution.u).into());
        }
        Label::first_of(labels, &[Kind::ZeroHopf, Kind::GeneralizedHopf])
            .or_else(|| others.oscillating(labels, Kind::DoubleHopf))
    }

    fn tests_on(&self, level: Label, solution: &Solution<HopfAnalysis>) -> Vec<Test<Label>> {
        let (u, k) = (&solution.u, self.squared_frequency(&solution.u));
        let mut tests = vec![Test::singular(Kind::BogdanovTakens.into(), k, 0.0)];
        if level.kind == Kind::GeneralizedHopf {
            let form =
                HopfForm::new(&self.system, &solution.analysis.linearised, &self.system.parameters(u), k.sqrt(), 2);
            let (second, noise) = form.map_or((f64::NAN, 0.0), |form| form.lyapunov(2));
            tests.push(Test::regular(Kind::Degenerate.into(), second, noise));
        }
        tests
    }

    /// The Lyapunov coefficients have poles where the frequency or another eigenvalue vanishes.
    fn ending_at_stall(&self, kind: Kind, solution: &Solution<HopfAnalysis>) -> Option<Ending> {
        let frequency = self.squared_frequency(&solution.u).abs().sqrt();
        if kind == Kind::Hopf {
            None
        } else if frequency < 0.03 * self.rate {
            Some(EndReason::BogdanovTakens.into())
        } else {
            (solution.analysis.others.signed_gap().abs() < 1e-3 * frequency).then(|| EndReason::Degenerate.into())
        }
    }

    fn ending(&self, kind: Kind, last: LastLeg<HopfAnalysis>, _: &mut Memory) -> Option<Ending> {
        // A curve of generalized Hopf points only tends to a double zero eigenvalue.
        let least = if kind == Kind::Hopf { f64::NEG_INFINITY } else { (VANISHING_FREQUENCY * self.rate).powi(2) };
        let ends = last.events.contains(&Kind::BogdanovTakens.into()) || self.squared_frequency(&last.end.u) < least;
        ends.then(|| EndReason::BogdanovTakens.into())
    }
}
