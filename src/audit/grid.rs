//! Across a plane, two neighbours on a grid whose equilibria differ must have a curve between them.

use super::{Setting, Subject};
use crate::branch::edge_distance;
use crate::diagram::{Check, Evidence, Kind, Point, Verdict};
use crate::problems::{EquilibriumPoint, Label, LinearisedEquilibrium};
use crate::search::multistart;
use crate::system::System;

/// The samples along each free parameter.
const SIDE: usize = 11;
/// A curve explains a difference if it passes between the two, or this share of their distance beyond.
const MARGIN: f64 = 0.02;
/// A curve of points on the edge of the window explains nothing inside.
const INSIDE: f64 = 1e-6;

/// Two neighbours that differ.
pub(crate) struct Difference {
    /// The free parameter that they share, and its value.
    pub fixed: usize,
    pub value: f64,
    /// Their values of the other one.
    ends: [f64; 2],
    /// The types of curve that can make such a difference.
    causes: &'static [Kind],
}

/// The equilibria at the nodes of a grid.
pub(crate) struct Grid {
    nodes: Vec<Vec<EquilibriumPoint>>,
    differences: Vec<Difference>,
}

impl Grid {
    pub fn new(setting: Setting) -> Self {
        let system = setting.system();
        let value = |axis: usize, k: usize| system.axes()[axis].range.at((k as f64 + 0.4567) / SIDE as f64);
        let place = |node: usize| [value(0, node % SIDE), value(1, node / SIDE)];
        let nodes = equilibria(setting, |node| system.parameters(&place(node)));
        let types: Vec<Vec<usize>> = nodes.iter().map(|equilibria| unstable_counts(system, equilibria)).collect();
        let difference = |(node, along): (usize, usize)| {
            let next = neighbour(node, along).filter(|&next| types[node] != types[next])?;
            let (ends, causes) = ([place(node)[along], place(next)[along]], causes(system, &types[node], &types[next]));
            Some(Difference { fixed: 1 - along, value: place(node)[1 - along], ends, causes })
        };
        let differences = (0..nodes.len()).flat_map(|node| [(node, 0), (node, 1)]).filter_map(difference).collect();
        Self { nodes, differences }
    }

    pub fn equilibria(&self) -> Vec<EquilibriumPoint> {
        self.nodes.concat()
    }

    /// The differences that a `sought` curve could make, and that no curve explains. The line through such a pair,
    /// followed from their very equilibria, has the missing point or shows that a branch leaves the ranges.
    pub fn unexplained(&self, subject: Subject, sought: impl Fn(Kind) -> bool) -> Vec<&Difference> {
        let is_sought = |difference: &&Difference| difference.causes.iter().any(|&kind| sought(kind));
        self.differences.iter().filter(is_sought).filter(|difference| !difference.is_crossed(subject)).collect()
    }

    /// A curve must pass through each of the bifurcations of equilibria that were found `on_lines`.
    pub fn evidence(&self, Subject { setting, set }: Subject, on_lines: &[(Label, Point)]) -> Vec<Evidence> {
        let system = setting.system();
        let is_between = |point: &Point, difference: &Difference| {
            let [fixed, along] =
                [difference.fixed, 1 - difference.fixed].map(|axis| point.parameters[system.axes()[axis].index]);
            fixed == difference.value && (difference.ends[0]..difference.ends[1]).contains(&along)
        };
        let is_missing = |(label, point): &&(Label, Point)| {
            self.differences.iter().any(|difference| is_between(point, difference))
                && set.holder(system, *label, point).is_none()
        };
        let fault = |(label, point): &(Label, Point)| {
            let (kind, place) = (label.kind.name(), system.place(&point.parameters));
            setting.fault(
                Check::Equilibria,
                point,
                format!("the `{kind}` curve through {place}: the equilibria change there, and no curve passes"),
            )
        };
        let mut evidence: Vec<Evidence> = on_lines.iter().filter(is_missing).map(fault).take(3).collect();
        if !evidence.iter().any(Evidence::is_open) {
            let detail = format!(
                "sampled: on a grid of {SIDE} by {SIDE}, a curve or a branch that leaves the ranges lies between any two neighbours whose equilibria differ"
            );
            evidence.insert(0, Evidence::new(Check::Equilibria, Verdict::Checked, detail));
        }
        evidence
    }
}

