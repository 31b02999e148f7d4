//! Writes characters at computed coordinates, for charts.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::text::{measure_width, truncate_text};

/// Writes to a rectangle of a buffer. Coordinates are relative to its top-left cell, and output
/// outside the rectangle is clipped.
pub struct CellPainter<'a> {
    buffer: &'a mut Buffer,
    area: Rect,
    pub width: i32,
    pub height: i32,
}

impl<'a> CellPainter<'a> {
    pub fn new(buffer: &'a mut Buffer, area: Rect) -> Self {
        let area = area.intersection(buffer.area);
        Self { buffer, area, width: area.width.into(), height: area.height.into() }
    }

    /// Returns a painter for the given rectangle, clamped to this painter's area.
    pub fn clip_to_rect(
        &mut self,
        (x, y): (i32, i32),
        (width, height): (i32, i32),
    ) -> CellPainter<'_> {
        let (x, y) = (x.clamp(0, self.width), y.clamp(0, self.height));
        let (width, height) = (width.clamp(0, self.width - x), height.clamp(0, self.height - y));
        let Rect { x: left, y: top, .. } = self.area;
        CellPainter::new(
            self.buffer,
            Rect::new(left + x as u16, top + y as u16, width as u16, height as u16),
        )
    }

    /// Returns a painter for `count` full-width rows, starting at row `top`.
    pub fn clip_to_rows(&mut self, top: i32, count: i32) -> CellPainter<'_> {
        self.clip_to_rect((0, top), (self.width, count))
    }

    /// Converts (`x`, `y`) to buffer coordinates, or returns `None` if it is outside the area.
    pub fn to_buffer_position(&self, x: i32, y: i32) -> Option<Position> {
        let is_inside = (0..self.width).contains(&x) && (0..self.height).contains(&y);
        is_inside.then(|| Position::new(self.area.x + x as u16, self.area.y + y as u16))
    }

    pub fn get_symbol(&self, x: i32, y: i32) -> Option<char> {
        self.buffer.cell(self.to_buffer_position(x, y)?)?.symbol().chars().next()
    }

    pub fn draw_symbol(&mut self, x: i32, y: i32, symbol: char, style: Style) {
        self.draw_text(x, y, symbol.encode_utf8(&mut [0; 4]), style);
    }

    /// Draws `text` starting at (`x`, `y`), and returns the column after it.
    pub fn draw_text(&mut self, x: i32, y: i32, text: &str, style: Style) -> i32 {
        if let Some(position) = self.to_buffer_position(x, y) {
            // Erase a double-width character on the left, which would cover the first new cell.
            let previous_cell =
                position.x.checked_sub(1).and_then(|x| self.buffer.cell_mut((x, position.y)));
            previous_cell.filter(|cell| cell.symbol().width() > 1).map(|cell| cell.set_char(' '));
            self.buffer.set_stringn(
                position.x,
                position.y,
                text,
                (self.width - x) as usize,
                Style::reset().patch(style),
            );
        }
        x + measure_width(text)
    }

    /// Draws `text` padded or truncated to `column_width` columns.
    pub fn draw_aligned_text(
        &mut self,
        (x, y): (i32, i32),
        column_width: i32,
        text: &str,
        is_right_aligned: bool,
        style: Style,
    ) {
        let text = truncate_text(text, column_width);
        let padding = " ".repeat((column_width - measure_width(&text)).max(0) as usize);
        self.draw_text(
            x,
            y,
            &if is_right_aligned { padding + &text } else { text + &padding },
            style,
        );
    }

    /// Draws `text` centred on column `centre_x`, shifted if necessary to stay inside the area.
    pub fn draw_centred_text(&mut self, centre_x: i32, y: i32, text: &str, style: Style) {
        let x =
            (centre_x - (measure_width(text) - 1) / 2).min(self.width - measure_width(text)).max(0);
        self.draw_text(x, y, text, style);
    }

    /// Fills the columns `from..to` of row `y` with `symbol`.
    pub fn fill_columns(&mut self, (from, to): (i32, i32), y: i32, symbol: char, style: Style) {
        (from.max(0)..to.min(self.width)).for_each(|x| self.draw_symbol(x, y, symbol, style));
    }
}
