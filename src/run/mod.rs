//! Computes a study's diagrams and hands back the results.

mod progress;
mod results;

pub use progress::Event;
pub use results::{Diagram, Results};

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use self::progress::{Listener, Relay};
use crate::diagram::Case;
use crate::explore::explore;
use crate::report::{Columns, Sheet};
use crate::study::{DiagramPlan, Study};

/// More threads than this are started only on a machine with that many cores.
const MOST_THREADS: usize = 64;

impl Study {
    /// Computes every diagram, on the current rayon pool: by default, on all cores.
    ///
    /// This cannot fail: what cannot be computed is named by [`Diagram::unfinished`].
    pub fn run(&self) -> Results {
        let plans: Vec<&DiagramPlan> = self.diagrams().iter().collect();
        compute(self, &plans, &|_| {})
    }

    /// Prepares a run with options.
    pub fn runner(&self) -> Runner<'_> {
        Runner { study: self, jobs: 0, only: Vec::new(), listener: Box::new(|_| {}) }
    }

    /// The names of the diagrams, in the study's order.
    pub fn diagram_names(&self) -> impl Iterator<Item = &str> {
        self.diagrams().iter().map(|plan| plan.name.as_str())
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
    listener: Box<Listener<'a>>,
}

impl<'a> Runner<'a> {
    /// Uses this many threads. With 0, the default, it uses the current rayon pool.
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = jobs;
        self
    }

    /// Computes this diagram, and those of other calls, in place of all.
    pub fn only(mut self, diagram: impl Into<String>) -> Self {
        self.only.push(diagram.into());
        self
    }

    /// Calls `listener` as the work advances, from any thread and often.
    pub fn on_progress(mut self, listener: impl Fn(Event<'_>) + Sync + 'a) -> Self {
        self.listener = Box::new(listener);
        self
    }

    /// Computes the diagrams.
    ///
    /// # Errors
    ///
    /// Fails before any work if [`only`](Self::only) named no diagram of the study, or if the
    /// threads cannot be started.
    pub fn run(self) -> Result<Results, RunError> {
        let (study, listener) = (self.study, &*self.listener);
        let plans = self.chosen()?;
        if self.jobs == 0 {
            return Ok(compute(study, &plans, listener));
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.min(cores.max(MOST_THREADS)))
            .build()
            .map_err(|cause| RunError::Threads(cause.to_string()))?;
        Ok(pool.install(|| compute(study, &plans, listener)))
    }

    fn chosen(&self) -> Result<Vec<&'a DiagramPlan>, RunError> {
        let known: Vec<String> = self.study.diagram_names().map(str::to_owned).collect();
        if let Some(name) = self.only.iter().find(|name| !known.contains(name)) {
            let name = name.clone();
            return Err(RunError::UnknownDiagram { name, known });
        }
        let wanted = |plan: &&DiagramPlan| self.only.is_empty() || self.only.contains(&plan.name);
        Ok(self.study.diagrams().iter().filter(wanted).collect())
    }
}

/// Why a run could not begin.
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
}

fn compute(study: &Study, plans: &[&DiagramPlan], listener: &Listener<'_>) -> Results {
    listener(Event::Started { diagrams: plans.len() });
    let diagrams = plans.par_iter().map(|plan| {
        let (diagram, request) = (plan.name.as_str(), &plan.request);
        let case = contain_panic(|| explore(request, &Relay { diagram, listener }));
        listener(Event::DiagramDone { diagram });
        Diagram::new(Sheet {
            name: plan.name.clone(),
            columns: Columns::new(request.model.parameters(), request.model.variables()),
            parameters: request.parameters.clone(),
            guess: request.guess.clone(),
            free: request.free.clone(),
            swept: Vec::new(),
            figure: plan.figure.clone(),
            cases: vec![case],
        })
    });
    Results::new(study, diagrams.collect())
}

/// Turns a panic into an unfinished case, so that one diagram never costs the others.
fn contain_panic(work: impl FnOnce() -> Case) -> Case {
    // The work only reads what it shares with other diagrams, so a panic leaves nothing half done.
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref::<&str>().copied());
        Case {
            unfinished: vec![format!(
                "the whole diagram, because of a bug in bifurca: {}",
                message.unwrap_or("a panic without a message")
            )],
            ..Case::default()
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_another_thread_becomes_an_unfinished_case() {
        let case = contain_panic(|| rayon::join(Case::default, || panic!("row {}", 7)).0);
        assert_eq!(case.unfinished.len(), 1);
        assert!(case.unfinished[0].ends_with("row 7"));
    }
}
