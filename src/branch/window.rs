//! Where a step of a curve leaves the window, and where it takes a marked value.

use std::sync::Arc;

use super::segment::as_unknown;
use super::{Node, Segment};
use crate::continuation::Failure;
use crate::diagram::{EndReason, Kind, Point};
use crate::problems::{AnyFamily, Family, Form, Label};
use crate::system::{Axis, Quantity, System};

/// Changes below this share of an unknown's scale are round-off.
pub(super) const ROUND_OFF: f64 = 1e-9;
/// An orbit may reach this far outside the variables' ranges, in scaled units, through its own error.
const ORBIT_ERROR: f64 = 1e-5;

/// A place at which a curve ends, and why.
pub(super) type Exit = (Arc<Node>, EndReason);

/// The size of the changes in an unknown that are round-off.
fn noise(system: &System, quantity: Quantity, value: f64) -> f64 {
    let axis = system.axes().iter().find(|axis| Quantity::Parameter(axis.index) == quantity);
    ROUND_OFF * axis.map_or(value.abs().max(1.0), |axis| axis.range.scale_at(value))
}

/// How far the solution reaches outside the variables' ranges, beyond its own error.
fn excess(system: &System, point: &Point) -> f64 {
    match (&point.extent[..], &point.state[..]) {
        ([], []) => -1.0,
        ([], state) => system.range_excess(|i| (state[i], state[i])) - ROUND_OFF,
        (extent, _) => system.range_excess(|i| extent[i]) - ORBIT_ERROR,
    }
}

/// Whether `point` lies in every range.
pub(crate) fn is_inside(system: &System, point: &Point) -> bool {
    let too_slow = point.period.zip(system.numerics.max_period).is_some_and(|(period, limit)| period > limit);
    edge_distance(system.axes(), &point.parameters) >= -ROUND_OFF && excess(system, point) <= 0.0 && !too_slow
}

/// Whether a free parameter of `point` is on its bound, but for round-off.
pub(crate) fn is_on_edge(system: &System, point: &Point) -> bool {
    edge_distance(system.axes(), &point.parameters) < ROUND_OFF
}

/// The least distance of these `parameters` from a bound of these `axes`, in scaled units; negative outside.
pub(crate) fn edge_distance<'a>(axes: impl IntoIterator<Item = &'a Axis>, parameters: &[f64]) -> f64 {
    let distance = |axis: &Axis| {
        let value = parameters[axis.index];
        -axis.range.excess(value) / axis.range.scale_at(value)
    };
    axes.into_iter().map(distance).fold(f64::INFINITY, f64::min)
}

/// The first place at which `segment`, whose end is `last`, leaves the window.
pub(super) fn exit(segment: &Segment, last: &Point) -> Result<Option<Exit>, Failure> {
    let (family, system) = (&segment.problem, segment.problem.system());
    let parameters =
        system.axes().iter().map(|axis| (Quantity::Parameter(axis.index), Some(axis.range), EndReason::Bound));
    let variables =
        system.ranges().iter().enumerate().map(|(i, range)| (Quantity::Variable(i), *range, EndReason::VariableBound));
    let walls = parameters.chain(variables).filter_map(|(quantity, range, reason)| {
        Some([(quantity, range?.low, -1.0, reason), (quantity, range?.high, 1.0, reason)])
    });
    let slowest = system.numerics.max_period.map(|limit| (Quantity::Period, limit, 1.0, EndReason::PeriodLimit));
    let mut exits = Vec::new();
    for (quantity, value, outward, reason) in walls.flatten().filter(|wall| wall.1.is_finite()).chain(slowest) {
        let Some((index, value)) = as_unknown(family, segment.start.u().len(), quantity, value) else {
            continue;
        };
        let (least, greatest) = segment.span(index);
        // A curve that only touches a bound, or runs along it, may be outside by round-off.
        let heads_out = outward * segment.end.tangent()[index] > 1e6 * noise(system, quantity, value);
        if (outward * (least - value)).max(outward * (greatest - value))
            > if heads_out { 0.0 } else { noise(system, quantity, value) }
        {
            let is_leaving = |node: &Arc<Node>| outward * node.tangent()[index] >= 0.0;
            let mut leaving = segment.passages(index, value, 0.0)?.into_iter().find(is_leaving);
            let was_inside = outward * (segment.start.u()[index] - value) < -noise(system, quantity, value);
            // Where another curve runs along the bound, Newton's method may end on that one.
            if leaving.is_none() && was_inside && outward * (segment.end.u()[index] - value) > 0.0 {
                leaving = Segment { bridged: true, ..segment.clone() }.passages(index, value, 0.0)?.pop();
            }
            exits.extend(leaving.or_else(|| (!was_inside).then(|| segment.start.clone())).map(|node| (node, reason)));
        }
    }
    let is_own = |switch: usize| family.label() == Label { kind: Kind::Border, index: switch };
    for (place, margin) in system.margins(&last.state, &last.parameters).into_iter().enumerate() {
        if margin.is_outside() && !is_own(margin.switch) {
            let value =
                |node: &Node| system.margins(&system.to_user(node.u()), &system.parameters(node.u()))[place].value;
            let node = if value(&segment.start) > 0.0 { segment.root(value)? } else { segment.start.clone() };
            exits.push((node, EndReason::Border));
        }
    }
    if family.form() != Form::Equilibrium && excess(system, last) > 0.0 {
        let excess_at = |node: &Node| excess(system, &family.describe(family.label().kind, &node.solution));
        // An orbit that rests on one bound throughout leaves by another when its error is used up.
        let offset = if excess_at(&segment.start) < -2.0 * ORBIT_ERROR { ORBIT_ERROR } else { 0.0 };
        let node = if excess_at(&segment.start) < 0.0 {
            segment.root(|node| excess_at(node) + offset)?
        } else {
            segment.start.clone()
        };
        exits.push((node, EndReason::VariableBound));
    }
    // Nothing goes on beyond a border that is also the edge of the window.
    let place = |(node, reason): &Exit| node.s + if *reason == EndReason::Border { 1e-8 } else { 0.0 };
    Ok(exits.into_iter().min_by(|a, b| place(a).total_cmp(&place(b))))
}

/// The points of `segment`, in order, at which one of `marks` is met. Its start is not among them.
pub(super) fn marked(segment: &Segment, marks: &[(Quantity, f64)]) -> Result<Vec<Arc<Node>>, Failure> {
    let system = segment.problem.system();
    let mut nodes = Vec::new();
    for &(quantity, value) in marks {
        if let Some((index, value)) = as_unknown(&segment.problem, segment.start.u().len(), quantity, value) {
            // Next to a singular point the pieces are very short.
            let noise = noise(system, quantity, value) * (1e2 * segment.length()).min(1.0);
            nodes.extend(segment.passages(index, value, noise)?);
        }
    }
    nodes.sort_by(|a, b| a.s.total_cmp(&b.s));
    Ok(nodes)
}

/// Whether the unknowns `u` of a curve's first or last point meet one of `marks`.
pub(super) fn is_marked(family: &AnyFamily, u: &[f64], marks: &[(Quantity, f64)]) -> bool {
    marks.iter().any(|&(quantity, value)| {
        let unknown = as_unknown(family, u.len(), quantity, value);
        unknown.is_some_and(|(index, value)| (u[index] - value).abs() <= 1e-3 * noise(family.system(), quantity, value))
    })
}
