//! The permutations and changes of sign that commute with the field, and fix a state or take it to another.
//!
//! Such a map takes the Jacobian along, which leaves few candidates. Those are tried on the
//! equations at scattered states.

use nalgebra::DMatrix;

use super::System;
use crate::linalg::generic_vector;

/// Two values are equal to within this share. A state at a multiple eigenvalue has lost half its digits.
const EQUAL: f64 = 1e-6;
/// The same beside a point at which a family breaks the symmetry.
const NEARLY_EQUAL: f64 = 0.04;
/// The same within the error to which such a point is located.
const BESIDE: f64 = 0.01;
/// A scaled variable below this multiple of the share is 0, and may change its sign.
const ZERO: f64 = 0.1;
/// The equations have a symmetry to within this share, and have it exactly to within the second, which is their round-off.
const COMMUTING: f64 = 1e-4;
const EXACTLY_COMMUTING: f64 = 1e-12;
/// That of a rate whose terms cancel, over its largest slope.
const ROUND_OFF: f64 = 1e-14;
/// The search ends after so many symmetries, or so many choices of an image.
const MOST_SYMMETRIES: usize = 120;
const MOST_CHOICES: usize = 200_000;

/// The linear map that takes scaled variable i to `images[i]`, times `factors[i]`. A factor other than 1 or -1 makes up
/// for the units of the two.
#[derive(Clone)]
pub(crate) struct Symmetry {
    pub images: Vec<usize>,
    pub factors: Vec<f64>,
}

impl Symmetry {
    pub fn permutes(&self) -> bool {
        self.images.iter().enumerate().any(|(i, &image)| i != image)
    }

    /// Its cycles, as in "(x0 x1 x2)(y0 y1 y2)", with a minus where a sign changes.
    pub fn text(&self, names: &[String]) -> String {
        let (mut text, mut seen) = (String::new(), vec![false; self.images.len()]);
        for first in (0..self.images.len()).filter(|&i| self.images[i] != i || self.factors[i] < 0.0) {
            let (mut members, mut i) = (Vec::new(), first);
            while !std::mem::replace(&mut seen[i], true) {
                members.push(format!("{}{}", if self.factors[i] < 0.0 { "-" } else { "" }, names[i]));
                i = self.images[i];
            }
            if !members.is_empty() {
                text += &format!("({})", members.join(" "));
            }
        }
        text
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; x.len()];
        (0..x.len()).for_each(|i| image[self.images[i]] = self.factors[i] * x[i]);
        image
    }
}

struct Search<'a> {
    system: &'a System,
    /// The state and its image, with the Jacobian at each.
    states: [&'a [f64]; 2],
    tolerance: f64,
    /// That of the equations.
    commuting: f64,
    parameters: &'a [f64],
    jacobians: [DMatrix<f64>; 2],
    /// The largest entry in each row of the first.
    row_sizes: Vec<f64>,
    /// The images and the factors that each variable may have.
    candidates: Vec<Vec<(usize, f64)>>,
    /// The images of the first variables.
    partial: Symmetry,
    choices: usize,
    found: Vec<Symmetry>,
}

impl System {
    /// Whether the state that begins the unknowns `u` all but has a symmetry that `direction` breaks.
    pub fn breaks_symmetry(&self, u: &[f64], direction: &[f64]) -> bool {
        let (state, direction) = (&u[..self.dimension()], &direction[..self.dimension()]);
        // The image is then more than 60 degrees off.
        let is_broken = |own: &Symmetry| {
            2.0 * crate::linalg::dot(&own.apply(direction), direction) < crate::linalg::dot(direction, direction)
        };
        self.near_symmetries([state; 2], &self.parameters(u)).iter().any(is_broken)
    }

    /// The symmetries, but the identity, that fix the scaled `state` of a system without logarithms or delays.
    pub fn symmetries(&self, state: &[f64], parameters: &[f64]) -> Vec<Symmetry> {
        self.symmetries_between([state; 2], parameters, [EQUAL, COMMUTING])
    }

    /// The same without those that the equations have only nearly.
    pub fn exact_symmetries(&self, state: &[f64], parameters: &[f64]) -> Vec<Symmetry> {
        self.symmetries_between([state; 2], parameters, [EQUAL, EXACTLY_COMMUTING])
    }

