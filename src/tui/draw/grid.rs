//! Renders the editable tables: the works, the settings, and their nested tables.

use itertools::Itertools;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::{Buffer, Layout, Line, Margin, Rect, Span, StatefulWidget, Widget};
use ratatui::widgets::{Cell, Row, Table};

use super::columns::{
    WidthRange, allocate_widths, build_cell, count_fitting_columns, render_with_cursor,
};
use super::panel::{BorderState, Popup};
use super::text::{
    WrappedText, format_scroll_position, join_within_width, measure_width, to_length_constraint,
    truncate_text,
};
use super::theme::{ALERT, BOLD, CURSOR, DIM, PLAIN};
use crate::report::formatting;
use crate::tui::app::App;
use crate::tui::app::grid::{Grid, GridColumn};
use crate::tui::app::open_plan::OpenPlan;
use crate::tui::app::prompt::PromptKind;

/// The columns reserved for the row cursor and the status marker of a work.
const GUTTER_WIDTH: i32 = 2;
/// Text columns are truncated down to this width before any column is hidden.
const MIN_TEXT_WIDTH: i32 = 12;
/// The width of a popup that lists one key and its value on each row.
const SETTINGS_WIDTH: i32 = 74;

pub struct GridView<'a> {
    pub app: &'a App,
    pub open_plan: &'a OpenPlan,
    pub grid: &'a Grid,
    pub is_focused: bool,
}

/// The index and width of each visible column, and the gap between columns.
struct ColumnLayout {
    columns: Vec<(usize, i32)>,
    gap: u16,
}

impl GridView<'_> {
    /// Renders the grid as a popup centred in `area`.
    pub fn render_popup(self, area: Rect, buffer: &mut Buffer) {
        let grid = self.grid;
        let title = if grid.path.0.is_empty() {
            format!("Settings: {} plan", self.open_plan.buffer.get_document().get_schema().kind)
        } else {
            self.open_plan.describe_path(&grid.path)
        };
        let column_widths = grid
            .columns
            .iter()
            .take(200)
            .map(|column| get_width_range(column).full_width.min(60) + 2);
        let width = if grid.has_rows() {
            (GUTTER_WIDTH + column_widths.sum::<i32>()).max(48)
        } else {
            SETTINGS_WIDTH
        };
        let height = grid.len().clamp(1, 999) as i32 + i32::from(grid.has_rows());
        Popup { title: &title, size: (width, height), content: self }.render(area, buffer);
    }

    fn is_flagged(&self, line: usize) -> bool {
        std::ptr::eq(self.grid, &self.open_plan.works)
            && self
                .open_plan
                .get_displayed_result()
                .flagged
                .contains(&self.grid.get_row_index(line))
    }

    /// Returns the marker for a done or started work on `line`. The map uses the same symbols.
    fn get_progress_marker(&self, line: usize) -> &'static str {
        let row = self
            .grid
            .path
            .join_index(self.grid.get_row_index(line))
            .find_node(self.open_plan.buffer.get_document().get_root());
        let has_key = |key: &str| row.is_some_and(|row| row.get(key).is_some());
        if has_key("done") {
            "✓"
        } else if has_key("started") {
            "◐"
        } else {
            " "
        }
    }

    /// Returns the prompt's text if the cell under the cursor is being edited.
    fn get_cell_input(&self) -> Option<&str> {
        let prompt = self.app.get_prompt()?;
        let PromptKind::Cell { path, .. } = &prompt.kind else { return None };
        (self.grid.get_cursor_path().as_ref() == Some(path)).then(|| prompt.get_text())
    }

    fn build_header(&self, column_layout: &ColumnLayout) -> Row<'static> {
        Row::new(column_layout.columns.iter().map(|&(index, column_width)| {
            let column = &self.grid.columns[index];
            let style = if column.is_used { BOLD } else { DIM };
            match index {
                0 => build_first_cell(
                    " ".into(),
                    Span::styled(&column.heading, style),
                    column_width,
                    column,
                ),
                _ => build_cell(&column.heading, column_width, column.is_numeric).style(style),
            }
        }))
    }

    fn build_grid_cell(
        &self,
        line: usize,
        column_index: usize,
        column_width: i32,
    ) -> Cell<'static> {
        let (grid, document) = (self.grid, self.open_plan.buffer.get_document());
        let is_cursor = self.is_focused && (line, column_index) == (grid.line, grid.column);
        let (text, style) = match self.get_cell_input() {
            Some(input) if is_cursor => (input.into(), CURSOR),
            _ => (
                grid.format_cell(document, line, column_index),
                if is_cursor { CURSOR } else { PLAIN },
            ),
        };
        if column_index == 0 {
            let is_flagged = self.is_flagged(line);
            let style = if is_flagged && !is_cursor { ALERT } else { style };
            let marker = if is_flagged {
                Span::styled("!", ALERT)
            } else {
                self.get_progress_marker(line).into()
            };
            return build_first_cell(
                marker,
                Span::styled(text, style),
                column_width,
                &grid.columns[0],
            );
        }
        // An unset setting shows its help text as a placeholder.
        if text.is_empty()
            && !grid.has_rows()
            && !is_cursor
            && let Some(field) = grid.get_cell_field(document, line, column_index)
        {
            return build_cell(&format!("({})", field.help), column_width, false).style(DIM);
        }
        build_cell(&text, column_width, grid.columns[column_index].is_numeric).style(style)
    }
}

