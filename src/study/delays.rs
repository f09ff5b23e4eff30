//! What a diagram of a delay equation may not ask for.

use super::place::{Checked, Place};
use super::plan::first_refused;
use super::schema::{DiagramSpec, StartSpec};
use super::sweep::Sweep;
use crate::diagram::Kind;
use crate::explore::Request;

pub(super) fn check(diagram: &DiagramSpec, request: &Request, sweep: &Sweep, place: &Place) -> Checked<()> {
    let spans = (0..sweep.count()).map_while(|case| request.delay_span(&sweep.case(case, &request.parameters)));
    let (least, greatest) = spans.fold((0.0, 0.0), |(low, high), span| (span.0.min(low), span.1.max(high)));
    if least < 0.0 || greatest.is_infinite() {
        let value = if least < 0.0 { format!("negative, down to {least},") } else { "infinite".to_owned() };
        let mistake = place.field("name").mistake(format!("a delay is {value} in this diagram"));
        return Err(mistake.hint("change the values or the ranges of the parameters in it"));
    }
    if greatest == 0.0 {
        return Ok(());
    }
    if let Some((kind, place)) = first_refused(diagram, place, Kind::is_offered_with_delays) {
        let mistake = place.mistake(format!("`{kind:?}` is not offered for delay equations"));
        return Err(mistake.hint("ask for equilibria, cycles and their local bifurcations"));
    }
    match diagram.starts.iter().position(|start| matches!(start, StartSpec::Connection { .. })) {
        Some(i) => Err(place.field("starts").item(i).mistake("connections are not offered for delay equations")),
        None => Ok(()),
    }
}
