//! Branches of solutions: how they start, the one driver that follows them, and how they are kept.
//!
//! A [`Start`] is solved for a first solution. From there a [`HalfBranch`] yields [`Step`]s in one
//! direction, which make up a [`Branch`]. `paced` shows the same steps at a caller's pace.

pub(crate) mod borders;
mod curve;
mod distance;
mod driver;
mod half;
mod loops;
pub(crate) mod paced;
mod restart;
mod segment;
mod sent_out;
mod set;
mod span;
pub(crate) mod stability;
mod start;
mod window;

pub(crate) use curve::{Branch, Direction, VISIBLE};
pub(crate) use distance::{SAME, distance, is_same, parameter_distance};
pub(crate) use driver::Basis;
pub(crate) use half::{End, HalfBranch, SAME_PLACE, Step};
pub(crate) use loops::Loops;
pub(crate) use restart::{Restart, carrier_of, system_of};
pub(crate) use set::BranchSet;
pub(crate) use span::Target;
pub(crate) use start::{NoCurve, Relation, Scope, Source, Start};
pub(crate) use window::{edge_distance, is_inside, is_on_edge};

use crate::continuation;
use crate::problems::AnyFamily;

type Continuation = continuation::Continuation<AnyFamily>;
type Leg = continuation::Leg<AnyFamily>;
type Node = continuation::Node<AnyFamily>;
type Segment = continuation::Segment<AnyFamily>;
