//! Nullclines and switching lines, by marching squares.

use std::collections::BTreeMap;

use super::plane::Plane;
use super::{Path, Place};

const CELLS: usize = 110;
/// The grid stays this far inside the window, whose edges are often invariant or singular.
const INSET: f64 = 1e-7;

/// Where a variable is at rest. Each piece gives its own part, so that a jump shows as a gap.
pub(super) fn nullclines(plane: &Plane, variable: usize) -> Vec<Path> {
    let patches = plane.patches.iter().filter(|patch| patch.switch().is_none());
    let parts = patches.flat_map(|patch| {
        let zeros = zeros(&|at| patch.flow.rate(at)[variable]);
        parts(&zeros, &|at| plane.sides(at) == patch.piece.sides)
    });
    parts.collect()
}

/// The lines on which the equations change, and their sliding parts.
pub(super) fn switches(plane: &Plane) -> (Vec<Path>, Vec<Path>) {
    let (mut lines, mut sliding) = (Vec::new(), Vec::new());
    for (switch, h) in plane.request.model.switch_functions().iter().enumerate() {
        let zeros = zeros(&|at| h.eval(&plane.flow.state(at), &plane.request.parameters));
        sliding.extend(parts(&zeros, &|at| plane.slides(switch, at)));
        lines.extend(zeros);
    }
    (lines, sliding)
}

/// The last place from `inside` towards `outside` that passes a test.
pub(super) fn border(mut inside: Place, mut outside: Place, test: &dyn Fn(Place) -> bool) -> Place {
    for _ in 0..14 {
        let middle = (inside + outside) / 2.0;
        *(if test(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

/// The parts of paths that pass a test.
fn parts(paths: &[Path], test: &dyn Fn(Place) -> bool) -> Vec<Path> {
    let mut parts: Vec<Path> = Vec::new();
    for path in paths {
        let mut part = Path::new();
        for (k, &at) in path.iter().enumerate() {
            if test(at) {
                part.extend((part.is_empty() && k > 0).then(|| border(at, path[k - 1], test)));
                part.push(at);
            } else if let Some(&last) = part.last() {
                part.push(border(last, at, test));
                parts.push(std::mem::take(&mut part));
            }
        }
        parts.extend((part.len() > 1).then_some(part));
    }
    parts
}

/// The lines on which a function passes through 0.
fn zeros(function: &dyn Fn(Place) -> f64) -> Vec<Path> {
    const ROW: usize = CELLS + 1;
    let place = |node: usize| {
        Place::from([node % ROW, node / ROW].map(|i| (i as f64 / CELLS as f64).clamp(INSET, 1.0 - INSET)))
    };
    let values: Vec<f64> = (0..ROW * ROW).map(|node| function(place(node))).collect();
    let root = |[a, b]: [usize; 2]| border(place(a), place(b), &|at| (function(at) > 0.0) == (values[a] > 0.0));
    // A pole changes the sign as well.
    let is_cut = |&[a, b]: &[usize; 2]| {
        (values[a] > 0.0) != (values[b] > 0.0) && function(root([a, b])).abs() < 0.1 * (values[a] - values[b]).abs()
    };
    let mut links: BTreeMap<[usize; 2], Vec<[usize; 2]>> = BTreeMap::new();
    for a in (0..CELLS * ROW).filter(|node| node % ROW < CELLS) {
        let edges = [[a, a + 1], [a + 1, a + ROW + 1], [a + ROW, a + ROW + 1], [a, a + ROW]];
        let cut: Vec<_> = edges.into_iter().filter(is_cut).collect();
        for pair in cut.chunks_exact(2) {
            links.entry(pair[0]).or_default().push(pair[1]);
            links.entry(pair[1]).or_default().push(pair[0]);
        }
    }
    // Open lines are walked from an end; what remains is closed.
    let mut starts: Vec<_> = links.keys().copied().collect();
    starts.sort_by_key(|edge| links[edge].len());
    let mut paths = Vec::new();
    for mut edge in starts {
        let mut path = Path::new();
        while let Some(next) = links.get_mut(&edge).and_then(Vec::pop) {
            links.entry(next).or_default().retain(|&other| other != edge);
            path.push(root(std::mem::replace(&mut edge, next)));
        }
        if !path.is_empty() {
            path.push(root(edge));
            paths.push(path);
        }
    }
    paths
}
