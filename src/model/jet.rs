//! Truncated polynomials in a few formal variables.

use std::ops::{Deref, DerefMut};
use std::sync::OnceLock;

use nalgebra::Complex;

const MAX_VARIABLES: usize = 4;
pub(super) const MAX_ORDER: usize = 5;

/// The coefficients of a polynomial, in the order of [`JetSpace::monomials`]. The first is real.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Jet(pub(super) Vec<Complex<f64>>);

impl Deref for Jet {
    type Target = [Complex<f64>];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Jet {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// The polynomials in some number of variables, up to some total order.
#[derive(Debug)]
pub(crate) struct JetSpace {
    order: usize,
    monomials: Vec<[u8; MAX_VARIABLES]>,
    /// Monomial i times monomial j is monomial `products[i][j]`. The order is graded, so the j that
    /// survive truncation are the first ones.
    products: Vec<Vec<usize>>,
}

impl JetSpace {
    /// The space in 1 to 4 `variables`, up to an `order` of at most 5.
    pub fn get(variables: usize, order: usize) -> &'static Self {
        static SPACES: [[OnceLock<JetSpace>; MAX_ORDER + 1]; MAX_VARIABLES] =
            [const { [const { OnceLock::new() }; MAX_ORDER + 1] }; MAX_VARIABLES];
        SPACES[variables - 1][order].get_or_init(|| Self::new(variables, order))
    }

    fn new(variables: usize, order: usize) -> Self {
        let degree = |exponents: &[u8; 4]| usize::from(exponents.iter().sum::<u8>());
        let mut monomials = vec![[0; MAX_VARIABLES]];
        for variable in 0..variables {
            for mut exponents in monomials.clone() {
                while degree(&exponents) < order {
                    exponents[variable] += 1;
                    monomials.push(exponents);
                }
            }
        }
        monomials.sort_by_key(|exponents| (degree(exponents), std::cmp::Reverse(*exponents)));
        let product = |a: &[u8; 4], b: &[u8; 4]| {
            let sum = std::array::from_fn(|k| a[k] + b[k]);
            monomials.iter().position(|&exponents| exponents == sum)
        };
        let products = (monomials.iter()).map(|a| monomials.iter().map_while(|b| product(a, b)).collect()).collect();
        Self { order, monomials, products }
    }

    /// The exponents of each coefficient: the constant, then degree 1 in the variables' order, and
    /// so on. The list of a lower order is a prefix of this one.
    pub fn monomials(&self) -> &[[u8; 4]] {
        &self.monomials
    }

    /// The position of a monomial, if the space holds it.
    pub fn index(&self, exponents: [u8; 4]) -> Option<usize> {
        self.monomials.iter().position(|&known| known == exponents)
    }

    pub fn constant(&self, value: f64) -> Jet {
        let mut jet = Jet(vec![Complex::ZERO; self.monomials.len()]);
        jet[0].re = value;
        jet
    }

    pub(super) fn order(&self) -> usize {
        self.order
    }

    /// out = a (b - b_0) + a `constant`
    fn multiply_shifted(&self, a: &[Complex<f64>], b: &[Complex<f64>], constant: f64, out: &mut [Complex<f64>]) {
        for (out, a) in out.iter_mut().zip(a) {
            *out = a * constant;
        }
        for (a, targets) in a.iter().zip(&self.products) {
            if *a != Complex::ZERO {
                for (b, &target) in b.iter().zip(targets).skip(1) {
                    out[target] += a * b;
                }
            }
        }
    }

    /// out = a b
    pub(super) fn multiply(&self, a: &[Complex<f64>], b: &[Complex<f64>], out: &mut [Complex<f64>]) {
        self.multiply_shifted(a, b, b[0].re, out);
    }

    /// out = the sum of series[k] (a - a_0)^k, by Horner's rule.
    pub(super) fn compose(
        &self,
        series: &[f64; MAX_ORDER + 1],
        a: &[Complex<f64>],
        out: &mut [Complex<f64>],
        spare: &mut [Complex<f64>],
    ) {
        out.fill(Complex::ZERO);
        out[0].re = series[self.order];
        for &coefficient in series[..self.order].iter().rev() {
            spare.copy_from_slice(out);
            self.multiply_shifted(spare, a, 0.0, out);
            out[0] = coefficient.into();
        }
    }
}
