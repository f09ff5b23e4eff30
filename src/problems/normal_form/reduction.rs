//! The normal form z_k' = l_k z_k + sum_m g_km z^m for critical eigenvalues with a full set of
//! eigenvectors: folds, cusps, Hopf, zero-Hopf and double Hopf points.
//!
//! With x = H(z) = sum_m h_m z^m, each power of H_z z' = f(H) is a linear system for one h_m. Where it
//! is singular, it is solvable for just one value of g_km. A delayed value is H at the z that the normal
//! form had a time tau before.

use nalgebra::Complex;

use crate::linalg::{ComplexVector, Factors};
use crate::model::{Jet, JetSpace};
use crate::problems::LinearisedEquilibrium;
use crate::system::System;

pub(super) type Powers = [u8; 4];

struct Mode {
    value: Complex<f64>,
    /// q, of length 1 in the scaled variables.
    right: ComplexVector,
    /// p, with p . `weighted` = 1.
    left: ComplexVector,
    /// -M'(l) q.
    weighted: ComplexVector,
    /// The length of q in the user's variables.
    user_length: f64,
}

/// The centre manifold and the flow on it. The coordinates are one for a zero eigenvalue, if there
/// is one, and then z and conj(z) for each frequency.
pub(super) struct Reduction {
    modes: Vec<Mode>,
    /// The coordinates before the first z.
    zeros: usize,
    manifold: Vec<(Powers, ComplexVector)>,
    /// k, m and g_km.
    coefficients: Vec<(usize, Powers, Complex<f64>)>,
    /// The size of the terms in the first mode's share of each power that was solved for.
    sizes: Vec<(Powers, f64)>,
}

fn unit(k: usize) -> Powers {
    std::array::from_fn(|other| u8::from(other == k))
}

fn degree(m: Powers) -> usize {
    m.iter().sum::<u8>().into()
}