impl Difference {
    fn is_crossed(&self, Subject { setting, set }: Subject) -> bool {
        let axes = setting.system().axes();
        let [fixed, along] = [self.fixed, 1 - self.fixed].map(|axis| axes[axis].index);
        let margin = MARGIN * (self.ends[1] - self.ends[0]);
        let curves = set.branches.iter().filter(|branch| self.causes.contains(&branch.kind()) && !branch.is_periodic());
        curves.flat_map(|branch| branch.chords()).any(|(a, b)| {
            let (a, b) = (&a.parameters, &b.parameters);
            let share = (self.value - a[fixed]) / (b[fixed] - a[fixed]);
            (0.0..=1.0).contains(&share)
                && (self.ends[0] - margin..=self.ends[1] + margin).contains(&(a[along] + share * (b[along] - a[along])))
                && edge_distance(axes, a).max(edge_distance(axes, b)) > INSIDE
        })
    }
}

fn neighbour(node: usize, along: usize) -> Option<usize> {
    if along == 0 {
        Some(node + 1).filter(|next| next % SIDE > 0)
    } else {
        Some(node + SIDE).filter(|&next| next < SIDE * SIDE)
    }
}

/// The equilibria of each node, from scattered starts and from those of its neighbours.
fn equilibria(setting: Setting, parameters: impl Fn(usize) -> Vec<f64>) -> Vec<Vec<EquilibriumPoint>> {
    let system = setting.system();
    let states = |found: &[EquilibriumPoint]| found.iter().map(|own| own.state.clone()).collect::<Vec<_>>();
    let mut grid: Vec<Vec<EquilibriumPoint>> = Vec::new();
    for node in 0..SIDE * SIDE {
        let earlier = [node.checked_sub(1).filter(|_| node % SIDE > 0), node.checked_sub(SIDE)];
        let mut starts: Vec<_> = earlier.into_iter().flatten().flat_map(|other| states(&grid[other])).collect();
        starts.extend(multistart::scattered_starts(system, setting.guess, node, if node == 0 { 16 } else { 3 }, 1.0));
        grid.push(multistart::from_starts(system, starts, &parameters(node)));
    }
    for (node, along) in (0..SIDE * SIDE).rev().flat_map(|node| [(node, 0), (node, 1)]) {
        if let Some(next) = neighbour(node, along).filter(|&next| grid[next].len() > grid[node].len()) {
            let starts = [states(&grid[node]), states(&grid[next])].concat();
            grid[node] = multistart::from_starts(system, starts, &parameters(node));
        }
    }
    grid
}

/// The number of unstable directions of each regular equilibrium, in rising order.
fn unstable_counts(system: &System, equilibria: &[EquilibriumPoint]) -> Vec<usize> {
    let unstable = |at: LinearisedEquilibrium| match system.iterates() {
        Some(_) => at.spectrum.values.iter().filter(|value| (*value + 1.0).norm() > 1.0 + 1e-9).count(),
        None => at.outgoing(1.0),
    };
    let linearised =
        equilibria.iter().filter_map(|own| LinearisedEquilibrium::new(system, &own.state, &own.parameters));
    let mut counts: Vec<usize> =
        linearised.filter(|at| at.spectrum.signed_gap().abs() > at.spectrum.noise).map(unstable).collect();
    counts.sort_unstable();
    counts
}

/// The types of curve that can make the difference between the counts `a` and `b`.
fn causes(system: &System, a: &[usize], b: &[usize]) -> &'static [Kind] {
    let parities = |counts: &[usize]| [0, 1].map(|parity| counts.iter().filter(|&&count| count % 2 == parity).count());
    match () {
        () if system.iterates().is_some() => {
            &[Kind::Fold, Kind::BranchPoint, Kind::PeriodDoubling, Kind::Torus, Kind::Border]
        }
        () if parities(a) == parities(b) => &[Kind::Hopf, Kind::BranchPoint, Kind::Border],
        () => &[Kind::Fold, Kind::BranchPoint, Kind::Border],
    }
}
