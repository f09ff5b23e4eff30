//! One step of each of XPPAUT's methods. The last component of a state is the time.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::ops::ControlFlow;

use nalgebra::{DMatrix, DVector};

use crate::integration::{Accuracy, Flow, RungeKutta, Stop, integrate};
use crate::interop::xpp::{Method, Settings, System};
use crate::linalg::add_scaled;
use crate::model::{Bundle, Field};

/// Far below XPPAUT's usual tolerances and the eight digits of its output.
const ACCURACY: Accuracy = Accuracy { relative: 1e-10, absolute: 1e-13, max_steps: 200_000 };
const MAX_ROWS_AHEAD: usize = 1024;
const MAX_NEWTON_STEPS: usize = 50;

/// The weights of the fourth-order Adams predictor and corrector, from the newest rate, in 24ths.
const ADAMS: [[f64; 4]; 2] = [[55.0, -59.0, 37.0, -9.0], [9.0, 19.0, -5.0, 1.0]];
/// Ruth's third-order symplectic method: the drift and the kick of each stage.
const RUTH: [(f64, f64); 3] = [(7.0 / 24.0, 2.0 / 3.0), (0.75, -2.0 / 3.0), (-1.0 / 24.0, 1.0)];

/// The right-hand side, with a Jacobian that is compiled only if a method asks for it.
pub(super) struct Equations<'a> {
    system: &'a System,
    rates: Bundle,
    field: OnceCell<Field>,
}

impl<'a> Equations<'a> {
    pub fn new(system: &'a System) -> Self {
        Self { system, rates: system.clocked.rates(), field: OnceCell::new() }
    }

    pub fn rates(&self, x: &[f64], p: &[f64]) -> Vec<f64> {
        self.rates.values(x, p)
    }
}

struct Motion<'a> {
    equations: &'a Equations<'a>,
    p: &'a [f64],
    dt: f64,
    workspace: RefCell<Vec<f64>>,
}

impl<'a> Motion<'a> {
    fn new(equations: &'a Equations<'a>, p: &'a [f64], dt: f64) -> Self {
        Self { equations, p, dt, workspace: equations.rates.workspace(p).into() }
    }
}

impl Flow for Motion<'_> {
    fn dimension(&self) -> usize {
        self.equations.system.clocked.dimension()
    }

    fn rate(&self, _: f64, x: &[f64], out: &mut [f64]) {
        let workspace = &mut *self.workspace.borrow_mut();
        workspace[..x.len()].copy_from_slice(x);
        self.equations.rates.eval_in(workspace, out);
    }

    fn jacobian(&self, _: f64, x: &[f64], out: &mut DMatrix<f64>) {
        // No parameter is compiled in as 0, since an event may change it.
        let field = self
            .equations
            .field
            .get_or_init(|| self.equations.system.clocked.field(&vec![1.0; self.p.len()], &[], &[]));
        let mut entries = vec![0.0; field.pattern().len()];
        field.linearize_batch(1, x, self.p, &mut vec![0.0; x.len()], &mut entries);
        field.pattern().iter().zip(entries).for_each(|(&position, entry)| out[position] = entry);
    }

    /// Files count on `dt` to make the method meet a short pulse in time.
    fn longest_step(&self) -> Option<f64> {
        self.equations.system.uses_time.then_some(self.dt.abs())
    }
}

pub(super) struct Stepper<'a> {
    pub equations: &'a Equations<'a>,
    method: Method,
    /// The file's own tolerances, for equations that cannot be followed more accurately.
    fallback: Accuracy,
    pub has_fallen_back: bool,
    /// Whether full accuracy has used up the steps for one row, as it does where an orbit slides.
    is_rough: bool,
    /// The latest rates for Adams's method, the newest first.
    past: VecDeque<Vec<f64>>,
    /// The working memory of a step: a rate, and a state.
    stages: [Vec<f64>; 2],
    runge_kutta: RungeKutta,
    /// The states that the adaptive method has computed in advance, a step apart.
    ahead: VecDeque<f64>,
    /// How many to compute next. It is 0 after an event, as the rest of that step has another length.
    rows_ahead: usize,
}

impl<'a> Stepper<'a> {
    pub fn new(equations: &'a Equations<'a>, settings: &Settings) -> Self {
        let [relative, absolute] = settings.tolerances;
        Self {
            equations,
            method: settings.method,
            fallback: Accuracy { relative, absolute, ..ACCURACY },
            has_fallen_back: false,
            is_rough: false,
            past: VecDeque::new(),
            stages: std::array::from_fn(|_| vec![0.0; equations.system.clocked.dimension()]),
            runge_kutta: RungeKutta::new(equations.system.clocked.dimension()),
            ahead: VecDeque::new(),
            rows_ahead: 1,
        }
    }

    /// To be called when something other than a step has changed the state or a parameter.
    pub fn forget_future(&mut self) {
        self.ahead.clear();
        self.rows_ahead = 0;
    }

