//! Event UIDs and time zones in iCalendar exports.

use std::fs;
use std::path::Path;

use itertools::Itertools;
use tempfile::TempDir;

use crate::run::run_roadcrew;

const PLAN: &str = "objective = 'makespan'\ncalendar.start = 2026-06-01\nscheme.type = 'line'\n\
                    [[work]]\nid = 'A'\nat = 0\nduration = 3\n";
const LIST: &str = "id,km,days,area\nA,0,2,north\n";

/// Returns the values of `property` in the calendar that `solve ARGUMENTS` writes.
fn export_property(directory: &Path, arguments: &str, stdin: &str, property: &str) -> Vec<String> {
    let run = run_roadcrew(directory, &format!("solve {arguments} --format ics"), stdin.as_bytes());
    assert_eq!(run.exit_code, 0, "{arguments}: {}", run.stderr);
    let values = run.stdout.lines().filter_map(|line| line.strip_prefix(property));
    let values = values.map(String::from).collect_vec();
    assert!(!values.is_empty(), "{}", run.stdout);
    values
}

fn export_uids(directory: impl AsRef<Path>, arguments: &str) -> Vec<String> {
    export_property(directory.as_ref(), arguments, "", "UID:")
}

fn export_stdin_uids(plan: &str) -> Vec<String> {
    export_property(Path::new("."), "-", plan, "UID:")
}

fn create_directory(name: &str, text: &str) -> TempDir {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join(name), text).unwrap();
    directory
}

/// Python: `uuid5(UUID("6b1f0c52-7d3e-4a89-9c41-52e8a7d0f3b6"), NAME)`, with the name
/// `5:north,1:A,10:2026-06-01,4:work,0:,1:1,`.
#[test]
fn uid_matches_reference() {
    let uids = export_stdin_uids(&format!("uid = 'north'\n{PLAN}"));
    assert_eq!(uids[0], "1e30ab3d-f016-59cd-ad40-f9d99b85ebcf");
}

#[test]
fn uid_keeps_its_day_once_work_starts() {
    let planned = export_stdin_uids(&format!("uid = 'a'\n{PLAN}"));
    let progress = format!("uid = 'a'\nnow = 2026-06-02\n{PLAN}started = 2026-06-01\nleft = 2");
    assert_eq!(export_stdin_uids(&progress), planned[1..]);
}

#[test]
fn uids_ignore_title() {
    let titled = format!("title = 'New'\n{PLAN}");
    assert_eq!(export_stdin_uids(PLAN), export_stdin_uids(&titled));
    assert_ne!(export_stdin_uids(PLAN), export_stdin_uids(&PLAN.replace("at = 0", "at = 0.1")));
    let directory = create_directory("plan.toml", PLAN);
    let expected = export_uids(&directory, "plan.toml");
    fs::write(directory.path().join("plan.toml"), titled).unwrap();
    assert_eq!(export_uids(&directory, "./plan.toml"), expected);
}

#[test]
fn files_of_same_name_get_distinct_uids() {
    for (name, text, flags) in [("plan.toml", PLAN, ""), ("list.csv", LIST, " --start 2026-06-01")]
    {
        let directories = [create_directory(name, text), create_directory(name, text)];
        let arguments = format!("{name}{flags}");
        assert!(directories.iter().flat_map(|path| export_uids(path, &arguments)).all_unique());
    }
}

#[test]
fn import_keeps_uids_of_list() {
    let directory = create_directory("list.csv", LIST);
    let expected = export_uids(&directory, "list.csv --start 2026-06-01");
    fs::write(directory.path().join("list.csv"), LIST.replace("north", "south")).unwrap();
    let plan = run_roadcrew(&directory, "import list.csv --start 2026-06-01", b"").stdout;
    assert_eq!(export_stdin_uids(&plan), expected);
}

#[test]
fn shared_settings_and_filters_get_distinct_uids() {
    let directory = create_directory("list.csv", LIST);
    fs::write(directory.path().join("plan.toml"), format!("uid = 'a'\n{PLAN}")).unwrap();
    let commands =
        ["plan.toml", "list.csv --with plan.toml", "list.csv --with plan.toml --where area=north"];
    assert!(commands.iter().flat_map(|arguments| export_uids(&directory, arguments)).all_unique());
}

#[test]
fn uids_are_unique_within_file() {
    let team = "objective = 'crews'\ncalendar = { start = 2026-06-01, unit = 'hour' }\n\
                scheme.type = 'line'\nwork = [{ at = 1, duration = 9, start = 1, crews_needed = 2 }]";
    let leave = "objective = 'makespan'\ncalendar = { start = 2026-06-01, unit = 'hour' }\n\
                 scheme.type = 'line'\nwork = [{ at = 2, duration = 3 }]\n\
                 crew = [{ id = 'A', off = [{ from = 1, to = 2 }, { from = 4, to = 5 }] }]";
    for (plan, expected_count) in [(team, 6), (leave, 4)] {
        assert_eq!(export_stdin_uids(plan).iter().unique().count(), expected_count);
    }
    for arguments in
        ["fortnight.toml --node-limit 50", "railway-dates.toml --crew West --crew west"]
    {
        assert!(export_uids("plans", arguments).iter().all_unique(), "{arguments}");
    }
}

#[test]
fn list_gets_system_or_flag_time_zone() {
    let directory = create_directory("list.csv", "km,hours\n0,1\n");
    let settings = "calendar = { start = 2026-06-01, unit = 'hour' }\nscheme.type = 'line'";
    fs::write(directory.path().join("floating.toml"), settings).unwrap();
    // `run_roadcrew` sets TZ=Europe/Berlin.
    for (flags, expected) in [
        ("--start 2026-06-01", "20260601T060000Z"),
        ("--start 2026-06-01 --time-zone america/new_york", "20260601T120000Z"),
        ("--with floating.toml", "20260601T080000"),
        ("--with floating.toml --time-zone Europe/London", "20260601T070000Z"),
    ] {
        let starts =
            export_property(directory.path(), &format!("list.csv {flags}"), "", "DTSTART:");
        assert_eq!(starts, [expected], "{flags}");
    }
}

#[test]
fn rejects_invalid_time_zone_flag() {
    for (name, expected) in [("Europe/Londn", "\"Europe/London\""), ("UTC", "pass --start")] {
        let run = run_roadcrew(".", &format!("import - --time-zone {name}"), LIST.as_bytes());
        assert!(run.exit_code == 2 && run.stderr.contains(expected), "{}", run.stderr);
    }
}

/// The work ends at the second 01:30 of the night on which the clocks go back.
#[test]
fn event_spans_repeated_hour() {
    let plan = "objective = 'makespan'\nscheme.type = 'line'\nwork = [{ at = 0, duration = 4.5 }]\n\
                [calendar]\nstart = 2026-10-24\nunit = 'hour'\nworkdays = ['sat']\n\
                hours = ['22:00-06:00']\ntime_zone = 'Europe/London'";
    let times = ["DTSTART:", "DTEND:"].map(|name| export_property(Path::new("."), "-", plan, name));
    assert_eq!(times.concat(), ["20261024T210000Z", "20261025T013000Z"]);
}
