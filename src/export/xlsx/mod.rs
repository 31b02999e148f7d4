//! Writes an XLSX workbook with one worksheet for each table, and typed number and date cells.
//!
//! Worksheets are streamed, because the default mode of `rust_xlsxwriter` spawns a thread for each
//! and panics if it cannot. Page setup, column widths, row heights and the used range must
//! therefore be set before the first cell, and cells must be written in row order.

mod buffer;
mod crew;

use buffer::SharedBuffer;
use itertools::Itertools;
use rust_xlsxwriter::{
    ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};
use unicode_width::UnicodeWidthStr;

use super::ReportPage;
use super::columns::sort_for_spreadsheet;
use crate::model::calendar::DateOrDateTime;
use crate::model::text::escape_controls;
use crate::report::crew_sheet::CrewSheet;
use crate::report::formatting::{self, wrap_text};
use crate::report::table::{Cell, ColumnOrder, ColumnPriority, Table};

/// Excel's limits on the characters in a cell and in a sheet name.
const MAX_CELL_LENGTH: usize = 32_767;
const MAX_SHEET_NAME_LENGTH: usize = 31;
const MAX_FOOTER_TITLE_LENGTH: usize = 45;
const MAX_COLUMN_WIDTH: usize = 30;
/// In points.
const LINE_HEIGHT: f64 = 15.0;
const MAX_ROW_HEIGHT: f64 = 409.0;
const A4: u8 = 9;

/// Renders a sheet for each table of `page`; a summary sheet with the title, the single row of
/// `summary_table` and the sentences; and a sheet for each of `crews`.
pub fn render_workbook(
    page: &ReportPage<'_>,
    summary_table: Option<&Table>,
    crews: &[CrewSheet],
) -> Result<Vec<u8>, String> {
    build_workbook(|workbook, used_names| {
        for table in &page.tables {
            let sheet = add_sheet(workbook, &table.title, used_names)?;
            write_table(set_landscape_layout(sheet, page.title), table)?;
        }
        let summary = workbook.add_worksheet_with_low_memory_streaming()?.set_name("Summary")?;
        write_summary(set_landscape_layout(summary, page.title), page, summary_table)?;
        add_crew_sheets(workbook, used_names, page.title, crews)
    })
}

pub fn render_crew_sheets(title: &str, crews: &[CrewSheet]) -> Result<Vec<u8>, String> {
    build_workbook(|workbook, used_names| add_crew_sheets(workbook, used_names, title, crews))
}

/// Returns the bytes of a workbook filled by `add_sheets`, which also receives the lowercase sheet
/// names that are reserved or in use.
fn build_workbook(
    add_sheets: impl FnOnce(&mut Workbook, &mut Vec<String>) -> Result<(), XlsxError>,
) -> Result<Vec<u8>, String> {
    let mut workbook = Workbook::new();
    let mut used_names = vec!["summary".to_owned(), "history".to_owned()];
    let buffer = SharedBuffer::default();
    workbook
        .save_to_writer_start(buffer.clone())
        .and_then(|()| add_sheets(&mut workbook, &mut used_names))
        .and_then(|()| workbook.save_to_writer_finish())
        .map_err(|error| format!("cannot write the result as a workbook: {error}"))?;
    Ok(buffer.take_bytes())
}

fn set_landscape_layout<'a>(sheet: &'a mut Worksheet, title: &str) -> &'a mut Worksheet {
    sheet.set_paper_size(A4).set_landscape().set_print_fit_to_pages(1, 0);
    sheet.set_margins(0.4, 0.4, 0.6, 0.7, 0.3, 0.3).set_footer(format_footer(title))
}

fn add_crew_sheets(
    workbook: &mut Workbook,
    used_names: &mut Vec<String>,
    title: &str,
    crews: &[CrewSheet],
) -> Result<(), XlsxError> {
    for crew in crews {
        crew::write_crew_sheet(add_sheet(workbook, &crew.title, used_names)?, title, crew)?;
    }
    Ok(())
}

fn add_sheet<'a>(
    workbook: &'a mut Workbook,
    title: &str,
    used_names: &mut Vec<String>,
) -> Result<&'a mut Worksheet, XlsxError> {
    let name = choose_sheet_name(title, used_names);
    used_names.push(name.to_lowercase());
    workbook.add_worksheet_with_low_memory_streaming()?.set_name(name)
}

