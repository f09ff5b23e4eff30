//! The fate of every place in the window, on a grid that is refined where fates meet.

use super::Place;
use super::fate::{Fate, Skeleton};

/// The side of the coarsest cells.
const COARSE: usize = 16;
/// Once this many orbits are followed, the grid is refined no further.
const MOST_ORBITS: usize = 2500;

pub(crate) struct Basins {
    /// Row by row from the bottom.
    fates: Vec<Option<Fate>>,
}

impl Basins {
    /// The numbers of cells across and upwards.
    pub const SIZE: [usize; 2] = [16 * COARSE + 1, 12 * COARSE + 1];

    pub fn fate(&self, x: usize, y: usize) -> Fate {
        self.fates[y * Self::SIZE[0] + x].unwrap_or(Fate::Undecided)
    }

    /// The middle of a cell.
    pub(super) fn place(x: usize, y: usize) -> Place {
        Place::new((x as f64 + 0.5) / Self::SIZE[0] as f64, (y as f64 + 0.5) / Self::SIZE[1] as f64)
    }

    pub(super) fn of(skeleton: &Skeleton) -> Self {
        let [width, height] = Self::SIZE;
        let place = Self::place;
        // A small basin could hide between the corners of a cell.
        let sinks = skeleton
            .equilibria
            .iter()
            .filter(|equilibrium| equilibrium.stable == Some(true))
            .map(|equilibrium| equilibrium.at);
        let hints: Vec<Place> = sinks.chain(skeleton.cycles.iter().map(|cycle| cycle.path[0])).collect();
        let mut fates = vec![None; width * height];
        let grid = |step: usize, margin: usize| {
            (0..height - margin).step_by(step).flat_map(move |y| (0..width - margin).step_by(step).map(move |x| (x, y)))
        };
        for (x, y) in grid(COARSE, 0) {
            fates[y * width + x] = Some(skeleton.fate(place(x, y)));
        }
        let (mut side, mut followed) = (COARSE, 0);
        while side > 1 {
            let half = side / 2;
            let nodes = |x: usize, y: usize| (0..9).map(move |k| (x + k % 3 * half, y + k / 3 * half));
            let may_refine = followed < MOST_ORBITS;
            for (x, y) in grid(side, 1).filter(|_| may_refine) {
                let corners = [0, side, side * width, side * width + side].map(|offset| fates[y * width + x + offset]);
                let has_hint = hints.iter().any(|&hint| hint >= place(x, y) && hint <= place(x + side, y + side));
                if has_hint || corners.iter().any(|&fate| fate != corners[0]) {
                    for (x, y) in nodes(x, y) {
                        fates[y * width + x].get_or_insert_with(|| {
                            followed += 1;
                            skeleton.fate(place(x, y))
                        });
                    }
                }
            }
            for (x, y) in grid(side, 1) {
                let corner = fates[y * width + x];
                nodes(x, y).for_each(|(x, y)| fates[y * width + x] = fates[y * width + x].or(corner));
            }
            side = half;
        }
        Self { fates }
    }
}
