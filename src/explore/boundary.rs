//! The diagram of a boundary-value problem: its branches in one parameter, and their folds and branch points in two.

use rayon::prelude::*;

use super::line_starts::SHARES;
use super::scheduler::{Rank, Scheduler};
use super::slices::{self, Crossed, INSET, Slice};
use super::{Exploration, Progress, Request, Survey, UserStart};
use crate::audit::counted;
use crate::branch::{Start, is_inside};
use crate::diagram::{Case, Check, Evidence, Point, Verdict};
use crate::model::BoundaryProblem;
use crate::search::profiles::{self, Wave};
use crate::system::Quantity;

/// The first guesses are tried at so many values of the parameter, besides the model's own. A slice takes fewer.
const SAMPLED_VALUES: [usize; 2] = [5, 3];

/// Computes the diagram of the standard form, and gives it in the user's terms.
pub(super) fn explore(request: &Request, problem: &BoundaryProblem, progress: &dyn Progress) -> Case {
    let (n, mut standard) = (request.model.dimension(), request.clone());
    standard.model = problem.flow.clone();
    standard.guess.extend(problem.unknown.iter().map(|&k| request.parameters[k]));
    standard.guess.resize(problem.flow.dimension(), problem.interval[1]);
    standard.variable_ranges.extend(&request.unknown_ranges);
    standard.variable_ranges.resize(problem.flow.dimension(), None);
    for (quantity, _) in &mut standard.marks {
        let position = problem.unknown.iter().position(|&k| *quantity == Quantity::Parameter(k));
        *quantity = position.map_or(*quantity, |j| Quantity::Variable(n + j));
    }
    for start in &mut standard.starts {
        if let UserStart::Solution { parameters, state, .. } = start {
            state.extend(problem.unknown.iter().map(|&k| parameters[k]));
            state.resize(problem.flow.dimension(), problem.interval[1]);
        }
    }
    let mut case = super::explore(&standard, progress);

    let restore = |point: &mut Point| {
        problem.unknown.iter().zip(&point.state[n..]).for_each(|(&k, &value)| point.parameters[k] = value);
        point.state.truncate(n);
        point.extent.truncate(n);
    };
    case.curves.iter_mut().flat_map(|curve| &mut curve.points).for_each(restore);
    let [first, last] = problem.interval;
    for special in &mut case.points {
        restore(&mut special.point);
        if let Some(orbit) = &mut special.orbit {
            orbit.times.iter_mut().for_each(|t| *t = first + *t * (last - first));
            orbit.states.iter_mut().for_each(|state| state.truncate(n));
        }
    }
    case
}

/// The survey of a standard form.
pub(super) fn survey(survey: &Survey) -> Exploration {
    let mut scheduler = Scheduler::new(survey);
    match survey.system().axes().len() {
        1 => follow_solutions(survey, &mut scheduler),
        _ => follow_bifurcations(survey, &mut scheduler),
    }
    scheduler.finish()
}

/// Follows the branches through the user's starts, and through what Newton's method reaches from many first guesses.
fn follow_solutions(survey: &Survey, scheduler: &mut Scheduler) {
    let (system, axis) = (survey.system(), &survey.system().axes()[0]);
    let mut solved = 0;
    scheduler.ledger.lines = 1;
    for start in &survey.request.starts {
        let UserStart::Solution { parameters, state, profile } = start else { continue };
        // On a slice the start serves as one more guess.
        let parameters = system.parameters(&[parameters[axis.index]]);
        let start = Start::held(profiles::given(system, &parameters, state, profile));
        if !survey.is_slice() || (start.solve)().is_ok() {
            solved += 1;
            scheduler.follow(vec![start.by_user()], Rank::Equilibria);
        }
    }
    let own = survey.request.parameters[axis.index];
    let shares = &SHARES[..if system.numerics.search { SAMPLED_VALUES[usize::from(survey.is_slice())] } else { 0 }];
    let values =
        [own.clamp(axis.range.low, axis.range.high)].into_iter().chain(shares.iter().map(|&s| axis.range.at(s)));
    let values: Vec<f64> = values.collect();
    // The rough values come first everywhere, so that their branch is the first curve.
    let waves = profiles::waves().take(if system.numerics.search { usize::MAX } else { 1 });
    let guesses: Vec<(Wave, f64)> = waves.flat_map(|wave| values.iter().map(move |&value| (wave, value))).collect();
    let settle = |(wave, value): &(Wave, f64)| {
        let guess = wave.around(system, &system.parameters(&[*value]), &survey.request.guess);
        guess.settle_held().ok()
    };
    let found: Vec<_> = guesses.par_iter().filter(|_| !survey.progress.is_stopped()).filter_map(settle).collect();
    solved += found.len();
    for first in found.into_iter().filter(|first| is_inside(system, &first.point())) {
        scheduler.follow(vec![Start::solved(first)], Rank::Equilibria);
    }
    if !scheduler.may_go_on() {
        return;
    }
    let tried = format!("{} first guesses at {} of the parameter", guesses.len(), counted(values.len(), "value"));
    scheduler.ledger.record([match solved == 0 && !survey.is_slice() {
        true => {
            let detail = format!(
                "the solutions: none was reached from {tried}; if there is one, give a `Solution` under `starts`"
            );
            Evidence::new(Check::Equilibria, Verdict::Open, detail)
        }
        false => Evidence::new(Check::Equilibria, Verdict::Checked, format!("solutions were sampled from {tried}")),
    }]);
}

/// Follows the curves through the folds and branch points on lines across the window.
fn follow_bifurcations(survey: &Survey, scheduler: &mut Scheduler) {
    let (system, mut lines) = (survey.system(), Vec::new());
    for (fixed, axis) in system.axes().iter().enumerate().rev() {
        let count = system.numerics.slices.max(2);
        let shares = (0..count).map(|k| INSET + (1.0 - 2.0 * INSET) * k as f64 / (count - 1) as f64);
        let own = Some(survey.request.parameters[axis.index]).filter(|&value| axis.range.excess(value) < 0.0);
        lines.extend(
            own.into_iter().chain(shares.map(|share| axis.range.at(share))).map(|value| Slice { fixed, value }),
        );
    }
    let crossed = slices::search(scheduler, survey, &lines, &mut Vec::new());
    let through = |Crossed { located, fixed, .. }| Start::through(&survey.scope, located, fixed);
    scheduler.follow(crossed.into_iter().map(through).collect(), Rank::Equilibria);
    scheduler.ledger.record([match scheduler.ledger.has_followed() {
        true => Evidence::new(Check::Equilibria, Verdict::Checked, format!("solutions were sampled on {} across the window", counted(lines.len(), "line"))),
        false => Evidence::new(Check::Equilibria, Verdict::Open, "the solutions: none was reached on any line across the window; if there is one, give a `Solution` under `starts`"),
    }]);
}
