//! The phase portrait of a flow in two variables, found from its equations.
//!
//! Every place is in shares of the window, from (0, 0) to (1, 1), unless it is called a state.

mod basins;
mod contours;
mod equilibria;
mod fate;
mod lines;
mod plane;
mod rings;

use std::sync::Arc;

pub(crate) use basins::Basins;
pub(crate) use equilibria::{Equilibrium, Type};
pub(crate) use fate::Fate;

use self::fate::Skeleton;
use self::plane::Plane;
use crate::model::Model;
use crate::search::planar::Flow;
pub(crate) use crate::search::planar::{Cycle, Place};
use crate::simulation::Ending;
use crate::system::Bounds;

/// An orbit runs along its path in forward time.
pub(crate) type Path = Vec<Place>;

/// An autonomous flow in two variables, and what to show of it.
#[derive(Clone)]
pub(crate) struct Request {
    pub model: Arc<Model>,
    pub parameters: Vec<f64>,
    pub window: [Bounds; 2],
    /// The first state of each of the user's orbits.
    pub starts: Vec<[f64; 2]>,
    pub shaded: bool,
}

pub(crate) struct Portrait {
    /// Those in the window, from left to right.
    pub equilibria: Vec<Equilibrium>,
    pub cycles: Vec<Cycle>,
    pub nullclines: [Vec<Path>; 2],
    pub switches: Vec<Path>,
    pub sliding: Vec<Path>,
    /// The stable ones and the unstable ones.
    pub separatrices: [Vec<Path>; 2],
    pub flow: Vec<Path>,
    pub orbits: Vec<(Path, Fate)>,
    pub basins: Option<Basins>,
    /// Whether the field has a value anywhere in the window.
    pub is_defined: bool,
    /// A state beyond which an orbit could not be followed, and why.
    pub obstacle: Option<(Ending, [f64; 2])>,
    /// A state on a cycle that is missing.
    pub lost_cycle: Option<[f64; 2]>,
}

impl Portrait {
    pub fn of(request: &Request) -> Self {
        let plane = Plane::new(request);
        let skeleton = Skeleton::of(&plane);
        let basins = request.shaded.then(|| Basins::of(&skeleton));
        let mut separatrices = [-1.0, 1.0].map(|sense| lines::separatrices(&skeleton, sense));
        separatrices[0].extend(basins.as_ref().and_then(|basins| lines::watershed(&skeleton, basins)));
        let starts = request.starts.iter().map(|&start| plane.flow.place(start));
        let orbits: Vec<_> = starts.map(|start| (lines::orbit(&skeleton, start), skeleton.fate(start))).collect();
        let drawn = separatrices.iter().flatten().chain(skeleton.cycles.iter().map(|cycle| &cycle.path));
        let flow = lines::flow(&skeleton, drawn);
        let (switches, sliding) = contours::switches(&plane);
        let nullclines = [0, 1].map(|variable| contours::nullclines(&plane, variable));
        let Skeleton { mut equilibria, cycles, .. } = skeleton;
        equilibria.retain(|equilibrium| Flow::is_in_window(equilibrium.at));
        let (is_defined, obstacle) =
            (plane.is_defined(), plane.flow.obstacle.get().map(|(why, at)| (why, plane.flow.state(at))));
        Self {
            equilibria,
            cycles,
            nullclines,
            switches,
            sliding,
            separatrices,
            flow,
            orbits,
            basins,
            is_defined,
            obstacle,
            lost_cycle: plane.lost_cycle.get().map(|at| plane.flow.state(at)),
        }
    }
}
