//! The scaled field and its derivatives, from the compiled one in the user's units.

use std::cell::RefCell;

use nalgebra::{DMatrix, DVector};

use super::{System, work};
use crate::linalg::{Elimination, all_finite, generic_vector};
use crate::model::{Enclosure, Jet, JetSpace};

/// Multiplies each row of `count` values by its factor. Returns whether all are finite.
fn scale_rows(values: &mut [f64], count: usize, factors: impl Iterator<Item = f64>) -> bool {
    for (row, factor) in values.chunks_exact_mut(count).zip(factors).filter(|(_, factor)| *factor != 1.0) {
        row.iter_mut().for_each(|value| *value *= factor);
    }
    all_finite(values)
}

impl System {
    /// The factor from a change in scaled unknown `i` to one in the compiled field's.
    fn unit(&self, i: usize) -> f64 {
        self.conversions.get(i).map_or(1.0, |(unit, _)| *unit)
    }

    /// The compiled field's variables at `count` points, stored variable by variable.
    fn unscaled(&self, count: usize, x: &[f64]) -> Vec<f64> {
        let mut raw = x[..count * self.dimension()].to_vec();
        for (row, (unit, shift)) in raw.chunks_exact_mut(count).zip(&self.conversions) {
            row.iter_mut().for_each(|x| *x = unit * *x + shift);
        }
        raw
    }

    /// f at `count` points, stored variable by variable. `parameters` lists them all.
    pub fn rates(&self, count: usize, x: &[f64], parameters: &[f64], out: &mut [f64]) {
        self.field.eval_batch(count, &self.unscaled(count, x), parameters, out);
        scale_rows(out, count, (0..self.dimension()).map(|i| self.unit(i).recip()));
    }

    /// The working memory of [`Self::rate`] at these parameters.
    pub fn workspace(&self, parameters: &[f64]) -> Vec<f64> {
        self.field.workspace(parameters)
    }

    /// f at one point, with no allocation.
    pub fn rate(&self, x: &[f64], workspace: &mut [f64], out: &mut [f64]) {
        work::count(1);
        for ((raw, x), (unit, shift)) in workspace.iter_mut().zip(x).zip(&self.conversions) {
            *raw = unit * x + shift;
        }
        for ((rate, raw), (unit, _)) in out.iter_mut().zip(self.field.eval_in(workspace)).zip(&self.conversions) {
            *rate = raw / unit;
        }
    }

    /// The places of the non-zero entries of [f_x f_p].
    pub fn pattern(&self) -> &[(usize, usize)] {
        self.field.pattern()
    }

    /// The operations in one evaluation of f.
    pub fn operations(&self) -> usize {
        self.field.operations()
    }

    /// f and the non-zero entries of [f_x f_p] in interval arithmetic, and in the user's units.
    pub fn enclosure(&self) -> Enclosure {
        self.field.enclosure(&self.parameters)
    }

    pub fn elimination(&self) -> &Elimination {
        self.field.elimination()
    }

    /// f and the non-zero entries of [f_x f_p] at `count` points. `None` if any is not finite.
    pub fn linearize_batch(&self, count: usize, x: &[f64], parameters: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        work::count(work::INSTANT * count);
        let mut rates = vec![0.0; count * self.dimension()];
        let mut entries = vec![0.0; count * self.pattern().len()];
        let raw = self.unscaled(count, x);
        self.field.linearize_batch(count, &raw, parameters, &mut rates, &mut entries);
        let factors = (0..self.dimension()).map(|i| self.unit(i).recip());
        let slopes = self.pattern().iter().map(|&(row, column)| self.unit(column) / self.unit(row));
        (scale_rows(&mut rates, count, factors) & scale_rows(&mut entries, count, slopes)).then_some((rates, entries))
    }

    /// f and the n by n + q matrix [f_x f_p] at the first n entries of `x`.
    pub fn linearize(&self, x: &[f64], parameters: &[f64]) -> Option<(DVector<f64>, DMatrix<f64>)> {
        let n = self.dimension();
        let (mut rates, mut jacobian) = (DVector::zeros(n), DMatrix::zeros(n, n + self.axes.len()));
        self.linearize_into(x, parameters, rates.as_mut_slice(), &mut jacobian).then_some((rates, jacobian))
    }

