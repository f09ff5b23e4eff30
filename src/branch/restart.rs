//! Solves for a known special point again, in a system with one more free parameter, or with other
//! values of the fixed ones.

use std::sync::Arc;

use super::start::{NoCurve, Outcome, outcome_of};
use crate::continuation::Failure;
use crate::diagram::Kind;
use crate::problems::{
    Anchored, BranchPoint, Cycle, Equilibrium, EquilibriumPoint, Family, FirstSolution, Fold, Guess, Hopf, Label,
    LimitLoop, LocatedPoint, Locus, ParameterCondition, RestartData, Watch,
};
use crate::system::System;

const TRANSIENT: NoCurve = NoCurve::Absent("the branch point does not persist as both parameters change");

/// The system in which `located` is a solution: for a map that of its period, and for an equilibrium
/// of a piecewise model that of its piece.
pub(crate) fn system_of(system: &Arc<System>, located: &LocatedPoint) -> Arc<System> {
    let point = located.point();
    if system.is_piecewise() && matches!(located.restart, RestartData::Equilibrium(_)) {
        let sides = located.sides.clone().unwrap_or_else(|| system.model().sides_at(&point.state, &point.parameters));
        return Arc::new(system.in_piece(Some(&sides)));
    }
    system
        .iterates()
        .and(point.period)
        .map_or_else(|| system.clone(), |period| Arc::new(system.iterated(period as usize)))
}

/// The type of curve whose defining system, with one more test, defines a point of codimension 2.
pub(crate) fn carrier_of(located: &LocatedPoint) -> Kind {
    match (&located.restart, located.kind()) {
        (RestartData::Connection(guess), _) => guess.problem.label().kind,
        (_, Kind::GeneralizedHopf | Kind::ZeroHopf | Kind::DoubleHopf) => Kind::Hopf,
        (_, Kind::Resonance2) => Kind::PeriodDoubling,
        (_, Kind::Resonance3 | Kind::Resonance4) | (RestartData::Equilibrium(_), Kind::Resonance1) => Kind::Torus,
        (RestartData::Cycle(_), _) => Kind::CycleFold,
        (_, Kind::NilpotentSaddle) => Kind::BranchPoint,
        _ => Kind::Fold,
    }
}

/// A special point as a guess in `system`.
pub(crate) struct Restart<'a> {
    system: &'a Arc<System>,
    watch: &'a Arc<Watch>,
    located: &'a LocatedPoint,
    /// The free parameter that was fixed where it was found, and that is held now.
    fixed: Option<usize>,
    parameters: Vec<f64>,
}

impl<'a> Restart<'a> {
    pub fn new(
        system: &'a Arc<System>,
        watch: &'a Arc<Watch>,
        located: &'a LocatedPoint,
        fixed: Option<usize>,
    ) -> Self {
        Self {
            system,
            watch,
            located,
            fixed,
            parameters: system.parameters(&system.free_among(&located.point().parameters)),
        }
    }