impl StatefulWidget for GridView<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let grid = self.grid;
        let viewport_height = i32::from(area.height) - i32::from(grid.has_rows());
        let visible_rows = border.scroll_to_cursor(grid.line, grid.len(), viewport_height);
        let column_layout = compute_column_layout(grid, i32::from(area.width) - GUTTER_WIDTH);
        let ColumnLayout { columns, gap } = &column_layout;

        let build_row = |line| {
            Row::new(
                columns
                    .iter()
                    .map(|&(index, column_width)| self.build_grid_cell(line, index, column_width)),
            )
        };
        let constraints = columns.iter().map(|&(index, column_width)| {
            to_length_constraint(column_width + i32::from(index == 0))
        });
        let mut table =
            Table::new(visible_rows.clone().map(build_row), constraints).column_spacing(*gap);
        if grid.has_rows() {
            table = table.header(self.build_header(&column_layout));
        }
        render_with_cursor(
            table,
            grid.line.checked_sub(visible_rows.start),
            self.is_focused,
            area,
            buffer,
        );
        if grid.len() == 0 {
            let [_, body_area] = Layout::vertical([Length(1), Fill(1)]).areas(area);
            WrappedText("None yet; a adds one.", DIM)
                .render(body_area.inner(Margin::new(2, 0)), buffer);
        }

        let mut caption_parts = Vec::new();
        if let Some((key, is_descending)) = &grid.sort_order {
            caption_parts.push(format!("by {key} {}", if *is_descending { '▼' } else { '▲' }));
        }
        caption_parts.push(format_scroll_position(grid.line, grid.len(), viewport_height));
        if visible_rows.into_iter().any(|line| self.is_flagged(line)) {
            caption_parts.push(format!("! {}", self.open_plan.session.get_flag_label()));
        }
        let hidden_column_count = grid.columns.len().saturating_sub(columns.len());
        if hidden_column_count > 0 && self.is_focused {
            caption_parts
                .push(format!("{} ›", formatting::format_count(hidden_column_count, "column")));
        }
        border.caption = join_within_width(caption_parts, " · ", i32::from(area.width) - 2);
    }
}

