//! Makes the system that the methods work on from a user's model: autonomous, with its totals held,
//! scaled, and with its angles known.

use std::sync::Arc;

use super::Request;
use super::requested::Requested;
use crate::branch::paced::Branches;
use crate::diagram::Kind;
use crate::model::{BoundaryConditions, FlatFace};
use crate::search::{multistart, scales};
use crate::system::{Axis, Lattice, Numerics, Region, System};

/// A total is held through another variable if its own falls below this share of its rough value.
const SMALL_PIVOT: f64 = 0.01;
const SINGULAR_CONSTRAINTS: &str = "a curve ends as `domain` if the Jacobian of the constraints turns singular on it; solutions \
    at which its determinant has another sign than at the rough values are left out";

pub(super) struct Prepared {
    pub system: System,
    pub region: Region,
    /// What was done to the model.
    pub notes: Vec<String>,
}

/// The model of `request`, ready for branches at a caller's pace, who may know its `scales`. Fails with the reason.
pub(crate) fn paced_branches(request: &Request, scales: Option<Vec<f64>>) -> Result<Branches, String> {
    system_with(request, scales).map(|Prepared { system, notes, .. }| Branches::new(Arc::new(system), notes))
}

/// The same for a boundary-value problem.
pub(crate) fn paced_solutions(request: &Request, conditions: Arc<BoundaryConditions>) -> Branches {
    Branches::under(Arc::new(roughly_scaled(request)), conditions)
}

/// The scales are the rough values, as the flow of a boundary-value problem need have no equilibrium or cycle.
fn roughly_scaled(request: &Request) -> System {
    let Request { model, parameters, variable_ranges, numerics, guess, .. } = request;
    let system = System::new(model.clone(), parameters.clone(), axes(request), variable_ranges.clone(), *numerics);
    system.scaled(guess.iter().map(|x| x.abs().max(1.0)).collect())
}

fn axes(request: &Request) -> Vec<Axis> {
    let axis = |(k, &(index, range))| Axis {
        index,
        range,
        zooms: request.zooms.iter().map(|sides: &Vec<_>| sides[k]).collect(),
    };
    request.free.iter().enumerate().map(axis).collect()
}

/// Fails with the reason if there is nothing to work on.
pub(super) fn system(request: &Request) -> Result<Prepared, String> {
    system_with(request, None)
}

fn system_with(request: &Request, scales: Option<Vec<f64>>) -> Result<Prepared, String> {
    if request.model.standard_form().is_some() {
        let region = Region::everywhere(&request.guess);
        return Ok(Prepared { system: roughly_scaled(request), region, notes: Vec::new() });
    }
    let mut model = request.model.clone();
    if model.delayed().is_some() && !request.has_delays() {
        model = Arc::new(model.without_delays());
    }
    if model.uses_time() {
        let free: Vec<usize> = request.free.iter().map(|&(index, _)| index).collect();
        model = Arc::new(model.without_idle_forcing(&request.parameters, &free));
    }
    if model.uses_time() {
        model = Arc::new(model.with_phase(&request.parameters)?);
    }
    let (mut guess, mut ranges) = (request.guess.clone(), request.variable_ranges.clone());
    guess.resize(model.dimension(), 0.0);
    ranges.resize(model.dimension(), None);
    // A node turns into a focus where any two eigenvalues meet, however far from the axis.
    let numerics = Numerics { whole_spectra: Requested::new(request).has(Kind::NodeFocus), ..request.numerics };
    let guess = model.consistent(&guess, &request.parameters).unwrap_or(guess);
    if model.has_nonlinear_constraints()
        && !model.pivots_at(&guess, &request.parameters).iter().all(|own| own.is_normal())
    {
        return Err("the Jacobian of the constraints is singular at the rough values; give others".to_owned());
    }
    let original = System::new(model.clone(), request.parameters.clone(), axes(request), ranges, numerics);
    let original = original.held_to_constraints(&guess);
    let (mut system, mut notes) = made_regular(&original, &guess, &guess);
    let scales = scales.unwrap_or_else(|| scales::estimate(&system, &guess, &request.parameters));
    // The variable that takes up the rounding of a total must be large at the solutions.
    if system.pivots().any(|i| scales[i] < SMALL_PIVOT * guess[i].abs()) {
        (system, notes) = made_regular(&original, &guess, &scales);
    }
    if model.has_nonlinear_constraints() {
        notes.push(SINGULAR_CONSTRAINTS.to_owned());
    }
    if request.has_delays() && request.find.is_none() && request.free.len() < 3 {
        notes.push("with delays, a loop is found only as the end of a branch of cycles in one parameter".to_owned());
    }
    let system = system.scaled(scales);
    log::debug!("the variables have the scales {:?}", system.scales());
    if let Some(i) = undefined_equation(&system, &guess, &request.parameters) {
        return Err(format!(
            "the equation of `{}` is not finite at the rough values, nor anywhere else that was tried; look for a \
             division by 0, or a root or a logarithm of a negative number",
            model.variables()[i]
        ));
    }
    let lattice = Lattice::of(&system);
    if model.is_forced() && lattice.turn(model.dimension() - 1).is_none() {
        return Err("the frequencies of the forcing have no common period across the window".to_owned());
    }
    let region = match model.is_algebraic() {
        true => Region::everywhere(&guess),
        false => Region::around(&original.scaled(system.scales().to_vec()).with_lattice(lattice.clone()), &guess),
    };
    Ok(Prepared { system: system.with_lattice(lattice).with_siphon(region.signs()).with_linear_sum(), region, notes })
}

/// `original` without the zero eigenvalues that totals and flat faces give it, and the notes on those.
fn made_regular(original: &System, guess: &[f64], sizes: &[f64]) -> (System, Vec<String>) {
    let (mut system, mut notes) = match original.held_to_totals(guess, sizes) {
        Some((held, note)) => (held, vec![note]),
        None => (original.clone(), Vec::new()),
    };
    if let Some(regular) = system.with_simple_faces(guess) {
        system = regular;
        notes.extend(system.flat_faces().iter().map(|face| note_on(face, original.model().variables())));
    }
    (system, notes)
}

fn note_on(face: &FlatFace, names: &[String]) -> String {
    let zeros: Vec<&str> = face.zeros.iter().map(|&i| names[i].as_str()).collect();
    let (zeros, name) = (zeros.join(" = "), &names[face.variable]);
    format!(
        "the curves with {zeros} = 0 are singular throughout, as the equation of `{name}` has no linear term there. \
         Their stability comes from its lowest power, on the side of the rough value"
    )
}

/// The first equation that is not finite at the rough values, if no scattered point of the window has a finite field.
fn undefined_equation(system: &System, rough: &[f64], nominal: &[f64]) -> Option<usize> {
    let (guess, mut rates) = (system.to_scaled(rough), vec![0.0; system.dimension()]);
    let mut undefined_at = |state: &[f64], parameters: &[f64]| {
        system.rates(1, state, parameters, &mut rates);
        rates.iter().position(|rate| !rate.is_finite())
    };
    let first = undefined_at(&guess, nominal)?;
    let mut is_undefined = |round: usize| {
        let starts = multistart::scattered_starts(system, &guess, round, 12, 2.0);
        let parameters = multistart::scattered_parameters(system, round);
        starts.iter().chain([&guess]).all(|state| undefined_at(state, &parameters).is_some())
    };
    (0..40).all(&mut is_undefined).then_some(first)
}
