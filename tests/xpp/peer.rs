//! The same files under XPPAUT and under bifurca.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::{BIFURCA, Run};

const XPPAUT: [&str; 1] = ["/usr/bin/xppaut"];
const EXAMPLES: &str = "/usr/share/doc/xppaut/examples/ode";

/// The examples with chaotic orbits, and how many rows come before their errors have grown.
const CHAOTIC: [(&str, usize); 6] =
    [("doubpend", 1000), ("idoubpend", 1000), ("geisel", 200), ("itoy", 400), ("toy_ok", 50), ("waterwheel", 400)];
/// Pieces of the messages that refuse an example by name. `tstar.ode` lacks a bracket.
const REASONS: [&str; 7] = ["noise", "Volterra", "algebraic", "network", "shared library", "pHtools", "never closed"];

fn is_installed(path: &str) -> bool {
    let found = Path::new(path).exists();
    if !found {
        crate::common::skip(&format!("{path} is absent; install Debian's xppaut"));
    }
    found
}

/// The greatest difference in the first rows, relative to the size of its column.
#[track_caller]
fn distance(what: &str, ours: &[Vec<f64>], theirs: &[Vec<f64>], rows: usize) -> f64 {
    let shape = |table: &[Vec<f64>]| table.iter().map(Vec::len).collect::<Vec<_>>();
    assert!(shape(ours) == shape(theirs), "{what}: {} rows against {}, or other columns", ours.len(), theirs.len());
    let in_column = |j: usize| {
        let size = theirs.iter().map(|row| row[j].abs()).fold(1e-30, f64::max);
        ours.iter().zip(theirs).take(rows).map(move |(a, b)| (a[j] - b[j]).abs() / size)
    };
    (0..theirs[0].len()).flat_map(in_column).max_by(f64::total_cmp).unwrap()
}

#[test]
fn debians_examples_agree_or_are_refused_by_name() {
    if !is_installed(XPPAUT[0]) || !is_installed(EXAMPLES) {
        return;
    }
    let (mut identical, mut close, mut refused) = (0, 0, 0);
    for path in fs::read_dir(EXAMPLES).unwrap().map(|entry| entry.unwrap().path()) {
        let file = path.file_name().unwrap().to_str().unwrap();
        let Some(name) = file.trim_end_matches(".gz").strip_suffix(".ode") else { continue };
        let bytes = Command::new("gzip").arg("-dcf").arg(&path).output().unwrap().stdout;
        // The whole orbit of this one takes as long as all the others, and only its first rows can be compared.
        let ode = String::from_utf8_lossy(&bytes);
        let ode = if name == "toy_ok" { ode.replace("total=300", "total=25") } else { ode.into_owned() };
        let ours = Run::ours(&ode);
        if ours.status() == 2 {
            let headline = ours.messages().lines().next().unwrap().to_owned();
            assert!(REASONS.iter().any(|reason| headline.contains(reason)), "{name}: {headline}");
            refused += 1;
            continue;
        }
        // XPPAUT's adaptive methods are only as good as their tolerances. The last value of an option holds.
        let body: Vec<_> = ode.lines().take_while(|line| !["d", "done"].contains(&line.trim())).collect();
        let theirs = Run::new(&XPPAUT, &format!("{}\n@ toler=1e-11,atoler=1e-11\ndone\n", body.join("\n")), &[], "");
        assert_eq!((ours.status(), ours.written()), (0, theirs.written()), "{name}: {}", ours.messages());
        let rows = CHAOTIC.iter().find(|(chaotic, _)| *chaotic == name).map_or(usize::MAX, |&(_, rows)| rows);
        for file in ours.written() {
            let distance = distance(name, &ours.rows(&file), &theirs.rows(&file), rows);
            assert!(distance < 1e-4, "{name}: {file} is off by {distance:e}");
        }
        let is_identical = ours.written().iter().all(|file| ours.text(file) == theirs.text(file));
        *(if is_identical { &mut identical } else { &mut close }) += 1;
    }
    eprintln!("{identical} identical, {close} close, {refused} refused");
    // 59 plain ones, 3 with delays, and 5 with events.
    assert!(identical + close >= 67 && identical + close + refused == 101);
}

