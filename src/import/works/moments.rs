//! Cells that say when: a date, a time from the start, or periods.

use super::clock::TimeUsage;
use super::reader::Reader;
use crate::import::finding::SheetDiagnostic;
use crate::import::flag::Flag;
use crate::import::parse::quantity::Quantity;
use crate::import::parse::unit::Unit;
use crate::import::table::Source;
use crate::import::table::columns::Column;
use crate::import::value::{Keys, Value};
use crate::io::dates;
use crate::model::schema::Field;
use crate::model::span::TimeUnit;

const UPPER_LIMIT_KEYS: [&str; 6] = ["due", "deadline", "start", "end", "to", "until"];

/// What the numbers of a whole column could be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    Times,
    Ticks,
    Dates,
}

impl Reader<'_> {
    /// `text` is the cell's, or a part of it.
    pub fn moment(&self, text: &str, source: Source<'_>) -> Result<Value, SheetDiagnostic> {
        let column = source.column;
        let quantity = self.habits.quantity(text, source)?;
        let has_calendar = self.clock.calendar.is_some();
        match &quantity {
            Quantity::Date(written) => return self.resolve_date(*written, source).map(Value::Date),
            Quantity::Number(number, None) => {
                if let Some(date) = self.number_as_date(number, source)? {
                    return Ok(date);
                }
                if has_calendar && column.unit == Some(Unit::Time(TimeUnit::Week)) {
                    return Err(source.says("could be a week of the year; write a date"));
                }
            }
            Quantity::Words if dates::has_zone(text) => {
                return Err(
                    source.says("has a time zone; write the local time, as in 2026-04-17 14:30")
                );
            }
            // 14:30 is a time of day, unless the heading says that it counts hours.
            Quantity::Span(..) if text.contains(':') && column.unit != Some(Unit::HOUR) => {
                return Err(source.says("has no date; write it as in 2026-04-17 14:30"));
            }
            _ => {}
        }
        let is_upper_limit = UPPER_LIMIT_KEYS.contains(&column.role.field.key);
        let usage = if is_upper_limit { TimeUsage::UpperLimit } else { TimeUsage::LowerLimit };
        let time = self.clock.read(&quantity, usage, source, self.findings)?;
        let remedy = "is not a number or a date; write one such as 12 or 2026-04-17";
        time.map(Value::Literal).ok_or_else(|| source.says(remedy))
    }

    /// The date that a bare number stands for. One that only may be a date is refused or named.
    fn number_as_date(
        &self,
        number: &str,
        source: Source<'_>,
    ) -> Result<Option<Value>, SheetDiagnostic> {
        let column = source.column;
        if let Some(stamp) =
            self.parse_serial(number, column).filter(|_| self.clock.calendar.is_some())
        {
            let remark =
                || source.spot.says(format!("{number} is read as a spreadsheet's date, {stamp}"));
            self.findings.warn_once("serial", remark);
            return Ok(Some(Value::Date(stamp)));
        }
        // Among dates, 17.04 is a date that has lost its year.
        if self.habits.dated.contains(&column.index) {
            return Err(source.says("is a number among dates; write a full date, as in 2026-04-17"));
        }
        let mut looks = self.looks.borrow_mut();
        let look = *looks.entry(column.index).or_insert_with(|| self.look_of(column));
        if look == Look::Ticks && column.key() == "done" {
            let fault =
                source.says("looks like a tick; write when the work ended, as 2026-04-17 or 1.0");
            return Err(fault.advise("or pass --column done="));
        }
        if look == Look::Dates {
            self.findings.warn_once("datelike", || match dates::from_serial(number) {
                Some(_) => source
                    .says("looks like a spreadsheet's date")
                    .advise("pass --start to read it as one")
                    .ask(Flag::Start),
                None => source.says("is read as a number; for a date write 2026-04-17"),
            });
        }
        Ok(None)
    }

    fn look_of(&self, column: &Column) -> Look {
        let texts =
            || self.rows.iter().filter_map(|row| row.get(column.index)).map(|cell| &*cell.text);
        if texts().all(|text| matches!(text, "0" | "1")) {
            Look::Ticks
        } else if texts().all(is_datelike) {
            Look::Dates
        } else {
            Look::Times
        }
    }

    /// Periods parted by semicolons: `2026-06-02 09:00 - 12:00; 4.06.2026 to 5.06.2026; 8.06.2026`.
    pub fn periods(
        &self,
        [first, last]: [&Field; 2],
        source: Source<'_>,
    ) -> Result<Value, SheetDiagnostic> {
        let mut periods = Vec::new();
        for text in self.items(source, &[';'])? {
            let text =
                ["from ", "с "].iter().find_map(|lead| text.strip_prefix(lead)).unwrap_or(text);
            let is_day = dates::UnresolvedDate::parse(text).is_some() && !text.contains(':');
            let gaps = [" - ", "–", "—", " to ", " по ", " до ", "..", "-"];
            let ends = gaps.iter().find_map(|gap| text.rsplit_once(gap));
            let Some((from, to)) = (if is_day { Some((text, text)) } else { ends }) else {
                return Err(
                    source.says("is not a period; write one as in 2026-04-17 22:00 - 06:00")
                );
            };
            let from = self.moment(from.trim(), source)?;
            let to = match &from {
                Value::Date(start) if let Some(end) = dates::parse_end_time(*start, to.trim()) => {
                    Value::Date(end)
                }
                _ => self.moment(to.trim(), source)?,
            };
            let mut keys = Keys::default();
            keys.set(first.key, from, source.spot);
            keys.set(last.key, to, source.spot);
            periods.push(Value::Table(keys));
        }
        Ok(Value::List(periods))
    }
}

/// `17.04`, `20260417`, `2026`, or 46129 as a spreadsheet stores that day.
fn is_datelike(text: &str) -> bool {
    if text.parse().is_ok_and(|year: u16| (2020..2060).contains(&year)) {
        return true;
    }
    let full = if text.len() == 8 { text.into() } else { format!("{text}.2028") };
    let form = if text.len() == 8 { "%Y%m%d" } else { "%d.%m.%Y" };
    let has_month = text.split_once('.').is_none_or(|(_, month)| month.len() == 2);
    has_month && jiff::civil::Date::strptime(form, full).is_ok()
        || dates::from_serial(text).is_some()
}
