//! Splits a step at the zeros of its test functions.

use std::sync::Arc;

use super::{Failure, Node, Problem, Segment};

/// A zero within this share of the clearance from a singular point coincides with it.
const COINCIDENT: f64 = 1e-2;
/// A test that has shrunk by this factor at another test's zero shares it.
const SHARED: f64 = 1e-7;
/// A test that has not shrunk by this factor changed its sign in a pole or a jump.
const VANISHED: f64 = 1e-3;

/// A point, and the tests that vanish there.
type Zero<P> = (Arc<Node<P>>, Vec<<P as Problem>::Label>);

/// A piece of a curve with no event inside.
#[derive(Clone)]
pub(crate) struct Leg<P: Problem> {
    pub segment: Segment<P>,
    /// The tests that vanish at its end. At a singular point, all that change their sign.
    pub events: Vec<P::Label>,
    /// Whether its end is only a foothold next to a singular point.
    pub auxiliary: bool,
}

impl<P: Problem> Leg<P> {
    fn new(segment: Segment<P>, events: Vec<P::Label>) -> Self {
        Self { segment, events, auxiliary: false }
    }
}

/// Appends the legs of `segment`. Fails if a zero cannot be reached, as when the step jumped to
/// another curve.
pub(super) fn split<P: Problem>(segment: Segment<P>, legs: &mut Vec<Leg<P>>) -> Result<(), Failure> {
    let changed = changed_tests(&segment);
    let Some(&singular) = changed.iter().find(|&&index| segment.start.tests[index].clearance.is_some()) else {
        return split_at_regular_zeros(segment, &changed, legs);
    };
    let (bridge, s) = straddle(&segment, singular)?;
    if segment.problem.is_avoided_crossing(&bridge.start.solution) {
        return Err(Failure::NoConvergence);
    }
    if bridge.start.s > segment.start.s {
        split(segment.between(&segment.start, &bridge.start), legs)?;
        if let Some(last) = legs.last_mut() {
            last.auxiliary = last.events.is_empty();
        }
    }
    let flips = |index: &usize| {
        let (before, after) = (&bridge.start.tests[*index], &bridge.end.tests[*index]);
        before.changes_sign(after) || (changed.contains(index) && (before.value < 0.0) != (after.value < 0.0))
    };
    let on_bridge: Vec<usize> = (0..bridge.start.tests.len()).filter(flips).collect();
    split_bridge(&bridge, s, COINCIDENT * clearance(&bridge, singular), (singular, on_bridge), legs)?;
    let auxiliary = bridge.end.s < segment.end.s;
    if let Some(last) = legs.last_mut() {
        last.auxiliary = auxiliary && last.events.is_empty();
    }
    if auxiliary {
        split(segment.between(&bridge.end, &segment.end), legs)?;
    }
    Ok(())
}

/// Appends the legs of a bridge over the zero at `s` of the first of `tests`. Of the others, those
/// that vanish within `margin` of it share that zero.
fn split_bridge<P: Problem>(
    bridge: &Segment<P>,
    s: f64,
    margin: f64,
    (singular, mut shared): (usize, Vec<usize>),
    legs: &mut Vec<Leg<P>>,
) -> Result<(), Failure> {
    let (before, after) = (bridge.at((s - margin).max(bridge.start.s))?, bridge.at((s + margin).min(bridge.end.s))?);
    let sides = [bridge.between(&bridge.start, &before), bridge.between(&after, &bridge.end)];
    let [early, late] = sides.each_ref().map(|side| {
        let changed = changed_tests(side);
        shared.extract_if(.., |index| *index != singular && changed.contains(index)).collect::<Vec<_>>()
    });
    let mut apart = [Vec::new(), Vec::new()];
    split_at_regular_zeros(sides[0].clone(), &early, &mut apart[0])?;
    split_at_regular_zeros(sides[1].clone(), &late, &mut apart[1])?;
    let stops = |legs: Vec<Leg<P>>| {
        legs.into_iter().filter(|leg| !leg.events.is_empty()).map(|leg| (leg.segment.end, leg.events))
    };
    let [early, late] = apart.map(stops);
    let middle = (bridge.at(s)?, shared.iter().map(|&index| bridge.start.tests[index].label).collect());
    let mut start = bridge.start.clone();
    for (end, events) in early.chain([middle]).chain(late).chain([(bridge.end.clone(), Vec::new())]) {
        legs.push(Leg::new(bridge.between(&start, &end), events));
        start = end;
    }
    Ok(())
}

fn clearance<P: Problem>(segment: &Segment<P>, index: usize) -> f64 {
    [&segment.start, &segment.end].iter().filter_map(|node| node.tests[index].clearance).fold(f64::INFINITY, f64::min)
}

fn changed_tests<P: Problem>(segment: &Segment<P>) -> Vec<usize> {
    let pairs = segment.start.tests.iter().zip(&segment.end.tests).enumerate();
    pairs.filter(|(_, (before, after))| before.changes_sign(after)).map(|(index, _)| index).collect()
}

