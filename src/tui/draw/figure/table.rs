//! Renders a read-only table of results.

use std::ops::Range;

use itertools::Itertools;
use ratatui::prelude::{Buffer, Rect, StatefulWidget};
use ratatui::widgets::{self, Row};

use crate::report::formatting;
use crate::report::table::{Cell, Table};
use crate::tui::draw::columns::{
    WidthRange, allocate_widths, build_cell, count_fitting_columns, render_with_cursor,
};
use crate::tui::draw::panel::BorderState;
use crate::tui::draw::text::{
    format_scroll_position, join_within_width, measure_width, to_length_constraint,
};
use crate::tui::draw::theme::{BOLD, PLAIN};

/// Column widths are measured on this many leading rows and on the visible rows.
const SAMPLE_ROW_COUNT: usize = 200;
/// Text columns are truncated down to this width before any column is hidden.
const MIN_TEXT_WIDTH: i32 = 10;

pub struct ResultTable<'a> {
    pub table: &'a Table,
    pub cursor: Option<usize>,
    /// The number of columns that are scrolled out of view after the frozen first column.
    pub column_offset: usize,
}

struct MeasuredColumn {
    index: usize,
    width_range: WidthRange,
    is_text: bool,
}

impl StatefulWidget for ResultTable<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let (table, cursor_row) = (self.table, self.cursor.unwrap_or(0));
        let (available_width, viewport_height) =
            (i32::from(area.width) - 1, i32::from(area.height) - 1);
        let visible_rows = border.scroll_to_cursor(cursor_row, table.rows.len(), viewport_height);

        let columns_by_priority = table.list_visible_columns();
        let candidates = columns_by_priority
            .iter()
            .take(1)
            .chain(columns_by_priority.iter().skip(1 + self.column_offset));
        let mut columns =
            candidates.map(|&index| self.measure_column(index, visible_rows.clone())).collect_vec();
        let fitting_count =
            count_fitting_columns(columns.iter().map(|column| column.width_range), available_width);
        let hidden_column_count = columns.len().saturating_sub(fitting_count);
        columns.truncate(fitting_count);
        columns.sort_by_key(|column| column.index);
        let (widths, gap) = allocate_widths(
            &columns.iter().map(|column| column.width_range).collect_vec(),
            available_width,
        );

        let build_row = |get_text: &dyn Fn(usize) -> String, is_bold: bool| {
            let cells = columns.iter().zip(&widths).map(|(column, &available_width)| {
                build_cell(&get_text(column.index), available_width, !column.is_text)
                    .style(if is_bold { BOLD } else { PLAIN })
            });
            Row::new(cells)
        };
        let rows = visible_rows.clone().map(|row| {
            build_row(&|column| self.format_cell(row, column), table.rows[row].emphasis)
        });
        let widget = widgets::Table::new(rows, widths.iter().copied().map(to_length_constraint))
            .header(build_row(&|column| table.columns[column].format_heading(), true))
            .column_spacing(gap);
        let cursor = self.cursor.map(|cursor| cursor.saturating_sub(visible_rows.start));
        render_with_cursor(widget, cursor, true, area, buffer);

        let overflow_text = if hidden_column_count > 0 {
            format!("{} ›", formatting::format_count(hidden_column_count, "column"))
        } else {
            String::new()
        };
        border.caption = join_within_width(
            [format_scroll_position(cursor_row, table.rows.len(), viewport_height), overflow_text],
            " · ",
            available_width - 1,
        );
    }
}

impl ResultTable<'_> {
    fn get_cell(&self, row: usize, column: usize) -> &Cell {
        self.table.rows[row].cells.get(column).unwrap_or(&Cell::Empty)
    }

    fn format_cell(&self, row: usize, column: usize) -> String {
        self.table.format_cell(row, column)
    }

    fn measure_column(&self, index: usize, visible_rows: Range<usize>) -> MeasuredColumn {
        let rows = (0..self.table.rows.len().min(SAMPLE_ROW_COUNT)).chain(visible_rows);
        let is_text = rows.clone().any(|row| matches!(self.get_cell(row, index), Cell::Text(_)));
        let cell_width =
            rows.map(|row| measure_width(&self.format_cell(row, index))).max().unwrap_or(0);
        let heading_width = measure_width(&self.table.columns[index].format_heading());
        MeasuredColumn {
            index,
            width_range: WidthRange::new(
                heading_width,
                cell_width,
                is_text.then_some(MIN_TEXT_WIDTH),
            ),
            is_text,
        }
    }
}
