//! Boundary-value problems in studies, against closed forms and AUTO's values.

use std::f64::consts::{PI, SQRT_2};

use crate::common::Run;

const BRATU: &str = r#"parameters: {"p": 1, "q": 0}, equations: {"u'": "v", "v'": "-p*exp(u)"}"#;
const STRING: &str = r#"equations: {"u'": "v", "v'": "-(pi*p)^2*u"}, integrals: {"energy": "u^2"},
    parameters: {"p": 0.2, "q": 0, "r": 1}"#;

fn run(model: &str, ranges: &str, diagram: &str) -> Run {
    let study = format!(
        r#"Study(model: (variables: {{"u": 0, "v": 0}}, {model}), ranges: {{{ranges}}}, diagrams: [(name: "d", {diagram})])"#
    );
    Run::text(&study, &[])
}

#[test]
fn bratus_problem_has_its_fold_and_its_profile() {
    let run = run(&format!(r#"{BRATU}, boundary: ["u(0) = 0", "u(1) = 0"]"#), r#""p": (0, 4)"#, r#"free: ["p"]"#);
    let diagram = run.diagram("d");
    assert_eq!(diagram.curves.of_type("solution").split_into_curves().len(), 1);
    let fold = diagram.points.of_type("fold").only();
    fold.assert_close("p", 3.513830719125, 1e-9);
    fold.assert_close("v", 4.0, 1e-8);
    // u = 2 ln(cosh z / cosh(z (2t - 1))), where z tanh z = 1.
    let (z, profile) = (1.199_678_640_257_734_f64, run.details("d", "orbits", &fold));
    assert!(profile.len() > 20);
    for row in profile.iter() {
        row.assert_within("u", 2.0 * (z.cosh() / (z * (2.0 * row.number("t") - 1.0)).cosh()).ln(), 1e-6);
    }
    assert!(run.file("d/profiles.svg").contains("fold"));
}

#[test]
fn the_folds_under_an_integral_condition_make_autos_curve() {
    let model = format!(r#"{BRATU}, integrals: {{"mean": "u"}}, boundary: ["u(0) - u(1) = q", "mean = 0"]"#);
    let diagram = run(&model, r#""p": (5, 15), "q": (0, 3)"#, r#"free: ["p", "q"], mark: {"q": [1, 2]}"#).diagram("d");
    diagram.points.of_type("mark").assert_values("p", &[10.711490673, 11.603854054], 1e-8);
}

#[test]
fn eigenfunctions_branch_off_and_grow_without_bound() {
    let model = format!(r#"{STRING}, unknown: ["r"], boundary: ["u(0) = 0", "u(1) = 0", "energy = r"]"#);
    let diagram = run(&model, r#""p": (0, 2.5)"#, r#"free: ["p"], mark: {"r": [1]}"#).diagram("d");
    diagram.points.of_type("branch_point").assert_values("p", &[1.0, 2.0], 1e-8);
    assert!(diagram.points.of_type("fold").is_empty());
    // u = sqrt(2) sin(k pi t) has the energy 1.
    diagram.points.of_type("mark").assert_values("v", &[-2.0, -1.0, 1.0, 2.0].map(|k| k * PI * SQRT_2), 1e-8);
    assert_eq!(diagram.points.with("reason", "unbounded").len(), 4);
}

#[test]
fn a_problem_that_is_singular_at_the_rough_values_is_solved_from_other_guesses() {
    let model = format!(r#"{STRING}, unknown: ["q"], boundary: ["u(0) = q", "u(1) = 0", "energy = r"]"#);
    let diagram = run(&model, r#""p": (0.5, 2)"#, r#"free: ["p"], mark: {"p": [1.5]}"#).diagram("d");
    diagram.points.of_type("mark").assert_values("q", &[-SQRT_2, SQRT_2], 1e-8);
}

#[test]
fn mathieus_equation_has_its_eigenvalue_from_a_given_profile() {
    let model = r#"parameters: {"q": 0, "a": 1}, equations: {"u'": "v", "v'": "(2*q*cos(2*t) - a)*u"},
        interval: (0, 3.141592653589793), unknown: ["a"], boundary: ["u(0) = 0", "u(pi) = 0", "v(0) = 1"]"#;
    let diagram = r#"free: ["q"], mark: {"q": [1]}, numerics: (search: false),
        starts: [Solution(at: {"a": 9.2}, profile: {"u": "sin(3*t)/3", "v": "cos(3*t)"})]"#;
    let run = run(model, r#""q": (0, 2)"#, diagram);
    let mark = run.diagram("d").points.of_type("mark").only();
    // b_3(1), from Abramowitz and Stegun's table 20.1.
    mark.assert_close("a", 9.04773926, 1e-8);
    assert_eq!(run.details("d", "orbits", &mark).span("t"), (0.0, PI));
}

#[test]
fn a_window_in_which_no_solution_is_reached_is_unfinished() {
    let run = run(&format!(r#"{BRATU}, boundary: ["u(0) = 0", "u(1) = 0"]"#), r#""p": (4, 5)"#, r#"free: ["p"]"#);
    let (status, message) = run.outcome();
    assert!(status == 1 && message.contains("none was reached"), "{message}");
}

#[test]
fn a_problem_that_is_badly_posed_is_refused_with_its_place() {
    let well_posed = r#"boundary: ["u(0) = 0", "u(1) = 0"]"#;
    let cases = [
        (r#"boundary: ["u(0) = 0"]"#, "", "has 1 condition, and needs 2"),
        (r#"boundary: ["u(0) = 0", "u(1) = 0", "v(0) = q"]"#, "", "has 3 conditions, and needs 2"),
        (r#"boundary: ["u(0) = 0", "w(1) = 0"]"#, "", "`w`"),
        (r#"boundary: ["u(0) = 0", "mean = 0"]"#, "", "unknown name `mean`"),
        (r#"boundary: ["u(0) = 0", "u(0.5) = 0"]"#, "", "at t = 0 or at t = 1"),
        (r#"boundary: ["u(0) = 0", "u = 0"]"#, "", "at no stated time"),
        (r#"unknown: ["q"]"#, "", "needs conditions under `boundary`"),
        (r#"unknown: ["q"], boundary: ["u(0) = 0", "u(1) = 0", "v(0) = 1"]"#, "", "`q` occurs in no equation"),
        (r#"unknown: ["p"], boundary: ["u(0) = 0", "u(1) = 0", "v(0) = 1"]"#, "", "cannot be free"),
        (well_posed, "find: [Hopf]", "`Hopf` is not offered"),
        (well_posed, r#"starts: [Solution(profile: {"u": "v"})]"#, "on no variable"),
        ("", "find: [Solution]", "without `boundary`"),
    ];
    for (model, diagram, cause) in cases {
        let (status, message) =
            run(&format!("{BRATU}, {model}"), r#""p": (0, 4)"#, &format!(r#"free: ["p"], {diagram}"#)).outcome();
        assert!(status == 2 && message.contains(cause) && message.contains("study.ron:1:"), "{model}: {message}");
    }
}

#[test]
fn a_strut_on_springs_buckles_along_a_line() {
    let model = r#"parameters: {"p": 1, "q": 1}, equations: {"u'": "v", "v'": "q*u - p*sin(u)"}, boundary: ["u(0) = 0", "u(1) = 0"]"#;
    let diagram = run(model, r#""p": (5, 20), "q": (0, 4)"#, r#"free: ["p", "q"]"#).diagram("d");
    diagram.assert_curves(&[("branch_point", 1)]);
    let rows = diagram.curves.of_type("branch_point");
    assert_eq!(rows.span("q"), (0.0, 4.0));
    rows.iter().for_each(|row| row.assert_close("p", PI * PI + row.number("q"), 1e-8));
}
