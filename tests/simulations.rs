//! Simulations, optimisations and linearisations against closed forms and the theses' numbers.

use std::f64::consts::{LN_2, PI};

use bifurca::{Part, Results, Shard, Study};
use serde_json::Value;

/// The study of a model and one simulation with these further fields.
fn text(model: &str, fields: &str) -> String {
    format!(r#"Study({model}, simulations: [(name: "s", {fields})])"#)
}

fn scalar(start: f64, rate: &str) -> String {
    format!(r#"model: (variables: {{"x": {start:?}}}, equations: {{"x'": "{rate}"}})"#)
}

fn plane([x, y]: [f64; 2], [f, g]: [&str; 2]) -> String {
    format!(r#"model: (variables: {{"x": {x:?}, "y": {y:?}}}, equations: {{"x'": "{f}", "y'": "{g}"}})"#)
}

fn file(name: &str) -> String {
    format!(r#"model_file: "configs/models/{name}.ron""#)
}

/// The simulation, and the record of its first orbit.
fn simulate(model: &str, fields: &str) -> (Part, Value) {
    let results = Study::from_ron(&text(model, fields)).unwrap().run();
    let folder = tempfile::tempdir().unwrap();
    results.write(&folder).unwrap();
    let record: Value = serde_json::from_slice(&std::fs::read(folder.path().join("run.json")).unwrap()).unwrap();
    (results.parts()[0].clone(), record["simulations"][0]["orbits"][0].clone())
}

fn last(part: &Part, name: &str) -> f64 {
    *part.trajectory(name).unwrap().last().unwrap()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, relative: f64) {
    assert!((value - expected).abs() <= relative * expected.abs(), "{value} is not {expected}");
}

#[test]
fn closed_forms_hold_in_any_unit_and_in_both_directions() {
    for unit in [1e-12, 1.0, 1e12] {
        for until in [20.0_f64, -20.0] {
            let (part, _) = simulate(&plane([0.0, unit], ["y", "-x"]), &format!("until: {until}"));
            assert_eq!(last(&part, "t"), until);
            for (t, x) in part.trajectory("t").unwrap().iter().zip(part.trajectory("x").unwrap()) {
                assert!((x / unit - t.sin()).abs() < 1e-9);
            }
        }
    }
    assert_near(last(&simulate(&scalar(1.0, "-x"), "until: 300").0, "x"), (-300_f64).exp(), 1e-9);
}

#[test]
fn a_stiff_forced_orbit_is_sampled_evenly() {
    let fields = r#"until: 10, every: 0.1, outputs: {"gap": "x - cos(t)"}, integrals: {"area": "x"}"#;
    let (part, record) = simulate(&scalar(1.0, "-1e7*(x - cos(t)) - sin(t)"), fields);
    assert_eq!(part.trajectory("t").unwrap().len(), 101);
    assert_near(last(&part, "x"), 10_f64.cos(), 1e-9);
    assert_near(last(&part, "area"), 10_f64.sin(), 1e-9);
    assert!(part.trajectory("gap").unwrap().iter().all(|gap| gap.abs() < 1e-8));
    assert!(record["steps"].as_u64().unwrap() < 20_000);
}

#[test]
fn maps_and_rk4_take_fixed_steps() {
    let map = r#"model: (variables: {"x": 0}, equations: {"x(t+1)": "x + t"})"#;
    assert_eq!(simulate(map, "until: 4").0.trajectory("x").unwrap(), [0.0, 0.0, 1.0, 3.0, 6.0]);
    let (part, _) = simulate(map, r#"until: 9, events: [(name: "e", when: "x > 2", stop: true)]"#);
    assert_eq!(last(&part, "t"), 3.0);
    let factor: f64 = 1.0 + 0.5 + 0.125 + 0.125 / 6.0 + 0.0625 / 24.0;
    assert_near(last(&simulate(&scalar(1.0, "x"), "until: 2, rk4: 0.5").0, "x"), factor.powi(4), 1e-14);
}

#[test]
fn a_ball_bounces_until_its_bounces_accumulate() {
    let fields = r#"until: 9, events: [(name: "bounce", when: "x < 0", reset: {"y": "-y/2"})]"#;
    let (part, record) = simulate(&plane([1.0, 0.0], ["y", "-2"]), fields);
    for (t, expected) in part.column("events.csv", "t").unwrap().into_iter().zip([1.0, 2.0, 2.5, 2.75]) {
        assert_near(t, expected, 1e-10);
    }
    assert_eq!(record["reason"], "chatter");
    assert_near(last(&part, "t"), 3.0, 1e-8);
    assert!(!part.is_complete());
}

#[test]
fn an_orbit_ends_with_its_reason() {
    let harvested = format!(r#"{}, ranges: {{"x": (0, 1)}}"#, scalar(1.0, "-x - 1"));
    for (model, reason, t) in [
        (scalar(1.0, "x^2"), "blow_up", 1.0),
        (scalar(1.0, "-sqrt(x)"), "extinction", 2.0),
        (harvested, "extinction", LN_2),
        (scalar(1.0, "sqrt(3 - t)"), "domain", 3.0),
        (scalar(1.0, "-sqrt(max(x, 0))"), "reached", 5.0),
        (plane([0.0, 0.0], ["if(x + y <= 0, 0, x*y/(x + y))", "-y"]), "reached", 5.0),
    ] {
        let (part, record) = simulate(&model, "until: 5");
        assert_eq!(record["reason"], reason, "{model}");
        assert_near(last(&part, "t"), t, 1e-5);
    }
}

#[test]
fn an_orbit_that_cannot_be_followed_is_unfinished() {
    for (rate, reason, t) in [("sqrt(-x)", "domain", 0.0), ("1/(2 - x)", "stalled", 0.5)] {
        let (part, record) = simulate(&scalar(1.0, rate), "until: 5");
        assert_eq!((record["reason"].as_str(), part.is_complete()), (Some(reason), false), "{rate}");
        assert_near(last(&part, "t"), t, 1e-5);
    }
}

#[test]
fn a_jump_may_be_shorter_than_the_rounding_of_the_time() {
    let model = scalar(0.01, "if(t > 1, 1e17*x*(1 - x), 0) + t/1e3");
    let (part, record) = simulate(&model, "max_steps: 5000, until: 2");
    assert_eq!(record["reason"], "reached");
    assert_near(last(&part, "x"), 1.0, 1e-8);
}

#[test]
fn no_switch_is_stepped_over() {
    let (part, _) = simulate(&scalar(0.0, "if(sin(t) > 0.5, 1, 0)"), &format!("until: {}", 40.0 * PI));
    assert_near(last(&part, "x"), 40.0 * PI / 3.0, 1e-10);
}

#[test]
fn sliding_is_exact_and_as_cheap_as_a_smooth_orbit() {
    // It slides on x = 0 until t = 1, and then x = (t - 1)^2 / 2.
    assert_near(last(&simulate(&scalar(0.1, "t - sign(x)"), "until: 3").0, "x"), 2.0, 1e-10);
    let steps = |rate| {
        let (part, record) = simulate(&plane([1.0, 1.0], [rate, "cos(t) - y/10"]), "until: 100");
        (part, record["steps"].as_u64().unwrap())
    };
    let ((part, sliding), (_, smooth)) = (steps("-5*sign(x - y/2)"), steps("y/2 - x"));
    assert_near(last(&part, "x"), last(&part, "y") / 2.0, 1e-9);
    assert!(sliding < 2 * smooth, "{sliding} steps against {smooth}");
    let (part, large) = steps("-5e9*sign(x - 1e9*y)");
    assert_near(last(&part, "x"), 1e9 * last(&part, "y"), 1e-9);
    assert!(large < 2 * smooth, "{large} steps in large units against {smooth}");

    // Held at the threshold, the harvest takes just what grows.
    let fields =
        r#"set: {"lambda_rho": 0.3, "x0": 0.4}, from: {"x": 0.4, "y": 0}, until: 1000, integrals: {"catch": "eta(x)"}"#;
    assert_near(last(&simulate(&file("gause-threshold"), fields).0, "catch"), 2.4, 1e-10);
}

#[test]
fn the_cycles_of_the_theses_have_their_periods() {
    for (model, fields, level, period, tolerance) in [
        ("lotka-volterra", "until: 10", 2.0, 2.8007488, 2e-8),
        ("ratio-dependent", r#"from: {"x": 0.3, "y": 0.165}, until: 12000"#, 0.28, 29.078911, 2e-8),
        ("herd", r#"set: {"a2": 0.054}, from: {"x": 3300, "y": 22000}, until: 40000"#, 3200.0, 113.8646714, 1e-9),
    ] {
        let fields = format!(r#"{fields}, every: 1000, events: [(name: "e", when: "x < {level}")]"#);
        let times = simulate(&file(model), &fields).0.column("events.csv", "t").unwrap();
        assert_near(times[times.len() - 1] - times[times.len() - 2], period, tolerance);
    }
}

#[test]
fn the_orbits_of_the_theses_have_their_limits() {
    let limits: [(_, _, &[_]); 5] = [
        ("herd", 3000, &[("x", 7370.05523045), ("y", 14626.0977997)]),
        ("refuge", 40000, &[("n1", 20.0 / 9.0), ("n2", 400.0 / 81.0), ("p", 49.0 / 9.0)]),
        ("refuge-corrected", 2000, &[("n", 7.18255807112), ("p", 5.46430226400)]),
        ("sick-predator-reduced", 300, &[("n", 0.588867732973), ("p", 1.88222645341)]),
        ("seasonal-sis", 20, &[("I", 0.679229527351)]),
    ];
    for (model, until, limit) in limits {
        let (part, _) = simulate(&file(model), &format!("until: {until}, every: 1000"));
        limit.iter().for_each(|&(name, value)| assert_near(last(&part, name), value, 1e-9));
    }
    for (y, reason) in [(0.345, "reached"), (0.346, "extinction")] {
        let fields = format!(r#"from: {{"x": 2, "y": {y}}}, until: 1000, extinct_below: 1e-12"#);
        assert_eq!(simulate(&file("hiv"), &fields).1["reason"], reason);
    }
    for (a2, reason) in [(0.05283, "reached"), (0.05282, "extinction")] {
        let fields = format!(r#"set: {{"a2": {a2}}}, from: {{"x": 3300, "y": 22000}}, until: 10000"#);
        assert_eq!(simulate(&file("herd"), &fields).1["reason"], reason);
    }
}

#[test]
fn the_optimal_derivatives_are_the_thesis_s() {
    let results = Study::from_file("configs/ratio-dependent/optimal-derivative.ron").unwrap().run();
    let columns = [[-0.861283, 0.096205, 0.330298, -0.113784], [-0.253794, 0.140605, 0.058418, -0.154044]];
    for (part, expected) in results.parts().iter().zip(columns) {
        let entries = ["x", "y"].map(|name| part.column("matrix.csv", name).unwrap()).concat();
        assert!(entries.iter().zip(expected).all(|(entry, expected)| (entry - expected).abs() < 6e-7), "{part}");
    }
}

#[test]
fn the_best_yield_leaves_the_least_predators_allowed() {
    // At rest p(x) = delta, and the yield is rho x (1 - x) - delta y.
    let x = (0.3 + (0.09_f64 + 0.022).sqrt()) / 1.1;
    let results = Study::from_file("configs/harvesting/best-yield.ron").unwrap().run();
    let best = results.part("best").unwrap().column("optimum.csv", "objective").unwrap()[0];
    assert_near(best, 0.01 * x * (1.0 - x) - 0.01 * 0.05, 1e-3);
}

#[test]
fn the_maximum_sustainable_yield_is_at_half_the_growth_rate() {
    let study = r#"Study(
        model: (variables: {"x": 1}, parameters: {"e": 0}, equations: {"x'": "x*(1 - x) - e*x"}),
        simulations: [(name: "s", until: 100)],
        optimisations: [(name: "o", simulation: "s", maximise: "e*x", over: {"e": (0, 0.93)})],
    )"#;
    let results = Study::from_ron(study).unwrap().run();
    assert_near(results.part("o").unwrap().column("optimum.csv", "e").unwrap()[0], 0.5, 1e-5);
}

#[test]
fn shards_of_overlaid_models_merge_into_the_whole() {
    let study = Study::from_file("configs/aggregation/fig-5.1.ron").unwrap();
    let folders = [0, 1].map(|index| {
        let folder = tempfile::tempdir().unwrap();
        let results = study.runner().shard(Shard::new(index, 2).unwrap(), folder.path()).run().unwrap();
        assert_eq!(results.parts().len(), 1);
        folder
    });
    let (merged, whole) = (Results::merge(&folders).unwrap(), study.run());
    assert_eq!(merged.to_string(), whole.to_string());
    assert_eq!(merged.parts()[1].svg(), whole.parts()[1].svg());
}

#[test]
fn mistakes_are_named() {
    for (fields, message) in [
        ("until: 0", "cannot be 0"),
        ("until: 1, every: 1e-9", "rows"),
        ("until: 1, rk4: -1", "a positive number"),
        (r#"until: 1, from: {"z": 1}"#, "unknown variable `z`"),
        (r#"until: 1, integrals: {"x": "1"}"#, "is taken"),
        (r#"until: 1, events: [(name: "e", when: "z = 1")]"#, "unknown name `z`"),
        (r#"until: 1, plot: (y: "z")"#, "unknown variable or output"),
        (r#"until: 1), (name: "S", until: 1"#, "used twice"),
    ] {
        let error = Study::from_ron(&text(&scalar(1.0, "-x"), fields)).unwrap_err().to_string();
        assert!(error.contains(message) && error.contains("<study>:1:"), "{error}");
    }
}

/// A model of `x` alone with the parameter `tau`.
fn delayed(rate: &str) -> String {
    format!(r#"model: (variables: {{"x": 1}}, parameters: {{"tau": 1}}, equations: {{"x'": "{rate}"}})"#)
}

/// The solution of x' = -x(t - tau) that is 0 before t = 0 and 1 there.
fn fundamental(t: f64, tau: f64) -> f64 {
    let term = |k: i32| (1..=k).map(|j| (f64::from(k) * tau - t) / f64::from(j)).product::<f64>();
    (0..60).filter(|&k| f64::from(k) * tau <= t).map(term).sum()
}

#[test]
fn the_delayed_predators_meet_the_thesis() {
    let (part, _) = simulate(&file("delayed-predation"), "until: 100");
    assert_near(last(&part, "x"), 0.444518606615, 1e-10);
    assert_near(last(&part, "y"), 0.674738151473, 1e-10);
    let (part, _) = simulate(&file("delayed-predation"), r#"until: 200, set: {"alpha": 1.55}"#);
    assert!(["x", "y"].iter().all(|name| (1e-300..1e-6).contains(&last(&part, name))));
}

#[test]
fn delays_of_any_length_meet_their_closed_forms() {
    for tau in [1.0, 0.1, 1e-3, 1e-9, 0.0] {
        // A constant history is the fundamental solution one delay later.
        for (history, shift) in [("", tau), (r#"history: {"x": "0"}, from: {"x": 1}"#, 0.0)] {
            let fields = format!(r#"until: 4, every: 0.37, set: {{"tau": {tau:?}}}, {history}"#);
            let (part, record) = simulate(&delayed("-x(t - tau)"), &fields);
            for (t, x) in part.trajectory("t").unwrap().iter().zip(part.trajectory("x").unwrap()) {
                assert!((x - fundamental(t + shift, tau)).abs() < 1e-11, "{fields}: {x} at {t}");
            }
            assert!(record["steps"].as_u64().unwrap() < 150, "{fields}: {record}");
        }
    }
}

#[test]
fn a_history_feeds_outputs_integrals_and_events() {
    let fields = r#"until: 9, history: {"x": "sin(pi*t/2)"}, outputs: {"old": "x(t - 3*tau)"},
        integrals: {"area": "x(t - 2)"}, events: [(name: "e", when: "x(t - 2.5) < -0.5 && t > 4", stop: true)]"#;
    let (part, _) = simulate(&delayed("-pi/2*x(t - tau)"), fields);
    let t = 2.5 + 7.0 / 3.0;
    assert_near(last(&part, "t"), t, 1e-11);
    assert_near(last(&part, "old"), (PI * (t - 3.0) / 2.0).sin(), 1e-10);
    assert_near(last(&part, "area"), 2.0 / PI * ((PI * t / 2.0).cos() - 1.0), 1e-10);
}

#[test]
fn resets_and_switches_return_after_a_delay() {
    let kick = r#"until: 5, events: [(name: "kick", when: "t > 0.3", reset: {"x": "x + 2"})]"#;
    let expected = fundamental(6.0, 1.0) + 2.0 * fundamental(4.7, 1.0);
    assert_near(last(&simulate(&delayed("-x(t - tau)"), kick).0, "x"), expected, 1e-10);
    // A triangular wave of period 4, and without the delay a slide along 0.
    assert_near(last(&simulate(&delayed("-sign(x(t - tau))"), "until: 40.25").0, "x"), 0.75, 1e-10);
    let (_, record) = simulate(&delayed("-sign(x(t - tau))"), r#"until: 3, set: {"tau": 0}"#);
    assert_near(record["sliding_time"].as_f64().unwrap(), 2.0, 1e-10);
}

#[test]
fn what_delays_do_not_allow_is_refused() {
    let lagging = delayed("-x(t - tau)");
    let search = |aim: &str, low: i32| {
        format!(
            r#"{lagging}, optimisations: [(name: "o", simulation: "s", maximise: "{aim}", over: {{"tau": ({low}, 1)}})]"#
        )
    };
    let predators = |part: &str| format!("{}, {part}", file("delayed-predation"));
    for (model, fields, message) in [
        (lagging.clone(), r#"until: 1, set: {"tau": -1}"#, "negative"),
        (lagging.clone(), "until: -1", "backward"),
        (lagging.clone(), "until: 1, rk4: 0.1", "not offered with delays"),
        (lagging.clone(), r#"until: 1, history: {"x": "x"}"#, "only the time"),
        (lagging.clone(), r#"until: 1, history: {"x": "sqrt(t)"}"#, "no finite value"),
        (lagging.clone(), r#"until: 1, outputs: {"o": "x(t - x)"}"#, "state-dependent"),
        (lagging.clone(), r#"until: 1, outputs: {"o": "x(t/2)"}"#, "changes with time"),
        (delayed("-x"), r#"until: 1, history: {"x": "t"}"#, "nothing here is delayed"),
        (search("x", -1), "until: 1", "negative"),
        (search("x(t - 5)", 0), "until: 1", "does not keep"),
        (predators(r#"portraits: [(name: "p")]"#), "until: 1", "with delays"),
        (predators(r#"linearisations: [(name: "l", horizon: 1)]"#), "until: 1", "with delays"),
    ] {
        let error = Study::from_ron(&text(&model, fields)).err().unwrap().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn stiff_rows_and_events_keep_the_tolerance_between_the_steps() {
    for rate in (0..=12).map(|power| 10_f64.powi(power)) {
        let model = scalar(0.0, &format!("-{rate:e}*(x - sin(t)) + cos(t)"));
        let (part, _) = simulate(&model, r#"until: 10, every: 0.01"#);
        let rows = part.trajectory("t").unwrap().into_iter().zip(part.trajectory("x").unwrap());
        let error = rows.map(|(t, x)| (x - t.sin()).abs()).fold(0.0, f64::max);
        assert!(error < 1e-11, "{error} at the rate {rate}");
        let (part, _) = simulate(&model, r#"until: 10, events: [(name: "low", when: "x < -0.5", stop: true)]"#);
        assert_near(last(&part, "t"), 7.0 * PI / 6.0, 1e-12);
    }
}

#[test]
fn a_stiff_variable_crosses_a_level_once_however_the_orbit_is_resumed() {
    for (rate, tolerance) in [1e3, 1e6, 1e7, 1e9, 1e12].into_iter().flat_map(|rate| [(rate, 1e-7), (rate, 1e-13)]) {
        let model = plane([0.0; 2], [&format!("-{rate:e}*(x - sin(t)) + cos(t)"), "0"]);
        let counter = r#"events: [(name: "up", when: "x > 0.5", reset: {"y": "y + 1"})]"#;
        let (part, _) = simulate(&model, &format!("until: 100, tolerance: {tolerance:e}, {counter}"));
        assert_eq!(last(&part, "y").round(), 16.0, "at the rate {rate} and the tolerance {tolerance}");
        let rows = part.trajectory("t").unwrap().into_iter().zip(part.trajectory("x").unwrap());
        let error = rows.map(|(t, x)| (x - t.sin()).abs()).fold(0.0, f64::max);
        assert!(error < 100.0 * tolerance, "{error} at the rate {rate}");
    }
}
