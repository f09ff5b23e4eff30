//! What AUTO's projects use beside single runs of flows: scripts, orbits, algebraic problems and library routines.

use crate::common::assert_close;
use crate::folder::{Folder, has_auto};

#[test]
fn a_script_restarts_and_reads_its_results() {
    if !has_auto() {
        return;
    }
    let folder = Folder::new("slab.f90");
    folder.write("c.slab", &folder.first_constants());
    let printed = folder.script(
        "first = run('slab')
start = run(first('LP1'), ICP=[1, 2], ISW=2)
folds = run(start, UZSTOP={2: 0.2})
save(first + folds, 'all')
print(loadbd('all')('LP1')['PAR(1)'], folds('UZ1')['PAR(2)'])",
    );
    let values: Vec<f64> = printed.split(' ').map(|word| word.parse().unwrap()).collect();
    assert_close("Bratu's fold", values[0], 3.513830719125, 1e-9);
    assert_close("the end of its curve", values[1], 0.2, 1e-9);
}

#[test]
fn an_orbit_is_a_branch_in_the_time() {
    // x' = -x - x^3 from 1 has x^2 = 1 / (2 exp(2t) - 1).
    let labels = Folder::new("cusp.c").ours("0", "NDIM=1, IPS=-2, ICP=[14], PAR={1: -1}, U={1: 1}, UZSTOP={14: 1}");
    let end = labels.last().unwrap();
    assert_close("the time", end.values[0], 1.0, 1e-9);
    assert_close("x", end.values[2], (2.0 * 2f64.exp() - 1.0).sqrt().recip(), 1e-8);
}

#[test]
fn an_algebraic_problem_reads_its_start_and_eliminates() {
    // The solutions have p = x^2, and the file starts at p = 4.
    let folder = Folder::new("mass.f90");
    folder.write("start.txt", "4\n2, 2\n");
    let labels = folder.ours("0", "NDIM=2, IPS=0, ICP=[1], DS=-0.1, DSMAX=0.2, NPR=200, UZSTOP={1: 9}");
    let outline: Vec<_> = labels.iter().map(|own| own.code).collect();
    assert_eq!(outline, [9, 2, -4]);
    assert!(labels[1].values[0].abs() < 1e-9);
    assert_close("x", labels[2].values[2], -3.0, 1e-9);
}
