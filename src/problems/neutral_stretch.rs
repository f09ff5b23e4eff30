//! Where an eigenvalue stays on the axis along a stretch of a branch of equilibria, so that round-off sets its tests off.

use std::sync::Arc;

use nalgebra::Complex;

use super::equilibrium::BRIDGED;
use super::family::Guess;
use super::spectrum::Spectrum;
use super::{Equilibrium, LinearisedEquilibrium};
use crate::continuation::{Effort, Problem, Solution};
use crate::linalg::add_scaled;
use crate::system::FixedSpace;

/// An eigenvalue that crosses 0 is above its round-off at this distance.
const BESIDE_ZERO: f64 = 1e-4;

impl Equilibrium {
    /// The multiple branch point at which the branch of `rough` meets a more symmetric one. It has no regular defining
    /// system, and is solved for on that other branch.
    pub(super) fn multiple_branch_point(
        &self,
        rough: &Solution<LinearisedEquilibrium>,
    ) -> Option<Solution<LinearisedEquilibrium>> {
        if rough.analysis.spectrum.near_zeros() < 2 || self.system.axes().len() > 1 {
            return None;
        }
        let own = self.fixed_space.as_ref().map_or(0, |space| space.codimension());
        let space = FixedSpace::beside(&self.system, &rough.u).filter(|space| space.codimension() > own)?;
        let parent =
            Guess { problem: Self { fixed_space: Some(Arc::new(space)), ..self.clone() }, u: rough.u.to_vec() };
        let exact = parent.problem.solve(parent.u.clone(), &[&parent.axis(0)], Effort::Predicted).ok()?;
        let is_near = self.metric(&exact.u).distance(&exact.u, &rough.u) < BRIDGED;
        is_near.then(|| Solution { u: exact.u, analysis: exact.analysis, ..rough.clone() })
    }

    /// Whether the spectrum `is_so` a short way to one side of `solution`.
    fn is_beside(&self, solution: &Solution<LinearisedEquilibrium>, is_so: impl Fn(&Spectrum) -> bool) -> bool {
        let metric = self.metric(&solution.u);
        let tangent = metric.unit(&solution.tangents[0]);
        [BESIDE_ZERO, -BESIDE_ZERO].into_iter().any(|distance| {
            let mut u = solution.u.to_vec();
            add_scaled(&mut u, distance, &tangent);
            self.solve(u, &[&metric.normal(&tangent)], Effort::Predicted).is_ok_and(|own| is_so(&own.analysis.spectrum))
        })
    }

    /// Whether an eigenvalue is 0 to within round-off on one side of `solution`. Its sign then says nothing. At a
    /// distance r from a double eigenvalue of a ring of n cells, one has the size r^(n - 2).
    pub(super) fn stays_singular_around(&self, solution: &Solution<LinearisedEquilibrium>) -> bool {
        self.is_beside(solution, |spectrum| spectrum.signed_gap().abs() <= spectrum.noise)
    }

    /// Whether `solution` lies on a stretch of centres, as in a flow that preserves volume.
    pub(super) fn is_among_centres(&self, solution: &Solution<LinearisedEquilibrium>) -> bool {
        // For a map, the spectrum is that of the multipliers less 1.
        let growth =
            |own: Complex<f64>| if self.system.iterates().is_some() { (own + 1.0).norm() - 1.0 } else { own.re };
        let is_centre = |spectrum: &Spectrum| {
            spectrum.values.iter().any(|&own| own.im != 0.0 && growth(own).abs() <= spectrum.noise_of(own))
        };
        let LinearisedEquilibrium { jacobian, spectrum, .. } = &*solution.analysis;
        let may_be = self.system.has_planar_cycles() || jacobian.trace().abs() <= spectrum.noise;
        self.system.axes().len() == 1 && may_be && self.is_beside(solution, is_centre)
    }
}
