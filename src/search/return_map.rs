//! The returns of an integrated orbit to a Poincare section, and the limit to which they tend.

use std::ops::Range;

use crate::linalg::{add_scaled, dot};
use crate::problems::{SAMPLES_PER_STEP, Trajectory, floored_widths};
use crate::system::System;

/// The most returns in one period.
pub(super) const MOST_RETURNS: usize = 48;
/// A variable counts as swinging by at least this share of the widest swing.
const LEAST_SWING: f64 = 0.05;
/// A variable is dying out if its logarithm stays below the first value, and falls by the second in a period.
pub(super) const FADING: [f64; 2] = [-7.0, 1e-3];
/// Returns that differ by less than this share of the swing differ by the error of the integration.
pub(super) const NOISE: f64 = 2e-5;
/// Returns drift along a line if their differences have this cosine.
const PARALLEL: f64 = 0.98;
/// A drift is worth skipping if it changes by a factor between these in one period.
const SLOW: Range<f64> = 0.7..1.1;
/// Two estimates of a spiral's centre must agree to this share of its radius.
const AGREEMENT: f64 = 0.15;

/// The states at which one variable passes a level, or an angle passes it in any turn.
struct Section {
    variable: usize,
    level: f64,
    /// 1 if the variable rises through it, and else -1.
    sense: f64,
    turn: Option<f64>,
}

impl Section {
    /// The level that a step from `before` to `after` passes in the right sense, if any.
    fn passed(&self, before: f64, after: f64) -> Option<f64> {
        let [before, after] = [before, after].map(|x| self.sense * (x - self.level));
        let height = self.turn.map_or(0.0, |turn| (after / turn).floor() * turn);
        (before < height && height <= after).then_some(self.level + self.sense * height)
    }
}

struct Return {
    /// The first sample after it.
    sample: usize,
    time: f64,
    state: Vec<f64>,
    /// The least and the greatest value of each variable since the return before.
    spans: Vec<(f64, f64)>,
}

/// A stretch of an orbit between two returns, which may be one period.
#[derive(Clone)]
pub(super) struct Recurrence {
    /// The position of its last return, and the number of returns since its first.
    pub last: usize,
    pub count: usize,
    /// The distance between its ends, as a share of its swing.
    pub miss: f64,
    pub period: f64,
    /// The variables that are dying out, which do not count in the miss.
    pub fading: Vec<usize>,
    spans: Vec<(f64, f64)>,
    /// What each variable's difference is measured against.
    swings: Vec<f64>,
}

impl Recurrence {
    /// The extremes of each variable, in the user's units.
    pub fn extent(&self, system: &System) -> Vec<(f64, f64)> {
        let ends = |(i, &(low, high)): (usize, &(f64, f64))| [low, high].map(|end| system.user_value(i, end));
        self.spans.iter().enumerate().map(ends).map(|[a, b]| (a.min(b), a.max(b))).collect()
    }

    /// How far its extremes are from those of `other`, in its swings.
    pub fn distance(&self, other: &Self, system: &System) -> f64 {
        let gap = |i: usize| (self.spans[i].0 - other.spans[i].0).abs().max((self.spans[i].1 - other.spans[i].1).abs());
        let bounded = (0..self.spans.len()).filter(|&i| system.lattice().turn(i).is_none());
        bounded.map(|i| gap(i) / self.swings[i]).fold(0.0, f64::max)
    }

    /// The widest swing of a variable, in scaled units.
    pub fn amplitude(&self) -> f64 {
        let lasting = self.spans.iter().enumerate().filter(|(i, _)| !self.fading.contains(i));
        lasting.map(|(_, (low, high))| high - low).fold(0.0, f64::max)
    }
}

/// The way that returns still have to go.
pub(super) struct Drift {
    /// Its direction, in which 1 is a variable's whole swing.
    pub direction: Vec<f64>,
    /// Its length in those units. It is infinite if the returns do not slow down.
    pub length: f64,
}

pub(super) struct Returns<'a> {
    system: &'a System,
    orbit: &'a Trajectory,
    returns: Vec<Return>,
}

