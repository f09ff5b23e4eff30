//! Checks what a diagram says about its picture.

use std::collections::BTreeMap;

use super::names;
use super::place::{Checked, Place};
use super::schema::{DiagramSpec, Ranges};
use crate::model::Model;
use crate::report::{Figure, NameRule};
use crate::system::{Interval, Quantity};

/// The figure of the diagram at `place`, whose free parameters are `free`.
pub(super) fn figure(
    diagram: &DiagramSpec,
    model: &Model,
    free: &[(usize, Interval)],
    place: &Place,
) -> Checked<Figure> {
    let labels = diagram.labels.entries(&place.field("labels"))?;
    let (plot, place) = (&diagram.plot, place.field("plot"));
    let axes = Axes::new(diagram, model, free, &place)?;
    let mut figure = Figure {
        labels: labels.iter().map(|e| (*e.key, e.value.clone())).collect(),
        title: plot.title.clone(),
        x: plot.x.clone(),
        y: plot.y.clone(),
        log: plot.log.clone(),
        view: axes.intervals(&plot.view, &place.field("view"))?,
        ..Figure::default()
    };
    for (i, inset) in plot.insets.iter().enumerate() {
        let inset = axes.inset(inset, &place.field("insets").item(i))?;
        figure.insets.push(inset);
    }
    for (i, name) in plot.log.iter().enumerate() {
        axes.check_log(name, &figure, &place.field("log").item(i))?;
    }
    for (i, rule) in plot.names.iter().enumerate() {
        figure.names.push(NameRule {
            kind: rule.kind,
            guard: names::guard(model, rule.guard.as_deref(), &place.field("names").item(i))?,
            stable: rule.stable,
            text: rule.text.clone(),
        });
    }
    for entry in plot.symbols.entries(&place.field("symbols"))? {
        names::changing(model, free, entry.key, &entry.key_place)
            .or_else(|_| names::quantity(model, entry.key, &entry.key_place))?;
        (figure.symbols).insert(entry.key.clone(), entry.value.clone());
    }
    Ok(figure)
}

/// The insets in the plane of two free parameters. An inset spans one that it does not name.
pub(super) fn zooms(figure: &Figure, model: &Model, free: &[(usize, Interval)]) -> Vec<Vec<Interval>> {
    let zoom = |inset: &BTreeMap<String, Interval>| {
        let side = |&(i, range): &(usize, _)| *inset.get(&model.parameters()[i]).unwrap_or(&range);
        free.iter().map(side).collect()
    };
    match free.len() {
        2 => figure.insets.iter().map(zoom).collect(),
        _ => Vec::new(),
    }
}

struct Axes<'a> {
    model: &'a Model,
    free: &'a [(usize, Interval)],
    x: &'a str,
    /// `None` where the report chooses a variable.
    y: Option<&'a str>,
}

impl<'a> Axes<'a> {
    fn new(diagram: &'a DiagramSpec, model: &'a Model, free: &'a [(usize, Interval)], place: &Place) -> Checked<Self> {
        let plot = &diagram.plot;
        for (name, field) in [(&plot.x, "x"), (&plot.y, "y")] {
            if let Some(name) = name {
                names::changing(model, free, name, &place.field(field))?;
            }
        }
        let x = plot.x.as_ref().unwrap_or(&diagram.free[0]);
        let y = plot.y.as_ref().or(diagram.free.get(1));
        if y == Some(x) {
            let field = if plot.y.is_some() { "y" } else { "x" };
            let mistake = place.field(field).mistake(format!("both axes show `{x}`"));
            return Err(mistake.hint("give `x` and `y` two different names"));
        }
        Ok(Self { model, free, x, y: y.map(String::as_str) })
    }

    fn intervals(&self, table: &Ranges, place: &Place) -> Checked<BTreeMap<String, Interval>> {
        let mut intervals = BTreeMap::new();
        for entry in table.entries(place)? {
            names::changing(self.model, self.free, entry.key, &entry.key_place)?;
            let interval = names::interval(entry.key, *entry.value, &entry.value_place)?;
            intervals.insert(entry.key.clone(), interval);
        }
        Ok(intervals)
    }

    fn inset(&self, table: &Ranges, place: &Place) -> Checked<BTreeMap<String, Interval>> {
        let inset = self.intervals(table, place)?;
        let mut axes = [Some(self.x), self.y].into_iter().flatten();
        if inset.len() == 2 && axes.all(|name| inset.contains_key(name)) {
            return Ok(inset);
        }
        let (x, y) = (self.x, self.y.unwrap_or(&self.model.variables()[0]));
        let hint = format!("write {{\"{x}\": (low, high), \"{y}\": (low, high)}}");
        Err((place.mistake("an inset needs one range for each of the two axes")).hint(hint))
    }

    fn check_log(&self, name: &str, figure: &Figure, place: &Place) -> Checked<()> {
        let quantity = names::changing(self.model, self.free, name, place)?;
        let free = (self.free.iter()).find(|&&(i, _)| quantity == Quantity::Parameter(i));
        let shown = figure.view.get(name).or(free.map(|(_, range)| range));
        let magnified = figure.insets.iter().filter_map(|inset| inset.get(name));
        match magnified.chain(shown).find(|interval| interval.low <= 0.0) {
            Some(Interval { low, .. }) => Err(place
                .mistake(format!("a logarithmic axis cannot show `{name}` = {low}"))
                .hint("give it a positive `view`, and keep its insets positive")),
            None => Ok(()),
        }
    }
}
