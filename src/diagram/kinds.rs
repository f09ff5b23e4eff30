//! The one table of the types of curves and points.

use self::Hue::*;
use self::Shape::*;
use super::Kind::{self, *};

/// All that the layers need to know of a type, besides its defining system.
pub(crate) struct Descriptor {
    pub kind: Kind,
    /// The name in result files.
    pub name: &'static str,
    /// MatCont's abbreviation, or nothing.
    pub label: &'static str,
    pub in_words: &'static str,
    pub codimension: Option<usize>,
    /// The types of the curves on which such a point can be found.
    pub carriers: &'static [Kind],
    /// A point of codimension 2 has that of the curve that it belongs to.
    pub hue: Hue,
    pub shape: Shape,
}

/// A colour of the pictures' palette.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hue {
    Black,
    Blue,
    Green,
    Vermilion,
    SkyBlue,
    Yellow,
    Orange,
    Purple,
    Grey,
    LightGrey,
}

/// The outline of a marker. With the colour, it tells the types that can share a picture apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Circle,
    Square,
    Diamond,
    TriangleUp,
    TriangleDown,
    Ring,
    Dot,
    Cross,
}

const fn row(
    kind: Kind,
    [name, label, in_words]: [&'static str; 3],
    codimension: Option<usize>,
    carriers: &'static [Kind],
    hue: Hue,
    shape: Shape,
) -> Descriptor {
    Descriptor { kind, name, label, in_words, codimension, carriers, hue, shape }
}

/// In the order of [`Kind`]'s variants.
#[rustfmt::skip]
pub(super) static KINDS: [Descriptor; 36] = [
    row(Equilibrium, ["equilibrium", "", "equilibrium"], Some(0), &[], Black, Circle),
    row(Cycle, ["cycle", "", "cycle"], Some(0), &[], Blue, Circle),
    row(Fold, ["fold", "LP", "fold"], Some(1), &[Equilibrium], Black, TriangleUp),
    row(BranchPoint, ["branch_point", "BP", "branch point"], Some(1), &[Equilibrium], Green, Square),
    row(Hopf, ["hopf", "H", "Hopf"], Some(1), &[Equilibrium], Vermilion, Circle),
    row(CycleFold, ["cycle_fold", "LPC", "fold of cycles"], Some(1), &[Cycle], Blue, TriangleDown),
    row(CycleBranchPoint, ["cycle_branch_point", "BPC", "branch point of cycles"], Some(1),
        &[Cycle], Green, TriangleUp),
    row(PeriodDoubling, ["period_doubling", "PD", "period doubling"], Some(1), &[Cycle], SkyBlue, Circle),
    row(Torus, ["torus", "NS", "torus"], Some(1), &[Cycle], Yellow, Square),
    row(Homoclinic, ["homoclinic", "Hom", "homoclinic"], Some(1), &[Equilibrium], Orange, Diamond),
    row(Heteroclinic, ["heteroclinic", "Het", "heteroclinic"], Some(1), &[Equilibrium], Purple, Diamond),
    row(SaddleNodeLoop, ["saddle_node_loop", "SNL", "saddle-node loop"], Some(1), &[Cycle], Orange, TriangleUp),
    row(Border, ["border", "BC", "border"], Some(1), &[Equilibrium], SkyBlue, Circle),
    row(NodeFocus, ["node_focus", "NF", "node–focus"], Some(1), &[Equilibrium], LightGrey, Ring),
    row(Condition, ["condition", "", "condition"], Some(1), &[Equilibrium], Grey, Ring),
    row(Cusp, ["cusp", "CP", "cusp"], Some(2), &[Fold], Black, TriangleUp),
    row(BogdanovTakens, ["bogdanov_takens", "BT", "Bogdanov–Takens"], Some(2),
        &[Fold, Hopf, BranchPoint], Orange, Square),
    row(GeneralizedHopf, ["generalized_hopf", "GH", "generalized Hopf"], Some(2), &[Hopf], Vermilion, Circle),
    row(ZeroHopf, ["zero_hopf", "ZH", "zero–Hopf"], Some(2), &[Fold, Hopf, BranchPoint], Vermilion, TriangleDown),
    row(DoubleHopf, ["double_hopf", "HH", "double Hopf"], Some(2), &[Hopf], Vermilion, Diamond),
    row(NilpotentSaddle, ["nilpotent_saddle", "Nil", "nilpotent saddle"], Some(2),
        &[Fold, BranchPoint], Green, TriangleDown),
    row(NeutralLoop, ["neutral_loop", "NL", "neutral loop"], Some(2), &[Homoclinic, Heteroclinic], Purple, Diamond),
    row(CycleCusp, ["cycle_cusp", "CPC", "cusp of cycles"], Some(2), &[CycleFold], Blue, TriangleUp),
    row(Resonance1, ["resonance_1", "R1", "resonance 1:1"], Some(2), &[CycleFold, Torus], Blue, Square),
    row(Resonance2, ["resonance_2", "R2", "resonance 1:2"], Some(2), &[PeriodDoubling, Torus], SkyBlue, Diamond),
    row(Resonance3, ["resonance_3", "R3", "resonance 1:3"], Some(2), &[Torus], Yellow, TriangleUp),
    row(Resonance4, ["resonance_4", "R4", "resonance 1:4"], Some(2), &[Torus], Yellow, Diamond),
    row(Crossing, ["crossing", "", "crossing"], Some(2), &[], Black, Ring),
    row(Degenerate, ["degenerate", "", "degenerate"], Some(3), &[GeneralizedHopf, Cusp, BogdanovTakens], Black, Square),
    row(Mark, ["mark", "", "mark"], None, &[], Black, Dot),
    row(End, ["end", "", "end"], None, &[], Black, Cross),
    row(Solution, ["solution", "", "solution"], Some(0), &[], Black, Circle),
    row(DoubleLeadingEigenvalue, ["double_leading_eigenvalue", "DR", "double leading eigenvalue"], Some(2),
        &[Homoclinic], Orange, Ring),
    row(OrbitFlip, ["orbit_flip", "OF", "orbit flip"], Some(2), &[Homoclinic], Orange, TriangleDown),
    row(InclinationFlip, ["inclination_flip", "IF", "inclination flip"], Some(2), &[Homoclinic], Orange, Circle),
    row(NonCentralLoop, ["non_central_loop", "NCH", "non-central loop"], Some(2),
        &[Homoclinic, SaddleNodeLoop], Orange, TriangleUp),
];

/// A map's periodic points are solved for as equilibria. These are the types that they then have,
/// and the types that are shown.
pub(crate) const OF_MAPS: [(Kind, Kind); 5] = [
    (Equilibrium, Cycle),
    (Fold, CycleFold),
    (BranchPoint, CycleBranchPoint),
    (Cusp, CycleCusp),
    (BogdanovTakens, Resonance1),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_stands_at_its_kind_and_lies_on_curves_of_one_codimension_less() {
        for (position, row) in KINDS.iter().enumerate() {
            assert_eq!(row.kind as usize, position);
            assert!(row.carriers.iter().all(|carrier| carrier.codimension().map(|own| own + 1) == row.codimension));
        }
    }
}