fn choose_sheet_name(title: &str, used_names: &[String]) -> String {
    let words = title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let name: String = words.format(" ").to_string().chars().take(MAX_SHEET_NAME_LENGTH).collect();
    match name.is_empty() || used_names.contains(&name.to_lowercase()) {
        true => format!("Table {}", used_names.len() - 1),
        false => name,
    }
}

/// Formats a footer with `title`, the sheet name and the page number. `&` starts a control code, so
/// it is escaped in `title`.
fn format_footer(title: &str) -> String {
    let title: String = escape_controls(title).chars().take(MAX_FOOTER_TITLE_LENGTH).collect();
    format!("&L{}&C&A&RPage &P of &N", title.replace('&', "&&"))
}

fn create_heading_format() -> Format {
    Format::new().set_bold().set_border_bottom(FormatBorder::Thin).set_background_color("#E8EDF2")
}

fn write_table(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let is_filled = |index: usize| {
        let mut cells = table.rows.iter().filter_map(|row| row.cells.get(index));
        table.rows.is_empty() || cells.any(|cell| !matches!(cell, Cell::Empty | Cell::Flag(false)))
    };
    let columns = sort_for_spreadsheet(table)
        .into_iter()
        .filter(|&(_, index)| is_filled(index))
        .collect_vec();
    set_table_layout(sheet, table, &columns)?;

    let header_format = create_heading_format().set_indent(1);
    for (&(_, index), column_number) in columns.iter().zip(0..=u16::MAX) {
        let heading = table.columns[index].format_heading();
        write_cell(sheet, (0, column_number), &heading.into(), &header_format)?;
    }
    for (row, row_number) in table.rows.iter().zip(1..) {
        for (&(_, index), column_number) in columns.iter().zip(0..=u16::MAX) {
            let Some(cell) = row.cells.get(index) else { continue };
            let mut format = Format::new().set_text_wrap().set_align(FormatAlign::Top);
            if row.emphasis {
                format = format.set_bold();
            }
            if !cell.is_number_or_empty() {
                format = format.set_align(FormatAlign::Left).set_indent(1);
            }
            let text = cell.to_string();
            // An id stays text, but a location such as 12.5 should sort numerically.
            let number = text.parse().ok().filter(|n: &f64| n.is_finite() && n.to_string() == text);
            if let Some(number) = number.filter(|_| table.columns[index].key == "at") {
                sheet.write_number_with_format(row_number, column_number, number, &format)?;
            } else {
                write_cell(sheet, (row_number, column_number), cell, &format)?;
            }
        }
    }
    Ok(())
}

/// Sets column widths, row heights, the frozen header and the filter for `columns` of `table`.
fn set_table_layout(
    sheet: &mut Worksheet,
    table: &Table,
    columns: &[(ColumnOrder, usize)],
) -> Result<(), XlsxError> {
    let mut heights = RowHeights::new(table);
    for (&(order, index), column_number) in columns.iter().zip(0..=u16::MAX) {
        let column = &table.columns[index];
        // The filter button is three characters wide.
        let mut width = column.format_heading().width() + 3;
        for (row_index, row) in table.rows.iter().enumerate() {
            let Some(cell) = row.cells.get(index) else { continue };
            let text = cell.to_string();
            width = width.max(estimate_cell_width(cell, &text));
            heights.fit_text(row_index, &text, MAX_COLUMN_WIDTH);
        }
        sheet.set_column_width(column_number, width.min(MAX_COLUMN_WIDTH) as f64 + 3.0)?;
        // Names, and numbers in a table with no dates, are not raw times.
        let is_readable = column.order == ColumnOrder::AfterDates && order == ColumnOrder::AsListed;
        if column.priority == ColumnPriority::ExportOnly && !is_readable {
            // Raw times would scale down the printed page, and duplicate the other columns.
            sheet.set_column_hidden(column_number)?;
        }
    }
    heights.apply_to_sheet(sheet, 1)?;
    sheet.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?;
    let (last_row, last_column) = (table.rows.len() as u32, columns.len().saturating_sub(1) as u16);
    sheet.set_used_range(0, 0, last_row, last_column)?.autofilter(0, 0, last_row, last_column)?;
    Ok(())
}

/// The line count of each table row. Not every spreadsheet program resizes rows for wrapped text.
struct RowHeights(Vec<usize>);

impl RowHeights {
    fn new(table: &Table) -> Self {
        Self(vec![1; table.rows.len()])
    }

