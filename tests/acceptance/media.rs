//! The Brusselator in many cells, whose modes have closed forms.

use std::f64::consts::PI;

use crate::common::Run;

const CELLS: usize = 50;
/// The rates at which u and v diffuse between neighbours.
const DIFFUSION: [f64; 2] = [80.0, 40.0];

/// The branch of equilibria along b, in a ring or in a line with fixed ends.
fn medium(is_ring: bool) -> Run {
    let neighbours = |name: &str, i: usize, edge: &str| {
        let value = |k: usize| match is_ring || (1..=CELLS).contains(&k) {
            true => format!("{name}{}", k % CELLS),
            false => edge.to_owned(),
        };
        format!("({} - 2*{} + {})", value(i - 1), value(i), value(i + 1))
    };
    let (mut variables, mut equations, [du, dv]) = (String::new(), String::new(), DIFFUSION);
    for i in 1..=CELLS {
        let [u, v] = ["u", "v"].map(|name| format!("{name}{}", i % CELLS));
        variables += &format!(r#""{u}": 2, "{v}": 2.2, "#);
        equations += &format!(r#""{u}'": "{du}*{} + 2 - (b + 1)*{u} + {u}^2*{v}", "#, neighbours("u", i, "2"));
        equations += &format!(r#""{v}'": "{dv}*{} + b*{u} - {u}^2*{v}", "#, neighbours("v", i, "b/2"));
    }
    let study = format!(
        r#"Study(
            model: (variables: {{{variables}}}, parameters: {{"b": 4.4}}, equations: {{{equations}}}),
            ranges: {{"b": (4, 7.5)}},
            diagrams: [(name: "d", free: ["b"], find: [Equilibrium, Hopf], numerics: (search: false))],
        )"#
    );
    Run::text(&study, &["--no-pictures"])
}

/// The b at which the trace of the mode with this phase between neighbours vanishes.
fn hopf(phase: f64) -> f64 {
    5.0 + (DIFFUSION[0] + DIFFUSION[1]) * 2.0 * (1.0 - phase.cos())
}

#[test]
fn a_line_has_the_hopf_point_of_each_mode_with_all_its_eigenvalues() {
    let run = medium(false);
    let points = run.diagram("d").points.of_type("hopf");
    points.assert_values("b", &[1.0, 2.0].map(|k| hopf(k * PI / (CELLS + 1) as f64)), 1e-11);
    assert_eq!(run.details("d", "eigenvalues", &points.nearest("b", 5.0)).sorted("re").len(), 2 * CELLS);
}

#[test]
fn a_ring_has_the_hopf_point_of_its_double_mode_too() {
    let points = medium(true).diagram("d").points.of_type("hopf");
    points.assert_values("b", &[0.0, 2.0].map(|k| hopf(k * PI / CELLS as f64)), 1e-11);
}
