//! A full disk, a read-only folder, a closed pipe and a signal leave the earlier results as they were.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::STUDY;
use crate::desk::{BINARY, Desk, Outcome};

const ODE: &str = "par a=1\nx'=-a*x\ninit x=1\ndone\n";

/// A desk with the input of every command.
fn furnished() -> Desk {
    let desk = Desk::with(STUDY);
    desk.write("decay.ode", ODE);
    desk.copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/auto_files"), "auto");
    desk.expect("run fold.ron --shard 0/1 --out shard", 0);
    desk
}

/// Runs a command that can write no file longer than so many blocks of 512 bytes.
fn on_a_small_disk(desk: &Desk, blocks: u32, line: &str) -> Outcome {
    let script = format!("ulimit -f {blocks} && exec \"$0\" {line}");
    Outcome::of(Command::new("sh").args(["-c", &script, BINARY]).current_dir(desk.path("")))
}

#[test]
fn a_full_disk_changes_nothing() {
    let desk = furnished();
    desk.expect("run fold.ron --out out --set b=0 --export auto", 0);
    desk.write("fort.7", "earlier");
    let before = desk.snapshot("");
    // The page is the largest file, and the last but one.
    let late = u32::try_from(desk.read("out/index.html").len() / 512 * 3 / 4).unwrap();
    for (blocks, line) in [
        (1, "run fold.ron --out out"),
        (late, "run fold.ron --out out --export xpp"),
        (late, "run fold.ron --out new"),
        (late, "merge shard --out out"),
        (1, "auto auto/cusp.c auto/c.cusp"),
        (1, "xpp decay.ode -silent -outfile fort.7"),
    ] {
        let outcome = on_a_small_disk(&desk, blocks, line);
        assert!(outcome.status == 1 && outcome.stderr.contains("cannot write "), "{line}: {}", outcome.stderr);
        assert_eq!(desk.snapshot(""), before, "{line}");
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_noticed_before_the_work() {
    let desk = Desk::with(STUDY);
    desk.expect("run fold.ron --out out", 0);
    // Root may write anywhere, and another user may be unable to reach the binary where it is.
    let is_root = fs::metadata(desk.path("")).unwrap().uid() == 0;
    assert!(Command::new("cp").arg(BINARY).arg(desk.path("bifurca")).status().unwrap().success());
    let allow = |folder: &str, mode| fs::set_permissions(desk.path(folder), Permissions::from_mode(mode)).unwrap();
    let before = desk.snapshot("out");
    for (locked, out, named) in [
        ("out", "out", "out:"),
        ("out", "out/new/deep", "out/new/deep:"),
        ("out/a-b", "out", "out/a-b:"),
        ("out", "fold.ron/out", "fold.ron/out:"),
    ] {
        ["", "out", "out/in-a", "out/a-b"].iter().for_each(|folder| allow(folder, 0o777));
        allow(locked, 0o555);
        let mut command = Command::new(desk.path("bifurca"));
        command.args(["run", "fold.ron", "--out", out]).current_dir(desk.path(""));
        let outcome = Outcome::of(if is_root { command.uid(65534).gid(65534) } else { &mut command });
        allow(locked, 0o755);
        assert_eq!((outcome.status, outcome.stdout.as_str()), (1, ""), "{}", outcome.stderr);
        assert!(outcome.stderr.contains(&format!("cannot write {named}")), "{}", outcome.stderr);
        assert_eq!(desk.snapshot("out"), before);
    }
}

#[test]
fn closed_pipes_change_neither_the_status_nor_the_results() {
    let desk = furnished();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    for (line, status) in [
        ("run fold.ron --out out", 0),
        ("merge shard --out merged", 0),
        ("check fold.ron", 0),
        ("check absent.ron", 2),
        ("import decay.ode", 0),
        ("xpp decay.ode -silent", 0),
        ("auto auto/cusp.c auto/c.cusp", 0),
        ("example", 0),
        ("example map", 0),
        ("completions zsh", 0),
        ("--help", 0),
        ("--version", 0),
        ("--wrong", 2),
    ] {
        assert_eq!(
            desk.command(line).stdout(closed()).stderr(closed()).status().unwrap().code(),
            Some(status),
            "{line}"
        );
    }
    assert!(["out/run.json", "merged/run.json", "output.dat", "fort.7"].iter().all(|file| desk.path(file).exists()));
}

#[test]
fn a_signal_during_the_writing_leaves_one_whole_run() {
    let sweep = r#"free: ["a"], sweep: {"b": Linear(0, 0.5, 100)})"#;
    let desk = Desk::with(&STUDY.replace(r#"free: ["a"])"#, sweep));
    let line = "run fold.ron --only in-a --out out --export xpp --export auto";
    desk.expect(line, 0);
    let after = desk.snapshot("out");
    desk.expect("run fold.ron --only in-a --out out --no-pictures", 0);
    let before = desk.snapshot("out");

    let mut child = desk.command(line).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let drafts = || desk.list("out/in-a").iter().filter(|name| name.ends_with(".part")).count();
    while drafts() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    if child.try_wait().unwrap().is_none() {
        Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    }
    let output = child.wait_with_output().unwrap();
    let found = desk.snapshot("out");
    // On a busy machine the run may end first.
    assert!(found == after || (found == before && !output.status.success()), "{found:?}");
    if !output.status.success() {
        assert_eq!(output.status.signal(), Some(15));
        assert!(String::from_utf8_lossy(&output.stderr).contains("interrupted by SIGTERM"));
    }
}

#[test]
fn only_the_command_line_sends_an_orbit_elsewhere() {
    let desk = Desk::with("");
    let outside = desk.path("outside.dat").display().to_string();
    desk.write("decay.ode", &ODE.replace("done", &format!("@ output={outside}\ndone")));
    assert!(desk.expect("xpp decay.ode -silent", 2).stderr.contains("outside the current folder"));
    assert!(!desk.path("outside.dat").exists());
    // XPPAUT's default is 400 steps.
    assert_eq!(desk.expect("xpp decay.ode -silent -outfile /dev/stdout", 0).stdout.lines().count(), 401);
}

#[test]
fn ctrl_c_writes_what_was_found_and_keeps_the_earlier_results() {
    let desk = Desk::with(STUDY);
    desk.expect("run fold.ron --out earlier", 0);
    let before = desk.snapshot("earlier");
    desk.write("slow.ron", include_str!("../data/search/pyloric-neuron-time.ron"));
    for (out, partial) in [("fresh", "fresh"), ("earlier", "earlier/@interrupted")] {
        let mut command = desk.command(&format!("run slow.ron --out {out}"));
        // A shell has its background jobs ignore Ctrl-C.
        // SAFETY: `signal` may be called between fork and exec.
        unsafe {
            command.pre_exec(|| {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            });
        }
        let mut child = command.env("BIFURCA_TRACE", "1").stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut trace = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        trace.find(|line| line.contains("`cycle` curve")).unwrap();
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert!(trace.collect::<String>().contains("the run was interrupted"));
        assert_eq!(child.wait().unwrap().signal(), Some(2));
        assert!(desk.read(&format!("{partial}/d/points.csv")).contains("hopf"));
        assert!(desk.read(&format!("{partial}/run.json")).contains("unfinished"));
    }
    let mut after = desk.snapshot("earlier");
    after.retain(|file, _| !file.starts_with("@interrupted"));
    assert!(after == before);
}
