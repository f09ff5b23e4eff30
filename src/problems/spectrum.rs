//! Test functions made of eigenvalues. Unlike determinants they do not overflow in high dimension.

use nalgebra::{Complex, DMatrix};

use super::Label;
use crate::continuation::Test;
use crate::diagram::Kind;
use crate::linalg::{Characteristic, Cluster, is_swamped, rightmost, sharpen};

/// The relative round-off of an eigenvalue, with a wide margin. Within the second multiple of it an audit takes no side.
const ROUND_OFF: f64 = 1e-13;
const DOUBT: f64 = 100.0;

/// What stands for an eigenvalue of which only the stability is known. As a multiplier it is 0.
const FAR_LEFT: f64 = -1e100;

/// The tests among which the endless eigenvalues or multipliers of a delay equation are shared.
pub(super) const SHARED_TESTS: usize = 12;

/// Eigenvalues, largest real part first.
#[derive(Clone)]
pub(crate) struct Spectrum {
    pub values: Vec<Complex<f64>>,
    /// The round-off in the smallest of them, if that is simple, with a wide margin.
    pub noise: f64,
    /// The size that the largest err by a rounding of, and the clusters of those that are known better.
    radius: f64,
    clusters: Vec<Cluster>,
    /// Whether they are only the rightmost of endless ones.
    is_partial: bool,
    /// The number of eigenvalues that are not listed, and how far left of the axis all of those lie.
    unlisted: (usize, f64),
}

impl Spectrum {
    /// `sizes` gives the size of the terms in each entry of the Jacobian.
    pub fn of(matrix: Characteristic, sizes: impl FnOnce() -> Option<DMatrix<f64>>) -> Option<Self> {
        let (mut values, is_partial) = (matrix.roots()?, !matrix.feedbacks.is_empty());
        let radius = match is_partial {
            true => matrix.size(),
            false => values.iter().map(|value| value.norm()).fold(matrix.jacobian.diagonal().amax(), f64::max),
        };
        let clusters = if is_partial { Vec::new() } else { sharpen(matrix.jacobian, &mut values, radius, sizes) };
        let noise = ROUND_OFF * clusters.last().map_or(radius, |cluster| cluster.sensitivity.min(radius));
        Some(Self { values, noise, radius, clusters, is_partial, unlisted: (0, f64::INFINITY) })
    }

    /// Only those near or right of the axis, where that is much cheaper and as exact.
    pub fn near_axis(jacobian: &DMatrix<f64>) -> Option<Self> {
        let (values, depth) = rightmost(jacobian)?;
        let radius = values.iter().map(|value| value.norm()).fold(2.0 * jacobian.diagonal().amax(), f64::max);
        let (noise, unlisted) = (ROUND_OFF * radius, (jacobian.nrows() - values.len(), depth));
        let is_exact = !is_swamped(&values, radius);
        is_exact.then(|| Self { values, noise, radius, clusters: Vec::new(), is_partial: false, unlisted })
    }

    pub fn is_whole(&self) -> bool {
        self.unlisted.0 == 0
    }

    /// The round-off in this one of its eigenvalues.
    pub fn noise_of(&self, value: Complex<f64>) -> f64 {
        let cluster = self.clusters.iter().rfind(|cluster| value.norm() <= cluster.modulus);
        ROUND_OFF * cluster.map_or(self.radius, |cluster| cluster.sensitivity.min(self.radius))
    }

    /// The eigenvalues, with 0 for each part whose sign is in doubt, and [`FAR_LEFT`] for those that are not listed.
    pub fn decided(&self) -> Vec<Complex<f64>> {
        let listed = self.values.iter().map(|&value| {
            let decide = |part: f64| if part.abs() <= DOUBT * self.noise_of(value) { 0.0 } else { part };
            Complex::new(decide(value.re), decide(value.im))
        });
        listed.chain(std::iter::repeat_n(FAR_LEFT.into(), self.unlisted.0)).collect()
    }

