//! A step of a curve of any family, kept so that exact points inside it can be computed later.

use std::sync::Arc;

use super::likeness::{SAME, distance};
use crate::continuation::{Node, Segment};
use crate::diagram::{Kind, Point};
use crate::problems::{Family, Finding, Form};
use crate::system::{Quantity, System};

/// Changes below this share of an unknown's scale are round-off.
pub(super) const ROUND_OFF: f64 = 1e-9;

/// The free parameters at a point of a curve, and their slopes along it.
#[derive(Clone)]
pub(super) struct Footprint {
    pub values: Vec<f64>,
    pub slopes: Vec<f64>,
}

/// A place in it is given as the arclength from its start.
pub(super) trait Piece: Send + Sync {
    /// From the cubic through its ends.
    fn interpolated(&self, along: f64) -> Footprint;

    /// From the defining system.
    fn exact(&self, along: f64) -> Option<Footprint>;

    fn record(&self, kind: Kind, along: f64) -> Option<Finding>;

    /// The solutions at which free parameter `axis` has this value.
    fn solutions_at(&self, axis: usize, value: f64) -> Vec<Point>;

    fn contains(&self, point: &Point) -> bool;
}

/// The place among `count` unknowns of a quantity that is one of them, and `value` as that unknown.
pub(super) fn as_unknown(
    system: &System,
    form: Form,
    count: usize,
    quantity: Quantity,
    value: f64,
) -> Option<(usize, f64)> {
    let first_parameter = count - system.axes().len();
    match quantity {
        Quantity::Parameter(index) => {
            Some((first_parameter + system.axes().iter().position(|axis| axis.index == index)?, value))
        }
        Quantity::Variable(i) => (form == Form::Rest).then(|| (i, value / system.scales()[i])),
        Quantity::Period => (form == Form::Cycle && value > 0.0).then(|| (first_parameter - 1, value.ln())),
    }
}

/// The node of `segment` that is the same solution as `point`.
pub(super) fn find_in<F: Family>(segment: &Segment<F>, point: &Point) -> Option<Arc<Node<F>>> {
    let (family, count) = (&segment.problem, segment.start.u().len());
    let system = family.system();
    // Along a curve of bifurcating orbits, a small error in the test goes a long way.
    let tolerance = if point.extent.is_empty() || system.axes().len() == 1 { SAME } else { 20.0 * SAME };
    let parameters = system.axes().iter().map(|axis| (Quantity::Parameter(axis.index), point.parameters[axis.index]));
    // The state on an orbit depends on its phase.
    let at_rest = F::FORM == Form::Rest && point.extent.is_empty();
    let state = if at_rest {
        system.lattice().nearest_copy(&system.to_scaled(&point.state), segment.start.u())
    } else {
        Vec::new()
    };
    let variables = state.iter().enumerate().map(|(i, &x)| (Quantity::Variable(i), system.user_value(i, x)));
    let quantities = parameters.chain(variables).chain(point.period.map(|period| (Quantity::Period, period)));
    // The unknown that changes most is the best coordinate along the piece.
    let mut best: Option<(f64, usize, f64)> = None;
    for (quantity, value) in quantities {
        let Some((index, value)) = as_unknown(system, F::FORM, count, quantity, value) else { continue };
        let scale = match quantity {
            Quantity::Parameter(_) => system.parameter_scales(segment.start.u())[index + system.axes().len() - count],
            _ => 5.0 * value.abs().max(1.0),
        };
        let (first, last) = (segment.start.u()[index], segment.end.u()[index]);
        let slope = segment.start.tangent()[index].abs().max(segment.end.tangent()[index].abs());
        let margin = 0.3 * segment.length() * slope + 10.0 * tolerance * scale.max(value.abs());
        if value < first.min(last) - margin || value > first.max(last) + margin {
            return None;
        }
        let change = (last - first).abs() / scale;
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

impl<F: Family> Piece for Segment<F> {
    fn interpolated(&self, along: f64) -> Footprint {
        let count = self.start.u().len();
        let parameters = count - self.problem.system().axes().len()..count;
        let (values, slopes) = parameters.map(|index| self.interpolate_unknown(index, self.start.s + along)).unzip();
        Footprint { values, slopes }
    }

    fn exact(&self, along: f64) -> Option<Footprint> {
        let node = self.at(self.start.s + along).ok()?;
        let slopes = self.problem.system().free_part(node.tangent()).to_vec();
        Some(Footprint { values: self.problem.sharp_parameters(&node.solution), slopes })
    }

    fn record(&self, kind: Kind, along: f64) -> Option<Finding> {
        Some(self.problem.record(kind.into(), &self.at(self.start.s + along).ok()?.solution))
    }

    fn solutions_at(&self, axis: usize, value: f64) -> Vec<Point> {
        let index = self.start.u().len() - self.problem.system().axes().len() + axis;
        let nodes = self.passages(index, value, 0.0).unwrap_or_default();
        nodes.iter().map(|node| self.problem.describe(self.problem.label().kind, &node.solution)).collect()
    }

    fn contains(&self, point: &Point) -> bool {
        find_in(self, point).is_some()
    }
}
