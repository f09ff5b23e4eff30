//! What a computation finds: the plain data that the engine fills and the reports read.

mod end_reason;
mod evidence;
mod kind;
mod kinds;
mod names;

pub use end_reason::EndReason;
pub use evidence::{Check, Evidence, Verdict};
pub use kind::Kind;
pub(crate) use kinds::{Hue, OF_MAPS, Shape};

use num_complex::Complex;
use serde::{Deserialize, Serialize};

/// One diagram at one set of fixed parameters.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Case {
    /// Every parameter, in the model's order. The value of a free one means nothing.
    pub parameters: Vec<f64>,
    /// Every curve, once. Special points refer to a curve by its position here.
    pub curves: Vec<Curve>,
    /// Every special point, once.
    pub points: Vec<SpecialPoint>,
    /// What could not be finished, each with its reason. Empty when the diagram is whole.
    pub unfinished: Vec<String>,
    /// Remarks on a correct result, such as a degenerate point.
    pub notes: Vec<String>,
    /// What is stable at some points of a plane, from which its regions are shaded.
    pub samples: Vec<Sample>,
    /// What was proved and checked, and what is open. Empty in a shard that an earlier release computed.
    pub evidence: Vec<Evidence>,
    /// How many of the last curves lie where no orbit from the rough values can go.
    pub unreachable_curves: usize,
}

impl Case {
    /// A case of which nothing could be computed, for this reason.
    pub(crate) fn failed(parameters: &[f64], reason: String) -> Self {
        let evidence = vec![Evidence::new(Check::Start, Verdict::Open, reason.clone())];
        Self { parameters: parameters.to_vec(), unfinished: vec![reason], evidence, ..Self::default() }
    }

    /// The curves that do not lie wholly beyond a pole or an invariant boundary. They come first.
    pub fn reachable_curves(&self) -> &[Curve] {
        &self.curves[..self.curves.len().saturating_sub(self.unreachable_curves)]
    }
}

/// The attractors at one point of a plane.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// The two free parameters.
    pub place: [f64; 2],
    /// The number of stable equilibria, or of a map's stable fixed points.
    pub stable_equilibria: usize,
    /// The number of stable cycles that were found.
    pub stable_cycles: usize,
}

/// A branch of solutions, or a curve of bifurcation points.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// What each of its points is.
    pub kind: Kind,
    /// The user's name for a [`Kind::Condition`].
    pub name: Option<String>,
    /// The computed points in order along the curve, the special ones included.
    pub points: Vec<Point>,
}

/// One computed point. A value that does not apply is `None` or empty.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// Every parameter, in the model's order.
    pub parameters: Vec<f64>,
    /// Every variable: an equilibrium, or one point on an orbit. Empty for a condition on the
    /// parameters alone.
    pub state: Vec<f64>,
    /// Whether the equilibrium, cycle or loop attracts. A Hopf point attracts if it is
    /// supercritical and its other eigenvalues are stable.
    pub stable: Option<bool>,
    /// The period of a cycle.
    pub period: Option<f64>,
    /// The angular frequency w at a Hopf point.
    pub frequency: Option<f64>,
    /// Re c1 / w at a Hopf point.
    pub lyapunov1: Option<f64>,
    /// Re c2 / w at a generalized Hopf point.
    pub lyapunov2: Option<f64>,
    /// The least and the greatest value of each variable on an orbit.
    pub extent: Vec<(f64, f64)>,
    /// Further numbers under their column names, such as normal-form coefficients.
    #[serde(deserialize_with = "names::named_numbers")]
    pub coefficients: Vec<(&'static str, f64)>,
    /// The eigenvalues of an equilibrium of a flow, or else the logarithms of the multipliers.
    pub(crate) exponents: Vec<Complex<f64>>,
}

/// A bifurcation, a mark, or the end of a curve.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SpecialPoint {
    /// What happens here.
    pub kind: Kind,
    /// The position in [`Case::curves`] of the curve on which it was found.
    pub curve: usize,
    /// The second curve of a [`Kind::Crossing`].
    pub other_curve: Option<usize>,
    /// The user's name for a [`Kind::Condition`].
    pub name: Option<String>,
    /// Its values.
    pub point: Point,
    /// Why the curve ends, at a [`Kind::End`].
    pub reason: Option<EndReason>,
    /// Whether the coefficients that decide its type all vanish, as at a centre.
    pub degenerate: bool,
    /// The eigenvalues of the equilibrium, or of a connection's saddles, one saddle after the other.
    pub eigenvalues: Vec<Complex<f64>>,
    /// The Floquet multipliers of a cycle, the trivial one first.
    pub multipliers: Vec<Multiplier>,
    /// The cycle or the connection.
    pub orbit: Option<Orbit>,
}

impl SpecialPoint {
    /// A point on the first curve, with no details.
    pub(crate) fn new(kind: Kind, point: Point) -> Self {
        Self {
            kind,
            curve: 0,
            other_curve: None,
            name: None,
            point,
            reason: None,
            degenerate: false,
            eigenvalues: Vec::new(),
            multipliers: Vec::new(),
            orbit: None,
        }
    }
}

/// A Floquet multiplier in polar form, because its modulus may overflow a number near a loop.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Multiplier {
    /// The natural logarithm of its modulus.
    pub log_modulus: f64,
    /// Its argument, in (-pi, pi].
    pub angle: f64,
}

impl Multiplier {
    /// The multiplier as a complex number.
    pub fn value(&self) -> Complex<f64> {
        let modulus = self.log_modulus.exp();
        if self.is_real() {
            Complex::new(modulus * self.angle.cos(), 0.0)
        } else {
            Complex::from_polar(modulus, self.angle)
        }
    }

    /// Whether it lies on the real axis.
    pub fn is_real(&self) -> bool {
        self.angle == 0.0 || self.angle == std::f64::consts::PI
    }
}

/// A sampled orbit.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Orbit {
    /// The times of the samples.
    pub times: Vec<f64>,
    /// Every variable at each of those times.
    pub states: Vec<Vec<f64>>,
}
