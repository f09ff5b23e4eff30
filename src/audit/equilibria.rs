//! Are all equilibria of a line on its branches? Proved where the variables are bounded, and else sampled.

use super::{Setting, Subject, counted};
use crate::branch::{Start, Target, is_inside};
use crate::diagram::{Check, Evidence, Kind, Point, Verdict};
use crate::linalg::{pseudorandom, scattered};
use crate::model::Interval;
use crate::problems::{Equilibrium, EquilibriumPoint};
use crate::search::krawczyk::{self, CELL, Cover, Isolated, Sides};
use crate::search::multistart;
use crate::system::{System, rounded};

/// The operations on intervals that a proof may take, about 40 ms: on a line whose variables are bounded,
/// on any other, and on a slice. Each six known branches add as much again.
const PROOF_BUDGETS: [usize; 3] = [2_000_000, 400_000, 60_000];
const BRANCHES_PER_BUDGET: usize = 6;
/// With more variables a few starts miss whole sheets of saddles, so a bounded slice gets the budget of a line.
const FEW_VARIABLES: usize = 4;
/// Beyond this dimension no proof has been seen to succeed.
const MOST_VARIABLES: usize = 12;
/// A whole range takes at least so many times the boxes of one value.
const RANGE_COST: usize = 8;
/// A variable without a range is searched by intervals as far as this multiple of its scale.
const SEARCHED_SCALES: f64 = 50.0;
/// The shares of the range at which single values are searched. None is a round number.
const SHARES: [f64; 9] = [0.5137, 0.1193, 0.8819, 0.3011, 0.7093, 0.0213, 0.9787, 0.4079, 0.6151];
/// The values in a round of sampling: on a line, and on a slice or where intervals have left only far states.
const SAMPLED_VALUES: [usize; 2] = [24, 4];
/// The decades on each side of the scales over which starts are spread, in turn.
const DECADES: [f64; 4] = [1.0, 2.5, 5.0, 10.0];
/// At the first values of a line there are also starts so many decades out.
const FAR_VALUES: usize = 4;
const FAR_DECADES: [f64; 2] = [3.0, 7.0];
/// The most undecided boxes from which Newton's method starts.
const MOST_BOX_STARTS: usize = 24;

/// How far the search by intervals got.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    WholeRange,
    /// So many values of the parameter.
    Values(usize),
}

/// The state of the audit of one line.
pub(crate) struct Audit {
    reach: Reach,
    /// Whether no equilibrium in the ranges lies outside the box that was searched.
    is_enclosed: bool,
    boxes: usize,
    /// The hulls of the clusters of undecided cells.
    cells: Vec<Sides>,
    /// A point of each isolated arc that no branch held.
    missing: Vec<Point>,
    /// The isolated arcs on which no point could be computed.
    unsolved: usize,
    rounds: usize,
    sampled_starts: usize,
}

impl Audit {
    /// Searches by intervals. Returns the audit, and the starts of the branches that are missing.
    pub fn by_intervals(subject: Subject) -> (Self, Vec<Start>) {
        let system = subject.setting.system();
        let (mut domain, is_bounded) = domain(system);
        let mut audit = Self {
            reach: Reach::Values(0),
            is_enclosed: is_bounded || (system.dimension() <= MOST_VARIABLES && is_empty_outside(system, &domain)),
            boxes: 0,
            cells: Vec::new(),
            missing: Vec::new(),
            unsolved: 0,
            rounds: 0,
            sampled_starts: 0,
        };
        let is_slice = subject.setting.is_slice;
        let is_sampled_well = !audit.is_enclosed || system.dimension() <= FEW_VARIABLES;
        let budget = PROOF_BUDGETS[if is_slice && is_sampled_well { 2 } else { usize::from(!audit.is_enclosed) }];
        let budget = budget * (1 + subject.set.branches.len() / BRANCHES_PER_BUDGET) / krawczyk::cost_of_box(system);
        let (range, whole, mut starts) = (system.axes()[0].range, domain.clone(), Vec::new());
        let shares = SHARES.into_iter().take(if system.dimension() > MOST_VARIABLES {
            0
        } else if is_slice {
            3
        } else {
            usize::MAX
        });
        for (done, share) in shares.enumerate() {
            domain[system.dimension()] = Interval::point(range.at(share));
            let cover = Cover::of(system, &domain, budget / 2);
            starts.extend(audit.take(subject, &cover));
            if !cover.is_complete() {
                break;
            }
            audit.reach = Reach::Values(done + 1);
            if done == 0 && !is_slice && RANGE_COST * cover.boxes < budget {
                let cover = Cover::of(system, &whole, budget);
                starts.extend(audit.take(subject, &cover));
                if cover.is_complete() && audit.unsolved == 0 {
                    (audit.reach, audit.cells) = (Reach::WholeRange, clusters(system, cover.cells));
                    break;
                }
            }
            if (done + 2) * cover.boxes > budget / 2 {
                break;
            }
        }
        (audit, starts)
    }

