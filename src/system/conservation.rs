//! Linear conservation laws, which make the Jacobian singular at every point.

use nalgebra::{DMatrix, DVector};

use super::System;
use crate::linalg::{all_finite, eigenvalues, scattered};
use crate::model::Total;

/// An equation is a sum of others if they give it to within this share, at scattered points.
const DEPENDENT: f64 = 5e-13;

impl System {
    /// The same, unscaled, held to the totals that `guess` has, and a note that names them, if it conserves any.
    pub fn held_to_totals(&self, guess: &[f64]) -> Option<(Self, String)> {
        let (totals, rate, note) = totals(self, guess)?;
        let model = std::sync::Arc::new(self.model.held_to(&totals, rate));
        let held = Self::new(model, self.parameters.clone(), self.axes.clone(), self.ranges.clone(), self.numerics);
        Some((Self { totals: totals.into(), ..held }, note))
    }

    /// Gives the scaled state `x` the conserved totals, by factors that keep its signs (iterative
    /// proportional fitting). What is left of an error dies out along its orbit.
    pub fn fit_to_totals(&self, x: &mut [f64]) {
        const SWEEPS: usize = 12;
        for Total { weights, value, .. } in (0..SWEEPS).flat_map(|_| self.totals.iter()) {
            let terms = || weights.iter().zip(&self.scales).zip(&*x).map(|((weight, scale), x)| weight * scale * x);
            let (gains, losses): (f64, f64) =
                (terms().filter(|term| *term > 0.0).sum(), terms().filter(|term| *term < 0.0).sum());
            let factor = (value - losses) / gains;
            if factor > 0.0 && factor.is_finite() {
                x.iter_mut().zip(weights).filter(|(x, weight)| **x * **weight > 0.0).for_each(|(x, _)| *x *= factor);
            }
        }
    }
}

/// The totals at `guess`, the rate at which they are to be restored, and a note on both.
fn totals(unscaled: &System, guess: &[f64]) -> Option<(Vec<Total>, f64, String)> {
    let model = unscaled.model();
    let (rates, rate) = sample(unscaled, guess).filter(|_| !model.is_map())?;
    let totals: Vec<Total> = dependences(&rates, unscaled.planes())
        .into_iter()
        .map(|(pivot, weights)| Total { pivot, value: crate::linalg::dot(&weights, guess), weights })
        .collect();
    let text = |total: &Total| {
        let terms = total.weights.iter().zip(model.variables()).filter(|(weight, _)| **weight != 0.0);
        let terms: Vec<String> = terms
            .map(|(&weight, name)| if weight == 1.0 { name.clone() } else { format!("{}*{name}", weight as f32) })
            .collect();
        format!("{} = {}", terms.join(" + "), total.value as f32)
    };
    let listed = totals.iter().map(text).collect::<Vec<_>>().join(", ");
    let note = format!(
        "the model conserves {listed}, as at the rough values; each total shows as an eigenvalue {}",
        -rate as f32
    );
    (!totals.is_empty()).then_some((totals, rate, note))
}

/// f at scattered states and free parameters, one point in each row, and twice the fastest rate there.
fn sample(system: &System, guess: &[f64]) -> Option<(DMatrix<f64>, f64)> {
    // A total must be conserved whatever the delayed values.
    let (n, inputs) = (system.dimension(), system.on_orbits().dimension());
    let guess = system.lagged().map_or_else(|| guess.to_vec(), |lagged| lagged.extended(guess));
    let typical = guess.iter().map(|x| x.abs()).filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(1.0);
    let point = |row: usize| {
        // Squares make the terms of the sequence independent, which whole steps would not.
        let draw = |axis: usize| scattered(row * (row + axis + 3), axis);
        let x: Vec<f64> =
            (0..inputs).map(|i| if guess[i] == 0.0 { typical } else { guess[i] } * (0.3 + draw(i))).collect();
        let free: Vec<f64> =
            system.axes().iter().enumerate().map(|(k, axis)| axis.range.at(draw(inputs + k))).collect();
        (x, system.parameters(&free))
    };
    let mut rates = DMatrix::zeros(inputs, n + 8);
    for (row, column) in rates.as_mut_slice().chunks_exact_mut(inputs).enumerate() {
        let (x, parameters) = point(row);
        system.on_orbits().rates(1, &x, &parameters, column);
    }
    let (x, parameters) = point(0);
    let fastest = eigenvalues(&system.jacobian(&x, &parameters)?)?.iter().map(|value| value.norm()).fold(0.0, f64::max);
    all_finite(rates.as_slice()).then(|| (rates.rows(0, n).transpose(), 2.0 * crate::linalg::power_of_two(fastest)))
}

/// Each column that earlier ones combine to, with the weights whose sum vanishes. The equations of
/// invariant planes come first, so that they stay as they are.
fn dependences(rates: &DMatrix<f64>, planes: &[bool]) -> Vec<(usize, Vec<f64>)> {
    let n = rates.ncols();
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&i| !planes[i]);
    // Orthonormal columns, each with the weights that make it.
    let mut basis: Vec<(DVector<f64>, DVector<f64>)> = Vec::new();
    let mut found = Vec::new();
    for pivot in order {
        let (mut column, mut weights) =
            (rates.column(pivot).into_owned(), DVector::from_fn(n, |i, _| f64::from(i == pivot)));
        for (unit, recipe) in basis.iter().chain(&basis) {
            let share = unit.dot(&column);
            column.axpy(-share, unit, 1.0);
            weights.axpy(-share, recipe, 1.0);
        }
        let (length, size) = (column.norm(), rates.column(pivot).norm());
        if length > DEPENDENT * size {
            basis.push((column / length, weights / length));
            continue;
        }
        let tidy = |(i, &weight): (usize, &f64)| match weight.round() {
            _ if i != pivot && weight.abs() * rates.column(i).norm() <= 1e-9 * size => 0.0,
            whole if (weight - whole).abs() < 1e-9 * whole.abs() => whole,
            _ => weight,
        };
        found.push((pivot, weights.iter().enumerate().map(tidy).collect()));
    }
    found
}
