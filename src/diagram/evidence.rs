//! The evidence that a diagram is whole.

use serde::{Deserialize, Serialize};

/// A question that a diagram asks of itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Check {
    /// Are all equilibria in the ranges on a curve?
    Equilibria,
    /// Is each change in the number of unstable eigenvalues or multipliers explained by special points?
    Stability,
    /// Do orbits from many starts all reach something in the diagram?
    Attractors,
    /// Does each curve end for a reason that holds, and has each Hopf point its cycles?
    Ends,
    /// Did a start, the user's or the search's, lead to a curve?
    Start,
    /// How far were periods, doublings and cascades followed?
    Horizon,
}

impl Check {
    pub(crate) const ALL: [Self; 6] =
        [Self::Equilibria, Self::Stability, Self::Attractors, Self::Ends, Self::Start, Self::Horizon];

    /// The name in `evidence.csv`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Equilibria => "equilibria",
            Self::Stability => "stability",
            Self::Attractors => "attractors",
            Self::Ends => "ends",
            Self::Start => "start",
            Self::Horizon => "horizon",
        }
    }
}

/// The answer to a [`Check`], from the best to the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Verdict {
    /// By interval arithmetic.
    Proved,
    /// By sampling or bookkeeping.
    Checked,
    /// It lies outside the horizon, or is no object of a diagram, as chaos is. A note says so.
    Beyond,
    /// Something is missing or wrong, and could not be mended. The diagram is unfinished.
    Open,
}

impl Verdict {
    /// The name in `evidence.csv`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Checked => "checked",
            Self::Beyond => "beyond",
            Self::Open => "open",
        }
    }
}

/// One row of `evidence.csv`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evidence {
    /// The question.
    pub check: Check,
    /// The answer.
    pub verdict: Verdict,
    /// Every parameter at the place concerned, in the model's order. Empty if it concerns the whole window.
    pub parameters: Vec<f64>,
    /// What was found, in words.
    pub detail: String,
}

impl Evidence {
    pub(crate) fn new(check: Check, verdict: Verdict, detail: impl Into<String>) -> Self {
        Self { check, verdict, parameters: Vec::new(), detail: detail.into() }
    }

    pub(crate) fn at(self, parameters: &[f64]) -> Self {
        Self { parameters: parameters.to_vec(), ..self }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.verdict == Verdict::Open
    }
}
