//! Homoclinic and heteroclinic orbits, as a boundary-value problem on a truncated time.
//!
//! The orbit starts in the unstable eigenspace of saddle a and ends in the stable one of saddle b.
//! The error of these projection conditions is of second order in the distance of the ends from
//! the saddles, and the time is adapted to keep that below the tolerance.

mod degeneracies;
mod eigenspaces;
mod ending;
mod non_central;
mod saddle_loop;
mod start;
mod stored;
mod truncation;

pub(super) use start::is_barred;
pub(crate) use stored::{Ends, Measures};

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use self::degeneracies::Flips;
use self::eigenspaces::Splitting;
use super::family::{Ending, Family, Form, Guess, Label, LastLeg, LocatedPoint, Memory, RestartData};
use super::orbit::{Discretisation, NOT_SHARPENED, amplitudes, separation};
use super::{LinearisedEquilibrium, algebraic};
use crate::collocation::{Condensed, Mesh, Resolution};
use crate::continuation::{Effort, Failure, Fit, Metric, Problem, Solution, Test, newton};
use crate::diagram::{Kind, Point};
use crate::system::System;

/// The direction of time in which the orbit moves away from each of its saddles.
const SENSES: [f64; 2] = [1.0, -1.0];

/// The connections of a system between saddles with equally many unstable directions, or the loops through a fold.
/// The unknowns are (the values on the mesh, a, b, ln T, p), and T is fixed.
#[derive(Clone)]
pub(crate) struct Connection {
    orbit: Discretisation,
    kind: Kind,
    splitting: Splitting,
    /// For each end, rows that span the directions that the orbit must not have there.
    references: [DMatrix<f64>; 2],
    /// For each end, a recent leading eigenvector, which gives the present one its sign.
    orientations: [Option<DVector<f64>>; 2],
    /// If the connection is part of a loop, the saddles on the way back from b to a.
    way_back: Option<Vec<Vec<f64>>>,
}

#[derive(Clone)]
pub(crate) struct ConnectionAnalysis {
    saddles: [LinearisedEquilibrium; 2],
    /// The distance of each end from its saddle, in amplitudes.
    gaps: [f64; 2],
    /// The other saddles of the loop.
    way_back: Option<Vec<LinearisedEquilibrium>>,
    flips: Flips,
    resolution: Resolution,
    phase_fit: Fit,
}

impl Guess<Connection> {
    /// The same connection among the free parameters of `system`, whose values are among `parameters`.
    pub fn moved_to(&self, system: &System, parameters: &[f64]) -> Self {
        let (orbit, u) = self.problem.orbit.moved_to(system, &self.u, parameters);
        Self { problem: Connection { orbit, ..self.problem.clone() }, u }
    }
}

impl Connection {
    fn sharpened(&self, solution: &Solution<ConnectionAnalysis>) -> (Self, Solution<ConnectionAnalysis>) {
        let sharp = self.orbit.sharpened(solution, |orbit| Self { orbit, ..self.clone() });
        sharp.unwrap_or_else(|| (self.clone(), solution.clone()))
    }

    /// The places of saddle a (0) or b (1) among the unknowns.
    fn saddle_range(&self, end: usize) -> std::ops::Range<usize> {
        let (first, n) = (self.orbit.mesh.len(), self.orbit.mesh.dimension());
        first + end * n..first + (end + 1) * n
    }

    fn end_state(&self, u: &[f64], end: usize) -> Vec<f64> {
        self.orbit.mesh.state_at_node(u, end * self.orbit.mesh.intervals())
    }

    /// The rows of f(a) = 0, f(b) = 0, the projection conditions, and a fixed T. The change of the
    /// projectors is left out of the Jacobian, since the small distances to the saddles multiply it.
    /// At a fold, b = a stands for the second, which would be singular.
    fn boundary(&self, u: &[f64]) -> Result<DMatrix<f64>, Failure> {
        let system = &self.orbit.system;
        let (n, q) = (system.dimension(), system.axes().len());
        let conditions = self.references[0].nrows() + self.references[1].nrows();
        let mut rows = DMatrix::zeros(2 * n + conditions + 1, 4 * n + q + 2);
        let (side, mut row) = (4 * n + q + 1, 0);
        for (end, reference) in self.references.iter().enumerate() {
            let saddle = &u[self.saddle_range(end)];
            let (rates, jacobian) = system.linearize(saddle, &system.parameters(u)).ok_or(Failure::NotFinite)?;
            if end == 0 || self.splitting.is_hyperbolic() {
                rows.view_mut((row, (2 + end) * n), (n, n)).copy_from(&jacobian.columns(0, n));
                rows.view_mut((row, 4 * n + 1), (n, q)).copy_from(&jacobian.columns(n, q));
                rows.view_mut((row, side), (n, 1)).copy_from(&-rates);
            } else {
                for (i, copy) in system.lattice().nearest_copy(&u[self.saddle_range(0)], saddle).iter().enumerate() {
                    (rows[(row + i, 2 * n + i)], rows[(row + i, 3 * n + i)]) = (-1.0, 1.0);
                    rows[(row + i, side)] = copy - saddle[i];
                }
            }
            let (projector, count) =
                (self.splitting.forbidden(&jacobian.columns(0, n).into(), end)?, reference.nrows());
            if (projector.trace() - count as f64).abs() > 0.5 {
                return Err(Failure::Singular);
            }
            let conditions = reference * projector;
            let offset = DVector::from_column_slice(saddle) - DVector::from(self.end_state(u, end));
            rows.view_mut((row + n, end * n), (count, n)).copy_from(&conditions);
            rows.view_mut((row + n, (2 + end) * n), (count, n)).copy_from(&-&conditions);
            rows.view_mut((row + n, side), (count, 1)).copy_from(&(conditions * offset));
            row += n + count;
        }
        rows[(row, 4 * n)] = 1.0;
        Ok(rows)
    }

