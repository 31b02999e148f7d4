//! XLSX export where the number of threads is limited.

use std::fs;
use std::process::Command;

use calamine::{Reader, Xlsx};

/// Each thread with the default stack would need 2 GiB of a 1 GiB address space. Search threads set
/// their own stack size, so they still start.
#[test]
fn xlsx_export_spawns_no_threads() {
    let directory = tempfile::tempdir().unwrap();
    let plan = concat!(env!("CARGO_MANIFEST_DIR"), "/plans/railway-dates.toml");
    let script = r#"ulimit -v 1048576 && exec "$0" solve "$1" --threads 1 -o out.xlsx"#;
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_roadcrew"), plan])
        .current_dir(&directory)
        .env("XDG_STATE_HOME", directory.path())
        .env("RUST_MIN_STACK", (2_u64 << 30).to_string())
        .output()
        .unwrap();
    // The writer also reports on stderr any setting that came too late for a streamed worksheet.
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let file = fs::File::open(directory.path().join("out.xlsx")).unwrap();
    assert_eq!(Xlsx::new(file).unwrap().sheet_names().len(), 4);
}
