//! `IPS = -2`: an orbit, as a branch whose parameter is the time.

use std::ops::ControlFlow;

use super::plan::Plan;
use crate::branch::paced::{Mark, Occasion, Station, Visitor};
use crate::continuation::find_root;
use crate::diagram::{EndReason, Point};
use crate::interop::auto::TIME;
use crate::problems::Profile;
use crate::simulation::{self, Ending, Precision, Stretch};
use crate::system::Quantity;

/// AUTO takes implicit Euler steps. These rows lie on the true orbit.
const PRECISION: Precision = Precision { tolerance: 1e-10, max_steps: 10_000_000 };

/// Shows `visit` the rows of the orbit, which are the plan's steps apart in the state and the time together.
pub(super) fn follow(plan: &Plan, marks: &[Mark], visit: Visitor) {
    let (start, pace, clock) = (&plan.start.solution, plan.pace(), plan.outputs.position(TIME));
    let (parameters, sense) = (plan.outputs.of_model(&start.parameters), plan.constants.step.signum());
    let field = plan.model.field(&parameters, &[], &[]);
    let station = |time: f64, state: &[f64]| {
        let mut rates = state.to_vec();
        field.eval(state, &parameters, &mut rates);
        let speed = rates.iter().fold(1.0, |speed: f64, rate| speed.hypot(*rate));
        let profile = Profile::stationary(state.to_vec(), Some(rates.iter().map(|rate| rate / speed).collect()));
        let mut point = Point { parameters: parameters.clone(), state: state.to_vec(), ..Point::default() };
        point.parameters[clock] = time;
        Station { point, moments: profile.moments(), profile, slopes: vec![speed.recip()], ..Station::default() }
    };
    let mut last = station(parameters[clock], &start.profile.states[0]);
    if visit(Occasion::Start, last.clone()).is_break() {
        return;
    }
    let (time, state) = (parameters[clock], last.point.state.clone());
    let (mut shown, mut due) = (1, time + sense * pace.step_after(1) * last.slopes[0]);
    let mut observer = |stretch: &Stretch| {
        let at = |time: f64| {
            let mut state = stretch.state.to_vec();
            (stretch.interpolate)(time, &mut state);
            station(time, &state)
        };
        let mut stops = crossings(marks, &at, [stretch.start, stretch.end], clock);
        stops.sort_by(|a, b| (sense * b.0).total_cmp(&(sense * a.0)));
        loop {
            let (time, occasion) =
                stops.pop_if(|(time, _)| sense * (*time - due) <= 0.0).unwrap_or((due, Occasion::Step));
            if sense * (time - stretch.end) > 0.0 {
                return ControlFlow::Continue(());
            }
            (last, shown) = (at(time), shown + 1);
            due = time + sense * pace.step_after(shown) * last.slopes[0];
            visit(occasion, last.clone())?;
        }
    };
    match simulation::follow(&plan.model, &parameters, (time, &state), sense * f64::INFINITY, PRECISION, &mut observer)
    {
        Ending::Stopped => {}
        Ending::Domain => drop(visit(Occasion::End(EndReason::Domain), last)),
        Ending::BlowUp => drop(visit(Occasion::End(EndReason::Unbounded), last)),
        _ => drop(visit(Occasion::End(EndReason::NoConvergence), last)),
    }
}

/// The times after the first of `ends`, and up to the second, at which the orbit meets a mark.
fn crossings(marks: &[Mark], at: &dyn Fn(f64) -> Station, ends: [f64; 2], clock: usize) -> Vec<(f64, Occasion)> {
    let crossing = |mark: &Mark| match mark {
        Mark::Value(quantity, value) => (*quantity == Quantity::Parameter(clock)
            && *value != ends[0]
            && (ends[0] - value) * (ends[1] - value) <= 0.0)
            .then_some(*value),
        Mark::Zero(function) => {
            let [before, after] = ends.map(|time| function(&at(time)));
            let (low, high) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            (before * after < 0.0)
                .then(|| find_root(low, high, 1e-12 * (high - low), |time| Ok(function(&at(time)))).ok())?
        }
    };
    marks.iter().enumerate().filter_map(|(index, mark)| Some((crossing(mark)?, Occasion::Mark(index)))).collect()
}
