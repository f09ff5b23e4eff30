//! What curves and points are called where people read them.

use super::figure::Figure;
use crate::diagram::{Kind, Point};

impl Figure {
    /// The study's text for a point of this type: from `names`, else its condition's name, else
    /// from `labels`.
    pub(super) fn text_for<'a>(&'a self, kind: Kind, own_name: Option<&'a str>, point: &Point) -> Option<&'a str> {
        // A condition on the parameters alone has no state, and there a variable is undefined.
        let holds = |guard: &crate::model::Scalar| {
            let value = guard.eval(&point.state, &point.parameters);
            value != 0.0 && !value.is_nan()
        };
        let rule = self.names.iter().find(|rule| {
            rule.kind == kind
                && rule.stable.is_none_or(|wanted| point.stable == Some(wanted))
                && rule.guard.as_ref().is_none_or(holds)
        });
        rule.map(|rule| rule.text.as_str()).or(own_name).or_else(|| self.labels.get(&kind).map(String::as_str))
    }

    /// The short text for a whole type: the study's label, else the customary abbreviation.
    pub(super) fn label_of(&self, kind: Kind) -> Option<&str> {
        let label = self.labels.get(&kind).map(String::as_str);
        label.or(abbreviation(kind))
    }
}

/// MatCont's abbreviation, where it has one.
fn abbreviation(kind: Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::Fold => "LP",
        Kind::BranchPoint => "BP",
        Kind::Hopf => "H",
        Kind::CycleFold => "LPC",
        Kind::CycleBranchPoint => "BPC",
        Kind::PeriodDoubling => "PD",
        Kind::Torus => "NS",
        Kind::Homoclinic => "Hom",
        Kind::Heteroclinic => "Het",
        Kind::SaddleNodeLoop => "SNL",
        Kind::Border => "BC",
        Kind::NodeFocus => "NF",
        Kind::Cusp => "CP",
        Kind::BogdanovTakens => "BT",
        Kind::GeneralizedHopf => "GH",
        Kind::ZeroHopf => "ZH",
        Kind::DoubleHopf => "HH",
        Kind::NilpotentSaddle => "Nil",
        Kind::NeutralLoop => "NL",
        Kind::CycleCusp => "CPC",
        Kind::Resonance1 => "R1",
        Kind::Resonance2 => "R2",
        Kind::Resonance3 => "R3",
        Kind::Resonance4 => "R4",

        _ => return None,
    })
}

/// A type in words.
pub(super) fn description(kind: Kind) -> String {
    match kind {
        Kind::CycleFold => "fold of cycles".to_owned(),
        Kind::CycleBranchPoint => "branch point of cycles".to_owned(),
        Kind::SaddleNodeLoop => "saddle-node loop".to_owned(),
        Kind::NodeFocus => "node–focus".to_owned(),
        Kind::BogdanovTakens => "Bogdanov–Takens".to_owned(),
        Kind::ZeroHopf => "zero–Hopf".to_owned(),
        Kind::CycleCusp => "cusp of cycles".to_owned(),
        _ => kind.name().replace("resonance_", "resonance 1:").replace('_', " ").replace("hopf", "Hopf"),
    }
}
