//! Dense solves that do not depend on the units of the unknowns or of the equations.

use multiversion::multiversion;
use nalgebra::{ComplexField, DMatrix, DVector};

/// A real or a complex number.
pub(crate) trait Entry: ComplexField<RealField = f64> + Copy {}

impl<T: ComplexField<RealField = f64> + Copy> Entry for T {}

/// From this many rows on, a column that is at most a quarter full is eliminated by its non-zero entries.
const LEAST_SPARSE: usize = 16;

/// The LU factors of an equilibrated square matrix. The elimination skips zeros, which most large
/// Jacobians consist of.
pub(crate) struct Factors<T = f64> {
    /// L below the diagonal and U above, column by column. The diagonal has the inverse pivots.
    entries: Vec<T>,
    /// For each row, its scale, and the row that it is exchanged with at its own step.
    rows: Vec<(f64, usize)>,
}

impl<T: Entry> Factors<T> {
    /// Factors the leading square of `matrix`, whose unknown `j` has the typical size `size(j)`. Each row is scaled to
    /// its largest term, which is all that partial pivoting is sensitive to.
    pub fn new(matrix: DMatrix<T>, size: impl Fn(usize) -> f64) -> Option<Self> {
        Self::of_sized(matrix, &size)
    }

    fn of_sized(matrix: DMatrix<T>, size: &dyn Fn(usize) -> f64) -> Option<Self> {
        let (mut rows, mut entries) = (vec![(0.0_f64, 0); matrix.nrows()], Vec::from(matrix.data));
        entries.truncate(rows.len() * rows.len());
        equilibrate(&mut entries, &mut rows, size);
        eliminate(&mut entries, &mut rows).then_some(Self { entries, rows })
    }

    /// Solves for each column of `sides`. `None` if the answer is not finite.
    pub fn solve(&self, mut sides: DMatrix<T>) -> Option<DMatrix<T>> {
        sides.as_mut_slice().chunks_exact_mut(self.rows.len().max(1)).try_for_each(|x| self.solve_in_place(x))?;
        Some(sides)
    }

    /// The same for one column.
    pub fn solve_in_place(&self, x: &mut [T]) -> Option<()> {
        let n = self.rows.len();
        x.iter_mut().zip(&self.rows).for_each(|(x, (scale, _))| *x = x.scale(*scale));
        for k in 0..n {
            x.swap(k, self.rows[k].1);
            let (done, rest) = x.split_at_mut(k + 1);
            add_scaled(rest, -done[k], &self.entries[k * n + k + 1..]);
        }
        for k in (0..n).rev() {
            x[k] *= self.entries[k * n + k];
            let (rest, done) = x.split_at_mut(k);
            add_scaled(rest, -done[0], &self.entries[k * n..]);
        }
        x.iter().all(T::is_finite).then_some(())
    }

    /// Solves with the transposed matrix, which is not conjugated.
    pub fn solve_transposed(&self, mut sides: DMatrix<T>) -> Option<DMatrix<T>> {
        for x in sides.as_mut_slice().chunks_exact_mut(self.rows.len().max(1)) {
            for (k, column) in self.columns() {
                x[k] = (x[k] - dot(&column[..k], &x[..k])) * column[k];
            }
            for (k, column) in self.columns().rev() {
                let later = dot(&column[k + 1..], &x[k + 1..]);
                x[k] -= later;
                x.swap(k, self.rows[k].1);
            }
            x.iter_mut().zip(&self.rows).for_each(|(x, (scale, _))| *x = x.scale(*scale));
        }
        sides.as_slice().iter().all(T::is_finite).then_some(sides)
    }

    fn columns(&self) -> impl DoubleEndedIterator<Item = (usize, &[T])> {
        self.entries.chunks_exact(self.rows.len().max(1)).enumerate()
    }
}

impl Factors {
    /// The same without its zeros, for many solves.
    pub fn compressed(&self) -> SparseFactors {
        let mut sparse = SparseFactors { rows: self.rows.clone(), ..SparseFactors::default() };
        let is_entry = |term: &Term| term.factor != 0.0;
        // Each row of L goes where later exchanges take it, so that all of those can come first.
        let mut places: Vec<usize> = (0..self.rows.len()).collect();
        for (k, column) in self.columns().rev() {
            let lower = (k + 1..column.len()).map(|i| Term { target: places[i], source: k, factor: column[i] });
            sparse.lower.extend(lower.filter(is_entry));
            places.swap(k, self.rows[k].1);
            let upper = (0..k).map(|i| Term { target: i, source: k, factor: column[i] * column[k] });
            sparse.upper.extend(upper.filter(is_entry));
        }
        sparse.inverse_pivots = self.columns().map(|(k, column)| column[k]).collect();
        sparse
    }

