//! Generates the README's screenshot by converting a rendered frame to SVG, cell by cell.
//!
//! Box-drawing, block and Braille characters become shapes, so that they connect in any font.

use std::fmt::Write;

use ratatui::buffer::Cell;
use ratatui::layout::Size;
use ratatui::style::{Color, Modifier};

use super::*;

/// The width and height of a terminal cell, in pixels.
const CELL_SIZE: (usize, usize) = (9, 18);
const BACKGROUND: &str = "#161b22";

#[test]
fn readme_screenshot_is_current() {
    let mut screen = TuiHarness::from_example("line-five");
    screen.app.size = Size::new(110, 32);
    screen.press_keys("Mnn  ");
    crate::testing::assert_page("docs/screen.svg", &render_svg(&screen.render_buffer()));
}

fn render_svg(buffer: &Buffer) -> String {
    let (columns, rows) = (usize::from(buffer.area.width), usize::from(buffer.area.height));
    let (width, height) = ((columns + 2) * CELL_SIZE.0, (rows + 1) * CELL_SIZE.1);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-size=\"15\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\">\n\
         <rect width=\"100%\" height=\"100%\" rx=\"8\" fill=\"{BACKGROUND}\"/>\n"
    );
    for (row, cells) in buffer.content.chunks(columns).enumerate() {
        let (mut x, y) = (CELL_SIZE.0, row * CELL_SIZE.1 + CELL_SIZE.1 / 2);
        for run in cells.chunk_by(is_same_run) {
            draw_run(&mut svg, run, x, y);
            x += run.len() * CELL_SIZE.0;
        }
    }
    svg + "</svg>\n"
}

/// Returns whether `a` and `b` have the same style and belong to one word or one repeated symbol.
fn is_same_run(a: &Cell, b: &Cell) -> bool {
    let is_letter = |cell: &Cell| cell.symbol().is_ascii() && cell.symbol() != " ";
    let repeats = a.symbol() == b.symbol() && " ─━┄█▒░".contains(a.symbol());
    a.style() == b.style() && (repeats || is_letter(a) && is_letter(b))
}

fn draw_run(svg: &mut String, run: &[Cell], x: usize, y: usize) {
    let (modifier, length) = (run[0].modifier, run.len() * CELL_SIZE.0);
    let mut colour = match run[0].fg {
        Color::Cyan => "#56c8d8",
        Color::Red => "#ff7b72",
        Color::Green => "#56d364",
        Color::Magenta => "#d2a8ff",
        Color::Blue => "#79c0ff",
        _ if modifier.contains(Modifier::DIM) => "#7d8590",
        _ => "#e6edf3",
    };
    let mut draw_block = |colour: &str, inset: usize, opacity: f64| {
        let (top, height) = (y + inset, CELL_SIZE.1 - 2 * inset);
        writeln!(svg, r#"<rect x="{x}" y="{top}" width="{length}" height="{height}" fill="{colour}" opacity="{opacity}"/>"#).unwrap();
    };
    if modifier.contains(Modifier::REVERSED) {
        draw_block(colour, 0, 1.0);
        colour = BACKGROUND;
    }
    let text: String = run.iter().map(Cell::symbol).collect();
    let symbol = text.chars().next().unwrap();
    match symbol {
        ' ' => {}
        '█' => draw_block(colour, 2, 1.0),
        '▒' => draw_block(colour, 2, 0.7),
        '░' => draw_block(colour, 2, 0.3),
        '\u{2801}'..='\u{28ff}' => {
            let dots = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)];
            for (bit, (dot_column, dot_row)) in dots.into_iter().enumerate() {
                if u32::from(symbol) >> bit & 1 == 1 {
                    let (x, y) = (x + 2 + 5 * dot_column, y + 2 + 9 * dot_row / 2);
                    writeln!(svg, r#"<circle cx="{x}" cy="{y}" r="1.2" fill="{colour}"/>"#)
                        .unwrap();
                }
            }
        }
        _ if let Some((edges, stroke_width)) = get_box_edges(symbol) => {
            let (middle_x, middle_y) = (x + CELL_SIZE.0 / 2, y + CELL_SIZE.1 / 2);
            let ends =
                [(x, middle_y), (x + length, middle_y), (middle_x, y), (middle_x, y + CELL_SIZE.1)];
            let ends = "lrud".chars().zip(ends).filter(|(edge, _)| edges.contains(*edge));
            let separator = if matches!(edges, "lr" | "ud") {
                " ".into()
            } else {
                format!(" {middle_x} {middle_y} ")
            };
            let path = ends.map(|(_, (x, y))| format!("{x} {y}")).join(&separator);
            let dashes = if symbol == '┄' { r#" stroke-dasharray="3""# } else { "" };
            writeln!(svg, r#"<path d="M{path}" fill="none" stroke="{colour}" stroke-width="{stroke_width}"{dashes}/>"#).unwrap();
        }
        _ => {
            let bold =
                if modifier.contains(Modifier::BOLD) { r#" font-weight="bold""# } else { "" };
            let text = text.replace('&', "&amp;").replace('<', "&lt;");
            writeln!(svg, r#"<text x="{x}" y="{}" fill="{colour}"{bold}>{text}</text>"#, y + 14)
                .unwrap();
        }
    }
}

/// Returns the cell edges that the box-drawing `symbol` touches (`l`, `r`, `u`, `d`), and its
/// stroke width.
fn get_box_edges(symbol: char) -> Option<(&'static str, usize)> {
    let edges = match symbol {
        '─' | '━' | '┄' => "lr",
        '│' | '┃' | '║' => "ud",
        '┌' | '┏' | '╭' => "rd",
        '┐' | '┓' | '╮' => "ld",
        '└' | '┗' | '╰' => "ru",
        '┘' | '┛' | '╯' => "lu",
        '├' => "rud",
        '┤' => "lud",
        _ => return None,
    };
    let stroke_width = match symbol {
        '║' => 5,
        '━' | '┃' | '┏' | '┓' | '┗' | '┛' => 2,
        _ => 1,
    };
    Some((edges, stroke_width))
}
