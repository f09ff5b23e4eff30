//! A ray from an equilibrium, and the map that takes it to itself along orbits.

use super::Place;
use super::fate::{Fate, Skeleton};
use super::plane::{Leg, Plane};

/// The tolerance and the most steps of one lap.
pub(super) const LAP: (f64, usize) = (1e-11, 1500);

pub(super) struct Section {
    /// The equilibrium's index.
    pub owner: usize,
    pub centre: Place,
    direction: Place,
    /// Points the way in which orbits cross.
    normal: Place,
    /// Orbits cross in that way up to this distance.
    pub length: f64,
}

impl Section {
    /// The longest of the four rays along the axes.
    pub fn around(plane: &Plane, owner: usize, centre: Place) -> Option<Self> {
        let ray = |direction: Place| {
            let normal = Place::new(-direction.y, direction.x);
            let across = |distance: f64| plane.rate(None, centre + direction * distance).dot(&normal);
            let sign = across(1e-4).signum();
            // A ray ends at an edge of the window on which a variable is 0.
            let meets_zero = direction.sum() < 0.0 && plane.origin.dot(&direction) == 0.0;
            let room = if meets_zero { -centre.dot(&direction) } else { f64::INFINITY };
            let distances = (1..=300).map(|step| f64::from(step) / 100.0);
            let length = distances.take_while(|&distance| sign * across(distance) > 0.0 && distance < room).last()?;
            Some(Self { owner, centre, direction, normal: normal * sign, length })
        };
        [-Place::x(), -Place::y(), Place::x(), Place::y()]
            .into_iter()
            .filter_map(ray)
            .max_by(|a, b| a.length.total_cmp(&b.length))
    }

    pub fn place(&self, distance: f64) -> Place {
        self.centre + self.direction * distance
    }

    /// The time and the distance at which a step crosses.
    pub fn crossing(&self, leg: &Leg) -> Option<(f64, f64)> {
        let sense = (leg.times[1] - leg.times[0]).signum();
        let is_before = |at: Place| sense * (at - self.centre).dot(&self.normal) < 0.0;
        if !is_before(leg.ends[0]) || is_before(leg.ends[1]) {
            return None;
        }
        let [mut before, mut after] = leg.times;
        for _ in 0..42 {
            let middle = (before + after) / 2.0;
            *(if is_before((leg.at)(middle)) { &mut before } else { &mut after }) = middle;
        }
        let distance = ((leg.at)(after) - self.centre).dot(&self.direction);
        (distance > 0.0).then_some((after, distance))
    }

    /// Follows one lap, and shows `watch` each step with the time up to which it counts. Returns the
    /// lap's duration and its gain in distance, or else how the orbit ends.
    pub fn lap(
        &self,
        skeleton: &Skeleton,
        distance: f64,
        sense: f64,
        watch: &mut dyn FnMut(&Leg, f64),
    ) -> Result<(f64, f64), Fate> {
        let mut outcome = Err(Fate::Undecided);
        skeleton.plane.follow(self.place(distance), sense, LAP, &mut |leg| {
            // Round-off may put the start just before the ray.
            let crossing = self.crossing(leg).filter(|_| leg.times[0] != 0.0);
            watch(leg, crossing.map_or(leg.times[1], |(time, _)| time));
            let end = crossing.map(|(time, back)| Ok((time.abs(), back - distance)));
            end.or_else(|| skeleton.end_at(leg.ends[1], sense, 1e-6).map(Err)).map(|end| outcome = end).is_none()
        });
        outcome
    }

    /// The gain in distance over one lap: infinite if the orbit does not return, and negative if it sinks.
    pub fn gain(&self, skeleton: &Skeleton, distance: f64, sense: f64) -> f64 {
        match self.lap(skeleton, distance, sense, &mut |_, _| ()) {
            Ok((_, gain)) => gain,
            Err(Fate::Equilibrium(index)) if index == self.owner => -distance,
            Err(_) => f64::INFINITY,
        }
    }
}
