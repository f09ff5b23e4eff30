//! `diagram.svg`: chooses a layout and a view, projects it into panels, places insets and labels, and draws.

mod axis;
mod canvas;
mod captions;
mod cases;
mod clutter;
mod geometry;
mod graph;
mod insets;
mod labels;
mod legend;
mod map;
mod panel;
mod plane;
mod portrait;
mod raster;
mod regions;
mod scene;
mod shades;
mod space;
mod style;
#[cfg(test)]
mod sweep_tests;
#[cfg(test)]
mod tests;
mod text;
mod tracks;
mod view;

pub(super) use self::graph::{Series, draw_graph};
pub(super) use self::portrait::draw_portrait;

use self::canvas::Canvas;
use self::geometry::{Rect, Spot};
use self::view::View;
use super::columns::Column;
use super::figure::Layout;
use super::sheet::Sheet;

const FRAME: Rect = Rect { min: Spot::new(0.0, 0.0), max: Spot::new(640.0, 460.0) };
/// The labels of the ticks of that frame.
const TICK_FONT_SIZE: f64 = 15.0;

/// A diagram's picture, as the text of an SVG file.
pub(crate) fn draw(sheet: &Sheet) -> String {
    let (sheet, mut canvas) = (&*sheet.in_view(), Canvas::new(FRAME));
    let frame = match layout(sheet) {
        Layout::Map => map::draw(&mut canvas, sheet),
        Layout::Surface => space::draw(&mut canvas, sheet),
        Layout::Panels => View::of(sheet).map(|view| cases::draw_panels(&mut canvas, sheet, &view)),
        Layout::Overlay => View::of(sheet).map(|view| cases::draw_overlay(&mut canvas, sheet, view)),
    };
    captions::draw_heading(&mut canvas, sheet, frame.unwrap_or(FRAME));
    canvas.finish(&format!("Bifurcation diagram {}", sheet.name))
}

/// What the page's script needs to turn the boxes of a picture, as HTML, if it has any.
pub(super) fn turnable(sheet: &Sheet) -> Option<String> {
    (layout(sheet) == Layout::Surface).then(|| space::turnable(sheet)).flatten()
}

/// The columns along the axes, if all cases share one flat frame.
pub(super) fn flat_axes(sheet: &Sheet) -> Option<[Column; 2]> {
    (layout(sheet) == Layout::Overlay).then(|| Some(View::of(sheet)?.columns)).flatten()
}

/// The study's layout, else the one that suits the results.
fn layout(sheet: &Sheet) -> Layout {
    let curves = || sheet.cases.iter().flat_map(|case| &case.curves);
    let mut kinds = curves().map(|curve| curve.kind).filter(|&kind| !style::is_subdued(kind));
    // Colour can tell either the types or the cases apart, and not both.
    let has_one_type = kinds.next().is_none_or(|first| kinds.all(|kind| kind == first));
    match sheet.figure.layout {
        Some(layout) => layout,
        None if sheet.free.len() == 3 => Layout::Surface,
        None if sheet.swept.is_empty() => Layout::Overlay,
        None if curves().all(|curve| curve.points.len() <= 1) => Layout::Map,
        None if sheet.cases.len() == 1 || !sheet.figure.insets.is_empty() => Layout::Overlay,
        None if has_one_type && sheet.swept.len() == 1 => Layout::Overlay,
        None => Layout::Panels,
    }
}
