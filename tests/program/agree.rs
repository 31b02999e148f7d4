//! `agree`: the schedule that it keeps, signals, and concurrent changes to the plan's file.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use super::run::run_roadcrew;

const PLAN: &str = "scheme.type = 'line'\nwork = [{ at = 1, duration = 2, due = 3 }]\n";

/// Runs `agree`, and calls `interfere` between its opening and its saving of the plan. Returns the
/// output and the final content of the plan's file.
///
/// The process blocks on a FIFO at the plan's path, which a regular file then replaces.
fn run_agree(interfere: impl FnOnce(&Path, Pid)) -> (Output, Option<String>) {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("plan.toml");
    assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
    let mut command = Command::new(env!("CARGO_BIN_EXE_roadcrew"));
    command.arg("agree").arg(&path).stdout(Stdio::piped()).stderr(Stdio::piped());
    let child = command.spawn().unwrap();
    let mut fifo = File::options().write(true).open(&path).unwrap();
    fs::remove_file(&path).unwrap();
    fs::write(&path, PLAN).unwrap();
    interfere(&path, Pid::from_child(&child));
    fifo.write_all(PLAN.as_bytes()).unwrap();
    drop(fifo);
    (child.wait_with_output().unwrap(), fs::read_to_string(&path).ok())
}

#[track_caller]
fn assert_failure(output: &Output, expected_status: i32, expected_message: &str) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(expected_status), "{stderr}");
    assert!(stderr.contains(expected_message) && output.stdout.is_empty(), "{stderr}");
}

#[test]
fn saves_without_interference() {
    let (output, content) = run_agree(|_, _| {});
    assert!(output.status.success() && content.unwrap().contains("agreed"));
}

#[test]
fn interrupt_keeps_plan() {
    let (output, content) = run_agree(|_, pid| kill_process(pid, Signal::INT).unwrap());
    assert_failure(&output, 130, "plan.toml is unchanged");
    assert_eq!(content.as_deref(), Some(PLAN));
}

#[test]
fn keeps_concurrent_edit() {
    let edited = PLAN.replace("due = 3", "due = 4");
    let (output, content) = run_agree(|path, _| fs::write(path, &edited).unwrap());
    assert_failure(&output, 2, "changed on disk");
    assert_eq!(content, Some(edited));
}

#[test]
fn keeps_concurrent_deletion() {
    let (output, content) = run_agree(|path, _| fs::remove_file(path).unwrap());
    assert_failure(&output, 2, "changed on disk");
    assert_eq!(content, None);
}

/// The agreed order A, B is 2 late, and B, A is on time.
const MANUAL_ORDER: &str = "scheme.type = 'line'\nwork = [
    { id = 'A', at = 1, duration = 2, due = 20, agreed = { start = 1 } },
    { id = 'B', at = 2, duration = 2, due = 4, agreed = { start = 4 } },
]";

#[test]
fn commands_keep_agreed_until_replan() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("plan.toml"), MANUAL_ORDER).unwrap();
    let assert_output = |arguments: &str, expected: &str| {
        let output = run_roadcrew(&directory, arguments, b"").stdout;
        assert!(output.contains(expected), "{arguments}: {output}");
    };
    for command in ["solve", "agree", "trace"] {
        assert_output(&format!("{command} plan.toml"), "lateness 2, as agreed; replanning saves 2");
    }
    assert_output("solve plan.toml --format json", r#""status":"feasible","value":2,"bound":0"#);
    assert_output("solve plan.toml --format json", r#""replan_saving":2,"replan_moves":2"#);
    assert_output("check plan.toml --order A,B", "2 worse than the optimum");
    for command in ["solve", "trace", "agree"] {
        assert_output(&format!("{command} plan.toml --replan"), "lateness 0, proved optimal");
    }
    assert_output("solve plan.toml", "lateness 0, as agreed, proved optimal");
}

#[test]
fn library_keeps_agreed_until_replan() {
    let (plan, mut options) =
        (roadcrew::Plan::parse(MANUAL_ORDER).unwrap(), roadcrew::Options::default());
    assert_eq!(plan.solve(&options).orders(), [["A", "B"]]);
    options.replan = true;
    assert_eq!(plan.solve(&options).orders(), [["B", "A"]]);
}

#[test]
fn escapes_file_name() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("a\x1b[2J.toml"), PLAN).unwrap();
    let output = run_roadcrew(&directory, "agree a\x1b[2J.toml", b"");
    assert!(output.stderr.contains("saved in a\\u{1b}[2J.toml"), "{}", output.stderr);
    assert!(!output.stdout.contains('\x1b'), "{}", output.stdout);
}
