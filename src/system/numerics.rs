//! Numerical settings.

/// Numerical settings, which a study may override.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Numerics {
    /// The relative error aimed for in the parameters and the period of an orbit, in [1e-13, 1e-3].
    pub tolerance: f64,
    /// The longest step, as a fraction of the window, in (0, 0.5].
    pub max_step: f64,
    /// The most points on a curve in each direction, at least 2.
    pub max_points: usize,
    /// Cycles end at this period.
    pub max_period: Option<f64>,
    /// Collocation points in each interval, rounded to 2, 4, 6 or 8; chosen from the dimension if `None`.
    pub degree: Option<usize>,
    /// The most intervals in a mesh, at least 4.
    pub max_intervals: usize,
    /// The lines searched across the inside of the window, for each free parameter.
    pub slices: usize,
    /// The period doublings of a cascade at which the doubled branch is taken.
    pub doublings: usize,
    /// The work allowed for unstable cycles, cascades and the audits, as a multiple of the usual.
    pub horizon: f64,
    /// Whether to look for curves besides those through the rough values and the starts.
    pub search: bool,
    /// Whether each equilibrium of a curve gets all its eigenvalues, where those near the axis would do.
    pub whole_spectra: bool,
}

impl Default for Numerics {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            max_step: 0.02,
            max_points: 5000,
            max_period: None,
            degree: None,
            max_intervals: 2000,
            slices: 3,
            doublings: 3,
            horizon: 1.0,
            search: true,
            whole_spectra: false,
        }
    }
}