impl<'a> Returns<'a> {
    /// The returns to a section that suits the samples `typical`: a whole turn of an angle that rotates, or
    /// else the middle of the widest variable that swings.
    pub fn of(system: &'a System, orbit: &'a Trajectory, typical: Range<usize>) -> Self {
        let (spans, n) = (orbit.extent_of(typical.clone()), system.dimension());
        let rotation = |variable: usize| {
            let advance = orbit.state(typical.end - 1)[variable] - orbit.state(typical.start)[variable];
            let is_forcing = system.model().is_forced() && variable == n - 1;
            let turn = system.lattice().turn(variable).filter(|&turn| is_forcing || advance.abs() > turn)?;
            Some(Section { variable, level: 0.0, sense: advance.signum(), turn: Some(turn) })
        };
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by(|&a, &b| (spans[b].1 - spans[b].0).total_cmp(&(spans[a].1 - spans[a].0)));
        let middle = |variable: usize| Section {
            variable,
            level: 0.5 * (spans[variable].0 + spans[variable].1),
            sense: 1.0,
            turn: None,
        };
        let swings = |section: &Section| {
            let side = |sample: usize| orbit.state(sample)[section.variable] < section.level;
            (typical.start + 1..typical.end).filter(|&sample| side(sample) != side(sample - 1)).nth(1).is_some()
        };
        let section = (0..n).rev().find_map(rotation).or_else(|| order.into_iter().map(middle).find(swings));
        let returns = section.map_or_else(Vec::new, |section| returns(orbit, &section));
        Self { system, orbit, returns }
    }

    /// The returns to a section through the orbit's first state, which is the first of them.
    pub fn to_start(system: &'a System, orbit: &'a Trajectory) -> Self {
        let (first, n, swings) = (orbit.state(0), system.dimension(), floored_widths(&orbit.extent()));
        let pace = |i: usize| (orbit.state(1.min(orbit.len() - 1))[i] - first[i]) / swings[i];
        let fastest = (0..n).max_by(|&a, &b| pace(a).abs().total_cmp(&pace(b).abs())).unwrap_or(0);
        let variable = if system.model().is_forced() { n - 1 } else { fastest };
        let (level, sense, turn) = (first[variable], pace(variable).signum(), system.lattice().turn(variable));
        let start = Return { sample: 1, time: orbit.time(0), state: first.to_vec(), spans: Vec::new() };
        let later = returns(orbit, &Section { variable, level, sense, turn });
        Self { system, orbit, returns: std::iter::once(start).chain(later).collect() }
    }

    pub fn len(&self) -> usize {
        self.returns.len()
    }

    /// Whether the time between two returns ever changes by more than a factor of 2, as in bursts.
    pub fn is_uneven(&self) -> bool {
        self.returns.windows(3).any(|r| !(0.5..2.0).contains(&((r[2].time - r[1].time) / (r[1].time - r[0].time))))
    }

    /// The stretches that end at return `last`, from the shortest on.
    pub fn recurrences(&self, last: usize) -> impl Iterator<Item = Recurrence> {
        let mut spans = vec![(f64::INFINITY, f64::NEG_INFINITY); self.system.dimension()];
        (1..=last.min(MOST_RETURNS)).map(move |count| {
            for (span, (low, high)) in spans.iter_mut().zip(&self.returns[last + 1 - count].spans) {
                *span = (span.0.min(*low), span.1.max(*high));
            }
            self.recurrence(last, count, spans.clone())
        })
    }

    fn recurrence(&self, last: usize, count: usize, spans: Vec<(f64, f64)>) -> Recurrence {
        let change = self.change(last, count);
        let is_fading =
            |&i: &usize| self.system.logarithms()[i].is_some() && spans[i].1 < FADING[0] && change[i] < -FADING[1];
        let fading: Vec<usize> = (0..spans.len()).filter(is_fading).collect();
        let counts = |i: usize| !fading.contains(&i) && self.system.lattice().turn(i).is_none();
        let widest = (0..spans.len()).filter(|&i| counts(i)).map(|i| spans[i].1 - spans[i].0).fold(0.0, f64::max);
        let swing = |i: usize| match self.system.lattice().turn(i) {
            _ if fading.contains(&i) => f64::INFINITY,
            turn => {
                (spans[i].1 - spans[i].0).min(turn.unwrap_or(f64::INFINITY)).max(LEAST_SWING * widest.clamp(1e-9, 2.0))
            }
        };
        let swings: Vec<f64> = (0..spans.len()).map(swing).collect();
        let miss = change.iter().zip(&swings).map(|(change, swing)| change.abs() / swing).fold(0.0, f64::max);
        let period = (self.returns[last].time - self.returns[last - count].time).abs();
        Recurrence { last, count, miss, period, fading, spans, swings }
    }

