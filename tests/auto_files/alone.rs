//! Runs that need no peer.

use std::f64::consts::TAU;

use crate::common::{assert_close, list, number, reference};
use crate::folder::{Folder, Label};

/// Checks that the special points of a reference run are among `labels`, whose first column is `parameter`.
#[track_caller]
fn assert_has_run(labels: &[Label], model: &str, run: usize, parameter: &str) {
    let reference = reference(&format!("auto/{model}.json"));
    for point in list(&reference["runs"][run]["points"]) {
        let codes: &[i64] = match point["type"].as_str().unwrap() {
            "branch_point" => &[1, 6],
            "fold" => &[2],
            "hopf" => &[3],
            "cycle_fold" => &[5],
            "period_doubling" => &[7, -74],
            "torus" => &[8, -84],
            "homoclinic" | "heteroclinic" => &[9, -4],
            "bogdanov_takens" => &[-21, -31],
            "cusp" => &[-22],
            other => panic!("no code for {other}"),
        };
        let (value, tolerance) = (number(&point["at"][parameter]), number(&point["rel_tol"]));
        let allowed = tolerance * if value == 0.0 { 1.0 } else { value.abs() };
        let is_it = |own: &Label| codes.contains(&own.code) && (own.values[0] - value).abs() <= allowed;
        assert!(labels.iter().any(is_it), "{model}: {point} is not among {labels:?}");
    }
}

fn codes(labels: &[Label]) -> Vec<i64> {
    labels.iter().map(|own| own.code).collect()
}

#[test]
fn switches_at_branch_points_and_ends_cycles_in_their_loop() {
    let folder = Folder::new("pp2.f90");
    let labels = folder.ours("0", &folder.first_constants());
    (0..3).for_each(|run| assert_has_run(&labels, "pp2", run, "quota"));
    assert_has_run(&folder.ours("1", "s='0', IRS='HB1', IPS=2, ICP=[1,11]"), "pp2", 3, "quota");
}

#[test]
fn follows_a_curve_of_folds() {
    let folder = Folder::new("ab.f90");
    assert_has_run(&folder.ours("0", &folder.first_constants()), "ab", 0, "Da");
    assert_has_run(&folder.ours("1", "s='0', IRS=2, ISW=2, ICP=[1,3], RL0=0.05"), "ab", 2, "Da");
}

#[test]
fn cycles_end_at_a_second_hopf_point() {
    let folder = Folder::new("abc.f");
    assert_has_run(&folder.ours("0", &folder.first_constants()), "abc", 0, "Da");
    let labels = folder.ours("1", "NDIM=3, s='0', IRS='HB2', IPS=2, ICP=[1,11]");
    assert_has_run(&labels, "abc", 2, "Da");
    assert_eq!(codes(&labels), [5, 9]);
}

#[test]
fn starts_from_a_table_of_a_rough_orbit() {
    let folder = Folder::new("ffn.f90");
    let row = |k: i32| {
        let phase = TAU * f64::from(k) / 30.0;
        format!("{:.4} 0 0 {:.3} {:.3}\n", phase / 10.0, phase.sin(), phase.cos())
    };
    folder.write("rough.dat", &(0..=30).map(row).collect::<String>());
    let labels = folder.ours("0", "NDIM=4, IPS=2, dat='rough', ICP=[4,11], DSMAX=0.5, STOP=['TR1']");
    assert_has_run(&labels, "ffn", 0, "amp");
    assert_close("the period", labels[0].values[6], TAU / 10.0, 1e-8);
}

#[test]
fn nmx_and_npr_count_steps_of_the_given_length() {
    // On x = 0 the arclength is the change in lam.
    let folder = Folder::new("cusp.c");
    let output = folder.attempt("NDIM=1, PAR={1: -1}, DS=-0.1, IADS=0, NMX=7, NPR=3, LAB=5, IBR=4", &[]);
    assert!(output.status.success());
    let labels = folder.labels("fort.7");
    let outline: Vec<_> = labels.iter().map(|own| (own.branch, own.point, own.code, own.label)).collect();
    assert_eq!(outline, [(4, -1, 9, 5), (4, -3, 4, 6), (4, -6, 4, 7), (4, -7, 9, 8)]);
    assert_close("lam", labels[3].values[0], -1.7, 1e-9);
    assert!(String::from_utf8_lossy(&output.stdout).contains("   4     7  EP    8  -1.70000E+00"));
}

#[test]
fn what_is_not_supported_is_refused_on_its_line_and_writes_nothing() {
    let folder = Folder::new("ab.f90");
    folder.ours("0", &folder.first_constants());
    folder.write("s.cut", "1 1 9 1 1 1 1 3 10 1 0 36 0 2 1 0\n0 0 0\n");
    let cases = [
        ("NDIM=2\nIPS=11", "parabolic", "fort.2:2:"),
        ("NDIM=2\n\nISW=3", "ISW = 3", "fort.2:3:"),
        ("NMAX=3", "no constant `NMAX`", "fort.2:1:"),
        ("\nICP=['speed']", "`'speed'`", "fort.2:2:"),
        ("UZR={1: [2, 3}", "expected a value", "fort.2:1:"),
        ("2 1 0 1\n1 1\n20 4", "a value of IAD", "fort.2:3:"),
        ("s='0'\nIRS=99", "no such label", "fort.2:2:"),
        ("s='0', IPS=2\nIRS=2", "label 2 (LP) is neither", "fort.2:2:"),
        ("s='0', IRS=2, ISW=2\nICP=[1]", "2 different parameters", "fort.2:2:"),
        ("s='cut', IRS=1", "ends inside", "s.cut:1:"),
    ];
    for (constants, cause, place) in cases {
        let output = folder.attempt(constants, &[]);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{constants}");
        assert!(message.contains(cause) && message.contains(place), "{constants}: {message}");
        assert!(!folder.path("fort.7").exists());
    }
}

#[test]
fn a_weight_multiplies_the_square_of_a_change() {
    let labels = Folder::new("cusp.c").ours("0", "NDIM=1, PAR={1: -1}, DS=-0.1, IADS=0, NMX=7, THL={1: 4}");
    assert_close("lam", labels[1].values[0], -1.35, 1e-9);
}

#[test]
fn a_branch_that_cannot_start_gives_status_1() {
    let output = Folder::new("ab.f90").attempt("U={2: 1e5}", &[]);
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("branch 1 has no first solution"));
}

#[test]
fn pvls_may_combine_measures_the_spectrum_and_the_period() {
    let folder = Folder::new("measures.f90");
    let constants = "NDIM=3, DS=0.05, DSMAX=0.1, NMX=99, ICP=[1,11,2,3,4,5,6]";
    let rests = folder.ours("0", &format!("{constants}, IPS=1, UZSTOP={{1: 0.5}}"));
    let cycles = folder.ours("1", &format!("{constants}, s='0', IRS='HB1', IPS=2, UZSTOP={{5: 0.1}}"));
    // On the cycle r^2 = PAR(1), with the multipliers exp(-2 PAR(1) T) and a smaller one.
    for (label, expected) in [
        (&rests[0], [3.0, -1.0, 1.0, 0.0, 0.0]),
        (&rests[2], [1.0, 0.5, 1.0, 0.0, 0.0]),
        (&cycles[0], [3.0, (-0.2 * TAU).exp(), 0.0, 0.1, 1.0 / TAU]),
    ] {
        let measured = &label.values[label.values.len() - 5..];
        assert!(measured.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{label:?} lacks {expected:?}");
    }
}
