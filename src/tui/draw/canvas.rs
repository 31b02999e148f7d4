//! A canvas that draws lines in braille dots and omits labels that would overlap.
//!
//! Coordinates are in terminal cells, and (0, 0) is the centre of the top-left cell.

use ratatui::style::Style;

use super::painter::CellPainter;
use super::text::measure_width;
pub use crate::report::figure::{Point, interpolate};

/// The bit of each dot in a braille character, by column and row.
pub const BRAILLE_DOT_BITS: [[u8; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
const BRAILLE_BLANK: u32 = 0x2800;

/// What occupies a cell, for collision detection.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Occupancy {
    Free,
    /// Adjacent to a label, and kept clear of braille lines.
    Margin,
    /// Part of a thick line, or an arrowhead.
    Line,
    Marker,
    Text,
}

pub struct Canvas<'a> {
    pub painter: CellPainter<'a>,
    /// The braille dots of each cell. They are accumulated and written once on drop, because the
    /// lines of a dense figure cross each cell many times.
    dots: Vec<(u8, Style)>,
    occupancy: Vec<Occupancy>,
}

impl<'a> Canvas<'a> {
    pub fn new(painter: CellPainter<'a>) -> Self {
        let cell_count = (painter.width * painter.height) as usize;
        Self {
            painter,
            dots: vec![Default::default(); cell_count],
            occupancy: vec![Occupancy::Free; cell_count],
        }
    }

    /// Draws a braille polyline through `points`. If `is_dashed`, only every second dot is set.
    pub fn draw_line(
        &mut self,
        points: impl IntoIterator<Item = Point>,
        is_dashed: bool,
        style: Style,
    ) {
        let mut previous_dot = None;
        let mut dot_count = 0;
        let dots = points.into_iter().map(|(x, y)| (x * 2.0 + 0.5, y * 4.0 + 1.5));
        for dot in rasterize_polyline(dots) {
            if previous_dot.replace(dot) == Some(dot) {
                continue;
            }
            dot_count += 1;
            if let Some(cell_index) = self
                .get_cell_index(dot.0.div_euclid(2), dot.1.div_euclid(4))
                .filter(|_| !is_dashed || dot_count % 2 == 1)
            {
                self.dots[cell_index] = (
                    self.dots[cell_index].0
                        | BRAILLE_DOT_BITS[dot.0 as usize % 2][dot.1 as usize % 4],
                    style,
                );
            }
        }
    }

    /// Draws a polyline of full cells, which stands out from braille lines and blocks labels.
    pub fn draw_thick_line(
        &mut self,
        points: impl IntoIterator<Item = Point>,
        symbol: char,
        style: Style,
    ) {
        for (x, y) in rasterize_polyline(points.into_iter()) {
            self.occupy_cell((x, y), symbol, style, Occupancy::Line);
        }
    }

    pub fn draw_marker(&mut self, point: Point, symbol: char, style: Style) {
        self.occupy_cell(round_to_cell(point), symbol, style, Occupancy::Marker);
    }

    /// Draws an arrowhead at `point` in the direction from `from` to `to`. Returns `false`, drawing
    /// nothing, if that cell or a horizontal neighbour is occupied.
    pub fn try_draw_arrowhead(
        &mut self,
        point: Point,
        (from, to): (Point, Point),
        style: Style,
    ) -> bool {
        let (delta_x, delta_y) = (to.0 - from.0, 2.0 * (to.1 - from.1));
        let symbol = match (delta_x.abs() >= delta_y.abs(), delta_x > 0.0, delta_y > 0.0) {
            (true, true, _) => '▶',
            (true, false, _) => '◀',
            (false, _, true) => '▼',
            (false, _, false) => '▲',
        };
        let (x, y) = round_to_cell(point);
        let is_unoccupied = |x| {
            matches!(self.get_occupancy(x, y), None | Some(Occupancy::Free | Occupancy::Margin))
        };
        let fits = self.get_occupancy(x, y) == Some(Occupancy::Free)
            && is_unoccupied(x - 1)
            && is_unoccupied(x + 1);
        if fits {
            self.occupy_cell((x, y), symbol, style, Occupancy::Line);
        }
        fits
    }