    /// Return `last` less the one `count` before it, but for whole turns.
    fn change(&self, last: usize, count: usize) -> Vec<f64> {
        let (now, before) = (&self.returns[last].state, &self.returns[last - count].state);
        let mut change = self.system.lattice().nearest_copy(now, before);
        add_scaled(&mut change, -1.0, before);
        // With delays the history is part of the state. The extremes of the lap stand for it.
        if self.system.lagged().is_some() {
            let laps = self.returns[last].spans.iter().zip(&self.returns[last - count].spans);
            for (i, (now, before)) in laps.enumerate().filter(|(i, _)| self.system.lattice().turn(*i).is_none()) {
                let changes = [change[i], now.0 - before.0, now.1 - before.1];
                change[i] = changes.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
            }
        }
        change
    }

    /// The same in units of the swings of `own`.
    fn relative_change(&self, own: &Recurrence, last: usize, count: usize) -> Vec<f64> {
        self.change(last, count).iter().zip(&own.swings).map(|(change, swing)| change / swing).collect()
    }

    /// Whether the latest `count` returns follow each other within a few steps. At the limit of its stability an
    /// explicit method swings to and fro like that around an equilibrium.
    pub fn is_chatter(&self, count: usize) -> bool {
        const MOST_STEPS: usize = 3;
        let latest = self.returns.rchunks_exact(count + 1).next();
        latest.is_some_and(|own| own[count].sample - own[0].sample < count * MOST_STEPS * SAMPLES_PER_STEP)
    }

    /// The miss of the stretch of as many returns that comes just before `own`.
    pub fn earlier_miss(&self, own: &Recurrence) -> Option<f64> {
        (own.last >= 2 * own.count).then(|| largest(&self.relative_change(own, own.last - own.count, own.count)))
    }

    /// Whether `own` and the stretch before it close, and take the same time, to within the share `miss`. Just after a
    /// strong contraction all returns look alike, and only their times tell them apart.
    pub fn repeats(&self, own: &Recurrence, miss: f64) -> bool {
        let time = |stretches: usize| self.returns[own.last - stretches * own.count].time;
        own.miss < miss
            && self.earlier_miss(own).is_some_and(|earlier| earlier < miss)
            && ((time(1) - time(2)).abs() / own.period - 1.0).abs() < miss
    }

    /// Whether the stretch of as many returns halfway along the orbit missed by more than `own`. On a torus it does not.
    pub fn is_closing_in(&self, own: &Recurrence) -> bool {
        let earlier = (own.last / 2..own.last / 2 + 3).filter(|&last| own.count <= last && last < own.last);
        earlier.into_iter().all(|last| own.miss < 0.9 * largest(&self.relative_change(own, last, own.count)))
    }

    /// The way that is left to the fixed point of the return map over `own`, if the returns creep there.
    pub fn drift(&self, own: &Recurrence) -> Option<Drift> {
        self.along_line(own).or_else(|| self.along_spiral(own))
    }

    /// Aitken's extrapolation, from returns that lie far enough apart to stand out from the noise.
    fn along_line(&self, own: &Recurrence) -> Option<Drift> {
        let periods = (own.last / own.count / 3).max(1);
        let stride = Some(periods * own.count).filter(|stride| own.last > 2 * stride)?;
        let [earlier, later] = [own.last - stride, own.last].map(|last| self.relative_change(own, last, stride));
        let latest = self.relative_change(own, own.last, own.count);
        let ratio = norm(&later) / norm(&earlier);
        let is_straight = cosine(&earlier, &later) > PARALLEL && cosine(&later, &latest) > PARALLEL.powi(4);
        (is_straight && largest(&later) > NOISE && SLOW.contains(&ratio.powf((periods as f64).recip()))).then(|| {
            let length = if ratio < 1.0 { largest(&later) * ratio / (1.0 - ratio) } else { f64::INFINITY };
            Drift { direction: later.iter().map(|entry| entry / largest(&later)).collect(), length }
        })
    }

    /// Minimal polynomial extrapolation of degree 2 (Cabay and Jackson, 1976). Differences that obey
    /// d2 + a d1 + b d0 = 0 have multipliers of modulus sqrt(b), and add up to a known rest.
    fn along_spiral(&self, own: &Recurrence) -> Option<Drift> {
        let difference = |back: usize| self.relative_change(own, own.last - back * own.count, own.count);
        let differences = (own.last > 4 * own.count).then(|| [0, 1, 2, 3].map(difference))?;
        let rest = |[d2, d1, d0]: [&Vec<f64>; 3]| {
            let determinant = dot(d1, d1) * dot(d0, d0) - dot(d0, d1).powi(2);
            let a = (dot(d2, d0) * dot(d0, d1) - dot(d2, d1) * dot(d0, d0)) / determinant;
            let b = (dot(d2, d1) * dot(d0, d1) - dot(d2, d0) * dot(d1, d1)) / determinant;
            let term = |i: usize| -((a + b) * d2[i] + b * d1[i]) / (1.0 + a + b);
            (a * a < 4.0 * b && (SLOW.start..0.995).contains(&b.sqrt()))
                .then(|| (0..d0.len()).map(term).collect::<Vec<_>>())
        };
        let [d3, d2, d1, d0] = &differences;
        let (now, mut disagreement) = (rest([d3, d2, d1])?, rest([d2, d1, d0])?);
        add_scaled(&mut disagreement, -1.0, d3);
        add_scaled(&mut disagreement, -1.0, &now);
        let length = largest(&now);
        (length > NOISE && norm(&disagreement) < AGREEMENT * norm(&now))
            .then(|| Drift { direction: now.iter().map(|entry| entry / length).collect(), length })
    }

