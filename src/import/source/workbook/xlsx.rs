//! Excel's workbooks since 2007.

use std::io::{self, Cursor};

use calamine::{Data, Reader, Style};
use rustc_hash::FxHashSet;

use super::format::Format;
use super::{Archive, Cells, Tab, Workbook, cell_of, damaged, tabs_of};
use crate::error::Refusal;
use crate::import::source::grid::{Cell, UNCALCULATED};

pub struct Xlsx<'a> {
    book: calamine::Xlsx<Cursor<&'a [u8]>>,
    /// A program that writes formulas without working them out stores 0 for each, and asks
    /// whoever opens the file to calculate it.
    awaits_calculation: bool,
}

impl<'a> Xlsx<'a> {
    pub fn open(bytes: &'a [u8], mut archive: Archive<'_>) -> Result<Self, Refusal> {
        let book = calamine::Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let part = archive.by_name("xl/workbook.xml").ok();
        let settings = part.and_then(|part| io::read_to_string(part).ok()).unwrap_or_default();
        let asks = |value| settings.contains(&format!("fullCalcOnLoad=\"{value}\""));
        Ok(Self { book, awaits_calculation: asks("1") || asks("true") })
    }

    /// The formulas that have no result, by row and column.
    fn uncalculated(&mut self, name: &str, cells: &mut Cells<'_>) -> Result<Places, Refusal> {
        let mut places = Places::default();
        let mut reader = self.book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(record) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let has_no_result = record.formula.is_some()
                && match Data::from(record.value) {
                    Data::Empty => true,
                    Data::Float(number) => self.awaits_calculation && number == 0.0,
                    Data::DateTime(moment) => self.awaits_calculation && moment.as_f64() == 0.0,
                    _ => false,
                };
            let (row, column) = record.pos;
            if has_no_result && let Some(cell) = Cell::new(column as usize, UNCALCULATED) {
                cells.push(row, cell)?;
                places.insert(record.pos);
            }
        }
        Ok(places)
    }
}

type Places = FxHashSet<(u32, u32)>;

impl Workbook for Xlsx<'_> {
    fn tabs(&self) -> Vec<Tab> {
        tabs_of(self.book.sheets_metadata())
    }

    fn fill(&mut self, name: &str, cells: &mut Cells<'_>) -> Result<(), Refusal> {
        let uncalculated = self.uncalculated(name, cells)?;
        cells.merges = self.book.merge_cells_by_sheet_name(name).map_err(damaged)?;
        let mut reader = self.book.worksheet_cells_reader(name).map_err(damaged)?;
        let looks: Vec<(Format, u8)> = reader.styles().iter().map(look).collect();
        let plain = (Format::default(), 0);
        while let Some((stored, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            let (row, column) = stored.get_position();
            let (format, indent) = looks.get(style).unwrap_or(&plain);
            let cell = cell_of(column, &stored.get_value().clone().into(), format);
            if let Some(mut cell) = cell.filter(|_| !uncalculated.contains(&(row, column))) {
                cell.indent = cell.indent.saturating_add(*indent);
                cells.push(row, cell)?;
            }
        }
        Ok(())
    }
}

/// A style's number format, and its indent in spaces.
fn look(style: &Style) -> (Format, u8) {
    let format = style.number_format.as_ref().map(|format| Format::parse(&format.format_code));
    let steps = style.alignment.as_ref().and_then(|alignment| alignment.indent);
    (format.unwrap_or_default(), steps.unwrap_or(0).saturating_mul(2))
}
