//! `bifurca import` on AUTO's equation files: the same F as the compilers give, and refusals by name.

#[allow(dead_code, unused_imports, reason = "each test file uses a part of it")]
mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use common::{Run, assert_close, bifurca, project_file, reference};

const STATES: [[f64; 8]; 4] = [
    [0.83, -0.41, 0.27, 1.3, -0.6, 0.9, 0.15, -1.1],
    [-0.57, 0.36, 0.44, -0.2, 0.7, 0.3, -0.8, 0.5],
    [0.12, 0.23, -0.9, 0.6, 0.1, -0.4, 1.2, 0.7],
    [0.31, 1.42, -0.3, 0.2, -1.5, 0.8, 0.4, -0.2],
];

fn data(name: &str) -> PathBuf {
    project_file("tests/data/auto_files").join(name)
}

fn import(equations: &Path, constants: Option<&str>) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("c.test");
    fs::write(&path, constants.unwrap_or_default()).unwrap();
    bifurca().arg("import").arg(equations).args(constants.map(|_| &path)).output().unwrap()
}

fn import_text(name: &str, text: &str, constants: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), text).unwrap();
    import(&folder.path().join(name), Some(constants))
}

fn study(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The state of a map after one step.
fn step(study: &str, names: &[String]) -> Vec<f64> {
    let open = study.trim_end().trim_end_matches(')').trim_end().trim_end_matches(',');
    let run = Run::text(&format!("{open},\nsimulations: [(name: \"step\", until: 1)])"), &["--only", "step"]);
    let text = run.file("step/trajectory.csv");
    let (header, last) = (text.lines().next().unwrap(), text.lines().last().unwrap());
    let cell = |name: &String| header.split(',').zip(last.split(',')).find(|(known, _)| known == name).unwrap().1;
    names.iter().map(|name| cell(name).parse().unwrap()).collect()
}

/// F at a state, from the equations imported as a map.
fn imported_field(equations: &Path, state: &[f64], more: &str) -> Vec<f64> {
    let table = |entry: &dyn Fn(usize) -> String| (1..=state.len()).map(entry).collect::<Vec<_>>().join(", ");
    let (names, values) = (table(&|i| format!("{i}: 'v{i}'")), table(&|i| format!("{i}: {}", state[i - 1])));
    let constants = format!("NDIM={}, IPS=-1, unames={{{names}}}, U={{{values}}}\n{more}", state.len());
    step(&study(import(equations, Some(&constants))), &(1..=state.len()).map(|i| format!("v{i}")).collect::<Vec<_>>())
}

fn assert_same(what: &str, found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert_close(&format!("{what}: F({})", index + 1), *found, *expected, tolerance);
    }
}

#[test]
fn the_reference_models_are_read_in_every_style() {
    let files = "ab.f90 abc.f cusp.c dd2.f enz.f90 ffn.f90 lorenz.c nagumo.f90 pen.c phs.f90 pp2.f90 tor.f";
    for file in files.split(' ') {
        let name = file.split('.').next().unwrap();
        let model = reference(&format!("auto/{name}.json"));
        let keys = |field: &str| model[field].as_object().unwrap().keys().cloned().collect::<Vec<_>>();
        let (variables, mut parameters) = (keys("variables"), model["parameters"].clone());
        // Parameters that start at 0 would hide their terms.
        let mut overrides = Vec::new();
        for (number, (_, value)) in (1..).zip(parameters.as_object_mut().unwrap()) {
            *value = (0.3 + 0.25 * f64::from(number)).into();
            overrides.push(format!("{number}: {value}"));
        }
        if name == "tor" {
            for constant in ["a3", "b3"] {
                parameters[constant] = model["parameters"][constant].clone();
            }
        }
        let state = &STATES[0][..variables.len()];
        let starts: Vec<_> = variables.iter().zip(state).map(|(name, value)| format!("{name:?}: {value}")).collect();
        let equations: Vec<_> = variables.iter().map(|x| format!("\"{x}(t+1)\": {}", model["equations"][x])).collect();
        let (starts, equations) = (starts.join(", "), equations.join(", "));
        let written =
            format!("Study(model: (variables: {{{starts}}}, parameters: {parameters}, equations: {{{equations}}}),)");
        let found = imported_field(&data(file), state, &format!("PAR={{{}}}", overrides.join(", ")));
        assert_same(file, &found, &step(&written, &variables), 1e-13);
        study(import(&data(file), Some(&fs::read_to_string(data(&format!("c.{name}"))).unwrap())));
        study(import(&data(file), None));
    }
}

const FORTRAN_DRIVER: &str = "double precision u(8), par(36), f(8), d(400), t\ninteger icp(1)\nt = 0
call stpnt(8, u, par, t)\nread *, u\ncall func(8, u, icp, par, 0, f, d, d)\nprint '(8es26.17)', f\nend\n";
const C_DRIVER: &str = r#"int main(void) { double u[8], par[36], f[8]; stpnt(8, 0., u, par);
for (int i = 0; i < 8; i++) scanf("%lf", u + i);
func(8, u, 0, par, 0, f, 0, 0); for (int i = 0; i < 8; i++) printf("%.17e ", f[i]); }"#;

