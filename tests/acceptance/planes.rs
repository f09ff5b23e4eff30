//! Two-parameter diagrams of the harvested Gause model, on default settings and with no start.

use serde_json::Value;

use crate::common::{Diagram, Row, assert_close, list, number, reference};
use crate::gause::{self, ALPHA_BETA, ALPHA_DELTA, ALPHA_RANGE, BETA_DELTA, GLOBAL, LOCAL};

const WHOLE_PLANE: [(&str, usize); 4] = [("branch_point", 2), ("hopf", 1), ("heteroclinic", 1), ("cycle_fold", 1)];

/// The entry of the reference file whose parameters are the model file's.
const DEFAULT_PLANE: usize = 3;

fn reference_plane(index: usize) -> Value {
    reference("gause.json")["planes"][index].clone()
}

/// Compares every value that a reference point gives.
#[track_caller]
fn assert_matches(row: &Row, expected: &Value, tolerance: f64) {
    for (column, value) in expected.as_object().unwrap() {
        let tolerance = match column.as_str() {
            "lyapunov1" | "lyapunov2" => GLOBAL,
            // The reference gives five digits.
            "period" => 5e-5,
            _ => tolerance,
        };
        row.assert_close(column, number(value), tolerance);
    }
}

/// Checks an (alpha, delta) plane against the theory.
fn assert_is_whole(diagram: &Diagram) {
    diagram.assert_curves(&WHOLE_PLANE);
    gause::assert_plane_is_exact(diagram, ALPHA_DELTA);
    for kind in ["hopf", "heteroclinic"] {
        let (low, high) = diagram.curves.of_type(kind).span("alpha");
        assert_close(kind, low, ALPHA_RANGE.0, LOCAL);
        assert_close(kind, high, ALPHA_RANGE.1, LOCAL);
    }

    // H is subcritical before H2 and supercritical after; BH repels before BH2 and attracts after.
    for (kind, point, column) in [("hopf", "generalized_hopf", "x"), ("heteroclinic", "neutral_loop", "alpha")] {
        let change = diagram.points.of_type(point).only().number(column);
        for row in diagram.curves.of_type(kind).iter() {
            let beyond = row.number(column) / change - 1.0;
            if beyond.abs() > 1e-6 {
                assert_eq!(row.text("stable"), (beyond > 0.0).to_string(), "{row:?}");
            }
        }
    }
}

