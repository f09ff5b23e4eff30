//! The cycles of a planar flow, as the zeros of the gain in distance over one lap from a ray.
//!
//! The gain is infinite where the orbit does not return.

/// A distance along the ray, and the gain there.
pub(crate) type Sample = (f64, f64);

const SAMPLES: u32 = 48;
/// Two cycles may lie close together inside a loop, so there are so many more samples there, this share apart.
const INSIDE_LOOP: (u32, f64) = (11, 0.013);
const LOOP_BISECTIONS: usize = 18;
/// A zero is bracketed to within this distance.
const RESOLUTION: f64 = 1e-11;

/// Samples up to `length`, in order. They crowd at the equilibrium, and where orbits cease to return, since cycles
/// are born at both.
pub(crate) fn scan(gain: impl Fn(f64) -> f64, length: f64) -> Vec<Sample> {
    let sample = |distance: f64| (distance, gain(distance));
    let distances = (1..=SAMPLES).map(|step| length * (f64::from(step) / f64::from(SAMPLES)).powi(2));
    let mut samples: Vec<_> = distances.map(sample).collect();
    if let Some(pair) = samples.windows(2).find(|pair| pair[0].1.is_finite() && !pair[1].1.is_finite()) {
        let (mut near, mut far) = (pair[0].0, pair[1].0);
        samples.extend((1..=INSIDE_LOOP.0).map(|step| sample(near * (1.0 - INSIDE_LOOP.1 * f64::from(step)))));
        for _ in 0..LOOP_BISECTIONS {
            let middle = sample((near + far) / 2.0);
            *(if middle.1.is_finite() { &mut near } else { &mut far }) = middle.0;
            samples.push(middle);
        }
    }
    samples.sort_by(|a, b| a.0.total_cmp(&b.0));
    samples
}

/// The distance just before the gain changes its sign between two samples. It may jump there, so this is bisection.
pub(crate) fn sign_change(gain: impl Fn(f64) -> f64, near: Sample, far: Sample) -> f64 {
    let (mut low, mut high) = (near.0, far.0);
    while high - low > RESOLUTION {
        let middle = (low + high) / 2.0;
        *(if (gain(middle) > 0.0) == (near.1 > 0.0) { &mut low } else { &mut high }) = middle;
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_cycles_close_inside_a_loop_are_told_apart() {
        let gain = |r: f64| if r < 0.7 { (r - 0.66) * (r - 0.675) } else { f64::INFINITY };
        let samples = scan(gain, 1.0);
        let changes = samples.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0);
        let zeros: Vec<f64> = changes.map(|pair| sign_change(gain, pair[0], pair[1])).collect();
        assert!(matches!(zeros[..], [a, b] if (a - 0.66).abs() < 1e-10 && (b - 0.675).abs() < 1e-10), "{zeros:?}");
    }
}
