//! Finds the rows of headings, and the heading of each column.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;

use super::heading::{self, is_same, words};
use super::role::Role;
use crate::import::ImportOptions;
use crate::import::finding::SourceLocation;
use crate::import::parse::unit::Unit;
use crate::import::source::grid::{Cell, Grid, Row, format_column_letters, quoted};

/// How far down and across headings are looked for.
const ROWS_SEARCHED: usize = 40;
const COLUMNS_SEARCHED: usize = 256;

#[derive(Debug, Default)]
pub struct Header {
    /// The grid's rows that hold headings: one, two, or none.
    pub rows: Range<usize>,
    /// For each column, its headings from the top down.
    pub headings: BTreeMap<usize, Vec<String>>,
    /// What a flag may call each column, as bare letters: each heading, and the two together.
    names: Vec<(usize, String)>,
}

pub struct Candidate {
    pub index: usize,
    /// How many different keys its cells name.
    pub known: usize,
}

/// The first of the rows with most known headings. One known word may be chance, so it needs two.
pub fn best_known(grid: &Grid, roles: &[Role], options: &ImportOptions) -> Option<Candidate> {
    let key = |cell: &Cell| {
        let flagged = options.columns.iter().find(|flag| is_same(&cell.text, &flag.value));
        let guessed = || heading::meaning(&cell.text, roles).map(|(role, _)| &role.key);
        flagged.map(|flag| &flag.key).or_else(guessed)
    };
    let candidate = |(index, row): (usize, &Row)| {
        let cells = row.cells.iter().take(COLUMNS_SEARCHED).filter(|cell| !begins_with_digit(cell));
        Candidate { index, known: cells.filter_map(key).unique().count() }
    };
    let candidates = grid.rows.iter().take(ROWS_SEARCHED).enumerate().map(candidate);
    candidates.rev().max_by_key(|row| row.known).filter(|row| row.known >= 2)
}

impl Header {
    pub fn find(grid: &Grid, roles: &[Role], options: &ImportOptions) -> Self {
        let chosen = |number| grid.rows.iter().position(|row| row.number == number);
        let main = match options.headings {
            Some(number) => chosen(number),
            None => best_known(grid, roles, options).map(|row| row.index).or_else(|| by_look(grid)),
        };
        main.map_or_else(Self::default, |main| Self::around(grid, main, roles))
    }

    /// A second row may hold units, or the "from" and "to" under one heading.
    pub fn around(grid: &Grid, main: usize, roles: &[Role]) -> Self {
        let explains = |row: &Row| {
            let is_known = |cell: &&Cell| {
                heading::meaning(&cell.text, roles).is_some() || words(&cell.text).is_empty()
            };
            !row.cells.iter().any(Cell::has_digit)
                && row.cells.iter().filter(is_known).count() * 2 >= row.cells.len()
        };
        let is_title = |row: &Row| match &row.cells[..] {
            [only] => Unit::of_length(&words(&only.text)).is_none() && !says_chainage(only),
            _ => false,
        };
        let above = main.checked_sub(1).map(|index| &grid.rows[index]);
        let rows = if above.is_some_and(|row| explains(row) && !is_title(row)) {
            main - 1..main + 1
        } else if grid.rows.get(main + 1).is_some_and(explains) {
            main..main + 2
        } else {
            main..main + 1
        };
        let headings = headings(&grid.rows[rows.clone()]);
        let mut names = Vec::new();
        for (&column, parts) in &headings {
            let parts = parts.iter().map(|part| words(part).concat()).collect_vec();
            names.extend(parts.iter().cloned().chain([parts.concat()]).map(|name| (column, name)));
        }
        Self { rows, headings, names }
    }

    /// The row of headings, for a message about the columns.
    pub fn spot(&self, grid: &Grid) -> SourceLocation {
        grid.rows[self.rows.clone()].first().map_or(SourceLocation::Sheet, Row::whole)
    }

    /// Empty if the column has none.
    pub fn heading(&self, column: usize) -> String {
        self.headings.get(&column).map(|parts| parts.join(", ")).unwrap_or_default()
    }

    /// As in `C ("Length")`.
    pub fn describe(&self, column: usize) -> String {
        match self.heading(column).as_str() {
            "" => format!("{} (no heading)", format_column_letters(column)),
            heading => format!("{} ({})", format_column_letters(column), quoted(heading)),
        }
    }

    /// The column that a flag names, by its heading or else by its letter.
    pub fn column_named(&self, name: &str, grid: &Grid) -> Option<usize> {
        let bare = words(name).concat();
        let by_heading = self.names.iter().find(|(_, known)| !bare.is_empty() && *known == bare);
        let by_letter =
            || (0..26 * 27).find(|&at| format_column_letters(at).eq_ignore_ascii_case(name));
        let is_used = |&index: &usize| grid.rows.iter().any(|row| row.get(index).is_some());
        by_heading.map(|&(column, _)| column).or_else(|| by_letter().filter(is_used))
    }

    /// How a flag best names a column: a heading still holds when next week's list has moved it.
    pub fn name_of(&self, column: usize, grid: &Grid) -> String {
        let heading = self.heading(column);
        let is_handy = heading.chars().count() <= 24 && !heading.contains(['=', '!']);
        match is_handy && self.column_named(&heading, grid) == Some(column) {
            true => heading,
            false => format_column_letters(column),
        }
    }
}

/// Headings in any language: the first row that is about as full as any, if it holds only words.
fn by_look(grid: &Grid) -> Option<usize> {
    let top = &grid.rows[..grid.rows.len().min(ROWS_SEARCHED)];
    let fullest = top.iter().map(|row| row.cells.len()).max()?;
    let index = top.iter().position(|row| row.cells.len() * 3 > fullest * 2)?;
    let cells = &top[index].cells;
    let with_digits = cells.iter().filter(|cell| cell.has_digit()).count();
    let numbers = cells.iter().filter(|cell| begins_with_digit(cell)).count();
    (with_digits * 3 <= cells.len() && numbers * 8 <= cells.len()).then_some(index)
}

fn begins_with_digit(cell: &Cell) -> bool {
    cell.text.trim_start_matches(['-', '+']).starts_with(|c: char| c.is_ascii_digit())
}

fn says_chainage(cell: &Cell) -> bool {
    is_same(&cell.text, "chainage")
}

/// An upper heading holds for the lower ones to its right that have none, merged or not.
fn headings(rows: &[Row]) -> BTreeMap<usize, Vec<String>> {
    let mut headings = BTreeMap::<usize, Vec<String>>::new();
    for (depth, row) in rows.iter().enumerate() {
        for cell in row.cells.iter().take(COLUMNS_SEARCHED) {
            let left = cell.column.checked_sub(1).and_then(|left| headings.get(&left));
            let shared =
                left.filter(|parts| depth > 0 && parts.len() == 2).map(|parts| &parts[..1]);
            // A unit in the lower row belongs to its own column alone.
            let shared = shared.filter(|_| Unit::named(&cell.text).is_none());
            let shared = shared.unwrap_or_default().to_vec();
            let parts = headings.entry(cell.column).or_insert(shared);
            if parts.last().is_none_or(|last| **last != *cell.text) {
                parts.push(cell.text.to_string());
            }
        }
    }
    headings
}