    /// The starts for what `cover` shows and no branch holds.
    fn take(&mut self, Subject { setting, set }: Subject, cover: &Cover) -> Vec<Start> {
        let system = setting.system();
        self.boxes += cover.boxes;
        let index = system.axes()[0].index;
        let mut rows: Vec<&Point> = set.of_equilibria().flat_map(|branch| branch.points()).collect();
        rows.sort_by(|a, b| a.parameters[index].total_cmp(&b.parameters[index]));
        // The box holds one arc, so a computed point inside is on it.
        let holds_row = |sides: &Sides| {
            let along = sides[system.dimension()];
            let first = rows.partition_point(|row| row.parameters[index] < along.low);
            let mut candidates = rows[first..].iter().take_while(|row| row.parameters[index] <= along.high);
            candidates.any(|row| sides.iter().zip(&row.state).all(|(side, &x)| side.contains(x)))
        };
        let mut starts = Vec::new();
        for isolated in cover.isolated.iter().filter(|isolated| !holds_row(&isolated.sides)) {
            let Some(found) = point_on(setting, isolated) else {
                self.unsolved += 1;
                continue;
            };
            let start = Start::equilibrium(setting.scope, &found);
            if is_inside(system, &start.point) && !set.has_curve_of(system, &start) {
                self.missing.push(start.point.clone());
                starts.push(start);
            }
        }
        // Boxes that could not be dropped are where equilibria are likely.
        let left: Vec<Sides> =
            clusters(system, cover.cells.clone()).into_iter().chain(cover.unsearched.iter().cloned()).collect();
        for sides in left.iter().step_by(left.len().div_ceil(MOST_BOX_STARTS).max(1)) {
            let rough = centre(system, sides);
            let found = multistart::from_starts(system, [rough.state.clone()], &rough.parameters);
            // Newton's method may not converge at all at a multiple root.
            if found.is_empty() && cover.is_complete() {
                starts.extend(Start::multiple_root(setting.scope, &rough));
            }
            starts.extend(starts_at(setting, found));
        }
        starts
    }

    fn is_proved(&self) -> bool {
        self.reach == Reach::WholeRange && self.is_enclosed
    }

