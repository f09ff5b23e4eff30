//! Textbook models in their usual windows, checked against closed forms and their symmetries.

use crate::common::Run;

#[test]
fn a_fold_far_from_the_typical_state_is_no_asymptote() {
    let equations = "'x(t+1)': '1 - a*x^2 + y', 'y(t+1)': '0.3*x'";
    let henon = Run::model("'x': 0, 'y': 0", "'a': 0.3", equations, "'a': (-0.5, 1.4)", "'a'").diagram("d");
    henon.points.of_type("fold").only().assert_close("a", -0.1225, 1e-9);
    for end in henon.points.with("reason", "unbounded").non_empty().iter() {
        end.assert_within("a", 0.0, 1e-4);
    }
    let equations = "'u`': 'a/(1 + v^2) - u', 'v`': '3/(1 + u^2) - v'";
    let toggle = Run::model("'u': 1, 'v': 1", "'a': 3", equations, "'a': (0, 10)", "'a'").diagram("d");
    toggle.assert_curves(&[("equilibrium", 1)]);
    toggle.assert_points(&[("fold", 2)]);
}

#[test]
fn an_epidemic_that_sinks_below_round_off_makes_no_loop() {
    let equations = "'S`': '0.02 - beta*S*I - 0.02*S', 'E`': 'beta*S*I - 35.86*E', 'I`': '35.84*E - 100.02*I'";
    let variables = "'S': 0.06, 'E': 0.001, 'I': 0.001";
    let diagram = Run::model(variables, "'beta': 500", equations, "'beta': (10, 2000)", "'beta'").diagram("d");
    diagram.assert_points(&[("branch_point", 1)]);
    diagram.points.of_type("branch_point").only().assert_close("beta", 35.86 * 100.02 / 35.84, 1e-9);
}

#[test]
fn an_edge_on_which_a_rate_vanishes_holds_no_curve() {
    let equations = "'S`': 'mu - beta*S*I - mu*S', 'I`': 'beta*S*I - (0.2 + mu)*I'";
    let ranges = "'beta': (0, 3), 'mu': (0, 0.1)";
    let diagram =
        Run::model("'S': 0.5, 'I': 0.1", "'beta': 1, 'mu': 0.02", equations, ranges, "'beta', 'mu'").diagram("d");
    diagram.assert_curves(&[("branch_point", 1)]);
    for row in diagram.curves.iter() {
        row.assert_close("beta", 0.2 + row.number("mu"), 1e-8);
    }
}

#[test]
fn selkovs_hopf_curve_runs_into_the_corner_with_no_point_on_it() {
    let equations = "'x`': '-x + a*y + x^2*y', 'y`': 'b - a*y - x^2*y'";
    let ranges = "'a': (0, 0.15), 'b': (0, 1.2)";
    let diagram = Run::model("'x': 1, 'y': 1", "'a': 0.08, 'b': 0.6", equations, ranges, "'a', 'b'").diagram("d");
    diagram.assert_curves(&[("hopf", 1)]);
    diagram.assert_points(&[]);
    for row in diagram.curves.iter() {
        let (a, b) = (row.number("a"), row.number("b"));
        assert!(((a + b * b).powi(2) + a - b * b).abs() < 1e-10, "{row:?}");
    }
}

#[test]
fn each_bogdanov_takens_point_sends_out_its_loops_however_short() {
    let equations = "'u`': '-u + 1/(1 + exp(10*v - 10*u - P))', 'v`': '-v + 1/(1 + exp(-10*u - 2*v - Q))'";
    let ranges = "'P': (-10, 10), 'Q': (-12, 0)";
    let diagram = Run::model("'u': 0.1, 'v': 0.1", "'P': 0, 'Q': -6", equations, ranges, "'P', 'Q'").diagram("d");
    let points = diagram.points.of_type("bogdanov_takens").sorted("P");
    assert_eq!(points.len(), 4);
    diagram.ends("homoclinic").with("reason", "bogdanov_takens").assert_values("P", &points, 1e-8);
}

