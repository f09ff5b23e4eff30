//! Follows one branch from a given solution in a given direction, at a pace that the caller sets.
//!
//! The steps of the continuation are its own. The caller is shown exact points between them.

mod departure;
mod pace;
mod settling;
mod station;
mod walk;

pub(crate) use departure::{Departure, Goal};
pub(crate) use pace::Pace;
pub(crate) use station::Station;

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::continuation::Failure;
use crate::diagram::{EndReason, Kind};
use crate::model::BoundaryConditions;
use crate::system::{Quantity, System};

/// A place at which the caller wants a point.
pub(crate) enum Mark<'a> {
    /// A free parameter, or the period of a cycle, has this value.
    Value(Quantity, f64),
    /// This function changes its sign.
    Zero(Box<dyn Fn(&Station) -> f64 + 'a>),
}

/// Why a point is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occasion {
    Start,
    Step,
    /// It is no step, and only rounds a bend that the steps would cut.
    Bend,
    /// The branch could not be followed to it, and was picked up here.
    Leap,
    Special(Kind),
    /// A curve of bifurcations turns in its first parameter, as a branch does at a fold of this type.
    Turn(Kind),
    /// The position of the mark in [`Itinerary::marks`].
    Mark(usize),
    /// The same where the equations have no solution just at its value, so that this one lies beside it.
    BesideMark(usize),
    /// The branch goes no further.
    End(EndReason),
}

/// What to show of a branch.
pub(crate) struct Itinerary<'a> {
    pub pace: &'a Pace,
    pub marks: &'a [Mark<'a>],
    pub wants: &'a dyn Fn(Kind) -> bool,
    /// Cycles that tend to a loop go on to this period.
    pub least_period: f64,
}

/// Hears of each point in turn, and may end the branch there.
pub(crate) type Visitor<'a> = &'a mut dyn FnMut(Occasion, Station) -> ControlFlow<()>;

/// A model with its free parameters. Their ranges say what a long way is, and bound nothing.
pub(crate) struct Branches {
    system: Arc<System>,
    /// Those of a boundary-value problem.
    conditions: Option<Arc<BoundaryConditions>>,
    pub notes: Vec<String>,
}

impl Branches {
    pub fn new(mut system: Arc<System>, notes: Vec<String>) -> Self {
        Arc::make_mut(&mut system).numerics.whole_spectra = true;
        Self { system, conditions: None, notes }
    }

    /// The solutions of a boundary-value problem. Their folds are those in the first free parameter.
    pub fn under(system: Arc<System>, conditions: Arc<BoundaryConditions>) -> Self {
        Self { system, conditions: Some(conditions), notes: Vec::new() }
    }

    /// The same for cycles that may cross an invariant plane. They lose their relative accuracy next to it.
    pub fn across_planes(&self) -> Self {
        Self { system: Arc::new(self.system.without_planes()), conditions: self.conditions.clone(), notes: Vec::new() }
    }

    /// Fails if the branch has no first solution.
    pub fn follow(&self, departure: &Departure, itinerary: &Itinerary, visit: Visitor) -> Result<(), Failure> {
        let first = match &self.conditions {
            Some(conditions) => departure.of_boundary_value(&self.system, conditions, itinerary.pace),
            None => departure.first_solution(&self.system, itinerary.pace),
        };
        first?.walk(departure, itinerary, visit);
        Ok(())
    }
}