    /// The solution of the point's own type.
    pub fn own_kind(&self) -> Outcome {
        let (system, label) = (self.system, self.located.label);
        match (&self.located.restart, label.kind) {
            (RestartData::Equilibrium(_), Kind::Fold) => {
                outcome_of(self.held(Fold::near(system, &self.equilibrium()?)?)?)
            }
            (RestartData::Equilibrium(_), Kind::Hopf) => outcome_of(self.held(self.hopf()?)?),
            (RestartData::Equilibrium(_), Kind::BranchPoint) => {
                let first = self.held(self.branch_point()?)?;
                if first.problem.is_exact(&first.solution.u) { outcome_of(first) } else { Err(TRANSIENT) }
            }
            (RestartData::Solution(guess), Kind::BranchPoint) => {
                let guess = guess.moved_to(system, &self.parameters);
                let tangent = self.tangent(&guess).ok_or(Failure::Singular)?;
                let first = guess.persistent_branch_point(tangent)?;
                if first.problem.is_exact(&first.solution.u) { outcome_of(first) } else { Err(TRANSIENT) }
            }
            (RestartData::Equilibrium(_), Kind::SaddleNodeLoop) => {
                outcome_of(self.held(Fold::on_loop(system, &self.equilibrium()?)?)?)
            }
            (RestartData::Equilibrium(_), Kind::Resonance1) => {
                self.locus(Fold::near(system, &self.equilibrium()?)?, Kind::BogdanovTakens.into())
            }
            (RestartData::Equilibrium(_), Kind::Resonance2 | Kind::Resonance3 | Kind::Resonance4) => {
                self.resonance(Equilibrium::near(system, self.watch, &self.equilibrium()?))
            }
            (RestartData::Cycle(guess), kind) if kind.is_solvable_point() => {
                self.resonance(guess.moved_to(system, &self.parameters))
            }
            (
                RestartData::Equilibrium(_),
                Kind::NodeFocus | Kind::Condition | Kind::Border | Kind::PeriodDoubling | Kind::Torus,
            ) => self.locus(Equilibrium::near(system, self.watch, &self.equilibrium()?), label),
            (RestartData::Equilibrium(_), Kind::GeneralizedHopf | Kind::ZeroHopf | Kind::DoubleHopf) => {
                self.locus(self.hopf()?, label)
            }
            (RestartData::Equilibrium(_), Kind::Cusp) => self.locus(Fold::near(system, &self.equilibrium()?)?, label),
            (RestartData::Equilibrium(_), Kind::BogdanovTakens) => {
                // With a symmetry, the zero eigenvalue is that of a branch point.
                self.locus(Fold::near(system, &self.equilibrium()?)?, label)
                    .or_else(|_| self.locus(self.branch_point()?, label))
            }
            (RestartData::Equilibrium(_), Kind::NilpotentSaddle) => self.locus(self.branch_point()?, label),
            (RestartData::Parameters, Kind::Condition) => self.locus(
                ParameterCondition::near(system, &self.watch.conditions[label.index], label.index, &self.parameters),
                label,
            ),
            (RestartData::Solution(guess), Kind::Fold) => self.locus(guess.moved_to(system, &self.parameters), label),
            (RestartData::Cycle(guess), Kind::CycleBranchPoint) => self.cycle_branch_point(guess),
            (RestartData::Cycle(guess), Kind::CycleFold) => self.cycle_fold(guess),
            (RestartData::Cycle(guess), kind) if kind.is_connection() => {
                outcome_of(self.held(LimitLoop::near(guess.moved_to(system, &self.parameters), kind))?)
            }
            (RestartData::Equilibrium(_), Kind::Homoclinic) => {
                Err(NoCurve::Absent("a loop through a branch point goes on along the curve of branch points"))
            }
            (RestartData::Cycle(guess), _) => self.locus(guess.moved_to(system, &self.parameters), label),
            (RestartData::Connection(guess), kind) if kind.is_solvable_point() => {
                self.locus(guess.moved_to(system, &self.parameters), label)
            }
            (RestartData::Connection(guess), _) => outcome_of(self.held(guess.moved_to(system, &self.parameters))?),
            _ => Err(Failure::Singular.into()),
        }
    }

    /// The fold or Hopf point that a point of codimension 2 is, as a point of its curve.
    pub fn carrier(&self) -> Outcome {
        fn along<F: Family>(restart: &Restart, guess: Guess<F>) -> Outcome {
            let direction = restart.tangent(&guess).ok_or(Failure::Singular)?;
            outcome_of(guess.settle(vec![direction])?)
        }
        match carrier_of(self.located) {
            Kind::Hopf => along(self, self.hopf()?),
            Kind::Fold => along(self, Fold::near(self.system, &self.equilibrium()?)?),
            _ => Err(NoCurve::Absent("the point lies on no curve of folds or Hopf points")),
        }
    }

    /// With the invariance that keeps it, or else from beside it.
    fn cycle_branch_point(&self, guess: &Guess<Cycle>) -> Outcome {
        let (moved, label) = (guess.moved_to(self.system, &self.parameters), self.located.label);
        // Seen from the family that breaks the invariance, that family's own tangent is the mode.
        let modes = [guess.null_direction(&self.located.tangent, 0)?, self.located.tangent.clone()];
        for (k, mut mode) in modes.into_iter().enumerate() {
            mode.resize(moved.u.len(), 0.0);
            if let Some(anchored) = Anchored::near(moved.clone(), &mode) {
                let (directions, across) = (self.directions(&anchored), self.tangent(&anchored).filter(|_| k == 0));
                return outcome_of(Locus::settle(anchored, label, directions, across)?);
            }
        }
        self.locus(moved, label)
    }

