//! The test functions of a cycle or of a map's fixed point, made of the logarithms of its multipliers.

use std::f64::consts::PI;

use nalgebra::Complex;

use super::Label;
use super::spectrum::crossing;
use crate::continuation::Test;
use crate::diagram::{Kind, Multiplier};

/// The test for a pair on the unit circle that names no position among the multipliers, and so
/// holds along a whole curve.
const ANY_PAIR: Label = Label { kind: Kind::Torus, index: 0 };

/// Two logarithms this near are one double multiplier. Where that passes 1, Newton's method stays the second distance off.
const DOUBLE: f64 = 1e-6;
const DOUBLE_CLEARANCE: f64 = 1e-4;
/// The weight of their own sizes in the choice among pairs of multipliers.
const TIE: f64 = 1e-2;
/// A logarithm counts up to this size, so that the product of two multipliers is finite.
const LARGEST: f64 = 300.0;
/// On a curve of folds or doublings, the multipliers have lost their digits if none is this near to 1 or -1.
const CRITICAL: f64 = 1e-2;

/// The logarithms of the multipliers, largest real part first. A real one has the angle 0 or pi exactly.
#[derive(Clone, Copy)]
pub(super) struct Multipliers<'a> {
    pub logarithms: &'a [Complex<f64>],
    /// The values of [`Self::determinant`] at 0 and pi, if they are known apart from the logarithms.
    pub determinants: Option<[f64; 2]>,
    /// The error to expect in a logarithm near 0.
    pub noise: f64,
    /// The number of tests for their moduli, which stays the same along a curve.
    pub test_count: usize,
}

/// The logarithms of a map's multipliers, from the `eigenvalues` of F' - I.
pub(super) fn of_map(eigenvalues: &[Complex<f64>]) -> Vec<Complex<f64>> {
    let logarithm = |value: &Complex<f64>| {
        let modulus = (0.5 * (value.re * (2.0 + value.re) + value.im * value.im).max(-1.0).ln_1p()).max(-50.0);
        Complex::new(modulus, if value.im == 0.0 { PI * f64::from(value.re < -1.0) } else { (value + 1.0).arg() })
    };
    let mut logarithms: Vec<_> = eigenvalues.iter().map(logarithm).collect();
    logarithms.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    logarithms
}

