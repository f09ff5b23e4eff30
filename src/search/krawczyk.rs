//! Every equilibrium in a box, by branch and prune in interval arithmetic.
//!
//! A box Z of states and free parameters is dropped if f has no zero in it, narrowed, or else halved.
//! With a centre c and a preconditioner Y, Krawczyk's operator K = c - Y f(c) + (I - Y f'(Z)) (Z - c)
//! holds every zero in Z. If it lies inside Z in n of the coordinates, there is exactly one zero for
//! each value of the others (Neumaier, *Interval Methods for Systems of Equations*, theorem 5.1.8).

use std::collections::VecDeque;

use crate::linalg::add_scaled;
use crate::model::{Enclosure, Interval};
use crate::system::System;

/// A box is halved no further once each side is below this share of its coordinate's size.
pub(crate) const CELL: f64 = 1e-4;
/// With more such cells the equilibria are singular along a whole curve, and the search gives up.
const MOST_CELLS: usize = 400;
/// A box that waits takes at least about so many, so a search whose queue outgrows its budget stops early.
const OFFSPRING: usize = 3;
/// A box is narrowed again while some side shrinks below this share.
const PROGRESS: f64 = 0.5;
const MOST_NARROWINGS: usize = 12;
/// A proof is tried once I - Y f'(Z) contracts by this factor, in a box that is wider by the second.
const CONTRACTION: f64 = 0.6;
const INFLATION: f64 = 0.1;
/// No side of that box is below this share of its coordinate's size, so that round-off fits inside.
const LEAST_SIDE: f64 = 1e-10;
/// A box that spans more than this in asinh(x / scale) is halved by its width alone, as its slopes say little.
const WIDE: f64 = 3.0;
/// It is cut a little off its middle, where symmetric models have their equilibria.
const CUT: f64 = 0.4873;

/// One interval for each variable and then each free parameter, in the user's units.
pub(crate) type Sides = Vec<Interval>;

/// A box that holds exactly one equilibrium, or one arc of a curve of them.
pub(crate) struct Isolated {
    pub sides: Sides,
    /// The coordinates of which the others are functions.
    pub held: Vec<usize>,
}

/// Boxes that together hold every equilibrium of a domain.
#[derive(Default)]
pub(crate) struct Cover {
    pub isolated: Vec<Isolated>,
    /// The smallest boxes that stayed undecided, as around a branch point.
    pub cells: Vec<Sides>,
    /// The boxes that were left when the budget ended.
    pub unsearched: Vec<Sides>,
    /// The number of boxes that were looked at.
    pub boxes: usize,
}

impl Cover {
    /// Searches `domain`, which is finite, breadth first and in at most `budget` boxes. A free parameter may
    /// have a single value.
    pub fn of(system: &System, domain: &[Interval], budget: usize) -> Self {
        let mut search = Search::new(system, domain);
        let (mut cover, mut queue) = (Self::default(), VecDeque::from([domain.to_vec()]));
        while cover.boxes + OFFSPRING * queue.len().saturating_sub(1) < budget
            && cover.cells.len() < MOST_CELLS
            && let Some(mut sides) = queue.pop_front()
        {
            cover.boxes += 1;
            match search.examine(&mut sides) {
                Finding::Nothing => {}
                Finding::One(isolated) => cover.isolated.push(isolated),
                Finding::Undecided => match search.halves(&sides) {
                    Some(halves) => queue.extend(halves),
                    None => cover.cells.push(sides),
                },
            }
        }
        Self { unsearched: queue.into(), ..cover }
    }

    pub fn is_complete(&self) -> bool {
        self.unsearched.is_empty()
    }
}

/// About the time that one box takes, in operations on intervals.
pub(crate) fn cost_of_box(system: &System) -> usize {
    let n = system.dimension();
    4 * system.operations() + n * (system.pattern().len() + 2 * n) + 50
}

/// Whether narrowing alone shows that `domain`, which may be infinite, holds no equilibrium.
pub(crate) fn is_empty(enclosure: &mut Enclosure, mut domain: Sides) -> bool {
    (0..MOST_NARROWINGS).any(|_| !enclosure.narrow(&mut domain))
}

enum Finding {
    Nothing,
    One(Isolated),
    Undecided,
}

