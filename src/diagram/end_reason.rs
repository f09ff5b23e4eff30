//! Why a curve ends.

use serde::{Deserialize, Serialize};

/// Why a curve ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum EndReason {
    /// A free parameter reached the edge of its range.
    Bound,
    /// A variable reached the edge of its range.
    VariableBound,
    /// The curve reached a corner or a jump of the equations.
    Border,
    /// The curve came back to its start.
    Closed,
    /// The cycles shrank to a Hopf point.
    Hopf,
    /// The folds of cycles shrank to a generalized Hopf point.
    GeneralizedHopf,
    /// The curve joined another one at a branch point.
    BranchPoint,
    /// The cycles merged with those of half the period.
    PeriodDoubling,
    /// The complex pair of multipliers turned real.
    Resonance,
    /// The curve reached a double zero eigenvalue.
    BogdanovTakens,
    /// The cycles merged with a homoclinic orbit.
    Homoclinic,
    /// The cycles merged with a loop of heteroclinic orbits.
    Heteroclinic,
    /// The cycles merged with a loop through a fold of equilibria.
    SaddleNodeLoop,
    /// A saddle of the connection lost its hyperbolicity.
    NonHyperbolic,
    /// The defining system turned singular, as at a centre.
    Degenerate,
    /// The solution grows without bound.
    Unbounded,
    /// The solution reached the edge of the equations' domain.
    Domain,
    /// The period reached the study's limit.
    PeriodLimit,
    /// The curve used up its number of points.
    PointLimit,
    /// Newton's method failed at the shortest step.
    NoConvergence,
    /// The orbit needs more intervals than allowed.
    Unresolved,
    /// The curve goes on, among unstable cycles, beyond the study's `horizon`.
    Horizon,
    /// The run was stopped before the curve's end.
    Interrupted,
}

impl EndReason {
    /// The name in the `reason` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bound => "bound",
            Self::VariableBound => "variable_bound",
            Self::Border => "border",
            Self::Closed => "closed",
            Self::Hopf => "hopf",
            Self::GeneralizedHopf => "generalized_hopf",
            Self::BranchPoint => "branch_point",
            Self::PeriodDoubling => "period_doubling",
            Self::Resonance => "resonance",
            Self::BogdanovTakens => "bogdanov_takens",
            Self::Homoclinic => "homoclinic",
            Self::Heteroclinic => "heteroclinic",
            Self::SaddleNodeLoop => "saddle_node_loop",
            Self::NonHyperbolic => "non_hyperbolic",
            Self::Degenerate => "degenerate",
            Self::Unbounded => "unbounded",
            Self::Domain => "domain",
            Self::PeriodLimit => "period_limit",
            Self::PointLimit => "point_limit",
            Self::NoConvergence => "no_convergence",
            Self::Unresolved => "unresolved",
            Self::Horizon => "horizon",
            Self::Interrupted => "interrupted",
        }
    }

    /// Whether the curve goes on beyond this end, where it could not be computed.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::PointLimit | Self::NoConvergence | Self::Unresolved | Self::Interrupted)
    }
}
