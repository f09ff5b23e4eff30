//! From a stored solution to the first one of the branch that is wanted.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::pace::{leading_sign, length};
use super::settling::{CLEARANCE, Outcome, first};
use super::{Pace, Station};
use crate::continuation::{Failure, Problem};
use crate::diagram::{Kind, Point};
use crate::linalg::{add_scaled, dot, eigenvalues, null_vectors};
use crate::model::BoundaryConditions;
use crate::problems::{
    AnyFamily, BoundaryValue, BranchPoint, Connection, Cycle, Ends, Equilibrium, EquilibriumPoint, FirstSolution,
    FixedAngle, FixedPeriod, Fold, Guess, Hopf, Label, LocatedPoint, Locus, Profile, RestartData,
};
use crate::system::System;

/// The branch to follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The equilibria or the cycles through the solution.
    Same,
    /// The other branch through a branch point.
    Other,
    /// The other curve of Hopf points, where two sheets of equilibria cross.
    OtherHopfCurve,
    /// The solutions of twice the period.
    Doubled,
    /// The cycles that are born at a Hopf point.
    Cycles,
    /// The cycles of the same period, in two parameters.
    FixedPeriod,
    /// The bifurcations of this type, in two parameters.
    Curve(Kind),
    /// The branch points that no symmetry keeps, in three parameters.
    GenericBranchPoints,
    /// The connections between these `ends`, on the zero set of a test if there is a `level`. The start may be a cycle.
    Connection { ends: Ends, level: Option<Label>, is_cycle: bool },
}

/// A solution, which may be rough, and where to go from it.
#[derive(Clone)]
pub(crate) struct Departure {
    pub goal: Goal,
    /// Its type, if it is special.
    pub kind: Option<Kind>,
    pub parameters: Vec<f64>,
    pub profile: Profile,
    /// The period of a cycle or of a map's orbit; at a Hopf point, a hint.
    pub period: Option<f64>,
    /// With the profile's changes, the tangent of the branch on which it was found.
    pub slopes: Vec<f64>,
    pub period_slope: f64,
    /// Whether that tangent is forward. If not, forward is where the leading quantity rises.
    pub keeps_direction: bool,
    /// 1 to go forward, and -1 to go back.
    pub sense: f64,
}

impl Departure {
    pub(super) fn first_solution(&self, system: &Arc<System>, pace: &Pace) -> Outcome {
        if let Goal::Connection { ends, level, is_cycle } = self.goal {
            let orbit = (&self.profile, self.period.unwrap_or(1.0), is_cycle);
            let guess = Connection::through(system, orbit, &self.parameters, ends)?;
            let forward = self.keeps_direction.then_some(&self.slopes[..]);
            return match level {
                Some(label) => self.oriented(self.locus(&guess, label, None)?, forward, pace),
                None => self.oriented(self.settled(guess, None)?, forward, pace),
            };
        }
        match self.period {
            Some(period) if self.profile.is_orbit() => self.of_cycle(system, period, pace),
            Some(period) if system.iterates().is_some() => {
                self.of_equilibrium(&Arc::new(system.iterated(period as usize)), pace)
            }
            _ => self.of_equilibrium(system, pace),
        }
    }

    /// The first point to show. That is the bifurcation, where the `first` solution lies beside one.
    pub(super) fn origin(&self, first: Station) -> Station {
        let period = match self.goal {
            Goal::Other | Goal::OtherHopfCurve => self.period,
            Goal::Doubled => self.period.map(|period| 2.0 * period),
            Goal::Cycles => self.period.filter(|&period| period > 0.0).or(first.point.period),
            _ => return first,
        };
        let (parameters, state) = (self.parameters.clone(), self.profile.states[0].clone());
        let point = Point { parameters, state, period, extent: self.profile.extent(), ..first.point };
        Station { point, moments: self.profile.moments(), ..first }
    }

