//! Which two columns a picture shows, and over what ranges.

use std::collections::HashSet;

use super::axis::Axis;
use super::geometry::{self, Rect};
use super::panel::Panel;
use super::scene::Scene;
use super::text::Text;
use crate::diagram::EndReason;
use crate::report::columns::Column;
use crate::report::sheet::Sheet;
use crate::system::Bounds;

/// The room left at each end of an axis that is fitted to the data.
const PADDING: f64 = 0.05;
/// The variables that are tried for the vertical axis.
const MOST_CANDIDATES: usize = 12;

/// A diagram seen along two axes.
pub(super) struct View {
    pub columns: [Column; 2],
    pub axes: [Axis; 2],
    pub scene: Scene,
}

impl View {
    /// The view that the study asks for. Else the plane of the first two free parameters, or a
    /// variable against the only one.
    pub fn of(sheet: &Sheet) -> Option<Self> {
        let named = |name: &Option<String>| sheet.columns.find(name.as_ref()?);
        let (x, y) = (named(&sheet.figure.x), named(&sheet.figure.y));
        let free = sheet.free.iter().map(|free| Column::Parameter(free.0));
        let mut spare = free.filter(|&column| Some(column) != x && Some(column) != y);
        let x = x.or_else(|| spare.next()).or_else(|| {
            let mut variables = sheet.columns.variables();
            variables.find(|&column| Some(column) != y)
        })?;
        match y.or_else(|| spare.next()) {
            Some(y) => Some(Self::along(sheet, [x, y])),
            None => Self::of_telling_variable(sheet, x),
        }
    }

    /// The first variable, unless another shows much more: the first may be constant, an angle, or equal
    /// on different branches. A variable with a `view`, an inset or a log scale is preferred.
    fn of_telling_variable(sheet: &Sheet, x: Column) -> Option<Self> {
        let figure = &sheet.figure;
        let variables = || sheet.columns.variables().filter(move |&y| y != x);
        let is_mentioned = |y: &Column| {
            let name = sheet.columns.heading(*y);
            let mut boxes = figure.insets.iter().chain([&figure.view]);
            figure.log.contains(&name) || boxes.any(|ranges| ranges.contains_key(&name))
        };
        if let Some(y) = variables().find(is_mentioned) {
            return Some(Self::along(sheet, [x, y]));
        }
        let views = variables().take(MOST_CANDIDATES).map(|y| {
            let view = Self::along(sheet, [x, y]);
            (if goes_round(sheet, y) { 0 } else { view.detail(sheet) }, view)
        });
        let views: Vec<(usize, Self)> = views.collect();
        let most = views.iter().map(|(detail, _)| *detail).max()?;
        let mut telling = views.into_iter().filter(|(d, _)| 3 * d >= 2 * most);
        telling.next().map(|(_, view)| view)
    }

    fn along(sheet: &Sheet, columns: [Column; 2]) -> Self {
        let scene = Scene::of(sheet, &sheet.cases, columns);
        let axes = [0, 1].map(|index| axis(sheet, &scene, columns[index], index));
        Self { columns, axes, scene }
    }

    /// The number of cells that the curves visit in a coarse grid, or 0 if they are one flat line.
    fn detail(&self, sheet: &Sheet) -> usize {
        let values = extremes(self.scene.positions().map(|pair| pair[1]));
        if values.is_none_or(|values| is_flat(values, sheet.round_off(self.columns[1]))) {
            return 0;
        }
        let panel = Panel::new(Rect::new(0.0, 0.0, 64.0, 64.0), self.axes, &self.scene);
        let pieces = panel.lines.iter().flat_map(|line| &line.pieces);
        let spots = pieces.flat_map(|piece| geometry::walk(piece, 0.5));
        let cells = spots.map(|(spot, _)| (spot.x as i32, spot.y as i32));
        cells.collect::<HashSet<_>>().len()
    }
}

/// Whether `column` is an angle that some cycles go round in. Their extremes are then 0 and a turn throughout.
fn goes_round(sheet: &Sheet, column: Column) -> bool {
    let Column::Variable(i) = column else { return false };
    sheet.cases.iter().flat_map(|case| &case.curves).any(|curve| {
        let turn =
            curve.points.first().and_then(|point| point.extent.get(i)).filter(|span| span.0 == 0.0 && span.1 > 0.0);
        curve.points.len() > 2 && turn.is_some() && curve.points.iter().all(|point| point.extent.get(i) == turn)
    })
}

/// How a column's name is printed.
pub(super) fn symbol(sheet: &Sheet, column: Column) -> Text {
    Text::named(&sheet.figure.symbols, &sheet.columns.heading(column))
}

