//! The flow as seen in the window: its smooth pieces, and its invariant axes.

use std::cell::Cell;
use std::sync::Arc;

use super::{Place, Request};
use crate::model::{Model, Piece, Side};
use crate::search::planar::Flow;
use crate::search::window;
use crate::system::{Bounds, Numerics, System};

/// The lines of the grid on which pieces are looked for.
const PIECE_GRID: u32 = 96;
const MOST_PIECES: usize = 32;

fn grid() -> impl Iterator<Item = Place> {
    let share = |i: u32| (f64::from(i) + 0.5) / f64::from(PIECE_GRID);
    (0..PIECE_GRID * PIECE_GRID).map(move |k| Place::new(share(k % PIECE_GRID), share(k / PIECE_GRID)))
}

/// A smooth piece with its field.
pub(super) struct Patch {
    pub piece: Arc<Piece>,
    pub flow: Flow,
}

pub(super) struct Plane<'a> {
    pub request: &'a Request,
    pub flow: Flow,
    /// The pieces that meet the window, and then the sliding ones between them.
    pub patches: Vec<Patch>,
    invariant: [bool; 2],
    /// A place on a cycle that the return map shows, and that could not be followed once round.
    pub lost_cycle: Cell<Option<Place>>,
}

fn flow_of(model: &Arc<Model>, Request { parameters, window, .. }: &Request) -> Flow {
    let system = System::new(model.clone(), parameters.clone(), Vec::new(), vec![None; 2], Numerics::default());
    Flow::new(&system, parameters, window.map(|range| range.low), window.map(|range| range.width()))
}

impl<'a> Plane<'a> {
    pub fn new(request: &'a Request) -> Self {
        let flow = flow_of(&request.model, request);
        let mut plane = Self { request, flow, patches: Vec::new(), invariant: [false; 2], lost_cycle: Cell::new(None) };
        // Without a Jacobian, as for sqrt(x), orbits may reach the line.
        plane.invariant = [0, 1].map(|i| {
            [0.137, 0.419, 0.873].into_iter().all(|share| {
                let mut at = Place::repeat(share);
                at[i] = plane.flow.origin[i];
                plane.flow.rate(at)[i] == 0.0 && plane.flow.jacobian(at).is_some()
            })
        });
        let mut all: Vec<Vec<Side>> = Vec::new();
        let add = |all: &mut Vec<_>, sides| {
            if all.len() < MOST_PIECES && !all.contains(&sides) {
                all.push(sides);
            }
        };
        grid().for_each(|at| add(&mut all, plane.sides(at)));
        for sides in all.clone() {
            for switch in (0..sides.len()).filter(|&switch| sides[switch] == Side::Above) {
                let mut sliding = sides.clone();
                sliding[switch] = Side::Sliding;
                add(&mut all, sliding);
            }
        }
        let pieces = all.iter().map(|sides| request.model.piece(sides));
        plane.patches = pieces.map(|piece| Patch { flow: flow_of(&piece.model, request), piece }).collect();
        plane
    }

    pub fn sides(&self, at: Place) -> Vec<Side> {
        self.request.model.sides_at(&self.flow.state(at), &self.request.parameters)
    }

    /// Whether the field has a value anywhere in the window.
    pub fn is_defined(&self) -> bool {
        grid().any(|at| self.flow.rate(at).iter().all(|rate| rate.is_finite()))
    }

    /// Whether orbits stay on the line on which this variable is 0.
    pub fn is_invariant(&self, variable: usize) -> bool {
        self.invariant[variable]
    }

    /// Whether a place lies in a patch, borders included. One that slides needs a jump there.
    pub fn holds(&self, patch: &Patch, at: Place) -> bool {
        let (state, parameters) = (self.flow.state(at), &self.request.parameters);
        patch.piece.guards.iter().all(|(_, guard)| guard.eval(&state, parameters) >= -1e-12)
            && patch.switch().is_none_or(|switch| self.slides(switch, at))
    }

    /// Whether the fields on the two sides of a switch point in opposite ways across it.
    pub fn slides(&self, switch: usize, at: Place) -> bool {
        let (h, parameters) = (&self.request.model.switch_functions()[switch], &self.request.parameters);
        let mut gradient = vec![0.0; 2 + parameters.len()];
        let value = h.gradient(&self.flow.state(at), parameters, &mut gradient);
        let normal = Place::from([0, 1].map(|i| gradient[i] * self.request.window[i].width()));
        let foot = at - normal * (value / normal.norm_squared());
        let across = |offset: f64| self.flow.rate(foot + normal.normalize() * offset).dot(&normal);
        // A continuous field that changes its sign here shrinks towards the line.
        let jump = |offset: f64| (across(offset) - across(-offset)).abs();
        (foot - at).norm() < 1e-3 && across(1e-9) * across(-1e-9) < 0.0 && jump(1e-9) > 0.5 * jump(1e-7)
    }
}

impl Patch {
    /// The zeros of its field, with repeats: all in the `window`, and those that `starts` lead to.
    pub fn equilibria(&self, window: &[Bounds], starts: &[Place]) -> Vec<Place> {
        let Flow { system, origin, .. } = &self.flow;
        let starts: Vec<Vec<f64>> = starts.iter().map(|start| (start - origin).as_slice().to_vec()).collect();
        window::equilibria(system, window, &starts)
            .iter()
            .map(|state| origin + Place::from_column_slice(state))
            .collect()
    }

    /// The switch along which it slides.
    pub fn switch(&self) -> Option<usize> {
        self.piece.sides.iter().position(|&side| side == Side::Sliding)
    }
}