    fn saddles(&self, u: &[f64]) -> Result<[LinearisedEquilibrium; 2], Failure> {
        let system = &self.orbit.system;
        let saddle = |end| {
            LinearisedEquilibrium::new(system, &u[self.saddle_range(end)], &system.parameters(u))
                .ok_or(Failure::NotFinite)
        };
        Ok([saddle(0)?, saddle(1)?])
    }

    fn analysis(&self, u: &[f64], condensed: &Condensed) -> Result<ConnectionAnalysis, Failure> {
        let Discretisation { system, mesh, .. } = &self.orbit;
        let (saddles, sizes) = (self.saddles(u)?, amplitudes(mesh, u));
        let follow = |state: &Vec<f64>| LinearisedEquilibrium::search(system, state, &system.parameters(u));
        let (rates, linear) = (self.orbit.node_rates(u), self.adjoint_rates(&saddles[0]));
        Ok(ConnectionAnalysis {
            flips: self.flips(u, &saddles, condensed),
            gaps: [0, 1].map(|end| separation(&self.end_state(u, end), &saddles[end].state, &sizes)),
            saddles,
            way_back: self.way_back.as_ref().and_then(|states| states.iter().map(follow).collect()),
            resolution: Resolution::new(system, mesh, u, &condensed.entries, &rates, &sizes, &linear),
            phase_fit: self.orbit.phase_fit(&condensed.rates),
        })
    }
}

impl Problem for Connection {
    type Analysis = ConnectionAnalysis;
    type Label = Label;

    fn solve(
        &self,
        guess: Vec<f64>,
        normals: &[&[f64]],
        effort: Effort,
    ) -> Result<Solution<ConnectionAnalysis>, Failure> {
        let Discretisation { system, mesh, .. } = &self.orbit;
        let metric = self.metric(&guess);
        let update = |u: &[f64]| {
            let phase = self.orbit.phase_condition(u);
            Condensed::new(system, mesh, u)?.update(mesh, &self.boundary(u)?, &[phase], normals, &metric)
        };
        newton(guess, &metric, (effort, system.numerics.tolerance), update, |u, condensed| {
            for end in 0..2 {
                system.snap_to_planes(&mut u[self.saddle_range(end)]);
            }
            self.analysis(u, &condensed)
        })
    }

    fn analyse(&self, u: &[f64]) -> Result<ConnectionAnalysis, Failure> {
        self.analysis(u, &Condensed::new(&self.orbit.system, &self.orbit.mesh, u)?)
    }

    fn metric(&self, u: &[f64]) -> Metric {
        let system = &self.orbit.system;
        let saddles = (0..2).flat_map(|end| u[self.saddle_range(end)].iter().enumerate());
        self.orbit.metric(u, saddles.map(|(i, &x)| 2.0 * algebraic::state_scale(system, i, x)).chain([1.0]))
    }

    fn tests(&self, solution: &Solution<ConnectionAnalysis>) -> Vec<Test<Label>> {
        let analysis = &solution.analysis;
        if !self.splitting.is_hyperbolic() {
            let spectrum = &analysis.saddles[0].spectrum;
            let kind = if self.splitting.is_central(0) && self.splitting.is_central(1) {
                Kind::SaddleNodeLoop
            } else {
                Kind::NonCentralLoop
            };
            return vec![Test::regular(kind.into(), spectrum.signed_gap(), spectrum.noise)];
        }
        let neutral = Test::regular(Kind::NeutralLoop.into(), self.attraction(analysis).unwrap_or(f64::NAN), 1e-9);
        [vec![neutral], self.degeneracy_tests(analysis)].concat()
    }

