//! One orbit of an autonomous flow, followed piece by piece through its switches.

use std::ops::ControlFlow;

use super::chart::{Chart, DelayedChart};
use super::crossing::first_change;
use super::switching::{Switching, rates};
use crate::integration::{Accuracy, Past, Step, Stop, integrate, resume_delayed};
use crate::linalg::all_finite;
use crate::model::{Model, Side};

/// An orbit has blown up once a variable passes this.
pub(super) const HUGE: f64 = 1e150;
/// The share of the time so far in which a jump of a stiff orbit is over.
const LEAP: f64 = 1e-8;
/// An orbit that needs more steps than this in that time is caught at a pole.
const MOST_LEAP_STEPS: usize = 10_000;
/// So many switches in a row that take no time to speak of are an accumulation.
const MOST_INSTANT_SWITCHES: usize = 100;

/// How closely and how far an orbit is followed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Precision {
    /// The error of a step, relative to the size of each variable.
    pub tolerance: f64,
    pub max_steps: usize,
}

/// Why an orbit ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Reached,
    /// The observer asked for it.
    Stopped,
    /// This variable fell to 0, where the equations end.
    Extinction(usize),
    BlowUp,
    /// The equations have no value any further.
    Domain,
    /// The steps have shrunk to nothing, although the equations have values.
    Stalled,
    StepLimit,
    /// Switches accumulate, or the orbit slides on two surfaces at once.
    Chatter,
    /// The constraints have no solution near its start.
    Inconsistent,
}

impl Ending {
    /// Whether the orbit may go on, but could not be followed.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Stalled | Self::StepLimit | Self::Chatter | Self::Inconsistent)
    }
}

/// One step of an orbit, which lies within one smooth piece.
pub(crate) struct Stretch<'a> {
    /// Later than `end` when time runs backward.
    pub start: f64,
    pub end: f64,
    /// The state at the end.
    pub state: &'a [f64],
    pub is_sliding: bool,
    /// Writes the state at a time between the start and the end.
    pub interpolate: &'a dyn Fn(f64, &mut [f64]),
}

/// Follows x(t0) = x0 towards `t1`, which may lie before `t0` and may be infinite.
/// The model must not use the time `t`. The observer sees every step in order.
pub(crate) fn follow(
    model: &Model,
    p: &[f64],
    start: (f64, &[f64]),
    t1: f64,
    precision: Precision,
    observer: &mut dyn FnMut(&Stretch) -> ControlFlow<()>,
) -> Ending {
    follow_with_past(model, p, None, start, t1, precision, observer)
}