    /// The number of eigenvalues that are as small as at an interpolated branch point.
    pub fn near_zeros(&self) -> usize {
        const SMALL: f64 = 1e-6;
        self.values.iter().filter(|&&value| value.norm() <= SMALL / ROUND_OFF * self.noise_of(value)).count()
    }

    pub fn is_stable(&self) -> bool {
        self.values.iter().all(|&value| value.re < -self.noise_of(value))
    }

    /// The number of eigenvalues that are `value`, which is one of them, but for the error at a multiple one.
    pub fn multiplicity(&self, value: Complex<f64>) -> usize {
        const EQUAL: f64 = 1e-7;
        let size = if value == Complex::ZERO { 1e3 * self.noise } else { EQUAL * value.norm() };
        self.values.iter().filter(|&&other| (other - value).norm() <= size).count()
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
        Self { values, clusters: self.clusters.clone(), ..*self }
    }

    /// The smallest modulus, with the sign of det(-A): zero with a real eigenvalue.
    pub fn signed_gap(&self) -> f64 {
        let gap = self.values.iter().map(|value| value.norm()).fold(self.depth().unwrap_or(f64::NAN), f64::min);
        let positive = self.values.iter().filter(|value| value.im == 0.0 && value.re > 0.0).count();
        if positive % 2 == 0 { gap } else { -gap }
    }

    /// The k-th largest real part, for each k. These are continuous, and vanish only where an
    /// eigenvalue is on the imaginary axis: no neutral saddle sets them off, and no second crossing
    /// hides the first.
    pub fn crossing_tests(&self, kind: Kind) -> impl Iterator<Item = Test<Label>> {
        (0..self.test_count()).map(move |index| {
            let test = if self.is_repeated_real(index) { Test::singular } else { Test::regular };
            let beyond = (self.radius.into(), -self.depth().unwrap_or(self.radius));
            let (watched, value) = crossing(&self.values, self.test_count(), index).unwrap_or(beyond);
            test(Label { kind, index }, value, self.noise_of(watched))
        })
    }

    fn test_count(&self) -> usize {
        if self.is_partial { SHARED_TESTS } else { self.values.len() + self.unlisted.0 }
    }

    fn depth(&self) -> Option<f64> {
        (!self.is_whole()).then_some(self.unlisted.1)
    }

    /// The eigenvalue that crossing test `index` watches.
    fn watched(&self, index: usize) -> Option<Complex<f64>> {
        crossing(&self.values, self.test_count(), index).map(|(value, _)| value)
    }

    /// Whether the eigenvalue of test `index` is real and double, as symmetry makes it.
    pub fn is_repeated_real(&self, index: usize) -> bool {
        let Some(value) = self.watched(index) else { return false };
        let tolerance = 1e3 * self.noise_of(value);
        let is_equal = |other: &&Complex<f64>| (*other - value).norm_sqr() <= tolerance * tolerance;
        value.im.abs() <= tolerance && self.values.iter().filter(is_equal).count() > 1
    }

    /// The one of `labels` from [`Self::crossing_tests`] for `kind` whose eigenvalue is not real.
    pub fn oscillating(&self, labels: &[Label], kind: Kind) -> Option<Label> {
        let oscillates = |label: &&Label| {
            // Round-off may split a double zero into a pair, of which one is taken out.
            let paired = self.watched(label.index).filter(|_| self.values.len() > 1);
            paired.is_some_and(|value| value.im.abs() > 1e3 * self.noise_of(value).max(value.re.abs()))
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
        Test::regular(Kind::NodeFocus.into(), value, self.noise * self.noise / ROUND_OFF)
    }
}

/// Of every `stride`-th of the sorted `values` from `first` on, the one nearest the imaginary axis, and
/// its distance with a sign that changes whenever one of them crosses. For a single one that is its real part.
pub(super) fn crossing(values: &[Complex<f64>], stride: usize, first: usize) -> Option<(Complex<f64>, f64)> {
    let share = || values.iter().skip(first).step_by(stride);
    let nearest = share().min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()))?;
    let is_odd = share().filter(|value| value.re > 0.0).count() % 2 == 1;
    Some((*nearest, if is_odd { nearest.re.abs() } else { -nearest.re.abs() }))
}
