//! The piece of a curve between two computed points, and exact points inside it.

use std::sync::Arc;

use super::{Effort, Failure, Problem, Solution, Test};
use crate::linalg::{add_scaled, dot};

/// An unknown can be held in place of the arclength if it has this share of the tangent.
const LEAST_SLOPE: f64 = 0.05;
/// No tangent differs from the cubic's slope by this share, since a whole step turns by less.
const STRAY_TANGENT: f64 = 1.0;

/// A point of a segment.
#[derive(Clone)]
pub(crate) struct Node<P: Problem> {
    /// The pseudo-arclength, normal . (u - u_0). The first tangent is du/ds.
    pub s: f64,
    pub solution: Solution<P::Analysis>,
    pub tests: Vec<Test<P::Label>>,
}

impl<P: Problem> Node<P> {
    pub fn new(problem: &P, s: f64, solution: Solution<P::Analysis>) -> Self {
        Self { s, tests: problem.tests(&solution), solution }
    }

    pub fn u(&self) -> &[f64] {
        &self.solution.u
    }

    pub fn tangent(&self) -> &[f64] {
        &self.solution.tangents[0]
    }
}

/// A piece of a curve that crosses each hyperplane with the given normal once.
#[derive(Clone)]
pub(crate) struct Segment<P: Problem> {
    pub problem: Arc<P>,
    pub normal: Arc<Vec<f64>>,
    pub start: Arc<Node<P>>,
    pub end: Arc<Node<P>>,
    /// Whether it is a very short piece next to a singular point, where interpolation is more
    /// accurate than Newton's method.
    pub bridged: bool,
}

/// The factors of (value at 0, slope at 0, value at 1, slope at 1) in the cubic at `t`, and in its slope.
fn hermite_weights(t: f64) -> ([f64; 4], [f64; 4]) {
    let r = 1.0 - t;
    (
        [r * r * (1.0 + 2.0 * t), t * r * r, t * t * (1.0 + 2.0 * r), -t * t * r],
        [-6.0 * t * r, r * (r - 2.0 * t), 6.0 * t * r, t * (t - 2.0 * r)],
    )
}

/// One unknown along a segment, by Hermite's interpolation.
#[derive(Clone, Copy)]
pub(crate) struct Cubic {
    length: f64,
    first: f64,
    /// What [`hermite_weights`] multiply, with the first value taken off.
    data: [f64; 4],
}

impl Cubic {
    /// The value and the slope at this distance from the start.
    pub fn at(&self, along: f64) -> (f64, f64) {
        let (values, slopes) = hermite_weights(along / self.length);
        let combine = |weights: [f64; 4]| weights.iter().zip(self.data).map(|(w, d)| w * d).sum::<f64>();
        (self.first + combine(values), combine(slopes) / self.length)
    }
}

impl<P: Problem> Segment<P> {
    pub fn length(&self) -> f64 {
        self.end.s - self.start.s
    }

    /// The part between two of its nodes.
    pub fn between(&self, start: &Arc<Node<P>>, end: &Arc<Node<P>>) -> Self {
        Self { start: start.clone(), end: end.clone(), ..self.clone() }
    }

    /// The cubic through both ends and their tangents, at `s`.
    fn interpolate(&self, s: f64) -> Vec<f64> {
        let h = self.length();
        let ([_, start_slope, end_value, end_slope], _) = hermite_weights((s - self.start.s) / h);
        let ends = self.start.u().iter().zip(self.end.u());
        let mut u: Vec<f64> = ends.map(|(start, end)| start + end_value * (end - start)).collect();
        add_scaled(&mut u, h * start_slope, self.start.tangent());
        add_scaled(&mut u, h * end_slope, self.end.tangent());
        u
    }

    /// Unknown `index` on that cubic.
    pub fn cubic(&self, index: usize) -> Cubic {
        let (h, start, end) = (self.length(), &self.start, &self.end);
        let data = [0.0, h * start.tangent()[index], end.u()[index] - start.u()[index], h * end.tangent()[index]];
        Cubic { length: h, first: start.u()[index], data }
    }

