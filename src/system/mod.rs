//! A model as the methods see it: most parameters fixed, a window for the rest, and every variable
//! divided by its typical size. Parameters keep the user's units.

mod borders;
mod conservation;
mod evaluation;
mod faces;
mod fixed_space;
mod lagged;
mod lattice;
mod numerics;
mod quantity;
mod region;
mod symmetry;
mod window;
pub(crate) mod work;

pub(crate) use fixed_space::FixedSpace;
pub(crate) use lagged::Lagged;
pub(crate) use lattice::Lattice;
pub(crate) use numerics::Numerics;
pub(crate) use quantity::{Condition, Quantity};
pub(crate) use region::Region;
pub(crate) use symmetry::Symmetry;
pub(crate) use window::{Axis, Bounds};

use std::sync::Arc;

use crate::model::{Field, FlatFace, LinearRate, Model, Piece, Side, Total};

/// The scaled vector field f(x, p) of the n variables and the q free parameters.
#[derive(Clone)]
pub(crate) struct System {
    model: Arc<Model>,
    /// For a map F, the k of the field F^k(x) - x. It is 0 for a flow.
    iterates: usize,
    /// The smooth piece whose equations stand for the model's, if any.
    piece: Option<Arc<Piece>>,
    /// Whether the meshes of its cycles may have nodes whose times are unknowns.
    moves_nodes: bool,
    lattice: Lattice,
    lagged: Option<Arc<Lagged>>,
    field: Field,
    /// Every parameter; the entries of the free ones are overwritten at each evaluation.
    parameters: Vec<f64>,
    axes: Vec<Axis>,
    /// The user's variable is `scale * x`, or `sign * scale * exp(x)` if it is logarithmic.
    scales: Vec<f64>,
    /// The sign of each logarithmic variable.
    logarithmic: Vec<Option<f64>>,
    /// The compiled field's variable is `unit * x + shift`.
    conversions: Vec<(f64, f64)>,
    planes: Vec<bool>,
    flat_faces: Arc<[FlatFace]>,
    /// For each variable, whether it keeps its sign and belongs to a [siphon](Model::siphon), and to the core of that.
    stays_positive: Arc<[bool]>,
    /// The variables that only a tiny inflow keeps from 0.
    trickles: Arc<[bool]>,
    siphon: Arc<[bool]>,
    ranges: Vec<Option<Bounds>>,
    /// The conserved sums to which the equations are held.
    totals: Arc<[Total]>,
    /// The rate at which an error in one of them, or in a constraint, decays.
    relaxation: f64,
    /// The rate of a sum of the variables that has a linear equation of its own.
    linear_sum: Option<Arc<LinearRate>>,
    pub numerics: Numerics,
}

fn equations(model: &Arc<Model>, iterates: usize) -> Arc<Model> {
    if iterates == 0 { model.clone() } else { model.iterate(iterates) }
}

/// `value` to the seven digits that a message shows.
pub(crate) fn rounded(value: f64) -> f64 {
    format!("{value:.6e}").parse().unwrap_or(value)
}

impl System {
    /// The system in the user's own variables.
    pub fn new(
        model: Arc<Model>,
        parameters: Vec<f64>,
        axes: Vec<Axis>,
        ranges: Vec<Option<Bounds>>,
        numerics: Numerics,
    ) -> Self {
        let free: Vec<usize> = axes.iter().map(|axis| axis.index).collect();
        let (n, iterates) = (model.dimension(), usize::from(model.is_map()));
        let equations = equations(&model, iterates);
        Self {
            field: equations.field(&parameters, &free, &[]),
            planes: equations.invariant_planes(&parameters, &free),
            iterates,
            piece: None,
            moves_nodes: false,
            lattice: Lattice::default(),
            lagged: None,
            totals: Arc::new([]),
            relaxation: 0.0,
            linear_sum: None,
            flat_faces: Arc::new([]),
            stays_positive: Arc::new([]),
            trickles: Arc::new([]),
            siphon: Arc::new([]),
            scales: vec![1.0; n],
            logarithmic: vec![None; n],
            conversions: vec![(1.0, 0.0); n],
            model,
            parameters,
            axes,
            ranges,
            numerics,
        }
        .with_lags()
    }

    /// The same with each variable divided by its entry of `scales`.
    pub fn scaled(&self, scales: Vec<f64>) -> Self {
        Self { scales, ..self.clone() }.recompiled()
    }

    /// The same with other free parameters, and the rest fixed at their entries of `parameters`.
    pub fn restricted(&self, axes: Vec<Axis>, parameters: Vec<f64>) -> Self {
        let own = Self { axes, parameters, ..self.clone() }.with_planes();
        if own.linear_sum.is_some() { own.with_linear_sum() } else { own }
    }

    /// The same with the equations of one smooth piece, or with the model's own.
    pub fn in_piece(&self, sides: Option<&[Side]>) -> Self {
        Self { piece: sides.map(|sides| self.model.piece(sides)), ..self.clone() }.with_planes()
    }