    pub fn step(&mut self, x: &mut [f64], p: &[f64], h: f64) -> Result<(), &'static str> {
        let n = x.len() - 1;
        let end = x[n] + h;
        let equations = self.equations;
        let f = |x: &[f64], out: &mut [f64]| equations.rates.eval(x, p, out);
        let [slope, guess] = &mut self.stages;
        let mut runge_kutta = |x: &mut [f64]| {
            let rate = |workspace: &mut [f64], out: &mut [f64]| equations.rates.eval_in(workspace, out);
            equations.rates.with_workspace(p, |workspace| self.runge_kutta.step(x, h, workspace, rate));
        };
        match self.method {
            Method::Discrete => {
                f(x, slope);
                x.copy_from_slice(slope);
            }
            Method::Euler => {
                f(x, slope);
                add_scaled(x, h, slope);
            }
            Method::Heun => {
                f(x, slope);
                move_along(guess, x, h, slope);
                f(guess, slope);
                (0..n).for_each(|i| x[i] = 0.5 * (x[i] + guess[i] + h * slope[i]));
            }
            Method::RungeKutta => runge_kutta(x),
            Method::Adams => {
                self.past.push_front(equations.rates(x, p));
                self.past.truncate(4);
                match self.past.len() {
                    ..4 => runge_kutta(x),
                    _ => adams(x, h, &self.past, |x| equations.rates(x, p)),
                }
            }
            Method::Symplectic => {
                for (drift, kick) in RUTH {
                    (0..n).step_by(2).for_each(|i| x[i] += h * drift * x[i + 1]);
                    f(x, slope);
                    (1..n).step_by(2).for_each(|i| x[i] += h * kick * slope[i]);
                }
            }
            Method::Trapezoid => trapezoid(&Motion::new(equations, p, h), x, h)?,
            Method::Adaptive => self.adaptive(x, p, h)?,
        }
        x[n] = end;
        Ok(())
    }

    fn adaptive(&mut self, x: &mut [f64], p: &[f64], h: f64) -> Result<(), &'static str> {
        if self.ahead.is_empty() && !self.is_rough {
            let stop = self.look_ahead(x, p, h, &ACCURACY);
            self.is_rough = self.ahead.is_empty() && stop == Stop::StepLimit;
        }
        // At a jump, the accuracy may ask for a step that is lost in the rounding of the time.
        if self.ahead.is_empty() && !self.is_rough {
            self.rows_ahead = 1;
            self.look_ahead(x, p, h, &Accuracy { absolute: 1e-7 * h.abs(), ..ACCURACY });
        }
        if self.ahead.is_empty() {
            self.has_fallen_back = true;
            self.rows_ahead = 1;
            if self.look_ahead(x, p, h, &self.fallback.clone()) == Stop::StepLimit {
                return Err("the steps have become too many");
            }
        }
        for value in x {
            *value = self.ahead.pop_front().ok_or("the solution blows up, or leaves the domain of its equations")?;
        }
        Ok(())
    }

    fn look_ahead(&mut self, x: &[f64], p: &[f64], h: f64, accuracy: &Accuracy) -> Stop {
        let (rows, start, ahead) = (self.rows_ahead.max(1), x[x.len() - 1], &mut self.ahead);
        self.rows_ahead = (2 * self.rows_ahead).clamp(1, MAX_ROWS_AHEAD);
        let time = |row: usize| start + h * row as f64;
        if time(1) == start {
            ahead.extend(x);
            return Stop::Reached;
        }
        let (state, mut next) = (&mut self.stages[0], 1);
        integrate(&Motion::new(self.equations, p, h), start, x, time(rows), accuracy, &mut |step| {
            while next <= rows && (step.end() - time(next)) * h >= 0.0 {
                step.interpolate(time(next), state);
                ahead.extend(&*state);
                next += 1;
            }
            ControlFlow::Continue(())
        })
    }
}

/// `target = x + h slope`
fn move_along(target: &mut [f64], x: &[f64], h: f64, slope: &[f64]) {
    target.iter_mut().zip(x.iter().zip(slope)).for_each(|(target, (x, slope))| *target = x + h * slope);
}

fn adams(x: &mut [f64], h: f64, past: &VecDeque<Vec<f64>>, f: impl Fn(&[f64]) -> Vec<f64>) {
    let [predictor, corrector] = ADAMS;
    let mut guess = x.to_vec();
    past.iter().zip(predictor).for_each(|(rate, weight)| add_scaled(&mut guess, h * weight / 24.0, rate));
    let newest = f(&guess);
    [&newest].into_iter().chain(past).zip(corrector).for_each(|(rate, weight)| add_scaled(x, h * weight / 24.0, rate));
}

/// Solves y = x + h (f(x) + f(y)) / 2, where both rates are taken at the later time, as in XPPAUT.
fn trapezoid(flow: &Motion, x: &mut [f64], h: f64) -> Result<(), &'static str> {
    let n = x.len() - 1;
    x[n] += h;
    let (mut known, mut image) = (x.to_vec(), x.to_vec());
    move_along(&mut known, x, 0.5 * h, &flow.equations.rates(x, flow.p));
    for _ in 0..MAX_NEWTON_STEPS {
        move_along(&mut image, &known, 0.5 * h, &flow.equations.rates(x, flow.p));
        let mut jacobian = DMatrix::zeros(n + 1, n + 1);
        flow.jacobian(x[n], x, &mut jacobian);
        let matrix = DMatrix::identity(n, n) - jacobian.view((0, 0), (n, n)) * (0.5 * h);
        let Some(change) = matrix.lu().solve(&DVector::from_fn(n, |i, _| image[i] - x[i])) else { break };
        add_scaled(&mut x[..n], 1.0, change.as_slice());
        if change.iter().zip(&*x).all(|(change, x)| change.abs() <= 1e-10 * (1.0 + x.abs())) {
            return Ok(());
        }
    }
    Err("Newton's method fails in an implicit step")
}
