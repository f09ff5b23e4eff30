//! Single equilibria: finding one from a rough guess, and its spectrum.

use nalgebra::{Complex, DMatrix, DVector};

use super::spectrum::Spectrum;
use crate::diagram::Point;
use crate::linalg::{Characteristic, Factors, Feedback, add_scaled};
use crate::system::System;

const MAX_ITERATIONS: usize = 45;
const HUGE_ANGLE: f64 = 1e6;

/// An equilibrium in scaled variables, with every parameter.
#[derive(Debug, Clone)]
pub(crate) struct EquilibriumPoint {
    pub state: Vec<f64>,
    pub parameters: Vec<f64>,
}

impl EquilibriumPoint {
    /// The equilibrium that begins `u`.
    pub fn from_unknowns(system: &System, u: &[f64]) -> Self {
        Self { state: u[..system.dimension()].to_vec(), parameters: system.parameters(u) }
    }

    /// The state of a computed point.
    pub fn of(system: &System, point: &Point) -> Self {
        Self { state: system.to_scaled(&point.state), parameters: point.parameters.clone() }
    }

    /// Its parameters and its state in the user's units.
    pub fn point(&self, system: &System) -> Point {
        Point { parameters: self.parameters.clone(), state: system.to_user(&self.state), ..Point::default() }
    }

    /// The unknowns (state, `others`, free parameters) in `system`.
    pub fn unknowns(&self, system: &System, others: &[f64]) -> Vec<f64> {
        [&self.state, others, &system.free_among(&self.parameters)].concat()
    }

    /// Newton's method from `start`, damped until the next correction is shorter than the last.
    /// That test, unlike one on the residual, does not depend on the units of the equations.
    pub fn search(system: &System, start: &[f64], parameters: &[f64]) -> Option<Self> {
        let n = system.dimension();
        let floors: Vec<f64> = start.iter().map(|x| if *x == 0.0 { 1.0 } else { x.abs().min(1.0) }).collect();
        let (mut x, mut trial, mut sizes, mut next) = (start.to_vec(), vec![0.0; n], vec![0.0; n], vec![0.0; n]);
        let (mut step, mut damping, mut workspace) = (vec![0.0; n], 1.0_f64, system.workspace(parameters));
        for _ in 0..MAX_ITERATIONS {
            let mut jacobian = DMatrix::zeros(n, n);
            system.linearize_into(&x, parameters, &mut step, &mut jacobian).then_some(())?;
            if step.iter().all(|&rate| rate == 0.0) {
                return Some(Self { state: x, parameters: parameters.to_vec() });
            }
            sizes.iter_mut().zip(x.iter().zip(&floors)).for_each(|(size, (x, floor))| *size = x.abs().max(*floor));
            let length = |step: &[f64]| step.iter().zip(&sizes).map(|(d, size)| (d / size).powi(2)).sum::<f64>().sqrt();
            let factors = Factors::new(jacobian, |j| sizes[j])?;
            factors.solve_in_place(&mut step)?;
            let full = length(&step);
            if full < 1e-10 {
                add_scaled(&mut x, -1.0, &step);
                system.snap_to_planes(&mut x);
                return (!has_lost_angle(system, &x)).then(|| Self { state: x, parameters: parameters.to_vec() });
            }
            damping = if full < 1e-3 { 1.0 } else { (4.0 * damping).min(1.0) };
            loop {
                trial.copy_from_slice(&x);
                add_scaled(&mut trial, -damping, &step);
                system.rate(&trial, &mut workspace, &mut next);
                if factors.solve_in_place(&mut next).is_some() && length(&next) <= (1.0 - 0.25 * damping) * full {
                    break;
                }
                damping *= 0.3;
                if damping < 1e-4 {
                    return None;
                }
            }
            std::mem::swap(&mut x, &mut trial);
        }
        None
    }

    /// Whether its Jacobian is singular to within round-off, or has no value.
    pub fn is_singular(&self, system: &System) -> bool {
        let spectrum = |jacobian| {
            Spectrum::of(Characteristic { jacobian: &jacobian, feedbacks: &[] }, || {
                system.term_sizes(&self.state, &self.parameters)
            })
        };
        let spectrum = system.jacobian(&self.state, &self.parameters).and_then(spectrum);
        spectrum.is_none_or(|own| own.signed_gap().abs() <= own.noise)
    }

    /// Whether it lies in the variables' ranges.
    pub fn is_in_range(&self, system: &System) -> bool {
        let state = system.to_user(&self.state);
        system.range_excess(|i| (state[i], state[i])) <= 1e-9
    }
}

