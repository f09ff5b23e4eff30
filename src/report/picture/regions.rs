//! Tints the regions between a plane's bifurcation curves by what is stable in them.

use std::collections::{BTreeMap, BTreeSet};

use super::canvas::Canvas;
use super::geometry::{Rect, Spot, walk};
use super::legend::{Entry, Sample};
use super::panel::Panel;
use super::raster::{Raster, WALL};
use super::scene::{Attractors, Pair};
use super::style;
use super::text::Text;
use crate::report::sheet::Sheet;

/// A curve is taken to go on for this many pixels, since it may stop just short of the one it joins.
const BRIDGE: i32 = 2;
/// A smaller region is a pocket between two curves that nearly touch.
const LEAST_AREA: usize = 12;

/// The regions of one frame, on a raster of about a pixel.
pub(super) struct Regions {
    frame: Rect,
    /// The size of a cell.
    cell: Spot,
    raster: Raster,
    /// The area of each region, and what most of its samples say.
    verdicts: Vec<(usize, Option<Attractors>)>,
}

impl Regions {
    /// `None` if the panel has no samples. In an inset, a region with none asks the `main` frame.
    pub fn of(panel: &Panel, main: Option<(&Self, Rect)>) -> Option<Self> {
        if panel.samples.is_empty() {
            return None;
        }
        let (frame, size) = (panel.frame, panel.frame.size().map(|side| side.ceil().max(1.0)));
        let raster = Raster::new([size.x as usize, size.y as usize]);
        let mut regions = Self { frame, cell: frame.size().component_div(&size), raster, verdicts: Vec::new() };
        regions.build_walls(panel);
        let areas = regions.raster.split();
        let place = |&(at, attractors): &(Pair, Attractors)| (panel.place(at), attractors);
        let own = regions.majorities(panel.samples.iter().map(place));
        let inherited = regions.majorities(main.into_iter().flat_map(|(main, source)| main.magnified(source, frame)));
        let verdict = |region: u32| own.get(&region).or(inherited.get(&region)).copied();
        regions.verdicts = areas.into_iter().zip((0..).map(verdict)).collect();
        Some(regions)
    }

    fn on_raster(&self, spot: Spot) -> Spot {
        (spot - self.frame.min).component_div(&self.cell)
    }

    fn build_walls(&mut self, panel: &Panel) {
        let borders = panel.lines.iter().filter(|line| line.stroke.kind.is_bifurcation());
        for piece in borders.flat_map(|line| &line.pieces) {
            let piece: Vec<Spot> = piece.iter().map(|&spot| self.on_raster(spot)).collect();
            walk(&piece, 0.9).into_iter().for_each(|(spot, _)| self.raster.block(spot));
            for end in piece.first().into_iter().chain(piece.last()) {
                for (x, y) in (-BRIDGE..=BRIDGE).flat_map(|x| (-BRIDGE..=BRIDGE).map(move |y| (x, y))) {
                    self.raster.block(end + Spot::new(x.into(), y.into()));
                }
            }
        }
    }

    fn majorities(&self, samples: impl Iterator<Item = (Spot, Attractors)>) -> BTreeMap<u32, Attractors> {
        let mut votes: BTreeMap<(u32, Attractors), usize> = BTreeMap::new();
        for (spot, attractors) in samples.filter(|(spot, _)| self.frame.grown(0.01).contains(*spot)) {
            *votes.entry((self.raster.label(self.on_raster(spot)), attractors)).or_default() += 1;
        }
        let mut votes: Vec<_> = votes.into_iter().collect();
        // The last entry for a region stays.
        votes.sort_by_key(|&(_, count)| count);
        votes.into_iter().map(|(vote, _)| vote).collect()
    }

    /// Samples on a grid over `source`, at their places in the `inset` that shows it.
    fn magnified(&self, source: Rect, inset: Rect) -> impl Iterator<Item = (Spot, Attractors)> {
        const SIDE: u32 = 24;
        (0..SIDE * SIDE).filter_map(move |k| {
            let share = Spot::new((k % SIDE).into(), (k / SIDE).into()).add_scalar(0.5) / f64::from(SIDE);
            let [from, to] = [source, inset].map(|rect| rect.min + rect.size().component_mul(&share));
            let verdict = self.verdicts.get(self.raster.label(self.on_raster(from)) as usize)?.1?;
            self.frame.contains(from).then_some((to, verdict))
        })
    }
}

/// The tints of one picture, and which of them it has used.
pub(super) struct Tints {
    all: Vec<(Attractors, &'static str)>,
    used: BTreeSet<usize>,
}

impl Tints {
    /// The usual combinations have the same tint in every picture, and the others take what is left.
    pub fn of(sheet: &Sheet) -> Self {
        let samples = sheet.cases.iter().flat_map(|case| &case.samples);
        let present: BTreeSet<Attractors> = samples.map(|s| [s.stable_equilibria, s.stable_cycles]).collect();
        let free = style::TINTS.iter().rev().filter(|(usual, _)| !present.contains(usual));
        let mut spare = free.map(|&(_, tint)| tint).cycle();
        let tint = |&attractors: &Attractors| {
            let usual = style::TINTS.iter().find(|(usual, _)| *usual == attractors);
            (attractors, usual.map(|&(_, tint)| tint).or_else(|| spare.next()).unwrap_or(style::WHITE))
        };
        Self { all: present.iter().map(tint).collect(), used: BTreeSet::new() }
    }

    /// Draws one path for each tint.
    pub fn draw(&mut self, canvas: &mut Canvas, regions: Option<&Regions>) {
        let Some(regions) = regions else { return };
        let label = |&(area, verdict): &(usize, Option<Attractors>)| match verdict {
            _ if area < LEAST_AREA => WALL,
            _ => self.all.iter().position(|&(own, _)| Some(own) == verdict).unwrap_or(self.all.len()) as u32,
        };
        let outlines = regions.raster.merged(&regions.verdicts.iter().map(label).collect::<Vec<_>>()).outlines();
        let on_page = |spot: &Spot| regions.frame.min + spot.component_mul(&regions.cell);
        for (rank, &(_, tint)) in self.all.iter().enumerate() {
            let own = outlines.iter().filter(|(label, spots)| *label as usize == rank && spots.len() > 2);
            let own: Vec<Vec<Spot>> = own.map(|(_, spots)| spots.iter().map(on_page).collect()).collect();
            if !own.is_empty() {
                canvas.area(&own, tint);
                self.used.insert(rank);
            }
        }
    }

    pub fn entries(&self) -> Vec<Entry> {
        let used = self.used.iter().map(|&rank| self.all[rank]);
        used.map(|(attractors, tint)| (Sample::Region(tint), Text::plain(&words(attractors)))).collect()
    }
}

fn words([equilibria, cycles]: Attractors) -> String {
    let kinds = [(equilibria, "equilibrium", "equilibria"), (cycles, "cycle", "cycles")];
    let present = kinds.into_iter().filter(|&(count, ..)| count > 0);
    let parts: Vec<_> = present.map(|(n, one, many)| format!("{n} {}", if n == 1 { one } else { many })).collect();
    if parts.is_empty() { "none".to_owned() } else { parts.join(", ") }
}
