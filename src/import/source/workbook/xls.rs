//! Excel's workbooks before 2007.
//!
//! calamine gives their values but not their number formats, which hold units and per cents. So
//! the records that do are read here, as Microsoft's [MS-XLS] lays them out.

use std::io::{Cursor, Read};

use calamine::{Reader, XlsError, XlsOptions};
use rustc_hash::FxHashMap;

use super::contained::contained;
use super::format::Format;
use super::{Cells, Tab, Workbook, cell_of, damaged, tabs_of};
use crate::error::Refusal;
use crate::import::source::grid::past_the_limit;
use crate::io::read::MAX_FILE_BYTES;
use crate::model::text::format_thousands;

/// calamine holds every cell between a sheet's far corners, the empty ones too.
const MOST_CELLS: usize = 4_000_000;

// The types of record.
const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const CONTINUATION: u16 = 0x003c;
const SHEET: u16 = 0x0085;
const NUMBERS: u16 = 0x00bd;
const STYLE: u16 = 0x00e0;
const SHARED_TEXTS: u16 = 0x00fc;
const TEXT: u16 = 0x00fd;
const NUMBER: u16 = 0x0203;
const SHORT_NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
const BEGINNING: u16 = 0x0809;
/// The version in the first record of a file from Excel 97 or later.
const BIFF8: u16 = 0x0600;

pub struct Xls<'a> {
    book: calamine::Xls<Cursor<&'a [u8]>>,
    stream: Vec<u8>,
    /// For each style, its number format and its indent in spaces.
    looks: Vec<(Format, u8)>,
    /// Where each sheet's records begin in the stream.
    offsets: Vec<usize>,
}

impl<'a> Xls<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Refusal> {
        let stream = workbook_stream(bytes)?;
        let mut codes: FxHashMap<u16, String> =
            [(1, "0"), (2, "0.00"), (3, "0"), (4, "0.00"), (9, "0%"), (10, "0.00%")]
                .into_iter()
                .chain([(22, "m/d/yy h:mm")])
                .map(|(built_in, code)| (built_in, code.to_owned()))
                .collect();
        let (mut looks, mut offsets) = (Vec::new(), Vec::new());
        for (kind, body) in records(&stream) {
            match kind {
                BEGINNING if word(body, 0) != BIFF8 => return Err(too_old()),
                FORMAT => _ = codes.insert(word(body, 0), format_code(body)),
                STYLE => {
                    let format = codes.get(&word(body, 2)).map(|code| Format::parse(code));
                    looks.push((format.unwrap_or_default(), 2 * (word(body, 8) & 0xf) as u8));
                }
                SHEET => offsets.push(double_word(body, 0)),
                _ => {}
            }
        }
        if letters_in_cells(&stream, &offsets) > MAX_FILE_BYTES {
            return Err(past_the_limit("32 MiB of text"));
        }
        let mut options = XlsOptions::default();
        options.max_cells = MOST_CELLS;
        let book = contained(|| calamine::Xls::new_with_options(Cursor::new(bytes), options))?;
        let book = book.map_err(|error| match error {
            XlsError::Password => protected(),
            XlsError::CellLimitExceeded { .. } => too_sparse(),
            error => damaged(error),
        })?;
        Ok(Self { book, stream, looks, offsets })
    }

    /// The style of each cell of a sheet, by row and column.
    fn styles(&self, name: &str) -> FxHashMap<(u16, u16), u16> {
        let index = self.book.sheets_metadata().iter().position(|sheet| sheet.name == name);
        let stream = index.and_then(|index| self.stream.get(*self.offsets.get(index)?..));
        let mut styles = FxHashMap::default();
        for (kind, body) in records(stream.unwrap_or_default()) {
            let count = match kind {
                FORMULA | NUMBER | SHORT_NUMBER | TEXT => 1,
                NUMBERS => body.len().saturating_sub(6) / 6,
                _ => 0,
            };
            for (nth, column) in (0..count).zip(word(body, 2)..=u16::MAX) {
                styles.insert((word(body, 0), column), word(body, 4 + 6 * nth));
            }
        }
        styles
    }
}

impl Workbook for Xls<'_> {
    fn tabs(&self) -> Vec<Tab> {
        tabs_of(self.book.sheets_metadata())
    }

    fn fill(&mut self, name: &str, cells: &mut Cells<'_>) -> Result<(), Refusal> {
        let range = self.book.worksheet_range(name).map_err(damaged)?;
        cells.merges = self.book.merge_cells_by_sheet_name(name).map_err(damaged)?;
        let (styles, plain) = (self.styles(name), (Format::default(), 0));
        let (top, left) = range.start().unwrap_or_default();
        for (down, across, value) in range.used_cells() {
            let (row, column) = (top + down as u32, left + across as u32);
            let style = styles.get(&(row as u16, column as u16));
            let look = style.and_then(|&style| self.looks.get(usize::from(style)));
            let (format, indent) = look.unwrap_or(&plain);
            if let Some(mut cell) = cell_of(column, value, format) {
                cell.indent = cell.indent.saturating_add(*indent);
                cells.push(row, cell)?;
            }
        }
        Ok(())
    }
}

