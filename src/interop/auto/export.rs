//! A computed diagram as AUTO's diagram and solution files.

use std::f64::consts::TAU;

use super::{Branch, Code, Constants, PERIOD, Row, Solution, point_number, row_values};
use crate::diagram::{Case, Curve, Kind, Point, SpecialPoint};
use crate::problems::Profile;

/// AUTO keeps so many parameters for itself, from the period on.
const RESERVED: usize = 4;

/// What a diagram's numbers mean.
pub(crate) struct AutoTables<'a> {
    pub parameters: &'a [String],
    pub variables: &'a [String],
    /// The positions of the free parameters.
    pub free: &'a [usize],
    pub is_map: bool,
}

/// The number of the parameter at this position.
fn number(position: usize) -> usize {
    position + 1 + if position + 1 >= PERIOD { RESERVED } else { 0 }
}

impl AutoTables<'_> {
    /// The texts of `b.NAME` and `s.NAME`. Each curve is a branch, and each special point that has a
    /// solution has a label.
    pub fn texts(&self, case: &Case) -> (String, String) {
        let (mut diagram, mut solutions, mut label) = (String::new(), String::new(), 0);
        for (index, curve) in case.curves.iter().enumerate() {
            let points: Vec<&Point> = curve.points.iter().filter(|point| !point.state.is_empty()).collect();
            let (constants, kind) = (self.constants(curve), self.as_solved(curve.kind));
            let mut branch = Branch::new(&constants, index + 1, kind);
            let mut unplaced: Vec<&SpecialPoint> =
                case.points.iter().filter(|special| special.curve == index).collect();
            // A bifurcation at an end takes its place.
            unplaced.sort_by_key(|special| special.kind == Kind::End);
            for (position, &point) in points.iter().enumerate() {
                let parameters = self.numbered(point);
                let moments: Vec<_> = point.state[..self.variables.len()].iter().map(|&x| (x, x * x)).collect();
                let extent = if self.is_map { Vec::new() } else { point.extent.clone() };
                let values = row_values(&constants, &parameters, &Point { extent, ..point.clone() }, &moments);
                let mut row = Row { code: Code::default(), label: 0, is_stable: false, values };
                let [before, after] =
                    [position.saturating_sub(1), (position + 1).min(points.len() - 1)].map(|k| points[k]);
                row.is_stable = kind.codimension() == Some(0) && point.stable.or(before.stable) == Some(true);
                let found = unplaced.iter().find_map(|special| {
                    let code = Code::of(self.as_solved(special.kind)).filter(|_| is_at(special, point))?;
                    Some((*special, code.on(kind), self.profile(special, &constants, before, after)?))
                });
                if let Some((special, code, profile)) = found {
                    unplaced.retain(|other| !is_at(other, point));
                    label += 1;
                    (row.code, row.label) = (code, label);
                    let slope = |&k: &usize| {
                        (number(k), (after.parameters[k] - before.parameters[k]) / self.chord(before, after))
                    };
                    let solution = Solution {
                        branch: branch.number,
                        point: point_number(position + 1),
                        code,
                        label,
                        switch: constants.switch,
                        problem: constants.problem,
                        dimension: constants.dimension,
                        profile,
                        slopes: self
                            .free
                            .iter()
                            .map(slope)
                            .chain((constants.problem == 2).then_some((PERIOD, 0.0)))
                            .collect(),
                        parameters: self.numbered(&special.point),
                    };
                    solutions += &solution.to_string();
                }
                branch.rows.push(row);
            }
            if !branch.rows.is_empty() {
                diagram += &branch.text();
            }
        }
        (diagram, solutions)
    }

    /// AUTO takes a map's periodic points for fixed points of an iterate.
    fn as_solved(&self, kind: Kind) -> Kind {
        let pair = crate::diagram::OF_MAPS.into_iter().find(|&(_, shown)| self.is_map && shown == kind);
        pair.filter(|_| kind != Kind::Resonance1).map_or(kind, |(solved, _)| solved)
    }

    fn constants(&self, curve: &Curve) -> Constants {
        let of_cycles =
            !self.is_map && curve.points.iter().any(|point| !point.extent.is_empty() && point.period.is_some());
        let mut constants = Constants::default();
        constants.dimension = self.variables.len();
        constants.problem = if of_cycles {
            2
        } else if self.is_map {
            -1
        } else {
            1
        };
        constants.switch = self.free.len() as i64;
        constants.free =
            self.free.iter().map(|&position| number(position)).chain(of_cycles.then_some(PERIOD)).collect();
        // A diagram keeps the extremes of every orbit, but not its norm.
        constants.measure = i64::from(!self.is_map && curve.points.iter().any(|point| !point.extent.is_empty()));
        constants.parameter_names = (0..).map(number).zip(self.parameters.iter().cloned()).collect();
        constants.variable_names = (1..).zip(self.variables.iter().cloned()).collect();
        constants
    }

    fn numbered(&self, point: &Point) -> Vec<f64> {
        let mut all = vec![0.0; number(self.parameters.len()).max(Constants::default().parameter_count)];
        point.parameters.iter().enumerate().for_each(|(position, &value)| all[number(position) - 1] = value);
        let of_hopf =
            point.frequency.filter(|&frequency| frequency > 0.0 && !self.is_map).map(|frequency| TAU / frequency);
        all[PERIOD - 1] =
            point.period.or(of_hopf).filter(|period| period.is_finite()).unwrap_or(f64::from(self.is_map));
        all
    }

    fn chord(&self, before: &Point, after: &Point) -> f64 {
        let pairs = before.parameters.iter().zip(&after.parameters).chain(before.state.iter().zip(&after.state));
        pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt().max(f64::MIN_POSITIVE)
    }

    /// An equilibrium has the direction of the chord between its neighbours. A cycle has none.
    fn profile(&self, special: &SpecialPoint, constants: &Constants, before: &Point, after: &Point) -> Option<Profile> {
        let n = self.variables.len();
        if constants.problem == 2 {
            let orbit = special.orbit.as_ref().filter(|_| special.point.period.is_some());
            return orbit.map(|orbit| Profile::of_orbit(orbit, n));
        }
        let change = (0..n).map(|i| (after.state[i] - before.state[i]) / self.chord(before, after)).collect();
        (self.is_map || special.orbit.is_none())
            .then(|| Profile::stationary(special.point.state[..n].to_vec(), Some(change)))
    }
}

/// Whether `special` is this point of its curve.
fn is_at(special: &SpecialPoint, point: &Point) -> bool {
    let are_near =
        |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-9 * a.abs().max(b.abs()) + 1e-14);
    let own = &special.point;
    are_near(&own.parameters, &point.parameters)
        && are_near(own.period.as_slice(), point.period.as_slice())
        && (!own.extent.is_empty() || are_near(&own.state, &point.state))
}
