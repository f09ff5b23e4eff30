//! Newton's method, and its alternation with adaptation for a first solution.

use nalgebra::{DMatrix, DVector};

use super::{Effort, Failure, Fit, Metric, Problem, Solution};
use crate::linalg::{Factors, add_scaled};

/// The iteration ends after a correction below the first length. It also ends after one below the
/// second, if quadratic convergence puts the next below the third.
const CONVERGED: [f64; 3] = [1e-9, 1e-6, 1e-13];
/// The same for a sketch, whose third is this share of the tolerance.
const SKETCHED: [f64; 3] = [3e-7, 3e-5, 0.1];
/// Corrections that stop shrinking below this length are the round-off of an ill-conditioned problem.
const STAGNANT: f64 = 1e-7;
/// The longest correction applied to a rough guess.
const TRUST: f64 = 0.15;
const ROUGH_ITERATIONS: usize = 40;
/// A rough guess is given up after so many corrections in a row that all its iterations could not apply.
const HOPELESS: usize = 4;
const MAX_ADAPTATIONS: usize = 40;

/// One linear solve of Newton's method.
pub(crate) struct Update<B> {
    pub correction: Vec<f64>,
    pub tangents: Vec<Vec<f64>>,
    pub orientation: f64,
    /// Whatever else the linearisation yields.
    pub by_product: B,
}

impl<B> Update<B> {
    pub fn map<C>(self, convert: impl FnOnce(B) -> C) -> Update<C> {
        let Self { correction, tangents, orientation, by_product } = self;
        Update { correction, tangents, orientation, by_product: convert(by_product) }
    }
}

/// Applies the corrections of `update` to `u` until they vanish, and analyses the result.
pub(crate) fn newton<A, B>(
    mut u: Vec<f64>,
    metric: &Metric,
    (effort, tolerance): (Effort, f64),
    mut update: impl FnMut(&[f64]) -> Result<Update<B>, Failure>,
    finish: impl FnOnce(&mut [f64], B) -> Result<A, Failure>,
) -> Result<Solution<A>, Failure> {
    let [converged, small, negligible] = match effort {
        Effort::Sketched => [SKETCHED[0], SKETCHED[1], SKETCHED[2] * tolerance],
        _ => CONVERGED,
    };
    let (mut previous, mut out_of_reach) = (f64::INFINITY, 0);
    for iteration in 0..if effort == Effort::Rough { ROUGH_ITERATIONS } else { 8 } {
        let Update { correction, tangents, orientation, by_product } = update(&u)?;
        let length = metric.norm(&correction);
        let diverges = length > TRUST || (iteration > 1 && length > previous.max(STAGNANT));
        out_of_reach = if length > TRUST * ROUGH_ITERATIONS as f64 { out_of_reach + 1 } else { 0 };
        if !length.is_finite() || out_of_reach == HOPELESS || (effort != Effort::Rough && diverges) {
            break;
        }
        add_scaled(&mut u, (TRUST / length).min(1.0), &correction);
        let is_quadratic = iteration > 0 && length < small && length.powi(3) < negligible * previous.powi(2);
        if length < converged || is_quadratic || (length < STAGNANT && length > 0.3 * previous) {
            let analysis = finish(&mut u, by_product)?;
            return Ok(Solution::new(u, tangents, orientation, analysis));
        }
        previous = length;
    }
    Err(Failure::NoConvergence)
}

/// The update for a residual F and its Jacobian, from [F_u; normals] du = [-F; 0].
pub(crate) fn dense_update<B>(
    residual: &DVector<f64>,
    jacobian: DMatrix<f64>,
    normals: &[&[f64]],
    metric: &Metric,
    by_product: B,
) -> Result<Update<B>, Failure> {
    let (rows, size) = jacobian.shape();
    let mut matrix = DMatrix::zeros(size, size);
    matrix.rows_mut(0, rows).copy_from(&jacobian);
    for (index, normal) in normals.iter().enumerate() {
        matrix.row_mut(rows + index).copy_from_slice(normal);
    }
    let factors = Factors::new(matrix, |j| metric.scale(j)).ok_or(Failure::Singular)?;
    let (mut correction, mut tangents) = (vec![0.0; size], vec![vec![0.0; size]; normals.len()]);
    add_scaled(&mut correction, -1.0, residual.as_slice());
    tangents.iter_mut().enumerate().for_each(|(index, tangent)| tangent[rows + index] = 1.0);
    for side in std::iter::once(&mut correction).chain(&mut tangents) {
        factors.solve_in_place(side).ok_or(Failure::Singular)?;
    }
    Ok(Update { correction, tangents, orientation: factors.sign(), by_product })
}

/// Solves from `vectors[0]` in the hyperplanes orthogonal to the next `freedom` vectors, adapting
/// the problem until it suits the solution. All of `vectors` follow the adaptations.
pub(crate) fn settle<P: Problem>(
    mut problem: P,
    vectors: &mut Vec<Vec<f64>>,
    freedom: usize,
    effort: Effort,
) -> Result<(P, Solution<P::Analysis>), Failure> {
    for round in 0..MAX_ADAPTATIONS {
        let metric = problem.metric(&vectors[0]);
        let normals: Vec<Vec<f64>> =
            vectors[1..=freedom].iter().map(|direction| metric.normal(&metric.unit(direction))).collect();
        let normals: Vec<&[f64]> = normals.iter().map(Vec::as_slice).collect();
        let solution = problem.solve(vectors[0].clone(), &normals, effort)?;
        vectors[0].clone_from(&solution.u);
        match problem.review(&solution) {
            Fit::Good => return Ok((problem, solution)),
            Fit::Stale if round > 1 || effort != Effort::Rough => return Ok((problem, solution)),
            _ => problem = problem.adapt(&solution, vectors)?,
        }
    }
    Err(Failure::Unresolved)
}
