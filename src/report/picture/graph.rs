//! Plain lines or dots in one frame, such as time series.

use super::axis::Axis;
use super::canvas::Canvas;
use super::geometry::Spot;
use super::legend::{self, Entry, Sample};
use super::panel::Panel;
use super::scene::Scene;
use super::style::{Line, SERIES};
use super::text::Text;
use super::{FRAME, TICK_FONT_SIZE, captions, view};
use crate::diagram::Kind;
use crate::report::figure::Figure;
use crate::system::Bounds;

/// A point closer to the one before than this many pixels is not drawn.
const RESOLUTION: f64 = 0.4;

/// One line, or one set of dots.
pub(crate) struct Series {
    /// The name along the vertical axis.
    pub name: String,
    /// What tells it from other series of that name.
    pub label: String,
    pub colour: usize,
    pub is_dashed: bool,
    pub is_dotted: bool,
    pub points: Vec<[f64; 2]>,
}

/// The picture of these series against `x`. The `values` head it unless the figure has a title.
pub(crate) fn draw_graph(figure: &Figure, x: &str, series: &[Series], values: &[(&str, f64)]) -> String {
    let symbol = |name: &str| Text::named(&figure.symbols, name);
    let mut names: Vec<&str> = Vec::new();
    for each in series {
        if !names.contains(&each.name.as_str()) {
            names.push(&each.name);
        }
    }
    let axes = [axis(figure, &[x], series, 0), axis(figure, &names, series, 1)];
    let (scene, mut canvas) = (Scene::default(), Canvas::new(FRAME));
    let panel = Panel::new(FRAME, axes, &scene);
    panel.draw_frame(&mut canvas, TICK_FONT_SIZE, [true; 2]);

    let (visible, mut entries) = (FRAME.grown(0.01), Vec::<Entry>::new());
    for each in series {
        let line = Line { dashed: each.is_dashed, ..Line::solid(SERIES[each.colour % SERIES.len()], 1.5) };
        let mut spots: Vec<Spot> = each.points.iter().map(|&at| panel.place(at)).collect();
        spots.dedup_by(|next, kept| (*next - *kept).norm() < RESOLUTION);
        if each.is_dotted {
            spots.retain(|&spot| visible.contains(spot));
            // A lone dot must stand out from the others.
            canvas.dots(&spots, line.colour, if each.points.len() == 1 { 8.0 } else { 4.0 });
        } else {
            let runs = spots.split(|spot| !spot.iter().all(|pixel| pixel.abs() < 1e15));
            canvas.lines(&runs.flat_map(|run| visible.clip(run)).collect::<Vec<_>>(), line);
        }
        let label = (!each.label.is_empty()).then(|| Text::marked_up(&each.label));
        let text = captions::listed((names.len() > 1).then(|| symbol(&each.name)).into_iter().chain(label));
        if !text.is_empty() {
            entries.push((
                if each.is_dotted { Sample::Marker(Kind::Mark, line.colour) } else { Sample::Line(line) },
                text,
            ));
        }
    }
    captions::write_below(&mut canvas, &symbol(x), FRAME, TICK_FONT_SIZE);
    captions::write_beside(
        &mut canvas,
        &captions::listed(names.iter().map(|name| symbol(name))),
        &panel,
        TICK_FONT_SIZE,
    );
    legend::draw_entries(&mut canvas, &[entries], FRAME);
    let equations = values.iter().map(|&(name, value)| symbol(name).then(Text::plain(" = ")).then(Text::number(value)));
    captions::write_heading(&mut canvas, figure.title.as_deref(), equations.collect(), true, FRAME);
    canvas.finish(&format!("{} against {x}", names.join(", ")))
}

/// The study's `view` of one of these names, or else the range of the data.
fn axis(figure: &Figure, names: &[&str], series: &[Series], index: usize) -> Axis {
    let log = figure.log.iter().any(|name| names.contains(&name.as_str()));
    if let Some(&range) = names.iter().find_map(|&name| figure.view.get(name)) {
        return Axis::new(range, log);
    }
    let values = series.iter().flat_map(|each| &each.points).map(|at| at[index]);
    let values = values.filter(|&value| value.is_finite() && (!log || value > 0.0));
    let Bounds { low, high } = view::extremes(values).unwrap_or(Bounds { low: 0.0, high: 1.0 });
    if high - low <= 1e-9 * high.abs() {
        let half = if high == 0.0 { 1.0 } else { high.abs() / 2.0 };
        return Axis::new(Bounds { low: high - half, high: high + half }, log);
    }
    let padding = if names == ["t"] { 0.0 } else { 0.05 };
    Axis::new(Bounds { low, high }, log).part(-padding, 1.0 + padding)
}
