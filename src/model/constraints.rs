//! A system x' = f(x, y), 0 = g(x, y) of index 1, as a flow in x and y.
//!
//! Along an orbit g_x f + g_y y' = 0, which gives y' and conserves g. For a diagram, Newton's correction g_y^-1 g is
//! taken off y' at a rate, so that g' = -rate g (Baumgarte, 1972). The equilibria and cycles are then those of the
//! system, with one more eigenvalue -rate for each constraint.

use super::Model;
use super::derivative::SparseRow;
use super::error::{ModelError, Part, TextError};
use super::graph::{Graph, Id, Node, TIME, ZERO};
use super::operation::Op;
use crate::linalg::all_finite;

/// Constraints that cannot be solved one after another are solved by Cramer's rule, with up to 2^n minors each time.
const MOST_COUPLED: usize = 10;
/// Newton's method has met the constraints after a correction below this share of each variable.
const CONVERGED: f64 = 1e-13;
const MOST_ITERATIONS: usize = 60;

/// What a model keeps of its constraints.
#[derive(Clone, Default)]
pub(super) struct Constraints {
    /// The variables that they determine.
    variables: Vec<usize>,
    /// Newton's correction of each. There is none if no variable has a differential equation.
    corrections: Vec<Id>,
    /// The factors of det g_y.
    pivots: Vec<Id>,
}

impl Constraints {
    /// Gives each variable that has none among the `rates` its rate, from the `constraints`, which are as many.
    pub fn complete(
        graph: &mut Graph,
        rates: &[Option<Id>],
        constraints: &[Id],
    ) -> Result<(Self, Vec<Id>), ModelError> {
        let variables: Vec<usize> = (0..rates.len()).filter(|&i| rates[i].is_none()).collect();
        let refuse = |k: usize, message: &str| TextError::new(0..0, message).within(Part::Constraint(k));
        if let Some(k) =
            constraints.iter().position(|&own| graph.cone(&[own]).into_iter().any(|id| graph.node(id) == TIME))
        {
            return Err(refuse(k, "a constraint cannot depend on the time `t`"));
        }
        let column = |leaf| if let Node::Variable(i) = leaf { variables.binary_search(&i).ok() } else { None };
        let rows = graph.jacobian(constraints, column);
        if let Some(k) = rows.iter().position(SparseRow::is_empty) {
            return Err(refuse(
                k,
                "this constraint holds none of the variables that have no equation, so the index is above 1",
            ));
        }
        if variables.len() == rates.len() {
            return Ok((Self { variables, ..Self::default() }, constraints.to_vec()));
        }
        let given = |leaf| if let Node::Variable(i) = leaf { rates.get(i).copied().flatten() } else { None };
        let drifts = graph.directional(constraints, given);
        let ([changes, corrections], pivots) =
            graph.solve(rows, [drifts, constraints.to_vec()]).map_err(|message| refuse(0, &message))?;
        let mut all: Vec<Id> = rates.iter().map(|rate| rate.unwrap_or(ZERO)).collect();
        variables.iter().zip(changes).for_each(|(&i, change)| all[i] = graph.neg(change));
        Ok((Self { variables, corrections, pivots }, all))
    }
}

impl Graph {
    /// The solutions of the linear system with these `rows`, for two right-hand sides, and the factors of its
    /// determinant. Fails with the reason.
    fn solve(&mut self, mut rows: Vec<SparseRow>, mut sides: [Vec<Id>; 2]) -> Result<([Vec<Id>; 2], Vec<Id>), String> {
        let mut solutions = [vec![ZERO; rows.len()], vec![ZERO; rows.len()]];
        let (mut unknown, mut pivots): (Vec<usize>, _) = ((0..rows.len()).collect(), Vec::new());
        while let Some(k) = rows.iter().position(|row| row.len() == 1) {
            let Some((column, pivot)) = rows.remove(k).pop_first() else { break };
            let entries: Vec<Id> = rows.iter_mut().map(|row| row.remove(&column).unwrap_or(ZERO)).collect();
            for (side, solution) in sides.iter_mut().zip(&mut solutions) {
                solution[column] = self.div(side.remove(k), pivot);
                for (rest, &entry) in side.iter_mut().zip(&entries) {
                    let known = self.mul(entry, solution[column]);
                    *rest = self.sub(*rest, known);
                }
            }
            unknown.retain(|&own| own != column);
            pivots.push(pivot);
        }
        if rows.len() > MOST_COUPLED {
            return Err(format!(
                "{} constraints cannot be solved one after another, and at most {MOST_COUPLED} may",
                rows.len()
            ));
        }
        let renumbered =
            |row: &SparseRow| (0..).zip(&unknown).filter_map(|(k, own)| Some((k, *row.get(own)?))).collect();
        let rows: Vec<SparseRow> = rows.iter().map(renumbered).collect();
        let determinant = self.determinant(&rows);
        if determinant == ZERO {
            return Err(
                "the constraints do not determine each variable that has no equation, so the index is above 1".into()
            );
        }
        for (side, solution) in sides.iter().zip(&mut solutions) {
            for (k, &column) in unknown.iter().enumerate() {
                let mut replaced = rows.clone();
                for (row, &entry) in replaced.iter_mut().zip(side) {
                    row.insert(k, entry);
                }
                let numerator = self.determinant(&replaced);
                solution[column] = self.div(numerator, determinant);
            }
        }
        pivots.push(determinant);
        pivots.retain(|&pivot| self.value(pivot).is_none());
        Ok((solutions, pivots))
    }
}

