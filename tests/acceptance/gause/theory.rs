//! The harvested Gause model by closed forms and by shooting, independently of bifurca.

use crate::common::{assert_close, list, number, reference};

/// The parameters. Each `*_residual` is zero on one curve of the diagram.
#[derive(Debug, Clone, Copy)]
pub struct Gause {
    pub alpha: f64,
    pub beta: f64,
    pub delta: f64,
    pub rho: f64,
    pub lambda_rho: f64,
}

impl Gause {
    /// Takes each parameter's value by its name.
    pub fn new(value: impl Fn(&str) -> f64) -> Self {
        Self {
            alpha: value("alpha"),
            beta: value("beta"),
            delta: value("delta"),
            rho: value("rho"),
            lambda_rho: value("lambda_rho"),
        }
    }

    fn response(&self, x: f64) -> f64 {
        x * x / (self.alpha * x * x + self.beta * x + 1.0)
    }

    fn prey_growth(&self, x: f64) -> f64 {
        self.rho * (x * (1.0 - x) - self.lambda_rho)
    }

    /// x at the predator-free equilibria O and A.
    pub fn axis_equilibria(&self) -> [f64; 2] {
        let root = (1.0 - 4.0 * self.lambda_rho).sqrt();
        [0.5 * (1.0 - root), 0.5 * (1.0 + root)]
    }

    /// (x, y) at the interior equilibrium M, where p(x) = delta.
    pub fn interior(&self) -> (f64, f64) {
        let (a, b) = (1.0 - self.alpha * self.delta, self.beta * self.delta);
        let x = (b + (b * b + 4.0 * a * self.delta).sqrt()) / (2.0 * a);
        (x, self.prey_growth(x) / self.delta)
    }

    /// The Jacobian's trace and determinant at M.
    pub fn trace_and_determinant(&self) -> (f64, f64) {
        let (x, y) = self.interior();
        let slope = (self.beta * x + 2.0) * self.delta.powi(2) / x.powi(3);
        (self.rho * (1.0 - 2.0 * x) - y * slope, y * slope * self.delta)
    }

    pub fn t_plus_residual(&self) -> f64 {
        self.delta - self.response(self.axis_equilibria()[0])
    }

    pub fn t_minus_residual(&self) -> f64 {
        self.delta - self.response(self.axis_equilibria()[1])
    }

    pub fn hopf_residual(&self) -> f64 {
        self.trace_and_determinant().0
    }

    pub fn node_focus_residual(&self) -> f64 {
        let (trace, determinant) = self.trace_and_determinant();
        trace * trace - 4.0 * determinant
    }

    /// R: the hyperbolicity ratios of O and A multiply to 1.
    pub fn r_residual(&self) -> f64 {
        self.t_plus_residual() + self.t_minus_residual()
    }

    /// L: the first Lyapunov coefficient's factor that changes sign.
    pub fn l_residual(&self) -> f64 {
        let (alpha, beta, x) = (self.alpha, self.beta, self.interior().0);
        x.powi(4) * (beta.powi(3) + 2.0 * alpha * beta - alpha * beta * beta)
            + 6.0 * (beta * x + 1.0) * x * x * (beta - alpha)
            + 4.0 * beta * x
            + 6.0
    }

    /// H2 for this beta and lambda_rho. Its x is the root between O and 1/2 of
    /// x^2 (2 beta^2 x^3 + 6 beta x^2 + beta + 6) = lambda_rho (beta (beta - 2) x^2 + 6 beta x + 6).
    pub fn generalized_hopf(&self) -> Self {
        let (beta, lambda) = (self.beta, self.lambda_rho);
        let x = bisect(self.axis_equilibria()[0], 0.5, |x| {
            x * x * (2.0 * beta * beta * x.powi(3) + 6.0 * beta * x * x + beta + 6.0)
                - lambda * (beta * (beta - 2.0) * x * x + 6.0 * beta * x + 6.0)
        });
        let alpha = (beta * x.powi(3) + x - (2.0 + beta * x) * lambda) / (x.powi(3) * (1.0 - 2.0 * x));
        let delta = Self { alpha, ..*self }.response(x);
        Self { alpha, delta, ..*self }
    }

    /// BH: the separatrices of O and A pass over M at the same height.
    pub fn heteroclinic_residual(&self) -> f64 {
        let [from_o, from_a] = self.axis_equilibria().map(|x| self.separatrix_height(x));
        (from_o / from_a).ln()
    }

    /// Follows y(x) from a saddle to x_M by classical Runge-Kutta steps in s, where
    /// x = saddle + (x_M - saddle) e^s removes the saddle's singularity.
    fn separatrix_height(&self, saddle: f64) -> f64 {
        const START: f64 = -14.0;
        const STEPS: u32 = 14_000;
        let width = self.interior().0 - saddle;
        let slope = |s: f64, y: f64| {
            let offset = width * s.exp();
            let p = self.response(saddle + offset);
            // The prey's growth, factored about its root to avoid cancellation.
            let growth = self.rho * offset * (1.0 - 2.0 * saddle - offset);
            offset * y * (p - self.delta) / (growth - y * p)
        };
        let p = self.response(saddle);
        let eigenvector_slope = (self.rho * (1.0 - 2.0 * saddle) - (p - self.delta)) / p;

        let h = -START / f64::from(STEPS);
        (0..STEPS).fold(eigenvector_slope * width * START.exp(), |y, step| {
            let s = START + h * f64::from(step);
            let k1 = slope(s, y);
            let k2 = slope(s + 0.5 * h, y + 0.5 * h * k1);
            let k3 = slope(s + 0.5 * h, y + 0.5 * h * k2);
            let k4 = slope(s + h, y + h * k3);
            y + h * (k1 + 2.0 * (k2 + k3) + k4) / 6.0
        })
    }
}

fn bisect(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let sign_at_low = function(low).signum();
    assert_eq!(function(high).signum(), -sign_at_low, "no root in between");
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if function(middle).signum() == sign_at_low {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// The other tests trust this file, so it is checked against values obtained by other means.
#[test]
fn theory_reproduces_the_reference_values() {
    for plane in list(&reference("gause.json")["planes"]) {
        let at = |point: &serde_json::Value| Gause::new(|name| number(point.get(name).unwrap_or(&plane["set"][name])));
        let assert_root = |point, residual: fn(&Gause) -> f64| {
            let model = at(point);
            let delta = bisect(model.delta * 0.9999, model.delta * 1.0001, |delta| residual(&Gause { delta, ..model }));
            assert_close(&format!("delta at {point}"), delta, model.delta, 1e-9);
        };

        let h2 = at(&plane["generalized_hopf"]);
        assert_close("alpha", h2.generalized_hopf().alpha, h2.alpha, 1e-10);
        assert_close("delta", h2.generalized_hopf().delta, h2.delta, 1e-10);
        assert_root(&plane["generalized_hopf"], Gause::l_residual);
        assert_root(&plane["neutral_loop"], Gause::r_residual);
        for point in list(&plane["hopf"]) {
            assert_root(point, Gause::hopf_residual);
        }
        for point in list(&plane["heteroclinic"]) {
            assert_root(point, Gause::heteroclinic_residual);
        }
    }
}
