//! The eigenvalues of a 2 x 2 matrix, without cancellation or overflow.

use nalgebra::Complex;

use crate::linalg::power_of_two;

/// The eigenvalues of `[a b; c d]`: m +- sqrt(m^2 - det), with m = (a + d) / 2.
pub(super) fn two_by_two(a: f64, b: f64, c: f64, d: f64) -> [Complex<f64>; 2] {
    if b == 0.0 || c == 0.0 {
        return [a.into(), d.into()];
    }
    // Only the product b c matters, so give both the same size; then bring the largest entry to 1.
    let (root_b, root_c) = (b.abs().sqrt(), c.abs().sqrt());
    let (unit_b, unit_c) = (power_of_two(root_b), power_of_two(root_c));
    let (b, c) = (b / unit_b * unit_c, c / unit_c * unit_b);
    let scale = power_of_two(a.abs().max(d.abs()).max(root_b * root_c));
    let [a, b, c, d] = [a, b, c, d].map(|entry| entry / scale);

    let (mean, half_gap) = (0.5 * (a + d), 0.5 * (a - d));
    let determinant = difference_of_products(a, d, b, c);
    // Of the discriminant's two forms, take the one with the smaller terms.
    let discriminant = if mean.abs() < half_gap.abs() {
        mean.mul_add(mean, -determinant)
    } else {
        difference_of_products(half_gap, half_gap, -b, c)
    };

    if discriminant < 0.0 {
        let upper = Complex::new(mean, (-discriminant).sqrt()) * scale;
        return [upper, upper.conj()];
    }
    let larger = mean + discriminant.sqrt().copysign(mean);
    let smaller = if discriminant == 0.0 { larger } else { determinant / larger };
    [(larger * scale).into(), (smaller * scale).into()]
}

/// p q - r s to full relative accuracy: the second term restores the rounding of r s (Kahan).
fn difference_of_products(p: f64, q: f64, r: f64, s: f64) -> f64 {
    let product = r * s;
    p.mul_add(q, -product) - r.mul_add(s, -product)
}

/// The roots of the characteristic cubic, if its round-off moves none of them by more than a few
/// roundings of the largest.
pub(super) fn three_by_three(entries: &[f64]) -> Option<Vec<Complex<f64>>> {
    let &[a, d, g, b, e, h, c, f, i] = entries else { return None };
    let sum = |terms: &[f64]| (terms.iter().sum::<f64>(), terms.iter().map(|term| term.abs()).sum::<f64>());
    let (trace, trace_size) = sum(&[a, e, i]);
    let (minors, minors_size) = sum(&[a * e, a * i, e * i, -b * d, -c * g, -f * h]);
    let (determinant, determinant_size) = sum(&[a * e * i, b * f * g, c * d * h, -c * e * g, -b * d * i, -a * f * h]);
    let size = trace_size.max(minors_size.sqrt()).max(determinant_size.cbrt());
    if !(1e-50..1e50).contains(&size) {
        return None;
    }
    // From beyond the roots, Newton's method runs monotonically to the outermost one on the side
    // that the inflection point shows to have one.
    let value = |x: f64| ((x - trace) * x + minors) * x - determinant;
    let side = -value(trace / 3.0).signum();
    let mut real = 2.0 * size * side;
    for _ in 0..100 {
        let next = real - value(real) / ((3.0 * real - 2.0 * trace) * real + minors);
        if next.is_nan() || side * next >= side * real {
            break;
        }
        real = next;
    }
    let (sum, product) = if real.abs().powi(3) > determinant.abs() {
        ((minors - determinant / real) / real, determinant / real)
    } else {
        (trace - real, minors - real * (trace - real))
    };
    let [first, second] = two_by_two(sum, -product, 1.0, 0.0);
    let roots = [real.into(), first, second];
    let radius = roots.iter().map(Complex::l1_norm).fold(0.0, f64::max);
    let is_sharp = |k: usize| {
        let x = roots[k].l1_norm();
        let slope = ((roots[k] - roots[(k + 1) % 3]) * (roots[k] - roots[(k + 2) % 3])).l1_norm();
        ((x + trace_size) * x + minors_size) * x + determinant_size < 100.0 * radius * slope
    };
    // Dividing by a root that is round-off gives any sum.
    let has_trace = (real + sum - trace).abs() <= 1e-12 * size;
    (has_trace && (0..3).all(is_sharp)).then(|| roots.to_vec())
}
