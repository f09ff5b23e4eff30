//! A diagram's checks on itself. What an audit finds missing becomes a start, and what stays wrong is open.

pub(crate) mod attractors;
pub(crate) mod degree;
pub(crate) mod ends;
pub(crate) mod equilibria;
pub(crate) mod grid;
pub(crate) mod images;
mod irregular;
mod origins;
pub(crate) mod partners;
pub(crate) mod stability;

pub(crate) use irregular::Irregularity;

use crate::branch::{BranchSet, Scope};
use crate::diagram::{Check, Evidence, Point, Verdict};
use crate::system::{Region, System};

/// What is known of a window apart from its branches.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub scope: &'a Scope,
    pub region: &'a Region,
    /// The user's rough values, scaled.
    pub guess: &'a [f64],
    /// The user's value of every parameter.
    pub nominal: &'a [f64],
    /// Whether it is one of many slices of a larger window, which catch what one of them misses.
    pub is_slice: bool,
}

impl Setting<'_> {
    pub fn system(&self) -> &System {
        &self.scope.system
    }

    pub fn reaches(&self, point: &Point) -> bool {
        self.region.holds(self.system(), point)
    }

    /// A fault at `point`. It is open unless no orbit from the rough values can get there.
    pub fn fault(&self, check: Check, point: &Point, detail: String) -> Evidence {
        let evidence = match self.reaches(point) {
            true => Evidence::new(check, Verdict::Open, detail),
            false => Evidence::new(check, Verdict::Beyond, format!("out of reach of the rough values, {detail}")),
        };
        evidence.at(&point.parameters)
    }
}

/// A window with its branches.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub setting: Setting<'a>,
    pub set: &'a BranchSet,
}

/// `count` with its noun, as in "1 curve" and "2 curves".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
