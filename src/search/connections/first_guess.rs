//! First guesses for a connection, cut from separatrices that nearly make one.

use crate::problems::{Trajectory, floored_widths, separation};

/// The largest difference in a scaled variable.
pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// The sample at which `orbit` is nearest to `saddle`, as a share of the farthest so far, and that share.
pub(super) fn closest_approach(orbit: &Trajectory, saddle: &[f64]) -> Option<(usize, f64)> {
    let mut farthest = 0.0_f64;
    let misses = orbit.states().map(|state| {
        farthest = farthest.max(distance(state, saddle));
        distance(state, saddle) / farthest
    });
    misses.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))
}

/// How far `orbit` ends from `saddle`, as a share of its farthest. Each variable is measured against its own swing,
/// so that none hides the miss in another.
pub(super) fn worst_miss(orbit: &Trajectory, saddle: &[f64]) -> f64 {
    let sizes = floored_widths(&orbit.extent());
    let away = |state: &[f64]| separation(state, saddle, &sizes);
    away(orbit.last()) / orbit.states().map(away).fold(0.0, f64::max)
}

/// The `outgoing` separatrix joined to the `incoming` one where they are nearest, and their distance
/// there as a share of that from either saddle. Next to one of the invariant `planes` all orbits are near
/// each other, so they are not joined there.
pub(super) fn splice(outgoing: &Trajectory, incoming: &Trajectory, planes: &[bool]) -> Option<(f64, Trajectory)> {
    let [own, other] = [outgoing, incoming].map(|orbit| floored_widths(&orbit.extent()));
    let sizes: Vec<f64> = own.iter().zip(&other).map(|(a, b)| a.min(*b)).collect();
    let reaches = |orbit: &Trajectory| -> Vec<f64> {
        orbit.states().map(|state| separation(state, orbit.state(0), &sizes)).collect()
    };
    let (from_source, from_target) = (reaches(outgoing), reaches(incoming));
    let hugs =
        |state: &[f64]| (0..state.len()).any(|k| planes[k] && state[k] != 0.0 && state[k].abs() < 1e-3 * sizes[k]);
    let mut lengths = vec![0.0; incoming.len()];
    for j in 1..incoming.len() {
        lengths[j] = lengths[j - 1] + separation(incoming.state(j - 1), incoming.state(j), &sizes);
    }
    let mut best = (f64::INFINITY, 0, 0);
    for (i, state) in outgoing.states().enumerate().skip(1).filter(|(_, state)| !hugs(state)) {
        let mut hopeless = 0.0;
        for (j, &reach) in from_target.iter().enumerate().skip(1) {
            if lengths[j] < hopeless {
                continue;
            }
            // The orbit comes nearer by no more than the length that it travels.
            hopeless = lengths[j] + separation(state, incoming.state(j), &sizes) - best.0 * from_source[i];
            let (gap, share) = from_chord(state, incoming.state(j - 1), incoming.state(j), &sizes);
            // Of two laps that fit about as well, the earlier is the simpler connection.
            let miss = (gap / from_source[i].min(reach)).max(1e-3) * (1.0 + 1e-3 * (i + j) as f64);
            if miss < best.0 {
                best = (miss, i, if share < 0.5 { j - 1 } else { j }.max(1));
            }
        }
    }
    let (miss, i, j) = Some(best).filter(|best| best.0.is_finite())?;
    let mut joined = outgoing.part(0, i);
    joined.append(&incoming.part(0, j));
    Some((miss, joined))
}

/// The distance of `point` from the chord between `a` and `b`, and the share of the chord at its foot.
fn from_chord(point: &[f64], a: &[f64], b: &[f64], sizes: &[f64]) -> (f64, f64) {
    let parts = || (0..point.len()).map(|i| ((point[i] - a[i]) / sizes[i], (b[i] - a[i]) / sizes[i]));
    let (along, length) = parts()
        .fold((0.0, 1e-300), |(along, length), (offset, chord)| (along + offset * chord, length + chord * chord));
    let share = (along / length).clamp(0.0, 1.0);
    (parts().map(|(offset, chord)| (offset - share * chord).abs()).fold(0.0, f64::max), share)
}
