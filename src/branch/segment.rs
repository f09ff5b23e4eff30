//! Exact points inside a step of a curve of any family.

use std::sync::Arc;

use super::distance::{SAME, distance};
use super::{Node, Segment};
use crate::diagram::{Kind, Point};
use crate::problems::{AnyFamily, Family, Form, LocatedPoint};
use crate::system::{Bounds, Quantity};

/// An unknown may bulge beyond its values at the ends by this share of the step times its slope.
const BULGE: f64 = 0.3;
/// An extreme of an orbit may do so by its change, and this share of its size. That tells mirror images apart.
const EXTREME_BULGE: f64 = 0.03;
/// Along a curve of bifurcating orbits a small error in the test goes a long way, so points agree only this far.
const SAME_ORBIT: f64 = 20.0 * SAME;

/// On two meshes an orbit agrees with itself to so many times a coarse `tolerance`, as a share of its amplitude.
const TOLERANCES: f64 = 30.0;

/// The free parameters at a point of a curve, and their slopes along it.
#[derive(Clone)]
pub(crate) struct Footprint {
    pub values: Vec<f64>,
    pub slopes: Vec<f64>,
}

/// The place among `count` unknowns of a quantity that is one of them, and `value` as that unknown.
pub(super) fn as_unknown(family: &AnyFamily, count: usize, quantity: Quantity, value: f64) -> Option<(usize, f64)> {
    let (system, form) = (family.system(), family.form());
    let first_parameter = count - system.axes().len();
    match quantity {
        Quantity::Parameter(index) => {
            Some((first_parameter + system.axes().iter().position(|axis| axis.index == index)?, value))
        }
        Quantity::Variable(i) if form == Form::Solution => {
            Some((family.mesh()?.node(i, 0), value / system.scales()[i]))
        }
        Quantity::Variable(i) => (form == Form::Equilibrium).then(|| (i, value / system.scales()[i])),
        Quantity::Period => (form == Form::Cycle && value > 0.0).then(|| (first_parameter - 1, value.ln())),
    }
}

/// The length against which a change in unknown `index` of `segment` is measured.
fn scale(segment: &Segment, index: usize) -> f64 {
    let (system, u) = (segment.problem.system(), segment.start.u());
    let axis = (index + system.axes().len()).checked_sub(u.len());
    axis.map_or(5.0 * u[index].abs().max(1.0), |axis| system.parameter_scales(u)[axis])
}

/// Bounds on unknown `index` along `segment`, with room for the error of a point on it.
fn reach(segment: &Segment, index: usize) -> Bounds {
    let (first, last) = (segment.start.u()[index], segment.end.u()[index]);
    let slope = segment.start.tangent()[index].abs().max(segment.end.tangent()[index].abs());
    let margin = BULGE * segment.length() * slope + 2.0 * SAME_ORBIT * scale(segment, index).max(first.abs());
    Bounds { low: first.min(last) - margin, high: first.max(last) + margin }
}

/// Bounds on the free parameters, ln T, the scaled state and the extremes of `segment`, as far as it has those.
pub(super) fn outline(segment: &Segment, extents: [&[(f64, f64)]; 2]) -> Vec<Bounds> {
    let (family, count) = (&segment.problem, segment.start.u().len());
    let system = family.system();
    let first_parameter = count - system.axes().len();
    let mut outline: Vec<Bounds> = (first_parameter..count).map(|index| reach(segment, index)).collect();
    outline.push(match system.iterates().map(|period| (period as f64).ln()) {
        Some(log_period) => Bounds { low: log_period, high: log_period },
        None if family.form() == Form::Cycle => reach(segment, first_parameter - 1),
        None => Bounds::ALL,
    });
    if family.form() == Form::Equilibrium {
        outline.extend((0..system.dimension()).map(|i| reach(segment, i)));
    } else {
        outline.extend(std::iter::repeat_n(Bounds::ALL, system.dimension()));
        for ((first, last), scale) in extents[0].iter().zip(extents[1]).zip(system.scales()) {
            let size = (first.1 - first.0).max(last.1 - last.0).max(*scale);
            for (a, b) in [(first.0, last.0), (first.1, last.1)] {
                let margin = (a - b).abs() + EXTREME_BULGE * size.max(a.abs());
                outline.push(Bounds { low: a.min(b) - margin, high: a.max(b) + margin });
            }
        }
    }
    outline
}