/// Whether an angle of `x` is so large that a whole turn would pass for a small correction.
fn has_lost_angle(system: &System, x: &[f64]) -> bool {
    let is_huge = |x: &f64| x.abs() > HUGE_ANGLE;
    x.iter().any(is_huge) && x.iter().zip(system.model().turns()).any(|(x, turn)| is_huge(x) && turn.is_some())
}

/// An equilibrium with its linearisation.
#[derive(Clone)]
pub(crate) struct LinearisedEquilibrium {
    pub state: Vec<f64>,
    pub jacobian: DMatrix<f64>,
    /// The parts of the Jacobian that act with a delay.
    pub feedbacks: Vec<Feedback>,
    pub spectrum: Spectrum,
}

impl LinearisedEquilibrium {
    pub fn new(system: &System, state: &[f64], parameters: &[f64]) -> Option<Self> {
        Self::with_spectrum(system, state, parameters, false)
    }

    /// The same for a step of a curve, whose tests and stability need only the eigenvalues near the axis.
    pub fn on_curve(system: &System, state: &[f64], parameters: &[f64]) -> Option<Self> {
        let is_ordinary_flow = system.iterates().is_none() && system.lagged().is_none();
        Self::with_spectrum(system, state, parameters, is_ordinary_flow && !system.numerics.whole_spectra)
    }

    fn with_spectrum(system: &System, state: &[f64], parameters: &[f64], may_be_part: bool) -> Option<Self> {
        let (jacobian, feedbacks) = (system.jacobian(state, parameters)?, system.feedbacks(state, parameters)?);
        let spectrum = may_be_part.then(|| Spectrum::near_axis(&jacobian)).flatten().or_else(|| {
            let matrix = Characteristic { jacobian: &jacobian, feedbacks: &feedbacks };
            Spectrum::of(matrix, || system.term_sizes(state, parameters))
        })?;
        Some(Self { state: state[..system.dimension()].to_vec(), jacobian, feedbacks, spectrum })
    }

    pub fn characteristic(&self) -> Characteristic<'_> {
        Characteristic { jacobian: &self.jacobian, feedbacks: &self.feedbacks }
    }

    /// w^T v, or with delays -w^T M'(0) v, for the null vectors. It vanishes where the root 0 is double.
    pub fn zero_slope(&self, left: &DVector<f64>, right: &DVector<f64>) -> f64 {
        left.dot(&self.characteristic().weighted(Complex::ZERO, &right.map(Complex::from)).map(|entry| entry.re))
    }

    /// The equilibrium that Newton's method reaches from `start`.
    pub fn search(system: &System, start: &[f64], parameters: &[f64]) -> Option<Self> {
        Self::new(system, &EquilibriumPoint::search(system, start, parameters)?.state, parameters)
    }

    /// The number of eigenvalues that grow in the direction of time `sense`, which is 1 or -1.
    pub fn outgoing(&self, sense: f64) -> usize {
        self.spectrum.values.iter().filter(|&&value| sense * value.re > self.spectrum.noise_of(value)).count()
    }

    pub fn is_saddle(&self) -> bool {
        let (unstable, stable) = (self.outgoing(1.0), self.outgoing(-1.0));
        unstable > 0 && stable > 0 && unstable + stable == self.spectrum.values.len()
    }

    /// Of the eigenvalues that grow in the direction of time `sense`, the slowest.
    pub fn leading(&self, sense: f64) -> Option<Complex<f64>> {
        let growing = self.spectrum.values.iter().filter(|value| sense * value.re > 0.0);
        growing.min_by(|a, b| a.re.abs().total_cmp(&b.re.abs())).copied()
    }

    /// The point at `offset` along the eigenvector that grows fastest in the direction of time
    /// `sense`. It lies exactly in each invariant plane that holds that vector.
    pub fn departure(&self, system: &System, sense: f64, offset: f64) -> Option<Vec<f64>> {
        let values = &self.spectrum.values;
        let fastest = if sense > 0.0 { values.first() } else { values.last() }?;
        let [direction, _] = self.characteristic().eigenvectors(*fastest)?;
        // The largest entry is made real and positive, so that the side varies continuously.
        let largest = direction.iter().max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
        let mut direction: Vec<f64> = direction.iter().map(|entry| (entry / largest).re).collect();
        system.snap_to_planes(&mut direction);
        Some(self.state.iter().zip(direction).map(|(x, d)| x + offset * d).collect())
    }
}
