//! Seeded end-to-end fuzzing: solves the example plans with extreme values, in every output format.
//! Set `TEST_ROUNDS=100` to run 100 times as many seeds.
#![allow(clippy::expect_used, clippy::unwrap_used)]

use std::fs;

use crate::run::run_roadcrew;
use fastrand::Rng;
use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

const NUMBERS: [&str; 8] = ["0", "0", "1", "-1", "0.000001", "7.333333", "40000", "99999999"];
const DATES: [&str; 4] = ["0001-01-01", "1899-12-30", "2026-04-19T23:59:59", "9999-12-31"];

/// Replaces the value in `line` with another of the same type, so that many plans stay valid.
fn mutate_line(line: &str, rng: &mut Rng) -> String {
    let Some((key, value)) = line.split_once(" = ") else { return line.into() };
    let value = match value {
        _ if ["name", "title"].contains(&key) => {
            format!("\"{}\"", "=<橋\\u001b&".repeat(rng.usize(..30)))
        }
        _ if value.parse::<f64>().is_ok() => rng.choice(NUMBERS).unwrap().into(),
        _ if value.starts_with("2026-") => rng.choice(DATES).unwrap().into(),
        _ => return String::new(),
    };
    format!("{key} = {value}")
}

#[test]
fn handles_extreme_values() {
    let paths = fs::read_dir("plans").unwrap().map(|entry| entry.unwrap().path()).sorted();
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "toml"));
    let plans = paths.map(|path| fs::read_to_string(path).unwrap()).collect_vec();
    let rounds = std::env::var("TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let mut success_count = 0;
    for mut rng in (0..120 * rounds).map(Rng::with_seed) {
        let mut lines = rng.choice(&plans).unwrap().lines().map(String::from).collect_vec();
        for _ in 0..rng.usize(1..6) {
            let index = rng.usize(..lines.len());
            lines[index] = mutate_line(&lines[index], &mut rng);
        }
        let plan = lines.join("\n");
        let command = rng.choice(["solve", "solve", "solve", "front"]).unwrap();
        let format = rng.choice(["svg", "svg", "table", "json", "csv", "xlsx"]).unwrap();
        let limits = "--node-limit 200 --time-limit 100 --threads 1";
        let run =
            run_roadcrew(".", &format!("{command} - --format {format} {limits}"), plan.as_bytes());
        let is_well_formed = match format {
            _ if run.exit_code == 2 => run.stdout.is_empty() && !run.stderr.is_empty(),
            "svg" => run.stdout.ends_with("</svg>\n") && !run.stdout.contains("NaN"),
            "table" => run.stdout.lines().all(|line| line.width() <= 80),
            "json" => serde_json::from_str::<serde_json::Value>(&run.stdout).is_ok(),
            "csv" => {
                csv::Reader::from_reader(run.stdout.as_bytes()).records().all(|row| row.is_ok())
            }
            _ => run.stdout.starts_with("PK"),
        };
        let exited_cleanly = run.exit_code <= 2 && !run.stderr.contains("panicked");
        assert!(is_well_formed && exited_cleanly, "{command} as {format}: {}\n{plan}", run.stderr);
        success_count += usize::from(run.exit_code == 0);
    }
    assert!(success_count > 30, "only {success_count} plans had a schedule");
}
