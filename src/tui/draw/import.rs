//! The import view: a preview of the sheet, its unresolved diagnostics, and the equivalent command.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::prelude::{
    Buffer, Layout, Line, Margin, Position, Rect, Span, StatefulWidget, Style, Text, Widget,
};
use ratatui::widgets::{Cell, List, Row, Table};

use super::columns::{
    WidthRange, allocate_widths, build_cell, count_fitting_columns, render_with_cursor,
};
use super::dialog::{MenuView, PageView};
use super::message::render_prompt;
use super::panel::{BorderState, Panel};
use super::text::{
    WrappedText, join_within_width, measure_width, to_length_constraint, truncate_text,
};
use super::theme::{ALERT, BOLD, BOLD_ACCENT, CURSOR, DIM, PLAIN, SUCCESS};
use crate::import::{self, PreviewColumn, format_column_letters};
use crate::model::text::escape_controls;
use crate::report::formatting::{format_count, wrap_text};
use crate::tui::app::App;
use crate::tui::app::import::{ImportState, Overlay, format_diagnostic};

/// The header has one row for each column's letter and unit, and one for its plan key.
const HEADER_ROWS: u16 = 2;
/// The maximum width of a column, and the width below which none is truncated.
const MAX_COLUMN_WIDTH: i32 = 32;
const MIN_COLUMN_WIDTH: i32 = 12;

/// The import view, which fills the terminal except for the footer.
pub struct ImportView<'a> {
    pub app: &'a App,
    pub import: &'a ImportState,
}

impl StatefulWidget for ImportView<'_> {
    /// The position of the terminal cursor while a prompt is open.
    type State = Option<Position>;

    fn render(self, area: Rect, buffer: &mut Buffer, cursor: &mut Option<Position>) {
        let Self { app, import } = self;
        let status_rows = (area.height * 3 / 10).clamp(3, 10);
        let message_rows = if area.height < 16 { 2 } else { 3 };
        let [table_area, status_area, message_area] =
            Layout::vertical([Fill(1), Length(status_rows), Length(message_rows)]).areas(area);
        let name = import.path.file_name().unwrap_or_default().to_string_lossy();
        let title = &escape_controls(&format!("Reading {name}"));
        let is_focused = import.overlay.is_none();
        Panel { title, is_focused, content: SheetPreview(import) }.render(table_area, buffer);
        let title = &format_import_status(import);
        Panel { title, is_focused: false, content: DiagnosticList(import) }
            .render(status_area, buffer);

        let message_area = message_area.inner(Margin::new(1, 0));
        match (&import.overlay, &import.status_message) {
            (Some(Overlay::Prompt(_, prompt)), _) => {
                *cursor = render_prompt(prompt, message_area, buffer)
            }
            (_, Some(notice)) => {
                WrappedText(&escape_controls(notice), ALERT).render(message_area, buffer)
            }
            _ => WrappedText(&format!("$ {}", import.format_command()), DIM)
                .render(message_area, buffer),
        }
        match &import.overlay {
            Some(Overlay::Picker(picker)) => MenuView(&picker.menu).render(area, buffer),
            Some(Overlay::Page(page)) => {
                PageView { page, screen_size: app.size }.render(area, buffer)
            }
            Some(Overlay::Prompt(..)) | None => {}
        }
    }
}

fn format_import_status(import: &ImportState) -> String {
    let works = format_count(import.analysis.preview.work_count, "work");
    match import.find_next_question() {
        _ if !import.analysis.errors.is_empty() => format!("{works} found, not yet read"),
        Some(_) => format!("{works} read, with guesses"),
        None => format!("{works} read"),
    }
}

/// The sheet's rows, under a header with the plan key that each column is mapped to.
struct SheetPreview<'a>(&'a ImportState);

impl StatefulWidget for SheetPreview<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let import = self.0;
        let viewport_height = i32::from(area.height) - i32::from(HEADER_ROWS);
        let visible_rows =
            border.scroll_to_cursor(import.row, import.get_rows().len(), viewport_height);
        let rows = &import.get_rows()[visible_rows.clone()];
        let row_number_width = rows.last().map_or(1, |row| measure_width(&row.number.to_string()));
        let available_width = i32::from(area.width) - row_number_width - 3;

        // Scroll right only as far as is necessary to keep the cursor's column visible.
        let width_ranges: Vec<WidthRange> =
            import.get_columns().iter().map(|column| get_width_range(column, rows)).collect();
        let up_to_cursor = width_ranges.iter().take(import.column + 1).rev().copied();
        let start_column = (import.column + 1)
            .saturating_sub(count_fitting_columns(up_to_cursor, available_width));
        let end_column = width_ranges.len().min(
            start_column
                + count_fitting_columns(
                    width_ranges[start_column..].iter().copied(),
                    available_width,
                ),
        );
        let (widths, gap) =
            allocate_widths(&width_ranges[start_column..end_column], available_width);
        let list_visible_columns = || {
            (start_column..end_column)
                .zip(&import.get_columns()[start_column..end_column])
                .zip(widths.iter().copied())
        };
        if end_column - start_column < width_ranges.len() {
            let (left_arrow, right_arrow) = (
                if start_column > 0 { "◀ " } else { "" },
                if end_column < width_ranges.len() { " ▶" } else { "" },
            );
            let position_text = format!(
                "{left_arrow}column {} of {}{right_arrow}",
                import.column + 1,
                width_ranges.len()
            );
            let hidden_columns = import.get_columns()[..start_column]
                .iter()
                .chain(&import.get_columns()[end_column..]);
            let mapped_columns = hidden_columns.filter_map(|c| {
                Some(format!("{} {}", format_column_letters(c.index), c.key.as_ref()?))
            });
            border.caption = match join_within_width(
                mapped_columns,
                ", ",
                available_width - measure_width(&position_text) - 20,
            )
            .as_str()
            {
                "" => position_text,
                mapped_columns => {
                    escape_controls(&format!("off screen: {mapped_columns} · {position_text}"))
                }
            };
        }

        let headings = list_visible_columns().map(|((position, column), viewport_height)| {
            let [upper, lower] =
                format_column_header(column).map(|title| truncate_text(&title, viewport_height));
            let style = if column.key.is_some() { BOLD_ACCENT } else { DIM };
            let style = if position == import.column { style.patch(CURSOR) } else { style };
            Cell::from(Text::from(vec![
                Line::styled(upper, DIM),
                Span::styled(lower, style).into(),
            ]))
        });
        let header = Row::new([Cell::default()].into_iter().chain(headings)).height(HEADER_ROWS);
        let lines = visible_rows.clone().zip(rows).map(|(index, row)| {
            let cells = list_visible_columns().map(|((position, column), viewport_height)| {
                let text = row
                    .get(column.index)
                    .map(|cell| escape_controls(&cell.text))
                    .unwrap_or_default();
                let is_cursor = (index, position) == (import.row, import.column);
                let style = get_cell_style(import, index, row, column);
                build_cell(&text, viewport_height, false).style(if is_cursor {
                    style.patch(CURSOR)
                } else {
                    style
                })
            });
            let number = build_cell(&row.number.to_string(), row_number_width, true).style(DIM);
            Row::new([number].into_iter().chain(cells))
        });
        let widths =
            [row_number_width].into_iter().chain(widths.iter().copied()).map(to_length_constraint);
        let table = Table::new(lines, widths).header(header).column_spacing(gap);
        render_with_cursor(
            table,
            import.row.checked_sub(visible_rows.start),
            import.overlay.is_none(),
            area,
            buffer,
        );
    }
}

