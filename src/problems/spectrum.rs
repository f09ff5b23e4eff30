//! Test functions made of eigenvalues. Unlike determinants they do not overflow in high dimension.

use nalgebra::{Complex, DMatrix};

use super::Label;
use crate::continuation::Test;
use crate::diagram::Kind;
use crate::linalg::eigenvalues;

/// Eigenvalues, largest real part first.
#[derive(Clone)]
pub(crate) struct Spectrum {
    pub values: Vec<Complex<f64>>,
    /// The round-off in a simple eigenvalue, with a wide margin.
    pub noise: f64,
}

impl Spectrum {
    pub fn of(jacobian: &DMatrix<f64>) -> Option<Self> {
        let values = eigenvalues(jacobian)?;
        let radius = values.iter().map(|value| value.norm()).fold(jacobian.diagonal().amax(), f64::max);
        Some(Self { values, noise: 1e-13 * radius })
    }

    pub fn is_stable(&self) -> bool {
        self.values.iter().all(|value| value.re < -self.noise)
    }

    /// The rest, once the eigenvalue nearest each of `critical` is taken out.
    pub fn without(&self, critical: &[Complex<f64>]) -> Self {
        let mut values = self.values.clone();
        for target in critical {
            let distance = |&k: &usize| (values[k] - target).norm();
            if let Some(nearest) = (0..values.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                values.remove(nearest);
            }
        }
        Self { values, noise: self.noise }
    }

    /// The smallest modulus, with the sign of det(-A): zero with a real eigenvalue.
    pub fn signed_gap(&self) -> f64 {
        let gap = self.values.iter().map(|value| value.norm()).fold(f64::NAN, f64::min);
        let positive = self.values.iter().filter(|value| value.im == 0.0 && value.re > 0.0).count();
        if positive % 2 == 0 { gap } else { -gap }
    }

    /// The k-th largest real part, for each k. These are continuous, and vanish only where an
    /// eigenvalue is on the imaginary axis: no neutral saddle sets them off, and no second crossing
    /// hides the first.
    pub fn crossing_tests(&self, kind: Kind) -> impl Iterator<Item = Test<Label>> {
        self.values.iter().enumerate().map(move |(index, value)| {
            let test = if self.is_repeated_real(index) { Test::singular } else { Test::regular };
            test(Label { kind, index }, value.re, self.noise)
        })
    }

    /// Whether eigenvalue `index` is real and double, as symmetry makes it.
    pub fn is_repeated_real(&self, index: usize) -> bool {
        let value = self.values[index];
        let tolerance = 1e3 * self.noise;
        let equal = self.values.iter().filter(|other| (*other - value).norm() <= tolerance).count();
        equal > 1 && value.im.abs() <= tolerance
    }

    /// The one of `labels` from [`Self::crossing_tests`] for `kind` whose eigenvalue is not real.
    pub fn oscillating(&self, labels: &[Label], kind: Kind) -> Option<Label> {
        let oscillates = |label: &&Label| {
            let value = self.values[label.index];
            value.im.abs() > (1e3 * self.noise).max(1e3 * value.re.abs())
        };
        labels.iter().filter(|label| label.kind == kind).find(oscillates).copied()
    }

    /// The least squared distance of two eigenvalues, with the sign of the discriminant.
    pub fn collision_test(&self) -> Test<Label> {
        let pairs = self.values.iter().enumerate().flat_map(|(k, a)| self.values[..k].iter().map(move |b| (a, b)));
        let distinct = pairs.map(|(a, b)| (a - b).norm_sqr());
        let least = distinct.fold(f64::NAN, f64::min);
        let complex_pairs = self.values.iter().filter(|value| value.im > 0.0).count();
        let value = if complex_pairs % 2 == 0 { least } else { -least };
        Test::regular(Kind::NodeFocus.into(), value, 1e13 * self.noise * self.noise)
    }
}
