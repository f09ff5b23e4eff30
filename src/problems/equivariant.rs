//! The families that symmetry guarantees where a multiple eigenvalue crosses.
//!
//! If the vectors of the critical space that a symmetry g multiplies by e^(i theta) form one line, a family leaves along
//! that line, and g shifts each of its cycles by theta / 2 pi of the period. That is the equivariant Hopf
//! theorem, and for theta = 0 the equivariant branching lemma (Golubitsky, Stewart and Schaeffer, 1988).

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{Complex, DMatrix};

use super::{Ending, EquilibriumPoint, LinearisedEquilibrium};
use crate::diagram::EndReason;
use crate::linalg::{ComplexVector, Factors, eigenvalues, generic_vector};
use crate::system::{FixedSpace, Symmetry, System};

/// A projection below this share of its vector is 0, and two lines at a smaller angle are one.
const NEGLIGIBLE: f64 = 1e-3;
/// The most families that are started at one point.
const MOST_FAMILIES: usize = 32;
/// The greatest order of a symmetry that is used, and the most symmetries whose pairs are.
const LONGEST_ORDER: usize = 64;
const MOST_PAIRED: usize = 48;
const ALTERNATIONS: usize = 24;

/// The direction in which a family leaves, and its symmetry in words.
pub(crate) struct Mode {
    pub direction: ComplexVector,
    pub symmetry: String,
}

/// Two vectors of a critical space that have no symmetry, and the way in which one acts on them.
pub(super) struct CriticalSpace<'a> {
    pub system: &'a System,
    pub generic: [ComplexVector; 2],
    pub act: &'a dyn Fn(&Symmetry, &ComplexVector) -> ComplexVector,
    /// Whether its vectors turn in time, as at a Hopf point.
    pub oscillates: bool,
}

/// A multiple eigenvalue that is simple within a fixed space. Its curve of bifurcations has a regular defining system there.
#[derive(Clone)]
pub(super) struct MultipleEigenvalue {
    space: Arc<FixedSpace>,
    pub multiplicity: usize,
}

impl MultipleEigenvalue {
    /// That which symmetry gives `equilibrium` at `value`, if any.
    pub fn at(
        system: &System,
        equilibrium: &EquilibriumPoint,
        jacobian: &DMatrix<f64>,
        value: Complex<f64>,
    ) -> Option<Self> {
        const EQUAL: f64 = 1e-6;
        let critical =
            CriticalSpace { system, generic: eigenvectors(jacobian, value)?, act: &act_on_state, oscillates: false };
        let symmetries =
            critical.is_multiple().then(|| system.exact_symmetries(&equilibrium.state, &equilibrium.parameters))?;
        let mode = critical.modes(&symmetries).into_iter().next()?.direction;
        let turned = &mode / mode[mode.icamax()];
        let direction = turned.iter().map(|entry| entry.re).collect();
        let space = FixedSpace::around(system, &equilibrium.unknowns(system, &[]), &[direction])?;
        let reach = EQUAL * if value.im == 0.0 { jacobian.amax() } else { value.norm() };
        let multiplicity = eigenvalues(jacobian)?.iter().filter(|&other| (other - value).norm() < reach).count();
        (multiplicity > 1).then(|| Self { space: Arc::new(space), multiplicity })
    }

    /// Moves its other copies to the left, in the `rates` at `u` and their Jacobian.
    pub fn isolate(&self, u: &[f64], rates: &mut [f64], jacobian: &mut DMatrix<f64>) {
        self.space.pull(u, rates, jacobian);
    }

    /// The `jacobian` at `u`, so changed if the eigenvalue is `multiple`.
    pub fn isolated(multiple: Option<&Self>, u: &[f64], jacobian: &DMatrix<f64>) -> DMatrix<f64> {
        let mut jacobian = jacobian.clone();
        multiple.inspect(|own| own.isolate(u, &mut vec![0.0; jacobian.nrows()], &mut jacobian));
        jacobian
    }
}

/// The end of a curve of simple zero eigenvalues that stalls `at` the unknowns `u`, if it has met a multiple one there.
pub(super) fn end_on_multiple_zero(system: &System, u: &[f64], at: &LinearisedEquilibrium) -> Option<Ending> {
    const VANISHED: f64 = 1e-3;
    let zeros = at.spectrum.values.iter().filter(|value| value.norm() < VANISHED * at.jacobian.amax()).count();
    (zeros > 1 && FixedSpace::beside(system, u).is_some()).then(|| EndReason::BranchPoint.into())
}

/// Two generic vectors among the eigenvectors for `value`, by inverse iteration. The shift is far above the round-off
/// that parts a multiple eigenvalue, so that it favours none of them.
pub(super) fn eigenvectors(jacobian: &DMatrix<f64>, value: Complex<f64>) -> Option<[ComplexVector; 2]> {
    const SHIFT: f64 = 1e-6;
    let (n, size) = (jacobian.nrows(), if value.im == 0.0 { jacobian.diagonal().amax() } else { value.norm() });
    let mut shifted = jacobian.map(Complex::from);
    (0..n).for_each(|i| shifted[(i, i)] -= value + SHIFT * size);
    let factors = Factors::new(shifted, |_| 1.0)?;
    let iterate = |seed| {
        let mut vector = generic_vector(n, seed).map(Complex::from);
        for _ in 0..3 {
            factors.solve_in_place(vector.as_mut_slice())?;
            vector.normalize_mut();
        }
        Some(vector)
    };
    Some([iterate(0)?, iterate(1)?])
}

