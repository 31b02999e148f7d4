//! How a sheet writes its numbers and dates. What one cell leaves open, the others may settle.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::import::ImportOptions;
use crate::import::finding::{Findings, SheetDiagnostic};
use crate::import::flag::Flag;
use crate::import::parse::numbers::Mark;
use crate::import::parse::quantity::{Quantity, split_unit};
use crate::import::parse::unit::Unit;
use crate::import::source::grid::Row;
use crate::import::table::{Source, Table};
use crate::io::dates::{DateAmbiguity, DayMonthOrder, UnresolvedDate};
use crate::model::calendar::DateOrDateTime;

pub struct Habits<'a> {
    options: &'a ImportOptions,
    findings: &'a Findings,
    /// The decimal mark that the other cells show.
    mark: Option<Mark>,
    /// The order of the first date that has only one.
    order: Option<DayMonthOrder>,
    /// The columns with a date in them.
    pub dated: FxHashSet<usize>,
}

impl<'a> Habits<'a> {
    /// `usual` is the decimal mark to expect if the separator suggests none.
    pub fn of(table: &Table<'a>, rows: &[&Row], usual: Option<Mark>) -> Self {
        let (mut marks, mut order, mut dated) = (FxHashSet::default(), None, FxHashSet::default());
        // Cells are parted by semicolons because the comma is taken, and by commas if it is free.
        let mut usual = match table.grid.separator {
            Some(';') => Some(Mark::Comma),
            Some(',') => Some(Mark::Point),
            _ => usual,
        };
        let columns = table.columns.read.iter().filter(|column| column.role.is_measure());
        // Coordinates are pasted in from elsewhere, with habits of their own.
        for column in columns.filter(|column| !["lat", "lon", "point"].contains(&column.key())) {
            let cells = rows.iter().filter_map(|row| row.get(column.index));
            for cell in cells.filter(|cell| !cell.is_exact) {
                let digits = split_unit(&cell.text).0;
                marks.extend(Mark::shown_by(digits));
                if let Some(date) = UnresolvedDate::parse(&cell.text) {
                    dated.insert(column.index);
                    order = order.or(date.infer_order());
                }
                // A habit is no proof, so it is trusted only where it makes nothing a thousand
                // times larger.
                let grouping = if usual == Some(Mark::Point) { ',' } else { '.' };
                if digits.contains(grouping) && readings(digits).is_some() {
                    usual = None;
                }
            }
        }
        let mark = if marks.is_empty() { usual } else { marks.into_iter().exactly_one().ok() };
        Self { options: table.options, findings: table.findings, mark, order, dated }
    }

    /// For a few cells with no table around them.
    pub fn plain(options: &'a ImportOptions, findings: &'a Findings, mark: Option<Mark>) -> Self {
        Self { options, findings, mark, order: None, dated: FxHashSet::default() }
    }

    /// `text` is the cell's, or a part of it.
    pub fn quantity(&self, text: &str, source: Source<'_>) -> Result<Quantity, SheetDiagnostic> {
        let mut quantity = Quantity::parse(text, |digits| self.number(digits, source))?;
        if let (Quantity::Number(_, unit @ None), Some(beside)) = (&mut quantity, source.beside) {
            *unit = Some(Unit::named(&beside.text).unwrap_or(Unit::Other));
        }
        Ok(quantity)
    }

    /// `Ok(None)` if it is no number at all.
    fn number(&self, digits: &str, source: Source<'_>) -> Result<Option<String>, SheetDiagnostic> {
        if let Some(mark) = source.cell.is_exact.then_some(Mark::Point).or(self.options.decimal) {
            return Ok(mark.read(digits));
        }
        let Some((point, comma)) = readings(digits) else {
            return Ok(Mark::BOTH.iter().find_map(|mark| mark.read(digits)));
        };
        let Some(mark) = self.mark else {
            let fault = source.says(format!("could be {point} or {comma}; write it without doubt"));
            return Err(fault
                .advise("or pass --decimal point or --decimal comma")
                .ask(Flag::Decimal));
        };
        let number = if mark == Mark::Point { point } else { comma };
        if mark == Mark::Comma || digits.contains(',') {
            self.findings.warn_once("decimal", || {
                let remark = source.spot.says(format!("\"{digits}\" is read as {number}"));
                remark.advise("--decimal changes that")
            });
        }
        Ok(Some(number))
    }

    pub fn date(
        &self,
        written: UnresolvedDate,
        source: Source<'_>,
    ) -> Result<DateOrDateTime, SheetDiagnostic> {
        let flagged = self.options.date_order;
        if flagged.is_none()
            && written.infer_order().zip(self.order).is_some_and(|(own, all)| own != all)
        {
            return Err(
                source.says("has day and month the other way round from the rest; use one order")
            );
        }
        match (written.resolve_order(flagged), self.order) {
            (Ok(stamp), _) => Ok(stamp),
            (Err(DateAmbiguity::Order { day_first, month_first }), Some(order)) => {
                let stamp = if order == DayMonthOrder::Dmy { day_first } else { month_first };
                self.findings.warn_once("order", || {
                    source
                        .spot
                        .says(format!("read as {stamp}, with day and month as in the other dates"))
                });
                Ok(stamp)
            }
            (Err(DateAmbiguity::Order { .. }), None) => Err(source
                .says("could begin with the day or the month; write it as 2026-04-17")
                .advise("or pass --date-order dmy or --date-order mdy")
                .ask(Flag::DateOrder)),
            (Err(DateAmbiguity::NoSuchDay), _) => {
                let fault = source.says("is not a day of the calendar; correct it");
                match [DayMonthOrder::Dmy, DayMonthOrder::Mdy]
                    .iter()
                    .any(|&order| written.resolve_order(Some(order)).is_ok())
                {
                    true => Err(fault.advise("or pass --date-order").ask(Flag::DateOrder)),
                    false => Err(fault),
                }
            }
        }
    }
}

/// With a decimal point and with a decimal comma, if they are two different numbers.
fn readings(digits: &str) -> Option<(String, String)> {
    if !digits.contains(['.', ',']) {
        return None;
    }
    Mark::Point.read(digits).zip(Mark::Comma.read(digits)).filter(|(point, comma)| point != comma)
}
