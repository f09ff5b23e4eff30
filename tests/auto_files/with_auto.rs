//! The same files under both programs, and each program on the other's files.

use crate::common::{assert_close, bifurca};
use crate::folder::{Folder, Label, has_auto};

/// The same branches, types and labels. AUTO's ends lie beyond the bounds, and ours on them.
#[track_caller]
fn assert_alike(what: &str, ours: &[Label], theirs: &[Label]) {
    let outline = |labels: &[Label]| labels.iter().map(|own| (own.branch, own.code, own.label)).collect::<Vec<_>>();
    assert!(!theirs.is_empty(), "{what}: AUTO labels nothing");
    assert_eq!(outline(ours), outline(theirs), "{what}");
    for (own, other) in ours.iter().zip(theirs).filter(|(own, _)| own.code % 10 != 9) {
        assert_eq!(own.values.len(), other.values.len(), "{what}");
        // AUTO takes the extremes of a cycle from its mesh points.
        for (column, (a, b)) in own.values.iter().zip(&other.values).enumerate() {
            let tolerance = if column == 0 { 2e-5 } else { 5e-3 };
            assert!((a - b).abs() <= tolerance * b.abs().max(0.1), "{what}: {own:?} is not {other:?}");
        }
        // With ISP = 0 AUTO computes no multipliers.
        if own.code == -4 && !what.contains("ISP=0") {
            assert_eq!(own.point < 0, other.point < 0, "{what}: the stability of {own:?}");
        }
    }
}

/// Does the first run, saved as `0`, and then `later` as `1` and so on. AUTO does each from its own
/// files, and we do each from ours and from AUTO's.
pub fn compare(equations: &str, later: &[&str]) {
    if !has_auto() {
        return;
    }
    let (ours, theirs) = (Folder::new(equations), Folder::new(equations));
    let first = ours.first_constants();
    assert_alike(equations, &ours.ours("0", &first), &theirs.theirs("0", &first));
    for (number, constants) in (1..).zip(later) {
        let (name, constants) = (format!("{number}"), format!("NTST=40, NMX=600, DSMIN=1e-6, {constants}"));
        let expected = theirs.theirs(&name, &constants);
        assert_alike(&constants, &ours.ours(&name, &constants), &expected);
        assert_alike(&constants, &theirs.ours("mixed", &constants), &expected);
    }
}

#[test]
fn the_first_run_of_each_model_has_the_same_labels() {
    ["abc.f", "cusp.c", "enz.f90", "ffn.f90", "nagumo.f90", "phs.f90", "pp2.f90"]
        .iter()
        .for_each(|file| compare(file, &[]));
}

#[test]
fn cycles_and_curves_of_a_reactor_have_the_same_labels() {
    compare(
        "ab.f90",
        &[
            "s='0', IRS='HB1', IPS=2, ICP=[1,11], DSMAX=0.2, UZR={1: 0.12}, UZSTOP={11: 20}",
            "s='1', IRS='UZ2', IPS=2, ICP=[1,3], ISP=0, ILP=0, UZSTOP={3: 2.2}",
            "s='0', IRS='HB1', ISW=2, ICP=[1,3], DS=-0.01, UZR={3: 1.5}, RL0=0.02",
            "s='0', IRS='LP1', ISW=2, ICP=[1,3], STOP=['BT1']",
            "s='0', IRS='HB1', ISW=2, ICP=[1,3]",
            "s='0', IRS='HB1', IPS=2, ICP=[1,11], THU={1: 3}, UZSTOP={1: 0.125}",
        ],
    );
}

#[test]
fn a_cascade_of_a_map_has_the_same_labels() {
    let doubled = |from: u8| format!("s='{from}', IRS='PD1', IPS=-1, ISW=-1, MXBF=0, RL1=3.56");
    compare("dd2.f", &[&doubled(0), &doubled(1)]);
}

#[test]
fn bifurcations_of_cycles_and_their_curves_have_the_same_labels() {
    compare(
        "tor.f",
        &[
            "NDIM=3, IPS=2, s='0', IRS='HB1', ICP=[1,11], DSMAX=0.02, RL0=-0.6",
            "NDIM=3, IPS=2, s='1', IRS='BP1', ICP=[1,11], ISW=-1, DSMAX=0.01, RL0=-0.63",
            "NDIM=3, IPS=2, s='2', IRS='PD1', ICP=[1,2,11], ISW=2",
            "NDIM=3, IPS=2, s='3', IRS='EP1', ICP=[1,2,11], ISW=2, ILP=0, UZSTOP={2: [0.48, 0.52]}",
        ],
    );
}

#[test]
fn auto_restarts_from_our_hopf_point_our_cycle_and_our_curves() {
    if !has_auto() {
        return;
    }
    let (ours, theirs) = (Folder::new("lorenz.c"), Folder::new("lorenz.c"));
    let first = ours.first_constants();
    assert_alike("equilibria", &ours.ours("0", &first), &theirs.theirs("0", &first));
    let runs = [
        "s='0', IRS='HB1', IPS=2, ICP=[1,11], UZSTOP={1: 20}",
        "s='1', IRS='UZ1', IPS=2, ICP=[1,11], UZSTOP={1: 16}",
        "s='2', IRS='UZ1', IPS=2, ICP=[1,11], UZSTOP={1: 18}, DS=-0.1",
        "s='0', IRS='HB1', ISW=2, ICP=[1,2], UZSTOP={2: 3}",
        "s='4', IRS='UZ1', ISW=2, ICP=[1,2], UZSTOP={2: 3.5}",
    ];
    for (number, constants) in (1..).zip(runs) {
        let (name, constants) = (format!("{number}"), format!("NDIM=3, NMX=300, DS=0.1, DSMAX=0.5, {constants}"));
        let expected = theirs.theirs(&name, &constants);
        assert_alike(&constants, &ours.theirs("mixed", &constants), &expected);
        assert_alike(&constants, &ours.ours(&name, &constants), &expected);
    }
}

