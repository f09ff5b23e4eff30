//! Equations in which a multiple root of the flow has a lower multiplicity.
//!
//! Where the Jacobian J has rank n - 1, the equations but one define a curve, and det J is the derivative of that one
//! along it. So det J in its place lowers the multiplicity by 1 (Ojika, Watanabe and Mitsui, 1983).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Model;
use super::derivative::SparseRow;
use super::graph::{Graph, Id, Node, ONE, ZERO};

impl Model {
    /// The same with the determinant of the Jacobian in place of this `equation`. It has up to 2^n minors.
    pub fn deflated(&self, equation: usize) -> Arc<Self> {
        let replace = |graph: &mut Graph, equations: &[Id]| {
            let rows = graph.jacobian(equations, |leaf| if let Node::Variable(i) = leaf { Some(i) } else { None });
            let mut equations = equations.to_vec();
            equations[equation] = graph.determinant(&rows);
            equations
        };
        self.deflations.get(equation, |_| Arc::new(self.rewritten(replace)))
    }
}

impl Graph {
    /// By Laplace's expansion, one row after another.
    pub(super) fn determinant(&mut self, rows: &[SparseRow]) -> Id {
        // The minors of the rows so far, by the bits of their columns.
        let mut minors = FxHashMap::from_iter([(0_u32, ONE)]);
        for row in rows {
            let mut larger = FxHashMap::default();
            for (columns, minor) in minors {
                for (&column, &entry) in row.iter().filter(|(column, _)| columns & (1 << **column) == 0) {
                    let (term, sum) = (self.mul(minor, entry), larger.entry(columns | 1 << column).or_insert(ZERO));
                    let is_even = (columns >> column).count_ones().is_multiple_of(2);
                    *sum = if is_even { self.add(*sum, term) } else { self.sub(*sum, term) };
                }
            }
            minors = larger;
        }
        minors.into_values().next().unwrap_or(ZERO)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::tests::linearize;

    #[test]
    fn the_new_equation_is_the_determinant() {
        let model = Model::for_test(&["x", "y", "z"], &[], &["x*y - z^2", "sin(z) + 3*x", "x*y*z + y"]);
        let at = |model: &Model| linearize(&model.field(&[], &[], &[]), &[0.3, -1.2, 2.0], &[], 0);
        let (rates, jacobian) = at(&model);
        let determinant = nalgebra::Matrix3::from_fn(|i, j| jacobian[i][j]).determinant();
        let (deflated, _) = at(&model.deflated(1));
        assert!((deflated[1] - determinant).abs() < 1e-13 && [deflated[0], deflated[2]] == [rates[0], rates[2]]);
    }
}
