//! Spreadsheet and plan fixtures give their expected results, and inputs are never overwritten.
#![allow(clippy::expect_used, clippy::unwrap_used)]

use std::fs;

use crate::run::run_roadcrew;
use serde_json::Value;

fn solve_to_json(directory: &str, arguments: &str, input: &[u8]) -> Value {
    let run = run_roadcrew(directory, &format!("solve {arguments} --format json"), input);
    serde_json::from_str(&run.stdout).expect(&run.stderr)
}

#[test]
fn fixtures_match_expected_results() {
    for directory in ["tests/data/sheets", "tests/data/field"] {
        for case in fs::read_to_string(format!("{directory}/expected.tsv")).unwrap().lines().skip(1)
        {
            let case: Vec<&str> = case.split('\t').collect();
            let result = solve_to_json(directory, case[0], b"");
            assert_eq!(result["status"], case[1], "{}", case[0]);
            assert_eq!(result["value"].as_f64(), case[2].parse().ok(), "{}", case[0]);
        }
    }
}

#[test]
fn lists_match_expected_outcomes() {
    for case in fs::read_to_string("tests/data/lists/expected.tsv").unwrap().lines().skip(1) {
        let [list, flags, outcome, value, warnings, _] = case.split('\t').collect::<Vec<_>>()[..]
        else {
            unreachable!("a case has six columns: {case}")
        };
        let arguments = format!("solve {list} --format json {flags}");
        let run = run_roadcrew("tests/data/lists", arguments.trim(), b"");
        let expected_fragments = if outcome == "refused" { value } else { warnings };
        assert!(
            expected_fragments.split(", ").all(|fragment| run.stderr.contains(fragment)),
            "{case}\n{}",
            run.stderr
        );
        if outcome == "refused" {
            assert_eq!(run.exit_code, 2, "{case}");
            continue;
        }
        let result: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
        assert_eq!(result["status"], outcome, "{case}");
        let error = result["value"].as_f64().unwrap() - value.parse::<f64>().unwrap();
        assert!(error.abs() < 1e-5, "{case}: {}", result["value"]);
    }
}

#[test]
fn detects_psplib_on_stdin() {
    let piped = solve_to_json("plans", "-", &fs::read("plans/culvert.sm").unwrap());
    assert_eq!(piped["value"], solve_to_json("plans", "culvert.sm", b"")["value"]);
    assert_eq!(piped["status"], "optimal");
}

#[test]
fn results_include_calendar_dates() {
    let get_first_row = |plan| solve_to_json("tests/data/field", plan, b"")["schedule"][0].clone();
    let (days, hours) = (get_first_row("working-days.toml"), get_first_row("working-hours.toml"));
    assert_eq!([&days["start_date"], &days["finish_date"]], ["2026-04-28", "2026-05-05"]);
    assert_eq!(hours["finish_date"], "2026-04-06T12:00:00");
}

#[test]
fn imported_plan_matches_sheet() {
    let sheet = "works.csv --start 06.04.2026 --speed 20 --holidays 2026-05-01";
    let plan = run_roadcrew("plans", &format!("import {sheet}"), b"").stdout;
    assert!(plan.contains("holidays = [2026-05-01]"), "{plan}");
    let (direct, imported) =
        (solve_to_json("plans", sheet, b""), solve_to_json("plans", "-", plan.as_bytes()));
    assert_eq!(direct["schedule"].as_array().unwrap().len(), 6);
    assert_eq!(direct["schedule"], imported["schedule"]);
}

#[test]
fn reports_ignored_rows() {
    let run = run_roadcrew("tests/data/sheets", "check windows-1251.csv", b"");
    assert_eq!(run.exit_code, 0);
    assert!(run.stderr.contains("row 13: ignored, as a total: \"Итого\""), "{}", run.stderr);
}

#[test]
fn never_overwrites_input() {
    let (directory, sheet) = (tempfile::tempdir().unwrap(), "at,duration,due\n1,2,3\n");
    let get_path = |name: &str| directory.path().join(name);
    fs::write(get_path("works.csv"), sheet).unwrap();
    let mut names = vec!["works.csv", "./works.csv"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("works.csv", get_path("link.csv")).unwrap();
        fs::hard_link(get_path("works.csv"), get_path("twin.csv")).unwrap();
        names.extend(["link.csv", "twin.csv"]);
    }
    for (command, name) in itertools::iproduct!(["solve", "front", "import"], names) {
        let run = run_roadcrew(&directory, &format!("{command} works.csv -o {name}"), b"");
        assert!(run.exit_code == 2 && run.stderr.contains("it is the input"), "{}", run.stderr);
    }
    assert_eq!(run_roadcrew(&directory, "import works.csv -o works.toml", b"").exit_code, 0);
    let run = run_roadcrew(&directory, "import works.csv --with works.toml -o works.toml", b"");
    assert!(run.exit_code == 2 && run.stderr.contains("it is the input"), "{}", run.stderr);
    assert!(fs::read_to_string(get_path("works.toml")).unwrap().contains("duration = 2"));
    assert_eq!(fs::read_to_string(get_path("works.csv")).unwrap(), sheet);
}
