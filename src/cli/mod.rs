//! The commands, their messages and their exit status.

mod arguments;
mod progress;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use bifurca::{Results, RunError, Study, StudyError};
use clap::Parser;

use self::arguments::{Arguments, Command, RunArguments};
use self::progress::Bar;

/// The exit status. A command returns it as an error when it stops early.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Unfinished = 1,
    BadInput = 2,
}

pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(arguments) => run(&arguments),
        Command::Check { study } => check(&study),
    };
    let (Ok(status) | Err(status)) = outcome;
    ExitCode::from(status as u8)
}

fn check(path: &Path) -> Result<Status, Status> {
    let study = Study::from_file(path).map_err(refuse)?;
    let names = study.diagram_names().collect::<Vec<_>>().join(", ");
    let path = path.display();
    Ok(print(format_args!("{path} is valid; diagrams: {names}\n")))
}

fn run(arguments: &RunArguments) -> Result<Status, Status> {
    let mut study = Study::from_file(&arguments.study).map_err(refuse)?;
    for (name, value) in &arguments.set {
        study.set(name, *value).map_err(refuse)?;
    }
    let results = compute(&study, arguments).map_err(|error| {
        tell(format_args!("error: {error}"));
        match error {
            RunError::UnknownDiagram { .. } => Status::BadInput,
            _ => Status::Unfinished,
        }
    })?;

    // The files come first, so that a pager on stdout does not hold them up.
    let folder = arguments.folder();
    let written = results.write(&folder);
    let printed = print(&results);
    let computed = tell_remarks(&results, arguments.quiet);
    if let Err(error) = written {
        tell(format_args!("error: {error}"));
        return Err(Status::Unfinished);
    }
    if !arguments.quiet {
        let page = folder.join("index.html");
        tell(format_args!("results: {}", page.display()));
    }
    Ok(computed.max(printed))
}

fn compute(study: &Study, arguments: &RunArguments) -> Result<Results, RunError> {
    let bar = Bar::new(arguments.quiet);
    let mut runner = study.runner().on_progress(|event| bar.show(event));
    if let Some(jobs) = arguments.jobs {
        runner = runner.jobs(jobs.get());
    }
    for name in &arguments.only {
        runner = runner.only(name);
    }
    runner.run()
}

fn tell_remarks(results: &Results, quiet: bool) -> Status {
    let mut status = Status::Done;
    for diagram in results.diagrams() {
        let name = diagram.name();
        for note in diagram.notes().filter(|_| !quiet) {
            tell(format_args!("note: {name}: {note}"));
        }
        for part in diagram.unfinished() {
            tell(format_args!("unfinished: {name}: {part}"));
            status = Status::Unfinished;
        }
    }
    status
}

fn refuse(error: StudyError) -> Status {
    tell(error.to_string().trim_end());
    Status::BadInput
}

/// Writes to stdout. A reader that has left, as `head` does, is no failure.
fn print(text: impl Display) -> Status {
    let mut stdout = io::stdout().lock();
    match write!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            tell(format_args!("error: cannot write to stdout: {error}"));
            Status::Unfinished
        }
        _ => Status::Done,
    }
}

/// Writes a line to stderr. If that fails, there is nowhere left to say so.
fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
