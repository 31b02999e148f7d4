//! The step-by-step derivation of a bound: short paragraphs, and tables with one row per term.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::formatting::wrap_text;
use crate::model::text::escape_controls;

/// A longer table keeps its first rows and its last `TAIL_ROWS`, which hold the totals.
const MAX_ROWS: usize = 40;
const TAIL_ROWS: usize = 3;
/// The indentation of a table, and the separator between its columns.
const COLUMN_GAP: &str = "  ";

/// Builds a table row from values that convert to `Cell`. Numbers get at most three decimals.
macro_rules! terms {
    ($($cell:expr),* $(,)?) => { vec![$($crate::report::derivation::format_cell($cell)),*] };
}
pub(crate) use terms;

pub fn format_cell(value: impl Into<super::table::Cell>) -> String {
    match value.into() {
        super::table::Cell::Number(number) => super::formatting::format_precise_number(number),
        cell => escape_controls(&cell.to_string()),
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BoundDerivation {
    pub parts: Vec<DerivationPart>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DerivationPart {
    Text(String),
    Table(TermTable),
}

/// A table of terms. Every row has one cell per heading.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TermTable {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DerivationLine {
    pub text: String,
    pub is_heading: bool,
}

impl BoundDerivation {
    pub fn add_paragraph(&mut self, text: impl Into<String>) {
        self.parts.push(DerivationPart::Text(text.into()));
    }

    /// Adds a table, omitting columns that are empty in every row. A row may have fewer cells than
    /// there are `headings`.
    pub fn add_table(
        &mut self,
        headings: impl IntoIterator<Item: ToString>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let mut rows = rows.into_iter().collect_vec();
        let has_content = |column: usize| {
            rows.iter().any(|row| row.get(column).is_some_and(|cell| !cell.is_empty()))
        };
        let (columns, headings): (Vec<usize>, Vec<String>) = headings
            .into_iter()
            .map(|heading| escape_controls(&heading.to_string()))
            .enumerate()
            .filter(|&(column, _)| has_content(column))
            .unzip();
        if rows.len() > MAX_ROWS {
            let omitted_rows = MAX_ROWS - TAIL_ROWS - 1..rows.len() - TAIL_ROWS;
            let notice = vec![format!("({} more)", omitted_rows.len())];
            rows.splice(omitted_rows, [notice]);
        }
        let select_cells = |row: &Vec<String>| {
            columns.iter().map(|&column| row.get(column).cloned().unwrap_or_default()).collect()
        };
        if !columns.is_empty() {
            self.parts.push(DerivationPart::Table(TermTable {
                headings,
                rows: rows.iter().map(select_cells).collect(),
            }));
        }
    }

    /// Renders the derivation as plain text, `width` columns wide. A blank line precedes each
    /// paragraph but the first.
    pub fn render_lines(&self, width: usize) -> Vec<DerivationLine> {
        let mut lines = Vec::new();
        for part in &self.parts {
            match part {
                DerivationPart::Text(text) => {
                    if !lines.is_empty() {
                        lines.push(DerivationLine::default());
                    }
                    let wrapped = wrap_text(text, width).into_iter();
                    lines.extend(wrapped.map(|text| DerivationLine { text, is_heading: false }));
                }
                DerivationPart::Table(terms) => lines.extend(terms.render_lines(width)),
            }
        }
        lines
    }
}

impl TermTable {
    /// Returns whether `column` is right-aligned: its cells are numeric, and it is not the first
    /// column, which names the rows.
    pub fn is_numeric(&self, column: usize) -> bool {
        let is_number = |cell: &str| {
            cell.len() <= 1 || cell.starts_with(|c: char| c.is_ascii_digit() || "-(".contains(c))
        };
        column > 0 && self.rows.iter().all(|row| is_number(&row[column]))
    }

    /// Renders the table. Columns that exceed `width` wrap into further blocks, each of which
    /// repeats the first column.
    fn render_lines(&self, width: usize) -> Vec<DerivationLine> {
        let all_rows = || [&self.headings].into_iter().chain(&self.rows);
        let compute_column_width =
            |column: usize| all_rows().map(|row| row[column].width()).max().unwrap_or(0);
        let widths = (0..self.headings.len()).map(compute_column_width).collect_vec();
        let is_numeric = (0..widths.len()).map(|column| self.is_numeric(column)).collect_vec();

        let mut blocks = vec![vec![0]];
        for column in 1..widths.len() {
            let compute_block_width = |block: &[usize]| {
                block.iter().map(|&index| COLUMN_GAP.len() + widths[index]).sum::<usize>()
            };
            match blocks.last_mut() {
                Some(block)
                    if block.len() == 1
                        || compute_block_width(block) + compute_block_width(&[column]) <= width =>
                {
                    block.push(column);
                }
                _ => blocks.push(vec![0, column]),
            }
        }
        let mut lines = Vec::new();
        for (block, (row_index, row)) in blocks.iter().cartesian_product(all_rows().enumerate()) {
            let mut text = String::new();
            for &column in block {
                let (cell, padding) =
                    (&*row[column], " ".repeat(widths[column] - row[column].width()));
                text.extend(if is_numeric[column] {
                    [COLUMN_GAP, &padding, cell]
                } else {
                    [COLUMN_GAP, cell, &padding]
                });
            }
            lines.push(DerivationLine { text: text.trim_end().into(), is_heading: row_index == 0 });
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render_text(derivation: &BoundDerivation, width: usize) -> Vec<String> {
        derivation.render_lines(width).into_iter().map(|line| line.text).collect()
    }

    #[test]
    fn aligns_and_wraps_table_columns() {
        let mut derivation = BoundDerivation::default();
        derivation.add_paragraph("Two legs.");
        let rows = [terms!["橋", "", "left", 5_usize], terms!["total", "", "", 12_usize]];
        derivation.add_table(["leg", "wait", "way", "travel"], rows);
        let expected_wide = [
            "Two legs.",
            "  leg    way   travel",
            "  橋     left       5",
            "  total            12",
        ];
        assert_eq!(render_text(&derivation, 40), expected_wide);
        assert_eq!(
            render_text(&derivation, 16)[4..],
            ["  leg    travel", "  橋          5", "  total      12"]
        );
    }

    #[test]
    fn elides_middle_of_long_table() {
        let mut derivation = BoundDerivation::default();
        derivation.add_table(["work"], (1..=100).map(|work: usize| terms![work]));
        assert_eq!(
            render_text(&derivation, 40)[36..],
            ["  36", "  (61 more)", "  98", "  99", "  100"]
        );
    }
}
