//! What is stable along a line, from which the picture of a plane shades its regions.

use super::Survey;
use super::slices::Slice;
use crate::branch::BranchSet;
use crate::diagram::Sample;
use crate::system::{Bounds, System};

/// Three samples between each two special points of `line`, the branches of `slice` in `system`. There are none
/// unless every type was searched for.
pub(super) fn samples(plane: &Survey, slice: Slice, system: &System, line: &BranchSet) -> Vec<Sample> {
    if plane.request.find.is_some() || plane.request.free.len() != 2 {
        return Vec::new();
    }
    let sample = |value: f64| {
        let (stable_equilibria, stable_cycles) = line.attractors_at(system, value);
        let mut place = [value; 2];
        place[slice.fixed] = slice.value;
        Sample { place, stable_equilibria, stable_cycles }
    };
    let values = |stretch: Bounds| [0.2, 0.5, 0.8].map(|share| stretch.low + share * stretch.width());
    line.stretches(system, |_| true).into_iter().flat_map(values).map(sample).collect()
}
