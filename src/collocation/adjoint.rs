//! The bounded solution of the adjoint equation psi' = -f_x^T psi along a homoclinic orbit.
//!
//! It is normal to the stable and the unstable manifold, and decays at both ends, while other solutions grow there.
//! So the two tangent spaces are carried to an inner node, each in the direction in which that is stable, and psi is
//! carried outwards from there, among the vectors that are normal to them (Godunov's orthogonalisation).

use nalgebra::{DMatrix, DMatrixView, DVector, Dyn};

use super::{Condensed, Mesh};
use crate::linalg::null_vectors;

impl Condensed {
    /// The transpose of the transition matrix of interval `j`.
    fn transposed_link(&self, n: usize, j: usize) -> DMatrixView<'_, f64, nalgebra::U1, Dyn> {
        DMatrixView::from_slice_with_strides_generic(
            &self.links[j * n * self.columns..],
            Dyn(n),
            Dyn(n),
            nalgebra::U1,
            Dyn(self.columns),
        )
    }

    /// The directions of psi at the first and the last node, up to one common sign. The orthonormal columns of `unstable`
    /// span the unstable space at the start, and those of `normals` the normal space of the stable one at the end.
    pub fn bounded_adjoint(
        &self,
        mesh: &Mesh,
        inner: usize,
        unstable: DMatrix<f64>,
        mut normals: DMatrix<f64>,
    ) -> Option<[DVector<f64>; 2]> {
        let (n, mut tangents, mut factors) = (mesh.dimension(), vec![unstable], Vec::new());
        for j in 0..inner {
            tangents.push(self.transposed_link(n, j).tr_mul(&tangents[j]).qr().q());
        }
        for j in (inner..mesh.intervals()).rev() {
            let (q, r) = (self.transposed_link(n, j) * &normals).qr().unpack();
            factors.push((std::mem::replace(&mut normals, q), r));
        }
        let (mut weights, _) = null_vectors(&tangents[inner].tr_mul(&normals))?;
        let (mut first, mut last) = (&normals * &weights, normals);
        for j in (0..inner).rev() {
            first = self.transposed_link(n, j) * first;
            first = (&first - &tangents[j] * tangents[j].tr_mul(&first)).try_normalize(0.0)?;
        }
        for (basis, r) in factors.into_iter().rev() {
            (weights, last) = (r.solve_upper_triangular(&weights)?.try_normalize(0.0)?, basis);
        }
        Some([first, last * weights])
    }
}
