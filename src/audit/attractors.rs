//! Do orbits from many starts all reach something in the diagram of a line?
//!
//! The line is visited at one value after another: the user's own, near the edges, in each stretch between
//! special points, just beyond each fold, and on a grid. What one visit finds is followed before the next.

use super::origins::{self, Origin, unparted_attractors};
use super::{Irregularity, Subject, counted};
use crate::branch::{Start, stability};
use crate::diagram::{Check, Evidence, Kind, Point, Verdict};
use crate::linalg::scattered;
use crate::problems::LocatedPoint;
use crate::search::{Fate, Known, OrbitSearch};
use crate::system::{Bounds, work};

/// The shares of the range that are visited first, after the user's value.
const FIRST_SHARES: [f64; 3] = [0.5137, 0.0213, 0.9787];
/// Stretches are visited down to this share of the range: where nothing stable is known, and elsewhere.
const NARROWEST: [f64; 2] = [2e-4, 4e-3];
/// The most visits to stretches of each of those two sorts. Where nothing stable is known, only those count that find nothing.
const MOST_STRETCHES: usize = 24;
/// Orbits are followed this share of the range beyond a fold.
const BEYOND_FOLD: f64 = 3e-3;
/// The returns for which an orbit is followed; once chaos is known at its value; and at a second try.
const RETURNS: usize = 64;
const RETURNS_IN_CHAOS: usize = 24;
const PATIENT_RETURNS: usize = 600;
/// The share of the budget for one search between two basins.
const BOUNDARY_SHARE: f64 = 0.1;
/// Attractors are missing if the budget ends when so many of the last so many visits have found one.
const STILL_FRUITFUL: (usize, usize) = (3, 8);
/// While that is so a line goes on to this multiple of its budget. So does a slice too, to finish its first grid.
const EXTENDED_BUDGET: f64 = 8.0;
/// The values of a grid share this multiple of the budget. Each has at least one orbit.
const GRID_BUDGET: f64 = 2.5;
/// The grid is laid again, shifted, while that finds something new, up to so many times.
const MOST_GRIDS: usize = 3;

/// How closely a line is searched.
struct Plan {
    /// The values of one grid, and the least number of grids.
    grid: usize,
    grids: usize,
    /// The orbits from beside known solutions and from scattered states: at a value of the grid, and at any other.
    on_grid: [usize; 2],
    elsewhere: [usize; 2],
    /// Whether stretches with an attractor are visited too.
    visits_every_stretch: bool,
    /// The searches for a saddle between two attractors.
    boundaries: usize,
    /// Whether the first visit scans return maps, as a portrait does.
    scans_returns: bool,
}

impl Plan {
    /// In the plane few orbits tell the whole. A forcing makes attractors coexist that nothing else hints at.
    fn of(Subject { setting, .. }: Subject) -> Self {
        let (system, is_line) = (setting.system(), !setting.is_slice);
        let is_planar = system.phase_dimension() <= 2 && system.iterates().is_none() && !system.model().is_forced();
        let (grid, grids, on_grid, elsewhere) = match (is_line, is_planar, system.model().is_forced()) {
            (true, true, _) => (12, 1, [1, 1], [6, 1]),
            (true, false, false) => (22, 1, [2, 3], [6, 3]),
            (true, false, true) => (22, 2, [1, 5], [4, 6]),
            (false, true, _) => (0, 1, [0, 0], [0, 0]),
            (false, false, false) => (5, 1, [1, 1], [3, 1]),
            (false, false, true) => (10, 1, [1, 3], [2, 4]),
        };
        let boundaries = if is_planar || system.iterates().is_some() || system.lagged().is_some() {
            0
        } else if is_line {
            3
        } else {
            1
        };
        let is_smooth = system.lagged().is_none() && !system.is_piecewise();
        let scans_returns = is_line && is_planar && is_smooth && system.dimension() == 2;
        Self { grid, grids, on_grid, elsewhere, visits_every_stretch: is_line, boundaries, scans_returns }
    }
}

