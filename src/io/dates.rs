//! Dates as people and spreadsheets spell them: `17.04.2026`, `4/17/26 2:30 PM`, `Пн 15.06.26`.

use itertools::Itertools;
use jiff::civil::{Date, Time, date};
use jiff::{SignedDuration, ToSpan};

use crate::model::calendar::DateOrDateTime;

/// Any beginning of a name will do, from three letters on.
const MONTHS: [&str; 12] = [
    "january январь января",
    "february февраль февраля",
    "march март марта",
    "april апрель апреля",
    "may май мая",
    "june июнь июня",
    "july июль июля",
    "august август августа",
    "september сентябрь сентября",
    "october октябрь октября",
    "november ноябрь ноября",
    "december декабрь декабря",
];

/// From Monday. Each is a short form, and the names of which any three letters or more will do.
const WEEKDAYS: [(&str, &str); 7] = [
    ("пн", "monday понедельник"),
    ("вт", "tuesday вторник"),
    ("ср", "wednesday среда"),
    ("чт", "thursday четверг"),
    ("пт", "friday пятница"),
    ("сб", "saturday суббота"),
    ("вс", "sunday воскресенье"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum DayMonthOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateAmbiguity {
    NoSuchDay,
    /// Day and month could stand either way round.
    Order {
        day_first: DateOrDateTime,
        month_first: DateOrDateTime,
    },
}

/// A time of day from 00:00 to 24:00 inclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeOfDay {
    At(Time),
    /// 24:00, which is 00:00 on the next date.
    EndOfDay,
}

impl TimeOfDay {
    pub const MIDNIGHT: Self = Self::At(Time::midnight());

    pub fn new(hour: i8, minute: i8, second: i8) -> Option<Self> {
        match (hour, minute, second) {
            (24, 0, 0) => Some(Self::EndOfDay),
            _ => Time::new(hour, minute, second, 0).ok().map(Self::At),
        }
    }

    /// Returns the clock reading, which is 00:00 for `EndOfDay`.
    pub fn to_time(self) -> Time {
        match self {
            Self::At(time) => time,
            Self::EndOfDay => Time::midnight(),
        }
    }
}

/// Combines `date` with an optional `time`. Returns `None` if 24:00 overflows the year 9999.
pub fn combine_date_and_time(date: Date, time: Option<TimeOfDay>) -> Option<DateOrDateTime> {
    let date = if time == Some(TimeOfDay::EndOfDay) { date.tomorrow().ok()? } else { date };
    Some(DateOrDateTime { date, time: time.map(TimeOfDay::to_time) })
}

/// Text in the shape of a date, whose day and month may not be told apart yet.
#[derive(Clone, Copy, Debug)]
pub struct UnresolvedDate {
    year: i16,
    /// Day and month, or month and day.
    pair: (i8, i8),
    /// The order that the spelling itself fixes.
    fixed: Option<DayMonthOrder>,
    /// Dates with dots begin with the day unless a flag says otherwise.
    dotted: bool,
    /// From 0 for Monday. A reading must agree with it.
    weekday: Option<i8>,
    time: Option<TimeOfDay>,
}

impl UnresolvedDate {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase();
        let (weekday, text) = split_weekday(&text);
        let (day, time) = match text.find(':') {
            Some(colon) => {
                let (day, _) = text[..colon].rsplit_once([' ', 't'])?;
                (day, Some(parse_time_of_day(&text[day.len() + 1..])?))
            }
            None => (text, None),
        };
        let day = day.trim_end_matches(['г', '.', ' ', ',']);
        let parts = day.split(['-', '.', '/', ' ', ',']).filter(|part| !part.is_empty());
        let (a, b, c) = parts.collect_tuple()?;
        // "1 200,25" and "1,2,26" are not dates.
        let mark = day.chars().filter(|c| !c.is_ascii_digit()).all_equal_value().ok();
        let (year, pair, fixed) = match (parse_month(a), parse_month(b)) {
            (Some(month), _) => (c, (parse_small_number(b)?, month), Some(DayMonthOrder::Dmy)),
            (_, Some(month)) if a.len() == 4 => {
                (a, (parse_small_number(c)?, month), Some(DayMonthOrder::Dmy))
            }
            (_, Some(month)) => (c, (parse_small_number(a)?, month), Some(DayMonthOrder::Dmy)),
            _ if !matches!(mark, Some('-' | '.' | '/')) => return None,
            _ if a.len() == 4 => {
                (a, (parse_small_number(b)?, parse_small_number(c)?), Some(DayMonthOrder::Mdy))
            }
            // 26-04-17 begins with the year as often as it ends with it.
            _ if mark == Some('-') && c.len() == 2 => return None,
            _ => (c, (parse_small_number(a)?, parse_small_number(b)?), None),
        };
        let year = match year.len() {
            2 => 2000 + i16::from(parse_small_number(year)?),
            4 => year.parse().ok().filter(|&year| year >= 1000)?,
            _ => return None,
        };
        Some(Self { year, pair, fixed, dotted: mark == Some('.'), weekday, time })
    }

    pub fn is_midnight(self) -> bool {
        self.time == Some(TimeOfDay::MIDNIGHT)
    }

    /// Removes a time of 00:00, for values that are known to be dates.
    pub fn strip_midnight(self) -> Self {
        Self { time: self.time.filter(|_| !self.is_midnight()), ..self }
    }

    /// Returns the day and month order of the sheet, if this date determines it.
    pub fn infer_order(self) -> Option<DayMonthOrder> {
        let orders = [DayMonthOrder::Dmy, DayMonthOrder::Mdy].into_iter();
        let possible =
            orders.filter(|&order| self.fixed.is_none() && self.to_datetime(order).is_some());
        possible.exactly_one().ok().filter(|_| !self.dotted)
    }

    pub fn resolve_order(
        self,
        order: Option<DayMonthOrder>,
    ) -> Result<DateOrDateTime, DateAmbiguity> {
        let order = self
            .fixed
            .or(order)
            .or(self.dotted.then_some(DayMonthOrder::Dmy))
            .or(self.infer_order());
        match (order, self.to_datetime(DayMonthOrder::Dmy), self.to_datetime(DayMonthOrder::Mdy)) {
            (None, Some(day_first), Some(month_first)) if day_first != month_first => {
                Err(DateAmbiguity::Order { day_first, month_first })
            }
            _ => self
                .to_datetime(order.unwrap_or(DayMonthOrder::Dmy))
                .ok_or(DateAmbiguity::NoSuchDay),
        }
    }

    fn to_datetime(self, order: DayMonthOrder) -> Option<DateOrDateTime> {
        let (first, second) = self.pair;
        let (day, month) =
            if order == DayMonthOrder::Dmy { (first, second) } else { (second, first) };
        let date = Date::new(self.year, month, day).ok()?;
        let agrees = self.weekday.is_none_or(|day| day == date.weekday().to_monday_zero_offset());
        combine_date_and_time(date, self.time).filter(|_| agrees)
    }
}

