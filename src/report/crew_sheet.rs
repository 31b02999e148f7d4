//! One crew's day-by-day itinerary, shared by the TUI and the text, XLSX and calendar writers.

use itertools::Itertools;
use jiff::civil::Date;

use super::figure::Figure;
use super::formatting;
use super::table::{Cell, Column, ColumnPriority, Table};
use crate::model::calendar::{Calendar, DateOrDateTime, DayBoundary};
use crate::model::number::Time;

/// The title of the table of changes that accompanies the sheets.
pub const CHANGES_TITLE: &str = "Changes";
/// Gaps shorter than this are rounding errors, not waits.
pub const GAP_TOLERANCE: Time = Time::from_micros(100);

#[derive(Clone, Debug)]
pub struct CrewSheet {
    pub crew_id: String,
    /// Such as "Crew A".
    pub title: String,
    pub calendar: Option<Calendar>,
    /// In chronological order. Empty if the crew has no work.
    pub entries: Vec<SheetEntry>,
    /// The crew's totals, and the schedule changes that affect it.
    pub sentences: Vec<String>,
}

/// One row of a crew sheet. With a calendar, a drive or a work lies within one working day.
#[derive(Clone, Debug)]
pub struct SheetEntry {
    pub kind: EntryKind,
    pub from: Time,
    pub to: Time,
    /// The day boundaries for converting `from` and `to` to dates.
    pub boundaries: [DayBoundary; 2],
    /// The date on which its working day begins.
    pub day: Option<Date>,
    pub description: String,
    pub location: String,
    /// The work's additional details from the plan, such as its street.
    pub details: String,
    pub note: String,
    /// A sentence on how the work differs from the agreed schedule; empty if it does not.
    pub change: String,
    /// The index of the work that is executed or driven to.
    pub work: Option<usize>,
    /// Set for drives and works.
    pub key: Option<EventKey>,
}

/// With [`SheetEntry::day`], identifies a drive or a part of a work among all of a plan's entries.
#[derive(Clone, Debug)]
pub struct EventKey {
    pub work_id: String,
    /// `work`, `drive` or `home`.
    pub activity: &'static str,
    /// Set only if several crews share the work, so that reassigning any other keeps its key.
    pub crew_id: Option<String>,
    /// Counts from 1 among the entries of one day whose other fields are equal.
    pub occurrence: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    Drive,
    Work,
    /// A pause within a day: a wait, or some hours off.
    Pause,
    /// The time between two shifts, such as lunch.
    Break,
    /// One or more whole days without work.
    IdleDays,
}

impl SheetEntry {
    fn join_details_and_note(&self) -> String {
        [&self.details, &self.note].into_iter().filter(|text| !text.is_empty()).join("; ")
    }

    /// Splits the entry at each break of its day. Only the first piece keeps `details` and `note`.
    fn split_at_breaks(&self, calendar: &Calendar) -> Vec<Self> {
        let (mut pieces, mut rest) = (Vec::new(), self.clone());
        for time in calendar.list_breaks(calendar.get_workdays().find_day(self.from)) {
            let is_within = rest.from + GAP_TOLERANCE < time && time + GAP_TOLERANCE < rest.to;
            if is_within && self.kind != EntryKind::IdleDays {
                pieces.push(Self { to: time, ..rest.clone() });
                rest = Self { from: time, details: String::new(), note: String::new(), ..rest };
            }
        }
        pieces.push(rest);
        pieces
    }
}

impl CrewSheet {
    /// Returns the start and end dates of `entry`, or `None` without a calendar.
    pub fn get_datetimes(&self, entry: &SheetEntry) -> Option<[DateOrDateTime; 2]> {
        let calendar = self.calendar.as_ref()?;
        let [start_boundary, end_boundary] = entry.boundaries;
        Some([
            calendar.to_datetime(entry.from, start_boundary)?,
            calendar.to_datetime(entry.to, end_boundary)?,
        ])
    }

    /// Returns the entries plus one for each break. An entry that spans a break is split in two.
    fn list_entries_with_breaks(&self) -> Vec<SheetEntry> {
        let Some(calendar) = self.calendar.as_ref().filter(|calendar| calendar.is_hourly) else {
            return self.entries.clone();
        };
        let mut lines = Vec::new();
        for piece in self.entries.iter().flat_map(|entry| entry.split_at_breaks(calendar)) {
            let break_entry = lines.last().and_then(|last| self.find_break_between(last, &piece));
            lines.extend(break_entry);
            lines.push(piece);
        }
        lines
    }

    /// Returns the break between two entries of one day: a gap in clock time but not working time.
    fn find_break_between(&self, earlier: &SheetEntry, later: &SheetEntry) -> Option<SheetEntry> {
        let ([_, stop], [restart, _]) = (self.get_datetimes(earlier)?, self.get_datetimes(later)?);
        if earlier.day != later.day || later.from - earlier.to >= GAP_TOLERANCE || restart <= stop {
            return None;
        }
        let [location, details, note, change] = Default::default();
        Some(SheetEntry {
            kind: EntryKind::Break,
            from: earlier.to,
            to: later.from,
            boundaries: [DayBoundary::End, DayBoundary::Start],
            day: later.day,
            description: "Break".into(),
            location,
            details,
            note,
            change,
            work: None,
            key: None,
        })
    }

