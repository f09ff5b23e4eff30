//! The borders of the smooth piece in which a system lies.

use super::System;
use crate::model::Side;

/// How far inside one border a state is.
#[derive(Clone, Copy)]
pub(crate) struct Margin {
    pub switch: usize,
    /// Positive inside.
    pub value: f64,
    /// The size of the terms in that value.
    pub size: f64,
}

impl Margin {
    pub fn is_outside(self) -> bool {
        self.value < -1e-10 * self.size || self.value.is_nan()
    }
}

impl System {
    /// Whether it is a flow with corners or jumps.
    pub fn is_piecewise(&self) -> bool {
        self.iterates == 0 && !self.model.switch_functions().is_empty()
    }

    /// Whether the meshes of its cycles put a node on each corner.
    pub fn pins_corners(&self) -> bool {
        self.moves_nodes && self.is_piecewise() && self.piece.is_none()
    }

    /// Whether they move nodes along with its fast fronts instead.
    pub fn pins_fronts(&self) -> bool {
        self.moves_nodes && !self.is_piecewise()
    }

    pub fn with_moving_nodes(self, is_wanted: bool) -> Self {
        Self { moves_nodes: is_wanted && self.lagged.is_none(), ..self }
    }

    pub fn sides(&self) -> Option<&[Side]> {
        self.piece.as_ref().map(|piece| &piece.sides[..])
    }

    /// The margins of its piece at `state`, in the user's units. `parameters` lists them all.
    pub fn margins(&self, state: &[f64], parameters: &[f64]) -> Vec<Margin> {
        let mut margins: Vec<Margin> = Vec::new();
        let mut gradient = vec![0.0; if self.piece.is_some() { state.len() + parameters.len() } else { 0 }];
        for (switch, guard) in self.piece.iter().flat_map(|piece| &piece.guards) {
            let value = guard.gradient(state, parameters, &mut gradient);
            match margins.last_mut().filter(|last| last.switch == *switch) {
                // The two weights of a sliding field are both positive where their product is.
                Some(last) => (last.value, last.size) = (last.value * value, 1.0),
                None => {
                    let sizes = self
                        .scales
                        .iter()
                        .zip(state)
                        .map(|(scale, x)| scale.max(x.abs()))
                        .chain(parameters.iter().copied());
                    let size = gradient.iter().zip(sizes).map(|(slope, size)| (slope * size).abs()).sum();
                    margins.push(Margin { switch: *switch, value, size });
                }
            }
        }
        margins
    }
}