/// The date that a spreadsheet stores as this number, if it is one from 2009 to 2050.
/// An integer has no time of day.
pub fn from_serial(number: &str) -> Option<DateOrDateTime> {
    let serial = number.parse::<f64>().ok().filter(|serial| (40e3..55e3).contains(serial))?;
    let minutes = (serial * 1440.0).round() as i64;
    let date = date(1899, 12, 30).checked_add((minutes / 1440).days()).ok()?;
    let time = Time::midnight() + SignedDuration::from_mins(minutes % 1440);
    Some(DateOrDateTime { date, time: (serial.fract() != 0.0).then_some(time) })
}

/// Whether the text is a date and a time with `Z` or `+03:00` after them.
pub fn has_zone(text: &str) -> bool {
    let local = text.strip_suffix('Z').or_else(|| Some(text.rsplit_once(['+', '-'])?.0));
    local.is_some_and(|local| local.contains(':') && UnresolvedDate::parse(local).is_some())
}

/// The end of a period that is given as just a time, as in `17.04.2026 22:00 - 06:00`.
pub fn parse_end_time(start: DateOrDateTime, time: &str) -> Option<DateOrDateTime> {
    start.find_next_occurrence(parse_time_of_day(&time.to_lowercase())?.to_time())
}

fn parse_small_number(digits: &str) -> Option<i8> {
    digits.parse().ok().filter(|_| digits.len() <= 2 && !digits.starts_with(['+', '-']))
}

