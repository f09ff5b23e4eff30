//! Every equilibrium in and around the window, with its type.

use nalgebra::{Complex, Matrix2};

use super::Place;
use super::plane::{Patch, Plane};
use crate::search::planar::Flow;

/// The shares of the window from which Newton's method starts, besides the search by intervals. Populations crowd near 0.
const STARTS: [f64; 12] = [0.0013, 0.011, 0.053, 0.13, 0.24, 0.37, 0.51, 0.66, 0.81, 0.97, 1.6, -0.6];
/// One that is more windows away does not matter.
const FARTHEST: f64 = 50.0;
/// Equilibria this close are one, as a multiple root has only a few exact digits.
const SAME: f64 = 2e-5;
/// An eigenvalue is 0 below this share of the Jacobian's size.
const FLAT: f64 = 1e-7;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Type {
    Node,
    Focus,
    Centre,
    Saddle,
    SaddleNode,
    Degenerate,
    /// The field has no Jacobian there, as at 0/0.
    Singular,
}

#[derive(Clone)]
pub(crate) struct Equilibrium {
    pub at: Place,
    pub state: [f64; 2],
    pub kind: Type,
    /// Whether it is at rest only in the flow that slides along a jump.
    pub pseudo: bool,
    /// `None` where the eigenvalues do not decide.
    pub stable: Option<bool>,
    /// With the greater real part first. A pseudo-equilibrium or a singular one has none.
    pub eigenvalues: Option<[Complex<f64>; 2]>,
    /// The first place of each separatrix, with the direction of time in which it leaves.
    pub(super) departures: Vec<(Place, f64)>,
}

/// Those in the window come first.
pub(super) fn find(plane: &Plane) -> Vec<Equilibrium> {
    let mut found: Vec<Equilibrium> = singular_origin(plane).into_iter().collect();
    // Starts on an invariant axis come first: they stay on it exactly.
    let shares = |i: usize| plane.is_invariant(i).then_some(plane.flow.origin[i]).into_iter().chain(STARTS);
    let mut starts: Vec<Place> = shares(0).flat_map(|x| shares(1).map(move |y| Place::new(x, y))).collect();
    starts.sort_by_key(|start| (0..2).filter(|&i| start[i] != plane.flow.origin[i]).count());
    for patch in &plane.patches {
        for at in patch.equilibria(&plane.request.window, &starts).into_iter().filter(|at| at.norm() < FARTHEST) {
            if found.iter().all(|known| (known.at - at).norm() > SAME) && plane.holds(patch, at) {
                found.extend(classify(plane, patch, at));
            }
        }
    }
    let key = |equilibrium: &Equilibrium| {
        (!Flow::is_in_window(equilibrium.at), (equilibrium.at.x * 1e8) as i64, (equilibrium.at.y * 1e8) as i64)
    };
    found.sort_by_key(key);
    found
}

/// The origin, if the field tends to 0 there but has no Jacobian.
fn singular_origin(plane: &Plane) -> Option<Equilibrium> {
    let at = plane.flow.origin;
    let speed = |offset: f64| plane.flow.rate(at + Place::new(offset, 0.7 * offset)).norm();
    let has_jacobian = plane.flow.jacobian(at).is_some_and(|own| {
        let near = [(1e-9, 3e-9), (3e-9, 1e-9)].map(|(x, y)| plane.flow.jacobian(at + Place::new(x, y)));
        near.iter().flatten().all(|other| (other - own).norm() <= 1e-3 * own.norm().max(speed(1e-2)))
    });
    (!has_jacobian && speed(1e-12) < 1e-4 * speed(1e-3)).then(|| Equilibrium {
        at,
        state: [0.0; 2],
        kind: Type::Singular,
        pseudo: false,
        stable: None,
        eigenvalues: None,
        departures: Vec::new(),
    })
}

fn eigenvector(matrix: &Matrix2<f64>, value: f64) -> Place {
    let [a, b] = [Place::new(matrix.m12, value - matrix.m11), Place::new(value - matrix.m22, matrix.m21)];
    // Round-off must not tip a separatrix off an invariant axis.
    (if a.norm() > b.norm() { a } else { b }).normalize().map(|part| if part.abs() < 1e-9 { 0.0 } else { part })
}

fn classify(plane: &Plane, patch: &Patch, at: Place) -> Option<Equilibrium> {
    let jacobian = patch.flow.jacobian(at)?;
    let (half, zero) = (jacobian.trace() / 2.0, FLAT * jacobian.norm());
    let root = Complex::from((jacobian.m11 - jacobian.m22).powi(2) / 4.0 + jacobian.m12 * jacobian.m21).sqrt();
    let values = [half + root, half - root];
    let [high, low] = values.map(|value| value.re);
    let both_ways = |value: f64| [1e-5, -1e-5].map(|by| (at + eigenvector(&jacobian, value) * by, value.signum()));
    let mut departures = Vec::new();
    let (kind, stable) = if values.iter().all(|value| value.norm() <= 10.0 * zero) {
        (Type::Degenerate, None)
    } else if root.im.abs() > zero {
        if half.abs() < 1e-3 * zero { (Type::Centre, None) } else { (Type::Focus, Some(half < 0.0)) }
    } else if high.abs().min(low.abs()) <= zero {
        let (flat, steep) = if high.abs() < low.abs() { (high, low) } else { (low, high) };
        let (along, dual) = (eigenvector(&jacobian, flat), eigenvector(&jacobian.transpose(), flat));
        let drift = |by: f64| patch.flow.rate(at + along * by).dot(&dual) * along.dot(&dual);
        if drift(1e-3) * drift(-1e-3) > 0.0 {
            departures.extend(both_ways(steep));
            departures.push((at - along * (2e-3 * (steep * drift(1e-3)).signum()), -steep.signum()));
            (Type::SaddleNode, Some(false))
        } else {
            (Type::Degenerate, None)
        }
    } else if high * low < 0.0 {
        departures.extend([high, low].into_iter().flat_map(both_ways));
        (Type::Saddle, Some(false))
    } else {
        (Type::Node, Some(high < 0.0))
    };
    let pseudo = patch.switch().is_some();
    let eigenvalues = (!pseudo).then_some(values);
    Some(Equilibrium { at, state: plane.flow.state(at), kind, pseudo, stable, eigenvalues, departures })
}
