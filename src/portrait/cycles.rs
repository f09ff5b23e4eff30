//! Cycles, as the fixed points of the return map around an equilibrium, and the rings between them.

use std::ops::Range;

use super::fate::{Fate, Skeleton};
use super::section::Section;
use super::{Path, Place};
use crate::search::ray;

/// A lap that gains less than this is closed, for all that the integrator can tell.
const NOISE: f64 = 2e-9;

pub(crate) struct Cycle {
    pub path: Path,
    pub period: f64,
    pub stable: bool,
    pub multiplier: f64,
    /// The state of the least values, and that of the greatest.
    pub extremes: [[f64; 2]; 2],
}

/// The orbits that cross a section between two distances, which all share a fate.
pub(super) type Ring = (Range<f64>, Fate);

/// What the return map of a section shows.
pub(super) struct Survey {
    pub rings: Vec<Ring>,
    /// Whether the nearest orbits spiral inwards; `None` if all are closed.
    pub attracts: Option<bool>,
    /// The distances outside the last cycle at which orbits return, but only spiral outwards.
    pub outward: Option<Range<f64>>,
}

/// Adds the cycles that cross a section to `cycles`.
pub(super) fn survey(skeleton: &Skeleton, section: &Section, cycles: &mut Vec<Cycle>) -> Survey {
    let samples = ray::scan(|distance| section.gain(skeleton, distance, 1.0), section.length);
    let returning = || samples.iter().take_while(|(_, gain)| gain.is_finite());
    let signed: Vec<(f64, f64)> = samples.iter().copied().filter(|(_, gain)| gain.abs() > NOISE).collect();
    if returning().count() > 2
        && returning().filter(|(_, gain)| gain.abs() > 50.0 * NOISE).count() * 8 < returning().count()
    {
        let reach = samples.iter().find(|(_, gain)| !gain.is_finite()).map_or(f64::INFINITY, |sample| sample.0);
        return Survey { rings: vec![(0.0..reach, Fate::Closed)], attracts: None, outward: None };
    }
    let attracts = signed.first().is_some_and(|(_, gain)| *gain < 0.0);
    // The ring in hand starts at `inner`. If it spirals inwards, `below` is what it tends to.
    let (mut rings, mut inner, mut outward) = (Vec::new(), Some(0.0), None);
    let mut below = attracts.then_some(Fate::Equilibrium(section.owner));
    for pair in signed.windows(2) {
        let (near, far) = (pair[0], pair[1]);
        let mut reach = far.1.is_finite().then_some(far.0);
        let changes = (near.1 > 0.0) != (far.1 > 0.0);
        if let Some((distance, cycle)) = changes.then(|| cycle_between(skeleton, section, near, far)).flatten() {
            let is_same = |known: &Cycle| {
                (known.period / cycle.period - 1.0).abs() < 1e-5
                    && known.path.iter().any(|at| (at - cycle.path[0]).norm() < 0.02)
            };
            let (stable, index) = (cycle.stable, cycles.iter().position(is_same).unwrap_or(cycles.len()));
            if index == cycles.len() {
                cycles.push(cycle);
            }
            let fate = if stable { Some(Fate::Cycle(index)) } else { below };
            rings.extend(inner.zip(fate).map(|(inner, fate)| (inner..distance, fate)));
            (inner, below, outward) = (Some(distance), fate.filter(|_| stable), None);
        } else if changes {
            (reach, below) = (None, None);
        }
        match (inner, reach, below) {
            (Some(inner), Some(reach), Some(fate)) => rings.push((inner..reach, fate)),
            (Some(inner), Some(reach), None) if far.1 > 0.0 => outward = Some(inner..reach),
            _ => (inner, below) = (reach, None),
        }
    }
    Survey { rings, attracts: Some(attracts), outward }
}

/// The cycle between two samples whose gains differ in sign, unless a separatrix parts them instead.
fn cycle_between(skeleton: &Skeleton, section: &Section, near: (f64, f64), far: (f64, f64)) -> Option<(f64, Cycle)> {
    let (stable, low) = (near.1 > 0.0, ray::sign_change(|distance| section.gain(skeleton, distance, 1.0), near, far));
    // A lap is well conditioned in the direction of time in which the cycle attracts.
    let (plane, sense) = (skeleton.plane, if stable { 1.0 } else { -1.0 });
    let (mut path, mut divergence) = (vec![section.place(low)], 0.0);
    let mut extremes = [path[0]; 2];
    let lap = section.lap(skeleton, low, sense, &mut |leg, end| {
        let step = (end - leg.times[0]) / 8.0;
        let places: Vec<Place> = (0..=8).map(|k| (leg.at)(leg.times[0] + step * f64::from(k))).collect();
        // Boole's rule.
        for (&at, weight) in places.iter().zip([7.0, 32.0, 12.0, 32.0, 14.0, 32.0, 12.0, 32.0, 7.0]) {
            divergence += plane.jacobian(None, at).map_or(f64::NAN, |m| m.trace()) * weight * step.abs() * 2.0 / 45.0;
        }
        for (i, side, sign) in [(0, 0, -1.0), (1, 0, -1.0), (0, 1, 1.0), (1, 1, 1.0)] {
            let peak = greatest(|t| sign * (leg.at)(t)[i], leg.times[0], end);
            extremes[side][i] = sign * peak.max(sign * extremes[side][i]);
        }
        path.extend(&places[1..]);
    });
    if lap == Err(Fate::Undecided) && plane.is_smooth() && near.1.is_finite() && far.1.is_finite() {
        plane.lost_cycle.set(Some(section.place(low)));
    }
    let (period, _) = lap.ok().filter(|(_, gain)| gain.abs() < 1e-8)?;
    // The divergence misses what a jump does to neighbouring orbits.
    let slope = || (section.gain(skeleton, low + 1e-5, sense) - section.gain(skeleton, low - 1e-5, sense)) / 2e-5;
    let multiplier = if plane.is_smooth() { divergence.exp() } else { (1.0 + slope()).max(0.0).powf(sense) };
    if !stable {
        path.reverse();
    }
    Some((low, Cycle { path, period, stable, multiplier, extremes: extremes.map(|at| plane.state(at)) }))
}

/// The greatest value of a function with at most one peak between two times.
fn greatest(value: impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> f64 {
    let ends = value(from).max(value(to));
    for _ in 0..18 {
        let (middle, nudge) = ((from + to) / 2.0, (to - from) / 100.0);
        if value(middle + nudge) > value(middle - nudge) { from = middle - nudge } else { to = middle + nudge }
    }
    ends.max(value(from))
}
