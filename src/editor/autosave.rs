//! Autosave: persists unsaved edits so that they survive a lost connection or a killed process.
//!
//! Each process has one autosave file and holds a lock on a sibling file. The OS releases the lock
//! however the process exits, so an autosave file whose lock is free is available for recovery.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::EditBuffer;
use crate::editor;
use crate::io::{save, state};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AutosaveRecord {
    /// The absolute path of the plan's file.
    pub file: Option<PathBuf>,
    /// The text before the unsaved edits; `text` is the text after them.
    pub saved: String,
    pub text: String,
    /// The key path and input of an uncommitted cell edit.
    pub typing: Option<(editor::Path, String)>,
    /// The local date and time of the autosave.
    pub when: String,
    /// The path of the autosave file that this record was read from.
    #[serde(skip)]
    kept_in: PathBuf,
}

impl AutosaveRecord {
    pub fn delete_files(&self) {
        remove_autosave_files(&self.kept_in);
    }
}

pub struct AutosaveStore {
    directory: Option<PathBuf>,
    /// This process's autosave path and its open lock file.
    active_file: Option<(PathBuf, File)>,
}

impl AutosaveStore {
    pub fn new(directory: Option<PathBuf>) -> Self {
        Self { directory, active_file: None }
    }

    /// Autosaves `buffer` and the uncommitted input `typing`, or deletes the autosave file if
    /// nothing is unsaved.
    pub fn save_snapshot(
        &mut self,
        buffer: &EditBuffer,
        typing: Option<(editor::Path, String)>,
    ) -> io::Result<()> {
        if !buffer.is_unsaved() && typing.is_none() {
            self.clear();
            return Ok(());
        }
        let file = buffer.get_source_path().and_then(|path| fs::canonicalize(path).ok());
        let record = AutosaveRecord {
            // JSON cannot hold a non-UTF-8 path, so such edits are recovered without a file.
            file: file.filter(|path| path.to_str().is_some()),
            saved: buffer.get_saved_text().into(),
            text: buffer.get_document().get_text().into(),
            typing,
            when: jiff::ZonedDateTime::now().strftime("%Y-%m-%d %H:%M").to_string(),
            kept_in: PathBuf::new(),
        };
        let result = self.write_record(&serde_json::to_vec(&record)?);
        result.map_err(|error| match &self.directory {
            Some(directory) => {
                let (directory, cause) =
                    (directory.display(), crate::io::format_io_error(&error).to_lowercase());
                io::Error::new(error.kind(), format!("{directory} cannot be written ({cause})"))
            }
            None => error,
        })
    }

    fn write_record(&mut self, bytes: &[u8]) -> io::Result<()> {
        let active_file = self.active_file.take().map_or_else(|| self.acquire_lock(), Ok)?;
        save::write_private(&self.active_file.insert(active_file).0, bytes)
    }

    pub fn has_snapshot(&self) -> bool {
        self.active_file.as_ref().is_some_and(|active_file| active_file.0.exists())
    }

    pub fn clear(&mut self) {
        self.active_file.take().inspect(|active_file| remove_autosave_files(&active_file.0));
    }

    /// Returns the records left by processes that have exited, newest first.
    pub fn list_recoverable(&self) -> Vec<AutosaveRecord> {
        let entries = self
            .directory
            .iter()
            .filter_map(|directory| fs::read_dir(directory).ok())
            .flatten()
            .flatten();
        let is_orphaned = |path: &PathBuf| {
            let is_locked = File::open(path.with_extension("lock"))
                .is_ok_and(|lock| matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)));
            path.extension().is_some_and(|extension| extension == "json") && !is_locked
        };
        let read_record = |path: PathBuf| {
            Some(AutosaveRecord {
                kept_in: path.clone(),
                ..serde_json::from_slice(&fs::read(path).ok()?).ok()?
            })
        };
        let mut records: Vec<AutosaveRecord> =
            entries.map(|entry| entry.path()).filter(is_orphaned).filter_map(read_record).collect();
        records.sort_by(|a, b| b.when.cmp(&a.when));
        records
    }

    /// Creates and locks a unique lock file. Returns it with the matching autosave path.
    fn acquire_lock(&self) -> io::Result<(PathBuf, File)> {
        let directory =
            self.directory.as_ref().ok_or(io::Error::other("no home directory found"))?;
        state::create_private_directory(directory)?;
        let (lock, path) = tempfile::Builder::new()
            .prefix("unsaved-")
            .suffix(".lock")
            .tempfile_in(directory)
            .map_err(|error| error.kind())?
            .keep()?;
        // Without lock support, the worst case is that a running process's edits are offered too.
        let _ = lock.try_lock();
        Ok((path.with_extension("json"), lock))
    }
}

fn remove_autosave_files(path: &Path) {
    // Errors are ignored: a leftover file is only offered for recovery again.
    let _ = fs::remove_file(path);
    let _ = fs::remove_file(path.with_extension("lock"));
}