    /// The same for a state that only nearly has them.
    pub fn exact_symmetries_beside(&self, state: &[f64], parameters: &[f64]) -> Vec<Symmetry> {
        self.symmetries_between([state; 2], parameters, [BESIDE, EXACTLY_COMMUTING])
    }

    /// Those that take the first of the `states` close to the second.
    pub fn near_symmetries(&self, states: [&[f64]; 2], parameters: &[f64]) -> Vec<Symmetry> {
        self.symmetries_between(states, parameters, [NEARLY_EQUAL, COMMUTING])
    }

    fn symmetries_between(
        &self,
        states: [&[f64]; 2],
        parameters: &[f64],
        [tolerance, commuting]: [f64; 2],
    ) -> Vec<Symmetry> {
        let ([Some(first), Some(second)], None) = (states.map(|state| self.jacobian(state, parameters)), self.lagged())
        else {
            return Vec::new();
        };
        let (partial, jacobians) = (Symmetry { images: Vec::new(), factors: Vec::new() }, [first, second]);
        let row_sizes = jacobians[0].row_iter().map(|row| row.amax()).collect();
        let (candidates, found) = (Vec::new(), Vec::new());
        let mut search = Search {
            system: self,
            states,
            tolerance,
            commuting,
            parameters,
            jacobians,
            row_sizes,
            candidates,
            partial,
            choices: 0,
            found,
        };
        search.candidates = search.candidates();
        search.extend();
        search.found
    }
}

