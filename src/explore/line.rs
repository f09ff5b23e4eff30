//! Every branch in one parameter, and the points of codimension 1 on them.

use super::horizon::ADVICE;
use super::line_starts::{self, SHARES};
use super::scheduler::{Rank, Scheduler};
use super::{Exploration, Survey, edges, surroundings};
use crate::audit::{Subject, attractors, counted, degree, ends, equilibria, images, stability};
use crate::branch::{BranchSet, SAME, Start, distance};
use crate::diagram::{Check, EndReason, Evidence, Kind, Verdict};
use crate::problems::{LinearisedEquilibrium, LocatedPoint, ParameterCondition, doubled};
use crate::search::{Known, OrbitSearch, connections};
use crate::system::System;

/// Branches are endless if so many rounds of sampling in a row each find new ones.
const MOST_ROUNDS: usize = 6;
/// A flow is stiff if one eigenvalue is so many times another.
const STIFF: f64 = 200.0;
/// Without a search, the orbit from the rough values is followed for so many returns.
const RETURNS: usize = 200;

pub(super) fn survey(survey: &Survey) -> Exploration {
    let (system, mut scheduler) = (survey.system(), Scheduler::new(survey));
    scheduler.ledger.lines = 1;
    if !system.model().is_forced() {
        follow_equilibria(survey, &mut scheduler);
    }
    if system.preserves_area() {
        let detail = "the flow preserves area, so it has no attractor, and its cycles and loops come in continua";
        scheduler.ledger.record([Evidence::new(Check::Attractors, Verdict::Beyond, detail)]);
    } else {
        scheduler.follows_cycles = needs_cycles(survey, &scheduler.set);
        follow_cycles(survey, &mut scheduler);
    }
    add_parameter_conditions(survey, &mut scheduler);
    let degenerate = scheduler.degenerate_starts();
    let mut found = scheduler.finish();
    edges::clear(survey, &degenerate, &mut found);
    found.ledger.record(stability::evidence(survey.setting(), &found.set));
    if survey.requested.shows(Kind::Cycle) && !found.ledger.is_cut_off {
        found.ledger.record(cascade(system, &found.set));
    }
    found
}

/// Follows the branches of equilibria, and mends them until their audits find no more.
fn follow_equilibria(survey: &Survey, scheduler: &mut Scheduler) {
    let (starts, singular) = line_starts::of_equilibria(survey, &mut scheduler.ledger);
    scheduler.follow(starts, Rank::Equilibria);
    if !survey.system().numerics.search {
        let detail = "not searched, since `search` is off";
        return scheduler.ledger.record(
            [Check::Equilibria, Check::Attractors].map(|check| Evidence::new(check, Verdict::Checked, detail)),
        );
    }
    audit_equilibria(scheduler);
    scheduler.ledger.record(line_starts::singular_equilibria(survey, &scheduler.set, &singular));
}

pub(super) fn audit_equilibria(scheduler: &mut Scheduler) {
    if !scheduler.may_go_on() {
        return;
    }
    let (mut audit, starts) = equilibria::Audit::by_intervals(scheduler.subject());
    scheduler.follow(starts, Rank::Equilibria);
    let reachable = |scheduler: &Scheduler| scheduler.set.branches.iter().filter(|branch| branch.is_reachable).count();
    for round in 1..=MOST_ROUNDS {
        let (known, starts) = (reachable(scheduler), audit.by_sampling(scheduler.subject()));
        scheduler.follow(starts, Rank::Equilibria);
        follow_images(scheduler);
        if reachable(scheduler) == known {
            break;
        } else if round == MOST_ROUNDS {
            scheduler.ledger.cut_off(&format!("its branches of equilibria seem endless; {ADVICE}"));
        }
    }
    mend_stability(scheduler, Rank::Equilibria);
    audit_degree(scheduler);
    if scheduler.may_go_on() {
        scheduler.ledger.record(audit.evidence(scheduler.subject()));
    }
}

/// Adds the images of the branches under the model's symmetries, and theirs.
fn follow_images(scheduler: &mut Scheduler) {
    for _ in 0..MOST_ROUNDS {
        let starts = images::starts(scheduler.subject());
        if starts.is_empty() {
            break;
        }
        scheduler.follow(starts, Rank::Equilibria);
    }
}

pub(super) fn audit_degree(scheduler: &mut Scheduler) {
    scheduler.follow(degree::starts(scheduler.subject()), Rank::Equilibria);
    if scheduler.may_go_on() {
        scheduler.ledger.record(degree::evidence(scheduler.subject()));
    }
}