const READ: &str = "
from auto import parseB, parseS
b, s = parseB.parseB(NAME.replace('?', 'b')), parseS.parseS(NAME.replace('?', 's'))
assert b.getLabels() == s.getLabels()
";

#[test]
fn the_readers_of_auto_take_our_files() {
    if !has_auto() {
        return;
    }
    let folder = Folder::new("lorenz.c");
    folder.ours("0", &folder.first_constants());
    folder.ours("1", "NDIM=3, parnames={1: 'rho'}, unames={1: 'x'}, s='0', IRS='HB1', IPS=2, ICP=['rho',11], DSMAX=1, UZSTOP={1: 20}");
    let printed = folder.python(&format!(
        "NAME = '?.0'{READ}print(b('HB1')['rho'], s('HB1').PAR(1), s('HB1').coordarray[2][0])\n\
         NAME = '?.1'{READ}print(b('UZ1')['rho'], len(s('UZ1')['t']), b('UZ1')['PERIOD'] / s('UZ1').PAR(11))\n\
         print(b('UZ1')['MAX x'] / max(s('UZ1').coordarray[0]))"
    ));
    let found: Vec<f64> = printed.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let hopf = 470.0 / 19.0;
    let expected = [(hopf, 1e-9), (hopf, 1e-9), (hopf - 1.0, 1e-9), (20.0, 0.0), (81.0, 0.0), (1.0, 1e-9), (1.0, 1e-3)];
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&found, (value, tolerance))| assert_close(&printed, found, value, tolerance));
}

#[test]
fn auto_reads_an_exported_study_and_restarts_from_it() {
    if !has_auto() {
        return;
    }
    let folder = Folder::new("ab.f90");
    folder.write(
        "study.ron",
        r#"Study(
            model: (
                variables: {"u": 0.5, "v": 2},
                parameters: {"Da": 0.1, "heat": 14, "cooling": 2},
                equations: {"u'": "-u + Da*(1 - u)*exp(v)", "v'": "-(1 + cooling)*v + heat*Da*(1 - u)*exp(v)"},
            ),
            ranges: {"Da": (0.115, 0.2)},
            diagrams: [(name: "ab", free: ["Da"], mark: {"Da": [0.125]})],
        )"#,
    );
    let output = bifurca()
        .current_dir(folder.path(""))
        .args(["run", "study.ron", "--out", "out", "--export", "auto"])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = folder.python(&format!("NAME = 'out/ab/?.ab'{READ}print(b('HB1')['Da'])"));
    assert_close("the Hopf point", printed.trim().parse().unwrap(), 0.130_900_045, 1e-8);

    std::fs::copy(folder.path("out/ab/s.ab"), folder.path("fort.3")).unwrap();
    let labels = folder.labels("out/ab/b.ab");
    let cycle = labels.iter().find(|own| own.branch < 0 && own.code == -4).unwrap();
    let period = cycle.values[cycle.values.len() - 1];
    let from_hopf = folder.theirs("a", "IPS=2, IRS='HB1', ICP=[1,11], NTST=40, NMX=300, UZSTOP={1: 0.125}");
    assert_close("the period", from_hopf[0].values[4], period, 1e-5);
    let onward =
        format!("IPS=2, IRS={}, ICP=[1,11], NTST=40, NMX=300, DS=-0.01, UZSTOP={{1: [0.12, 0.13]}}", cycle.label);
    assert_alike(&onward, &folder.ours("b", &onward), &folder.theirs("c", &onward));
}

#[test]
fn pvls_reports_the_same_stability_and_spectrum() {
    if !has_auto() {
        return;
    }
    let folder = Folder::new("measures.f90");
    for (name, run) in [
        ("0", "ICP=[1,2,3,4,5], IPS=1, UZR={1: [-0.7, -0.1]}, UZSTOP={1: 0.5}"),
        ("1", "s='0', IRS='HB1', IPS=2, ICP=[1,11,2,3,4,5], UZR={5: 0.1}, UZSTOP={1: 0.4}"),
        ("2", "ICP=[1,2,3,4,5], IPS=-1, PAR={1: -0.2}, UZSTOP={1: -0.03}"),
    ] {
        let constants = format!("NDIM=3, DS=0.05, DSMAX=0.1, NMX=99, ISP=2, {run}");
        let marks = |labels: Vec<Label>| labels.into_iter().filter(|own| own.code == -4).collect::<Vec<_>>();
        assert_alike(run, &marks(folder.ours("ours", &constants)), &marks(folder.theirs(name, &constants)));
    }
}

#[test]
fn a_generic_branch_point_follows_its_parabola_as_in_auto() {
    let curve =
        "NDIM=1, IPS=1, s='0', IRS='BP1', ISW=3, ICP=[1,2,3], ILP=0, DS=0.03, DSMAX=0.1, NPR=600, UZSTOP={2: 0.5}";
    let folder = Folder::new("hyperbola.f90");
    folder.ours("0", &folder.first_constants());
    let last = folder.ours("1", curve).pop().unwrap();
    for (found, expected) in last.values.iter().zip([0.75, 0.5, 0.5, 0.5, 1.0]) {
        assert_close("a, |x|, x, b and c", *found, expected, 1e-8);
    }
    compare("hyperbola.f90", &[curve]);
}
