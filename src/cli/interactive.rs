//! `roadcrew` with no subcommand: starts the TUI.

use std::io::IsTerminal;
use std::process::ExitCode;

use super::args::Cli;
use super::{CliError, print_to_stderr};
use crate::import::{LoadedFile, load_file};
use crate::io::state;
use crate::tui::{self, StartupOptions, Theme};

pub fn run_tui(
    Cli { plan, method, lecture, ascii, sheet: sheet_options, .. }: Cli,
) -> Result<ExitCode, CliError> {
    let is_piped = plan.as_deref().is_some_and(|path| path == "-");
    let name = plan.as_ref().map_or("PLAN".into(), |path| path.display().to_string());
    let plan = plan
        .map(|path| load_file(&path, &sheet_options).map(|loaded| (path, loaded)))
        .transpose()?;
    let read_env_var = |name: &str| std::env::var(name).ok();
    let has_keyboard = is_piped || std::io::stdin().is_terminal();
    let has_terminal = has_keyboard
        && std::io::stdout().is_terminal()
        && read_env_var("TERM").is_none_or(|term| term != "dumb");
    // Without a terminal for the import view, a spreadsheet's errors are the more useful message.
    if let Some((_, LoadedFile::Sheet(list))) = plan.as_ref().filter(|_| !has_terminal) {
        list.open_as_plan(&sheet_options).map_err(|import_error| import_error.with_file(&name))?;
    }
    if !has_terminal {
        let help = format!("`roadcrew solve {name}` prints the result; over SSH, use `ssh -t`");
        return Err(format!("the TUI requires a terminal. {help}").into());
    }
    let mut theme = Theme::from_environment(read_env_var);
    theme.is_ascii |= ascii;
    let start = StartupOptions {
        plan,
        method,
        is_lecture: lecture,
        sheet_options,
        state_directory: state::get_user_directory(),
    };
    let exit =
        tui::run_tui(start, theme).map_err(|error| format!("terminal I/O error: {error}"))?;
    if let Some(message) = exit.exit_message {
        print_to_stderr(message);
    }
    Ok(ExitCode::from(exit.status))
}
