//! Gaussian elimination on several small systems at once, one in each lane of a vector register.

use multiversion::multiversion;

/// The number of systems solved together.
pub(crate) const LANES: usize = 4;

/// The same entry of each system.
pub(crate) type Lanes = [f64; LANES];

/// Rows are swapped only if the diagonal entry is below this share of its column's largest.
const PIVOT_THRESHOLD: f64 = 0.1;

/// `target - factor * source`, lane by lane.
#[inline(always)]
pub(crate) fn minus_product(target: Lanes, factor: Lanes, source: Lanes) -> Lanes {
    std::array::from_fn(|lane| target[lane] - factor[lane] * source[lane])
}

/// `factor * source`, lane by lane.
#[inline(always)]
pub(crate) fn product(factor: Lanes, source: Lanes) -> Lanes {
    std::array::from_fn(|lane| factor[lane] * source[lane])
}

/// Solves A X = B, given as the rows of [A B], each of `width` entries, and leaves X in place of B.
/// Returns the sign of the product of the determinants. A singular A gives non-finite entries.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn solve_lanes(rows: &mut [Lanes], width: usize) -> f64 {
    let size = rows.len() / width;
    let mut sign = 1.0;
    for k in 0..size {
        let rest = &mut rows[k * width..];
        let mut largest = [0.0_f64; LANES];
        for row in rest.chunks_exact(width).skip(1) {
            for lane in 0..LANES {
                let entry = row[k][lane].abs();
                largest[lane] = if entry > largest[lane] { entry } else { largest[lane] };
            }
        }
        for lane in 0..LANES {
            if rest[k][lane].abs() < PIVOT_THRESHOLD * largest[lane] {
                swap_largest_up(rest, width, k, lane);
                sign = -sign;
            }
        }
        let (pivot_row, below) = rest.split_at_mut(width);
        sign *= pivot_row[k].iter().map(|pivot| pivot.signum()).product::<f64>();
        let inverse = pivot_row[k].map(f64::recip);
        let pivot_row = &mut pivot_row[k + 1..];
        for entry in pivot_row.iter_mut() {
            *entry = product(inverse, *entry);
        }
        for row in below.chunks_exact_mut(width) {
            let factor = row[k];
            for (entry, &source) in row[k + 1..].iter_mut().zip(pivot_row.iter()) {
                *entry = minus_product(*entry, factor, source);
            }
        }
    }
    for k in (1..size).rev() {
        let (above, rest) = rows.split_at_mut(k * width);
        let solved = &rest[size..width];
        for row in above.chunks_exact_mut(width) {
            let factor = row[k];
            for (entry, &source) in row[size..].iter_mut().zip(solved) {
                *entry = minus_product(*entry, factor, source);
            }
        }
    }
    sign
}

/// In one lane, swaps the first row with the one whose entry in `column` is largest.
fn swap_largest_up(rows: &mut [Lanes], width: usize, column: usize, lane: usize) {
    let size_in = |row: usize| rows[row * width + column][lane].abs();
    let best = (1..rows.len() / width).max_by(|&a, &b| size_in(a).total_cmp(&size_in(b)));
    let Some(best) = best else { return };
    let (first, others) = rows.split_at_mut(best * width);
    for (a, b) in first[column..width].iter_mut().zip(&mut others[column..width]) {
        std::mem::swap(&mut a[lane], &mut b[lane]);
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::linalg::generic_vector;

    #[test]
    fn each_lane_pivots_by_itself() {
        let systems: [DMatrix<f64>; LANES] = std::array::from_fn(|lane| {
            let mut system = DMatrix::from_vec(5, 7, generic_vector(35, lane).data.into());
            system[(lane, lane)] = 0.0;
            system
        });
        let mut rows: Vec<Lanes> = (0..35).map(|e| std::array::from_fn(|lane| systems[lane][(e / 7, e % 7)])).collect();
        let sign = solve_lanes(&mut rows, 7);
        let mut determinants = 1.0;
        for (lane, system) in systems.iter().enumerate() {
            let x = DMatrix::from_fn(5, 2, |i, j| rows[i * 7 + 5 + j][lane]);
            assert!((system.columns(0, 5) * x - system.columns(5, 2)).amax() < 1e-12);
            determinants *= system.columns(0, 5).determinant();
        }
        assert_eq!(sign, determinants.signum());
    }
}
