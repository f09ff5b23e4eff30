//! Models with algebraic equations, against closed forms.

use std::f64::consts::TAU;

use crate::common::{Run, Table};

/// The Hopf normal form, whose squared radius s is given only implicitly.
const OSCILLATOR: &str = r#"variables: {"x": 0.3, "s": 2, "y": 0}, parameters: {"a": 0.5},
    equations: {"x'": "(a - s)*x - y", "y'": "x + (a - s)*y"},
    constraints: ["s + s^3 = x^2 + y^2"]"#;

fn run(model: &str, rest: &str) -> Run {
    Run::text(&format!("Study(model: ({model}), {rest})"), &[])
}

#[test]
fn cycles_and_their_stability_are_those_of_the_reduced_flow() {
    let run = run(OSCILLATOR, r#"ranges: {"a": (-1, 2)}, diagrams: [(name: "d", free: ["a"], mark: {"a": [1]})]"#);
    let diagram = run.diagram("d");
    diagram.assert_points(&[("hopf", 1)]);
    let hopf = diagram.points.of_type("hopf").only();
    run.details("d", "eigenvalues", &hopf).assert_values("im", &[-1.0, 1.0], 1e-10);
    // On the cycle s = a and r^2 = 2, and r' = (a - s) r has the slope -2 r^2 / (1 + 3 s^2).
    let cycle = diagram.marks("cycle").with("stable", "true").only();
    cycle.assert_close("x_max", 2_f64.sqrt(), 1e-7);
    let multipliers = run.details("d", "multipliers", &cycle);
    assert_eq!(multipliers.len(), 2);
    multipliers.nearest("log_modulus", -TAU).assert_close("log_modulus", -TAU, 1e-7);
}

#[test]
fn a_branch_ends_where_the_index_rises() {
    let model = r#"variables: {"x": 2, "y": 2}, parameters: {"a": 2}, equations: {"x'": "a - y"}, constraints: ["x = y^3 - 3*y"]"#;
    let diagram = run(model, r#"ranges: {"a": (0, 2.5)}, diagrams: [(name: "d", free: ["a"])]"#).diagram("d");
    diagram.assert_points(&[]);
    diagram.ends("equilibrium").with("reason", "domain").only().assert_close("a", 1.0, 1e-5);
}

#[test]
fn an_orbit_starts_on_its_constraints() {
    let model = r#"variables: {"x": 1, "y": 3}, equations: {"x'": "-y"}, constraints: ["y^2 = x"]"#;
    let rows =
        Table::parse(&run(model, r#"simulations: [(name: "s", until: 1, every: 0.25)]"#).file("s/trajectory.csv"));
    assert_eq!(rows.len(), 5);
    for row in rows.iter() {
        row.assert_close("y", 1.0 - 0.5 * row.number("t"), 1e-8);
    }
}

#[test]
fn constraints_alone_have_folds_and_a_cusp_and_no_stability() {
    let model =
        r#"variables: {"x": 1, "y": 1}, parameters: {"a": 0, "b": 3}, constraints: ["y = x^2", "a + b*x = x*y"]"#;
    let diagrams =
        r#"ranges: {"a": (-3, 3), "b": (-1, 4)}, diagrams: [(name: "d", free: ["a"]), (name: "p", free: ["a", "b"])]"#;
    let run = run(model, diagrams);
    let (line, plane) = (run.diagram("d"), run.diagram("p"));
    line.assert_points(&[("fold", 2)]);
    line.points.of_type("fold").assert_values("a", &[-2.0, 2.0], 1e-10);
    assert!(line.curves.iter().all(|row| row.text("stable").is_empty()));
    plane.assert_points(&[("cusp", 1)]);
    plane.points.of_type("cusp").only().assert_within("b", 0.0, 1e-9);
}

#[test]
fn wrong_constraints_are_refused_with_the_cause() {
    for (constraints, cause) in [
        (r#""y = x", "y = 2""#, "1, and not 2"),
        (r#""x = a""#, "index is above 1"),
        (r#""y = w""#, "`w`"),
        (r#""y = sin(t)""#, "the time"),
    ] {
        let model = format!(
            r#"variables: {{"x": 1, "y": 1}}, parameters: {{"a": 1}}, equations: {{"x'": "a - y"}}, constraints: [{constraints}]"#
        );
        let (status, message) = run(&model, r#"ranges: {"a": (0, 1)}, diagrams: [(name: "d", free: ["a"])]"#).outcome();
        assert!(status == 2 && message.contains(cause) && message.contains("study.ron:1:"), "{message}");
    }
}
