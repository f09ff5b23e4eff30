//! The map that takes a section to itself along orbits, and its fixed points.

use super::scan::{self, Sample};
use super::{Flow, Leg, Place, Section};
use crate::simulation::Precision;

/// A return that gains less than so many tolerances is closed, for all that the integrator can tell.
const NOISE: f64 = 200.0;
/// The orbit from a bracketed zero of the gain must close to within so many.
const CLOSED: f64 = 1000.0;
/// Where the field jumps, the multiplier is the slope of the map over this distance.
const SLOPE_SPAN: f64 = 1e-5;

/// Where an orbit ends without a return.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    /// At the equilibrium from which the section leaves.
    Centre,
    Elsewhere,
}

pub(crate) struct Cycle {
    /// Where it crosses the section.
    pub distance: f64,
    /// Once round, in forward time.
    pub path: Vec<Place>,
    pub period: f64,
    pub stable: bool,
    pub multiplier: f64,
    /// The state of the least values, and that of the greatest.
    pub extremes: [[f64; 2]; 2],
}

/// Why a change in the sign of the gain gives no cycle.
pub(crate) enum NoCycle {
    /// The map jumps there.
    Separatrix,
    /// There is one through this place, and it could not be followed once round.
    Lost(Place),
}

pub(crate) struct ReturnMap<'a> {
    pub flow: &'a Flow,
    pub section: &'a Section,
    /// That of one return.
    pub precision: Precision,
    /// Whether an orbit ends at a place, in a direction of time.
    pub end_at: &'a dyn Fn(Place, f64) -> Option<End>,
}

impl ReturnMap<'_> {
    /// The gains along the section in forward time.
    pub fn scan(&self) -> Vec<Sample> {
        scan::samples(|distance| self.gain(distance, 1.0), self.section.length)
    }

    /// The gain below which the sign is unknown.
    pub fn noise(&self) -> f64 {
        NOISE * self.precision.tolerance
    }

    /// The neighbours among those `samples` whose gain has a sign.
    pub fn neighbours(&self, samples: &[Sample]) -> Vec<[Sample; 2]> {
        let signed: Vec<Sample> = samples.iter().copied().filter(|sample| sample.gain.abs() > self.noise()).collect();
        signed.windows(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    /// The cycle between two samples whose gains differ in sign.
    pub fn cycle_between(&self, [near, far]: [Sample; 2]) -> Result<Cycle, NoCycle> {
        let (flow, distance) = (self.flow, scan::sign_change(|distance| self.gain(distance, 1.0), near, far));
        // A return is well conditioned in the direction of time in which the cycle attracts.
        let (stable, sense) = (near.gain > 0.0, near.gain.signum());
        let (mut path, mut divergence) = (vec![self.section.place(distance)], 0.0);
        let mut extremes = [path[0]; 2];
        let outcome = self.follow(distance, sense, &mut |leg, end| {
            let step = (end - leg.times[0]) / 8.0;
            let places: Vec<Place> = (0..=8).map(|k| (leg.at)(leg.times[0] + step * f64::from(k))).collect();
            // Boole's rule.
            for (&at, weight) in places.iter().zip([7.0, 32.0, 12.0, 32.0, 14.0, 32.0, 12.0, 32.0, 7.0]) {
                divergence += flow.jacobian(at).map_or(f64::NAN, |m| m.trace()) * weight * step.abs() * 2.0 / 45.0;
            }
            for (i, side, sign) in [(0, 0, -1.0), (1, 0, -1.0), (0, 1, 1.0), (1, 1, 1.0)] {
                let peak = greatest(|t| sign * (leg.at)(t)[i], leg.times[0], end);
                extremes[side][i] = sign * peak.max(sign * extremes[side][i]);
            }
            path.extend(&places[1..]);
        });
        let is_smooth = !flow.system.is_piecewise();
        let period = match outcome {
            Ok((period, gain)) if gain.abs() < CLOSED * self.precision.tolerance => period,
            Err(None) if is_smooth && near.returns() && far.returns() => return Err(NoCycle::Lost(path[0])),
            _ => return Err(NoCycle::Separatrix),
        };
        // Liouville's formula misses what a jump does to neighbouring orbits.
        let multiplier = if is_smooth {
            divergence.exp()
        } else {
            let rise = self.gain(distance + SLOPE_SPAN, sense) - self.gain(distance - SLOPE_SPAN, sense);
            (1.0 + rise / (2.0 * SLOPE_SPAN)).max(0.0).powf(sense)
        };
        if !stable {
            path.reverse();
        }
        Ok(Cycle { distance, path, period, stable, multiplier, extremes: extremes.map(|at| flow.state(at)) })
    }

    /// The gain in distance at the next return: infinite if the orbit does not return, and negative if it sinks.
    fn gain(&self, distance: f64, sense: f64) -> f64 {
        match self.follow(distance, sense, &mut |_, _| ()) {
            Ok((_, gain)) => gain,
            Err(Some(End::Centre)) => -distance,
            Err(_) => f64::INFINITY,
        }
    }

    /// Follows an orbit to its next return, and shows `watch` each step with the time up to which it counts.
    /// Returns the time that this takes and the gain in distance, or else the orbit's end if it has one.
    fn follow(&self, distance: f64, sense: f64, watch: &mut dyn FnMut(&Leg, f64)) -> Result<(f64, f64), Option<End>> {
        let mut outcome = Err(None);
        self.flow.follow(self.section.place(distance), sense, self.precision, &mut |leg| {
            // Round-off may put the start just before the ray.
            let crossing = self.section.crossing(leg).filter(|_| leg.times[0] != 0.0);
            watch(leg, crossing.map_or(leg.times[1], |(time, _)| time));
            outcome = match crossing {
                Some((time, back)) => Ok((time.abs(), back - distance)),
                None => Err((self.end_at)(leg.ends[1], sense)),
            };
            outcome == Err(None)
        });
        outcome
    }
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

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::system::System;

    #[test]
    fn three_weak_cycles_have_their_radii_and_multipliers() {
        // r' = r g(r^2), so the multiplier of the cycle r^2 = s is exp(4 pi s g'(s)).
        let radial = "0.0001*(1 - x^2 - y^2)*(2 - x^2 - y^2)*(3 - x^2 - y^2)";
        let system = System::for_test(&[&format!("x*{radial} - y"), &format!("y*{radial} + a*x")], (0.5, 1.5));
        let flow = Flow::new(&system, &[1.0], [0.0; 2], [1.0; 2]);
        let section = Section::around(&flow, Place::zeros()).unwrap();
        let precision = Precision { tolerance: 1e-11, max_steps: 1500 };
        let map = ReturnMap { flow: &flow, section: &section, precision, end_at: &|_, _| None };
        let brackets = map.neighbours(&map.scan()).into_iter().filter(|[near, far]| near.differs_from(*far));
        let cycles: Vec<Cycle> = brackets.flat_map(|pair| map.cycle_between(pair)).collect();
        assert_eq!(cycles.len(), 3);
        for (cycle, (square, slope)) in cycles.iter().zip([(1.0, -2e-4), (2.0, 1e-4), (3.0, -2e-4)]) {
            assert!((cycle.distance.powi(2) - square).abs() < 1e-6 && (cycle.period - TAU).abs() < 1e-8);
            assert!((cycle.multiplier.ln() - 2.0 * TAU * square * slope).abs() < 1e-7);
            assert_eq!(cycle.stable, slope < 0.0);
        }
    }
}
