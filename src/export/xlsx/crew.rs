//! Writes a crew sheet as a worksheet for printing on portrait A4.

use itertools::Itertools;
use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::{A4, RowHeights, create_heading_format, format_footer, write_cell};
use crate::report::crew_sheet::CrewSheet;
use crate::report::formatting::wrap_text;
use crate::report::table::{Cell, Table};

/// The widths, in characters, at which cells and sentences wrap.
const MAX_COLUMN_WIDTH: usize = 20;
const MAX_LINE_WIDTH: usize = 88;
const HEADINGS_ROW: u32 = 3;

pub fn write_crew_sheet(
    sheet: &mut Worksheet,
    title: &str,
    crew: &CrewSheet,
) -> Result<(), XlsxError> {
    sheet.set_paper_size(A4).set_portrait().set_print_fit_to_pages(1, 0);
    sheet.set_margins(0.5, 0.5, 0.6, 0.7, 0.3, 0.3).set_footer(format_footer(title));
    let table = crew.to_table();
    let columns = table.list_visible_columns().into_iter().sorted().collect_vec();
    set_table_layout(sheet, &table, &columns)?;
    let lines = crew
        .sentences
        .iter()
        .flat_map(|sentence| wrap_text(sentence, MAX_LINE_WIDTH))
        .collect_vec();
    let first_line_row = HEADINGS_ROW + 2 + table.rows.len() as u32;
    let last_row = first_line_row + lines.len() as u32 - 1;
    sheet.set_used_range(0, 0, last_row, columns.len().saturating_sub(1) as u16)?;

    let title_format = Format::new().set_bold().set_font_size(16);
    write_cell(sheet, (0, 0), &crew.title.as_str().into(), &title_format)?;
    write_cell(sheet, (1, 0), &title.into(), &Format::new())?;
    for (&index, column_number) in columns.iter().zip(0..=u16::MAX) {
        let heading = table.columns[index].format_heading();
        write_cell(
            sheet,
            (HEADINGS_ROW, column_number),
            &heading.into(),
            &create_heading_format(),
        )?;
    }
    for (row_index, row) in table.rows.iter().enumerate() {
        let mut format = Format::new().set_text_wrap().set_align(FormatAlign::Top);
        format = format.set_align(FormatAlign::Left);
        if row.emphasis {
            format = format.set_bold();
        }
        if matches!(row.cells[0], Cell::Date(_)) {
            format = format.set_border_top(FormatBorder::Thin);
        }
        for (&index, column_number) in columns.iter().zip(0..=u16::MAX) {
            let position = (HEADINGS_ROW + 1 + row_index as u32, column_number);
            match &row.cells[index] {
                Cell::Empty => _ = sheet.write_blank(position.0, position.1, &format)?,
                Cell::Number(_) => write_cell(sheet, position, &row.cells[index], &format)?,
                _ => write_cell(
                    sheet,
                    position,
                    &table.format_cell(row_index, index).into(),
                    &format,
                )?,
            }
        }
    }

    for (line, row_number) in lines.into_iter().zip(first_line_row..) {
        write_cell(sheet, (row_number, 0), &line.into(), &Format::new())?;
    }
    Ok(())
}

/// Sets column widths, row heights and the frozen header for `columns` of `table`.
fn set_table_layout(
    sheet: &mut Worksheet,
    table: &Table,
    columns: &[usize],
) -> Result<(), XlsxError> {
    let mut heights = RowHeights::new(table);
    for (&index, column_number) in columns.iter().zip(0..=u16::MAX) {
        let mut width = table.columns[index].format_heading().width();
        for row_index in 0..table.rows.len() {
            let text = table.format_cell(row_index, index);
            width = width.max(text.width());
            heights.fit_text(row_index, &text, MAX_COLUMN_WIDTH);
        }
        sheet.set_column_width(column_number, width.min(MAX_COLUMN_WIDTH) as f64 + 2.0)?;
    }
    heights.apply_to_sheet(sheet, HEADINGS_ROW + 1)?;
    sheet.set_freeze_panes(HEADINGS_ROW + 1, 0)?.set_repeat_rows(HEADINGS_ROW, HEADINGS_ROW)?;
    Ok(())
}