fn assert_reference_plane(index: usize) {
    let plane = reference_plane(index);
    let curves = [("hopf", LOCAL), ("heteroclinic", GLOBAL), ("cycle_fold", GLOBAL)];
    let marks: Vec<f64> =
        curves.iter().flat_map(|(kind, _)| list(&plane[kind])).map(|point| number(&point["alpha"])).collect();
    let fields = format!(r#"set: {}, mark: {{"alpha": {marks:?}}}"#, plane["set"]);
    let diagram = gause::diagram(&ALPHA_DELTA, &fields);

    assert_is_whole(&diagram);
    for (kind, tolerance) in [("generalized_hopf", LOCAL), ("neutral_loop", GLOBAL), ("crossing", GLOBAL)] {
        let found = diagram.points.of_type(kind).only();
        assert_matches(&found, &plane[kind], tolerance);
    }
    for (kind, tolerance) in curves {
        for point in list(&plane[kind]) {
            let marks = diagram.marks(kind).at("alpha", number(&point["alpha"]));
            let found = marks.nearest("delta", number(&point["delta"]));
            assert_matches(&found, point, tolerance);
        }
    }
}

fn assert_other_plane(beta: f64, rho: f64, lambda_rho: f64) {
    let set = format!(r#"set: {{"beta": {beta}, "rho": {rho}, "lambda_rho": {lambda_rho}}}"#);
    assert_is_whole(&gause::diagram(&ALPHA_DELTA, &set));
}

#[test]
fn light_harvest_and_slow_prey() {
    assert_reference_plane(0);
}

#[test]
fn light_harvest_and_faster_prey() {
    assert_reference_plane(1);
}

#[test]
fn light_harvest_and_fast_prey() {
    assert_reference_plane(2);
}

#[test]
fn moderate_harvest() {
    assert_reference_plane(DEFAULT_PLANE);
}

#[test]
fn heavy_harvest() {
    assert_reference_plane(4);
}

#[test]
fn beta_5() {
    assert_other_plane(5.0, 0.03, 0.02);
}

#[test]
fn beta_10() {
    assert_other_plane(10.0, 0.01, 0.04);
}

#[test]
fn beta_50() {
    assert_other_plane(50.0, 0.003, 0.1);
}

#[test]
fn beta_70() {
    assert_other_plane(70.0, 0.05, 0.03);
}

#[test]
fn dc_ends_on_the_computed_bh_short_of_bh2() {
    let diagram = gause::diagram(&ALPHA_DELTA, "");
    let end = gause::assert_dc_joins_h2_to_bh(&diagram, ALPHA_DELTA);
    let alpha = end.number("alpha");
    let bh2 = diagram.points.of_type("neutral_loop").only();
    assert!(alpha <= bh2.number("alpha") * (1.0 + GLOBAL), "{end:?}");

    let marked = gause::diagram(&ALPHA_DELTA, &format!(r#"mark: {{"alpha": [{alpha}]}}"#));
    let on_bh = marked.marks("heteroclinic").only();
    end.assert_close("delta", on_bh.number("delta"), GLOBAL);
}

/// The three planes through one point meet pairwise in lines, which cross H, BH, DC and T-.
#[test]
fn the_three_planes_agree_where_they_meet() {
    let common_point = [("alpha", 50.0), ("beta", 30.0), ("delta", 0.0064)];
    let diagrams = [BETA_DELTA, ALPHA_DELTA, ALPHA_BETA].map(|plane| {
        let (mut set, mut marks) = (String::new(), String::new());
        for (name, value) in common_point {
            if plane.contains(&name) {
                marks += &format!("{name:?}: [{value}], ");
            } else {
                set = format!("{name:?}: {value}");
            }
        }
        gause::diagram(&plane, &format!("set: {{{set}}}, mark: {{{marks}}}"))
    });

    // Diagram i fixes parameter i, so diagrams i and j share the line along the third.
    for (i, j, along) in [(0, 1, "delta"), (1, 2, "alpha"), (2, 0, "beta")] {
        for (kind, tolerance) in
            [("branch_point", LOCAL), ("hopf", LOCAL), ("heteroclinic", GLOBAL), ("cycle_fold", GLOBAL)]
        {
            let [first, second] = [(i, j), (j, i)].map(|(own, other)| {
                let (name, value) = common_point[other];
                diagrams[own].marks(kind).at(name, value).non_empty()
            });
            first.assert_values(along, &second.sorted(along), tolerance);
        }
    }
}

/// A plane laid through a reference point of (alpha, delta) must find that point at beta = 30.
fn assert_finds_the_reference_points(plane: gause::Plane, fixed: &str) {
    let reference = reference_plane(DEFAULT_PLANE);
    let through = |point: &Value| {
        let fields = format!(r#"set: {{{fixed:?}: {}}}, mark: {{"beta": [30]}}"#, point[fixed]);
        let diagram = gause::diagram(&plane, &fields);
        gause::assert_plane_is_exact(&diagram, plane);
        diagram
    };
    for (kind, tolerance) in [("generalized_hopf", LOCAL), ("neutral_loop", GLOBAL), ("crossing", GLOBAL)] {
        let found = through(&reference[kind]).points.of_type(kind).only();
        found.assert_close("beta", 30.0, tolerance);
        assert_matches(&found, &reference[kind], tolerance);
    }
    let on_dc = &reference["cycle_fold"][1];
    assert_matches(&through(on_dc).marks("cycle_fold").only(), on_dc, GLOBAL);
}

#[test]
fn beta_delta_finds_the_reference_points() {
    assert_finds_the_reference_points(BETA_DELTA, "alpha");
}

#[test]
fn alpha_beta_finds_the_reference_points() {
    assert_finds_the_reference_points(ALPHA_BETA, "delta");
}