fn is_prefix_of_any(names: &str, word: &str) -> bool {
    word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

fn parse_month(word: &str) -> Option<i8> {
    MONTHS.iter().position(|names| is_prefix_of_any(names, word)).map(|index| index as i8 + 1)
}

fn split_weekday(text: &str) -> (Option<i8>, &str) {
    let rest = text.trim_start_matches(char::is_alphabetic);
    let word = &text[..text.len() - rest.len()];
    match WEEKDAYS.iter().position(|&(short, names)| word == short || is_prefix_of_any(names, word))
    {
        Some(day) => (Some(day as i8), rest.trim_start_matches(['.', ',', ' '])),
        None => (None, text),
    }
}

fn parse_time_of_day(text: &str) -> Option<TimeOfDay> {
    // Databases export a bare date as midnight in UTC. Any other time in a zone is not local.
    let in_utc = ["z", "+00:00", "+00"].iter().find_map(|zone| text.strip_suffix(zone));
    if let Some(digits) = in_utc {
        return digits.bytes().all(|byte| b"0:.".contains(&byte)).then_some(TimeOfDay::MIDNIGHT);
    }
    let half = [("am", 0), ("pm", 12)].into_iter().find(|half| text.ends_with(half.0));
    let digits = text[..text.len() - half.map_or(0, |half| half.0.len())].trim_end();
    let digits = digits
        .split_once('.')
        .filter(|(_, part)| part.parse::<u32>().is_ok())
        .map_or(digits, |(whole, _)| whole);
    let mut parts = digits.split(':').map(parse_small_number);
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let hour = match half {
        Some((_, noon)) => (1..=12).contains(&hour).then_some(hour % 12 + noon)?,
        None => hour,
    };
    TimeOfDay::new(hour, minute, second).filter(|_| parts.next().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse_date(text: &str) -> Option<Result<String, DateAmbiguity>> {
        Some(UnresolvedDate::parse(text)?.resolve_order(None).map(|stamp| stamp.to_string()))
    }

    #[test]
    fn parses_common_formats() {
        let spellings = "2026-04-17|2026/4/17|17.04.2026|17.4.26|17.04.2026 г.|17/04/2026|4/17/26|\
                         17-04-2026|17 Apr 2026|17-Apr-26|April 17, 2026|17 апреля 2026 г.|\
                         Fri 4/17/26|Пт 17.04.26|Friday, 17 April 2026";
        for text in spellings.split('|') {
            assert_eq!(parse_date(text), Some(Ok("2026-04-17".into())), "{text}");
        }
        for text in ["2026-04-17T14:30", "17.04.2026 14:30:00.0", "4/17/2026 2:30 PM"] {
            assert_eq!(parse_date(text), Some(Ok("2026-04-17 14:30".into())), "{text}");
        }
        assert_eq!(from_serial("46129.5").unwrap().to_string(), "2026-04-17 12:00");
    }

    #[test]
    fn parses_midnight() {
        let inputs = "2026-04-17 00:00:00|4/17/2026 12:00 AM|2026/04/17 00:00:00+00|\
                      2026-04-16 24:00|Thu 16.04.2026 24:00:00";
        for input in inputs.split('|') {
            assert_eq!(parse_date(input), Some(Ok("2026-04-17 00:00".into())), "{input}");
        }
        assert_eq!(parse_date("2026-04-16 24:01"), None);
        assert_eq!(parse_date("9999-12-31 24:00"), Some(Err(DateAmbiguity::NoSuchDay)));
    }

    #[test]
    fn rejects_ambiguous_dates() {
        assert!(matches!(parse_date("03/04/2026"), Some(Err(DateAmbiguity::Order { .. }))));
        assert_eq!(parse_date("Wed 03/04/2026"), Some(Ok("2026-03-04".into())));
        assert_eq!(parse_date("Mon 17.04.2026"), Some(Err(DateAmbiguity::NoSuchDay)));
        assert_eq!(parse_date("04/04/2026"), Some(Ok("2026-04-04".into())));
        assert_eq!(parse_date("31.02.2026"), Some(Err(DateAmbiguity::NoSuchDay)));
        assert_eq!(parse_date("2026-17-04"), Some(Err(DateAmbiguity::NoSuchDay)));
        let others = "17.04|1 200,25|1.234.567|26-04-17|17.04.202|2026-04-17T10:00Z|\
                      2026-04-17T10:00+03:00|17.04.2026 25:00|17 ju 2026|10:30";
        others.split('|').for_each(|text| assert_eq!(parse_date(text), None, "{text}"));
    }
}
