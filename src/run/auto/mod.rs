//! One run of AUTO: its equations and constants in, its files out.

mod choices;
mod course;
mod homcont;
mod ledger;
mod orbit;
mod outputs;
mod plan;
mod scribe;
mod start;

use std::fmt::{self, Display, Formatter};
use std::path::{Path, PathBuf};

use self::ledger::Ledger;
use self::plan::Plan;
use crate::input::{Source, StudyError};
use crate::interop::auto::{Branch, Constants};
use crate::report::{WriteError, write_chosen};

/// The run that an equation file and a constants file of AUTO-07p describe.
///
/// ```no_run
/// let results = bifurca::AutoRun::new("ab.f90", "c.ab.2").restart("s.ab").save("cycles").run()?;
/// results.write()?; // b.cycles, s.cycles and d.cycles
/// print!("{results}"); // the labelled points
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct AutoRun {
    equations: PathBuf,
    constants: PathBuf,
    /// The constants and the start, where a script has sent them in place of a file.
    input: Option<String>,
    restart: Option<PathBuf>,
    save: Option<String>,
    folder: PathBuf,
}

impl AutoRun {
    /// The equation file ends in `.f90`, `.f` or `.c`, which may be left out.
    pub fn new(equations: impl Into<PathBuf>, constants: impl Into<PathBuf>) -> Self {
        Self {
            equations: equations.into(),
            constants: constants.into(),
            input: None,
            restart: None,
            save: None,
            folder: PathBuf::new(),
        }
    }

    /// The run that AUTO's Python layer asks of the `program` NAME.exe, to which it sends this `input`: the constants, a line
    /// `s='/'`, and the solution to start from.
    pub fn of_script(program: &Path, input: String) -> Self {
        // Of several equation files, that layer compiles the first of these.
        let sources = ["c", "f", "f90"].map(|ending| program.with_extension(ending));
        let equations = sources.iter().find(|path| path.is_file()).unwrap_or(&sources[2]);
        Self { input: Some(input), ..Self::new(equations, "") }
    }

    /// The solution file in which `IRS` is sought, in place of the constant `s` or `fort.3`.
    #[must_use]
    pub fn restart(mut self, solutions: impl Into<PathBuf>) -> Self {
        self.restart = Some(solutions.into());
        self
    }

    /// The name of the files `b.NAME`, `s.NAME` and `d.NAME`, in place of the constant `sv` or
    /// `fort.7`, `fort.8` and `fort.9`.
    #[must_use]
    pub fn save(mut self, name: impl Into<String>) -> Self {
        self.save = Some(name.into());
        self
    }

    /// The folder that stands for AUTO's working directory; by default the current one.
    #[must_use]
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.folder = folder.into();
        self
    }

    /// Computes the run, and writes nothing.
    ///
    /// # Errors
    ///
    /// A file cannot be read, is wrong, or asks for what is not supported.
    pub fn run(&self) -> Result<AutoResults, StudyError> {
        let (source, solutions) = match &self.input {
            Some(input) => {
                let (constants, solutions) = input.split_once("\ns='/'").unwrap_or((input, ""));
                (Source::from_text(constants), Some(Source::from_text(solutions)))
            }
            None => (Source::read(&self.constants)?, None),
        };
        let runs = Constants::of_runs(&source)?;
        let names = match self.save.as_ref().or(runs[0].save_name.as_ref()) {
            Some(name) => ["b", "s", "d"].map(|stem| format!("{stem}.{name}")),
            None => [7, 8, 9].map(|unit| format!("fort.{unit}")),
        };
        let mut ledger = Ledger::default();
        for constants in runs {
            ledger.append(course::follow(&Plan::new(self, &source, constants, solutions.as_ref())?));
        }
        Ok(AutoResults { paths: names.map(|name| self.folder.join(name)), ledger })
    }

    /// The first of `names` in the working directory, or else beside the constants.
    fn locate(&self, names: &[String]) -> PathBuf {
        let folders = [&self.folder, self.constants.parent().unwrap_or(Path::new(""))];
        let mut paths = folders.into_iter().flat_map(|folder| names.iter().map(move |name| folder.join(name)));
        paths.find(|path| path.is_file()).unwrap_or_else(|| self.folder.join(&names[0]))
    }

    fn equation_file(&self) -> PathBuf {
        let endings =
            ["", ".f90", ".f", ".c"].map(|ending| [self.equations.as_os_str(), ending.as_ref()].join("".as_ref()));
        endings.into_iter().map(PathBuf::from).find(|path| path.is_file()).unwrap_or_else(|| self.equations.clone())
    }
}

/// What an [`AutoRun`] computed. Its `Display` is the table of the labelled points.
pub struct AutoResults {
    paths: [PathBuf; 3],
    ledger: Ledger,
}

impl AutoResults {
    /// Remarks on a correct result, such as why a branch ends early.
    pub fn notes(&self) -> &[String] {
        &self.ledger.notes
    }

    /// Whether any branch has a first point.
    pub fn has_rows(&self) -> bool {
        !self.ledger.branches.is_empty()
    }

    /// What could not be finished, each with its reason.
    pub fn unfinished(&self) -> &[String] {
        &self.ledger.unfinished
    }

    /// Writes the diagram, the solutions, and the diagnostics, which end with the remarks.
    ///
    /// # Errors
    ///
    /// Fails if a file cannot be written, and then replaces none.
    pub fn write(&self) -> Result<(), WriteError> {
        let remarks = [("note", self.notes()), ("unfinished", self.unfinished())];
        let remarks =
            remarks.iter().flat_map(|(heading, texts)| texts.iter().map(move |text| format!(" {heading}: {text}\n")));
        let texts: [String; 3] = [
            self.ledger.branches.iter().map(Branch::text).collect(),
            self.ledger.solutions.iter().map(ToString::to_string).collect(),
            std::iter::once(self.ledger.diagnostics.clone()).chain(remarks).collect(),
        ];
        write_chosen(self.paths.iter().zip(&texts).map(|(path, text)| (path.as_path(), text.as_str())))
    }
}

impl Display for AutoResults {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.ledger.branches.iter().try_for_each(|branch| f.write_str(&branch.summary()))
    }
}
