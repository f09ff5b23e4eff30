//! A zero of a scalar function between two signs, by Brent's method.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor};
use argmin::solver::brent::BrentRoot;

use super::Failure;

/// Not generic, so that the solver is compiled once.
struct Function<'a>(RefCell<&'a mut dyn FnMut(f64) -> Result<f64, Failure>>);

impl CostFunction for Function<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        Ok(self.0.borrow_mut()(*x)?)
    }
}

/// The zero of `function` between `low` and `high`, to within `tolerance`.
pub(crate) fn find_root(
    low: f64,
    high: f64,
    tolerance: f64,
    mut function: impl FnMut(f64) -> Result<f64, Failure>,
) -> Result<f64, Failure> {
    brent(low, high, tolerance, Function(RefCell::new(&mut function)))
}

fn brent(low: f64, high: f64, tolerance: f64, function: Function) -> Result<f64, Failure> {
    let outcome = Executor::new(function, BrentRoot::new(low, high, tolerance))
        .configure(|state| state.max_iters(100))
        .timer(false)
        .run()
        .map_err(|error| error.downcast().unwrap_or(Failure::NoConvergence))?;
    outcome.state.param.ok_or(Failure::NoConvergence)
}