#[test]
fn a_stable_cycle_is_found_in_a_narrow_stretch_with_no_other_attractor() {
    let equations = "'v`': 'v - v^3/3 - w + I', 'w`': '0.08*(v + 0.7 - 1.391*w)'";
    let diagram = Run::model("'v': 0, 'w': 0", "'I': 0", equations, "'I': (0, 2)", "'I'").diagram("d");
    // Between the Hopf points every equilibrium is unstable, and orbits are bounded.
    let hopf = diagram.points.of_type("hopf").sorted("I");
    let (low, high) = diagram.curves.of_type("cycle").with("stable", "true").span("I");
    assert!(low < hopf[0] && hopf[1] < high);
    // The model is symmetric under I -> 1.4/b - I.
    let loops = diagram.points.of_type("homoclinic");
    let mirrored: Vec<f64> = loops.sorted("I").iter().rev().map(|current| 1.4 / 1.391 - current).collect();
    assert_eq!(mirrored.len(), 4);
    loops.assert_values("I", &mirrored, 1e-7);
}

#[test]
fn the_folds_of_cycles_of_a_symmetric_double_zero_end_in_it() {
    let equations = "'x`': 'y', 'y`': 'a*x + b*y - x^3 - x^2*y'";
    let ranges = "'a': (-1, 1), 'b': (-1, 1.5)";
    let diagram = Run::model("'x': 0, 'y': 0", "'a': 0, 'b': 0", equations, ranges, "'a', 'b'").diagram("d");
    diagram.assert_curves(&[("hopf", 2), ("homoclinic", 2), ("branch_point", 1), ("cycle_fold", 1)]);
    // Guckenheimer and Holmes, section 7.3: the slopes are 4/5 and about 0.752.
    for (kind, slope) in [("homoclinic", 0.8), ("cycle_fold", 0.752)] {
        let near = diagram.curves.of_type(kind).nearest("a", 1e-3);
        near.assert_close("b", slope * near.number("a"), 1e-3);
    }
}

#[test]
fn a_loop_that_hugs_an_invariant_line_is_followed() {
    let equations = "'x`': 'x - x*y/(1 + a*x) - 0.01*x^2', 'y`': '-y + x*y/(1 + a*x) - d*y^2'";
    let ranges = "'a': (0, 1), 'd': (0, 1), 'x': (0, 200), 'y': (0, 200)";
    let diagram = Run::model("'x': 1, 'y': 1", "'a': 0.3, 'd': 0.2", equations, ranges, "'a', 'd'").diagram("d");
    // Kuznetsov, example 8.3: two small loops from the Bogdanov-Takens points, and a big one.
    assert_eq!(diagram.curves.of_type("homoclinic").split_into_curves().len(), 3);
    for point in diagram.points.of_type("neutral_loop").iter() {
        assert_eq!(point.text("curve_type"), "homoclinic", "no orbit returns to the saddle on the axis");
    }
}

#[test]
fn periodic_points_of_a_long_period_keep_to_their_branch() {
    let diagram = Run::model("'x': 0.5", "'r': 1", "'x(t+1)': 'x*exp(r*(1 - x))'", "'r': (0.5, 3)", "'r'").diagram("d");
    diagram.points.of_type("period_doubling").nearest("r", 2.0).assert_close("r", 2.0, 1e-9);
    // A map with one hump and no symmetry has no branch points of cycles.
    assert!(diagram.points.of_type("cycle_branch_point").is_empty());
}

#[test]
fn mirror_images_of_a_delayed_oscillator_end_in_the_same_loop() {
    let diagram =
        Run::model("'T': 0.5", "'d': 2", "'T`': 'T - T^3 - 0.75*T(t - d)'", "'d': (0.1, 4)", "'d'").diagram("d");
    diagram.assert_points(&[("hopf", 2), ("homoclinic", 3), ("cycle_fold", 1)]);
    diagram.points.of_type("hopf").assert_values("d", &[(1.0_f64 / 3.0).acos() * 2_f64.sqrt(); 2], 1e-9);
    let (low, high) = diagram.points.of_type("homoclinic").span("d");
    assert!(high - low < 1e-6, "the two small loops make up the big one");
}

