//! The curves of a survey, each computed once.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::gates::is_inside;
use super::likeness::is_same;
use super::seeds::{Relation, Seed};
use super::tracer::{Course, Launched};
use super::track::Track;
use crate::continuation::Failure;
use crate::diagram::{EndReason, Kind, Point, Sample};
use crate::problems::{Finding, Label};
use crate::system::System;

/// A model with endless branches is cut off at this number of curves.
const MAX_TRACKS: usize = 300;

/// What a survey has found.
#[derive(Default)]
pub(super) struct Atlas {
    pub tracks: Vec<Track>,
    /// Special points that were not met along a curve.
    pub strays: Vec<Finding>,
    pub unfinished: Vec<String>,
    pub samples: Vec<Sample>,
}

impl Atlas {
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.tracks.iter().flat_map(|track| &track.findings).chain(&self.strays)
    }

    pub fn tracks_of(&self, kind: Kind) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(move |track| track.kind() == kind)
    }

    /// Adds a special point, unless it is known or lies outside the window.
    pub fn add_stray(&mut self, system: &System, finding: Finding) {
        let is_known =
            |known: &Finding| known.label == finding.label && is_same(system, known.point(), finding.point());
        if is_inside(system, finding.point()) && !self.findings().any(is_known) {
            self.strays.push(finding);
        }
    }

    /// Follows the curve of each seed that lies on no known curve, and then of the seeds that
    /// `offspring` takes from those curves.
    ///
    /// Several are followed at once, but they are admitted in order and checked again then. The
    /// result is thus that of one thread.
    pub fn grow(&mut self, system: &System, course: Course, seeds: Vec<Seed>, offspring: impl Fn(&Track) -> Vec<Seed>) {
        let mut queue = VecDeque::from(seeds);
        let mut failed = Vec::new();
        while !queue.is_empty() {
            let mut wave: Vec<Seed> = Vec::new();
            while let Some(seed) = queue.pop_front() {
                if self.has_seed(system, &seed) {
                    continue;
                }
                // Points on curves of one type most often lie on the same curve.
                let is_alike = |other: &Seed| other.label == seed.label && seed.relation != Relation::Birthplace;
                if wave.len() == rayon::current_num_threads() || wave.iter().any(is_alike) {
                    queue.push_front(seed);
                    break;
                }
                wave.push(seed);
            }
            let known = self.tracks.len();
            let follow = |seed: &Seed| {
                let launch = (seed.launch)()?.filter(|launch| self.is_new(system, course, seed, &**launch));
                Ok(launch.map(|launch| (launch.point(), launch.trace(course))))
            };
            let outcomes: Vec<Result<_, Failure>> = wave.par_iter().map(follow).collect();
            for (seed, outcome) in wave.into_iter().zip(outcomes) {
                if self.tracks.len() > known && self.has_seed(system, &seed) {
                    continue;
                }
                match outcome {
                    Ok(Some((first, _))) if holds(&self.tracks[known..], system, seed.label, &first) => {}
                    Ok(Some(_)) if self.tracks.len() == MAX_TRACKS => {
                        return self
                            .unfinished
                            .push(format!("the curves beyond the first {MAX_TRACKS}: narrow the ranges"));
                    }
                    Ok(Some((_, track))) if seed.relation == Relation::Birthplace && stalls_at_once(&track) => {
                        failed.push((seed, Failure::NoConvergence));
                    }
                    Ok(Some((_, track))) => {
                        queue.extend(offspring(&track));
                        self.tracks.push(track);
                    }
                    Ok(None) => {}
                    Err(failure) => failed.push((seed, failure)),
                }
            }
        }
        // A later curve may have reached the point from elsewhere.
        failed.retain(|(seed, _)| !self.has_seed(system, seed));
        for (seed, failure) in failed {
            let (kind, place) = (seed.label.kind.name(), system.place(&seed.point.parameters));
            self.unfinished.push(format!("the `{kind}` curve that starts at {place}: {failure}"));
        }
    }

    /// Whether the curve of `seed` is known, as far as can be told without starting it.
    fn has_seed(&self, system: &System, seed: &Seed) -> bool {
        match seed.relation {
            Relation::OnIt => holds(&self.tracks, system, seed.label, &seed.point),
            Relation::Birthplace => {
                self.tracks.iter().any(|track| track.label == seed.label && track.ends_at(system, &seed.point))
            }
            Relation::Nearby => false,
        }
    }

    fn is_new(&self, system: &System, course: Course, seed: &Seed, launch: &dyn Launched) -> bool {
        let first = launch.point();
        is_inside(system, &first)
            && course.loops.reached_by(system, &first).is_none()
            && !holds(&self.tracks, system, seed.label, &first)
    }
}

fn holds(tracks: &[Track], system: &System, label: Label, point: &Point) -> bool {
    tracks.iter().any(|track| track.label == label && track.contains(system, point))
}

/// Whether a curve got no further than the round-off around its birthplace.
fn stalls_at_once(track: &Track) -> bool {
    track.rows.len() < 6 && track.findings.iter().any(|end| end.special.reason == Some(EndReason::NoConvergence))
}
