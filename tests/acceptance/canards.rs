//! Relaxation cycles, canards, and what else hides between fast and slow.

use std::f64::consts::TAU;

use crate::common::{Row, Run};

/// On the unit circle the angle takes the time g = 1e-5 + x^20 (1 + a x) per radian, so `a` moves two fast fronts
/// against each other, and the period stays the integral of g.
#[test]
fn fronts_that_move_far_against_each_other_take_few_steps() {
    let slowness = "(1e-5 + x^20*(1 + a*x))";
    let equations = format!("'x`': '50*x*(1 - x^2 - y^2) - y/{slowness}', 'y`': '50*y*(1 - x^2 - y^2) + x/{slowness}'");
    let diagram = Run::model("'x': 1, 'y': 0", "'a': 0.1", &equations, "'a': (-0.8, 0.8)", "'a'").diagram("d");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
    let cycles = diagram.curves.of_type("cycle");
    for row in cycles.iter() {
        row.assert_close("period", TAU * (1e-5 + 184_756.0 / 1_048_576.0), 1e-7);
    }
    assert!(cycles.len() < 300, "{} rows", cycles.len());
}

#[test]
fn a_conserved_total_leaves_the_canard_folds_of_the_planar_model() {
    let rates = "'A`': '0.0441*C - k0*A*B^2 - k1*A', 'B`': 'k0*A*B^2 + k1*A - 1.73*B'";
    let (parameters, ranges) = ("'k0': 3.66, 'k1': 0.0182", "'k1': (0.0062, 0.047), 'k0': (0.39, 4.8)");
    let last_fold = |variables: &str, equations: &str| {
        let diagram = Run::model(variables, parameters, equations, ranges, "'k1', 'k0'").diagram("d");
        diagram.assert_curves(&[("hopf", 1), ("cycle_fold", 1)]);
        diagram.points.with("curve_type", "cycle_fold").with("reason", "bound").only().number("k0")
    };
    let whole = last_fold("'A': 3.2, 'B': 2.4, 'C': 2.9", &format!("{rates}, 'C`': '1.73*B - 0.0441*C'"));
    let reduced = last_fold("'A': 3.2, 'B': 2.4", &rates.replace("*C", "*(8.5 - A - B)"));
    assert!((whole / reduced - 1.0).abs() < 1e-7, "{whole} is not {reduced}");
}

/// The fold at F = 0.785, omega = 1.663 was verified by shooting.
#[test]
fn quasi_periodic_orbits_hide_no_tongue_of_the_forced_van_der_pol_oscillator() {
    let equations = "'x`': 'v', 'v`': '1.91*(1 - x^2)*v - x + F*cos(omega*t)'";
    let ranges = "'F': (0.11, 1.4), 'omega': (0.44, 2.6)";
    let run = Run::model("'x': -0.63, 'v': -1", "'F': 0.219, 'omega': 1.17", equations, ranges, "'F', 'omega'");
    let folds = run.diagram("d").curves.of_type("cycle_fold");
    assert!(folds.iter().any(|row| {
        let laps = row.number("period") * row.number("omega") / TAU;
        (laps - 2.0).abs() < 1e-6
            && (row.number("F") - 0.785).abs() < 0.03
            && (row.number("omega") - 1.663).abs() < 0.01
    }));
}

/// In the plane z = 0 an orbit leads from a source to a saddle at all parameters. With z, both have two unstable directions.
#[test]
fn a_connection_that_persists_in_an_invariant_plane_is_no_bifurcation() {
    let eaten = "2.08*x*y/(1 + b*x + 7.77*x^2)";
    let equations = format!(
        "'x`': '0.6*x^2*(1 - x/1.21)/(x + A) - {eaten}', 'y`': '0.897*{eaten} - 0.202*y - 0.0394*y^2 - 0.452*y*z/(1 + 2.6*y)',
         'z`': '0.452*y*z/(1 + 2.6*y) - 0.0534*z'"
    );
    let ranges = "'x': (0, 20), 'y': (0, 200), 'z': (0, 150), 'A': (0.028, 0.39), 'b': (1.1, 5.3)";
    let run = Run::model("'x': 0.81, 'y': 1.1, 'z': 0.79", "'A': 0.0621, 'b': 2.58", &equations, ranges, "'A', 'b'");
    assert_eq!(run.diagram("d").curves.of_type("heteroclinic").len(), 0);
}

