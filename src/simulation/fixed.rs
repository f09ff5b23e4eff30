//! Steps of a fixed size: the iterates of a map, and the classical Runge-Kutta method.

use std::ops::ControlFlow;

use super::orbit::{Ending, HUGE, Stretch, largest};
use crate::integration::RungeKutta;
use crate::model::Model;

/// Steps from x(t0) = x0 to `t1`, which a shorter last step meets exactly.
pub(super) fn march(
    model: &Model,
    p: &[f64],
    (t0, x0): (f64, &[f64]),
    t1: f64,
    size: f64,
    observer: &mut dyn FnMut(&Stretch) -> ControlFlow<()>,
) -> Ending {
    let field = model.field(p, &[], &[]);
    let rate = |workspace: &mut [f64], out: &mut [f64]| {
        out.iter_mut().zip(field.eval_in(workspace)).for_each(|(out, rate)| *out = rate);
    };
    let (mut method, mut workspace) = (RungeKutta::new(x0.len()), field.workspace(p));
    let (mut start, mut x, mut next, mut count) = (t0, x0.to_vec(), x0.to_vec(), 0.0);
    while start != t1 {
        count += 1.0;
        let end = if (count + 1e-9) * size >= (t1 - t0).abs() { t1 } else { t0 + count * size.copysign(t1 - t0) };
        let h = end - start;
        if model.is_map() {
            field.eval(&x, p, &mut next);
        } else {
            method.step(&mut next, h, &mut workspace, rate);
        }
        let [k1, .., k4] = &method.rates;
        if largest(&next) > HUGE {
            return Ending::BlowUp;
        }
        if next.iter().any(|value| value.is_nan()) {
            return Ending::Domain;
        }
        // Hermite's cubic, with the last stage as the slope at the end.
        let interpolate = |t: f64, out: &mut [f64]| {
            if t == end || model.is_map() {
                return out.copy_from_slice(&next);
            }
            let s = (t - start) / h;
            for (i, out) in out.iter_mut().enumerate() {
                let rise = next[i] - x[i];
                *out = x[i] + s * rise + s * (1.0 - s) * ((1.0 - s) * (h * k1[i] - rise) - s * (h * k4[i] - rise));
            }
        };
        if observer(&Stretch { start, end, state: &next, is_sliding: false, interpolate: &interpolate }).is_break() {
            return Ending::Stopped;
        }
        start = end;
        x.copy_from_slice(&next);
    }
    Ending::Reached
}
