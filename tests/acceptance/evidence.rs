//! What a diagram says of itself, and the options that decide how far it goes.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use bifurca::{Check, DiagramBuilder, EndReason, Event, Heading, Kind, Scalar, Study, VectorField, Verdict};

use crate::common::{Run, Table, assert_close};

fn evidence(run: &Run, diagram: &str, check: &str) -> Table {
    Table::parse(&run.file(&format!("{diagram}/evidence.csv"))).with("check", check)
}

#[test]
fn the_equilibria_of_the_thesis_are_proved_but_for_cells_at_branch_points() {
    let run = Run::config("examples/gause.ron", &["--only", "in-delta"]);
    let (points, rows) = (run.diagram("in-delta").points, evidence(&run, "in-delta", "equilibria"));
    assert_eq!(rows[0].text("verdict"), "proved");
    assert_eq!(rows.len() - 1, points.of_type("branch_point").len());
    for cell in &rows[1..] {
        let delta = cell.number("delta");
        points.of_type("branch_point").nearest("delta", delta).assert_close("delta", delta, 1e-2);
    }
}

#[test]
fn a_range_may_be_infinite_on_one_side() {
    let run = Run::model("'x': 1", "'a': 2", "'x`': 'a - x^2'", "'a': (1, 4), 'x': (0, inf)", "'a'");
    let diagram = run.diagram("d");
    diagram.assert_curves(&[("equilibrium", 1)]);
    diagram.ends("equilibrium").assert_values("x", &[1.0, 2.0], 1e-9);
    assert_eq!(evidence(&run, "d", "equilibria")[0].text("verdict"), "proved");
    let (status, message) = Run::model("'x': 1", "'a': 2", "'x`': 'a - x'", "'a': (1, inf)", "'a'").outcome();
    assert!(status == 2 && message.contains("finite"), "{message}");
}

const ROESSLER: &str = r#"Study(
    model: (variables: {"x": 1, "y": 1, "z": 0}, parameters: {"c": 4},
        equations: {"x'": "-y - z", "y'": "x + 0.2*y", "z'": "0.2 + z*(x - c)"}),
    ranges: {"c": (2, 6)},
    diagrams: [(name: "d", free: ["c"])],
)"#;

#[test]
fn chaos_is_a_note_and_any_number_of_jobs_gives_the_same_tables() {
    let [one, three] = ["1", "3"].map(|jobs| Run::text(ROESSLER, &["--jobs", jobs, "--no-pictures"]));
    for table in ["d/curves.csv", "d/points.csv", "d/evidence.csv"] {
        assert!(one.file(table) == three.file(table), "{table} differs");
    }
    let (status, notes) = one.outcome();
    assert!(status == 0 && notes.contains("chaotic") && notes.contains("Lyapunov exponent"), "{notes}");
}

#[test]
fn a_stopped_run_keeps_what_it_has_found_as_unfinished() {
    let (study, stop, curves) = (Study::from_ron(ROESSLER).unwrap(), AtomicBool::new(false), AtomicUsize::new(0));
    let listener = |event: Event| {
        if matches!(event, Event::CurveStarted { kind: Kind::Cycle, .. }) && curves.fetch_add(1, Ordering::SeqCst) > 0 {
            stop.store(true, Ordering::SeqCst);
        }
    };
    let results = study.runner().stop_on(&stop).on_progress(listener).run().unwrap();
    let (diagram, case) = (&results.diagrams()[0], &results.diagrams()[0].cases()[0]);
    assert!(!results.is_complete() && diagram.points(Kind::PeriodDoubling).count() > 0);
    assert!(case.evidence.iter().any(|entry| (entry.check, entry.verdict) == (Check::Horizon, Verdict::Open)));
}

/// x' = a - g(x), with g(x) = x^3 - 3x written as a long sum, and terms that cancel.
struct Cubic;

impl VectorField for Cubic {
    fn rates<S: Scalar>(&self, state: &[S], parameters: &[S]) -> Vec<S> {
        let (x, mut rate) = (state[0], parameters[0]);
        for _ in 0..1000 {
            rate -= (x.powi(3) + x * -3.0) / 1000.0;
        }
        vec![
            rate + S::from(2.0).sqrt() * (x.sin().powi(2) + x.cos().powi(2) - 1.0) + (x.exp().ln() - x).min(1.0.into()),
        ]
    }
}

#[test]
fn a_branch_of_a_field_in_rust_is_stepped_through_both_folds_to_the_edge() {
    let builder = Study::builder().variable("term_1", -2.0).parameter("a", -2.5).vector_field(&Cubic);
    let study = builder.range("a", -3.0, 18.0).diagram(DiagramBuilder::new("d", ["a"])).build().unwrap();
    let steps: Vec<_> = study.branch("d", Heading::Up).unwrap().collect();
    for point in steps.iter().map(|step| &step.point) {
        assert!(Cubic.rates(&point.state, &point.parameters)[0].abs() < 1e-7, "{point:?}");
    }
    let met: Vec<_> = steps.iter().flat_map(|step| &step.special_points).collect();
    let kinds: Vec<_> = met.iter().map(|special| (special.kind, special.reason)).collect();
    assert_eq!(kinds, [(Kind::Fold, None), (Kind::Fold, None), (Kind::End, Some(EndReason::Bound))]);
    for (special, x) in met.iter().zip([-1.0, 1.0, 3.0]) {
        assert_close("x", special.point.state[0], x, 1e-7);
    }
    let error = study.branch("e", Heading::Down).unwrap_err();
    assert_eq!(error.to_string(), "no branch starts in `e`: the study has no such diagram");
}

/// Bautin's normal form r' = r (a - 1 + r^2 - r^4), with the Hopf point at a = 1 and the fold of cycles at a = 3/4.
fn bautin(rate: f64) -> String {
    let growth = format!("{rate}*(a - 1 + x^2 + y^2 - (x^2 + y^2)^2)");
    format!("'x`': '{growth}*x - y', 'y`': '{growth}*y + x'")
}

/// With two more variables the cycles are saddles, which no orbit reaches in either direction of time.
#[test]
fn a_narrow_window_has_the_unstable_cycles_that_are_born_outside_it() {
    let equations = format!("{}, 'z`': 'z + x', 'w`': 'y - w'", bautin(1.0));
    let run = Run::model("'x': 0.1, 'y': 0.2, 'z': 1, 'w': 1", "'a': 0.78", &equations, "'a': (0.7, 0.8)", "'a'");
    run.diagram("d").points.of_type("cycle_fold").only().assert_close("a", 0.75, 1e-8);
}

#[test]
fn the_slow_passage_beyond_a_fold_of_cycles_is_no_missing_cycle() {
    let run = Run::model("'x': 0.8, 'y': 0", "'a': 0.749999", &bautin(0.03), "'a': (0.7499, 0.7501)", "'a'");
    run.diagram("d").points.of_type("cycle_fold").only().assert_close("a", 0.75, 1e-8);
}
