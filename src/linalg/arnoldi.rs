//! The largest eigenvalues of an operator whose spectrum tends to 0, by Arnoldi's method.

use multiversion::multiversion;
use nalgebra::{Complex, DMatrix};

use super::{add_scaled, dot, eigenvalues, generic_vector};

const MOST_STEPS: usize = 400;
/// The steps beyond convergence, which give smaller eigenvalues their digits too.
const SPARE_STEPS: usize = 4;
/// The relative error of a Ritz value that has all its digits, and the bound on that at which they are first looked at.
const CONVERGED: [f64; 2] = [1e-14, 1e-12];
/// A generic vector has at least this share of any direction, but by a chance of about as much.
const LEAST_SHARE: f64 = 1e-6;

/// The eigenvalues of `apply` other than that of the unit eigenvector `known`: all above `floor` in
/// modulus, and the smaller ones that have converged. `None` if there are too many.
pub(crate) fn dominant_eigenvalues(
    known: Vec<f64>,
    floor: f64,
    mut apply: impl FnMut(&[f64]) -> Vec<f64>,
) -> Option<Vec<Complex<f64>>> {
    let size = known.len();
    let mut basis = vec![known];
    extend(&mut basis, generic_vector(size, 3).data.into());
    // The residual of a Ritz value mu is about the product of the subdiagonal entries over |mu|.
    let residual = |columns: &[Vec<f64>], modulus: f64| {
        columns.iter().fold(1.0_f64, |product, column| (product * column[column.len() - 1] / modulus).min(1.0))
    };
    let mut columns: Vec<Vec<f64>> = Vec::new();
    while columns.len() + 1 < size && residual(&columns[..columns.len().saturating_sub(SPARE_STEPS)], floor) > 1e-13 {
        let image = apply(basis.last().filter(|_| columns.len() < MOST_STEPS)?);
        columns.push(extend(&mut basis, image));
    }
    let mut values = ritz_values(&columns, 1)?;
    let largest = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    let has_converged = |modulus: f64| modulus > 1e-9 && residual(&columns, modulus) < 1e-7;
    values.retain(|value| value.norm() >= floor.min(largest) || has_converged(value.norm()));
    Some(values)
}

/// The eigenvalues that have an `allowed_error`, which is relative. All of them must be above `floor` in modulus. `None` if
/// that takes a large part of `size` steps, or if one has a second eigenvector, which one Krylov space cannot hold.
pub(super) fn outer_eigenvalues(
    size: usize,
    floor: f64,
    allowed_error: &dyn Fn(Complex<f64>) -> Option<f64>,
    apply: &dyn Fn(&mut [f64]) -> Option<()>,
) -> Option<Vec<Complex<f64>>> {
    let (mut basis, mut columns) = (Vec::new(), Vec::new());
    extend(&mut basis, generic_vector(size, 3).data.into());
    // |p(A) v| for the characteristic polynomial p of the Ritz values, with `floor` as the unit.
    let (mut residual, mut aim) = (1.0, CONVERGED[1]);
    while columns.len() < MOST_STEPS.min(2 * size / 3) {
        let mut image = basis[columns.len()].clone();
        apply(&mut image)?;
        let column = extend(&mut basis, image);
        residual *= column[column.len() - 1] / floor;
        columns.push(column);
        if residual > aim {
            continue;
        }
        let all = ritz_values(&columns, 0)?;
        let wanted = || (0..all.len()).filter_map(|k| Some((k, allowed_error(all[k])?.max(CONVERGED[0]))));
        // A Ritz value errs by about the residual over the slope of p.
        let slope = |k: usize| -> f64 {
            (0..all.len()).filter(|&j| j != k).map(|j| (all[k] - all[j]).norm_sqr().sqrt() / floor).product()
        };
        aim = wanted().map(|(k, error)| error * slope(k)).fold(CONVERGED[1], f64::min);
        if residual <= aim {
            return leaves_none_above(&mut basis, floor, apply).then(|| wanted().map(|(k, _)| all[k]).collect());
        }
    }
    None
}

/// Whether powers of the operator decay faster than those of `floor`, across the Krylov space with this `basis`. A missed
/// eigenvalue has a left eigenvector that is orthogonal to that space, and would keep them up.
fn leaves_none_above(basis: &mut Vec<Vec<f64>>, floor: f64, apply: &dyn Fn(&mut [f64]) -> Option<()>) -> bool {
    let (mut vector, mut power) = (Vec::from(generic_vector(basis[0].len(), 4).data), 1.0);
    for step in 0..basis.len() {
        let length = extend(basis, vector).pop().unwrap_or(f64::NAN);
        vector = basis.pop().unwrap_or_default();
        power *= if step == 0 { 1.0 } else { length / floor };
        if power < LEAST_SHARE || apply(&mut vector).is_none() {
            break;
        }
    }
    power < LEAST_SHARE
}

/// The eigenvalues of the Hessenberg matrix with these `columns`, whose first `skipped` entries do not belong to it.
fn ritz_values(columns: &[Vec<f64>], skipped: usize) -> Option<Vec<Complex<f64>>> {
    let entry = |i: usize, j: usize| columns[j].get(i + skipped).copied().unwrap_or(0.0);
    eigenvalues(&DMatrix::from_fn(columns.len(), columns.len(), entry))
}

/// Appends the unit part of `vector` that is orthogonal to `basis`. Returns its coordinates in the longer basis.
#[multiversion(targets("x86_64+avx2"))]
fn extend(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
    let mut shares = vec![0.0; basis.len()];
    for _ in 0..2 {
        for (unit, total) in basis.iter().zip(&mut shares) {
            let share = dot(unit, &vector);
            add_scaled(&mut vector, -share, unit);
            *total += share;
        }
    }
    let length = dot(&vector, &vector).sqrt().max(f64::MIN_POSITIVE);
    vector.iter_mut().for_each(|entry| *entry /= length);
    basis.push(vector);
    shares.push(length);
    shares
}