/// Why a value is visited.
enum Purpose {
    /// It is the user's, or near an edge, or the middle.
    First,
    /// It lies in this stretch between two special points, which has an attractor or not.
    Stretch(Bounds, bool),
    /// It lies just beyond this fold. Cycles often live in a narrow stretch there, and end in a loop through the fold.
    Fold(Point),
    Grid,
}

struct Visit {
    value: f64,
    orbits: Vec<(Origin, Fate)>,
    /// Whether one of them reached a stable cycle that was not known.
    is_fruitful: bool,
    /// Whether it was to a stretch in which nothing stable was known.
    fills_gap: bool,
}

/// The state of the audit of one line.
pub(crate) struct Audit {
    plan: Plan,
    budget: f64,
    is_slice: bool,
    /// Whether the first grid is finished beyond the budget.
    pub finishes_grid: bool,
    pub work: f64,
    first_values: Vec<f64>,
    visits: Vec<Visit>,
    /// The visits to stretches without an attractor, and with one.
    stretches: [usize; 2],
    folds: Vec<f64>,
    /// The values of grids so far, and the number of branches when the latest grid began.
    grid_values: usize,
    branches_before_grid: usize,
    /// The values at which no saddle was found between two attractors.
    boundaries: Vec<f64>,
}

impl Audit {
    /// An audit that may take this much work.
    pub fn new(subject: Subject, budget: f64) -> Self {
        let axis = &subject.setting.system().axes()[0];
        let nominal = Some(subject.setting.nominal[axis.index]).filter(|&value| axis.range.excess(value) <= 0.0);
        let values = nominal
            .map(|value| axis.range.beside(value))
            .into_iter()
            .chain(FIRST_SHARES.map(|share| axis.range.at_scaled(share)));
        Self {
            plan: Plan::of(subject),
            budget,
            is_slice: subject.setting.is_slice,
            finishes_grid: false,
            work: 0.0,
            first_values: values.rev().collect(),
            visits: Vec::new(),
            stretches: [0; 2],
            folds: Vec::new(),
            grid_values: 0,
            branches_before_grid: 0,
            boundaries: Vec::new(),
        }
    }

    /// Makes the next visit and returns what it found, or `None` if none is due.
    pub fn visit(&mut self, subject: Subject) -> Option<Vec<Start>> {
        let (value, purpose) = (!self.is_cut_short()).then(|| self.next_value(subject))??;
        let (setting, system) = (subject.setting, subject.setting.system());
        let mut search = OrbitSearch::new(setting.scope, Known::on_line(system, subject.set, value));
        let mut orbits: Vec<(Origin, Fate)> = Vec::new();
        let (is_on_grid, before) = (matches!(purpose, Purpose::Grid), self.work);
        let fills_gap = matches!(purpose, Purpose::Stretch(_, false));
        for origin in self.origins(subject, &search.known, purpose) {
            let is_chaotic = orbits.iter().any(|(_, fate)| matches!(fate, Fate::Irregular(_) | Fate::Wanders(_)));
            let returns = if is_chaotic { RETURNS_IN_CHAOS } else { RETURNS };
            let (fate, work) = work::measured(system, || search.follow(&origin.0, origin.1, returns));
            log::trace!(
                "at {}, the orbit from {:?} in the direction {}: {fate:?} ({work:.0} units)",
                system.place(&search.known.parameters),
                system.to_user(&origin.0),
                origin.1
            );
            orbits.push((origin, fate));
            self.work += work;
            // One value must not take the share of the others.
            let is_aimless = matches!(fate, Fate::Irregular(_) | Fate::Wanders(_) | Fate::Undecided);
            if self.is_cut_short()
                || (orbits.len() > 1 && work > self.budget / 100.0 && is_aimless)
                || (is_on_grid && (self.work - before) * self.plan.grid as f64 > GRID_BUDGET * self.budget)
            {
                break;
            }
        }
        let is_regular = !orbits.iter().any(|(_, fate)| matches!(fate, Fate::Irregular(_) | Fate::Wanders(_)));
        let (_, work) = work::measured(system, || {
            if is_regular && search.starts.is_empty() && self.plan.boundaries > 0 {
                self.seek_saddle(subject, &mut search, value);
            }
            if is_regular {
                search.solve_near_misses();
            }
        });
        self.work += work;
        let is_new = |start: &Start| {
            start.is_periodic() && start.point.stable == Some(true) && !subject.set.has_curve_of(system, start)
        };
        self.visits.push(Visit { value, orbits, fills_gap, is_fruitful: search.starts.iter().any(is_new) });
        Some(search.starts)
    }

