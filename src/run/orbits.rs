//! Computes simulations, optimisations and linearisations, and has them reported.

use rayon::prelude::*;

use crate::report::{self, Exhibit};
use crate::simulation::{OptimalDerivative, Search};
use crate::study::{LinearisationPlan, SimulationPlan};

pub(super) fn simulate(plan: &SimulationPlan) -> Exhibit {
    let orbits = plan.courses.par_iter().map(|course| (course, course.trace(&course.parameters, plan.schedule)));
    report::simulation(&orbits.collect::<Vec<_>>(), &plan.graph)
}

pub(super) fn optimise(search: &Search) -> Exhibit {
    let (trials, best) = search.run();
    let best = best.map(|i| (&trials[i], search.course.trace(&trials[i].parameters, search.schedule)));
    report::optimisation(search, &trials, best)
}

pub(super) fn linearise(plan: &LinearisationPlan) -> Exhibit {
    let LinearisationPlan { model, course, centre, schedule, figure } = plan;
    match OptimalDerivative::new(model, &course.parameters, &course.start[..course.clock], centre, schedule.until) {
        Ok(fit) => report::linearisation(course, &course.trace(&course.parameters, *schedule), &fit, figure),
        Err(reason) => Exhibit { unfinished: vec![format!("the optimal derivative: {reason}")], ..Exhibit::default() },
    }
}
