//! The cases of a diagram: a grid of values for parameters that are not free.

use std::sync::Arc;

use super::names;
use super::place::{Checked, Place};
use super::schema::{DiagramSpec, Spacing};
use crate::model::Model;
use crate::report::CaseLabels;

/// The product of some factors, the first the slowest. With none, it has one case.
#[derive(Clone, Default)]
pub(crate) struct Sweep(Vec<Factor>);

/// Parameters that change together, and their values, one row after the other.
#[derive(Clone)]
struct Factor {
    parameters: Vec<usize>,
    values: Arc<[f64]>,
    /// The heading of each column of labels, and its text in each row.
    labels: Arc<[(String, Vec<String>)]>,
}

impl Factor {
    fn rows(&self) -> usize {
        self.values.len() / self.parameters.len()
    }
}

impl Sweep {
    /// Whether any parameter is swept.
    pub fn exists(&self) -> bool {
        !self.0.is_empty()
    }

    /// The number of cases, at least 1.
    pub fn count(&self) -> usize {
        self.0.iter().fold(1, |count, factor| factor.rows().saturating_mul(count))
    }

    /// The positions of the swept parameters, the slowest first.
    pub fn parameters(&self) -> Vec<usize> {
        self.0.iter().flat_map(|factor| &factor.parameters).copied().collect()
    }

    /// The labels of the sweep file, whose rows change slowest.
    pub fn labels(&self) -> CaseLabels {
        let of_file =
            |file: &Factor| CaseLabels { columns: file.labels.clone(), cases_per_row: self.count() / file.rows() };
        self.0.first().map(of_file).unwrap_or_default()
    }

    /// Every parameter in the case with this number. Those that are not swept come from `others`.
    pub fn case(&self, mut number: usize, others: &[f64]) -> Vec<f64> {
        let mut parameters = others.to_vec();
        for factor in self.0.iter().rev() {
            let row = &factor.values[number % factor.rows() * factor.parameters.len()..];
            for (&index, &value) in factor.parameters.iter().zip(row) {
                parameters[index] = value;
            }
            number /= factor.rows();
        }
        parameters
    }

    pub(super) fn of(diagram: &DiagramSpec, model: &Model, place: &Place) -> Checked<Self> {
        let mut sweep = Self::default();
        if let Some(rows) = &diagram.sweep_rows {
            let place = place.field("sweep_file");
            let parameters = rows.names.iter().map(|name| sweepable(name, diagram, model, &place));
            let parameters: Vec<usize> = parameters.collect::<Checked<_>>()?;
            if !rows.is_rectangular() {
                return Err(place.mistake("the rows of the sweep file are damaged"));
            }
            sweep.0.push(Factor {
                parameters,
                values: rows.values.concat().into(),
                labels: rows.labels.clone().into(),
            });
        }
        for entry in diagram.sweep.entries(&place.field("sweep"))? {
            let parameter = sweepable(entry.key, diagram, model, &entry.key_place)?;
            if sweep.parameters().contains(&parameter) {
                let message = format!("`{}` is swept here and in the sweep file", entry.key);
                return Err(entry.key_place.mistake(message).hint("keep one of them"));
            }
            let values = entry.value.values(&entry.value_place)?;
            sweep.0.push(Factor { parameters: vec![parameter], values: values.into(), labels: Arc::default() });
        }
        Ok(sweep)
    }
}

/// The position of a parameter to which nothing else in the diagram gives a value.
pub(super) fn sweepable(name: &str, diagram: &DiagramSpec, model: &Model, place: &Place) -> Checked<usize> {
    let parameter = names::parameter(model, name, place)?;
    let (fault, field) = if diagram.free.iter().any(|free| free == name) {
        ("is free", "free")
    } else if diagram.set.get(name).is_some() {
        ("is set", "set")
    } else if diagram.starts.iter().any(|start| start.at().get(name).is_some()) {
        ("is fixed by a start", "starts")
    } else {
        return Ok(parameter);
    };
    let mistake = place.mistake(format!("`{name}` {fault} in this diagram, so it cannot be swept"));
    Err(mistake.hint(format!("remove it here, or from `{field}`")))
}

impl Spacing {
    pub(super) fn count(&self) -> usize {
        match self {
            Self::Linear(.., count) | Self::Log(.., count) => *count,
            Self::List(values) => values.len(),
        }
    }

    fn values(&self, place: &Place) -> Checked<Vec<f64>> {
        if self.count() == 0 {
            return Err(place.mistake("a sweep needs at least one value").hint("this one has a count of 0"));
        }
        match *self {
            Self::List(ref values) => values.iter().map(|&value| place.finite(value)).collect(),
            Self::Linear(first, last, count) => {
                spaced(first, last, count, place, |share| first * (1.0 - share) + last * share)
            }
            Self::Log(first, last, _) if first <= 0.0 || last <= 0.0 => {
                Err(place.mistake("the ends of `Log` must be positive").hint("use `Linear` or `List` for other values"))
            }
            Self::Log(first, last, count) => spaced(first, last, count, place, |share| {
                10f64.powf(first.log10() * (1.0 - share) + last.log10() * share)
            }),
        }
    }
}

/// The two ends, exactly, and between them `inner` of equally spaced shares of the way.
fn spaced(first: f64, last: f64, count: usize, place: &Place, inner: impl Fn(f64) -> f64) -> Checked<Vec<f64>> {
    place.finite(first)?;
    place.finite(last)?;
    let value = |index: usize| match index {
        0 => first,
        _ if index + 1 == count => last,
        _ => {
            let value = inner(index as f64 / (count - 1) as f64);
            // Round-off is relative to the ends where their shares cancel.
            let size = if first * last < 0.0 { first.abs().max(last.abs()) } else { value.abs() };
            shortest(value, 4.0 * f64::EPSILON * size)
        }
    };
    Ok((0..count).map(value).collect())
}

/// The short decimal within `slack` of a value, if there is one: 0.3 for 0.30000000000000004.
fn shortest(value: f64, slack: f64) -> f64 {
    let short = if value.abs() <= slack { 0.0 } else { format!("{value:.11e}").parse().unwrap_or(value) };
    if (short - value).abs() <= slack { short } else { value }
}