    fn next_value(&mut self, subject: Subject) -> Option<(f64, Purpose)> {
        if let Some(value) = self.first_values.pop() {
            return Some((value, Purpose::First));
        }
        // Orbits must go somewhere, however narrow a stretch without an attractor is. Yet a thicket of those
        // must not keep the grid waiting.
        let is_grid_due = self.stretches[0] > 2 * self.grid_values + 3;
        (is_grid_due.then(|| self.next_on_grid(subject)).flatten())
            .or_else(|| self.next_stretch(subject, false))
            .or_else(|| self.next_fold(subject))
            .or_else(|| self.next_on_grid(subject))
            .or_else(|| self.plan.visits_every_stretch.then(|| self.next_stretch(subject, true))?)
    }

    /// The widest stretch without a visit, among those with an attractor or those without.
    fn next_stretch(&mut self, Subject { setting, set }: Subject, has_attractor: bool) -> Option<(f64, Purpose)> {
        let (system, sort) = (setting.system(), usize::from(has_attractor));
        let share = |stretch: &Bounds| stretch.width() / system.axes()[0].range.scale_at(stretch.at(0.5));
        // Bifurcations among unstable cycles change nothing that an orbit sees.
        let counts = |located: &LocatedPoint| {
            located.point().period.is_none() || stability::borders_attractor(system, located.point())
        };
        let mut stretches = set.stretches(system, counts);
        stretches.retain(|stretch| {
            share(stretch) > NARROWEST[sort] && self.visits.iter().all(|visit| stretch.excess(visit.value) >= 0.0)
        });
        stretches.sort_by(|a, b| share(b).total_cmp(&share(a)));
        let is_of_sort =
            |stretch: &Bounds| (set.attractors_at(system, stretch.at(FIRST_SHARES[0])) != (0, 0)) == has_attractor;
        let filled = self
            .visits
            .iter()
            .filter(|visit| !has_attractor && !self.is_slice && visit.fills_gap && visit.is_fruitful)
            .count();
        let stretch =
            stretches.into_iter().find(is_of_sort).filter(|_| self.stretches[sort] < MOST_STRETCHES + filled)?;
        self.stretches[sort] += 1;
        Some((stretch.at(FIRST_SHARES[0]), Purpose::Stretch(stretch, has_attractor)))
    }

    /// The side without equilibria of a fold at which a sink vanishes, and which has no loop yet.
    fn next_fold(&mut self, Subject { setting, set }: Subject) -> Option<(f64, Purpose)> {
        let (system, axis) = (setting.system(), &setting.system().axes()[0]);
        let loops: Vec<&LocatedPoint> =
            set.special_points().filter(|located| located.kind() == Kind::SaddleNodeLoop).collect();
        for fold in
            set.of_equilibria().flat_map(|branch| &branch.special_points).filter(|located| located.kind() == Kind::Fold)
        {
            let (point, centre) = (fold.point(), fold.point().parameters[axis.index]);
            let sides = [-BEYOND_FOLD, BEYOND_FOLD].map(|share| centre + share * axis.range.scale_at(centre));
            let critical = point.exponents.iter().map(|value| value.norm()).fold(f64::INFINITY, f64::min);
            let has_sink = point.exponents.iter().all(|value| value.re < 0.0 || value.norm() == critical);
            let has_loop = loops.iter().any(|other| crate::branch::is_same(system, other.point(), point));
            if has_sink
                && !has_loop
                && !self.folds.contains(&centre)
                && setting.reaches(point)
                && sides.iter().all(|&side| axis.range.excess(side) < 0.0)
            {
                self.folds.push(centre);
                let value = sides.into_iter().min_by_key(|&side| set.equilibria_at(side).len())?;
                return Some((value, Purpose::Fold(point.clone())));
            }
        }
        None
    }