/// Builds the first cell of a row, prefixed with the `marker` of a late, done or started work.
fn build_first_cell(
    marker: Span<'static>,
    text: Span<'_>,
    column_width: i32,
    column: &GridColumn,
) -> Cell<'static> {
    let truncated = truncate_text(&text.content, column_width);
    let padding = " ".repeat((column_width - measure_width(&truncated)).max(0) as usize);
    let padded = if column.is_numeric { padding + &truncated } else { truncated + &padding };
    Line::from(vec![marker, Span::styled(padded, text.style)]).into()
}

/// Returns the minimum width that shows every non-empty column that is numeric or is prompted for
/// in a new row.
pub fn compute_preferred_width(grid: &Grid) -> i32 {
    let non_empty_columns =
        grid.columns.iter().enumerate().filter(|(index, column)| *index == 0 || !column.is_empty);
    let non_empty_columns = non_empty_columns.map(|(_, column)| column).collect_vec();
    let last_required_index = non_empty_columns
        .iter()
        .rposition(|column| column.is_numeric || column.is_prompted)
        .unwrap_or(0);
    GUTTER_WIDTH
        + non_empty_columns
            .iter()
            .take(last_required_index + 1)
            .map(|column| get_width_range(column).min_width + 1)
            .sum::<i32>()
        - 1
}

fn get_width_range(column: &GridColumn) -> WidthRange {
    let cell_width = column.width.min(999) as i32;
    WidthRange::new(
        measure_width(&column.heading),
        cell_width,
        column.is_truncatable.then_some(MIN_TEXT_WIDTH),
    )
}

/// Chooses the visible columns and their widths. The first column is frozen, and the cursor's
/// column is always visible. Empty columns get only spare width, unless the cursor is in one.
fn compute_column_layout(grid: &Grid, available_width: i32) -> ColumnLayout {
    if !grid.has_rows() {
        let key_width = (grid.columns[0].width as i32).min(available_width / 2);
        return ColumnLayout {
            columns: vec![(0, key_width), (1, available_width - key_width - 2)],
            gap: 2,
        };
    }
    let list_width_ranges = |columns: &[usize]| {
        columns.iter().map(|&index| get_width_range(&grid.columns[index])).collect_vec()
    };
    let is_empty = |index: usize| index > 0 && grid.columns[index].is_empty;
    let (mut visible_columns, empty_columns): (Vec<usize>, Vec<usize>) =
        (0..grid.columns.len()).partition(|&index| !is_empty(index) || is_empty(grid.column));

    // Scroll horizontally: keep the first column, and as many as fit before the cursor's column.
    let cursor = visible_columns.binary_search(&grid.column).unwrap_or(0);
    let back_from_cursor =
        [0].into_iter().chain((1..=cursor).rev()).map(|position| visible_columns[position]);
    let count_through_cursor = count_fitting_columns(
        back_from_cursor.map(|index| get_width_range(&grid.columns[index])),
        available_width,
    );
    if cursor > 0 {
        visible_columns.drain(1..cursor + 2 - count_through_cursor.max(2));
    }
    let fitting_count = count_fitting_columns(list_width_ranges(&visible_columns), available_width)
        .max(1 + cursor.min(1));
    if fitting_count < visible_columns.len() {
        visible_columns.truncate(fitting_count);
    } else {
        let all_ranges = list_width_ranges(&visible_columns)
            .into_iter()
            .chain(list_width_ranges(&empty_columns));
        // Reserve each column's full width and a wider gap, so empty columns never shrink the
        // others.
        let padded_ranges = all_ranges
            .map(|width_range| WidthRange { min_width: width_range.full_width + 1, ..width_range });
        let extra_column_count = count_fitting_columns(padded_ranges, available_width + 1)
            .saturating_sub(visible_columns.len());
        visible_columns.extend(&empty_columns[..extra_column_count]);
        visible_columns.sort_unstable();
    }
    let (widths, gap) = allocate_widths(&list_width_ranges(&visible_columns), available_width);
    ColumnLayout { columns: visible_columns.into_iter().zip(widths).collect(), gap }
}