    /// One more round of Newton's method with deflation, unless there is nothing left to find.
    pub fn by_sampling(&mut self, Subject { setting, set }: Subject) -> Vec<Start> {
        let (system, mut starts) = (setting.system(), Vec::new());
        if self.is_proved() || (setting.is_slice && self.is_enclosed && self.reach != Reach::Values(0)) {
            return starts;
        }
        let is_far_alone = self.reach == Reach::WholeRange;
        let values =
            (SAMPLED_VALUES[usize::from(is_far_alone || setting.is_slice)] * 10 / system.dimension().max(10)).max(2);
        for term in (self.rounds * values..).take(values) {
            let value = system.axes()[0].range.at(scattered(term, 0));
            let parameters = system.parameters(&[value]);
            let mut known: Vec<Vec<f64>> =
                set.equilibria_at(value).iter().map(|point| system.to_scaled(&point.state)).collect();
            let decades = |k: usize| DECADES[k].max(if is_far_alone { DECADES[2] } else { 0.0 });
            let spread = |k: usize| {
                multistart::across_magnitudes(system, setting.region.signs(), term * DECADES.len() + k, decades(k))
            };
            let mut origins: Vec<Vec<f64>> = (0..DECADES.len()).map(spread).collect();
            if !self.is_enclosed && !setting.is_slice && term < FAR_VALUES {
                origins.extend(
                    FAR_DECADES.map(|decades| multistart::far_out(system, setting.region.signs(), term, decades)),
                );
            }
            // A saddle tends to lie between two other equilibria.
            if known.len() > 1 && !is_far_alone {
                let [a, b] =
                    [0, 1].map(|k| &known[(term + k * (1 + term / known.len() % (known.len() - 1))) % known.len()]);
                let share = pseudorandom(term, 0);
                origins.push(a.iter().zip(b).map(|(a, b)| a + share * (b - a)).collect());
            }
            self.sampled_starts += origins.len();
            for origin in origins {
                let found = multistart::deflated(system, &origin, &parameters, &known).map(|found| found.state);
                let found = multistart::from_starts(system, found.or(Some(origin)), &parameters);
                known.extend(found.iter().map(|found| found.state.clone()));
                starts.extend(starts_at(setting, found));
            }
        }
        self.rounds += 1;
        starts
    }

    pub fn evidence(&self, Subject { setting, set }: Subject) -> Vec<Evidence> {
        let (system, row) =
            (setting.system(), |verdict, detail: String| Evidence::new(Check::Equilibria, verdict, detail));
        let is_lost = |point: &&Point| {
            let target = Target::new(system, point);
            !set.of_kind(Kind::Equilibrium).any(|branch| branch.contains(system, &target))
        };
        if let Some(lost) = self.missing.iter().filter(is_lost).min_by_key(|point| !setting.reaches(point)) {
            let place = system.place(&lost.parameters);
            return vec![setting.fault(
                Check::Equilibria,
                lost,
                format!("an equilibrium at {place}: it exists, and is on no curve"),
            )];
        }
        let (name, boxes) = (&system.model().parameters()[system.axes()[0].index], self.boxes);
        let within = if self.is_enclosed {
            "in the ranges".to_owned()
        } else {
            format!("within {SEARCHED_SCALES} times the variables' scales")
        };
        let but = if self.cells.is_empty() {
            String::new()
        } else {
            format!(", but for {} at singular points", counted(self.cells.len(), "cell"))
        };
        let sampled = format!("Newton's method with deflation from {} more starts found no other", self.sampled_starts);
        let summary = match self.reach {
            _ if self.is_proved() => {
                row(Verdict::Proved, format!("every equilibrium {within} is on a curve{but} ({boxes} boxes)"))
            }
            Reach::WholeRange => row(Verdict::Checked, format!("proved {within}{but}, and sampled beyond: {sampled}")),
            Reach::Values(0) => row(Verdict::Checked, format!("sampled: {sampled}")),
            Reach::Values(count) => row(
                Verdict::Checked,
                format!("proved {within} at {} of {name}, and else sampled: {sampled}", counted(count, "value")),
            ),
        };
        let cell = |sides: &Sides| {
            let names = system.model().variables().iter().chain([name]);
            let listed = names
                .zip(sides)
                .map(|(name, side)| format!("{name} in [{:?}, {:?}]", rounded(side.low), rounded(side.high)));
            let detail = format!("a cell that the proof leaves undecided: {}", listed.collect::<Vec<_>>().join(", "));
            row(Verdict::Checked, detail).at(&centre(system, sides).parameters)
        };
        std::iter::once(summary).chain(self.cells.iter().map(cell)).collect()
    }
}

/// The starts of the branches through the equilibria that were `found`. One that is singular by chance has none.
fn starts_at(setting: Setting, found: Vec<EquilibriumPoint>) -> impl Iterator<Item = Start> {
    found.into_iter().filter_map(move |found| match found.is_singular(setting.system()) {
        true => Start::multiple_root(setting.scope, &found),
        false => Some(Start::equilibrium(setting.scope, &found)),
    })
}

