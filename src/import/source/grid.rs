//! The cells of one sheet as a person sees them, whichever file they came from.

use itertools::Itertools;

use crate::error::Refusal;
use crate::import::finding::SourceLocation;
use crate::io::read::MAX_FILE_BYTES;
use crate::model::text::format_thousands;

/// What a formula reads as if the program that wrote it never worked it out.
pub const UNCALCULATED: &str = "=...";

#[derive(Debug, Default)]
pub struct Grid {
    /// The sheet's name, if a workbook has several.
    pub name: String,
    /// What parts the cells of a text file.
    pub separator: Option<char>,
    /// Only those with something in them, in order.
    pub rows: Vec<Row>,
}

#[derive(Debug, Default)]
pub struct Row {
    /// From 1, as a spreadsheet shows it.
    pub number: usize,
    /// Only those with something in them, from left to right.
    pub cells: Vec<Cell>,
    /// How many cells the line of a text file has, with the empty ones.
    pub width: usize,
}

#[derive(Clone, Debug)]
pub struct Cell {
    /// From 0.
    pub column: usize,
    /// As it is shown, trimmed and with single plain spaces.
    pub text: Box<str>,
    /// The same with every stored digit, where a number format hides or groups some.
    unrounded: Option<Box<str>>,
    /// Whether a workbook stored it as a number, so that its point is a decimal one.
    pub is_exact: bool,
    /// In spaces.
    pub indent: u8,
    /// Whether it is the lower part of a merged cell, whose text it repeats.
    pub is_from_above: bool,
    /// Whether it is merged with the cell to its right.
    pub is_wide: bool,
}

impl Cell {
    /// `None` if it would look empty.
    pub fn new(column: usize, text: &str) -> Option<Self> {
        let indent = text.chars().take_while(|&c| is_gap(c)).take(255).count() as u8;
        let text = single_spaced(text);
        (!text.is_empty()).then_some(Self {
            column,
            text,
            unrounded: None,
            is_exact: false,
            indent,
            is_from_above: false,
            is_wide: false,
        })
    }

    /// A stored number, such as `1,200.5 m` that is `1200.46 m` in full.
    pub fn number(column: usize, shown: &str, unrounded: &str) -> Option<Self> {
        let cell = Self::new(column, shown).or_else(|| Self::new(column, unrounded))?;
        let unrounded = Some(single_spaced(unrounded)).filter(|full| *full != cell.text);
        Some(Self { unrounded, is_exact: true, indent: 0, ..cell })
    }

    /// The text to read a quantity from. A name or an id is read from `text`.
    pub fn in_full(&self) -> &str {
        self.unrounded.as_deref().unwrap_or(&self.text)
    }

    pub fn has_digit(&self) -> bool {
        self.text.chars().any(char::is_numeric)
    }

    /// Whether it shows a spreadsheet's error in any language: `#N/A`, `#ЗНАЧ!`, `#NV`, `Err:502`.
    pub fn is_error(&self) -> bool {
        let Some(name) = self.text.strip_prefix('#') else {
            let code =
                self.text.split_once(':').filter(|(word, _)| ["Err", "Ошибка"].contains(word));
            return code.is_some_and(|(_, code)| code.parse::<u16>().is_ok());
        };
        let has_letters = name.chars().filter(|c| c.is_alphabetic()).count() >= 2;
        let is_capitals = name.chars().all(|c| c.is_uppercase() || c == '_');
        let is_marked = !name.contains(' ') && (name.ends_with(['!', '?']) || name.contains('/'));
        let is_too_narrow = name.len() >= 2 && name.bytes().all(|byte| byte == b'#');
        has_letters && (is_capitals || is_marked) || is_too_narrow
    }

    /// The beginning of the text, for a message.
    pub fn quoted(&self) -> String {
        quoted(&self.text)
    }
}

fn is_gap(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}')
}

fn single_spaced(text: &str) -> Box<str> {
    if !text.contains(is_gap) {
        return text.into();
    }
    text.split(is_gap).filter(|word| !word.is_empty()).join(" ").into()
}

/// The beginning of `text` in quotes.
pub fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(72);
    format!("\"{}{}\"", &text[..end], if end < text.len() { "..." } else { "" })
}

impl Row {
    pub fn get(&self, column: usize) -> Option<&Cell> {
        self.cells.get(self.cells.binary_search_by_key(&column, |cell| cell.column).ok()?)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &*cell.text)
    }

    pub fn whole(&self) -> SourceLocation {
        SourceLocation::Row(self.number)
    }

    pub fn at(&self, column: usize) -> SourceLocation {
        SourceLocation::Cell { row: self.number, column }
    }
}

/// A, B, ... Z, AA.
pub fn format_column_letters(column: usize) -> String {
    let before = if column < 26 { String::new() } else { format_column_letters(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

/// Stops a file early that is small on disk and huge in memory. It allows far more rows than a
/// plan has works, because `--where` may keep only a few of them.
#[derive(Default)]
pub struct Allowance {
    cells: usize,
    bytes: u64,
}

impl Allowance {
    const ROWS: usize = 200_000;
    const CELLS: usize = 2_500_000;
    /// The stored digits of a number count as text only past this many, as those of 1e-300 do.
    const USUAL_DIGITS: usize = 24;

    /// Counts one more cell, in a sheet that has `rows` rows so far.
    pub fn spend(&mut self, cell: &Cell, rows: usize) -> Result<(), Refusal> {
        self.cells += 1;
        let hidden = cell.in_full().len().saturating_sub(Self::USUAL_DIGITS);
        self.bytes += cell.text.len().max(hidden) as u64;
        let limit = if rows > Self::ROWS {
            format!("{} rows", format_thousands(Self::ROWS))
        } else if self.cells > Self::CELLS {
            format!("{} cells", format_thousands(Self::CELLS))
        } else if self.bytes > MAX_FILE_BYTES {
            "32 MiB of text".into()
        } else {
            return Ok(());
        };
        Err(past_the_limit(&limit))
    }
}

pub fn past_the_limit(limit: &str) -> Refusal {
    Refusal::from_message(format!("passes the limit of {limit}; save only the works to plan"))
}