#[test]
fn options_events_and_quirks_give_the_same_files() {
    if !is_installed(XPPAUT[0]) {
        return;
    }
    let files = [
        ("steps.tab", "i3\n0\n2\n1\n5\n6\n"),
        ("cubic.tab", "s5\n0\n3\n1\n5\n6\n0\n2\n"),
        ("more.inc", "par q=3\nf(x)=q*x\n#done\n"),
        ("a.par", "2 Number params\n7 a\n8 b\n"),
        ("a.ic", "9\n"),
        (".xpprc", "@ total=10\n"),
    ];
    let compare = |ode: &str, options: &str| {
        let ode = format!("{ode}\ndone\n");
        let [ours, theirs] = [&BIFURCA[..], &XPPAUT].map(|program| Run::new(program, &ode, &files, options));
        assert!(!ours.written().is_empty() && ours.written() == theirs.written(), "{ode}: {}", ours.messages());
        for file in ours.written().iter().filter(|file| ours.text(file) != theirs.text(file)) {
            assert!(distance(&ode, &ours.rows(file), &theirs.rows(file), usize::MAX) < 2e-7, "{ode}");
        }
    };
    for options in [
        "meth=euler,nout=3",
        "meth=modeuler",
        "meth=adams,njmp=3",
        "meth=backeul",
        "meth=ymp",
        "dt=-.1,trans=3,t0=1",
        "total = 3,maxstor=150",
        "poimap=section,poivar=e,poisgn=0,poipln=.1",
        "poimap=section,poivar=t,poipln=3",
        "poimap=max,poivar=x,total=30",
        "poimap=period,poivar=x,total=40",
        "range=1,rangeover=x,rangestep=2,rangelow=1,rangehigh=2",
        "range=1,rangeover=k,rangestep=2,rangereset=no,rangeoldic=no",
        "fold=x,tor_per=1\nset on {tor_per=.5}",
        "poimap=section,poivar=x,poistop=1,total=30\nset all {k=1}\nset first {poistop=1}",
    ] {
        compare(&format!("par k=1\nx'=y\ny'=-k*x+.3*cos(2*t)\ninit x=1\naux e=x*y\n@ {options}"), "");
    }
    for ode in [
        "x'=1\ny'=0\nglobal 0 t {y=y+7}\nglobal 1 x-1.51 {y=1;out_put=1}\nglobal 1 x-2.52 {arret=1}",
        "par a=1\nx'=a\ny'=x\nglobal 1 x-1.03 {a=-1;y=a}\nglobal -1 {x+.52} {a=2;x=x+y/9;y=x}",
        "v'=2-v\nw'=1.9-w\ninit w=.3\nglobal 1 v-1 {v=0;w=w+.2}\nglobal 1 w-1 {w=0;v=v+.2}",
        "table w steps.tab\ntable s cubic.tab\nx'=0\naux q=w(t-1.51)\naux r=s(t-1)",
        "x'=0\naux a=erf(t)*besselj(1,t)+bessely(2,t+1)+lgamma(t+1)\naux b=mod(-t,.3)\naux c=(t>1)&(t<2)|(t>3)",
        "par n=3\nu[0..3]'=sum(0,n)of(shift(u0,mod(i'+[j],4))*i')/9-shift(u0,t/7)\nu[0..3](0)=cos([j])",
        "%[1..2]\nx[j]'=-x[j]+y[j]\ny[j]'=-[j]*x[j]\ninit x[j]=1\n%\nonly t,x[1..2]",
        "#include more.inc\nx'=1-\\\nf(x)",
        "# saved as c:\\models\npar a=1\nx'=a\n @ total=3\n@\ttotal=4\n@ dt=.1,\tnout=2",
        "% a note\n%aux q=x\np p=1, auto=2,\n k = p*auto\nf(v ) = k*v\nv' = 1-f(v)\naux p=p\nb v-v'\n@ xplot=v\nd",
        "p g.a=2/3 k-1=3, # rates c=2\n!h=c^2\nx'=g.a-k-1*x+h\nx(0)=2*3",
    ] {
        compare(ode, "");
    }
    for options in [
        "meth=euler",
        "nout=3,t0=2",
        "meth=backeul",
        "meth=83dp",
        "range=1,rangeover=d,rangestep=2,rangehigh=2",
        "range=1,rangeover=d,rangestep=2,rangeoldic=no",
    ] {
        let ode = "par d=.73\nx'=-delay(x,d)\ny'=delay(x,2)-delay(y,.01)\naux q=delay(y,1.97)\nx(0)=cos(t)+d\ninit x=2";
        compare(&format!("{ode}\n@ delay=2,total=5,toler=1e-11,atoler=1e-11,{options}"), "");
    }
    compare("x'=1-delay(x,.5)/3\nglobal 1 x-1.01 {x=delay(x,.33)/2}\n@ delay=1", "");
    for options in ["-qsets -qpars -qics", "-rset one -parfile a.par -icfile a.ic", "-internset 0 -uset Two"] {
        compare("par A=1,b=2\nx'=a\naux q=b\nset one {a=2, b=3}\nset Two {b=5,total=1}", options);
    }
}

#[test]
fn a_set_file_replaces_the_values_and_the_numerics() {
    if !is_installed(XPPAUT[0]) || !is_installed(EXAMPLES) {
        return;
    }
    let read = |name: &str| fs::read_to_string(Path::new(EXAMPLES).join(name)).unwrap();
    let (ode, set) = (read("lecar.ode"), read("lecar.ode.set").replace("8   Qual RK", "1   Euler"));
    let ode = format!("{}\ndone\n", ode.split("\nset ").next().unwrap());
    let run = |program: &[&str]| Run::new(program, &ode, &[("a.set", &set)], "-setfile a.set").rows("output.dat");
    assert!(distance("lecar", &run(&BIFURCA), &run(&XPPAUT), usize::MAX) < 2e-7);
}
