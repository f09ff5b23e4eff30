//! Ends of a range at which a rate vanishes, so that equilibria are not isolated there. Every
//! test is round-off on such an edge.

use super::{Exploration, Survey};
use crate::branch::Branch;
use crate::diagram::{Check, EndReason, Evidence, Kind, Point, Verdict};

/// A point this near to a bound, in scaled units, lies on it.
const ON_EDGE: f64 = 1e-7;

/// Drops the bifurcations on each end of a line in which a whole branch lies. A diagram in one
/// parameter keeps its branch points there, at which that branch meets the others.
pub(super) fn clear(survey: &Survey, degenerate_starts: &[Point], Exploration { set, ledger, .. }: &mut Exploration) {
    let axis = &survey.system().axes()[0];
    for bound in [axis.range.low, axis.range.high] {
        let distance = |point: &Point| (point.parameters[axis.index] - bound).abs() / axis.range.scale_at(bound);
        let is_on = |point: &Point| distance(point) < ON_EDGE;
        let lies_in = |branch: &Branch| branch.rows.len() > 5 && branch.rows.iter().all(|(_, point)| is_on(point));
        // A time scale of 0 is a pole of the equations, where no branches meet.
        let (system, parameters) = (survey.system(), survey.system().parameters(&[bound]));
        let is_pole = set.special_points().any(|own| own.kind().is_bifurcation() && is_on(own.point()))
            && system.jacobian(&survey.guess, &parameters).is_none();
        if !(is_pole || set.branches.iter().any(lies_in) || degenerate_starts.iter().any(is_on)) {
            continue;
        }
        let stays = |kind: Kind| {
            !kind.is_bifurcation() || (kind == Kind::BranchPoint && !is_pole && survey.request.free.len() == 1)
        };
        let name = &system.model().parameters()[axis.index];
        let detail = format!(
            "the model degenerates on an edge of the window, where no bifurcation is listed: {name} = {bound:?}"
        );
        ledger.record([Evidence::new(Check::Stability, Verdict::Beyond, detail).at(&parameters)]);
        for branch in &mut set.branches {
            branch.special_points.retain(|located| stays(located.kind()) || !is_on(located.point()));
            // Cycles slow down towards such an edge as they do towards a fold.
            let ends =
                branch.special_points.iter_mut().filter(|end| end.special.reason == Some(EndReason::SaddleNodeLoop));
            ends.filter(|end| distance(end.point()) < 100.0 * ON_EDGE)
                .for_each(|end| end.special.reason = Some(EndReason::Bound));
        }
    }
}
