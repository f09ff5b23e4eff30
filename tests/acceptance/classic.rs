//! Standard models in two and three variables, against AUTO's and MatCont's values.

use crate::common::{Diagram, Row, config_diagram, list, number, reference};

/// Computes a diagram of `configs/classic`, and looks in it for every point of these reference runs.
fn diagram_with_points_of(model: &str, name: &str, runs: &[usize]) -> Diagram {
    let diagram = config_diagram(&format!("classic/{model}.ron"), name);
    let reference = reference(&format!("auto/{model}.json"));
    for point in runs.iter().flat_map(|&run| list(&reference["runs"][run]["points"])) {
        let candidates = diagram.points.of_type(point["type"].as_str().unwrap());
        assert!(!candidates.is_empty(), "nothing like {point}");
        let place = point["at"].as_object().unwrap();
        let (first_name, first_value) = place.iter().next().unwrap();
        let found = candidates.nearest(first_name, number(first_value));
        for (parameter, value) in place {
            found.assert_close(parameter, number(value), number(&point["rel_tol"]));
        }
        if let Some(period) = point.get("period") {
            found.assert_close("period", number(period), 1e-7);
        }
    }
    diagram
}

#[test]
fn abc_has_two_branches_of_cycles_between_four_hopf_points() {
    let diagram = diagram_with_points_of("abc", "in-Da", &[0, 1, 2]);
    diagram.assert_points(&[("hopf", 4), ("cycle_fold", 3)]);
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 2)]);
}

#[test]
fn abc_hopf_curves() {
    diagram_with_points_of("abc", "Da-cooling", &[3, 4]);
}

#[test]
fn ab_folds_and_hopf_point() {
    let diagram = diagram_with_points_of("ab", "ignition", &[0]);
    diagram.assert_points(&[("fold", 2), ("hopf", 1)]);
}

#[test]
fn ab_cycles_close_on_a_second_hopf_point() {
    let diagram = diagram_with_points_of("ab", "oscillation", &[5, 6]);
    diagram.assert_points(&[("hopf", 2), ("cycle_fold", 1)]);
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
}

#[test]
fn ab_fold_and_hopf_curves() {
    let diagram = diagram_with_points_of("ab", "Da-cooling", &[2, 3]);
    diagram.assert_points(&[("cusp", 1), ("bogdanov_takens", 1), ("generalized_hopf", 2)]);
}

#[test]
fn pp2_cycles_reach_their_loop_without_false_folds() {
    let diagram = diagram_with_points_of("pp2", "in-quota", &[0, 1, 2, 3]);
    diagram.assert_points(&[("branch_point", 2), ("fold", 1), ("hopf", 1), ("heteroclinic", 1)]);
}

#[test]
fn enz_switches_to_the_asymmetric_loop_at_its_pitchforks() {
    let diagram = diagram_with_points_of("enz", "in-s0", &[0, 1]);
    // Two symmetric folds, and two on each half of the loop.
    diagram.assert_points(&[("branch_point", 2), ("fold", 6)]);
}

#[test]
fn enz_fold_curves() {
    diagram_with_points_of("enz", "s0-rho", &[2]);
}

/// MatCont's manual prints six decimals, from finite differences.
const MATCONT_PLACE: f64 = 1e-5;

/// MatCont prints Re c, which is the Lyapunov coefficient times the frequency.
fn assert_real_part(row: &Row, coefficient: &str, expected: f64, tolerance: f64) {
    row.assert_close(coefficient, expected / row.number("frequency"), tolerance);
}

#[test]
fn catalytic_oscillator_first_lyapunov_coefficients() {
    let diagram = config_diagram("classic/catalytic.ron", "in-q");
    diagram.assert_points(&[("fold", 2), ("hopf", 2)]);
    let folds = diagram.points.of_type("fold");
    folds.assert_values("q", &[1.042049, 1.052200], MATCONT_PLACE);
    // From Kuznetsov's formula in 40 digits. MatCont's finite differences give 10.7026 and 4.33225.
    for (q, real_c1) in [(1.051557462458, 10.7010196345), (1.040991569533, 4.33137897821)] {
        let hopf = diagram.points.of_type("hopf").nearest("q", q);
        hopf.assert_close("q", q, 1e-11);
        assert_real_part(&hopf, "lyapunov1", real_c1, 1e-9);
    }
}

#[test]
fn catalytic_oscillator_second_lyapunov_coefficients() {
    let diagram = config_diagram("classic/catalytic.ron", "q-k");
    diagram.assert_points(&[("cusp", 1), ("bogdanov_takens", 2), ("generalized_hopf", 2)]);
    for (kind, q, k, real_c2) in [
        ("cusp", 1.006408, 0.355991, None),
        ("bogdanov_takens", 1.417627, 0.971397, None),
        ("bogdanov_takens", 1.161199, 0.722340, None),
        ("generalized_hopf", 0.891319, 0.232487, Some(-776.9)),
        ("generalized_hopf", 0.924255, 0.305879, Some(-240.1)),
    ] {
        let found = diagram.points.of_type(kind).nearest("q", q);
        found.assert_close("q", q, MATCONT_PLACE);
        found.assert_close("k", k, MATCONT_PLACE);
        if let Some(real_c2) = real_c2 {
            assert_real_part(&found, "lyapunov2", real_c2, 1e-3);
        }
    }
}
