//! Eigenvalues alone, by Francis's double-shift QR iteration (Golub and Van Loan, section 7.5).
//!
//! nalgebra's Schur decomposition also forms the Schur vectors, and stalls on symmetric spectra. Up to some
//! hundred rows this is several times as fast as that or the reference LAPACK.

use multiversion::multiversion;
use nalgebra::DMatrix;
use nalgebra::linalg::balancing::balance_parlett_reinsch;

use super::Spectrum;
use super::closed_form::two_by_two;
use crate::linalg::{add_scaled, dot, power_of_two};

/// The most sweeps that one eigenvalue may take.
const MOST_SWEEPS: usize = 300;
/// After so many sweeps without a new eigenvalue, one takes shifts that break the symmetry which holds them up.
const EXCEPTIONAL: usize = 10;

/// The eigenvalues of a finite square matrix.
pub(super) fn spectrum(matrix: &DMatrix<f64>) -> Option<Spectrum> {
    let mut spectrum = Vec::with_capacity(matrix.nrows());
    let mut core = split_off_isolated(matrix, &mut spectrum);
    if core.is_empty() {
        return Some(spectrum);
    }
    // Balancing squares the entries, and would loop for ever on an overflow.
    let (scale, n, isolated) = (power_of_two(core.amax()), core.nrows(), spectrum.len());
    core /= scale;
    balance_parlett_reinsch(&mut core);
    reduce_to_hessenberg(n, core.as_mut_slice());
    iterate(n, core.as_mut_slice(), &mut spectrum)?;
    spectrum[isolated..].iter_mut().for_each(|value| *value *= scale);
    Some(spectrum)
}

/// A diagonal entry that is alone in its row or column is an exact eigenvalue. Moves all of these
/// to `spectrum` and returns the rest of the matrix.
fn split_off_isolated(matrix: &DMatrix<f64>, spectrum: &mut Spectrum) -> DMatrix<f64> {
    let mut kept: Vec<usize> = (0..matrix.nrows()).collect();
    while let Some(position) = kept.iter().position(|&i| {
        kept.iter().all(|&j| j == i || matrix[(i, j)] == 0.0) || kept.iter().all(|&j| j == i || matrix[(j, i)] == 0.0)
    }) {
        let i = kept.remove(position);
        spectrum.push(matrix[(i, i)].into());
    }
    if spectrum.is_empty() { matrix.clone() } else { matrix.select_rows(&kept).select_columns(&kept) }
}

/// By Householder's reflections. The matrix is stored column by column.
#[multiversion(targets("x86_64+avx2"))]
fn reduce_to_hessenberg(n: usize, entries: &mut [f64]) {
    let mut image = vec![0.0; n];
    for k in 0..n.saturating_sub(2) {
        let (column, later) = entries[k * n..].split_at_mut(n);
        // The zeros at the end of a column stay, which spares most of the work on a band.
        let Some(last) = (k + 2..n).rfind(|&i| column[i] != 0.0) else { continue };
        let axis = &mut column[k + 1..=last];
        let pivot = -dot(axis, axis).sqrt().copysign(axis[0]);
        axis[0] -= pivot;
        let factor = (pivot * axis[0]).recip();
        if factor.is_finite() {
            for other in later.chunks_exact_mut(n) {
                let part = &mut other[k + 1..=last];
                add_scaled(part, factor * dot(part, axis), axis);
            }
            image.fill(0.0);
            later.chunks_exact(n).zip(&*axis).for_each(|(other, &weight)| add_scaled(&mut image, weight, other));
            for (other, weight) in later.chunks_exact_mut(n).zip(&*axis) {
                add_scaled(other, factor * weight, &image);
            }
        }
        axis.fill(0.0);
        axis[0] = pivot;
    }
}

/// Appends the eigenvalues of the Hessenberg matrix `h`, from its last rows up.
#[multiversion(targets("x86_64+avx2"))]
fn iterate(n: usize, h: &mut [f64], spectrum: &mut Spectrum) -> Option<()> {
    let (mut end, mut sweeps) = (n, 0);
    while end > 0 {
        let start = (1..end).rfind(|&k| is_negligible(n, h, k, sweeps)).unwrap_or(0);
        if start > 0 {
            h[(start - 1) * n + start] = 0.0;
        }
        let at = |i: usize, j: usize| h[j * n + i];
        match end - start {
            1 => spectrum.push(at(start, start).into()),
            2 => spectrum.extend(two_by_two(
                at(start, start),
                at(start, end - 1),
                at(end - 1, start),
                at(end - 1, end - 1),
            )),
            _ if sweeps == MOST_SWEEPS => return None,
            _ => {
                sweeps += 1;
                let first = shifted_column(n, h, (start, end), sweeps);
                sweep(n, h, (start, end), first);
                continue;
            }
        }
        (end, sweeps) = (start, 0);
    }
    Some(())
}

