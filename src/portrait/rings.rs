//! The rings between the cycles around an equilibrium, in each of which all orbits share a fate.

use std::ops::Range;

use super::fate::{Fate, Skeleton};
use crate::search::planar::{Cycle, End, NoCycle, ReturnMap, Sample, Section};
use crate::simulation::Precision;

const RETURN: Precision = Precision { tolerance: 1e-11, max_steps: 1500 };
/// An orbit that is due to return has ended at a sink only this near to it.
const AT_SINK: f64 = 1e-6;
/// All orbits are closed if fewer than one in eight gains so many times the noise.
const CLEAR_GAIN: f64 = 50.0;
/// Cycles on two sections are one if their periods have this ratio less 1, and they pass within the second distance.
const SAME: [f64; 2] = [1e-5, 0.02];

/// What the return map of a section shows.
pub(super) struct Rings {
    /// The distances between which orbits cross the section, and their fate.
    pub fates: Vec<(Range<f64>, Fate)>,
    /// Whether the nearest orbits spiral inwards; `None` if all are closed.
    pub attracts: Option<bool>,
    /// The distances outside the last cycle at which orbits return, but only spiral outwards.
    pub outward: Option<Range<f64>>,
}

impl Rings {
    /// Those on a section from equilibrium `owner`. Adds the cycles that cross it to `cycles`.
    pub fn of(skeleton: &Skeleton, owner: usize, section: &Section, cycles: &mut Vec<Cycle>) -> Self {
        let end_at = |at, sense| {
            let fate = skeleton.end_at(at, sense, AT_SINK)?;
            Some(if fate == Fate::Equilibrium(owner) { End::Centre } else { End::Elsewhere })
        };
        let map = ReturnMap { flow: &skeleton.plane.flow, section, precision: RETURN, end_at: &end_at };
        let samples = map.scan();
        if let Some(reach) = reach_of_closed_orbits(&samples, map.noise()) {
            return Self { fates: vec![(0.0..reach, Fate::Closed)], attracts: None, outward: None };
        }
        let attracts = samples.iter().find(|own| own.gain.abs() > map.noise()).is_some_and(|own| own.gain < 0.0);
        // The ring in hand starts at `inner`. If it spirals inwards, `below` is what it tends to.
        let (mut fates, mut inner, mut outward) = (Vec::new(), Some(0.0), None);
        let mut below = attracts.then_some(Fate::Equilibrium(owner));
        for [near, far] in map.neighbours(&samples) {
            let mut reach = far.returns().then_some(far.distance);
            match near.differs_from(far).then(|| map.cycle_between([near, far])) {
                Some(Ok(cycle)) => {
                    let (distance, stable, index) = (cycle.distance, cycle.stable, position(cycles, cycle));
                    let fate = if stable { Some(Fate::Cycle(index)) } else { below };
                    fates.extend(inner.zip(fate).map(|(inner, fate)| (inner..distance, fate)));
                    (inner, below, outward) = (Some(distance), fate.filter(|_| stable), None);
                }
                Some(Err(cause)) => {
                    if let NoCycle::Lost(at) = cause {
                        skeleton.plane.lost_cycle.set(Some(at));
                    }
                    (reach, below) = (None, None);
                }
                None => {}
            }
            match (inner, reach, below) {
                (Some(inner), Some(reach), Some(fate)) => fates.push((inner..reach, fate)),
                (Some(inner), Some(reach), None) if far.gain > 0.0 => outward = Some(inner..reach),
                _ => (inner, below) = (reach, None),
            }
        }
        Self { fates, attracts: Some(attracts), outward }
    }
}

/// The distance up to which orbits return, if all of those are closed.
fn reach_of_closed_orbits(samples: &[Sample], noise: f64) -> Option<f64> {
    let returning = samples.iter().take_while(|own| own.returns()).count();
    let open = samples[..returning].iter().filter(|own| own.gain.abs() > CLEAR_GAIN * noise).count();
    (returning > 2 && 8 * open < returning).then(|| samples.get(returning).map_or(f64::INFINITY, |own| own.distance))
}

/// The position of `cycle` among `cycles`, to which it is added if it is new.
fn position(cycles: &mut Vec<Cycle>, cycle: Cycle) -> usize {
    let is_same = |known: &Cycle| {
        (known.period / cycle.period - 1.0).abs() < SAME[0]
            && known.path.iter().any(|at| (at - cycle.path[0]).norm() < SAME[1])
    };
    cycles.iter().position(is_same).unwrap_or_else(|| {
        cycles.push(cycle);
        cycles.len() - 1
    })
}
