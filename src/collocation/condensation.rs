//! Newton's linear system for the collocation equations, solved by condensation.
//!
//! On interval j of width h, with the values X_k at its Gauss points,
//! X_k = x_j + h T sum_l a_kl f(X_l), and x_(j+1) is the polynomial's value at the end. Eliminating
//! the X_k leaves a [`Chain`] in the x_j, so the whole cost is linear in the number of intervals.

use multiversion::multiversion;
use nalgebra::DMatrix;

use super::Mesh;
use super::corners::Saltation;
use super::scheme::MAX_DEGREE;
use crate::continuation::{Failure, Metric, Update};
use crate::linalg::{
    Block, Chain, ChainSolution, Column, LANES, Lanes, SumRow, all_finite, product, reduced, tabulate,
};
use crate::system::System;

/// Calls a function with the mesh's degree as a constant, so that an interval's values fit the registers.
macro_rules! with_degree {
    ($mesh:expr, $function:ident $arguments:tt) => {
        match $mesh.scheme.degree {
            2 => $function::<2> $arguments,
            4 => $function::<4> $arguments,
            6 => $function::<6> $arguments,
            _ => $function::<MAX_DEGREE> $arguments,
        }
    };
}

/// The collocation equations linearised at one point, with the values at the Gauss points eliminated.
pub(crate) struct Condensed {
    /// f at the Gauss points.
    pub rates: Vec<f64>,
    /// The non-zero entries of [f_x f_p] there.
    pub entries: Vec<f64>,
    /// For each group of `LANES` intervals and each variable, the factors of (dx_j, the corners' times, d ln T, dp, 1) in
    /// the change of the X_k, with k running fastest.
    responses: Vec<Lanes>,
    /// The change in each x_(j+1) as such a row.
    pub(super) links: Vec<f64>,
    /// The length of those rows.
    pub(super) columns: usize,
    sign: f64,
    corner_rows: Vec<SumRow>,
    pub(super) saltations: Vec<Saltation>,
}

impl Condensed {
    pub fn new(system: &System, mesh: &Mesh, u: &[f64]) -> Result<Self, Failure> {
        let (n, m) = (mesh.dimension(), mesh.scheme.degree);
        let (rates, entries) =
            system.linearize_batch(mesh.quadrature().len(), u, &system.parameters(u)).ok_or(Failure::NotFinite)?;
        let columns = n + mesh.corners().len() + system.axes().len() + 2;
        let (corner_rows, saltations) = mesh.linearised_corners(system, u);
        let mut condensed = Self {
            rates,
            entries,
            responses: vec![[0.0; LANES]; mesh.intervals() / LANES * m * n * columns],
            links: vec![0.0; mesh.intervals() * n * columns],
            columns,
            sign: 1.0,
            corner_rows,
            saltations,
        };
        with_degree!(mesh, condense(system, mesh, u, &mut condensed));
        condensed.add_corner_columns(mesh);
        if all_finite(&condensed.links) { Ok(condensed) } else { Err(Failure::Singular) }
    }

    /// Moving a corner stretches the piece before it and shrinks the next, as ln T stretches all.
    fn add_corner_columns(&mut self, mesh: &Mesh) {
        let (n, m, count) = (mesh.dimension(), mesh.scheme.degree, mesh.corners().len());
        for (piece, ends) in mesh.piece_ends().windows(2).enumerate().filter(|_| count > 0) {
            let rate = (mesh.nodes()[ends[1]] - mesh.nodes()[ends[0]]).recip();
            let bounds = [(piece.checked_sub(1), -rate), ((piece < count).then_some(piece), rate)];
            for (column, factor) in bounds.into_iter().filter_map(|(corner, factor)| Some((n + corner?, factor))) {
                for (j, i) in (ends[0]..ends[1]).flat_map(|j| (0..n).map(move |i| (j, i))) {
                    let link = &mut self.links[(j * n + i) * self.columns..];
                    link[column] = factor * link[n + count];
                    let responses = &mut self.responses[(j / LANES * n + i) * self.columns * m..];
                    (0..m).for_each(|k| {
                        responses[column * m + k][j % LANES] = factor * responses[(n + count) * m + k][j % LANES]
                    });
                }
            }
        }
    }

