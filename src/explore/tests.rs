//! Each audit can fail: a curve or a point is taken away, and must be found again or reported.

use std::sync::Arc;

use super::scheduler::{Rank, Scheduler};
use super::slices::Slice;
use super::{Progress, Request, Survey, line, line_starts, plane};
use crate::audit::{attractors, degree, ends, equilibria, stability};
use crate::branch::{Basis, Branch, Direction};
use crate::continuation::Failure;
use crate::diagram::{Check, EndReason, Evidence, Kind, Verdict};
use crate::model::Model;
use crate::system::{Bounds, Numerics};

struct Silent;

impl Progress for Silent {
    fn curve_started(&self, _: Kind) {}

    fn point_done(&self) {}

    fn is_stopped(&self) -> bool {
        false
    }
}

/// A flow in x, or x and y, whose first `free` parameters of a and b lie in (-1, 1).
fn request(equations: &[&str], free: usize, range: Option<Bounds>) -> Request {
    Request {
        unknown_ranges: Vec::new(),
        model: Arc::new(Model::for_test(&["x", "y"][..equations.len()], &["a", "b"], equations)),
        parameters: vec![0.5, 0.5],
        guess: vec![0.1; equations.len()],
        free: (0..free).map(|index| (index, Bounds { low: -1.0, high: 1.0 })).collect(),
        variable_ranges: vec![range; equations.len()],
        find: None,
        also: Default::default(),
        marks: Vec::new(),
        conditions: Vec::new(),
        starts: Vec::new(),
        zooms: Vec::new(),
        numerics: Numerics::default(),
    }
}

/// Runs `test` on a line whose equilibria, and all that they send out, have been followed.
fn on_line(equations: &[&str], range: Option<Bounds>, test: impl FnOnce(&mut Scheduler)) {
    let request = request(equations, 1, range);
    let survey = Survey::new(&request, &Silent).unwrap();
    let mut scheduler = Scheduler::new(&survey);
    let (starts, _) = line_starts::of_equilibria(&survey, &mut scheduler.ledger);
    scheduler.follow(starts, Rank::Unreachable);
    line::audit_equilibria(&mut scheduler);
    scheduler.follow(Vec::new(), Rank::Unreachable);
    test(&mut scheduler);
}

/// Takes away the one curve that is `chosen`.
#[track_caller]
fn remove(scheduler: &mut Scheduler, chosen: impl Fn(&Branch) -> bool) {
    let mut found = scheduler.set.branches.iter_mut().filter(|branch| !branch.rows.is_empty() && chosen(branch));
    let branch = found.next().expect("the curve is there");
    *branch = branch.emptied();
    assert!(found.next().is_none());
}

fn values_of(scheduler: &Scheduler, kind: Kind) -> Vec<f64> {
    let found = scheduler.set.special_points().filter(|located| located.kind() == kind);
    let mut values: Vec<f64> = found.map(|located| located.point().parameters[0]).collect();
    values.sort_by(f64::total_cmp);
    values
}

#[track_caller]
fn assert_values(scheduler: &Scheduler, kind: Kind, expected: &[f64]) {
    let values = values_of(scheduler, kind);
    let is_right = values.len() == expected.len() && values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7);
    assert!(is_right, "{kind:?} at {values:?}, not {expected:?}");
}

fn open_checks(evidence: &[Evidence]) -> Vec<Check> {
    evidence.iter().filter(|entry| entry.is_open()).map(|entry| entry.check).collect()
}

#[test]
fn the_proof_reports_a_tiny_isola_that_is_gone_and_finds_it_again() {
    let equation = "(x + 1)*(1e-6 - (x - 2)^2 - (a - 0.3)^2)";
    on_line(&[equation], Some(Bounds { low: -5.0, high: 5.0 }), |scheduler| {
        remove(scheduler, |branch| branch.ends_in(&[EndReason::Closed]));
        let (audit, starts) = equilibria::Audit::by_intervals(scheduler.subject());
        assert_eq!(open_checks(&audit.evidence(scheduler.subject())), [Check::Equilibria]);
        scheduler.follow(starts, Rank::Equilibria);
        assert_eq!(audit.evidence(scheduler.subject())[0].verdict, Verdict::Proved);
        assert_values(scheduler, Kind::Fold, &[0.299, 0.301]);
    });
}