    /// With the symmetry of a half wave held, where it has one and can be solved for so.
    fn cycle_fold(&self, guess: &Guess<Cycle>) -> Outcome {
        let (moved, label) = (guess.moved_to(self.system, &self.parameters), self.located.label);
        if Anchored::is_half_wave(&moved)
            && let Ok(mut mode) = guess.null_direction(&self.located.tangent, 0)
        {
            mode.resize(moved.u.len(), 0.0);
            if let Some(Ok(first)) = Anchored::near(moved.clone(), &mode).map(|own| self.locus(own, label)) {
                return Ok(first);
            }
        }
        self.locus(moved, label)
    }

    fn equilibrium(&self) -> Result<EquilibriumPoint, Failure> {
        let RestartData::Equilibrium(equilibrium) = &self.located.restart else { return Err(Failure::Singular) };
        Ok(EquilibriumPoint { state: equilibrium.state.clone(), parameters: self.parameters.clone() })
    }

    fn hopf(&self) -> Result<Guess<Hopf>, Failure> {
        Hopf::near(self.system, &self.equilibrium()?, self.located.point().frequency.ok_or(Failure::Singular)?)
    }

    fn branch_point(&self) -> Result<Guess<BranchPoint>, Failure> {
        let count = self.system.axes().len();
        let mut others = (0..count).filter(|&axis| Some(axis) != self.fixed);
        // The direction must cross the branch points. On their own curve, that is the least changing parameter.
        let own = self.located.tangent.rchunks(count - usize::from(self.fixed.is_some())).next().unwrap_or_default();
        let scales = self.system.parameter_scales(&self.system.free_among(&self.parameters));
        let changes = own.iter().zip(&mut others).map(|(slope, axis)| ((slope / scales[axis]).abs(), axis));
        let axis = changes.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, axis)| axis);
        BranchPoint::near(self.system, &self.equilibrium()?, axis)
    }

    fn directions<F: Family>(&self, guess: &Guess<F>) -> Vec<Vec<f64>> {
        Vec::from_iter(self.fixed.map(|axis| guess.axis(axis)))
    }

    fn held<F: Family>(&self, guess: Guess<F>) -> Result<FirstSolution<F>, Failure> {
        let directions = self.directions(&guess);
        guess.settle(directions)
    }

    /// The test changes along the curve on which the point was found.
    fn locus<F: Family>(&self, guess: Guess<F>, label: Label) -> Outcome {
        let (directions, across) = (self.directions(&guess), self.tangent(&guess));
        outcome_of(Locus::settle(guess, label, directions, across)?)
    }

    /// A point of codimension 2 on a curve that is itself the zero set of a test.
    fn resonance<F: Family>(&self, guess: Guess<F>) -> Outcome {
        let directions = self.directions(&guess).into_iter().chain(self.tangent(&guess)).collect();
        let FirstSolution { problem, solution, .. } =
            Locus::settle(guess, carrier_of(self.located).into(), directions, None)?;
        let (along, guess) = (
            solution.tangents.get(usize::from(self.fixed.is_some())).cloned(),
            Guess { problem, u: solution.u.into_inner() },
        );
        let directions = self.directions(&guess);
        outcome_of(Locus::settle(guess, self.located.label, directions, along)?)
    }

    /// The tangent of the curve on which the point was found, in the unknowns of `guess`.
    fn tangent<F: Family>(&self, guess: &Guess<F>) -> Option<Vec<f64>> {
        let (tangent, count) = (&self.located.tangent, self.system.axes().len());
        let (head, tail) = tangent.split_at(tangent.len().checked_sub(count - usize::from(self.fixed.is_some()))?);
        let length = guess.u.len() - count;
        // Two defining systems of equilibria share only the state and the parameters.
        let mut vector = head[..if head.len() == length { length } else { self.system.dimension() }].to_vec();
        vector.resize(length, 0.0);
        vector.extend(tail);
        if let Some(axis) = self.fixed {
            vector.insert(length + axis, 0.0);
        }
        Some(vector)
    }
}
