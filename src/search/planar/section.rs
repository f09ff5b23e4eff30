//! A ray from an equilibrium, which orbits cross in one way.

use super::{Flow, Leg, Place};

pub(crate) struct Section {
    pub centre: Place,
    direction: Place,
    /// Points the way in which orbits cross.
    normal: Place,
    /// Orbits cross in that way up to this distance.
    pub length: f64,
}

impl Section {
    /// The longest of the four rays along the axes.
    pub fn around(flow: &Flow, centre: Place) -> Option<Self> {
        let ray = |direction: Place| {
            let normal = Place::new(-direction.y, direction.x);
            let across = |distance: f64| flow.rate(centre + direction * distance).dot(&normal);
            let sign = across(1e-4).signum();
            // A ray ends at an edge of the window on which a variable is 0.
            let meets_zero = direction.sum() < 0.0 && flow.origin.dot(&direction) == 0.0;
            let room = if meets_zero { -centre.dot(&direction) } else { f64::INFINITY };
            let distances = (1..=300).map(|step| f64::from(step) / 100.0);
            let length = distances.take_while(|&distance| sign * across(distance) > 0.0 && distance < room).last()?;
            Some(Self { centre, direction, normal: normal * sign, length })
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
}
