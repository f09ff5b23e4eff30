//! Studies of the harvested Gause model, and what must hold in any plane of its parameters.

mod theory;

pub use theory::Gause;

use crate::common::{Diagram, Row, Run, Table, project_file};

/// The relative accuracy of whatever is defined at an equilibrium.
pub const LOCAL: f64 = 1e-9;
/// The relative accuracy of cycles, connections and Lyapunov coefficients.
pub const GLOBAL: f64 = 1e-7;

/// The range of alpha in [`study`].
pub const ALPHA_RANGE: (f64, f64) = (1.0, 200.0);

/// The two free parameters.
pub type Plane = [&'static str; 2];
pub const ALPHA_DELTA: Plane = ["alpha", "delta"];
pub const BETA_DELTA: Plane = ["beta", "delta"];
pub const ALPHA_BETA: Plane = ["alpha", "beta"];

/// A study with one diagram, named `it`, that has these further fields.
pub fn study(free: &[&str], fields: &str) -> String {
    let model = project_file("configs/models/gause.ron");
    format!(
        r#"Study(
            title: "Gause",
            model_file: {model:?},
            ranges: {{
                "x": (0, 1), "y": (0, 50),
                "alpha": {ALPHA_RANGE:?}, "beta": (0, 100), "delta": (0.0001, 0.02),
            }},
            diagrams: [(name: "it", free: {free:?}, {fields})],
        )"#
    )
}

/// Runs [`study`], which must finish.
#[track_caller]
pub fn diagram(free: &[&str], fields: &str) -> Diagram {
    Run::text(&study(free, fields), &[]).diagram("it")
}

/// The parameters of a row.
pub fn parameters(row: &Row) -> Gause {
    Gause::new(|name| row.number(name))
}

/// Fails unless a relative change of `tolerance` in the free parameters reaches residual = 0.
#[track_caller]
pub fn assert_on_curve(row: &Row, plane: Plane, residual: fn(&Gause) -> f64, tolerance: f64) {
    const NUDGE: f64 = 1e-6;
    let value = residual(&parameters(row));
    let sensitivity = plane.map(|free| {
        let factor = |name: &str| if name == free { 1.0 + NUDGE } else { 1.0 };
        let nudged = Gause::new(|name| row.number(name) * factor(name));
        (residual(&nudged) - value).abs() / NUDGE
    });
    let distance = value.abs() / (sensitivity[0] + sensitivity[1]);
    assert!(distance <= tolerance, "{row:?} is {distance:.1e} from its curve");
}

/// Checks every row of T+, T-, H and BH.
pub fn assert_curves_are_exact(diagram: &Diagram, plane: Plane) {
    for row in diagram.curves.of_type("branch_point").non_empty().iter() {
        let [x_o, x_a] = parameters(row).axis_equilibria();
        if row.number("x") < 0.5 {
            row.assert_close("x", x_o, LOCAL);
            assert_on_curve(row, plane, Gause::t_plus_residual, LOCAL);
        } else {
            row.assert_close("x", x_a, LOCAL);
            assert_on_curve(row, plane, Gause::t_minus_residual, LOCAL);
        }
    }
    for row in diagram.curves.of_type("hopf").non_empty().iter() {
        let model = parameters(row);
        assert_on_curve(row, plane, Gause::hopf_residual, LOCAL);
        row.assert_close("x", model.interior().0, LOCAL);
        row.assert_close("y", model.interior().1, LOCAL);
        row.assert_close("frequency", model.trace_and_determinant().1.sqrt(), LOCAL);
    }
    for row in diagram.curves.of_type("heteroclinic").non_empty().iter() {
        assert_on_curve(row, plane, Gause::heteroclinic_residual, GLOBAL);
    }
}

/// Checks that H2, H-BH and BH2 are the only special points, and are where the theory puts them.
pub fn assert_triangle_is_exact(diagram: &Diagram, plane: Plane) {
    diagram.assert_points(&[("generalized_hopf", 1), ("crossing", 1), ("neutral_loop", 1)]);

    let h2 = diagram.points.of_type("generalized_hopf").only();
    let exact = parameters(&h2).generalized_hopf();
    h2.assert_close("alpha", exact.alpha, LOCAL);
    h2.assert_close("delta", exact.delta, LOCAL);
    assert!(h2.number("lyapunov2") > 0.0, "{h2:?}");
    assert_ne!(h2.text("degenerate"), "true");

    let crossing = diagram.points.of_type("crossing").only();
    assert_on_curve(&crossing, plane, Gause::hopf_residual, GLOBAL);
    assert_on_curve(&crossing, plane, Gause::heteroclinic_residual, GLOBAL);

    let bh2 = diagram.points.of_type("neutral_loop").only();
    assert_on_curve(&bh2, plane, Gause::r_residual, GLOBAL);
    assert_on_curve(&bh2, plane, Gause::heteroclinic_residual, GLOBAL);
}

/// Checks that one curve DC runs from H2 to BH, and returns its end there.
pub fn assert_dc_joins_h2_to_bh(diagram: &Diagram, plane: Plane) -> Row {
    let curves: Vec<Table> = diagram.curves.of_type("cycle_fold").split_into_curves();
    assert_eq!(curves.len(), 1, "DC is one curve");
    let (first, last) = (&curves[0][0], &curves[0][curves[0].len() - 1]);
    let (near_h2, near_bh) = if first.number("period") < last.number("period") { (first, last) } else { (last, first) };

    let h2 = diagram.points.of_type("generalized_hopf").only();
    let end = diagram.ends("cycle_fold").with("reason", "heteroclinic").only();
    for name in plane {
        near_h2.assert_close(name, h2.number(name), GLOBAL);
        near_bh.assert_close(name, end.number(name), GLOBAL);
    }
    assert_on_curve(&end, plane, Gause::heteroclinic_residual, GLOBAL);
    end
}

/// Checks all that the theory says about a plane that holds the triangle.
pub fn assert_plane_is_exact(diagram: &Diagram, plane: Plane) {
    assert_curves_are_exact(diagram, plane);
    assert_triangle_is_exact(diagram, plane);
    assert_dc_joins_h2_to_bh(diagram, plane);
}