    /// Converts the sheet to a table. Only the first row of each day shows the date.
    pub fn to_table(&self) -> Table {
        let is_hourly = self.calendar.as_ref().is_some_and(|calendar| calendar.is_hourly);
        let mut columns = Vec::from(["day", "from", "to", "what", "where"].map(Column::new));
        columns.push(Column::new(if is_hourly { "hours" } else { "takes" }));
        columns.push(Column::new("note"));
        let mut table = Table::new(&self.title, columns);
        let mut last_day = None;
        for entry in &self.list_entries_with_breaks() {
            let day = entry.day.filter(|_| entry.day != last_day);
            last_day = entry.day;
            let [from, to, length] = self.create_time_cells(entry);
            let row = table.push([
                day.map(|date| Cell::Date(DateOrDateTime { date, time: None })).into(),
                from,
                to,
                entry.description.as_str().into(),
                entry.location.as_str().into(),
                length,
                entry.join_details_and_note().into(),
            ]);
            (row.work, row.emphasis) = (entry.work, entry.kind == EntryKind::Work);
        }
        table
    }

    /// Converts the sheet to a figure for a narrow pane, where the location column has priority
    /// over the end time.
    pub fn to_figure(&self) -> Figure {
        let mut table = self.to_table();
        for column in &mut table.columns {
            match column.key.as_str() {
                "day" | "from" | "what" | "where" => {}
                // The times imply the hours, so leave the width to the location.
                "hours" => column.priority = ColumnPriority::ExportOnly,
                _ => column.priority = ColumnPriority::Optional,
            }
        }
        table.into()
    }

    /// Returns the start, end and duration cells of `entry`. A calendar in days has no time of day.
    fn create_time_cells(&self, entry: &SheetEntry) -> [Cell; 3] {
        let length = entry.to - entry.from;
        match &self.calendar {
            None => [entry.from, entry.to, length].map(Cell::from),
            Some(_) if entry.kind == EntryKind::IdleDays => Default::default(),
            Some(calendar) if calendar.is_hourly => {
                let format_clock = |datetime: DateOrDateTime| {
                    datetime.time.map(formatting::format_time_of_day).into()
                };
                let [from, to] = self
                    .get_datetimes(entry)
                    .map(|ends| ends.map(format_clock))
                    .unwrap_or_default();
                // Clock times drop seconds, and the duration must be consistent with them.
                let to_minutes =
                    |time: Time| ((time.to_f64() * 3600.0).round() as i64).div_euclid(60);
                let minutes = to_minutes(entry.to) - to_minutes(entry.from);
                let hours = format!("{}:{:02}", minutes / 60, minutes % 60);
                let is_counted = entry.kind != EntryKind::Break;
                [from, to, is_counted.then(|| Cell::Formatted(length.into(), hours)).into()]
            }
            Some(calendar) => {
                let length = Cell::Formatted(
                    length.into(),
                    formatting::format_duration(length, Some(calendar)),
                );
                [Cell::Empty, Cell::Empty, length]
            }
        }
    }
}

/// Selects the sheets of `crew_ids`. The id `all` selects every crew that has work.
pub fn select_sheets(
    sheets: Vec<CrewSheet>,
    crew_ids: &[String],
) -> Result<Vec<CrewSheet>, String> {
    if sheets.is_empty() {
        return Err("only a route plan has crew sheets".into());
    }
    let mut selected = Vec::new();
    for id in crew_ids {
        let matches_ignoring_case =
            |sheet: &&CrewSheet| sheet.crew_id.to_lowercase() == id.to_lowercase();
        match sheets
            .iter()
            .find(|sheet| sheet.crew_id == *id)
            .or(sheets.iter().find(matches_ignoring_case))
        {
            Some(sheet) => selected.push(sheet.clone()),
            None if id == "all" => return Ok(remove_empty_sheets(sheets)),
            None => {
                let ids = formatting::format_list(sheets.iter().map(|sheet| &sheet.crew_id), 12);
                return Err(format!("there is no crew \"{id}\"; the plan has {ids}"));
            }
        }
    }
    Ok(selected.into_iter().unique_by(|sheet| sheet.crew_id.clone()).collect())
}

/// Removes the sheets that have no entries. If all are empty, keeps the first.
pub fn remove_empty_sheets(mut sheets: Vec<CrewSheet>) -> Vec<CrewSheet> {
    if sheets.iter().any(|sheet| !sheet.entries.is_empty()) {
        sheets.retain(|sheet| !sheet.entries.is_empty());
    } else {
        sheets.truncate(1);
    }
    sheets
}
