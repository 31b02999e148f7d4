//! OpenDocument spreadsheets, as LibreOffice saves them.
//!
//! The file holds each cell's text as it is shown, beside its value. calamine drops that text and
//! the merges, and unpacks repeated cells without a limit that suits us, so the XML is read here.

use std::io::{BufRead, BufReader};

use calamine::Dimensions;
use jiff::SignedDuration;
use quick_xml::escape::{resolve_xml_entity, unescape};
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashSet;

use super::format::{self, Format};
use super::{Archive, Cells, Tab, Workbook, clock_text, damaged, format_iso_date};
use crate::error::Refusal;
use crate::import::parse::numbers::Mark;
use crate::import::parse::quantity::split_unit;
use crate::import::source::grid::{Cell, UNCALCULATED, past_the_limit};
use crate::model::text::format_thousands;

pub const CONTENT: &str = "content.xml";
/// As many as LibreOffice allows.
const MOST_SHEETS: usize = 10_000;

pub struct Ods<'a> {
    archive: Archive<'a>,
    /// Each sheet's name, and whether it is hidden.
    sheets: Vec<(String, bool)>,
}

struct Xml<R> {
    reader: quick_xml::Reader<R>,
    buffer: Vec<u8>,
}

impl<R: BufRead> Xml<R> {
    fn next(&mut self) -> Result<Event<'static>, Refusal> {
        self.buffer.clear();
        self.reader.read_event_into(&mut self.buffer).map(Event::into_owned).map_err(damaged)
    }

    fn skip(&mut self, tag: &BytesStart<'_>) -> Result<(), Refusal> {
        self.reader.read_to_end_into(tag.name(), &mut self.buffer).map(drop).map_err(damaged)
    }

    /// The text up to the end of the cell that has just begun, without its comments.
    fn text(&mut self, cell: &BytesStart<'_>) -> Result<String, Refusal> {
        let mut text = String::new();
        loop {
            match self.next()? {
                Event::Text(part) => text.push_str(&part.xml10_content()),
                Event::GeneralRef(name) => match resolve_xml_entity(name.as_ref()) {
                    Some(sign) => text.push_str(sign),
                    None => text.extend(name.resolve_char_ref().map_err(damaged)?),
                },
                Event::Start(tag) => match tag.name().as_ref() {
                    "office:annotation" | "draw:frame" => self.skip(&tag)?,
                    "text:s" => text.push_str(&" ".repeat(count(&tag, "text:c").min(16) as usize)),
                    "text:tab" | "text:line-break" => text.push(' '),
                    _ => {}
                },
                Event::End(tag) if tag.name() == cell.name() => return Ok(text),
                Event::End(tag) if tag.name().as_ref() == "text:p" => text.push(' '),
                Event::Eof => return Err(damaged("it ends within a cell")),
                _ => {}
            }
        }
    }
}

fn content<'a>(archive: &'a mut Archive<'_>) -> Result<Xml<impl BufRead + 'a>, Refusal> {
    let part: Box<dyn std::io::Read + 'a> = Box::new(archive.by_name(CONTENT).map_err(damaged)?);
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(part));
    reader.config_mut().expand_empty_elements = true;
    Ok(Xml { reader, buffer: Vec::new() })
}

impl<'a> Ods<'a> {
    pub fn open(mut archive: Archive<'a>) -> Result<Self, Refusal> {
        let mut xml = content(&mut archive)?;
        let (mut sheets, mut style, mut hiding) = (Vec::new(), None, FxHashSet::default());
        loop {
            let tag = match xml.next()? {
                Event::Start(tag) => tag,
                Event::Eof => break,
                _ => continue,
            };
            match tag.name().as_ref() {
                "style:style" => style = attribute(&tag, "style:name"),
                "style:table-properties"
                    if attribute(&tag, "table:display").as_deref() == Some("false") =>
                {
                    hiding.extend(style.take());
                }
                "table:table" if sheets.len() == MOST_SHEETS => {
                    return Err(past_the_limit(&format!(
                        "{} sheets",
                        format_thousands(MOST_SHEETS)
                    )));
                }
                "table:table" => {
                    let style = attribute(&tag, "table:style-name").unwrap_or_default();
                    let name = attribute(&tag, "table:name").unwrap_or_default();
                    sheets.push((name, hiding.contains(&style)));
                    xml.skip(&tag)?;
                }
                _ => {}
            }
        }
        drop(xml);
        Ok(Self { archive, sheets })
    }
}