/// Its endemic branch meets the other so sharply that a long step passes from one to the other.
#[test]
fn a_short_branch_that_a_step_leaves_at_a_sharp_crossing_is_kept() {
    let infection = "b*S*I*(1 + 3.2*I)/(1 + (I/k)^2)";
    let equations = format!(
        "'S`': '1e-4*(1 - S) + 0.023*R - {infection}', 'I`': '{infection} - 0.1931*I', 'R`': '0.193*I - 0.0231*R'"
    );
    let ranges = "'S': (0, 2), 'I': (0, 2), 'R': (0, 2), 'b': (0.051, 0.64), 'k': (0.0022, 0.074)";
    let diagram =
        Run::model("'S': 0.99, 'I': 0.0065, 'R': 0", "'b': 0.379, 'k': 0.008", &equations, ranges, "'b', 'k'")
            .diagram("d");
    diagram.curves.of_type("branch_point").non_empty().iter().for_each(|row| row.assert_close("b", 0.1931, 1e-8));
}

#[test]
fn a_weakly_repelling_cycle_far_outside_the_rough_values_is_found() {
    let equations = "'x`': 'y', 'y`': '-mu*(1 - x^2)*y - x'";
    let diagram = Run::model("'x': 0.1, 'y': 0", "'mu': 0.002", equations, "'mu': (0.001, 0.005)", "'mu'").diagram("d");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
    diagram.ends("cycle").assert_values("x_max", &[2.0; 2], 1e-5);
}

#[test]
fn a_coarse_tolerance_shows_no_change_of_stability_beside_a_hopf_point() {
    let study = std::fs::read_to_string(crate::common::project_file("configs/classic/abc.ron")).unwrap();
    let coarse = study.replacen("    ranges:", "    numerics: (degree: 2, tolerance: 1e-4),\n    ranges:", 1);
    assert_ne!(coarse, study);
    Run::text(&coarse, &["--only", "in-Da"]).diagram("in-Da").assert_points(&[("hopf", 4), ("cycle_fold", 3)]);
}

#[test]
fn the_cycles_of_a_centre_are_listed_once() {
    let equations = "'x`': 'y', 'y`': 'mu*(1 - x^2)*y - x'";
    let diagram = Run::model("'x': 0, 'y': 0", "'mu': 1", equations, "'mu': (-1, 10)", "'mu'").diagram("d");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 2)]);
}

#[test]
fn a_round_cycle_that_touches_no_hopf_point_is_found() {
    let equations = "'x`': 'x*(a - x^2 - y^2 - 2*(u^2 + v^2)) - y', 'y`': 'y*(a - x^2 - y^2 - 2*(u^2 + v^2)) + x', \
        'u`': 'u*(0.16 - 0.3*(x^2 + y^2) - u^2 - v^2) - 1.618*v', 'v`': 'v*(0.16 - 0.3*(x^2 + y^2) - u^2 - v^2) + 1.618*u'";
    let diagram = Run::model("'x': 0, 'y': 0, 'u': 0, 'v': 0", "'a': 0", equations, "'a': (-1, 1)", "'a'").diagram("d");
    diagram.points.of_type("torus").assert_values("a", &[0.32, 0.16 / 0.3], 1e-7);
}

#[test]
fn an_equilibrium_far_larger_than_the_other_is_found() {
    let equations = "'x`': '-y - z', 'y`': 'x + a*y', 'z`': '0.2 + z*(x - 2)'";
    let diagram = Run::model("'x': 0, 'y': 0, 'z': 0", "'a': 0.2", equations, "'a': (0.02, 0.25)", "'a'").diagram("d");
    // x^2 - 2 x + 0.2 a = 0.
    let roots = [1.0 - 0.95_f64.sqrt(), 1.0 + 0.95_f64.sqrt()];
    diagram.curves.of_type("equilibrium").at("a", 0.25).assert_values("x", &roots, 1e-9);
}

