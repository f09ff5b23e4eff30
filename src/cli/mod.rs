//! The commands and their exit status.

mod arguments;
mod auto;
mod example;
#[cfg(lapack_on_demand)]
mod lapack;
mod progress;
mod remarks;
#[cfg(unix)]
mod signals;
mod streams;
mod trace;
mod xpp;

use std::fmt::Display;
use std::io::ErrorKind;
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use bifurca::{Results, RunError, Study, StudyError, WriteError};
use clap::{CommandFactory, Parser};
use clap_complete::Shell;

use self::arguments::{Arguments, Command, MergeArguments, OutputArguments, RunArguments};
use self::progress::Bar;
use self::remarks::tell_remarks;
use self::streams::{print, tell};

/// Whether a computation is under way that the first Ctrl-C asks to stop, and whether it has been asked.
static IS_HEEDED: AtomicBool = AtomicBool::new(false);
static STOP: AtomicBool = AtomicBool::new(false);
/// Where the results of an interrupted run go, in a folder that holds earlier ones. No diagram can have this name.
const INTERRUPTED: &str = "@interrupted";

/// The exit status. A command returns it as an error when it stops early.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Unfinished = 1,
    BadInput = 2,
}

pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    trace::start();
    #[cfg(unix)]
    signals::watch();
    let outcome = match command {
        Command::Run(arguments) => run(&arguments),
        Command::Xpp(arguments) => xpp::run(&arguments),
        Command::Auto(arguments) => auto::run(&arguments),
        Command::Merge(arguments) => merge(&arguments),
        Command::Import { file, constants } => bifurca::import(file, constants.as_deref()).map(print).map_err(refuse),
        Command::Check { study } => check(&study),
        Command::Example { name } => Ok(example::run(name.as_deref())),
        Command::Completions { shell } => Ok(completions(shell)),
    };
    #[cfg(unix)]
    if STOP.load(Ordering::SeqCst) {
        signals::end_as_interrupted();
    }
    let (Ok(status) | Err(status)) = outcome;
    exit(status)
}

/// All is written and flushed by now. The allocator's clean-up would add a tenth to a small run.
#[cfg(unix)]
fn exit(status: Status) -> ExitCode {
    signal_hook::low_level::exit(status as i32)
}

#[cfg(not(unix))]
fn exit(status: Status) -> ExitCode {
    ExitCode::from(status as u8)
}

fn completions(shell: Shell) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), env!("CARGO_BIN_NAME"), &mut script);
    print(String::from_utf8_lossy(&script))
}

fn check(path: &Path) -> Result<Status, Status> {
    let study = Study::from_file(path).map_err(refuse)?;
    let lists: [(_, Vec<_>); 2] =
        [("diagrams", study.diagram_names().collect()), ("other parts", study.part_names().collect())];
    let lists = lists.iter().filter(|(_, names)| !names.is_empty());
    let names: String = lists.map(|(heading, names)| format!("; {heading}: {}", names.join(", "))).collect();
    let path = path.display();
    Ok(print(format_args!("{path} is valid{names}\n")))
}

fn run(arguments: &RunArguments) -> Result<Status, Status> {
    let free: Vec<_> = arguments.free.iter().map(|(name, low, high)| (name.as_str(), *low, *high)).collect();
    let path = &arguments.study;
    let mut study =
        if free.is_empty() { Study::from_file(path) } else { Study::from_model_file(path, &free) }.map_err(refuse)?;
    study.remarks().for_each(|remark| tell(format_args!("note: {remark}")));
    for (name, value) in &arguments.set {
        study.set(name, *value).map_err(refuse)?;
    }
    if arguments.dry_run {
        let runner = arguments.only.iter().fold(study.runner(), |runner, name| runner.only(name));
        return runner.check().map(|()| Status::Done).map_err(|error| complain(error, Status::BadInput));
    }
    let results = compute(&study, arguments).map_err(|error| match error {
        RunError::Journal(error) => fail(error),
        RunError::UnknownDiagram { .. } | RunError::FolderTaken { .. } => complain(error, Status::BadInput),
        _ => complain(error, Status::Unfinished),
    })?;
    let mut folder = arguments.folder();
    if STOP.load(Ordering::SeqCst) && folder.join("run.json").exists() {
        folder.push(INTERRUPTED);
    }
    deliver(&results, &folder, &arguments.output)
}

fn merge(arguments: &MergeArguments) -> Result<Status, Status> {
    let results = Results::merge(&arguments.shards).map_err(|error| complain(error, Status::BadInput))?;
    deliver(&results, &arguments.out, &arguments.output)
}

fn deliver(results: &Results, folder: &Path, output: &OutputArguments) -> Result<Status, Status> {
    let &OutputArguments { ref export, no_pictures, quiet } = output;
    // The files come first, so that a pager on stdout does not hold them up.
    let written = results.write_with(folder, !no_pictures, export);
    let printed = print(results);
    let computed = tell_remarks(results, quiet);
    written.map_err(fail)?;
    if !quiet {
        let page = folder.join(if no_pictures { "run.json" } else { "index.html" });
        tell(format_args!("results: {}", page.display()));
    }
    Ok(computed.max(printed))
}

fn compute(study: &Study, arguments: &RunArguments) -> Result<Results, RunError> {
    let bar = Bar::new(arguments.output.quiet);
    let mut runner = study.runner().on_progress(|event| bar.show(event));
    runner = match arguments.shard {
        Some(shard) => runner.shard(shard, arguments.folder()),
        None => runner.journal(arguments.folder()),
    };
    // A single job needs no thread of its own, whose start would show in a small diagram.
    let on_this_thread = || rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().is_ok();
    if let Some(jobs) = arguments.jobs.filter(|jobs| jobs.get() > 1 || !on_this_thread()) {
        runner = runner.jobs(jobs.get());
    }
    for name in &arguments.only {
        runner = runner.only(name);
    }
    IS_HEEDED.store(!runner.keeps_journal(), Ordering::SeqCst);
    let results = runner.stop_on(&STOP).run();
    IS_HEEDED.store(false, Ordering::SeqCst);
    results
}

/// A folder that holds what must not be replaced is a bad choice, and no failure.
fn fail(error: WriteError) -> Status {
    let is_refusal = error.cause().kind() == ErrorKind::InvalidData;
    complain(error, if is_refusal { Status::BadInput } else { Status::Unfinished })
}

fn complain(error: impl Display, status: Status) -> Status {
    tell(format_args!("error: {error}"));
    status
}

fn refuse(error: StudyError) -> Status {
    tell(error.to_string().trim_end());
    Status::BadInput
}
