//! `diagram.svg`: chooses a view, projects it into panels, places insets and labels, and draws.

mod axis;
mod canvas;
mod clutter;
mod geometry;
mod insets;
mod labels;
mod legend;
mod panel;
mod scene;
mod style;
#[cfg(test)]
mod tests;
mod text;
mod view;

use self::canvas::{Anchor, Canvas};
use self::clutter::Clutter;
use self::geometry::{Rect, Spot};
use self::panel::{Panel, TICK_GAP};
use self::style::{BLACK, GREY, Line};
use self::text::Text;
use self::view::View;
use super::sheet::Sheet;

const FRAME: Rect = Rect { min: Spot::new(0.0, 0.0), max: Spot::new(640.0, 460.0) };
const TICK_FONT_SIZE: f64 = 15.0;
const AXIS_FONT_SIZE: f64 = 19.0;
const TITLE_FONT_SIZE: f64 = 17.0;
const NOTE_FONT_SIZE: f64 = 15.0;
const INSET_OUTLINE: Line = Line::solid(GREY, 0.7);
/// With more fixed parameters than this, the picture lists none.
const MOST_FIXED_PARAMETERS: usize = 16;

/// A diagram's picture, as the text of an SVG file.
pub(crate) fn draw(sheet: &Sheet) -> String {
    let mut canvas = Canvas::new(FRAME);
    if let Some(view) = View::of(sheet) {
        draw_view(&mut canvas, sheet, &view);
    }
    draw_heading(&mut canvas, sheet);
    canvas.finish(&format!("Bifurcation diagram {}", sheet.name))
}

fn draw_view(canvas: &mut Canvas, sheet: &Sheet, view: &View) {
    let main = Panel::new(FRAME, view.axes, &view.scene);
    let mut clutter = Clutter::of(&main);
    let insets = insets::arrange(sheet, view, &main, &mut clutter);
    let sources: Vec<Rect> = insets.iter().map(|inset| inset.source).collect();

    main.draw_lines(canvas, TICK_FONT_SIZE);
    draw_axis_names(canvas, sheet, view);
    for inset in insets.iter().rev() {
        canvas.outline(inset.source, INSET_OUTLINE);
        canvas.blank(inset.footprint);
        canvas.lines(&[inset.connector], INSET_OUTLINE);
    }
    annotate(canvas, &main, clutter, &sources);
    for inset in &insets {
        canvas.blank(inset.panel.frame);
        inset.panel.draw_lines(canvas, insets::FONT_SIZE);
        annotate(canvas, &inset.panel, Clutter::of(&inset.panel), &[]);
    }
    if main.lines.is_empty() && main.markers.is_empty() {
        let words = Text::plain("No curves in this view");
        canvas.text(&words, FRAME.centre(), Anchor::Middle, NOTE_FONT_SIZE, GREY);
    }

    let panels = insets.iter().map(|inset| &inset.panel).chain([&main]);
    let panels: Vec<&Panel> = panels.collect();
    let corner = Spot::new(FRAME.min.x, canvas.extent().max.y + 8.0);
    legend::draw(canvas, &sheet.figure, &panels, corner, FRAME.size().x);
}

/// Draws a panel's markers and labels.
fn annotate(canvas: &mut Canvas, panel: &Panel, clutter: Clutter, magnified: &[Rect]) {
    for label in labels::place(panel, clutter, magnified) {
        label.draw(canvas);
    }
    panel.draw_markers(canvas, magnified);
}

fn draw_axis_names(canvas: &mut Canvas, sheet: &Sheet, view: &View) {
    let [x, y] = view.columns.map(|column| view::symbol(sheet, column));
    let below = FRAME.max.y + TICK_GAP + TICK_FONT_SIZE + 0.7 * AXIS_FONT_SIZE;
    let at = Spot::new(FRAME.centre().x, below);
    canvas.text(&x, at, Anchor::Middle, AXIS_FONT_SIZE, BLACK);

    // A symbol reads best upright; a word has to be turned.
    let (left, middle) = (canvas.extent().min.x - 10.0, FRAME.centre().y);
    if y.width(AXIS_FONT_SIZE) < 1.6 * AXIS_FONT_SIZE {
        let at = Spot::new(left, middle);
        canvas.text(&y, at, Anchor::End, AXIS_FONT_SIZE, BLACK);
    } else {
        let at = Spot::new(left - AXIS_FONT_SIZE / 2.0, middle);
        canvas.upward_text(&y, at, AXIS_FONT_SIZE);
    }
}

/// Writes the title, or else the fixed parameters, and any warning, from the frame upward.
fn draw_heading(canvas: &mut Canvas, sheet: &Sheet) {
    let mut height = FRAME.min.y - 6.0;
    let mut write = |items: Vec<Text>, separator: &str, size: f64| {
        for line in wrap(items, separator, size).iter().rev() {
            let at = Spot::new(FRAME.centre().x, height - 0.7 * size);
            canvas.text(line, at, Anchor::Middle, size, BLACK);
            height -= 1.35 * size;
        }
    };
    let equation = |(column, value)| {
        let symbol = view::symbol(sheet, column);
        symbol.then(Text::plain(" = ")).then(Text::number(value))
    };
    if !sheet.is_complete() {
        write(vec![Text::plain("(not complete)")], "", NOTE_FONT_SIZE);
    }
    if let Some(title) = &sheet.figure.title {
        let words = title.split_whitespace().map(Text::plain);
        write(words.collect(), " ", TITLE_FONT_SIZE);
    } else if sheet.fixed().count() <= MOST_FIXED_PARAMETERS {
        write(sheet.fixed().map(equation).collect(), ", ", TITLE_FONT_SIZE);
    }
}

/// Joins items into lines that are no wider than the frame.
fn wrap(items: Vec<Text>, separator: &str, size: f64) -> Vec<Text> {
    let separator = Text::plain(separator);
    let mut lines: Vec<Text> = Vec::new();
    for item in items {
        let room = FRAME.size().x - separator.width(size) - item.width(size);
        match lines.pop_if(|line| line.width(size) <= room) {
            Some(line) => lines.push(line.then(separator.clone()).then(item)),
            None => lines.push(item),
        }
    }
    lines
}