fn split_at_regular_zeros<P: Problem>(
    segment: Segment<P>,
    changed: &[usize],
    legs: &mut Vec<Leg<P>>,
) -> Result<(), Failure> {
    let mut zeros: Vec<Zero<P>> = Vec::new();
    for &index in changed {
        let test = segment.start.tests[index];
        let size = test.value.abs().max(segment.end.tests[index].value.abs());
        let is_below =
            |node: &Node<P>, share: f64| node.tests[index].value.abs() <= (share * size).max(node.tests[index].noise);
        if let Some((_, labels)) = zeros.iter_mut().find(|(node, _)| is_below(node, SHARED)) {
            labels.push(test.label);
            continue;
        }
        let node = segment.root(|node| node.tests[index].value)?;
        if is_below(&node, VANISHED) {
            zeros.push((node, vec![test.label]));
        }
    }
    zeros.sort_by(|a, b| a.0.s.total_cmp(&b.0.s));
    if let Some(middle) = between_hidden_zeros(&segment, &zeros) {
        split(segment.between(&segment.start, &middle), legs)?;
        return split(segment.between(&middle, &segment.end), legs);
    }
    let mut start = segment.start.clone();
    for (zero, labels) in zeros {
        legs.push(Leg::new(segment.between(&start, &zero), labels));
        start = zero;
    }
    if start.s < segment.end.s {
        legs.push(Leg::new(segment.between(&start, &segment.end), Vec::new()));
    }
    Ok(())
}

/// A point between two `zeros` that a further test shares, so that it has one sign at both ends. The fold test does that
/// on a step over two folds of different eigenvalues.
fn between_hidden_zeros<P: Problem>(segment: &Segment<P>, zeros: &[Zero<P>]) -> Option<Arc<Node<P>>> {
    let (start, end) = (&segment.start.tests, &segment.end.tests);
    for pair in zeros.windows(2).filter(|_| !segment.bridged) {
        let is_hidden = |&index: &usize| {
            let size = start[index].value.abs().min(end[index].value.abs());
            !start[index].changes_sign(&end[index])
                && pair.iter().all(|(node, _)| node.tests[index].value.abs() < VANISHED * size)
        };
        if let Some(index) = (0..start.len()).find(is_hidden)
            && let Ok(middle) = segment.at(0.5 * (pair[0].0.s + pair[1].0.s))
            && start[index].changes_sign(&middle.tests[index])
        {
            return Some(middle);
        }
    }
    None
}

/// Closes in on the zero of test `index` from both sides. Returns the short bridge over it, and its place.
fn straddle<P: Problem>(segment: &Segment<P>, index: usize) -> Result<(Segment<P>, f64), Failure> {
    let sample = |node: &Node<P>| (node.s, node.tests[index].value);
    let negative_first = segment.start.tests[index].value < 0.0;
    let mut bracket = segment.clone();
    let mut outer = None;
    let mut stalled = false;
    'search: while bracket.length() > 3.0 * clearance(&bracket, index) {
        let (width, clearance) = (bracket.length(), clearance(&bracket, index));
        let centre = if stalled {
            bracket.start.s + 0.5 * width
        } else {
            interpolated_zero(sample(&bracket.start), sample(&bracket.end), outer)
        };
        let margin = clearance.max(0.02 * width);
        for s in [centre - margin, centre + margin] {
            if s <= bracket.start.s + 0.1 * margin || s >= bracket.end.s - 0.1 * margin {
                continue;
            }
            let node = match bracket.at(s) {
                Ok(node) => node,
                Err(_) if bracket.length() < 20.0 * clearance => break 'search,
                Err(failure) => return Err(failure),
            };
            let before = (node.tests[index].value < 0.0) == negative_first;
            let replaced = if before { &mut bracket.start } else { &mut bracket.end };
            outer = Some(sample(replaced));
            *replaced = node;
        }
        stalled = bracket.length() > 0.6 * width;
    }
    let metric = segment.problem.metric(bracket.start.u());
    if metric.distance(bracket.start.u(), bracket.end.u()) > 3.0 * bracket.length() {
        return Err(Failure::NoConvergence);
    }
    let bridge = Segment { bridged: true, ..bracket };
    let locator = changed_tests(&bridge)
        .into_iter()
        .find(|&other| bridge.start.tests[other].label == bridge.start.tests[index].locator);
    let located = locator.and_then(|other| bridge.root(|node| node.tests[other].value).ok());
    let s = located.map_or_else(|| interpolated_zero(sample(&bridge.start), sample(&bridge.end), outer), |node| node.s);
    Ok((bridge, s))
}

/// The zero between two samples (s, value), corrected for the curvature that a third one shows.
fn interpolated_zero(before: (f64, f64), after: (f64, f64), outer: Option<(f64, f64)>) -> f64 {
    let slope = (after.1 - before.1) / (after.0 - before.0);
    let secant = before.0 - before.1 / slope;
    let corrected = outer.map(|outer| {
        let curvature = ((outer.1 - after.1) / (outer.0 - after.0) - slope) / (outer.0 - before.0);
        secant - curvature * (secant - before.0) * (secant - after.0) / slope
    });
    let inside = |s: &f64| (before.0..=after.0).contains(s);
    corrected.filter(inside).or(Some(secant).filter(inside)).unwrap_or(0.5 * (before.0 + after.0))
}
