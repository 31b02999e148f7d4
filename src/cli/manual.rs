//! Generates shell completions and the manual page from the clap command definitions.

use std::io::{self, Write};
use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::CliError;
use super::args::{Cli, is_sheet_flag};
use super::output::write_to_stdout;

pub fn print_completions(shell: Shell) -> Result<ExitCode, CliError> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "roadcrew", &mut script);
    write_to_stdout(&script).map(|_| ExitCode::SUCCESS)
}

pub fn print_man_page() -> Result<ExitCode, CliError> {
    write_to_stdout(&render_roff().map_err(|error| error.to_string())?).map(|_| ExitCode::SUCCESS)
}

/// Renders one manual page for all commands. It lists the shared spreadsheet flags only once.
fn render_roff() -> io::Result<Vec<u8>> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let (root_page, mut page) = (Man::new(command.clone()), Vec::new());
    root_page.render_title(&mut page)?;
    root_page.render_name_section(&mut page)?;
    writeln!(
        page,
        ".SH SYNOPSIS\n\\fBroadcrew\\fR [\\fIOPTIONS\\fR] [\\fIPLAN\\fR]\n.br\n\\fBroadcrew\\fR \\fICOMMAND\\fR ..."
    )?;
    root_page.render_options_section(&mut page)?;
    for command in command.get_subcommands() {
        let hide_shared_flag = |flag: clap::Arg| {
            let is_shared = is_sheet_flag(&flag) || flag.get_id() == "help";
            flag.hide(is_shared)
        };
        let mut flags = Vec::new();
        Man::new(command.clone().mut_args(hide_shared_flag)).render_options_section(&mut flags)?;
        let (name, about) =
            (command.get_name(), command.get_about().unwrap_or(&Default::default()).to_string());
        writeln!(page, ".SH \"COMMAND: {name}\"\n{about}.")?;
        let flags = String::from_utf8_lossy(&flags);
        flags
            .lines()
            .filter(|line| !line.starts_with(".SH"))
            .try_for_each(|line| writeln!(page, "{line}"))?;
    }
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(
        page,
        ".SH EXAMPLES\n.nf\n{}\n.fi",
        examples.trim_start_matches("Examples:\n").replace('-', "\\-")
    )?;
    writeln!(
        page,
        ".SH \"EXIT STATUS\"\n0 if a schedule is found, 1 if not, 2 for invalid input."
    )?;
    Ok(page)
}
