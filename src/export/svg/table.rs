//! Draws a table, for results that have no chart.

use itertools::Itertools;

use super::canvas::{Canvas, LEFT, Point, RIGHT};
use super::style::{Font, GREY, STRIPE_COLOUR, StrokeStyle};
use crate::export::columns::{self, TextColumn};
use crate::report::table::Table;

const FONT: Font = Font::from_size(11.0);
const LINE_HEIGHT: f64 = 17.0;
/// A narrow table with more rows is split into side-by-side strips.
const SPLIT_ROW_COUNT: usize = 25;
const GUTTER: f64 = 20.0;

pub fn draw_table(canvas: &mut Canvas, table: &Table) {
    let rows = (0..table.rows.len()).collect_vec();
    for block in columns::fit_columns(table, FONT.with_bold().count_fitting_chars(RIGHT - LEFT)) {
        let block_width: f64 = block.iter().map(compute_column_width).sum();
        let max_strips = ((RIGHT - LEFT + GUTTER) / (block_width + GUTTER)) as usize;
        let rows_per_strip =
            rows.len().div_ceil(max_strips.min(rows.len().div_ceil(SPLIT_ROW_COUNT)).max(1));
        let (top, mut height) = (canvas.reserve_height(0.0), 0.0_f64);
        for (strip, rows) in rows.chunks(rows_per_strip.max(1)).enumerate() {
            let x = LEFT + strip as f64 * (block_width + GUTTER);
            let mut y = top + draw_row(canvas, (x, top), &block, None, FONT.with_grey()) + 1.0;
            canvas
                .draw_line([(x, y - 1.0), (x + block_width, y - 1.0)], StrokeStyle::new(GREY, 1.0));
            for &index in rows {
                let font = if table.rows[index].emphasis { FONT.with_bold() } else { FONT };
                y += draw_row(canvas, (x, y), &block, Some(index), font);
            }
            height = height.max(y - top);
        }
        canvas.reserve_height(height + 8.0);
    }
}

fn compute_column_width(column: &TextColumn) -> f64 {
    (column.width + columns::COLUMN_GAP.len()) as f64 * FONT.with_bold().estimate_char_width()
}

/// Draws a row, or the headings if there is no `index`, and returns its height.
fn draw_row(
    canvas: &mut Canvas,
    corner: Point,
    block: &[TextColumn],
    index: Option<usize>,
    font: Font,
) -> f64 {
    let lines = |column: &TextColumn| {
        column.wrap_cell(index.map_or(&column.heading, |row_index| &column.cells[row_index]))
    };
    let cells = block.iter().map(lines).collect_vec();
    let height = LINE_HEIGHT * cells.iter().map(Vec::len).max().unwrap_or(1) as f64;
    if index.is_some_and(|index| index % 2 == 1) {
        canvas.draw_rectangle(
            corner,
            (block.iter().map(compute_column_width).sum(), height),
            STRIPE_COLOUR,
        );
    }
    let (mut x, top) = corner;
    for (column, lines) in block.iter().zip(cells) {
        let right = x + compute_column_width(column) - 8.0;
        for (line, number) in lines.iter().zip(0..) {
            let y = top + LINE_HEIGHT * (f64::from(number) + 0.5);
            if !column.is_numeric {
                canvas.draw_text((x + 4.0, y), line, font);
            } else if index.is_none() {
                canvas.draw_text((right, y), line, font.align_right());
            } else {
                // Anchor both parts at the decimal point, so that numbers align in any font.
                let (integer_part, fraction) =
                    line.split_at(line.find(['.', ' ']).unwrap_or(line.len()));
                let point = (right - FONT.estimate_width(fraction), y);
                canvas.draw_text(point, integer_part, font.align_right());
                canvas.draw_text(point, fraction.trim_end(), font);
            }
        }
        x += compute_column_width(column);
    }
    height
}
