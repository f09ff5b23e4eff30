//! Bifurcations on their normal forms, where every value is known.

use std::f64::consts::TAU;

use crate::common::{Row, Run};

/// A study in the parameters a and b, whose diagram `d` has these further `fields`.
fn run(variables: &str, equations: &str, ranges: &str, fields: &str) -> Run {
    let study = format!(
        r#"Study(
            model: (variables: {{{variables}}}, parameters: {{"a": 0.1, "b": 1}}, define: {{"n": "x^2 + y^2"}}, equations: {{{equations}}}),
            ranges: {{{ranges}}},
            diagrams: [(name: "d", {fields})],
        )"#
    );
    Run::text(&study, &[])
}

/// The equations r' = `growth` r and angle' = `rotation`, in Cartesian coordinates.
fn polar([x, y]: [&str; 2], growth: &str, rotation: &str) -> String {
    format!(r#""{x}'": "({growth})*{x} - ({rotation})*{y}", "{y}'": "({rotation})*{x} + ({growth})*{y}","#)
}

fn planar(growth: &str, rotation: &str, ranges: &str, fields: &str) -> Run {
    run(r#""x": 1, "y": 0.1"#, &polar(["x", "y"], growth, rotation), ranges, fields)
}

const PLANE: &str = r#"free: ["a", "b"]"#;
const AROUND_ZERO: &str = r#""a": (-0.3, 0.35), "b": (-0.3, 0.6)"#;

fn assert_is_at_zero(point: &Row, tolerance: f64) {
    point.assert_within("a", 0.0, tolerance);
    point.assert_within("b", 0.0, tolerance);
}

fn assert_coefficients(run: &Run, kind: &str, expected: &[(&str, f64)]) {
    let point = run.diagram("d").points.of_type(kind).only();
    assert_is_at_zero(&point, 1e-9);
    let coefficients = run.details("d", "coefficients", &point);
    for &(name, value) in expected {
        coefficients.with("name", name).only().assert_close("value", value, 1e-8);
    }
}

#[test]
fn a_cycle_ends_in_a_saddle_node_loop() {
    // On the unit circle, angle' = a - sin(angle).
    let diagram = planar("1 - n", "a - b*y", r#""a": (0.5, 2)"#, r#"free: ["a"], mark: {"a": [1.25]}"#).diagram("d");
    diagram.points.of_type("saddle_node_loop").only().assert_close("a", 1.0, 1e-9);
    diagram.marks("cycle").only().assert_close("period", TAU / 0.75, 1e-7);
    assert_eq!(diagram.ends("cycle").with("reason", "saddle_node_loop").len(), 1);
}

#[test]
fn saddle_node_loops_form_a_curve() {
    let diagram = planar("1 - n", "a - b*y", r#""a": (0.4, 2), "b": (0.6, 1.5)"#, PLANE).diagram("d");
    let loops = diagram.curves.of_type("saddle_node_loop");
    assert_eq!(loops.split_into_curves().len(), 1);
    loops.iter().for_each(|row| row.assert_close("a", row.number("b"), 1e-9));
    diagram.ends("saddle_node_loop").assert_values("b", &[0.6, 1.5], 1e-9);
}

// With an eigenvector of length 1, x^2 + y^2 is 2 |z|^2.
#[test]
fn zero_hopf_coefficients() {
    let equations = polar(["x", "y"], "b + u/2", "1") + r#""u'": "a + 2*u^2 - 3*n""#;
    let ranges = format!(r#"{AROUND_ZERO}, "x": (-1, 1), "y": (-1, 1)"#);
    let run = run(r#""x": 0.1, "y": 0.1, "u": 0.1"#, &equations, &ranges, &format!("{PLANE}, find: [ZeroHopf]"));
    assert_coefficients(
        &run,
        "zero_hopf",
        &[("g200", 2.0), ("g011", -6.0), ("re_g110", 0.5), ("s", -1.0), ("theta", 0.25)],
    );
}

#[test]
fn double_hopf_coefficients() {
    let equations =
        polar(["x", "y"], "a - n - 3*(u^2 + v^2)", "1.7") + &polar(["u", "v"], "b - n/2 - 2*(u^2 + v^2)", "1");
    let variables = r#""x": 0.1, "y": 0.1, "u": 0.1, "v": 0.1"#;
    let run = run(variables, &equations, AROUND_ZERO, &format!("{PLANE}, find: [DoubleHopf]"));
    let expected = [
        ("omega1", 1.7),
        ("omega2", 1.0),
        ("p11", -2.0),
        ("p12", -6.0),
        ("p21", -1.0),
        ("p22", -4.0),
        ("theta", 1.5),
        ("delta", 0.5),
    ];
    assert_coefficients(&run, "double_hopf", &expected);
}

#[test]
fn folds_of_cycles_meet_in_a_cusp() {
    let diagram = planar("a + b*(n - 1) - (n - 1)^3", "1", AROUND_ZERO, PLANE).diagram("d");
    diagram.assert_points(&[("cycle_cusp", 1)]);
    assert_is_at_zero(&diagram.points.of_type("cycle_cusp").only(), 1e-7);
    for row in diagram.curves.of_type("cycle_fold").non_empty().iter() {
        let a = 2.0 * (row.number("b").max(0.0) / 3.0).powf(1.5);
        row.assert_within("a", a.copysign(row.number("a")), 1e-7);
    }
    assert_eq!(diagram.ends("cycle_fold").with("reason", "bound").len(), 2);
}

#[test]
fn a_small_closed_hopf_curve_is_found_between_the_slices() {
    let growth = "0.07^2 - (a - 0.37)^2 - (b - 0.62)^2 - n";
    let diagram = planar(growth, "1", r#""a": (0, 1), "b": (0, 1)"#, PLANE).diagram("d");
    diagram.assert_curves(&[("hopf", 1)]);
    diagram.ends("hopf").with("reason", "closed").non_empty();
    for row in diagram.curves.iter() {
        assert!(((row.number("a") - 0.37).hypot(row.number("b") - 0.62) - 0.07).abs() < 1e-9, "{row:?}");
    }
}