/// The action on a state.
pub(super) fn act_on_state(symmetry: &Symmetry, vector: &ComplexVector) -> ComplexVector {
    let mut image = vector.clone();
    (0..vector.len()).for_each(|i| image[symmetry.images[i]] = vector[i] * symmetry.factors[i]);
    image
}

fn is_parallel(a: &ComplexVector, b: &ComplexVector) -> bool {
    (b - a * (a.dotc(b) / a.norm_squared())).norm() <= NEGLIGIBLE * b.norm()
}

impl CriticalSpace<'_> {
    pub fn is_multiple(&self) -> bool {
        !is_parallel(&self.generic[0], &self.generic[1])
    }

    /// One mode for each line that one or two of the `symmetries` single out.
    pub fn modes(&self, symmetries: &[Symmetry]) -> Vec<Mode> {
        let (mut modes, names) = (Vec::new(), self.system.model().variables());
        // A permutation says more about a family than a change of sign does.
        let mut symmetries: Vec<&Symmetry> = symmetries.iter().collect();
        symmetries.sort_by_key(|own| own.factors.iter().any(|&factor| factor < 0.0));
        let mut too_wide = Vec::new();
        for symmetry in symmetries {
            let Some(order) = self.order(symmetry) else { continue };
            for shift in 0..if self.oscillates { order } else { 1 } {
                let projected = self.generic.each_ref().map(|vector| self.project(symmetry, order, shift, vector));
                let words = || self.words(&symmetry.text(names), shift, order);
                if !add_line(&mut modes, &projected, words) && shift == 0 {
                    too_wide.push((symmetry, order));
                }
            }
        }
        too_wide.truncate(MOST_PAIRED);
        for (k, &first) in too_wide.iter().enumerate() {
            for &second in &too_wide[..k] {
                // Alternating projections tend to that on the vectors which both leave unchanged.
                let project = |vector, (symmetry, order): (&Symmetry, usize)| self.project(symmetry, order, 0, &vector);
                let both = [first, second].repeat(ALTERNATIONS);
                let projected = self.generic.clone().map(|vector| both.iter().copied().fold(vector, project));
                let words = || self.words(&format!("{} or {}", second.0.text(names), first.0.text(names)), 0, 1);
                add_line(&mut modes, &projected, words);
            }
        }
        modes
    }

    fn order(&self, symmetry: &Symmetry) -> Option<usize> {
        let first = generic_vector(symmetry.images.len(), 0).map(Complex::from);
        let powers = std::iter::successors(Some(first.clone()), |vector| Some(act_on_state(symmetry, vector)));
        Some(1 + powers.skip(1).take(LONGEST_ORDER).position(|power| (power - &first).norm() < NEGLIGIBLE)?)
    }

    /// The mean of (g / z)^k `vector` over the powers of g, with z = e^(2 pi i `shift` / `order`).
    fn project(&self, symmetry: &Symmetry, order: usize, shift: usize, vector: &ComplexVector) -> ComplexVector {
        let turn = Complex::cis(-TAU * shift as f64 / order as f64);
        let (mut power, mut sum) = (vector.clone(), vector.clone());
        for _ in 1..order {
            power = (self.act)(symmetry, &power) * turn;
            sum += &power;
        }
        sum.unscale(order as f64)
    }

    fn words(&self, symmetry: &str, shift: usize, order: usize) -> String {
        let divisor = (1..=order).rfind(|k| shift.is_multiple_of(*k) && order.is_multiple_of(*k)).unwrap_or(1);
        let (shift, order) = (shift / divisor, order / divisor);
        let name = match (self.oscillates, order, self.is_multiple()) {
            (false, ..) => "symmetric",
            (true, 1, false) => "synchronous",
            (true, 2, false) => "in antiphase",
            (true, 1 | 2, true) => "a standing wave",
            (true, ..) => "a rotating wave",
        };
        match shift {
            0 => format!("{name}: {symmetry} leaves it unchanged"),
            _ => format!("{name}: {symmetry} shifts it by {shift}/{order} of its period"),
        }
    }
}

/// Adds the line that two `projected` vectors span, if that is new. Returns false if they span more than a line.
fn add_line(modes: &mut Vec<Mode>, projected: &[ComplexVector; 2], words: impl FnOnce() -> String) -> bool {
    let [longer, shorter] =
        if projected[0].norm() > projected[1].norm() { [0, 1] } else { [1, 0] }.map(|k| &projected[k]);
    if longer.norm() < NEGLIGIBLE {
        return true;
    }
    let is_line = is_parallel(longer, &(longer + shorter));
    if is_line && modes.len() < MOST_FAMILIES && !modes.iter().any(|mode| is_parallel(&mode.direction, longer)) {
        modes.push(Mode { direction: longer.normalize(), symmetry: words() });
    }
    is_line
}
