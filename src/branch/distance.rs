//! Whether two computed points are the same solution.

use crate::diagram::Point;
use crate::system::System;

/// Points nearer than this, in scaled units, are the same. It lies far above the error of a point.
pub(crate) const SAME: f64 = 1e-6;
/// An orbit's extremes and period are this much less well determined than its parameters.
const ORBIT_SLACK: f64 = 30.0;

/// The largest difference in a free parameter, in scaled units.
pub(crate) fn parameter_distance(system: &System, a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (system.free_among(a), system.free_among(b));
    let differences = system.parameter_scales(&a).into_iter().zip(a.iter().zip(&b));
    differences.map(|(scale, (a, b))| (a - b).abs() / scale.max(1e-2 * a.abs())).fold(0.0, f64::max)
}

/// The largest difference in any value that does not depend on an orbit's phase, in scaled units.
pub(crate) fn distance(system: &System, a: &Point, b: &Point) -> f64 {
    let anchor = |point: &Point, by_extent: bool| match by_extent {
        true => system.to_scaled(&point.extent.iter().map(|span| span.0).collect::<Vec<_>>()),
        false => system.to_scaled(&point.state),
    };
    let by_extent = !a.extent.is_empty() && !b.extent.is_empty();
    let has_angles = system.lattice().has_angles() && !a.state.is_empty() && !b.state.is_empty();
    let turns =
        if has_angles { system.lattice().between(&anchor(a, by_extent), &anchor(b, by_extent)) } else { Vec::new() };
    let difference = |i: usize, a: f64, b: f64| {
        let scale = system.scales()[i];
        (a + scale * turns.get(i).unwrap_or(&0.0) - b).abs() / scale.max(a.abs())
    };
    let of_states =
        || a.state.iter().zip(&b.state).enumerate().map(|(i, (&a, &b))| difference(i, a, b)).fold(0.0, f64::max);
    let mut values = if !by_extent {
        of_states()
    } else {
        let extremes = a.extent.iter().zip(&b.extent).enumerate();
        let extremes = extremes.map(|(i, (a, b))| difference(i, a.0, b.0).max(difference(i, a.1, b.1)));
        extremes.fold(a.period.zip(b.period).map_or(0.0, |(a, b)| (a / b).ln().abs()), f64::max) / ORBIT_SLACK
    };
    // Where every variable rotates, as with locked phases, only the multipliers tell two cycles of one period apart.
    let rotates = |(i, extent): (usize, &(f64, f64))| system.lattice().turn(i).is_some() && extent.0 == 0.0;
    if by_extent && has_angles && a.extent.iter().enumerate().all(rotates) {
        let gaps = a.exponents.iter().zip(&b.exponents).skip(1).map(|(a, b)| (a.re - b.re).abs() / a.re.abs().max(1.0));
        values = values.max(gaps.fold(0.0, f64::max) / ORBIT_SLACK);
    }
    // Boundary conditions leave no phase, and mirror images may share their extremes.
    if system.model().standard_form().is_some() {
        values = values.max(of_states() / ORBIT_SLACK);
    }
    // A map's fixed point is no orbit of a longer period, even where that is born.
    if system.iterates().is_some() && a.period != b.period {
        return f64::INFINITY;
    }
    // Two Hopf curves share an equilibrium where they cross, in one point with its own coefficients.
    let frequencies =
        a.frequency.zip(b.frequency).filter(|&(own, other)| own > 0.0 && other > 0.0 && a.coefficients.is_empty());
    let frequencies = frequencies.map_or(0.0, |(a, b)| (a / b).ln().abs() / ORBIT_SLACK);
    parameter_distance(system, &a.parameters, &b.parameters).max(values).max(frequencies)
}

pub(crate) fn is_same(system: &System, a: &Point, b: &Point) -> bool {
    distance(system, a, b) < SAME
}
