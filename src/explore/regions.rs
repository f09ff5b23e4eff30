//! What is stable along a slice of a plane, from which the picture shades its regions.

use super::Survey;
use super::atlas::Atlas;
use super::slices::Slice;
use crate::diagram::Sample;

/// Three samples between each two special points of `line`, the atlas of `slice`. There are none
/// unless every type was searched for.
pub(super) fn samples(plane: &Survey, slice: Slice, line: &Atlas) -> Vec<Sample> {
    if plane.request.find.is_some() || plane.request.free.len() != 2 {
        return Vec::new();
    }
    let axis = &plane.system.axes()[1 - slice.fixed];
    let mut breaks: Vec<f64> = line.findings().map(|finding| finding.point().parameters[axis.index]).collect();
    breaks.extend([axis.range.low, axis.range.high]);
    breaks.sort_by(f64::total_cmp);
    let sample = |value: f64| {
        let mut sample = Sample { place: [value; 2], ..Sample::default() };
        sample.place[slice.fixed] = slice.value;
        for pair in line.tracks.iter().flat_map(|track| track.rows.windows(2)) {
            let [a, b] = [&pair[0].1, &pair[1].1];
            if (a.parameters[axis.index] < value) != (b.parameters[axis.index] < value)
                && a.stable.or(b.stable) == Some(true)
            {
                *if a.period.is_some() { &mut sample.stable_cycles } else { &mut sample.stable_equilibria } += 1;
            }
        }
        sample
    };
    let stretches = breaks.windows(2).filter(|pair| pair[1] - pair[0] > 1e-5 * axis.range.scale_at(pair[0]));
    stretches.flat_map(|pair| [0.2, 0.5, 0.8].map(|share| pair[0] + share * (pair[1] - pair[0]))).map(sample).collect()
}
