//! Linear conservation laws, which make the Jacobian singular at every point.

use super::System;
use crate::linalg::{eigenvalues, power_of_two, scattered};
use crate::model::Total;

impl System {
    /// The same, unscaled, held to its constraints, if it has any beside differential equations.
    pub fn held_to_constraints(self, guess: &[f64]) -> Self {
        if self.model.constraint_count() == 0 {
            return self;
        }
        let rate = relaxation_rate(&self, guess);
        let model = std::sync::Arc::new(self.model.held_to_constraints(rate, guess, &self.parameters));
        Self { relaxation: rate, ..Self::new(model, self.parameters, self.axes, self.ranges, self.numerics) }
    }

    /// The rate at which an error in a conserved total or in a constraint decays.
    pub fn relaxation(&self) -> f64 {
        self.relaxation
    }

    /// The same, unscaled, held to the totals that `guess` has, and a note that names them, if it conserves any.
    /// `sizes` are those of the variables.
    pub fn held_to_totals(&self, guess: &[f64], sizes: &[f64]) -> Option<(Self, String)> {
        let (totals, rate, note) = totals(self, guess, sizes)?;
        let model = std::sync::Arc::new(self.model.held_to(&totals, rate));
        let held = Self::new(model, self.parameters.clone(), self.axes.clone(), self.ranges.clone(), self.numerics);
        Some((Self { totals: totals.into(), relaxation: rate, ..held }, note))
    }

    /// The variables whose equations hold the totals.
    pub fn pivots(&self) -> impl Iterator<Item = usize> {
        self.totals.iter().map(|total| total.pivot)
    }

    /// The same, knowing whether a sum of its three variables has a linear equation of its own. All cycles then lie in a plane.
    pub fn with_linear_sum(self) -> Self {
        let may_have = self.phase_dimension() == 3 && self.relaxation == 0.0 && !self.model.is_map();
        let rate = may_have.then(|| self.model.rate_of_linear_sum(&self.parameters, &self.free_positions()));
        Self { linear_sum: rate.flatten().map(std::sync::Arc::new), ..self }
    }

    /// Whether it is a smooth flow in two variables with no divergence, all across the window. That is tried at scattered points.
    pub fn preserves_area(&self) -> bool {
        let is_free_at = |round: usize| {
            let free: Vec<f64> =
                self.axes.iter().enumerate().map(|(k, axis)| axis.range.at(scattered(round, 2 + k))).collect();
            let state = [0, 1].map(|i| 4.0 * scattered(round, i) - 2.0);
            let jacobian = self.jacobian(&state, &self.parameters(&free));
            jacobian.is_some_and(|own| own.trace().abs() <= 4.0 * f64::EPSILON * own[(0, 0)].abs())
        };
        let is_smooth_flow = self.iterates().is_none() && self.lagged.is_none() && !self.is_piecewise();
        self.dimension() == 2 && is_smooth_flow && !self.model.is_forced() && (1..8).all(is_free_at)
    }

    /// The rate of growth across the plane of its cycles, at the free parameters that end `u`.
    pub fn rate_across_plane(&self, u: &[f64]) -> f64 {
        self.linear_sum.as_ref().map_or(-self.relaxation, |rate| rate.at(&self.parameters(u)))
    }

    /// Whether its conserved totals, its constraints or its linear sum, if any, leave a flow in two dimensions.
    pub fn has_planar_cycles(&self) -> bool {
        self.phase_dimension() == 2 + self.totals.len() + self.model.constraint_count() || self.linear_sum.is_some()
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
fn totals(unscaled: &System, guess: &[f64], sizes: &[f64]) -> Option<(Vec<Total>, f64, String)> {
    let model = unscaled.model();
    // The equations of invariant planes stay as they are. A total's rounding harms its largest variable least.
    let mut order: Vec<usize> = (0..model.dimension()).filter(|_| !model.is_map() && !model.is_algebraic()).collect();
    order.sort_by(|&a, &b| {
        (!unscaled.planes()[a]).cmp(&!unscaled.planes()[b]).then(sizes[a].abs().total_cmp(&sizes[b].abs()))
    });
    let free = unscaled.free_positions();
    let totals = Some(model.totals(&order, guess, &unscaled.parameters, &free)).filter(|totals| !totals.is_empty())?;
    let rate = if unscaled.relaxation > 0.0 { unscaled.relaxation } else { relaxation_rate(unscaled, guess) };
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
    Some((totals, rate, note))
}

/// A rate that is faster than the model's own, so that it leads in nothing.
fn relaxation_rate(system: &System, guess: &[f64]) -> f64 {
    2.0 * power_of_two(fastest_rate(system, guess).unwrap_or(1.0))
}

/// The largest modulus of an eigenvalue, at a state near `guess` with no variable at 0.
fn fastest_rate(system: &System, guess: &[f64]) -> Option<f64> {
    let typical = guess.iter().map(|x| x.abs()).filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(1.0);
    let coordinate = |(i, &x): (usize, &f64)| if x == 0.0 { typical } else { x } * (0.3 + scattered(0, i));
    let state: Vec<f64> = guess.iter().enumerate().map(coordinate).collect();
    let free: Vec<f64> =
        system.axes().iter().enumerate().map(|(k, axis)| axis.range.at(scattered(0, state.len() + k))).collect();
    let values = eigenvalues(&system.jacobian(&state, &system.parameters(&free))?)?;
    values.iter().map(|value| value.norm()).reduce(f64::max)
}
