//! The tests for the degenerate homoclinic orbits to a saddle (Champneys and Kuznetsov, 1994), and Shilnikov's condition.
//!
//! Each has one test for the unstable side, with the index 0, and one for the stable side.

use nalgebra::{Complex, DVector};

use super::{Connection, ConnectionAnalysis};
use crate::collocation::{Condensed, Mesh};
use crate::continuation::{Effort, Fit, Problem, Solution, Test};
use crate::diagram::Kind;
use crate::linalg::{add_scaled, range_basis};
use crate::problems::orbit::{amplitudes, separation};
use crate::problems::{Label, LinearisedEquilibrium};

/// The tests are cosines or relative distances. In an invariant subspace they stay below this.
const NOISE: f64 = 1e-6;
/// Two real eigenvalues that pass each other give a double zero, which steps need not creep up to.
const FINEST_STEP: f64 = 1e-3;
/// The vector that orients an eigenvector is renewed when their cosine is below this.
const WORN: f64 = 0.8;
/// The mesh orders the decay of two modes rightly while h sqrt(|slow| |fast|) is below this multiple of its degree,
/// since Gauss collocation damps a very fast one by exp(-2 m (m + 1) / |h lambda|). It is asked for half of that.
const ORDERED: f64 = 2.0;

/// The right and the left eigenvector of a simple real eigenvalue, of length 1 and at an acute angle.
type Eigenvectors = [DVector<f64>; 2];

/// What the tests for flips need, for each side of the saddle.
#[derive(Clone, Default)]
pub(super) struct Flips {
    /// The leading right eigenvector, if it is real.
    pub leading: [Option<DVector<f64>>; 2],
    pub orbit: [Option<f64>; 2],
    pub inclination: [Option<f64>; 2],
}

impl Connection {
    /// Whether a loop of this kind has room to flip.
    fn can_flip(&self) -> bool {
        let system = &self.orbit.system;
        self.kind == Kind::Homoclinic
            && self.splitting.is_hyperbolic()
            && system.dimension() > 2
            && !system.has_planar_cycles()
    }

    /// The eigenvectors of the leading eigenvalue at `end`, if that is real.
    fn leading_vectors(&self, saddle: &LinearisedEquilibrium, end: usize) -> Option<Eigenvectors> {
        let value = *self.splitting.allowed(saddle, end).first().filter(|value| value.im == 0.0)?;
        let [right, left] = saddle.characteristic().eigenvectors(value)?.map(|vector| {
            let largest = vector[vector.icamax()];
            vector.map(|entry| (entry / largest).re).normalize()
        });
        let right = &right * self.orientations[end].as_ref().map_or(1.0, |earlier| earlier.dot(&right).signum());
        let left = &left * left.dot(&right).signum();
        Some([right, left])
    }

    /// The geometric mean of the slowest and the fastest rate at `end`, if there are two and the slowest is real.
    fn mean_rate(&self, saddle: &LinearisedEquilibrium, end: usize) -> Option<f64> {
        match &self.splitting.allowed(saddle, end)[..] {
            [slowest, .., fastest] if slowest.im == 0.0 && self.can_flip() => {
                Some((slowest.norm() * fastest.norm()).sqrt())
            }
            _ => None,
        }
    }

    /// For each interval, the rate that the mesh must resolve for the adjoint solution.
    pub(super) fn adjoint_rates(&self, saddle: &LinearisedEquilibrium) -> Vec<f64> {
        let rate = (0..2).filter_map(|end| self.mean_rate(saddle, end)).reduce(f64::max);
        rate.map_or_else(Vec::new, |rate| vec![rate / ORDERED; self.orbit.mesh.intervals()])
    }

    /// An orbit flips where its end has no part along the leading eigenvector. Its manifolds flip their inclination
    /// where the adjoint solution at the other end has none.
    pub(super) fn flips(&self, u: &[f64], saddles: &[LinearisedEquilibrium; 2], condensed: &Condensed) -> Flips {
        if !self.can_flip() {
            return Flips::default();
        }
        let (saddle, mesh) = (&saddles[0], &self.orbit.mesh);
        let vectors = [0, 1].map(|end| self.leading_vectors(saddle, end));
        let rates = [0, 1].map(|end| self.mean_rate(saddle, end));
        let orbit = |end: usize| {
            let offset = DVector::from(self.end_state(u, end)) - DVector::from_column_slice(&saddles[end].state);
            rates[end].and(vectors[end].as_ref()).map(|[_, left]| left.dot(&offset) / offset.norm())
        };
        let mut flips = Flips { orbit: [orbit(0), orbit(1)], ..Flips::default() };
        if let [Some([unstable, _]), Some([stable, _])] = &vectors
            && let Some([first, last]) = self.adjoint(u, saddle, condensed)
        {
            // The sign of the other end's part takes out that of the adjoint solution.
            let parts = [last.dot(unstable), first.dot(stable)];
            let longest = self.orbit.duration(u) * longest_interval(mesh);
            let is_ordered = |rate: &f64| longest * rate < ORDERED * mesh.degree() as f64;
            flips.inclination =
                [0, 1].map(|end| rates[end].filter(is_ordered).map(|_| parts[end] * parts[1 - end].signum()));
        }
        Flips { leading: vectors.map(|pair| pair.map(|[right, _]| right)), ..flips }
    }

