//! Models whose variables are angles.

use crate::common::Run;

#[test]
fn the_theta_neuron_fires_with_the_period_pi_over_the_root_of_its_input() {
    let run = Run::model("'h': 0.1", "'i': 0", "'h`': '1 - cos(h) + (1 + cos(h))*(i - 1)'", "'i': (0, 5)", "'i'");
    let diagram = run.diagram("d");
    diagram.points.of_type("saddle_node_loop").only().assert_close("i", 1.0, 1e-9);
    diagram.curves.of_type("cycle").at("i", 5.0).only().assert_close("period", std::f64::consts::FRAC_PI_2, 1e-8);
}

#[test]
fn a_pendulum_with_quadratic_drag_has_no_equilibrium_beyond_its_fold() {
    let equations = "'h`': 'w', 'w`': 'p - 0.3*w - sin(h) - 0.1*w*abs(w)'";
    let diagram = Run::model("'h': 0.1, 'w': 0", "'p': 0.5", equations, "'p': (0, 1.5)", "'p'").diagram("d");
    diagram.assert_points(&[("fold", 1), ("homoclinic", 1)]);
    diagram.points.of_type("fold").only().assert_close("p", 1.0, 1e-9);
}

#[test]
fn two_phase_oscillators_lock_from_half_their_detuning_on() {
    let equations = "'h`': '1 + k*sin(g - h)', 'g`': '1.4 + k*sin(h - g)'";
    let diagram = Run::model("'h': 0.1, 'g': 0.3", "'k': 0.5", equations, "'k': (0, 1)", "'k'").diagram("d");
    diagram.assert_curves(&[("cycle", 1)]);
    diagram.points.of_type("cycle_fold").only().assert_close("k", 0.2, 1e-8);
    assert_eq!(diagram.curves.at("k", 1.0).len(), 2);
}
