//! Opens a plan from a file of any format that roadcrew reads.

use std::path::Path;

use super::{Sheet, psplib, unsupported};
use crate::error::Refusal;
use crate::import;
use crate::io::read::read_file;
use crate::io::{Document, OpenedPlan, decode};

/// The file extensions of the supported spreadsheet formats.
pub const SHEET_EXTENSIONS: [&str; 6] = ["csv", "tsv", "xlsx", "xlsm", "xls", "ods"];

/// A parsed plan, or a sheet whose cells have not yet been imported as a plan.
#[derive(Debug)]
pub enum LoadedFile {
    Plan(Box<OpenedPlan>),
    Sheet(Sheet),
}

/// Reads the plan at `path`, importing a sheet with `options`. The path `-` is stdin.
pub fn open_plan_file(path: &Path, options: &import::ImportOptions) -> Result<OpenedPlan, Refusal> {
    let opened = read_file(path).and_then(|bytes| open_bytes(path, bytes, options));
    opened.map_err(|refusal| refusal.with_file(&path.display().to_string()))
}

/// Like [`open_plan_file`], but does not import a sheet, so that the caller can prompt for options.
pub fn load_file(path: &Path, options: &import::ImportOptions) -> Result<LoadedFile, Refusal> {
    let loaded = read_file(path).and_then(|bytes| load_bytes(path, bytes, options));
    loaded.map_err(|refusal| refusal.with_file(&path.display().to_string()))
}

pub(super) fn open_bytes(
    path: &Path,
    bytes: Vec<u8>,
    options: &import::ImportOptions,
) -> Result<OpenedPlan, Refusal> {
    match load_bytes(path, bytes, options)? {
        LoadedFile::Plan(opened) => Ok(*opened),
        LoadedFile::Sheet(sheet) => sheet.open_as_plan(options),
    }
}

/// Parses `bytes` in the format given by the extension of `path`, or else detected from the
/// content. `path` also determines the source id of a sheet.
fn load_bytes(
    path: &Path,
    bytes: Vec<u8>,
    options: &import::ImportOptions,
) -> Result<LoadedFile, Refusal> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    unsupported::check_bytes(&extension, &bytes)?;
    if import::is_workbook(&bytes) {
        return Ok(LoadedFile::Sheet(Sheet::from_bytes(bytes, options)?.with_source(path)));
    }
    let (text, style) = decode::decode_text(&bytes, options.encoding)?;
    if text.trim().is_empty() {
        return Err(Refusal::from_message("is empty"));
    }
    unsupported::check_text(&text)?;
    let (text, save_format) = match extension.as_str() {
        "toml" => (text, Some(style)),
        name if name == "sm" || psplib::is_psplib(&text) => (psplib::convert_to_toml(&text)?, None),
        name if SHEET_EXTENSIONS.contains(&name) || import::is_list(&text, options) => {
            let sheet = Sheet::from_text(bytes, &text, style, options)?;
            return Ok(LoadedFile::Sheet(sheet.with_source(path)));
        }
        _ => (text, Some(style)),
    };
    let document = Document::from_toml(text)?;
    let encoding_warning = style.get_encoding_warning().filter(|_| options.encoding.is_none());
    let warnings = encoding_warning
        .into_iter()
        .chain(document.warnings.clone())
        .chain(options.get_inapplicable_warning())
        .collect();
    Ok(LoadedFile::Plan(OpenedPlan { document, text_format: save_format, warnings, bytes }.into()))
}

#[cfg(test)]
mod tests;
