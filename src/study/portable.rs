//! A study as data that needs no other file, by which saved results are recognised.

use serde_json::{Value, json};

use super::Study;
use super::schema::StudySpec;
use super::sweep_file::Rows;
use crate::input::Source;
use crate::report::SWEEP_CHECKSUM;

impl Study {
    /// The resolved study with a checksum of each sweep file.
    pub(crate) fn recorded(&self) -> Value {
        let mut study = self.resolved();
        for (k, diagram) in self.spec.diagrams.iter().enumerate() {
            if let Some(rows) = &diagram.sweep_rows {
                study["diagrams"][k][SWEEP_CHECKSUM] = rows.checksum().into();
            }
        }
        study
    }

    /// The resolved study with the rows of its sweep files.
    pub(crate) fn portable(&self) -> Value {
        let rows: Vec<_> = self.spec.diagrams.iter().map(|diagram| &diagram.sweep_rows).collect();
        json!([self.resolved(), rows])
    }

    /// The study that gave this [`portable`](Self::portable), unless that is damaged.
    pub(crate) fn from_portable(mut portable: Value) -> Option<Self> {
        fill_infinite_ends(&mut portable);
        let (mut spec, rows): (StudySpec, Vec<Option<Rows>>) = serde_json::from_value(portable).ok()?;
        let of_diagrams = spec.diagrams.iter_mut().map(|diagram| &mut diagram.ranges);
        for (_, (low, high)) in of_diagrams.chain([&mut spec.ranges]).flat_map(|ranges| &mut ranges.0) {
            for end in [low, high].into_iter().filter(|end| end.abs() == f64::MAX) {
                *end *= f64::INFINITY;
            }
        }
        for (diagram, rows) in spec.diagrams.iter_mut().zip(rows) {
            diagram.sweep_rows = rows;
        }
        Self::check(spec, &Source::from_text("")).ok()
    }

    /// All that decides the numbers of one diagram. Its looks and the other diagrams do not.
    pub(crate) fn essence(&self, name: &str) -> Value {
        let mut diagrams = self.spec.diagrams.iter().zip(&self.diagrams);
        let found = diagrams.find(|(_, plan)| plan.name == name).map(|(spec, plan)| {
            let mut spec = spec.clone();
            spec.numerics = plan.request.numerics.into();
            spec.labels = Default::default();
            spec.sweep_file = None;
            // Insets refine the steps.
            let insets = std::mem::take(&mut spec.plot).insets;
            (spec.sweep_rows.take().map(|rows| Rows { labels: Vec::new(), ..rows }), insets, spec)
        });
        json!([self.model_spec, self.spec.ranges, found])
    }
}

/// JSON has `null` for the infinite end of a range. The largest number stands for it while the study is read.
fn fill_infinite_ends(portable: &mut Value) {
    let diagrams = portable.pointer("/0/diagrams").and_then(Value::as_array).map_or(0, Vec::len);
    for path in (0..diagrams).map(|k| format!("/0/diagrams/{k}/ranges")).chain(["/0/ranges".to_owned()]) {
        let ranges = portable.pointer_mut(&path).and_then(Value::as_object_mut);
        for range in ranges.into_iter().flat_map(|ranges| ranges.values_mut()).filter_map(Value::as_array_mut) {
            for (end, largest) in range.iter_mut().zip([f64::MIN, f64::MAX]).filter(|(end, _)| end.is_null()) {
                *end = largest.into();
            }
        }
    }
}
