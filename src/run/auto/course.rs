//! The course of a run: its window, its marks, and its branches in AUTO's order.

use super::homcont;
use super::ledger::Ledger;
use super::orbit;
use super::plan::Plan;
use super::scribe::{Gate, Scribe};
use crate::branch::paced::{Branches, Departure, Goal, Itinerary, Mark, Occasion, Station};
use crate::diagram::{EndReason, Kind};
use crate::explore::{Request, paced_branches, paced_solutions};
use crate::interop::auto::{Measure, PERIOD};
use crate::system::{Bounds, Numerics, Quantity};

pub(super) fn follow(plan: &Plan) -> Ledger {
    let mut ledger = Ledger { notes: plan.notes.clone(), ..Ledger::default() };
    let branches = match (plan.constants.problem, &plan.conditions) {
        (-2, _) => {
            let (marks, gates) = gates(plan);
            let mut scribe =
                Scribe::new(plan, &gates, &mut ledger, plan.first_branch(), plan.start.solution.label == 0);
            orbit::follow(plan, &marks, &mut |occasion, station| scribe.visit(occasion, station));
            scribe.finish(0);
            return ledger;
        }
        (_, Some(conditions)) => Ok(paced_solutions(&request(plan), conditions.clone())),
        (homcont::PROBLEM, _) => paced_branches(&request(plan), Some(homcont::scales(&plan.start.solution.profile))),
        _ => paced_branches(&request(plan), None),
    };
    let branches = match branches {
        Ok(branches) => branches,
        Err(reason) => return Ledger { unfinished: vec![format!("the whole run: {reason}")], ..ledger },
    };
    ledger.notes.extend(branches.notes.iter().cloned());
    let (sense, first) = (plan.constants.step.signum(), plan.first_branch());
    let mut course = Course { plan, branches, gates: gates(plan), ledger };
    course.branch(first, &plan.departure(&plan.start.solution, plan.goal, sense));

    // MXBF: switch at the branch points of equilibria or of Hopf points, in the order in which they were found.
    let switches = if matches!(plan.curve, Kind::Equilibrium | Kind::Hopf) { plan.constants.max_switches } else { 0 };
    let other = if plan.curve == Kind::Hopf { Goal::OtherHopfCurve } else { Goal::Other };
    let mut next = first.max(plan.start.last_numbers.0);
    for position in 0..switches.unsigned_abs() as usize {
        let mut found = course.ledger.solutions.iter().filter(|found| found.code.name() == "BP");
        let Some(from) = found.nth(position).cloned() else { break };
        next += 1;
        for sense in [sense, -sense].into_iter().take(if switches > 0 { 2 } else { 1 }) {
            course.branch(next, &plan.departure(&from, other, sense));
        }
    }
    course.ledger
}

fn request(plan: &Plan) -> Request {
    let (start, max_step) = (&plan.start.solution, plan.pace().max_step);
    // The window only says what a long way is: some tens of AUTO's steps, or a few times the value.
    let window = |&number: &usize| {
        let (value, (low, high)) = (start.parameters[number - 1], plan.constants.parameter_bounds);
        let bounded = if number == plan.constants.free[0] && low < high { high - low } else { f64::INFINITY };
        let width = (50.0 * max_step).clamp(0.1 * value.abs(), 1e6 * value.abs().max(1.0)).min(bounded);
        let (near, far) = (value, value + width.copysign(value));
        let is_zero = value.abs() < 1e-6 * width;
        let [low, high] = if is_zero { [-0.5 * width, 0.5 * width] } else { [near.min(far), near.max(far)] };
        (plan.outputs.position(number), Bounds { low, high })
    };
    let size = |(low, high): (f64, f64)| if high.abs() > low.abs() { high } else { low };
    // What is round-off next to a step says nothing about a variable's scale.
    let guess = start.profile.extent().into_iter().map(size).map(|x| if x.abs() < 1e-9 * max_step { 0.0 } else { x });
    Request {
        unknown_ranges: Vec::new(),
        model: plan.model.clone(),
        parameters: plan.outputs.of_model(&start.parameters),
        guess: guess.collect(),
        free: plan.free.iter().map(window).collect(),
        variable_ranges: vec![None; plan.constants.dimension],
        find: None,
        also: Default::default(),
        marks: Vec::new(),
        conditions: Vec::new(),
        starts: Vec::new(),
        zooms: Vec::new(),
        numerics: Numerics::default(),
    }
}

