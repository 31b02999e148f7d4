//! Formats durations, dates and times of day. Without a calendar, a time is a plain number.

use jiff::civil::{self, Date};

use super::format_count;
use crate::model::calendar::{Calendar, DateOrDateTime, DayBoundary};
use crate::model::number::{Time, Value};

/// Formats a duration of working time: "32 min", "3:30 h", or "1 day 7 h" if it is at least one
/// working day.
pub fn format_duration(time: impl Into<Value>, calendar: Option<&Calendar>) -> String {
    let time = time.into();
    let Some(calendar) = calendar else { return super::format_amount(time) };
    if time < Value::ZERO {
        return format!("-{}", format_duration(-time, Some(calendar)));
    }
    let (minutes, minutes_per_day) = (to_minutes(time, calendar), calendar.get_minutes_per_day());
    if minutes < minutes_per_day {
        return format_short_duration(time, calendar);
    }
    let (days, hours) = (minutes / minutes_per_day, (minutes % minutes_per_day + 30) / 60);
    if hours == 0 {
        format_count(days, "day")
    } else if hours * 60 >= minutes_per_day {
        format_count(days + 1, "day")
    } else {
        format!("{} {hours} h", format_count(days, "day"))
    }
}

/// Formats a total of working or driving time. An hourly calendar keeps it in hours: "47:30 h".
pub fn format_work_hours(time: impl Into<Value>, calendar: Option<&Calendar>) -> String {
    let time = time.into();
    match calendar {
        Some(calendar) if calendar.is_hourly && time >= Value::ZERO => {
            format_short_duration(time, calendar)
        }
        _ => format_duration(time, calendar),
    }
}

fn format_short_duration(time: Value, calendar: &Calendar) -> String {
    match to_minutes(time, calendar) {
        0 if time > Value::ZERO => "under 1 min".into(),
        0 if !calendar.is_hourly => "0 days".into(),
        minutes => format_hours_minutes(minutes),
    }
}

fn format_hours_minutes(minutes: i64) -> String {
    match (minutes / 60, minutes % 60) {
        (hours, 0) => format!("{hours} h"),
        (0, minutes) => format!("{minutes} min"),
        (hours, minutes) => format!("{hours}:{minutes:02} h"),
    }
}

/// Converts working time to minutes, rounded to the nearest.
fn to_minutes(time: Value, calendar: &Calendar) -> i64 {
    let minutes_per_unit = if calendar.is_hourly { 60 } else { calendar.get_minutes_per_day() };
    (time.to_f64() * minutes_per_unit as f64).round() as i64
}

/// Formats wall-clock time, which includes nights and days off: "24 h", "1:30 h" or "7 days".
pub fn format_elapsed_time(seconds: i64) -> String {
    const SECONDS_PER_DAY: i64 = 24 * 3600;
    if seconds > 2 * SECONDS_PER_DAY && seconds % SECONDS_PER_DAY == 0 {
        format_count(seconds / SECONDS_PER_DAY, "day")
    } else {
        format_hours_minutes((seconds + 30) / 60)
    }
}

/// Formats `date` as "Tue 2 Jun", adding the year if it differs from `default_year`.
pub fn format_date(date: Date, default_year: i16) -> String {
    let text = date.strftime("%a %-d %b").to_string();
    if date.year() == default_year { text } else { format!("{text} {}", date.year()) }
}

/// Formats `time` as "08:30".
pub fn format_time_of_day(time: civil::Time) -> String {
    time.strftime("%H:%M").to_string()
}

/// Formats `datetime` as [`format_date`] does, followed by the time of day if it has one.
pub fn format_datetime(datetime: DateOrDateTime, default_year: i16) -> String {
    match datetime.time {
        Some(time) => {
            format!("{} {}", format_date(datetime.date, default_year), format_time_of_day(time))
        }
        None => format_date(datetime.date, default_year),
    }
}

/// Abbreviates `end` relative to `start`: "14:40" on the same day, "Tue 10:15" within a week.
/// Returns `None` otherwise, or if `end` has no time of day.
pub fn format_relative_end(start: DateOrDateTime, end: DateOrDateTime) -> Option<String> {
    let clock = format_time_of_day(end.time?);
    match end.date.duration_since(start.date).as_hours() / 24 {
        0 => Some(clock),
        1..7 => Some(format!("{} {clock}", end.date.strftime("%a"))),
        _ => None,
    }
}

/// Formats `time` as "Tue 2 Jun 08:30", "Tue 2 Jun", or "12" without a calendar.
pub fn format_instant(time: Time, boundary: DayBoundary, calendar: Option<&Calendar>) -> String {
    match calendar.and_then(|calendar| Some((calendar.to_datetime(time, boundary)?, calendar))) {
        Some((datetime, calendar)) => format_datetime(datetime, calendar.start.year()),
        None => super::format_amount(time),
    }
}

/// Formats `time` to follow a verb: "on Tue 2 Jun at 08:30", "on Tue 2 Jun" or "at 12".
pub fn format_time_phrase(
    time: Time,
    boundary: DayBoundary,
    calendar: Option<&Calendar>,
) -> String {
    match calendar.and_then(|calendar| Some((calendar.to_datetime(time, boundary)?, calendar))) {
        Some((datetime, calendar)) => {
            let day = format_date(datetime.date, calendar.start.year());
            let hour = datetime.time.map(|time| format!(" at {}", format_time_of_day(time)));
            format!("on {day}{}", hour.unwrap_or_default())
        }
        None => format!("at {}", super::format_amount(time)),
    }
}
