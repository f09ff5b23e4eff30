//! Colours that stand for the values of a swept parameter, and their key.

use super::axis::Axis;
use super::canvas::{Anchor, Canvas};
use super::geometry::{Rect, Spot};
use super::legend::{self, FONT_SIZE, Sample};
use super::style::{self, BLACK, Line};
use super::{captions, panel, view};
use crate::diagram::Case;
use crate::report::columns::Column;
use crate::report::sheet::Sheet;

/// More values than this get a bar in place of a list.
pub(super) const MOST_LISTED: usize = 10;
const BAR: Spot = Spot::new(380.0, 11.0);
const BAR_STEPS: u32 = 56;

/// The colours of one swept parameter.
pub(super) struct Shades {
    parameter: usize,
    levels: Vec<f64>,
    axis: Axis,
}

impl Shades {
    pub fn of(sheet: &Sheet, parameter: usize) -> Self {
        Self { parameter, levels: levels(sheet, parameter), axis: swept_axis(sheet, parameter, false) }
    }

    pub fn colour(&self, case: &Case) -> &'static str {
        self.colour_at(case.parameters[self.parameter])
    }

    fn colour_at(&self, value: f64) -> &'static str {
        if self.levels.len() > MOST_LISTED {
            return style::ramp(self.axis.fraction(value));
        }
        // By rank, so that close values stay apart.
        ranked(self.levels.partition_point(|&level| level < value), self.levels.len())
    }

    /// Draws the key under everything else.
    pub fn draw_key(&self, canvas: &mut Canvas, sheet: &Sheet, frame: Rect) {
        let column = Column::Parameter(self.parameter);
        if self.levels.len() <= MOST_LISTED {
            let entry =
                |&value| (Sample::Line(Line::solid(self.colour_at(value), 3.0)), view::equation(sheet, column, value));
            return legend::draw_entries(canvas, &[self.levels.iter().map(entry).collect()], frame);
        }
        let bar = Rect::centred(Spot::new(frame.centre().x, canvas.extent().max.y + 20.0), BAR);
        let foot = |fraction: f64| Spot::new(bar.min.x + fraction * BAR.x, bar.max.y);
        for fraction in (0..BAR_STEPS).map(|step| f64::from(step) / f64::from(BAR_STEPS)) {
            // Each step reaches to the end, so that no seam shows.
            let rest = Rect::spanning(foot(fraction), Spot::new(bar.max.x, bar.min.y));
            canvas.fill(&rest.corners(), style::ramp(fraction));
        }
        canvas.outline(bar, panel::TICK);
        let [ticks, _] = panel::ticks([self.axis; 2], BAR, FONT_SIZE);
        for (at, label) in ticks.iter().filter_map(|tick| Some((foot(tick.fraction), tick.label.as_ref()?))) {
            canvas.lines(&[[at, at + Spot::new(0.0, 3.0)]], panel::TICK);
            canvas.text(label, at + Spot::new(0.0, 12.0), Anchor::Middle, FONT_SIZE, BLACK);
        }
        let beside = Spot::new(bar.min.x - 14.0, bar.centre().y - 2.0);
        canvas.text(&view::symbol(sheet, column), beside, Anchor::End, captions::AXIS_FONT_SIZE, BLACK);
    }
}

/// The colour of one of `count` things in order.
pub(super) fn ranked(rank: usize, count: usize) -> &'static str {
    style::ramp(rank as f64 / (count.max(2) - 1) as f64)
}

/// The different values that a swept parameter takes, in rising order.
pub(super) fn levels(sheet: &Sheet, parameter: usize) -> Vec<f64> {
    let mut values: Vec<f64> = sheet.cases.iter().map(|case| case.parameters[parameter]).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// The axis of a swept parameter, with room at its ends if `padded`.
pub(super) fn swept_axis(sheet: &Sheet, parameter: usize, padded: bool) -> Axis {
    let levels = levels(sheet, parameter);
    let span = view::extremes(levels.iter().copied()).filter(|span| !padded && span.low < span.high);
    view::fitted(sheet, Column::Parameter(parameter), &levels, span, suits_log(&levels), |range| range)
}

/// Whether positive values span more than a decade, and crowd at the low end of a linear axis.
pub(super) fn suits_log(values: &[f64]) -> bool {
    view::extremes(values.iter().copied()).is_some_and(|span| {
        let low = values.iter().filter(|&&value| value < span.low + 0.25 * span.width());
        span.low > 0.0 && span.high > 15.0 * span.low && 2 * low.count() > values.len()
    })
}
