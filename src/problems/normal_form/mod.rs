//! Normal-form coefficients, one type in each file, from Taylor arithmetic on the model's graph.

mod bogdanov_takens;
mod hopf;

pub(super) use bogdanov_takens::double_zero_kind;
pub(super) use hopf::HopfForm;

use super::RestPoint;
use crate::diagram::{Kind, Point};
use crate::system::System;

/// Adds to `point` the coefficients of a bifurcation of type `kind`. Returns whether it is
/// degenerate: all of those that decide its type vanish.
pub(super) fn annotate(system: &System, kind: Kind, rest_point: &RestPoint, point: &mut Point) -> bool {
    match kind {
        Kind::Hopf | Kind::GeneralizedHopf => {
            let frequency = point.frequency.or_else(|| critical_frequency(rest_point));
            let form = frequency.and_then(|w| HopfForm::new(system, rest_point, &point.parameters, w, 2));
            let Some(form) = form else { return false };
            form.annotate(rest_point, point);
            if kind == Kind::GeneralizedHopf || form.vanishes(1) {
                point.lyapunov2 = Some(form.lyapunov(2).0);
                point.stable = Some(form.attracts(rest_point, 2));
            }
            point.lyapunov2.is_some() && form.vanishes(2)
        }
        Kind::ZeroHopf => {
            point.frequency = critical_frequency(rest_point);
            (point.lyapunov1, point.stable) = (None, None);
            false
        }
        Kind::Fold | Kind::BranchPoint | Kind::BogdanovTakens | Kind::NilpotentSaddle => {
            (point.lyapunov1, point.stable) = (None, None);
            false
        }
        _ => false,
    }
}

/// The frequency of the complex pair that is nearest the imaginary axis.
pub(super) fn critical_frequency(rest_point: &RestPoint) -> Option<f64> {
    let upper = rest_point.spectrum.values.iter().filter(|value| value.im > 0.0);
    upper.min_by(|a, b| (a.re / a.im).abs().total_cmp(&(b.re / b.im).abs())).map(|value| value.im)
}
