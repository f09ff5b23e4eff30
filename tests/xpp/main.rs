//! `bifurca xpp`, against closed forms and against XPPAUT itself.

mod closed_forms;
#[allow(dead_code, unused_imports)]
#[path = "../common/mod.rs"]
mod common;
mod peer;
mod refusals;

use std::fs;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const BIFURCA: [&str; 2] = [env!("CARGO_BIN_EXE_bifurca"), "xpp"];

/// A finished run of `model.ode`, in a folder of its own.
struct Run {
    folder: TempDir,
    output: Output,
}

impl Run {
    fn new(program: &[&str], ode: &str, files: &[(&str, &str)], options: &str) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in files.iter().chain(&[("model.ode", ode)]) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let mut command = Command::new(program[0]);
        command.args(&program[1..]).args(["model.ode", "-silent"]).args(options.split_whitespace());
        let output = command.current_dir(&folder).env("HOME", folder.path()).stdin(Stdio::null()).output().unwrap();
        Self { folder, output }
    }

    fn ours(ode: &str) -> Self {
        Self::new(&BIFURCA, ode, &[], "")
    }

    fn status(&self) -> i32 {
        self.output.status.code().unwrap()
    }

    fn messages(&self) -> String {
        String::from_utf8_lossy(&self.output.stderr).into_owned()
    }

    /// The names of its output files, sorted.
    fn written(&self) -> Vec<String> {
        let names = fs::read_dir(&self.folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.filter(|name| name.contains(".dat")).collect();
        names.sort();
        names
    }

    #[track_caller]
    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap_or_else(|_| panic!("no {name}: {}", self.messages()))
    }

    #[track_caller]
    fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        self.text(name).lines().map(|row| row.split_whitespace().map(|cell| cell.parse().unwrap()).collect()).collect()
    }
}
