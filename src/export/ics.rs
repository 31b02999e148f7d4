//! Writes crew sheets as iCalendar (RFC 5545), for phone calendars.
//!
//! Times are UTC instants if the calendar has a time zone, and floating otherwise. The format is
//! implemented here because the crate for it would add a second date library to replace two short
//! functions.

use itertools::Itertools;
use jiff::Timestamp;
use uuid::Uuid;

use crate::model::calendar::DateOrDateTime;
use crate::model::text::escape_controls;
use crate::model::uid::derive_uuid;
use crate::report::crew_sheet::{CrewSheet, EntryKind, SheetEntry};

/// The RFC's limit on the length of a content line.
const MAX_LINE_BYTES: usize = 75;

pub fn render_calendar(
    title: &str,
    plan_uid: &str,
    sheets: &[CrewSheet],
) -> Result<Vec<u8>, String> {
    if sheets.is_empty() {
        return Err("only a route plan can be written as a calendar".into());
    }
    if sheets.iter().any(|sheet| sheet.calendar.is_none()) {
        return Err("a calendar file needs dates; give the plan a [calendar] with a start".into());
    }
    let name = match sheets {
        [sheet] => format!("{}: {title}", sheet.title),
        _ => title.into(),
    };
    let mut lines = vec![
        "BEGIN:VCALENDAR".into(),
        "VERSION:2.0".into(),
        "PRODID:-//roadcrew//crew sheets//EN".into(),
        format!("X-WR-CALNAME:{}", escape_text(&name)),
    ];
    let now = Timestamp::now();
    for sheet in sheets {
        for entry in &sheet.entries {
            let Some(event) = format_event(sheet, entry, sheets.len() > 1) else { continue };
            let Some(uid) = derive_event_uid(plan_uid, entry) else { continue };
            lines.push("BEGIN:VEVENT".into());
            // A client may update an event with a known UID if SEQUENCE has increased.
            lines.push(format!("UID:{uid}"));
            lines.push(format!("SEQUENCE:{}", now.as_second() / 60));
            lines.push(format!("DTSTAMP:{}", now.strftime("%Y%m%dT%H%M%SZ")));
            lines.extend(event);
            lines.push("END:VEVENT".into());
        }
    }
    lines.push("END:VCALENDAR".into());
    Ok(lines.iter().map(|line| fold_line(line)).collect::<String>().into())
}

/// Implements the "Event UIDs" section of docs/reference/output.md.
fn derive_event_uid(plan_uid: &str, entry: &SheetEntry) -> Option<Uuid> {
    let key = entry.key.as_ref()?;
    let (day, occurrence) = (entry.day?.to_string(), key.occurrence.to_string());
    let crew_id = key.crew_id.as_deref().unwrap_or_default();
    Some(derive_uuid([plan_uid, &key.work_id, &day, key.activity, crew_id, &occurrence]))
}

/// Returns the event properties for a work period, or for a drive if it has a time of day. Other
/// entries give `None`.
fn format_event(
    sheet: &CrewSheet,
    entry: &SheetEntry,
    include_crew_name: bool,
) -> Option<Vec<String>> {
    let [from, mut to] = sheet.get_datetimes(entry)?;
    match entry.kind {
        EntryKind::Work => {}
        EntryKind::Drive if from.time.is_some() => {}
        _ => return None,
    }
    if to.time.is_none() {
        to.date = to.date.tomorrow().ok()?;
    }
    let calendar = sheet.calendar.as_ref()?;
    let start = format_time_value(from, calendar.to_timestamp(entry.from, entry.boundaries[0]));
    let end = format_time_value(to, calendar.to_timestamp(entry.to, entry.boundaries[1]));
    let mut lines = vec![format!("DTSTART{start}")];
    if end != start {
        lines.push(format!("DTEND{end}"));
    }
    let crew = if include_crew_name { format!("{}: ", sheet.title) } else { String::new() };
    lines.push(format!("SUMMARY:{}", escape_text(&(crew + &entry.description))));
    if !entry.location.is_empty() {
        lines.push(format!("LOCATION:{}", escape_text(&entry.location)));
    }
    let notes = [&sheet.title, &entry.details, &entry.note, &entry.change].into_iter();
    let mut notes = notes.filter(|note| !note.is_empty()).map(|note| escape_text(note));
    lines.push(format!("DESCRIPTION:{}", notes.join("\\n")));
    Some(lines)
}

/// Formats what follows `DTSTART` or `DTEND`: a date, a UTC time if `instant` is known, or else
/// a floating time.
fn format_time_value(
    DateOrDateTime { date, time }: DateOrDateTime,
    instant: Option<Timestamp>,
) -> String {
    match (time, instant) {
        (Some(_), Some(instant)) => instant.strftime(":%Y%m%dT%H%M00Z").to_string(),
        (Some(time), None) => date.to_datetime(time).strftime(":%Y%m%dT%H%M00").to_string(),
        (None, _) => date.strftime(";VALUE=DATE:%Y%m%d").to_string(),
    }
}

fn escape_text(text: &str) -> String {
    escape_controls(text).replace('\\', "\\\\").replace(';', "\\;").replace(',', "\\,")
}

/// Folds `line` into continuation lines that begin with a space, splitting only at character
/// boundaries.
fn fold_line(mut line: &str) -> String {
    let mut text = String::new();
    let mut max_bytes = MAX_LINE_BYTES;
    while line.len() > max_bytes {
        let (first, rest) = line.split_at(line.floor_char_boundary(max_bytes));
        text.extend([first, "\r\n "]);
        (line, max_bytes) = (rest, MAX_LINE_BYTES - 1);
    }
    text + line + "\r\n"
}
