//! The numbers that the diagrams of the ratio-dependent, aggregation and herd theses must give, and the
//! borders of controlled harvest.

use crate::common::{Diagram, Run, Table, config_diagram};

const SCALED: &str = "ratio-dependent/fig-3.5-3.10.ron";

/// The one stable equilibrium among a diagram's marks has these coordinates.
#[track_caller]
fn assert_stable_mark(diagram: &Diagram, expected: &[(&str, f64)]) {
    let mark = diagram.marks("equilibrium").with("stable", "true").only();
    for &(name, value) in expected {
        mark.assert_close(name, value, 1e-11);
    }
}

#[test]
fn ratio_dependent_predation_has_a_supercritical_hopf_point() {
    let run = Run::config("ratio-dependent/in-f.ron", &[]);
    let diagram = run.diagram("in-f");
    diagram.assert_points(&[("branch_point", 1), ("hopf", 1), ("heteroclinic", 1)]);
    diagram.points.of_type("heteroclinic").only().assert_close("f", 0.7891061436, 1e-7);
    diagram.points.of_type("branch_point").only().assert_close("f", 0.5, 1e-10);
    let hopf = diagram.points.of_type("hopf").only();
    hopf.assert_close("f", (17.0_f64.sqrt() - 1.0) / 4.0, 1e-10);
    hopf.assert_within("lyapunov1", -0.990689, 5e-7);
    let cycle = diagram.marks("cycle").only();
    cycle.assert_close("period", 29.078911, 1e-7);
    run.details("in-f", "multipliers", &cycle).nearest("re", 0.9).assert_within("re", 0.938779, 5e-7);
}

#[test]
fn the_ratio_dependent_cycle_dies_in_a_loop_through_the_origin() {
    let diagram = config_diagram(SCALED, "in-delta");
    diagram.points.of_type("heteroclinic").only().assert_close("delta", 0.7891061436, 1e-7);
}

#[test]
fn the_scaled_plane_has_its_hopf_curve_loop_and_transcritical_line() {
    let diagram = config_diagram(SCALED, "s-delta");
    let gamma = 0.5;
    for row in diagram.curves.of_type("hopf").non_empty().iter() {
        let delta = row.number("delta");
        row.assert_close("s", delta * (gamma + delta / (delta - gamma)) / (delta + gamma), 1e-9);
    }
    for row in diagram.curves.of_type("branch_point").at("x", 1.0).non_empty().iter() {
        row.assert_close("delta", gamma, 1e-9);
    }
    for (s, delta) in [(1.6, 1.1467374), (2.0, 0.7891061436), (2.5, 0.6777360), (4.0, 0.5847142)] {
        diagram.marks("heteroclinic").at("s", s).only().assert_close("delta", delta, 1e-7);
    }
}

#[test]
fn the_hiv_hopf_curve_has_its_closed_form() {
    let diagram = config_diagram("ratio-dependent/hiv-hopf.ron", "k-alpha");
    for row in diagram.curves.of_type("hopf").non_empty().iter() {
        let (a, k) = (row.number("a"), row.number("k"));
        row.assert_close("alpha", 1.0 - a - a * a * (1.0 - k) / (k * k), 1e-9);
    }
}

#[test]
fn an_imperfection_keeps_a_fold_and_breaks_a_branch_point() {
    for (form, point) in [("fold", "fold"), ("transcritical", "branch_point"), ("pitchfork", "branch_point")] {
        let run = Run::config(&format!("ratio-dependent/chapter-1-{form}.ron"), &[]);
        run.diagram("perfect").points.of_type(point).only().assert_within("mu", 0.0, 1e-9);
        let imperfect = run.diagram("imperfect");
        imperfect.assert_points(&[("fold", 4)]);
        for row in imperfect.points.of_type("fold").iter() {
            let h = row.number("h");
            let mu = match form {
                "fold" => -h * h / 4.0,
                "transcritical" => 2.0 * (-h).sqrt() * row.number("x").signum(),
                _ => 3.0 * (h * h / 4.0).cbrt(),
            };
            row.assert_close("mu", mu, 1e-9);
        }
    }
}

#[test]
fn the_refuge_model_and_its_corrected_reduction_have_stable_equilibria() {
    let full = config_diagram("aggregation/refuge-full-in-eps.ron", "in-eps");
    assert_stable_mark(&full, &[("n1", 20.0 / 9.0), ("n2", 400.0 / 81.0), ("p", 49.0 / 9.0)]);
    let corrected = config_diagram("aggregation/refuge-corrected-in-eps.ron", "in-eps");
    assert_stable_mark(&corrected, &[("n", 7.18255807112), ("p", 5.46430226400)]);
}

#[test]
fn the_sick_predators_branch_point_reduces_to_a_border() {
    let border = 0.946666666667;
    let reduced = config_diagram("aggregation/sick-predator-reduced-in-delta.ron", "in-delta");
    reduced.points.of_type("border").only().assert_close("delta", border, 1e-11);
    assert_stable_mark(&reduced, &[("n", 0.588867732973), ("p", 1.88222645341)]);
    let full = config_diagram("aggregation/sick-predator-full-in-delta.ron", "in-delta");
    full.points.of_type("branch_point").only().assert_close("delta", border - 0.001, 1e-11);
}

