//! Double zero eigenvalues of the Gause model: Bogdanov-Takens for beta < 0, and the nilpotent saddle.

use nalgebra::Vector2;

use crate::common::{Row, Run, config_diagram};

/// The gap between the separatrices of the interior saddle where they pass below the focus, by
/// Runge and Kutta's method, with delta multiplied by `factor`.
fn gap(row: &Row, factor: f64) -> f64 {
    let [alpha, beta, rho, harvest] = ["alpha", "beta", "rho", "lambda_rho"].map(|name| row.number(name));
    let delta = factor * row.number("delta");
    let p = |x: f64| x * x / (alpha * x * x + beta * x + 1.0);
    let growth = |x: f64| rho * (x * (1.0 - x) - harvest);
    let field = |u: Vector2<f64>| Vector2::new(growth(u.x) - u.y * p(u.x), u.y * (p(u.x) - delta));
    let root = (beta * beta - 4.0 * (alpha - 1.0 / delta)).sqrt();
    let [focus, saddle] = [root, -root].map(|root| 2.0 / (root - beta));
    let height = |step: f64| {
        // Either separatrix attracts in its own direction of time, so any start beside the saddle serves.
        let mut u = Vector2::new(saddle - 1e-8, growth(saddle) / delta);
        for _ in 0..2_000_000 {
            let k1 = field(u);
            let k2 = field(u + k1 * (step / 2.0));
            let k3 = field(u + k2 * (step / 2.0));
            let next = u + (k1 + (k2 + k3) * 2.0 + field(u + k3 * step)) * (step / 6.0);
            if k1.x > 0.0 && (u.x < focus) != (next.x < focus) {
                return u.y + (next.y - u.y) * (focus - u.x) / (next.x - u.x);
            }
            u = next;
        }
        panic!("a separatrix misses the section at {row:?}");
    };
    height(0.01) - height(-0.01)
}

#[test]
fn negative_beta_gives_folds_a_bogdanov_takens_point_and_loops() {
    let run = Run::config("harvesting/negative-beta.ron", &["--only", "beta-delta"]);
    let diagram = run.diagram("beta-delta");
    for fold in diagram.curves.of_type("fold").non_empty().iter() {
        let beta = fold.number("beta");
        fold.assert_close("x", -2.0 / beta, 1e-9);
        fold.assert_close("delta", 1.0 / (fold.number("alpha") - beta * beta / 4.0), 1e-9);
    }

    let point = diagram.points.of_type("bogdanov_takens").only();
    let delta = 1.0 / (point.number("alpha") - 4.0);
    point.assert_close("beta", -4.0, 1e-9);
    point.assert_close("delta", delta, 1e-9);
    // There p'' = -32 delta^2, and delta y = rho (1/4 - lambda_rho).
    let (rho, surplus) = (point.number("rho"), 0.25 - point.number("lambda_rho"));
    let coefficients = run.details("beta-delta", "coefficients", &point);
    for (name, value) in [("a", 16.0 * delta * delta * rho * surplus), ("b", rho * (32.0 * delta * surplus - 2.0))] {
        coefficients.with("name", name).only().assert_close("value", value, 1e-8);
    }

    assert_eq!(diagram.ends("homoclinic").with("reason", "bogdanov_takens").len(), 1);
    for beta in [-3.8, -3.5] {
        let row = diagram.curves.of_type("homoclinic").nearest("beta", beta);
        assert!(gap(&row, 1.0 - 1e-7) * gap(&row, 1.0 + 1e-7) < 0.0, "no loop at {row:?}");
    }
}

#[test]
fn the_nilpotent_saddle_has_its_closed_form() {
    for (name, count) in [("lambda-delta", 1), ("fig-2.25", 21)] {
        let saddles = config_diagram("harvesting/fig-2.24-2.25.ron", name).points.of_type("nilpotent_saddle");
        assert_eq!(saddles.len(), count);
        for row in saddles.iter() {
            row.assert_close("lambda_rho", 0.25, 1e-9);
            row.assert_close("x", 0.5, 1e-9);
            row.assert_close("delta", 1.0 / (row.number("alpha") + 2.0 * row.number("beta") + 4.0), 1e-9);
        }
    }
}

#[test]
fn three_equilibria_meet_on_a_line_through_the_nilpotent_saddle() {
    let diagram = config_diagram("harvesting/fig-2.24-2.25.ron", "fig-2.24");
    let points = diagram.points.filter(|row| row.text("type") != "end");
    points.non_empty().iter().for_each(|row| row.assert_close("lambda_rho", 0.25, 1e-9));
    // O, M and A, where x (1 - x) = 0.15 on the axis.
    let spread = 0.1_f64.sqrt();
    diagram.ends("equilibrium").at("lambda_rho", 0.15).assert_values("x", &[0.5 - spread, 0.5, 0.5 + spread], 1e-9);
}
