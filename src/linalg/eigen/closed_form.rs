//! The eigenvalues of a 2 x 2 matrix, without cancellation or overflow.

use nalgebra::Complex;

use super::power_of_two_near;

/// The eigenvalues of `[a b; c d]`: m +- sqrt(m^2 - det), with m = (a + d) / 2.
pub(super) fn two_by_two(a: f64, b: f64, c: f64, d: f64) -> [Complex<f64>; 2] {
    if b == 0.0 || c == 0.0 {
        return [a.into(), d.into()];
    }
    // Only the product b c matters, so give both the same size; then bring the largest entry to 1.
    let (root_b, root_c) = (b.abs().sqrt(), c.abs().sqrt());
    let (unit_b, unit_c) = (power_of_two_near(root_b), power_of_two_near(root_c));
    let (b, c) = (b / unit_b * unit_c, c / unit_c * unit_b);
    let scale = power_of_two_near(a.abs().max(d.abs()).max(root_b * root_c));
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