    fn adjoint(&self, u: &[f64], saddle: &LinearisedEquilibrium, condensed: &Condensed) -> Option<[DVector<f64>; 2]> {
        let (mesh, sizes) = (&self.orbit.mesh, amplitudes(&self.orbit.mesh, u));
        let (projector, rank) = (self.splitting.forbidden(&saddle.jacobian, 1).ok()?, self.references[1].nrows());
        let reach = |j: usize| separation(&mesh.state_at_node(u, j), &saddle.state, &sizes);
        let farthest = (1..mesh.intervals()).max_by(|&a, &b| reach(a).total_cmp(&reach(b)))?;
        let normals = range_basis(projector.transpose(), rank);
        condensed.bounded_adjoint(mesh, farthest, range_basis(projector, rank), normals)
    }

    /// Whether the vectors that orient the leading eigenvectors still do so.
    pub(super) fn orientation_fit(&self, flips: &Flips) -> Fit {
        let is_worn = |(now, earlier): (&Option<DVector<f64>>, &Option<DVector<f64>>)| {
            now.as_ref().is_some_and(|now| earlier.as_ref().is_none_or(|earlier| earlier.dot(now) < WORN))
        };
        if flips.leading.iter().zip(&self.orientations).any(is_worn) { Fit::Stale } else { Fit::Good }
    }

    /// The zero of the test `label` next to `solution`, by the secant method along its curve. The adjoint solution
    /// is less exact than the orbit, so a finer mesh moves that zero.
    pub(super) fn zero_near(
        &self,
        label: Label,
        solution: &Solution<ConnectionAnalysis>,
    ) -> Option<Solution<ConnectionAnalysis>> {
        const FIRST_STEP: f64 = 1e-7;
        const ITERATIONS: usize = 3;
        let metric = self.metric(&solution.u);
        let tangent = metric.unit(&solution.tangents[0]);
        let at = |s: f64| {
            let mut u = solution.u.to_vec();
            add_scaled(&mut u, s, &tangent);
            let there = self.solve(u, &[&metric.normal(&tangent)], Effort::Predicted).ok()?;
            let value = self.degeneracy_tests(&there.analysis).into_iter().find(|test| test.label == label)?.value;
            Some((s, value, there))
        };
        let (mut earlier, mut latest) = (at(FIRST_STEP)?, at(0.0)?);
        for _ in 0..ITERATIONS {
            let s = latest.0 - latest.1 * (latest.0 - earlier.0) / (latest.1 - earlier.1);
            let Some(next) = Some(s).filter(|s| s.abs() < FINEST_STEP).and_then(at) else { break };
            if next.1.abs() >= latest.1.abs() {
                break;
            }
            earlier = std::mem::replace(&mut latest, next);
        }
        Some(latest.2)
    }

    pub(super) fn degeneracy_tests(&self, analysis: &ConnectionAnalysis) -> Vec<Test<Label>> {
        let mut tests = Vec::new();
        for index in 0..2 {
            let double = self.can_flip().then(|| discriminant(&self.splitting.allowed(&analysis.saddles[0], index)));
            for (kind, value) in [
                (Kind::DoubleLeadingEigenvalue, double.flatten()),
                (Kind::OrbitFlip, analysis.flips.orbit[index]),
                (Kind::InclinationFlip, analysis.flips.inclination[index]),
            ] {
                let test = Test::regular(Label { kind, index }, value.unwrap_or(f64::NAN), NOISE);
                tests.push(Test { finest_step: FINEST_STEP, ..test });
            }
        }
        tests
    }
}

fn longest_interval(mesh: &Mesh) -> f64 {
    (0..mesh.intervals()).map(|j| mesh.width(j)).fold(0.0, f64::max)
}

/// The squared relative difference of the first two `values`. It is negative for a complex pair.
fn discriminant(values: &[Complex<f64>]) -> Option<f64> {
    let [a, b, ..] = values else { return None };
    let size = (a - b).norm_sqr() / (a.norm_sqr() + b.norm_sqr());
    Some(if a.im == 0.0 { size } else { -size })
}

/// The numbers that tell what a loop through `saddle` sends out. Infinitely many cycles lie beside it if a complex pair
/// is nearer the axis than the leading eigenvalue on the other side (Shilnikov, 1965).
pub(super) fn coefficients(saddle: &LinearisedEquilibrium) -> Vec<(&'static str, f64)> {
    let (Some(unstable), Some(stable)) = (saddle.leading(1.0), saddle.leading(-1.0)) else { return Vec::new() };
    let quantity = unstable.re + stable.re;
    let nearest = if quantity > 0.0 { stable } else { unstable };
    let shilnikov = (unstable.im != 0.0 || stable.im != 0.0).then(|| ("shilnikov", f64::from(nearest.im != 0.0)));
    [("saddle_quantity", quantity)].into_iter().chain(shilnikov).collect()
}
