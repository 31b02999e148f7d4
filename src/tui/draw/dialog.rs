//! Renders menus and scrollable text pages as popups over the panes.

use ratatui::layout::Constraint::Fill;
use ratatui::layout::Size;
use ratatui::prelude::{Buffer, Layout, Line, Margin, Rect, Span, StatefulWidget, Text, Widget};
use ratatui::widgets::{HighlightSpacing, List, ListState};

use super::panel::{BorderState, Popup};
use super::text::{
    WrappedText, format_scroll_position, measure_width, to_length_constraint, truncate_text,
};
use super::theme::{BOLD, BOLD_ACCENT, CURSOR, DIM, PLAIN};
use crate::model::text::escape_controls;
use crate::report::formatting::wrap_text;
use crate::tui::app::dialog::{Menu, MenuItem, TextPage};

pub struct MenuView<'a>(pub &'a Menu);

impl Widget for MenuView<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let menu = self.0;
        let measure_max_width = |get_text: fn(&MenuItem) -> &str| {
            menu.items.iter().map(|item| measure_width(get_text(item))).max().unwrap_or(0)
        };
        let label_width = measure_max_width(|item| &item.label).min(40);
        let has_shortcuts = menu.items.iter().any(|item| item.shortcut.is_some());
        let detail_offset = if has_shortcuts { 4 } else { 2 } + label_width + 2;
        let content_width = (detail_offset + measure_max_width(|item| &item.detail) + 1)
            .max(measure_width(&menu.text).min(60) + 2)
            .max(measure_width(&menu.title) + 4)
            .max(30)
            .min(i32::from(area.width) - 2);

        let (mut lines, mut cursor) = (Vec::new(), 0);
        for (index, item) in menu.items.iter().enumerate() {
            if !item.section.is_empty() {
                lines.push(Span::styled(&item.section, BOLD).into());
            }
            let is_selected = index == menu.selected;
            if is_selected {
                cursor = lines.len();
            }
            let shortcut = match item.shortcut.unwrap_or(' ') {
                key if has_shortcuts => format!(" {key} "),
                _ => " ".into(),
            };
            let label = truncate_text(&item.label, label_width);
            let padding = " ".repeat((label_width - measure_width(&label)).max(0) as usize);
            let detail = truncate_text(&item.detail, content_width - detail_offset);
            lines.push(Line::from(vec![
                Span::styled(shortcut, BOLD_ACCENT),
                Span::styled(label + &padding, if is_selected { CURSOR } else { PLAIN }),
                Span::raw("  "),
                Span::styled(detail, if is_selected { PLAIN } else { DIM }),
            ]));
        }
        let text_rows =
            match wrap_text(&menu.text, (content_width - 2).max(1) as usize).len() as i32 {
                0 => 0,
                row_count => row_count + 1,
            };
        let size = (content_width, text_rows + lines.len().min(999) as i32);
        let content = MenuContent { menu, text_rows, lines, cursor };
        Popup { title: &menu.title, size, content }.render(area, buffer);
    }
}

/// The content of a menu popup: its text, followed by the items and their section headings.
struct MenuContent<'a> {
    menu: &'a Menu,
    text_rows: i32,
    lines: Vec<Line<'a>>,
    /// The index in `lines` of the selected item.
    cursor: usize,
}

impl StatefulWidget for MenuContent<'_> {
    type State = BorderState;

    fn render(mut self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let [text_area, list_area] =
            Layout::vertical([to_length_constraint(self.text_rows), Fill(1)]).areas(area);
        WrappedText(&self.menu.text, PLAIN).render(text_area.inner(Margin::new(1, 0)), buffer);
        let visible_rows =
            border.scroll_to_cursor(self.cursor, self.lines.len(), list_area.height.into());
        if visible_rows.len() < self.lines.len() {
            border.caption = format_scroll_position(self.menu.selected, self.menu.items.len(), 0);
        }
        if let Some(query) = self.menu.query.as_ref().filter(|query| !query.is_empty()) {
            let prefix = if self.menu.find_match().is_some() { "find" } else { "no match:" };
            border.caption = escape_controls(&format!("{prefix} \"{query}\""));
        }
        let mut state =
            ListState::default().with_selected(self.cursor.checked_sub(visible_rows.start));
        let list = List::new(self.lines.drain(visible_rows))
            .highlight_symbol(Span::styled("▶", BOLD_ACCENT))
            .highlight_spacing(HighlightSpacing::Always);
        StatefulWidget::render(list, list_area, buffer, &mut state);
    }
}

pub struct PageView<'a> {
    pub page: &'a TextPage,
    pub screen_size: Size,
}

impl Widget for PageView<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let (max_width, max_height) = TextPage::get_text_size(self.screen_size);
        let lines = self.page.wrap_lines(max_width);
        let size = (max_width as i32 + 2, lines.len().min(max_height) as i32);
        let content = PageContent { lines, scroll_offset: self.page.scroll_offset };
        Popup { title: &self.page.title, size, content }.render(area, buffer);
    }
}

/// The content of a page popup. Each line is a highlighted prefix and the remaining text.
struct PageContent {
    lines: Vec<(String, String)>,
    scroll_offset: usize,
}

impl StatefulWidget for PageContent {
    type State = BorderState;

    fn render(mut self, area: Rect, buffer: &mut Buffer, border: &mut BorderState) {
        let middle_row = self.scroll_offset + usize::from(area.height / 2);
        let visible_rows =
            border.scroll_to_cursor(middle_row, self.lines.len(), area.height.into());
        if visible_rows.end < self.lines.len() {
            border.caption = "more below".into();
        }
        let lines = self.lines.drain(visible_rows).map(|(prefix, text)| {
            let style = if text.is_empty() { BOLD } else { BOLD_ACCENT };
            Line::from(vec![Span::styled(prefix, style), text.into()])
        });
        Text::from_iter(lines).render(area.inner(Margin::new(1, 0)), buffer);
    }
}
