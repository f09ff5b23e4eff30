//! Where a panel is already drawn on.

use super::canvas::MARKER_RADIUS;
use super::geometry::{Rect, Spot, walk};
use super::panel::Panel;

/// The side of a cell of the grid that records lines.
const CELL: f64 = 2.0;

/// Whose line passes through a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ink {
    None,
    Curve(usize),
    Other,
}

/// Lines, which are better left uncovered, and solids, which must be.
pub(super) struct Clutter {
    frame: Rect,
    width: usize,
    cells: Vec<Ink>,
    solids: Vec<Rect>,
}

impl Clutter {
    pub fn of(panel: &Panel) -> Self {
        let cells = |length: f64| (length / CELL) as usize + 1;
        let (width, height) = (cells(panel.frame.size().x), cells(panel.frame.size().y));
        let around = |at: Spot| Rect::spanning(at, at).grown(MARKER_RADIUS);
        let mut clutter = Self {
            frame: panel.frame,
            width,
            cells: vec![Ink::None; width * height],
            solids: panel.markers.iter().map(|&(at, _)| around(at)).collect(),
        };
        for line in &panel.lines {
            for piece in &line.pieces {
                clutter.paint(piece, Ink::Curve(line.stroke.curve));
            }
        }
        clutter
    }

    pub fn frame(&self) -> Rect {
        self.frame
    }

    /// Records a line that is no curve.
    pub fn add_line(&mut self, line: &[Spot]) {
        self.paint(line, Ink::Other);
    }

    pub fn add_outline(&mut self, rect: Rect) {
        let [a, b, c, d] = rect.corners();
        self.add_line(&[a, b, c, d, a]);
    }

    pub fn add_solid(&mut self, rect: Rect) {
        self.solids.push(rect);
    }

    /// Whether a rectangle lies in the frame and covers no solid.
    pub fn has_room(&self, rect: Rect) -> bool {
        self.frame.encloses(rect) && !self.solids.iter().any(|solid| solid.overlaps(rect))
    }

    /// The number of solids that a segment runs into, not counting those in which it starts.
    pub fn solids_across(&self, from: Spot, to: Spot) -> usize {
        let ahead = self.solids.iter().filter(|solid| !solid.contains(from));
        ahead.filter_map(|solid| solid.clip_segment(from, to)).count()
    }

    /// About the length of the lines in a rectangle, leaving out those of the curve `except`.
    pub fn ink(&self, rect: Rect, except: Option<usize>) -> f64 {
        let ((left, top), (right, bottom)) = (self.cell(rect.min), self.cell(rect.max));
        let ignored = except.map_or(Ink::None, Ink::Curve);
        let rows = self.cells.chunks(self.width).take(bottom + 1).skip(top);
        let cells = rows.flat_map(|row| &row[left..=right]);
        CELL * cells.filter(|&&c| c != Ink::None && c != ignored).count() as f64
    }

    /// The number of cells with ink along a segment.
    pub fn ink_along(&self, from: Spot, to: Spot) -> usize {
        let spots = walk(&[from, to], CELL).into_iter();
        let is_inked = |(spot, _): &(Spot, Spot)| self.cells[self.index(*spot)] != Ink::None;
        spots.filter(is_inked).count()
    }

    fn paint(&mut self, line: &[Spot], ink: Ink) {
        for piece in self.frame.grown(1.0).clip(line) {
            for (spot, _) in walk(&piece, CELL / 2.0) {
                let index = self.index(spot);
                let is_alone = self.cells[index] == Ink::None || self.cells[index] == ink;
                self.cells[index] = if is_alone { ink } else { Ink::Other };
            }
        }
    }

    fn cell(&self, spot: Spot) -> (usize, usize) {
        let offset = (self.frame.nearest(spot) - self.frame.min) / CELL;
        (offset.x as usize, offset.y as usize)
    }

    fn index(&self, spot: Spot) -> usize {
        let (column, row) = self.cell(spot);
        row * self.width + column
    }
}
