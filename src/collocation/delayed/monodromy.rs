//! The Floquet multipliers of a cycle with delays: eigenvalues of the march from one past to the next.

use super::taps::{Tap, place};
use super::{Marching, march, row_of};
use crate::collocation::{Floquet, Mesh};
use crate::linalg::{dominant_eigenvalues, dot, logarithm};

/// Every multiplier is found that shrinks a disturbance by less than this over a period, or over the delay.
const FLOOR: f64 = 0.3;

impl Marching {
    /// A past is x_0, and each delayed variable on the intervals that are read before 0. The orbit's
    /// own velocity is the eigenvector of the trivial multiplier, and is projected out.
    pub fn floquet(&self, mesh: &Mesh, node_rates: &[f64], tolerance: f64) -> Option<Floquet> {
        let (n, count, terms) = (mesh.dimension(), mesh.intervals() as isize, mesh.scheme.degree + 1);
        let earliest = self.taps.iter().map(|tap| tap.interval).fold(-1, isize::min);
        let mut delayed = self.variables.clone();
        delayed.sort_unstable();
        delayed.dedup();
        let slot = |interval: isize, variable: usize| {
            n + ((interval - earliest) as usize * delayed.len() + delayed.partition_point(|&i| i < variable)) * terms
        };
        let pieces = || (earliest..0).flat_map(|interval| delayed.iter().map(move |&i| (interval, i)));
        let lap = |past: &[f64]| {
            let read = |tap: &Tap, i: usize, row: &mut [f64]| {
                row[0] = dot(&tap.weights[..terms], &past[slot(tap.interval, i)..][..terms]);
            };
            let rows = march(
                self,
                mesh,
                [&past[..n], &[]],
                &|interval, _| usize::try_from(interval).ok(),
                &read,
                &mut |_, _, _| (),
            );
            let mut next: Vec<f64> = (0..n).map(|i| rows[row_of(mesh, i, 0, mesh.intervals())]).collect();
            for (interval, i) in pieces() {
                next.extend(match usize::try_from(interval + count) {
                    Ok(j) => &rows[row_of(mesh, i, 0, j)..][..terms],
                    Err(_) => &past[slot(interval + count, i)..][..terms],
                });
            }
            next
        };
        let rates = [&self.rates[..], node_rates].concat();
        let mut velocity: Vec<f64> = (0..n).map(|i| rates[mesh.node(i, 0)]).collect();
        for (interval, i) in pieces() {
            velocity.extend((0..terms).map(|point| rates[place(mesh, i, point, interval.rem_euclid(count) as usize)]));
        }
        let length = dot(&velocity, &velocity).sqrt();
        velocity.iter_mut().for_each(|entry| *entry /= length);
        let trivial = dot(&velocity, &lap(&velocity)).abs().ln();

        let floor = FLOOR.powf((count as f64 / -earliest as f64).min(1.0));
        let mut logarithms: Vec<_> = dominant_eigenvalues(velocity, floor, lap)?.into_iter().map(logarithm).collect();
        logarithms.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
        Some(Floquet {
            logarithms,
            determinants: None,
            trivial,
            noise: 10.0 * tolerance,
            is_partial: true,
            is_sensitive: false,
            is_in_doubt: false,
        })
    }
}