/// The box of the variables and the parameter to search, and whether it holds the whole of their ranges.
fn domain(system: &System) -> (Sides, bool) {
    let side = |i: usize| {
        let (range, turn) = (system.scaled_range(i), system.lattice().independent_turn(i));
        let [low, high] = match turn {
            _ if range.is_finite() => {
                return system.ranges()[i].map_or(Interval::ALL, |own| Interval::new(own.low, own.high));
            }
            Some(turn) => [-0.5137 * turn, 0.4864 * turn],
            None => [
                range.low.max(range.high.min(0.0) - SEARCHED_SCALES),
                range.high.min(range.low.max(0.0) + SEARCHED_SCALES),
            ],
        };
        Interval::new(low * system.scales()[i], high * system.scales()[i])
    };
    let is_bounded =
        (0..system.dimension()).all(|i| system.is_bounded(i) || system.lattice().independent_turn(i).is_some());
    let range = system.axes()[0].range;
    ((0..system.dimension()).map(side).chain([Interval::new(range.low, range.high)]).collect(), is_bounded)
}

/// Whether the infinite rest of the ranges, outside `domain`, can be shown to hold no equilibrium.
fn is_empty_outside(system: &System, domain: &[Interval]) -> bool {
    let mut whole = domain.to_vec();
    for i in (0..system.dimension()).filter(|&i| system.lattice().independent_turn(i).is_none()) {
        whole[i] = system.ranges()[i].map_or(Interval::ALL, |range| Interval::new(range.low, range.high));
    }
    let mut enclosure = system.enclosure();
    let outer = |i: usize| {
        [Interval::new(whole[i].low, domain[i].low), Interval::new(domain[i].high, whole[i].high)].map(|side| (i, side))
    };
    (0..system.dimension()).flat_map(outer).filter(|(_, side)| side.width() > 0.0).all(|(i, side)| {
        let mut slab = whole.clone();
        slab[i] = side;
        krawczyk::is_empty(&mut enclosure, slab)
    })
}

fn centre(system: &System, sides: &[Interval]) -> EquilibriumPoint {
    let middle: Vec<f64> = sides.iter().map(|side| side.middle()).collect();
    EquilibriumPoint { state: system.to_scaled(&middle), parameters: system.parameters(&middle) }
}

/// The equilibrium in the middle of an arc, unless Newton's method leaves its box.
fn point_on(setting: Setting, isolated: &Isolated) -> Option<EquilibriumPoint> {
    let system = &setting.scope.system;
    let guess = Equilibrium::near(system, &std::sync::Arc::default(), &centre(system, &isolated.sides));
    let held = (0..guess.u.len()).map(|j| f64::from(isolated.held.contains(&j))).collect();
    let found = EquilibriumPoint::from_unknowns(system, &guess.settle(vec![held]).ok()?.solution.u);
    let is_inside = |(i, x): (usize, f64)| isolated.sides[i].widened(CELL * system.scales()[i]).contains(x);
    system.to_user(&found.state).into_iter().enumerate().all(is_inside).then_some(found)
}

/// The hulls of the groups of cells that lie next to each other.
fn clusters(system: &System, cells: Vec<Sides>) -> Vec<Sides> {
    const GAP: f64 = 20.0 * CELL;
    let size = |j: usize, side: &Interval| match system.scales().get(j) {
        Some(scale) => scale.max(side.magnitude()),
        None => system.axes()[0].range.scale_at(side.middle()),
    };
    let mut hulls: Vec<Sides> = Vec::new();
    for mut cell in cells {
        let touches = |a: &Sides, b: &Sides| {
            a.iter().zip(b).enumerate().all(|(j, (a, b))| !a.widened(GAP * size(j, a)).intersection(*b).is_empty())
        };
        while let Some(k) = hulls.iter().position(|hull| touches(hull, &cell)) {
            cell = hulls.remove(k).into_iter().zip(cell).map(|(a, b)| a.hull(b)).collect();
        }
        hulls.push(cell);
    }
    hulls
}
