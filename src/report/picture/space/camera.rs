//! The parallel projection of the box onto the page. `turn.js` repeats it.

use super::stitch::Place;
use crate::report::picture::geometry::{Rect, Spot};

/// The length of a horizontal edge in pixels, unless the frame is too low for that.
pub(super) const EDGE: f64 = 370.0;
/// The height of the box as a fraction of its width.
pub(super) const HEIGHT: f64 = 0.8;

pub(super) struct Camera {
    centre: Spot,
    scale: f64,
    right: Place,
    up: Place,
    /// The direction towards the viewer.
    pub eye: Place,
}

impl Camera {
    /// The azimuth runs from the x axis towards the y axis. Both angles are in degrees.
    pub fn new(frame: Rect, (azimuth, elevation): (f64, f64)) -> Self {
        let ((sin, cos), (rise, run)) = (azimuth.to_radians().sin_cos(), elevation.to_radians().sin_cos());
        let (eye, right) = (Place::new(run * cos, run * sin, rise), Place::new(-sin, cos, 0.0));
        let up = eye.cross(&right);
        let scale = EDGE.min(frame.size().y / stretched(up).abs().sum());
        Self { centre: frame.centre(), scale, right, up, eye }
    }

    pub fn spot(&self, at: Place) -> Spot {
        let at = stretched(at.add_scalar(-0.5));
        self.centre + Spot::new(at.dot(&self.right), -at.dot(&self.up)) * self.scale
    }

    /// Greater for what is nearer.
    pub fn nearness(&self, at: Place) -> f64 {
        stretched(at).dot(&self.eye)
    }

    /// From 0 to 1: how squarely the light, from over the viewer's left shoulder, meets either side.
    pub fn light(&self, normal: Place) -> f64 {
        let lamp = (self.eye + self.up * 0.6 - self.right * 0.5).normalize();
        let normal = Place::new(normal.x, normal.y, normal.z / HEIGHT);
        normal.try_normalize(0.0).map_or(0.0, |normal| normal.dot(&lamp).abs())
    }
}

fn stretched(at: Place) -> Place {
    Place::new(at.x, at.y, at.z * HEIGHT)
}
