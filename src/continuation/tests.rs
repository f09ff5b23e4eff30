//! The continuation on curves and surfaces whose every point is known.

use nalgebra::{DMatrix, DVector};

use super::*;

/// The points of the unit sphere, or circle, where the first unknown is at least `floor`.
#[derive(Clone)]
struct Sphere {
    floor: f64,
}

const WHOLE: Sphere = Sphere { floor: -2.0 };
/// Test `a` vanishes at these two close values of the last unknown, and test `b` where the first two are equal.
const LEVELS: [f64; 2] = [0.5, 0.501];

impl Problem for Sphere {
    type Analysis = ();
    type Label = char;

    fn solve(&self, guess: Vec<f64>, normals: &[&[f64]], effort: Effort) -> Result<Solution<()>, Failure> {
        let metric = self.metric(&guess);
        let update = |u: &[f64]| {
            if u[0] < self.floor {
                return Err(Failure::NotFinite);
            }
            let residual = DVector::from_element(1, metric.dot(u, u) - 1.0);
            dense_update(&residual, DMatrix::from_row_slice(1, u.len(), u) * 2.0, normals, &metric, ())
        };
        newton(guess, &metric, (effort, 1e-9), update, |_, ()| Ok(()))
    }

    fn analyse(&self, _: &[f64]) -> Result<(), Failure> {
        Ok(())
    }

    fn metric(&self, u: &[f64]) -> Metric {
        Metric::from_scales(u.iter().map(|_| 1.0))
    }

    fn tests(&self, Solution { u, .. }: &Solution<()>) -> Vec<Test<char>> {
        let last = u[u.len() - 1];
        vec![Test::regular('a', (last - LEVELS[0]) * (last - LEVELS[1]), 0.0), Test::regular('b', u[0] - u[1], 0.0)]
    }
}

/// The legs from (1, 0), counterclockwise.
fn round(circle: Sphere) -> Continuation<Sphere> {
    let first = circle.solve(vec![1.1, 0.0], &[&[0.0, 1.0]], Effort::Rough).unwrap();
    Continuation::new(circle, first, 0.01, 0.1)
}

#[test]
fn a_circle_is_followed_through_its_folds_and_two_close_zeros_are_both_met() {
    let (mut length, mut events) = (0.0, Vec::new());
    for leg in round(WHOLE).map(Result::unwrap) {
        let u = leg.segment.end.u();
        assert!((u[0].hypot(u[1]) - 1.0).abs() < 1e-9, "{u:?}");
        events.extend(leg.events.iter().map(|&label| (label, u[1])));
        length += leg.segment.length();
        if length > 6.0 {
            break;
        }
    }
    let ([low, high], half) = (LEVELS, 0.5_f64.sqrt());
    let expected = [('a', low), ('a', high), ('b', half), ('a', high), ('a', low), ('b', -half)];
    assert_eq!(events.len(), expected.len(), "{events:?}");
    assert!(
        events.iter().zip(expected).all(|(own, (label, y))| own.0 == label && (own.1 - y).abs() < 1e-9),
        "{events:?}"
    );
}

#[test]
fn a_curve_fails_once_at_the_edge_of_its_domain() {
    let mut legs: Vec<_> = round(Sphere { floor: 0.3 }).take(10_000).collect();
    assert!(legs.pop().unwrap().is_err());
    assert!((legs.pop().unwrap().unwrap().segment.end.u()[0] - 0.3).abs() < 1e-5);
}

#[test]
fn the_zeros_of_a_test_on_a_surface_form_a_curve_with_the_right_tangent() {
    let mut vectors = vec![vec![0.6, 0.5, 0.6], vec![0.0, 0.0, 1.0]];
    let meridian = LevelSet::new(WHOLE, 'b', &mut vectors, Some(vec![1.0, -1.0, 0.0])).unwrap();
    let solution = meridian.solve(vectors[0].clone(), &[&vectors[1]], Effort::Rough).unwrap();
    // x = y = sqrt((1 - z^2) / 2), and dx/dz = -z / 2x.
    let x = 0.32_f64.sqrt();
    let expected = [x, x, 0.6, -0.3 / x, -0.3 / x, 1.0];
    let found = [&solution.u[..], &solution.tangents[0]].concat();
    assert!(found.iter().zip(expected).all(|(own, expected)| (own - expected).abs() < 1e-8), "{found:?}");
}

#[test]
fn a_hyperplane_that_misses_the_curve_has_no_solution() {
    assert!(WHOLE.solve(vec![0.3, 2.0], &[&[0.0, 1.0]], Effort::Rough).is_err());
    assert_eq!(WHOLE.solve(vec![0.0, 0.0], &[&[0.0, 1.0]], Effort::Rough).err(), Some(Failure::Singular));
}
