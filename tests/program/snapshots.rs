//! Snapshots of each command and output format. `--node-limit` makes every search repeatable.

use std::fs;
use std::path::Path;

use calamine::{Reader, Xlsx};
use itertools::Itertools;
use tempfile::TempDir;

use crate::run::run_roadcrew;

const SEARCH_LIMITS: &str = "--node-limit 2000 --time-limit 600";
const TRACE_LIMITS: &str = "--node-limit 5 --time-limit 600";
/// Patterns for output that depends on the clock or on a temporary path, with their replacements.
const FILTERS: [(&str, &str); 4] = [
    (r#""seconds":[-+.e\d]+"#, r#""seconds":[seconds]"#),
    (r"DTSTAMP:\w+", "DTSTAMP:[timestamp]"),
    (r"SEQUENCE:\d+", "SEQUENCE:[sequence]"),
    (r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", "[uuid]"),
];

/// Returns a temporary directory that contains a copy of the example `file_name`.
fn copy_example(file_name: &str) -> TempDir {
    let directory = tempfile::tempdir().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("plans").join(file_name);
    fs::copy(source, directory.path().join(file_name)).unwrap();
    directory
}

/// Returns the command line, its standard output and error, and its exit status.
fn record_command(directory: &TempDir, arguments: &str) -> String {
    let output = run_roadcrew(directory, arguments, b"");
    format!(
        "$ roadcrew {arguments}\n{}{}[exit {}]\n",
        output.stdout, output.stderr, output.exit_code
    )
}

#[track_caller]
fn assert_matches_snapshot(name: &str, text: &str) {
    insta::with_settings!({ filters => FILTERS.to_vec(), omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, text);
    });
}

#[test]
fn commands_match_snapshots() {
    for name in [
        "line-five",
        "crews-line",
        "replan",
        "budget-bridges",
        "camps-eight",
        "fleet-flood",
        "recovery-4-days",
        "resources-small",
    ] {
        let plan = format!("{name}.toml");
        let directory = copy_example(&plan);
        let searches = [
            "solve --explain",
            "solve --method classic",
            "solve --format json",
            "solve --format csv",
            "solve --crew all",
            "front",
            "front --format json",
            "check",
        ]
        .map(|command| format!("{command} {plan} {SEARCH_LIMITS}"));
        let traces = ["text", "json", "dot"]
            .map(|format| format!("trace --format {format} {plan} {TRACE_LIMITS}"));
        let mut records =
            searches.iter().chain(&traces).map(|arguments| record_command(&directory, arguments));
        assert_matches_snapshot(name, &records.join("\n"));
    }
}

#[test]
fn formats_match_snapshots() {
    for (name, command, plan, limits) in [
        ("solve-svg", "solve --format svg", "line-five.toml", SEARCH_LIMITS),
        ("solve-ics", "solve --format ics", "replan.toml", SEARCH_LIMITS),
        ("solve-geojson", "solve --format geojson", "map-culverts.toml", SEARCH_LIMITS),
        ("solve-lp", "solve --format lp", "resources-small.toml", SEARCH_LIMITS),
        ("trace-svg", "trace --format svg", "line-five.toml", TRACE_LIMITS),
        ("trace-html", "trace --format html", "line-five.toml", TRACE_LIMITS),
        ("check-order", "check --order 1,2,3,4,5", "line-five.toml", SEARCH_LIMITS),
        ("import", "import --start 2026-04-06", "works.csv", "--speed 40"),
    ] {
        let record = record_command(&copy_example(plan), &format!("{command} {plan} {limits}"));
        assert_matches_snapshot(name, &record);
    }
}

#[test]
fn workbook_matches_snapshot() {
    let directory = copy_example("replan.toml");
    let mut record =
        record_command(&directory, &format!("solve replan.toml -o result.xlsx {SEARCH_LIMITS}"));
    let mut workbook: Xlsx<_> =
        calamine::open_workbook(directory.path().join("result.xlsx")).unwrap();
    for (name, range) in workbook.worksheets() {
        let rows = range.rows().map(|cells| cells.iter().join(" | ")).join("\n");
        record += &format!("\n[{name}]\n{rows}\n");
    }
    assert_matches_snapshot("solve-xlsx", &record);
}

#[test]
fn agreed_plan_matches_snapshot() {
    let directory = copy_example("crews-line.toml");
    let record = record_command(&directory, &format!("agree crews-line.toml {SEARCH_LIMITS}"));
    let plan = fs::read_to_string(directory.path().join("crews-line.toml")).unwrap();
    assert_matches_snapshot("agree", &format!("{record}\n{plan}"));
}

#[test]
fn help_matches_snapshot() {
    let directory = tempfile::tempdir().unwrap();
    let commands = ["", "solve ", "trace ", "check ", "front ", "agree ", "import "];
    let records = commands.map(|command| record_command(&directory, &format!("{command}--help")));
    assert_matches_snapshot("help", &records.join("\n"));
}
