//! The command line as a user meets it: files, streams and exit status.

mod desk;
#[cfg(unix)]
mod failures;
mod reruns;
mod stored;
mod text;

use serde_json::{Value, json};

use self::desk::Desk;

const STUDY: &str = r#"Study(
    title: "Folds & <more>",
    model: (
        variables: {"x": 1},
        parameters: {"a": 0.5, "b": 0.25, "period": 1},
        equations: {"x'": "a - b - period*x^2"},
    ),
    ranges: {"a": (-1, 1), "b": (-1, 1)},
    diagrams: [(name: "in-a", free: ["a"]), (name: "a-b", free: ["a", "b"])],
)"#;

#[test]
fn a_run_writes_every_file_under_the_studys_name() {
    let desk = Desk::with(STUDY);
    let outcome = desk.run("run fold.ron");
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert!(outcome.stdout.starts_with("in-a: "));
    assert!(outcome.stderr.contains("index.html"));
    assert!(!outcome.stderr.contains(['\r', '\x1b']), "a bar in a pipe");

    assert_eq!(desk.list("results/fold"), ["a-b", "in-a", "index.html", "run.json"]);
    assert_eq!(
        desk.list("results/fold/in-a").join(" "),
        "cases.csv coefficients.csv curves.csv diagram.svg eigenvalues.csv evidence.csv multipliers.csv orbits.csv \
         points.csv"
    );
    let points = desk.read("results/fold/in-a/points.csv");
    assert!(points.starts_with("case,curve,curve_type,type,a,b,period,x,stable,period_,"));
    let page = desk.read("results/fold/index.html");
    assert!(page.contains("<h1>Folds &amp; &lt;more&gt;</h1>"));
    assert_eq!(page.matches("<svg").count(), 2);
}

#[test]
fn the_record_shows_what_was_set_and_chosen() {
    let desk = Desk::with(STUDY);
    let outcome = desk.run("run fold.ron --out out --set b=-0.5 --only in-a --quiet");
    assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""));
    assert_eq!(desk.list("out"), ["in-a", "index.html", "run.json"]);

    let record: Value = serde_json::from_str(&desk.read("out/run.json")).unwrap();
    assert_eq!(record["format_version"], 1);
    assert_eq!(record["program_version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(record["status"], "complete");
    assert_eq!(record["diagrams"].as_array().unwrap().len(), 1);
    assert_eq!(record["study"]["model"]["parameters"]["b"], json!(-0.5));
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    let desk = Desk::with(STUDY);
    let one = desk.run("run fold.ron --out one --jobs 1");
    let four = desk.run("run fold.ron --out four --jobs 4");
    assert_eq!(one.stdout, four.stdout);
    for file in ["run.json", "index.html", "a-b/curves.csv", "in-a/points.csv"] {
        let [one, four] = ["one", "four"].map(|folder| desk.read(&format!("{folder}/{file}")));
        assert_eq!(one, four, "{file}");
    }
}

#[test]
fn bad_input_is_named_and_nothing_is_written() {
    let desk = Desk::with(STUDY);
    let mistakes = [
        ("run missing.ron", "missing.ron"),
        ("run fold.ron --only in-b", "in-a, a-b"),
        ("run fold.ron --set perod=2", "period"),
        ("run fold.ron --set b", "NAME=VALUE"),
        ("run fold.ron --set b=nan", "finite"),
        ("run fold.ron --jobs 0", "at least 1"),
    ];
    for (line, hint) in mistakes {
        let outcome = desk.run(line);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (2, ""), "{line}");
        assert!(outcome.stderr.contains(hint), "{}", outcome.stderr);
        assert_eq!(desk.list("."), ["fold.ron"]);
    }
}

#[test]
fn check_validates_and_writes_nothing() {
    let desk = Desk::with(STUDY);
    assert_eq!(desk.run("check fold.ron").status, 0);
    assert_eq!(desk.list("."), ["fold.ron"]);

    let outcome = Desk::with(&STUDY.replace("period*x", "perod*x")).run("check fold.ron");
    assert_eq!(outcome.status, 2);
    assert!(outcome.stderr.contains("fold.ron:6:"), "{}", outcome.stderr);
}

#[test]
fn the_version_names_the_eigenvalue_back_end() {
    let stdout = Desk::with(STUDY).run("--version").stdout;
    assert!(stdout.contains(env!("CARGO_PKG_VERSION")));
    assert!(stdout.contains(bifurca::eigenvalue_backend()));
}

#[test]
fn every_example_is_a_study_that_needs_no_other_file() {
    let desk = Desk::with("");
    let listed = desk.expect("example", 0).stdout;
    let names: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["brusselator", "delay", "gause", "lorenz", "map"]);
    for name in names {
        desk.write("study.ron", &desk.expect(&format!("example {name}"), 0).stdout);
        desk.expect("check study.ron", 0);
    }
    assert_eq!(desk.expect("example Thesis", 0).stdout, desk.expect("example gause", 0).stdout);
    assert!(desk.expect("example lorentz", 2).stderr.contains("lorenz"));
}

#[test]
fn every_command_has_examples_and_completions() {
    let desk = Desk::with("");
    let scripts = ["bash", "zsh", "fish"].map(|shell| desk.expect(&format!("completions {shell}"), 0).stdout);
    for command in ["run", "check", "merge", "import", "xpp", "auto", "example", "completions"] {
        let help = desk.expect(&format!("{command} --help"), 0).stdout;
        assert!(help.contains(&format!("Examples:\n  bifurca {command}")), "{help}");
        assert!(!help.contains('\x1b'), "colour in a pipe");
        assert!(scripts.iter().all(|script| script.contains(command)));
    }
    assert!(scripts.iter().all(|script| script.contains("no-pictures")));
}
