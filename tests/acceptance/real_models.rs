//! What real models bring: seasons, conserved totals, singular Jacobians and canards.

use crate::common::Run;

#[test]
fn a_seasonal_infection_invades_when_its_mean_rate_exceeds_recovery() {
    let study = r#"Study(
        model: (variables: {"I": 0.5}, parameters: {"b": 3}, equations: {"I'": "(b*(1 + cos(2*pi*t)/2)*(1 - I) - 1)*I"}),
        ranges: {"I": (0, 1), "b": (0.5, 4)},
        diagrams: [(name: "d", free: ["b"], mark: {"b": [3]})],
    )"#;
    let run = Run::text(study, &[]);
    let diagram = run.diagram("d");
    diagram.assert_points(&[("cycle_branch_point", 1)]);
    diagram.points.of_type("cycle_branch_point").only().assert_close("b", 1.0, 1e-7);
    // 1 / I obeys a linear equation, which gives the orbit and its multiplier exp(1 - b).
    let endemic = diagram.marks("cycle").with("stable", "true").only();
    endemic.assert_close("I", 0.679229527351, 1e-7);
    endemic.assert_close("period", 1.0, 1e-9);
    run.details("d", "multipliers", &endemic).nearest("log_modulus", -2.0).assert_close("log_modulus", -2.0, 1e-7);
}

#[test]
fn an_epidemic_keeps_the_total_of_its_rough_values() {
    let study = r#"Study(
        model: (
            variables: {"S": 1.5, "I": 0.25, "R": 0.25},
            parameters: {"b": 1},
            equations: {"S'": "0.1*(I + R) - b*S*I", "I'": "b*S*I - 0.6*I", "R'": "0.5*I - 0.1*R"},
        ),
        ranges: {"I": (0, 2), "b": (0.1, 2)},
        diagrams: [(name: "d", free: ["b"], mark: {"b": [1.2]})],
    )"#;
    let run = Run::text(study, &[]);
    let diagram = run.diagram("d");
    diagram.assert_points(&[("branch_point", 1)]);
    diagram.points.of_type("branch_point").only().assert_close("b", 0.3, 1e-9);
    let endemic = diagram.marks("equilibrium").with("stable", "true").only();
    for (name, value) in [("S", 0.5), ("I", 0.25), ("R", 1.25)] {
        endemic.assert_close(name, value, 1e-9);
    }
    assert!(run.file("d/cases.csv").contains("conserves S + I + R = 2"));
}

#[test]
fn a_jacobian_that_is_singular_throughout_is_named() {
    let study = r#"Study(
        model: (variables: {"x": 1, "y": 1}, parameters: {"a": 1}, equations: {"x'": "a - x", "y'": "(x - a)*(1 + x^2)"}),
        ranges: {"a": (0.5, 2)},
        diagrams: [(name: "d", free: ["a"])],
    )"#;
    let run = Run::text(study, &[]);
    run.diagram_with_status("d", 1).assert_points(&[]);
    assert!(run.file("d/cases.csv").contains("the Jacobian is singular"));
}

#[test]
fn van_der_pols_cycles_pass_through_their_canard_explosion() {
    let study = r#"Study(
        model: (variables: {"x": 1, "y": -0.6}, parameters: {"a": 1}, equations: {"x'": "(y - x^3/3 + x)/0.01", "y'": "a - x"}),
        ranges: {"a": (0.9, 1.1)},
        diagrams: [(name: "d", free: ["a"])],
    )"#;
    let diagram = Run::text(study, &[]).diagram("d");
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", 1)]);
    diagram.assert_points(&[("hopf", 1)]);
    diagram.points.of_type("hopf").only().assert_close("a", 1.0, 1e-9);
    // The next term of the series is below 1e-8.
    let eps = 0.01_f64;
    let explosion = 1.0 - eps / 8.0 - 3.0 * eps.powi(2) / 32.0 - 173.0 * eps.powi(3) / 1024.0;
    let cycles = diagram.curves.of_type("cycle");
    for canard in cycles.filter(|row| (-1.5..0.0).contains(&row.number("x_min"))).non_empty().iter() {
        canard.assert_close("a", explosion, 1e-7);
    }
    assert!(cycles.at("a", 0.9).only().number("x_min") < -1.9);
}

/// Half a period of the forcing takes x to -x, so the cycles from which others branch off have opposite extremes.
#[test]
fn the_symmetry_of_duffings_oscillator_breaks_along_a_curve() {
    let equations = "'x`': 'v', 'v`': '-damp*v - x - 0.711*x^3 + F*cos(0.712*t)'";
    let ranges = "'F': (0.042, 1.9), 'damp': (0.028, 0.28)";
    let run = Run::model("'x': -1.7, 'v': -1.4", "'damp': 0.232, 'F': 0.12", equations, ranges, "'F', 'damp'");
    for row in run.diagram("d").curves.of_type("cycle_branch_point").non_empty().iter() {
        row.assert_close("x_min", -row.number("x_max"), 1e-5);
    }
}

