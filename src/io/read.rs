//! Reads an input file, up to a size limit.

use std::io::Read;
use std::path::Path;

use super::{Document, TextFileFormat};
use crate::error::{Diagnostic, Refusal};

/// The maximum size of an input file, both compressed and decompressed.
pub const MAX_FILE_BYTES: u64 = 32 << 20;

/// A plan, with what is needed to save it back to its file.
#[derive(Debug)]
pub struct OpenedPlan {
    pub document: Document,
    /// The encoding and line ending to save with. `None` for a sheet or another converted format,
    /// which is never overwritten.
    pub text_format: Option<TextFileFormat>,
    /// Non-fatal diagnostics, such as rounded digits and ignored columns or rows.
    pub warnings: Vec<Diagnostic>,
    /// The raw content of the file.
    pub bytes: Vec<u8>,
}

/// Returns the content of the file at `path`. The path `-` is stdin.
pub fn read_file(path: &Path) -> Result<Vec<u8>, Refusal> {
    let mut bytes = Vec::new();
    let mut read_limited =
        |source: &mut dyn Read| source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
    let result = match path == "-" {
        true => read_limited(&mut std::io::stdin()),
        false => std::fs::File::open(path).and_then(|mut file| read_limited(&mut file)),
    };
    match result {
        Ok(size) if size as u64 > MAX_FILE_BYTES => {
            Err(Refusal::from_message("exceeds the limit of 32 MiB"))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(Refusal::from_message(format!(
            "cannot be read: {}",
            super::format_io_error(&error)
        ))),
    }
}
