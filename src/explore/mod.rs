//! Decides what to continue next, drops duplicates, and notices what is missing.
//!
//! A `line` survey finds every branch in one parameter. A `plane` survey runs such surveys along
//! slices of its window, and follows the curves through the points that they find. A `space`
//! survey does the same with planes.

mod assemble;
mod atlas;
mod attractors;
mod batch;
mod crossings;
mod equilibria;
mod gates;
mod likeness;
mod line;
mod loops;
mod neighbours;
mod piece;
mod plane;
mod request;
mod restart;
mod scales;
mod seeds;
mod separatrices;
mod slices;
mod space;
mod splice;
mod tracer;
mod track;
mod wants;

pub(crate) use batch::{batch_size, explore_batch};
pub(crate) use request::{Progress, Request, Start};

use std::sync::Arc;

use self::atlas::Atlas;
use self::wants::Wants;
use crate::diagram::Case;
use crate::problems::Watch;
use crate::system::{Axis, Quantity, System};

/// Computes one diagram, on the threads of the current rayon pool.
pub(crate) fn explore(request: &Request, progress: &dyn Progress) -> Case {
    let survey = Survey::new(request, progress);
    assemble::case(&survey, survey.run())
}

/// A window to explore, and what to look for in it.
#[derive(Clone)]
struct Survey<'a> {
    request: &'a Request,
    system: Arc<System>,
    wants: Wants,
    watch: Arc<Watch>,
    marks: &'a [(Quantity, f64)],
    progress: &'a dyn Progress,
}

impl<'a> Survey<'a> {
    fn run(&self) -> Atlas {
        match self.system.axes().len() {
            1 => line::survey(self),
            2 => plane::survey(self),
            _ => space::survey(self),
        }
    }

    fn new(request: &'a Request, progress: &'a dyn Progress) -> Self {
        let axis = |(k, &(index, range))| Axis {
            index,
            range,
            zooms: request.zooms.iter().map(|sides: &Vec<_>| sides[k]).collect(),
        };
        let system = System::new(
            request.model.clone(),
            request.parameters.clone(),
            request.free.iter().enumerate().map(axis).collect(),
            request.variable_ranges.clone(),
            request.numerics,
        );
        let wants = Wants::new(request);
        Self {
            system: Arc::new(system.scaled(scales::estimate(&system, request))),
            watch: Arc::new(wants.watch(request)),
            marks: &request.marks,
            request,
            wants,
            progress,
        }
    }
}
