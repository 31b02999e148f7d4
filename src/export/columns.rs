//! Fits a table into a width in characters, by selecting its columns and their widths.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use crate::model::text::escape_controls;
use crate::report::formatting::wrap_text;
use crate::report::table::{Cell, ColumnOrder, ColumnPriority, Table};

pub const COLUMN_GAP: &str = "  ";
/// Text never wraps narrower than this. An optional column is included only if it fits with text
/// wrapped at `PREFERRED_WRAP_WIDTH`.
const MIN_WRAP_WIDTH: usize = 11;
const PREFERRED_WRAP_WIDTH: usize = 24;

#[derive(Clone, Debug)]
pub struct TextColumn {
    pub heading: String,
    /// One for each row. Numbers are padded so that decimal points align when right-aligned.
    pub cells: Vec<String>,
    pub width: usize,
    pub is_numeric: bool,
    /// The column's index in the source table.
    index: usize,
    /// The width of content that cannot wrap: a number, a date, or a word of the heading.
    min_width: usize,
}

impl TextColumn {
    fn new(table: &Table, index: usize) -> Self {
        let cells = table.rows.iter().map(|row| row.cells.get(index).unwrap_or(&Cell::Empty));
        let is_numeric = cells.clone().all(Cell::is_number_or_empty);
        let has_text = cells.into_iter().any(|cell| matches!(cell, Cell::Text(_)));
        let mut cells = (0..table.rows.len())
            .map(|row| escape_controls(&table.format_cell(row, index)))
            .collect_vec();
        if is_numeric {
            let count_decimals =
                |cell: &String| cell.find('.').map_or(0, |point| cell.len() - point);
            let max_decimals = cells.iter().map(count_decimals).max().unwrap_or(0);
            cells
                .iter_mut()
                .for_each(|cell| cell.push_str(&" ".repeat(max_decimals - count_decimals(cell))));
        }
        let heading = escape_controls(&table.columns[index].format_heading());
        let max_cell_width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        let max_word_width = heading.split(' ').map(UnicodeWidthStr::width).max().unwrap_or(0);
        let min_width = max_word_width.min(MIN_WRAP_WIDTH).max(if has_text {
            max_cell_width.min(MIN_WRAP_WIDTH)
        } else {
            max_cell_width
        });
        Self {
            width: max_cell_width.max(heading.width()),
            heading,
            cells,
            is_numeric,
            index,
            min_width,
        }
    }

    /// Wraps `text`, a cell or the heading, to this column's width.
    pub fn wrap_cell(&self, text: &str) -> Vec<String> {
        if text.width() <= self.width { vec![text.into()] } else { wrap_text(text, self.width) }
    }

    fn clamp_width(&self, wrap_width: usize) -> usize {
        self.width.min(wrap_width).max(self.min_width)
    }
}

/// Returns the total width of `columns`, including gaps, with text wrapped at `wrap_width`.
fn compute_total_width(columns: &[TextColumn], wrap_width: usize) -> usize {
    columns.iter().map(|column| column.clamp_width(wrap_width) + COLUMN_GAP.len()).sum::<usize>()
        - COLUMN_GAP.len()
}

/// Returns the required columns, and the optional ones that fit in `max_width`.
pub fn select_columns(table: &Table, max_width: usize) -> Vec<TextColumn> {
    let mut chosen = Vec::new();
    for index in table.list_visible_columns() {
        chosen.push(TextColumn::new(table, index));
        if table.columns[index].priority == ColumnPriority::Optional
            && compute_total_width(&chosen, PREFERRED_WRAP_WIDTH) > max_width
        {
            chosen.pop();
        }
    }
    chosen.sort_by_key(|column| column.index);
    chosen
}

/// Splits the columns into blocks that each fit in `max_width`. Only a very wide table needs more
/// than one.
pub fn fit_columns(table: &Table, max_width: usize) -> Vec<Vec<TextColumn>> {
    let mut blocks: Vec<Vec<TextColumn>> = Vec::new();
    for column in select_columns(table, max_width) {
        match blocks.last_mut() {
            Some(block)
                if compute_total_width(block, 0) + COLUMN_GAP.len() + column.min_width
                    <= max_width =>
            {
                block.push(column)
            }
            // The first column identifies the rows, so each block repeats it.
            Some(block) => {
                let first_column = block[0].clone();
                blocks.push(vec![first_column, column]);
            }
            None => blocks.push(vec![column]),
        }
    }
    for block in &mut blocks {
        let wrap_width = (0..=max_width)
            .rfind(|&wrap_width| compute_total_width(block, wrap_width) <= max_width)
            .unwrap_or(0);
        block.iter_mut().for_each(|column| column.width = column.clamp_width(wrap_width));
    }
    blocks
}

/// Returns all column indices in spreadsheet order, each with its effective `Order` group.
pub fn sort_for_spreadsheet(table: &Table) -> Vec<(ColumnOrder, usize)> {
    let cells = |index: usize| table.rows.iter().filter_map(move |row| row.cells.get(index));
    let indices = 0..table.columns.len();
    let has_dates = indices.clone().flat_map(cells).any(|cell| matches!(cell, Cell::Date(_)));
    let order = |index: usize| match table.columns[index].order {
        ColumnOrder::AfterDates if !has_dates || !cells(index).all(Cell::is_number_or_empty) => {
            ColumnOrder::AsListed
        }
        order => order,
    };
    indices.map(|index| (order(index), index)).sorted().collect()
}