impl Workbook for Ods<'_> {
    fn tabs(&self) -> Vec<Tab> {
        let tab =
            |(name, is_hidden): &(String, bool)| Tab { name: name.clone(), is_hidden: *is_hidden };
        self.sheets.iter().map(tab).collect()
    }

    fn fill(&mut self, name: &str, cells: &mut Cells<'_>) -> Result<(), Refusal> {
        let mut xml = content(&mut self.archive)?;
        // The rows that the present one stands for, and the next column in it.
        let (mut rows, mut column) = (0..0_u32, 0_u32);
        loop {
            let tag = match xml.next()? {
                Event::Start(tag) => tag,
                Event::End(tag) if tag.name().as_ref() == "table:table" => return Ok(()),
                Event::Eof => return Ok(()),
                _ => continue,
            };
            match tag.name().as_ref() {
                "table:table" if attribute(&tag, "table:name").unwrap_or_default() != name => {
                    xml.skip(&tag)?;
                }
                "table:table-row" => {
                    let repeats = count(&tag, "table:number-rows-repeated");
                    (rows, column) = (rows.end..rows.end.saturating_add(repeats), 0);
                }
                kind @ ("table:table-cell" | "table:covered-table-cell") => {
                    let repeats = count(&tag, "table:number-columns-repeated");
                    let columns = column..column.saturating_add(repeats);
                    let cell = cell_of(&tag, &xml.text(&tag)?);
                    if let Some(mut cell) = cell.filter(|_| kind == "table:table-cell") {
                        cells.merges.extend(merge(&tag, (rows.start, column)));
                        for (row, column) in itertools::iproduct!(rows.clone(), columns.clone()) {
                            cell.column = column as usize;
                            cells.push(row, cell.clone())?;
                        }
                    }
                    column = columns.end;
                }
                _ => {}
            }
        }
    }
}

fn merge(tag: &BytesStart<'_>, (row, column): (u32, u32)) -> Option<Dimensions> {
    let down = count(tag, "table:number-rows-spanned") - 1;
    let across = count(tag, "table:number-columns-spanned") - 1;
    let end = (row.saturating_add(down), column.saturating_add(across));
    (down > 0 || across > 0).then_some(Dimensions { start: (row, column), end })
}

fn cell_of(tag: &BytesStart<'_>, shown: &str) -> Option<Cell> {
    let kind = attribute(tag, "office:value-type");
    let number = attribute(tag, "office:value").and_then(|number| number.parse::<f64>().ok());
    let time = attribute(tag, "office:time-value").and_then(|time| time.parse().ok());
    match (kind.as_deref(), number, time.map(|time: SignedDuration| time.as_secs())) {
        _ if shown.starts_with('#') => Cell::new(0, shown),
        (Some("percentage"), Some(number), _) => Format::parse("0%").cell(0, number),
        (_, Some(number), _) => number_cell(number, shown.trim()),
        (_, _, Some(seconds)) => Cell::new(0, &clock_text(seconds)),
        (Some("date"), ..) => {
            let value = attribute(tag, "office:date-value")?;
            Cell::new(0, &format_iso_date(&value, shown.contains(':')))
        }
        (Some("boolean"), ..) => Cell::new(0, &attribute(tag, "office:boolean-value")?),
        (None, ..) if shown.trim().is_empty() && attribute(tag, "table:formula").is_some() => {
            // A formula whose result is empty text has an empty paragraph.
            Cell::new(0, if shown.is_empty() { UNCALCULATED } else { "" })
        }
        _ => Cell::new(0, shown),
    }
}

/// Puts the stored digits in place of the rounded ones, unless the format shows something else.
fn number_cell(number: f64, shown: &str) -> Option<Cell> {
    let (digits, unit) = split_unit(shown);
    let readings = Mark::BOTH.map(|mark| mark.read(digits)?.parse::<f64>().ok());
    let is_rounding = readings.iter().flatten().any(|reading| (reading - number).abs() <= 0.5);
    if is_rounding || shown.is_empty() {
        Cell::number(0, shown, &format!("{} {unit}", format::digits(number)))
    } else {
        Cell::new(0, shown)
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    let raw = tag.try_get_attribute(name).ok()??.value;
    unescape(&raw).ok().map(String::from)
}

/// A number of rows, columns or spaces, which is 1 unless it is given.
fn count(tag: &BytesStart<'_>, name: &str) -> u32 {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}
