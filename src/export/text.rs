//! Renders results as plain text.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::ReportPage;
use super::columns::{self, TextColumn};
use crate::report::crew_sheet::CrewSheet;
use crate::report::formatting::wrap_text;
use crate::report::table::Table;

const PAGE_WIDTH: usize = 80;

/// The width limit of text output.
#[derive(Clone, Copy, Debug)]
pub enum TextWidth {
    /// Cells and sentences wrap at this number of columns.
    Wrapped(usize),
    /// For pipes: selects columns as for `PAGE_WIDTH`, but keeps each row on one line.
    Unwrapped,
}

impl TextWidth {
    /// The width for files, which may be printed.
    pub const PAGE: Self = Self::Wrapped(PAGE_WIDTH);
}

pub fn render_page(page: &ReportPage<'_>, width: TextWidth) -> String {
    let line_width = match width {
        TextWidth::Wrapped(columns) => columns,
        TextWidth::Unwrapped => PAGE_WIDTH,
    };
    let wrap_all =
        |texts: &[&str]| texts.iter().flat_map(|text| wrap_text(text, line_width)).collect_vec();
    let mut parts = vec![wrap_all(&[page.title, &page.verdict])];
    for (index, page_table) in page.tables.iter().enumerate() {
        let title = if index == 0 { "" } else { &page_table.title };
        parts.push([wrap_all(&[title]), render_table(page_table, width)].concat());
    }
    parts.push(wrap_all(&page.sentences));
    parts.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n") + "\n").join("\n")
}

pub fn render_crew_sheet(title: &str, sheet: &CrewSheet, width: TextWidth) -> String {
    let table = sheet.to_table();
    let tables = if table.rows.is_empty() { Vec::new() } else { vec![&table] };
    let sentences = sheet.sentences.iter().map(String::as_str).collect();
    render_page(
        &ReportPage { title: &sheet.title, verdict: title.into(), tables, sentences },
        width,
    )
}

/// Renders `table` as lines. Columns that do not fit continue in another block below.
fn render_table(table: &Table, width: TextWidth) -> Vec<String> {
    let blocks = match width {
        TextWidth::Wrapped(max_width) => columns::fit_columns(table, max_width),
        TextWidth::Unwrapped => vec![columns::select_columns(table, PAGE_WIDTH)],
    };
    let mut lines = Vec::new();
    for block in blocks.into_iter().filter(|block| !block.is_empty()) {
        lines.extend((!lines.is_empty()).then(String::new));
        lines.extend(render_row(&block, |column| &column.heading));
        let underlines = block.iter().map(|column| "-".repeat(column.width));
        lines.push(underlines.format(columns::COLUMN_GAP).to_string());
        for index in 0..table.rows.len() {
            lines.extend(render_row(&block, |column| &column.cells[index]));
        }
    }
    lines
}

/// Renders one row, on several lines if a cell is wider than its column.
fn render_row(block: &[TextColumn], text: impl Fn(&TextColumn) -> &String) -> Vec<String> {
    let cells = block.iter().map(|column| column.wrap_cell(text(column))).collect_vec();
    let render_line = |index: usize| {
        let padded = block.iter().zip(&cells).map(|(column, lines)| {
            let text = lines.get(index).map_or("", String::as_str);
            let padding = " ".repeat(column.width.saturating_sub(text.width()));
            if column.is_numeric { padding + text } else { format!("{text}{padding}") }
        });
        padded.format(columns::COLUMN_GAP).to_string().trim_end().to_owned()
    };
    (0..cells.iter().map(Vec::len).max().unwrap_or(0)).map(render_line).collect()
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::model::number::Time;
    use crate::report::table::{self, Cell};

    #[test]
    fn aligns_wide_characters_and_decimals() {
        let mut input = Table::new("", ["name", "start"].map(table::Column::new));
        input.push(["橋の補修".into(), Time::from_micros(10_666_667).into()]);
        input.push(["Мост".into(), Time::from_integer(5).into()]);
        assert_eq!(
            render_table(&input, TextWidth::PAGE),
            ["name       start", "--------  ------", "橋の補修  10.667", "Мост       5"]
        );
    }

    #[test]
    fn wrapping_preserves_all_characters() {
        for mut rng in (0..256).map(fastrand::Rng::with_seed) {
            let numbers = (0..rng.usize(..14)).map(|_| rng.i64(..) >> rng.u8(..64)).collect_vec();
            let generate_name =
                |_| (0..rng.usize(..=90)).map(|_| ['я', '橋', ' '][rng.usize(..3)]).collect();
            let names: Vec<String> = (0..1 + numbers.len() % 3).map(generate_name).collect();
            let texts = names.iter().map(|generate_name| Cell::from(generate_name.as_str()));
            let amounts = numbers.iter().map(|&micros| Time::from_micros(micros).into());
            let cells = [Cell::from("id")].into_iter().chain(texts).chain(amounts).collect_vec();
            let mut input = Table::new("", cells.iter().map(|_| table::Column::new("a_heading")));
            input.push(cells);
            let lines = render_table(&input, TextWidth::PAGE);
            assert!(lines.iter().all(|line| line.width() <= PAGE_WIDTH), "{lines:#?}");
            let count_characters = |texts: &[String]| texts.concat().matches(['я', '橋']).count();
            assert_eq!(count_characters(&lines), count_characters(&names));
        }
    }
}
