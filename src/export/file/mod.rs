//! Writes exports without destroying user data.
//!
//! An existing file is replaced only if it is empty, already has the new content, or is an unedited
//! export according to the export log. Any other file needs `force`, and an input is never
//! replaced.

mod log;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use log::ExportLog;

use crate::import::{LoadedFile, load_file};
use crate::io::save;

/// An export replaces only an export of the same kind. The discriminant is hashed into the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExportKind {
    Plan = 0,
    Report = 1,
}

/// What an existing file contains. Displays as a noun phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Plan,
    EditedExport,
    Spreadsheet,
    Other,
}

impl fmt::Display for FileKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Plan => "a plan",
            Self::EditedExport => "an export that has been edited",
            Self::Spreadsheet => "a list or spreadsheet",
            Self::Other => "an existing file that is not a known export",
        })
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("it is the input file; choose another name")]
    IsInput,
    #[error("it is a directory; name a file in it")]
    IsDirectory,
    #[error("directory {} does not exist", .0.display())]
    MissingDirectory(PathBuf),
    /// The only error that `force` overrides.
    #[error("it is {0}")]
    Protected(FileKind),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Why the export log is unavailable. Exports still succeed, but are not recognized later.
#[derive(Debug, thiserror::Error)]
pub enum LogError {
    #[error("there is no home directory for the export log")]
    NoStateDirectory,
    #[error("cannot update the export log in {}: {}", .0.display(), crate::io::format_io_error(.1))]
    Io(PathBuf, io::Error),
}

pub struct ExportTarget {
    pub path: PathBuf,
    pub kind: ExportKind,
    /// The files that the export is computed from.
    pub input_paths: Vec<PathBuf>,
    pub state_directory: Option<PathBuf>,
    /// Whether the user has agreed to replace any file but an input.
    pub force: bool,
}

impl ExportTarget {
    /// Checks the target without writing. `new_bytes` is `None` if the content is not yet known.
    pub fn check_overwrite(&self, new_bytes: Option<&[u8]>) -> Result<(), ExportError> {
        self.check_path()?;
        if save::is_stream(&self.path) || !self.path.exists() {
            return Ok(());
        }
        self.check_content(open_log(self.state_directory.as_deref()).ok().as_ref(), new_bytes)
    }

    /// Checks the target, writes `bytes` and records the export, all under the log's lock.
    /// Returns a warning if the file was written but not recorded.
    pub fn write_bytes(&self, bytes: &[u8]) -> Result<Option<LogError>, ExportError> {
        self.check_path()?;
        if save::is_stream(&self.path) {
            save::write_file(&self.path, bytes)?;
            return Ok(None);
        }
        let log = open_log(self.state_directory.as_deref());
        self.check_content(log.as_ref().ok(), Some(bytes))?;
        save::write_file(&self.path, bytes)?;
        let result = log.and_then(|mut log| {
            log.record_export(&self.path, self.kind, bytes).map_err(|error| {
                LogError::Io(self.state_directory.clone().unwrap_or_default(), error)
            })
        });
        Ok(result.err())
    }

    /// Rejects an input under any of its names, a directory, and a path in a missing directory.
    pub fn check_path(&self) -> Result<(), ExportError> {
        let is_input =
            |id| self.input_paths.iter().any(|path| get_file_id(path).as_ref() == Some(&id));
        let directory = save::get_parent_directory(&self.path);
        if self.path.is_file() && get_file_id(&self.path).is_some_and(is_input) {
            Err(ExportError::IsInput)
        } else if self.path.is_dir() {
            Err(ExportError::IsDirectory)
        } else if !directory.is_dir() {
            Err(ExportError::MissingDirectory(directory.into()))
        } else {
            Ok(())
        }
    }

    fn check_content(
        &self,
        log: Option<&ExportLog>,
        new_bytes: Option<&[u8]>,
    ) -> Result<(), ExportError> {
        let size = fs::metadata(&self.path).map_or(0, |metadata| metadata.len());
        if self.force || size == 0 {
            return Ok(());
        }
        // Sizes are compared first, so that a large unrelated file is not read into memory.
        let has_known_size = new_bytes.is_some_and(|bytes| bytes.len() as u64 == size)
            || log.is_some_and(|log| log.contains_size(size));
        let is_replaceable = |old_bytes: Vec<u8>| {
            new_bytes == Some(&old_bytes)
                || log.is_some_and(|log| log.contains_content(self.kind, &old_bytes))
        };
        if has_known_size && fs::read(&self.path).is_ok_and(is_replaceable) {
            return Ok(());
        }
        Err(ExportError::Protected(classify_content(&self.path, log)))
    }
}

/// Determines what the existing file at `path` contains, for a prompt before it is replaced.
pub fn classify_file(path: &Path, state_directory: Option<&Path>) -> FileKind {
    if save::is_stream(path) {
        return FileKind::Other;
    }
    classify_content(path, open_log(state_directory).ok().as_ref())
}

fn classify_content(path: &Path, log: Option<&ExportLog>) -> FileKind {
    match load_file(path, &Default::default()) {
        Ok(LoadedFile::Plan(_)) => FileKind::Plan,
        _ if log.is_some_and(|log| log.contains_path(path)) => FileKind::EditedExport,
        Ok(LoadedFile::Sheet(_)) => FileKind::Spreadsheet,
        Err(_) => FileKind::Other,
    }
}

fn open_log(state_directory: Option<&Path>) -> Result<ExportLog, LogError> {
    let directory = state_directory.ok_or(LogError::NoStateDirectory)?;
    ExportLog::open_in(directory).map_err(|error| LogError::Io(directory.into(), error))
}

#[cfg(unix)]
fn get_file_id(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn get_file_id(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}
