//! What a sound study asks of the explorer.

use serde_json::json;

use super::Study;
use crate::diagram::Kind;
use crate::explore::UserStart;
use crate::system::{Bounds, Numerics, Quantity};

const STUDY: &str = r#"Study(
    model: (
        variables: {"x": 1, "y": 2},
        parameters: {"a": 3, "b": 4, "c": 5},
        equations: {"y'": "x - c*y", "x'": "a - b*x^2"},
    ),
    ranges: {"a": (0, 10), "b": (1, 9), "y": (-1, 1)},
    numerics: (tolerance: 1e-10, slices: 5),
    diagrams: [
        (name: "plain", free: ["a"], mark: {"period": [7], "y": [0.5, 0.5], "a": [2]}),
        (
            name: "full",
            free: ["b", "a"],
            set: {"c": 50, "x": 10},
            ranges: {"a": (2, 6)},
            find: [Cusp],
            numerics: (slices: 1, max_period: 100),
            conditions: [(name: "K", equation: "x = c", where: "y > 0")],
            starts: [Connection(from: {"x": -1}, to: {"y": -2}, at: {"a": 2.5, "c": 50})],
            labels: {Cusp: "CP"},
            plot: (insets: [{"a": (3, 4), "b": (7, 8)}]),
        ),
    ],
)"#;

fn interval(low: f64, high: f64) -> Bounds {
    Bounds { low, high }
}

#[test]
fn a_diagram_inherits_what_it_does_not_say() {
    let study = Study::from_ron(STUDY).unwrap();
    let (plain, full) = (&study.diagrams()[0].request, &study.diagrams()[1].request);
    assert_eq!(plain.parameters, [3.0, 4.0, 5.0]);
    assert_eq!(plain.free, [(0, interval(0.0, 10.0))]);
    assert_eq!(plain.find, None);
    let marked = [Quantity::Period, Quantity::Variable(1), Quantity::Parameter(0)];
    assert_eq!(plain.marks, Vec::from_iter(marked.into_iter().zip([7.0, 0.5, 2.0])));

    assert_eq!(full.parameters, [3.0, 4.0, 50.0]);
    assert_eq!(full.guess, [10.0, 2.0]);
    assert_eq!(full.free, [(1, interval(1.0, 9.0)), (0, interval(2.0, 6.0))]);
    assert_eq!(full.variable_ranges, [None, Some(interval(-1.0, 1.0))]);
    assert_eq!(full.find, Some([Kind::Cusp].into()));
    assert_eq!(full.zooms, [[interval(7.0, 8.0), interval(3.0, 4.0)]]);
    assert_eq!(full.conditions[0].equation.eval(&full.guess, &full.parameters), -40.0);
    let numerics = Numerics { tolerance: 1e-10, slices: 1, max_period: Some(100.0), ..Numerics::default() };
    assert_eq!(full.numerics, numerics);
}

#[test]
fn an_override_wins_everywhere_and_is_recorded() {
    let mut study = Study::from_ron(STUDY).unwrap();
    study.set("c", 0.25).unwrap();
    study.set("a", 6.0).unwrap();
    for plan in study.diagrams() {
        assert_eq!(plan.request.parameters, [6.0, 4.0, 0.25]);
    }
    let UserStart::Connection { parameters, from, to } = &study.diagrams()[1].request.starts[0] else {
        panic!("the start is a connection");
    };
    assert_eq!(parameters, &[2.5, 4.0, 0.25]);
    assert_eq!([from, to], [&[-1.0, 2.0], &[10.0, -2.0]]);

    let resolved = study.resolved();
    assert_eq!(resolved["model"]["parameters"], json!({"a": 6.0, "b": 4.0, "c": 0.25}));
    assert_eq!(resolved["diagrams"][1]["set"]["c"], 0.25);
    assert_eq!(resolved["diagrams"][1]["labels"], json!({"Cusp": "CP"}));
    assert_eq!(resolved["diagrams"][1]["numerics"]["tolerance"], 1e-10);
}
