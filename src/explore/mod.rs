//! Decides what to continue next, and keeps the ledger from which a diagram's status follows.
//!
//! A `line` survey finds every branch in one parameter. A `plane` survey runs such surveys along
//! slices of its window, and follows the curves through the points that they find. A `space`
//! survey does the same with planes. A `boundary` survey does the first two for a boundary-value problem.

mod assemble;
mod boundary;
mod constrained;
mod crossings;
mod edges;
mod horizon;
mod ledger;
mod line;
mod line_starts;
mod plane;
mod prepare;
mod regions;
mod request;
mod requested;
mod scheduler;
mod single;
mod slices;
mod space;
mod surroundings;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use prepare::{paced_branches, paced_solutions};
pub(crate) use request::{Progress, Request, UserStart};
pub(crate) use single::SingleBranch;
pub(crate) use sweep::{batch_size, explore_batch};

use std::sync::Arc;

use self::ledger::Ledger;
use self::requested::Requested;
use crate::audit::Setting;
use crate::branch::{BranchSet, Scope};
use crate::diagram::{Case, Sample};
use crate::problems::EquilibriumPoint;
use crate::system::{Quantity, Region, System};

/// Computes one diagram, on the threads of the current rayon pool.
pub(crate) fn explore(request: &Request, progress: &dyn Progress) -> Case {
    if let Some(problem) = request.model.boundary() {
        return boundary::explore(request, problem, progress);
    }
    match Survey::new(request, progress) {
        Ok(survey) => assemble::case(&survey, survey.run()),
        Err(reason) => Case::failed(&request.parameters, format!("the whole diagram: {reason}")),
    }
}

/// A window to explore, and what to look for in it.
#[derive(Clone)]
struct Survey<'a> {
    request: &'a Request,
    scope: Scope,
    region: Arc<Region>,
    /// The rough values, scaled.
    guess: Vec<f64>,
    /// What was done to the model, for the user to know.
    notes: Vec<String>,
    /// Equilibria that are known beforehand.
    hints: Arc<Vec<EquilibriumPoint>>,
    /// Whether its slices are searched as closely as diagrams of their own.
    is_thorough: bool,
    /// Whether it only serves another survey, and gets a share of the usual work.
    is_cursory: bool,
    /// A limit on its work, besides that of the horizon.
    most_work: f64,
    requested: Requested,
    marks: &'a [(Quantity, f64)],
    progress: &'a dyn Progress,
}

/// What a survey has found, and how it went.
#[derive(Default)]
struct Exploration {
    set: BranchSet,
    ledger: Ledger,
    samples: Vec<Sample>,
}

impl<'a> Survey<'a> {
    fn new(request: &'a Request, progress: &'a dyn Progress) -> Result<Self, String> {
        let prepare::Prepared { system, region, notes } = prepare::system(request)?;
        let requested = Requested::new(request);
        Ok(Self {
            guess: system.scaled_start(&request.guess),
            scope: Scope {
                system: Arc::new(system.with_moving_nodes(true)),
                watch: Arc::new(requested.watch(request)),
            },
            region: Arc::new(region),
            hints: Arc::default(),
            is_thorough: false,
            is_cursory: false,
            most_work: f64::INFINITY,
            marks: &request.marks,
            notes,
            request,
            requested,
            progress,
        })
    }

    fn run(&self) -> Exploration {
        match self.system().axes().len() {
            _ if self.system().model().standard_form().is_some() => boundary::survey(self),
            1 => line::survey(self),
            2 => plane::survey(self),
            _ => space::survey(self),
        }
    }

    fn system(&self) -> &Arc<System> {
        &self.scope.system
    }

    /// The same survey of another system.
    fn of(&self, system: System) -> Self {
        Self { scope: Scope { system: Arc::new(system), watch: self.scope.watch.clone() }, ..self.clone() }
    }

    fn is_slice(&self) -> bool {
        self.system().axes().len() < self.request.free.len()
    }

    fn setting(&self) -> Setting<'_> {
        let (scope, nominal) = (&self.scope, &self.request.parameters[..]);
        Setting { scope, region: &self.region, guess: &self.guess, nominal, is_slice: self.is_cursory }
    }
}
