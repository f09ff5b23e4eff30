//! The whole turns of a model's angles, by which two states are the same.

use super::System;
use crate::linalg::{add_scaled, generic_vector};

/// The shifts of the scaled state that leave the equations unchanged.
#[derive(Clone, Default)]
pub(crate) struct Lattice {
    /// Each with a variable that no other shifts.
    shifts: Vec<(usize, Vec<f64>)>,
}

impl Lattice {
    /// Tries a turn of each candidate angle alone, and of the rest together, as for coupled pendula.
    pub fn of(system: &System) -> Self {
        let turns = system.model().turns();
        let shift = |angles: &[usize]| -> Vec<f64> {
            let entry =
                |i: usize| turns[i].filter(|_| angles.contains(&i)).map_or(0.0, |turn| turn / system.scales()[i]);
            (0..turns.len()).map(entry).collect()
        };
        let candidates = (0..turns.len()).filter(|&i| turns[i].is_some());
        let (single, others): (Vec<usize>, Vec<usize>) = candidates.partition(|&i| is_symmetry(system, &shift(&[i])));
        let mut shifts: Vec<(usize, Vec<f64>)> = single.into_iter().map(|i| (i, shift(&[i]))).collect();
        if others.len() > 1 && is_symmetry(system, &shift(&others)) {
            shifts.push((others[0], shift(&others)));
        }
        Self { shifts }
    }

    pub fn has_angles(&self) -> bool {
        !self.shifts.is_empty()
    }

    pub fn shifts(&self) -> impl Iterator<Item = &[f64]> {
        self.shifts.iter().map(|(_, shift)| &shift[..])
    }

    /// The scaled length of a turn of variable `i`, if it is an angle.
    pub fn turn(&self, i: usize) -> Option<f64> {
        self.shifts().map(|shift| shift[i]).find(|&turn| turn != 0.0)
    }

    /// The same if whole turns of the angles can bring any state into one turn of variable `i`.
    pub fn independent_turn(&self, i: usize) -> Option<f64> {
        self.shifts.iter().find(|(lead, _)| *lead == i).map(|(_, shift)| shift[i])
    }

    /// The whole turns that are nearest to the way from `from` to `to`.
    pub fn between(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        let mut turns = vec![0.0; from.len()];
        for (lead, shift) in &self.shifts {
            add_scaled(&mut turns, ((to[*lead] - from[*lead]) / shift[*lead]).round(), shift);
        }
        turns
    }

    /// The copy of `state` that is nearest to `reference`.
    pub fn nearest_copy(&self, state: &[f64], reference: &[f64]) -> Vec<f64> {
        let mut copy = self.between(state, reference);
        add_scaled(&mut copy, 1.0, state);
        copy
    }
}

fn is_symmetry(system: &System, shift: &[f64]) -> bool {
    let n = system.dimension();
    let agrees = |seed: usize| {
        let free: Vec<f64> = system.axes().iter().map(|axis| axis.range.at(0.23 + 0.27 * seed as f64)).collect();
        let mut x: Vec<f64> = generic_vector(n, seed).iter().map(|x| 0.6 * x.abs()).collect();
        let (mut here, mut there) = (vec![0.0; n], vec![0.0; n]);
        system.rates(1, &x, &system.parameters(&free), &mut here);
        add_scaled(&mut x, 1.0, shift);
        system.rates(1, &x, &system.parameters(&free), &mut there);
        here.iter().zip(there).all(|(here, there)| (here - there).abs() <= 1e-9 * here.abs())
    };
    (0..3).all(agrees)
}
