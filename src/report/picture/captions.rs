//! The words around a frame: the heading, the names of the axes, and notes.

use super::canvas::{Anchor, Canvas};
use super::geometry::{Rect, Spot};
use super::panel::{self, Panel, TICK_GAP};
use super::style::{BLACK, GREY};
use super::text::Text;
use super::view;
use crate::report::columns::Column;
use crate::report::sheet::Sheet;

pub(super) const AXIS_FONT_SIZE: f64 = 19.0;
pub(super) const NOTE_FONT_SIZE: f64 = 15.0;
const TITLE_FONT_SIZE: f64 = 17.0;
/// With more fixed parameters than this, the picture lists none.
const MOST_FIXED_PARAMETERS: usize = 16;

/// Names the horizontal axis of a frame whose ticks are labelled in this size.
pub(super) fn name_below(canvas: &mut Canvas, sheet: &Sheet, column: Column, frame: Rect, tick_size: f64) {
    write_below(canvas, &view::symbol(sheet, column), frame, tick_size);
}

pub(super) fn write_below(canvas: &mut Canvas, name: &Text, frame: Rect, tick_size: f64) {
    let at = Spot::new(frame.centre().x, frame.max.y + TICK_GAP + tick_size + 0.7 * AXIS_FONT_SIZE);
    canvas.text(name, at, Anchor::Middle, AXIS_FONT_SIZE, BLACK);
}

/// Names the vertical axis of a panel whose ticks are labelled in this size.
pub(super) fn name_beside(canvas: &mut Canvas, sheet: &Sheet, column: Column, panel: &Panel, tick_size: f64) {
    write_beside(canvas, &view::symbol(sheet, column), panel, tick_size);
}

pub(super) fn write_beside(canvas: &mut Canvas, name: &Text, panel: &Panel, tick_size: f64) {
    let [_, ticks] = panel::ticks(panel.axes, panel.frame.size(), tick_size);
    let left = panel.frame.min.x - TICK_GAP - panel::widest(&ticks, tick_size) - 10.0;
    let middle = panel.frame.centre().y;
    // A symbol reads best upright; a word has to be turned.
    if name.width(AXIS_FONT_SIZE) < 1.6 * AXIS_FONT_SIZE {
        canvas.text(name, Spot::new(left, middle), Anchor::End, AXIS_FONT_SIZE, BLACK);
    } else {
        canvas.upward_text(name, Spot::new(left - AXIS_FONT_SIZE / 2.0, middle), AXIS_FONT_SIZE);
    }
}

/// Writes a line above one of several frames.
pub(super) fn draw_title(canvas: &mut Canvas, title: &Text, frame: Rect) {
    let size = NOTE_FONT_SIZE.min(NOTE_FONT_SIZE * frame.size().x / title.width(NOTE_FONT_SIZE));
    canvas.text(title, Spot::new(frame.centre().x, frame.min.y - 12.0), Anchor::Middle, size, BLACK);
}

/// Writes a remark under everything else.
pub(super) fn draw_note(canvas: &mut Canvas, note: &Text, frame: Rect) {
    let at = Spot::new(frame.centre().x, canvas.extent().max.y + NOTE_FONT_SIZE);
    canvas.text(note, at, Anchor::Middle, NOTE_FONT_SIZE, GREY);
}

/// Writes the title, or else the fixed parameters, and any warning, above everything else.
pub(super) fn draw_heading(canvas: &mut Canvas, sheet: &Sheet, frame: Rect) {
    let equations = sheet.fixed().map(|(column, value)| view::equation(sheet, column, value));
    write_heading(canvas, sheet.figure.title.as_deref(), equations.collect(), sheet.is_complete(), frame);
}

pub(super) fn write_heading(
    canvas: &mut Canvas,
    title: Option<&str>,
    equations: Vec<Text>,
    is_complete: bool,
    frame: Rect,
) {
    let mut height = canvas.extent().min.y.min(frame.min.y) - 6.0;
    let mut write = |items: Vec<Text>, separator: &str, size: f64| {
        for line in wrap(items, separator, size, frame.size().x).iter().rev() {
            let at = Spot::new(frame.centre().x, height - 0.7 * size);
            canvas.text(line, at, Anchor::Middle, size, BLACK);
            height -= 1.35 * size;
        }
    };
    if !is_complete {
        write(vec![Text::plain("(not complete)")], "", NOTE_FONT_SIZE);
    }
    if let Some(title) = title {
        let words = title.split_whitespace().map(Text::plain);
        write(words.collect(), " ", TITLE_FONT_SIZE);
    } else if equations.len() <= MOST_FIXED_PARAMETERS {
        write(equations, ", ", TITLE_FONT_SIZE);
    }
}

/// Joins items into lines that are no wider than `width`.
fn wrap(items: Vec<Text>, separator: &str, size: f64, width: f64) -> Vec<Text> {
    let separator = Text::plain(separator);
    let mut lines: Vec<Text> = Vec::new();
    for item in items {
        let room = width - separator.width(size) - item.width(size);
        match lines.pop_if(|line| line.width(size) <= room) {
            Some(line) => lines.push(line.then(separator.clone()).then(item)),
            None => lines.push(item),
        }
    }
    lines
}

/// Joins items into one line, with commas.
pub(super) fn listed(items: impl Iterator<Item = Text>) -> Text {
    wrap(items.collect(), ", ", NOTE_FONT_SIZE, f64::INFINITY).pop().unwrap_or_default()
}
