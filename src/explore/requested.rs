//! What a request asks for, and the work that this takes.

use std::collections::BTreeSet;

use super::Request;
use crate::diagram::{Kind, OF_MAPS};
use crate::problems::Watch;

/// The types of curves and points that are wanted.
#[derive(Clone, PartialEq)]
pub(super) struct Requested {
    kinds: BTreeSet<Kind>,
    /// Whether curves of loops can be followed, which a delay rules out.
    has_loops: bool,
    /// Whether curves are followed that only tell where wanted ones begin and end.
    searches: bool,
}

impl Requested {
    pub fn new(request: &Request) -> Self {
        // Surfaces are drawn only on request, and not every point has a defining system to continue.
        let is_default = |kind: &Kind| match request.free.len() {
            _ if request.model.standard_form().is_some() => kind.is_offered_with_boundaries(),
            _ if request.model.is_algebraic() && !kind.needs_no_time() => false,
            3 => kind.is_solvable_point() || *kind == Kind::Degenerate,
            _ => !matches!(kind, Kind::NodeFocus | Kind::Degenerate | Kind::Solution),
        };
        let every = || Kind::all().filter(is_default);
        let mut kinds = request.find.clone().unwrap_or_else(|| every().collect());
        kinds.extend(&request.also);
        if request.model.is_map() {
            let implied = OF_MAPS.into_iter().filter(|(_, shown)| kinds.contains(shown)).map(|(solved, _)| solved);
            kinds.extend(implied.collect::<Vec<_>>());
        }
        let is_curve = |kind: &Kind| kind.is_bifurcation() && kind.codimension() == Some(1);
        if kinds.contains(&Kind::Crossing) && !kinds.iter().any(is_curve) {
            kinds.extend(every().filter(is_curve));
        }
        Self { kinds, has_loops: !request.has_delays(), searches: request.numerics.search }
    }

    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    pub fn of_codimension(&self, codimension: usize) -> Self {
        Self {
            kinds: self.kinds.iter().copied().filter(|kind| kind.codimension() == Some(codimension)).collect(),
            ..*self
        }
    }

    /// Those that need no orbit.
    pub fn of_equilibria(&self) -> Self {
        Self { kinds: self.kinds.iter().copied().filter(|kind| kind.is_local()).collect(), ..*self }
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }

    pub fn has_any(&self, kinds: &[Kind]) -> bool {
        kinds.iter().any(|&kind| self.has(kind))
    }

    /// Whether curves of this type are wanted, or may carry wanted points.
    pub fn shows(&self, curve: Kind) -> bool {
        self.has(curve) || self.kinds.iter().any(|&kind| kind.descriptor().carriers.contains(&curve))
    }

    /// Whether the curves that a point of this type sends out can bear on what is wanted.
    pub fn needs_curves_from(&self, point: Kind) -> bool {
        point != Kind::Hopf || self.shows(Kind::Cycle) || self.has_any(&Kind::CONNECTIONS)
    }

    /// Whether curves of this type are shown, or tell where shown ones begin and end.
    pub fn needs(&self, curve: Kind) -> bool {
        let bounds_folds = self.shows(Kind::CycleFold) && (curve == Kind::Hopf || curve.is_connection());
        (self.shows(curve) || (bounds_folds && self.searches)) && (self.has_loops || curve.is_offered_with_delays())
    }

    /// What to look for along a slice: the points of this codimension through which needed curves pass.
    pub fn on_slices(&self, codimension: usize) -> Self {
        let crosses = |kind: &Kind| kind.codimension() == Some(codimension) && self.needs(*kind);
        Self { kinds: Kind::all().filter(crosses).collect(), ..*self }
    }

    pub fn watch(&self, request: &Request) -> Watch {
        let conditions = if self.has(Kind::Condition) { request.conditions.clone() } else { Vec::new() };
        Watch { node_focus: self.has(Kind::NodeFocus), conditions }
    }
}