/// Adds the special points that the branches lack, and follows what they send out.
pub(super) fn mend_stability(scheduler: &mut Scheduler, rank: Rank) {
    for (branch, located) in stability::mend(scheduler.survey.setting(), &mut scheduler.set) {
        log::debug!(
            "curve {branch} lacked a `{}` at {}",
            located.kind().name(),
            scheduler.survey.system().place(&located.point().parameters)
        );
        scheduler.send_out_from(branch, &located);
    }
    scheduler.follow(Vec::new(), rank);
}

/// Whether cycles are wanted, or must be followed to find the connections in which they end.
fn needs_cycles(survey: &Survey, set: &BranchSet) -> bool {
    let (system, requested) = (survey.system(), &survey.requested);
    if system.iterates().is_some() {
        return requested.shows(Kind::Cycle);
    }
    // In the plane, separatrices alone show every connection, unless it follows a canard.
    let lead_to_connections = || {
        requested.has_any(&Kind::CONNECTIONS)
            && (system.phase_dimension() > 2 || !system.numerics.search || is_stiff(system, set))
    };
    (system.phase_dimension() > 1 || system.lattice().turn(0).is_some())
        && (requested.shows(Kind::Cycle) || lead_to_connections())
}

/// Whether most equilibria have one rate far above another.
fn is_stiff(system: &System, set: &BranchSet) -> bool {
    let values = SHARES[3..6].iter().map(|&share| system.axes()[0].range.at(share));
    let all: Vec<LinearisedEquilibrium> = values.flat_map(|value| set.linearised_at(system, value)).collect();
    let has_gap = |at: &&LinearisedEquilibrium| {
        at.spectrum.values.iter().any(|value| value.norm() > STIFF * at.spectrum.signed_gap().abs())
    };
    2 * all.iter().filter(has_gap).count() > all.len()
}

/// The principal cycles, the attractors that they do not lead to, the connections, and then all other cycles.
fn follow_cycles(survey: &Survey, scheduler: &mut Scheduler) {
    let (system, searches) = (survey.system(), survey.system().numerics.search);
    let mut audit = None;
    if scheduler.follows_cycles {
        let starts = line_starts::of_given_cycles(survey, &mut scheduler.ledger);
        scheduler.follow_first(starts, Rank::PRINCIPAL);
        if searches {
            scheduler.follow(line_starts::of_unstable_cycles(survey), Rank::PRINCIPAL);
            visit_all(audit.insert(attractors::Audit::new(scheduler.subject(), scheduler.horizon.audit)), scheduler);
        } else if scheduler.set.branches.is_empty() {
            let mut search = OrbitSearch::new(&survey.scope, Known::nothing(&line_starts::nominal(survey)));
            search.follow(&survey.guess, 1.0, RETURNS);
            scheduler.follow(search.starts, Rank::PRINCIPAL);
        }
    } else if searches {
        let detail = "no orbit was followed, since no cycles are wanted or possible";
        scheduler.ledger.record([Evidence::new(Check::Attractors, Verdict::Checked, detail)]);
    }
    scheduler.follow(Vec::new(), Rank::Secondary(FIRST_ROUNDS));
    if system.iterates().is_none() && system.dimension() > 1 && system.lagged().is_none() {
        follow_connections(survey, scheduler);
    }
    scheduler.follow(Vec::new(), Rank::Unreachable);
    mend_stability(scheduler, Rank::Unreachable);
    if searches {
        scheduler.follow(ends::starts(scheduler.subject()), Rank::Unreachable);
    }
    if let Some(audit) = audit {
        close(audit, scheduler);
        follow_entering_cycles(survey, scheduler);
    }
}

/// Adds the cycles that enter a narrow window, while there is work left for unstable ones.
fn follow_entering_cycles(survey: &Survey, scheduler: &mut Scheduler) {
    if scheduler.may_go_on() && scheduler.has_allowance(Rank::Unreachable) {
        let starts = surroundings::entering_cycles(survey, scheduler.ledger.work);
        if !starts.is_empty() {
            scheduler.follow(starts, Rank::Unreachable);
            mend_stability(scheduler, Rank::Unreachable);
        }
    }
}

/// Unstable cycles have so many rounds before connections are sought, since most families end in one by then.
const FIRST_ROUNDS: usize = 4;

/// Visits each value that is due, and follows what is found there.
pub(super) fn visit_all(audit: &mut attractors::Audit, scheduler: &mut Scheduler) {
    let before = audit.work;
    while scheduler.may_go_on()
        && let Some(starts) = audit.visit(scheduler.subject())
    {
        if !starts.is_empty() {
            scheduler.follow(starts, Rank::PRINCIPAL);
        }
    }
    scheduler.ledger.work += audit.work - before;
    scheduler.audit_work += audit.work - before;
}

