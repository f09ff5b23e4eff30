//! Models whose whole diagram is known in closed form.

use std::f64::consts::{SQRT_2, TAU};

use crate::common::{Row, Run, Table, config_diagram};

const BAUTIN: &str = "classic/hidden-bautin.ron";
/// |w|^2 / |z|^2, where z goes with the eigenvector of unit length; see the study.
const BAUTIN_SCALE: f64 = 144.0 / 91.0;

fn assert_is_bautins_hopf_point(row: &Row) {
    let omega = row.number("omega");
    row.assert_within("mu", 0.0, 1e-10);
    row.assert_close("frequency", omega, 1e-9);
    let lyapunov1 = BAUTIN_SCALE * row.number("a") / omega;
    row.assert_within("lyapunov1", lyapunov1, 1e-9);
}

/// The period of the cycle on which |w|^2 = n.
fn bautins_period(row: &Row, n: f64) -> f64 {
    TAU / (row.number("omega") + row.number("b") * n + row.number("d") * n * n)
}

fn assert_is_bautins_cycle_fold(row: &Row) {
    let n = -row.number("a") / (2.0 * row.number("c"));
    row.assert_within("mu", row.number("c") * n * n, 5e-9);
    row.assert_close("period", bautins_period(row, n), 1e-7);
}

#[test]
fn the_hidden_normal_form_gives_c1_and_its_cycles() {
    let diagram = config_diagram(BAUTIN, "in-mu");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
    diagram.assert_points(&[("hopf", 1), ("cycle_fold", 1)]);
    assert_is_bautins_hopf_point(&diagram.points.of_type("hopf").only());
    assert_is_bautins_cycle_fold(&diagram.points.of_type("cycle_fold").only());

    // Cycles have mu + a n + c n^2 = 0, and the larger one attracts.
    let cycles = diagram.curves.of_type("cycle");
    for row in cycles.filter(|row| row.number("mu") > -0.06).non_empty().iter() {
        let [mu, a, c] = ["mu", "a", "c"].map(|name| row.number(name));
        let side = if row.text("stable") == "true" { 1.0 } else { -1.0 };
        let n = (a + side * (a * a - 4.0 * c * mu).sqrt()) / (-2.0 * c);
        // At the Hopf point itself the stability is undecided.
        if mu.abs() > 1e-6 {
            row.assert_close("period", bautins_period(row, n), 1e-7);
        }
    }
}

#[test]
fn the_hidden_normal_form_gives_c2_and_its_curve_of_folds() {
    let diagram = config_diagram(BAUTIN, "mu-a");
    diagram.assert_curves(&[("hopf", 1), ("cycle_fold", 1)]);
    diagram.assert_points(&[("generalized_hopf", 1)]);

    let point = diagram.points.of_type("generalized_hopf").only();
    point.assert_within("a", 0.0, 1e-9);
    let lyapunov2 = BAUTIN_SCALE.powi(2) * point.number("c") / point.number("omega");
    point.assert_close("lyapunov2", lyapunov2, 1e-7);

    diagram.curves.of_type("hopf").iter().for_each(assert_is_bautins_hopf_point);
    let folds = diagram.curves.of_type("cycle_fold");
    folds.iter().for_each(assert_is_bautins_cycle_fold);
    folds.nearest("a", 1.0).assert_close("a", 1.0, 1e-9);
}

/// Checks the front that rises from 0 to 1 (`direction` 1) or falls (-1), across the window.
pub fn assert_is_nagumos_front(connections: &Table, direction: f64) {
    let front = connections.filter(|row| direction * (row.number("slope_min") + row.number("slope_max")) > 0.0);
    assert_eq!(front.split_into_curves().len(), 1);
    for row in front.iter() {
        let speed = direction * SQRT_2 * (0.5 - row.number("a"));
        row.assert_within("speed", speed, 1e-8);
    }
    for edge in [0.25, 0.75] {
        front.nearest("a", edge).assert_close("a", edge, 1e-9);
    }
}

#[test]
fn nagumos_fronts_have_their_exact_speed() {
    let diagram = config_diagram("classic/nagumo.ron", "a-speed");
    for direction in [1.0, -1.0] {
        assert_is_nagumos_front(&diagram.curves.of_type("heteroclinic"), direction);
    }
}

#[test]
fn a_branch_turns_in_a_corner_and_slides_along_a_jump() {
    let diagram = |rate: &str| {
        let study = format!(
            r#"Study(
                model: (variables: {{"x": 0.3}}, parameters: {{"a": 0}}, equations: {{"x'": "{rate}"}}),
                ranges: {{"a": (-2, 2)}},
                diagrams: [(name: "it", free: ["a"])],
            )"#
        );
        crate::common::Run::text(&study, &[]).diagram("it")
    };
    let corner = diagram("a - 0.25 - abs(x - 1)");
    corner.assert_curves(&[("equilibrium", 1)]);
    corner.assert_points(&[("border", 1)]);
    corner.points.of_type("border").only().assert_close("a", 0.25, 1e-12);
    corner.curves.iter().for_each(|row| row.assert_close("a", 0.25 + (row.number("x") - 1.0).abs(), 1e-12));

    // x = a below the jump, x = a - 1 above it, and the jump itself attracts in between.
    let jump = diagram("a - x - heav(x - 0.5)");
    jump.assert_curves(&[("equilibrium", 1)]);
    jump.points.of_type("border").assert_values("a", &[0.5, 1.5], 1e-12);
    for row in jump.curves.iter() {
        let a = row.number("a");
        assert!((row.number("x") - 0.5_f64.clamp(a - 1.0, a)).abs() < 1e-12, "{row:?}");
        assert_ne!(row.text("stable"), "false");
    }
}

/// Cycles have (r^2 - 2)^2 + 1e4 (a - 0.3)^2 = 0.04, and their multipliers lie within 1e-4 of 1.
#[test]
fn a_narrow_isola_of_weak_cycles_is_seen_in_the_return_map() {
    let study = r#"Study(
        model: (
            variables: {"x": 1, "y": 1},
            parameters: {"a": 0.3},
            define: {"g": "1e-5*(0.04 - (x^2 + y^2 - 2)^2 - 1e4*(a - 0.3)^2)"},
            equations: {"x'": "g*x - y", "y'": "g*y + x"},
        ),
        ranges: {"a": (0, 1)},
        diagrams: [(name: "d", free: ["a"])],
    )"#;
    let diagram = Run::text(study, &["--no-pictures"]).diagram("d");
    diagram.assert_points(&[("cycle_fold", 2)]);
    for row in diagram.points.of_type("cycle_fold").iter() {
        row.assert_within("a", 0.3 + 0.002_f64.copysign(row.number("a") - 0.3), 1e-7);
    }
}
