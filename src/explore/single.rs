//! One half-branch of equilibria, step by step, with no search.

use std::sync::Arc;

use super::requested::Requested;
use super::{Request, prepare};
use crate::branch::{Direction, HalfBranch, NoCurve, SAME_PLACE, Scope, Start, Step, is_inside};
use crate::diagram::{Point, SpecialPoint};
use crate::search::multistart;
use crate::system::Numerics;

/// The rows of a half-branch, each with the special points that lie there.
pub(crate) struct SingleBranch {
    half: HalfBranch,
    pending: std::vec::IntoIter<(Point, Vec<SpecialPoint>)>,
    rows_left: usize,
}

impl SingleBranch {
    /// Starts at the equilibrium nearest the rough values, towards `rising` or falling values of the one free
    /// parameter. Fails with the reason.
    pub fn new(request: &Request, rising: bool) -> Result<Self, String> {
        let request = Request { numerics: Numerics { search: false, ..request.numerics }, ..request.clone() };
        let system = Arc::new(prepare::system(&request)?.system);
        let scope = Scope { system: system.clone(), watch: Arc::new(Requested::new(&request).watch(&request)) };
        let found = multistart::nearest(&system, &system.scaled_start(&request.guess), &request.parameters);
        let start = Start::equilibrium(&scope, found.first().ok_or("no equilibrium is near the rough values")?);
        let first = (start.solve)().map_err(|fault| match fault {
            NoCurve::Surface => "the equilibria there form a continuum of two or more dimensions".to_owned(),
            NoCurve::Absent(reason) => reason.to_owned(),
            NoCurve::Failed(failure) => failure.to_string(),
        })?;
        if !is_inside(&system, &first.point()) {
            return Err("the parameter's value lies outside its range".to_owned());
        }
        let (branch, halves) = first.begin(&request.marks, &Arc::default());
        let direction = if rising { Direction::Forward } else { Direction::Backward };
        let (_, half) =
            halves.into_iter().find(|(own, _)| *own == direction).ok_or("the branch has no such direction")?;
        let marks = branch.special_points.into_iter().map(|located| located.special).collect();
        Ok(Self { half, pending: vec![(first.point(), marks)].into_iter(), rows_left: request.numerics.max_points })
    }
}

impl Iterator for SingleBranch {
    type Item = (Point, Vec<SpecialPoint>);

    fn next(&mut self) -> Option<Self::Item> {
        self.rows_left = self.rows_left.checked_sub(1)?;
        while self.pending.len() == 0 {
            let Step { rows, special_points, span, .. } = self.half.next()?;
            let marks = span
                .into_iter()
                .flat_map(|span| span.marks.into_iter().map(move |(along, row)| (span.from + along, row)));
            let mut rows: Vec<_> = marks.chain(rows).map(|(arclength, point)| (arclength, point, Vec::new())).collect();
            for (arclength, located) in special_points {
                // An end lies at the last row, unless the step that failed has none.
                let row = rows.iter().position(|row| row.0 >= arclength - SAME_PLACE).or(rows.len().checked_sub(1));
                match row {
                    Some(row) => rows[row].2.push(located.special),
                    None => rows.push((arclength, located.point().clone(), vec![located.special])),
                }
            }
            self.pending = rows.into_iter().map(|(_, point, special)| (point, special)).collect::<Vec<_>>().into_iter();
        }
        self.pending.next()
    }
}