#[test]
fn a_curve_is_listed_once_whichever_slice_meets_it() {
    let equations =
        "'x`': 'x*(a + b*(x^2 + y^2) - (x^2 + y^2)^2) - y', 'y`': 'y*(a + b*(x^2 + y^2) - (x^2 + y^2)^2) + x'";
    let bautin = Run::model("'x': 0, 'y': 0", "'a': 0, 'b': 0", equations, "'a': (-1, 1), 'b': (-1, 1)", "'a', 'b'");
    bautin.diagram("d").assert_curves(&[("hopf", 1), ("cycle_fold", 1)]);
    let (equations, ranges) = ("'p`': 'v', 'v`': 'I - sin(p) - a*v'", "'I': (0, 1.5), 'a': (0.1, 2)");
    let junction = Run::model("'p': 0, 'v': 0", "'I': 0.5, 'a': 0.5", equations, ranges, "'I', 'a'");
    junction.diagram("d").assert_curves(&[("fold", 1), ("homoclinic", 1), ("saddle_node_loop", 1)]);
}

#[test]
fn cycles_that_live_only_just_beyond_a_fold_are_found() {
    let study = r#"Study(
        model: (
            variables: {"a": 0.01, "b": 4, "c": 3, "u": 0, "v": 0, "w": 0},
            parameters: {"p": 100},
            define: {"S(v)": "5/(1 + exp(0.56*(6 - v)))"},
            equations: {
                "a'": "u", "u'": "325*S(b - c) - 200*u - 1e4*a",
                "b'": "v", "v'": "325*(p + 108*S(135*a)) - 200*v - 1e4*b",
                "c'": "w", "w'": "37125*S(33.75*a) - 100*w - 2500*c",
            },
        ),
        ranges: {"p": (15, 285)},
        diagrams: [(name: "d", free: ["p"])],
    )"#;
    // The spikes of Jansen and Rit's model. The fold of cycles is from shooting with scipy.
    let points = Run::text(study, &[]).diagram("d").points;
    points.of_type("saddle_node_loop").only().assert_close("p", points.of_type("fold").only().number("p"), 1e-8);
    points.of_type("cycle_fold").only().assert_close("p", 137.3793, 1e-6);
}

#[test]
fn a_huge_relaxation_orbit_is_no_sign_of_a_connection() {
    let equations = "'x`': '77.27*(y - x*y + x - q*x^2)', 'y`': '(z - y - x*y)/77.27', 'z`': '0.161*(x - z)'";
    let run = Run::model("'x': 1, 'y': 1, 'z': 1", "'q': 8.375e-6", equations, "'q': (2.5e-6, 2.1e-5)", "'q'");
    run.diagram("d").assert_points(&[]);
}

#[test]
fn saddles_that_a_cycle_only_grazes_are_no_part_of_its_loop() {
    let equations = "'x`': 'x - x*y/(1 + a*x) - 0.00503698*x^2', 'y`': '-y + x*y/(1 + a*x) - 0.0117842*y^2'";
    let ranges = "'a': (0.01, 1), 'x': (0, 400), 'y': (0, 400)";
    let diagram = Run::model("'x': 1, 'y': 1", "'a': 0.3", equations, ranges, "'a'").diagram("d");
    // No orbit from inside the quadrant tends to a saddle on an axis, so no loop holds one.
    let fold = diagram.points.of_type("fold").sorted("a")[0];
    diagram.points.of_type("saddle_node_loop").only().assert_close("a", fold, 1e-9);
    assert_eq!(diagram.ends("cycle").with("reason", "saddle_node_loop").len(), 1);
}
