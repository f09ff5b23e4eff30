//! `IPS = 4`, against closed forms and against AUTO.

use std::f64::consts::PI;

use crate::common::assert_close;
use crate::folder::{Folder, Label};
use crate::with_auto::compare;

/// 2 z^2 / cosh^2(z/2) at the root of (z/2) tanh(z/2) = 1.
const BRATU_FOLD: f64 = 3.513830719125;
const MARK: i64 = -4;
const FOLD: i64 = 5;
const BRANCH_POINT: i64 = 6;

fn places(labels: &[Label], code: i64) -> Vec<f64> {
    labels.iter().filter(|own| own.code == code).map(|own| own.values[0]).collect()
}

#[test]
fn the_fold_of_bratus_problem_needs_no_fine_mesh() {
    let folder = Folder::new("slab.f90");
    let folds = places(&folder.ours("0", &format!("{}, NTST=3, NCOL=2", folder.first_constants().trim())), FOLD);
    assert_eq!(folds.len(), 1);
    assert_close("the fold", folds[0], BRATU_FOLD, 1e-9);
}

#[test]
fn a_strut_buckles_at_eulers_loads() {
    let folder = Folder::new("strut.f90");
    let loads = places(&folder.ours("0", &folder.first_constants()), BRANCH_POINT);
    assert_eq!(loads.len(), 2);
    assert_close("the first load", loads[0], PI * PI, 1e-8);
    assert_close("the second load", loads[1], 4.0 * PI * PI, 1e-8);
}

#[test]
fn an_integral_condition_and_a_curve_of_folds_have_autos_labels() {
    let slab = "IPS=4, NBC=2, DS=0.05, DSMAX=0.3, NPR=600";
    compare(
        "slab.f90",
        &[
            &format!("{slab}, NINT=1, ICP=[1,3], UZR={{3: 1}}, UZSTOP={{3: 2}}"),
            &format!("{slab}, s='0', IRS='LP1', ISW=2, ICP=[1,2]"),
            &format!("{slab}, s='2', IRS='EP1', ISW=2, ICP=[1,2], UZSTOP={{2: 0.2}}"),
        ],
    );
}

#[test]
fn the_buckled_strut_has_autos_labels() {
    compare("strut.f90", &["IPS=4, NBC=2, s='0', IRS='BP1', ISW=-1, ILP=0, DS=0.1, DSMAX=1, NPR=600, UZSTOP={1: 15}"]);
}

#[test]
fn a_wrong_number_of_parameters_is_refused_with_the_count() {
    let output = Folder::new("slab.f90").attempt("NDIM=2, IPS=4, NBC=2, NINT=1\nICP=[1]", &[]);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2));
    assert!(message.contains("fort.2:2:") && message.contains("2 different parameters"), "{message}");
}

#[test]
fn a_branch_goes_on_beyond_a_kink_in_a_parameter_of_no_weight() {
    let folder = Folder::new("kink.f90");
    let output = folder.attempt(&folder.first_constants(), &[]);
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("not smooth"));
    assert_eq!(places(&folder.labels("fort.7"), MARK), [-0.5, 0.5]);
}

#[test]
fn stpnt_gives_the_variables_that_a_restart_adds() {
    let grown = "s='0', IRS='UZ1', NDIM=2, IPS=4, NBC=3, ICP=[1,2], ILP=0, ISP=0, THL={2: 0}, DS=0.01, NPR=600, UZSTOP={1: -0.25}";
    let folder = Folder::new("kink.f90");
    folder.ours("0", &folder.first_constants());
    assert_close("the largest u^2 + t", folder.ours("1", grown)[0].values[3], 1.0625, 1e-9);
    compare("kink.f90", &[grown]);
}
