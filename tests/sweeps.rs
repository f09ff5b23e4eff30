//! Sweeps as a user meets them: grids and files of cases, failures, resuming, shards and merging.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use bifurca::{DiagramBuilder, Kind, Spacing, Study};

/// One fold, at a = b*c. The equilibria lie at greater a, so there are none if b*c > 1.
const STUDY: &str = r#"Study(
    model: (variables: {"x": 1}, parameters: {"a": 0, "b": 0.5, "c": 1}, equations: {"x'": "a - b*c - x^2"}),
    ranges: {"a": (-1, 1), "b": (-1, 1), "c": (0.5, 2)},
    diagrams: [
        (name: "map", free: ["a"], SWEEP),
        (name: "in-a", free: ["a"]),
        (name: "a-b", free: ["a", "b"]),
    ],
)"#;
const GRID: &str = r#"sweep: {"b": Linear(0.1, 0.4, 4), "c": List([1, 2, 3])}"#;
const FILE: &str = r#"sweep_file: "cases.csv""#;

/// A folder that holds `study.ron`, in which the commands run.
struct Desk(tempfile::TempDir);

impl Desk {
    fn with(sweep: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("study.ron", &STUDY.replace("SWEEP", sweep));
        desk
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    fn write(&self, file: &str, text: &str) {
        fs::write(self.path(file), text).unwrap();
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.path(file)).unwrap();
        assert!(text.contains(old));
        self.write(file, &text.replace(old, new));
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bifurca"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    /// Stdout and stderr of a command that must end with this status.
    #[track_caller]
    fn run(&self, line: &str, status: i32) -> String {
        let output = self.command(line).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {text}");
        text
    }

    fn column(&self, file: &str, name: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(file)).unwrap();
        let index = reader.headers().unwrap().iter().position(|heading| heading == name).unwrap();
        reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
    }

    #[track_caller]
    fn assert_same(&self, one: &str, other: &str) {
        let [one, other] = [one, other].map(|folder| files(&self.path(folder)));
        assert_eq!(Vec::from_iter(one.keys()), Vec::from_iter(other.keys()));
        assert!(one.contains_key(Path::new("index.html")));
        for (file, bytes) in &one {
            assert!(*bytes == other[file], "{} differs", file.display());
        }
    }
}

fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            found.extend(files(&entry.path()).into_iter().map(|(file, bytes)| (name.join(file), bytes)));
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    found
}

#[track_caller]
fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

#[test]
fn a_grid_finds_each_fold_or_says_that_there_is_none() {
    let desk = Desk::with(GRID);
    let told = desk.run("run study.ron --out out", 0);
    assert_says(&told, "map: 12 cases: 11 found, 1 with nothing in the window, 0 failed");
    let cases = |name| desk.column("out/map/cases.csv", name);
    assert_eq!(cases("b").join(" "), "0.1 0.1 0.1 0.2 0.2 0.2 0.3 0.3 0.3 0.4 0.4 0.4");
    assert_eq!(cases("c")[..4], ["1", "2", "3", "1"]);
    assert_eq!(cases("status")[10..], ["found", "nothing_in_window"]);
    assert_eq!(cases("found")[10..], ["fold=1", ""]);

    let points = |name| desk.column("out/map/points.csv", name);
    let folds: Vec<usize> = points("type").iter().enumerate().filter(|row| row.1 == "fold").map(|row| row.0).collect();
    assert_eq!(folds.len(), 11);
    for (case, row) in folds.into_iter().enumerate() {
        let [number, a, b, c] = ["case", "a", "b", "c"].map(|name| points(name)[row].parse::<f64>().unwrap());
        assert_eq!(number, case as f64);
        assert!((a - b * c).abs() < 1e-10);
    }
}

