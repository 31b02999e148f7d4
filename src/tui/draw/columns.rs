//! Helpers for every table in the TUI: column widths, cells and the row cursor.

use ratatui::prelude::{Buffer, Line, Rect, Span, StatefulWidget};
use ratatui::widgets::{Cell, HighlightSpacing, Table, TableState};

use super::text::truncate_text;
use super::theme::{BOLD_ACCENT, DIM};

/// The range of widths that a column accepts. `min_width` is less than `full_width` only for text
/// that is still useful when truncated.
#[derive(Clone, Copy)]
pub struct WidthRange {
    pub min_width: i32,
    pub full_width: i32,
}

impl WidthRange {
    /// The heading is never truncated. Cells may be truncated to `min_text_width`, or not at all if
    /// that is `None`.
    pub fn new(heading_width: i32, cell_width: i32, min_text_width: Option<i32>) -> Self {
        let min_width = min_text_width.map_or(cell_width, |min_width| min_width.min(cell_width));
        Self { min_width: min_width.max(heading_width), full_width: cell_width.max(heading_width) }
    }
}

/// Returns how many leading columns fit in `available_width` at their minimum widths. The result is
/// at least 1.
pub fn count_fitting_columns(
    width_ranges: impl IntoIterator<Item = WidthRange>,
    available_width: i32,
) -> usize {
    let mut used_width = -1;
    let fits = |width_range: &WidthRange| {
        used_width += width_range.min_width + 1;
        used_width <= available_width
    };
    width_ranges.into_iter().take_while(fits).count().max(1)
}

/// Returns the width of each column and the gap between columns. Spare width goes to the narrowest
/// columns first.
pub fn allocate_widths(width_ranges: &[WidthRange], available_width: i32) -> (Vec<i32>, u16) {
    let list_widths = |width_limit: i32| {
        width_ranges.iter().map(move |width_range| {
            width_limit.clamp(width_range.min_width, width_range.full_width)
        })
    };
    let sum_widths =
        |width_limit, gap| list_widths(width_limit).map(|width| width + gap).sum::<i32>() - gap;
    let width_limit = (0..=available_width)
        .rfind(|&width_limit| sum_widths(width_limit, 1) <= available_width)
        .unwrap_or(0);
    let gap = if sum_widths(i32::MAX, 2) <= available_width { 2 } else { 1 };
    let mut remaining_width = available_width;
    let clamp_to_remaining = |width: i32| {
        let width = width.min(remaining_width);
        remaining_width -= width + 1;
        width
    };
    (list_widths(width_limit).map(clamp_to_remaining).collect(), gap)
}

pub fn build_cell(text: &str, max_width: i32, is_right_aligned: bool) -> Cell<'static> {
    let line = Line::from(truncate_text(text, max_width));
    Cell::from(if is_right_aligned { line.right_aligned() } else { line })
}

/// Renders `table` with a one-column gutter on its left that marks row `cursor`, if any.
pub fn render_with_cursor(
    table: Table<'_>,
    cursor: Option<usize>,
    is_focused: bool,
    area: Rect,
    buffer: &mut Buffer,
) {
    table
        .highlight_symbol(Span::styled("▶", if is_focused { BOLD_ACCENT } else { DIM }))
        .highlight_spacing(HighlightSpacing::Always)
        .render(area, buffer, &mut TableState::new().with_selected(cursor));
}
