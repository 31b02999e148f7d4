//! End-to-end tests of the TUI in a pseudo-terminal.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::terminal::PtySession;
use tempfile::TempDir;

const LINE_FIVE_PLAN: &str = include_str!("../../plans/line-five.toml");
/// The keystrokes that rename the first work.
const RENAME_KEYS: &str = "l\rLong culvert\r";

fn create_plan_directory() -> TempDir {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("plan.toml"), LINE_FIVE_PLAN).unwrap();
    directory
}

fn start_tui(directory: &TempDir) -> PtySession {
    let mut terminal = PtySession::spawn_shell(directory.path(), "exec roadcrew plan.toml");
    terminal.wait_for_text("proved optimal");
    terminal
}

fn read_plan(directory: &TempDir) -> String {
    fs::read_to_string(directory.path().join("plan.toml")).unwrap()
}

fn assert_rename_is_recoverable(directory: &TempDir) {
    assert_eq!(read_plan(directory), LINE_FIVE_PLAN);
    start_tui(directory)
        .wait_for_text("Edits to plan.toml")
        .send_keys("r")
        .wait_for_text("Long culvert")
        .send_keys("w")
        .wait_for_text("Saved");
    assert_eq!(read_plan(directory), LINE_FIVE_PLAN.replace("\"Culvert\"", "\"Long culvert\""));
}

#[test]
fn steps_search_and_restores_terminal() {
    let directory = create_plan_directory();
    let mut terminal = start_tui(&directory);
    terminal
        .send_keys("  ")
        .wait_for_text("… 5 3 0 next")
        .send_keys("f")
        .wait_for_text("step 4 · 14 nodes");
    assert_eq!(terminal.send_keys("й").wait_until_restored().wait_for_exit(), 0);
}

#[test]
fn creates_and_saves_plan() {
    let directory = tempfile::tempdir().unwrap();
    let mut terminal = PtySession::spawn_shell(directory.path(), "exec roadcrew");
    terminal
        .wait_for_text("line-five")
        .send_keys("n")
        .wait_for_text("camps")
        .send_keys("j\r")
        .wait_for_text("A new route plan");
    terminal.send_keys("aBridge\r5\r4\r88\x08\r").wait_for_text("2, proved optimal");
    terminal
        .send_keys("w")
        .wait_for_text("Save as")
        .send_keys("spring\r")
        .wait_for_text("Saved spring.toml.");
    assert_eq!(terminal.send_keys("q").wait_for_exit(), 0);
    let solution = roadcrew::Plan::open(directory.path().join("spring.toml"))
        .unwrap()
        .solve(&Default::default());
    assert_eq!(solution.orders(), [["1", "2"]]);
    assert_eq!(solution.value(), Some(2.0));
}

#[test]
fn recovers_edits_after_hangup() {
    for command_line in ["exec roadcrew plan.toml", "trap '' HUP; roadcrew plan.toml; exit $?"] {
        let directory = create_plan_directory();
        let mut terminal = PtySession::spawn_shell(directory.path(), command_line);
        terminal.wait_for_text("proved optimal").send_keys(RENAME_KEYS).wait_for_text("(unsaved)");
        assert_eq!(terminal.hang_up().wait_for_exit(), 129);
        assert_rename_is_recoverable(&directory);
    }
}

#[test]
fn interrupts_restore_terminal_and_autosave() {
    let directory = self::create_plan_directory();
    assert_eq!(
        start_tui(&directory)
            .send_keys(RENAME_KEYS)
            .wait_for_text("(unsaved)")
            .send_signal("TERM")
            .wait_until_restored()
            .wait_for_exit(),
        143
    );
    assert_rename_is_recoverable(&directory);
    let directory = self::create_plan_directory();
    start_tui(&directory)
        .send_keys(RENAME_KEYS)
        .send_keys("\x03")
        .wait_for_text("will be offered at the next start")
        .wait_until_restored();
    assert_rename_is_recoverable(&directory);
}

