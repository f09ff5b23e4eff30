//! Models in discrete time, against closed forms.

use crate::common::Run;

fn logistic(window: &str, numerics: &str) -> Run {
    let study = format!(
        r#"Study(
            model: (variables: {{"x": 0.5}}, parameters: {{"r": 3}}, equations: {{"x(t+1)": "r*x*(1 - x)"}}),
            ranges: {{"x": (0, 1), "r": {window}}},
            diagrams: [(name: "d", free: ["r"], numerics: ({numerics}))],
        )"#
    );
    Run::text(&study, &[])
}

#[test]
fn the_logistic_cascade_is_followed_to_the_stated_depth() {
    // The last two are roots of polynomials of degrees 12 and 240.
    let doublings = [3.0, 1.0 + 6_f64.sqrt(), 3.544090359552, 3.564407266095];
    for depth in [1, 3] {
        let diagram = logistic("(2.5, 3.569)", &format!("doublings: {depth}")).diagram("d");
        diagram.assert_points(&[("period_doubling", depth + 1)]);
        diagram.points.of_type("period_doubling").assert_values("r", &doublings[..=depth], 1e-9);
        assert_eq!(diagram.curves.of_type("cycle").span("period"), (2.0, f64::from(1 << depth)));
    }
}

#[test]
fn period_three_is_born_in_a_fold() {
    let diagram = logistic("(3.8, 3.84)", "max_period: 3").diagram("d");
    let fold = diagram.points.of_type("cycle_fold").only();
    fold.assert_close("r", 1.0 + 8_f64.sqrt(), 1e-9);
    assert_eq!(fold.number("period"), 3.0);
}

#[test]
fn the_delayed_logistic_map_has_resonances_on_its_neimark_sacker_curve() {
    let study = r#"Study(
        model: (
            variables: {"x": 0.5, "y": 0.5},
            parameters: {"r": 2, "e": 0},
            equations: {"x(t+1)": "r*x*(1 - y) + e", "y(t+1)": "x"},
        ),
        ranges: {"x": (0.1, 3), "y": (0.1, 3), "r": (0.7, 3.4), "e": (-0.5, 1.5)},
        diagrams: [(name: "d", free: ["r", "e"], find: [Torus, Resonance1, Resonance2, Resonance3, Resonance4])],
    )"#;
    let diagram = Run::text(study, &[]).diagram("d");
    let [curves, points] =
        [diagram.curves, diagram.points].map(|rows| rows.filter(|row| ["", "1"].contains(&row.text("period"))));
    // The determinant r x is 1, and the trace r - 1 is twice the cosine of the multipliers' angle.
    for row in curves.of_type("torus").non_empty().iter() {
        row.assert_within("e", 2.0 / row.number("r") - 1.0, 1e-9);
    }
    assert_eq!(points.filter(|row| row.text("type").starts_with("resonance")).len(), 2);
    points.of_type("resonance_1").only().assert_close("r", 3.0, 1e-8);
    points.of_type("resonance_4").only().assert_close("r", 1.0, 1e-8);
}
