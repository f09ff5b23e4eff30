//! Which run the constants mean, and those that are refused.

use std::collections::BTreeSet;

use super::homcont;
use super::outputs::ANGLE;
use crate::branch::paced::Goal;
use crate::diagram::Kind;
use crate::interop::auto::{Constants, PERIOD, Solution, TIME};

/// A constant, and what is wrong with it.
pub(super) type Refusal = (&'static str, String);

pub(super) fn check(constants: &Constants) -> Result<(), Refusal> {
    let Constants { problem, switch, .. } = *constants;
    let subject = match problem {
        7 => "boundary-value problems with Floquet multipliers",
        5 | 15 => "optimisation",
        11 | 12 | 14 | 16 | 17 => "parabolic equations",
        _ => "no kind of problem",
    };
    let samples = constants.intervals * constants.degree * constants.dimension;
    Err(match () {
        () if !matches!(problem, -2..=2 | 4 | 9) => {
            ("IPS", format!("IPS = {problem} ({subject}) is not supported; -2 to 2, 4 and 9 are"))
        }
        () if !matches!(switch, -3..=3) => ("ISW", format!("ISW = {switch} is not supported; 1, -1, 2 and 3 are")),
        () if constants.free.is_empty() => ("ICP", "ICP names no parameter".into()),
        () if constants.has_mesh() && constants.degree < 2 => ("NCOL", "orbits need NCOL from 2 to 7".into()),
        () if constants.has_mesh() && !(1..=10_000_000).contains(&samples) => {
            ("NTST", "orbits need NTST of at least 1, and NTST NCOL NDIM of at most 10 million".into())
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
    match (constants.problem, constants.switch, bifurcation) {
        (-2, ..) => return Ok(Goal::Same),
        (homcont::PROBLEM, 1, _) => return homcont::goal(constants, start),
        (homcont::PROBLEM, ..) => return Err(("ISW", "with IPS = 9, only ISW = 1 is supported".into())),
        (2 | 4, 3 | -3, Some(Kind::CycleBranchPoint)) | (-1..=1, 3 | -3, Some(Kind::BranchPoint)) => {
            return Ok(Goal::GenericBranchPoints);
        }
        (_, 3 | -3, _) => {
            return Err(("ISW", format!("ISW = 3 continues a branch point, and {subject} is none of this IPS")));
        }
        (4, 2 | -2, Some(kind @ (Kind::CycleFold | Kind::CycleBranchPoint))) => return Ok(Goal::Curve(kind)),
        (4, 2 | -2, _) => {
            return Err(("ISW", format!("ISW = 2 continues a fold or a branch point, and {subject} is neither")));
        }
        (4, -1, _) if start.label > 0 => return Ok(Goal::Other),
        (4, ..) => return Ok(Goal::Same),
        _ => {}
    }
    if is_orbit && !of_cycles {
        return Err(("IPS", format!("{subject} is an orbit, which needs IPS = 2 or 4")));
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
    let count = match goal {
        Goal::GenericBranchPoints => 3,
        Goal::Curve(_) | Goal::FixedPeriod => 2,
        _ => 1,
    };
    match constants.problem {
        -2 => return Ok(vec![TIME]),
        4 => return free_in_boundary_value(constants, count),
        homcont::PROBLEM => {
            let count = homcont::freedom(constants);
            let refusal = || ("ICP", format!("this run needs {count} different parameters in ICP"));
            return first_different(constants, count).ok_or_else(refusal);
        }
        _ => {}
    }
    let of_cycles = constants.problem == 2;
    let free: Vec<usize> =
        constants.free.iter().copied().filter(|&number| !of_cycles || number != PERIOD).take(count).collect();
    if BTreeSet::from_iter(&free).len() < count {
        return Err(("ICP", format!("this run needs {count} different parameters in ICP, besides the period")));
    }
    let holds_period = constants.free.len() > count && !constants.free[..=count].contains(&PERIOD);
    let is_given = |number: usize| constants.free.iter().take(4).any(|&own| own == number);
    if of_cycles && goal == Goal::Curve(Kind::Torus) && constants.free.len() > 3 && !is_given(ANGLE) && is_given(PERIOD)
    {
        return Ok(constants.free.iter().copied().filter(|&number| number != PERIOD).take(3).collect());
    }
    if of_cycles
        && holds_period
        && !matches!(goal, Goal::FixedPeriod | Goal::Curve(Kind::Torus | Kind::Hopf | Kind::Fold))
    {
        let message = "ICP holds the period fixed, which is supported only from a regular cycle with ISW = 1";
        return Err(("ICP", format!("{message}; to free it, make 11 entry {}", count + 1)));
    }
    Ok(free)
}

/// Each condition beyond NDIM determines one more parameter, besides the `count` that a branch or a curve has.
fn free_in_boundary_value(constants: &Constants, count: usize) -> Result<Vec<usize>, Refusal> {
    let (conditions, n) = (constants.conditions.iter().sum::<usize>(), constants.dimension);
    let Some(unknown) = conditions.checked_sub(n) else {
        return Err(("NBC", format!("NBC + NINT is {conditions}, and NDIM = {n} needs at least {n}")));
    };
    let needed = count + unknown;
    first_different(constants, needed).ok_or_else(|| {
        ("ICP", format!("{conditions} conditions on {n} variables need {needed} different parameters in ICP"))
    })
}

/// The first `count` entries of `ICP`, if there are so many and they differ.
fn first_different(constants: &Constants, count: usize) -> Option<Vec<usize>> {
    let free = constants.free.get(..count)?;
    (BTreeSet::from_iter(free).len() == count).then(|| free.to_vec())
}
