//! Runs the `bifurca` binary as a user would, and reads its tables.

mod table;

pub use table::{Row, Table};

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

/// A file of the project, by its path from the top.
pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Says why a test is skipped. In CI, which installs every peer, it fails instead.
#[allow(dead_code)]
pub fn skip(reason: &str) {
    assert!(std::env::var_os("BIFURCA_REQUIRE_PEERS").is_none(), "{reason}");
    eprintln!("skipped: {reason}");
}

/// A file of reference values under `tests/data`.
pub fn reference(name: &str) -> serde_json::Value {
    let text = fs::read_to_string(project_file("tests/data").join(name)).unwrap();
    serde_json::from_str(&text).unwrap()
}

/// A JSON value that must be a number.
#[track_caller]
pub fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().expect("the reference value is a number")
}

/// A JSON value that must be a list.
#[track_caller]
pub fn list(value: &serde_json::Value) -> &[serde_json::Value] {
    value.as_array().expect("the reference value is a list")
}

/// Fails unless `found` is within a relative `tolerance` of `expected`.
#[track_caller]
pub fn assert_close(what: &str, found: f64, expected: f64, tolerance: f64) {
    let error = (found - expected).abs() / expected.abs();
    assert!(
        found == expected || error <= tolerance,
        "{what} is {found}, not {expected}: off by {error:.1e}, with {tolerance:.0e} allowed"
    );
}

/// The binary, ready for its arguments.
pub fn bifurca() -> Command {
    Command::new(env!("CARGO_BIN_EXE_bifurca"))
}

/// A finished `bifurca run`, whose results last as long as it does.
pub struct Run {
    folder: TempDir,
    output: Output,
}

impl Run {
    /// Runs a study under `configs`.
    pub fn config(path: &str, arguments: &[&str]) -> Self {
        let study = project_file("configs").join(path);
        Self::start(TempDir::new().unwrap(), &study, arguments)
    }

    /// Runs one diagram, `d`, on default settings. Each argument is the inside of its map or list.
    pub fn model(variables: &str, parameters: &str, equations: &str, ranges: &str, free: &str) -> Self {
        let model = format!("variables: {{{variables}}}, parameters: {{{parameters}}}, equations: {{{equations}}}");
        let study = format!("Study(model: ({model}), ranges: {{{ranges}}}, diagrams: [(name: 'd', free: [{free}])])");
        // In the arguments, a backtick is the prime of an equation and an apostrophe is a quotation mark.
        Self::text(&study.replace('\'', "\"").replace('`', "'"), &["--no-pictures"])
    }

    /// Runs a study given as text.
    pub fn text(study: &str, arguments: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("study.ron");
        fs::write(&path, study).unwrap();
        Self::start(folder, &path, arguments)
    }

    fn start(folder: TempDir, study: &Path, arguments: &[&str]) -> Self {
        let output = bifurca()
            .arg("run")
            .arg(study)
            .arg("--out")
            .arg(folder.path().join("out"))
            .args(arguments)
            .output()
            .unwrap();
        Self { folder, output }
    }

    /// The exit status, and what was written to stderr.
    pub fn outcome(&self) -> (i32, String) {
        (self.output.status.code().unwrap(), String::from_utf8_lossy(&self.output.stderr).into_owned())
    }

    /// The text of a result file.
    #[track_caller]
    pub fn file(&self, path: &str) -> String {
        fs::read_to_string(self.folder.path().join("out").join(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
    }

    /// The rows that a table of details, such as `coefficients`, has for a special point.
    #[track_caller]
    pub fn details(&self, diagram: &str, table: &str, point: &Row) -> Table {
        let rows = Table::parse(&self.file(&format!("{diagram}/{table}.csv")));
        rows.with("case", point.text("case")).with("point", point.text("point"))
    }

    /// One diagram of a run that must have finished everything.
    #[track_caller]
    pub fn diagram(&self, name: &str) -> Diagram {
        self.diagram_with_status(name, 0)
    }

    /// One diagram of a run that must have ended with this exit status.
    #[track_caller]
    pub fn diagram_with_status(&self, name: &str, status: i32) -> Diagram {
        assert_eq!(
            self.output.status.code(),
            Some(status),
            "{}{}",
            String::from_utf8_lossy(&self.output.stdout),
            String::from_utf8_lossy(&self.output.stderr)
        );
        Diagram {
            curves: Table::parse(&self.file(&format!("{name}/curves.csv"))),
            points: Table::parse(&self.file(&format!("{name}/points.csv"))),
        }
    }
}

/// Runs just one diagram of a study under `configs`.
#[track_caller]
pub fn config_diagram(path: &str, name: &str) -> Diagram {
    Run::config(path, &["--only", name]).diagram(name)
}

/// A diagram's two tables.
pub struct Diagram {
    /// `curves.csv`.
    pub curves: Table,
    /// `points.csv`.
    pub points: Table,
}

impl Diagram {
    /// The marks on the curves of a type.
    pub fn marks(&self, curve_type: &str) -> Table {
        self.points.of_type("mark").with("curve_type", curve_type)
    }

    /// The ends of the curves of a type.
    pub fn ends(&self, curve_type: &str) -> Table {
        self.points.of_type("end").with("curve_type", curve_type)
    }

    /// Fails unless these are all the special points but marks and ends, each type so many times.
    #[track_caller]
    pub fn assert_points(&self, expected: &[(&str, usize)]) {
        let points = self.points.filter(|row| !["mark", "end"].contains(&row.text("type")));
        assert_counts(points.iter(), expected);
    }

    /// Fails unless these are all the curves, each type so many times.
    #[track_caller]
    pub fn assert_curves(&self, expected: &[(&str, usize)]) {
        let curves = self.curves.split_into_curves();
        assert_counts(curves.iter().map(|curve| &curve[0]), expected);
    }
}

#[track_caller]
fn assert_counts<'a>(rows: impl Iterator<Item = &'a Row>, expected: &[(&str, usize)]) {
    let rows: Vec<&Row> = rows.collect();
    let mut found: Vec<&str> = rows.iter().map(|row| row.text("type")).collect();
    let mut wanted: Vec<&str> = expected.iter().flat_map(|&(kind, count)| std::iter::repeat_n(kind, count)).collect();
    found.sort_unstable();
    wanted.sort_unstable();
    assert_eq!(found, wanted, "in {rows:#?}");
}
