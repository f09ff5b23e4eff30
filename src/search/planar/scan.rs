//! The zeros of the gain in distance from one crossing of a section to the next.

/// A distance along the section, and the gain there, which is infinite if the orbit does not return.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub distance: f64,
    pub gain: f64,
}

impl Sample {
    pub fn returns(self) -> bool {
        self.gain.is_finite()
    }

    /// Whether one of the two orbits moves outwards, and the other inwards.
    pub fn differs_from(self, other: Self) -> bool {
        (self.gain > 0.0) != (other.gain > 0.0)
    }
}

const SAMPLES: u32 = 48;
/// Two cycles may lie close together inside a loop, so there are so many more samples there, this share apart.
const INSIDE_LOOP: (u32, f64) = (11, 0.013);
const LOOP_BISECTIONS: usize = 18;
/// A zero is bracketed to within this distance.
const RESOLUTION: f64 = 1e-11;

/// Samples up to `length`, in order. They crowd at the equilibrium, and where orbits cease to return, since cycles
/// are born at both.
pub(super) fn samples(gain: impl Fn(f64) -> f64, length: f64) -> Vec<Sample> {
    let sample = |distance: f64| Sample { distance, gain: gain(distance) };
    let distances = (1..=SAMPLES).map(|step| length * (f64::from(step) / f64::from(SAMPLES)).powi(2));
    let mut samples: Vec<_> = distances.map(sample).collect();
    if let Some(pair) = samples.windows(2).find(|pair| pair[0].returns() && !pair[1].returns()) {
        let (mut near, mut far) = (pair[0].distance, pair[1].distance);
        samples.extend((1..=INSIDE_LOOP.0).map(|step| sample(near * (1.0 - INSIDE_LOOP.1 * f64::from(step)))));
        for _ in 0..LOOP_BISECTIONS {
            let middle = sample((near + far) / 2.0);
            *(if middle.returns() { &mut near } else { &mut far }) = middle.distance;
            samples.push(middle);
        }
    }
    samples.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    samples
}

/// The distance just before the gain changes its sign between two samples. It may jump there, so this is bisection.
pub(super) fn sign_change(gain: impl Fn(f64) -> f64, near: Sample, far: Sample) -> f64 {
    let (mut low, mut high) = (near.distance, far.distance);
    while high - low > RESOLUTION {
        let middle = (low + high) / 2.0;
        *(if (gain(middle) > 0.0) == (near.gain > 0.0) { &mut low } else { &mut high }) = middle;
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_cycles_close_inside_a_loop_are_told_apart() {
        let gain = |r: f64| if r < 0.7 { (r - 0.66) * (r - 0.675) } else { f64::INFINITY };
        let samples = samples(gain, 1.0);
        let changes = samples.windows(2).filter(|pair| pair[0].differs_from(pair[1]));
        let zeros: Vec<f64> = changes.map(|pair| sign_change(gain, pair[0], pair[1])).collect();
        assert!(matches!(zeros[..], [a, b] if (a - 0.66).abs() < 1e-10 && (b - 0.675).abs() < 1e-10), "{zeros:?}");
    }
}
