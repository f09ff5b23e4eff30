//! Ends a curve of cycles where it can no longer be told from a curve of loops.
//!
//! A curve of folds touches the loops to infinite order at a neutral loop. The gap shrinks like
//! exp(-c / distance), so the curves agree to every digit long before that point.

use super::Branch;
use crate::diagram::{EndReason, Kind, Point};
use crate::linalg::dot;
use crate::system::System;

/// The relative gap between the curves at which the cycles end.
const MERGED: f64 = 2e-8;
/// Interpolation misses a curve by less than this relative distance.
const INTERPOLATION_ERROR: f64 = 1e-5;
/// A cycle next to a loop reaches its extremes to within this share of its amplitude.
const HUGGING: f64 = 0.05;

/// The curves of connections in a plane.
#[derive(Default)]
pub(crate) struct Loops {
    branches: Vec<Branch>,
}

impl Loops {
    pub fn among(branches: &[Branch]) -> Self {
        Self { branches: branches.iter().filter(|branch| branch.kind().is_connection()).cloned().collect() }
    }

    /// The type of loop with which the cycle `point` has merged, if any.
    pub fn reached_by(&self, system: &System, point: &Point) -> Option<EndReason> {
        point.period?;
        let branch = self.branches.iter().find(|branch| gap(system, branch, point).is_some_and(|gap| gap <= MERGED))?;
        Some(if branch.kind() == Kind::Homoclinic { EndReason::Homoclinic } else { EndReason::Heteroclinic })
    }
}

/// The relative distance from the parameters of `cycle` to `branch`, if the orbits are alike there.
fn gap(system: &System, branch: &Branch, cycle: &Point) -> Option<f64> {
    let own = system.free_among(&cycle.parameters);
    let sizes: Vec<f64> =
        own.iter().zip(system.axes()).map(|(p, axis)| p.abs().max(1e-3 * axis.range.scale_at(*p))).collect();
    let offset = |values: &[f64]| -> Vec<f64> { (0..own.len()).map(|k| (values[k] - own[k]) / sizes[k]).collect() };
    let squared = |row: &&(f64, Point)| {
        let offset = offset(&system.free_among(&row.1.parameters));
        dot(&offset, &offset)
    };
    let (first, last) = branch.reach()?;
    let (mut arclength, connection) =
        branch.rows.iter().min_by(|a, b| squared(a).total_cmp(&squared(b))).map(|(s, point)| (*s, point))?;
    // Each pass moves to the foot of the perpendicular, and returns its length.
    let mut project = |exact: bool| {
        arclength = arclength.clamp(first, last);
        let footprint = branch.footprint(arclength, exact)?;
        let mut offset = offset(&footprint.values);
        let slopes: Vec<f64> = footprint.slopes.iter().zip(&sizes).map(|(slope, size)| slope / size).collect();
        let shift = (arclength - dot(&offset, &slopes) / dot(&slopes, &slopes)).clamp(first, last) - arclength;
        arclength += shift;
        crate::linalg::add_scaled(&mut offset, shift, &slopes);
        Some(dot(&offset, &offset).sqrt())
    };
    let rough = (0..4).map(|_| project(false)).last()??;
    let hugs =
        |(own, other): (&(f64, f64), &(f64, f64))| (own.0 - other.0).max(other.1 - own.1) <= HUGGING * (own.1 - own.0);
    (rough < INTERPOLATION_ERROR && cycle.extent.iter().zip(&connection.extent).all(hugs)).then(|| project(true))?
}
