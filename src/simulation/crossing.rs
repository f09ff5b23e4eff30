//! The first change of sign of a function along one step.

/// A step is always split this often, and at most so often.
const DEPTHS: (usize, usize) = (2, 12);
/// Off the middle, so that no period of the function divides all the parts.
const SPLIT: f64 = 0.47;

/// The first time after `start`, up to `end`, at which `g > 0` is no longer as `positive` says.
/// The time is on the far side of the change, to the last bit.
pub(super) fn first_change(start: f64, end: f64, positive: bool, g: &mut dyn FnMut(f64) -> f64) -> Option<f64> {
    let ends = [start, end].map(|t| (t, g(t)));
    let (mut before, mut after) = bracket(ends, 0, positive, g)?;
    for _ in 0..100 {
        let middle = before + 0.5 * (after - before);
        if middle == before || middle == after {
            break;
        }
        *(if has_changed(g(middle), positive) { &mut after } else { &mut before }) = middle;
    }
    Some(after)
}

fn has_changed(value: f64, positive: bool) -> bool {
    !value.is_nan() && (value > 0.0) != positive
}

/// The solver's steps resolve the orbit and not `g`, so a part is split while `g` bends enough to reach 0.
fn bracket(ends: [(f64, f64); 2], depth: usize, positive: bool, g: &mut dyn FnMut(f64) -> f64) -> Option<(f64, f64)> {
    let [(a, first), (b, last)] = ends;
    let t = a + SPLIT * (b - a);
    let middle = g(t);
    let bend = (middle - first - SPLIT * (last - first)).abs();
    let is_doubtful = bend > 0.1 * first.abs().min(middle.abs()).min(last.abs());
    if depth < DEPTHS.0 || (is_doubtful && depth < DEPTHS.1) {
        let halves = [[ends[0], (t, middle)], [(t, middle), ends[1]]];
        return halves.into_iter().find_map(|half| bracket(half, depth + 1, positive, g));
    }
    if has_changed(middle, positive) { Some((a, t)) } else { has_changed(last, positive).then_some((t, b)) }
}
