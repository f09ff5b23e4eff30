//! Shortens a [`Chain`] by multiplying its links together wherever solutions grow little. That takes a
//! fifth of the work of orthogonal elimination, which is left for the joints.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};

use super::chain::{Chain, ChainSolution, SumRow};

/// A product of links is ended before an entry exceeds this. Round-off grows by about as much, and
/// next to a saddle there are few digits to spare.
const MOST_GROWTH: f64 = 10.0;

impl Chain<'_> {
    /// Solves the chain together with `ends`, rows over (x_0, x_N, extras, right-hand side), and
    /// `sums`. Then, for each of the last `responses` sums, solves the homogeneous system with 1 on
    /// that sum's right. Also returns the determinant's sign, up to a factor fixed by the sizes.
    pub fn solve(
        &self,
        ends: &DMatrix<f64>,
        sums: &[SumRow],
        responses: usize,
        extra_sizes: &[f64],
    ) -> Option<(Vec<ChainSolution>, f64)> {
        // Constant sizes let the loops of the commonest cases be unrolled.
        match (self.dimension, self.coupled) {
            (2, 2) => self.solve_merged::<2, 5>(ends, sums, responses, extra_sizes),
            (2, 3) => self.solve_merged::<2, 6>(ends, sums, responses, extra_sizes),
            (3, 2) => self.solve_merged::<3, 6>(ends, sums, responses, extra_sizes),
            (3, 3) => self.solve_merged::<3, 7>(ends, sums, responses, extra_sizes),
            (4, 2) => self.solve_merged::<4, 7>(ends, sums, responses, extra_sizes),
            _ => self.solve_merged::<0, 0>(ends, sums, responses, extra_sizes),
        }
    }

    /// `N` and `WIDTH` are the shape of a link, or both 0.
    #[inline(never)]
    fn solve_merged<const N: usize, const WIDTH: usize>(
        &self,
        ends: &DMatrix<f64>,
        sums: &[SumRow],
        responses: usize,
        extra_sizes: &[f64],
    ) -> Option<(Vec<ChainSolution>, f64)> {
        let (n, width) = if N > 0 { (N, WIDTH) } else { (self.dimension, self.dimension + self.coupled + 1) };
        let size = n * width;
        let (mut starts, mut merged, mut next) = (Vec::new(), Vec::<f64>::new(), vec![0.0; size]);
        // For each product and each sum, the sum's factors of (x_start, e, 1).
        let mut totals: Vec<f64> = Vec::new();
        for (j, link) in self.links.chunks_exact(size).enumerate() {
            let last = merged.len().saturating_sub(size);
            if j > 0 {
                next[..size].copy_from_slice(link);
                next[..size].chunks_exact_mut(width).for_each(|row| row[..n].fill(0.0));
                add_product(n, width, link, &merged[last..][..size], &mut next[..size]);
            }
            if j > 0 && next[..size].chunks_exact(width).all(|row| row[..n].iter().all(|x| x.abs() < MOST_GROWTH)) {
                let product = &mut merged[last..][..size];
                for (total, sum) in totals.rchunks_exact_mut(width).zip(sums.iter().rev()) {
                    add_combination(total, &sum.links[j * n..][..n], product);
                }
                product.copy_from_slice(&next[..size]);
            } else {
                starts.push(j);
                merged.extend_from_slice(link);
                for sum in sums {
                    totals.extend(sum.links[j * n..][..n].iter().copied().chain(std::iter::repeat_n(0.0, width - n)));
                }
            }
        }
        let shortened = |(index, sum): (usize, &SumRow)| {
            let mut short = SumRow { links: Vec::new(), extras: sum.extras.clone(), side: sum.side };
            for total in totals.chunks_exact(width).skip(index).step_by(sums.len()) {
                short.links.extend(&total[..n]);
                short
                    .extras
                    .iter_mut()
                    .rev()
                    .zip(total[n..width - 1].iter().rev())
                    .for_each(|(extra, term)| *extra += term);
                short.side -= total[width - 1];
            }
            short
        };
        let short_sums: Vec<SumRow> = sums.iter().enumerate().map(shortened).collect();
        let (mut solutions, sign) = Chain { links: &merged, ..*self }.solve_orthogonally::<N, WIDTH>(
            ends,
            &short_sums,
            responses,
            extra_sizes,
        )?;

        for (index, solution) in solutions.iter_mut().enumerate() {
            let joints = std::mem::replace(&mut solution.nodes, vec![0.0; self.links.len() / width + n]);
            let coupled = &solution.extras[solution.extras.len() - self.coupled..];
            let mut known = [&joints[..n], coupled, &[f64::from(index == 0)]].concat();
            let (known, mut joint) = (&mut known[..width], 1);
            solution.nodes[..n].copy_from_slice(&joints[..n]);
            for (j, (link, node)) in
                self.links.chunks_exact(size).zip(solution.nodes[n..].chunks_exact_mut(n)).enumerate()
            {
                if j + 1 == starts.get(joint).copied().unwrap_or(self.links.len() / size) {
                    node.copy_from_slice(&joints[joint * n..][..n]);
                    joint += 1;
                } else {
                    node.iter_mut().zip(link.chunks_exact(width)).for_each(|(x, row)| *x = super::dot(row, known));
                }
                known[..n].copy_from_slice(node);
            }
        }
        // Each x_j that is eliminated moves n rows past n columns.
        Some((solutions, if (n * starts.len()).is_multiple_of(2) { sign } else { -sign }))
    }
}

/// Adds to `target` each of `factors` times its row of `rows`.
#[inline(always)]
fn add_combination(target: &mut [f64], factors: &[f64], rows: &[f64]) {
    for (row, &factor) in rows.chunks_exact(target.len()).zip(factors) {
        super::add_scaled(target, factor, row);
    }
}

/// Adds to `out` the leading square of `left` times `right`. Each has `n` rows of `width` entries.
#[inline(always)]
fn add_product(n: usize, width: usize, left: &[f64], right: &[f64], out: &mut [f64]) {
    if n < 8 {
        let rows = out.chunks_exact_mut(width).zip(left.chunks_exact(width));
        return rows.for_each(|(row, factors)| add_combination(row, &factors[..n], right));
    }
    let [left, right] = [left, right].map(|rows| DMatrixView::from_slice(rows, width, n));
    DMatrixViewMut::from_slice(out, width, n).gemm(1.0, &right, &left.rows(0, n), 1.0);
}
