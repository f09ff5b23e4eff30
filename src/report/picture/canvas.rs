//! Lines, markers and text as SVG elements.

use svg::node::Blob;
use svg::node::element::{Circle, Element, Group, Path, Rectangle, TSpan, Title};
use svg::{Document, Node};

use super::geometry::{Rect, Spot};
use super::style::{self, BLACK, Line, Shape, WHITE};
use super::text::{Level, SCRIPT_SIZE, Text};
use crate::diagram::Kind;

const FONTS: &str = "Times New Roman, Liberation Serif, Times, serif";
const MARGIN: f64 = 10.0;
/// No marker reaches further from its centre.
pub(super) const MARKER_RADIUS: f64 = 5.5;

/// The part of a text that lies at its given position.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// A drawing that grows to hold whatever is put on it.
pub(super) struct Canvas {
    content: Group,
    extent: Rect,
}

impl Canvas {
    pub fn new(extent: Rect) -> Self {
        let content = Group::new();
        Self { content, extent }
    }

    /// The rectangle that holds everything so far.
    pub fn extent(&self) -> Rect {
        self.extent
    }

    fn put(&mut self, node: impl Node, extent: Rect) {
        self.content.append(node);
        self.extent = self.extent.union(extent);
    }

    /// Draws polylines as one element.
    pub fn lines<P: AsRef<[Spot]>>(&mut self, pieces: &[P], line: Line) {
        let spots = pieces.iter().flat_map(|piece| piece.as_ref());
        let Some(extent) = Rect::around(spots.copied()) else {
            return;
        };
        let data: String = pieces.iter().map(|piece| trace(piece.as_ref())).collect();
        let mut path =
            Path::new().set("d", data).set("fill", "none").set("stroke", line.colour).set("stroke-width", line.width);
        if line.dashed {
            path = path.set("stroke-dasharray", "6 3.5");
        }
        self.put(path, extent);
    }

    /// Draws round dots as one element, which is far shorter than a circle for each.
    pub fn dots(&mut self, spots: &[Spot], colour: &str, diameter: f64) {
        let Some(extent) = Rect::around(spots.iter().copied()) else {
            return;
        };
        let data: String = spots.iter().map(|&spot| trace(&[spot]) + "h.01").collect();
        let path = Path::new().set("d", data).set("stroke", colour).set("stroke-width", diameter);
        self.put(path.set("stroke-linecap", "round"), extent);
    }

    /// Fills a polygon.
    pub fn fill(&mut self, corners: &[Spot], colour: &str) {
        if let Some(extent) = Rect::around(corners.iter().copied()) {
            self.put(Path::new().set("d", trace(corners)).set("fill", colour), extent);
        }
    }

    /// Fills the inside of closed outlines. The thin stroke closes the seams between neighbours.
    pub fn area(&mut self, outlines: &[Vec<Spot>], colour: &str) {
        if let Some(extent) = Rect::around(outlines.iter().flatten().copied()) {
            let data: String = outlines.iter().map(|outline| trace(outline) + "Z").collect();
            let path = Path::new().set("d", data).set("fill", colour);
            self.put(path.set("stroke", colour).set("stroke-width", 0.8), extent);
        }
    }

    /// Puts what `draw` draws into a group with this attribute.
    pub fn group(&mut self, attribute: &str, value: impl ToString, draw: impl FnOnce(&mut Self)) {
        let mut inner = Self::new(self.extent);
        draw(&mut inner);
        self.put(inner.content.set(attribute, value.to_string()), inner.extent);
    }

    pub fn outline(&mut self, rect: Rect, line: Line) {
        let outline = rectangle(rect).set("fill", "none").set("stroke", line.colour).set("stroke-width", line.width);
        self.put(outline, rect);
    }

    /// Hides what has been drawn in a rectangle.
    pub fn blank(&mut self, rect: Rect) {
        self.put(rectangle(rect).set("fill", WHITE), rect);
    }

    /// Draws a type's marker. A browser shows the `tooltip` under the pointer.
    pub fn marker(&mut self, at: Spot, kind: Kind, colour: &str, scale: f64, tooltip: &str) {
        let circle = |radius: f64| -> Element {
            let circle = Circle::new().set("r", pixels(radius * scale));
            circle.set("cx", pixels(at.x)).set("cy", pixels(at.y)).into()
        };
        let corners = |offsets: &[(f64, f64)]| {
            let spots = offsets.iter().map(|&(x, y)| at + Spot::new(x, y) * scale);
            trace(&spots.collect::<Vec<_>>())
        };
        let path = |data: String| -> Element { Path::new().set("d", data).into() };
        let polygon = |offsets| path(corners(offsets) + "Z");

        let shape = style::shape(kind);
        let mut marker = match shape {
            Shape::Circle => circle(4.0),
            Shape::Ring => circle(3.0),
            Shape::Dot => circle(2.0),
            Shape::Square => polygon(&[(-3.5, -3.5), (3.5, -3.5), (3.5, 3.5), (-3.5, 3.5)]),
            Shape::Diamond => polygon(&[(0.0, -5.0), (5.0, 0.0), (0.0, 5.0), (-5.0, 0.0)]),
            Shape::TriangleUp => polygon(&[(0.0, -5.2), (4.6, 3.0), (-4.6, 3.0)]),
            Shape::TriangleDown => polygon(&[(0.0, 5.2), (4.6, -3.0), (-4.6, -3.0)]),
            Shape::Cross => path(corners(&[(-4.0, -4.0), (4.0, 4.0)]) + &corners(&[(-4.0, 4.0), (4.0, -4.0)])),
        };
        let (fill, stroke, width) = match shape {
            Shape::Ring => (WHITE, colour, 1.1),
            Shape::Cross => ("none", colour, 1.8),
            _ => (colour, BLACK, 0.7),
        };
        marker.assign("fill", fill);
        marker.assign("stroke", stroke);
        marker.assign("stroke-width", width);
        if !tooltip.is_empty() {
            marker.append(Title::new(printable(tooltip)));
        }
        self.put(marker, Rect::spanning(at, at).grown(MARKER_RADIUS));
    }

