//! `run.json`: what was asked, and how each part ended.

use serde_json::{Value, json};

use super::sheet::Sheet;
use crate::diagram::Case;

/// Raised when a reader of the earlier result files would misread the new ones.
const FORMAT_VERSION: u32 = 1;

pub(super) fn record(study: &Value, sheets: &[&Sheet]) -> String {
    let record = json!({
        "format_version": FORMAT_VERSION,
        "program": env!("CARGO_PKG_NAME"),
        "program_version": env!("CARGO_PKG_VERSION"),
        "eigenvalue_backend": crate::linalg::BACKEND,
        "status": status(sheets.iter().all(|sheet| sheet.is_complete())),
        "diagrams": sheets.iter().map(|sheet| diagram(sheet)).collect::<Value>(),
        "study": study,
    });
    format!("{record:#}\n")
}

fn diagram(sheet: &Sheet) -> Value {
    json!({
        "name": sheet.name,
        "status": status(sheet.is_complete()),
        "cases": sheet.cases.iter().enumerate().map(case).collect::<Value>(),
    })
}

fn case((number, case): (usize, &Case)) -> Value {
    let curves = case.curves.iter().enumerate().map(|(index, curve)| {
        let ends = case.points.iter().filter(|point| point.curve == index);
        let reasons = ends.filter_map(|end| Some(end.reason?.name()));
        json!({
            "curve": index,
            "type": curve.kind.name(),
            "points": curve.points.len(),
            "ends": reasons.collect::<Value>(),
        })
    });
    json!({
        "case": number,
        "status": status(case.unfinished.is_empty()),
        "unfinished": case.unfinished,
        "notes": case.notes,
        "curves": curves.collect::<Value>(),
    })
}

fn status(is_complete: bool) -> &'static str {
    if is_complete { "complete" } else { "unfinished" }
}
