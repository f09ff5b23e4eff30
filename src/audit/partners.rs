//! In a plane, each Bogdanov-Takens point of a flow must send out a curve of loops. Is it there?

use super::Subject;
use crate::branch::{Direction, edge_distance, parameter_distance};
use crate::diagram::{Check, Evidence, Kind, Point, Verdict};

/// A curve of loops ends at its point to within this share of the window.
const GAP: f64 = 1e-3;

/// The points at which no curve of loops ends.
pub(crate) fn without_loops(Subject { setting, set }: Subject) -> Vec<Point> {
    let system = setting.system();
    if system.iterates().is_some() || !system.numerics.search {
        return Vec::new();
    }
    // Next to a cusp they turn into loops through a fold at once.
    let loops =
        set.branches.iter().filter(|branch| branch.kind().is_connection() || branch.kind() == Kind::SaddleNodeLoop);
    let ends: Vec<&Point> =
        loops.flat_map(|branch| Direction::BOTH.map(|side| branch.row_from_end(side, 0))).flatten().collect();
    let has_loops =
        |point: &Point| ends.iter().any(|end| parameter_distance(system, &end.parameters, &point.parameters) < GAP);
    // From the edge of the window, or of a variable's range, they may leave at once.
    let is_inner = |point: &Point| {
        edge_distance(system.axes(), &point.parameters) > GAP
            && system.range_excess(|i| (point.state[i], point.state[i])) < -GAP
    };
    let on_folds = set.of_kind(Kind::Fold).flat_map(|branch| &branch.special_points);
    let regular = on_folds.filter(|located| located.kind() == Kind::BogdanovTakens && !located.special.degenerate);
    regular.map(|located| located.point()).filter(|point| is_inner(point) && !has_loops(point)).cloned().collect()
}

pub(crate) fn evidence(subject: Subject) -> Vec<Evidence> {
    let system = subject.setting.system();
    let has_hopf_curve = |point: &Point| {
        let mut ends = subject.set.of_kind(Kind::Hopf).flat_map(|branch| branch.ends.iter().flatten());
        ends.any(|end| parameter_distance(system, &end.point.parameters, &point.parameters) < GAP)
    };
    let fault = |point: &Point| {
        let place = system.place(&point.parameters);
        // Lines overlook no Hopf point. So it is where two folds of nearly separate parts of a model cross.
        if !has_hopf_curve(point) {
            let detail = format!(
                "the Hopf points and loops born at the `bogdanov_takens` point {place} do not reach the nearest lines around it, 0.01% of the window away"
            );
            return Evidence::new(Check::Ends, Verdict::Beyond, detail).at(&point.parameters);
        }
        let detail = format!("the loops born at the `bogdanov_takens` point {place}: none was found beside it");
        subject.setting.fault(Check::Ends, point, detail)
    };
    without_loops(subject).iter().map(fault).collect()
}
