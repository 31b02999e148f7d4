//! `-o` replaces only unedited exports unless `--force` is given.

use std::fs;

use tempfile::TempDir;

use crate::run::run_roadcrew;

const LIST: &str = "id,km,days,due\nA,1,2,5\nB,2,1,4\n";

fn create_directory() -> TempDir {
    let directory = TempDir::new().unwrap();
    for name in ["list.csv", "copy.csv"] {
        fs::write(directory.path().join(name), LIST).unwrap();
    }
    directory
}

#[track_caller]
fn assert_succeeds(directory: &TempDir, arguments: &str) {
    let run = run_roadcrew(directory, arguments, b"");
    assert_eq!(run.exit_code, 0, "{arguments}: {}", run.stderr);
}

#[track_caller]
fn assert_keeps_file(directory: &TempDir, arguments: &str, name: &str, expected_error: &str) {
    let path = directory.path().join(name);
    let old_bytes = fs::read(&path).unwrap();
    let run = run_roadcrew(directory, &format!("{arguments} -o {name}"), b"");
    assert!(
        run.exit_code == 2 && run.stderr.contains(expected_error),
        "{arguments}: {}",
        run.stderr
    );
    assert_eq!(fs::read(&path).unwrap(), old_bytes);
}

#[test]
fn import_keeps_edited_plan() {
    let directory = create_directory();
    assert_succeeds(&directory, "import list.csv -o plan.toml");
    assert_succeeds(&directory, "import list.csv --crews 2 -o plan.toml");
    let path = directory.path().join("plan.toml");
    fs::write(&path, fs::read_to_string(&path).unwrap() + "# edited\n").unwrap();
    assert_keeps_file(&directory, "import list.csv", "plan.toml", "it is a plan");
    assert_succeeds(&directory, "import list.csv -o plan.toml --force");
    assert!(!fs::read_to_string(&path).unwrap().contains("edited"));
}

#[test]
fn results_keep_lists_and_inputs() {
    let directory = create_directory();
    for command in ["solve list.csv", "front list.csv"] {
        assert_keeps_file(&directory, command, "copy.csv", "it is a list or spreadsheet");
        assert_keeps_file(&directory, &format!("{command} --force"), "list.csv", "it is the input");
    }
    assert_succeeds(&directory, "solve list.csv -o copy.csv --force");
}

#[test]
fn checks_output_before_reading_input() {
    assert_keeps_file(&create_directory(), "solve missing.toml", "copy.csv", "--force");
}

#[test]
fn repeats_export_in_every_format() {
    let directory = create_directory();
    fs::write(directory.path().join("map.csv"), "lat,lon,days\n50,8,1\n50.1,8,2\n").unwrap();
    for extension in ["txt", "json", "csv", "xlsx", "svg", "ics", "geojson"] {
        for start in ["2026-06-01", "2026-06-08"] {
            assert_succeeds(
                &directory,
                &format!("solve map.csv --start {start} -o out.{extension}"),
            );
        }
    }
}
