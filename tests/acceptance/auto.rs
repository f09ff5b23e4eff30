//! The studies of `configs/classic` against AUTO's runs: every point is found, and no false one.

use indexmap::IndexMap;
use serde_json::Value;

use crate::common::{Diagram, Row, Table, config_diagram, list, number, reference};

/// These lie on two curves, so the one that they are listed under says nothing.
const SHARED: [&str; 4] = ["branch_point", "cycle_branch_point", "bogdanov_takens", "zero_hopf"];

/// Whether a point of type `kind`, whose parameters `value` gives, is this reference point.
pub fn is_at(point: &Value, kind: &str, value: impl Fn(&str) -> f64) -> bool {
    let own = match point["type"].as_str().unwrap() {
        "branch_point" if point.get("period").is_some() => "cycle_branch_point",
        own => own,
    };
    let is_orbit = point.get("state").is_none();
    let tolerance = number(&point["rel_tol"]).max(if is_orbit { 1e-7 } else { 0.0 });
    let agrees = |(name, expected): (&String, &Value)| {
        let expected = number(expected);
        (value(name) - expected).abs() <= tolerance * if expected == 0.0 { 1.0 } else { expected.abs() }
    };
    own == kind && point["at"].as_object().unwrap().iter().all(agrees)
}

fn matches(point: &Value, row: &Row) -> bool {
    let kind = row.text(if row.text("type") == "end" { "curve_type" } else { "type" });
    let has_period = |period: &Value| {
        // The reference keeps only the digits that it is sure of.
        let decimals = period.to_string().split('.').nth(1).map_or(0, str::len);
        let tolerance = 0.1_f64.powi(decimals as i32).max(1e-7 * number(period));
        (row.number("period") - number(period)).abs() <= tolerance
    };
    is_at(point, kind, |name| row.number(name)) && point.get("period").is_none_or(has_period)
}

/// The special points that are claims about the dynamics.
pub fn bifurcations(diagram: &Diagram) -> Table {
    diagram.points.filter(|row| !["end", "mark", "crossing"].contains(&row.text("type")))
}

/// What is missing from one run, and what its branch has that is not among the `known` points.
fn faults(run: &Value, diagram: &Diagram, known: &[&Value]) -> Vec<String> {
    let (what, free) = (run["what"].as_str().unwrap(), run["free"].as_object().unwrap());
    let rows = if what.contains("meets the bounds") { diagram.points.of_type("end") } else { bifurcations(diagram) };
    let (mut faults, mut branches) = (Vec::new(), Vec::new());
    for point in list(&run["points"]) {
        let found: Vec<&Row> = rows.iter().filter(|row| matches(point, row)).collect();
        if found.is_empty() {
            faults.push(format!("missing: {point}"));
        }
        branches.extend(found.iter().filter(|row| !SHARED.contains(&row.text("type"))).map(|row| row.text("curve")));
    }
    // Where no point identifies the branch, all of its type are checked.
    let usual_type = if free.len() == 1 { "equilibrium" } else { "hopf" };
    let is_on_branch = |row: &Row| match branches[..] {
        [] => faults.is_empty() && row.text("curve_type") == usual_type,
        _ => branches.contains(&row.text("curve")),
    };
    let longest = what.split("up to period ").nth(1).map(|rest| rest[..2].parse::<f64>().unwrap());
    let is_reached =
        |row: &Row| longest.is_none_or(|most| row.text("period").parse().is_ok_and(|own: f64| own <= most));
    let others = rows.filter(|row| {
        run["complete"] == true
            && is_on_branch(row)
            && is_reached(row)
            && !known.iter().any(|point| matches(point, row))
    });
    faults.extend(others.iter().map(|row| format!("false: {row:?}")));
    faults
}

