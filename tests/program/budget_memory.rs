//! The largest budget plans, in a process with a capped address space.

use std::fmt::Write;
use std::process::{Command, Output};

/// In KiB. One stored copy of each option for each period would exceed it.
const ADDRESS_SPACE_LIMIT: usize = 1 << 20;

/// Returns a plan of 10,000 works, whose paid options may fall in any of 50 periods.
fn create_plan(option_count: usize) -> String {
    let mut text = format!("kind = 'budget'\nany_period = true\nbudget = {:?}\n", [30_000; 50]);
    for work in 0..10_000 {
        text += "[[work]]\noptions = [";
        for option in 0..option_count {
            let (cost, loss) = (option * (40 + work % 61), (500 + work % 997) * 9 / (option + 1));
            write!(text, "{{ cost = {cost}, loss = {loss} }},").unwrap();
        }
        text += "]\n";
    }
    text
}

fn run_capped(arguments: &str, plan: &str) -> Output {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, plan).unwrap();
    let script = format!(
        "ulimit -v {ADDRESS_SPACE_LIMIT} && exec \"$0\" {arguments} \"$1\" --threads 1 --time-limit 9999"
    );
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_roadcrew")]).arg(file.path());
    command.output().unwrap()
}

#[test]
fn solves_largest_plan() {
    let plan = create_plan(10);
    for method in ["fast", "classic"] {
        // The second node is the method's own root, after the initial programme.
        let output =
            run_capped(&format!("solve --method {method} --node-limit 2 --format json"), &plan);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let [value, bound] = ["value", "bound"].map(|key| result[key].as_f64().unwrap());
        assert!(bound <= value && value < 1.01 * bound, "{method}: {value}, {bound}");
        assert!(result["nodes"].as_u64() >= Some(2) && result.get("defect").is_none());
    }
}

#[test]
fn rejects_too_many_options() {
    let output = run_capped("solve", &create_plan(20));
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{stderr}");
    let expected =
        "20 options expand to 951 over 50 periods with `any_period`, above the limit of 500";
    assert!(stderr.contains(expected), "{stderr}");
}
