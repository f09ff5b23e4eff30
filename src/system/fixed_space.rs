//! The states that a group of symmetries leaves unchanged.
//!
//! A branch that begins in such a space stays in it. Beside a multiple eigenvalue the Jacobian is all but singular across
//! the space, and round-off would carry Newton's method out of it (Golubitsky, Stewart and Schaeffer, 1988, chapter XIII).

use nalgebra::DMatrix;

use super::{Symmetry, System};
use crate::linalg::{add_scaled, dot};

/// A direction has a symmetry that moves it by less than this share.
const UNMOVED: f64 = 1e-4;
/// That of a rate, over the sum of its terms, with a wide margin.
const ROUND_OFF: f64 = 1e-11;
/// The pull towards the space, over the sum of a row of the Jacobian.
const PULL: f64 = 4.0;

/// The variables fall into classes, within each of which they have fixed ratios.
pub(crate) struct FixedSpace {
    /// The members of each class, with their ratios to the first.
    classes: Vec<Vec<(usize, f64)>>,
    /// The variables that a symmetry takes to their negatives.
    zeros: Vec<usize>,
}

impl FixedSpace {
    /// That of the exact symmetries of the state that begins the unknowns `u` and of all `directions`, if they have any.
    pub fn around(system: &System, u: &[f64], directions: &[Vec<f64>]) -> Option<Self> {
        let n = system.dimension();
        let keeps = |symmetry: &Symmetry, direction: &[f64]| {
            let mut change = symmetry.apply(&direction[..n]);
            add_scaled(&mut change, -1.0, &direction[..n]);
            dot(&change, &change) <= UNMOVED * UNMOVED * dot(&direction[..n], &direction[..n])
        };
        let mut symmetries = system.exact_symmetries(&u[..n], &system.parameters(u));
        symmetries.retain(|symmetry| directions.iter().all(|direction| keeps(symmetry, direction)));
        (!symmetries.is_empty()).then(|| Self::of(&symmetries, n))
    }

    /// That of the symmetries which the state nearly has.
    pub fn beside(system: &System, u: &[f64]) -> Option<Self> {
        let symmetries = system.exact_symmetries_beside(&u[..system.dimension()], &system.parameters(u));
        (!symmetries.is_empty()).then(|| Self::of(&symmetries, system.dimension()))
    }

    /// The number of variables that the others determine.
    pub fn codimension(&self) -> usize {
        self.zeros.len() + self.classes.iter().map(|class| class.len() - 1).sum::<usize>()
    }

    fn of(symmetries: &[Symmetry], n: usize) -> Self {
        let (mut space, mut ratios) = (Self { classes: Vec::new(), zeros: Vec::new() }, vec![0.0; n]);
        for first in 0..n {
            if ratios[first] != 0.0 {
                continue;
            }
            ratios[first] = 1.0;
            let (mut members, mut visited, mut vanishes) = (vec![first], 0, false);
            while let Some(&i) = members.get(visited) {
                for Symmetry { images, factors } in symmetries {
                    if ratios[images[i]] == 0.0 {
                        ratios[images[i]] = factors[i] * ratios[i];
                        members.push(images[i]);
                    }
                    vanishes |= ratios[images[i]] * factors[i] * ratios[i] < 0.0;
                }
                visited += 1;
            }
            if vanishes {
                space.zeros.extend(members);
            } else if members.len() > 1 {
                space.classes.push(members.into_iter().map(|i| (i, ratios[i])).collect());
            }
        }
        space
    }

    /// Applies P to the state that begins `u`, where P takes the mean over each class.
    pub fn project(&self, u: &mut [f64]) {
        for class in &self.classes {
            let mean = class.iter().map(|&(i, ratio)| u[i] / ratio).sum::<f64>() / class.len() as f64;
            class.iter().for_each(|&(i, ratio)| u[i] = ratio * mean);
        }
        self.zeros.iter().for_each(|&i| u[i] = 0.0);
    }

    /// Whether the `rates` at its state `x`, which have this `jacobian`, lie in it too. Where the equations saturate, a symmetry
    /// may hold in one region alone.
    pub fn holds(&self, x: &[f64], rates: &[f64], jacobian: &DMatrix<f64>) -> bool {
        let mut within = rates.to_vec();
        self.project(&mut within);
        let terms = |i: usize| x.iter().enumerate().map(|(j, x)| (jacobian[(i, j)] * x).abs()).sum::<f64>();
        (0..x.len()).all(|i| (rates[i] - within[i]).abs() <= ROUND_OFF * terms(i))
    }

    /// Turns the `rates` f at `u`, and their Jacobian, into those of P f - s (x - P x). Nothing but round-off changes
    /// within the space, and s makes the rows dominant across it.
    pub fn pull(&self, u: &[f64], rates: &mut [f64], jacobian: &mut DMatrix<f64>) {
        let n = rates.len();
        self.project(rates);
        let strength = |jacobian: &DMatrix<f64>, i: usize| PULL * jacobian.row(i).columns(0, n).abs().sum();
        for class in &self.classes {
            let (strength, share) = (strength(jacobian, class[0].0), (class.len() as f64).recip());
            for &(i, ratio) in class {
                for &(j, other) in class {
                    let slope = strength * share * ratio / other;
                    rates[i] += strength * share * (ratio / other * u[j] - u[i]);
                    jacobian[(i, j)] += slope;
                }
                jacobian[(i, i)] -= strength;
            }
        }
        for &i in &self.zeros {
            let strength = strength(jacobian, i).max(f64::MIN_POSITIVE.sqrt());
            rates[i] -= strength * u[i];
            jacobian[(i, i)] -= strength;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RING: [&str; 3] = ["a*x - x^3 + y + z", "a*y - y^3 + x + z", "a*z - z^3 + x + y"];

    #[test]
    fn a_reflection_with_a_change_of_sign_fixes_a_line() {
        let system = System::for_test(&RING, (1.0, 2.0));
        let space = FixedSpace::around(&system, &[0.5, 0.0, -0.5, 1.5], &[]).unwrap();
        assert_eq!((space.classes, space.zeros), (vec![vec![(0, 1.0), (2, -1.0)]], vec![1]));
    }

    #[test]
    fn a_direction_or_a_tiny_imperfection_breaks_a_symmetry() {
        let (system, u) = (System::for_test(&RING, (1.0, 2.0)), [0.5, 0.5, 0.2, 1.5]);
        assert!(FixedSpace::around(&system, &u, &[vec![1.0, 1.0, 3.0, 1.0]]).is_some());
        assert!(FixedSpace::around(&system, &u, &[vec![1.0, 2.0, 3.0, 1.0]]).is_none());
        let imperfect = System::for_test(&["a*x - x^3 + y + z + 1e-9", RING[1], RING[2]], (1.0, 2.0));
        assert!(FixedSpace::around(&imperfect, &u, &[]).is_none());
    }
}
