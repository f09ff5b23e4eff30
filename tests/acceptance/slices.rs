//! The harvested Gause model along delta, and its integrable case beta = 0.

use serde_json::Value;

use crate::common::{Diagram, config_diagram, list, number, reference};
use crate::gause::{self, ALPHA_DELTA, GLOBAL, LOCAL};

const BETA_ZERO_STUDY: &str = "harvesting/fig-2.21-2.22.ron";

/// Checks that a diagram has the special points of a reference slice, and no others.
pub fn assert_has_the_points_of(diagram: &Diagram, slice: &Value) {
    let mut counts = Vec::new();
    for (kind, deltas) in slice["delta_of"].as_object().unwrap() {
        let deltas: Vec<f64> = list(deltas).iter().map(number).collect();
        let is_local = ["hopf", "branch_point"].contains(&kind.as_str());
        let tolerance = if is_local { LOCAL } else { GLOBAL };
        let found = diagram.points.of_type(kind);
        found.assert_values("delta", &deltas, tolerance);
        counts.push((kind.as_str(), deltas.len()));
    }
    diagram.assert_points(&counts);
}

#[test]
fn two_cycles_coexist_and_one_grazes_the_axis() {
    let slice = &reference("gause.json")["slices"][0];
    let fields = format!(r#"set: {}, mark: {{"delta": [0.00645, 0.0065]}}"#, slice["set"]);
    let diagram = gause::diagram(&["delta"], &fields);
    assert_has_the_points_of(&diagram, slice);
    // The equilibria are O, A and M.
    diagram.assert_curves(&[("equilibrium", 3), ("cycle", 1)]);

    let (marks, cycles) = (diagram.marks("cycle"), list(&slice["cycles"]));
    assert_eq!(marks.len(), cycles.len(), "{marks:#?}");
    for cycle in cycles {
        let period = number(&cycle["period"]);
        let found = marks.at("delta", number(&cycle["delta"])).nearest("period", period);
        found.assert_close("period", period, GLOBAL);
        assert_eq!(found.text("stable"), cycle["stable"].to_string());
        found.assert_close("y_max", number(&cycle["y_max"]), GLOBAL);
        // The reference gives six or seven digits.
        found.assert_close("y_min", number(&cycle["y_min"]), 2e-6);
    }
}

#[test]
fn equilibria_are_stable_where_the_jacobian_says_so() {
    let diagram = gause::diagram(&["delta"], "find: [Hopf, BranchPoint]");
    let equilibria = diagram.curves.of_type("equilibrium");
    for row in equilibria.filter(|row| row.number("y") > 1e-6).non_empty().iter() {
        let model = gause::parameters(row);
        row.assert_close("x", model.interior().0, LOCAL);
        let trace = model.trace_and_determinant().0;
        if trace.abs() > 1e-6 * model.rho {
            assert_eq!(row.text("stable"), (trace < 0.0).to_string(), "{row:?}");
        }
    }
}

#[test]
fn without_harvest_stable_cycles_join_two_hopf_points() {
    let slice = &reference("gause.json")["slices"][1];
    let diagram = config_diagram("harvesting/fig-1.17.ron", "in-delta");
    assert_has_the_points_of(&diagram, slice);

    let cycles = diagram.curves.of_type("cycle");
    assert_eq!(cycles.split_into_curves().len(), 1);
    let (first, last) = diagram.points.of_type("hopf").span("delta");
    cycles.nearest("delta", 0.0).assert_close("delta", first, GLOBAL);
    cycles.nearest("delta", 1.0).assert_close("delta", last, GLOBAL);
    let of_some_size = cycles.filter(|row| row.number("x_max") - row.number("x_min") > 1e-3);
    for row in of_some_size.non_empty().iter() {
        assert_eq!(row.text("stable"), "true", "{row:?}");
    }
}

#[test]
fn the_centre_has_a_vertical_family_without_folds() {
    let delta = number(&reference("gause.json")["integrable"]["centre"]["delta"]);
    let diagram = config_diagram(BETA_ZERO_STUDY, "in-delta");

    // The Hopf curve is S-shaped, and only the middle one of its three points is a centre.
    let hopf_points = diagram.points.of_type("hopf");
    assert_eq!(hopf_points.len(), 3, "{hopf_points:#?}");
    let centre = hopf_points.with("degenerate", "true").only();
    centre.assert_close("delta", delta, LOCAL);
    for kind in ["fold", "cycle_fold", "period_doubling", "torus"] {
        assert!(diagram.points.of_type(kind).is_empty(), "a false {kind}");
    }
    // The cycles from the other two Hopf points may meet the family once.
    assert!(diagram.points.of_type("cycle_branch_point").len() <= 1);

    let mut families = diagram.curves.of_type("cycle").split_into_curves();
    families.retain(|rows| rows.iter().all(|row| (row.number("delta") / delta - 1.0).abs() <= GLOBAL));
    assert_eq!(families.len(), 1, "there is one vertical family");
    // It fills the loop, which reaches x_A = 0.98.
    assert!(families[0].span("x_max").1 > 0.9);
}

#[test]
fn at_beta_zero_the_triangle_is_one_degenerate_point() {
    let integrable = &reference("gause.json")["integrable"];
    let fields =
        format!(r#"set: {}, ranges: {{"alpha": (10, 100)}}, mark: {{"alpha": [20, 50, 80]}}"#, integrable["set"]);
    let marked = gause::diagram(&ALPHA_DELTA, &fields);
    for point in list(&integrable["heteroclinic"]) {
        let found = marked.marks("heteroclinic").at("alpha", number(&point["alpha"]));
        found.only().assert_close("delta", number(&point["delta"]), GLOBAL);
    }

    let diagram = config_diagram(BETA_ZERO_STUDY, "alpha-delta");
    diagram.assert_curves(&[("branch_point", 2), ("hopf", 1), ("heteroclinic", 1)]);
    gause::assert_curves_are_exact(&diagram, ALPHA_DELTA);
    let centre = diagram.points.of_type("generalized_hopf").only();
    assert_eq!(centre.text("degenerate"), "true");
    for name in ALPHA_DELTA {
        let expected = number(&integrable["centre"][name]);
        centre.assert_close(name, expected, LOCAL);
        for row in diagram.points.filter(|row| row.text("type") != "end").iter() {
            row.assert_close(name, expected, GLOBAL);
        }
    }
}