#[test]
fn private_autosave_survives_sigkill() {
    let directory = create_plan_directory();
    start_tui(&directory)
        .send_keys("l\rLong cul")
        .wait_for_text("name: Long cul")
        .send_signal("KILL")
        .wait_for_exit();
    let state_directory = directory.path().join(".state/roadcrew");
    let files = fs::read_dir(&state_directory).unwrap().map(|entry| entry.unwrap().path());
    for path in files.chain([state_directory]) {
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
    start_tui(&directory)
        .send_keys("r")
        .wait_for_text("name: Long cul")
        .send_keys("vert\rw")
        .wait_for_text("Saved");
    assert!(read_plan(&directory).contains("Long culvert"));
}

#[test]
fn failed_save_loses_no_data() {
    let directory = create_plan_directory();
    let mut terminal =
        PtySession::spawn_shell(directory.path(), "ulimit -f 0; exec roadcrew plan.toml");
    terminal
        .wait_for_text("proved optimal")
        .send_keys(RENAME_KEYS)
        .send_keys("w")
        .wait_for_text("could not be written")
        .wait_for_text("(unsaved)");
    assert_eq!(terminal.send_keys("qn").wait_for_exit(), 0);
    assert_eq!(read_plan(&directory), LINE_FIVE_PLAN);
    fs::set_permissions(directory.path().join("plan.toml"), fs::Permissions::from_mode(0o444))
        .unwrap();
    start_tui(&directory)
        .send_keys(RENAME_KEYS)
        .send_keys("w")
        .wait_for_text("read-only")
        .send_keys("Wcopy\r")
        .wait_for_text("Saved copy.toml.");
    assert_eq!(read_plan(&directory), LINE_FIVE_PLAN);
    assert!(
        fs::read_to_string(directory.path().join("copy.toml")).unwrap().contains("Long culvert")
    );
}

#[test]
fn external_change_requires_confirmation() {
    let (directory, external_text) =
        (create_plan_directory(), LINE_FIVE_PLAN.replace("Signs", "Road signs"));
    let mut terminal = start_tui(&directory);
    fs::write(directory.path().join("plan.toml"), &external_text).unwrap();
    terminal
        .send_keys(RENAME_KEYS)
        .send_keys("w")
        .wait_for_text("changed on disk")
        .send_keys("n")
        .wait_for_text("w save");
    assert_eq!(read_plan(&directory), external_text);
    terminal.send_keys("wy").wait_for_text("Saved");
    assert!(read_plan(&directory).contains("Long culvert"));
}

#[test]
fn paste_bypasses_key_bindings() {
    let directory = create_plan_directory();
    let mut terminal = start_tui(&directory);
    terminal
        .send_keys("\x1b[200~qd\tdig quad\t6\t2\t40\r\x1b[201~")
        .wait_for_text("Pasted 1 row")
        .send_keys("w")
        .wait_for_text("Saved");
    assert_eq!(read_plan(&directory).matches("[[work]]").count(), 6);
    assert!(read_plan(&directory).contains("name = \"dig quad\""));
}

#[test]
fn ctrl_z_suspends_and_resumes() {
    let directory = create_plan_directory();
    let job = "set -m; sh -c 'roadcrew plan.toml; exit'; echo in the shell; read line; fg";
    PtySession::spawn_shell(directory.path(), job)
        .wait_for_text("proved optimal")
        .send_keys("\x1a")
        .wait_for_text("in the shell")
        .wait_until_restored()
        .send_keys("\r")
        .wait_for_text("Branch tree")
        .send_keys(" ")
        .wait_for_text("step 1");
}

#[test]
fn skips_suspend_without_shell() {
    start_tui(&create_plan_directory())
        .send_keys("\x1a")
        .wait_for_text("no shell to suspend to")
        .send_keys(" ")
        .wait_for_text("step 1");
}

#[test]
fn suggests_solve_without_terminal() {
    let directory = create_plan_directory();
    let mut terminal = PtySession::spawn_shell(directory.path(), "roadcrew plan.toml > out");
    assert_eq!(terminal.wait_for_text("`roadcrew solve plan.toml`").wait_for_exit(), 2);
}

/// Each `sh` block in the docs must succeed, and each `toml` block must be a feasible plan.
#[test]
fn documentation_examples_run() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let list_directory =
        |name: &str| fs::read_dir(root.join(name)).unwrap().map(|entry| entry.unwrap().path());
    let pages = list_directory("docs")
        .chain(
            ["docs/guide", "docs/reference", "docs/methods"].into_iter().flat_map(list_directory),
        )
        .chain([root.join("README.md")]);
    let mut command_count = 0;
    for page in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let directory = tempfile::tempdir().unwrap();
        fs::create_dir(directory.path().join("plans")).unwrap();
        for plan in list_directory("plans") {
            fs::copy(&plan, directory.path().join("plans").join(plan.file_name().unwrap()))
                .unwrap();
        }
        let text = fs::read_to_string(&page).unwrap();
        for (language, block) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            if language == "toml" {
                let solution = roadcrew::Plan::parse(block).unwrap().solve(&Default::default());
                assert!(solution.value().is_some(), "{page:?}: {solution}");
            }
            let lines =
                block.lines().map(|line| line.replace("cargo run --release --", "roadcrew"));
            // Skip cargo, benchmark and CI commands: they build the program, which a test cannot.
            let should_run = |line: &String| {
                language == "sh"
                    && !["cargo ", "benches/", ".ci/"].iter().any(|start| line.starts_with(start))
            };
            for line in lines.filter(should_run) {
                let mut terminal = PtySession::spawn_shell(directory.path(), &line);
                let first_argument = line
                    .strip_prefix("roadcrew")
                    .and_then(|rest| rest.split_whitespace().next().or(Some("#")));
                if first_argument.is_some_and(|word| word.contains(['.', '#'])) {
                    terminal.wait_for_alternate_screen().send_keys("\x03");
                }
                assert_eq!(terminal.wait_for_exit(), 0, "{page:?}: {line}");
                command_count += 1;
            }
        }
    }
    assert!(command_count >= 20, "only {command_count} commands were found");
}

