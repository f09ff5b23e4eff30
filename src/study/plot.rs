//! Checks what a diagram says about its picture.

use std::collections::BTreeMap;

use super::names;
use super::place::{Checked, Place};
use super::schema::{DiagramSpec, PlotSpec, Ranges};
use crate::model::Model;
use crate::report::{Figure, Layout, NameRule};
use crate::system::{Bounds, Quantity};

/// The figure of the diagram at `place`, with these free and swept parameters.
pub(super) fn figure(
    diagram: &DiagramSpec,
    model: &Model,
    free: &[(usize, Bounds)],
    swept: &[usize],
    place: &Place,
) -> Checked<Figure> {
    let labels = diagram.labels.entries(&place.field("labels"))?;
    let (plot, place) = (&diagram.plot, place.field("plot"));
    let layout = layout(diagram, swept.len(), &place.field("layout"))?;
    let (x, y) = (plot.x.as_ref().unwrap_or(&diagram.free[0]), plot.y.as_ref().or(diagram.free.get(1)));
    let axes = Axes { model, free, swept, x, y: y.map(String::as_str) };
    axes.check(plot, layout, &place)?;
    if let Some(angle) = plot.angle {
        check_angle(angle, layout, &place.field("angle"))?;
    }
    let mut figure = Figure {
        labels: labels.iter().map(|e| (*e.key, e.value.clone())).collect(),
        title: plot.title.clone(),
        x: plot.x.clone(),
        y: plot.y.clone(),
        z: plot.z.clone(),
        layout,
        angle: plot.angle,
        unshaded: plot.shade == Some(false),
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
pub(super) fn zooms(figure: &Figure, model: &Model, free: &[(usize, Bounds)]) -> Vec<Vec<Bounds>> {
    let zoom = |inset: &BTreeMap<String, Bounds>| {
        let side = |&(i, range): &(usize, _)| *inset.get(&model.parameters()[i]).unwrap_or(&range);
        free.iter().map(side).collect()
    };
    match free.len() {
        2 => figure.insets.iter().map(zoom).collect(),
        _ => Vec::new(),
    }
}

/// The study's layout, or the one that the diagram implies. `None` leaves the choice to the results.
fn layout(diagram: &DiagramSpec, swept: usize, place: &Place) -> Checked<Option<Layout>> {
    let free = diagram.free.len();
    let tracks_points = diagram.also.is_empty()
        && diagram.find.as_ref().is_some_and(|find| find.iter().all(|kind| kind.codimension() == Some(2)));
    match diagram.plot.layout {
        None if free == 3 => Ok(Some(Layout::Surface)),
        None if swept > 0 && tracks_points => Ok(Some(Layout::Map)),
        Some(Layout::Surface) if free != 3 && (free, swept) != (2, 1) => Err(place
            .mistake("`Surface` needs three parameters")
            .hint("make three parameters free, or two with a `sweep` over one")),
        Some(layout @ (Layout::Panels | Layout::Map)) if swept == 0 => {
            Err(place.mistake(format!("`{layout:?}` needs a `sweep`")).hint("add one, or leave out `layout`"))
        }
        layout => Ok(layout),
    }
}

fn check_angle(angle: (f64, f64), layout: Option<Layout>, place: &Place) -> Checked<()> {
    place.item(0).finite(angle.0)?;
    if layout != Some(Layout::Surface) {
        return Err(place.mistake("a flat picture has no `angle`").hint("it applies to `layout: Surface`"));
    }
    if !(-90.0..=90.0).contains(&angle.1) {
        let mistake = place.item(1).mistake("the elevation must lie between -90 and 90");
        return Err(mistake.hint("write (azimuth, elevation) in degrees"));
    }
    Ok(())
}

struct Axes<'a> {
    model: &'a Model,
    free: &'a [(usize, Bounds)],
    swept: &'a [usize],
    x: &'a str,
    /// `None` where the report chooses a variable.
    y: Option<&'a str>,
}

impl<'a> Axes<'a> {
    /// A swept parameter, or something that changes along a curve.
    fn quantity(&self, name: &str, place: &Place) -> Checked<Quantity> {
        match self.swept.iter().find(|&&i| self.model.parameters()[i] == name) {
            Some(&i) => Ok(Quantity::Parameter(i)),
            None => names::changing(self.model, self.free, name, place),
        }
    }

    /// Checks that `x`, `y` and `z` differ, and that this layout can show each.
    fn check(&self, plot: &PlotSpec, layout: Option<Layout>, place: &Place) -> Checked<()> {
        let (is_map, is_box) = (layout == Some(Layout::Map), layout == Some(Layout::Surface));
        let mut seen = Vec::new();
        for (name, field) in [(&plot.x, "x"), (&plot.y, "y"), (&plot.z, "z")] {
            let Some(name) = name else { continue };
            let place = place.field(field);
            let is_swept = matches!(self.quantity(name, &place)?, Quantity::Parameter(i) if self.swept.contains(&i));
            let wants_swept = is_map && field != "y";
            let (fault, hint) = if field == "z" && !is_map && !is_box {
                ("a flat picture has no `z`".to_owned(), "it applies to `layout: Surface` and `layout: Map`")
            } else if wants_swept && !is_swept {
                (format!("`{name}` is not swept"), "in a map, `x` and `z` name swept parameters")
            } else if is_swept && !wants_swept && !(is_box && self.free.len() == 2) {
                (format!("`{name}` is swept, so it is fixed in each case"), "name a free parameter or a variable")
            } else if seen.contains(&name) {
                (format!("both axes show `{name}`"), "give each axis its own name")
            } else {
                seen.push(name);
                continue;
            };
            return Err(place.mistake(fault).hint(hint));
        }
        if (is_map || is_box || layout == Some(Layout::Panels)) && !plot.insets.is_empty() {
            let mistake = place.field("insets").mistake("only a picture with one flat frame has insets");
            return Err(mistake.hint("use `view` to show a part, or `layout: Overlay`"));
        }
        if !is_map && !is_box && self.y == Some(self.x) {
            let field = if plot.y.is_some() { "y" } else { "x" };
            let mistake = place.field(field).mistake(format!("both axes show `{}`", self.x));
            return Err(mistake.hint("give `x` and `y` two different names"));
        }
        Ok(())
    }

    fn intervals(&self, table: &Ranges, place: &Place) -> Checked<BTreeMap<String, Bounds>> {
        let mut intervals = BTreeMap::new();
        for entry in table.entries(place)? {
            self.quantity(entry.key, &entry.key_place)?;
            let interval = names::interval(entry.key, *entry.value, &entry.value_place)?;
            intervals.insert(entry.key.clone(), interval);
        }
        Ok(intervals)
    }

    fn inset(&self, table: &Ranges, place: &Place) -> Checked<BTreeMap<String, Bounds>> {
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
        let quantity = self.quantity(name, place)?;
        let free = (self.free.iter()).find(|&&(i, _)| quantity == Quantity::Parameter(i));
        let shown = figure.view.get(name).or(free.map(|(_, range)| range));
        let magnified = figure.insets.iter().filter_map(|inset| inset.get(name));
        match magnified.chain(shown).find(|interval| interval.low <= 0.0) {
            Some(Bounds { low, .. }) => Err(place
                .mistake(format!("a logarithmic axis cannot show `{name}` = {low}"))
                .hint("give it a positive `view`, and keep its insets positive")),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::study::Study;

    #[test]
    fn a_plot_that_its_diagram_cannot_give_is_refused() {
        let flat = r#"free: ["a", "b"]"#;
        let swept = r#"free: ["a", "b"], sweep: {"c": Linear(1, 2, 3)}"#;
        let solid = r#"free: ["a", "b", "c"]"#;
        let plots = [
            (flat, "layout: Surface", "needs three parameters"),
            (flat, "layout: Map", "needs a `sweep`"),
            (flat, "angle: (10, 20)", "has no `angle`"),
            (flat, r#"z: "x""#, "has no `z`"),
            (swept, r#"x: "c""#, "`c` is swept"),
            (swept, r#"layout: Map, x: "a""#, "`a` is not swept"),
            (swept, r#"layout: Map, x: "c", log: ["c"], view: {"c": (1, 3)}"#, ""),
            (swept, r#"layout: Surface, y: "c", angle: (400, -90)"#, ""),
            (solid, "angle: (10, 91)", "elevation"),
            (solid, r#"x: "b", z: "b""#, "both axes show `b`"),
            (solid, r#"insets: [{"a": (0, 1), "b": (0, 1)}]"#, "has insets"),
        ];
        for (diagram, plot, cause) in plots {
            let study = Study::from_ron(&format!(
                r#"Study(
                    model: (variables: {{"x": 1}}, parameters: {{"a": 1, "b": 1, "c": 1}}, equations: {{"x'": "a + b*x - c*x^3"}}),
                    ranges: {{"a": (0, 2), "b": (0, 2), "c": (1, 2)}},
                    diagrams: [(name: "d", {diagram}, plot: ({plot}))],
                )"#
            ));
            let error = study.err().map(|error| error.to_string()).unwrap_or_default();
            assert!(error.contains(cause) && error.is_empty() == cause.is_empty(), "{plot}: {error}");
        }
    }
}