/// Whether the entry left of the diagonal in row `k` is round-off. A multiple eigenvalue can leave one that never
/// shrinks, so the test widens with the number of futile `sweeps`.
#[inline(always)]
fn is_negligible(n: usize, h: &[f64], k: usize, sweeps: usize) -> bool {
    let at = |i: usize, j: usize| h.get(j * n + i).map_or(0.0, |entry| entry.abs());
    let mut size = at(k - 1, k - 1) + at(k, k);
    if size == 0.0 || sweeps > EXCEPTIONAL {
        size += at(k - 1, k) + at(k - 1, k.saturating_sub(2)) + if k + 1 < n { at(k + 1, k) } else { 0.0 };
    }
    at(k, k - 1) <= (f64::EPSILON * size * (1 + sweeps / EXCEPTIONAL) as f64).max(f64::MIN_POSITIVE.sqrt())
}

/// The direction of the first column of (H - s)(H - t), where s and t are the eigenvalues of the last 2 by 2 block.
#[inline(always)]
fn shifted_column(n: usize, h: &[f64], (start, end): (usize, usize), sweeps: usize) -> [f64; 3] {
    let (at, last) = (|i: usize, j: usize| h[j * n + i], end - 1);
    let (mut a, mut d) = (at(last - 1, last - 1), at(last, last));
    let mut coupling = at(last, last - 1) * at(last - 1, last);
    if sweeps.is_multiple_of(EXCEPTIONAL) {
        // Wilkinson's ad hoc shifts, varied so that no cycle repeats.
        let size = (at(last, last - 1).abs() + at(last - 1, last - 2).abs())
            * (1.0 + 0.3 * ((sweeps - EXCEPTIONAL) as f64).sin());
        d += 0.75 * size;
        (a, coupling) = (d, -0.4375 * size * size);
    }
    let (corner, below) = (at(start, start), at(start + 1, start));
    let column = [
        (corner - a) * (corner - d) - coupling + at(start, start + 1) * below,
        below * ((corner - a) + (at(start + 1, start + 1) - d)),
        below * at(start + 2, start + 1),
    ];
    let scale = power_of_two(column[0].abs() + column[1].abs() + column[2].abs()).recip();
    [column[0] * scale, column[1] * scale, column[2] * scale]
}

/// Chases the bulge that `first` makes down the block from `start` to `end`.
#[inline(always)]
fn sweep(n: usize, h: &mut [f64], (start, end): (usize, usize), first: [f64; 3]) {
    for k in start..end - 1 {
        let has_third = k + 2 < end;
        let bulge = |row: usize| h[(k - 1) * n + k + row];
        let [x, y, z] = if k == start { first } else { [bulge(0), bulge(1), if has_third { bulge(2) } else { 0.0 }] };
        let pivot = -(x * x + y * y + z * z).sqrt().copysign(x);
        if k > start {
            h[(k - 1) * n + k..][..2 + usize::from(has_third)].fill(0.0);
            h[(k - 1) * n + k] = pivot;
        }
        if pivot == 0.0 {
            continue;
        }
        // The reflection is I - t v^T, with v = (1, v_1, v_2).
        let (inverse, t) = ((x - pivot).recip(), pivot.recip());
        let ([v_1, v_2], [t_0, t_1, t_2]) = ([y * inverse, z * inverse], [(pivot - x) * t, -y * t, -z * t]);
        let rows = start..end.min(k + 4);
        if has_third {
            for column in h[k * n..end * n].chunks_exact_mut(n) {
                let part = &mut column[k..k + 3];
                let sum = part[0] + v_1 * part[1] + v_2 * part[2];
                (part[0], part[1], part[2]) = (part[0] - sum * t_0, part[1] - sum * t_1, part[2] - sum * t_2);
            }
            let (first, rest) = h[k * n..].split_at_mut(n);
            let (second, third) = rest.split_at_mut(n);
            for ((a, b), c) in first[rows.clone()].iter_mut().zip(&mut second[rows.clone()]).zip(&mut third[rows]) {
                let sum = *a + v_1 * *b + v_2 * *c;
                (*a, *b, *c) = (*a - sum * t_0, *b - sum * t_1, *c - sum * t_2);
            }
        } else {
            let mut reflect = |first: usize, second: usize| {
                let sum = h[first] + v_1 * h[second];
                h[first] -= sum * t_0;
                h[second] -= sum * t_1;
            };
            (k..end).for_each(|j| reflect(j * n + k, j * n + k + 1));
            rows.for_each(|i| reflect(k * n + i, (k + 1) * n + i));
        }
    }
}