    fn with_planes(mut self) -> Self {
        let free = self.free_positions();
        self.planes = self.equations(self.iterates.min(1)).invariant_planes(&self.parameters, &free);
        self.recompiled()
    }

    fn equations(&self, iterates: usize) -> Arc<Model> {
        equations(self.piece.as_ref().map_or(&self.model, |piece| &piece.model), iterates)
    }

    /// The same with ln|x_i| in place of each x_i that has a sign. Those must keep it along orbits.
    pub fn with_logarithms(&self, signs: Vec<Option<f64>>) -> Self {
        Self { logarithmic: signs, ..self.clone() }.recompiled()
    }

    /// The same map, with its points of period `k` as the equilibria.
    pub fn iterated(&self, k: usize) -> Self {
        Self { iterates: k, ..self.clone() }.recompiled()
    }

    /// The same with the [determinant](Model::deflated) of the Jacobian in place of this `equation`.
    pub fn deflated(&self, equation: usize) -> Self {
        Self { model: self.model.deflated(equation), flat_faces: Arc::new([]), ..self.clone() }.with_planes()
    }

    /// The period of a map's equilibria, or `None` for a flow.
    pub fn iterates(&self) -> Option<usize> {
        (self.iterates > 0).then_some(self.iterates)
    }

    /// The first `count` points of a map's orbit from the first n entries of `x`.
    pub fn map_orbit(&self, x: &[f64], parameters: &[f64], count: usize) -> Vec<Vec<f64>> {
        let (once, n) = (self.iterated(1), self.dimension());
        let image = |x: &Vec<f64>| {
            let mut change = vec![0.0; n];
            once.rates(1, x, parameters, &mut change);
            Some(change.iter().zip(x).map(|(change, x)| x + change).collect())
        };
        std::iter::successors(Some(x[..n].to_vec()), image).take(count).collect()
    }

    /// The same with its angles known. A range that holds a whole turn then bounds nothing.
    pub fn with_lattice(mut self, lattice: Lattice) -> Self {
        for (i, range) in self.ranges.iter_mut().enumerate() {
            *range =
                range.filter(|range| lattice.turn(i).is_none_or(|turn| range.width() < 0.99 * turn * self.scales[i]));
        }
        Self { lattice, ..self }
    }

    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The same with no logarithms.
    pub fn plain(&self) -> Self {
        self.with_logarithms(vec![None; self.dimension()])
    }

    fn recompiled(mut self) -> Self {
        let free = self.free_positions();
        let signs = self.logarithmic.iter().enumerate();
        let signs: Vec<(usize, f64)> = signs.filter_map(|(i, sign)| Some((i, (*sign)?))).collect();
        self.field = self.equations(self.iterates).field(&self.parameters, &free, &signs);
        let conversion =
            |(scale, sign): (&f64, &Option<f64>)| if sign.is_some() { (1.0, scale.ln()) } else { (*scale, 0.0) };
        self.conversions = self.scales.iter().zip(&self.logarithmic).map(conversion).collect();
        self.with_lags()
    }

    pub fn dimension(&self) -> usize {
        self.scales.len()
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// The positions of the free parameters among all.
    fn free_positions(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.index).collect()
    }

    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// Each variable's range, in the user's units.
    pub fn ranges(&self) -> &[Option<Bounds>] {
        &self.ranges
    }

    /// Whether the range of variable `i` is finite.
    pub fn is_bounded(&self, i: usize) -> bool {
        self.ranges[i].is_some_and(Bounds::is_finite)
    }

    /// The range of scaled variable `i`, which may be the whole line.
    pub fn scaled_range(&self, i: usize) -> Bounds {
        let Bounds { low, high } = self.ranges[i].unwrap_or(Bounds::ALL);
        Bounds { low: low / self.scales[i], high: high / self.scales[i] }
    }

    pub fn logarithms(&self) -> &[Option<f64>] {
        &self.logarithmic
    }

    /// For each variable, whether x_i = 0 is invariant.
    pub fn planes(&self) -> &[bool] {
        &self.planes
    }

