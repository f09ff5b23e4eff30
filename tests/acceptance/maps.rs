//! Points of codimension 2 over many cases, and along curves in three parameters.

use crate::common::{Diagram, Row, Run, config_diagram, list, number, reference};
use crate::gause::{self, ALPHA_DELTA, GLOBAL, Gause, LOCAL};

const CURVES: &str = "harvesting/codim-2-curves.ron";

#[track_caller]
fn assert_is_h2(row: &Row, tolerance: f64) {
    let exact = gause::parameters(row).generalized_hopf();
    row.assert_close("alpha", exact.alpha, tolerance);
    row.assert_close("delta", exact.delta, tolerance);
}

#[test]
fn a_thousand_cases_each_have_h2_and_bh2() {
    let points = config_diagram("harvesting/codim-2-map.ron", "codim-2-map").points;
    assert_eq!(points.len(), 2000);
    for kind in ["generalized_hopf", "neutral_loop"] {
        assert_eq!(points.of_type(kind).sorted("case"), (0..1000).map(f64::from).collect::<Vec<_>>());
    }
    points.of_type("generalized_hopf").iter().for_each(|row| assert_is_h2(row, LOCAL));
    for (index, row) in points.of_type("neutral_loop").iter().enumerate() {
        gause::assert_on_curve(row, ALPHA_DELTA, Gause::r_residual, GLOBAL);
        if index % 97 == 5 {
            gause::assert_on_curve(row, ALPHA_DELTA, Gause::heteroclinic_residual, GLOBAL);
        }
    }
}

#[test]
fn a_map_gives_bh2_at_the_reference_cases() {
    let fields = r#"find: [NeutralLoop], sweep: {"rho": List([0.003, 0.001, 0.01, 0.1, 0.12]), "lambda_rho": List([0.012, 0.013, 0.06, 0.2, 0.21])}"#;
    let points = gause::diagram(&ALPHA_DELTA, fields).points;
    for plane in list(&reference("gause.json")["planes"]) {
        let found =
            points.at("rho", number(&plane["set"]["rho"])).at("lambda_rho", number(&plane["set"]["lambda_rho"])).only();
        for name in ALPHA_DELTA {
            found.assert_close(name, number(&plane["neutral_loop"][name]), GLOBAL);
        }
    }
}

/// Hopf points at mu = 0, whose first Lyapunov coefficient has the sign of `cubic`.
fn bautin(cubic: &str, fields: &str) -> Diagram {
    let study = format!(
        r#"Study(
            model: (
                variables: {{"x": 0.1, "y": 0.1}},
                parameters: {{"mu": 0, "a": 0, "c": 0}},
                define: {{"n": "x^2 + y^2", "growth": "mu + ({cubic})*n + (c - 0.3)*n^2"}},
                equations: {{"x'": "growth*x - y", "y'": "x + growth*y"}},
            ),
            ranges: {{"mu": (-1, 1), "a": (-2, 2), "c": (-1, 1)}},
            diagrams: [(name: "it", find: [GeneralizedHopf], {fields})],
        )"#
    );
    Run::text(&study, &[]).diagram("it")
}

#[test]
fn a_pair_of_points_that_lives_between_the_probes_is_found() {
    // The pair a = +-sqrt(0.04 - (c + 0.5)^2) exists for c in (-0.7, -0.3).
    let cubic = "(a - 1)*(a^2 + (c + 0.5)^2 - 0.04)";
    let points = bautin(cubic, r#"free: ["mu", "a"], sweep: {"c": Linear(-0.99, 0.97, 50)}"#).points;
    for case in 0..50 {
        let squared = 0.04 - (-0.99 + 0.04 * f64::from(case) + 0.5).powi(2);
        let expected = if squared > 0.0 { vec![-squared.sqrt(), squared.sqrt(), 1.0] } else { vec![1.0] };
        points.with("case", &case.to_string()).assert_values("a", &expected, LOCAL);
    }
}

#[test]
fn a_point_outside_the_window_is_left_out_and_comes_back() {
    let points = bautin("a - 2.5*cos(4*c)", r#"free: ["mu", "a"], sweep: {"c": Linear(-1, 1, 41)}"#).points;
    let places = (0..41).map(|case| 2.5 * (4.0 * (-1.0 + 0.05 * f64::from(case))).cos());
    assert_eq!(points.len(), places.filter(|a| a.abs() <= 2.0).count());
    points.iter().for_each(|row| row.assert_close("a", 2.5 * (4.0 * row.number("c")).cos(), LOCAL));
}

#[test]
fn a_curve_of_generalized_hopf_points_degenerates_where_the_second_coefficient_vanishes() {
    let diagram = bautin("a - sin(c)", r#"free: ["mu", "a", "c"]"#);
    diagram.assert_curves(&[("generalized_hopf", 1)]);
    diagram.assert_points(&[("degenerate", 1)]);
    let point = diagram.points.of_type("degenerate").only();
    point.assert_close("c", 0.3, LOCAL);
    point.assert_close("a", 0.3_f64.sin(), LOCAL);
}

#[test]
fn h2_and_bh2_reach_the_centre_at_beta_zero() {
    let diagram = config_diagram(CURVES, "alpha-delta-beta");
    diagram.assert_curves(&[("generalized_hopf", 1), ("neutral_loop", 1)]);
    diagram.curves.of_type("generalized_hopf").iter().for_each(|row| assert_is_h2(row, LOCAL));
    for kind in ["generalized_hopf", "neutral_loop"] {
        let end = diagram.ends(kind).nearest("beta", 0.0);
        assert!(end.number("beta").abs() < 1e-9, "{end:?}");
        end.assert_close("alpha", 1.0 / end.number("lambda_rho"), GLOBAL);
        end.assert_close("delta", end.number("lambda_rho") / 2.0, GLOBAL);
    }
}

#[test]
fn h2_and_bh2_approach_cn3() {
    let diagram = config_diagram(CURVES, "alpha-delta-lambda");
    diagram.assert_curves(&[("generalized_hopf", 1), ("neutral_loop", 1)]);
    let alpha = (30.0 * 30.0 + 8.0 * 30.0 + 24.0) / 36.0;
    for kind in ["generalized_hopf", "neutral_loop"] {
        let end = diagram.ends(kind).nearest("lambda_rho", 0.25);
        end.assert_close("lambda_rho", 0.25, 1e-3);
        end.assert_close("alpha", alpha, 1e-3);
        end.assert_close("delta", 1.0 / (alpha + 64.0), 1e-3);
    }
}

#[test]
fn the_sections_of_a_surface_lie_on_it() {
    let diagram = config_diagram("harvesting/fig-2.10-2.13.ron", "fig-2.12");
    let mut betas = diagram.curves.of_type("hopf").sorted("beta");
    betas.dedup();
    assert_eq!(betas.len(), 17);
    for row in diagram.curves.iter() {
        gause::assert_on_curve(row, ALPHA_DELTA, Gause::hopf_residual, LOCAL);
    }
}