/// As [`follow`]. With a `past`, the model's last variables are its delayed values, and time runs forward.
pub(super) fn follow_with_past(
    model: &Model,
    p: &[f64],
    mut past: Option<&mut Past>,
    (t0, x0): (f64, &[f64]),
    t1: f64,
    precision: Precision,
    observer: &mut dyn FnMut(&Stretch) -> ControlFlow<()>,
) -> Ending {
    let lags = past.as_ref().map_or(Vec::new(), |past| past.lags.clone());
    let n = x0.len() - lags.len();
    let switching = Switching { model, p, direction: (t1 - t0).signum(), present: n };
    let (mut t, mut x, mut sides) = (t0, x0.to_vec(), switching.sides_at(x0));
    let mut peaks: Vec<f64> = x0.iter().map(|x| x.abs()).collect();
    // A variable that starts at 0 has no size yet, so it starts with one that is surely too small.
    let least = peaks.iter().copied().filter(|&peak| peak > 0.0).reduce(f64::min);
    let least = least.map_or(1e-30, |least| (1e-4 * least).max(1e-100));
    let (mut steps, mut instant_switches) = (0, 0);
    let (mut probe, mut last_leap) = (x.clone(), None);

    while steps < precision.max_steps {
        let piece = model.piece(&sides);
        let sizes: Vec<f64> = peaks.iter().map(|&peak| if peak > 0.0 { peak.max(1e-200) } else { least }).collect();
        let mut chart = Chart::new(&piece.motion, p, &x[..n], &sizes);
        chart.stiff_start = last_leap.take();
        let floors: Vec<f64> = piece.guards.iter().map(|(_, guard)| switching.floor(guard, &x)).collect();
        let Precision { tolerance, max_steps } = precision;
        let accuracy = Accuracy { relative: tolerance, absolute: tolerance, max_steps: max_steps - steps };
        let (entered, mut crossed, mut ending) = (t, None, None);

        let first = chart.coordinates(&x[..n]);
        let mut on_step = |step: &Step, past: Option<&Past>| {
            let interpolate = |t: f64, out: &mut [f64]| {
                if t == step.end() {
                    out[..n].copy_from_slice(step.state());
                } else {
                    step.interpolate(t, &mut out[..n]);
                }
                chart.restore(&mut out[..n]);
                if let Some(past) = past {
                    past.complete(t, 0.5 * (step.start() + step.end()), out);
                }
            };
            t = step.end();
            for (index, ((_, guard), floor)) in piece.guards.iter().zip(&floors).enumerate() {
                let mut excess = |t| {
                    interpolate(t, &mut probe);
                    floor - guard.eval(&probe, p)
                };
                if let Some(time) = first_change(step.start(), t, false, &mut excess) {
                    (t, crossed) = (time, Some(index));
                }
            }
            let mut excess = |t| {
                interpolate(t, &mut x);
                largest(&x) - HUGE
            };
            if excess(t) > 0.0 {
                t = first_change(step.start(), t, false, &mut excess).unwrap_or(t);
                ending = Some(Ending::BlowUp);
            }
            interpolate(t, &mut x);
            peaks.iter_mut().zip(&x).for_each(|(peak, x)| *peak = peak.max(x.abs()));
            steps += 1;
            let is_sliding = sides.contains(&Side::Sliding);
            if observer(&Stretch { start: step.start(), end: t, state: &x, is_sliding, interpolate: &interpolate })
                .is_break()
            {
                ending = Some(Ending::Stopped);
            }
            match ending.is_some() || crossed.is_some() || chart.is_outgrown(step.state()) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        };
        let stop = match past.as_deref_mut() {
            None => integrate(&chart, entered, &first, t1, &accuracy, &mut |step| on_step(step, None)),
            Some(past) => {
                let flow = DelayedChart { chart: &chart, lags: &lags };
                resume_delayed(&flow, past, (entered, &first), t1, &accuracy, &mut |step, past| {
                    on_step(step, Some(past))
                })
            }
        };

        match (ending, stop, crossed) {
            (Some(ending), ..) => return ending,
            (_, Stop::Reached, _) => return Ending::Reached,
            _ if t == t1 => return Ending::Reached,
            (_, Stop::StepLimit, _) => return Ending::StepLimit,
            (_, Stop::Observer, None) => continue,
            (_, Stop::Observer, Some(guard)) => match switching.after(&piece, guard, &x) {
                Some(next) => sides = next,
                None => return Ending::Chatter,
            },
            (_, Stop::Failed, _) => {
                let span = (t - t0).abs().min((t1 - t).abs());
                chart.stiff_start = None;
                let over_a_layer = || {
                    let time = switching.direction * LEAP * span;
                    let landing = leap(&chart, &x[..n], time, &accuracy, &mut steps)?;
                    last_leap = Some(time);
                    (switching.sides_at(&landing) == switching.sides_at(&x)).then_some((time, landing))
                };
                let onward = switching.hop(&sides, &x, span).or_else(|| lags.is_empty().then(over_a_layer)?);
                let Some((time, landing)) = onward else {
                    return failure(x0, &x, &peaks, t - t0, &switching, &piece.motion);
                };
                let interpolate = |at: f64, out: &mut [f64]| {
                    let share = if at == t + time { 1.0 } else { (at - t) / time };
                    (0..x.len()).for_each(|i| out[i] = (1.0 - share) * x[i] + share * landing[i]);
                };
                let (end, is_sliding) = (t + time, sides.contains(&Side::Sliding));
                if end != t
                    && observer(&Stretch { start: t, end, state: &landing, is_sliding, interpolate: &interpolate })
                        .is_break()
                {
                    return Ending::Stopped;
                }
                (t, sides, x) = (end, switching.sides_at(&landing), landing);
            }
        }
        if let Some(past) = &mut past {
            past.break_at(t);
        }
        instant_switches = if (t - entered).abs() <= 1e-9 * (t - t0).abs() { instant_switches + 1 } else { 0 };
        if instant_switches > MOST_INSTANT_SWITCHES {
            return Ending::Chatter;
        }
    }
    Ending::StepLimit
}

pub(super) fn largest(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| x.abs().max(largest))
}

/// The state a short `time` after `x`. Counted from 0, that time holds steps which the orbit's own would lose in
/// rounding, as in the jump of a relaxation oscillation.
fn leap(chart: &Chart, x: &[f64], time: f64, accuracy: &Accuracy, steps: &mut usize) -> Option<Vec<f64>> {
    let mut landing = chart.coordinates(x);
    let accuracy = Accuracy { max_steps: accuracy.max_steps.min(MOST_LEAP_STEPS), ..*accuracy };
    let stop = integrate(chart, 0.0, &landing.clone(), time, &accuracy, &mut |step| {
        landing.copy_from_slice(step.state());
        *steps += 1;
        if chart.is_outgrown(step.state()) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    chart.restore(&mut landing);
    (stop == Stop::Reached && time != 0.0 && largest(&landing) < HUGE).then_some(landing)
}

/// Why an orbit from `x0` cannot go on from `x` under `motion`. The `peaks` are the greatest sizes that it has had.
fn failure(x0: &[f64], x: &[f64], peaks: &[f64], elapsed: f64, switching: &Switching, motion: &Model) -> Ending {
    let (n, rates_at) = (switching.present, |x: &[f64]| rates(motion, x, switching.p));
    let rates = rates_at(x);
    let is_soaring = |i: usize| {
        x[i].abs() > (10.0 * x0[i].abs()).max(0.5 * peaks[i]) && (rates[i] * elapsed).abs() > 1e6 * x[i].abs()
    };
    if (0..n).any(is_soaring) {
        return Ending::BlowUp;
    }
    let fallen = (0..n).filter(|&i| x0[i] > 0.0).map(|i| (i, x[i].abs() / peaks[i]));
    let lowest = fallen.filter(|(_, ratio)| *ratio < 1e-7).min_by(|a, b| a.1.total_cmp(&b.1));
    let is_at_an_edge = |i: usize| {
        [-1e-6, 1e-6].into_iter().any(|share| {
            let mut beside = x.to_vec();
            beside[i] += share * peaks[i].max(f64::MIN_POSITIVE);
            !all_finite(&rates_at(&beside))
        })
    };
    match lowest {
        Some((i, _)) => Ending::Extinction(i),
        None if !all_finite(&rates) || (0..x.len()).any(is_at_an_edge) => Ending::Domain,
        None => Ending::Stalled,
    }
}
