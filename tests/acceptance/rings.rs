//! Identical cells in a ring, whose eigenvalues are double.

use std::f64::consts::TAU;

use crate::common::{Diagram, Run};

/// `n` cells with x' = p x - x^3 and the coupling c.
fn bistable_ring(n: usize, c: f64, ranges: &str, free: &str) -> Diagram {
    let variables: Vec<String> = (0..n).map(|i| format!("'x{i}': {}", 0.1 + 0.01 * i as f64)).collect();
    let equation =
        |i: usize| format!("'x{i}`': 'p*x{i} - x{i}^3 + c*(x{} + x{} - 2*x{i})'", (i + 1) % n, (i + n - 1) % n);
    let equations: Vec<String> = (0..n).map(equation).collect();
    Run::model(&variables.join(", "), &format!("'p': -1, 'c': {c}"), &equations.join(", "), ranges, free).diagram("d")
}

#[test]
fn a_double_branch_point_sends_out_its_branches_and_no_false_point() {
    // Besides the uniform branches, one for each axis of reflection, with and without a change of sign.
    for (n, branches) in [(3, 6), (5, 10), (7, 14), (8, 8), (12, 12)] {
        let c = 0.25 / (1.0 - (TAU / n as f64).cos());
        let diagram = bistable_ring(n, c, "'p': (-0.3, 0.7)", "'p'");
        diagram.assert_points(&[("branch_point", 2)]);
        for p in [0.0, 0.5] {
            diagram.points.of_type("branch_point").nearest("p", p).assert_within("p", p, 1e-9);
        }
        diagram.assert_curves(&[("equilibrium", 2 + branches)]);
    }
}

#[test]
fn weakly_coupled_cells_have_all_their_states() {
    let diagram = bistable_ring(4, 0.02, "'p': (-0.3, 2)", "'p'");
    let states = diagram.curves.at("p", 2.0);
    assert_eq!((states.len(), states.with("stable", "true").len()), (81, 16));
}

#[test]
fn a_double_branch_point_has_one_curve_in_a_plane() {
    let diagram = bistable_ring(5, 0.4, "'p': (-0.3, 0.8), 'c': (0.35, 0.5)", "'p', 'c'");
    diagram.assert_curves(&[("branch_point", 2)]);
    for row in diagram.curves.filter(|row| row.number("p") > 0.1).non_empty().iter() {
        row.assert_close("p", 2.0 * row.number("c") * (1.0 - (TAU / 5.0).cos()), 1e-9);
    }
}

#[test]
fn a_circle_of_equilibria_is_a_note_and_has_no_special_point() {
    let equations = "'x`': 'p*x - x*(x^2 + y^2)', 'y`': 'p*y - y*(x^2 + y^2)'";
    let run = Run::model("'x': 0.1, 'y': 0.05", "'p': -1", equations, "'p': (-1, 1)", "'p'");
    run.diagram("d").assert_points(&[("branch_point", 1)]);
    assert!(run.file("d/cases.csv").contains("continuum"));
}

#[test]
fn a_symmetry_of_the_saturated_equations_does_not_hold_a_branch() {
    // Far below the threshold the equation is x' = -x to the last digit. The folds have 800 x (1 - x) = 1.
    let run = Run::model("'x': 0.1", "'p': -3", "'x`': '-x + 1/(1 + exp(-800*(x + p)))'", "'p': (-4, 1)", "'p'");
    let gap = (0.25_f64 - 1.0 / 800.0).sqrt();
    run.diagram("d").points.of_type("fold").assert_values("x", &[0.5 - gap, 0.5 + gap], 1e-8);
}