    fn of_equilibrium(&self, system: &Arc<System>, pace: &Pace) -> Outcome {
        let equilibrium =
            EquilibriumPoint { state: system.to_scaled(&self.profile.states[0]), parameters: self.parameters.clone() };
        let guess = Equilibrium::near(system, &Arc::default(), &equilibrium);
        let stored =
            self.profile.changes.first().map(|change| [system.to_scaled(change), self.slopes.clone()].concat());
        let stored = stored.filter(|direction| length(direction) > 0.0);
        let bare = |kind: Kind, frequency: Option<f64>| {
            let point = Point {
                parameters: self.parameters.clone(),
                state: system.to_user(&equilibrium.state),
                ..Point::default()
            };
            LocatedPoint::bare(kind.into(), Point { frequency, ..point })
        };
        match self.goal {
            Goal::Same | Goal::FixedPeriod | Goal::Connection { .. } => {
                self.oriented(self.settled(guess, stored)?, None, pace)
            }
            Goal::Other => {
                let tangent = stored.unwrap_or_else(|| guess.axis(0));
                let side = |side: f64| {
                    let first_solution = Equilibrium::switch(guess.clone(), &tangent, side)?;
                    let away: Vec<f64> =
                        first_solution.solution.u.iter().zip(&guess.u).map(|(u, start)| u - start).collect();
                    let sense =
                        guess.problem.metric(&guess.u).dot(&away, &first_solution.solution.tangents[0]).signum();
                    Ok(first_solution.turned(sense))
                };
                let (other, _) = guess.problem.other_direction(&guess.u, &tangent).ok_or(Failure::Singular)?;
                // Forward is decided by the part of the new direction that is orthogonal to the old one.
                let family = AnyFamily::new(guess.problem.clone());
                let [old, mut new] = [&tangent, &other].map(|vector| pace.weighted(&family, &guess.u, vector));
                let share = dot(&old, &new) / dot(&old, &old);
                add_scaled(&mut new, -share, &old);
                Ok(side(self.sense * leading_sign(new.iter().map(|entry| entry / length(&new))))?.into_any())
            }
            Goal::OtherHopfCurve => self.other_hopf_curve(system, &equilibrium),
            Goal::Doubled => Ok(guess.problem.double(&bare(Kind::PeriodDoubling, None), &equilibrium)?.into_any()),
            Goal::Cycles => {
                let frequency = self.frequency(system, &equilibrium)?;
                let exact = Hopf::near(system, &equilibrium, frequency)?
                    .settle(Vec::new())
                    .map(|first_solution| first_solution.record());
                let hopf = exact.unwrap_or_else(|_| bare(Kind::Hopf, Some(frequency)));
                let equilibrium =
                    if let RestartData::Equilibrium(exact) = &hopf.restart { exact } else { &equilibrium };
                Ok(Cycle::from_hopf(system, &hopf, equilibrium)?.into_any())
            }
            Goal::Curve(Kind::Fold) => {
                self.oriented(self.settled(Fold::near(system, &equilibrium)?, None)?, None, pace)
            }
            Goal::Curve(Kind::Hopf) => {
                let guess = Hopf::near(system, &equilibrium, self.frequency(system, &equilibrium)?)?;
                self.oriented(self.settled(guess, None)?, None, pace)
            }
            Goal::Curve(Kind::BranchPoint) => {
                let along = |axis| self.settled(BranchPoint::near(system, &equilibrium, axis)?, None);
                let first_solution = along(0).or_else(|_| along(1))?;
                if first_solution.problem.is_exact(&first_solution.solution.u) {
                    self.oriented(first_solution, None, pace)
                } else {
                    Err(Failure::Singular)
                }
            }
            Goal::Curve(kind) => self.oriented(self.locus(&guess, kind, stored)?, None, pace),
            Goal::GenericBranchPoints => self.oriented(self.generic(guess, Kind::BranchPoint, stored)?, None, pace),
        }
    }

