//! The catalytic oscillator, against MatCont's values.

use crate::common::{Row, config_diagram};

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

#[test]
fn each_generalized_hopf_point_of_abc_sends_out_one_curve_of_folds() {
    let study = std::fs::read_to_string(crate::common::project_file("configs/classic/abc.ron")).unwrap();
    let diagram = r#"diagrams: [(name: "it", free: ["Da", "cooling"], ranges: {"Da": (0.01, 0.6), "cooling": (1, 2.5)}, find: [CycleFold]),"#;
    let found = crate::common::Run::text(&study.replacen("diagrams: [", diagram, 1), &["--only", "it"]).diagram("it");
    // AUTO's values of the three points.
    found.ends("cycle_fold").with("reason", "generalized_hopf").assert_values("Da", &[0.19865, 0.20113, 0.4788], 1e-3);
}