    /// The next term of a sequence that fills the range evenly. Every other grid is finer towards small values.
    fn next_on_grid(&mut self, Subject { setting, set }: Subject) -> Option<(f64, Purpose)> {
        let (range, grid) = (setting.system().axes()[0].range, self.grid_values.checked_div(self.plan.grid)?);
        if self.grid_values.is_multiple_of(self.plan.grid) {
            let was_fruitful = grid < MOST_GRIDS && set.branches.len() > self.branches_before_grid;
            if grid >= self.plan.grids && !was_fruitful {
                return None;
            }
            self.branches_before_grid = set.branches.len();
        }
        let share = scattered(self.grid_values, 0);
        self.grid_values += 1;
        let spans_decades = range.scale_at(range.at(0.1)) < 0.2 * range.width();
        let is_even = grid % 2 == 0 && !(spans_decades && self.grid_values.is_multiple_of(2));
        Some((if is_even { range.low + share * range.width() } else { range.at_scaled(share) }, Purpose::Grid))
    }

    fn origins(&self, Subject { setting, set }: Subject, known: &Known, purpose: Purpose) -> Vec<Origin> {
        let (system, number) = (setting.system(), self.visits.len());
        let is_on_grid = matches!(purpose, Purpose::Grid);
        let [beside, scattered] = if is_on_grid { self.plan.on_grid } else { self.plan.elsewhere };
        let takes_guess = number == 0 || system.phase_dimension() > 2 || known.equilibria.is_empty();
        let mut chosen =
            Vec::from_iter((takes_guess && (!is_on_grid || number % 2 == 0)).then(|| (setting.guess.to_vec(), 1.0)));
        match purpose {
            Purpose::Fold(fold) => return vec![(system.to_scaled(&fold.state), 1.0)],
            // What has just lost its stability, or vanished, shows where orbits go next.
            Purpose::Stretch(stretch, _) if system.phase_dimension() > 2 => {
                let index = system.axes()[0].index;
                let bounds =
                    |located: &&LocatedPoint| [stretch.low, stretch.high].contains(&located.point().parameters[index]);
                let cycles = set
                    .special_points()
                    .filter(bounds)
                    .filter(|located| located.point().period.is_some() && located.kind() != Kind::Mark);
                chosen.extend(cycles.take(2).map(|located| (origins::beside(setting, located.point(), 0.01), 1.0)));
            }
            _ => {}
        }
        if number == 0 && self.plan.scans_returns {
            chosen.extend(origins::beside_fixed_points(setting, known));
        }
        let (mut near, essential) = origins::beside_equilibria(setting, known);
        near.splice(essential..essential, origins::beside_cycles(setting, known));
        let count = if system.phase_dimension() == 2 && !is_on_grid { beside.max(essential) } else { beside };
        if near.len() > count && (is_on_grid || system.phase_dimension() > 2) {
            let turn = number * count % near.len();
            near.rotate_left(turn);
        }
        chosen.extend(near.into_iter().take(count));
        // A rotation surrounds no equilibrium.
        let scattered =
            if known.equilibria.is_empty() || system.lattice().has_angles() { scattered.max(3) } else { scattered };
        chosen.extend((16 * number..).take(scattered).filter_map(|index| origins::scattered(setting, known, index)));
        chosen
    }

    fn seek_saddle(&mut self, Subject { setting, .. }: Subject, search: &mut OrbitSearch, value: f64) {
        let Some(pair) = unparted_attractors(setting, &search.known, self.plan.boundaries) else { return };
        let ([(inner, solution), (outer, _)], budget) = (pair, BOUNDARY_SHARE * self.budget);
        self.plan.boundaries -= 1;
        let is_found = search.saddle_between((&inner, Fate::Reaches(solution)), &outer, budget);
        let place = setting.system().place(&search.known.parameters);
        log::debug!("at {place}, the saddle between two attractors is found: {is_found}");
        self.boundaries.extend((!is_found).then_some(value));
    }

