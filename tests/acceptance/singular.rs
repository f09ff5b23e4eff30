//! Continua, centres, and states at which the equations have no value or no derivative.

use crate::common::Run;

#[test]
fn langevins_function_has_its_pitchfork() {
    let run = Run::model("'x': 0.3", "'b': 1", "'x`': '-x + coth(b*x) - 1/(b*x)'", "'b': (0.5, 6)", "'b'");
    let diagram = run.diagram("d");
    diagram.assert_points(&[("branch_point", 1)]);
    diagram.points.of_type("branch_point").only().assert_close("b", 3.0, 1e-9);
}

#[test]
fn two_strains_coexist_on_one_line_between_two_branch_points() {
    let equations = "'s`': '0.1*(1 - s) - b*s*i - 3*s*j', 'i`': 'b*s*i - i', 'j`': '3*s*j - j'";
    let diagram =
        Run::model("'s': 0.9, 'i': 0.01, 'j': 0.01", "'b': 2", equations, "'b': (0.5, 5)", "'b'").diagram("d");
    diagram.assert_curves(&[("equilibrium", 4)]);
    diagram.points.of_type("branch_point").assert_values("b", &[1.0, 3.0, 3.0], 1e-9);
}

#[test]
fn a_ratio_dependent_branch_passes_the_origin() {
    let equations = "'x`': 'x*(1 - x) - a*x*y/(x + y)', 'y`': 'y*(0.6*x/(x + y) - 0.3)'";
    let diagram = Run::model("'x': 0.5, 'y': 0.3", "'a': 1", equations, "'a': (0.5, 2.5)", "'a'").diagram("d");
    // There x = y = 1 - a/2, and the trace is a/4 - x - 0.15.
    diagram.points.of_type("branch_point").only().assert_close("a", 2.0, 1e-7);
    diagram.points.of_type("hopf").only().assert_close("a", 23.0 / 15.0, 1e-9);
}

#[test]
fn a_hamiltonian_pitchfork_has_no_hopf_point() {
    let run = Run::model("'x': 0.5, 'v': 0", "'a': 1", "'x`': 'v', 'v`': 'a*x - x^3'", "'a': (-1, 1)", "'a'");
    run.diagram("d").assert_points(&[("branch_point", 1)]);
    assert!(run.file("d/cases.csv").contains("preserves area"));
}

#[test]
fn the_loops_through_a_ratio_dependent_origin_are_one_curve() {
    let equations = "'x`': 'x*(1 - x) - a*x*y/(x + y)', 'y`': 'y*(0.6*x/(x + y) - d)'";
    let run =
        Run::model("'x': 0.5, 'y': 0.3", "'a': 1, 'd': 0.3", equations, "'a': (1.2, 2), 'd': (0.1, 0.5)", "'a', 'd'");
    let loops = run.diagram("d").curves.of_type("heteroclinic");
    assert_eq!((loops.split_into_curves().len(), loops.span("a")), (1, (1.2, 2.0)));
}

#[test]
fn von_bertalanffys_growth_has_one_curve() {
    let diagram = Run::model("'x': 0.5", "'a': 0.5", "'x`': 'a*x^(2/3) - x'", "'a': (0, 2)", "'a'").diagram("d");
    diagram.curves.at("a", 2.0).only().assert_close("x", 8.0, 1e-9);
}

#[test]
fn a_time_scale_of_zero_is_no_branch_point() {
    let equations = "'x`': '(x - x^3/3 - y)/e', 'y`': 'x - 0.9 - 0.5*y'";
    let diagram = Run::model("'x': 1, 'y': 1", "'e': 0.1", equations, "'e': (0, 5)", "'e'").diagram("d");
    diagram.assert_points(&[]);
}

#[test]
fn van_der_pols_cycle_passes_one_continuum() {
    let run =
        Run::model("'x': 0.1, 'y': 0.1", "'m': 0.5", "'x`': 'y', 'y`': 'm*(1 - x^2)*y - x'", "'m': (-1, 3)", "'m'");
    let diagram = run.diagram("d");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 2)]);
    diagram.points.of_type("cycle_branch_point").nearest("x_max", 2.0).assert_close("x_max", 2.0, 1e-3);
}

#[test]
fn a_tiny_inflow_parts_the_branches_of_a_transcritical_point() {
    for inflow in [1e-7, 1e-9, 1e-11] {
        let equation = format!("'x`': 'm*x - x^2 + {inflow:e}'");
        let diagram = Run::model("'x': 0.1", "'m': 0.5", &equation, "'m': (-1, 1)", "'m'").diagram("d");
        diagram.assert_points(&[]);
        for curve in diagram.curves.split_into_curves() {
            let (low, high) = curve.span("x");
            assert!(low * high > 0.0 && curve.span("m") == (-1.0, 1.0), "{inflow}: x from {low} to {high}");
        }
    }
}

#[test]
fn a_barely_imperfect_pitchfork_has_its_fold() {
    let diagram = Run::model("'x': 0.1", "'m': 0.5", "'x`': 'm*x - x^3 + 2e-11'", "'m': (-1, 1)", "'m'").diagram("d");
    diagram.assert_points(&[("fold", 1)]);
    diagram.points.of_type("fold").only().assert_close("x", -(1e-11_f64).cbrt(), 1e-6);
}
