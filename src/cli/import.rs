//! `roadcrew import`: converts a spreadsheet to a TOML plan.

use std::path::PathBuf;
use std::process::ExitCode;

use super::CliError;
use super::input::InputArgs;
use super::output::OutputTarget;
use crate::export::file::ExportKind;
use crate::import::SHEET_EXTENSIONS;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Write the plan to this file instead of standard output
    #[arg(short, long, value_name = "PLAN")]
    output: Option<PathBuf>,
    /// Replace PLAN even if it is not an unedited import
    #[arg(long, requires = "output")]
    force: bool,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run_import(args: &Args) -> Result<ExitCode, CliError> {
    let destination =
        OutputTarget::new(args.output.as_deref(), ExportKind::Plan, &args.input, args.force);
    destination.check_path()?;
    if let Some(path) = &args.output {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if SHEET_EXTENSIONS
            .iter()
            .chain(&["sm"])
            .any(|&input_extension| extension == input_extension)
        {
            return Err(format!(
                "{}: a plan is a TOML file; use the extension .toml",
                path.display()
            )
            .into());
        }
    }
    let document = args.input.open_document()?;
    destination.write_bytes(document.get_text().as_bytes()).map(|()| ExitCode::SUCCESS)
}