impl Search<'_> {
    /// A symmetry keeps the diagonal of the Jacobian and that of its square, whatever its factors are.
    fn candidates(&self) -> Vec<Vec<(usize, f64)>> {
        let ([first, second], n) = (&self.jacobians, self.system.dimension());
        let [loops, images] = [first, second].map(|own| own.component_mul(&own.transpose()).abs().column_sum());
        let of_variable = |i: usize| {
            // The error that `keeps_jacobian` allows in each entry.
            let term = |k: usize| self.row_sizes[i] * first[(k, i)].abs() + self.row_sizes[k] * first[(i, k)].abs();
            let (error, size) = (10.0 * self.tolerance, self.row_sizes[i]);
            let reach =
                error * (2.0 * (0..n).map(term).sum::<f64>() + error * size * self.row_sizes.iter().sum::<f64>());
            let is_like = |&image: &usize| {
                (first[(i, i)] - second[(image, image)]).abs() <= error * size
                    && (loops[i] - images[image]).abs() <= reach
            };
            let with_factors = |image: usize| self.factors(i, image).into_iter().map(move |factor| (image, factor));
            (0..n).filter(is_like).flat_map(with_factors).collect()
        };
        (0..n).map(of_variable).collect()
    }

    fn extend(&mut self) {
        let (i, n) = (self.partial.images.len(), self.system.dimension());
        if i == n {
            let is_identity = !self.partial.permutes() && self.partial.factors.iter().all(|&factor| factor > 0.0);
            if !is_identity && self.commutes() {
                self.found.push(self.partial.clone());
            }
            return;
        }
        for k in 0..self.candidates[i].len() {
            let (image, factor) = self.candidates[i][k];
            self.choices += 1;
            if self.choices > MOST_CHOICES || self.found.len() >= MOST_SYMMETRIES {
                return;
            }
            self.partial.images.push(image);
            self.partial.factors.push(factor);
            if self.keeps_jacobian() && !self.partial.images[..i].contains(&image) {
                self.extend();
            }
            self.partial.images.pop();
            self.partial.factors.pop();
        }
    }

    /// The factors with which variable `i` can go to `image`.
    fn factors(&self, i: usize, image: usize) -> Vec<f64> {
        let same_unit = self.system.scales()[i] / self.system.scales()[image];
        let (from, to) = (self.states[0][i], self.states[1][image]);
        if self.system.model().is_forced() && i + 1 == self.system.dimension() {
            return vec![1.0];
        } else if from.abs().max(to.abs()) < ZERO * self.tolerance {
            return vec![same_unit, -same_unit];
        } else if self.system.lattice().turn(i).is_some() && i == image {
            return vec![1.0];
        }
        // Units differ by a power of ten, if at all.
        let ratio = to / from / same_unit;
        let round = 10_f64.powf(ratio.abs().log10().round()).copysign(ratio);
        let ratio = if (ratio / round - 1.0).abs() < 5.0 * self.tolerance { round } else { ratio };
        Vec::from_iter(ratio.is_normal().then_some(ratio * same_unit))
    }

    /// Whether the entries between the latest variable and the earlier ones are those between their images.
    fn keeps_jacobian(&self) -> bool {
        let (Symmetry { images, factors }, [first, second]) = (&self.partial, &self.jacobians);
        let last = images.len() - 1;
        let is_kept = |i: usize, j: usize| {
            let (own, mapped) = (first[(i, j)], second[(images[i], images[j])] * factors[j] / factors[i]);
            let error = (own - mapped).abs() / (10.0 * self.tolerance);
            error <= own.abs() || error <= self.row_sizes[i]
        };
        (0..=last).rev().all(|earlier| is_kept(last, earlier) && is_kept(earlier, last))
    }

    /// The half turns of a forcing's phase between the two states. One of them reverses a sine, as in Duffing's oscillator.
    fn phase_shift(&self) -> f64 {
        let phase = self.system.dimension() - 1;
        match self.system.lattice().turn(phase).filter(|_| self.system.model().is_forced()) {
            Some(turn) => 0.5 * turn * (2.0 * (self.states[1][phase] - self.states[0][phase]) / turn).round(),
            None => 0.0,
        }
    }

    /// Whether f(g x) = g f(x) at scattered states, with the free parameters moved too.
    fn commutes(&self) -> bool {
        let (system, n) = (self.system, self.system.dimension());
        (0..2).all(|seed| {
            let generic = generic_vector(n + system.axes().len(), seed);
            // The second state lies far enough out for high powers to show.
            let moved = |(x, share): (&f64, &f64)| match x.abs() < ZERO * self.tolerance {
                true => x + 0.3 * share,
                false if seed == 0 => x + 0.3 * share * x,
                false => x + 0.3 * share.abs() * x.abs().max(1.0).copysign(*x),
            };
            let x: Vec<f64> = self.states[0].iter().zip(&generic).take(n).map(moved).collect();
            let mut parameters = self.parameters.to_vec();
            for (axis, share) in system.axes().iter().zip(&generic.as_slice()[n..]) {
                parameters[axis.index] += 0.01 * share * axis.range.scale_at(parameters[axis.index]);
            }
            let (mut rates, mut mapped) = (vec![0.0; n], vec![0.0; n]);
            system.rates(1, &x, &parameters, &mut rates);
            let mut image = self.partial.apply(&x);
            image[n - 1] += self.phase_shift();
            system.rates(1, &image, &parameters, &mut mapped);
            let (expected, reach) = (self.partial.apply(&rates), x.iter().fold(1.0, |most: f64, x| most.max(x.abs())));
            let error = |i: usize| self.commuting * expected[i].abs() + ROUND_OFF * reach * self.row_sizes[i];
            (0..n).all(|i| (expected[i] - mapped[i]).abs() <= error(i))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(equations: &[&str], state: &[f64]) -> Vec<String> {
        let system = System::for_test(equations, (1.0, 2.0));
        system.symmetries(state, &[1.5]).iter().map(|own| own.text(system.model().variables())).collect()
    }

    #[test]
    fn a_directed_ring_has_its_rotations_alone() {
        let ring = ["a/(1 + z^2) - x", "a/(1 + x^2) - y", "a/(1 + y^2) - z"];
        assert_eq!(texts(&ring, &[0.8; 3]), ["(x y z)", "(x z y)"]);
    }

    #[test]
    fn lorenz_has_one_change_of_sign_and_a_square_breaks_it() {
        assert_eq!(texts(&["10*(y - x)", "a*x - y - x*z", "x*y - z"], &[0.0; 3]), ["(-x)(-y)"]);
        assert!(texts(&["10*(y - x) + x^2", "a*x - y - x*z", "x*y - z"], &[0.0; 3]).is_empty());
    }
}
