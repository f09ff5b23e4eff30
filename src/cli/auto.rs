//! `bifurca auto`: one run of AUTO.

use std::io::{IsTerminal, read_to_string, stdin};
use std::path::{Path, PathBuf};

use bifurca::AutoRun;
use clap::Args;

use super::{Status, complain, fail, print, refuse, tell};

#[derive(Args)]
pub struct AutoArguments {
    /// The equation file: .f90, .f or .c. Or NAME.exe, as the AUTO_COMMAND_PREFIX of a script
    equations: PathBuf,
    /// The constants file, such as c.NAME. For NAME.exe they come on stdin
    constants: Option<PathBuf>,
    /// The solution file in which IRS is sought [default: s.<the constant s>, or fort.3]
    #[arg(long, value_name = "FILE")]
    restart: Option<PathBuf>,
    /// Write b.NAME, s.NAME and d.NAME [default: the constant sv, or fort.7, fort.8 and fort.9]
    #[arg(long, value_name = "NAME")]
    save: Option<String>,
    /// Show no messages other than errors
    #[arg(long, short)]
    quiet: bool,
}

pub(super) fn run(arguments: &AutoArguments) -> Result<Status, Status> {
    let is_scripted = arguments.constants.is_none();
    let mut run = match &arguments.constants {
        Some(constants) => AutoRun::new(&arguments.equations, constants),
        None => AutoRun::of_script(&arguments.equations, script_input(&arguments.equations)?),
    };
    if let Some(solutions) = &arguments.restart {
        run = run.restart(solutions);
    }
    if let Some(name) = &arguments.save {
        run = run.save(name);
    }
    bifurca::try_writing(Path::new(".")).map_err(fail)?;
    let results = run.run().map_err(refuse)?;
    let written = results.write();
    let printed = print(&results);
    results.notes().iter().filter(|_| !arguments.quiet).for_each(|text| tell(format_args!("note: {text}")));
    results.unfinished().iter().for_each(|text| tell(format_args!("unfinished: {text}")));
    written.map_err(fail)?;
    // A script ends at any status but 0, and expects to go on after a branch that ends in MX.
    Ok(if results.unfinished().is_empty() || (is_scripted && results.has_rows()) {
        printed
    } else {
        Status::Unfinished
    })
}

fn script_input(program: &Path) -> Result<String, Status> {
    if program.extension().is_none_or(|extension| extension != "exe") || stdin().is_terminal() {
        let usage = "the constants file is missing, as in `bifurca auto ab.f90 c.ab`";
        return Err(complain(usage, Status::BadInput));
    }
    read_to_string(stdin())
        .map_err(|cause| complain(format_args!("cannot read the constants from stdin: {cause}"), Status::BadInput))
}