/// Orbits at a rough tolerance close after five spikes at I = 75.6671. With scipy's DOP853 at 1e-12 they never do.
#[test]
fn a_cycle_that_only_the_error_of_an_orbit_closes_is_not_missed() {
    let study = r#"Study(
        model: (
            variables: {"V": -0.25, "w": 0.23, "z": 0.0025},
            parameters: {"I": 158.0, "gL": 2.33, "gK": 7.51, "gCa": 4.23, "V3": 8.94, "V4": 22.8, "phi": 0.0119, "gM": 2.6, "eps": 0.00573, "u_V": 0.01, "u_w": 1.0, "u_z": 0.01, "pace": 0.001},
            equations: {
                "V'": "pace*u_V*((I - gL*((V/u_V) + 60) - gK*(w/u_w)*((V/u_V) + 84) - gCa*0.5*(1 + tanh(((V/u_V) + 1.2)/18))*((V/u_V) - 120))/20 - gM*(z/u_z)*((V/u_V) + 84)/20)",
                "w'": "pace*u_w*(phi*(0.5*(1 + tanh(((V/u_V) - V3)/V4)) - (w/u_w))*cosh(((V/u_V) - V3)/(2*V4)))",
                "z'": "pace*u_z*(eps*(1/(1 + exp(-((V/u_V) + 10)/8)) - (z/u_z)))",
            },
        ),
        ranges: {"w": (0.0, 1.0), "z": (0.0, 0.01), "V": (-1.2, 0.8), "I": (0.0, 240.0)},
        diagrams: [(name: "d", free: ["I"])],
    )"#;
    let run = Run::text(study, &[]);
    assert!(run.diagram("d").points.of_type("period_doubling").iter().count() > 4);
    assert!(!run.file("d/evidence.csv").contains("the cycle that orbits reach"));
}

/// Two Brusselators in antiphase. Their symmetry breaks next to the folds, and exponentially near them on the canard.
#[test]
fn folds_of_antiphase_cycles_keep_their_symmetry_beside_branch_points() {
    let study = r#"Study(
        model: (
            variables: {"x1": 0.00033, "y1": 0.00042, "x2": 0.0002, "y2": 0.00034},
            parameters: {"a": 1.32, "b": 3.63, "dx": 0.0552, "dy": 0.0216, "u_x1": 0.0001, "u_y1": 0.0001, "u_x2": 0.0001, "u_y2": 0.0001, "pace": 0.01},
            equations: {
                "x1'": "pace*u_x1*(a - (b + 1)*(x1/u_x1) + (x1/u_x1)^2*(y1/u_y1) + dx*((x2/u_x2) - (x1/u_x1)))",
                "y1'": "pace*u_y1*(b*(x1/u_x1) - (x1/u_x1)^2*(y1/u_y1) + dy*((y2/u_y2) - (y1/u_y1)))",
                "x2'": "pace*u_x2*(a - (b + 1)*(x2/u_x2) + (x2/u_x2)^2*(y2/u_y2) + dx*((x1/u_x1) - (x2/u_x2)))",
                "y2'": "pace*u_y2*(b*(x2/u_x2) - (x2/u_x2)^2*(y2/u_y2) + dy*((y1/u_y1) - (y2/u_y2)))",
            },
        ),
        ranges: {"x1": (0.0, 0.08), "y1": (0.0, 0.08), "x2": (0.0, 0.08), "y2": (0.0, 0.08), "b": (0.92, 10.0), "dx": (0.01, 0.46)},
        diagrams: [(name: "d", free: ["b", "dx"])],
    )"#;
    let curves = Run::text(study, &[]).diagram("d").curves.of_type("cycle_fold").split_into_curves();
    let is_symmetric = |row: &Row| (row.number("x1_max") / row.number("x2_max") - 1.0).abs() < 1e-5;
    let antiphase = curves.iter().find(|curve| curve.iter().all(is_symmetric)).unwrap();
    // It comes from the edge, turns in a cusp and goes back.
    assert_eq!(antiphase.at("b", 10.0).iter().count(), 2);
}
