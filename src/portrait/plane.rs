//! The flow as seen in the window: its smooth pieces, and its orbits.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::Arc;

use nalgebra::Matrix2;

use super::{Place, Request};
use crate::model::{Model, Piece, Side};
use crate::search::window;
use crate::simulation::{Ending, Precision, follow};
use crate::system::{Numerics, System};

/// The lines of the grid on which pieces are looked for.
const PIECE_GRID: u32 = 96;
const MOST_PIECES: usize = 32;

pub(super) fn is_visible(at: Place) -> bool {
    at.iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share))
}

fn grid() -> impl Iterator<Item = Place> {
    let share = |i: u32| (f64::from(i) + 0.5) / f64::from(PIECE_GRID);
    (0..PIECE_GRID * PIECE_GRID).map(move |k| Place::new(share(k % PIECE_GRID), share(k / PIECE_GRID)))
}

/// A smooth piece with its field.
pub(super) struct Patch {
    pub piece: Arc<Piece>,
    system: System,
}

pub(super) struct Plane<'a> {
    pub request: &'a Request,
    system: System,
    /// The pieces that meet the window, and then the sliding ones between them.
    pub patches: Vec<Patch>,
    /// The place of the state (0, 0).
    pub origin: Place,
    invariant: [bool; 2],
    /// The first place in the window at which an orbit could not be followed, and why.
    pub obstacle: Cell<Option<(Ending, Place)>>,
    /// A place on a cycle that the return map shows, and that could not be followed once round.
    pub lost_cycle: Cell<Option<Place>>,
}

/// One step of an orbit.
pub(super) struct Leg<'a> {
    pub times: [f64; 2],
    pub ends: [Place; 2],
    pub at: &'a dyn Fn(f64) -> Place,
}

impl Leg<'_> {
    pub fn time(&self, share: f64) -> f64 {
        self.times[0] + share * (self.times[1] - self.times[0])
    }
}

fn system(model: &Arc<Model>, request: &Request) -> System {
    System::new(model.clone(), request.parameters.clone(), Vec::new(), vec![None; 2], Numerics::default())
        .scaled(request.window.map(|range| range.width()).to_vec())
}