    /// Follows once more, with more patience, the orbits that found no place in the diagram. Returns what they find.
    pub fn retry(&mut self, Subject { setting, set }: Subject) -> Vec<Start> {
        let (system, mut starts) = (setting.system(), Vec::new());
        let doubtful: Vec<(usize, usize)> = self.faults(Subject { setting, set }).take(3).collect();
        for (visit, orbit) in doubtful {
            let Visit { value, orbits, .. } = &mut self.visits[visit];
            let mut search = OrbitSearch::new(setting.scope, Known::on_line(system, set, *value));
            let ((origin, sense), fate) = &mut orbits[orbit];
            let work;
            (*fate, work) = work::measured(system, || search.follow(origin, *sense, PATIENT_RETURNS));
            self.work += work;
            starts.extend(search.starts);
        }
        starts
    }

    /// The positions of the visits and their orbits that show something missing: a cycle that could not be solved
    /// for, or an orbit with no fate where nothing else tells where orbits go.
    fn faults<'a>(&'a self, Subject { setting, set }: Subject<'a>) -> impl Iterator<Item = (usize, usize)> + 'a {
        self.visits.iter().enumerate().filter_map(move |(position, Visit { value, orbits, .. })| {
            // Beside chaos, an orbit that nearly repeats lies in one of its narrow bands.
            let is_chaotic = orbits.iter().any(|(_, fate)| matches!(fate, Fate::Irregular(own) if own.is_chaotic));
            let unsolved =
                orbits.iter().position(|(_, fate)| matches!(fate, Fate::Unsolved(_))).filter(|_| !is_chaotic);
            let forward = || orbits.iter().enumerate().filter(|(_, ((_, sense), _))| *sense > 0.0);
            let is_blank = forward().all(|(_, (_, fate))| *fate == Fate::Undecided)
                && set.attractors_at(setting.system(), *value) == (0, 0);
            Some((position, unsolved.or_else(|| forward().next().filter(|_| is_blank).map(|(orbit, _)| orbit))?))
        })
    }

    /// The runs of neighbouring visits with chaotic orbits, and those with quasi-periodic ones.
    pub fn irregularities(&self, Subject { setting, set }: Subject) -> Vec<Irregularity> {
        let (system, range) = (setting.system(), setting.system().axes()[0].range);
        let mut visits: Vec<&Visit> = self.visits.iter().collect();
        visits.sort_by(|a, b| a.value.total_cmp(&b.value));
        let (mut runs, mut previous): (Vec<Irregularity>, _) = (Vec::new(), None);
        for (k, visit) in visits.iter().enumerate() {
            // The first such orbit was followed the longest.
            let exponent = visit.orbits.iter().find_map(|(_, fate)| match *fate {
                Fate::Irregular(own) => Some(own),
                Fate::Wanders(own) if set.attractors_at(system, visit.value) == (0, 0) => Some(own),
                _ => None,
            });
            if let Some(exponent) = exponent {
                let mut own = Irregularity::at(&system.parameters(&[visit.value]), exponent);
                let edges = [(0, range.low), (visits.len() - 1, range.high)]
                    .into_iter()
                    .filter(|edge| edge.0 == k && self.first_values.is_empty());
                edges.for_each(|(_, edge)| own.include(&system.parameters(&[edge])));
                match runs.last_mut().filter(|_| previous == Some(exponent.is_chaotic)) {
                    Some(run) => run.absorb(&own),
                    None => runs.push(own),
                }
            }
            previous = exponent.map(|exponent| exponent.is_chaotic);
        }
        runs
    }

    pub fn orbits(&self) -> usize {
        self.visits.iter().map(|visit| visit.orbits.len()).sum()
    }

    /// Whether the budget ended before every value was visited.
    pub fn is_cut_short(&self) -> bool {
        let goes_on = (self.fruitful_visit().is_some() && !self.is_slice) || (self.finishes_grid && self.lacks_grid());
        self.work > self.budget * if goes_on { EXTENDED_BUDGET } else { 1.0 }
    }

