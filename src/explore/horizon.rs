//! How much work each part of a survey may take. Ten million units of `system::work` take about a second.

use super::Survey;
use crate::branch::{Relation, Source, Start};
use crate::diagram::Kind;
use crate::system::{Numerics, System, work};

/// All the work of a line, of a plane and of a space. Beyond it a diagram is unfinished.
const LIMITS: [f64; 3] = [1.2e8, 1.3e8, 2e9];
/// In chaos there is no end to the curves of cycles, so a window with chaotic slices gets this share of that.
const CHAOTIC_SHARE: f64 = 0.2;
/// A model whose evaluations weigh more than this may take longer in proportion.
const LARGE: f64 = 10.0;
/// The work on unstable cycles beyond the principal ones, in a line, a plane and a space.
const SECONDARY: [f64; 3] = [2.5e6, 4e7, 2e9];
/// A line goes on with those until it has taken this much in all, since nobody waits for less.
const BRIEF: f64 = 1e7;
/// The work of a cycle grows about as this power of the `tolerance` asked for.
const COST_OF_DIGITS: f64 = 0.15;
/// The weight of a model up to which the next two hold as they are.
const SMALL: f64 = 3.0;
/// A half-branch is costly beyond the first work. All that are costly and slow may take the second.
const COSTLY: f64 = 8e5;
const SLOW: f64 = 9e6;
/// The work of the audit of attractors.
const AUDIT: f64 = 4e6;
/// The work of the search for connections.
const CONNECTIONS: f64 = 3e6;
/// A principal family is followed this far among unstable cycles before others have their turn, whatever the
/// size of the model. Any other is followed the second distance beyond its last stable cycle.
const PRINCIPAL_STRETCH: f64 = 1e6;
const STRETCH_BEYOND_STABLE: f64 = 1e5;
/// A map's orbits of a longer period than this, or than 3 times 2 to the `doublings`, lie too close to each other.
const LONGEST_MAP_PERIOD: usize = 24;

/// What the user can do when a survey is cut off.
pub(super) const ADVICE: &str =
    "narrow the ranges, give the variables ranges, name the wanted types in `find`, or raise `horizon`";

/// The multiples of the usual allowances that a survey gets, as a diagram of its own or as a slice of one.
struct Shares {
    /// Of every allowance but the stretches. Those of the next three fields come on top.
    all: f64,
    secondary_on_line: f64,
    forced_audit: f64,
    connections: f64,
    stretches: f64,
    brief: f64,
}

/// A forcing makes attractors coexist that only orbits show, so its audit takes more.
const OF_DIAGRAM: Shares =
    Shares { all: 1.0, secondary_on_line: 1.0, forced_audit: 2.5, connections: 1.0, stretches: 1.0, brief: 1.0 };
/// A slice has no brief allowance to fall back on, and its connections start whole curves.
const OF_SLICE: Shares =
    Shares { all: 0.15, secondary_on_line: 1.6, forced_audit: 1.0, connections: 2.0, stretches: 0.5, brief: 0.0 };

/// The allowances of one survey.
#[derive(Clone, Copy)]
pub(super) struct Horizon {
    pub limit: f64,
    pub limit_in_chaos: f64,
    pub secondary: f64,
    pub brief: f64,
    pub costly: f64,
    pub slow: f64,
    pub audit: f64,
    pub connections: f64,
    pub principal_stretch: f64,
    pub stretch_beyond_stable: f64,
}

impl Horizon {
    pub fn of(survey: &Survey) -> Self {
        let (system, usual) = (survey.system(), Numerics::default());
        let (own, weight, axes) = (survey.request.numerics, work::weight(system), system.axes().len() - 1);
        // Who asks for more points, shorter steps or more digits expects to wait for them.
        let points =
            (own.max_points as f64 / usual.max_points as f64).max(1.0) * (usual.max_step / own.max_step).max(1.0);
        let patience = points * (usual.tolerance / own.tolerance).powf(COST_OF_DIGITS).max(1.0);
        let shares = if survey.is_cursory { OF_SLICE } else { OF_DIAGRAM };
        let share = shares.all * patience * (weight / LARGE).max(1.0);
        let of_searches = share * own.horizon * weight.min(LARGE).sqrt();
        let of_slow_cycles = own.horizon * patience * (weight / SMALL).max(1.0);
        let stretch = shares.stretches * own.horizon * patience * weight;
        let in_chaos = if axes == 0 { 1.0 } else { CHAOTIC_SHARE };
        Self {
            limit: (LIMITS[axes] * share * own.horizon.max(1.0)).min(survey.most_work),
            limit_in_chaos: (LIMITS[axes] * share * own.horizon * in_chaos).min(survey.most_work),
            secondary: SECONDARY[axes] * of_searches * if axes == 0 { shares.secondary_on_line } else { 1.0 },
            brief: BRIEF * shares.brief * own.horizon,
            costly: COSTLY * of_slow_cycles,
            slow: SLOW * of_slow_cycles,
            audit: AUDIT * of_searches * if system.model().is_forced() { shares.forced_audit } else { 1.0 },
            connections: CONNECTIONS * shares.connections * share * own.horizon,
            principal_stretch: PRINCIPAL_STRETCH * stretch,
            stretch_beyond_stable: STRETCH_BEYOND_STABLE * stretch,
        }
    }

    /// The work for which the periodic curve of `start` goes first, although its cycles are unstable.
    pub fn head_start(&self, start: &Start) -> f64 {
        match start.source {
            Source::User => self.limit,
            Source::Point(Kind::Hopf | Kind::GeneralizedHopf) => self.principal_stretch,
            _ if start.label.kind.is_connection() => self.principal_stretch,
            _ if start.is_prominent => self.stretch_beyond_stable,
            _ => 0.0,
        }
    }
}

/// Whether `start` lies deeper in a cascade of doublings than is followed.
pub(super) fn is_beyond_cascade(system: &System, start: &Start) -> bool {
    let depth = system.numerics.doublings;
    let is_too_long =
        |period: f64| system.iterates().is_some() && period as usize > (3 << depth).max(LONGEST_MAP_PERIOD);
    let is_doubling = start.source == Source::Point(Kind::PeriodDoubling) && start.relation != Relation::OnIt;
    is_doubling && (start.doublings > depth || start.point.period.is_some_and(is_too_long))
}