    /// Of the Hopf curves that leave an invariant plane or a symmetry and that keep it, the one that the stored slopes are not.
    fn other_hopf_curve(&self, system: &Arc<System>, equilibrium: &EquilibriumPoint) -> Outcome {
        let hopf = Hopf::near(system, equilibrium, self.frequency(system, equilibrium)?)?;
        let jacobian = system.jacobian(&equilibrium.state, &equilibrium.parameters).ok_or(Failure::NotFinite)?;
        let (right, left) = null_vectors(&jacobian).ok_or(Failure::Singular)?;
        let beside = |shift: &[f64], direction: Vec<f64>| {
            let mut guess = hopf.clone();
            add_scaled(&mut guess.u, CLEARANCE, shift);
            guess.settle(vec![direction])
        };
        // The left null vector measures the way from the first sheet.
        let side = self.sense * leading_sign(right.iter().copied());
        let mut away = vec![0.0; hopf.u.len()];
        add_scaled(&mut away, side * left.dot(&right).signum(), left.as_slice());
        let leaving = beside((&right * side).as_slice(), away);
        // The equilibrium moves within its sheet, or the first Jacobian would be singular.
        let within_sheet = (&jacobian + &right * left.transpose() * jacobian.amax()).lu();
        let keeping = first((0..2).map(|axis| {
            let mut along = hopf.problem.metric(&hopf.u).unit(&hopf.axis(axis));
            along.iter_mut().for_each(|entry| *entry *= self.sense);
            let (_, slopes) = system.linearize(&hopf.u, &self.parameters).ok_or(Failure::NotFinite)?;
            let change = within_sheet.solve(&slopes.column(right.len() + axis)).ok_or(Failure::Singular)?;
            let mut shift = along.clone();
            add_scaled(&mut shift, -system.free_part(&along)[axis], change.as_slice());
            beside(&shift, along)
        }));
        let scales = system.parameter_scales(&hopf.u);
        let turn = |first: &FirstSolution<Hopf>| {
            let [own, stored] = [system.free_part(&first.solution.tangents[0]), &self.slopes]
                .map(|slopes| [0, 1].map(|k| slopes[k] / scales[k]));
            (own[0] * stored[1] - own[1] * stored[0]).abs() / length(&own)
        };
        let other = [keeping, leaving].into_iter().flatten().max_by(|a, b| turn(a).total_cmp(&turn(b)));
        other.map(FirstSolution::into_any).ok_or(Failure::NoConvergence)
    }

    fn of_cycle(&self, system: &Arc<System>, period: f64, pace: &Pace) -> Outcome {
        let (guess, changes) = Cycle::through(system, &self.profile, period, &self.parameters);
        let stored = [&changes[..], &[self.period_slope / period], &self.slopes].concat();
        let stored = Some(stored).filter(|direction| length(direction) > 0.0);
        // The mesh may change, so only the period and the parameters compare two directions.
        let forward = stored.as_ref().filter(|_| self.keeps_direction).map(|stored| &stored[changes.len()..]);
        match self.goal {
            Goal::Same | Goal::Cycles | Goal::Connection { .. } => {
                self.oriented(self.settled(guess, stored.clone())?, forward, pace)
            }
            Goal::FixedPeriod => self.oriented(self.settled(FixedPeriod::near(guess), stored.clone())?, forward, pace),
            Goal::Curve(Kind::Torus) if system.axes().len() == 3 => {
                // The angle changes along the curve on which the start lies.
                let held = guess.axis(2);
                let along = stored.unwrap_or_else(|| guess.axis(0));
                let torus = Locus::settle(guess, Kind::Torus.into(), vec![held, along], None)?;
                self.oriented(FixedAngle::settle(torus)?, None, pace)
            }
            Goal::Curve(kind) => self.oriented(self.locus(&guess, kind, stored.clone())?, forward, pace),
            Goal::GenericBranchPoints => {
                self.oriented(self.generic(guess, Kind::CycleBranchPoint, stored.clone())?, forward, pace)
            }
            Goal::Other | Goal::OtherHopfCurve => {
                let tangent = stored.unwrap_or_else(|| guess.axis(0));
                let direction = guess.null_direction(&tangent, 0)?;
                let sides = [1.0, -1.0].map(|side| guess.switch(&direction, side));
                let mut first_solutions: Vec<_> = sides.into_iter().flatten().map(FirstSolution::into_any).collect();
                // At a pitchfork the two sides are alike.
                first_solutions.sort_by_key(|first_solution| {
                    pace.orientation(&first_solution.problem, &first_solution.solution) != self.sense
                });
                first_solutions.into_iter().next().ok_or(Failure::NoConvergence)
            }
            Goal::Doubled => {
                let FirstSolution { problem, solution, .. } = self.settled(guess, stored)?;
                let (guess, along) =
                    (Guess { problem, u: solution.u.into_inner() }, solution.tangents.first().cloned());
                let doubling = Locus::settle(guess, Kind::PeriodDoubling.into(), Vec::new(), along)?.record();
                let RestartData::Cycle(guess) = &doubling.restart else { return Err(Failure::Singular) };
                let (twice, tangent) = guess.twice(&doubling.tangent);
                Ok(twice.double(&twice.null_direction(&tangent, 0)?, doubling.point())?.into_any())
            }
        }
    }

