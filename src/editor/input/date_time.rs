//! Parses relative and abbreviated dates and times, such as `Thu`, `next Mon 14:00` or `13.01`.

use jiff::ToSpan;
use jiff::civil::{self, Date};

use crate::io::Document;
use crate::io::dates::{
    DateAmbiguity, DayMonthOrder, TimeOfDay, UnresolvedDate, combine_date_and_time,
};
use crate::model::calendar::{Calendar, DateOrDateTime, DayBoundary};
use crate::model::number::{Decimal, Time};
use crate::model::schema::ReadContext;
use crate::model::span::TimeSpan;

/// A date without a year resolves to at most this many days before the reference date.
const MAX_LOOKBACK_DAYS: i32 = 90;

/// Each keyword with its offset from today, in days.
const RELATIVE_DAYS: [(&str, i32); 6] = [
    ("yesterday", -1),
    ("вчера", -1),
    ("today", 0),
    ("сегодня", 0),
    ("tomorrow", 1),
    ("завтра", 1),
];

pub struct DateContext {
    pub calendar: Calendar,
    /// The date of the plan's `now`, or else its start date. Weekday names are relative to it.
    pub reference_date: Date,
}

impl DateContext {
    pub fn from_document(document: &Document) -> Option<Self> {
        let context = ReadContext::new(document.get_text(), document.get_root());
        let calendar = Calendar::from_root(context.get_root())?;
        let now = context.get_root().read_time_or_date("now", DayBoundary::Start, Some(&calendar));
        let now = now.and_then(|now| calendar.to_datetime(now, DayBoundary::Start));
        Some(Self { reference_date: now.map_or(calendar.start, |now| now.date), calendar })
    }

    /// Returns the dates and times that `text` may denote. If `is_past`, a weekday name resolves to
    /// its most recent occurrence.
    pub fn parse_datetimes(&self, text: &str, is_past: bool) -> Vec<DateOrDateTime> {
        let week_ago = self.reference_date.saturating_sub(6.days()).max(self.calendar.start);
        let (day, time) = split_time(text);
        let dates = match day {
            "" if time.is_some() => vec![self.reference_date],
            _ => parse_date_candidates(day, if is_past { week_ago } else { self.reference_date }),
        };
        dates.into_iter().filter_map(|date| combine_date_and_time(date, time)).collect()
    }

    /// Replaces each keyword of `RELATIVE_DAYS` in `text` with a date relative to `reference_date`.
    pub fn resolve_relative_days(&self, text: &str) -> String {
        let mut text = text.to_owned();
        for (keyword, offset) in RELATIVE_DAYS {
            if text.to_lowercase().contains(keyword) {
                let date = self.reference_date.saturating_add(offset.days());
                text = text.to_lowercase().replace(keyword, &date.to_string());
            }
        }
        text
    }

    /// Parses `text` as working time: a plain number, or a time span with units.
    pub fn parse_duration(&self, text: &str) -> Option<Time> {
        match Decimal::from_text(&text.replace(',', ".")) {
            Some(number) => Some(Time::from_micros(number.micros)),
            None => {
                TimeSpan::from_text(text).ok().map(|span| self.calendar.measure_span_rounded(span))
            }
        }
    }

    /// Formats `time` with the calendar's unit, such as "6 working hours".
    pub fn format_working_time(&self, time: Time) -> String {
        let unit = if self.calendar.is_hourly { "hour" } else { "day" };
        format!("{time:.2} working {unit}{}", if time == Time::from_integer(1) { "" } else { "s" })
    }
}

pub fn get_system_date() -> Date {
    jiff::ZonedDateTime::now().date()
}

pub fn to_date_only(date: Date) -> DateOrDateTime {
    DateOrDateTime { date, time: None }
}

/// Formats a date with an optional time, such as "Thu 14 Jan 2027 09:00".
pub fn format_long_datetime(DateOrDateTime { date, time }: DateOrDateTime) -> String {
    let time = time.map(|time| time.strftime(" %H:%M").to_string());
    format!("{}{}", date.strftime("%a %-d %b %Y"), time.unwrap_or_default())
}