impl Reduction {
    /// To the given `order`.
    pub fn new(
        system: &System,
        at: &LinearisedEquilibrium,
        parameters: &[f64],
        has_zero: bool,
        frequencies: &[f64],
        order: usize,
    ) -> Option<Self> {
        let mut modes = Vec::new();
        for value in has_zero.then_some(0.0).iter().chain(frequencies).map(|&w| Complex::new(0.0, w)) {
            let [q, p] = at.characteristic().eigenvectors(value)?;
            let right = q.scale(q.iter().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))?.re.signum());
            let weighted = at.characteristic().weighted(value, &right);
            let left = &p / p.dot(&weighted);
            let user_length = q.iter().zip(system.scales()).map(|(q, s)| q.norm_sqr() * s * s).sum::<f64>().sqrt();
            let mirrored = (value.im != 0.0).then(|| {
                let [right, left, weighted] = [&right, &left, &weighted].map(ComplexVector::conjugate);
                Mode { value: value.conj(), right, left, weighted, user_length }
            });
            modes.extend(std::iter::once(Mode { value, right, left, weighted, user_length }).chain(mirrored));
        }
        let manifold = modes.iter().enumerate().map(|(k, mode)| (unit(k), mode.right.clone())).collect();
        let mut form = Self { modes, zeros: has_zero.into(), manifold, coefficients: Vec::new(), sizes: Vec::new() };
        for current in 2..=order {
            let space = JetSpace::get(form.modes.len(), current);
            let rates = system.on_orbits().taylor(space, form.series(space, at)?, parameters);
            for (place, &m) in space.monomials().iter().enumerate().filter(|(_, m)| degree(**m) == current) {
                if m >= form.mirrored(m) {
                    let side = ComplexVector::from_fn(at.state.len(), |i, _| -rates[i][place]);
                    form.solve(at, m, side, current < order)?;
                }
            }
        }
        form.coefficients.iter().all(|(.., g)| g.is_finite()).then_some(form)
    }

    /// The power with each z and conj(z) exchanged.
    fn mirrored(&self, mut m: Powers) -> Powers {
        m[self.zeros..].chunks_exact_mut(2).for_each(|pair| pair.swap(0, 1));
        m
    }

    /// The rate at which z^m turns.
    fn shift(&self, m: Powers) -> Complex<f64> {
        self.modes.iter().zip(m).map(|(mode, power)| mode.value * f64::from(power)).sum()
    }

    /// The mode with the same multiple of each frequency as z^m. Resonance is formal, never by chance.
    fn resonant(&self, m: Powers) -> Option<usize> {
        let harmonics = |m: Powers| -> Powers { std::array::from_fn(|k| m[k].wrapping_sub(self.mirrored(m)[k])) };
        (0..self.modes.len()).find(|&k| harmonics(unit(k)) == harmonics(m))
    }

    /// The terms that the known nonlinear part of the flow makes of z^m.
    fn derivative(&self, m: Powers) -> impl Iterator<Item = (Powers, Complex<f64>)> {
        let terms = self.coefficients.iter().filter(move |(k, ..)| m[*k] > 0);
        terms.map(move |&(k, other, g)| (std::array::from_fn(|j| m[j] + other[j] - unit(k)[j]), g * f64::from(m[k])))
    }

    /// H as power series, and then each delayed value.
    fn series(&self, space: &JetSpace, at: &LinearisedEquilibrium) -> Option<Vec<Jet>> {
        let mut jets: Vec<Jet> = at.state.iter().map(|&x| space.constant(x)).collect();
        for (m, h) in &self.manifold {
            let place = space.index(*m)?;
            jets.iter_mut().zip(h).for_each(|(jet, entry)| jet[place] = *entry);
        }
        for feedback in &at.feedbacks {
            // exp(-tau L) H, where the linear part of L commutes with the rest, whose series ends.
            let (i, tau) = (feedback.variable, feedback.delay);
            let mut jet = space.constant(at.state[i]);
            let mut terms: Vec<_> =
                self.manifold.iter().map(|(m, h)| (*m, h[i] * (-tau * self.shift(*m)).exp(), 1.0)).collect();
            while let Some((m, term, count)) = terms.pop() {
                if let Some(place) = space.index(m) {
                    jet[place] += term;
                    terms.extend(self.derivative(m).map(|(m, g)| (m, -tau / count * g * term, count + 1.0)));
                }
            }
            jets.push(jet);
        }
        Some(jets)
    }

    /// Finds the coefficient of z^m if that is resonant, and h_m if `is_needed`. `side` is -f(H) there.
    fn solve(&mut self, at: &LinearisedEquilibrium, m: Powers, mut side: ComplexVector, is_needed: bool) -> Option<()> {
        let (resonant, mirrored) = (self.resonant(m), self.mirrored(m));
        if resonant.is_none() && !is_needed {
            return Some(());
        }
        self.sizes.push((m, self.modes[0].left.iter().zip(&side).map(|(p, term)| (p * term).norm_sqr().sqrt()).sum()));
        for (own, h) in &self.manifold[self.modes.len()..] {
            self.derivative(*own).filter(|(power, _)| *power == m).for_each(|(_, g)| side.axpy(g, h, Complex::ONE));
        }
        if let Some(k) = resonant {
            let g = -self.modes[k].left.dot(&side);
            side.axpy(g, &self.modes[k].weighted, Complex::ONE);
            self.coefficients.push((k, m, g));
            self.coefficients
                .extend(self.resonant(mirrored).filter(|_| mirrored != m).map(|k| (k, mirrored, g.conj())));
        }
        if is_needed && side.iter().any(|entry| *entry != Complex::ZERO) {
            let mut matrix = at.characteristic().matrix(self.shift(m));
            if let Some(mode) = resonant.map(|k| &self.modes[k]) {
                // This term makes the matrix regular, and selects the h that is orthogonal to q.
                let size = at.characteristic().size().max(f64::MIN_POSITIVE);
                matrix.gerc(size.into(), &mode.weighted, &mode.right, Complex::ONE);
            }
            let mut h = side;
            Factors::new(matrix, |_| 1.0)?.solve_in_place(h.as_mut_slice())?;
            self.manifold.extend((mirrored != m).then(|| (mirrored, h.conjugate())));
            self.manifold.push((m, h));
        }
        Some(())
    }

    /// The coefficient of z^`m` in equation `k`, for eigenvectors of length 1 in the scaled variables.
    pub fn coefficient(&self, k: usize, m: Powers) -> Complex<f64> {
        self.coefficients.iter().find(|term| (term.0, term.1) == (k, m)).map_or(f64::NAN.into(), |term| term.2)
    }

    /// Its real part for eigenvectors of length 1 in the user's variables.
    pub fn real(&self, k: usize, m: Powers) -> f64 {
        let lengths = self.modes.iter().zip(m).map(|(mode, power)| mode.user_length.powi(power.into()));
        self.coefficient(k, m).re * self.modes[k].user_length / lengths.product::<f64>()
    }

    /// The size of the terms of z^`m` along the first mode, which bounds their round-off.
    pub fn size(&self, m: Powers) -> f64 {
        self.sizes.iter().find(|(known, _)| *known == m).map_or(0.0, |(_, size)| *size)
    }

    /// The first mode's eigenvector, and its length in the user's variables.
    pub fn into_eigenvector(mut self) -> (ComplexVector, f64) {
        let mode = self.modes.swap_remove(0);
        (mode.right, mode.user_length)
    }
}
