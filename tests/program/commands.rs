//! Tests the CLI's scripting interface: JSON fields, traces and exit codes.

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

use crate::run::run_roadcrew;
use serde_json::{Value, json};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn solve_to_json(arguments: &str) -> Value {
    serde_json::from_str(
        &run_roadcrew(ROOT, &format!("solve --format json {arguments}"), b"").stdout,
    )
    .unwrap()
}

#[test]
fn solve_prints_documented_fields() {
    let result = solve_to_json("plans/line-five.toml --method classic");
    let expected_summary = json!({"kind": "route", "objective": "max-lateness", "status": "optimal", "value": 0, "bound": 0, "nodes": 14});
    let expected_row =
        json!({"work": "1", "crew": "1", "arrive": 1, "start": 1, "finish": 4, "lateness": -2});
    for (expected, actual) in
        [(&expected_summary, &result), (&expected_row, &result["schedule"][0])]
    {
        expected
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(&actual[key], value, "{key}"));
    }
    assert!(result["seconds"].is_number());
}

#[test]
fn trace_matches_published_tree() {
    let format_path = |ids: &Value| {
        ids.as_array().unwrap().iter().map(|id| id.as_str().unwrap()).collect::<String>()
    };
    let step = |line: &str| {
        let step: Value = serde_json::from_str(line).unwrap();
        let children = step["children"].as_array().unwrap().iter();
        children.fold(format!("({})", format_path(&step["expanded"])), |text, child| {
            format!("{text} {}:{}", format_path(&child["path"]), child["bound"])
        })
    };
    let trace = run_roadcrew(ROOT, "trace plans/line-five.toml --format json", b"").stdout;
    let expected = [
        "() 1:15 2:13 3:-3 4:5 5:1",
        "(3) 13:14 23:12 43:4 53:0",
        "(53) 153:8 253:6 453:0",
        "(453) 21453:2 12453:0",
    ];
    assert_eq!(trace.lines().map(step).collect::<Vec<_>>(), expected);
    let graph = run_roadcrew(ROOT, "trace plans/line-five.toml --format dot", b"").stdout;
    assert_eq!(graph.matches(" -> ").count(), 14);
}

#[test]
fn threads_and_methods_agree() {
    let names =
        fs::read_dir(format!("{ROOT}/plans")).unwrap().map(|entry| entry.unwrap().file_name());
    let (mut plan_count, mut classic_optimal_count) = (0, 0);
    for name in names.filter(|name| name.to_string_lossy().ends_with(".toml")) {
        let plan = format!("plans/{} --time-limit 100", name.display());
        let [one_thread, three_threads] =
            [1, 3].map(|threads| solve_to_json(&format!("{plan} --threads {threads}")));
        assert_eq!(
            (&one_thread["status"], &one_thread["schedule"]),
            (&json!("optimal"), &three_threads["schedule"]),
            "{plan}"
        );
        let classic = solve_to_json(&format!("{plan} --method classic --node-limit 3000"));
        plan_count += 1;
        if classic["status"] == "optimal" {
            assert_eq!(classic["value"], one_thread["value"], "{plan}");
            classic_optimal_count += 1;
        }
    }
    assert!(
        2 * classic_optimal_count > plan_count,
        "classic proved only {classic_optimal_count} of {plan_count}"
    );
}

#[test]
fn exit_code_reflects_outcome() {
    let create_plan = |deadline: &str| {
        format!(
            "scheme.type = 'line'\nwork = [{{ at = 2, duration = 1, due = 1, deadline = {deadline} }}]"
        )
    };
    let [feasible, infeasible, invalid] = ["3", "2", "'soon'"].map(|deadline| {
        run_roadcrew(ROOT, "solve - --format json", create_plan(deadline).as_bytes())
    });
    assert_eq!([feasible.exit_code, infeasible.exit_code, invalid.exit_code], [0, 1, 2]);
    let infeasible: Value = serde_json::from_str(&infeasible.stdout).unwrap();
    assert_eq!((&infeasible["status"], &infeasible["value"]), (&json!("infeasible"), &Value::Null));
    assert!(
        infeasible["reason"].is_string() && invalid.stderr.contains(":2: deadline = 'soon'"),
        "{}",
        invalid.stderr
    );
}

#[test]
fn check_compares_order_with_optimum() {
    let run_check = |order: &str| {
        run_roadcrew(ROOT, &format!("check plans/line-five.toml --order {order}"), b"")
    };
    assert!(
        run_check("1,2,3,4,5").stdout.contains("worst lateness 1: 1 worse than the optimum, 0.")
    );
    assert_eq!(
        ["1,2,3,4", "1,2,3,4,4", "1,2,3,4,9"].map(|order| run_check(order).exit_code),
        [2; 3]
    );
}

#[test]
fn ignores_broken_pipe() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_roadcrew"));
    let command = command.current_dir(ROOT).args(["trace", "plans/district-ring.toml"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn manual_lists_commands_and_flags() {
    let page = run_roadcrew(ROOT, "man", b"").stdout;
    for expected in ["COMMAND: solve", "COMMAND: import", r"time\-limit", r"\-\-ascii", "EXAMPLES"]
    {
        assert!(page.contains(expected), "{expected}");
    }
    assert!(run_roadcrew(ROOT, "completions zsh", b"").stdout.contains("--node-limit"));
}

#[test]
fn suggests_misspelled_command() {
    let run = run_roadcrew(ROOT, "slove plans/highway.toml", b"");
    assert!(run.exit_code == 2 && run.stderr.contains("did you mean `solve`?"), "{}", run.stderr);
}

#[test]
fn short_help_omits_sheet_flags() {
    let help = run_roadcrew(ROOT, "--help", b"").stdout;
    assert!(help.lines().count() <= 34 && help.contains("roadcrew import --help"), "{help}");
    assert!(!run_roadcrew(ROOT, "solve --help", b"").stdout.contains("--date-order"));
    assert!(run_roadcrew(ROOT, "import --help", b"").stdout.contains("--date-order"));
}

#[test]
fn piped_table_is_not_wrapped() {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_roadcrew"));
    command.args(["solve", "-"]).env_remove("COLUMNS");
    let name = ["Resurfacing"; 9].join(" ");
    let plan = format!(
        "scheme.type = 'line'\nwork = [{{ name = '{name}', at = 1, duration = 2, due = 3 }}]"
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, plan).unwrap();
    let table = command.stdin(file.reopen().unwrap()).output().unwrap().stdout;
    assert!(String::from_utf8(table).unwrap().contains(&name));
}