/// The cycle at dy = 0.009156617 was found by brute force, and verified by shooting.
#[test]
fn a_range_of_two_decades_is_searched_near_its_low_end() {
    let patch = |own: u8, other: u8| {
        let eaten = format!("x{own}*y{own}/(1 + x{own})");
        format!(
            "'x{own}`': 'x{own}*(1 - x{own}/5.92) - {eaten} + 0.00906*(x{other} - x{own})',
             'y{own}`': '{eaten} - 0.368*y{own} + dy*(y{other} - y{own})'"
        )
    };
    let (variables, equations) = ("'x1': 1.9, 'y1': 0.56, 'x2': 2.9, 'y2': 2.4", [patch(1, 2), patch(2, 1)].join(","));
    let ranges = "'x1': (0, 50), 'y1': (0, 500), 'x2': (0, 50), 'y2': (0, 500), 'dy': (0.0062, 0.88)";
    let cycles = Run::model(variables, "'dy': 0.0228", &equations, ranges, "'dy'").diagram("d").curves.of_type("cycle");
    assert!(
        cycles
            .with("stable", "true")
            .iter()
            .any(|row| { (row.number("dy") - 0.009157).abs() < 6e-4 && (row.number("period") - 23.79).abs() < 0.2 })
    );
}

/// Susceptible, infectious and recovered, with a treatment that saturates.
fn epidemic(parameters: &str, births: f64, range: &str) -> Run {
    let study = format!(
        r#"Study(
            model: (
                variables: {{"S": 87880, "I": 20, "R": 0}},
                parameters: {{"N": 87900, "beta": 0.4, "mu": {births}, {parameters}}},
                equations: {{
                    "S'": "mu*(N - S) + w*R - beta*S*I/N*(1 + nu*I/N)/(1 + (I/N/k)^2)",
                    "I'": "beta*S*I/N*(1 + nu*I/N)/(1 + (I/N/k)^2) - (gamma + mu + tr/(1 + I/(beds*N)))*I",
                    "R'": "(gamma + tr/(1 + I/(beds*N)))*I - (w + mu)*R",
                }},
            ),
            ranges: {{"S": (0, 175800), "I": (0, 175800), "R": (0, 175800), "beta": {range}}},
            diagrams: [(name: "d", free: ["beta"], mark: {{"beta": [0.3]}})],
        )"#
    );
    Run::text(&study, &[])
}

#[test]
fn outbreaks_that_turn_back_before_the_threshold_end_in_no_loop() {
    // The endemic branch leaves the threshold forwards, so no orbit leaves the state without disease there.
    let rates = r#""nu": 37.2, "k": 1e6, "gamma": 0.224, "tr": 0.0576, "beds": 0.000876, "w": 0.001"#;
    let diagram = epidemic(rates, 0.0, "(0.061, 1.1)").diagram("d");
    diagram.assert_points(&[("branch_point", 1), ("hopf", 1)]);
    diagram.points.of_type("branch_point").only().assert_close("beta", 0.224 + 0.0576, 1e-9);
    diagram.assert_curves(&[("equilibrium", 2), ("cycle", 1)]);
}

#[test]
fn births_keep_the_cycles_of_an_epidemic_in_a_plane() {
    // S + I + R tends to N at the rate mu, so the canard between the Hopf points has no doubling.
    let rates = r#""nu": 92, "k": 0.0115, "gamma": 0.122, "tr": 0.0559, "beds": 0.0116, "w": 0.00145"#;
    let run = epidemic(rates, 6.15e-5, "(0.042, 0.68)");
    let diagram = run.diagram("d");
    diagram.assert_points(&[("branch_point", 1), ("fold", 1), ("hopf", 2)]);
    let cycle = diagram.marks("cycle").only();
    let across = -6.15e-5 * cycle.number("period");
    run.details("d", "multipliers", &cycle).nearest("log_modulus", across).assert_close("log_modulus", across, 1e-9);
}