#[test]
fn the_builder_sweeps_and_set_takes_a_parameter_out() {
    let diagram = DiagramBuilder::new("map", ["a"]).sweep("b", Spacing::Log(0.001, 0.1, 3));
    let model = Study::builder().variable("x", 1.0).parameter("a", 0.0).parameter("b", 0.0).parameter("c", 0.0);
    let study = model.equation("x'", "a - b*c - x^2").range("a", -1.0, 1.0);
    let mut study = study.diagram(diagram.sweep("c", Spacing::List(vec![1.0, 3.0]))).build().unwrap();
    study.set("c", 2.0).unwrap();
    let results = study.run();
    let map = results.diagram("map").unwrap();
    assert!(map.cases().iter().map(|case| &case.parameters[1..]).eq([[0.001, 2.0], [0.01, 2.0], [0.1, 2.0]].iter()));
    assert_eq!(map.points(Kind::Fold).count(), 3);
    assert_eq!(map.case_name(1).unwrap(), "case 1 (b = 0.01)");
}

#[test]
fn a_wrong_sweep_is_refused_at_its_place() {
    for (sweep, cause) in [
        (r#"sweep: {§"bb": List([1])}"#, "unknown parameter `bb`"),
        (r#"sweep: {§"x": List([1])}"#, "is a variable"),
        (r#"sweep: {§"a": List([1])}"#, "`a` is free"),
        (r#"set: {"b": 1}, sweep: {§"b": List([1])}"#, "`b` is set"),
        (r#"sweep: {"b": List([1]), §"b": List([2])}"#, "given twice"),
        (r#"sweep: {"b": §Linear(0, 1, 0)}"#, "at least one value"),
        (r#"sweep: {"b": §List([])}"#, "at least one value"),
        (r#"sweep: {"b": §List([NaN])}"#, "finite"),
        (r#"sweep: {"b": §Log(0, 1, 3)}"#, "must be positive"),
        (r#"sweep: {"b": Linear(0, 1, 1001), "c": §Log(1, 2, 1000)}"#, "more than 1,000,000"),
        (r#"sweep_file: §"absent.csv""#, "cannot read absent.csv"),
        (r#"), (name: "3", free: ["a", "b", "c"], find: [Fold, Cusp, Degenerate, §Crossing]"#, "no defining system"),
        (r#"), (name: "2", free: ["a", "b"], find: [§Degenerate]"#, "needs three free parameters"),
    ] {
        let line = STUDY.lines().nth(4).unwrap().replace("SWEEP", sweep);
        let told = Desk::with(&sweep.replace('§', "")).run("check study.ron", 2);
        assert_says(&told, cause);
        assert_says(&told, &format!("study.ron:5:{}\n", line.find('§').unwrap() + 1));
    }
}

#[test]
fn a_file_of_cases_may_come_from_any_spreadsheet() {
    let desk = Desk::with(FILE);
    for text in ["c,b\n1,0.25\n2,-0.125", "\u{feff}\r\n\"c\"; b;\r\n1;0,25;\r\n;;\r\n\r\n2 ;-1,25E-1;\r\n"] {
        desk.write("cases.csv", text);
        desk.run("run study.ron --out out --only map", 0);
        assert_eq!(desk.column("out/map/cases.csv", "b"), ["0.25", "-0.125"]);
        assert_eq!(desk.column("out/map/cases.csv", "c"), ["1", "2"]);
    }
    for (text, line, cause) in [
        ("b,c\r\n1,2\r\n\r\n3,x\r\n", 4, "`c` must be a finite number, not `x`"),
        ("b,c\n1\n", 2, "no value for `c`"),
        ("b,c\n1,2,3\n", 2, "3 values"),
        ("\nb,d\n1,2\n", 2, "unknown parameter `d`"),
        ("b,b\n1,2\n", 1, "given twice"),
        ("a\n1\n", 1, "`a` is free"),
        ("1,2\n", 1, "no name"),
        ("b,c\n", 1, "no case"),
    ] {
        desk.write("cases.csv", text);
        let told = desk.run("check study.ron", 2);
        assert_says(&told, cause);
        assert_says(&told, &format!("cases.csv:{line}:1"));
    }
}

#[test]
fn a_failed_case_costs_no_other() {
    // Only the longer curve runs out of points.
    let desk = Desk::with(r#"sweep: {"b": List([0.99, -0.9, 2])}, numerics: (max_points: 30)"#);
    assert_says(&desk.run("run study.ron --out out", 1), "unfinished: map: case 1 (b = -0.9): ");
    assert_eq!(desk.column("out/map/cases.csv", "status"), ["found", "failed", "nothing_in_window"]);
    assert!(desk.column("out/map/cases.csv", "reason").iter().map(String::is_empty).eq([true, false, true]));
    desk.run("run study.ron --out shard --shard 0/1", 1);
    desk.run("merge shard --out merged", 1);
    desk.assert_same("out", "merged");
}

#[test]
fn a_killed_run_resumes_and_its_reports_stay_short() {
    let desk = Desk::with(r#"sweep: {"b": Linear(0, 0.9, 300)}"#);
    let told = desk.run("run study.ron --only map --out whole --jobs 2", 0);
    assert!(told.lines().count() < 10, "{told}");
    assert!(fs::metadata(desk.path("whole/run.json")).unwrap().len() < 10_000);

    let size = |folder: &str| fs::metadata(desk.path(folder).join("map/cases.journal")).map_or(0, |file| file.len());
    let line = "run study.ron --only map --out out --jobs 1";
    let mut child = desk.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while size("out") < size("whole") / 10 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    // A kill rarely falls inside a record, so tear one.
    let journal = fs::File::options().write(true).open(desk.path("out/map/cases.journal")).unwrap();
    journal.set_len(size("out") - 5).unwrap();

    let told = desk.run(line, 0);
    let skipped: usize = told.split("skipped ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!((20..300).contains(&skipped), "{told}");
    desk.assert_same("whole", "out");
    assert_says(&desk.run(line, 0), "skipped 300 of 300 cases");
    desk.assert_same("whole", "out");
}

#[test]
fn a_change_to_the_numbers_starts_afresh_and_one_to_the_looks_does_not() {
    let desk = Desk::with(FILE);
    desk.write("cases.csv", "b\n0.1\n0.2\n");
    let run = |options: &str| desk.run(&format!("run study.ron --only map --out out{options}"), 0);
    let assert_fresh = |options: &str| {
        let told = run(options);
        assert!(told.contains("has changed") && !told.contains("skipped"), "{told}");
    };
    run("");
    desk.edit("study.ron", FILE, &format!("{FILE}, labels: {{Fold: \"F\"}}"));
    assert_says(&run(""), "skipped 2 of 2");
    desk.edit("cases.csv", "0.2", "0.3");
    assert_fresh("");
    desk.edit("study.ron", "- x^2", "- 2*x^2");
    assert_fresh("");
    assert_fresh(" --set c=2");
    desk.run("run study.ron --only map --out fresh --set c=2", 0);
    desk.assert_same("out", "fresh");
}

#[test]
fn merged_shards_equal_a_whole_run_without_the_study() {
    let desk = Desk::with(&format!(r#"{FILE}, sweep: {{"c": Log(1, 2, 2)}}"#));
    desk.write("cases.csv", "b\n0.1\n0.7\n");
    desk.run("run study.ron --out whole", 0);
    // There are more shards than cases.
    for index in 0..5 {
        desk.run(&format!("run study.ron --shard {index}/5"), 0);
    }
    let shards = [3, 1, 4, 0, 2].map(|index| format!("results/study-{index}-of-5"));
    assert_eq!(desk.column("results/study-4-of-5/map/cases.csv", "case"), ["3"]);
    for plain in ["in-a", "a-b"] {
        assert_eq!(shards.iter().filter(|shard| desk.path(shard).join(plain).exists()).count(), 1);
    }
    fs::remove_file(desk.path("study.ron")).unwrap();
    fs::remove_file(desk.path("cases.csv")).unwrap();
    desk.run(&format!("merge {} --out merged", shards.join(" ")), 0);
    desk.assert_same("whole", "merged");
}

#[test]
fn a_shard_that_cuts_a_batch_of_a_map_changes_no_digit() {
    // A cusp at (a, b) = (c^2, 0).
    let desk = Desk::with(r#"find: [Cusp], sweep: {"c": Linear(0.1, 0.9, 60)}"#);
    desk.edit("study.ron", "a - b*c - x^2", "a - c^2 + b*(x - c) - (x - c)^3");
    desk.edit("study.ron", r#""map", free: ["a"]"#, r#""map", free: ["a", "b"]"#);
    desk.run("run study.ron --only map --out whole", 0);
    assert_eq!(desk.column("whole/map/cases.csv", "found"), ["cusp=1"; 60]);
    desk.run("run study.ron --only map --shard 0/2 --out 0", 0);
    desk.run("run study.ron --only map --shard 1/2 --out 1", 0);
    desk.run("merge 0 1 --out merged", 0);
    desk.assert_same("whole", "merged");
}

#[test]
fn a_wrong_set_of_shards_is_named_and_nothing_is_written() {
    let desk = Desk::with(GRID);
    for options in ["0/2 --out 0", "1/2 --out 1", "1/2 --out again", "1/2 --out other --set c=2", "2/3 --out third"] {
        desk.run(&format!("run study.ron --shard {options}"), 0);
    }
    assert_says(&desk.run("run study.ron --shard 1/2 --out 0", 2), "holds shard 0/2");
    assert_says(&desk.run("run study.ron --shard 2/2", 2), "from 0 to N - 1");
    let journal = fs::File::options().write(true).open(desk.path("again/map/cases.journal")).unwrap();
    journal.set_len(journal.metadata().unwrap().len() - 1).unwrap();
    for (folders, cause) in [
        ("0", "shard 1/2 is missing"),
        ("0 1 again", "shard 1/2 is doubled: in 1 and in again"),
        ("0 other", "shard 1/2 in other is foreign"),
        ("third 0 1", "shard 2/3 in third is foreign"),
        ("0 1 nowhere", "nowhere is no shard"),
        ("0 again", "lacks 1 of its 6 cases"),
    ] {
        assert_says(&desk.run(&format!("merge {folders} --out merged"), 2), cause);
        assert!(!desk.path("merged").exists());
    }
}

#[test]
fn labels_follow_their_rows_into_the_table_of_cases() {
    let desk = Desk::with(&format!(r#"{FILE}, sweep: {{"c": List([1, 2])}}"#));
    desk.write("cases.csv", "id,b,site,status\n7,0.125,\"Hill, north\",old\n9,0.25,Lake\n");
    assert_says(&desk.run("run study.ron --only map --out out", 0), "are labels, and set no parameter: `id`, `site`");
    let cases = |name| desk.column("out/map/cases.csv", name);
    assert_eq!(cases("b"), ["0.125", "0.125", "0.25", "0.25"]);
    assert_eq!(cases("id"), ["7", "7", "9", "9"]);
    assert_eq!(cases("site"), ["Hill, north", "Hill, north", "Lake", "Lake"]);
    assert_eq!(cases("status_"), ["old", "old", "", ""]);

    desk.edit("cases.csv", "Lake", "Pond");
    assert_says(&desk.run("run study.ron --only map --out out", 0), "skipped 4 of 4");
    assert_eq!(cases("site")[3], "Pond");
    for index in 0..2 {
        desk.run(&format!("run study.ron --only map --shard {index}/2 --out part{index}"), 0);
    }
    desk.run("merge part0 part1 --out merged", 0);
    desk.assert_same("out", "merged");

    desk.write("cases.csv", "site,B\nLake,0.25\n");
    assert_says(&desk.run("run study.ron --only map --out out", 2), "unknown parameter");
}

#[test]
fn a_diagram_that_is_left_out_stays_until_its_sweep_file_changes() {
    let desk = Desk::with(FILE);
    desk.write("cases.csv", "b\n0.1\n");
    desk.run("run study.ron --out out", 0);
    desk.run("run study.ron --out out --only in-a", 0);
    assert!(desk.path("out/map/points.csv").exists());
    desk.edit("cases.csv", "0.1", "0.2");
    desk.run("run study.ron --out out --only in-a", 0);
    assert!(!desk.path("out/map/points.csv").exists());
}
