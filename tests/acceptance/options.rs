//! What a study may ask for beyond its equations and window.

use std::f64::consts::TAU;

use crate::common::{Run, list, number, reference};
use crate::exact::assert_is_nagumos_front;
use crate::gause::{self, ALPHA_DELTA, GLOBAL, Gause, LOCAL};

/// The reference plane with the model file's own parameters.
fn default_plane() -> serde_json::Value {
    reference("gause.json")["planes"][3].clone()
}

#[test]
fn find_leaves_out_what_it_does_not_need() {
    for (wanted, kind, tolerance, unneeded) in [
        ("GeneralizedHopf", "generalized_hopf", LOCAL, &["heteroclinic", "cycle_fold"][..]),
        ("NeutralLoop", "neutral_loop", GLOBAL, &["cycle_fold"][..]),
    ] {
        let diagram = gause::diagram(&ALPHA_DELTA, &format!("find: [{wanted}]"));
        let found = diagram.points.of_type(kind).only();
        for name in ALPHA_DELTA {
            found.assert_close(name, number(&default_plane()[kind][name]), tolerance);
        }
        for kind in unneeded {
            assert!(diagram.curves.of_type(kind).is_empty(), "computed {kind}");
        }
    }
}

#[test]
fn a_mark_may_name_a_variable() {
    let fields = r#"find: [Hopf], mark: {"x": [0.28, 0.393]}"#;
    let marks = gause::diagram(&ALPHA_DELTA, fields).marks("hopf");
    for point in list(&default_plane()["hopf"]) {
        let found = marks.at("x", number(&point["x"])).only();
        found.assert_close("alpha", number(&point["alpha"]), LOCAL);
        found.assert_close("lyapunov1", number(&point["lyapunov1"]), GLOBAL);
    }
}

#[test]
fn a_mark_may_name_the_period() {
    let cycle = &reference("gause.json")["slices"][0]["cycles"][0];
    let fields = format!(r#"mark: {{"period": [{}]}}"#, cycle["period"]);
    let found = gause::diagram(&["delta"], &fields).marks("cycle").only();
    found.assert_close("delta", number(&cycle["delta"]), GLOBAL);
}

#[test]
fn set_works_in_the_study_and_on_the_command_line() {
    let study = gause::study(&ALPHA_DELTA, r#"find: [GeneralizedHopf], set: {"beta": 12}"#);
    let diagram = Run::text(&study, &["--set", "lambda_rho=0.1"]).diagram("it");
    let found = diagram.points.of_type("generalized_hopf").only();
    let model = gause::parameters(&found);
    assert_eq!((model.beta, model.lambda_rho), (12.0, 0.1));
    found.assert_close("alpha", model.generalized_hopf().alpha, LOCAL);
}

#[test]
fn also_adds_node_focus_points_to_the_bifurcations() {
    let set = r#"set: {"rho": 0.01}"#;
    let plain = gause::diagram(&["delta"], set);
    assert!(plain.points.of_type("node_focus").is_empty());

    let diagram = gause::diagram(&["delta"], &format!("{set}, also: [NodeFocus]"));
    assert_eq!(diagram.points.len(), plain.points.len() + 2);
    for row in diagram.points.of_type("node_focus").non_empty().iter() {
        gause::assert_on_curve(row, ALPHA_DELTA, Gause::node_focus_residual, LOCAL);
    }
}

#[test]
fn condition_l_passes_through_h2_and_r_through_bh2() {
    let plane = default_plane();
    let (h2, bh2) = (&plane["generalized_hopf"], &plane["neutral_loop"]);
    let fields = format!(
        r#"find: [Hopf, Condition], mark: {{"alpha": [{}, {}]}},
        conditions: [
            (
                name: "L",
                equation: "x^4*beta*(beta^2 + 2*alpha - alpha*beta) + 4*beta*x + 6 = 6*x^2*(beta*x + 1)*(alpha - beta)",
                where: "y > 0",
            ),
            (name: "R", equation: "2*delta = p(x_O) + p(x_A)"),
        ]"#,
        h2["alpha"], bh2["alpha"]
    );
    let diagram = gause::diagram(&ALPHA_DELTA, &fields);
    for (name, residual, point) in [("L", Gause::l_residual as fn(&Gause) -> f64, h2), ("R", Gause::r_residual, bh2)] {
        let rows = diagram.curves.of_type("condition").with("name", name);
        assert_eq!(rows.split_into_curves().len(), 1, "{name} is one curve");
        for row in rows.iter() {
            gause::assert_on_curve(row, ALPHA_DELTA, residual, LOCAL);
        }
        let marks = diagram.marks("condition").with("curve", rows[0].text("curve"));
        let found = marks.at("alpha", number(&point["alpha"])).only();
        found.assert_close("delta", number(&point["delta"]), LOCAL);
    }
}

#[test]
fn a_start_reaches_a_tiny_distant_circle_of_equilibria() {
    let study = r#"Study(
        title: "A circle of radius 0.01",
        model: (
            variables: {"x": 0},
            parameters: {"mu": 0},
            equations: {"x'": "1e-4 - (x - 5)^2 - (mu - 0.3217)^2"},
        ),
        ranges: {"mu": (-1, 1)},
        diagrams: [(name: "it", free: ["mu"], starts: [Equilibrium(at: {"x": 5.011, "mu": 0.32})])],
    )"#;
    let diagram = Run::text(study, &[]).diagram("it");
    diagram.assert_curves(&[("equilibrium", 1)]);
    let folds = diagram.points.of_type("fold");
    folds.assert_values("mu", &[0.3117, 0.3317], LOCAL);
}

#[test]
fn a_start_reaches_cycles_that_touch_no_hopf_point() {
    let study = r#"Study(
        title: "Cycles on the circle mu^2 + (r^2 - 2)^2 = 1",
        model: (
            variables: {"x": 0, "y": 0},
            parameters: {"mu": 0},
            define: {"growth": "(1 - mu^2 - (x^2 + y^2 - 2)^2) / 10"},
            equations: {"x'": "growth*x - y", "y'": "x + growth*y"},
        ),
        ranges: {"mu": (-2, 2)},
        diagrams: [(
            name: "it",
            free: ["mu"],
            starts: [Cycle(at: {"x": 1.7, "y": 0, "mu": 0.1}, period: 6)],
        )],
    )"#;
    let diagram = Run::text(study, &[]).diagram("it");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
    let folds = diagram.points.of_type("cycle_fold");
    folds.assert_values("mu", &[-1.0, 1.0], GLOBAL);
    for row in diagram.curves.of_type("cycle").iter() {
        row.assert_close("period", TAU, GLOBAL);
    }
}