    /// The sign of the determinant.
    pub fn sign(&self) -> f64 {
        self.columns().map(|(k, column)| column[k].signum() * if self.rows[k].1 == k { 1.0 } else { -1.0 }).product()
    }
}

/// `x[target] -= factor * x[source]`
struct Term {
    target: usize,
    source: usize,
    factor: f64,
}

/// [`Factors`] as lists of their entries, from the last column on.
#[derive(Default)]
pub(crate) struct SparseFactors {
    rows: Vec<(f64, usize)>,
    lower: Vec<Term>,
    /// Its columns are divided by their pivots.
    upper: Vec<Term>,
    inverse_pivots: Vec<f64>,
}

impl SparseFactors {
    /// See [`Factors::solve_in_place`].
    pub fn solve_in_place(&self, x: &mut [f64]) -> Option<()> {
        x.iter_mut().zip(&self.rows).for_each(|(x, (scale, _))| *x *= scale);
        self.rows.iter().enumerate().for_each(|(k, (_, other))| x.swap(k, *other));
        self.lower.iter().rev().chain(&self.upper).for_each(|term| x[term.target] -= term.factor * x[term.source]);
        x.iter_mut().zip(&self.inverse_pivots).for_each(|(x, inverse)| *x *= inverse);
        all_finite(x).then_some(())
    }
}

/// Scales each row by a power of two, so that its largest term is about 1.
#[multiversion(targets("x86_64+avx2"))]
fn equilibrate<T: Entry>(entries: &mut [T], rows: &mut [(f64, usize)], size: &dyn Fn(usize) -> f64) {
    let (mut few, mut many) = ([0.0; LEAST_SPARSE], Vec::new());
    let scales = few.get_mut(..rows.len()).unwrap_or_else(|| {
        many.resize(rows.len(), 0.0);
        &mut many
    });
    for (j, column) in entries.chunks_exact(rows.len().max(1)).enumerate() {
        let size = size(j);
        for (largest, entry) in scales.iter_mut().zip(column) {
            *largest = if entry.norm1() * size > *largest { entry.norm1() * size } else { *largest };
        }
    }
    for (scale, (kept, _)) in scales.iter_mut().zip(&mut *rows) {
        *scale = power_of_two(*scale).recip();
        *kept = *scale;
    }
    for column in entries.chunks_exact_mut(rows.len().max(1)) {
        column.iter_mut().zip(&*scales).for_each(|(entry, &scale)| *entry = entry.scale(scale));
    }
}

/// Gaussian elimination with partial pivoting. Returns whether no pivot is zero.
#[multiversion(targets("x86_64+avx2"))]
fn eliminate<T: Entry>(entries: &mut [T], rows: &mut [(f64, usize)]) -> bool {
    let (n, mut filled) = (rows.len(), Vec::new());
    // The first row of each column that may not be 0. In a band, most columns begin below the pivot's.
    let top = |column: &[T]| column.iter().position(|entry| !entry.is_zero()).unwrap_or(n);
    let mut tops: Vec<usize> = if n < LEAST_SPARSE { Vec::new() } else { entries.chunks_exact(n).map(top).collect() };
    for k in 0..n {
        let (column, later) = entries[k * n..].split_at_mut(n);
        let (mut best, mut largest) = (k, column[k].norm1());
        for (i, entry) in column.iter().enumerate().skip(k + 1) {
            if entry.norm1() > largest {
                (best, largest) = (i, entry.norm1());
            }
        }
        if largest == 0.0 {
            return false;
        }
        rows[k].1 = best;
        column.swap(k, best);
        let inverse = column[k].recip();
        column[k] = inverse;
        column[k + 1..].iter_mut().for_each(|entry| *entry *= inverse);
        filled.clear();
        filled.extend((k + 1..n).filter(|&i| n - k >= LEAST_SPARSE && !column[i].is_zero()));
        let is_sparse = n - k >= LEAST_SPARSE && 4 * filled.len() <= n - k;
        for (j, other) in (k + 1..).zip(later.chunks_exact_mut(n)) {
            match tops.get_mut(j) {
                Some(top) if *top > best => continue,
                Some(top) if *top > k && other[best].is_zero() => continue,
                Some(top) => *top = 0,
                None => {}
            }
            if best != k {
                other.swap(k, best);
            }
            let factor = -other[k];
            if factor.is_zero() {
                continue;
            } else if is_sparse {
                filled.iter().for_each(|&i| other[i] += factor * column[i]);
            } else {
                add_scaled(&mut other[k + 1..], factor, &column[k + 1..]);
            }
        }
    }
    true
}