/// As in "β = 30".
pub(super) fn equation(sheet: &Sheet, column: Column, value: f64) -> Text {
    symbol(sheet, column).then(Text::plain(" = ")).then(Text::number(value))
}

/// The study's `view`, else a free parameter's window, else the range of the data.
pub(super) fn axis<const N: usize>(sheet: &Sheet, scene: &Scene<N>, column: Column, index: usize) -> Axis {
    let values: Vec<f64> = scene.positions().map(|at| at[index]).collect();
    let has_poles = column == Column::Period || has_unbounded_curve(sheet);
    let trim = |range| if has_poles { without_poles(scene, index, range) } else { range };
    fitted(sheet, column, &values, sheet.window(column), false, trim)
}

/// The study's `view`, else the `window`, else the range of the values, which on a linear axis is
/// passed through `trim`. It is logarithmic if the study says so, or if `prefers_log`.
pub(super) fn fitted(
    sheet: &Sheet,
    column: Column,
    values: &[f64],
    window: Option<Bounds>,
    prefers_log: bool,
    trim: impl Fn(Bounds) -> Bounds,
) -> Axis {
    let name = sheet.columns.heading(column);
    let values = || values.iter().copied();
    let wants_log = sheet.figure.log.contains(&name) || (prefers_log && !sheet.figure.view.contains_key(&name));
    let round_off = sheet.round_off(column);
    let positive = extremes(values().filter(|&value| wants_log && value > 0.0));

    let given = sheet.figure.view.get(&name).copied();
    if let Some(mut range) = given.or(window) {
        if let Some(positive) = positive.filter(|p| range.low <= 0.0 && p.low < range.high) {
            range.low = positive.low;
        }
        return Axis::new(range, wants_log);
    }
    let log = positive.is_some();
    let Some(mut range) = positive.or_else(|| extremes(values())) else {
        let (low, high) = (0.0, 1.0);
        return Axis::new(Bounds { low, high }, false);
    };
    if is_flat(range, if log { 0.0 } else { round_off }) {
        let is_zero = !log && range.high.abs() <= 100.0 * round_off;
        let half = if is_zero { 1.0 } else { range.high.abs() / 2.0 };
        let (low, high) = (range.high - half, (range.high + half).min(f64::MAX));
        return Axis::new(Bounds { low, high }, log);
    }
    if !log {
        range = trim(range);
    }
    Axis::new(range, log).part(-PADDING, 1.0 + PADDING)
}

fn has_unbounded_curve(sheet: &Sheet) -> bool {
    let mut points = sheet.cases.iter().flat_map(|case| &case.points);
    points.any(|special| special.reason == Some(EndReason::Unbounded))
}

/// Cuts off the values near a pole, which would flatten the rest. What is kept holds the
/// bifurcations, and the curves over nine tenths of their way along the other axis.
fn without_poles<const N: usize>(scene: &Scene<N>, index: usize, range: Bounds) -> Bounds {
    let other = usize::from(index == 0);
    let segments = scene.strokes.iter().flat_map(|s| s.points.windows(2));
    let mut weighted: Vec<(f64, f64)> = segments
        .map(|ends| (ends[0][index], ends[1][other] - ends[0][other]))
        .filter(|(value, way)| value.is_finite() && way.is_finite())
        .collect();
    weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let whole: f64 = weighted.iter().map(|(_, way)| way.abs()).sum();
    let mut passed = 0.0;
    let bulk = weighted.iter().filter_map(|&(value, way)| {
        let before = passed;
        passed += way.abs();
        (passed >= 0.05 * whole && before <= 0.95 * whole).then_some(value)
    });
    let markers = scene.markers.iter();
    let bifurcations = markers.filter(|marker| marker.kind.codimension().is_some());
    match extremes(bulk.chain(bifurcations.map(|marker| marker.at[index]))) {
        Some(Bounds { low, high }) if low < high => {
            Bounds { low: range.low.max(low - (high - low)), high: range.high.min(high + (high - low)) }
        }
        _ => range,
    }
}

/// The least and the greatest finite value, which may be equal.
pub(super) fn extremes(values: impl Iterator<Item = f64>) -> Option<Bounds> {
    let finite = values.filter(|value| value.is_finite());
    let (low, high) =
        finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
    (low <= high).then_some(Bounds { low, high })
}

/// Whether values differ by no more than the error of computing them.
fn is_flat(Bounds { low, high }: Bounds, round_off: f64) -> bool {
    high - low <= (1e-9 * high.abs()).max(100.0 * round_off)
}