/// `UZR`, `UZSTOP` and the bounds, in the order in which those at one place are met.
fn gates(plan: &Plan) -> (Vec<Mark<'_>>, Vec<Gate>) {
    let constants = &plan.constants;
    let mark = |number: usize, value: f64| match number {
        PERIOD if constants.problem == 2 => Some(Mark::Value(Quantity::Period, value)),
        _ if plan.free.contains(&number) => {
            Some(Mark::Value(Quantity::Parameter(plan.outputs.position(number)), value))
        }
        _ if plan.outputs.is_measured(number) || (number == PERIOD && plan.curve == Kind::Hopf) => {
            let all = |station: &Station| plan.outputs.at(station, &plan.start.solution.parameters);
            Some(Mark::Zero(Box::new(move |station| all(station)[number - 1] - value)))
        }
        _ => None,
    };
    let finite = |(low, high): (f64, f64)| [low, high].into_iter().filter(|bound| bound.abs() < 1e100);
    let labels =
        constants.marks.iter().filter(|own| plan.detects(Kind::Mark) && !constants.stopping_marks.contains(own));
    let values = (labels.map(|&(number, value)| (number, value, Gate::Label)))
        .chain(constants.stopping_marks.iter().map(|&(number, value)| (number, value, Gate::LabelAndStop)))
        .chain(finite(constants.parameter_bounds).map(|bound| (constants.free[0], bound, Gate::Bound)));
    let (low, high) = constants.measure_bounds;
    // A branch may run along a bound, as the norm of the origin does along A0 = 0.
    let measures = finite((low - 1e-12, high + 1e-12)).map(|bound| {
        let excess = move |station: &Station| Measure::principal(constants, &station.point, &station.moments) - bound;
        (Mark::Zero(Box::new(excess)), Gate::Bound)
    });
    values.filter_map(|(number, value, gate)| Some((mark(number, value)?, gate))).chain(measures).unzip()
}

struct Course<'a> {
    plan: &'a Plan,
    branches: Branches,
    gates: (Vec<Mark<'a>>, Vec<Gate>),
    ledger: Ledger,
}

impl Course<'_> {
    fn branch(&mut self, number: usize, departure: &Departure) {
        let (plan, (marks, gates)) = (self.plan, &self.gates);
        let period = |mark: &Mark| if let Mark::Value(Quantity::Period, period) = mark { *period } else { 0.0 };
        let itinerary = Itinerary {
            pace: &plan.pace(),
            marks,
            wants: &|kind| plan.detects(kind),
            least_period: marks.iter().map(period).fold(0.0, f64::max),
        };
        let is_fresh = plan.start.solution.label == 0 && self.ledger.branches.is_empty();
        let earlier = self.ledger.solutions.len();
        let follow = |branches: &Branches| {
            let (mut ledger, mut has_landed) = (Ledger::default(), false);
            let mut scribe = Scribe::new(plan, gates, &mut ledger, number, is_fresh);
            let outcome = branches.follow(departure, &itinerary, &mut |occasion, station| {
                has_landed = occasion == Occasion::End(EndReason::BranchPoint) && plan.curve == Kind::Cycle;
                scribe.visit(occasion, station)
            });
            match outcome {
                Ok(()) => scribe.finish(earlier),
                Err(failure) => ledger.unfinished.push(format!("branch {number} has no first solution: {failure}")),
            }
            (ledger, has_landed)
        };
        // In logarithms, cycles end where they land in an invariant plane. AUTO's go on through it.
        let (ledger, has_landed) = follow(&self.branches);
        self.ledger.append(if has_landed { follow(&self.branches.across_planes()).0 } else { ledger });
    }
}
