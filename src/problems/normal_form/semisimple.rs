//! The normal form z_k' = l_k z_k + sum_m g_km z^m for critical eigenvalues with a full set of
//! eigenvectors: folds, cusps, zero-Hopf and double Hopf points.
//!
//! With x = H(z) = sum_m h_m z^m, each power of H_z z' = f(H) is a linear system for one h_m. Where it
//! is singular, it is solvable for just one value of g_km.

use nalgebra::{Complex, DMatrix, DVector};

use crate::linalg::eigenvector;
use crate::model::{Jet, JetSpace};
use crate::problems::RestPoint;
use crate::system::System;

type Powers = [u8; 4];
type Vector = DVector<Complex<f64>>;

/// The resonant coefficients, for eigenvectors of length 1 in the user's variables.
pub(super) struct Semisimple(Vec<(usize, Powers, Complex<f64>)>);

impl Semisimple {
    /// To the given `order`. The coordinates are one for a zero eigenvalue, if `has_zero`, and then
    /// z and conj(z) for each of the `frequencies`.
    pub fn new(
        system: &System,
        at: &RestPoint,
        parameters: &[f64],
        has_zero: bool,
        frequencies: &[f64],
        order: usize,
    ) -> Option<Self> {
        let n = system.dimension();
        let mut modes: Vec<(Complex<f64>, Vector, Vector)> = Vec::new();
        for value in has_zero.then_some(0.0).iter().chain(frequencies).map(|&w| Complex::new(0.0, w)) {
            let (q, p) = (eigenvector(&at.jacobian, value)?, eigenvector(&at.jacobian.transpose(), value)?);
            let length =
                q.iter().zip(system.scales()).map(|(q, scale)| q.norm_sqr() * scale * scale).sum::<f64>().sqrt();
            let q = &q * Complex::from(q.iter().max_by(|a, b| a.norm().total_cmp(&b.norm()))?.re.signum() / length);
            let p = &p / p.dot(&q);
            let mirrored = (value.im != 0.0).then(|| (value.conj(), q.conjugate(), p.conjugate()));
            modes.extend(std::iter::once((value, q, p)).chain(mirrored));
        }
        let unit = |k: usize| -> Powers { std::array::from_fn(|other| u8::from(other == k)) };
        // The multiple of each frequency in a monomial; resonance is formal, never by chance.
        let harmonics = |m: Powers| -> Vec<i32> {
            m[usize::from(has_zero)..].chunks_exact(2).map(|pair| i32::from(pair[0]) - i32::from(pair[1])).collect()
        };
        let rate = Complex::from(at.jacobian.amax().max(f64::MIN_POSITIVE));
        let mut manifold: Vec<(Powers, Vector)> =
            modes.iter().enumerate().map(|(k, mode)| (unit(k), mode.1.clone())).collect();
        let mut form = Self(Vec::new());
        for degree in 2..=order {
            let space = JetSpace::get(modes.len(), degree);
            let mut jets: Vec<Jet> = at.state.iter().map(|&x| space.constant(x)).collect();
            for (m, h) in &manifold {
                let place = space.index(*m)?;
                jets.iter_mut().zip(h).for_each(|(jet, entry)| jet[place] = *entry);
            }
            let rates = system.taylor(space, jets, parameters);
            for (place, &m) in
                space.monomials().iter().enumerate().filter(|(_, m)| usize::from(m.iter().sum::<u8>()) == degree)
            {
                let mut side = Vector::from_fn(n, |i, _| -rates[i][place]);
                for ((own, h), (k, other, g)) in
                    manifold[modes.len()..].iter().flat_map(|term| form.0.iter().map(move |g| (term, g)))
                {
                    if own[*k] > 0 && (0..4).all(|j| own[j] + other[j] == m[j] + unit(*k)[j]) {
                        side += h * (g * f64::from(own[*k]));
                    }
                }
                let shift: Complex<f64> = modes.iter().zip(m).map(|(mode, power)| mode.0 * f64::from(power)).sum();
                let mut matrix = at.jacobian.map(Complex::from) - DMatrix::identity(n, n) * shift;
                for (k, (_, q, p)) in modes.iter().enumerate().filter(|&(k, _)| harmonics(unit(k)) == harmonics(m)) {
                    let g = -p.dot(&side);
                    form.0.push((k, m, g));
                    // Adding q p^T makes the matrix regular, and selects p . h = 0.
                    (side, matrix) = (side + q * g, matrix + q * p.transpose() * rate);
                }
                if degree < order {
                    manifold.push((m, matrix.lu().solve(&side)?));
                }
            }
        }
        Some(form)
    }

    /// The real part of the coefficient of z^`powers` in equation `k`.
    pub fn real(&self, k: usize, powers: Powers) -> f64 {
        self.0.iter().find(|term| (term.0, term.1) == (k, powers)).map_or(f64::NAN, |term| term.2.re)
    }
}
