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
        label.or(Some(kind.descriptor().label).filter(|label| !label.is_empty()))
    }
}

/// A type in words.
pub(super) fn description(kind: Kind) -> String {
    kind.descriptor().in_words.to_owned()
}