impl Model {
    /// Whether constraints alone make it, so that its solutions have no stability.
    pub fn is_algebraic(&self) -> bool {
        !self.constraints.variables.is_empty() && self.constraints.corrections.is_empty()
    }

    /// The number of constraints beside its differential equations.
    pub fn constraint_count(&self) -> usize {
        self.constraints.corrections.len()
    }

    /// Whether the Jacobian of those constraints may be singular somewhere.
    pub fn has_nonlinear_constraints(&self) -> bool {
        !self.constraints.pivots.is_empty()
    }

    /// The factors of its determinant that are not constant.
    pub fn pivots_at(&self, state: &[f64], p: &[f64]) -> Vec<f64> {
        self.rewritten(|_, _| self.constraints.pivots.clone()).rates().values(state, p)
    }

    /// The same flow with the error of each constraint made to decay at `rate`. It has no value where a factor of det g_y
    /// has another sign than at `state`, so that no curve or orbit steps over the pole between.
    pub fn held_to_constraints(&self, rate: f64, state: &[f64], p: &[f64]) -> Self {
        let sides = self.pivots_at(state, p);
        self.rewritten(|graph, equations| {
            let (mut equations, mut rate) = (equations.to_vec(), graph.constant(rate));
            for (&pivot, side) in self.constraints.pivots.iter().zip(sides) {
                let size = graph.scale(side.signum(), pivot);
                let root = graph.unary(Op::Sqrt, size);
                let one = graph.div(root, root);
                rate = graph.mul(rate, one);
            }
            for (&i, &correction) in self.constraints.variables.iter().zip(&self.constraints.corrections) {
                let pull = graph.mul(rate, correction);
                equations[i] = graph.sub(equations[i], pull);
            }
            equations
        })
    }

    /// `state` with the variables that have no equation solved for, by Newton's method from their values there.
    pub fn consistent(&self, state: &[f64], p: &[f64]) -> Option<Vec<f64>> {
        let (Constraints { variables, corrections, .. }, mut state) = (&self.constraints, state.to_vec());
        if corrections.is_empty() {
            return Some(state);
        }
        let newton = self.rewritten(|_, _| corrections.clone()).rates();
        let mut sizes: Vec<f64> = variables.iter().map(|&i| state[i].abs()).collect();
        for _ in 0..MOST_ITERATIONS {
            let steps = Some(newton.values(&state, p)).filter(|steps| all_finite(steps))?;
            for ((&i, step), size) in variables.iter().zip(&steps).zip(&mut sizes) {
                state[i] -= step;
                *size = size.max(state[i].abs());
            }
            if steps.iter().zip(&sizes).all(|(step, size)| step.abs() <= CONVERGED * size) {
                return Some(state);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::ModelText;

    #[test]
    fn coupled_and_chained_constraints_give_the_rates_of_their_variables() {
        // y = 2 x / 3, z = x / 3 and w = y z, while x' = 3.
        let model = Model::new(&ModelText {
            variables: vec!["w", "x", "y", "z"],
            equations: vec![("x'", "3")],
            constraints: vec!["w = y*z", "y + z = x", "y - 2*z"],
            ..ModelText::default()
        });
        let model = model.unwrap();
        let state = model.consistent(&[0.0, 3.0, 5.0, 5.0], &[]).unwrap();
        let rates = model.rates().values(&state, &[]);
        for (found, expected) in state.iter().chain(&rates).zip([2.0, 3.0, 2.0, 1.0, 4.0, 3.0, 2.0, 1.0]) {
            assert!((found - expected).abs() < 1e-13, "{state:?} {rates:?}");
        }
    }
}
