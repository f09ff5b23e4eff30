//! The orbits that are drawn: separatrices, the user's, and evenly spread flow lines.

use std::f64::consts::TAU;

use super::contours::border;
use super::fate::{NEAR, Skeleton};
use super::{Basins, Fate, Path, Place, Type};
use crate::search::planar::Flow;
use crate::simulation::Precision;

const DRAWN: Precision = Precision { tolerance: 1e-8, max_steps: 2500 };
/// The longest segment of a path.
const STRIDE: f64 = 0.006;
/// Flow lines do not share a cell of this grid.
const CELLS: [usize; 2] = [30, 22];
const SHORTEST_FLOW_LINE: f64 = 0.16;

/// The orbit from a place, in the order in which it is followed, while `goes_on` accepts its places.
fn trace(skeleton: &Skeleton, start: Place, sense: f64, goes_on: &mut dyn FnMut(Place) -> bool) -> Path {
    let mut path = vec![start];
    skeleton.plane.flow.follow(start, sense, DRAWN, &mut |leg| {
        let count = ((leg.ends[1] - leg.ends[0]).norm() / STRIDE).clamp(4.0, 200.0) as u32;
        let stays = (1..=count).map(|k| (leg.at)(leg.time(f64::from(k) / f64::from(count)))).all(|at| {
            if (at - path[path.len() - 1]).norm() < 0.1 * STRIDE {
                return true;
            }
            path.push(at);
            goes_on(at)
        });
        // A separatrix starts within the reach of its own equilibrium.
        stays && ((leg.ends[1] - start).norm() < NEAR || skeleton.end_at(leg.ends[1], sense, NEAR).is_none())
    });
    path
}

/// The same for at most this many turns, as a slow spiral would blacken the picture.
fn spiral(skeleton: &Skeleton, start: Place, sense: f64, turns: f64) -> Path {
    let (mut last, mut heading, mut angle) = (start, Place::zeros(), 0.0_f64);
    trace(skeleton, start, sense, &mut |at| {
        let step = at - std::mem::replace(&mut last, at);
        if heading != Place::zeros() {
            angle += heading.perp(&step).atan2(heading.dot(&step));
        }
        heading = step;
        angle.abs() < turns * TAU
    })
}

pub(super) fn orbit(skeleton: &Skeleton, start: Place) -> Path {
    spiral(skeleton, start, 1.0, 8.0)
}

/// The separatrices that leave their equilibria in the direction of time `sense`.
pub(super) fn separatrices(skeleton: &Skeleton, sense: f64) -> Vec<Path> {
    let mut paths = Vec::new();
    for equilibrium in skeleton.equilibria.iter().filter(|equilibrium| equilibrium.at.norm() < 4.0) {
        for &(start, _) in equilibrium.departures.iter().filter(|departure| departure.1 == sense) {
            let mut path = spiral(skeleton, start, sense, 3.0);
            if sense < 0.0 {
                path.reverse();
            }
            paths.push(path);
        }
    }
    paths
}

/// The orbit that runs into a singular origin between two basins. No eigenvector shows the way there.
pub(super) fn watershed(skeleton: &Skeleton, basins: &Basins) -> Option<Path> {
    let origin = skeleton.equilibria.iter().position(|equilibrium| equilibrium.kind == Type::Singular)?;
    let dies = |fate: Fate| fate == Fate::Equilibrium(origin) || matches!(fate, Fate::Extinct(_));
    let [width, height] = Basins::SIZE;
    let mut cells = (0..height).rev().flat_map(|y| (1..width).map(move |x| (x, y)));
    let (x, y) = cells.find(|&(x, y)| dies(basins.fate(x - 1, y)) != dies(basins.fate(x, y)))?;
    let side = dies(basins.fate(x, y));
    let start = border(Basins::place(x, y), Basins::place(x - 1, y), &|at| dies(skeleton.fate(at)) == side);
    let is_away = |at: Place| (at - skeleton.equilibria[origin].at).norm() > 0.02;
    let ahead = trace(skeleton, start, 1.0, &mut |at| is_away(at));
    let mut path = spiral(skeleton, start, -1.0, 3.0);
    path.reverse();
    path.extend(&ahead[1..]);
    path.push(skeleton.equilibria[origin].at);
    (!is_away(*ahead.last()?)).then_some(path)
}

fn cell(at: Place) -> Option<usize> {
    let [x, y] = [0, 1].map(|i| ((at[i] * CELLS[i] as f64) as usize).min(CELLS[i] - 1));
    Flow::is_in_window(at).then_some(y * CELLS[0] + x)
}

/// Pieces of orbits that fill the room between those already `drawn`.
pub(super) fn flow<'a>(skeleton: &Skeleton, drawn: impl Iterator<Item = &'a Path>) -> Vec<Path> {
    let count = CELLS[0] * CELLS[1];
    let mut taken = vec![false; count];
    drawn.flatten().filter_map(|&at| cell(at)).for_each(|cell| taken[cell] = true);
    let mut paths = Vec::new();
    // Long lines get the first choice. The stride is prime to the count, and scatters the seeds.
    for shortest in [4.0 * SHORTEST_FLOW_LINE, SHORTEST_FLOW_LINE] {
        for seed in (0..count).map(|k| k * 277 % count) {
            if taken[seed] {
                continue;
            }
            let start = Place::new(
                ((seed % CELLS[0]) as f64 + 0.5) / CELLS[0] as f64,
                ((seed / CELLS[0]) as f64 + 0.5) / CELLS[1] as f64,
            );
            let mut own = vec![seed];
            let [mut path, ahead] = [-1.0, 1.0].map(|sense| {
                let (mut current, mut last, mut dwelt) = (seed, start, 0.0);
                trace(skeleton, start, sense, &mut |at| {
                    let Some(next) = cell(at) else { return false };
                    if std::mem::replace(&mut current, next) == next {
                        // An orbit may circle within one cell for ever.
                        dwelt += (at - std::mem::replace(&mut last, at)).norm();
                        return dwelt < 0.45 * SHORTEST_FLOW_LINE;
                    }
                    (last, dwelt) = (at, 0.0);
                    let is_free = !taken[next] && !own.contains(&next);
                    own.push(next);
                    is_free
                })
            });
            path.reverse();
            path.extend(&ahead[1..]);
            if path.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>() >= shortest {
                own.into_iter().for_each(|cell| taken[cell] = true);
                paths.push(path);
            }
        }
    }
    paths
}
