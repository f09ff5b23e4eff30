//! A symmetry of the equations takes each branch of equilibria to a branch. Are they all there?

use super::Subject;
use crate::branch::{Branch, Start, borders};
use crate::diagram::Kind;
use crate::problems::EquilibriumPoint;
use crate::system::Symmetry;

/// The most symmetries that are applied in one round. A few of them generate the rest.
const GENERATORS: usize = 8;

/// The images of a point of each branch, under the symmetries of the most symmetric one.
pub(crate) fn starts(Subject { setting, set }: Subject) -> Vec<Start> {
    let system = setting.system();
    let inner_point = |branch: &Branch| {
        let mut rows = branch.points().skip(branch.rows.len() / 3);
        rows.find(|row| row.stable.is_some() && !row.exponents.contains(&0.0.into()))
            .map(|row| EquilibriumPoint::of(system, row))
    };
    let points: Vec<EquilibriumPoint> = set.of_equilibria().filter_map(inner_point).collect();
    let groups = points.iter().map(|point| system.exact_symmetries(&point.state, &point.parameters));
    let largest: Vec<Symmetry> = groups.max_by_key(Vec::len).unwrap_or_default();
    let mut starts = Vec::new();
    for symmetry in largest.iter().step_by(largest.len().div_ceil(GENERATORS).max(1)) {
        for point in &points {
            let image = EquilibriumPoint { state: symmetry.apply(&point.state), ..point.clone() };
            // Where the equations saturate, a symmetry may hold in one region alone.
            let is_new = || set.holder(system, Kind::Equilibrium.into(), &image.point(system)).is_none();
            if image.is_in_range(system) && is_new() && borders::is_equilibrium(system, &image.state, &image.parameters)
            {
                starts.push(Start::equilibrium(setting.scope, &image));
            }
        }
    }
    starts
}
