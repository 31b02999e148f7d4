//! Wraps, truncates and scrolls text to fit an area. Widths are in terminal columns.

use std::ops::Range;

use ratatui::prelude::{Buffer, Constraint, Line, Rect, Span, Style, Text, Widget};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::report::formatting::wrap_text;

/// Word-wrapped text that ends in an ellipsis if it overflows its area.
pub struct WrappedText<'a>(pub &'a str, pub Style);

impl Widget for WrappedText<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let Self(text, style) = self;
        let (mut lines, row_count) =
            (wrap_text(text, area.width.max(1).into()), usize::from(area.height));
        if row_count > 0 && lines.len() > row_count {
            lines[row_count - 1] =
                truncate_text(&lines[row_count - 1..=row_count].join(" "), area.width);
        }
        let lines =
            lines.into_iter().take(row_count).map(|line| Line::from(Span::styled(line, style)));
        Text::from_iter(lines).render(area, buffer);
    }
}

/// Returns a constraint of `cell_count` rows or columns, clamped to the range of `u16`.
pub fn to_length_constraint(cell_count: i32) -> Constraint {
    Constraint::Length(cell_count.clamp(0, u16::MAX.into()) as u16)
}

pub fn measure_width(text: &str) -> i32 {
    text.width().min(1 << 20) as i32
}

/// Returns `text`, truncated with an ellipsis if it is wider than `max_width`.
pub fn truncate_text(text: &str, max_width: impl Into<i32>) -> String {
    let max_width = max_width.into();
    if measure_width(text) <= max_width {
        return text.into();
    }
    let mut used_width = 0;
    let prefix = text.graphemes(true).take_while(|grapheme| {
        used_width += measure_width(grapheme);
        used_width < max_width
    });
    prefix.chain((max_width > 0).then_some("…")).collect()
}

/// Returns which of `row_count` rows to show in `viewport_height` rows, centred on `cursor` where
/// possible.
pub fn compute_visible_range(
    cursor: usize,
    row_count: usize,
    viewport_height: i32,
) -> Range<usize> {
    let viewport_height = viewport_height.max(0) as usize;
    let top =
        cursor.saturating_sub(viewport_height / 2).min(row_count.saturating_sub(viewport_height));
    top..row_count.min(top + viewport_height)
}

/// Joins the non-empty `parts` with `separator`, skipping any that would exceed `max_width`. The
/// first is always included.
pub fn join_within_width(
    parts: impl IntoIterator<Item = String>,
    separator: &str,
    max_width: i32,
) -> String {
    let mut text = String::new();
    for part in parts.into_iter().filter(|part| !part.is_empty()) {
        let extended_text = if text.is_empty() { part } else { format!("{text}{separator}{part}") };
        if measure_width(&extended_text) <= max_width || text.is_empty() {
            text = extended_text;
        }
    }
    text
}

/// Formats a position such as "3 of 120", or an empty string if all `row_count` rows are visible.
pub fn format_scroll_position(cursor: usize, row_count: usize, viewport_height: i32) -> String {
    if row_count > viewport_height.max(0) as usize {
        format!("{} of {row_count}", cursor + 1)
    } else {
        String::new()
    }
}
