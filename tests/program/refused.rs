//! Invalid input gives exit code 2 and a message with its location and cause.
#![allow(clippy::expect_used, clippy::unwrap_used)]

use crate::run::run_roadcrew;

#[test]
fn all_commands_reject_invalid_files() {
    for case in include_str!("../data/refused/expected.tsv").lines().skip(1) {
        let (file, expected_fragments) = case.split_once('\t').unwrap();
        for command in ["solve", "check", "trace", "front", "import"] {
            let run = run_roadcrew("tests/data/refused", &format!("{command} {file}"), b"");
            assert_eq!((run.exit_code, run.stdout.as_str()), (2, ""), "{command} {file}");
            assert!(run.stderr.lines().all(|line| line.starts_with(file)), "{}", run.stderr);
            assert!(
                expected_fragments.split(", ").all(|fragment| run.stderr.contains(fragment)),
                "{}",
                run.stderr
            );
        }
    }
}

#[test]
fn rejects_unreadable_input() {
    let cases: [(&[u8], &str); 6] = [
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as plain XLSX"),
        (b"PK\x03\x04 cut short", "not a sound workbook"),
        (b"\xff\xfe\0\0a\0\0\0t\0\0\0", "is not text"),
        (b"[[work]]\ndue = 17.04.2026 # Friday\n", "as in 2026-04-17"),
        (&vec![b' '; (32 << 20) + 1], "32 MiB"),
    ];
    for (input, expected) in cases {
        let run = run_roadcrew(".", "check -", input);
        assert!(run.exit_code == 2 && run.stderr.contains(expected), "{}", run.stderr);
    }
}

#[test]
fn rejects_sheet_flag_on_plan() {
    let run = run_roadcrew("plans", "solve highway.toml --crews 3", b"");
    assert!(run.exit_code == 2 && run.stderr.contains("do not apply"), "{}", run.stderr);
}