#[test]
fn a_third_species_invades_the_cycles_all_the_way_to_their_hopf_point() {
    let study = r#"Study(
        model: (
            variables: {"x": 0.83, "y": 0.52, "z": 6.7},
            parameters: {"a": 2.07, "d2": 0.0122},
            equations: {
                "x'": "1.54*x*(1 - x/0.811) - y*a*x/(1 + 4.87*x)",
                "y'": "0.651*y*a*x/(1 + 4.87*x) - 0.232*y - 0.0833*y*z/(1 + 1.58*y)",
                "z'": "0.0833*y*z/(1 + 1.58*y) - d2*z",
            },
        ),
        ranges: {"x": (0, 20), "y": (0, 200), "z": (0, 150), "d2": (0.0096, 0.089), "a": (1.1, 5.9)},
        diagrams: [(name: "d", free: ["d2", "a"], find: [CycleBranchPoint])],
    )"#;
    let end = Run::text(study, &[]).diagram("d").ends("cycle_branch_point").with("reason", "hopf").only();
    // The prey is at the top of its nullcline there.
    let x = 0.5 * (0.811 - 1.0 / 4.87);
    end.assert_close("a", 0.232 * (1.0 + 4.87 * x) / (0.651 * x), 1e-4);
}

/// A food chain whose prey has an Allee effect, with these `parameters` and `ranges`.
fn food_chain(parameters: &str, ranges: &str, diagrams: &str) -> Run {
    let study = format!(
        r#"Study(
        model: (
            variables: {{"x": 0.9, "y": 0.7, "z": 7}},
            parameters: {{{parameters}}},
            equations: {{
                "x'": "r*x*(1 - x/K)*(x - A) - y*a*x/(1 + b*x)",
                "y'": "e*y*a*x/(1 + b*x) - d*y - a2*y*z/(1 + b2*y)",
                "z'": "a2*y*z/(1 + b2*y) - d2*z",
            }},
        ),
        ranges: {{"x": (0, 20), "y": (0, 200), "z": (0, 150), {ranges}}},
        diagrams: [{diagrams}],
    )"#
    );
    Run::text(&study, &[])
}