/// Returns the dates that `text` may denote: none, one, or two if the day/month order is ambiguous.
/// A weekday name resolves to its first occurrence on or after `reference_date`, and a date without
/// a year to the occurrence near `reference_date`.
pub fn parse_date_candidates(text: &str, reference_date: Date) -> Vec<Date> {
    let text = text.trim().to_lowercase();
    if let Some(&(_, offset)) = RELATIVE_DAYS.iter().find(|(keyword, _)| *keyword == text) {
        return vec![get_system_date().saturating_add(offset.days())];
    }
    match text.as_str() {
        _ if let Some(weekday) = text.strip_prefix("next ") => {
            let monday =
                reference_date.nth_weekday(1, civil::Weekday::Monday).unwrap_or(reference_date);
            find_next_weekday(weekday, monday).into_iter().collect()
        }
        _ if text.chars().all(char::is_alphabetic) => {
            find_next_weekday(&text, reference_date).into_iter().collect()
        }
        _ => match parse_full_date(&text) {
            empty if empty.is_empty() => parse_yearless_date(&text, reference_date),
            dates => dates,
        },
    }
}

fn parse_full_date(text: &str) -> Vec<Date> {
    let Some(parsed) = UnresolvedDate::parse(text) else { return Vec::new() };
    let orders = match parsed.resolve_order(None) {
        Err(DateAmbiguity::Order { .. }) => {
            vec![Some(DayMonthOrder::Dmy), Some(DayMonthOrder::Mdy)]
        }
        _ => vec![None],
    };
    let datetimes = orders.into_iter().filter_map(|order| parsed.resolve_order(order).ok());
    datetimes.filter(|datetime| datetime.time.is_none()).map(|datetime| datetime.date).collect()
}

/// Returns the first date on or after `start_date` whose weekday is `name`. Reuses the sheet date
/// parser, which knows the weekday names and accepts only a date that matches its weekday.
fn find_next_weekday(name: &str, start_date: Date) -> Option<Date> {
    let matches_weekday =
        |date: &Date| !name.is_empty() && !parse_full_date(&format!("{name} {date}")).is_empty();
    start_date.series(1.day()).take(7).find(matches_weekday)
}

fn parse_yearless_date(text: &str, reference_date: Date) -> Vec<Date> {
    let text = text.trim_end_matches('.');
    let separator = text.chars().rfind(|c| matches!(c, '.' | '/' | ' ')).unwrap_or(' ');
    let earliest = reference_date.saturating_sub(MAX_LOOKBACK_DAYS.days());
    let is_in_range = |date: &Date| (earliest..earliest.saturating_add(1.year())).contains(date);
    let years = [earliest.year(), earliest.year() + 1].into_iter();
    let mut dates: Vec<Date> = years
        .flat_map(|year| parse_full_date(&format!("{text}{separator}{year}")))
        .filter(is_in_range)
        .collect();
    dates.sort_unstable();
    dates
}

/// Splits `text` into its date part and its trailing time of day, if any.
pub fn split_time(text: &str) -> (&str, Option<TimeOfDay>) {
    let text = text.trim();
    let (day, last) = text.rsplit_once([' ', 'T']).unwrap_or(("", text));
    match parse_time_of_day(last).filter(|_| last.contains(':')) {
        Some(time) => (day.trim(), Some(time)),
        None => (text, None),
    }
}

/// Parses a time such as `14:30`, or an hour such as `14`.
pub fn parse_time_of_day(text: &str) -> Option<TimeOfDay> {
    let mut parts = text.trim().split(':');
    let hour = parts.next()?.parse().ok()?;
    let mut parse_next_component =
        || parts.next().map_or(Some(0), |part| part.parse().ok().filter(|_| part.len() == 2));
    let time = TimeOfDay::new(hour, parse_next_component()?, parse_next_component()?)?;
    parts.next().is_none().then_some(time)
}
