//! The tables, words and picture of a simulation.

use serde_json::{Value, json};

use super::cells::{csv_text, free_heading};
use super::number::{exact, rounded};
use super::picture::{Series, draw_graph};
use super::{Exhibit, Figure};
use crate::simulation::{Course, Ending, Trajectory};

/// The significant digits of a number on stdout.
pub(super) const DIGITS: usize = 9;
pub(super) const STALLED: &str = "the equations are singular or too stiff";
pub(super) const CHATTER: &str = "switches or resets accumulate";

/// What the picture of a simulation shows.
#[derive(Clone)]
pub(crate) struct Graph {
    pub x: String,
    /// The names along the vertical axis.
    pub series: Vec<String>,
    pub figure: Figure,
}

/// As in `x = 1, y = 2`.
pub(super) fn equations<'a>(values: impl Iterator<Item = (&'a str, f64)>) -> String {
    values.map(|(name, value)| format!("{name} = {}", rounded(value, DIGITS))).collect::<Vec<_>>().join(", ")
}

/// A heading that gives way to a model's name.
pub(super) fn own_heading(heading: &str, names: &[&str]) -> String {
    free_heading(heading, |heading| names.contains(&heading))
}

/// The exhibit of orbits, each with the course that it took.
pub(crate) fn simulation(orbits: &[(&Course, Trajectory)], graph: &Graph) -> Exhibit {
    Exhibit { svg: picture(orbits, graph), ..described(orbits) }
}

/// The tables and words, with no picture.
pub(super) fn described(orbits: &[(&Course, Trajectory)]) -> Exhibit {
    let mut exhibit = Exhibit::default();
    exhibit.tables.push(("trajectory.csv".to_owned(), table(orbits, false)));
    if orbits.iter().any(|(course, _)| !course.events.is_empty()) {
        exhibit.tables.push(("events.csv".to_owned(), table(orbits, true)));
    }
    let mut records = Vec::new();
    for (number, (course, trajectory)) in orbits.iter().enumerate() {
        let (reason, words) = ending(course, trajectory);
        let (t, x) = trajectory.last();
        let name = match course.label.as_str() {
            _ if orbits.len() == 1 => String::new(),
            "" => format!("orbit {number}: "),
            label => format!("orbit {number} ({label}): "),
        };
        let event = format!("{name}{words} at t = {}", rounded(*t, DIGITS));
        let values = course.columns().into_iter().zip(course.values(x, &course.parameters));
        exhibit.summary += &format!("{event}: {}\n", equations(values));
        if trajectory.ending.is_failure() || (trajectory.ending == Ending::Domain && *t == 0.0) {
            exhibit.unfinished.push(event);
        }
        records.push(json!({
            "orbit": number,
            "label": course.label,
            "reason": reason,
            "message": words,
            "t": t,
            "steps": trajectory.steps,
            "sliding_time": trajectory.sliding_time,
        }));
    }
    exhibit.details.insert("orbits".to_owned(), Value::Array(records));
    exhibit
}

/// Why an orbit ended, as a key and in words.
pub(super) fn ending(course: &Course, trajectory: &Trajectory) -> (&'static str, String) {
    match trajectory.ending {
        Ending::Reached => ("reached", "ends".to_owned()),
        Ending::Stopped => {
            let name = trajectory.hits.last().map_or("", |(event, _)| &course.events[*event].name);
            ("event", format!("stopped by the event `{name}`"))
        }
        Ending::Extinction(i) => ("extinction", format!("extinction of {}", course.model.variables()[i])),
        Ending::BlowUp => ("blow_up", "blow-up".to_owned()),
        Ending::Domain => ("domain", "leaves the domain of the equations".to_owned()),
        Ending::Stalled => ("stalled", STALLED.to_owned()),
        Ending::StepLimit => ("step_limit", "`max_steps` is used up".to_owned()),
        Ending::Chatter => ("chatter", CHATTER.to_owned()),
        Ending::Inconsistent => ("inconsistent", "the constraints have no solution near its start".to_owned()),
    }
}

/// A row for each sample, or for each event. A model's cell is empty under a name that it lacks.
fn table(orbits: &[(&Course, Trajectory)], of_events: bool) -> String {
    let mut names: Vec<&str> = Vec::new();
    for name in orbits.iter().flat_map(|(course, _)| course.columns()) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let own = [(orbits.len() > 1).then_some("orbit"), of_events.then_some("event"), Some("t")];
    let own = own.into_iter().flatten().map(|heading| own_heading(heading, &names));
    let header = own.chain(names.iter().map(|&name| name.to_owned())).collect();
    let rows = orbits.iter().enumerate().flat_map(|(number, (course, trajectory))| {
        let columns = course.columns();
        let places: Vec<_> = names.iter().map(|name| columns.iter().position(|column| column == name)).collect();
        let rows: Vec<_> = match of_events {
            true => trajectory.hits.iter().map(|(event, row)| (Some(&course.events[*event].name), row)).collect(),
            false => trajectory.rows.iter().map(|row| (None, row)).collect(),
        };
        rows.into_iter().map(move |(event, (t, x))| {
            let values = course.values(x, &course.parameters);
            let own = [(orbits.len() > 1).then(|| number.to_string()), event.cloned(), Some(exact(*t))];
            let cells = places.iter().map(|place| place.map(|i| exact(values[i])).unwrap_or_default());
            own.into_iter().flatten().chain(cells).collect()
        })
    });
    csv_text(header, rows)
}

/// Each line has its own colour. The second of two orbits is dashed, so that it does not hide the first.
fn picture(orbits: &[(&Course, Trajectory)], graph: &Graph) -> String {
    let mut series = Vec::new();
    for (number, (course, trajectory)) in orbits.iter().enumerate() {
        let columns = course.columns();
        let place = |name: &str| columns.iter().position(|&column| column == name);
        let rows: Vec<_> = trajectory.rows.iter().map(|(t, x)| (*t, course.values(x, &course.parameters))).collect();
        let x = place(&graph.x);
        for name in graph.series.iter().filter(|_| x.is_some() || graph.x == "t") {
            let Some(y) = place(name) else { continue };
            series.push(Series {
                name: name.clone(),
                label: course.label.clone(),
                colour: series.len(),
                is_dashed: orbits.len() == 2 && number == 1,
                is_dotted: course.model.is_map(),
                points: rows.iter().map(|(t, values)| [x.map_or(*t, |x| values[x]), values[y]]).collect(),
            });
        }
    }
    let named = |course: &'_ Course, name: &str| {
        course.model.parameters().iter().position(|other| other == name).map(|i| course.parameters[i])
    };
    let all = orbits.iter().take(1).flat_map(|(first, _)| first.model.parameters().iter().zip(&first.parameters));
    let shared = all.filter(|&(name, &value)| orbits.iter().all(|(c, _)| named(c, name).is_none_or(|v| v == value)));
    let shared: Vec<_> = shared.map(|(name, &value)| (name.as_str(), value)).collect();
    draw_graph(&graph.figure, &graph.x, &series, &shared)
}
