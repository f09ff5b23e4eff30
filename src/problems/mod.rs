//! The defining systems, one in each file, with their test functions and normal forms.

mod algebraic;
mod any_family;
mod boundary_value;
mod branch_point;
mod condition;
mod connection;
mod cycle;
mod equilibrium;
mod equilibrium_point;
mod equivariant;
mod family;
mod fold;
mod hopf;
mod locus;
mod map;
mod multiple_root;
mod multipliers;
mod neutral_stretch;
mod normal_form;
mod orbit;
mod profile;
mod saddle_node_loop;
mod spectrum;
#[cfg(test)]
mod tests;
mod trajectory;
mod unfolded_branch_point;

pub(crate) use any_family::{AnyFamily, AnySolution};
pub(crate) use boundary_value::BoundaryValue;
pub(crate) use branch_point::BranchPoint;
pub(crate) use condition::ParameterCondition;
pub(crate) use connection::{Connection, Ends, Measures};
pub(crate) use cycle::{Anchored, Cycle, FixedAngle, FixedPeriod, LimitLoop};
pub(crate) use equilibrium::{Equilibrium, Watch};
pub(crate) use equilibrium_point::{EquilibriumPoint, LinearisedEquilibrium};
pub(crate) use family::{Ending, Family, FirstSolution, Form, Guess, Label, LocatedPoint, Memory, RestartData};
pub(crate) use fold::Fold;
pub(crate) use hopf::Hopf;
pub(crate) use locus::Locus;
pub(crate) use map::{doubled, least_period};
pub(crate) use multiple_root::MultipleRoot;
pub(crate) use orbit::{floored_widths, separation};
pub(crate) use profile::Profile;
pub(crate) use trajectory::{SAMPLES_PER_STEP, Trajectory};
pub(crate) use unfolded_branch_point::{UnfoldedBranchPoint, Unfolding};
