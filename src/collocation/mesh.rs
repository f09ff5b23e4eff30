//! A partition of [0, 1], and the layout of a function's values on it.

use std::ops::Range;

use super::corners::Corner;
use super::scheme::Scheme;
use crate::linalg::{LANES, tabulate};
use crate::system::System;

/// The fewest intervals in a mesh.
pub(super) const MIN_INTERVALS: usize = 8;

/// N intervals with m Gauss points each, for n variables. The values at the Gauss points come
/// first, ordered by variable, Gauss point and interval, so that neighbours in memory are the lanes
/// of a vector register. The values at the N + 1 nodes follow, by variable.
#[derive(Clone)]
pub(crate) struct Mesh {
    pub(super) scheme: &'static Scheme,
    dimension: usize,
    nodes: Vec<f64>,
    /// The quadrature weight of each Gauss point.
    quadrature: Vec<f64>,
    corners: Vec<Corner>,
}

impl Mesh {
    /// About `count` intervals, spaced like `breaks`, which rise from 0 to 1.
    pub fn spaced_like(system: &System, breaks: &[f64], count: usize) -> Self {
        let n = system.dimension();
        // High order pays where the m^3 work on an interval's blocks is small, or less than that on the chain.
        let is_sparse = n >= 12 && system.elimination().len() <= n * n / 3;
        let degree = system.numerics.degree.unwrap_or(if n <= 2 || is_sparse { 8 } else { 6 });
        let pieces = vec![1.0; breaks.len() - 1];
        Self::new(Scheme::of_degree(degree, false), n, equidistribute(breaks, &pieces, count))
    }

    pub fn degree(&self) -> usize {
        self.scheme.degree
    }

    pub(super) fn new(scheme: &'static Scheme, dimension: usize, nodes: Vec<f64>) -> Self {
        let widths = || nodes.windows(2).map(|pair| pair[1] - pair[0]);
        let quadrature = scheme.weights.iter().flat_map(|w| widths().map(move |h| w * h)).collect();
        Self { scheme, dimension, nodes, quadrature, corners: Vec::new() }
    }

    pub fn with_corners(self, corners: Vec<Corner>) -> Self {
        Self { corners, ..self }
    }

    /// The nodes that move with a switch or a front.
    pub fn corners(&self) -> &[Corner] {
        &self.corners
    }

    /// The same for an orbit that begins at node `first`.
    pub fn rotated(&self, first: usize) -> Self {
        let (shift, wrapped) = (self.nodes[first], self.nodes[..first].iter().map(|node| node + 1.0));
        let nodes = self.nodes[first..self.intervals()].iter().copied().chain(wrapped).map(|node| node - shift);
        Self::new(self.scheme, self.dimension, nodes.chain([1.0]).collect())
    }

    /// The mesh for two laps of the orbit.
    pub fn doubled(&self) -> Self {
        let second = self.nodes[1..].iter().map(|node| 0.5 + 0.5 * node);
        Self::new(self.scheme, self.dimension, self.nodes.iter().map(|node| 0.5 * node).chain(second).collect())
    }

    /// The same with each interval cut in two.
    pub fn halved(&self) -> Self {
        let halves = self.nodes.windows(2).flat_map(|pair| [pair[0], 0.5 * (pair[0] + pair[1])]);
        let corners = self.corners.iter().map(|&corner| Corner { node: 2 * corner.node, ..corner }).collect();
        Self::new(self.scheme, self.dimension, halves.chain([1.0]).collect()).with_corners(corners)
    }

