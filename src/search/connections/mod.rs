//! Connections between saddles, found where the fate of a separatrix changes.

mod first_guess;
mod separatrix;

use std::sync::Arc;

use self::separatrix::{Separatrix, Shot, Skeleton};
use crate::branch::BranchSet;
use crate::diagram::{Kind, Point};
use crate::problems::{LinearisedEquilibrium, LocatedPoint, SAMPLES_PER_STEP};
use crate::system::{Bounds, System, work};

/// The samples across the whole range; each stretch between two folds gets its share, and two more.
const SAMPLES: f64 = 8.0;
/// A connection is sought after each of these numbers of bisections.
const ATTEMPTS: [usize; 3] = [8, 16, 30];
/// The shots that one change of fate may take. In a chaotic range there is no end to the changes.
const SHOTS: usize = 80;
/// A guess is worth solving from if it misses by less than this share of its amplitude.
const FAIR_GUESS: f64 = 0.1;

/// How a search of a line went.
#[derive(Default)]
pub(crate) struct Outcome {
    pub work: f64,
    /// The changes of fate that were bisected, and those among them that used up their shots, as in chaos.
    pub changes: usize,
    pub tangled: usize,
    /// The saddles whose separatrices show a connection that could not be solved for.
    pub unsolved: Vec<Point>,
    /// Whether the budget ended first.
    pub is_cut_short: bool,
}

/// Adds the connections of a line to `set`, for as long as `goes_on` allows more work than was done.
pub(crate) fn search(system: &Arc<System>, set: &mut BranchSet, goes_on: &dyn Fn(f64) -> bool) -> Outcome {
    let (mut outcome, mut changes) = (Outcome::default(), Vec::new());
    for values in sample_values(system, set) {
        let skeletons: Vec<Skeleton> = values.into_iter().map(|value| Skeleton::new(system, set, value)).collect();
        let count = skeletons[skeletons.len() / 2].equilibria.len();
        for separatrix in skeletons[skeletons.len() / 2].separatrices() {
            if !goes_on(outcome.work) {
                return Outcome { is_cut_short: true, ..outcome };
            }
            let alike = skeletons.iter().filter(|skeleton| skeleton.equilibria.len() == count);
            let (shots, work): (Vec<Shot>, _) =
                work::measured(system, || alike.filter_map(|skeleton| skeleton.shot(separatrix)).collect());
            outcome.work += work;
            changes.extend(
                shots
                    .windows(2)
                    .filter(|pair| pair[0].destination != pair[1].destination)
                    .map(|pair| (separatrix, count, [pair[0], pair[1]])),
            );
        }
    }
    for (separatrix, count, [low, high]) in changes {
        if !goes_on(outcome.work) {
            return Outcome { is_cut_short: true, ..outcome };
        }
        let mut bisection = Bisection {
            system,
            set,
            separatrix,
            count,
            shots_left: SHOTS,
            first_miss: f64::INFINITY,
            unsolved: Vec::new(),
        };
        let ((), work) = work::measured(system, || bisection.narrow(low, high, 0));
        log::debug!(
            "a separatrix changes its fate between {} and {}: {} shots",
            low.value,
            high.value,
            SHOTS - bisection.shots_left
        );
        (outcome.work, outcome.changes) = (outcome.work + work, outcome.changes + 1);
        outcome.tangled += usize::from(bisection.shots_left == 0);
        outcome.unsolved.append(&mut bisection.unsolved);
    }
    outcome
}

/// Values of the free parameter, for each stretch in which the equilibria keep their number and type.
fn sample_values(system: &System, set: &BranchSet) -> Vec<Vec<f64>> {
    let axis = &system.axes()[0];
    let special_points = set.of_kind(Kind::Equilibrium).flat_map(|branch| &branch.special_points);
    let changes = |kind: Kind| {
        matches!(kind, Kind::Fold | Kind::BranchPoint | Kind::End) || (kind == Kind::Hopf && system.dimension() > 2)
    };
    let mut breaks: Vec<f64> = special_points
        .filter(|located| changes(located.kind()))
        .map(|located| located.point().parameters[axis.index])
        .collect();
    // Round-off beside 0 would have the samples spread over many decades.
    breaks.iter_mut().filter(|value| value.abs() < 1e-12 * axis.range.scale_at(**value)).for_each(|value| *value = 0.0);
    breaks.sort_by(f64::total_cmp);
    let stretches = breaks.windows(2).map(|pair| Bounds { low: pair[0], high: pair[1] });
    let sampled = |stretch: Bounds| {
        let count = (SAMPLES * stretch.width() / axis.range.scale_at(stretch.at(0.5))).min(SAMPLES) as usize + 2;
        let inner = (0..count).map(move |k| (k as f64 + 0.5371) / count as f64);
        [2e-3].into_iter().chain(inner).chain([1.0 - 2e-3]).map(|share| stretch.at(share)).collect()
    };
    stretches.filter(|stretch| stretch.width() > 1e-6 * axis.range.scale_at(stretch.low)).map(sampled).collect()
}

