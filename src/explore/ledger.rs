//! The outcome of every search, start, end and audit. A diagram is unfinished exactly if an entry is open.

use crate::audit::{Irregularity, counted};
use crate::diagram::{Check, Evidence, Verdict};
use crate::system::System;

/// Entries of different slices that begin with so many equal characters say the same.
const SAME_BEGINNING: usize = 32;

/// What became of a start that did not fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum StartOutcome {
    Followed,
    /// It lies on a curve that was there already.
    Known,
    /// Its first solution lies outside the ranges.
    Outside,
    /// There is no such curve, for this reason.
    Absent(&'static str),
}

/// How a survey went.
#[derive(Default)]
pub(super) struct Ledger {
    entries: Vec<Evidence>,
    /// The number of starts with each outcome.
    starts: Vec<(StartOutcome, usize)>,
    /// Every parameter at each place where a curve of unstable cycles was left at the horizon, or not begun.
    pub beyond_horizon: Vec<Vec<f64>>,
    pub irregularities: Vec<Irregularity>,
    /// The orbits that were followed, and the lines on which that was done.
    pub orbits: usize,
    pub lines: usize,
    /// All work, and that of the slices.
    pub work: f64,
    pub slice_work: f64,
    /// Whether the survey was given up.
    pub is_cut_off: bool,
}

impl Ledger {
    pub fn record(&mut self, entries: impl IntoIterator<Item = Evidence>) {
        for entry in entries {
            if !self.entries.contains(&entry) {
                log::debug!("{} is {}: {}", entry.check.name(), entry.verdict.name(), entry.detail);
                self.entries.push(entry);
            }
        }
    }

    pub fn count_starts(&mut self, outcome: StartOutcome, count: usize) {
        match self.starts.iter_mut().find(|(known, _)| *known == outcome) {
            Some((_, total)) => *total += count,
            None => self.starts.push((outcome, count)),
        }
    }

    /// Gives the survey up, because of `cause`.
    pub fn cut_off(&mut self, cause: &str) {
        if !std::mem::replace(&mut self.is_cut_off, true) {
            log::debug!("the survey is given up: {cause}");
            self.entries
                .insert(0, Evidence::new(Check::Horizon, Verdict::Open, format!("the rest of the window: {cause}")));
        }
    }

    pub fn with_work(self, work: f64) -> Self {
        Self { work, ..self }
    }

    pub fn has_open(&self) -> bool {
        self.entries.iter().any(Evidence::is_open)
    }

    /// Whether it has followed any curve.
    pub fn has_followed(&self) -> bool {
        self.starts.iter().any(|(outcome, _)| *outcome == StartOutcome::Followed)
    }

    /// Rewrites each entry.
    pub fn revise(&mut self, revise: impl FnMut(&mut Evidence)) {
        self.entries.iter_mut().for_each(revise);
    }

    /// Takes over the counts of a slice, its open entries, and one of each sort of those beyond the horizon.
    pub fn absorb(&mut self, slice: Self) {
        let is_like = |a: &Evidence, b: &Evidence| {
            a.detail.chars().take(SAME_BEGINNING).eq(b.detail.chars().take(SAME_BEGINNING))
        };
        for entry in slice.entries.into_iter().filter(|entry| entry.verdict >= Verdict::Beyond) {
            if entry.is_open() || !self.entries.iter().any(|known| is_like(known, &entry)) {
                self.entries.push(entry);
            }
        }
        for found in slice.irregularities {
            match self.irregularities.iter_mut().find(|known| known.exponent.is_chaotic == found.exponent.is_chaotic) {
                Some(known) => known.absorb(&found),
                None => self.irregularities.push(found),
            }
        }
        slice.starts.into_iter().for_each(|(outcome, count)| self.count_starts(outcome, count));
        self.beyond_horizon.extend(slice.beyond_horizon);
        (self.orbits, self.lines, self.work) =
            (self.orbits + slice.orbits, self.lines + slice.lines, self.work + slice.work);
        self.slice_work += slice.work;
    }

    /// Sums up the audits of the slices, for each check that has no entry of its own.
    pub fn record_slices(&mut self) {
        let lines = counted(self.lines, "line");
        let orbits = counted(self.orbits, "orbit");
        let summaries = [
            (Check::Equilibria, format!("sampled on {lines} across the window")),
            (
                Check::Stability,
                format!(
                    "on {lines} across the window, special points account for each change in the number of unstable directions"
                ),
            ),
            (
                Check::Attractors,
                format!("{orbits} on {lines} across the window reach what those lines hold, or leave the ranges"),
            ),
        ];
        for (check, detail) in summaries {
            if self.entries.iter().all(|entry| entry.check != check || entry.verdict == Verdict::Beyond) {
                self.record([Evidence::new(check, Verdict::Checked, detail)]);
            }
        }
    }

    /// Every entry, with the summaries of what was only counted.
    pub fn into_evidence(mut self, system: &System) -> Vec<Evidence> {
        let irregular: Vec<Evidence> = self.irregularities.iter().map(|own| own.evidence(system)).collect();
        self.record(irregular);
        let outcome = |&(outcome, count): &(StartOutcome, usize)| match outcome {
            StartOutcome::Followed => format!("{count} led to a new curve"),
            StartOutcome::Known => format!("{count} lay on a known one"),
            StartOutcome::Outside => format!("{count} lay outside the ranges"),
            StartOutcome::Absent(reason) => format!("{count} had no curve, since {reason}"),
        };
        let total = counted(self.starts.iter().map(|(_, count)| count).sum(), "start");
        let detail = [total].into_iter().chain(self.starts.iter().map(outcome)).collect::<Vec<_>>().join("; ");
        self.record([Evidence::new(Check::Start, Verdict::Checked, detail)]);
        if let Some(first) = self.beyond_horizon.first() {
            let (count, place) = (counted(self.beyond_horizon.len(), "place"), system.place(first));
            let detail = format!(
                "unstable cycles go on beyond the horizon in {count}, as at {place}; a larger `horizon` follows them further"
            );
            self.record([Evidence::new(Check::Horizon, Verdict::Beyond, detail).at(first)]);
        }
        if !self.entries.iter().any(|entry| entry.check == Check::Horizon) {
            let detail = format!(
                "no curve reached the horizon, and no cascade more than {}",
                counted(system.numerics.doublings, "doubling")
            );
            self.record([Evidence::new(Check::Horizon, Verdict::Checked, detail)]);
        }
        self.entries
    }
}
