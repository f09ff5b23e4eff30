//! Starts and half-branches with the work that was done on them ahead of their turn.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::branch::{Branch, Direction, HalfBranch, Loops, NoCurve, Start, Step};
use crate::system::{Quantity, System, work};

/// The steps that a thread computes at a time, and the most that wait for their turn.
const CHUNK: usize = 12;
const MOST_AHEAD: usize = 300;

/// A half-branch, and its steps that are computed but not yet taken.
pub(super) struct Feed {
    pub direction: Direction,
    half: HalfBranch,
    ahead: VecDeque<Step>,
}

impl Feed {
    pub fn is_dry(&self) -> bool {
        self.ahead.is_empty()
    }

    pub fn has_room(&self) -> bool {
        self.ahead.len() < MOST_AHEAD && self.ahead.back().is_none_or(|step| step.end.is_none())
    }

    pub fn fill(&mut self) {
        self.ahead.extend(self.half.by_ref().take(CHUNK));
    }

    pub fn next(&mut self) -> Option<Step> {
        self.ahead.pop_front().or_else(|| self.half.next())
    }
}

/// The first solution of a start, as a branch with its halves.
pub(super) type Begun = Result<(Branch, Vec<Feed>), NoCurve>;

/// What applies to every curve that is begun.
#[derive(Clone, Copy)]
pub(super) struct Conditions<'a> {
    pub system: &'a System,
    pub marks: &'a [(Quantity, f64)],
    pub loops: &'a Arc<Loops>,
}

/// A start in the queue.
pub(super) struct Waiting {
    pub start: Start,
    /// The batch of starts from which it descends, and the number of curves in between.
    pub lineage: [usize; 2],
    /// The branch of cycles that sent it out, and the period there.
    pub parent: Option<(usize, f64)>,
    /// With the work that it took.
    begun: Option<(Begun, f64)>,
}

impl Waiting {
    pub fn new(start: Start, lineage: [usize; 2], parent: Option<(usize, f64)>) -> Self {
        Self { start, lineage, parent, begun: None }
    }

    pub fn begin(&mut self, Conditions { system, marks, loops }: Conditions) -> (Begun, f64) {
        let feed = |(direction, half)| Feed { direction, half, ahead: VecDeque::new() };
        let solve = || {
            let (branch, halves) = (self.start.solve)()?.begin(marks, loops);
            Ok((branch, halves.into_iter().map(feed).collect()))
        };
        self.begun.take().unwrap_or_else(|| work::measured(system, solve))
    }

    pub fn has_room(&self) -> bool {
        self.begun
            .as_ref()
            .is_none_or(|(begun, _)| begun.as_ref().is_ok_and(|(_, feeds)| feeds.iter().any(Feed::has_room)))
    }

    /// Solves for it, or else takes some of its steps.
    pub fn fill(&mut self, conditions: Conditions) {
        match &mut self.begun {
            Some((Ok((_, feeds)), _)) => feeds.iter_mut().filter(|feed| feed.has_room()).take(1).for_each(Feed::fill),
            Some(_) => {}
            None => self.begun = Some(self.begin(conditions)),
        }
    }
}