    /// The last return of `own`, moved by `distance` along `direction`, both in units of its swings.
    pub fn moved(&self, own: &Recurrence, direction: &[f64], distance: f64) -> Vec<f64> {
        let mut state = self.returns[own.last].state.clone();
        for (i, x) in state.iter_mut().enumerate().filter(|(i, _)| !own.fading.contains(i)) {
            *x += distance * direction[i] * own.swings[i];
        }
        state
    }

    /// The orbit over `own` in the order of time, with its angles in their first turn.
    pub fn period(&self, own: &Recurrence) -> Trajectory {
        let (first, last) = (&self.returns[own.last - own.count], &self.returns[own.last]);
        let mut period = Trajectory::empty(first.state.len());
        period.push(first.time, &first.state);
        // A sample next to a return would make an interval of no length.
        let margin = 1e-9 * own.period;
        for sample in first.sample..last.sample {
            let time = self.orbit.time(sample);
            if (time - first.time).abs().min((time - last.time).abs()) > margin {
                period.push(time, self.orbit.state(sample));
            }
        }
        period.push(last.time, &last.state);
        let turns = self.system.lattice().between(&first.state, &vec![0.0; first.state.len()]);
        period.part(0, period.len() - 1).shifted(&turns)
    }
}

fn returns(orbit: &Trajectory, section: &Section) -> Vec<Return> {
    let (mut found, mut since) = (Vec::new(), 0);
    for sample in 1..orbit.len() {
        let [before, after] = [sample - 1, sample].map(|sample| orbit.state(sample)[section.variable]);
        if let Some(level) = section.passed(before, after) {
            let (time, state) = orbit.passage(sample, section.variable, level);
            let mut spans = orbit.extent_of(since..sample);
            // An angle that rotates has its extremes on the section.
            let ends = found.last().map(|earlier: &Return| &earlier.state).into_iter().chain([&state]);
            for (i, &x) in ends.flat_map(|end| end.iter().enumerate()) {
                spans[i] = (spans[i].0.min(x), spans[i].1.max(x));
            }
            found.push(Return { sample, time, state, spans });
            since = sample;
        }
    }
    found
}

fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |largest, entry| entry.abs().max(largest))
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    dot(a, b) / (norm(a) * norm(b))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The curve (r cos t, r sin t, z) over 12 turns.
    fn sampled(radius_and_height: impl Fn(f64) -> (f64, f64)) -> Trajectory {
        let mut orbit = Trajectory::empty(3);
        for t in (0..=1200).map(|k| f64::from(k) * TAU / 100.0) {
            let (r, z) = radius_and_height(t);
            orbit.push(t, &[r * t.cos(), r * t.sin(), z]);
        }
        orbit
    }

    #[test]
    fn a_doubled_cycle_closes_at_its_second_return() {
        let (system, orbit) = (System::for_test(&["a", "a", "a"], (0.0, 1.0)), sampled(|t| (1.0, (t / 2.0).cos())));
        let returns = Returns::of(&system, &orbit, 0..orbit.len());
        let closed = returns.recurrences(returns.len() - 1).find(|own| own.miss < 1e-6).unwrap();
        assert!((closed.period - 2.0 * TAU).abs() < 1e-6);
    }

    #[test]
    fn a_slow_approach_is_extrapolated_to_its_limit() {
        let system = System::for_test(&["a", "a", "a"], (0.0, 1.0));
        let orbit = sampled(|t| (1.0, 0.3 + 0.1 * (-t / 500.0).exp()));
        let returns = Returns::of(&system, &orbit, 0..orbit.len());
        let own = returns.recurrences(returns.len() - 1).next().unwrap();
        let Drift { direction, length } = returns.drift(&own).unwrap();
        assert!((returns.moved(&own, &direction, length)[2] - 0.3).abs() < 1e-6);
    }
}
