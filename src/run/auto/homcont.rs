//! `IPS = 9`: HomCont's constants and test functions, on the engine's connections.
//!
//! The engine chooses the time of an orbit from the tolerance. PAR(11) is only the window in which it is written.

use std::ops::RangeInclusive;

use num_complex::Complex;

use super::choices::Refusal;
use crate::branch::paced::{Goal, Station};
use crate::diagram::Kind;
use crate::interop::auto::{Constants, PERIOD, Solution};
use crate::linalg::power_of_two;
use crate::problems::{Ends, Label, Measures, Profile};

pub(super) const PROBLEM: i64 = 9;
/// Test function i goes to PAR(20 + i).
const BEFORE_TESTS: usize = 20;
/// The farthest point of an orbit lies at least this share of the window from its ends.
const OFF_CENTRE: f64 = 0.25;
/// A saddle has lost its hyperbolicity if the real part of an eigenvalue is this share of its modulus, or if a real one is the slowest.
const NEUTRAL: f64 = 1e-4;
/// The parameters of the tests for that.
const LOCAL_TESTS: RangeInclusive<usize> = 29..=30;

pub(super) fn goal(constants: &Constants, start: &Solution) -> Result<Goal, Refusal> {
    let own = &constants.homcont;
    let unsupported = |key: &'static str, what: &str| Err((key, format!("{what} is not supported")));
    if own.start == 3 {
        return unsupported("ISTART", "ISTART = 3, a start by homotopy,");
    } else if own.start < 0 {
        return unsupported("ISTART", "ISTART < 0, a switch to a loop of several laps,");
    } else if own.is_reversible {
        return unsupported("IREV", "a reversible system");
    } else if !start.profile.is_orbit() || start.parameters[PERIOD - 1] <= 0.0 {
        return Err(("IRS", "IPS = 9 starts from an orbit, with its time in PAR(11)".into()));
    }
    let label = |kind: Kind, index: usize| Some(Label { kind, index });
    let level = match (own.equilibrium, &own.fixed[..]) {
        (2, []) => label(Kind::SaddleNodeLoop, 0),
        (2, [15 | 16]) => label(Kind::NonCentralLoop, 0),
        (_, []) => None,
        (0 | 1, [1 | 4]) => label(Kind::NeutralLoop, 0),
        (0 | 1, &[test @ (2 | 3)]) => label(Kind::DoubleLeadingEigenvalue, 3 - test),
        (0 | 1, &[test @ (11 | 12)]) => label(Kind::OrbitFlip, 12 - test),
        (0 | 1, &[test @ (13 | 14)]) => label(Kind::InclinationFlip, 14 - test),
        _ => return Err(("IFIXED", "IFIXED may hold one of the tests 1 to 4 and 11 to 16".into())),
    };
    let ends = match own.equilibrium {
        0 | 1 => Ends::Saddle,
        -2 | -1 => Ends::TwoSaddles,
        2 => Ends::Fold([own.fixed != [16], own.fixed != [15]]),
        other => return unsupported("IEQUIB", &format!("IEQUIB = {other}")),
    };
    Ok(Goal::Connection { ends, level, is_cycle: start.problem == 2 || own.start == 4 })
}

/// The size of each variable on the first `orbit`. One that is round-off there takes the largest.
pub(super) fn scales(orbit: &Profile) -> Vec<f64> {
    const ROUND_OFF: f64 = 1e-7;
    let sizes: Vec<f64> = orbit.extent().into_iter().map(|(low, high)| low.abs().max(high.abs())).collect();
    let largest = sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    sizes.into_iter().map(|size| power_of_two(if size > ROUND_OFF * largest { size } else { largest })).collect()
}

/// The number of free parameters.
pub(super) fn freedom(constants: &Constants) -> usize {
    2 + constants.homcont.fixed.len()
}

/// Whether a label is asked for where a saddle loses its hyperbolicity, and the last `station` of a curve lies there.
pub(super) fn marks_end(constants: &Constants, station: &Station) -> bool {
    let mut marks = constants.marks.iter().chain(&constants.stopping_marks);
    let leading = station.connection.iter().flat_map(|own| &own.eigenvalues).filter_map(|side| side.first());
    let slowest = leading.min_by(|a, b| a.re.abs().total_cmp(&b.re.abs()));
    marks.any(|&(number, value)| LOCAL_TESTS.contains(&number) && value == 0.0)
        && slowest.is_some_and(|value| value.im == 0.0 || value.re.abs() < NEUTRAL * value.norm())
}

/// What a run writes into PAR besides its free parameters.
#[derive(Default)]
pub(super) struct Outputs {
    tests: Vec<usize>,
    /// The equilibria that it finds.
    equilibria: usize,
}

impl Outputs {
    pub fn new(constants: &Constants) -> Self {
        let equilibria = match constants.homcont.equilibrium {
            -2 => 2,
            1 | 2 => 1,
            _ => 0,
        };
        if constants.problem == PROBLEM {
            Self { tests: constants.homcont.tests.clone(), equilibria }
        } else {
            Self::default()
        }
    }