    /// Writes a line whose capitals are centred on the height of `at`.
    pub fn text(&mut self, text: &Text, at: Spot, anchor: Anchor, size: f64, colour: &str) {
        let width = text.width(size);
        let (name, left) = match anchor {
            Anchor::Start => ("start", at.x),
            Anchor::Middle => ("middle", at.x - width / 2.0),
            Anchor::End => ("end", at.x - width),
        };
        let mut element = typeset(text, at, size);
        element.assign("text-anchor", name);
        element.assign("fill", colour);
        let extent = Rect::new(left, at.y - 0.6 * size, width, 1.2 * size);
        self.put(element, extent);
    }

    /// Writes a line from bottom to top, centred on `at`.
    pub fn upward_text(&mut self, text: &Text, at: Spot, size: f64) {
        let mut element = typeset(text, at, size);
        element.assign("text-anchor", "middle");
        let (x, y) = (pixels(at.x), pixels(at.y));
        element.assign("transform", format!("rotate(-90 {x} {y})"));
        let extent = Rect::centred(at, Spot::new(1.2 * size, text.width(size)));
        self.put(element, extent);
    }

    /// What has been drawn, as one SVG group.
    pub fn into_group(self) -> String {
        self.content.to_string()
    }

    /// The text of the SVG file. The `description` is for those who cannot see it.
    pub fn finish(self, description: &str) -> String {
        let page = self.extent.grown(MARGIN);
        let shift = format!("translate({} {})", -page.min.x.floor(), -page.min.y.floor());
        let (width, height) = (page.size().x.ceil(), page.size().y.ceil());
        let document = Document::new()
            .set("width", width)
            .set("height", height)
            .set("viewBox", (0, 0, width, height))
            .set("role", "img")
            .set("aria-label", printable(description))
            .set("font-family", FONTS)
            .set("stroke-linejoin", "round")
            .add(rectangle(Rect::new(0.0, 0.0, width, height)).set("fill", WHITE))
            .add(self.content.set("transform", shift));
        format!("{document}\n")
    }
}

fn typeset(text: &Text, at: Spot, size: f64) -> Element {
    // Shifts are written as `dy`, since Firefox ignores `baseline-shift`.
    let mut lowered = 0.0;
    let spans = text.spans.iter().map(|span| {
        let mut element = Element::from(TSpan::new(printable(&span.text)));
        let wanted = match span.level {
            Level::Base => 0.0,
            Level::Sub => 0.22 * size,
            Level::Super => -0.36 * size,
        };
        if wanted != lowered {
            element.assign("dy", pixels(wanted - lowered));
            lowered = wanted;
        }
        if span.level != Level::Base {
            element.assign("font-size", pixels(SCRIPT_SIZE * size));
        }
        // librsvg would drop a space at either end.
        if span.text.trim() != span.text {
            element.assign("xml:space", "preserve");
        }
        if span.italic {
            element.assign("font-style", "italic");
        }
        element.to_string()
    });
    let mut element = Element::new("text");
    // As separate children the spans would go on separate lines, and those show as spaces.
    element.append(Blob::new(spans.collect::<String>()));
    element.assign("x", pixels(at.x));
    element.assign("y", pixels(at.y + 0.33 * size));
    element.assign("font-size", size);
    element
}

fn rectangle(rect: Rect) -> Rectangle {
    Rectangle::new()
        .set("x", pixels(rect.min.x))
        .set("y", pixels(rect.min.y))
        .set("width", pixels(rect.size().x))
        .set("height", pixels(rect.size().y))
}

fn trace(line: &[Spot]) -> String {
    let commands = std::iter::once('M').chain(std::iter::repeat('L'));
    let steps = commands.zip(line);
    steps.map(|(command, spot)| format!("{command}{} {}", pixels(spot.x), pixels(spot.y))).collect()
}

/// A length to a hundredth of a pixel. Adding zero turns -0 into 0.
fn pixels(length: f64) -> f64 {
    (length * 100.0).round() / 100.0 + 0.0
}

/// XML has no way to write most control characters, even escaped.
fn printable(text: &str) -> String {
    let is_banned = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_banned, " ")
}
