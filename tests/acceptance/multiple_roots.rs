//! Branches that are singular throughout, away from any face x = 0.

use crate::common::{Diagram, Run};

fn run(variables: &str, equations: &str) -> Run {
    let study = format!(
        r#"Study(model: (variables: {{{variables}}}, parameters: {{"a": 0.3}}, equations: {{{equations}}}),
            ranges: {{"a": (-1, 2)}}, diagrams: [(name: "d", free: ["a"])])"#
    );
    Run::text(&study, &["--no-pictures"])
}

fn scalar(equation: &str) -> Diagram {
    run(r#""x": 0.5"#, &format!(r#""x'": "{equation}""#)).diagram("d")
}

/// Every row of the curve x = a is exact, and has the stability that `is_stable` gives for its a.
fn assert_diagonal(diagram: &Diagram, is_stable: impl Fn(f64) -> bool) {
    let own = diagram.curves.filter(|row| (row.number("x") - 1.0).abs() > 1e-3);
    assert!(own.len() > 20);
    for row in own.iter() {
        row.assert_within("x", row.number("a"), 1e-9);
        assert_eq!(row.text("stable"), is_stable(row.number("a")).to_string(), "at {}", row.number("a"));
    }
}

#[test]
fn a_double_root_is_one_curve_with_a_note() {
    for equation in ["(x - a)^2*(1 - x)", "(x^2 - 2*a*x + a^2)*(1 - x)", "(x - a)^4*(1 - x)"] {
        let run = run(r#""x": 0.5"#, &format!(r#""x'": "{equation}""#));
        let diagram = run.diagram("d");
        diagram.assert_curves(&[("equilibrium", 2)]);
        diagram.assert_points(&[("branch_point", 1)]);
        diagram.points.of_type("branch_point").only().assert_within("a", 1.0, 1e-6);
        assert_diagonal(&diagram, |_| false);
        assert_eq!(run.file("d/evidence.csv").matches("singular throughout").count(), 1, "{equation}");
    }
}

#[test]
fn a_triple_root_takes_its_stability_from_the_cubic_term() {
    assert_diagonal(&scalar("(x - a)^3*(1 - x)"), |a| a > 1.0);
    assert_diagonal(&scalar("a^3 - 3*a^2*x + 3*a*x^2 - x^3"), |_| true);
}

#[test]
fn a_root_may_be_double_in_no_single_equation() {
    let diagram = run(r#""x": 0.5, "y": 0.2"#, r#""x'": "y - (x - a)^2*(1 - x)", "y'": "-y""#).diagram("d");
    diagram.assert_curves(&[("equilibrium", 2)]);
    assert_diagonal(&diagram, |_| false);
}

#[test]
fn a_curve_of_double_roots_has_its_fold() {
    let diagram = scalar("(x^2 - a)^2*(3 - x)");
    diagram.assert_points(&[("fold", 1)]);
    diagram.points.of_type("fold").only().assert_within("a", 0.0, 1e-9);
}

#[test]
fn the_cycles_of_a_hopf_point_there_are_said_to_be_missing() {
    let equations = r#""x'": "(1 - x)^3", "y'": "(a - x - y^2 - z^2)*y - z", "z'": "y + (a - x - y^2 - z^2)*z""#;
    let diagram = run(r#""x": 0.5, "y": 0.1, "z": 0.1"#, equations).diagram_with_status("d", 1);
    diagram.points.of_type("hopf").only().assert_within("a", 1.0, 1e-9);
}