impl<'a> Plane<'a> {
    pub fn new(request: &'a Request) -> Self {
        let origin = Place::from(request.window.map(|range| -range.low / range.width()));
        let mut plane = Self {
            request,
            system: system(&request.model, request),
            patches: Vec::new(),
            origin,
            invariant: [false; 2],
            obstacle: Cell::new(None),
            lost_cycle: Cell::new(None),
        };
        // Without a Jacobian, as for sqrt(x), orbits may reach the line.
        plane.invariant = [0, 1].map(|i| {
            [0.137, 0.419, 0.873].into_iter().all(|share| {
                let mut at = Place::repeat(share);
                at[i] = origin[i];
                plane.rate(None, at)[i] == 0.0 && plane.jacobian(None, at).is_some()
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
        plane.patches = pieces.map(|piece| Patch { system: system(&piece.model, request), piece }).collect();
        plane
    }

    pub fn state(&self, at: Place) -> [f64; 2] {
        [0, 1].map(|i| (at[i] - self.origin[i]) * self.request.window[i].width())
    }

    pub fn place(&self, state: [f64; 2]) -> Place {
        self.origin + Place::from([0, 1].map(|i| state[i] / self.request.window[i].width()))
    }

    pub fn sides(&self, at: Place) -> Vec<Side> {
        self.request.model.sides_at(&self.state(at), &self.request.parameters)
    }

    pub fn is_smooth(&self) -> bool {
        self.request.model.switch_functions().is_empty()
    }

    /// Whether the field has a value anywhere in the window.
    pub fn is_defined(&self) -> bool {
        grid().any(|at| self.rate(None, at).iter().all(|rate| rate.is_finite()))
    }

    /// Whether orbits stay on the line on which this variable is 0.
    pub fn is_invariant(&self, variable: usize) -> bool {
        self.invariant[variable]
    }

    /// The field of a patch, or else of the whole model.
    pub fn rate(&self, patch: Option<&Patch>, at: Place) -> Place {
        let (system, mut rate) = (patch.map_or(&self.system, |patch| &patch.system), Place::zeros());
        system.rates(1, (at - self.origin).as_slice(), &self.request.parameters, rate.as_mut_slice());
        rate
    }

    pub fn jacobian(&self, patch: Option<&Patch>, at: Place) -> Option<Matrix2<f64>> {
        let system = patch.map_or(&self.system, |patch| &patch.system);
        let jacobian = system.jacobian((at - self.origin).as_slice(), &self.request.parameters)?;
        Some(Matrix2::from_column_slice(jacobian.as_slice()))
    }

    /// The zeros of the field of `patch`, with repeats: all in the window, and those that `starts` lead to.
    pub fn equilibria(&self, patch: &Patch, starts: &[Place]) -> Vec<Place> {
        let starts: Vec<Vec<f64>> = starts.iter().map(|start| (start - self.origin).as_slice().to_vec()).collect();
        let found = window::equilibria(&patch.system, &self.request.window, &starts);
        found.iter().map(|state| self.origin + Place::from_column_slice(state)).collect()
    }

    /// Whether a place lies in a patch, borders included. One that slides needs a jump there.
    pub fn holds(&self, patch: &Patch, at: Place) -> bool {
        let (state, parameters) = (self.state(at), &self.request.parameters);
        patch.piece.guards.iter().all(|(_, guard)| guard.eval(&state, parameters) >= -1e-12)
            && patch.switch().is_none_or(|switch| self.slides(switch, at))
    }

    /// Whether the fields on the two sides of a switch point in opposite ways across it.
    pub fn slides(&self, switch: usize, at: Place) -> bool {
        let (h, parameters) = (&self.request.model.switch_functions()[switch], &self.request.parameters);
        let mut gradient = vec![0.0; 2 + parameters.len()];
        let value = h.gradient(&self.state(at), parameters, &mut gradient);
        let normal = Place::from([0, 1].map(|i| gradient[i] * self.request.window[i].width()));
        let foot = at - normal * (value / normal.norm_squared());
        let across = |offset: f64| self.rate(None, foot + normal.normalize() * offset).dot(&normal);
        // A continuous field that changes its sign here shrinks towards the line.
        let jump = |offset: f64| (across(offset) - across(-offset)).abs();
        (foot - at).norm() < 1e-3 && across(1e-9) * across(-1e-9) < 0.0 && jump(1e-9) > 0.5 * jump(1e-7)
    }

    /// Follows an orbit in the direction of time `sense` until `goes_on` says no, and returns its last place.
    pub fn follow(
        &self,
        start: Place,
        sense: f64,
        (tolerance, max_steps): (f64, usize),
        goes_on: &mut dyn FnMut(&Leg) -> bool,
    ) -> Place {
        let (Request { model, parameters, .. }, mut last) = (self.request, start);
        let precision = Precision { tolerance, max_steps };
        let ending = follow(model, parameters, (0.0, &self.state(start)), sense * 1e30, precision, &mut |step| {
            let at = |t: f64| {
                let mut state = [0.0; 2];
                (step.interpolate)(t, &mut state);
                self.place(state)
            };
            let ends = [last, self.place([step.state[0], step.state[1]])];
            last = ends[1];
            let leg = Leg { times: [step.start, step.end], ends, at: &at };
            if goes_on(&leg) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        if matches!(ending, Ending::Stalled | Ending::Chatter) && is_visible(last) && self.obstacle.get().is_none() {
            self.obstacle.set(Some((ending, last)));
        }
        last
    }
}

impl Patch {
    /// The switch along which it slides.
    pub fn switch(&self) -> Option<usize> {
        self.piece.sides.iter().position(|&side| side == Side::Sliding)
    }
}