/// The node of `segment` that is the same solution as `point`.
pub(super) fn find_in(segment: &Segment, point: &Point) -> Option<Arc<Node>> {
    let (family, count) = (&segment.problem, segment.start.u().len());
    let system = family.system();
    let tolerance = if point.extent.is_empty() || system.axes().len() == 1 { SAME } else { SAME_ORBIT };
    let swings = point.extent.iter().zip(system.scales()).map(|((low, high), scale)| (high - low) / scale);
    let amplitude = swings.fold(0.0, f64::max).min(1.0);
    let tolerance = tolerance.max(TOLERANCES * system.numerics.tolerance * amplitude);
    let parameters = system.axes().iter().map(|axis| (Quantity::Parameter(axis.index), point.parameters[axis.index]));
    // The state on an orbit depends on its phase.
    let stationary = family.form() == Form::Equilibrium && point.extent.is_empty();
    let state = if stationary {
        system.lattice().nearest_copy(&system.to_scaled(&point.state), segment.start.u())
    } else if family.form() == Form::Solution {
        system.to_scaled(&point.state)
    } else {
        Vec::new()
    };
    let variables = state.iter().enumerate().map(|(i, &x)| (Quantity::Variable(i), system.user_value(i, x)));
    let quantities = parameters.chain(variables).chain(point.period.map(|period| (Quantity::Period, period)));
    // The unknown that changes most is the best coordinate along the piece.
    let mut best: Option<(f64, usize, f64)> = None;
    for (quantity, value) in quantities {
        let Some((index, value)) = as_unknown(family, count, quantity, value) else { continue };
        if reach(segment, index).excess(value) > 0.0 {
            return None;
        }
        let change = (segment.end.u()[index] - segment.start.u()[index]).abs() / scale(segment, index);
        if best.is_none_or(|(greatest, ..)| change > greatest) {
            best = Some((change, index, value));
        }
    }
    let (_, index, value) = best?;
    let mut candidates = segment.passages(index, value, 0.0).unwrap_or_default();
    candidates.extend([segment.end.clone(), segment.start.clone()]);
    candidates
        .into_iter()
        .find(|node| distance(system, &family.describe(family.label().kind, &node.solution), point) < tolerance)
}

/// The node at this distance from the start, which round-off may have put beyond an end.
fn node(segment: &Segment, along: f64) -> Option<Arc<Node>> {
    let s = segment.start.s + along;
    segment.at(if segment.end.s - s < 1e-12 { segment.end.s } else { s.max(segment.start.s) }).ok()
}

/// A place in it is given as the arclength from its start.
impl Segment {
    pub(super) fn footprint(&self, along: f64) -> Option<Footprint> {
        let node = node(self, along)?;
        let slopes = self.problem.system().free_part(node.tangent()).to_vec();
        Some(Footprint { values: self.problem.sharp_parameters(&node.solution), slopes })
    }

    pub(super) fn point(&self, along: f64) -> Option<Point> {
        Some(self.problem.describe(self.problem.label().kind, &node(self, along)?.solution))
    }

    pub(super) fn record(&self, kind: Kind, along: f64) -> Option<LocatedPoint> {
        Some(self.problem.record(kind.into(), &node(self, along)?.solution))
    }

    /// The solutions at which free parameter `axis` has this value, with their places.
    pub(super) fn solutions_at(&self, axis: usize, value: f64) -> Vec<(f64, Point)> {
        let index = self.start.u().len() - self.problem.system().axes().len() + axis;
        let (kind, nodes) = (self.problem.label().kind, self.passages(index, value, 0.0).unwrap_or_default());
        nodes.iter().map(|node| (node.s - self.start.s, self.problem.describe(kind, &node.solution))).collect()
    }

    pub(super) fn locate(&self, point: &Point) -> Option<f64> {
        find_in(self, point).map(|node| node.s - self.start.s)
    }
}
