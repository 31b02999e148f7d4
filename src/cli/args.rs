//! The command-line parser: subcommands and top-level flags.

use std::path::{Path, PathBuf};

use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};

use super::{agree, check, import, solve, trace};
use crate::import::ImportOptions;
use crate::model::schema::find_closest_match;
use crate::model::text::escape_controls;
use crate::solver::search::Method;

const EXAMPLES: &str = "\
Examples:
  roadcrew                             choose a file, an example or a new plan
  roadcrew works.xlsx                  open a spreadsheet; prompts for missing data
  roadcrew solve plan.toml -o a.xlsx   write the schedule and the crews' sheets";

const SHEET_FLAGS_HINT: &str =
    "`roadcrew import --help` lists the flags for reading a spreadsheet.";

/// Plans road and railway works: finds the best order, and proves it.
#[derive(Debug, Parser)]
#[command(name = "roadcrew", version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
pub struct Cli {
    /// A plan or a spreadsheet to open in the TUI
    pub plan: Option<PathBuf>,
    /// Branch tree method: classic or fast [default: by plan size]
    #[arg(long, hide_possible_values = true)]
    pub method: Option<Method>,
    /// Hide the answer until the search has found it
    #[arg(long)]
    pub lecture: bool,
    /// Draw with ASCII characters only
    #[arg(long)]
    pub ascii: bool,
    #[command(flatten)]
    pub sheet: ImportOptions,
    #[command(subcommand)]
    pub command: Option<Command>,
}

impl Cli {
    /// Parses the process's arguments. Only the help of `import` lists the spreadsheet flags,
    /// although most commands accept them.
    pub fn parse_args() -> Result<Self, clap::Error> {
        let shorten_help = |command: clap::Command| match command.get_name() {
            "import" => command,
            _ => hide_sheet_flags(command),
        };
        let command = hide_sheet_flags(Self::command()).mut_subcommands(shorten_help);
        Self::from_arg_matches(&command.try_get_matches()?)
    }
}

/// Returns whether `flag` is a spreadsheet flag. Only those have a custom help heading.
pub fn is_sheet_flag(flag: &Arg) -> bool {
    flag.get_help_heading().is_some()
}

/// Replaces the spreadsheet flags in the help of `command` with a one-line hint. They remain valid.
fn hide_sheet_flags(command: clap::Command) -> clap::Command {
    if !command.get_arguments().any(is_sheet_flag) {
        return command;
    }
    let footer = match command.get_after_help() {
        Some(examples) => format!("{examples}\n\n{SHEET_FLAGS_HINT}"),
        None => SHEET_FLAGS_HINT.into(),
    };
    command.after_help(footer).mut_args(|flag| {
        let is_hidden = is_sheet_flag(&flag);
        flag.hide(is_hidden)
    })
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Find the best schedule and print it
    Solve(solve::SolveArgs),
    /// Print the search step by step
    Trace(trace::Args),
    /// Validate a plan; with an order, compare it with the best
    Check(check::Args),
    /// Print a trade-off curve, such as the result by number of crews
    Front(solve::Args),
    /// Save the schedule in the plan as the agreed schedule
    Agree(agree::Args),
    /// Convert a spreadsheet to a plan
    Import(import::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell to generate the script for
        shell: clap_complete::Shell,
    },
    /// Print the manual page, in roff
    Man,
}

/// Returns an error message with a suggestion if the first argument is a misspelled command. That
/// argument may be a plan, so the parser would treat `slove` as a path.
pub fn suggest_command() -> Option<String> {
    let word = std::env::args_os().nth(1).filter(|word| !Path::new(word).exists())?;
    let (word, cli) = (word.to_str().filter(|word| !word.contains(['.', '-']))?, Cli::command());
    let suggestion = find_closest_match(
        word,
        cli.get_subcommands().map(clap::Command::get_name).chain(["help"]),
    )?;
    let message =
        format!("roadcrew: `{word}` is not a command or file; did you mean `{suggestion}`?");
    (suggestion != word).then(|| escape_controls(&message))
}