/// Other programs keep their files in the same container.
fn workbook_stream(bytes: &[u8]) -> Result<Vec<u8>, Refusal> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    if file.exists("EncryptedPackage") {
        return Err(protected());
    } else if !file.exists("Workbook") && file.exists("Book") {
        return Err(too_old());
    }
    let other =
        "is an Office file such as MPP or DOC, not a workbook; save its list as XLSX or CSV";
    let part = file.open_stream("Workbook").map_err(|_| Refusal::from_message(other))?;
    let mut stream = Vec::new();
    part.take(MAX_FILE_BYTES).read_to_end(&mut stream).map_err(damaged)?;
    Ok(stream)
}

fn protected() -> Refusal {
    Refusal::from_message("is a password-protected workbook; save it as plain XLSX or CSV")
}

fn too_old() -> Refusal {
    Refusal::from_message("is a workbook from before Excel 97; save it as XLSX or CSV")
}

fn too_sparse() -> Refusal {
    Refusal::from_message(format!(
        "passes the limit of {} cells between the far corners of its sheets; save it as XLSX or CSV",
        format_thousands(MOST_CELLS)
    ))
}

/// A text is stored once, but calamine gives each cell that shows it a copy.
fn letters_in_cells(stream: &[u8], offsets: &[usize]) -> u64 {
    let mut texts = records(stream).skip_while(|&(kind, _)| kind != SHARED_TEXTS);
    let first = texts.next().and_then(|(_, body)| body.get(8..)).unwrap_or_default();
    let mut later = texts.take_while(|&(kind, _)| kind == CONTINUATION).map(|(_, body)| body);
    let (mut lengths, mut rest) = (Vec::new(), first);
    while let Some((length, after)) = pass_text(rest, &mut later) {
        lengths.push(u64::from(length));
        rest = after;
    }
    let cells = offsets.iter().flat_map(|&sheet| records(stream.get(sheet..).unwrap_or_default()));
    let shown = cells.filter(|&(kind, _)| kind == TEXT).map(|(_, body)| double_word(body, 6));
    shown.filter_map(|text| lengths.get(text)).sum()
}

/// The length of the shared text that `rest` begins with, and what follows it. A text may go on in
/// `later` records, each of which says anew how wide its letters are.
fn pass_text<'a>(
    mut rest: &'a [u8],
    later: &mut impl Iterator<Item = &'a [u8]>,
) -> Option<(u16, &'a [u8])> {
    if rest.is_empty() {
        rest = later.next()?;
    }
    let (length, mut flags) = (word(rest, 0), *rest.get(2)?);
    rest = &rest[3..];
    // Fonts and phonetic hints follow the letters.
    let mut trailing = 0;
    if flags & 8 != 0 {
        (trailing, rest) = (4 * usize::from(word(rest, 0)), rest.get(2..)?);
    }
    if flags & 4 != 0 {
        (trailing, rest) = (trailing.saturating_add(double_word(rest, 0)), rest.get(4..)?);
    }
    let width = |flags: u8| 1 + usize::from(flags & 1);
    let mut letters = usize::from(length);
    while letters * width(flags) > rest.len() {
        letters -= rest.len() / width(flags);
        (flags, rest) = later.next()?.split_first().map(|(&flags, rest)| (flags, rest))?;
    }
    rest = &rest[letters * width(flags)..];
    while trailing > rest.len() {
        (trailing, rest) = (trailing - rest.len(), later.next()?);
    }
    Some((length, &rest[trailing..]))
}

/// The type and the body of each record, up to the end of this part of the stream.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let kind = word(stream, 0);
        let (body, rest) = stream.get(4..)?.split_at_checked(word(stream, 2).into())?;
        stream = rest;
        (kind != END).then_some((kind, body))
    })
}

/// 0 past the end.
fn word(bytes: &[u8], at: usize) -> u16 {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |&pair| u16::from_le_bytes(pair))
}

fn double_word(bytes: &[u8], at: usize) -> usize {
    usize::from(word(bytes, at)) | usize::from(word(bytes, at + 2)) << 16
}

/// After its number and its length come a flag and the letters, of two bytes each if it is set.
fn format_code(body: &[u8]) -> String {
    match body.get(4..) {
        Some([flag, letters @ ..]) if flag & 1 == 1 => {
            encoding_rs::UTF_16LE.decode_without_bom_handling(letters).0.into()
        }
        Some([_, letters @ ..]) => letters.iter().copied().map(char::from).collect(),
        _ => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(kind: u16, body: &[u8]) -> Vec<u8> {
        [&kind.to_le_bytes(), &(body.len() as u16).to_le_bytes(), body].concat()
    }

    #[test]
    fn a_shared_text_counts_for_each_cell_that_shows_it() {
        // "abc" with a change of font, and cut in two; then "de".
        let globals = [
            record(SHARED_TEXTS, b"........\x03\0\x08\x01\0a"),
            record(CONTINUATION, b"\x01b\0c\0font\x02\0\0de"),
            record(END, b""),
        ];
        let cells = [0, 1, 0, 7].map(|text| record(TEXT, &[0, 0, 0, 0, 0, 0, text, 0, 0, 0]));
        let stream = [globals.concat(), cells.concat()].concat();
        assert_eq!(letters_in_cells(&stream, &[globals.concat().len()]), 3 + 2 + 3);
    }
}
