//! The Hopf normal form z' = i w z + c_1 z |z|^2 + c_2 z |z|^4.
//!
//! The centre manifold is x = H(z, conj z) = sum h_jk z^j conj(z)^k with h_10 = q. Each power of
//! the homological equation H_z z' + H_conj(z) conj(z') = f(H) is a linear system for one h_jk. It
//! is singular for j = k + 1, and solvable for just one value of c_k.

use nalgebra::{Complex, DMatrix, DVector};

use crate::diagram::Point;
use crate::linalg::eigenvector;
use crate::model::{Jet, JetSpace};
use crate::problems::RestPoint;
use crate::system::System;

type Vector = DVector<Complex<f64>>;

/// A coefficient counts as zero below this share of the terms that it is the sum of.
const CANCELLATION: f64 = 1e-10;

/// The normal form at a Hopf point.
#[derive(Clone)]
pub(crate) struct HopfForm {
    pub frequency: f64,
    /// q, of length 1 in the scaled variables.
    pub eigenvector: Vector,
    /// c_k for that q, and the size of the terms in it.
    pub coefficients: Vec<(Complex<f64>, f64)>,
    /// The squared length of q in the user's variables.
    user_length: f64,
}

impl HopfForm {
    /// The first `count` coefficients, 1 or 2.
    pub fn new(system: &System, at: &RestPoint, parameters: &[f64], frequency: f64, count: usize) -> Option<Self> {
        let n = system.dimension();
        let critical = Complex::new(0.0, frequency);
        let q = eigenvector(&at.jacobian, critical)?;
        let p = eigenvector(&at.jacobian.transpose(), critical)?;
        let p = &p / p.dot(&q);
        let shifted =
            |multiple: usize| at.jacobian.map(Complex::from) - DMatrix::identity(n, n) * (critical * multiple as f64);
        let mut terms = vec![([1, 0], q.clone())];
        let mut coefficients: Vec<(Complex<f64>, f64)> = Vec::new();
        // Lower orders feed every coefficient, so their sizes bound its round-off too.
        let mut inherited = 0.0;
        for order in 2..=2 * count + 1 {
            let space = JetSpace::get(2, order);
            let rates = system.taylor(space, manifold(space, &at.state, &terms), parameters);
            for k in 0..=order / 2 {
                let j = order - k;
                let resonant = j == k + 1;
                if order == 2 * count + 1 && !resonant {
                    continue;
                }
                let place = space.index([j as u8, k as u8, 0, 0])?;
                let mut side = Vector::from_fn(n, |i, _| -rates[i][place]);
                let size: f64 = p.iter().zip(&side).map(|(p, term)| p.norm() * term.norm()).sum();
                if order == 2 {
                    inherited += size * size / frequency;
                }
                for (l, (c, _)) in (1..=k).zip(&coefficients) {
                    let factor = c * (j - l) as f64 + c.conj() * (k - l) as f64;
                    if let Some((_, lower)) = terms.iter().find(|(powers, _)| *powers == [j - l, k - l]) {
                        side += lower * factor;
                    }
                }
                let term = if resonant {
                    let c = -p.dot(&side);
                    coefficients.push((c, size + inherited));
                    inherited = (size + inherited).powi(2) / frequency;
                    if k == count {
                        continue;
                    }
                    // Adding q p^T makes the matrix regular, and selects p . h = 0.
                    (shifted(1) + &q * p.transpose() * Complex::from(frequency)).lu().solve(&(side + &q * c))?
                } else if side.iter().all(|entry| entry.norm() == 0.0) {
                    side
                } else {
                    shifted(j - k).lu().solve(&side)?
                };
                terms.push(([j, k], term));
            }
        }
        let user_length = q.iter().zip(system.scales()).map(|(q, scale)| q.norm_sqr() * scale * scale).sum();
        let finite = coefficients.iter().all(|(c, _)| c.is_finite());
        finite.then_some(Self { frequency, eigenvector: q, coefficients, user_length })
    }

    /// Re c_k / w for |q| = 1 in the user's variables, and its round-off.
    pub fn lyapunov(&self, k: usize) -> (f64, f64) {
        let (c, size) = self.coefficients[k - 1];
        let unit = self.frequency * self.user_length.powi(k as i32);
        (c.re / unit, CANCELLATION * size / unit)
    }

    pub fn vanishes(&self, k: usize) -> bool {
        let (value, noise) = self.lyapunov(k);
        value.abs() <= noise
    }

    /// Whether the equilibrium attracts, if coefficient `k` is the first that does not vanish.
    pub fn attracts(&self, at: &RestPoint, k: usize) -> bool {
        let critical = Complex::new(0.0, self.frequency);
        self.lyapunov(k).0 < 0.0 && !self.vanishes(k) && at.spectrum.without(&[critical, -critical]).is_stable()
    }

    /// Fills in the frequency, the first coefficient and the stability.
    pub fn annotate(&self, at: &RestPoint, point: &mut Point) {
        point.frequency = Some(self.frequency);
        point.lyapunov1 = Some(self.lyapunov(1).0);
        point.stable = Some(self.attracts(at, 1));
    }
}

/// H as a power series, from the terms h_jk with j >= k. The others are their conjugates.
fn manifold(space: &JetSpace, state: &[f64], terms: &[([usize; 2], Vector)]) -> Vec<Jet> {
    let mut jets: Vec<Jet> = state.iter().map(|&x| space.constant(x)).collect();
    for ([j, k], term) in terms {
        let place = |j: usize, k: usize| space.index([j as u8, k as u8, 0, 0]);
        let (Some(own), Some(mirrored)) = (place(*j, *k), place(*k, *j)) else { continue };
        for (jet, entry) in jets.iter_mut().zip(term) {
            jet[mirrored] = entry.conj();
            jet[own] = *entry;
        }
    }
    jets
}
