//! In a plane, some points of codimension 2 must send out a curve that no formula starts. Is it there?

use super::Subject;
use crate::branch::{BranchSet, Direction, edge_distance, parameter_distance, stability};
use crate::diagram::{Check, Evidence, Kind, Point};
use crate::problems::LocatedPoint;
use crate::system::System;

/// A curve of loops ends at its point to within this share of the window.
const LOOP_GAP: f64 = 1e-3;
/// A torus curve touches the curve on which its resonance lies, so it may stop this far short.
const TORUS_GAP: f64 = 0.0137;

/// A curve that must end at a point of a flow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Partner {
    /// The homoclinic orbits of a Bogdanov-Takens point.
    Loops,
    /// The torus curve of a resonance 1:1 or 1:2 among stable cycles.
    Torus,
}

impl Partner {
    /// The points inside the window that lack it.
    pub fn lacking(self, Subject { setting, set }: Subject) -> Vec<Point> {
        let system = setting.system();
        if system.iterates().is_some() || !system.numerics.search {
            return Vec::new();
        }
        let due: Vec<&LocatedPoint> = match self {
            Self::Loops => set.of_kind(Kind::Fold).flat_map(|branch| &branch.special_points).collect(),
            Self::Torus => set.special_points().collect(),
        };
        let points = due.into_iter().filter(|located| self.is_due(system, located)).map(LocatedPoint::point);
        points.filter(|point| !self.ends_at(system, set, point)).cloned().collect()
    }

    /// From the edge of the window, or of a variable's range, the curve may leave at once.
    fn is_due(self, system: &System, located: &LocatedPoint) -> bool {
        let point = located.point();
        let margin = edge_distance(system.axes(), &point.parameters);
        match (self, located.kind()) {
            (Self::Loops, Kind::BogdanovTakens) => {
                let excess = system.range_excess(|i| (point.state[i], point.state[i]));
                !located.special.degenerate && margin > LOOP_GAP && excess < -LOOP_GAP
            }
            (Self::Torus, Kind::Resonance1 | Kind::Resonance2) => {
                margin > TORUS_GAP && stability::borders_attractor(system, point)
            }
            _ => false,
        }
    }

    fn ends_at(self, system: &System, set: &BranchSet, point: &Point) -> bool {
        let gap = |row: &Point| parameter_distance(system, &row.parameters, &point.parameters);
        match self {
            Self::Loops => set.branches.iter().filter(|branch| branch.kind().is_connection()).any(|branch| {
                let mut ends = Direction::BOTH.into_iter().filter_map(|side| branch.row_from_end(side, 0));
                ends.any(|end| gap(end) < LOOP_GAP)
            }),
            Self::Torus => set.of_kind(Kind::Torus).any(|branch| branch.points().any(|row| gap(row) < TORUS_GAP)),
        }
    }

    /// An entry for each point that lacks it.
    pub fn evidence(self, subject: Subject) -> Vec<Evidence> {
        let curve = match self {
            Self::Loops => "the loops born at the `bogdanov_takens` point",
            Self::Torus => "the `torus` curve born at the strong resonance",
        };
        let fault = |point: &Point| {
            let place = subject.setting.system().place(&point.parameters);
            subject.setting.fault(Check::Ends, point, format!("{curve} {place}: none was found beside it"))
        };
        self.lacking(subject).iter().map(fault).collect()
    }
}