    /// Draws `text` from cell (`x`, `y`) if its cells are free and it touches no other text.
    /// Returns whether it was drawn.
    pub fn try_draw_text(&mut self, (x, y): (i32, i32), text: &str, style: Style) -> bool {
        let end = x + measure_width(text);
        let fits = (x..end).all(|x| self.get_occupancy(x, y) == Some(Occupancy::Free))
            && [x - 1, end].into_iter().all(|x| self.get_occupancy(x, y) != Some(Occupancy::Text));
        if fits {
            self.painter.draw_text(x, y, text, style);
            for column in x - 1..=end {
                let is_inside = (x..end).contains(&column);
                if let Some(cell_index) = self
                    .get_cell_index(column, y)
                    .filter(|&cell_index| self.occupancy[cell_index] == Occupancy::Free)
                {
                    self.occupancy[cell_index] =
                        if is_inside { Occupancy::Text } else { Occupancy::Margin };
                }
            }
        }
        fits
    }

    /// Draws `text` next to `anchor`, where it cannot be mistaken for another marker's label.
    /// Prefers cells without lines, and then the side that faces away from `centre`. Returns
    /// whether it was drawn.
    pub fn try_draw_label(
        &mut self,
        anchor: Point,
        centre: Point,
        text: &str,
        style: Style,
    ) -> bool {
        let ((x, y), text_width) = (round_to_cell(anchor), measure_width(text));
        let (right, left) = ((x + 1, y), (x - text_width, y));
        let centred_x = (x - (text_width - 1) / 2).min(self.painter.width - text_width).max(0);
        let [outer_side, inner_side] =
            if anchor.0 >= centre.0 { [right, left] } else { [left, right] };
        let [outer_row, inner_row] =
            if anchor.1 >= centre.1 { [1, -1] } else { [-1, 1] }.map(|step| (centred_x, y + step));
        let is_other_marker = |cell: (i32, i32)| {
            cell != (x, y) && self.get_occupancy(cell.0, cell.1) == Some(Occupancy::Marker)
        };
        let mut candidates = vec![outer_side, outer_row, inner_side, inner_row];
        candidates.retain(|&(start, row)| {
            let adjacent_cells = [(start - 1, row), (start + text_width, row)];
            let anchor_row_cells = (start..start + text_width).map(|column| (column, y));
            !adjacent_cells.into_iter().chain(anchor_row_cells).any(is_other_marker)
        });
        candidates.sort_by_key(|&(x, y)| {
            (x..x + text_width)
                .any(|x| self.get_cell_index(x, y).is_some_and(|cell| self.dots[cell].0 != 0))
        });
        !text.is_empty()
            && candidates.into_iter().any(|candidate| self.try_draw_text(candidate, text, style))
    }

    fn occupy_cell(
        &mut self,
        (x, y): (i32, i32),
        symbol: char,
        style: Style,
        occupancy: Occupancy,
    ) {
        if let Some(cell_index) = self.get_cell_index(x, y) {
            self.occupancy[cell_index] = occupancy;
            self.painter.draw_symbol(x, y, symbol, style);
        }
    }

    fn get_occupancy(&self, x: i32, y: i32) -> Option<Occupancy> {
        self.get_cell_index(x, y).map(|cell_index| self.occupancy[cell_index])
    }

    fn get_cell_index(&self, x: i32, y: i32) -> Option<usize> {
        self.painter.to_buffer_position(x, y).map(|_| (y * self.painter.width + x) as usize)
    }
}

impl Drop for Canvas<'_> {
    fn drop(&mut self) {
        for ((cell_index, &(dots, style)), &occupancy) in (0..).zip(&self.dots).zip(&self.occupancy)
        {
            if let Some(symbol) = char::from_u32(BRAILLE_BLANK + u32::from(dots))
                .filter(|_| dots != 0 && occupancy == Occupancy::Free)
            {
                self.painter.draw_symbol(
                    cell_index % self.painter.width,
                    cell_index / self.painter.width,
                    symbol,
                    style,
                );
            }
        }
    }
}

/// Rounds a point to the nearest cell, with each coordinate clamped to ±10^6.
pub fn round_to_cell((x, y): Point) -> (i32, i32) {
    let round_coordinate = |value: f64| value.round().clamp(-1e6, 1e6) as i32;
    (round_coordinate(x), round_coordinate(y))
}

/// Returns the integer points along the polyline through `points`, at most 2,000 a segment.
fn rasterize_polyline(points: impl Iterator<Item = Point>) -> impl Iterator<Item = (i32, i32)> {
    let mut previous_point = None;
    points.flat_map(move |to| {
        let from = previous_point.replace(to).unwrap_or(to);
        let step_count =
            (to.0 - from.0).abs().max((to.1 - from.1).abs()).ceil().clamp(1.0, 2e3) as i32;
        (1..=step_count).map(move |step| {
            round_to_cell(interpolate(from, to, f64::from(step) / f64::from(step_count)))
        })
    })
}