/// The largest power of two not above `size`, or 1 if there is none. Scaling by it is exact.
pub(crate) fn power_of_two(size: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    if size.is_normal() { f64::from_bits(size.to_bits() & EXPONENT) } else { 1.0 }
}

pub(crate) fn all_finite(values: &[f64]) -> bool {
    // 0 x is 0 unless x is infinite or NaN. The bits are merged, so that the loop is vectorised.
    values.iter().fold(0, |bits, value| bits | (0.0 * value).to_bits()) << 1 == 0
}

/// The scalar product, summed in four independent parts so that it is vectorised.
#[inline(always)]
pub(crate) fn dot<T: Entry>(a: &[T], b: &[T]) -> T {
    debug_assert_eq!(a.len(), b.len());
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums[0] + sums[1] + sums[2] + sums[3] + a_rest.iter().zip(b_rest).fold(T::zero(), |sum, (&a, &b)| sum + a * b)
}

/// `target += factor * source`
#[inline(always)]
pub(crate) fn add_scaled<T: Entry>(target: &mut [T], factor: T, source: &[T]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * *source;
    }
}

/// A fixed vector with no symmetry, entries between 0.5 and 1.5 in size: a start for iterations
/// that need only avoid a hyperplane.
pub(crate) fn generic_vector(len: usize, seed: usize) -> DVector<f64> {
    DVector::from_fn(len, |i, _| {
        let index = (i + 1 + 37 * seed) as f64;
        let fraction = (index * index * std::f64::consts::SQRT_2 + index * 0.618_033_988_75).fract();
        (0.5 + (2.0 * fraction).fract()).copysign(0.5 - fraction)
    })
}

/// Term `index` of a Weyl sequence, which fills the unit cube evenly, in coordinate `axis`.
pub(crate) fn scattered(index: usize, axis: usize) -> f64 {
    // The square roots of square-free numbers are independent over the rationals.
    const SQUARE_FREE: [f64; 12] = [5.0, 2.0, 3.0, 7.0, 11.0, 13.0, 17.0, 19.0, 23.0, 29.0, 31.0, 37.0];
    let step = (SQUARE_FREE[axis % 12] + (axis / 12 * 41) as f64).sqrt() / 2.0;
    (0.5 + (index + 1) as f64 * step).fract()
}

/// Like [`scattered`], but with no pattern between coordinates or terms, however they are picked.
/// It is the output function of SplitMix64 (Steele, Lea and Flood, 2014).
pub(crate) fn pseudorandom(index: usize, axis: usize) -> f64 {
    let mut bits = (((index as u64) << 24) + axis as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ (bits >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_with_the_matrix_and_its_transpose_across_scales() {
        let matrix = DMatrix::from_row_slice(3, 3, &[0.0, 2e9, 1e9, 3e-9, 1e-9, 0.0, 1.0, 1.0, 5.0]);
        let x = DMatrix::from_column_slice(3, 1, &[1.0, -2.0, 3.0]);
        let factors = Factors::new(matrix.clone(), |_| 1.0).unwrap();
        assert!((factors.solve(&matrix * &x).unwrap() - &x).amax() < 1e-14);
        let y = DMatrix::from_column_slice(3, 1, &[1e-9, 2e9, 3.0]);
        let found = factors.solve_transposed(matrix.transpose() * &y).unwrap();
        assert!((found.component_div(&y).add_scalar(-1.0)).amax() < 1e-14);
        // det = -2e9 * 15e-9 + 1e9 * 2e-9 = -28
        assert_eq!(factors.sign(), -1.0);
    }

    #[test]
    fn compressed_factors_solve_a_band_that_needs_exchanges() {
        let entry = |i: usize, j: usize| if matches!(i.abs_diff(j), 1..=3) { pseudorandom(i, j) - 0.5 } else { 0.0 };
        let (matrix, x) = (DMatrix::from_fn(40, 40, entry), generic_vector(40, 0));
        let mut found = &matrix * &x;
        Factors::new(matrix, |_| 1.0).unwrap().compressed().solve_in_place(found.as_mut_slice()).unwrap();
        assert!((found - x).amax() < 1e-10);
    }

    #[test]
    fn a_singular_matrix_has_no_factors() {
        assert!(Factors::new(DMatrix::from_element(2, 2, 1.0), |_| 1.0).is_none());
    }
}
