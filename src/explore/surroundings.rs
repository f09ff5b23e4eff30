//! The cycles that enter a narrow window from outside.
//!
//! Unstable cycles are found from their birthplaces, and a window that a user has narrowed has lost those.

use super::Survey;
use super::slices::{INSET, stride};
use crate::branch::Start;
use crate::diagram::Kind;
use crate::system::{Axis, Bounds, Quantity};

/// A window is narrow if its ends differ by less than the first factor. Its surroundings reach the second beyond each end.
const NARROW: f64 = 2.0;
const REACH: f64 = 4.0;
/// The work that they get in any case, which takes about a quarter of a second.
const LEAST_WORK: f64 = 4e6;

/// The cycles at the edges of a narrow line, as a cursory survey of its surroundings finds them. The model need not make
/// sense there, so nothing else of that survey is kept. It gets about the work that the line has `spent`.
pub(super) fn entering_cycles(survey: &Survey, spent: f64) -> Vec<Start> {
    let (system, axis) = (survey.system(), &survey.system().axes()[0]);
    let is_own_flow = !survey.is_slice() && !survey.is_cursory && system.iterates().is_none();
    let Some(range) = widened(axis.range).filter(|_| is_own_flow) else { return Vec::new() };
    let parameters = system.parameters(&[axis.range.at(0.5)]);
    let mut wide = system.restricted(vec![Axis { range, zooms: Vec::new(), ..axis.clone() }], parameters);
    wide.numerics.max_step = stride(survey);
    let marks = [INSET, 1.0 - INSET].map(|share| (Quantity::Parameter(axis.index), axis.range.at(share)));
    log::debug!("the survey of the surroundings begins");
    let most_work = spent.max(LEAST_WORK * system.numerics.horizon);
    let found = Survey { is_cursory: true, most_work, marks: &marks, ..survey.of(wide) }.run();
    let at_edges = found.set.of_kind(Kind::Cycle).flat_map(|branch| &branch.special_points);
    at_edges.filter(|own| own.kind() == Kind::Mark).filter_map(|mark| Start::cycle(&survey.scope, mark)).collect()
}

/// The surroundings of `range`, if it is narrow.
fn widened(Bounds { low, high }: Bounds) -> Option<Bounds> {
    let factor = if low > 0.0 { REACH } else { REACH.recip() };
    (NARROW.recip()..NARROW).contains(&(high / low)).then(|| Bounds { low: low / factor, high: high * factor })
}