    /// Its value and its slope at `s`.
    fn interpolate_unknown(&self, index: usize, s: f64) -> (f64, f64) {
        self.cubic(index).at(s - self.start.s)
    }

    /// The least and the greatest value of unknown `index` on that cubic.
    pub fn span(&self, index: usize) -> (f64, f64) {
        let (first, last) = (self.start.u()[index], self.end.u()[index]);
        let inner = self.turn(index).map_or(first, |s| self.interpolate_unknown(index, s).0);
        (first.min(last).min(inner), first.max(last).max(inner))
    }

    /// Where unknown `index` turns back on that cubic, if its slopes at the ends are opposite.
    fn turn(&self, index: usize) -> Option<f64> {
        let slope = |s| Ok(self.interpolate_unknown(index, s).1);
        let turns = self.length() > 0.0 && self.start.tangent()[index] * self.end.tangent()[index] < 0.0;
        turns.then(|| super::find_root(self.start.s, self.end.s, 1e-9 * self.length(), slope).ok())?
    }

    /// The point of the curve at `s`.
    pub fn at(&self, s: f64) -> Result<Arc<Node<P>>, Failure> {
        if let Some(end) = [&self.start, &self.end].into_iter().find(|end| end.s == s) {
            return Ok(end.clone());
        }
        let u = self.interpolate(s);
        let solution = if self.bridged {
            let analysis = self.problem.analyse(&u)?;
            self.start.solution.moved_to(u, analysis)
        } else {
            self.solve(u, &self.normal)?
        };
        Ok(Arc::new(Node::new(&*self.problem, s, solution)))
    }

    /// The solution near `guess` in the hyperplane with this `normal`, if it is on this curve.
    fn solve(&self, guess: Vec<f64>, normal: &[f64]) -> Result<Solution<P::Analysis>, Failure> {
        let solution = self.problem.solve(guess, &[normal], Effort::Predicted)?;
        let has_jumped = [&self.start, &self.end].iter().all(|end| self.problem.has_jumped(&end.solution, &solution));
        if has_jumped { Err(Failure::NoConvergence) } else { Ok(solution) }
    }

    /// The point near `s` at which unknown `index` has `value`, in one solve that holds it there.
    /// `None` unless that unknown is a good coordinate along the piece.
    fn held_at(&self, s: f64, index: usize, value: f64) -> Option<Arc<Node<P>>> {
        let is_inside = |s: f64| self.start.s < s && s < self.end.s;
        if self.bridged || !is_inside(s) {
            return None;
        }
        let (slope, mut guess) = (self.interpolate_unknown(index, s).1, self.interpolate(s));
        let least = LEAST_SLOPE * self.problem.metric(&guess).scale(index);
        let is_steep = |end: &&Arc<Node<P>>| end.tangent()[index] * slope.signum() > least;
        if ![&self.start, &self.end].iter().all(is_steep) {
            return None;
        }
        let mut normal = vec![0.0; guess.len()];
        (guess[index], normal[index]) = (value, slope.recip());
        let mut solution = self.solve(guess, &normal).ok()?;
        let rises = solution.u.iter().zip(self.start.u()).zip(&*self.normal).map(|((u, first), n)| n * (u - first));
        let (s, pace) = (self.start.s + rises.sum::<f64>(), dot(&self.normal, &solution.tangents[0]));
        solution.tangents[0].iter_mut().for_each(|entry| *entry /= pace);
        solution.u[index] = value;
        (is_inside(s) && pace > 0.0).then(|| Arc::new(Node::new(&*self.problem, s, solution)))
    }

