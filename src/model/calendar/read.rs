//! Reads the `[calendar]` table, and converts the dates in a plan to working time.

use std::sync::Arc;

use jiff::tz::TimeZone;

use super::{Calendar, DAY, DayBoundary, HOUR, Workdays};
use crate::model::number::{MICROS, Time};
use crate::model::schema::{Field, FieldType, ValueReader, find_closest_match};

pub(super) const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

const FIELDS: &[Field] = &[
    Field::new("start", FieldType::Date, "the day on which time 0 falls").with_required("today"),
    Field::new("unit", FieldType::Choice(&["day", "hour"]), "the unit of time; default: day"),
    Field::new("workdays", FieldType::List(&FieldType::Choice(&WEEKDAYS)), "default: mon to fri"),
    Field::new("holidays", FieldType::List(&FieldType::Date), "days off"),
    Field::new(
        "hours",
        FieldType::List(&FieldType::Text),
        "shifts; default: 08:00-12:00, 13:00-17:00",
    ),
    Field::new("time_zone", FieldType::Text, "such as Europe/London; default: no clock changes"),
];
pub const FIELD: Field = Field::new("calendar", FieldType::Table(FIELDS), "turns times into dates");

impl Calendar {
    pub fn from_root(root: ValueReader<'_>) -> Option<Self> {
        let table = root.get("calendar")?;
        let date = |value: ValueReader<'_>| value.node.as_datetime().map(|datetime| datetime.date);
        let workday_names: Vec<_> =
            table.read_list("workdays").into_iter().filter_map(ValueReader::as_text).collect();
        for (key, example) in [("workdays", "mon"), ("hours", "08:00-16:00")] {
            if table.read_list(key).is_empty() && table.has_key(key) {
                table.report_key_error(key, format!("give at least one, as in [\"{example}\"]"));
            }
        }
        let is_working_weekday = |day: usize| match workday_names.is_empty() {
            true => day < 5,
            false => workday_names.iter().any(|name| name == WEEKDAYS[day]),
        };
        let (shifts, time_zone) = (read_shifts(table), read_time_zone(table));
        let start = date(table.get("start")?)?;
        let first_weekday = start.weekday().to_monday_zero_offset() as usize;
        let count_workdays = |days| {
            (first_weekday..first_weekday + days).filter(|day| is_working_weekday(day % 7)).count()
                as i64
        };
        let is_hourly = table.read_text("unit").is_some_and(|unit| unit == "hour");
        let seconds_per_day: i64 = shifts.iter().map(|(from, to)| to - from).sum();
        let mut calendar = Self {
            start,
            is_hourly,
            workdays: Workdays::new(
                if is_hourly { 3 * MICROS * seconds_per_day / HOUR } else { 3 * MICROS },
                &[],
            ),
            workdays_in_seconds: Workdays::new(3 * seconds_per_day, &[]),
            cumulative_workdays: std::array::from_fn(count_workdays),
            holidays: Vec::new(),
            shifts,
            zone: None,
            length_changes: Arc::default(),
        };
        let days = table.read_list("holidays").into_iter().filter_map(date);
        let mut holidays: Vec<i64> = days.map(|date| calendar.to_day_offset(date)).collect();
        holidays.retain(|&day| calendar.is_working_weekday(day));
        holidays.sort_unstable();
        holidays.dedup();
        calendar.holidays = holidays;
        if let Some(time_zone) = time_zone {
            calendar.set_time_zone(time_zone);
        }
        Some(calendar)
    }
}

fn read_time_zone(table: ValueReader<'_>) -> Option<TimeZone> {
    let value = table.get("time_zone")?;
    parse_time_zone(&value.as_text()?).map_err(|error| value.report_error(error.to_string())).ok()
}

/// A name that the time zone database does not have.
#[derive(Debug, thiserror::Error)]
#[error("unknown time zone; write an IANA name such as \"{suggestion}\"")]
pub struct UnknownTimeZone {
    suggestion: String,
}

/// Looks up an IANA time zone by `name`, in any letter case.
pub fn parse_time_zone(name: &str) -> Result<TimeZone, UnknownTimeZone> {
    TimeZone::get(name).ok().filter(|time_zone| !time_zone.is_unknown()).ok_or_else(|| {
        let names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
        let suggestion = find_closest_match(name, names.iter().map(String::as_str));
        UnknownTimeZone { suggestion: suggestion.unwrap_or("Europe/London").into() }
    })
}

fn read_shifts(table: ValueReader<'_>) -> Vec<(i64, i64)> {
    let second = |clock: &str| {
        let (hour, minute) = clock.trim().split_once(':')?;
        let (hour, minute) = (hour.parse::<u8>().ok()?, minute.parse::<u8>().ok()?);
        let second = i64::from(hour) * HOUR + i64::from(minute) * 60;
        (minute < 60 && second <= DAY).then_some(second)
    };
    let mut shifts: Vec<(i64, i64)> = Vec::new();
    for value in table.read_list("hours") {
        let text = value.get_source_text();
        let endpoints =
            text.split_once(['-', '–', '—']).and_then(|(from, to)| second(from).zip(second(to)));
        let Some((mut from, mut to)) = endpoints else {
            value.report_error("write a shift as \"08:00-12:00\"");
            continue;
        };
        if to < from {
            to += DAY;
        }
        let (first_start, last_end) = match (shifts.first(), shifts.last()) {
            (Some(first), Some(last)) => (first.0, last.1),
            _ => (from, 0),
        };
        if last_end >= DAY {
            (from, to) = (from + DAY, to + DAY);
        }
        if from == to {
            value.report_error(
                "a shift cannot end when it begins; for a whole day write \"00:00-24:00\"",
            );
        } else if from < last_end || to > first_start + DAY {
            value.report_error("list shifts in order, without overlap, and within 24 hours");
        } else {
            shifts.push((from, to));
        }
    }
    if shifts.is_empty() {
        shifts = vec![(8 * HOUR, 12 * HOUR), (13 * HOUR, 17 * HOUR)];
    }
    shifts
}

impl ValueReader<'_> {
    /// Reads `key` as a point in working time: a number or, if the plan has a calendar, a date.
    pub fn read_time_or_date(
        self,
        key: &str,
        boundary: DayBoundary,
        calendar: Option<&Calendar>,
    ) -> Option<Time> {
        let value = self.get(key)?;
        let Some(datetime) = value.node.as_datetime() else { return value.as_time() };
        if !self.get_root().has_key("calendar") {
            value
                .report_error("a date needs a [calendar] with a start; add one, or write a number");
        }
        let calendar = calendar?;
        Some(self.to_ticks(calendar.to_exact_time(calendar.count_seconds_to(datetime, boundary))))
    }
}