/// Checks each run of a model in the diagram named for it, and returns the diagrams.
fn checked(model: &str, names: &[&'static str]) -> IndexMap<&'static str, Diagram> {
    let reference = reference(&format!("auto/{model}.json"));
    let runs = list(&reference["runs"]);
    assert_eq!(runs.len(), names.len());
    let known: Vec<&Value> = runs.iter().flat_map(|run| list(&run["points"])).collect();
    let (mut diagrams, mut all) = (IndexMap::new(), Vec::new());
    for (run, &name) in runs.iter().zip(names) {
        let diagram = diagrams.entry(name).or_insert_with(|| config_diagram(&format!("classic/{model}.ron"), name));
        all.extend(faults(run, diagram, &known).iter().map(|fault| format!("{name}: {fault}")));
    }
    assert!(all.is_empty(), "{}", all.join("\n"));
    diagrams
}

/// Each branch of cycles is traced once, from one Hopf point to another.
fn assert_cycles_close(diagram: &Diagram, branches: usize) {
    diagram.assert_curves(&[("equilibrium", 1), ("cycle", branches)]);
    assert_eq!(diagram.ends("cycle").with("reason", "hopf").len(), 2 * branches);
}

#[test]
fn ab_has_its_loop_both_generalized_hopf_points_and_cycles_that_close() {
    let diagrams =
        checked("ab", &["ignition", "ignition", "folds", "Da-cooling", "loops", "oscillation", "oscillation"]);
    assert_cycles_close(&diagrams["oscillation"], 1);
    diagrams["oscillation"].assert_points(&[("hopf", 2), ("cycle_fold", 1)]);
    diagrams["Da-cooling"].assert_points(&[("cusp", 1), ("bogdanov_takens", 1), ("generalized_hopf", 2)]);
}

#[test]
fn abc_has_two_branches_of_cycles_between_four_hopf_points() {
    let diagrams = checked("abc", &["in-Da", "cycles", "cycles", "Da-cooling", "Da-cooling"]);
    assert_cycles_close(&diagrams["in-Da"], 2);
    diagrams["in-Da"].assert_points(&[("hopf", 4), ("cycle_fold", 3)]);
}

#[test]
fn cusp_has_two_folds_that_meet() {
    checked("cusp", &["in-mu", "mu-lam"]);
}

#[test]
fn dd2_has_its_branch_points_and_its_cascade() {
    checked("dd2", &["in-growth", "with-prey", "with-prey", "cascade", "cascade"]);
}

#[test]
fn enz_has_no_fold_at_its_pitchforks() {
    // Two symmetric folds, and two on each half of the loop.
    checked("enz", &["in-s0", "in-s0", "s0-rho"])["in-s0"].assert_points(&[("branch_point", 2), ("fold", 6)]);
}

#[test]
fn ffn_has_torus_points_on_its_forced_cycles() {
    checked("ffn", &["in-amp", "in-a"]);
}

#[test]
fn lorenz_has_its_loop_its_pitchfork_of_cycles_and_three_doublings() {
    checked("lorenz", &["in-rho", "in-rho", "explosion", "rho-sigma", "cascade", "pitchfork", "cascade", "cascade"]);
}

#[test]
fn nagumo_has_its_front_at_both_bounds() {
    checked("nagumo", &["a-speed"]);
}

#[test]
fn pen_has_a_doubling_and_a_loop_of_rotations() {
    checked("pen", &["in-torque"; 2]);
}

#[test]
fn phs_has_no_fold_on_its_vertical_family() {
    checked("phs", &["in-damp"; 2])["in-damp"].assert_points(&[("hopf", 1), ("homoclinic", 1)]);
}

#[test]
fn pp2_cycles_reach_their_loop_without_false_folds() {
    let diagrams = checked("pp2", &["in-quota", "fished", "fished", "fished"]);
    diagrams["in-quota"].assert_points(&[("branch_point", 2), ("fold", 1), ("hopf", 1), ("heteroclinic", 1)]);
}

#[test]
fn tor_has_doublings_next_to_folds_and_one_zero_hopf_point() {
    let names = ["in-nu", "in-nu", "in-nu", "in-nu", "hopf", "nu-beta", "nu-beta", "in-nu", "shilnikov"];
    let diagrams = checked("tor", &names);
    assert_eq!(diagrams["hopf"].points.of_type("zero_hopf").len(), 1);
}
