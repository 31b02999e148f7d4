//! Detects unsupported input formats and rejects each with a one-line error.

use crate::error::Refusal;

const PROJECT_EXPORT_HELP: &str = "export its table of tasks as XLSX or CSV";

/// Rejects unsupported binary formats, by `extension` or by the magic number in `bytes`.
pub fn check_bytes(extension: &str, bytes: &[u8]) -> Result<(), Refusal> {
    match extension {
        _ if bytes.starts_with(b"%PDF") => {
            reject_format("a PDF document", "save its table as XLSX or CSV")
        }
        "mpp" => reject_format("a Microsoft Project file (MPP)", PROJECT_EXPORT_HELP),
        "xlsb" => reject_format("a binary workbook (XLSB)", "save it as XLSX or CSV"),
        "doc" | "docx" | "odt" => reject_format("a text document", "save its table as XLSX or CSV"),
        _ => Ok(()),
    }
}

/// Rejects unsupported text formats by the prefix of `text`. The extension is ignored, because
/// some systems export HTML as `.xls`.
pub fn check_text(text: &str) -> Result<(), Refusal> {
    let start: String = text.chars().filter(|c| !c.is_whitespace()).take(12).collect();
    let has_any_prefix =
        |prefixes: &[&str]| prefixes.iter().any(|prefix| start.to_lowercase().starts_with(prefix));
    if has_any_prefix(&["<!doctype", "<html", "<table"]) {
        reject_format("a web page (HTML)", "open it in a spreadsheet and save it as XLSX or CSV")
    } else if has_any_prefix(&["<?xml", "<project", "<kml"]) {
        reject_format("an XML file", "export its list of works as XLSX or CSV")
    } else if has_any_prefix(&["ermhdr"]) {
        reject_format("a Primavera file (XER)", PROJECT_EXPORT_HELP)
    } else if has_any_prefix(&["{\"", "[{", "{}", "[]"]) {
        reject_format("a JSON file", "export its list of works as XLSX or CSV")
    } else {
        Ok(())
    }
}

fn reject_format(format: &str, help: &str) -> Result<(), Refusal> {
    Err(Refusal::from_message(format!("is {format}, which is not supported; {help}")))
}