#[test]
fn values_agree_with_the_compilers() {
    if Command::new("gfortran").arg("--version").output().is_err() || !Path::new("/usr/include/auto_f2c.h").exists() {
        return common::skip("gfortran and auto-07p are needed");
    }
    for file in ["modern.f90", "old.f", "plain.c"] {
        let (folder, source) = (tempfile::tempdir().unwrap(), data("language").join(file));
        let mut compiler = Command::new("gfortran");
        if file.ends_with(".c") {
            fs::write(folder.path().join("main.c"), format!("#include {source:?}\n{C_DRIVER}")).unwrap();
            compiler.arg("main.c");
        } else {
            fs::write(folder.path().join("main.f90"), FORTRAN_DRIVER).unwrap();
            compiler.arg(&source).arg("main.f90");
        }
        let built = compiler.current_dir(&folder).output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        for state in STATES {
            let input = folder.path().join("input");
            fs::write(&input, state.map(|value| value.to_string()).join(" ") + "\n").unwrap();
            let output = Command::new(folder.path().join("a.out")).stdin(fs::File::open(input).unwrap()).output();
            let output = String::from_utf8(output.unwrap().stdout).unwrap();
            let expected: Vec<f64> =
                output.lines().last().unwrap().split_whitespace().map(|x| x.parse().unwrap()).collect();
            assert_same(file, &imported_field(&source, &state, ""), &expected, 1e-13);
        }
    }
}

fn fortran(body: &str) -> String {
    format!(
        "subroutine func(ndim,u,icp,par,ijac,f)\nimplicit real*8 (a-h,o-z)\ndimension u(ndim),par(*),f(ndim)\n{body}\nend\n"
    )
}

fn c(body: &str) -> String {
    format!("int func(int n, double *u, int *icp, double *par, int ijac, double *f)\n{{\n\n{body}\n}}\n")
}

#[test]
fn the_study_keeps_the_users_names_and_the_bounds() {
    let text = study(import(&data("ab.f90"), Some(&fs::read_to_string(data("c.ab")).unwrap())));
    for part in
        [r#""rate": "Da*(1 - conv)*exp(temp)""#, r#""conv'": "-conv + rate""#, r#"free: ["Da"]"#, "0.15", "0.2)"]
    {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    assert!(study(import(&data("dd2.f"), None)).contains("Single-precision"));
}

#[test]
fn branches_that_cover_all_states_need_no_else() {
    let source = fortran("if (u(1) > 0) g = 1 + u(1)\nif (u(1) <= 0) g = par(1)\nf(1) = g");
    assert!(study(import_text("a.f90", &source, "NDIM=1")).contains("if(U1 <= 0, PAR1, 1 + U1)"));
}

#[test]
fn repeated_squaring_stays_short() {
    let source = fortran("f(1) = u(1)\ndo i = 1, 200\nf(1) = f(1)*f(1) + par(1)\nend do");
    assert!(study(import_text("a.f90", &source, "NDIM=1")).len() < 20_000);
}

#[test]
fn what_cannot_be_translated_is_refused_with_its_line() {
    let deep = format!("f(1) = {}1{}", "(".repeat(5000), ")".repeat(5000));
    let cases = [
        ("a.f90", fortran("read(5,*) a\nf(1) = a"), "READ", 4),
        ("a.f90", fortran("f(1) = bessel_j0(u(1))"), "`bessel_j0`", 4),
        ("a.f90", fortran("f(1) = a*u(1)"), "`a` is used", 4),
        ("a.f90", fortran("f(2) = 0"), "outside `F`", 4),
        ("a.f90", fortran("f(1) = par(int(u(1)))"), "not a constant", 4),
        ("a.f90", fortran("complex z\nz = 1"), "complex", 5),
        ("a.f90", fortran("x = u(1)\ndo while (x > 1)\nx = x/2\nend do"), "loop", 5),
        ("a.f90", fortran("save old\nf(1) = u(1) - old\nold = u(1)"), "earlier call", 1),
        ("a.f90", fortran("include 'a.f90'"), "include itself", 4),
        ("a.f90", fortran(&deep), "nested too deeply", 4),
        ("a.c", c("f[0] = p.x;"), "structures", 4),
        ("a.c", c("f[0] = rand();"), "`rand`", 4),
        ("a.c", c("return func(n, u, icp, par, ijac, f);"), "recursion", 4),
    ];
    for (name, source, cause, line) in cases {
        let output = import_text(name, &source, "NDIM=1");
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(message.contains(cause) && message.contains(&format!("{name}:{line}:")), "{cause}: {message}");
    }
    let output = import(&data("ab.f90"), Some("NDIM=2\nIPS=4"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("boundary value problem"));
}
