//! Seeded random models into which a known number of solutions is planted.

use fastrand::Rng;

use crate::common::{Run, Table};

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// x' = (x - a/4) times one factor for each isola, with y' = x - y, seen in turned coordinates.
#[test]
fn every_planted_isola_of_equilibria_is_found_and_proved_to_be_all() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let (sine, cosine) = between(rng, 0.0, 1.5).sin_cos();
        let (x, y) = (format!("({cosine}*u + {sine}*v)"), format!("({cosine}*v - {sine}*u)"));
        let (mut rate, mut folds) = (format!("(a/4 - {x})"), Vec::new());
        for level in 1..=rng.u32(1..=3) {
            let (centre, radius) = (between(rng, -0.6, 0.6), 10_f64.powf(between(rng, -3.0, -0.6)));
            let height = f64::from(level) * if rng.bool() { 1.0 } else { -1.0 };
            let squared = format!("(({x} - ({height}))^2 + (a - ({centre}))^2)");
            rate += &format!("*({squared} - {radius}^2)/({squared} + 1)");
            folds.extend([centre - radius, centre + radius]);
        }
        let equations =
            format!("'u`': '{cosine}*{rate} - {sine}*({x} - {y})', 'v`': '{sine}*{rate} + {cosine}*({x} - {y})'");
        let run = Run::model("'u': 0, 'v': 0", "'a': 0", &equations, "'a': (-1, 1), 'u': (-6, 6), 'v': (-6, 6)", "'a'");
        let diagram = run.diagram("d");
        diagram.assert_curves(&[("equilibrium", 1 + folds.len() / 2)]);
        diagram.points.of_type("fold").assert_values("a", &folds, 1e-7);
        let evidence = Table::parse(&run.file("d/evidence.csv")).with("check", "equilibria");
        assert_eq!(evidence[0].text("verdict"), "proved", "seed {seed}: {evidence:?}");
    }
}

/// r' = r g(r, a) around a focus that never changes, where g vanishes on ellipses in (r, a). Seen through a shear.
#[test]
fn every_planted_isola_of_cycles_is_found() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let (shear, speed) = (between(rng, -1.0, 1.0), 10_f64.powf(between(rng, -1.0, 1.0)));
        let x = format!("(u - ({shear})*y)");
        let (mut growth, mut folds) = (format!("-{}", speed * between(rng, 0.05, 1.0)), Vec::new());
        for level in 1..=rng.u32(1..=2) {
            let (centre, radius) = (between(rng, -0.5, 0.5), between(rng, 0.15, 0.4));
            let squared = format!("((sqrt({x}^2 + y^2 + 0.01) - {level})^2 + (a - ({centre}))^2)");
            growth += &format!("*({squared} - {radius}^2)/({squared} + 0.1)");
            folds.extend([centre - radius, centre + radius]);
        }
        let (along_x, along_y) = (format!("{growth}*{x} - {speed}*y"), format!("{growth}*y + {speed}*{x}"));
        let equations = format!("'u`': '{along_x} + ({shear})*({along_y})', 'y`': '{along_y}'");
        let diagram = Run::model("'u': 1, 'y': 1", "'a': 0", &equations, "'a': (-1, 1)", "'a'").diagram("d");
        diagram.points.of_type("cycle_fold").assert_values("a", &folds, 1e-5);
        diagram.assert_curves(&[("equilibrium", 1), ("cycle", folds.len() / 2)]);
    }
}