    /// Whether some value of the first grid has had no visit.
    fn lacks_grid(&self) -> bool {
        self.grid_values < self.plan.grid
    }

    /// A visit that found a new cycle, on a line where irregular orbits took the budget before the first grid was done.
    /// Cycles lock in many stretches there, so others are likely.
    fn visit_among_windows(&self) -> Option<&Visit> {
        let mut fates = self.visits.iter().flat_map(|visit| &visit.orbits);
        let is_irregular = fates.any(|(_, fate)| matches!(fate, Fate::Irregular(_) | Fate::Wanders(_)));
        self.visits.iter().rfind(|visit| visit.is_fruitful).filter(|_| is_irregular && self.lacks_grid())
    }

    /// The earliest of the latest visits that found new cycles, if there are so many that more are likely.
    fn fruitful_visit(&self) -> Option<&Visit> {
        self.visits.iter().rev().take(STILL_FRUITFUL.1).filter(|visit| visit.is_fruitful).nth(STILL_FRUITFUL.0 - 1)
    }

    pub fn evidence(&self, subject: Subject) -> Vec<Evidence> {
        let system = subject.setting.system();
        let row = |verdict: Verdict, value: f64, detail: &dyn Fn(String) -> String| {
            let parameters = system.parameters(&[value]);
            Evidence::new(Check::Attractors, verdict, detail(system.place(&parameters))).at(&parameters)
        };
        let fault = |(visit, orbit): (usize, usize)| {
            let Visit { value, orbits, .. } = &self.visits[visit];
            row(Verdict::Open, *value, &|place| match orbits[orbit].1 {
                Fate::Unsolved(failure) => format!("the cycle that orbits reach at {place}: {failure}"),
                _ => format!("the attractor at {place}: nothing known is stable, and orbits neither settle nor leave"),
            })
        };
        let mut evidence: Vec<Evidence> = self.faults(subject).take(3).map(fault).collect();
        if let Some(visit) = self.fruitful_visit().or(self.visit_among_windows()).filter(|_| self.is_cut_short()) {
            evidence.push(row(Verdict::Open, visit.value, &|place| {
                format!("the stable cycles near {place}: orbits still found new ones when their work ran out; a larger `horizon` follows more")
            }));
        }
        let fates = || self.visits.iter().flat_map(|visit| visit.orbits.iter().map(|(_, fate)| (visit.value, *fate)));
        if evidence.is_empty() {
            let count = |wanted: fn(&Fate) -> bool| fates().filter(|(_, fate)| wanted(fate)).count();
            let detail = format!(
                "of {} at {}, {} reach the diagram, {} leave the ranges, and {} had not settled",
                counted(self.orbits(), "orbit"),
                counted(self.visits.len(), "value"),
                count(|fate| matches!(fate, Fate::Reaches(_))),
                count(|fate| *fate == Fate::Leaves),
                count(|fate| matches!(fate, Fate::Undecided | Fate::Wanders(_))),
            );
            evidence.push(Evidence::new(Check::Attractors, Verdict::Checked, detail));
        }
        for (wanted, what) in [
            (Fate::Singular, "come to rest where the Jacobian is singular or has no value, which is on no curve"),
            (Fate::Neutral, "are closed, and form a continuum"),
            (Fate::Loop, "tend to a loop of saddles in invariant planes"),
            (Fate::Cascade, "reach cycles of more doublings or a longer period than are followed"),
        ] {
            let first = fates().find(|(_, fate)| *fate == wanted);
            evidence.extend(
                first.map(|(value, _)| {
                    row(Verdict::Beyond, value, &|place| format!("some orbits {what}, as at {place}"))
                }),
            );
        }
        let no_saddle =
            |place| format!("no equilibrium or cycle was found on the boundary between two basins, as at {place}");
        let is_still_missing = |value: &&f64| {
            unparted_attractors(subject.setting, &Known::on_line(system, subject.set, **value), 0).is_some()
        };
        evidence.extend(
            self.boundaries.iter().find(is_still_missing).map(|&value| row(Verdict::Beyond, value, &no_saddle)),
        );
        evidence
    }
}
