//! The points of codimension 2 on curves of homoclinic orbits. The values without a closed form are AUTO's.

use crate::common::{Diagram, Run, assert_close};

fn plane(model: &str, ranges: &str, diagram: &str) -> Run {
    let study = format!(r#"Study(model: ({model}), ranges: {{{ranges}}}, diagrams: [(name: "d", {diagram})])"#);
    Run::text(&study, &["--no-pictures"])
}

/// Sandstede's model, whose loop is the leaf x^2 (1 - x) = y^2 while mu and nu are 0.
fn sandstede(range: &str, diagram: &str) -> Diagram {
    let model = r#"variables: {"x": 0.5, "y": 0.1, "z": 0.1},
        parameters: {"a": 0.25, "b": 1, "alpha": 1, "beta": 1, "mu": 0, "nu": 0},
        equations: {
            "x'": "a*x + b*y - a*x^2 + (nu - alpha*z)*x*(2 - 3*x)",
            "y'": "b*x + a*y - 1.5*b*x^2 - 1.5*a*x*y - 2*(nu - alpha*z)*y",
            "z'": "-2*z + mu*x + alpha*beta*(x^2*(1 - x) - y^2)",
        }"#;
    plane(model, &format!(r#""x": (-2, 2), "y": (-2, 2), "z": (-2, 2), "nu": (-0.03, 0.04), {range}"#), diagram)
        .diagram("d")
}

#[test]
fn the_leaf_twists_at_an_inclination_flip() {
    let diagram = sandstede(r#""alpha": (1, 1.5)"#, r#"free: ["alpha", "nu"], find: [InclinationFlip, OrbitFlip]"#);
    diagram.assert_points(&[("inclination_flip", 1)]);
    diagram.points.of_type("inclination_flip").only().assert_close("alpha", 1.2308570646, 1e-9);
}

#[test]
fn the_loop_in_the_plane_of_the_leaf_is_an_orbit_flip() {
    let diagram = r#"free: ["mu", "nu"], set: {"a": 0.5, "b": 3, "beta": 0}, find: [InclinationFlip, OrbitFlip]"#;
    let diagram = sandstede(r#""mu": (-0.1, 0.13)"#, diagram);
    diagram.assert_points(&[("orbit_flip", 1)]);
    diagram.points.of_type("orbit_flip").only().assert_within("mu", 0.0, 1e-10);
}

#[test]
fn a_slow_fast_loop_flips_twice() {
    let model = r#"variables: {"x": -1, "y": -1, "z": -1}, parameters: {"lambda": -1.85, "kappa": -0.15},
        equations: {"x'": "10*(kappa*y - x^3 + 3*x - lambda)", "y'": "x - 2*y + z", "z'": "y - z"}"#;
    let ranges = r#""lambda": (-1.9, -1.5), "kappa": (-0.5, -0.1)"#;
    let diagram = plane(model, ranges, r#"free: ["lambda", "kappa"], find: [InclinationFlip]"#).diagram("d");
    for lambda in [-1.8016629872, -1.568756114] {
        diagram.points.of_type("inclination_flip").nearest("lambda", lambda).assert_close("lambda", lambda, 1e-8);
    }
}

#[test]
fn saddle_node_loops_end_in_non_central_ones() {
    let model = r#"variables: {"x": 5, "y": 0.5}, parameters: {"K": 6, "Z": 0.067},
        equations: {
            "x'": "0.5*x*(1 - x/K) - 0.4*x*y/(0.6 + x) + 0.01*K",
            "y'": "0.24*x*y/(0.6 + x) - 0.15*y - Z*y^2/(y^2 + 0.25)",
        }"#;
    let ranges = r#""K": (3, 9), "Z": (0.04, 0.09), "x": (0, inf), "y": (0, inf)"#;
    let diagram = plane(model, ranges, r#"free: ["K", "Z"]"#).diagram("d");
    let places = [5.1803076044, 6.6104585874];
    diagram.points.of_type("non_central_loop").assert_values("K", &places, 2e-8);
    diagram.ends("saddle_node_loop").assert_values("K", &places, 2e-8);
    diagram.ends("homoclinic").with("reason", "non_hyperbolic").assert_values("K", &places, 2e-8);
}

#[test]
fn a_circuits_saddle_turns_into_a_focus_and_then_meets_shilnikovs_condition() {
    let model = r#"variables: {"x": 0.3, "y": 0, "z": 0.2}, parameters: {"nu": -0.72, "beta": 0.6},
        equations: {
            "x'": "(-(beta + nu)*x + beta*y - 0.328578*x^3 + 0.933578*(y - x)^3)/0.6",
            "y'": "beta*x - beta*y - z - 0.933578*(y - x)^3",
            "z'": "y",
        }"#;
    let diagram = r#"free: ["nu", "beta"], find: [DoubleLeadingEigenvalue, NeutralLoop]"#;
    let run = plane(model, r#""nu": (-0.765, -0.7), "beta": (0.55, 0.75)"#, diagram);
    // The chaos beside the loop has more cycles than a diagram can hold.
    let points = run.diagram_with_status("d", 1).points;
    // The origin has l^3 + a l^2 + b l + c = 0.
    let coefficients = |kind: &str, nu: f64| {
        let point = points.of_type(kind).nearest("nu", nu);
        point.assert_close("nu", nu, 1e-5);
        let (beta, loss) = (point.number("beta"), (point.number("beta") + point.number("nu")) / 0.6);
        (loss + beta, loss * beta - beta * beta / 0.6 + 1.0, loss)
    };
    let (a, b, c) = coefficients("double_leading_eigenvalue", -0.759058);
    let terms = [18.0 * a * b * c + (a * b).powi(2), 4.0 * a.powi(3) * c + 4.0 * b.powi(3) + 27.0 * c * c];
    assert_close("the discriminant", terms[0], terms[1], 1e-8);
    // With l1 + Re l2 = 0 the real root is a.
    let (a, b, c) = coefficients("neutral_loop", -0.720400);
    assert_close("the neutral saddle-focus", 2.0 * a.powi(3) + a * b, -c, 1e-8);
    assert!(run.file("d/cases.csv").contains("Shilnikov's condition holds"));
}
