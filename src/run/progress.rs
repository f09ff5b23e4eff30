//! What a caller hears while a study runs.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::diagram::Kind;
use crate::explore::Progress;

/// A step of a run, for [`Runner::on_progress`](crate::Runner::on_progress).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The run has begun. This comes first, and once.
    #[non_exhaustive]
    Started {
        /// How many diagrams it computes.
        diagrams: usize,
        /// How many cases it computes, without those that it skips. A diagram without a sweep is one.
        cases: usize,
    },
    /// A diagram's journal holds cases from an earlier run.
    #[non_exhaustive]
    Resumed {
        /// The diagram's name.
        diagram: &'a str,
        /// How many cases need no computing.
        skipped: usize,
        /// How many are wanted, with the skipped ones.
        cases: usize,
    },
    /// A diagram's journal came from another study or another build, and was emptied.
    #[non_exhaustive]
    Restarted {
        /// The diagram's name.
        diagram: &'a str,
    },
    /// Some cases have ended, and are in the journal if there is one.
    #[non_exhaustive]
    CasesDone {
        /// The diagram's name.
        diagram: &'a str,
        /// How many.
        count: usize,
    },
    /// Work on a curve has begun.
    #[non_exhaustive]
    CurveStarted {
        /// The diagram's name.
        diagram: &'a str,
        /// The curve's type.
        kind: Kind,
    },
    /// One more point of some curve is done.
    #[non_exhaustive]
    PointDone {
        /// The diagram's name.
        diagram: &'a str,
    },
    /// Work on a diagram has ended, whether or not it is complete.
    #[non_exhaustive]
    DiagramDone {
        /// The diagram's name.
        diagram: &'a str,
    },
}

pub(super) type Listener<'a> = dyn Fn(Event<'_>) + Sync + 'a;

/// Passes the explorer's progress on one diagram to the caller.
pub(super) struct Relay<'a> {
    pub diagram: &'a str,
    pub listener: &'a Listener<'a>,
    pub stop: &'a AtomicBool,
}

impl Progress for Relay<'_> {
    fn curve_started(&self, kind: Kind) {
        let diagram = self.diagram;
        (self.listener)(Event::CurveStarted { diagram, kind });
    }

    fn point_done(&self) {
        let diagram = self.diagram;
        (self.listener)(Event::PointDone { diagram });
    }

    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}
