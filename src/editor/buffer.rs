//! The edit buffer: a document with its undo history, backing file and unsaved state.

use std::fs;
use std::path::{Path, PathBuf};

use crate::io::{Document, OpenedPlan, TextFileFormat, save};

pub struct EditBuffer {
    document: Document,
    /// The file that the buffer was opened from or last saved to.
    backing_file: Option<BackingFile>,
    /// The text as of the last open or save.
    saved_text: String,
    redo_stack: Vec<Splice>,
    undo_stack: Vec<Splice>,
}

struct BackingFile {
    path: PathBuf,
    bytes: Vec<u8>,
    /// `None` for a spreadsheet or another converted file, which is never overwritten.
    text_format: Option<TextFileFormat>,
}

/// An error from [`EditBuffer::save_to`].
#[derive(Debug, thiserror::Error)]
pub enum SaveError {
    #[error("was changed on disk after it was opened")]
    ChangedOnDisk,
    #[error("already exists")]
    AlreadyExists,
    #[error("is not a plan file; use the .toml extension")]
    NotToml,
    #[error("could not be written: {0}")]
    Io(#[from] std::io::Error),
}

/// A reverse patch: replaces `length` bytes at `start` with `old_text`. Storing only the changed
/// range keeps the history small.
struct Splice {
    start: usize,
    length: usize,
    old_text: String,
}

impl Splice {
    /// Returns the splice that transforms `new` back into `old`.
    fn from_diff(old: &str, new: &str) -> Self {
        let is_equal = |(a, b): &(char, char)| a == b;
        let get_byte_length = |(a, _): (char, char)| a.len_utf8();
        let start: usize =
            old.chars().zip(new.chars()).take_while(is_equal).map(get_byte_length).sum();
        let (old, new) = (&old[start..], &new[start..]);
        let suffix_length: usize = old
            .chars()
            .rev()
            .zip(new.chars().rev())
            .take_while(is_equal)
            .map(get_byte_length)
            .sum();
        Self {
            start,
            length: new.len() - suffix_length,
            old_text: old[..old.len() - suffix_length].into(),
        }
    }
}

impl EditBuffer {
    /// Creates a buffer with no backing file.
    pub fn new(document: Document) -> Self {
        Self {
            saved_text: document.get_text().into(),
            document,
            backing_file: None,
            redo_stack: Vec::new(),
            undo_stack: Vec::new(),
        }
    }

    pub fn from_opened_plan(
        path: &Path,
        OpenedPlan { document, text_format, bytes, .. }: OpenedPlan,
    ) -> Self {
        let backing_file =
            (path != Path::new("-")).then(|| BackingFile { path: path.into(), bytes, text_format });
        Self { backing_file, ..Self::new(document) }
    }

    pub fn get_document(&self) -> &Document {
        &self.document
    }

    /// Returns the path of the backing file, which may be a spreadsheet.
    pub fn get_source_path(&self) -> Option<&Path> {
        self.backing_file.as_ref().map(|origin| origin.path.as_path())
    }

    /// Returns the path to save to without prompting, or `None` if there is no writable plan file.
    pub fn get_save_path(&self) -> Option<&Path> {
        self.backing_file
            .as_ref()
            .filter(|origin| origin.text_format.is_some())
            .map(|origin| origin.path.as_path())
    }

    /// Returns the text as of the last open or save.
    pub fn get_saved_text(&self) -> &str {
        &self.saved_text
    }

    pub fn is_unsaved(&self) -> bool {
        self.document.get_text() != self.saved_text
    }

    /// Replaces the current document with `document` as one undo step. Returns whether it differs.
    pub fn commit_edit(&mut self, document: Document) -> bool {
        let changed = document.get_text() != self.document.get_text();
        if changed {
            let splice = self.replace_document(document);
            self.undo_stack.push(splice);
            self.redo_stack.clear();
        }
        changed
    }

    /// Like [`Self::commit_edit`], but merges the change into the previous undo step.
    pub fn amend_edit(&mut self, document: Document) -> bool {
        let changed = document.get_text() != self.document.get_text();
        if changed {
            self.undo_edit();
            self.commit_edit(document);
        }
        changed
    }

    /// Reverts the last edit. Returns `false` if the undo stack is empty.
    pub fn undo_edit(&mut self) -> bool {
        let reverse = self.undo_stack.pop().and_then(|splice| self.apply_splice(&splice));
        reverse.map(|splice| self.redo_stack.push(splice)).is_some()
    }

    pub fn redo_edit(&mut self) -> bool {
        let reverse = self.redo_stack.pop().and_then(|splice| self.apply_splice(&splice));
        reverse.map(|splice| self.undo_stack.push(splice)).is_some()
    }

    /// Writes the plan to `path`, which becomes the backing file. Unless `overwrite` is set, it is
    /// an error if `path` is another existing file, or the backing file has changed on disk.
    pub fn save_to(&mut self, path: &Path, overwrite: bool) -> Result<(), SaveError> {
        let current_file =
            self.backing_file.as_ref().filter(|origin| is_same_file(&origin.path, path));
        let is_toml =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let style = current_file
            .map_or(is_toml.then(TextFileFormat::default), |current_file| current_file.text_format)
            .ok_or(SaveError::NotToml)?;
        match current_file {
            _ if overwrite || !path.exists() => {}
            Some(current_file) if fs::read(path)? == current_file.bytes => {}
            Some(_) => return Err(SaveError::ChangedOnDisk),
            None => return Err(SaveError::AlreadyExists),
        }
        let bytes = match current_file {
            Some(current_file) if !self.is_unsaved() => current_file.bytes.clone(),
            _ => style.encode_text(self.document.get_text()),
        };
        save::write_file(path, &bytes)?;
        self.backing_file =
            Some(BackingFile { path: path.into(), bytes, text_format: Some(style) });
        self.saved_text = self.document.get_text().into();
        Ok(())
    }

    /// Marks the buffer as unsaved and the backing file as changed on disk, so that the next save
    /// needs confirmation. For edits that were made to an older version of the file.
    pub fn mark_file_stale(&mut self) {
        self.backing_file.iter_mut().for_each(|origin| origin.bytes.clear());
        self.saved_text.clear();
    }

    fn replace_document(&mut self, document: Document) -> Splice {
        let splice = Splice::from_diff(self.document.get_text(), document.get_text());
        self.document = document;
        splice
    }

    fn apply_splice(&mut self, splice: &Splice) -> Option<Splice> {
        let mut text = self.document.get_text().to_owned();
        text.replace_range(splice.start..splice.start + splice.length, &splice.old_text);
        Some(self.replace_document(Document::from_toml(text).ok()?))
    }
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    a == b || fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}
