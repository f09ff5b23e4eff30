//! What earlier builds stored under `tests/data/stored` stays readable.

use std::path::Path;

use serde_json::Value;

use crate::desk::Desk;

const FORMATS: [&str; 3] = ["format-1", "format-2", "format-3"];
const MERGE: &str = "merge shard-0 shard-1 --out merged";

fn desk_with(format: &str) -> Desk {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/stored");
    let desk = Desk::with(&std::fs::read_to_string(stored.join("study.ron")).unwrap());
    desk.copy(&stored.join(format), "");
    desk
}

fn column(desk: &Desk, file: &str, heading: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_path(desk.path(file)).unwrap();
    let index = reader.headers().unwrap().iter().position(|own| own == heading);
    let index = index.unwrap_or_else(|| panic!("{file} has no `{heading}`"));
    reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
}

/// Calls `check` with the name of each stored table and each of its headings.
fn for_each_column(desk: &Desk, check: impl Fn(&str, &str)) {
    let files = desk.snapshot("results").into_keys().map(|file| file.display().to_string());
    let tables: Vec<String> = files.filter(|file| file.ends_with(".csv")).collect();
    assert!(tables.len() >= 22);
    for table in tables {
        let text = desk.read(&format!("results/{table}"));
        text.lines().next().unwrap().split(',').for_each(|heading| check(&table, heading));
    }
}

#[test]
fn stored_shards_merge_into_every_cell_of_the_stored_results() {
    for format in FORMATS {
        let desk = desk_with(format);
        desk.expect(MERGE, 0);
        for_each_column(&desk, |table, heading| {
            let [stored, merged] = ["results", "merged"].map(|at| column(&desk, &format!("{at}/{table}"), heading));
            // These are derived anew from the modulus and the angle, by the system's functions.
            let is_derived = table.ends_with("multipliers.csv") && ["re", "im"].contains(&heading);
            assert!(stored == merged || is_derived, "{format}: `{heading}` of {table}");
        });
        let [stored, merged, shard]: [Value; 3] = ["results/run.json", "merged/run.json", "shard-0/shard.json"]
            .map(|file| serde_json::from_str(&desk.read(file)).unwrap());
        for key in ["format_version", "status", "diagrams", "simulations"] {
            assert_eq!(stored[key], merged[key], "{format}: {key}");
        }
        assert!(merged.get("computed_by").is_none_or(|build| *build == shard["program"]));
    }
}

#[test]
fn the_stored_study_gives_the_same_columns_and_replaces_its_results() {
    let desk = desk_with(FORMATS[0]);
    desk.expect("run fold.ron --out fresh", 0);
    for_each_column(&desk, |table, heading| drop(column(&desk, &format!("fresh/{table}"), heading)));
    let [types, a] = ["type", "a"].map(|heading| column(&desk, "fresh/in-a/points.csv", heading));
    let hopf: f64 = a[types.iter().position(|kind| kind == "hopf").unwrap()].parse().unwrap();
    assert!((hopf - 0.1).abs() < 1e-10);

    for format in FORMATS {
        let desk = desk_with(format);
        desk.edit("fold.ron", r#""in-a""#, r#""renamed""#);
        desk.edit("fold.ron", r#""orbit""#, r#""path""#);
        desk.expect("run fold.ron --out results --only path", 0);
        assert!(!desk.path("results/in-a").exists() && !desk.path("results/orbit").exists(), "{format}");
    }
}

#[test]
fn a_newer_format_or_a_mixture_of_builds_is_refused() {
    let desk = desk_with(FORMATS[1]);
    desk.copy(&desk_with(FORMATS[0]).path("shard-1"), "older");
    assert!(desk.expect("merge shard-0 older --out merged", 2).stderr.contains("it was computed by"));
    desk.edit("shard-1/shard.json", r#""format_version":2"#, r#""format_version":99"#);
    assert!(desk.expect(MERGE, 2).stderr.contains("it has format 99"));
    assert!(desk.expect("run fold.ron --shard 1/2 --out shard-1", 2).stderr.contains("it has format 99"));
    assert!(!desk.path("merged").exists());
}

#[test]
fn no_name_in_a_shard_leads_outside() {
    let desk = desk_with(FORMATS[1]);
    desk.edit("shard-0/orbit/part.json", "trajectory.csv", "../../outside.csv");
    assert!(desk.expect(MERGE, 2).stderr.contains("no plain name"));
    assert!(!desk.path("outside.csv").exists() && !desk.path("merged").exists());
}

#[test]
fn an_infinite_range_passes_through_shards() {
    let desk = desk_with(FORMATS[0]);
    desk.edit("fold.ron", r#""x": (-1, 1)"#, r#""x": (-inf, 1)"#);
    desk.expect("run fold.ron --out whole", 0);
    desk.expect("run fold.ron --shard 0/1 --out shard", 0);
    desk.expect("merge shard --out merged", 0);
    assert!(desk.snapshot("merged") == desk.snapshot("whole"));
}