/// Visits the stretches that are new, gives the doubtful orbits a second try, and records the outcome.
pub(super) fn close(mut audit: attractors::Audit, scheduler: &mut Scheduler) {
    // A line whose slow cycles have used up their work is unfinished in any case.
    audit.finishes_grid = !scheduler.has_spent_slow_work();
    visit_all(&mut audit, scheduler);
    if !scheduler.may_go_on() {
        return;
    }
    scheduler.follow(audit.retry(scheduler.subject()), Rank::Unreachable);
    mend_stability(scheduler, Rank::Unreachable);
    let subject = Subject { setting: scheduler.survey.setting(), set: &scheduler.set };
    scheduler.ledger.record(audit.evidence(subject));
    (scheduler.ledger.irregularities, scheduler.ledger.orbits) = (audit.irregularities(subject), audit.orbits());
    log::debug!("the audit of attractors took {:.0} units, and the line {:.0}", audit.work, scheduler.ledger.work);
    if audit.is_cut_short() {
        let detail = format!(
            "the search for attractors reached the horizon after {}; a larger `horizon` follows more",
            counted(audit.orbits(), "orbit")
        );
        scheduler.ledger.record([Evidence::new(Check::Horizon, Verdict::Beyond, detail)]);
    }
}

/// Finds the connections between saddles, and follows the cycles beside them.
fn follow_connections(survey: &Survey, scheduler: &mut Scheduler) {
    let system = survey.system();
    line_starts::add_given_connections(survey, &mut scheduler.set, &mut scheduler.ledger);
    if system.numerics.search && survey.requested.has_any(&Kind::CONNECTIONS) && scheduler.may_go_on() {
        let allowed = scheduler.horizon.connections;
        let outcome =
            connections::search(system, &mut scheduler.set, &|work| work < allowed && !survey.progress.is_stopped());
        log::debug!("{} changes of fate of separatrices took {:.0} units", outcome.changes, outcome.work);
        scheduler.ledger.work += outcome.work;
        for saddle in &outcome.unsolved {
            let detail = format!(
                "the connection of saddles near {}: Newton's method does not converge",
                system.place(&saddle.parameters)
            );
            scheduler.ledger.record([survey.setting().fault(Check::Start, saddle, detail)]);
        }
        // In the plane only the error of the integration can tangle separatrices.
        if outcome.is_cut_short || (outcome.tangled > 0 && system.dimension() > 2) {
            let detail = "the search for connections reached the horizon, as separatrices change their fate too often; a larger `horizon` follows more";
            scheduler.ledger.record([Evidence::new(Check::Horizon, Verdict::Beyond, detail)]);
        }
    }
    if survey.requested.shows(Kind::Cycle) {
        let starts = scheduler.set.strays.iter().filter_map(|stray| Start::beside_loop(&survey.scope, stray)).collect();
        scheduler.follow(starts, Rank::PRINCIPAL);
    }
}

/// The entry for a period doubling whose doubled family is not in the diagram.
fn cascade(system: &System, set: &BranchSet) -> Option<Evidence> {
    let is_cut = |located: &&LocatedPoint| {
        located.kind() == Kind::PeriodDoubling && {
            let doubled = doubled(located.point());
            let mut ends = set.branches.iter().flat_map(|branch| branch.ends.iter().flatten());
            !ends.any(|end| end.reason == EndReason::PeriodDoubling && distance(system, &end.point, &doubled) < SAME)
        }
    };
    let parameters = &set.special_points().find(is_cut)?.point().parameters;
    let (depth, place) = (system.numerics.doublings, system.place(parameters));
    let detail = format!(
        "cascades are followed through {depth} doublings (`doublings`), and not close to a loop or beyond the horizon; one goes on at {place}"
    );
    Some(Evidence::new(Check::Horizon, Verdict::Beyond, detail).at(parameters))
}

/// Adds the points at which a condition on the parameters alone holds.
fn add_parameter_conditions(survey: &Survey, scheduler: &mut Scheduler) {
    let (system, conditions) = (survey.system(), survey.scope.watch.conditions.iter().enumerate());
    let parameters = system.parameters(&[system.axes()[0].range.at(SHARES[0])]);
    for (index, condition) in conditions.filter(|(_, condition)| !condition.equation.uses_variables()) {
        let (guess, unmarked) =
            (ParameterCondition::near(system, condition, index, &parameters), Survey { marks: &[], ..survey.clone() });
        let mut own = Scheduler::new(&unmarked);
        own.follow(vec![Start::held(guess)], Rank::Equilibria);
        let Exploration { set, mut ledger, .. } = own.finish();
        scheduler.set.strays.extend(set.special_points().filter(|located| located.kind() == Kind::Condition).cloned());
        ledger.revise(|entry| entry.detail = format!("the condition `{}`, in {}", condition.name, entry.detail));
        scheduler.ledger.absorb(ledger);
    }
}
