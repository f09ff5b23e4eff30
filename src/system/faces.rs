//! The faces x_i = 0 of a system that orbits cannot leave.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::System;
use crate::linalg::{eigenvalues, scattered};
use crate::model::FlatFace;

/// A scaled variable this near an invariant plane is in it, but for round-off.
const IN_PLANE: f64 = 1e-14;
/// Newton's method nears a multiple root only linearly, and stops this far from it.
const IN_FLAT_FACE: f64 = 1e-9;
/// An inflow that holds a scaled variable up at less than this leaves troughs below the error of a mesh.
const TRICKLE: f64 = 1e-6;
/// Each variable takes a Jacobian to tell that.
const MOST_WITH_TRICKLES: usize = 100;

impl System {
    /// The same with regular equations in its flat faces, if it has any.
    pub fn with_simple_faces(&self, rough: &[f64]) -> Option<Self> {
        let (model, faces) = self.model.with_simple_faces(rough, &self.parameters, &self.free_positions())?;
        Some(Self { model: Arc::new(model), flat_faces: faces.into(), ..self.clone() }.recompiled())
    }

    pub fn flat_faces(&self) -> &[FlatFace] {
        &self.flat_faces
    }

    /// Those that hold the equilibrium `x`. Each gives it an eigenvalue 0.
    pub fn flat_faces_at(&self, x: &[f64]) -> impl Iterator<Item = &FlatFace> {
        self.flat_faces.iter().filter(|face| face.zeros.iter().all(|&i| self.plain_value(i, x[i]) == 0.0))
    }

    /// The same with its siphon known, among the variables that keep their `signs`.
    pub fn with_siphon(self, signs: &[f64]) -> Self {
        let candidates = signs.iter().map(|&sign| sign > 0.0 && self.lagged.is_none()).collect();
        let whole = self.model.siphon(candidates, &self.parameters, &self.free_positions());
        let core = self.model.core_of_siphon(whole.clone(), &self.parameters, &self.free_positions());
        let trickles =
            (0..signs.len()).map(|i| signs[i] > 0.0 && self.lagged.is_none() && self.has_mere_trickle(i, signs));
        Self { siphon: core.into(), stays_positive: whole.into(), trickles: trickles.collect(), ..self }
    }

    /// Whether a tiny inflow alone keeps variable `i` from an invariant plane, as immigration does.
    fn has_mere_trickle(&self, i: usize, signs: &[f64]) -> bool {
        if self.planes[i] || self.dimension() > MOST_WITH_TRICKLES {
            return false;
        }
        let mut state: Vec<f64> =
            signs.iter().enumerate().map(|(k, &sign)| (1.0 + scattered(0, k)).copysign(sign)).collect();
        let parameters = self.parameters(&Vec::from_iter(self.axes.iter().map(|axis| axis.range.at(0.5))));
        state[i] = 0.0;
        self.linearize(&state, &parameters)
            .is_some_and(|(rates, jacobian)| rates[i] > 0.0 && rates[i] < TRICKLE * jacobian[(i, i)].abs())
    }

    /// The same with no plane known to be invariant, so that a family of cycles can pass through one.
    pub fn without_planes(&self) -> Self {
        Self {
            planes: vec![false; self.dimension()],
            siphon: Arc::new([]),
            stays_positive: Arc::new([]),
            trickles: Arc::new([]),
            ..self.clone()
        }
    }

    /// Whether orbits on which variable `i` has this sign can bring it exponentially close to 0, but never across.
    pub fn needs_logarithm(&self, i: usize, sign: f64) -> bool {
        self.planes[i] || (sign > 0.0 && [&self.siphon, &self.trickles].iter().any(|own| own.get(i) == Some(&true)))
    }

    /// Whether only an error can take variable `i` of an orbit across 0.
    pub fn keeps_sign(&self, i: usize) -> bool {
        self.planes[i] || self.stays_positive.get(i) == Some(&true)
    }

    /// The rate at which an orbit through `state` moves off the face of the siphon that holds `equilibrium`, if it
    /// is off that face. Positive vectors all grow as the rightmost eigenvalue of the block across it says (Perron).
    pub fn growth_off_siphon(&self, state: &[f64], equilibrium: &[f64], jacobian: &DMatrix<f64>) -> Option<f64> {
        let is_empty = |i: usize| self.logarithmic[i].is_none() && equilibrium[i].abs() < IN_PLANE;
        let across: Vec<usize> = (0..self.siphon.len()).filter(|&i| self.siphon[i] && is_empty(i)).collect();
        if across.is_empty() || across.iter().any(|&i| state[i] <= 0.0) {
            return None;
        }
        eigenvalues(&jacobian.select_rows(&across).select_columns(&across))?
            .iter()
            .map(|value| value.re)
            .reduce(f64::max)
    }

    /// `state` with a little in each empty variable of the siphon that others are about to fill, so that it has a logarithm.
    pub(super) fn inside_siphon(&self, state: &[f64]) -> Vec<f64> {
        const LITTLE: f64 = 1e-4;
        let members = || (0..self.siphon.len()).filter(|&i| self.siphon[i] && !self.planes[i]);
        let (mut inside, largest) = (state.to_vec(), members().map(|i| state[i]).fold(0.0, f64::max));
        members().filter(|&i| state[i] == 0.0).for_each(|i| inside[i] = LITTLE * largest.min(1.0));
        inside
    }

    /// The scaled variable `i` of an orbit without its logarithm, and without round-off in an invariant plane.
    pub fn snapped_value(&self, i: usize, x: f64) -> f64 {
        if self.planes[i] && self.logarithmic[i].is_none() && x.abs() < IN_PLANE { 0.0 } else { self.plain_value(i, x) }
    }

    /// Puts an equilibrium that round-off has moved off an invariant plane back into it.
    pub fn snap_to_planes(&self, x: &mut [f64]) {
        for (x, &plane) in x.iter_mut().zip(&self.planes) {
            if plane && x.abs() < IN_PLANE {
                *x = 0.0;
            }
        }
        for FlatFace { zeros, .. } in self.flat_faces.iter() {
            if zeros.iter().all(|&i| self.logarithmic[i].is_none() && x[i].abs() < IN_FLAT_FACE) {
                zeros.iter().for_each(|&i| x[i] = 0.0);
            }
        }
    }
}
