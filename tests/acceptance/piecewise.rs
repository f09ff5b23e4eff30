//! Cycles that graze a switch, and that end on a border.

use std::f64::consts::PI;

use crate::common::Run;

#[test]
fn cycles_pass_two_grazings_and_shrink_onto_both_borders() {
    let equations = "'x`': 'y + 0.3*x - 0.55*(2*x + abs(x - 1) - abs(x + 1))', 'y`': 'a - x'";
    let diagram = Run::model("'x': 0.1, 'y': 0", "'a': 0.5", equations, "'a': (-2, 2)", "'a'").diagram("d");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
    diagram.ends("cycle").with("reason", "border").assert_values("a", &[-1.0, 1.0], 1e-5);
}

#[test]
fn mckeans_cycles_end_in_loops_through_the_corners() {
    let equations = "'v`': 'if(v < 0.125, -v, if(v < 0.625, v - 0.25, 1 - v)) - w + i', 'w`': '0.1*(v - 0.5*w)'";
    let diagram = Run::model("'v': 0, 'w': 0", "'i': 0.2", equations, "'i': (0, 2.2)", "'i'").diagram("d");
    diagram.assert_points(&[("border", 2), ("homoclinic", 2)]);
    diagram.points.of_type("homoclinic").assert_values("i", &[0.375, 0.875], 1e-9);
}

#[test]
fn a_forced_oscillator_leaves_its_stop_and_goes_on_as_a_linear_one() {
    let equations = "'x`': 'v', 'v`': '-0.1*v - x - 5*max(0, x - 0.5) + 0.3*cos(w*t)'";
    let diagram = Run::model("'x': 0.1, 'v': 0", "'w': 1", equations, "'w': (0.6, 2)", "'w'").diagram("d");
    diagram.assert_curves(&[("cycle", 2)]);
    for w in [0.6_f64, 2.0] {
        let cycle = diagram.curves.at("w", w).only();
        cycle.assert_close("x_max", 0.3 / (1.0 - w * w).hypot(0.1 * w), 1e-5);
        cycle.assert_close("period", 2.0 * PI / w, 1e-9);
    }
}

#[test]
fn a_saturating_network_keeps_one_family_through_eight_corners() {
    let equations =
        "'e`': '-e + min(1, max(0, 2.5*e - 2.5*i + p))', 'i`': '(-i + min(1, max(0, 2*e - 0.3*i - 0.3)))/2'";
    let diagram = Run::model("'e': 0.1, 'i': 0.1", "'p': 0.5", equations, "'p': (-1, 2)", "'p'").diagram("d");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
    // The silent state appears at p = 0, and the saturated one at p = 1.
    for p in [0.0, 1.0] {
        diagram.points.of_type("homoclinic").nearest("p", p).assert_within("p", p, 1e-9);
    }
}
