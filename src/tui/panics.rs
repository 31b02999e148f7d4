//! A panic hook that buffers panic reports until the terminal is restored.

use std::io::{self, Write};
use std::panic::{self, PanicHookInfo};
use std::sync::{Mutex, PoisonError};

use color_eyre::config::{HookBuilder, Theme};

use super::terminal;

/// Limits the buffer: a panic in a search recurs after each edit, so later reports add nothing.
const MAX_PENDING_REPORTS: usize = 3;

static PENDING_REPORTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

/// Installs the panic hook. A panic on the calling thread ends the TUI and is reported immediately.
/// After a panic on another thread, such as a search, the TUI keeps running and the report is
/// buffered until [`flush_reports`].
pub fn install_hook() {
    let ui_thread = std::thread::current().id();
    let Ok((hook, _)) = HookBuilder::default().theme(Theme::new()).try_into_hooks() else { return };
    panic::set_hook(Box::new(move |panic: &PanicHookInfo<'_>| {
        let mut reports = PENDING_REPORTS.lock().unwrap_or_else(PoisonError::into_inner);
        let is_ui_thread = std::thread::current().id() == ui_thread;
        if is_ui_thread || reports.len() < MAX_PENDING_REPORTS {
            reports.push(hook.panic_report(panic).to_string());
        }
        drop(reports);
        if is_ui_thread {
            flush_reports();
        }
    }));
}

/// Restores the terminal, and prints each buffered report with its message and source location.
pub fn flush_reports() {
    terminal::restore_terminal();
    for report in PENDING_REPORTS.lock().unwrap_or_else(PoisonError::into_inner).drain(..) {
        let _ = writeln!(io::stderr(), "{report}");
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    /// The panic hook is process-wide, so the test runs itself in a child process.
    #[test]
    fn defers_background_panic_report() {
        if std::env::var_os("PANICS").is_some() {
            super::install_hook();
            std::thread::spawn(|| panic!("worker panic")).join().unwrap_err();
            eprintln!("TUI still running");
            panic!("TUI thread panic");
        }
        let name = std::thread::current().name().unwrap().to_owned();
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command.args([&name, "--nocapture"]).env("PANICS", "1").output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        let expected_order =
            ["TUI still running", "worker panic", "panics.rs:", "TUI thread panic"];
        let offsets = expected_order.map(|text| stderr.find(text).expect(&stderr));
        assert!(offsets.is_sorted(), "{stderr}");
    }
}
