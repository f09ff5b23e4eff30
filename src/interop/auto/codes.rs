//! AUTO's codes for the types of points. The last digit says what the point is, and the one before it
//! on which curve of bifurcations it lies.

use crate::diagram::Kind;

const NAMES: [&str; 17] =
    ["BP", "LP", "HB", "RG", "UZ", "PD", "TR", "EP", "MX", "BT", "CP", "GH", "ZH", "R1", "R2", "R3", "R4"];

/// Two bifurcations of one cycle at once. They may be named, and are never labelled.
const COINCIDENCES: [&str; 4] = ["LPD", "LTR", "PTR", "TTR"];

/// The digit of each bifurcation of codimension 1, from 1. The fourth is a regular point.
const DIGITS: [Kind; 8] = [
    Kind::BranchPoint,
    Kind::Fold,
    Kind::Hopf,
    Kind::Equilibrium,
    Kind::CycleFold,
    Kind::CycleBranchPoint,
    Kind::PeriodDoubling,
    Kind::Torus,
];

pub(super) fn is_type_name(name: &str) -> bool {
    NAMES.contains(&name) || COINCIDENCES.contains(&name)
}

/// The number in the column `TY`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Code(pub i64);

impl Code {
    pub const REGULAR: Self = Self(4);
    pub const END: Self = Self(9);
    pub const FAILURE: Self = Self(-9);

    /// The code of a special point on a branch, if AUTO has one.
    pub fn of(kind: Kind) -> Option<Self> {
        Some(Self(match kind {
            Kind::BogdanovTakens | Kind::NilpotentSaddle => -1,
            Kind::Cusp | Kind::CycleCusp | Kind::GeneralizedHopf => -2,
            Kind::ZeroHopf => -3,
            Kind::Mark => -4,
            Kind::Resonance1 => -5,
            Kind::Resonance2 => -6,
            Kind::Resonance3 => -7,
            Kind::Resonance4 => -8,
            Kind::End => 9,
            Kind::Equilibrium => return None,
            _ => 1 + DIGITS.iter().position(|&known| known == kind)? as i64,
        }))
    }

    /// The same on a curve of type `curve`.
    pub fn on(self, curve: Kind) -> Self {
        let digit = Self::of(curve).filter(|code| code.0 > 0).unwrap_or_default();
        Self(self.0 + 10 * self.0.signum() * digit.0)
    }

    fn bifurcation(digit: i64) -> Option<Kind> {
        DIGITS.get(usize::try_from(digit - 1).ok()?).copied().filter(|&kind| kind != Kind::Equilibrium)
    }

    /// The bifurcation of codimension 1 that it stands for on a branch.
    pub fn kind(self) -> Option<Kind> {
        Self::bifurcation(self.0)
    }

    /// The curve of bifurcations on which it lies.
    pub fn curve(self) -> Option<Kind> {
        Self::bifurcation(self.0.abs() / 10)
    }

    pub fn name(self) -> &'static str {
        match self.0 % 10 {
            -2 if self.0 == -32 => "GH",
            0 => "",
            digit @ 1.. => ["BP", "LP", "HB", "RG", "LP", "BP", "PD", "TR", "EP"][digit as usize - 1],
            digit => ["BT", "CP", "ZH", "UZ", "R1", "R2", "R3", "R4", "MX"][-digit as usize - 1],
        }
    }

    /// The code that has this name on a branch of cycles, or of equilibria.
    pub fn named(name: &str, of_cycles: bool) -> Option<Self> {
        (if of_cycles { 4..10 } else { 1..10 }).map(Self).find(|code| code.name() == name)
    }
}
