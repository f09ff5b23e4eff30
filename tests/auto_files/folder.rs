//! A working directory in which bifurca and AUTO-07p do runs.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use tempfile::TempDir;

use crate::common::{bifurca, project_file, skip};

const AUTO: &str = "/usr/lib/auto-07p";

/// A labelled row of a diagram file.
#[derive(Debug, Clone)]
pub struct Label {
    pub branch: i64,
    pub point: i64,
    pub code: i64,
    pub label: i64,
    pub values: Vec<f64>,
}

pub fn sample(name: &str) -> PathBuf {
    project_file("tests/data/auto_files").join(name)
}

pub fn has_auto() -> bool {
    let is_there = Path::new(AUTO).join("lib/main.o").is_file() && Command::new("gfortran").arg("-v").output().is_ok();
    if !is_there {
        skip("Debian's auto-07p and gfortran are not installed");
    }
    is_there
}

/// AUTO, linked once with each equation file.
fn program(equations: &Path) -> PathBuf {
    type Programs = HashMap<PathBuf, Arc<OnceLock<PathBuf>>>;
    static PROGRAMS: LazyLock<Mutex<Programs>> = LazyLock::new(Mutex::default);
    let link = || {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("auto").join(equations.file_name().unwrap());
        fs::create_dir_all(&folder).unwrap();
        let files = fs::read_dir(Path::new(AUTO).join("lib")).unwrap().map(|entry| entry.unwrap().path());
        let mut command = Command::new("gfortran");
        command.current_dir(&folder).args(["-fopenmp", "-o", "auto"]).arg(equations);
        command.args(files.filter(|path| path.extension().is_some_and(|ending| ending == "o")));
        if equations.extension().is_some_and(|ending| ending == "c") {
            command.arg(Path::new(AUTO).join("lib/libauto_c.a"));
        }
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        folder.join("auto")
    };
    let cell = PROGRAMS.lock().unwrap().entry(equations.to_owned()).or_default().clone();
    cell.get_or_init(link).clone()
}

pub struct Folder {
    directory: TempDir,
    equations: PathBuf,
}

impl Folder {
    /// For a sample equation file.
    pub fn new(equations: &str) -> Self {
        Self { directory: TempDir::new().unwrap(), equations: sample(equations) }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// The constants of the model's first run.
    pub fn first_constants(&self) -> String {
        fs::read_to_string(sample(&format!("c.{}", self.equations.file_stem().unwrap().display()))).unwrap()
    }

    pub fn attempt(&self, constants: &str, flags: &[&str]) -> Output {
        self.write("fort.2", constants);
        bifurca()
            .current_dir(self.path(""))
            .arg("auto")
            .arg(&self.equations)
            .arg("fort.2")
            .args(flags)
            .output()
            .unwrap()
    }

    /// A run of bifurca, saved under `name`.
    #[track_caller]
    pub fn ours(&self, name: &str, constants: &str) -> Vec<Label> {
        let output = self.attempt(constants, &["--save", name]);
        assert!(output.status.success(), "{constants}\n{}", String::from_utf8_lossy(&output.stderr));
        self.labels(&format!("b.{name}"))
    }

    /// A run of AUTO, saved under `name`.
    pub fn theirs(&self, name: &str, constants: &str) -> Vec<Label> {
        self.write("fort.2", &format!("sv='{name}'\n{constants}\n"));
        Command::new(program(&self.equations)).current_dir(self.path("")).env("OMP_NUM_THREADS", "1").output().unwrap();
        self.labels(&format!("b.{name}"))
    }

    pub fn labels(&self, file: &str) -> Vec<Label> {
        let row = |line: &str| {
            let words: Vec<&str> = line.split_whitespace().collect();
            let whole = |k: usize| words[k].parse::<i64>().unwrap();
            (whole(0) != 0 && whole(3) != 0).then(|| {
                let values = words[4..].iter().map(|word| word.parse().unwrap()).collect();
                Label { branch: whole(0), point: whole(1), code: whole(2), label: whole(3), values }
            })
        };
        fs::read_to_string(self.path(file)).unwrap().lines().filter_map(row).collect()
    }

    /// What a script of AUTO's commands prints last, when bifurca does its runs.
    pub fn script(&self, commands: &str) -> String {
        fs::copy(&self.equations, self.path("").join(self.equations.file_name().unwrap())).unwrap();
        let prefix = format!("{} auto", env!("CARGO_BIN_EXE_bifurca"));
        let setting = format!("import os\nos.environ.update(AUTO_DIR={AUTO:?}, AUTO_COMMAND_PREFIX={prefix:?})");
        self.python(&format!("{setting}\nfrom auto import *\n{commands}")).lines().last().unwrap().to_owned()
    }

    /// What a script prints that has AUTO's readers at hand.
    pub fn python(&self, script: &str) -> String {
        let mut command = Command::new("/usr/bin/python3");
        command.current_dir(self.path("")).env("PYTHONPATH", Path::new(AUTO).join("python"));
        // AUTO's Python layer fails with NumPy from 1.24 on, and works without any.
        let script = format!("import sys\nsys.modules['numpy'] = None\n{script}");
        let output = command.args(["-c", &script]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        // Without Tkinter, the import prints a notice between two rules.
        String::from_utf8(output.stdout).unwrap().rsplit("---\n").next().unwrap().to_owned()
    }
}
