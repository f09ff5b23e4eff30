//! Which run the constants mean, and those that are refused.

use crate::branch::paced::Goal;
use crate::diagram::Kind;
use crate::interop::auto::{Constants, PERIOD, Solution};

/// A constant, and what is wrong with it.
pub(super) type Refusal = (&'static str, String);

pub(super) fn check(constants: &Constants) -> Result<(), Refusal> {
    let Constants { problem, switch, .. } = *constants;
    let subject = match problem {
        0 => "algebraic systems without stability",
        -2 => "time integration",
        4 | 7 => "boundary-value problems",
        5 | 15 => "optimisation",
        9 => "HomCont",
        11 | 12 | 14 | 16 | 17 => "parabolic equations",
        _ => "no kind of problem",
    };
    let samples = constants.intervals * constants.degree * constants.dimension;
    Err(match () {
        () if !matches!(problem, -1 | 1 | 2) => {
            ("IPS", format!("IPS = {problem} ({subject}) is not supported; 1, -1 and 2 are"))
        }
        () if !matches!(switch, -2..=2) => ("ISW", format!("ISW = {switch} is not supported; 1, -1 and 2 are")),
        () if constants.free.is_empty() => ("ICP", "ICP names no parameter".into()),
        () if constants.step == 0.0 => ("DS", "DS must not be 0".into()),
        () if problem == 2 && constants.degree < 2 => ("NCOL", "cycles need NCOL from 2 to 7".into()),
        () if problem == 2 && !(1..=10_000_000).contains(&samples) => {
            ("NTST", "cycles need NTST of at least 1, and NTST NCOL NDIM of at most 10 million".into())
        }
        () => return Ok(()),
    })
}

pub(super) fn goal(constants: &Constants, start: &Solution) -> Result<Goal, Refusal> {
    let (kind, of_cycles, is_orbit) = (start.code.kind(), constants.problem == 2, start.profile.is_orbit());
    let bifurcation = kind.or(start.code.curve());
    let subject = match start.label {
        0 => "the start".to_owned(),
        label => format!("label {label} ({})", start.code.name()),
    };
    if is_orbit && !of_cycles {
        return Err(("IPS", format!("{subject} is an orbit, which needs IPS = 2")));
    }
    if is_orbit && start.parameters[PERIOD - 1] <= 0.0 {
        return Err(("IRS", format!("{subject} has no period in PAR(11)")));
    }
    let fits = |kind: &Kind| match kind {
        Kind::CycleFold | Kind::CycleBranchPoint => is_orbit,
        Kind::PeriodDoubling | Kind::Torus => is_orbit || constants.problem == -1,
        Kind::Hopf => !is_orbit && constants.problem != -1,
        _ => !is_orbit,
    };
    match (constants.switch, bifurcation.filter(fits)) {
        (2 | -2, Some(kind)) => Ok(Goal::Curve(kind)),
        (2 | -2, None) => Err(("ISW", format!("ISW = 2 continues a bifurcation, and {subject} is none of this IPS"))),
        (_, Some(Kind::Hopf)) if of_cycles => Ok(Goal::Cycles),
        _ if of_cycles && !is_orbit => {
            Err(("IRS", format!("cycles start from a Hopf point or an orbit, and {subject} is neither")))
        }
        (-1, Some(Kind::BranchPoint | Kind::CycleBranchPoint)) => Ok(Goal::Other),
        (-1, Some(Kind::PeriodDoubling)) => Ok(Goal::Doubled),
        (-1, _) if start.label > 0 => {
            Err(("ISW", format!("ISW = -1 switches at a branch point or a period doubling, and {subject} is neither")))
        }
        _ if of_cycles && constants.free.len() > 1 && !constants.free[..2].contains(&PERIOD) => Ok(Goal::FixedPeriod),
        _ => Ok(Goal::Same),
    }
}

/// The first entries of `ICP`, without the period. The others are only shown.
pub(super) fn free(constants: &Constants, goal: Goal) -> Result<Vec<usize>, Refusal> {
    let count = if matches!(goal, Goal::Curve(_) | Goal::FixedPeriod) { 2 } else { 1 };
    let of_cycles = constants.problem == 2;
    let free: Vec<usize> =
        constants.free.iter().copied().filter(|&number| !of_cycles || number != PERIOD).take(count).collect();
    if free.len() < count || (count == 2 && free[0] == free[1]) {
        return Err(("ICP", format!("this run needs {count} different parameters in ICP, besides the period")));
    }
    let holds_period = constants.free.len() > count && !constants.free[..=count].contains(&PERIOD);
    if of_cycles
        && holds_period
        && !matches!(goal, Goal::FixedPeriod | Goal::Curve(Kind::Torus | Kind::Hopf | Kind::Fold))
    {
        let message = "ICP holds the period fixed, which is supported only from a regular cycle with ISW = 1";
        return Err(("ICP", format!("{message}; to free it, make 11 entry {}", count + 1)));
    }
    Ok(free)
}