#[test]
fn a_start_may_name_the_saddles_of_a_connection() {
    let study = r#"Study(
        title: "Nagumo's front",
        model: (
            variables: {"u": 0.5, "slope": 0},
            parameters: {"a": 0.5, "speed": 0},
            equations: {"u'": "slope", "slope'": "speed*slope - u*(1 - u)*(u - a)"},
        ),
        ranges: {"a": (0.25, 0.75), "speed": (-1, 1)},
        diagrams: [(
            name: "it",
            free: ["a", "speed"],
            find: [Heteroclinic],
            starts: [Connection(
                from: {"u": 0.02, "slope": 0},
                to: {"u": 0.97, "slope": 0},
                at: {"a": 0.4, "speed": 0.1},
            )],
        )],
    )"#;
    let diagram = Run::text(study, &[]).diagram("it");
    assert_is_nagumos_front(&diagram.curves.of_type("heteroclinic"), 1.0);
}

#[test]
fn max_period_ends_the_cycles() {
    let diagram = gause::diagram(&["delta"], "numerics: (max_period: 5000)");
    let end = diagram.ends("cycle").with("reason", "period_limit").only();
    end.assert_close("period", 5000.0, GLOBAL);
}

#[test]
fn max_step_refines_the_curves() {
    let rows = |max_step: f64| {
        let fields = format!("find: [Hopf], numerics: (max_step: {max_step})");
        gause::diagram(&ALPHA_DELTA, &fields).curves.of_type("hopf").len()
    };
    // The curve crosses the whole window.
    let (fine, coarse) = (rows(0.002), rows(0.1));
    assert!(fine >= 400 && coarse < fine / 2, "{fine} and {coarse} rows");
}

#[test]
fn a_tighter_tolerance_gives_more_digits() {
    let expected = &reference("gause.json")["slices"][0]["delta_of"];
    let diagram = gause::diagram(&["delta"], "numerics: (tolerance: 1e-11, degree: 6)");
    for kind in ["cycle_fold", "heteroclinic"] {
        let found = diagram.points.of_type(kind).only();
        found.assert_close("delta", number(&expected[kind][0]), 1e-10);
    }
}

#[test]
fn a_curve_cut_short_is_written_and_gives_status_1() {
    let study = gause::study(&["delta"], "numerics: (max_points: 3)");
    let diagram = Run::text(&study, &[]).diagram_with_status("it", 1);
    assert!(!diagram.ends("equilibrium").with("reason", "point_limit").is_empty());
    assert!(!diagram.curves.is_empty());
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let study = gause::study(&ALPHA_DELTA, "");
    let [serial, parallel] = ["1", "4"].map(|jobs| Run::text(&study, &["--jobs", jobs]));
    assert!(!serial.diagram("it").curves.is_empty());
    for file in ["it/points.csv", "it/curves.csv"] {
        assert!(serial.file(file) == parallel.file(file), "{file} differs");
    }
}
