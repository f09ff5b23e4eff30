//! How the cases of a diagram ended.

use std::collections::BTreeMap;

use crate::diagram::{Case, Kind};

/// How one case ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Found,
    NothingInWindow,
    /// Some part is unfinished, whatever else was found.
    Failed,
}

impl Outcome {
    pub const ALL: [Self; 3] = [Self::Found, Self::NothingInWindow, Self::Failed];

    pub fn of(case: &Case) -> Self {
        if !case.unfinished.is_empty() {
            Self::Failed
        } else if case.curves.is_empty() && case.points.is_empty() {
            Self::NothingInWindow
        } else {
            Self::Found
        }
    }

    /// The name in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Found => "found",
            Self::NothingInWindow => "nothing_in_window",
            Self::Failed => "failed",
        }
    }

    /// How many of the cases ended so.
    pub fn count(self, cases: &[Case]) -> usize {
        cases.iter().filter(|case| Self::of(case) == self).count()
    }
}

/// The number of a case's special points of each type, without the ends of curves.
pub(super) fn point_counts(case: &Case) -> BTreeMap<Kind, usize> {
    let mut counts = BTreeMap::new();
    for special in case.points.iter().filter(|special| special.kind != Kind::End) {
        *counts.entry(special.kind).or_default() += 1;
    }
    counts
}
