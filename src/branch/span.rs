//! What a branch keeps of each step: its outline, and the means to compute exact points inside it.

use std::sync::{Arc, Mutex, OnceLock};

use super::segment::{Footprint, outline};
use super::{Continuation, Segment};
use crate::continuation::Cubic;
use crate::diagram::Point;
use crate::problems::Family;
use crate::system::{Bounds, System, work};

/// A point that is looked for on branches.
pub(crate) struct Target<'a> {
    pub point: &'a Point,
    /// The free parameters, ln T, the scaled state and the extremes. Those that do not tell solutions apart are NaN.
    coordinates: Vec<f64>,
}

impl<'a> Target<'a> {
    pub fn new(system: &System, point: &'a Point) -> Self {
        let mut coordinates = system.free_among(&point.parameters);
        coordinates.push(point.period.map_or(f64::NAN, f64::ln));
        // The state on an orbit depends on its phase, and an angle has copies.
        if point.extent.is_empty() && !system.lattice().has_angles() {
            coordinates.extend(system.to_scaled(&point.state));
        } else if !system.lattice().has_angles() {
            coordinates.extend(std::iter::repeat_n(f64::NAN, system.dimension()));
            coordinates.extend(point.extent.iter().flat_map(|&(low, high)| [low, high]));
        }
        Self { point, coordinates }
    }

    pub(super) fn is_outside(&self, outline: &[Bounds]) -> bool {
        self.coordinates.iter().zip(outline).any(|(&value, bounds)| bounds.excess(value) > 0.0)
    }
}

/// The state of a continuation, from which its next legs can be computed again.
pub(super) struct Checkpoint {
    state: Continuation,
    replayed: Mutex<Option<Replayed>>,
}

/// The legs that were computed again so far, and the state after them.
struct Replayed {
    segments: Vec<Segment>,
    state: Continuation,
}

impl Checkpoint {
    pub fn new(state: Continuation) -> Self {
        Self { state, replayed: Mutex::default() }
    }

    fn segment(&self, leg: usize) -> Option<Segment> {
        let mut replayed = self.replayed.lock().ok()?;
        let Replayed { segments, state } =
            replayed.get_or_insert_with(|| Replayed { segments: Vec::new(), state: self.state.clone() });
        while segments.len() <= leg {
            segments.push(state.next()?.ok()?.segment);
        }
        Some(segments[leg].clone())
    }
}

/// A segment that is computed again, from a checkpoint, when it is first needed.
struct Replay {
    checkpoint: Arc<Checkpoint>,
    /// The legs that come before it.
    skipped: usize,
    end: f64,
    segment: OnceLock<Option<Segment>>,
}

impl Replay {
    fn segment(&self) -> Option<&Segment> {
        let replay = || {
            let whole = self.checkpoint.segment(self.skipped)?;
            Some(whole.between(&whole.start, &whole.at(self.end).ok()?))
        };
        self.segment.get_or_init(|| work::uncounted(replay)).as_ref()
    }

    /// The same without the segment, if it holds one.
    fn lightened(&self) -> Option<Self> {
        self.segment.get()?;
        *self.checkpoint.replayed.lock().ok()? = None;
        Some(Self { checkpoint: self.checkpoint.clone(), segment: OnceLock::new(), ..*self })
    }
}

#[derive(Clone)]
enum Kept {
    Whole(Segment),
    Replay(Arc<Replay>),
}

/// One step of a branch.
#[derive(Clone)]
pub(crate) struct Span {
    /// The arclengths of its start and its end on the whole branch.
    pub from: f64,
    pub to: f64,
    /// Bounds on the coordinates of a [`Target`] on it.
    pub(super) outline: Vec<Bounds>,
    /// The rows of its marks, by their distance from its start. They join the others last, so that no search sees them.
    pub marks: Vec<(f64, Point)>,
    parameters: Vec<Cubic>,
    kept: Kept,
}

impl Span {
    /// `extents` are the extremes of its first and last solution. With a `checkpoint`, and the number of legs since, the segment itself is dropped.
    pub(super) fn new(
        segment: Segment,
        extents: [&[(f64, f64)]; 2],
        from: f64,
        checkpoint: Option<(Arc<Checkpoint>, usize)>,
    ) -> Self {
        let (count, to, outline) = (segment.start.u().len(), from + segment.length(), outline(&segment, extents));
        let parameters = (count - segment.problem.system().axes().len()..count).map(|k| segment.cubic(k)).collect();
        let kept = match checkpoint {
            Some((checkpoint, skipped)) => {
                Kept::Replay(Arc::new(Replay { checkpoint, skipped, end: segment.end.s, segment: OnceLock::new() }))
            }
            None => Kept::Whole(segment),
        };
        Self { from, to, outline, marks: Vec::new(), parameters, kept }
    }

    /// The unknowns of the segments that it holds and could compute again.
    pub(super) fn replayed_unknowns(&self) -> usize {
        let Kept::Replay(replay) = &self.kept else { return 0 };
        replay.segment.get().and_then(Option::as_ref).map_or(0, |own| (replay.skipped + 1) * own.start.u().len())
    }

    pub(super) fn forget_replay(&mut self) {
        if let Kept::Replay(replay) = &mut self.kept
            && let Some(light) = replay.lightened()
        {
            *replay = Arc::new(light);
        }
    }

    pub(super) fn cut_at(mut self, arclength: f64) -> Self {
        self.marks.retain(|(along, _)| self.from + along < arclength);
        Self { to: arclength, ..self }
    }

    /// 1 if the arclength rises from its start to its end, and else -1.
    pub(super) fn sense(&self) -> f64 {
        (self.to - self.from).signum()
    }

    /// The distance from its start to the place at `arclength`.
    pub(super) fn along(&self, arclength: f64) -> f64 {
        self.sense() * (arclength - self.from)
    }

    pub(super) fn exact(&self) -> Option<&Segment> {
        match &self.kept {
            Kept::Whole(segment) => Some(segment),
            Kept::Replay(replay) => replay.segment(),
        }
    }

    pub(super) fn interpolated(&self, along: f64) -> Footprint {
        let (values, slopes) = self.parameters.iter().map(|cubic| cubic.at(along)).unzip();
        Footprint { values, slopes }
    }

    /// The arclength at which `target` lies on it.
    pub fn locate(&self, target: &Target) -> Option<f64> {
        if target.is_outside(&self.outline) {
            return None;
        }
        Some(self.from + self.sense() * self.exact()?.locate(target.point)?)
    }

    /// The solutions, in the order of arclength, at which free parameter `axis` has this value.
    pub(super) fn solutions_at(&self, axis: usize, value: f64) -> Vec<Point> {
        let segment = if self.outline[axis].excess(value) <= 0.0 { self.exact() } else { None };
        let mut found = segment.map_or_else(Vec::new, |segment| segment.solutions_at(axis, value));
        found.retain(|(along, _)| *along <= self.along(self.to) * (1.0 + super::window::ROUND_OFF));
        if self.sense() < 0.0 {
            found.reverse();
        }
        found.into_iter().map(|(_, point)| point).collect()
    }
}
