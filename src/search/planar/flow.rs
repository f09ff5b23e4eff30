//! A flow in two variables, smooth or not, in coordinates that are shares of a window.

use std::cell::Cell;
use std::ops::ControlFlow;

use nalgebra::Matrix2;

use crate::simulation::{Ending, Precision, follow};
use crate::system::System;

/// A state in shares of the window, which reaches from (0, 0) to (1, 1).
pub(crate) type Place = nalgebra::Vector2<f64>;

pub(crate) struct Flow {
    /// Its scales are the sides of the window.
    pub system: System,
    parameters: Vec<f64>,
    /// The place of the state (0, 0).
    pub origin: Place,
    /// The first place in the window at which an orbit could not be followed, and why.
    pub obstacle: Cell<Option<(Ending, Place)>>,
}

/// One step of an orbit.
pub(crate) struct Leg<'a> {
    pub times: [f64; 2],
    pub ends: [Place; 2],
    pub at: &'a dyn Fn(f64) -> Place,
}

impl Leg<'_> {
    pub fn time(&self, share: f64) -> f64 {
        self.times[0] + share * (self.times[1] - self.times[0])
    }
}

impl Flow {
    /// The flow of `system` at these `parameters`, in the window with this lower left `corner` and these `sides`.
    pub fn new(system: &System, parameters: &[f64], corner: [f64; 2], sides: [f64; 2]) -> Self {
        Self {
            system: system.scaled(sides.to_vec()),
            parameters: parameters.to_vec(),
            origin: Place::from([0, 1].map(|i| -corner[i] / sides[i])),
            obstacle: Cell::new(None),
        }
    }

    pub fn is_in_window(at: Place) -> bool {
        at.iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share))
    }

    /// The state at a place, in the user's units.
    pub fn state(&self, at: Place) -> [f64; 2] {
        [0, 1].map(|i| (at[i] - self.origin[i]) * self.system.scales()[i])
    }

    pub fn place(&self, state: [f64; 2]) -> Place {
        self.origin + Place::from([0, 1].map(|i| state[i] / self.system.scales()[i]))
    }

    pub fn rate(&self, at: Place) -> Place {
        let mut rate = Place::zeros();
        self.system.rates(1, (at - self.origin).as_slice(), &self.parameters, rate.as_mut_slice());
        rate
    }

    pub fn jacobian(&self, at: Place) -> Option<Matrix2<f64>> {
        let jacobian = self.system.jacobian((at - self.origin).as_slice(), &self.parameters)?;
        Some(Matrix2::from_column_slice(jacobian.as_slice()))
    }

    /// Follows an orbit in the direction of time `sense` until `goes_on` says no, and returns its last place.
    pub fn follow(
        &self,
        start: Place,
        sense: f64,
        precision: Precision,
        goes_on: &mut dyn FnMut(&Leg) -> bool,
    ) -> Place {
        let (model, mut last) = (self.system.model(), start);
        let ending = follow(model, &self.parameters, (0.0, &self.state(start)), sense * 1e30, precision, &mut |step| {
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
        let is_stuck = matches!(ending, Ending::Stalled | Ending::Chatter);
        if is_stuck && Self::is_in_window(last) && self.obstacle.get().is_none() {
            self.obstacle.set(Some((ending, last)));
        }
        last
    }
}
