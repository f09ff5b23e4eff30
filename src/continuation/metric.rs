//! Lengths and angles among a problem's unknowns.

/// The scalar product sum_i weight_i a_i b_i.
#[derive(Clone)]
pub(crate) struct Metric {
    pub weights: Vec<f64>,
}

impl Metric {
    /// The metric in which a change of `scales[i]` in unknown `i` has length 1.
    pub fn from_scales(scales: impl IntoIterator<Item = f64>) -> Self {
        Self { weights: scales.into_iter().map(|scale| scale.powi(-2)).collect() }
    }

    /// The change in unknown `i` that has length 1.
    pub fn scale(&self, i: usize) -> f64 {
        self.weights[i].sqrt().recip()
    }

    /// The normal of the hyperplanes orthogonal to `direction`.
    pub fn normal(&self, direction: &[f64]) -> Vec<f64> {
        self.weights.iter().zip(direction).map(|(weight, entry)| weight * entry).collect()
    }

    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.weighted_sum(a, b, |a, b| a * b)
    }

    pub fn norm(&self, a: &[f64]) -> f64 {
        self.dot(a, a).sqrt()
    }

    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.weighted_sum(a, b, |a, b| (a - b) * (a - b)).sqrt()
    }

    /// Summed in four independent parts, so that it is vectorised.
    fn weighted_sum(&self, a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        let [(weights, last_weights), (a, last_a), (b, last_b)] =
            [&self.weights[..], a, b].map(|values| values.as_chunks::<4>());
        let mut sums = [0.0; 4];
        for ((weights, a), b) in weights.iter().zip(a).zip(b) {
            sums = std::array::from_fn(|lane| sums[lane] + weights[lane] * term(a[lane], b[lane]));
        }
        let rest = last_weights.iter().zip(last_a).zip(last_b).map(|((weight, &a), &b)| weight * term(a, b));
        sums.into_iter().chain(rest).sum()
    }

    /// A direction that is special in nothing but by chance. Each `seed` has its own.
    pub fn generic(&self, seed: usize) -> Vec<f64> {
        let scaled = |(i, entry): (usize, &f64)| if self.weights[i] > 0.0 { entry * self.scale(i) } else { 0.0 };
        crate::linalg::generic_vector(self.weights.len(), seed).iter().enumerate().map(scaled).collect()
    }

    /// `a` with length 1.
    pub fn unit(&self, a: &[f64]) -> Vec<f64> {
        let factor = self.norm(a).recip();
        a.iter().map(|entry| entry * factor).collect()
    }

    /// The angle between two vectors.
    pub fn angle(&self, a: &[f64], b: &[f64]) -> f64 {
        (self.dot(a, b) / (self.norm(a) * self.norm(b))).clamp(-1.0, 1.0).acos()
    }
}
