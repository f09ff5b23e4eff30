//! The collocation equations of a cycle at one orbit, with or without delays.

use nalgebra::DMatrix;

use super::delayed::Marching;
use super::{Condensed, Floquet, Mesh};
use crate::continuation::{Failure, Metric, Update};
use crate::system::System;

pub(crate) enum Linearised {
    Ordinary(Condensed),
    Delayed(Marching),
}

impl Linearised {
    pub fn new(system: &System, mesh: &Mesh, u: &[f64]) -> Result<Self, Failure> {
        match system.lagged() {
            None => Condensed::new(system, mesh, u).map(Self::Ordinary),
            Some(lagged) => Marching::new(system, lagged, mesh, u).map(Self::Delayed),
        }
    }

    /// See [`Condensed::update`].
    pub fn update(
        self,
        mesh: &Mesh,
        ends: &DMatrix<f64>,
        phase: (&[f64], f64),
        normals: &[&[f64]],
        metric: &Metric,
    ) -> Result<Update<Self>, Failure> {
        Ok(match self {
            Self::Ordinary(own) => own.update(mesh, ends, &[phase], normals, metric)?.map(Self::Ordinary),
            Self::Delayed(own) => own.update(mesh, ends, phase, normals, metric)?.map(Self::Delayed),
        })
    }

    /// f at the Gauss points, and the non-zero entries of its Jacobian there.
    pub fn slopes(&self) -> (&[f64], &[f64]) {
        match self {
            Self::Ordinary(Condensed { rates, entries, .. }) | Self::Delayed(Marching { rates, entries, .. }) => {
                (rates, entries)
            }
        }
    }

    pub fn floquet(&self, system: &System, mesh: &Mesh, node_rates: &[f64], u: &[f64]) -> Result<Floquet, Failure> {
        match self {
            Self::Ordinary(own) => Floquet::new(system, mesh, own, node_rates, u).ok_or(Failure::NotFinite),
            Self::Delayed(own) => own.floquet(mesh, node_rates, system.numerics.tolerance).ok_or(Failure::LongDelay),
        }
    }
}
