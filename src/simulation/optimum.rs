//! The parameters at which an orbit ends best: a grid, and then Nelder and Mead's simplex.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::neldermead::NelderMead;
use rayon::prelude::*;

use super::{Course, Ending, Schedule};
use crate::model::Scalar;
use crate::system::Bounds;

/// About how many points the grid has, and the bounds on those along one parameter.
const GRID_POINTS: f64 = 150.0;
const GRID_SIDE: (f64, f64) = (3.0, 41.0);
/// A simplex can collapse against a constraint, so it is rebuilt up to this often.
const ROUNDS: i32 = 4;
const ITERATIONS_PER_PARAMETER: u64 = 60;

/// An expression of an orbit's end, to be maximised over a box of parameters.
#[derive(Clone)]
pub(crate) struct Search {
    pub course: Course,
    pub schedule: Schedule,
    pub over: Vec<(usize, Bounds)>,
    pub objective: Scalar,
    /// Non-zero at the end of an admissible orbit.
    pub constraint: Option<Scalar>,
}

/// Parameters that were tried, with their value if they are admissible.
pub(crate) struct Trial {
    pub parameters: Vec<f64>,
    pub value: Option<f64>,
    /// Whether the solver gave up on the orbit.
    pub is_undecided: bool,
    /// Where it lies within each range.
    fractions: Vec<f64>,
}

impl Search {
    /// Every trial in order, and the position of the best.
    pub fn run(&self) -> (Vec<Trial>, Option<usize>) {
        let n = self.over.len();
        let side = GRID_POINTS.powf(1.0 / n as f64).clamp(GRID_SIDE.0, GRID_SIDE.1) as usize;
        let node = |k: usize| (0..n).map(|i| (k / side.pow(i as u32) % side) as f64 / (side - 1) as f64).collect();
        let trials =
            RefCell::new((0..side.pow(n as u32)).into_par_iter().map(|k| self.attempt(node(k))).collect::<Vec<_>>());
        let leader = || best(&trials.borrow());
        for round in 0..ROUNDS {
            let Some((index, value)) = leader() else { break };
            let centre = trials.borrow()[index].fractions.clone();
            let mut simplex = vec![centre.clone(); n + 1];
            for (i, corner) in simplex[1..].iter_mut().enumerate() {
                corner[i] += (0.3_f64.powi(round) / side as f64).copysign(0.5 - centre[i]);
            }
            // The trials hold the outcome, and a simplex that fails only leaves the best of them as it was.
            let _ = NelderMead::new(simplex).with_sd_tolerance(1e-13 * value.abs()).and_then(|solver| {
                let executor = Executor::new(Loss { search: self, trials: &trials }, solver);
                executor.configure(|state| state.max_iters(ITERATIONS_PER_PARAMETER * n as u64)).timer(false).run()
            });
            if round > 0 && leader().is_some_and(|(_, new)| new - value <= 1e-10 * value.abs()) {
                break;
            }
        }
        let index = leader().map(|(index, _)| index);
        (trials.into_inner(), index)
    }

    fn attempt(&self, fractions: Vec<f64>) -> Trial {
        let mut p = self.course.parameters.clone();
        for (&(i, range), &fraction) in self.over.iter().zip(&fractions) {
            p[i] = range.at(fraction).clamp(range.low, range.high);
        }
        let trajectory = self.course.trace(&p, Schedule { every: Some(self.schedule.until.abs()), ..self.schedule });
        let (_, x) = trajectory.last();
        let is_admissible = matches!(trajectory.ending, Ending::Reached | Ending::Stopped)
            && self.constraint.as_ref().is_none_or(|constraint| constraint.eval(x, &p).abs() > 0.0);
        let value = Some(self.objective.eval(x, &p)).filter(|value| is_admissible && value.is_finite());
        let is_undecided = trajectory.ending.is_failure();
        Trial { parameters: p, value, is_undecided, fractions }
    }
}

fn best(trials: &[Trial]) -> Option<(usize, f64)> {
    trials.iter().enumerate().filter_map(|(i, trial)| Some((i, trial.value?))).max_by(|a, b| a.1.total_cmp(&b.1))
}

struct Loss<'a> {
    search: &'a Search,
    trials: &'a RefCell<Vec<Trial>>,
}

impl CostFunction for Loss<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        // Mirroring at the bounds keeps the simplex from flattening against them.
        let trial = self.search.attempt(point.iter().map(|u| 1.0 - (u.rem_euclid(2.0) - 1.0).abs()).collect());
        let loss = trial.value.map_or(f64::MAX, |value| -value);
        self.trials.borrow_mut().push(trial);
        Ok(loss)
    }
}
