//! The output flags, and writing a command's result to a file or stdout.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::input::InputArgs;
use super::{CliError, print_to_stderr};
use crate::export::file::{ExportError, ExportKind, ExportTarget};
use crate::export::{OutputFormat, TextWidth};
use crate::io::state;
use crate::model::text::escape_controls;

#[derive(Debug, clap::Args)]
pub struct OutputArgs {
    /// Output format [default: from the extension of FILE, else table]
    #[arg(long)]
    format: Option<OutputFormat>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace FILE even if it is not an unedited export
    #[arg(long, requires = "output")]
    force: bool,
}

impl OutputArgs {
    /// Returns the output format and checks that the file may be written. Called before the
    /// search, so that an error does not waste its time.
    pub fn resolve_format(&self, input: &InputArgs) -> Result<OutputFormat, CliError> {
        let file = self.get_file_path();
        let destination = self.create_destination(input);
        destination.check_path()?;
        let format = match (self.format, file) {
            (Some(OutputFormat::Xlsx), None) if std::io::stdout().is_terminal() => {
                Err("a workbook cannot be shown in a terminal; add -o FILE.xlsx".to_owned().into())
            }
            (Some(format), _) => Ok(format),
            (None, Some(path)) => OutputFormat::from_path(path).map_err(|message| {
                format!("{}: {message}, or pass --format", path.display()).into()
            }),
            (None, None) => Ok(OutputFormat::Table),
        };
        format.and_then(|format| destination.check_overwrite().map(|()| format))
    }

    pub fn get_width(&self) -> TextWidth {
        if self.get_file_path().is_some() { TextWidth::PAGE } else { get_stdout_width() }
    }

    fn get_file_path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|&path| path != "-")
    }

    pub fn write_bytes(&self, input: &InputArgs, bytes: &[u8]) -> Result<(), CliError> {
        self.create_destination(input).write_bytes(bytes)
    }

    fn create_destination(&self, input: &InputArgs) -> OutputTarget {
        OutputTarget::new(self.output.as_deref(), ExportKind::Report, input, self.force)
    }
}

/// An output file, or stdout if `None`.
pub struct OutputTarget(Option<ExportTarget>);

impl OutputTarget {
    /// A `path` of `None` or `-` selects stdout.
    pub fn new(path: Option<&Path>, kind: ExportKind, input: &InputArgs, force: bool) -> Self {
        Self(path.filter(|&path| path != "-").map(|path| ExportTarget {
            path: path.into(),
            kind,
            input_paths: input.iter_paths().map(PathBuf::from).collect(),
            state_directory: state::get_user_directory(),
            force,
        }))
    }

    pub fn check_path(&self) -> Result<(), CliError> {
        let Some(target) = &self.0 else { return Ok(()) };
        target.check_path().map_err(|error| create_export_error(target, error))
    }

    fn check_overwrite(&self) -> Result<(), CliError> {
        let Some(target) = &self.0 else { return Ok(()) };
        target.check_overwrite(None).map_err(|error| create_export_error(target, error))
    }

    pub fn write_bytes(&self, bytes: &[u8]) -> Result<(), CliError> {
        let Some(target) = &self.0 else { return write_to_stdout(bytes).map(drop) };
        let warning =
            target.write_bytes(bytes).map_err(|error| create_export_error(target, error))?;
        if let Some(warning) = warning {
            let path = target.path.display();
            print_to_stderr(escape_controls(&format!(
                "warning: {warning}; replacing {path} will need --force"
            )));
        }
        Ok(())
    }
}

fn create_export_error(target: &ExportTarget, error: ExportError) -> CliError {
    let help = match error {
        ExportError::Protected(_) => "; choose another name, or pass --force to replace it",
        _ => "",
    };
    format!("cannot write {}: {error}{help}", target.path.display()).into()
}

/// Returns `COLUMNS` if it is set, so that a pager also gets wrapped lines, and otherwise the width
/// of the terminal. Returns `None` for a pipe, whose lines are not wrapped.
pub fn get_terminal_width() -> Option<usize> {
    let mut width = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    if width.is_none() && std::io::stdout().is_terminal() {
        width = crossterm::terminal::size().ok().map(|(columns, _)| usize::from(columns));
    }
    width.filter(|&width| width > 0)
}

/// Returns the width of a table on stdout.
pub fn get_stdout_width() -> TextWidth {
    /// A narrower table is unusable, and one wider than `MAX_WIDTH` is harder to read.
    const MIN_WIDTH: usize = 40;
    const MAX_WIDTH: usize = 160;
    match get_terminal_width() {
        Some(columns) => TextWidth::Wrapped(columns.clamp(MIN_WIDTH, MAX_WIDTH)),
        None => TextWidth::Unwrapped,
    }
}

/// Writes `bytes` to stdout. Returns `Ok(false)` if the pipe is closed, which is not an error.
pub fn write_to_stdout(bytes: &[u8]) -> Result<bool, CliError> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(format!("cannot write the result: {error}").into()),
    }
}