    pub fn is_test(&self, number: usize) -> bool {
        self.tests.iter().any(|test| BEFORE_TESTS + test == number)
    }

    /// A test that does not apply is NaN.
    pub fn write(&self, measures: &Measures, all: &mut Vec<f64>) {
        let coordinates = (PERIOD + 1..).zip(measures.equilibria[..self.equilibria].iter().flatten().copied());
        let tests =
            self.tests.iter().map(|&test| (BEFORE_TESTS + test, test_value(test, measures).unwrap_or(f64::NAN)));
        for (number, value) in coordinates.chain(tests) {
            all.resize(all.len().max(number), 0.0);
            all[number - 1] = value;
        }
    }
}

/// The test with this number in Champneys, Kuznetsov and Sandstede (1996). Those from 11 on have the same zeros as theirs.
fn test_value(test: usize, measures: &Measures) -> Option<f64> {
    let [unstable, stable] = &measures.eigenvalues;
    let real = |side: &[Complex<f64>], k: usize| side.get(k).map(|value| value.re);
    let discriminant = |side: &[Complex<f64>]| {
        let (a, b) = (side.first()?, side.get(1)?);
        Some(if a.im == 0.0 { (a.re - b.re).powi(2) } else { -(a.im - b.im).powi(2) })
    };
    let neutral = || Some(real(stable, 0)? + real(unstable, 0)?);
    match test {
        1 => neutral().filter(|_| stable[0].im == 0.0 && unstable[0].im == 0.0),
        2 => discriminant(stable),
        3 => discriminant(unstable),
        4 => neutral(),
        5 => Some(neutral()? + real(stable, 1)?),
        6 => Some(neutral()? + real(unstable, 1)?),
        7 => Some((real(stable, 0)? - real(stable, 2)?) * if stable[0].im == 0.0 { 1.0 } else { -1.0 }),
        8 => Some((real(unstable, 0)? - real(unstable, 2)?) * if unstable[0].im == 0.0 { 1.0 } else { -1.0 }),
        9 => real(stable, 0),
        10 => real(unstable, 0),
        11 | 12 => measures.orbit_flips[12 - test],
        13 | 14 => measures.inclination_flips[14 - test],
        15 | 16 => measures.central_parts[16 - test],
        _ => None,
    }
}

/// `station` with its orbit in a window of this `duration`: cut, or at rest before and after.
pub(super) fn in_window(station: &Station, duration: f64) -> Station {
    let (own, Some(measures)) = (&station.profile, &station.connection) else { return station.clone() };
    let distance = |k: usize, end: usize| {
        own.states[k].iter().zip(&measures.equilibria[end]).map(|(x, rest)| (x - rest).powi(2)).sum::<f64>()
    };
    let reach = |k: usize| distance(k, 0).min(distance(k, 1));
    let middle = own.times[(0..own.times.len()).max_by(|&a, &b| reach(a).total_cmp(&reach(b))).unwrap_or(0)];
    let (ratio, centre) = (measures.duration / duration, middle.clamp(OFF_CENTRE, 1.0 - OFF_CENTRE));

    // The intervals are spaced like its own, but for the outer two, which reach to the ends of the window.
    let mut breaks: Vec<f64> = own.breaks().iter().map(|t| centre + (t - middle) * ratio).collect();
    breaks.retain(|t| (0.0..=1.0).contains(t));
    let outer = usize::from(ratio < 1.0 && own.intervals() > 2);
    let inner = own.intervals() - 2 * outer;
    let node = |j: usize| match j {
        0 => 0.0,
        _ if j == own.intervals() => 1.0,
        _ if breaks.len() < 2 => j as f64 / own.intervals() as f64,
        _ => {
            let place = ((j - outer) * (breaks.len() - 1)) as f64 / inner as f64;
            let k = (place as usize).min(breaks.len() - 2);
            breaks[k] + (place - k as f64) * (breaks[k + 1] - breaks[k])
        }
    };
    let mut profile = Profile { degree: own.degree, ..Profile::default() };
    for sample in 0..own.times.len() {
        let (j, share) = (sample / own.degree, (sample % own.degree) as f64 / own.degree as f64);
        let t = if share > 0.0 { node(j) + share * (node(j + 1) - node(j)) } else { node(j) };
        let own_time = middle + (t - centre) / ratio;
        let (mut state, mut change) = (measures.equilibria[usize::from(t > centre)].clone(), own.changes[0].clone());
        if (0.0..=1.0).contains(&own_time) {
            own.interpolate(&own.states, own_time, &mut state);
        }
        own.interpolate(&own.changes, own_time.clamp(0.0, 1.0), &mut change);
        profile.times.push(t);
        profile.states.push(state);
        profile.changes.push(change);
    }
    Station { moments: profile.moments(), profile, ..station.clone() }
}