/// Formats the two header rows of `column`: its letter, unit and filter flag, and its plan key.
fn format_column_header(column: &PreviewColumn) -> [String; 2] {
    let unit = column.unit.as_ref().map(|unit| format!(" in {unit}")).unwrap_or_default();
    let filter = if column.filters.is_empty() { "" } else { " filtered" };
    [
        format!("{}{unit}{filter}", format_column_letters(column.index)),
        escape_controls(column.key.as_deref().unwrap_or("-")),
    ]
}

fn get_width_range(column: &PreviewColumn, rows: &[import::Row]) -> WidthRange {
    let cell_widths =
        rows.iter().filter_map(|row| row.get(column.index)).map(|cell| measure_width(&cell.text));
    let heading_width =
        format_column_header(column).iter().map(|title| measure_width(title)).max().unwrap_or(0);
    WidthRange::new(
        heading_width.min(MAX_COLUMN_WIDTH),
        cell_widths.max().unwrap_or(0).min(MAX_COLUMN_WIDTH),
        Some(MIN_COLUMN_WIDTH),
    )
}

fn get_cell_style(
    import: &ImportState,
    row_index: usize,
    row: &import::Row,
    column: &PreviewColumn,
) -> Style {
    let (preview, errors) = (&import.analysis.preview, &import.analysis.errors);
    if errors.iter().any(|error| error.location == row.at(column.index)) {
        ALERT.patch(BOLD)
    } else if preview.heading_rows.contains(&row_index) {
        BOLD
    } else if preview.work_rows.contains(&row.number) {
        PLAIN
    } else {
        DIM
    }
}

/// The first error or open question, followed by as many other diagnostics as fit.
struct DiagnosticList<'a>(&'a ImportState);

impl StatefulWidget for DiagnosticList<'_> {
    type State = BorderState;

    fn render(self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let (import, area) = (self.0, area.inner(Margin::new(1, 0)));
        let (errors, question) = (&import.analysis.errors, import.find_next_question());
        let first_diagnostic = errors.first().or(question.map(|(diagnostic, _)| diagnostic));
        let (headline, style) = match (first_diagnostic, question) {
            (Some(error), None) => (
                format!(
                    "! {} Fix the file, or exclude the column or the row.",
                    format_diagnostic(error)
                ),
                ALERT,
            ),
            (Some(error), _) if !errors.is_empty() => {
                (format!("! {}", format_diagnostic(error)), ALERT)
            }
            (Some(ambiguity), _) => (format!("? {}", format_diagnostic(ambiguity)), BOLD),
            (None, _) => ("✓ Ready. Space shows the schedule.".into(), SUCCESS),
        };
        let headline_rows = wrap_text(&headline, area.width.max(1).into()).len() as i32;
        let [headline_area, list_area] =
            Layout::vertical([to_length_constraint(headline_rows), Fill(1)]).areas(area);
        WrappedText(&headline, style).render(headline_area, buffer);

        let prefixed_diagnostics = errors.iter().map(|error| ("!", error));
        let prefixed_diagnostics = prefixed_diagnostics
            .chain(import.analysis.warnings.iter().map(|warning| ("·", warning)));
        let other_diagnostics: Vec<_> = prefixed_diagnostics
            .filter(|&(_, diagnostic)| Some(diagnostic) != first_diagnostic)
            .collect();
        let lines = other_diagnostics.iter().take(list_area.height.into());
        let lines = lines.map(|(prefix, diagnostic)| {
            truncate_text(&format!("{prefix} {}", format_diagnostic(diagnostic)), list_area.width)
        });
        Widget::render(List::new(lines), list_area, buffer);
        if other_diagnostics.len() > list_area.height.into() {
            border.caption =
                format!("e shows {} more", other_diagnostics.len() - usize::from(list_area.height));
        }
    }
}