    fn step_limit(&self, solution: &Solution<ConnectionAnalysis>) -> f64 {
        let by_shape = self.orbit.step_limit(&self.metric(&solution.u), &solution.u, &solution.tangents[0]);
        by_shape.min(0.15 * self.distance_to_neutral(solution))
    }

    fn review(&self, solution: &Solution<ConnectionAnalysis>) -> Fit {
        let analysis = &solution.analysis;
        let splitting = self.splitting.fit(&analysis.saddles[0]);
        let ends = truncation::fit(self, analysis.gaps).max(self.orientation_fit(&analysis.flips)).max(splitting);
        analysis.resolution.fit.max(analysis.phase_fit).max(ends)
    }

    fn adapt(&self, solution: &Solution<ConnectionAnalysis>, vectors: &mut Vec<Vec<f64>>) -> Result<Self, Failure> {
        let analysis = &solution.analysis;
        let followed =
            analysis.way_back.as_ref().map(|saddles| saddles.iter().map(|saddle| saddle.state.clone()).collect());
        let splitting = self.splitting.renewed(&analysis.saddles[0]);
        Ok(Self {
            orbit: truncation::adapt(self, solution, vectors)?,
            kind: self.kind,
            splitting,
            references: splitting.references(analysis.saddles.each_ref())?,
            orientations: analysis.flips.leading.clone(),
            way_back: followed.or_else(|| self.way_back.clone()),
        })
    }
}

impl Family for Connection {
    fn form(&self) -> Form {
        Form::Connection
    }

    fn label(&self) -> Label {
        self.kind.into()
    }

    fn system(&self) -> &Arc<System> {
        &self.orbit.system
    }

    fn connection(&self) -> Option<&Self> {
        Some(self)
    }

    fn mesh(&self) -> Option<&Mesh> {
        Some(&self.orbit.mesh)
    }

    fn describe(&self, kind: Kind, solution: &Solution<ConnectionAnalysis>) -> Point {
        let mut point = self.orbit.describe(&solution.u);
        let [from, to] = solution.analysis.saddles.each_ref().map(|saddle| self.orbit.system.to_user(&saddle.state));
        let winding = self.orbit.winding(&solution.u);
        for (i, (low, high)) in point.extent.iter_mut().enumerate() {
            if winding[i] != 0.0 {
                (*low, *high) = (from[i], from[i]);
            }
            (*low, *high) = (low.min(from[i]).min(to[i]), high.max(from[i]).max(to[i]));
        }
        point.state = from;
        if self.kind == Kind::Homoclinic && self.splitting.is_hyperbolic() {
            point.coefficients = degeneracies::coefficients(&solution.analysis.saddles[0]);
        }
        let attraction =
            self.attraction(&solution.analysis).filter(|_| kind != Kind::NeutralLoop && self.splitting.is_hyperbolic());
        point.stable =
            attraction.map(|attraction| attraction > 1e-9 && solution.analysis.saddles[0].outgoing(1.0) == 1);
        point
    }

    fn record(&self, label: Label, solution: &Solution<ConnectionAnalysis>) -> LocatedPoint {
        let restart = RestartData::Connection(Guess { problem: self.clone(), u: solution.u.to_vec() });
        let (problem, mut sharp) = self.sharpened(solution);
        if label.kind == Kind::InclinationFlip && sharp.tangents.len() == 1 {
            sharp = problem.zero_near(label, &sharp).unwrap_or(sharp);
        }
        let mut point = problem.describe(label.kind, &sharp);
        if label.kind.codimension().is_none() {
            // A mark or a bound holds exactly on the coarse mesh.
            point.parameters = self.orbit.system.parameters(&solution.u);
        }
        let mut located = LocatedPoint::new(label, point, restart, solution);
        located.shortfall = Arc::ptr_eq(&problem.orbit.mesh, &self.orbit.mesh).then_some(NOT_SHARPENED);
        let saddles = self.distinct_saddles(&solution.analysis).iter();
        located.special.eigenvalues = saddles.flat_map(|saddle| saddle.spectrum.values.clone()).collect();
        located.special.orbit = Some(problem.orbit.sampled(&sharp.u));
        located
    }

    fn sharp_parameters(&self, solution: &Solution<ConnectionAnalysis>) -> Vec<f64> {
        self.orbit.system.free_part(&self.sharpened(solution).1.u).to_vec()
    }

    fn identify(&self, labels: &[Label], solution: &Solution<ConnectionAnalysis>) -> Option<Label> {
        labels.iter().copied().find(|label| label.kind != Kind::NeutralLoop || self.find_way_back(solution).is_some())
    }

    fn ending(&self, _: Kind, last: LastLeg<ConnectionAnalysis>, memory: &mut Memory) -> Option<Ending> {
        self.natural_end(last, memory)
    }

    fn ending_at_stall(&self, _: Kind, solution: &Solution<ConnectionAnalysis>) -> Option<Ending> {
        self.end_at_stall(solution)
    }
}
