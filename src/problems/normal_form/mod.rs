//! Normal-form coefficients, one type in each file, from Taylor arithmetic on the model's graph.

mod bogdanov_takens;
mod hopf;
mod reduction;

pub(super) use bogdanov_takens::double_zero_kind;
pub(super) use hopf::HopfForm;

use nalgebra::Complex;

use self::bogdanov_takens::DoubleZeroForm;
use self::reduction::Reduction;
use super::LinearisedEquilibrium;
use crate::diagram::{Kind, Point};
use crate::system::System;

/// Adds to `point` the coefficients of a bifurcation of type `kind`. Returns whether it is
/// degenerate: all of those that decide its type vanish.
pub(super) fn annotate(system: &System, kind: Kind, linearised: &LinearisedEquilibrium, point: &mut Point) -> bool {
    match kind {
        // Beside a zero eigenvalue the Lyapunov coefficients have a pole.
        Kind::Hopf if linearised.spectrum.signed_gap().abs() < 1e2 * linearised.spectrum.noise => {
            (point.lyapunov1, point.stable) = (None, None);
            false
        }
        // At a multiple pair each family has coefficients of its own.
        Kind::Hopf
            if let Some(&frequency) = critical_frequencies(linearised).first()
                && linearised.spectrum.multiplicity(Complex::new(0.0, frequency)) > 1 =>
        {
            (point.frequency, point.lyapunov1, point.stable) = (Some(frequency), None, None);
            false
        }
        Kind::Hopf | Kind::GeneralizedHopf => {
            let frequency = point.frequency.or_else(|| critical_frequencies(linearised).first().copied());
            let form = |count| frequency.and_then(|w| HopfForm::new(system, linearised, &point.parameters, w, count));
            let first = (kind == Kind::Hopf).then(|| form(1)).flatten().filter(|form| !form.vanishes(1));
            let Some(form) = first.or_else(|| form(2)) else { return false };
            form.annotate(linearised, point);
            if kind == Kind::GeneralizedHopf || form.vanishes(1) {
                point.lyapunov2 = Some(form.lyapunov(2).0);
                point.stable = Some(form.attracts(linearised, 2));
            }
            point.lyapunov2.is_some() && form.vanishes(2)
        }
        _ if kind.is_bifurcation() && kind != Kind::Crossing => {
            let frequencies = critical_frequencies(linearised);
            point.frequency = if matches!(kind, Kind::ZeroHopf | Kind::DoubleHopf) {
                point.frequency.or(frequencies.first().copied())
            } else {
                point.frequency
            };
            (point.lyapunov1, point.stable) = (None, None);
            point.coefficients =
                coefficients(system, kind, linearised, &point.parameters, &frequencies).unwrap_or_default();
            point.coefficients.retain(|(_, value)| value.is_finite());
            false
        }
        _ => false,
    }
}

/// The coefficients under their names in Kuznetsov's book, for eigenvectors of length 1.
fn coefficients(
    system: &System,
    kind: Kind,
    at: &LinearisedEquilibrium,
    parameters: &[f64],
    frequencies: &[f64],
) -> Option<Vec<(&'static str, f64)>> {
    let form = |has_zero: bool, frequencies: &[f64], order: usize| {
        Reduction::new(system, at, parameters, has_zero, frequencies, order)
    };
    Some(match kind {
        Kind::Fold => vec![("a", form(true, &[], 2)?.real(0, [2, 0, 0, 0]))],
        Kind::Cusp => vec![("c", form(true, &[], 3)?.real(0, [3, 0, 0, 0]))],
        Kind::BogdanovTakens | Kind::NilpotentSaddle => {
            let [a, b] = DoubleZeroForm::new(system, at, parameters)?.in_user_units(system);
            vec![("a", a), ("b", b)]
        }
        Kind::ZeroHopf => {
            let form = form(true, frequencies.get(..1)?, 2)?;
            let (g200, g011, g110) =
                (form.real(0, [2, 0, 0, 0]), form.real(0, [0, 1, 1, 0]), form.real(1, [1, 1, 0, 0]));
            vec![
                ("g200", g200),
                ("g011", g011),
                ("re_g110", g110),
                ("s", (g200 * g011) / (g200 * g011).abs()),
                ("theta", g110 / g200),
            ]
        }
        Kind::DoubleHopf => {
            let &[a, b, ..] = frequencies else { return None };
            let form = form(false, &[a.max(b), a.min(b)], 3)?;
            let [p11, p12, p21, p22] = [(0, [2, 1, 0, 0]), (0, [1, 0, 1, 1]), (2, [1, 1, 1, 0]), (2, [0, 0, 2, 1])]
                .map(|(k, m)| form.real(k, m));
            vec![
                ("omega1", a.max(b)),
                ("omega2", a.min(b)),
                ("p11", p11),
                ("p12", p12),
                ("p21", p21),
                ("p22", p22),
                ("theta", p12 / p22),
                ("delta", p21 / p11),
            ]
        }
        _ => Vec::new(),
    })
}

/// The frequencies of the complex pairs, the nearest to the imaginary axis first.
fn critical_frequencies(linearised: &LinearisedEquilibrium) -> Vec<f64> {
    let mut upper: Vec<_> = linearised.spectrum.values.iter().filter(|value| value.im > 0.0).collect();
    upper.sort_by(|a, b| (a.re / a.im).abs().total_cmp(&(b.re / b.im).abs()));
    upper.iter().map(|value| value.im).collect()
}
