//! The types of curves and of special points.

use serde::{Deserialize, Serialize};

use super::kinds::{Descriptor, KINDS};

/// The type of a curve or of a special point: CamelCase in a study, snake_case in results.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Kind {
    /// An equilibrium.
    Equilibrium,
    /// A periodic orbit.
    Cycle,
    /// Two equilibria meet and vanish.
    Fold,
    /// Two branches of equilibria cross.
    BranchPoint,
    /// A pair of eigenvalues crosses the imaginary axis.
    Hopf,
    /// Two cycles meet and vanish.
    CycleFold,
    /// Two branches of cycles cross.
    CycleBranchPoint,
    /// A multiplier crosses -1.
    PeriodDoubling,
    /// A pair of multipliers crosses the unit circle.
    Torus,
    /// An orbit leaves a saddle and returns to it.
    Homoclinic,
    /// An orbit joins two saddles.
    Heteroclinic,
    /// An orbit leaves a fold point and returns to it.
    SaddleNodeLoop,
    /// An equilibrium lies on a corner or a jump of the equations.
    Border,
    /// Two real eigenvalues become a complex pair. No bifurcation, so found only on request.
    NodeFocus,
    /// A user's own condition holds.
    Condition,
    /// A fold whose quadratic coefficient vanishes.
    Cusp,
    /// A double zero eigenvalue.
    BogdanovTakens,
    /// A Hopf point whose first Lyapunov coefficient vanishes.
    GeneralizedHopf,
    /// A Hopf point with a zero eigenvalue.
    ZeroHopf,
    /// Two pairs of eigenvalues on the imaginary axis.
    DoubleHopf,
    /// A double zero eigenvalue where a fold meets a branch point.
    NilpotentSaddle,
    /// A loop of saddles that neither attracts nor repels to first order.
    NeutralLoop,
    /// A fold of cycles whose quadratic coefficient vanishes.
    CycleCusp,
    /// A double multiplier 1: the strong resonance 1:1.
    Resonance1,
    /// A double multiplier -1: the strong resonance 1:2.
    Resonance2,
    /// A pair of multipliers that are cube roots of 1: the strong resonance 1:3.
    Resonance3,
    /// The multipliers i and -i: the strong resonance 1:4.
    Resonance4,
    /// Two curves cross in the plane of the parameters.
    Crossing,
    /// A point of codimension 2 whose deciding coefficient vanishes, such as the second Lyapunov one.
    Degenerate,
    /// A curve takes a value that the study asked for.
    Mark,
    /// A curve ends.
    End,
    /// A solution of a boundary-value problem.
    Solution,
    /// The leading eigenvalue on one side of a loop's saddle is double: a saddle turns into a saddle-focus.
    DoubleLeadingEigenvalue,
    /// A homoclinic orbit leaves or reaches its saddle along a direction that is not the leading one.
    OrbitFlip,
    /// A manifold along a homoclinic orbit turns from orientable to twisted.
    InclinationFlip,
    /// A loop through a fold has one end off the centre manifold: homoclinic orbits meet saddle-node loops.
    NonCentralLoop,
}

impl Kind {
    /// The connections between saddles.
    pub(crate) const CONNECTIONS: [Self; 2] = [Self::Homoclinic, Self::Heteroclinic];

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        KINDS.iter().map(|row| row.kind)
    }

    pub(crate) fn descriptor(self) -> &'static Descriptor {
        &KINDS[self as usize]
    }

    pub(crate) fn is_connection(self) -> bool {
        Self::CONNECTIONS.contains(&self)
    }

    /// Whether it is an orbit between equilibria, of any codimension.
    pub(crate) fn is_loop(self) -> bool {
        self.is_connection() || self == Self::SaddleNodeLoop || self.descriptor().carriers.contains(&Self::Homoclinic)
    }

    /// Whether it has codimension 2 and a defining system by which it can be solved for.
    pub(crate) fn is_solvable_point(self) -> bool {
        self.codimension() == Some(2) && !matches!(self, Self::Crossing | Self::CycleCusp)
    }

    /// Whether such a point is listed whatever a study asks for.
    pub(crate) fn is_always_listed(self) -> bool {
        matches!(self, Self::Mark | Self::End | Self::Degenerate)
    }

    /// Whether it has codimension 1, and an equilibrium alone defines it.
    pub(crate) fn is_local(self) -> bool {
        self.codimension() == Some(1) && self.descriptor().carriers == [Self::Equilibrium] && !self.is_connection()
    }

    /// Whether curves of loops or of tori begin at such a point, too close together for a distant line to cut.
    pub(crate) fn is_organising_centre(self) -> bool {
        matches!(self, Self::BogdanovTakens | Self::NilpotentSaddle | Self::ZeroHopf | Self::DoubleHopf)
    }

    /// Whether a curve of tori ends in such a point.
    pub(crate) fn ends_tori(self) -> bool {
        matches!(self, Self::Resonance1 | Self::Resonance2)
    }

    /// Whether a boundary-value problem has curves or points of this type.
    pub(crate) fn is_offered_with_boundaries(self) -> bool {
        matches!(self, Self::Solution | Self::Fold | Self::BranchPoint)
    }

    /// Whether algebraic equations alone can have it.
    pub(crate) fn needs_no_time(self) -> bool {
        use Kind::{Border, BranchPoint, Condition, Crossing, Cusp, Degenerate, Equilibrium, Fold};
        matches!(self, Equilibrium | Fold | BranchPoint | Border | Condition | Cusp | Crossing | Degenerate)
    }

    /// Whether it can be asked of a delay equation.
    pub(crate) fn is_offered_with_delays(self) -> bool {
        !self.is_loop() && !matches!(self, Self::NilpotentSaddle | Self::NodeFocus)
    }

    /// Whether the phase portrait changes at a point of this type.
    pub(crate) fn is_bifurcation(self) -> bool {
        self.codimension().is_some_and(|codimension| codimension > 0)
            && !matches!(self, Self::NodeFocus | Self::Condition)
    }

    /// The name in result files.
    pub fn name(self) -> &'static str {
        self.descriptor().name
    }

    /// The number of conditions that define it, or `None` for a mark or an end.
    pub fn codimension(self) -> Option<usize> {
        self.descriptor().codimension
    }
}
