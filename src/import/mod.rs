//! Lists of works in CSV, TSV, XLSX, XLS and ODS, for any kind of plan.
//!
//! A cell is read as a person sees it, or refused. Each step has its module:
//!
//! 1. `source`: a file becomes a grid of cells as they are shown.
//! 2. `table`: the grid gets its headings, a meaning and a unit for each column, and a listing of
//!    the rows that are works.
//! 3. `works`: each cell becomes a quantity with its unit, by the rules of `spelling`, and only
//!    then the value of a key.
//! 4. `import`: the works and the flags become text, which is read like any other plan. So a sheet
//!    passes the same checks, and what they find is traced back to its cell.

mod convert;
mod finding;
mod flag;
mod open;
mod options;
mod parse;
mod paste;
mod preview;
mod psplib;
mod source;
mod table;
#[cfg(test)]
pub(super) mod tests;
mod unsupported;
mod value;
mod works;

use std::path::Path;

use convert::head::{Head, empty_root};
use finding::Findings;
pub use finding::{ImportQuestion, SheetDiagnostic, SourceLocation};
pub use flag::Flag;
pub use open::{LoadedFile, SHEET_EXTENSIONS, load_file, open_plan_file};
pub use options::{ImportOptions, LookupKey};
pub use paste::parse_pasted_rows;
pub use preview::{Preview, PreviewColumn};
use source::grid::Grid;
pub use source::grid::{Row, format_column_letters};
use source::workbook::is_workbook;
use source::{delimited, workbook};
use table::header;
use table::role::Role;
use uuid::Uuid;

use crate::editor::uid;
use crate::error::{Diagnostic, Refusal};
use crate::io::{Document, OpenedPlan, TextFileFormat, decode};

/// A file's cells, which can be read again and again with other flags.
#[derive(Debug)]
pub struct Sheet {
    bytes: Vec<u8>,
    /// There is at least one.
    grids: Vec<Grid>,
    /// The names of a workbook's sheets, the hidden ones too.
    pub names: Vec<String>,
    /// A warning that the code page is a guess.
    doubt: Option<Diagnostic>,
    /// Identifies the file, for the plan's `uid`. Nil until [`Self::with_source`] sets it.
    source_id: Uuid,
}

/// What came of reading a sheet with one set of flags.
#[derive(Debug)]
pub struct ImportResult {
    /// `None` if there are faults.
    pub document: Option<Document>,
    pub errors: Vec<SheetDiagnostic>,
    pub warnings: Vec<SheetDiagnostic>,
    /// Further questions for the screen.
    pub suggestions: Vec<SheetDiagnostic>,
    pub preview: Preview,
}

impl Sheet {
    /// Of the flags, only `--sheet` and `--encoding` change which cells there are.
    pub fn from_bytes(bytes: Vec<u8>, options: &ImportOptions) -> Result<Self, Refusal> {
        if is_workbook(&bytes) {
            let (grids, names) = workbook::read(&bytes, options.sheet.as_deref())?;
            if grids.is_empty() {
                return Err(Refusal::from_message("has no sheet with cells"));
            }
            return Ok(Self { bytes, grids, names, doubt: None, source_id: Uuid::nil() });
        }
        let (text, style) = decode::decode_text(&bytes, options.encoding)?;
        Self::from_text(bytes, &text, style, options)
    }

    /// For `bytes` that are decoded already.
    fn from_text(
        bytes: Vec<u8>,
        text: &str,
        style: TextFileFormat,
        options: &ImportOptions,
    ) -> Result<Self, Refusal> {
        let grids = vec![delimited::read(text, &route_roles(), options)?];
        let doubt = style.get_encoding_warning().filter(|_| options.encoding.is_none());
        Ok(Self { bytes, grids, names: Vec::new(), doubt, source_id: Uuid::nil() })
    }

    fn with_source(self, path: &Path) -> Self {
        Self { source_id: uid::derive_source_id(path, &self.bytes), ..self }
    }

    pub fn reload_with(&self, options: &ImportOptions) -> Result<Self, Refusal> {
        Ok(Self { source_id: self.source_id, ..Self::from_bytes(self.bytes.clone(), options)? })
    }

    pub fn import_plan(&self, options: &ImportOptions) -> ImportResult {
        let findings = Findings::default();
        if let Some(doubt) = &self.doubt {
            findings.warn(SourceLocation::Sheet.says(&doubt.message));
        }
        let (document, preview) = convert::read(&self.grids, self.source_id, options, &findings);
        let suggestions = findings.take_offers();
        let (errors, warnings) = findings.finish();
        ImportResult { document, errors, warnings, suggestions, preview }
    }

    /// The rows that a reading is about.
    pub fn get_rows(&self, preview: &Preview) -> &[Row] {
        &self.grids[preview.grid].rows
    }

    pub fn open_as_plan(&self, options: &ImportOptions) -> Result<OpenedPlan, Refusal> {
        let ImportResult { document, errors, warnings, preview, .. } = self.import_plan(options);
        let name = &self.grids[preview.grid].name;
        let Some(document) = document else {
            // A wrong code page may be why no heading was recognised, and a wrong value why no row.
            let slips = warnings
                .iter()
                .filter(|warning| warning.location == SourceLocation::Flag(Flag::Where));
            let errors = slips.chain(&errors).map(|fault| fault.diagnostic(name));
            return Err(Refusal::new(self.doubt.iter().cloned().chain(errors).collect()));
        };
        let warnings = warnings.iter().map(|warning| warning.diagnostic(name)).collect();
        Ok(OpenedPlan { document, text_format: None, warnings, bytes: self.bytes.clone() })
    }
}

/// Whether text of no known format is a list of works rather than a plan.
fn is_list(text: &str, options: &ImportOptions) -> bool {
    let sets_a_key = |line: &str| {
        let key = line.split_once('=').map_or("", |(key, _)| key.trim());
        let is_key = key.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '.'));
        is_key && !key.is_empty() && key != "sep"
    };
    let top = &text[..text.floor_char_boundary(1 << 16)];
    let mut lines =
        top.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("# "));
    if lines.next().is_some_and(sets_a_key) || text.lines().any(|line| line.starts_with('[')) {
        return false;
    }
    let is_table = |grid: Grid| {
        let rows = grid.rows.iter().filter(|row| row.width > 1).count();
        rows > 1 && !lines.any(sets_a_key)
            || header::best_known(&grid, &route_roles(), options).is_some()
    };
    delimited::read(top, &route_roles(), options).is_ok_and(is_table)
}

/// What a column can hold in the usual kind of plan.
fn route_roles() -> Vec<Role> {
    Role::all(&Head::default().work_fields(), &empty_root())
}
