//! Solves for a first solution from a guess, and turns it the way that is wanted.

use super::{Departure, Goal, Pace};
use crate::continuation::{Failure, Problem};
use crate::diagram::Kind;
use crate::linalg::{add_scaled, generic_vector};
use crate::problems::{Family, FirstSolution, Form, Guess, Label, Locus, UnfoldedBranchPoint, Unfolding};

/// The distance from a branch point at which its own branch is picked up.
pub(super) const CLEARANCE: f64 = 1e-3;

pub(super) type Outcome = Result<FirstSolution, Failure>;

/// The first of `attempts` that succeeds.
pub(super) fn first<T>(attempts: impl IntoIterator<Item = Result<T, Failure>>) -> Result<T, Failure> {
    let note = |attempt: &Result<T, Failure>| {
        attempt
            .as_ref()
            .err()
            .into_iter()
            .for_each(|failure| log::debug!("an attempt at a first solution fails: {failure}"));
    };
    attempts.into_iter().inspect(note).find(Result::is_ok).unwrap_or(Err(Failure::NoConvergence))
}

impl Departure {
    /// The directions across which a first solution is sought: the last free parameter is held, if it can be.
    fn directions<F: Family>(&self, guess: &Guess<F>, stored: Option<Vec<f64>>) -> Vec<Vec<f64>> {
        let axes = guess.problem.system().axes().len();
        let mut directions: Vec<Vec<f64>> = (0..axes).rev().map(|axis| guess.axis(axis)).collect();
        // Those after the first are unknowns of the problem.
        if (guess.problem.form() == Form::Solution && self.goal == Goal::Same)
            || guess.problem.form() == Form::Connection
        {
            directions.reverse();
        }
        let is_turning = matches!(self.kind, Some(Kind::Fold | Kind::CycleFold)) && self.goal == Goal::Same;
        if let Some(stored) = stored {
            directions.insert(if self.keeps_direction || is_turning { 0 } else { axes }, stored);
        }
        if guess.problem.cycle().is_some() {
            let mut period = vec![0.0; guess.u.len()];
            period[guess.u.len() - axes - 1] = 1.0;
            directions.push(period);
        }
        directions.push(generic_vector(guess.u.len(), 1).as_slice().to_vec());
        directions
    }

    pub(super) fn settled<F: Family>(
        &self,
        mut guess: Guess<F>,
        stored: Option<Vec<f64>>,
    ) -> Result<FirstSolution<F>, Failure> {
        if self.goal == Goal::Same && matches!(self.kind, Some(Kind::BranchPoint | Kind::CycleBranchPoint)) {
            let along = guess.problem.metric(&guess.u).unit(&stored.clone().unwrap_or_else(|| guess.axis(0)));
            let forward = if self.keeps_direction { 1.0 } else { along[along.len() - 1].signum() };
            add_scaled(&mut guess.u, self.sense * forward * CLEARANCE, &along);
            return guess.settle(vec![along]);
        }
        first(self.directions(&guess, stored).into_iter().map(|direction| guess.clone().settle(vec![direction])))
    }

    /// A direction across a curve of branch points. The `stored` one is that of a branch only at the point itself.
    pub(super) fn branch_tangent<F: Family>(&self, guess: &Guess<F>, stored: Option<Vec<f64>>) -> Vec<f64> {
        stored.filter(|_| self.kind.is_some()).unwrap_or_else(|| guess.axis(0))
    }

    pub(super) fn generic<F: Family>(
        &self,
        guess: Guess<F>,
        kind: Kind,
        stored: Option<Vec<f64>>,
    ) -> Result<FirstSolution<UnfoldedBranchPoint>, Failure> {
        let tangent = self.branch_tangent(&guess, stored);
        UnfoldedBranchPoint::settle(guess, kind, Unfolding::ByParameters, &tangent)
    }

    pub(super) fn locus<F: Family>(
        &self,
        guess: &Guess<F>,
        level: impl Into<Label> + Copy,
        stored: Option<Vec<f64>>,
    ) -> Result<FirstSolution<Locus>, Failure> {
        // The test changes along the branch on which the point was found.
        let across = stored.clone().filter(|_| self.kind.is_some_and(|own| self.goal == Goal::Curve(own)));
        let along = stored.filter(|_| across.is_none());
        let attempt = |direction: Vec<f64>| {
            let settle = |across| Locus::settle(guess.clone(), level.into(), vec![direction.clone()], across);
            settle(across.clone()).or_else(|failure| if across.is_some() { settle(None) } else { Err(failure) })
        };
        first(self.directions(guess, along).into_iter().map(attempt))
    }

    /// `forward` is the end of a forward tangent, if one is known.
    pub(super) fn oriented<F: Family>(
        &self,
        first_solution: FirstSolution<F>,
        forward: Option<&[f64]>,
        pace: &Pace,
    ) -> Outcome {
        let first_solution = first_solution.into_any();
        let (tangent, metric) =
            (&first_solution.solution.tangents[0], first_solution.problem.metric(&first_solution.solution.u));
        let agreement = forward.map(|forward| {
            let known = [&vec![0.0; tangent.len() - forward.len()], forward].concat();
            metric.dot(&known, tangent) / (metric.norm(&known) * metric.norm(tangent))
        });
        let sign = match agreement {
            Some(agreement) if agreement.abs() > 1e-3 => agreement.signum(),
            // It was solved for across the stored direction, and points along that.
            Some(_) => 1.0,
            None => pace.orientation(&first_solution.problem, &first_solution.solution),
        };
        Ok(first_solution.turned(sign * self.sense))
    }
}