    pub(super) fn of_boundary_value(
        &self,
        system: &Arc<System>,
        conditions: &Arc<BoundaryConditions>,
        pace: &Pace,
    ) -> Outcome {
        let (guess, stored) = BoundaryValue::through(system, conditions, &self.profile, &self.parameters, &self.slopes);
        let stored = Some(stored).filter(|direction| length(direction) > 0.0);
        let forward = stored.as_ref().filter(|_| self.keeps_direction).map(|_| &self.slopes[..]);
        match self.goal {
            Goal::Other => {
                let tangent = stored.unwrap_or_else(|| guess.axis(0));
                let first = BoundaryValue::switch(&guess, &tangent, 1.0)?.into_any();
                // At a pitchfork the parameters change alike on both sides, and the sense alone chooses one.
                let other = BoundaryValue::switch(&guess, &tangent, -1.0).map(FirstSolution::into_any);
                let [own, others] = [Some(&first), other.as_ref().ok()]
                    .map(|own| own.map(|own| pace.orientation(&own.problem, &own.solution)));
                let is_forward = own == others || own == Some(1.0);
                if is_forward == (self.sense > 0.0) { Ok(first) } else { other }
            }
            Goal::GenericBranchPoints => self.oriented(self.generic(guess, Kind::BranchPoint, stored)?, forward, pace),
            Goal::Curve(Kind::CycleBranchPoint) => {
                let tangent = self.branch_tangent(&guess, stored);
                let first = guess.persistent_branch_point(tangent)?;
                if first.problem.is_exact(&first.solution.u) {
                    self.oriented(first, forward, pace)
                } else {
                    Err(Failure::Singular)
                }
            }
            Goal::Curve(_) => self.oriented(self.locus(&guess, Kind::Fold, stored)?, forward, pace),
            _ => self.oriented(self.settled(guess, stored)?, forward, pace),
        }
    }

    /// The frequency of the pair of eigenvalues that is nearest to the imaginary axis, and to the hint.
    fn frequency(&self, system: &System, equilibrium: &EquilibriumPoint) -> Result<f64, Failure> {
        let jacobian = system.jacobian(&equilibrium.state, &equilibrium.parameters).ok_or(Failure::NotFinite)?;
        let hint = self.period.filter(|&period| period > 0.0).map(|period| TAU / period);
        let miss = |re: f64, im: f64| (re / im).abs() + hint.map_or(0.0, |hint| 1e-4 * (hint / im).ln().abs());
        let pairs = eigenvalues(&jacobian).ok_or(Failure::NotFinite)?.into_iter().filter(|value| value.im > 0.0);
        pairs
            .min_by(|a, b| miss(a.re, a.im).total_cmp(&miss(b.re, b.im)))
            .map(|value| value.im)
            .ok_or(Failure::Singular)
    }
}
