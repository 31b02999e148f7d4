//! The export log: one line per output path, with the size and digest of its latest export.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use itertools::Itertools;
use sha2::{Digest, Sha256};

use super::ExportKind;
use crate::io::state;

const FILE_NAME: &str = "exports.log";
/// The oldest records are dropped beyond this count.
pub const MAX_RECORDS: usize = 2_000;

struct ExportRecord {
    path_digest: String,
    size: u64,
    content_digest: String,
}

impl ExportRecord {
    fn parse_line(line: &str) -> Option<Self> {
        let (path_digest, size, content_digest) = line.split(' ').collect_tuple()?;
        let (path_digest, content_digest) = (path_digest.into(), content_digest.into());
        Some(Self { path_digest, size: size.parse().ok()?, content_digest })
    }

    fn format_line(&self) -> String {
        format!("{} {} {}\n", self.path_digest, self.size, self.content_digest)
    }
}

/// Holds an exclusive lock on the log until dropped, which serializes concurrent exports.
pub struct ExportLog {
    file: File,
    /// Oldest first.
    records: Vec<ExportRecord>,
}

impl ExportLog {
    /// Opens or creates the log in `state_directory`, ignoring malformed lines.
    pub fn open_in(state_directory: &Path) -> io::Result<Self> {
        state::create_private_directory(state_directory)?;
        let mut options = OpenOptions::new();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        options.read(true).write(true).create(true).truncate(false);
        let mut file = options.open(state_directory.join(FILE_NAME))?;
        file.lock()?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let records =
            String::from_utf8_lossy(&bytes).lines().filter_map(ExportRecord::parse_line).collect();
        Ok(Self { file, records })
    }

    pub fn contains_path(&self, path: &Path) -> bool {
        let path_digest = hash_path(path);
        self.records.iter().any(|record| record.path_digest == path_digest)
    }

    pub fn contains_size(&self, size: u64) -> bool {
        self.records.iter().any(|record| record.size == size)
    }

    /// Matches records of any path, so that a moved export is still recognized.
    pub fn contains_content(&self, kind: ExportKind, bytes: &[u8]) -> bool {
        let content_digest = hash_content(kind, bytes);
        self.records.iter().any(|record| record.content_digest == content_digest)
    }

    /// Records `bytes` as the latest export to the existing file `path`. The log is rewritten in
    /// place to keep its lock; a record lost in a crash only makes that export need confirmation.
    pub fn record_export(&mut self, path: &Path, kind: ExportKind, bytes: &[u8]) -> io::Result<()> {
        let (path_digest, content_digest) = (hash_path(path), hash_content(kind, bytes));
        self.records.retain(|record| record.path_digest != path_digest);
        self.records.push(ExportRecord { path_digest, size: bytes.len() as u64, content_digest });
        self.records.drain(..self.records.len().saturating_sub(MAX_RECORDS));
        let text: String = self.records.iter().map(ExportRecord::format_line).collect();
        self.file.rewind()?;
        self.file.write_all(text.as_bytes())?;
        self.file.set_len(text.len() as u64)
    }
}

fn hash_path(path: &Path) -> String {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    format_hex(&Sha256::digest(path.as_os_str().as_encoded_bytes()))
}

fn hash_content(kind: ExportKind, bytes: &[u8]) -> String {
    format_hex(&Sha256::new().chain_update([kind as u8]).chain_update(bytes).finalize())
}

fn format_hex(bytes: &[u8]) -> String {
    format!("{:02x}", bytes.iter().format(""))
}