    /// f_x alone.
    pub fn jacobian(&self, x: &[f64], parameters: &[f64]) -> Option<DMatrix<f64>> {
        let mut jacobian = DMatrix::zeros(self.dimension(), self.dimension());
        self.linearize_into(x, parameters, &mut [], &mut jacobian).then_some(jacobian)
    }

    /// Writes as much of f as `rates` has room for, and as many columns of [f_x f_p] as `jacobian` has, which is 0 so
    /// far and may have further rows. Returns whether all of both is finite.
    pub fn linearize_into(
        &self,
        x: &[f64],
        parameters: &[f64],
        rates: &mut [f64],
        jacobian: &mut DMatrix<f64>,
    ) -> bool {
        thread_local! {
            static WORKSPACE: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
        }
        work::count(work::POINT);
        let n = self.dimension();
        WORKSPACE.with_borrow_mut(|workspace| {
            workspace.resize(2 * n + self.pattern().len(), 0.0);
            let (raw, results) = workspace.split_at_mut(n);
            let (values, entries) = results.split_at_mut(n);
            for ((raw, x), (unit, shift)) in raw.iter_mut().zip(x).zip(&self.conversions) {
                *raw = unit * x + shift;
            }
            self.field.linearize_batch(1, raw, parameters, values, entries);
            values.iter_mut().zip(&self.conversions).for_each(|(value, (unit, _))| *value /= unit);
            rates.iter_mut().zip(&*values).for_each(|(rate, value)| *rate = *value);
            for (&(row, column), entry) in self.pattern().iter().zip(entries) {
                *entry *= self.unit(column) / self.unit(row);
                if let Some(place) = jacobian.get_mut((row, column)) {
                    *place = *entry;
                }
            }
            all_finite(results)
        })
    }

    /// The size of the terms in each entry of f_x: the entry itself, and what a change in the state and the free
    /// parameters by their own size would do to it.
    pub fn term_sizes(&self, x: &[f64], parameters: &[f64]) -> Option<DMatrix<f64>> {
        const NUDGE: f64 = 1e-8;
        let (n, generic) = (self.dimension(), generic_vector(self.dimension() + self.axes.len(), 3));
        // A variable in its invariant plane is exact.
        let size = |i: usize| if self.planes[i] && x[i] == 0.0 { 0.0 } else { x[i].abs().max(1.0) };
        let state: Vec<f64> = (0..n).map(|i| x[i] + NUDGE * generic[i] * size(i)).collect();
        let mut moved = parameters.to_vec();
        for (axis, share) in self.axes.iter().zip(&generic.as_slice()[n..]) {
            // A parameter that passes 0 is known there only to a rounding of its range.
            let (value, passes_zero) = (moved[axis.index], axis.range.low < 0.0 && axis.range.high > 0.0);
            moved[axis.index] += NUDGE * share * if passes_zero { axis.range.scale_at(value) } else { value };
        }
        let jacobian = self.jacobian(x, parameters)?;
        Some((self.jacobian(&state, &moved)? - &jacobian).abs() / NUDGE + jacobian.abs())
    }

    /// The gradient over (x, p) of w^T [f_x f_p] v. Missing entries of `v` are 0.
    pub fn curvature(&self, x: &[f64], parameters: &[f64], w: &[f64], v: &[f64]) -> DVector<f64> {
        let size = self.dimension() + self.axes.len();
        let w: Vec<f64> = w.iter().enumerate().map(|(i, w)| w / self.unit(i)).collect();
        let v: Vec<f64> = (0..size).map(|i| v.get(i).map_or(0.0, |v| v * self.unit(i))).collect();
        let mut gradient = vec![0.0; size];
        self.field.curvature(&self.unscaled(1, x), parameters, &w, &v, &mut gradient);
        DVector::from_fn(size, |i, _| gradient[i] * self.unit(i))
    }

    /// f of truncated power series, in a system without logarithms.
    pub fn taylor(&self, space: &JetSpace, mut x: Vec<Jet>, parameters: &[f64]) -> Vec<Jet> {
        for (jet, scale) in x.iter_mut().zip(&self.scales) {
            jet.iter_mut().for_each(|term| *term *= scale);
        }
        let mut rates = self.field.taylor(space, &x, parameters);
        for (jet, scale) in rates.iter_mut().zip(&self.scales) {
            jet.iter_mut().for_each(|term| *term /= scale);
        }
        rates
    }
}