    /// Newton's update with the conditions that complete the problem: `ends`, rows over
    /// (dx_0, dx_N, the changes in the unknowns after the mesh's, right-hand side); `integrals`, rows
    /// over the Gauss points with their right-hand sides; and the hyperplanes' `normals`.
    pub fn update(
        mut self,
        mesh: &Mesh,
        ends: &DMatrix<f64>,
        integrals: &[(&[f64], f64)],
        normals: &[&[f64]],
        metric: &Metric,
    ) -> Result<Update<Self>, Failure> {
        let extra_sizes: Vec<f64> = (mesh.len()..metric.weights.len()).map(|i| metric.scale(i)).collect();
        let rows = integrals.iter().copied().chain(normals.iter().map(|&normal| (normal, 0.0)));
        let mut sums = std::mem::take(&mut self.corner_rows);
        sums.extend(
            rows.map(|(row, side)| with_degree!(mesh, condense_row(&self, mesh, row, side, extra_sizes.len()))),
        );
        let n = mesh.dimension();
        let chain = Chain { dimension: n, coupled: self.columns - n - 1, links: &self.links };
        let (solutions, sign) = chain.solve(ends, &sums, normals.len(), &extra_sizes).ok_or(Failure::Singular)?;
        let forcing = std::iter::once(1.0).chain(std::iter::repeat(0.0));
        let mut vectors = solutions
            .iter()
            .zip(forcing)
            .map(|(solution, forcing)| with_degree!(mesh, expand(&self, mesh, solution, forcing)));
        Ok(Update {
            correction: vectors.next().unwrap_or_default(),
            tangents: vectors.collect(),
            orientation: sign * self.sign,
            by_product: self,
        })
    }
}

#[inline(always)]
fn lanes_at(values: &[f64], place: usize) -> Lanes {
    let values = &values[place..place + LANES];
    tabulate(|lane| values[lane])
}

/// The values at the Gauss points of variable or entry `i`, in the group of intervals from `j` on.
#[inline(always)]
fn stages_at<const M: usize>(values: &[f64], mesh: &Mesh, i: usize, j: usize) -> Column<M> {
    tabulate(|k| lanes_at(values, mesh.stage(i, k, j)))
}

/// `target + factor * source`
#[inline(always)]
fn plus_product<const FUSED: bool>(target: Lanes, factor: Lanes, source: Lanes) -> Lanes {
    reduced::<FUSED>(target, tabulate(|lane| -factor[lane]), source)
}