    fn fit_text(&mut self, row: usize, text: &str, width: usize) {
        if text.width() > width {
            self.0[row] = self.0[row].max(wrap_text(text, width).len());
        }
    }

    fn apply_to_sheet(self, sheet: &mut Worksheet, first_row: u32) -> Result<(), XlsxError> {
        for (lines, row_number) in
            self.0.into_iter().zip(first_row..).filter(|&(lines, _)| lines > 1)
        {
            sheet.set_row_height(row_number, (lines as f64 * LINE_HEIGHT).min(MAX_ROW_HEIGHT))?;
        }
        Ok(())
    }
}

fn estimate_cell_width(cell: &Cell, text: &str) -> usize {
    match cell {
        Cell::Date(_) => "Wed ".len() + text.len(),
        Cell::Number(number) | Cell::Formatted(number, _) => {
            formatting::format_money(*number).len()
        }
        _ => text.width(),
    }
}

fn write_summary(
    sheet: &mut Worksheet,
    page: &ReportPage<'_>,
    summary_table: Option<&Table>,
) -> Result<(), XlsxError> {
    let (left_aligned, bold) =
        (Format::new().set_align(FormatAlign::Left), Format::new().set_bold());
    sheet.set_column_width(0, 24)?.set_column_width(1, 80)?;
    let pairs = summary_table
        .iter()
        .flat_map(|table| table.rows.iter().flat_map(|row| table.columns.iter().zip(&row.cells)));
    let lines = page.sentences.iter().flat_map(|sentence| wrap_text(sentence, 110));
    sheet.set_used_range(0, 0, 3 + (pairs.clone().count() + lines.clone().count()) as u32, 1)?;
    write_cell(sheet, (0, 0), &page.title.into(), &bold.clone().set_font_size(14))?;
    write_cell(sheet, (1, 0), &page.verdict.as_str().into(), &left_aligned)?;
    let mut row_number = 3;
    for (column, cell) in pairs {
        write_cell(sheet, (row_number, 0), &column.format_heading().into(), &bold)?;
        write_cell(sheet, (row_number, 1), cell, &left_aligned)?;
        row_number += 1;
    }
    lines.zip(row_number + 1..).try_for_each(|(line, row_number)| {
        write_cell(sheet, (row_number, 0), &line.into(), &left_aligned)
    })
}

fn write_cell(
    sheet: &mut Worksheet,
    (row_number, column_number): (u32, u16),
    cell: &Cell,
    format: &Format,
) -> Result<(), XlsxError> {
    let excel_datetime =
        if let Cell::Date(datetime) = cell { to_excel_datetime(*datetime) } else { None };
    match (cell, excel_datetime) {
        (Cell::Empty | Cell::Flag(false), _) => sheet,
        (Cell::Number(number) | Cell::Formatted(number, _), _) => {
            // Parsing gives the float nearest to the exact decimal; division does not always.
            let number: f64 = number.to_string().parse().unwrap_or(number.to_f64());
            let number_format = match (cell, number.fract() == 0.0) {
                (Cell::Formatted(..), true) => "#,##0",
                (_, false) if number.abs() >= 0.01 => "#,##0.00",
                _ => "General",
            };
            sheet.write_number_with_format(
                row_number,
                column_number,
                number,
                &format.clone().set_num_format(number_format),
            )?
        }
        (Cell::Date(datetime), Some(excel_datetime)) => {
            let number_format =
                if datetime.time.is_some() { "ddd yyyy-mm-dd hh:mm" } else { "ddd yyyy-mm-dd" };
            let format = format.clone().set_num_format(number_format);
            sheet.write_datetime_with_format(row_number, column_number, excel_datetime, &format)?
        }
        _ => {
            let text = cell.to_string();
            let text = &text[..text.floor_char_boundary(MAX_CELL_LENGTH)];
            sheet.write_string_with_format(row_number, column_number, text, format)?
        }
    };
    Ok(())
}

/// Returns `None` before 1900, which spreadsheet dates cannot represent.
fn to_excel_datetime(DateOrDateTime { date, time }: DateOrDateTime) -> Option<ExcelDateTime> {
    let (year, time) = (u16::try_from(date.year()).ok()?, time.unwrap_or_default());
    let day = ExcelDateTime::from_ymd(year, date.month() as u8, date.day() as u8).ok()?;
    day.and_hms(time.hour() as u16, time.minute() as u8, time.second()).ok()
}
