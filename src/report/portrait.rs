//! The tables and the summary of a phase portrait, and the names in it.

use std::collections::BTreeMap;

use super::cells::csv_text;
use super::number::{exact, rounded};
use super::orbits::{CHATTER, STALLED};
use super::{Exhibit, picture};
use crate::model::Scalar;
use crate::portrait::{Equilibrium, Fate, Portrait, Request, Type};
use crate::simulation::Ending;

/// What a study says about a portrait's picture.
#[derive(Clone, Default)]
pub(crate) struct PortraitFigure {
    pub title: Option<String>,
    /// Each text names the equilibria at which its expression is not 0.
    pub names: Vec<(String, Scalar)>,
    pub symbols: BTreeMap<String, String>,
}

/// A portrait with all that describes it.
pub(super) struct Plate<'a> {
    pub request: &'a Request,
    pub figure: &'a PortraitFigure,
    pub portrait: &'a Portrait,
}

/// As in "stable focus".
pub(super) fn description(rest: &Equilibrium) -> String {
    let stability = match (rest.kind, rest.stable) {
        (Type::Node | Type::Focus, Some(stable)) => stability(stable).to_owned() + " ",
        _ => String::new(),
    };
    stability + &noun(rest)
}

pub(super) fn stability(stable: bool) -> &'static str {
    if stable { "stable" } else { "unstable" }
}

fn noun(rest: &Equilibrium) -> String {
    let noun = match rest.kind {
        Type::Node => "node",
        Type::Focus => "focus",
        Type::Centre => "centre",
        Type::Saddle => "saddle",
        Type::SaddleNode => "saddle-node",
        Type::Degenerate => "degenerate",
        Type::Singular => "singular",
    };
    format!("{}{noun}", if rest.pseudo { "pseudo-" } else { "" })
}

fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    csv_text(headings.map(str::to_owned).into(), rows.map(Vec::from))
}

fn pair([x, y]: [f64; 2]) -> String {
    format!("({}, {})", rounded(x, 7), rounded(y, 7))
}

impl Plate<'_> {
    pub fn name(&self, equilibrium: usize) -> String {
        let state = self.portrait.equilibria[equilibrium].state;
        let rule = self.figure.names.iter().find(|(_, test)| test.eval(&state, &self.request.parameters).abs() > 0.0);
        rule.map_or_else(|| format!("E_{}", equilibrium + 1), |(name, _)| name.clone())
    }

    /// Words, and the name that ends them.
    pub fn fate(&self, fate: Fate) -> (&'static str, String) {
        match fate {
            Fate::Equilibrium(index) => ("tends to ", self.name(index)),
            Fate::Cycle(_) if self.portrait.cycles.iter().filter(|cycle| cycle.stable).count() == 1 => {
                ("tends to the cycle", String::new())
            }
            Fate::Cycle(index) => ("tends to cycle ", (index + 1).to_string()),
            Fate::Closed => ("closed orbit", String::new()),
            Fate::Extinct(variable) => ("extinction of ", self.request.model.variables()[variable].clone()),
            Fate::Leaves => ("leaves the window", String::new()),
            Fate::Undecided => ("undecided", String::new()),
        }
    }

    fn outcome(&self, fate: Fate) -> String {
        let (words, name) = self.fate(fate);
        format!("{words}{name}")
    }

    fn tables(&self) -> Vec<(String, String)> {
        let (portrait, [x, y]) = (self.portrait, [0, 1].map(|i| self.request.model.variables()[i].as_str()));
        let equilibria = portrait.equilibria.iter().enumerate().map(|(index, rest)| {
            let [x, y] = rest.state.map(exact);
            let [a, b, c, d] = rest.eigenvalues.map(|[a, b]| [a.re, a.im, b.re, b.im].map(exact)).unwrap_or_default();
            [
                self.name(index),
                noun(rest),
                rest.stable.map(|stable| stable.to_string()).unwrap_or_default(),
                x,
                y,
                a,
                b,
                c,
                d,
            ]
        });
        let cycles = portrait.cycles.iter().enumerate().map(|(index, cycle)| {
            let [[a, c], [b, d]] = cycle.extremes.map(|state| state.map(exact));
            [
                (index + 1).to_string(),
                cycle.stable.to_string(),
                exact(cycle.period),
                exact(cycle.multiplier),
                a,
                b,
                c,
                d,
            ]
        });
        let orbits = self.request.starts.iter().zip(&portrait.orbits);
        let orbits = orbits.map(|(start, (_, fate))| [exact(start[0]), exact(start[1]), self.outcome(*fate)]);
        let [a, b, c, d] = [(x, "min"), (x, "max"), (y, "min"), (y, "max")].map(|(name, end)| format!("{name}_{end}"));
        let mut tables = vec![
            (
                "equilibria.csv".to_owned(),
                table(["name", "type", "stable", x, y, "re1", "im1", "re2", "im2"], equilibria),
            ),
            ("cycles.csv".to_owned(), table(["cycle", "stable", "period", "multiplier", &a, &b, &c, &d], cycles)),
        ];
        tables.extend((!portrait.orbits.is_empty()).then(|| ("orbits.csv".to_owned(), table([x, y, "fate"], orbits))));
        tables
    }

    pub fn unfinished(&self) -> Vec<String> {
        let undefined = "the whole portrait: the equations have no value in the window";
        let stopped = self.portrait.obstacle.map(|(ending, state)| {
            let why = if ending == Ending::Chatter { CHATTER } else { STALLED };
            format!("the orbits beyond {}: {why}", pair(state))
        });
        let lost = self.portrait.lost_cycle.map(|state| {
            format!("the cycle through {}: the return map shows it, but it cannot be followed once round", pair(state))
        });
        (!self.portrait.is_defined).then(|| undefined.to_owned()).into_iter().chain(stopped).chain(lost).collect()
    }

    fn summary(&self) -> String {
        let equilibria = self.portrait.equilibria.iter().enumerate();
        let equilibria =
            equilibria.map(|(i, rest)| format!("{} at {}: {}\n", self.name(i), pair(rest.state), description(rest)));
        let cycles = self.portrait.cycles.iter();
        let cycles =
            cycles.map(|cycle| format!("{} cycle of period {}\n", stability(cycle.stable), rounded(cycle.period, 7)));
        let orbits = self.request.starts.iter().zip(&self.portrait.orbits);
        let orbits = orbits.map(|(&start, (_, fate))| format!("from {}: {}\n", pair(start), self.outcome(*fate)));
        equilibria.chain(cycles).chain(orbits).collect()
    }
}

/// A portrait's picture, tables and summary.
pub(crate) fn portrait_exhibit(request: &Request, figure: &PortraitFigure, portrait: &Portrait) -> Exhibit {
    let plate = Plate { request, figure, portrait };
    Exhibit {
        svg: picture::draw_portrait(&plate),
        tables: plate.tables(),
        summary: plate.summary(),
        unfinished: plate.unfinished(),
        ..Exhibit::default()
    }
}