#[inline(always)]
fn minus(a: Lanes, b: Lanes) -> Lanes {
    tabulate(|lane| a[lane] - b[lane])
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn condense<const M: usize>(system: &System, mesh: &Mesh, u: &[f64], out: &mut Condensed) {
    const FUSED: bool = multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let (n, columns, plan) = (mesh.dimension(), out.columns, system.elimination());
    let (duration, at_end) = (system.duration(u), &mesh.scheme.at_end[..=M]);
    let integrals: Block<M> = tabulate(|l| tabulate(|k| [mesh.scheme.integrals[(k, l)]; LANES]));
    let mut blocks: Vec<Block<M>> = Vec::with_capacity(plan.len());
    for (group, sides) in out.responses.as_chunks_mut::<M>().0.chunks_exact_mut(n * columns).enumerate() {
        let j = group * LANES;
        let steps: Lanes = tabulate(|lane| duration * mesh.width(j + lane));
        let slopes = [&out.rates[..], &out.entries];
        for needs_exchanges in [false, true] {
            assemble::<M, FUSED>(system, mesh, (u, slopes), (j, steps, &integrals), &mut blocks, sides);
            if needs_exchanges {
                out.sign *=
                    plan.solve_with_exchanges(M, blocks.as_flattened().as_flattened(), sides.as_flattened_mut());
            } else if let Some(sign) = plan.solve::<M, FUSED>(&mut blocks, sides) {
                out.sign *= sign;
                break;
            } else {
                sides.fill([[0.0; LANES]; M]);
            }
        }
        let links = &mut out.links[j * n * columns..][..LANES * n * columns];
        for (i, responses) in sides.chunks_exact(columns).enumerate() {
            let (first, stages) = (lanes_at(u, mesh.node(i, j)), stages_at::<M>(u, mesh, i, j));
            let mut gap = minus(first, lanes_at(u, mesh.node(i, j + 1)));
            for k in 0..M {
                gap = plus_product::<FUSED>(gap, [at_end[k + 1]; LANES], minus(stages[k], first));
            }
            for (column, response) in responses.iter().enumerate() {
                let mut sum =
                    if column == columns - 1 { gap } else { [if column == i { at_end[0] } else { 0.0 }; LANES] };
                for k in 0..M {
                    sum = plus_product::<FUSED>(sum, [at_end[k + 1]; LANES], response[k]);
                }
                for (lane, entry) in sum.into_iter().enumerate() {
                    links[(lane * n + i) * columns + column] = entry;
                }
            }
        }
    }
}

/// Writes the equations of the intervals from `j` on, of the lengths `steps`. Block (i, k) is
/// I - h T (a_kl df_i/dx_k (X_l)). `sides` are zero so far.
#[inline(always)]
fn assemble<const M: usize, const FUSED: bool>(
    system: &System,
    mesh: &Mesh,
    (u, [rates, entries]): (&[f64], [&[f64]; 2]),
    (j, steps, integrals): (usize, Lanes, &Block<M>),
    blocks: &mut Vec<Block<M>>,
    sides: &mut [Column<M>],
) {
    #[inline(always)]
    fn integrated<const M: usize, const FUSED: bool>(
        integrals: &Block<M>,
        steps: Lanes,
        values: Column<M>,
    ) -> Column<M> {
        let mut sum = [[0.0; LANES]; M];
        for (column, value) in integrals.iter().zip(values) {
            sum = tabulate(|k| plus_product::<FUSED>(sum[k], product(steps, value), column[k]));
        }
        sum
    }
    let (n, plan) = (mesh.dimension(), system.elimination());
    let (columns, corners) = (sides.len() / n, mesh.corners().len());
    blocks.clear();
    blocks.resize(plan.len(), [[[0.0; LANES]; M]; M]);
    for (entry, (&(i, column), place)) in system.pattern().iter().zip(&plan.entries).enumerate() {
        let slopes = stages_at::<M>(entries, mesh, entry, j);
        let Some(place) = *place else {
            sides[i * columns + corners + 1 + column] = integrated::<M, FUSED>(integrals, steps, slopes);
            continue;
        };
        for ((target, slope), column) in blocks[place].iter_mut().zip(slopes).zip(integrals) {
            let factor = minus([0.0; LANES], product(steps, slope));
            *target = tabulate(|k| product(factor, column[k]));
        }
    }
    for (i, sides) in sides.chunks_exact_mut(columns).enumerate() {
        for (k, column) in blocks[i].iter_mut().enumerate() {
            column[k] = minus(column[k], [-1.0; LANES]);
        }
        let rise = integrated::<M, FUSED>(integrals, steps, stages_at(rates, mesh, i, j));
        let (first, stages) = (lanes_at(u, mesh.node(i, j)), stages_at::<M>(u, mesh, i, j));
        sides[i] = [[1.0; LANES]; M];
        sides[n + corners] = rise;
        sides[columns - 1] = tabulate(|k| minus(rise[k], minus(stages[k], first)));
    }
}

/// `row . du = side` in the unknowns of the chain. `row` is 0 at the nodes, and beyond its end.
#[multiversion(targets("x86_64+avx2+fma"))]
fn condense_row<const M: usize>(condensed: &Condensed, mesh: &Mesh, row: &[f64], side: f64, extras: usize) -> SumRow {
    const FUSED: bool = multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let (n, columns) = (mesh.dimension(), condensed.columns);
    let mut sum = SumRow {
        links: vec![0.0; mesh.intervals() * n],
        extras: (0..extras).map(|extra| row.get(mesh.len() + extra).copied().unwrap_or(0.0)).collect(),
        side,
    };
    let mut totals = vec![[0.0; LANES]; columns];
    for (group, responses) in condensed.responses.as_chunks::<M>().0.chunks_exact(n * columns).enumerate() {
        let j = group * LANES;
        for (i, responses) in responses.chunks_exact(columns).enumerate() {
            let factors = stages_at::<M>(row, mesh, i, j);
            for (total, response) in totals.iter_mut().zip(responses) {
                let mut sum = *total;
                for k in 0..M {
                    sum = plus_product::<FUSED>(sum, factors[k], response[k]);
                }
                *total = sum;
            }
        }
        for (i, total) in totals[..n].iter_mut().enumerate() {
            for (lane, entry) in std::mem::take(total).into_iter().enumerate() {
                sum.links[(j + lane) * n + i] = entry;
            }
        }
    }
    let coupled = &totals[n..columns - 1];
    for (extra, total) in sum.extras[extras - coupled.len()..].iter_mut().zip(coupled) {
        *extra += total.iter().sum::<f64>();
    }
    sum.side -= totals[columns - 1].iter().sum::<f64>();
    sum
}

/// The change in every unknown that goes with a solution of the chain.
#[multiversion(targets("x86_64+avx2+fma"))]
fn expand<const M: usize>(condensed: &Condensed, mesh: &Mesh, solution: &ChainSolution, forcing: f64) -> Vec<f64> {
    const FUSED: bool = multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let (n, columns) = (mesh.dimension(), condensed.columns);
    let mut change = vec![0.0; mesh.len() + solution.extras.len()];
    change[mesh.len()..].copy_from_slice(&solution.extras);
    for (j, node) in solution.nodes.chunks_exact(n).enumerate() {
        for (i, &x) in node.iter().enumerate() {
            change[mesh.node(i, j)] = x;
        }
    }
    let mut known = vec![[forcing; LANES]; columns];
    for (known, extra) in known[n..columns - 1].iter_mut().rev().zip(solution.extras.iter().rev()) {
        *known = [*extra; LANES];
    }
    for (group, responses) in condensed.responses.as_chunks::<M>().0.chunks_exact(n * columns).enumerate() {
        let j = group * LANES;
        for (i, known) in known[..n].iter_mut().enumerate() {
            *known = lanes_at(&change, mesh.node(i, j));
        }
        for (i, responses) in responses.chunks_exact(columns).enumerate() {
            let mut sum = [[0.0; LANES]; M];
            for (response, &known) in responses.iter().zip(&known) {
                sum = tabulate(|k| plus_product::<FUSED>(sum[k], known, response[k]));
            }
            for (k, values) in sum.iter().enumerate() {
                change[mesh.stage(i, k, j)..][..LANES].copy_from_slice(values);
            }
        }
    }
    change
}