struct Search<'a> {
    system: &'a System,
    domain: &'a [Interval],
    enclosure: Enclosure,
    /// The entries of f' over the latest box, or none if f is not smooth there.
    slopes: Vec<Interval>,
    /// Y by rows, and the coordinate that each row solves for.
    inverse: Vec<f64>,
    pivots: Vec<usize>,
    /// Bounds on |I - Y f'(Z)| by rows.
    defect: Vec<f64>,
    /// Working memory of the elimination.
    rows: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(system: &'a System, domain: &'a [Interval]) -> Self {
        let enclosure = system.enclosure();
        Self {
            system,
            domain,
            enclosure,
            slopes: Vec::new(),
            inverse: Vec::new(),
            pivots: Vec::new(),
            defect: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// The length against which coordinate `j` of a box is measured. That of a fixed parameter is 0.
    fn size(&self, j: usize, side: Interval) -> f64 {
        match j.checked_sub(self.system.dimension()) {
            None => self.system.scales()[j].max(side.middle().abs()),
            Some(_) if self.domain[j].width() == 0.0 => 0.0,
            Some(k) => self.system.axes()[k].range.scale_at(side.middle()),
        }
    }

    fn examine(&mut self, sides: &mut Sides) -> Finding {
        for _ in 0..MOST_NARROWINGS {
            let before = sides.clone();
            if !self.enclosure.narrow(sides) {
                return Finding::Nothing;
            }
            if let Some(image) = self.krawczyk(sides) {
                sides.iter_mut().zip(&image).for_each(|(side, image)| *side = side.intersection(*image));
                if sides.iter().any(|side| side.is_empty()) {
                    return Finding::Nothing;
                }
                if let Some(isolated) = self.isolate(sides, image) {
                    return Finding::One(isolated);
                }
            }
            let has_shrunk = |j: usize| {
                sides[j].width() < PROGRESS * before[j].width()
                    && before[j].width() > LEAST_SIDE * self.size(j, sides[j])
            };
            if !(0..sides.len()).any(has_shrunk) {
                break;
            }
        }
        Finding::Undecided
    }

    /// K(Z), with the held coordinates as they are. There is none where f is not smooth or mid f' is singular.
    fn krawczyk(&mut self, sides: &[Interval]) -> Option<Sides> {
        self.slopes.clear();
        self.enclosure.linearize(sides).then_some(())?;
        self.slopes.extend(self.enclosure.entries());
        self.precondition(sides)?;
        let (n, m) = (self.system.dimension(), sides.len());
        let centre: Sides = sides.iter().map(|side| Interval::point(side.middle())).collect();
        self.enclosure.evaluate(&centre);
        self.defect.clear();
        self.defect.resize(n * m, 0.0);
        // In midpoints and radii (Rump, 1999). A sum of k products in floating point is off by less than
        // k epsilon times the sum of their moduli, and by the second term if they underflow.
        let (rounding, underflow) = ((m + 4) as f64 * f64::EPSILON, m as f64 * f64::MIN_POSITIVE);
        let radius = |side: &Interval| (side.high - side.middle()).max(side.middle() - side.low) * (1.0 + rounding);
        let (mut image, mut middles) = (sides.to_vec(), vec![0.0; m]);
        for ((row, inverse), &pivot) in self.defect.chunks_exact_mut(m).zip(self.inverse.chunks(n)).zip(&self.pivots) {
            middles.fill(0.0);
            (middles[pivot], row[pivot]) = (1.0, rounding);
            for (&(i, j), slope) in self.system.pattern().iter().zip(&self.slopes) {
                middles[j] -= inverse[i] * slope.middle();
                row[j] += inverse[i].abs() * (radius(slope) + rounding * slope.middle().abs());
            }
            row.iter_mut()
                .zip(&middles)
                .for_each(|(own, middle)| *own = (*own + middle.abs()) * (1.0 + rounding) + underflow);
            let spread =
                row.iter().zip(sides).map(|(own, side)| own * radius(side)).sum::<f64>() * (1.0 + rounding) + underflow;
            let newton = self.enclosure.values().zip(inverse).fold(centre[pivot], |sum, (f, &y)| sum - f.times(y));
            image[pivot] = newton + Interval::new(-spread, spread);
        }
        image.iter().all(|side| side.is_finite()).then_some(image)
    }

    /// Inverts n columns of mid f' by Gauss-Jordan elimination. Complete pivoting leaves out those along
    /// which the curve of equilibria runs, so that a fold is no obstacle.
    fn precondition(&mut self, sides: &[Interval]) -> Option<()> {
        let (n, m) = (self.system.dimension(), sides.len());
        let sizes: Vec<f64> = (0..m).map(|j| self.size(j, sides[j])).collect();
        let rows = &mut self.rows;
        rows.clear();
        rows.resize((n + 1) * (m + n), 0.0);
        let (rows, own) = rows.split_at_mut(n * (m + n));
        for (&(i, j), slope) in self.system.pattern().iter().zip(&self.slopes) {
            rows[i * (m + n) + j] = slope.middle() * sizes[j];
        }
        for (i, row) in rows.chunks_exact_mut(m + n).enumerate() {
            let largest = Some(row.iter().fold(0.0, |largest, x| x.abs().max(largest))).filter(|x| x.is_normal())?;
            row[m + i] = 1.0;
            row.iter_mut().for_each(|entry| *entry /= largest);
        }
        self.pivots.clear();
        self.pivots.resize(n, usize::MAX);
        for _ in 0..n {
            let (mut i, mut j, mut pivot) = (0, 0, 0.0_f64);
            for (k, row) in rows.chunks_exact(m + n).enumerate().filter(|(k, _)| self.pivots[*k] == usize::MAX) {
                for (column, &entry) in row[..m].iter().enumerate() {
                    if entry.abs() > pivot.abs() {
                        (i, j, pivot) = (k, column, entry);
                    }
                }
            }
            (pivot.abs() > f64::EPSILON).then_some(())?;
            own.iter_mut().zip(&rows[i * (m + n)..]).for_each(|(own, entry)| *own = entry / pivot);
            for (k, row) in rows.chunks_exact_mut(m + n).enumerate() {
                let factor = row[j];
                if k == i { row.copy_from_slice(own) } else { add_scaled(row, -factor, own) }
            }
            self.pivots[i] = j;
        }
        self.inverse.clear();
        for (row, &pivot) in rows.chunks_exact(m + n).zip(&self.pivots) {
            self.inverse.extend(row[m..].iter().map(|entry| entry * sizes[pivot]));
        }
        Some(())
    }

    /// The spectral radius of |I - Y f'(Z)| on the coordinates that are solved for, by power iteration.
    fn contraction(&self, sides: &[Interval]) -> f64 {
        const ITERATIONS: usize = 4;
        let mut weights: Vec<f64> = self.pivots.iter().map(|&j| self.size(j, sides[j])).collect();
        let mut radius = f64::INFINITY;
        for _ in 0..ITERATIONS {
            let image = |row: &[f64]| self.pivots.iter().zip(&weights).map(|(&j, w)| row[j] * w).sum();
            let images: Vec<f64> = self.defect.chunks_exact(sides.len()).map(image).collect();
            radius = radius.min(images.iter().zip(&weights).map(|(image, w)| image / w).fold(0.0, f64::max));
            weights.iter_mut().zip(images).for_each(|(weight, image)| *weight = image + 1e-3 * *weight);
        }
        radius
    }

    /// A box around `sides` in which the zeros are isolated, by epsilon-inflation. `image` is their K.
    ///
    /// An arc that leaves the domain is left to smaller boxes, since it might come back.
    fn isolate(&mut self, sides: &[Interval], mut image: Sides) -> Option<Isolated> {
        const ATTEMPTS: usize = 3;
        if self.contraction(sides) > CONTRACTION {
            return None;
        }
        let (mut outer, slopes) = (sides.to_vec(), self.slopes.clone());
        let mut isolated = None;
        for _ in 0..ATTEMPTS {
            for &j in &self.pivots {
                let hull = sides[j].hull(image[j]);
                outer[j] = hull.widened(INFLATION * hull.width() + LEAST_SIDE * self.size(j, hull));
            }
            let fits = |j: usize| image[j].is_interior_to(self.domain[j].widened(2.0 * CELL * self.size(j, sides[j])));
            if !self.pivots.iter().all(|&j| fits(j)) {
                break;
            }
            let Some(next) = self.krawczyk(&outer) else { break };
            if self.pivots.iter().all(|&j| next[j].is_interior_to(outer[j])) {
                let held = (0..sides.len()).filter(|j| !self.pivots.contains(j)).collect();
                isolated = Some(Isolated { sides: outer, held });
                break;
            }
            if self.contraction(sides) > CONTRACTION {
                break;
            }
            image = next;
        }
        self.slopes = slopes;
        isolated
    }

    /// The two halves of a box, unless it is a cell. The side that is cut has the largest share in the
    /// widths of the equations (the smear rule of Kearfott and Novoa, normalised by rows).
    fn halves(&self, sides: &[Interval]) -> Option<[Sides; 2]> {
        let n = self.system.dimension();
        let unit = |j: usize| if j < n { self.system.scales()[j] } else { self.size(j, sides[j]) };
        let stretched = |j: usize| match j < n {
            true => [sides[j].low, sides[j].high].map(|end| (end / unit(j)).asinh()),
            false => [sides[j].low, sides[j].high].map(|end| end / unit(j)),
        };
        let open: Vec<usize> = (0..sides.len()).filter(|&j| sides[j].width() > CELL * self.size(j, sides[j])).collect();
        let mut scores: Vec<f64> = (0..sides.len()).map(stretched).map(|[low, high]| high - low).collect();
        if !self.slopes.is_empty() && open.iter().all(|&j| scores[j] < WIDE) {
            let smears = || {
                self.system
                    .pattern()
                    .iter()
                    .zip(&self.slopes)
                    .map(|(&(i, j), slope)| (i, j, slope.magnitude() * sides[j].width()))
            };
            let mut totals = vec![f64::MIN_POSITIVE; n];
            smears().for_each(|(i, _, smear)| totals[i] += smear);
            scores.fill(0.0);
            smears().for_each(|(i, j, smear)| scores[j] += smear / totals[i]);
        }
        let j = open.into_iter().max_by(|&a, &b| scores[a].total_cmp(&scores[b]))?;
        let [low, high] = stretched(j);
        let cut = low + CUT * (high - low);
        let cut = (unit(j) * if j < n { cut.sinh() } else { cut }).clamp(sides[j].low, sides[j].high);
        let mut halves = [sides.to_vec(), sides.to_vec()];
        (halves[0][j].high, halves[1][j].low) = (cut, cut);
        Some(halves)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cover(equations: &[&str], parameter: (f64, f64)) -> Cover {
        let mut domain = vec![Interval::new(-10.0, 10.0); equations.len()];
        domain.push(Interval::new(parameter.0, parameter.1));
        let cover = Cover::of(&System::for_test(equations, (-1.0, 1.0)), &domain, 20_000);
        assert!(cover.is_complete());
        cover
    }

    fn holds(cover: &Cover, point: &[f64]) -> bool {
        cover.isolated.iter().any(|own| own.sides.iter().zip(point).all(|(side, &x)| side.contains(x)))
    }

    #[test]
    fn two_roots_in_a_narrow_dip_are_isolated() {
        let found = cover(&["a - exp(-((x - 7)/0.001)^2)"], (0.5, 0.5));
        let offset = 0.001 * std::f64::consts::LN_2.sqrt();
        assert!(holds(&found, &[7.0 - offset, 0.5]) && holds(&found, &[7.0 + offset, 0.5]));
        assert!(found.isolated.iter().all(|own| (own.sides[0].middle() - 7.0).abs() < 0.002));
    }

    #[test]
    fn a_small_circle_is_covered_through_its_folds() {
        let found = cover(&["(x - 3)^2 + (a - 0.3)^2 - 0.0001", "x - y"], (-1.0, 1.0));
        assert!(found.cells.is_empty());
        for (sine, cosine) in (0..100).map(|k| (f64::from(k) * std::f64::consts::TAU / 100.0).sin_cos()) {
            assert!(holds(&found, &[3.0 + 0.01 * sine, 3.0 + 0.01 * sine, 0.3 + 0.01 * cosine]));
        }
    }

    #[test]
    fn only_a_branch_point_is_left_in_cells() {
        let found = cover(&["x*(a - x)"], (-1.0, 1.0));
        assert!(!found.cells.is_empty() && found.cells.iter().flatten().all(|side| side.magnitude() < 1e-3));
    }

    #[test]
    fn a_pole_is_no_equilibrium() {
        assert!(cover(&["1/(x - a)"], (0.5, 0.5)).isolated.is_empty());
    }
}
