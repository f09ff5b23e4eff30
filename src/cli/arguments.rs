//! The grammar of the command line.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use bifurca::{Format, Shard};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let backend = bifurca::eigenvalue_backend();
    format!("{} (eigenvalues: {backend})", env!("CARGO_PKG_VERSION"))
});

const EXIT_STATUS: &str = "\
Exit status:
  0  all done
  1  some part could not be finished or written; it is named on stderr
  2  bad input; nothing is written";

/// The end of a command's help: its examples, and the exit status.
pub(super) fn help(examples: &[&str]) -> String {
    let lines: String = examples.iter().map(|line| format!("  bifurca {line}\n")).collect();
    format!("Examples:\n{lines}\n{EXIT_STATUS}")
}

#[derive(Parser)]
#[command(about, version = VERSION.as_str(), after_help = help(&["example", "example NAME > study.ron", "run study.ron"]))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compute a study's diagrams and write their tables and pictures
    #[command(after_help = help(&["run study.ron", "run study.ron --only in-a --set b=0.5 --out results/low-b", "run model.ode --free a=0:2 --export xpp", "run study.ron --shard 0/4 --out parts/0"]))]
    Run(RunArguments),
    /// Do one run of AUTO-07p, and write its files
    #[command(after_help = help(&["auto model.f90 c.model --save first", "auto model.f90 c.model.2 --restart s.first --save second"]))]
    Auto(super::auto::AutoArguments),
    /// Join the shards of a run into the results of a whole one
    #[command(after_help = help(&["merge parts/* --out results/whole"]))]
    Merge(MergeArguments),
    /// Integrate an XPPAUT file as `xppaut -silent` does
    Xpp(super::xpp::XppArguments),
    /// Print a study that says what an XPPAUT or AUTO file does
    #[command(after_help = help(&["import model.ode > study.ron", "import model.f90 c.model > study.ron"]))]
    Import {
        /// XPPAUT's .ode file, or AUTO's equations as .f90, .f or .c
        file: PathBuf,
        /// AUTO's constants file
        constants: Option<PathBuf>,
    },
    /// Validate a study without computing
    #[command(after_help = help(&["check study.ron"]))]
    Check {
        /// The study, a RON file
        study: PathBuf,
    },
    /// Print a study to start from, or list them
    #[command(after_help = help(&["example", "example NAME > study.ron"]))]
    Example {
        /// The study to print
        #[arg(value_parser = super::example::names(), ignore_case = true)]
        name: Option<String>,
    },
    /// Print the script with which a shell completes these commands
    #[command(after_help = help(&[
        "completions bash > ~/.local/share/bash-completion/completions/bifurca",
        "completions fish > ~/.config/fish/completions/bifurca.fish",
    ]))]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct RunArguments {
    /// The study, a RON file; or XPPAUT's .ode file
    pub study: PathBuf,
    /// Compute one diagram in this parameter, in place of the study's; may be repeated. A variable is bounded
    #[arg(long, value_name = "NAME=LO:HI", value_parser = range)]
    pub free: Vec<(String, f64, f64)>,
    /// The folder for the results [default: results/<the study's file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Change a value of the study; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, f64)>,
    /// Compute only this diagram or other part; may be repeated
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
    /// The number of threads [default: all cores]
    #[arg(long, short, value_name = "N", value_parser = thread_count)]
    pub jobs: Option<NonZeroUsize>,
    /// Compute only part I of N, from 0, for `merge` to join; the default folder ends in -I-of-N
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Check the study and these options, and compute nothing
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub output: OutputArguments,
}

#[derive(Args)]
pub struct MergeArguments {
    /// The folder of each shard, in any order
    #[arg(required = true, value_name = "DIR")]
    pub shards: Vec<PathBuf>,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub output: OutputArguments,
}

#[derive(Args)]
pub struct OutputArguments {
    /// Also write each diagram in this format; may be repeated
    #[arg(long, value_name = "FORMAT", value_parser = format())]
    pub export: Vec<Format>,
    /// Write the tables and run.json alone
    #[arg(long)]
    pub no_pictures: bool,
    /// Show no progress, and no messages other than errors
    #[arg(long, short)]
    pub quiet: bool,
}

impl RunArguments {
    pub fn folder(&self) -> PathBuf {
        let mut stem = self.study.file_stem().unwrap_or_default().to_owned();
        if let Some(shard) = self.shard {
            stem.push(format!("-{}-of-{}", shard.index(), shard.count()));
        }
        let default = || Path::new("results").join(stem);
        self.out.clone().unwrap_or_else(default)
    }
}

fn assignment(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().to_owned(), number(value)?))
}

fn range(text: &str) -> Result<(String, f64, f64), String> {
    let parts = text.split_once('=').and_then(|(name, ends)| Some((name, ends.split_once(':')?)));
    let (name, (low, high)) = parts.ok_or("expected NAME=LO:HI, as in a=0:2.5")?;
    Ok((name.trim().to_owned(), number(low)?, number(high)?))
}

fn number(text: &str) -> Result<f64, String> {
    bifurca::read_number(text).ok_or_else(|| format!("`{text}` is not a finite number such as 0.5 or -1e-3"))
}

fn format() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["auto", "xpp", "xpp8"]).map(|name| match name.as_str() {
        "auto" => Format::Auto,
        "xpp" => Format::Xpp,
        _ => Format::Xpp8,
    })
}

fn thread_count(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().or(Err("expected a whole number, at least 1"))
}
