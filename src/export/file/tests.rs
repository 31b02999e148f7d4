use tempfile::TempDir;

use super::*;

const PLAN: &str = "scheme.type = 'line'\nwork = [{ at = 1, duration = 1, due = 5 }]\n";

fn create_target(directory: &TempDir, name: &str) -> ExportTarget {
    ExportTarget {
        path: directory.path().join(name),
        kind: ExportKind::Report,
        input_paths: Vec::new(),
        state_directory: Some(directory.path().join("state")),
        force: false,
    }
}

#[track_caller]
fn assert_protected(target: &ExportTarget, expected: FileKind) {
    let old_bytes = fs::read(&target.path).unwrap();
    for result in [target.check_overwrite(None), target.write_bytes(b"new").map(drop)] {
        assert!(
            matches!(result, Err(ExportError::Protected(kind)) if kind == expected),
            "{result:?}"
        );
    }
    assert_eq!(fs::read(&target.path).unwrap(), old_bytes);
}

#[test]
fn protects_user_files() {
    let directory = TempDir::new().unwrap();
    for (name, text, expected) in [
        ("plan.toml", PLAN, FileKind::Plan),
        ("list.csv", "km,days\n1,2\n", FileKind::Spreadsheet),
        ("notes.txt", "notes", FileKind::Other),
    ] {
        let target = create_target(&directory, name);
        fs::write(&target.path, text).unwrap();
        assert_protected(&target, expected);
        ExportTarget { force: true, ..target }.write_bytes(b"new").unwrap();
        assert_eq!(fs::read(directory.path().join(name)).unwrap(), b"new");
    }
}

#[test]
fn protects_export_edited_after_check() {
    let directory = TempDir::new().unwrap();
    let target = create_target(&directory, "out.csv");
    target.write_bytes(b"one").unwrap();
    target.write_bytes(b"two").unwrap();
    target.check_overwrite(None).unwrap();
    fs::write(&target.path, "tw0").unwrap();
    assert_protected(&target, FileKind::EditedExport);
}

#[test]
fn report_does_not_replace_imported_plan() {
    let directory = TempDir::new().unwrap();
    let target = ExportTarget { kind: ExportKind::Plan, ..create_target(&directory, "plan.toml") };
    target.write_bytes(PLAN.as_bytes()).unwrap();
    target.check_overwrite(None).unwrap();
    assert_protected(&create_target(&directory, "plan.toml"), FileKind::Plan);
}

#[test]
fn replaces_moved_export() {
    let directory = TempDir::new().unwrap();
    let [old, new] = ["old.txt", "new.txt"].map(|name| create_target(&directory, name));
    old.write_bytes(b"one").unwrap();
    fs::rename(&old.path, &new.path).unwrap();
    new.write_bytes(b"two").unwrap();
}

#[test]
fn replaces_empty_or_identical_file_without_log() {
    let directory = TempDir::new().unwrap();
    let target = ExportTarget { state_directory: None, ..create_target(&directory, "out.txt") };
    fs::write(&target.path, "").unwrap();
    for _ in 0..2 {
        assert!(matches!(target.write_bytes(b"one"), Ok(Some(LogError::NoStateDirectory))));
    }
    assert_protected(&target, FileKind::Other);
}

#[test]
fn records_concurrent_exports() {
    let directory = &TempDir::new().unwrap();
    std::thread::scope(|scope| {
        for thread_index in 0..4 {
            scope.spawn(move || {
                let names = ["shared.txt".into(), format!("{thread_index}.txt")];
                for (round, name) in itertools::iproduct!(0..10, &names) {
                    let text = format!("{name} {thread_index} {round}");
                    create_target(directory, name).write_bytes(text.as_bytes()).unwrap();
                }
            });
        }
    });
}

#[test]
fn log_drops_oldest_and_malformed_records() {
    let directory = TempDir::new().unwrap();
    let log_path = directory.path().join("state/exports.log");
    fs::create_dir(directory.path().join("state")).unwrap();
    let lines = (0..log::MAX_RECORDS).map(|index| format!("path{index} 1 digest\n"));
    fs::write(&log_path, lines.collect::<String>() + "malformed").unwrap();
    let target = create_target(&directory, "out.txt");
    target.write_bytes(b"one").unwrap();
    target.check_overwrite(None).unwrap();
    let text = fs::read_to_string(log_path).unwrap();
    assert_eq!(text.lines().count(), log::MAX_RECORDS);
    assert!(text.starts_with("path1 ") && !text.contains("malformed"));
}

#[cfg(unix)]
#[test]
fn log_is_private() {
    use std::os::unix::fs::PermissionsExt;

    let directory = TempDir::new().unwrap();
    create_target(&directory, "out.txt").write_bytes(b"one").unwrap();
    let get_mode = |name| directory.path().join(name).metadata().unwrap().permissions().mode();
    assert_eq!(["state", "state/exports.log"].map(|name| get_mode(name) & 0o077), [0, 0]);
}

#[cfg(unix)]
#[test]
fn appends_to_inherited_descriptor() {
    let directory = TempDir::new().unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "old ").unwrap();
    let descriptor = std::os::fd::AsRawFd::as_raw_fd(file.as_file());
    let target = create_target(&directory, &format!("/dev/fd/{descriptor}"));
    target.check_overwrite(None).unwrap();
    target.write_bytes(b"new").unwrap();
    assert_eq!(fs::read(&file).unwrap(), b"old new");
}
