//! Distinguishes a date from 00:00 on that date where a single cell does not.

use jiff::civil::Time;

use super::reader::Reader;
use crate::import::finding::{ImportQuestion, SheetDiagnostic};
use crate::import::parse::unit::Unit;
use crate::import::source::grid::Cell;
use crate::import::table::Source;
use crate::import::table::columns::Column;
use crate::import::table::role::Target;
use crate::io::dates::{self, UnresolvedDate};
use crate::model::calendar::{DateOrDateTime, DayBoundary};

/// Keys for which a date without a time means the end of that working day.
const END_KEYS: [&str; 6] = ["due", "deadline", "end", "done", "to", "until"];

impl Reader<'_> {
    /// Resolves `written` to a stamp. 00:00 is a time of day unless `--column-unit KEY=day` is set.
    pub(super) fn resolve_date(
        &self,
        written: UnresolvedDate,
        source: Source<'_>,
    ) -> Result<DateOrDateTime, SheetDiagnostic> {
        if self.is_date_only(source.column) {
            return self.habits.date(written.strip_midnight(), source);
        }
        let stamp = self.habits.date(written, source)?;
        if written.is_midnight() {
            self.warn_if_all_midnight(stamp, source);
        }
        Ok(stamp)
    }

    /// Parses a serial date. An integer is 00:00 if its column, or the other end of its period,
    /// contains a serial with a time.
    pub(super) fn parse_serial(&self, number: &str, column: &Column) -> Option<DateOrDateTime> {
        let stamp = dates::from_serial(number)?;
        let mut cache = self.serial_time_cache.borrow_mut();
        let has_times = *cache.entry(column.index).or_insert_with(|| {
            let mut serials = self
                .list_related_cells(column)
                .filter_map(|cell| dates::from_serial(&cell.in_full().replace(',', ".")));
            !self.is_date_only(column) && serials.any(|serial| serial.time.is_some())
        });
        Some(DateOrDateTime { time: stamp.time.or(has_times.then(Time::midnight)), ..stamp })
    }

    /// Returns the cells of `column` and of the other end of its period, if it has one.
    fn list_related_cells(&self, column: &Column) -> impl Iterator<Item = &Cell> {
        let columns = self.table.columns.read.iter();
        columns
            .filter(|other| is_same_or_paired(column, other))
            .flat_map(|other| self.rows.iter().filter_map(|row| row.get(other.index)))
    }

    fn is_date_only(&self, column: &Column) -> bool {
        let mut flags = self.table.options.column_units.iter();
        column.unit == Some(Unit::DAY) && flags.any(|flag| flag.is_for(column.key()))
    }

    /// Databases export dates with a time of 00:00. Warns once per column if every related date has
    /// that time and reading `stamp` as a date would change its working time.
    fn warn_if_all_midnight(&self, stamp: DateOrDateTime, source: Source<'_>) {
        let (column, Some(calendar)) = (source.column, &self.clock.calendar) else { return };
        let is_end = END_KEYS.contains(&column.role.field.key);
        let edge = if is_end { DayBoundary::End } else { DayBoundary::Start };
        let date_only = DateOrDateTime { time: None, ..stamp };
        if !column.role.is_time()
            || calendar.to_working_time(stamp, edge) == calendar.to_working_time(date_only, edge)
            || !self.midnight_checked_columns.borrow_mut().insert(column.index)
        {
            return;
        }
        let cells = self.list_related_cells(column);
        if cells
            .filter_map(|cell| UnresolvedDate::parse(&cell.text))
            .all(UnresolvedDate::is_midnight)
        {
            let message = "is read as the midnight that starts that date, \
                           but the column has no time other than 00:00";
            let help = format!("if it holds dates, pass --column-unit {}=day", column.key());
            self.findings.warn(
                source.says(message).advise(help).ask(ImportQuestion::Midnight(column.index)),
            );
        }
    }
}

/// Returns whether the columns are identical or fill the same nested table, such as a window.
fn is_same_or_paired(first: &Column, second: &Column) -> bool {
    match (&first.role.target, &second.role.target) {
        (Target::Inner(first), Target::Inner(second)) => first[0].key == second[0].key,
        _ => first.index == second.index,
    }
}