#[test]
fn cycles_that_lose_a_species_do_not_fold_at_the_last_moment() {
    let parameters = r#""r": 1.89, "K": 0.919, "A": 0.163, "a": 3.18, "b": 3.98, "e": 0.7306844737, "d": 0.39,
        "a2": 0.273, "b2": 2.65, "d2": 0.0143"#;
    let diagram = food_chain(parameters, r#""d": (0.09, 1.1)"#, r#"(name: "d", free: ["d"])"#).diagram("d");
    diagram.ends("cycle").with("reason", "branch_point").nearest("d", 0.4127).assert_close("d", 0.4127, 1e-3);
    // The meeting is transcritical, so the parameter changes in proportion to the rare species.
    assert!(diagram.points.of_type("cycle_fold").iter().all(|fold| fold.number("z_max") > 1e-4));
}

#[test]
fn a_plane_has_the_cusp_of_folds_where_two_doublings_cross() {
    let parameters = r#""r": 0.77, "K": 1.58, "A": 0.111, "a": 2.37, "b": 2.53, "e": 0.643, "d": 0.416,
        "a2": 0.14, "b2": 1.91, "d2": 0.0175"#;
    let diagrams =
        r#"(name: "line", free: ["K"], set: {"A": 0.2587}), (name: "plane", free: ["A", "K"], mark: {"A": [0.2587]})"#;
    let run = food_chain(parameters, r#""A": (0.03, 0.44), "K": (0.52, 1.9)"#, diagrams);
    let (folds, marks) = (run.diagram("line").points.of_type("cycle_fold"), run.diagram("plane").marks("cycle_fold"));
    let doubled = folds.iter().filter(|fold| fold.number("K") > 1.79 && fold.number("period") < 550.0);
    let doubled: Vec<f64> = doubled.map(|fold| fold.number("K")).collect();
    assert_eq!(doubled.len(), 3);
    doubled.into_iter().for_each(|capacity| marks.nearest("K", capacity).assert_close("K", capacity, 1e-6));
}

/// Near a Bogdanov-Takens point and a cusp, one long step passes two folds of different eigenvalues.
#[test]
fn a_step_over_two_folds_reports_both() {
    let study = r#"Study(
        model: (
            variables: {"r0": 0.54, "r1": 51.0, "r2": 1.0},
            parameters: {"w00": 9.1, "w01": 13.3, "w02": 3.25, "P0": -3.263201866640175, "tau0": 8.3, "w10": 8.18, "w11": 0.594, "P1": -5.21, "tau1": 5.51, "w21": 1.82, "w22": 10.2, "P2": -3.12, "tau2": 5.93, "u_r0": 1.0, "u_r1": 100.0, "u_r2": 10.0, "pace": 10.0},
            equations: {
                "r0'": "pace*u_r0*((1/(1 + exp(-(P0 + w00*(r0/u_r0) - w01*(r1/u_r1) + w02*(r2/u_r2)))) - (r0/u_r0))/tau0)",
                "r1'": "pace*u_r1*((1/(1 + exp(-(P1 + w10*(r0/u_r0) - w11*(r1/u_r1)))) - (r1/u_r1))/tau1)",
                "r2'": "pace*u_r2*((1/(1 + exp(-(P2 - w21*(r1/u_r1) + w22*(r2/u_r2)))) - (r2/u_r2))/tau2)",
            },
        ),
        ranges: {"r0": (0.0, 1.0), "r1": (0.0, 100.0), "r2": (0.0, 10.0), "P2": (-3.2, -3.1), "P0": (-3.35, -3.2)},
        diagrams: [(name: "d", free: ["P2"], find: [Fold, BranchPoint], numerics: (max_step: 0.05))],
    )"#;
    let diagram = Run::text(study, &[]).diagram("d");
    diagram.assert_points(&[("fold", 3)]);
    // The turning points of P2 as a function of r1, for which the equations give a closed form.
    diagram.points.of_type("fold").assert_values("P2", &[-3.187547215, -3.187077595, -3.138137904], 1e-7);
}

#[test]
fn a_stiff_channel_is_stable_whichever_state_the_rough_values_fill() {
    let equations = "'a`': '-1e-5*k*a + 1e-5*b', 'b`': '1e-5*k*a - 1e-5*b - 1e6*b + 1e5*c', \
        'c`': '1e6*b - 1e5*c + 1e-3*o - 0.01*c', 'o`': '0.01*c - 1e-3*o - 100*o + 7e-4*n', 'n`': '100*o - 7e-4*n'";
    let variables = "'a': 0.5, 'b': 0.2, 'c': 0.1, 'o': 0.1, 'n': 0.1";
    let diagram = Run::model(variables, "'k': 1", equations, "'k': (0.1, 100)", "'k'").diagram("d");
    diagram.assert_curves(&[("equilibrium", 1)]);
    for row in diagram.curves.iter() {
        assert_eq!(row.text("stable"), "true");
        // Detailed balance, with b = 1.
        let a = row.number("k").recip();
        row.assert_close("a", a / (a + 111.0 + 1e4 / 7e-4), 1e-7);
    }
}

#[test]
fn folds_of_cycles_shrink_to_a_zero_hopf_point() {
    let study = r#"Study(
        model: (
            variables: {"x0": 2.4, "x1": 6.5, "x2": 11.0, "x3": 11.0, "x4": 13.0, "x5": 3.4},
            parameters: {"leak": 0.0581, "K05": 2.91, "a0": 7.07, "d0": 0.39, "K10": 0.615, "a1": 2.0, "d1": 0.467, "K21": 1.61, "K25": 1.48, "a2": 4.46, "d2": 0.929, "K32": 0.879, "K33": 0.532, "a3": 8.09, "d3": 0.698, "K43": 1.62, "K41": 1.08, "a4": 3.63, "d4": 1.03, "K54": 2.53, "a5": 4.89, "d5": 0.776},
            equations: {
                "x0'": "leak + a0*K05^4/(K05^4 + x5^4)*x5^2/(K05^2 + x5^2) - d0*x0",
                "x1'": "leak + a1*K10^2/(K10^2 + x0^2) - d1*x1",
                "x2'": "leak + a2*K21^2/(K21^2 + x1^2)*x5^2.5/(K25^2.5 + x5^2.5) - d2*x2",
                "x3'": "leak + a3*x2^4/(K32^4 + x2^4)*x3^2.5/(K33^2.5 + x3^2.5) - d3*x3",
                "x4'": "leak + a4*K43^2/(K43^2 + x3^2)*x1^4/(K41^4 + x1^4) - d4*x4",
                "x5'": "leak + a5*K54^4/(K54^4 + x4^4) - d5*x5",
            },
        ),
        ranges: {"x0": (0.0, 300.0), "x1": (0.0, 300.0), "x2": (0.0, 3000.0), "x3": (0.0, 3000.0), "x4": (0.0, 3000.0), "x5": (0.0, 300.0), "K33": (0.48, 4.0), "K43": (0.63, 3.3)},
        diagrams: [(name: "d", free: ["K33", "K43"])],
    )"#;
    let diagram = Run::text(study, &["--no-pictures"]).diagram("d");
    let (end, point) =
        (diagram.ends("cycle_fold").with("reason", "hopf").only(), diagram.points.of_type("zero_hopf").only());
    ["K33", "K43"].into_iter().for_each(|name| end.assert_close(name, point.number(name), 1e-8));
}

#[test]
fn a_switch_keeps_both_folds_in_a_range_of_ten_decades() {
    let run = Run::model("'x': 1", "'k': 1", "'x`': '1e-3 + k*x^2/(1 + x^2) - x'", "'k': (1e-4, 1e6)", "'k'");
    let diagram = run.diagram("d");
    diagram.assert_points(&[("fold", 2)]);
    for fold in diagram.points.of_type("fold").iter() {
        let x = fold.number("x");
        fold.assert_close("k", (1.0 + x * x).powi(2) / (2.0 * x), 1e-7);
    }
}
