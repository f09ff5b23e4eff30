//! Where orbits end. Return maps decide it, so that a weakly damped spiral takes one lap.

use super::equilibria::{self, Equilibrium, Type};
use super::plane::Plane;
use super::rings::Rings;
use crate::search::planar::{Cycle, Flow, Place, Section};
use crate::simulation::Precision;

const ROUGH: Precision = Precision { tolerance: 1e-6, max_steps: 400 };
/// An orbit this many windows away is not expected back.
const FAR: f64 = 30.0;
/// An orbit this near a sink has reached it.
pub(super) const NEAR: f64 = 1e-3;
/// The most equilibria around which cycles are looked for.
const MOST_SECTIONS: usize = 24;
/// The laps after which an outward spiral skips to its last one.
const MOST_LAPS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    Equilibrium(usize),
    Cycle(usize),
    /// It is one of a family of closed orbits.
    Closed,
    /// This variable, whose range starts at 0, reaches 0 in finite time.
    Extinct(usize),
    Leaves,
    Undecided,
}

/// The equilibria and the cycles, and the rings that they attract.
pub(super) struct Skeleton<'a> {
    pub plane: &'a Plane<'a>,
    pub equilibria: Vec<Equilibrium>,
    pub cycles: Vec<Cycle>,
    sections: Vec<(Section, Rings)>,
}

impl<'a> Skeleton<'a> {
    pub fn of(plane: &'a Plane<'a>) -> Self {
        let mut skeleton =
            Self { plane, equilibria: equilibria::find(plane), cycles: Vec::new(), sections: Vec::new() };
        let mut cycles = Vec::new();
        for index in 0..skeleton.equilibria.len() {
            let Equilibrium { at, kind, .. } = skeleton.equilibria[index];
            // Every cycle surrounds an equilibrium of index 1, and none crosses an invariant axis.
            let may_be_ringed = matches!(kind, Type::Node | Type::Focus | Type::Centre | Type::Degenerate);
            if !may_be_ringed
                || !Flow::is_in_window(at)
                || skeleton.is_on_axis(at)
                || skeleton.sections.len() == MOST_SECTIONS
            {
                continue;
            }
            let Some(section) = Section::around(&plane.flow, at) else { continue };
            let rings = Rings::of(&skeleton, index, &section, &mut cycles);
            if kind == Type::Centre && rings.attracts.is_some() {
                let equilibrium = &mut skeleton.equilibria[index];
                (equilibrium.kind, equilibrium.stable) = (Type::Focus, rings.attracts);
            }
            skeleton.sections.push((section, rings));
        }
        Self { cycles, ..skeleton }
    }

    fn is_on_axis(&self, at: Place) -> bool {
        (0..2).any(|i| self.plane.is_invariant(i) && at[i] == self.plane.flow.origin[i])
    }

    fn extinction(&self, at: Place, margin: f64) -> Option<Fate> {
        (0..2)
            .find(|&i| self.plane.flow.origin[i] == 0.0 && !self.plane.is_invariant(i) && at[i] < margin)
            .map(Fate::Extinct)
    }

    /// The fate of an orbit that has come to a place, if it ends there. A sink ends it within `near`.
    pub fn end_at(&self, at: Place, sense: f64, near: f64) -> Option<Fate> {
        let has_reached = |equilibrium: &Equilibrium| {
            let reach = match equilibrium.kind {
                Type::Node | Type::Focus if equilibrium.stable == Some(sense > 0.0) => near,
                Type::SaddleNode | Type::Degenerate => 0.1 * NEAR,
                // Orbits may come very close, and yet leave again.
                Type::Singular if equilibrium.at == Place::zeros() => 1e-30,
                _ if self.is_on_axis(at) || equilibrium.kind == Type::Singular => 1e-7,
                _ => 0.0,
            };
            (equilibrium.at - at).norm() < reach
        };
        let reached = self.equilibria.iter().position(has_reached);
        let reached = reached
            .map(|i| if Flow::is_in_window(self.equilibria[i].at) { Fate::Equilibrium(i) } else { Fate::Leaves });
        reached.or_else(|| self.extinction(at, 0.0)).or((at.norm() > FAR).then_some(Fate::Leaves))
    }

    pub fn fate(&self, mut start: Place) -> Fate {
        for _ in 0..3 {
            let (mut fate, mut skip, mut laps) = (None, None, 0);
            let last = self.plane.flow.follow(start, 1.0, ROUGH, &mut |leg| {
                fate = self
                    .end_at(leg.ends[1], 1.0, NEAR)
                    .or_else(|| self.extinction(leg.ends[1], 1e-8).filter(|_| leg.ends[1].min() < leg.ends[0].min()));
                for (section, rings) in &self.sections {
                    let Some((_, distance)) = section.crossing(leg) else { continue };
                    fate = fate.or(rings.fates.iter().find(|(ring, _)| ring.contains(&distance)).map(|ring| ring.1));
                    if let Some(ring) = rings.outward.as_ref().filter(|ring| ring.contains(&distance)) {
                        laps += 1;
                        skip = (laps > MOST_LAPS).then(|| section.place(ring.end));
                    }
                }
                fate.is_none() && skip.is_none()
            });
            // A root such as sqrt(x) stops the integrator just short of 0.
            if let Some(fate) = fate.or_else(|| self.extinction(last, 1e-5)) {
                return fate;
            }
            start = skip.unwrap_or(last);
        }
        let resting = self
            .equilibria
            .iter()
            .position(|equilibrium| Flow::is_in_window(equilibrium.at) && (equilibrium.at - start).norm() < 5.0 * NEAR);
        resting.map_or(if Flow::is_in_window(start) { Fate::Undecided } else { Fate::Leaves }, Fate::Equilibrium)
    }
}
