//! One branch of equilibria, a step at a time.

use std::fmt;

use crate::diagram::{Point, SpecialPoint};
use crate::explore::SingleBranch;
use crate::study::Study;

/// The way in which the free parameter changes as a branch is begun. At a fold the branch turns back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heading {
    /// Towards larger values.
    Up,
    /// Towards smaller values.
    Down,
}

/// One solution on a branch.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Step {
    /// The solution.
    pub point: Point,
    /// The bifurcations and marks that lie there. The last step has the [`End`](crate::Kind::End), with its reason.
    pub special_points: Vec<SpecialPoint>,
}

/// The steps along a branch, from [`Study::branch`]. Each is computed when it is asked for.
pub struct Steps(SingleBranch);

impl Iterator for Steps {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        self.0.next().map(|(point, special_points)| Step { point, special_points })
    }
}

impl fmt::Debug for Steps {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Steps").finish_non_exhaustive()
    }
}

/// Why a branch cannot be begun.
#[derive(Debug, thiserror::Error)]
#[error("no branch starts in `{diagram}`: {reason}")]
pub struct BranchError {
    diagram: String,
    reason: String,
}

impl Study {
    /// Steps along the branch of equilibria through the rough values, in a diagram with one free parameter.
    ///
    /// Nothing is searched for or audited, and a sweep is ignored. The steps end at the edge of the ranges, or
    /// after `max_points` of them.
    ///
    /// ```
    /// use bifurca::{Heading, Kind, Study};
    ///
    /// let study = Study::from_ron(r#"Study(
    ///     model: (variables: {"x": 1}, parameters: {"a": 1}, equations: {"x'": "a - 0.25 - x^2"}),
    ///     ranges: {"a": (-1, 2)},
    ///     diagrams: [(name: "in-a", free: ["a"])],
    /// )"#)?;
    /// let mut steps = study.branch("in-a", Heading::Down)?;
    /// let fold = steps.find(|step| step.special_points.iter().any(|special| special.kind == Kind::Fold)).unwrap();
    /// assert!((fold.point.parameters[0] - 0.25).abs() < 1e-9);
    /// assert_eq!(steps.next().unwrap().point.stable, Some(false));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if there is no such diagram, if it has several free parameters, or if no equilibrium is found.
    pub fn branch(&self, diagram: &str, heading: Heading) -> Result<Steps, BranchError> {
        let plan = self.diagrams().iter().find(|plan| plan.name == diagram);
        let branch = match plan.map(|plan| &plan.request) {
            None => Err("the study has no such diagram".to_owned()),
            Some(request) if request.free.len() > 1 => Err("it has more than one free parameter".to_owned()),
            Some(request) => SingleBranch::new(request, heading == Heading::Up),
        };
        branch.map(Steps).map_err(|reason| BranchError { diagram: diagram.to_owned(), reason })
    }
}
