//! The sheets of an XLSX, XLS or ODS workbook as grids.

mod archive;
mod contained;
mod format;
mod ods;
mod xls;
mod xlsx;

use std::collections::BTreeMap;
use std::fmt::Display;

use archive::Archive;
use calamine::{Data, Dimensions, ExcelDateTime, SheetType, SheetVisible};
use format::Format;
use itertools::Itertools;

use super::grid::{Allowance, Cell, Grid, Row};
use crate::error::Refusal;

/// How XLSX and ODS files begin, and how XLS files and encrypted workbooks do.
const ZIP: &[u8] = b"PK\x03\x04";
const OLD_OFFICE: &[u8] = b"\xd0\xcf\x11\xe0";
/// Each sheet is searched for works, and may be the same part of the file under another name.
const SHEETS_SEARCHED: usize = 64;

/// A sheet as its tab shows it.
struct Tab {
    name: String,
    is_hidden: bool,
}

trait Workbook {
    fn tabs(&self) -> Vec<Tab>;
    fn fill(&mut self, name: &str, cells: &mut Cells<'_>) -> Result<(), Refusal>;
}

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(OLD_OFFICE)
}

/// The sheet that is `wanted` by name or number, or else all that are not hidden; and the names
/// of all the sheets.
pub fn read(bytes: &[u8], wanted: Option<&str>) -> Result<(Vec<Grid>, Vec<String>), Refusal> {
    let mut workbook = open(bytes)?;
    let tabs = workbook.tabs();
    let chosen = match wanted {
        Some(wanted) => vec![find(&tabs, wanted)?],
        None => tabs.iter().filter(|tab| !tab.is_hidden).collect(),
    };
    if chosen.len() > SHEETS_SEARCHED {
        let count = chosen.len();
        return Err(Refusal::from_message(format!("has {count} sheets; choose one with --sheet")));
    }
    let (mut grids, mut allowance) = (Vec::new(), Allowance::default());
    for tab in chosen {
        let mut cells = Cells { rows: BTreeMap::new(), merges: vec![], allowance: &mut allowance };
        workbook.fill(&tab.name, &mut cells)?;
        let name = if tabs.len() > 1 { tab.name.clone() } else { String::new() };
        grids.push(Grid { name, separator: None, rows: cells.into_rows()? });
    }
    Ok((grids, tabs.into_iter().map(|tab| tab.name).collect()))
}

fn open(bytes: &[u8]) -> Result<Box<dyn Workbook + '_>, Refusal> {
    if bytes.starts_with(OLD_OFFICE) {
        return Ok(Box::new(xls::Xls::open(bytes)?));
    }
    let archive = archive::open(bytes)?;
    if archive.index_for_name(ods::CONTENT).is_some() {
        return Ok(Box::new(ods::Ods::open(archive)?));
    }
    Ok(Box::new(xlsx::Xlsx::open(bytes, archive)?))
}

fn find<'a>(tabs: &'a [Tab], wanted: &str) -> Result<&'a Tab, Refusal> {
    let named = tabs.iter().find(|tab| tab.name.to_lowercase() == wanted.to_lowercase());
    let numbered = || tabs.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    named.or_else(numbered).ok_or_else(|| {
        let names = tabs.iter().map(|tab| format!("\"{}\"", tab.name)).join(", ");
        Refusal::from_message(format!("has no sheet \"{wanted}\"; its sheets are {names}"))
    })
}

fn damaged(error: impl Display) -> Refusal {
    Refusal::from_message(format!(
        "is not a sound workbook ({error}); save it as plain XLSX or CSV"
    ))
}

/// A sheet being filled. Only cells with something in them take memory, however far apart.
struct Cells<'a> {
    rows: BTreeMap<u32, Row>,
    merges: Vec<Dimensions>,
    allowance: &'a mut Allowance,
}

impl Cells<'_> {
    fn push(&mut self, row: u32, cell: Cell) -> Result<(), Refusal> {
        self.allowance.spend(&cell, self.rows.len())?;
        let number = row as usize + 1;
        self.rows.entry(row).or_insert(Row { number, ..Row::default() }).cells.push(cell);
        Ok(())
    }

    /// A cell merged down several rows, such as one due date for three works, is put in each.
    fn into_rows(mut self) -> Result<Vec<Row>, Refusal> {
        self.rows.values_mut().for_each(|row| row.cells.sort_by_key(|cell| cell.column));
        for Dimensions { start: (top, left), end: (bottom, right) } in self.merges {
            let column = left as usize;
            let place = |row: &Row| row.cells.binary_search_by_key(&column, |cell| cell.column);
            let Some(first) = self.rows.get_mut(&top) else { continue };
            let Ok(index) = place(first) else { continue };
            first.cells[index].is_wide = right > left;
            let mut lower = first.cells[index].clone();
            lower.is_from_above = true;
            for (_, row) in self.rows.range_mut(top..=bottom.max(top)).skip(1) {
                self.allowance.spend(&lower, 0)?;
                match place(row) {
                    // What a merge covers may still be stored, but nobody sees it.
                    Ok(index) => row.cells[index] = lower.clone(),
                    Err(index) => row.cells.insert(index, lower.clone()),
                }
            }
        }
        Ok(self.rows.into_values().collect())
    }
}

fn tabs_of(sheets: &[calamine::Sheet]) -> Vec<Tab> {
    let tab = |sheet: &calamine::Sheet| Tab {
        name: sheet.name.clone(),
        is_hidden: sheet.visible != SheetVisible::Visible,
    };
    sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).map(tab).collect()
}

/// What Excel shows for a stored value.
fn cell_of(column: u32, value: &Data, format: &Format) -> Option<Cell> {
    let column = column as usize;
    match value {
        Data::Int(number) => format.cell(column, *number as f64),
        Data::Float(number) => format.cell(column, *number),
        Data::DateTime(moment) => Cell::new(column, &moment_text(*moment, format.shows_time())),
        Data::DateTimeIso(text) => Cell::new(column, &format_iso_date(text, format.shows_time())),
        other => Cell::new(column, &other.to_string()),
    }
}

fn moment_text(moment: ExcelDateTime, shows_time: bool) -> String {
    if moment.is_duration() || moment.as_f64() < 1.0 {
        return clock_text((moment.as_f64() * 86_400.0).round() as i64);
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let text = format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
    format_iso_date(&text, shows_time)
}

/// Formats an ISO 8601 date or date-time. Workbooks store a date and its midnight identically,
/// so 00:00 is included only if the cell's format displays a time (`shows_time`).
fn format_iso_date(text: &str, shows_time: bool) -> String {
    let (date, time) = text.split_once('T').unwrap_or((text, "00:00:00"));
    let is_midnight = time.bytes().all(|byte| b"0:.Z".contains(&byte));
    match date.contains('-') {
        true if is_midnight && !shows_time => date.into(),
        true => format!("{date} {time}"),
        false => text.into(),
    }
}

fn clock_text(seconds: i64) -> String {
    let (sign, seconds) = (if seconds < 0 { "-" } else { "" }, seconds.unsigned_abs());
    let text = format!("{sign}{}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds % 60 == 0 { text } else { format!("{text}:{:02}", seconds % 60) }
}