    /// The same with `extra` added to the width of interval `j`, and then scaled back to [0, 1].
    pub fn stretched(&self, j: usize, extra: f64) -> Self {
        let moved = |(k, node): (usize, &f64)| (node + if k > j { extra } else { 0.0 }) / (1.0 + extra);
        Self::new(self.scheme, self.dimension, self.nodes.iter().enumerate().map(moved).collect())
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn intervals(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    pub fn width(&self, interval: usize) -> f64 {
        self.nodes[interval + 1] - self.nodes[interval]
    }

    /// The weight of each Gauss point in an integral over [0, 1].
    pub fn quadrature(&self) -> &[f64] {
        &self.quadrature
    }

    /// The number of stored values.
    pub fn len(&self) -> usize {
        self.dimension * (self.quadrature.len() + self.nodes.len())
    }

    /// The places of variable `i` at the Gauss points.
    pub fn stages(&self, i: usize) -> Range<usize> {
        i * self.quadrature.len()..(i + 1) * self.quadrature.len()
    }

    /// The place of variable `i` at Gauss point `k` of interval `j`.
    pub fn stage(&self, i: usize, k: usize, j: usize) -> usize {
        i * self.quadrature.len() + k * self.intervals() + j
    }

    /// The place of variable `i` at node `j`.
    pub fn node(&self, i: usize, j: usize) -> usize {
        self.dimension * self.quadrature.len() + i * self.nodes.len() + j
    }

    /// Every place of variable `i`.
    pub fn places(&self, i: usize) -> impl Iterator<Item = usize> + use<> {
        self.stages(i).chain(self.node(i, 0)..self.node(i + 1, 0))
    }

    /// Every variable at node `j`.
    pub fn state_at_node(&self, values: &[f64], j: usize) -> Vec<f64> {
        (0..self.dimension).map(|i| values[self.node(i, j)]).collect()
    }

    /// Whether its points are Radau's, as on a very stiff cycle.
    pub fn is_stiff(&self) -> bool {
        self.scheme.damps
    }

    /// The slopes of the polynomials `values` at their points, over `duration`. They equal f on a solution, but
    /// stiffness does not magnify their error.
    pub fn stage_slopes(&self, values: &[f64], duration: f64) -> Vec<f64> {
        let mut slopes = vec![0.0; self.dimension * self.quadrature.len()];
        let rows = (0..self.dimension).flat_map(|i| self.scheme.point_slopes.iter().map(move |factors| (i, factors)));
        for (row, (i, factors)) in slopes.chunks_exact_mut(self.intervals()).zip(rows) {
            self.fill_slopes(values, i, factors, duration, row);
        }
        slopes
    }

    /// The same at the nodes of a closed orbit, each from the interval that ends there.
    pub fn node_slopes(&self, values: &[f64], duration: f64) -> Vec<f64> {
        let count = self.intervals();
        let mut slopes = vec![0.0; self.dimension * (count + 1)];
        for (i, row) in slopes.chunks_exact_mut(count + 1).enumerate() {
            self.fill_slopes(values, i, &self.scheme.end_slopes[1], duration, &mut row[1..]);
            row[0] = row[count];
        }
        slopes
    }

    /// Writes into a `row` of zeros the slope of variable `i` in each interval, at the place that has these `factors`.
    fn fill_slopes(&self, values: &[f64], i: usize, factors: &[f64], duration: f64, row: &mut [f64]) {
        let firsts = &values[self.node(i, 0)..];
        for (stages, factor) in values[self.stages(i)].chunks_exact(row.len()).zip(&factors[1..]) {
            row.iter_mut().zip(stages.iter().zip(firsts)).for_each(|(sum, (x, first))| *sum += factor * (x - first));
        }
        row.iter_mut().zip(self.nodes().windows(2)).for_each(|(sum, ends)| *sum /= (ends[1] - ends[0]) * duration);
    }

    /// The average of variable `i`.
    pub fn mean(&self, values: &[f64], i: usize) -> f64 {
        crate::linalg::dot(&self.quadrature, &values[self.stages(i)])
    }

    /// The least and the greatest stored value of variable `i`.
    pub fn span(&self, values: &[f64], i: usize) -> (f64, f64) {
        let (mut low, mut high) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
        for x in values[self.stages(i)].as_chunks::<LANES>().0 {
            low = tabulate(|lane| if x[lane] < low[lane] { x[lane] } else { low[lane] });
            high = tabulate(|lane| if x[lane] > high[lane] { x[lane] } else { high[lane] });
        }
        (low.into_iter().fold(f64::INFINITY, f64::min), high.into_iter().fold(f64::NEG_INFINITY, f64::max))
    }

    /// The values of `function`, which writes every variable at a time. It is called at rising times.
    pub fn sample(&self, mut function: impl FnMut(f64, &mut [f64])) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        let mut state = vec![0.0; self.dimension];
        self.for_each_time(|t, first, stride| {
            function(t, &mut state);
            state.iter().enumerate().for_each(|(i, &x)| values[first + i * stride] = x);
        });
        values
    }

    /// Calls `visit` with each stored time in rising order, its first variable's place, and the distance to the next one's.
    pub(super) fn for_each_time(&self, mut visit: impl FnMut(f64, usize, usize)) {
        for j in 0..=self.intervals() {
            visit(self.nodes[j], self.node(0, j), self.nodes.len());
            for (k, point) in self.scheme.points.iter().enumerate().filter(|_| j < self.intervals()) {
                visit(self.nodes[j] + point * self.width(j), self.stage(0, k, j), self.quadrature.len());
            }
        }
    }

    /// Applies `map(i, value)` to every stored value of each variable `i`.
    pub fn transform(&self, values: &mut [f64], map: impl Fn(usize, f64) -> f64) {
        for i in 0..self.dimension {
            for places in [self.stages(i), self.node(i, 0)..self.node(i + 1, 0)] {
                values[places].iter_mut().for_each(|value| *value = map(i, *value));
            }
        }
    }

    /// The weights of the mean square norm in which variable `i` is measured against `scales[i]`.
    pub fn weights(&self, scales: &[f64]) -> Vec<f64> {
        let mut weights = Vec::with_capacity(self.len() + 8);
        for scale in scales {
            let factor = scale.powi(-2);
            weights.extend(self.quadrature.iter().map(|weight| weight * factor));
        }
        weights.resize(self.len(), 0.0);
        weights
    }
}

/// Nodes for about `count` intervals, of which the span after `breaks[j]` gets a share `pieces[j]`.
pub(super) fn equidistribute(breaks: &[f64], pieces: &[f64], count: usize) -> Vec<f64> {
    let count = count.max(MIN_INTERVALS).next_multiple_of(LANES);
    let share = pieces.iter().sum::<f64>() / count as f64;
    let (mut j, mut passed) = (0, 0.0);
    let inner = (1..count).map(|node| {
        let target = share * node as f64;
        while j + 1 < pieces.len() && passed + pieces[j] < target {
            passed += pieces[j];
            j += 1;
        }
        breaks[j] + (breaks[j + 1] - breaks[j]) * (target - passed) / pieces[j]
    });
    std::iter::once(0.0).chain(inner).chain([1.0]).collect()
}
