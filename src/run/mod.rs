//! Computes a study's diagrams and hands back the results.

mod auto;
mod delivery;
mod export;
mod journal;
mod merge;
mod orbits;
mod parts;
mod progress;
mod results;
mod saved;
mod shard;
mod steps;
mod stored;
mod work;
mod xpp;

pub use auto::{AutoResults, AutoRun};
pub use export::Format;
pub use merge::MergeError;
pub use parts::Part;
pub use progress::Event;
pub use results::{Diagram, Results};
pub use shard::Shard;
pub use steps::{BranchError, Heading, Step, Steps};
pub use xpp::XppBatch;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use self::journal::Journal;
use self::progress::Listener;
use self::shard::Manifest;
use self::work::Task;
use crate::report::{self, Staging, WriteError};
use crate::study::{DiagramPlan, PartPlan, Study};

/// More threads than this are started only on a machine with that many cores.
const MOST_THREADS: usize = 64;

static NEVER: AtomicBool = AtomicBool::new(false);

impl Study {
    /// Computes every diagram, on the current rayon pool: by default, on all cores.
    ///
    /// This cannot fail: what cannot be computed is named by [`Diagram::unfinished`].
    pub fn run(&self) -> Results {
        self.runner().run().expect("a run fails only because of its options")
    }

    /// Prepares a run with options.
    pub fn runner(&self) -> Runner<'_> {
        Runner {
            study: self,
            jobs: 0,
            only: Vec::new(),
            journal: None,
            shard: None,
            stop: &NEVER,
            listener: Box::new(|_| {}),
        }
    }

    /// The names of the diagrams, in the study's order.
    pub fn diagram_names(&self) -> impl Iterator<Item = &str> {
        self.diagrams().iter().map(|plan| plan.name.as_str())
    }

    /// The names of the other parts, such as simulations.
    pub fn part_names(&self) -> impl Iterator<Item = &str> {
        self.parts().iter().map(|plan| plan.name.as_str())
    }

    fn has_sweep(&self) -> bool {
        self.diagrams().iter().any(|plan| plan.sweep.exists())
    }
}

/// The options of a run, from [`Study::runner`].
///
/// ```no_run
/// use bifurca::{Event, Study};
///
/// let study = Study::from_file("study.ron")?;
/// let results = study
///     .runner()
///     .jobs(2)
///     .only("alpha-delta")
///     .on_progress(|event| {
///         if let Event::CurveStarted { diagram, kind, .. } = event {
///             eprintln!("{diagram}: {}", kind.name());
///         }
///     })
///     .run()?;
/// results.write("results")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "nothing is computed until `run` is called"]
pub struct Runner<'a> {
    study: &'a Study,
    jobs: usize,
    only: Vec<String>,
    journal: Option<PathBuf>,
    shard: Option<Shard>,
    stop: &'a AtomicBool,
    listener: Box<Listener<'a>>,
}

