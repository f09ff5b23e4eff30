//! Follows curves breadth first: equilibria, then stable and principal cycles, then the rest as far as the horizon.
//!
//! The unit of work is a few steps of one half-branch. One thread takes them all, in an order that depends on
//! nothing else. Other threads only compute steps ahead, so the result is the same for any number of them.

mod endings;
mod feed;
mod finish;
mod meetings;
mod rank;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use self::feed::{Conditions, Feed, Waiting};
use self::meetings::Side;
use self::rank::Growing;
pub(super) use self::rank::Rank;
use super::Survey;
use super::horizon::{self, ADVICE, Horizon};
use super::ledger::{Ledger, StartOutcome};
use crate::audit::Subject;
use crate::branch::{Basis, Branch, BranchSet, Direction, Loops, NoCurve, Relation, Source, Start, Step, is_inside};
use crate::continuation::Failure;
use crate::diagram::{Check, EndReason, Evidence, Kind, Point, Verdict};
use crate::problems::LocatedPoint;

/// The most steps of a half-branch in one turn.
const TURN: usize = 8;
/// A model whose variables are not all bounded has endless branches if there are so many, or so many without an end.
const MOST_BRANCHES: usize = 300;
const MOST_ENDLESS: usize = 4;

pub(super) struct Scheduler<'a> {
    pub survey: &'a Survey<'a>,
    pub horizon: Horizon,
    pub set: BranchSet,
    pub ledger: Ledger,
    /// Whether the curves of cycles that special points send out are followed.
    pub follows_cycles: bool,
    /// The loops in which curves of cycles end.
    pub loops: Arc<Loops>,
    /// The work of the audit of attractors, which has a limit of its own.
    pub audit_work: f64,
    /// By rank, and then in the order of their arrival.
    waiting: BTreeMap<(Rank, usize), Waiting>,
    arrivals: usize,
    batches: usize,
    growing: Vec<Growing>,
    /// For each branch: its lineage and its arrival, and its start if that is a birthplace.
    origins: Vec<([usize; 3], Option<Start>)>,
    meetings: Vec<[Side; 2]>,
    failed: Vec<(Start, Failure)>,
    /// The branches with special points that have not sent out their curves, and the points that have.
    changed: BTreeSet<usize>,
    sent: BTreeSet<(usize, Kind, Vec<u64>)>,
    slow_work: f64,
    secondary_work: f64,
    /// In a plane, that of all starts.
    shortest_period: f64,
}

impl<'a> Scheduler<'a> {
    pub fn new(survey: &'a Survey<'a>) -> Self {
        Self {
            survey,
            horizon: Horizon::of(survey),
            set: BranchSet::default(),
            ledger: Ledger::default(),
            follows_cycles: true,
            loops: Arc::default(),
            audit_work: 0.0,
            waiting: BTreeMap::new(),
            arrivals: 0,
            batches: 0,
            growing: Vec::new(),
            origins: Vec::new(),
            meetings: Vec::new(),
            failed: Vec::new(),
            changed: BTreeSet::new(),
            sent: BTreeSet::new(),
            slow_work: 0.0,
            secondary_work: 0.0,
            shortest_period: f64::INFINITY,
        }
    }

