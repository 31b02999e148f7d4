//! The bordered container of a pane or a dialog.

use std::ops::Range;

use ratatui::prelude::{Buffer, Line, Margin, Rect, Span, StatefulWidget, Style, Widget};
use ratatui::widgets::{Block, BorderType, Clear, Scrollbar, ScrollbarOrientation, ScrollbarState};
use unicode_width::UnicodeWidthStr;

use super::text::{compute_visible_range, to_length_constraint, truncate_text};
use super::theme::{ACCENT, BOLD, BOLD_ACCENT, DIM, PLAIN};

/// The border decorations that a panel's content sets while it is rendered.
#[derive(Default)]
pub struct BorderState {
    /// The text on the bottom edge, such as a legend or a count of hidden rows or columns.
    pub caption: String,
    scrollbar: Option<ScrollbarState>,
}

impl BorderState {
    /// Returns which of `row_count` rows fit in `viewport_height` around `cursor`. Adds a scrollbar
    /// to the border if some rows are hidden.
    pub fn scroll_to_cursor(
        &mut self,
        cursor: usize,
        row_count: usize,
        viewport_height: i32,
    ) -> Range<usize> {
        let visible_rows = compute_visible_range(cursor, row_count, viewport_height);
        let scrollbar_state = ScrollbarState::new(row_count - visible_rows.len() + 1);
        self.scrollbar = (visible_rows.len() < row_count).then(|| {
            scrollbar_state.position(visible_rows.start).viewport_content_length(visible_rows.len())
        });
        visible_rows
    }
}

/// A titled box that clears its area. The focused panel has a thick border.
pub struct Panel<'a, W> {
    pub title: &'a str,
    pub is_focused: bool,
    pub content: W,
}

impl<W: StatefulWidget<State = BorderState>> Widget for Panel<'_, W> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let (border_type, border_style, title_style) = if self.is_focused {
            (BorderType::Thick, ACCENT, BOLD_ACCENT)
        } else {
            (BorderType::Plain, DIM, BOLD)
        };
        let block = Block::bordered().border_type(border_type).border_style(border_style);
        let mut border = BorderState::default();
        clear_area(area, buffer);
        self.content.render(block.inner(area), buffer, &mut border);
        let inner_width = area.width.saturating_sub(2);
        block
            .title(build_border_label(self.title, inner_width, title_style))
            .title_bottom(build_border_label(&border.caption, inner_width, PLAIN).right_aligned())
            .render(area, buffer);
        if let Some(mut state) = border.scrollbar {
            Scrollbar::new(ScrollbarOrientation::VerticalRight)
                .begin_symbol(None)
                .end_symbol(None)
                .track_symbol(None)
                .thumb_symbol("║")
                .render(area.inner(Margin::new(0, 1)), buffer, &mut state);
        }
    }
}

/// A centred panel that has the size of its content, limited to the available area.
pub struct Popup<'a, W> {
    pub title: &'a str,
    /// The columns and rows of the content.
    pub size: (i32, i32),
    pub content: W,
}

impl<W: StatefulWidget<State = BorderState>> Widget for Popup<'_, W> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let Self { title, size: (columns, rows), content } = self;
        let area = area.centered(to_length_constraint(columns + 2), to_length_constraint(rows + 2));
        Panel { title, is_focused: true, content }.render(area, buffer);
    }
}

/// Builds a label for a border, truncated to `max_width`. It has `style`, not the border's style.
pub fn build_border_label(text: &str, max_width: u16, style: Style) -> Line<'static> {
    if text.is_empty() {
        return Line::default();
    }
    let text = format!(" {} ", truncate_text(text, max_width.saturating_sub(2)));
    Span::styled(text, Style::reset().patch(style)).into()
}

/// Clears `area`, and any double-width character on its left edge that would cover the border.
fn clear_area(area: Rect, buffer: &mut Buffer) {
    Clear.render(area, buffer);
    let Some(x) = area.x.checked_sub(1) else { return };
    for y in area.top()..area.bottom() {
        if let Some(cell) = buffer.cell_mut((x, y))
            && cell.symbol().width() > 1
        {
            cell.set_char(' ');
        }
    }
}