impl<'a> Runner<'a> {
    /// Uses this many threads. With 0, the default, it uses the current rayon pool.
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = jobs;
        self
    }

    /// Computes this diagram or other part, and those of other calls, in place of all.
    pub fn only(mut self, diagram: impl Into<String>) -> Self {
        self.only.push(diagram.into());
        self
    }

    /// Saves each case in this results folder as it ends, and skips those that are there already.
    ///
    /// The cases of a sweep then stay on disk, from where [`Results::write`] takes them whole. In
    /// [`Diagram::cases`] their orbits are empty, and the curves of a large sweep are thinned.
    /// A study with neither a sweep nor a shard saves nothing.
    pub fn journal(mut self, folder: impl Into<PathBuf>) -> Self {
        self.journal = Some(folder.into());
        self
    }

    /// Computes only this part of the work, with its [`journal`](Self::journal) in `folder`.
    /// [`Results::merge`] joins such folders.
    pub fn shard(mut self, shard: Shard, folder: impl Into<PathBuf>) -> Self {
        self.shard = Some(shard);
        self.journal(folder)
    }

    /// Calls `listener` as the work advances, from any thread and often.
    pub fn on_progress(mut self, listener: impl Fn(Event<'_>) + Sync + 'a) -> Self {
        self.listener = Box::new(listener);
        self
    }

    /// Ends the run soon after `flag` is set, with what has been found so far marked as unfinished.
    ///
    /// A run that keeps a [`journal`](Self::journal) does not heed it, so that no partial case is saved. It can
    /// be killed at any time, and resumes. A simulation or a portrait that has begun is finished.
    pub fn stop_on(mut self, flag: &'a AtomicBool) -> Self {
        self.stop = flag;
        self
    }

    /// Whether the run saves its cases as they end.
    #[doc(hidden)]
    pub fn keeps_journal(&self) -> bool {
        self.journal.is_some() && (self.shard.is_some() || self.study.has_sweep())
    }

    /// Computes the diagrams.
    ///
    /// # Errors
    ///
    /// Fails before any work if [`only`](Self::only) named no diagram of the study, if the folder of
    /// the [`journal`](Self::journal) cannot take results, or if the threads cannot be started. Stops if the journal cannot be written.
    pub fn run(self) -> Result<Results, RunError> {
        let (tasks, listener) = (self.tasks()?, &*self.listener);
        let mut plans = self.chosen_parts();
        let (shard, mut turns) = (self.shard.unwrap_or(Shard::WHOLE), 0..);
        plans.retain(|_| turns.next().is_some_and(|turn| turn % shard.count() == shard.index()));
        let stop = if self.keeps_journal() { &NEVER } else { self.stop };
        let compute = || {
            let diagrams = work::compute(tasks, listener, stop)?;
            let parts = parts::compute(&plans, stop);
            let mut saved_parts = Vec::new();
            if let (Some(_), Some(folder)) = (self.shard, &self.journal) {
                saved_parts.extend(parts.iter().map(|part| part.saved(self.study)));
                saved_parts.iter().try_for_each(|(name, text)| report::write_within(folder, name, text))?;
            }
            Ok(Results { shard: self.shard, saved_parts, ..Results::new(self.study, &self.only, diagrams, parts) })
        };
        if self.jobs == 0 {
            return compute();
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.min(cores.max(MOST_THREADS)))
            .build()
            .map_err(|cause| RunError::Threads(cause.to_string()))?;
        pool.install(compute)
    }

    fn tasks(&self) -> Result<Vec<Task<'a>>, RunError> {
        let (plans, parts) = (self.chosen()?, self.chosen_parts());
        if let Some(folder) = &self.journal {
            let names = plans.iter().map(|plan| plan.name.as_str());
            Staging::try_out(folder, names.chain(parts.iter().map(|plan| plan.name.as_str())))?;
        }
        let folder = self.journal.as_deref().filter(|_| self.keeps_journal());
        if let (Some(shard), Some(folder)) = (self.shard, folder) {
            Manifest::new(shard, self.study, &plans, &parts).claim(folder)?;
        }
        let shares = self.shard.unwrap_or(Shard::WHOLE).shares(&plans);
        let wanted = plans.into_iter().zip(shares).filter(|(_, share)| !share.is_empty());
        let tasks = wanted.map(|(plan, share)| match folder {
            Some(folder) => Ok(Task::on_disk(plan, share, Journal::new(folder, self.study, &plan.name))?),
            None => Ok(Task::in_memory(plan, share)),
        });
        tasks.collect()
    }

    fn chosen_parts(&self) -> Vec<&'a PartPlan> {
        self.study.parts().iter().filter(|plan| self.only.is_empty() || self.only.contains(&plan.name)).collect()
    }

    /// Fails as [`run`](Self::run) would on a name that the study lacks, and computes nothing.
    pub fn check(&self) -> Result<(), RunError> {
        self.chosen().map(drop)
    }

    fn chosen(&self) -> Result<Vec<&'a DiagramPlan>, RunError> {
        let known: Vec<String> = self.study.diagram_names().chain(self.study.part_names()).map(str::to_owned).collect();
        if let Some(name) = self.only.iter().find(|name| !known.contains(name)) {
            let name = name.clone();
            return Err(RunError::UnknownDiagram { name, known });
        }
        let wanted = |plan: &&DiagramPlan| self.only.is_empty() || self.only.contains(&plan.name);
        Ok(self.study.diagrams().iter().filter(wanted).collect())
    }
}

/// Why a run could not begin, or had to stop.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// [`Runner::only`] named a diagram that the study does not have.
    #[error("the study has no diagram `{name}`; it has: {}", known.join(", "))]
    #[non_exhaustive]
    UnknownDiagram {
        /// The name that was asked for.
        name: String,
        /// The names of the study's diagrams.
        known: Vec<String>,
    },
    /// The system refused the threads, for this reason.
    #[error("cannot start the threads: {0}")]
    Threads(String),
    /// A text is no [`Shard`].
    #[error("expected I/N with I from 0 to N - 1, as in 0/4")]
    InvalidShard,
    /// The folder holds another shard of the same run.
    #[error("{} holds shard {shard} of this run; give each shard its own folder", folder.display())]
    #[non_exhaustive]
    FolderTaken {
        /// The folder.
        folder: PathBuf,
        /// The shard that it holds.
        shard: Shard,
    },
    /// The journal or its folder could not be written. What they hold stays valid.
    #[error(transparent)]
    Journal(#[from] WriteError),
}