    /// The free parameters, which end every vector of unknowns.
    pub fn free_part<'a>(&self, unknowns: &'a [f64]) -> &'a [f64] {
        &unknowns[unknowns.len() - self.axes.len()..]
    }

    /// The time that an orbit takes. Its logarithm precedes the free parameters among the unknowns.
    pub fn duration(&self, unknowns: &[f64]) -> f64 {
        unknowns[unknowns.len() - self.axes.len() - 1].exp()
    }

    /// The free ones among all `parameters`.
    pub fn free_among(&self, parameters: &[f64]) -> Vec<f64> {
        self.axes.iter().map(|axis| parameters[axis.index]).collect()
    }

    /// Every parameter, with the free ones taken from the end of `unknowns`.
    pub fn parameters(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut all = self.parameters.clone();
        for (axis, &value) in self.axes.iter().zip(self.free_part(unknowns)) {
            all[axis.index] = value;
        }
        all
    }

    /// The length against which a change in each free parameter is measured.
    pub fn parameter_scales(&self, unknowns: &[f64]) -> Vec<f64> {
        window::parameter_scales(&self.axes, self.free_part(unknowns))
    }

    /// Variable `i` without its logarithm, but still scaled.
    pub fn plain_value(&self, i: usize, x: f64) -> f64 {
        self.logarithmic[i].map_or(x, |sign| sign * x.exp())
    }

    /// A state without its logarithms, but still scaled.
    pub fn plain_state(&self, x: &[f64]) -> Vec<f64> {
        (0..self.dimension()).map(|i| self.plain_value(i, x[i])).collect()
    }

    /// The system in which the orbit from `state` keeps its relative accuracy near invariant planes,
    /// and the state in its variables.
    pub fn for_orbit(&self, state: &[f64]) -> (Arc<Self>, Vec<f64>) {
        let state = &self.inside_siphon(state);
        let sign = |(i, &x): (usize, &f64)| (x != 0.0 && self.needs_logarithm(i, x)).then(|| x.signum());
        let system = self.with_logarithms(state.iter().enumerate().map(sign).collect());
        let state = system.logarithmic_state(state);
        (Arc::new(system), state)
    }

    /// A scaled state with the logarithm of each variable that has one. It undoes [`Self::plain_value`].
    pub fn logarithmic_state(&self, plain: &[f64]) -> Vec<f64> {
        plain.iter().zip(&self.logarithmic).map(|(&x, sign)| if sign.is_some() { x.abs().ln() } else { x }).collect()
    }

    /// Variable `i` in the user's units.
    pub fn user_value(&self, i: usize, x: f64) -> f64 {
        self.scales[i] * self.plain_value(i, x)
    }

    /// The change in the user's variable `i` that goes with a small `change` of `x`.
    pub fn user_change(&self, i: usize, x: f64, change: f64) -> f64 {
        change * if self.logarithmic[i].is_some() { self.user_value(i, x) } else { self.scales[i] }
    }

    /// A state in the user's units.
    pub fn to_user(&self, x: &[f64]) -> Vec<f64> {
        (0..self.dimension()).map(|i| self.user_value(i, x[i])).collect()
    }

    /// The scaled form of a state in the user's units, without logarithms.
    pub fn to_scaled(&self, state: &[f64]) -> Vec<f64> {
        state.iter().zip(&self.scales).map(|(x, scale)| x / scale).collect()
    }

    /// The same for a state that the user gave. A forcing starts at the phase 0.
    pub fn scaled_start(&self, state: &[f64]) -> Vec<f64> {
        let mut scaled = self.to_scaled(state);
        scaled.resize(self.dimension(), 0.0);
        scaled
    }

    /// How far the values `extent(i)` of the variables, in the user's units, reach outside their
    /// ranges, in scaled units; negative inside.
    pub fn range_excess(&self, extent: impl Fn(usize) -> (f64, f64)) -> f64 {
        let excess = |(i, range): (usize, &Option<Bounds>)| {
            let (range, (least, greatest)) = ((*range)?, extent(i));
            Some(range.excess(least).max(range.excess(greatest)) / self.scales[i])
        };
        self.ranges.iter().enumerate().filter_map(excess).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The text "a = 1, b = 2" of the free parameters among all `parameters`, for messages.
    pub fn place(&self, parameters: &[f64]) -> String {
        let names = self.model.parameters();
        let part = |axis: &Axis| format!("{} = {:?}", names[axis.index], rounded(parameters[axis.index]));
        self.axes.iter().map(part).collect::<Vec<_>>().join(", ")
    }
}

#[cfg(test)]
impl System {
    /// A flow in x, y and z, or the first of them, whose parameter `a` is free in `window`.
    pub fn for_test(equations: &[&str], window: (f64, f64)) -> Self {
        let model = Arc::new(Model::for_test(&["x", "y", "z"][..equations.len()], &["a"], equations));
        Self::of_test_model(model, window)
    }

    /// The same for a map of x.
    pub fn map_for_test(image: &str, window: (f64, f64)) -> Self {
        let (variables, parameters, equations) = (vec!["x"], vec!["a"], vec![("x(t + 1)", image)]);
        let text = crate::model::ModelText { variables, parameters, equations, ..Default::default() };
        Self::of_test_model(Arc::new(Model::new(&text).unwrap()), window)
    }

    fn of_test_model(model: Arc<Model>, (low, high): (f64, f64)) -> Self {
        let (axis, n) = (Axis { index: 0, range: Bounds { low, high }, zooms: Vec::new() }, model.dimension());
        Self::new(model, vec![0.5 * (low + high)], vec![axis], vec![None; n], Numerics::default())
    }
}
