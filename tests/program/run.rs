//! Runs the `roadcrew` binary as a subprocess and captures its output.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

pub struct ProcessOutput {
    pub exit_code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `roadcrew` in `directory` with space-separated `arguments`, and `input` on stdin.
pub fn run_roadcrew(directory: impl AsRef<Path>, arguments: &str, input: &[u8]) -> ProcessOutput {
    let mut file = tempfile::tempfile().expect("a temporary file opens");
    file.write_all(input).and_then(|()| file.rewind()).expect("the input is written");
    let mut command = Command::new(env!("CARGO_BIN_EXE_roadcrew"));
    command.current_dir(directory).args(arguments.split(' ')).stdin(file).env("COLUMNS", "80");
    command.env("XDG_STATE_HOME", env!("CARGO_TARGET_TMPDIR")).env("TZ", "Europe/Berlin");
    let output = command.output().expect("the program starts");
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into());
    ProcessOutput { exit_code: output.status.code().expect("no signal ends it"), stdout, stderr }
}
