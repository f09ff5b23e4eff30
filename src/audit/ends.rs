//! Does each curve end for a reason that holds, and is the partner of each end in the diagram?

use super::{Subject, counted};
use crate::branch::{Basis, Branch, End, Source, Start, stability};
use crate::continuation::Failure;
use crate::diagram::{Check, EndReason, Evidence, Kind, Point, Verdict};
use crate::model::Interval;
use crate::problems::{EquilibriumPoint, LocatedPoint};
use crate::system::System;

/// The equations must be singular within this share of the scales from an end at their domain's edge.
const DOMAIN_REACH: f64 = 1e-3;

/// On a line: the branch of the equilibrium in which cycles end, and the cycles of each Hopf point, where they are missing.
pub(crate) fn starts(Subject { setting, set }: Subject) -> Vec<Start> {
    let system = setting.system();
    let rests_on_equilibrium = |located: &&LocatedPoint| {
        matches!(located.kind(), Kind::Hopf | Kind::SaddleNodeLoop) || located.kind().is_connection()
    };
    let on_cycles = set.of_kind(Kind::Cycle).flat_map(|branch| &branch.special_points).filter(rests_on_equilibrium);
    let partner = |located: &LocatedPoint| {
        let EquilibriumPoint { state, parameters } = EquilibriumPoint::of(system, located.point());
        let found = EquilibriumPoint::search(system, &state, &parameters).filter(|found| !found.is_singular(system))?;
        Some(Start { source: Source::Point(located.kind()), ..Start::equilibrium(setting.scope, &found) })
    };
    let hopf_points =
        set.of_equilibria().flat_map(|branch| &branch.special_points).filter(|located| located.kind() == Kind::Hopf);
    let all = on_cycles.filter_map(partner).chain(hopf_points.flat_map(|hopf| Start::sent_out(setting.scope, hopf)));
    all.filter(|start| !set.has_curve_of(system, start)).collect()
}

/// Whether the equations have a pole, a corner or no value next to `point`.
pub(crate) fn is_at_edge_of_domain(system: &System, point: &Point) -> bool {
    let variable = |i: usize| {
        let (low, high) = point.extent.get(i).copied().unwrap_or((point.state[i], point.state[i]));
        Interval::new(low, high).widened(DOMAIN_REACH * system.scales()[i].max(low.abs()).max(high.abs()))
    };
    let parameter = |axis: &crate::system::Axis| {
        let value = point.parameters[axis.index];
        Interval::point(value).widened(DOMAIN_REACH * axis.range.scale_at(value))
    };
    point.state.is_empty() || {
        let sides: Vec<Interval> =
            (0..system.dimension()).map(variable).chain(system.axes().iter().map(parameter)).collect();
        !system.enclosure().evaluate(&sides)
    }
}

/// What there is to say of an end, unless it was solved for.
fn judge(Subject { setting, .. }: Subject, branch: &Branch, end: &End) -> Option<Evidence> {
    let (system, End { reason, basis, point }) = (setting.system(), end);
    let (kind, place) = (branch.kind().name(), system.place(&point.parameters));
    let failed = |cause: &str| {
        let detail = format!("the `{kind}` curve beyond {place}: {cause}");
        match branch.is_users {
            true => Evidence::new(Check::Ends, Verdict::Open, detail).at(&point.parameters),
            false => setting.fault(Check::Ends, point, detail),
        }
    };
    let ended = |verdict: Verdict, how: &str| {
        let detail = format!("the `{kind}` curve ends as `{}` at {place}: {how}", reason.name());
        Evidence::new(Check::Ends, verdict, detail).at(&point.parameters)
    };
    let is_swamped = stability::is_swamped(system, point)
        || (branch.kind().is_bifurcation() && stability::lacks_critical_multiplier(system, point));
    Some(match (*reason, *basis) {
        // The whole window is reported once.
        (EndReason::Horizon | EndReason::Interrupted, Basis::Located) => return None,
        (EndReason::PeriodLimit, _) if system.numerics.max_period.is_none() => {
            failed("its period grows without bound, and no loop was found at its end")
        }
        (EndReason::Domain, Basis::Stalled(Failure::NotFinite)) if !is_at_edge_of_domain(system, point) => {
            failed("a value overflows there, although the equations go on")
        }
        (EndReason::Degenerate, _)
            if branch.kind().is_connection() || (point.period.is_some() && *basis != Basis::Located) =>
        {
            ended(Verdict::Beyond, "its orbit goes on changing while the parameters have come to rest, as on a canard")
        }
        (EndReason::NonHyperbolic, Basis::Stalled(Failure::Unresolved)) => ended(
            Verdict::Beyond,
            "its saddle nears a Hopf point, and the orbit turns around it more often than `max_intervals` resolves",
        ),
        (EndReason::Degenerate, _) => ended(Verdict::Beyond, "its defining system is singular there"),
        (_, Basis::Located) => return None,
        (_, Basis::Stalled(_)) if reason.is_failure() && is_swamped && !branch.is_users => {
            ended(Verdict::Beyond, "its cycles magnify errors so much that their multipliers have lost their digits")
        }
        (_, Basis::Stalled(failure)) if reason.is_failure() => failed(&failure.to_string()),
        (_, Basis::Cut(cause)) if reason.is_failure() => failed(cause),
        (_, Basis::Cut(cause)) => ended(Verdict::Beyond, cause),
        (_, Basis::Inferred(signs)) => ended(Verdict::Checked, signs),
        (_, Basis::Stalled(_)) => ended(Verdict::Checked, "it can go no further, and its last solution shows that"),
    })
}

pub(crate) fn evidence(subject: Subject) -> Vec<Evidence> {
    let ends =
        || subject.set.branches.iter().flat_map(|branch| branch.ends.iter().flatten().map(move |end| (branch, end)));
    let mut evidence: Vec<Evidence> = ends().filter_map(|(branch, end)| judge(subject, branch, end)).collect();
    if !evidence.iter().any(Evidence::is_open) {
        let count = ends().filter(|(_, end)| end.basis == Basis::Located).count();
        evidence
            .insert(0, Evidence::new(Check::Ends, Verdict::Checked, format!("{} solved for", counted(count, "end"))));
    }
    evidence
}