    /// The point at which `function`, of opposite signs at the two ends, vanishes.
    pub fn root(&self, function: impl Fn(&Node<P>) -> f64) -> Result<Arc<Node<P>>, Failure> {
        const TOLERANCE: f64 = 1e-12;
        /// A function that has not shrunk by this factor may have a jump, and no zero.
        const SHRUNK: f64 = 1e-8;
        let (first, last) = (function(&self.start), function(&self.end));
        let (negative_first, mut latest) = (first < 0.0, (self.start.s, first));
        // The bracket shrinks with the search, and its cubic predicts ever better.
        let mut bracket = self.clone();
        super::find_root(self.start.s, self.end.s, TOLERANCE, |s| {
            let node = bracket.at(s)?;
            let value = function(&node);
            if value.is_nan() {
                return Err(Failure::NotFinite);
            }
            *if (value < 0.0) == negative_first { &mut bracket.start } else { &mut bracket.end } = node;
            // Once the secant shows the zero, solving beyond it would only close the bracket.
            let (earlier, its_value) = std::mem::replace(&mut latest, (s, value));
            let is_found = value.abs() < SHRUNK * first.abs().min(last.abs())
                && (value * (s - earlier)).abs() < TOLERANCE * (value - its_value).abs();
            Ok(if is_found { 0.0 } else { value })
        })?;
        let nearer_start = function(&bracket.start).abs() <= function(&bracket.end).abs();
        Ok(self.with_fair_tangent(if nearer_start { bracket.start } else { bracket.end }))
    }

    /// `node`, with the slope of the cubic if its own tangent is round-off. That happens where the zero of a test is a
    /// singular point of the equations, and would spoil all interpolation towards it.
    fn with_fair_tangent(&self, mut node: Arc<Node<P>>) -> Arc<Node<P>> {
        if self.start.s < node.s && node.s < self.end.s {
            let slope: Vec<f64> = (0..node.u().len()).map(|index| self.interpolate_unknown(index, node.s).1).collect();
            let metric = self.problem.metric(node.u());
            if metric.distance(&slope, node.tangent()) > STRAY_TANGENT * metric.norm(&slope) {
                Arc::make_mut(&mut node).solution.tangents[0] = slope;
            }
        }
        node
    }

    /// The points, in order, at which unknown `index` passes `value`; the start is not one of them.
    /// Excursions below `noise` are round-off on a curve along which the unknown is constant.
    pub fn passages(&self, index: usize, value: f64, noise: f64) -> Result<Vec<Arc<Node<P>>>, Failure> {
        let offset = |node: &Node<P>| node.u()[index] - value;
        let slopes = [self.start.tangent()[index], self.end.tangent()[index]];
        let reach = self.length() * slopes[0].abs().max(slopes[1].abs());
        if offset(&self.start) * offset(&self.end) > 0.0 && offset(&self.start).abs() >= reach {
            return Ok(Vec::new());
        }
        let mut nodes = vec![self.start.clone(), self.end.clone()];
        if reach > noise
            && offset(&self.start).abs() < reach
            && let Some(turn) = self.turn(index)
        {
            nodes.insert(1, self.at(turn)?);
        }
        let mut found = Vec::new();
        for pair in nodes.windows(2) {
            let (before, after) = (offset(&pair[0]), offset(&pair[1]));
            if before != 0.0 && before * after <= 0.0 && (after - before).abs() > noise {
                found.push(self.between(&pair[0], &pair[1]).passage(index, value, noise)?);
            }
        }
        Ok(found)
    }

    /// The one passage of a monotone piece, with the unknown set to `value` exactly.
    fn passage(&self, index: usize, value: f64, noise: f64) -> Result<Arc<Node<P>>, Failure> {
        let on_cubic = |s| Ok(self.interpolate_unknown(index, s).0 - value);
        let s = super::find_root(self.start.s, self.end.s, 1e-13, on_cubic).unwrap_or(self.end.s);
        if let Some(node) = self.held_at(s, index, value) {
            return Ok(node);
        }
        let mut node = self.at(s)?;
        // Newton's method in s, then Brent's where that does not converge at once.
        for _ in 0..2 {
            let next = node.s - (node.u()[index] - value) / node.tangent()[index];
            if (next - node.s).abs() < 1e-13 || !(self.start.s..=self.end.s).contains(&next) {
                break;
            }
            node = self.at(next)?;
        }
        if (node.u()[index] - value).abs() > (1e-12 * node.tangent()[index].abs()).max(1e-5 * noise) {
            node = self.root(|node| node.u()[index] - value)?;
        }
        Arc::make_mut(&mut node).solution.u[index] = value;
        Ok(node)
    }
}
