//! The classical Runge-Kutta method, with steps of a given size.

/// Its working memory.
pub(crate) struct RungeKutta {
    /// The four rates of the latest step.
    pub rates: [Vec<f64>; 4],
}

impl RungeKutta {
    pub fn new(dimension: usize) -> Self {
        Self { rates: std::array::from_fn(|_| vec![0.0; dimension]) }
    }

    /// Advances `x` by the time `h`. `rate` writes the rate at the state that begins `workspace`.
    #[inline]
    pub fn step(&mut self, x: &mut [f64], h: f64, workspace: &mut [f64], rate: impl Fn(&mut [f64], &mut [f64])) {
        let [k1, k2, k3, k4] = &mut self.rates;
        workspace[..x.len()].copy_from_slice(x);
        rate(workspace, k1);
        let mut stage = |length: f64, slope: &[f64], out: &mut [f64]| {
            workspace.iter_mut().zip(&*x).zip(slope).for_each(|((stage, x), slope)| *stage = x + length * slope);
            rate(workspace, out);
        };
        stage(0.5 * h, k1, k2);
        stage(0.5 * h, k2, k3);
        stage(h, k3, k4);
        // The order of rounding is XPPAUT's.
        for (i, x) in x.iter_mut().enumerate() {
            *x = *x + h * k1[i] / 6.0 + h * k2[i] / 3.0 + h * k3[i] / 3.0 + h * k4[i] / 6.0;
        }
    }
}
