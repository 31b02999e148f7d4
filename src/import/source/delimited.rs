//! CSV and TSV text as a grid.
//!
//! The `csv` crate is not used here: it skips the empty lines that row numbers must count, and
//! lets one stray quote swallow the works below it.

use itertools::Itertools;

use super::grid::{Allowance, Cell, Grid, Row};
use crate::error::Refusal;
use crate::import::ImportOptions;
use crate::import::table::header;
use crate::import::table::role::Role;

/// On a tie the later one wins, being the less likely to be part of a cell.
const SEPARATORS: [char; 4] = ['|', ',', ';', '\t'];

/// Splits at the separator that the file names, or else at the one that gives most known headings,
/// or else most rows of one width.
pub fn read(text: &str, roles: &[Role], options: &ImportOptions) -> Result<Grid, Refusal> {
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    let named = first.trim_matches('"').strip_prefix("sep=").and_then(|rest| rest.chars().next());
    if let Some(separator) = named {
        return split(rest, separator);
    }
    let top = &text[..text.floor_char_boundary(1 << 16)];
    let merit = |&separator: &char| {
        let grid = split(top, separator).unwrap_or_default();
        let headings = header::best_known(&grid, roles, options).map_or(0, |best| best.known);
        let widths = grid.rows.iter().map(|row| row.width).filter(|&width| width > 1).counts();
        (headings, widths.into_values().max())
    };
    split(text, SEPARATORS.into_iter().max_by_key(merit).unwrap_or(','))
}

pub fn split(mut text: &str, separator: char) -> Result<Grid, Refusal> {
    let mut grid = Grid { separator: Some(separator), ..Grid::default() };
    let (mut row, mut allowance) = (Row { number: 1, ..Row::default() }, Allowance::default());
    loop {
        let bare = || text.split_at(text.find([separator, '\n']).unwrap_or(text.len()));
        let in_quotes = quoted(text, separator);
        let (field, rest) = in_quotes.as_ref().map_or_else(bare, |(field, rest)| (field, rest));
        if let Some(cell) = Cell::new(row.width, unguarded(field)) {
            allowance.spend(&cell, grid.rows.len())?;
            row.cells.push(cell);
        }
        row.width += 1;
        let mut rest = rest.chars();
        let end = rest.next();
        if end != Some(separator) {
            let next = Row { number: row.number + 1, ..Row::default() };
            let mut whole = std::mem::replace(&mut row, next);
            if !whole.cells.is_empty() {
                whole.cells.shrink_to_fit();
                grid.rows.push(whole);
            }
        }
        if end.is_none() {
            return Ok(grid);
        }
        text = &text[text.len() - rest.as_str().len()..];
    }
}

/// Exports write `="007"` to keep a spreadsheet from taking it for a number.
fn unguarded(field: &str) -> &str {
    let inside = field.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
    inside.filter(|inside| !inside.contains('"')).unwrap_or(field)
}

/// The field in quotes that `text` begins with, and what follows it. Quotes that do not enclose
/// the whole field are part of it.
fn quoted(text: &str, separator: char) -> Option<(String, &str)> {
    let is_padding = |c: char| c == ' ' && c != separator;
    let inside = text.trim_start_matches(is_padding).strip_prefix('"')?;
    let mut end = inside.find('"')?;
    while let Some(rest) = inside[end..].strip_prefix("\"\"") {
        end += 2 + rest.find('"')?;
    }
    let rest = inside[end + 1..].trim_start_matches(is_padding);
    (rest.is_empty() || rest.starts_with([separator, '\n']))
        .then(|| (inside[..end].replace("\"\"", "\""), rest))
}