#[test]
fn import_prompts_for_missing_settings() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("works.csv"), include_str!("../../plans/works.csv")).unwrap();
    PtySession::spawn_shell(directory.path(), "exec roadcrew works.csv")
        .wait_for_text("dates need the first day")
        .send_keys(" ")
        .wait_for_text("First day of work:")
        .send_keys("2026-04-06\r")
        .wait_for_text("Travel speed:")
        .send_keys("40 km/h\r")
        .wait_for_text("Ready.")
        .send_keys(" ")
        .wait_for_text("all on time");
}

#[test]
fn handles_split_escape_sequence() {
    let directory = create_plan_directory();
    let mut terminal = start_tui(&directory);
    terminal
        .send_keys("\x1b\x1b[D")
        .send_keys("l\rLong culvert")
        .wait_for_text("name: Long culvert");
    terminal
        .send_keys("\x1b")
        .wait_for_text("a add")
        .send_keys("[Dd\r")
        .wait_for_text("(unsaved)")
        .send_keys("w")
        .wait_for_text("Saved");
    assert_eq!(read_plan(&directory), LINE_FIVE_PLAN.replace("\"Culvert\"", "\"Long culverdt\""));
}

#[test]
fn dev_stdout_appends_to_log() {
    let directory = create_plan_directory();
    let command_line =
        "echo first > log; roadcrew solve plan.toml --format csv -o /dev/stdout >> log";
    assert_eq!(PtySession::spawn_shell(directory.path(), command_line).wait_for_exit(), 0);
    let log = fs::read_to_string(directory.path().join("log")).unwrap();
    assert!(log.starts_with("first\n") && log.contains("Culvert"), "{log}");
}

#[test]
fn agree_is_idempotent() {
    let directory = create_plan_directory();
    let run_agree = || {
        PtySession::spawn_shell(directory.path(), "roadcrew agree plan.toml")
            .wait_for_text("of 5 works are agreed")
            .wait_for_exit()
    };
    assert_eq!(run_agree(), 0);
    let agreed = read_plan(&directory);
    assert!(agreed.contains("agreed = { crew = \"1\", start = 1 }"), "{agreed}");
    let other_lines: Vec<&str> =
        agreed.lines().filter(|line| !line.starts_with("agreed")).collect();
    assert_eq!(other_lines, LINE_FIVE_PLAN.lines().collect::<Vec<_>>());
    assert_eq!((run_agree(), read_plan(&directory)), (0, agreed));
}