#[test]
fn sampling_finds_a_branch_again_that_lies_decades_away() {
    on_line(&["(x - a)*(1 - x/(1e5*(2 + a)))"], None, |scheduler| {
        let is_far = |branch: &Branch| branch.points().all(|point| point.state[0] > 1e4);
        remove(scheduler, is_far);
        line::audit_equilibria(scheduler);
        remove(scheduler, is_far);
    });
}

#[test]
fn the_degree_reports_the_lost_tines_of_a_pitchfork_and_finds_them_again() {
    on_line(&["(a - 0.1)*x - x^3"], None, |scheduler| {
        let is_off_axis = |branch: &Branch| branch.points().any(|point| point.state[0].abs() > 0.5);
        remove(scheduler, is_off_axis);
        assert_eq!(open_checks(&degree::evidence(scheduler.subject())), [Check::Equilibria]);
        line::audit_degree(scheduler);
        assert_eq!(degree::evidence(scheduler.subject()), []);
        remove(scheduler, is_off_axis);
    });
}

/// A Hopf point at a = 0.2, whose cycles fold at a = -0.05.
const BAUTIN: [&str; 2] =
    ["x*(a - 0.2 + x^2 + y^2 - (x^2 + y^2)^2) - y", "y*(a - 0.2 + x^2 + y^2 - (x^2 + y^2)^2) + x"];

#[test]
fn the_balance_of_stability_reports_each_lost_point_and_finds_it_again() {
    let cases =
        [(&["a - 0.2 - x^2"][..], Kind::Fold, 0.2), (&BAUTIN, Kind::Hopf, 0.2), (&BAUTIN, Kind::CycleFold, -0.05)];
    for (equations, kind, value) in cases {
        on_line(equations, None, |scheduler| {
            for branch in &mut scheduler.set.branches {
                branch.special_points.retain(|located| located.kind() != kind);
                branch.rows.retain(|(_, row)| row.stable.is_some() || (row.parameters[0] - value).abs() > 1e-6);
            }
            let evidence = |scheduler: &Scheduler| stability::evidence(scheduler.survey.setting(), &scheduler.set);
            assert_eq!(open_checks(&evidence(scheduler)), [Check::Stability], "{kind:?}");
            line::mend_stability(scheduler, Rank::Unreachable);
            assert_eq!(open_checks(&evidence(scheduler)), []);
            assert_values(scheduler, kind, &[value]);
        });
    }
}

#[test]
fn the_partner_of_a_hopf_point_is_found_again_and_a_failed_end_is_reported() {
    on_line(&BAUTIN, None, |scheduler| {
        remove(scheduler, Branch::is_periodic);
        scheduler.follow(ends::starts(scheduler.subject()), Rank::Unreachable);
        assert_values(scheduler, Kind::CycleFold, &[-0.05]);
        assert_eq!(open_checks(&ends::evidence(scheduler.subject())), []);
        let branch = &mut scheduler.set.branches[0];
        branch.reopen(Direction::Forward);
        branch.stop(Direction::Forward, EndReason::NoConvergence, Basis::Stalled(Failure::NoConvergence));
        assert_eq!(open_checks(&ends::evidence(scheduler.subject())), [Check::Ends]);
    });
}

#[test]
fn orbits_find_a_lost_family_of_cycles_again() {
    on_line(&BAUTIN, None, |scheduler| {
        remove(scheduler, Branch::is_periodic);
        let mut audit = attractors::Audit::new(scheduler.subject(), scheduler.horizon.audit);
        line::visit_all(&mut audit, scheduler);
        scheduler.follow(Vec::new(), Rank::Unreachable);
        assert_values(scheduler, Kind::CycleFold, &[-0.05]);
        assert_eq!(open_checks(&audit.evidence(scheduler.subject())), []);
    });
}

#[test]
fn the_grid_of_a_plane_finds_a_curve_that_no_slice_meets() {
    let request = request(&["0.04 - (a - 0.3)^2 - (b - 0.3)^2 - x^2"], 2, None);
    let survey = Survey::new(&request, &Silent).unwrap();
    let found = plane::survey_from(&survey, &[Slice { fixed: 1, value: -0.5 }]);
    let folds: Vec<&Branch> = found.set.of_kind(Kind::Fold).collect();
    assert!(matches!(folds[..], [circle] if circle.ends_in(&[EndReason::Closed])));
    let radius = |parameters: &[f64]| (parameters[0] - 0.3).hypot(parameters[1] - 0.3);
    assert!(folds[0].points().all(|point| (radius(&point.parameters) - 0.2).abs() < 1e-8));
    assert!(!found.ledger.has_open());
}