    pub fn subject(&self) -> Subject<'_> {
        Subject { setting: self.survey.setting(), set: &self.set }
    }

    /// Queues `starts`, and works until nothing of this `rank` or a better one is left.
    pub fn follow(&mut self, starts: Vec<Start>, rank: Rank) {
        self.batches += 1;
        if self.survey.system().axes().len() > 1 {
            self.shortest_period =
                starts.iter().filter_map(|start| start.point.period).fold(self.shortest_period, f64::min);
        }
        starts.into_iter().for_each(|start| self.queue(start, [self.batches, 0], None));
        self.run(rank);
    }

    /// The same for starts whose curves are listed with those from Hopf points.
    pub fn follow_first(&mut self, starts: Vec<Start>, rank: Rank) {
        starts.into_iter().for_each(|start| self.queue(start, [0, 0], None));
        self.run(rank);
    }

    fn run(&mut self, rank: Rank) {
        let mut latest = None;
        while self.may_go_on() {
            let is_allowed = |own: Rank| own <= rank && self.has_allowance(own);
            let half = (0..self.growing.len()).filter(|&k| is_allowed(self.growing[k].rank));
            let half = half.min_by_key(|&k| self.growing[k].rank);
            let start = self.waiting.keys().next().copied().filter(|(rank, _)| is_allowed(*rank));
            let half = half.filter(|&k| start.is_none_or(|(rank, _)| self.growing[k].rank <= rank));
            // A branch sends out its curves once it rests, so that they are in the order of its points.
            if !self.changed.is_empty() && (latest.is_none() || half.map(|k| self.growing[k].branch) != latest) {
                std::mem::take(&mut self.changed).into_iter().for_each(|branch| self.send_out(branch));
            } else if let Some(k) = half {
                latest = Some(self.growing[k].branch);
                self.take_turn(k, rank);
            } else if let Some(key) = start {
                self.admit(key, rank);
            } else {
                break;
            }
        }
    }

    /// Whether the horizon allows more work of this rank.
    pub fn has_allowance(&self, rank: Rank) -> bool {
        match rank {
            Rank::Equilibria | Rank::Principal(_) => true,
            Rank::Slow(_) => !self.has_spent_slow_work(),
            Rank::Secondary(_) | Rank::Unreachable => {
                (self.secondary_work + self.slow_work < self.horizon.secondary || self.ledger.work < self.horizon.brief)
                    && self.ledger.work < self.limit()
            }
        }
    }

    /// Whether the cycles that need very short steps have had all their work.
    pub fn has_spent_slow_work(&self) -> bool {
        self.slow_work >= self.horizon.slow
    }

    /// All the work that the survey may take.
    pub fn limit(&self) -> f64 {
        if self.is_chaotic() { self.horizon.limit_in_chaos } else { self.horizon.limit }
    }

    fn is_chaotic(&self) -> bool {
        self.ledger.irregularities.iter().any(|own| own.exponent.is_chaotic)
    }

    /// Why what lies beyond that limit is not computed, and what the user can do.
    pub fn excess_of_work(&self) -> String {
        let diagram = if self.is_chaotic() { "a diagram with chaos" } else { "one diagram" };
        format!("it takes more work than {diagram} is allowed; {ADVICE}")
    }

    /// Whether more may be computed. If not, the survey is given up.
    pub fn may_go_on(&mut self) -> bool {
        if self.survey.progress.is_stopped() {
            self.ledger.cut_off("the run was interrupted");
        } else if self.ledger.work - self.secondary_work - self.audit_work > self.limit() {
            self.ledger.cut_off(&self.excess_of_work());
        }
        !self.ledger.is_cut_off
    }

    fn queue(&mut self, start: Start, lineage: [usize; 2], parent: Option<(usize, f64)>) {
        let system = self.survey.system();
        if horizon::is_beyond_cascade(system, &start) {
            return log::debug!("{}: beyond the last doubling", self.name(&start));
        }
        let rank = match () {
            () if !start.is_periodic() && !start.label.kind.is_connection() => Rank::Equilibria,
            () if start.source != Source::User && !self.survey.setting().reaches(&start.point) => Rank::Unreachable,
            () if self.horizon.head_start(&start) > 0.0 => Rank::Principal(self.tier(&start)),
            () => Rank::secondary(self.tier(&start), 0.0),
        };
        self.arrivals += 1;
        self.waiting.insert((rank, self.arrivals), Waiting::new(start, lineage, parent));
    }

    fn tier(&self, start: &Start) -> usize {
        start.doublings + self.octaves(&start.point)
    }

    /// The whole octaves by which the period of `point` exceeds the shortest.
    fn octaves(&self, point: &Point) -> usize {
        point.period.map_or(0.0, |period| (period / self.shortest_period).log2()) as usize
    }

    /// Whether its curve is asked for, and its parent has not since turned out to wind up to a loop there.
    fn is_wanted(&self, Waiting { start, parent, .. }: &Waiting) -> bool {
        (self.follows_cycles || !start.is_periodic())
            && parent.is_none_or(|(branch, period)| period <= self.set.branches[branch].longest_lead())
    }

    fn name(&self, start: &Start) -> String {
        format!(
            "the `{}` curve that starts at {}",
            start.label.kind.name(),
            self.survey.system().place(&start.point.parameters)
        )
    }

    /// Queues what the special points of a line's branch send out.
    fn send_out(&mut self, branch: usize) {
        if self.survey.system().axes().len() == 1 {
            let leads: Vec<LocatedPoint> = self.set.branches[branch]
                .leads()
                .filter(|own| !self.sent.contains(&key(branch, own)))
                .cloned()
                .collect();
            leads.iter().for_each(|located| self.send_out_from(branch, located));
        }
    }

    pub fn send_out_from(&mut self, branch: usize, located: &LocatedPoint) {
        self.sent.insert(key(branch, located));
        if !self.survey.requested.needs_curves_from(located.kind()) {
            return;
        }
        let [batch, depth, _] = self.origins[branch].0;
        // Cycles from Hopf points come first among cycles, whichever search found their equilibria.
        let lineage = if located.kind() == Kind::Hopf && !self.set.branches[branch].is_periodic() {
            [0, 0]
        } else {
            [batch, depth + 1]
        };
        let is_prominent = located.point().period.is_some()
            && self.set.branches[branch].is_prominent(self.survey.system(), located.point());
        let parent = located.point().period.map(|period| (branch, period));
        for start in Start::sent_out(&self.survey.scope, located) {
            self.queue(
                Start { is_prominent: is_prominent || (parent.is_none() && start.doublings > 0), ..start },
                lineage,
                parent,
            );
        }
    }

    /// Begins the curve of a start, unless it is known.
    fn admit(&mut self, key: (Rank, usize), limit: Rank) {
        let system = self.survey.system();
        if self.waiting.get(&key).is_some_and(|own| self.is_wanted(own) && !self.set.has_curve_of(system, &own.start)) {
            self.work_ahead(limit);
        } else if let Some(waiting) = self.waiting.remove(&key) {
            if self.is_wanted(&waiting) {
                self.note(&waiting.start, StartOutcome::Known);
            }
            return;
        }
        let Some(mut waiting) = self.waiting.remove(&key) else { return };
        let (begun, work) = waiting.begin(Conditions { system, marks: self.survey.marks, loops: &self.loops });
        self.count_work(work, key.0);
        let (Waiting { start, lineage: [batch, depth], .. }, (mut branch, feeds)) = match (waiting, begun) {
            (waiting, Ok(begun)) => (waiting, begun),
            (Waiting { start, .. }, Err(NoCurve::Absent(reason))) => {
                return self.note(&start, StartOutcome::Absent(reason));
            }
            (Waiting { start, .. }, Err(NoCurve::Surface)) => {
                let place = system.place(&start.point.parameters);
                let detail =
                    format!("at {place} the equilibria form a continuum of two or more dimensions, which is no curve");
                return self.ledger.record([Evidence::new(Check::Equilibria, Verdict::Beyond, detail)]);
            }
            (Waiting { start, .. }, Err(NoCurve::Failed(failure))) => return self.fail(start, failure),
        };
        let Some(first) = branch.row_from_end(Direction::Forward, 0).cloned() else { return };
        if !is_inside(system, &first) {
            return self.note(&start, StartOutcome::Outside);
        }
        if let Some(holder) = self.set.holder(system, start.label, &first) {
            let known = &mut self.set.branches[holder].symmetry;
            *known = known.take().or(start.symmetry.clone());
            return self.note(&start, StartOutcome::Known);
        } else if self.loops.reached_by(system, &first).is_some() {
            return self.note(&start, StartOutcome::Known);
        }
        branch.symmetry.clone_from(&start.symmetry);
        (branch.doublings, branch.is_users) = (start.doublings, start.source == Source::User);
        branch.is_reachable = branch.is_users || self.survey.setting().reaches(&first);
        if self.is_one_too_many(&branch) {
            return;
        }
        self.note(&start, StartOutcome::Followed);
        self.survey.progress.curve_started(start.label.kind);
        let (position, head_start, tier) =
            (self.set.branches.len(), self.horizon.head_start(&start), self.tier(&start));
        self.growing.extend(feeds.into_iter().map(|feed| Growing::new(position, feed, key.0, head_start, tier)));
        self.set.branches.push(branch);
        self.origins.push(([batch, depth, key.1], Some(start).filter(|start| start.relation == Relation::Birthplace)));
    }

    /// Whether the model has endless branches like `branch`. Only reachable ones give the survey up.
    fn is_one_too_many(&mut self, branch: &Branch) -> bool {
        let system = self.survey.system();
        let alike = || {
            self.set.branches.iter().filter(|other| other.is_reachable == branch.is_reachable && !other.is_periodic())
        };
        let is_bounded = (0..system.dimension()).all(|i| system.is_bounded(i)) && system.axes().len() == 1;
        let cause = if !is_bounded && !branch.is_periodic() && alike().count() >= MOST_BRANCHES {
            format!("its branches seem endless, as there are more than {MOST_BRANCHES}")
        } else if alike().filter(|other| other.ends_in(&[EndReason::PointLimit])).count() >= MOST_ENDLESS {
            "its curves seem endless".to_owned()
        } else {
            return false;
        };
        match branch.is_reachable {
            true => self.ledger.cut_off(&format!("{cause}; {ADVICE}")),
            false => self.ledger.record([Evidence::new(
                Check::Horizon,
                Verdict::Beyond,
                format!("out of reach of the rough values, {cause}"),
            )]),
        }
        true
    }

    fn note(&mut self, start: &Start, outcome: StartOutcome) {
        let level = if outcome == StartOutcome::Known { log::Level::Trace } else { log::Level::Debug };
        log::log!(level, "{}, from {:?}: {outcome:?}", self.name(start), start.source);
        self.ledger.count_starts(outcome, 1);
    }

    fn fail(&mut self, start: Start, failure: Failure) {
        log::debug!("{}, from {:?}: {failure}", self.name(&start), start.source);
        self.failed.push((start, failure));
    }

    fn count_work(&mut self, work: f64, rank: Rank) {
        self.ledger.work += work;
        match rank {
            Rank::Equilibria | Rank::Principal(_) => {}
            Rank::Slow(_) => self.slow_work += work,
            Rank::Secondary(_) | Rank::Unreachable => self.secondary_work += work,
        }
    }

    /// Has the other threads compute what is next in line, while this one does the first of it.
    fn work_ahead(&mut self, limit: Rank) {
        enum Job<'a> {
            Half(&'a mut Feed),
            Start(&'a mut Waiting),
        }
        let (system, threads) = (self.survey.system(), rayon::current_num_threads());
        // The slices of a plane already keep the threads busy.
        if threads == 1 || self.survey.is_slice() {
            return;
        }
        let is_slow_spent = !self.has_allowance(Rank::Slow(0));
        // Points on curves of one type most often lie on the same curve.
        let mut labels: Vec<_> = self.growing.iter().map(|half| self.set.branches[half.branch].label).collect();
        let halves = self.growing.iter_mut().filter(|half| {
            half.rank <= limit && half.feed.has_room() && !(is_slow_spent && matches!(half.rank, Rank::Slow(_)))
        });
        let mut jobs: Vec<(Rank, Job)> = halves.map(|half| (half.rank, Job::Half(&mut half.feed))).collect();
        for (&(rank, _), waiting) in self.waiting.iter_mut().take(4 * threads).filter(|((rank, _), _)| *rank <= limit) {
            let start = &waiting.start;
            let is_own_curve = start.relation == Relation::Birthplace || !labels.contains(&start.label);
            labels.push(start.label);
            let is_wanted = self.follows_cycles || !start.is_periodic();
            if is_wanted && is_own_curve && waiting.has_room() && !self.set.has_curve_of(system, &waiting.start) {
                jobs.push((rank, Job::Start(waiting)));
            }
        }
        jobs.sort_by_key(|(rank, _)| *rank);
        jobs.truncate(threads);
        let conditions = Conditions { system, marks: self.survey.marks, loops: &self.loops };
        jobs.par_iter_mut().for_each(|(_, job)| match job {
            Job::Half(feed) => feed.fill(),
            Job::Start(waiting) => waiting.fill(conditions),
        });
    }

    /// The sides at which a curve like that of `own` stops short: they wait for their turn, or have failed.
    fn tips(&self, own: Side) -> Vec<Side> {
        let label = self.set.branches[own.0].label;
        let waiting = self.growing.iter().map(|half| (half.branch, half.feed.direction));
        let has_failed = |&(position, direction): &Side| {
            self.set.branches[position].ends[direction as usize].as_ref().is_some_and(|end| end.reason.is_failure())
        };
        let sides =
            (0..self.set.branches.len()).flat_map(|position| Direction::BOTH.map(|direction| (position, direction)));
        let is_free = |side: &Side| *side != own && !self.meetings.iter().flatten().any(|met| met == side);
        waiting
            .chain(sides.filter(has_failed))
            .filter(|side| self.set.branches[side.0].label == label && is_free(side))
            .collect()
    }

    /// Takes some steps of growing half-branch `k`.
    fn take_turn(&mut self, k: usize, limit: Rank) {
        let (system, side) = (self.survey.system(), (self.growing[k].branch, self.growing[k].feed.direction));
        let (tips, rank) = (self.tips(side), self.growing[k].rank);
        self.changed.insert(side.0);
        for _ in 0..TURN {
            if self.growing[k].feed.is_dry() {
                self.work_ahead(limit);
            }
            let Some(step) = self.growing[k].feed.next() else { return self.retire(side) };
            self.count_work(step.work, rank);
            self.survey.progress.point_done();
            if let Some((other, arclength, tip)) = meetings::arrival(system, &self.set, side, &step, &tips) {
                self.set.branches[side.0].extend(side.1, step.cut_at(arclength, tip));
                self.set.branches[other.0].reopen(other.1);
                self.meetings.push([side, other]);
                self.retire(other);
                return self.retire(side);
            }
            self.add_step(k, step);
            if self.set.branches[side.0].ends[side.1 as usize].is_some() {
                return self.end(side, rank);
            }
            if self.growing[k].rank != rank || self.survey.progress.is_stopped() {
                break;
            }
        }
        if self.growing[k].is_due_for_comparison()
            && let Some(other) = self.overlap(side, rank)
        {
            self.merge(side, other);
        }
    }

    fn add_step(&mut self, k: usize, step: Step) {
        let (system, half) = (self.survey.system(), &mut self.growing[k]);
        let (branch, direction) = (&mut self.set.branches[half.branch], half.feed.direction);
        let last = step.rows.last().map(|(_, last)| last);
        branch.is_reachable = branch.is_reachable || last.is_some_and(|last| self.survey.setting().reaches(last));
        half.note(system, &self.horizon, &step, branch.is_reachable);
        let has_ended = step.end.is_some();
        branch.extend(direction, step);
        if !has_ended && half.rows >= system.numerics.max_points {
            branch.stop(direction, EndReason::PointLimit, Basis::Cut("it has used up `max_points`"));
        } else if !has_ended && !half.rank.is_secondary() && half.work > self.horizon.limit / 3.0 {
            branch.stop(
                direction,
                EndReason::PointLimit,
                Basis::Cut("it takes more work than one curve is allowed, which grows with `horizon`"),
            );
        }
    }
}

/// What tells the special points of a branch apart.
fn key(branch: usize, located: &LocatedPoint) -> (usize, Kind, Vec<u64>) {
    let point = located.point();
    (
        branch,
        located.kind(),
        point.parameters.iter().chain(&point.state).chain(&point.frequency).map(|value| value.to_bits()).collect(),
    )
}
