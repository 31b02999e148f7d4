//! The command-line interface: dispatches subcommands and maps their results to exit codes.

mod agree;
mod args;
mod check;
mod import;
mod input;
mod interactive;
mod manual;
mod output;
mod search;
mod solve;
mod trace;

use std::io::Write;
use std::process::ExitCode;

use args::{Cli, Command};

use crate::error::Refusal;
use crate::model::text::escape_controls;
use crate::solver::search::SearchStatistics;

/// The error of a failed command. Every variant gives exit status 2.
#[derive(Debug, thiserror::Error)]
enum CliError {
    #[error(transparent)]
    Plan(#[from] Refusal),
    #[error("roadcrew: {}", escape_controls(.0))]
    Other(String),
}

impl From<String> for CliError {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}

/// Runs the `roadcrew` command with this process's arguments.
pub fn run() -> ExitCode {
    let start_time = std::time::Instant::now();
    // With SIGXFSZ handled, exceeding the file size limit is a write error, like a full disk, and
    // does not terminate the process.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(
        signal_hook::consts::SIGXFSZ,
        std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false)),
    );
    let cli = match Cli::parse_args() {
        Ok(cli) => cli,
        Err(error) => {
            let Some(suggestion) = args::suggest_command() else { error.exit() };
            print_to_stderr(suggestion);
            return ExitCode::from(2);
        }
    };
    let result = match cli.command {
        None => interactive::run_tui(cli),
        Some(Command::Solve(args)) => solve::run_solve(&args, start_time),
        Some(Command::Front(args)) => solve::run_front(&args, start_time),
        Some(Command::Trace(args)) => trace::run_trace(&args, start_time),
        Some(Command::Check(args)) => check::run_check(&args, start_time),
        Some(Command::Agree(args)) => agree::run_agree(&args, start_time),
        Some(Command::Import(args)) => import::run_import(&args),
        Some(Command::Completions { shell }) => manual::print_completions(shell),
        Some(Command::Man) => manual::print_man_page(),
    };
    result.unwrap_or_else(|command_error| {
        print_to_stderr(command_error);
        ExitCode::from(2)
    })
}

/// Writes `message` to stderr, ignoring write errors.
fn print_to_stderr(message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Returns 0 if `statistics` has a schedule, and otherwise 1.
fn get_exit_code(statistics: &SearchStatistics) -> ExitCode {
    ExitCode::from(u8::from(statistics.value.is_none()))
}
