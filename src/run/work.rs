//! Spreads the cases of some diagrams over the threads.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::journal::{Journal, Recorder};
use super::progress::{Event, Listener, Relay};
use super::results::Diagram;
use super::saved::Saved;
use crate::diagram::Case;
use crate::explore::{batch_size, explore, explore_batch};
use crate::report::WriteError;
use crate::study::DiagramPlan;

/// The cases wanted of one diagram, and where they go.
pub(super) struct Task<'a> {
    plan: &'a DiagramPlan,
    share: Range<usize>,
    store: Store,
    /// How many cases are still to come.
    left: AtomicUsize,
}

enum Store {
    Memory(Mutex<Vec<(usize, Case)>>),
    Disk(Journal, Recorder),
}

impl<'a> Task<'a> {
    pub fn in_memory(plan: &'a DiagramPlan, share: Range<usize>) -> Self {
        Self { plan, left: share.len().into(), share, store: Store::Memory(Mutex::default()) }
    }

    pub fn on_disk(plan: &'a DiagramPlan, share: Range<usize>, journal: Journal) -> Result<Self, WriteError> {
        let recorder = journal.resume().map_err(|cause| journal.error(cause))?;
        let left = share.clone().filter(|&number| !recorder.had(number)).count();
        Ok(Self { plan, left: left.into(), share, store: Store::Disk(journal, recorder) })
    }

    fn wants(&self, number: usize) -> bool {
        self.share.contains(&number) && !matches!(&self.store, Store::Disk(_, recorder) if recorder.had(number))
    }

    /// The batches with a wanted case. A case starts from its neighbours in the batch, so its last
    /// digits stay the same only if every run cuts the whole sweep at the same places.
    fn batches(&self) -> impl Iterator<Item = Range<usize>> {
        let (size, count) = (batch_size(&self.plan.request).max(1), self.plan.sweep.count());
        let all = (0..count).step_by(size).map(move |start| start..count.min(start + size));
        all.filter(|batch| batch.clone().any(|number| self.wants(number)))
    }

    fn announce(&self, listener: &Listener<'_>) {
        let (diagram, cases, left) = (self.plan.name.as_str(), self.share.len(), self.left.load(Ordering::Relaxed));
        if matches!(&self.store, Store::Disk(_, recorder) if recorder.was_foreign) {
            listener(Event::Restarted { diagram });
        }
        if left < cases {
            listener(Event::Resumed { diagram, skipped: cases - left, cases });
        }
        if left == 0 {
            listener(Event::DiagramDone { diagram });
        }
    }

    fn compute(&self, batch: Range<usize>, listener: &Listener<'_>, stop: &AtomicBool) -> Result<(), WriteError> {
        let DiagramPlan { name: diagram, request, sweep, .. } = self.plan;
        let relay = Relay { diagram, listener, stop };
        let parameters: Vec<_> = batch.clone().map(|number| sweep.case(number, &request.parameters)).collect();
        let interrupted = |own: &Vec<f64>| Case::failed(own, "the whole diagram: the run was interrupted".to_owned());
        let cases = contain_panics(&parameters, &|parameters| match sweep.exists() {
            _ if stop.load(Ordering::Relaxed) => parameters.iter().map(interrupted).collect(),
            true => explore_batch(request, parameters, &relay),
            false => vec![explore(request, &relay)],
        });
        let cases: Vec<(usize, Case)> = batch.zip(cases).filter(|(number, _)| self.wants(*number)).collect();
        let count = cases.len();
        match &self.store {
            Store::Memory(all) => all.lock().unwrap_or_else(PoisonError::into_inner).extend(cases),
            Store::Disk(journal, recorder) => recorder.append(&cases).map_err(|cause| journal.error(cause))?,
        }
        listener(Event::CasesDone { diagram, count });
        if self.left.fetch_sub(count, Ordering::Relaxed) == count {
            listener(Event::DiagramDone { diagram });
        }
        Ok(())
    }

    fn finish(self) -> Result<Diagram, WriteError> {
        match self.store {
            Store::Disk(journal, _lock) => Diagram::saved(self.plan, Saved(vec![(journal, self.share)])),
            Store::Memory(cases) => {
                let mut cases = cases.into_inner().unwrap_or_else(PoisonError::into_inner);
                cases.sort_by_key(|(number, _)| *number);
                Ok(Diagram::new(self.plan, self.share.start, cases.into_iter().map(|(_, case)| case).collect()))
            }
        }
    }
}

/// Computes the tasks on the current rayon pool. Only a journal can make this fail.
pub(super) fn compute(
    tasks: Vec<Task<'_>>,
    listener: &Listener<'_>,
    stop: &AtomicBool,
) -> Result<Vec<Diagram>, WriteError> {
    let cases = tasks.iter().map(|task| task.left.load(Ordering::Relaxed)).sum();
    listener(Event::Started { diagrams: tasks.len(), cases });
    tasks.iter().for_each(|task| task.announce(listener));

    // A few workers share one queue. With a rayon job for each batch, a thread that waits inside
    // one batch would begin others, and pile up work that is neither finished nor saved.
    let queue: Vec<_> = tasks.iter().flat_map(|task| task.batches().map(move |batch| (task, batch))).collect();
    let (next, failure) = (AtomicUsize::new(0), OnceLock::new());
    let work = || {
        while let (Some((task, batch)), None) = (queue.get(next.fetch_add(1, Ordering::Relaxed)), failure.get()) {
            if let Err(error) = task.compute(batch.clone(), listener, stop) {
                failure.get_or_init(|| error);
            }
        }
    };
    rayon::scope(|scope| {
        for _ in 0..rayon::current_num_threads().min(queue.len()) {
            scope.spawn(|_| work());
        }
    });
    failure.into_inner().map_or_else(|| tasks.into_iter().map(Task::finish).collect(), Err)
}

/// After a panic, computes the cases singly, so that only the one at fault is left unfinished.
fn contain_panics(cases: &[Vec<f64>], work: &impl Fn(&[Vec<f64>]) -> Vec<Case>) -> Vec<Case> {
    // The work only reads what it shares with other batches, so a panic leaves nothing half done.
    catch_unwind(AssertUnwindSafe(|| work(cases))).unwrap_or_else(|payload| {
        let [parameters] = cases else {
            return cases.chunks(1).flat_map(|case| contain_panics(case, work)).collect();
        };
        let message = payload.downcast_ref::<String>().map(String::as_str);
        let message = message.or_else(|| payload.downcast_ref::<&str>().copied());
        let message = message.unwrap_or("a panic without a message");
        vec![Case::failed(parameters, format!("the whole diagram, because of a bug in bifurca: {message}"))]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_on_another_thread_costs_only_its_own_case() {
        let case = |parameters: &Vec<f64>| {
            rayon::join(|| (), || assert!(parameters[0] != 7.0, "row {}", parameters[0]));
            Case { parameters: parameters.clone(), ..Case::default() }
        };
        let parameters = [vec![6.0], vec![7.0], vec![8.0]];
        let cases = contain_panics(&parameters, &|batch| batch.iter().map(case).collect());
        assert!(cases.iter().map(|case| &case.parameters).eq(&parameters));
        assert!(cases.iter().map(|case| case.unfinished.len()).eq([0, 1, 0]));
        assert!(cases[1].unfinished[0].ends_with("row 7"));
    }
}
