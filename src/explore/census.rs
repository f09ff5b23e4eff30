//! The diagram's check on itself: equilibria are counted on a grid, and two neighbours that differ
//! must have a curve between them.

use super::atlas::Atlas;
use super::slices::Slice;
use super::{Survey, equilibria};
use crate::diagram::Kind;
use crate::problems::{Rest, RestPoint};
use crate::system::System;

/// The samples along each free parameter.
const SIDE: usize = 11;
/// The types of the curves across which equilibria change their number or their stability.
const LOCAL: [Kind; 3] = [Kind::Fold, Kind::BranchPoint, Kind::Hopf];

/// The slices through the neighbours whose difference no curve explains, and the equilibria on the
/// grid. A slice follows the branch of each, so it finds the missing point or says why it cannot.
pub(super) fn unexplained(survey: &Survey, atlas: &Atlas) -> (Vec<Slice>, Vec<Rest>) {
    let system = &survey.system;
    if system.model().is_forced() || !LOCAL.into_iter().any(|kind| survey.wants.needs(kind)) {
        return (Vec::new(), Vec::new());
    }
    let value = |axis: usize, k: usize| system.axes()[axis].range.at((k as f64 + 0.4567) / SIDE as f64);
    let place = |cell: usize| [value(0, cell % SIDE), value(1, cell / SIDE)];
    let grid = count(survey, |cell| system.parameters(&place(cell)));
    let types: Vec<Vec<usize>> = grid.iter().map(|rests| unstable_counts(system, rests)).collect();
    let mut slices: Vec<Slice> = Vec::new();
    for (cell, along) in (0..grid.len()).flat_map(|cell| [(cell, 0), (cell, 1)]) {
        let Some(next) = neighbour(cell, along) else { continue };
        let slice = Slice { fixed: 1 - along, value: place(cell)[1 - along] };
        let kinds = causes(system, &types[cell], &types[next]);
        let is_sought = kinds.iter().any(|&kind| survey.wants.needs(kind));
        if is_sought
            && !slices.contains(&slice)
            && !is_crossed(system, atlas, slice, [place(cell)[along], place(next)[along]])
        {
            slices.push(slice);
        }
    }
    (slices, grid.into_iter().flatten().collect())
}

fn neighbour(cell: usize, along: usize) -> Option<usize> {
    if along == 0 {
        Some(cell + 1).filter(|next| next % SIDE > 0)
    } else {
        Some(cell + SIDE).filter(|&next| next < SIDE * SIDE)
    }
}

/// The equilibria of each cell, from scattered starts and from those of its neighbours.
fn count(survey: &Survey, parameters: impl Fn(usize) -> Vec<f64>) -> Vec<Vec<Rest>> {
    let (system, guess) = (&survey.system, survey.scaled(&survey.request.guess));
    let states = |rests: &[Rest]| rests.iter().map(|rest| rest.state.clone()).collect::<Vec<_>>();
    let mut grid: Vec<Vec<Rest>> = Vec::new();
    for cell in 0..SIDE * SIDE {
        let earlier = [cell.checked_sub(1).filter(|_| cell % SIDE > 0), cell.checked_sub(SIDE)];
        let starts = earlier.into_iter().flatten().flat_map(|other| states(&grid[other]));
        let starts: Vec<_> = starts
            .chain(equilibria::scattered_starts(system, &guess, cell, if cell == 0 { 16 } else { 3 }, 1.0))
            .collect();
        grid.push(equilibria::from_starts(system, starts, &parameters(cell)));
    }
    for (cell, along) in (0..SIDE * SIDE).rev().flat_map(|cell| [(cell, 0), (cell, 1)]) {
        if let Some(next) = neighbour(cell, along).filter(|&next| grid[next].len() > grid[cell].len()) {
            grid[cell] =
                equilibria::from_starts(system, [states(&grid[cell]), states(&grid[next])].concat(), &parameters(cell));
        }
    }
    grid
}

/// The number of unstable directions of each equilibrium, in rising order.
fn unstable_counts(system: &System, rests: &[Rest]) -> Vec<usize> {
    let unstable = |at: RestPoint| match system.iterates() {
        Some(_) => at.spectrum.values.iter().filter(|value| (*value + 1.0).norm() > 1.0 + 1e-9).count(),
        None => at.outgoing(1.0),
    };
    let mut counts: Vec<usize> =
        rests.iter().filter_map(|rest| RestPoint::new(system, &rest.state, &rest.parameters)).map(unstable).collect();
    counts.sort_unstable();
    counts
}

/// The types of curve that would best explain the difference between two cells. One equilibrium more
/// or less needs none, since it may have left the variables' ranges.
fn causes(system: &System, a: &[usize], b: &[usize]) -> &'static [Kind] {
    let (fewer, more) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let has_left =
        more.len() == fewer.len() + 1 && (0..more.len()).any(|k| [&more[..k], &more[k + 1..]].concat() == fewer);
    match () {
        _ if a == b || has_left => &[],
        _ if system.iterates().is_some() => &[Kind::Fold, Kind::BranchPoint, Kind::PeriodDoubling, Kind::Torus],
        _ if a.len() != b.len() => &[Kind::Fold, Kind::BranchPoint],
        _ if a.iter().sum::<usize>().abs_diff(b.iter().sum()) == 2 => &[Kind::Hopf],
        _ => &LOCAL,
    }
}

/// Whether a curve of equilibria crosses `slice` between the two `ends`, or just beyond them.
fn is_crossed(system: &System, atlas: &Atlas, slice: Slice, ends: [f64; 2]) -> bool {
    let [fixed, along] = [slice.fixed, 1 - slice.fixed].map(|axis| system.axes()[axis].index);
    let margin = 0.02 * (ends[1] - ends[0]);
    let local = atlas.tracks.iter().filter(|track| track.kind().is_bifurcation() && track.rows[0].1.extent.is_empty());
    local.flat_map(|track| track.rows.windows(2)).any(|pair| {
        let [a, b] = [&pair[0].1.parameters, &pair[1].1.parameters];
        let share = (slice.value - a[fixed]) / (b[fixed] - a[fixed]);
        (0.0..=1.0).contains(&share)
            && (ends[0] - margin..=ends[1] + margin).contains(&(a[along] + share * (b[along] - a[along])))
    })
}
