//! Writes a table as spreadsheet-compatible CSV.

use csv::{QuoteStyle, Terminator, WriterBuilder};

use super::columns::sort_for_spreadsheet;
use crate::model::number::Decimal;
use crate::report::table::{Cell, Table};

/// Without a byte order mark, Excel decodes UTF-8 using the system code page.
const UTF8_BOM: &str = "\u{feff}";

pub fn render_table(table: &Table) -> Result<Vec<u8>, String> {
    let order = sort_for_spreadsheet(table);
    let keys = order.iter().map(|&(_, index)| escape_formula(&table.columns[index].key)).collect();
    let rows = table.rows.iter().map(|row| {
        order
            .iter()
            .map(|&(_, index)| row.cells.get(index).map(format_cell).unwrap_or_default())
            .collect()
    });
    let header = append_rows(UTF8_BOM.into(), QuoteStyle::Necessary, [keys])?;
    // Text is quoted, because a spreadsheet may also treat semicolons as delimiters.
    append_rows(header, QuoteStyle::NonNumeric, rows)
}

fn append_rows(
    bytes: Vec<u8>,
    quote_style: QuoteStyle,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<Vec<u8>, String> {
    let mut writer = WriterBuilder::new()
        .terminator(Terminator::CRLF)
        .quote_style(quote_style)
        .from_writer(bytes);
    rows.into_iter()
        .try_for_each(|row| writer.write_record(row))
        .map_err(|error| error.to_string())?;
    writer.into_inner().map_err(|error| error.to_string())
}

fn format_cell(cell: &Cell) -> String {
    if let Cell::Text(text) = cell { escape_formula(text) } else { cell.to_string() }
}

/// Prefixes an apostrophe so that a spreadsheet does not evaluate text such as `=SUM(A1)`.
fn escape_formula(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula && Decimal::from_text(text).is_none() { format!("'{text}") } else { text.into() }
}