/// The connections from about `saddles[0]` to about `saddles[1]`, in the user's units.
pub(crate) fn between(system: &Arc<System>, parameters: Vec<f64>, saddles: [&Vec<f64>; 2]) -> Vec<LocatedPoint> {
    let equilibria = saddles
        .iter()
        .filter_map(|state| LinearisedEquilibrium::search(system, &system.to_scaled(state), &parameters))
        .collect();
    let value = parameters[system.axes()[0].index];
    let skeleton = Skeleton { system, value, parameters, equilibria, originals: 2 };
    let leads = |separatrix: &Separatrix| (separatrix.saddle == 0) == (separatrix.sense > 0.0);
    skeleton
        .separatrices()
        .into_iter()
        .filter(leads)
        .filter_map(|separatrix| skeleton.connect(separatrix, 1.0).ok())
        .collect()
}

struct Bisection<'a> {
    system: &'a Arc<System>,
    set: &'a mut BranchSet,
    separatrix: Separatrix,
    /// The number of equilibria.
    count: usize,
    shots_left: usize,
    /// The miss at the first attempt.
    first_miss: f64,
    unsolved: Vec<Point>,
}

impl Bisection<'_> {
    fn narrow(&mut self, low: Shot, high: Shot, depth: usize) {
        if low.destination == high.destination || !(low.nears_saddle || high.nears_saddle) || self.shots_left == 0 {
            return;
        }
        self.shots_left -= 1;
        let skeleton = Skeleton::new(self.system, self.set, 0.5 * (low.value + high.value));
        let middle = self.is_open(&skeleton, [low.value, high.value], depth).then(|| skeleton.shot(self.separatrix));
        if let Some(middle) = middle.flatten() {
            self.narrow(low, middle, depth + 1);
            self.narrow(middle, high, depth + 1);
        }
    }

    /// Whether the change of fate around `skeleton` is still to be explained. At some depths this
    /// tries to solve for the connection.
    fn is_open(&mut self, skeleton: &Skeleton, [low, high]: [f64; 2], depth: usize) -> bool {
        if skeleton.equilibria.len() != self.count || self.is_known(skeleton, low, high) {
            return false;
        }
        let Some(attempt) = ATTEMPTS.iter().position(|&wanted| wanted == depth) else { return true };
        let is_last = attempt + 1 == ATTEMPTS.len();
        match skeleton.connect(self.separatrix, FAIR_GUESS) {
            Ok(located) => {
                self.set.add_stray(self.system, located);
                !is_last && !self.is_known(skeleton, low, high)
            }
            // In the plane the two separatrices would be next to each other by now.
            Err(miss) if miss > FAIR_GUESS && (attempt > 0 || self.system.dimension() == 2) => false,
            Err(miss) if is_last && self.is_evidence(skeleton, miss) => {
                let state = self.system.to_user(&skeleton.equilibria[self.separatrix.saddle].state);
                self.unsolved.push(Point { parameters: skeleton.parameters.clone(), state, ..Point::default() });
                false
            }
            Err(miss) => {
                self.first_miss = if attempt == 0 { miss } else { self.first_miss };
                !is_last
            }
        }
    }

    /// Whether this `miss` at the end of a bisection shows a connection. Between equilibria that all but
    /// coincide, the error of the integration decides the fates. And a huge orbit may pass near a saddle
    /// at every value, whereas bisection brings a connection ever nearer.
    fn is_evidence(&self, skeleton: &Skeleton, miss: f64) -> bool {
        let closes_in = self.system.dimension() == 2 || miss < 0.3 * self.first_miss;
        miss < 3e-2 * FAIR_GUESS && closes_in && skeleton.room(self.separatrix.saddle) > 2e-2
    }

    /// Whether a known connection between `low` and `high` runs along the separatrix.
    fn is_known(&self, skeleton: &Skeleton, low: f64, high: f64) -> bool {
        let system = self.system;
        let Some(start) = skeleton.departure(self.separatrix) else { return false };
        let saddle = &skeleton.equilibria[self.separatrix.saddle].state;
        let margin = 1e-5 * system.axes()[0].range.scale_at(low);
        let connections = self.set.special_points().filter(|located| located.kind().is_connection());
        let between = connections.filter(|located| {
            (low - margin..=high + margin).contains(&located.point().parameters[system.axes()[0].index])
        });
        between.filter_map(|located| located.special.orbit.as_ref()).any(|orbit| {
            let mut states: Vec<&Vec<f64>> = orbit.states.iter().collect();
            if self.separatrix.sense < 0.0 {
                states.reverse();
            }
            let [first, later] = [states[0], states[SAMPLES_PER_STEP]].map(|state| system.to_scaled(state));
            let heading: f64 = (0..saddle.len()).map(|i| (later[i] - first[i]) * (start[i] - saddle[i])).sum();
            heading > 0.0
                && skeleton
                    .nearest(&system.lattice().nearest_copy(&first, saddle), |_| true)
                    .is_some_and(|nearest| nearest == self.separatrix.saddle)
        })
    }
}
