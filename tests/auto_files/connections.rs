//! `IPS = 9`, against closed forms and against AUTO.

use crate::common::assert_close;
use crate::folder::{Folder, Label, has_auto};

const MARK: i64 = -4;
const BACK: &str = "NDIM=2, IPS=9, s='0', IRS='UZ2', ICP=[2,1,24], IPSI=[4], ILP=0, ISP=0, NTST=40, NMX=200, NPR=200
    EPSS=1e-8, DS=-0.02, DSMAX=0.1, DSMIN=1e-6, UZR={24: 0}, UZSTOP={2: -0.3}";

/// nu and mu at each mark.
fn marks(labels: &[Label]) -> Vec<[f64; 2]> {
    labels.iter().filter(|own| own.code == MARK).map(|own| [own.values[0], own.values[4]]).collect()
}

#[test]
fn a_loop_follows_melnikovs_line_and_is_neutral_without_damping() {
    let folder = Folder::new("fish.f90");
    let near = folder.ours("0", &format!("{}UZR={{2: 0.001}}", folder.first_constants()));
    // The mean of x along the loop, weighted with x'^2, is 6/7.
    assert_close("the slope", marks(&near)[0][1] / 0.001, -6.0 / 7.0, 1e-6);
    let [nu, mu] = marks(&folder.ours("1", BACK))[0];
    assert!(nu.abs() < 1e-9 && mu.abs() < 1e-9, "{nu}, {mu}");
}

#[test]
fn a_curve_of_loops_has_autos_labels_and_each_restarts_from_the_other() {
    if !has_auto() {
        return;
    }
    let (ours, theirs) = (Folder::new("fish.f90"), Folder::new("fish.f90"));
    let assert_alike = |found: &[Label], expected: &[Label]| {
        let (found, expected) = (marks(found), marks(expected));
        assert_eq!((found.len(), expected.len()), (2, 2));
        let mut pairs = found.as_flattened().iter().zip(expected.as_flattened());
        assert!(pairs.all(|(own, other)| (own - other).abs() < 1e-6), "{found:?} is not {expected:?}");
    };
    let first = ours.first_constants();
    assert_alike(&ours.ours("0", &first), &theirs.theirs("0", &first));
    let expected = theirs.theirs("1", BACK);
    assert_alike(&theirs.ours("mixed", BACK), &expected);
    assert_alike(&ours.theirs("mixed", BACK), &expected);
}

#[test]
fn a_start_by_homotopy_is_refused_by_name() {
    let folder = Folder::new("fish.f90");
    let output = folder.attempt(&format!("{}ISTART=3", folder.first_constants()), &[]);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2));
    assert!(message.contains("fort.2:2:") && message.contains("ISTART = 3"), "{message}");
}
