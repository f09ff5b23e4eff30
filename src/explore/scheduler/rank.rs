//! The order in which half-branches have their turns.

use super::feed::Feed;
use crate::branch::{Step, VISIBLE, parameter_distance, stability};
use crate::diagram::Point;
use crate::explore::horizon::Horizon;
use crate::system::System;

/// Secondary half-branches take turns with this much work each.
const ROUND: f64 = 2e5;
/// A tier counts as so many rounds, so that cascades come last.
const ROUNDS_PER_TIER: usize = 6;
/// A half-branch is first compared with the others after so many steps.
const FIRST_COMPARISON: usize = 8;
/// The pace of a half-branch is taken over so many steps.
const PACE_STEPS: usize = 12;
/// The base-2 logarithms of the steps with which it would cross the window: from which it is slow, where 6 is
/// usual; from which it waits until the attractors have been sought; and the greatest that is told apart.
const SLOW: usize = 8;
const CRAWLING: usize = 11;
const STANDING: usize = 20;

/// The order in which work is done.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::explore) enum Rank {
    /// Equilibria and their bifurcations.
    Equilibria,
    /// Cycles that are stable, or near stable ones, or near their Hopf point or the user's start, and
    /// connections. Those with fewer doublings, a shorter period and less work so far come first.
    Principal(usize),
    /// Principal cycles that have been costly and advance slowly, by their slowness.
    Slow(usize),
    /// Other cycles, by the rounds that they have had.
    Secondary(usize),
    /// Cycles that no orbit from the rough values can reach.
    Unreachable,
}

impl Rank {
    /// The last rank that is followed before the next search.
    pub const PRINCIPAL: Self = Self::Slow(CRAWLING - 1);

    /// That of unstable cycles in this `tier`, after so much `work` among them.
    pub(super) fn secondary(tier: usize, work: f64) -> Self {
        Self::Secondary(ROUNDS_PER_TIER * tier + (work / ROUND) as usize)
    }

    pub(super) fn is_secondary(self) -> bool {
        self >= Self::Secondary(0)
    }
}

/// A half-branch that has not ended.
pub(super) struct Growing {
    pub branch: usize,
    pub feed: Feed,
    pub rank: Rank,
    pub rows: usize,
    pub work: f64,
    /// Its work among unstable cycles may reach this before it is secondary.
    principal_until: f64,
    /// The doublings and octaves of the period by which it lags behind the first curves.
    tier: usize,
    /// The parameters where its cycles became stable, if they are. It is empty if they were from the start.
    stable_since: Option<Vec<f64>>,
    /// The steps since its pace was last taken, the parameters there, and its slowness then.
    milestone: Option<(usize, Vec<f64>)>,
    slowness: usize,
    /// Its steps, and those after which it was last compared with the other branches.
    steps: usize,
    compared_at: usize,
}

impl Growing {
    /// One that is principal for at least the work `head_start`.
    pub fn new(branch: usize, feed: Feed, rank: Rank, head_start: f64, tier: usize) -> Self {
        Self {
            branch,
            feed,
            rank,
            rows: 0,
            work: 0.0,
            principal_until: head_start,
            tier,
            stable_since: (head_start > 0.0).then(Vec::new),
            milestone: None,
            slowness: 0,
            steps: 0,
            compared_at: 0,
        }
    }

    /// Counts `step`, and takes the rank that follows from it.
    pub fn note(&mut self, system: &System, horizon: &Horizon, step: &Step, is_reachable: bool) {
        (self.steps, self.rows, self.work) = (self.steps + 1, self.rows + step.rows.len(), self.work + step.work);
        if let Some((_, last)) = step.rows.last().filter(|(_, last)| last.period.is_some()) {
            self.note_stability(system, horizon, last);
            self.note_pace(system, last);
        }
        // The user's own curve is followed whatever it costs.
        let is_slow = self.slowness >= SLOW && self.work > horizon.costly && self.principal_until < horizon.limit;
        self.rank = match () {
            () if self.rank == Rank::Equilibria => Rank::Equilibria,
            () if !is_reachable => Rank::Unreachable,
            () if self.work >= self.principal_until => Rank::secondary(self.tier, self.work - self.principal_until),
            () if is_slow => Rank::Slow(self.slowness),
            () => Rank::Principal(self.tier + (self.work / horizon.principal_stretch) as usize),
        };
    }

    /// Whether to see if it runs along another branch. That is costly, so it is done whenever its steps have doubled.
    pub fn is_due_for_comparison(&mut self) -> bool {
        let is_due = self.steps >= (2 * self.compared_at).max(FIRST_COMPARISON);
        if is_due {
            self.compared_at = self.steps;
        }
        is_due
    }

    fn note_stability(&mut self, system: &System, horizon: &Horizon, last: &Point) {
        let is_stable = stability::borders_attractor(system, last);
        let since = self.stable_since.take().filter(|_| is_stable);
        // A curve of bifurcations has no width of its own, so only that of its start counts.
        self.stable_since = since.or_else(|| (is_stable && system.axes().len() == 1).then(|| last.parameters.clone()));
        let is_visible =
            |since: &Vec<f64>| since.is_empty() || parameter_distance(system, since, &last.parameters) > VISIBLE;
        if self.stable_since.as_ref().is_some_and(is_visible) {
            self.principal_until = self.principal_until.max(self.work + horizon.stretch_beyond_stable);
        }
    }

    fn note_pace(&mut self, system: &System, last: &Point) {
        let (steps, parameters) = self.milestone.get_or_insert_with(|| (0, last.parameters.clone()));
        *steps += 1;
        if system.axes().len() == 1 && *steps > PACE_STEPS {
            let to_cross = PACE_STEPS as f64 / parameter_distance(system, parameters, &last.parameters);
            self.slowness = (to_cross.log2() as usize).min(STANDING);
            self.milestone = Some((1, last.parameters.clone()));
        }
    }
}