#[test]
fn the_herd_turns_from_a_node_to_a_focus_to_a_cycle() {
    let diagram = config_diagram("herd/in-a2.ron", "in-a2");
    for (kind, a2) in [("branch_point", 0.0949341), ("node_focus", 0.0774018573666), ("hopf", 0.0548102281903)] {
        diagram.points.of_type(kind).only().assert_close("a2", a2, 1e-11);
    }
    diagram.points.of_type("hopf").only().assert_close("lyapunov1", -1.59544957883e-9, 1e-9);
    diagram.marks("cycle").only().assert_close("period", 113.8646714, 1e-7);
    diagram.ends("cycle").nearest("a2", 0.0).assert_close("a2", 0.0528288204223, 1e-7);
    assert_stable_mark(&diagram, &[("x", 7370.05523045), ("y", 14626.0977997)]);
}

#[test]
fn the_herds_cycle_dies_in_a_loop_through_the_origin() {
    let run = Run::config("herd/loop.ron", &[]);
    for row in [run.diagram("in-a2").points.of_type("heteroclinic"), run.diagram("a2-a1").marks("heteroclinic")] {
        row.only().assert_close("a2", 0.0528288204223, 1e-7);
    }
}

#[test]
fn without_harvest_and_under_stocking_every_hopf_point_is_supercritical() {
    for (study, name) in [("harvesting/fig-1.5-1.7.ron", "fig-1.5"), ("harvesting/fig-4.5-4.8.ron", "fig-4.5")] {
        for row in config_diagram(study, name).curves.of_type("hopf").non_empty().iter() {
            assert!(row.number("lyapunov1") < 0.0, "{row:?}");
        }
    }
}

/// Checks the borders of a harvest that rises from x = (1 - k) x0 to (1 + k) x0, and returns those at x = 1.
#[track_caller]
fn assert_borders(study: &str, name: &str, k: f64) -> Table {
    let borders = config_diagram(study, name).curves.of_type("border");
    let is_unharvested = |x: f64| (x - 1.0).abs() < 1e-6;
    let harvested = borders.filter(|row| !is_unharvested(row.number("x")));
    for row in harvested.iter() {
        let corner = (1.0 + k) * row.number("x0");
        row.assert_close("x", corner, 1e-9);
        row.assert_close("lambda_rho", corner * (1.0 - corner), 1e-9);
    }
    let (low, high) = harvested.span("x");
    assert!(low < 0.03 && high > 0.97, "the border meets both O and A, but spans {low} to {high}");
    let unharvested = borders.filter(|row| is_unharvested(row.number("x")));
    for row in unharvested.iter() {
        row.assert_close("x0", 1.0 / (1.0 - k), 1e-9);
    }
    unharvested
}

#[test]
fn the_borders_of_threshold_harvest_have_their_closed_forms() {
    assert_borders("harvesting/fig-3.8-3.10.ron", "fig-3.10", 0.0).non_empty();
}

#[test]
fn the_border_of_linear_harvest_has_its_closed_form() {
    assert!(assert_borders("harvesting/fig-4.13-4.15.ron", "fig-4.15", 1.0).is_empty());
}

#[test]
fn the_borders_of_affine_harvest_have_their_closed_forms() {
    for (name, k) in [("fig-4.19", 0.78), ("fig-4.20", 0.1)] {
        assert_borders("harvesting/fig-4.17-4.20.ron", name, k).non_empty();
    }
}

#[test]
fn a_corner_on_the_edge_of_a_range_is_no_border() {
    let model = crate::common::project_file("configs/models/prey-affine.ron");
    let study = format!(
        r#"Study(
            model_file: {model:?},
            ranges: {{"x": (0, 1.2), "x0": (0.01, 0.7), "lambda_rho": (0.01, 0.35)}},
            diagrams: [(name: "it", free: ["x0", "lambda_rho"], set: {{"k": 1}})],
        )"#
    );
    let borders = Run::text(&study, &[]).diagram("it").curves.of_type("border").non_empty();
    borders.iter().for_each(|row| row.assert_close("x", 2.0 * row.number("x0"), 1e-9));
}

#[test]
fn a_loop_along_a_canard_is_found_and_is_heteroclinic() {
    for (set, find) in [
        (r#""rho": 1, "alpha": 298.7, "lambda_rho": 0.013"#, ""),
        (r#""rho": 10, "alpha": 60"#, "find: [Hopf, Heteroclinic]"),
    ] {
        let fields = format!(r#"set: {{{set}}}, ranges: {{"y": (0, 5000)}}, {find}"#);
        let points = crate::gause::diagram(&["delta"], &fields).points;
        assert!(points.of_type("homoclinic").is_empty());
        // The explosion follows the Hopf point within the ratio of the two time scales.
        let hopf = points.of_type("hopf").only().number("delta");
        points.of_type("heteroclinic").only().assert_close("delta", hopf, 1e-3);
    }
}

#[test]
fn the_seasonal_model_has_only_its_two_branches() {
    let diagram = config_diagram("aggregation/seasonal-sis-invasion.ron", "in-B0");
    diagram.assert_curves(&[("cycle", 2)]);
    diagram.curves.iter().for_each(|row| row.assert_close("period", 1.0, 1e-9));
}
