//! Links a system LAPACK if one works, names the eigenvalue back end and this state of the source,
//! and lists the bundled studies.
//!
//! `BIFURCA_NO_LAPACK=1` skips the search, so that no library computes eigenvalues.

use std::env;
use std::ffi::OsString;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

const EXAMPLES: &str = "configs/examples";
const OPT_OUT: &str = "BIFURCA_NO_LAPACK";

/// A back end's name and its argument to rustc's `-l`, in order of preference. The versioned
/// files are there when a library is installed without its development package.
const CANDIDATES: [(&str, &str); 5] = [
    ("Accelerate", "framework=Accelerate"),
    ("LAPACK", "dylib:+verbatim=liblapack.so.3"),
    ("OpenBLAS", "dylib:+verbatim=libopenblas.so.0"),
    ("LAPACK", "dylib=lapack"),
    ("OpenBLAS", "dylib=openblas"),
];

/// A program that succeeds if `dgeev` finds the eigenvalues 2 +- 3i of a rotation. Like the real call, it passes no string lengths.
const PROBE: &str = r#"
unsafe extern "C" {
    fn dgeev_(
        left: &u8, right: &u8, n: &i32, a: *mut f64, lda: &i32, re: *mut f64, im: *mut f64,
        vl: &mut f64, ldvl: &i32, vr: &mut f64, ldvr: &i32, work: *mut f64, lwork: &i32,
        info: &mut i32,
    );
}

fn main() {
    let (mut a, mut re, mut im) = ([2.0, 3.0, -3.0, 2.0], [0.0; 2], [0.0; 2]);
    let (mut work, mut info) = ([0.0; 64], -1);
    unsafe {
        dgeev_(
            &b'N', &b'N', &2, a.as_mut_ptr(), &2, re.as_mut_ptr(), im.as_mut_ptr(),
            &mut 0.0, &1, &mut 0.0, &1, work.as_mut_ptr(), &64, &mut info,
        );
    }
    if info == 0 && (re[0] - 2.0).abs() + (im[0] - 3.0).abs() < 1e-12 {
        print!("ok");
    }
}
"#;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rerun-if-env-changed={OPT_OUT}");
    println!("cargo::rustc-check-cfg=cfg(system_lapack, lapack_on_demand)");

    let backend = match find_lapack() {
        Some((name, library)) => {
            println!("cargo::rustc-link-lib={library}");
            println!("cargo::rustc-cfg=system_lapack");
            // Where the file's name is known, the command loads it only if a model needs it.
            if let Some(file) = library.strip_prefix("dylib:+verbatim=") {
                println!("cargo::rustc-cfg=lapack_on_demand");
                println!("cargo::rustc-env=BIFURCA_LAPACK_FILE={file}");
            }
            name
        }
        None => "nalgebra",
    };
    println!("cargo::rustc-env=BIFURCA_EIGENVALUE_BACKEND={backend}");

    // A sweep must not resume from the results of other code, even under the same version number.
    let mut hasher = DefaultHasher::new();
    hash_sources(Path::new("src"), &mut hasher);
    println!("cargo::rustc-env=BIFURCA_SOURCE_HASH={:016x}", hasher.finish());

    list_examples().expect("the bundled studies can be listed");
}

/// Writes an array with the name and the text of each bundled study.
fn list_examples() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed={EXAMPLES}");
    let studies = sorted_entries(Path::new(EXAMPLES)).into_iter().filter(|path| has_extension(path, "ron"));
    let entries = studies.map(|path| {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(format!("({name:?}, {:?}),", fs::read_to_string(&path)?))
    });
    let entries: String = entries.collect::<std::io::Result<_>>()?;
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("examples.rs"), format!("[{entries}]"))
}

fn hash_sources(path: &Path, hasher: &mut DefaultHasher) {
    if has_extension(path, "rs") {
        hasher.write(&fs::read(path).unwrap_or_default());
    } else {
        sorted_entries(path).iter().for_each(|path| hash_sources(path, hasher));
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension == wanted)
}

/// What a folder holds; nothing if it is no folder.
fn sorted_entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn find_lapack() -> Option<(&'static str, &'static str)> {
    if env::var_os(OPT_OUT).is_some_and(|value| !value.is_empty() && value != "0") {
        return None;
    }
    let source = PathBuf::from(env::var_os("OUT_DIR")?).join("lapack_probe.rs");
    fs::write(&source, PROBE).ok()?;
    CANDIDATES.into_iter().find(|(_, library)| probe_succeeds(&source, library))
}

/// Links the probe as the crate will be linked, and runs it unless this is a cross build.
fn probe_succeeds(source: &Path, library: &str) -> bool {
    let program = source.with_extension(env::consts::EXE_EXTENSION);
    let target = env::var("TARGET").unwrap_or_default();
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();

    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    rustc
        .args(["--edition=2024", "--cap-lints=allow", "--target", &target])
        .args(["-l", library, "-o"])
        .args([&program, source])
        .args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    if let Some(linker) = env::var_os("RUSTC_LINKER") {
        let mut option = OsString::from("-Clinker=");
        option.push(linker);
        rustc.arg(option);
    }
    if !rustc.output().is_ok_and(|built| built.status.success()) {
        return false;
    }
    // The probe prints its verdict because LAPACK's error handler exits with status 0.
    let is_cross_build = env::var("HOST").is_ok_and(|host| host != target);
    is_cross_build || Command::new(program).output().is_ok_and(|run| run.stdout == b"ok")
}
