//! `scripts/slurm-submit`, on stand-ins for Slurm's commands that run each job at once.
#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output};

use tempfile::TempDir;

const STUDY: &str = r#"Study(
    model: (variables: {"x": 1}, parameters: {"a": 0, "b": 0}, equations: {"x'": "a - b - x^2"}),
    ranges: {"a": (-1, 1)},
    diagrams: [(name: "map", free: ["a"], sweep: {"b": Linear(0, 0.5, 6)})],
)"#;
/// It logs its options, and runs the job's tasks in another folder.
const SBATCH: &str = r#"#!/usr/bin/env bash
last=0 options=
while [[ $1 != /dev/stdin ]]; do
    [[ $1 =~ ^--array=0-([0-9]+) ]] && last=${BASH_REMATCH[1]}
    options+=" $1"
    shift
done
echo "sbatch$options" >>calls
[[ $options == *merge*--dependency* && $options == *--comment=refuse* ]] && exit 1
job=$(cat)
for task in $(seq 0 "$last"); do (cd / && SLURM_ARRAY_TASK_ID=$task bash -c "$job" "$@" >&2); done
echo '17;cluster'
"#;

/// The outcome, the calls of Slurm's commands, and the folder.
fn submit(arguments: &str) -> (Output, String, TempDir) {
    let folder = TempDir::new().unwrap();
    let scripts = [
        ("sbatch", SBATCH),
        ("scancel", "#!/bin/sh\necho scancel $1 >>calls\n"),
        ("scontrol", "#!/bin/sh\necho 'MaxArraySize = 2'\n"),
    ];
    for (name, text) in scripts {
        fs::write(folder.path().join(name), text).unwrap();
        fs::set_permissions(folder.path().join(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    fs::write(folder.path().join("study.ron"), STUDY).unwrap();
    let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/slurm-submit"))
        .args(arguments.split(' '))
        .current_dir(folder.path())
        .env("BIFURCA", env!("CARGO_BIN_EXE_bifurca"))
        .env("PATH", format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap()))
        .output()
        .unwrap();
    (output, fs::read_to_string(folder.path().join("calls")).unwrap_or_default(), folder)
}

// One test, since a script that another thread is still writing cannot be run.
#[test]
fn options_reach_their_jobs_and_no_job_is_left_behind() {
    let (output, calls, folder) = submit("study.ron 5 100% --array=%4 -- --export xpp");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (array, merge) = calls.split_once('\n').unwrap();
    assert!(array.contains("--array=0-1%4") && array.contains("100%%.shards/%a.log"), "{array}");
    assert!(merge.contains("afterany:17 ") && !merge.contains("--array"), "{merge}");
    let files = fs::read_dir(folder.path().join("100%/map")).unwrap().map(|entry| entry.unwrap().file_name());
    assert_eq!(
        files
            .filter(|name| name.to_string_lossy().starts_with("diagram") && name.to_string_lossy().ends_with(".dat"))
            .count(),
        6
    );

    for options in ["--set c=1", "--only other", "--job 2", "--out elsewhere"] {
        let (output, calls, _folder) = submit(&format!("study.ron 2 out -- {options}"));
        assert_eq!((output.status.code(), calls.as_str()), (Some(2), ""), "{options}");
    }

    let (output, calls, _folder) = submit("study.ron 2 out --comment=refuse");
    assert!(output.status.code() == Some(1) && calls.ends_with("scancel 17\n"), "{calls}");
}