impl Multipliers<'_> {
    fn test(self, label: Label, value: f64) -> Test<Label> {
        Test::regular(label, value, self.noise)
    }

    /// The distance of the nearest multiplier from e^(i angle) = 1 or -1, with the sign of the
    /// characteristic polynomial there. The second nearest is a factor, which keeps it smooth where two meet.
    pub fn signed_gap(self, angle: f64) -> f64 {
        let (mut nearest, mut second, mut sign) = (f64::INFINITY, 1.0_f64, 1.0);
        for value in self.logarithms {
            let distance = distance(value, angle);
            second = second.min(distance.max(nearest));
            nearest = nearest.min(distance);
            if value.im == angle && value.re > 0.0 {
                sign = -sign;
            }
        }
        sign * nearest * second
    }

    /// The product of 1 - mu / e^(i angle) over the multipliers, for the angle 0 or pi. Unlike the gap
    /// it stays smooth where a multiplier swings through 0 from far away, as next to a loop.
    pub fn determinant(self, angle: f64) -> f64 {
        let factor = |value: &Complex<f64>| match value.im - angle {
            0.0 => Complex::from(-value.re.min(LARGEST).exp_m1()),
            turn => 1.0 - Complex::from_polar(value.re.min(LARGEST).exp(), turn),
        };
        match self.determinants {
            Some(known) => known[usize::from(angle != 0.0)],
            None => self.logarithms.iter().map(factor).product::<Complex<f64>>().re,
        }
    }

    /// The tests for a multiplier -1, and for a pair on the unit circle. Along one parameter there
    /// is one for each modulus, so that no crossing hides another.
    pub fn tests(self, along_line: bool) -> Vec<Test<Label>> {
        let mut tests =
            vec![self.test(
                Kind::PeriodDoubling.into(),
                if along_line { self.signed_gap(PI) } else { self.determinant(PI) },
            )];
        if along_line {
            tests.extend((0..self.test_count).map(|index| {
                let value = crossing(self.logarithms, self.test_count, index).map_or(-50.0, |(_, value)| value);
                let label = Label { kind: Kind::Torus, index: index + 1 };
                let clearance = (self.double_at(label) == Some(0.0)).then_some(DOUBLE_CLEARANCE);
                Test { clearance, ..self.test(label, value) }
            }));
        } else {
            tests.push(self.test(ANY_PAIR, self.critical_pair().map_or(f64::NAN, |[a, b]| 0.5 * (a.re + b.re))));
        }
        tests
    }

    /// Of the pairs that are complex, or real and of one sign, the one whose product is nearest to 1, and then the one
    /// nearest the unit circle.
    fn critical_pair(self) -> Option<[Complex<f64>; 2]> {
        let all =
            self.logarithms.iter().enumerate().flat_map(|(k, &a)| self.logarithms[..k].iter().map(move |&b| [a, b]));
        let pairs = all.filter(|[a, b]| if a.im.sin().abs() < 1e-15 { a.im == b.im } else { *a == b.conj() });
        let remoteness = |[a, b]: &[Complex<f64>; 2]| (a.re + b.re).abs() + TIE * (a.re.abs() + b.re.abs());
        pairs.min_by(|a, b| remoteness(a).total_cmp(&remoteness(b)))
    }

    /// Whether that pair is complex.
    pub fn has_complex_pair(self) -> bool {
        self.critical_pair().is_some_and(|[a, _]| a.im.sin().abs() > DOUBLE)
    }

    /// The angle, 0 or pi, of the multiplier that the test `label` watches, if that is real and double, as symmetry makes it.
    fn double_at(self, label: Label) -> Option<f64> {
        let index = label.index.checked_sub(1).filter(|_| label.kind == Kind::Torus)?;
        let (value, _) = crossing(self.logarithms, self.test_count, index).filter(|(value, _)| value.re.abs() < 1.0)?;
        let angle = if value.im.cos() > 0.0 { 0.0 } else { PI };
        let is_equal = |other: &&Complex<f64>| distance(&(*other - value.re), angle) < DOUBLE;
        (self.logarithms.iter().filter(is_equal).count() > 1).then_some(angle)
    }

    /// The type of point at which a double real multiplier crosses the unit circle at one of `labels`, if one does.
    pub fn double_among(self, labels: &[Label], branch_point: Kind) -> Option<Label> {
        let angle = labels.iter().find_map(|&label| self.double_at(label))?;
        Some(if angle == 0.0 { branch_point } else { Kind::PeriodDoubling }.into())
    }

    /// The torus bifurcation, if a complex pair crosses the unit circle at one of `labels`.
    pub fn torus_among(self, labels: &[Label]) -> Option<Label> {
        let is_complex = |label: &Label| {
            let watched = || crossing(self.logarithms, self.test_count, label.index.checked_sub(1)?);
            label.kind == Kind::Torus && watched().is_some_and(|(value, _)| value.im.sin().abs() > 1e-6)
        };
        labels.iter().any(is_complex).then_some(ANY_PAIR)
    }

    /// The tests for strong resonances along a curve of type `level`.
    pub fn resonance_tests(self, level: Kind) -> Vec<Test<Label>> {
        // The sum of the two logarithms nearest to a double multiplier passes smoothly through it.
        let double = |kind: Kind, angle: f64| {
            let mut near: Vec<&Complex<f64>> =
                self.logarithms.iter().filter(|value| (value.im.abs() - angle).abs() < 0.1).collect();
            near.sort_by(|a, b| distance(a, angle).total_cmp(&distance(b, angle)));
            let sum = near
                .get(..2)
                .filter(|pair| distance(pair[0], angle) < CRITICAL)
                .map_or(f64::NAN, |pair| pair[0].re + pair[1].re);
            vec![Test::regular(kind.into(), sum, 10.0 * self.noise)]
        };
        match level {
            Kind::CycleFold => double(Kind::Resonance1, 0.0),
            Kind::PeriodDoubling => double(Kind::Resonance2, PI),
            Kind::Torus => {
                let cosine = self.critical_pair().map_or(f64::NAN, |[a, b]| 0.5 * (a.exp() + b.exp()).re);
                let resonances = [
                    (Kind::Resonance1, 1.0),
                    (Kind::Resonance2, -1.0),
                    (Kind::Resonance3, -0.5),
                    (Kind::Resonance4, 0.0),
                ];
                resonances.map(|(kind, at)| Test::regular(kind.into(), cosine - at, 10.0 * self.noise)).to_vec()
            }
            _ => Vec::new(),
        }
    }

    pub fn are_stable(self) -> bool {
        self.logarithms.iter().all(|value| value.re < -0.01 * self.noise)
    }

    pub fn listed(self) -> impl Iterator<Item = Multiplier> {
        self.logarithms.iter().map(|value| Multiplier { log_modulus: value.re, angle: value.im })
    }
}

fn distance(logarithm: &Complex<f64>, angle: f64) -> f64 {
    logarithm.re.hypot(logarithm.im.abs() - angle)
}
