//! Parses durations with units, such as `90 min`, `1 h 30 min`, `2,5 дн` and `1:30`.

use std::fmt;

use super::number::{Decimal, MICROS};
use super::time_base::ExactTime;

const MINUTE: i128 = 60;
const HOUR: i128 = 60 * MINUTE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TimeUnit {
    Minute,
    Hour,
    /// A working day. "Shift" is a synonym.
    Day,
    Week,
    /// Recognized only to give a specific error, because a month has no fixed length.
    Month,
}

/// Space-separated names of each unit, in lower case and without a final period. A bare `m` is
/// omitted because it could mean metres, minutes or months.
const UNIT_NAMES: &[(TimeUnit, &str)] = &[
    (TimeUnit::Minute, "min mins minute minutes мин минута минуты минут минутах"),
    (TimeUnit::Hour, "h hr hrs hour hours ч час часа часы часов часах"),
    (
        TimeUnit::Day,
        "d dy dys day days workday workdays д дн день дня дни дней днях сут сутки суток",
    ),
    (TimeUnit::Day, "shift shifts смена смены смен сменах"),
    (TimeUnit::Week, "w wk wks week weeks н нед неделя недели недель неделях"),
    (TimeUnit::Month, "mo mos mon mons month months мес месяц месяца месяцы месяцев месяцах"),
];

impl TimeUnit {
    /// Returns the unit that `word` names in English or Russian, ignoring case.
    pub fn from_name(word: &str) -> Option<Self> {
        let word = word.trim().trim_end_matches('.').to_lowercase();
        let found = UNIT_NAMES.iter().find(|(_, names)| names.split(' ').any(|name| name == word));
        found.map(|&(unit, _)| unit)
    }
}

/// The lengths of a week and a day, for converting them to seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WeekLength {
    pub day_count: i64,
    pub seconds_per_day: i64,
}

/// A parsed duration. Days and weeks are stored separately from seconds, because their lengths
/// depend on the calendar. Each field is in millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TimeSpan {
    seconds: i128,
    days: i128,
    weeks: i128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeSpanError {
    InvalidSyntax,
    Negative,
    Months,
    /// The comma could be a decimal or a thousands separator, as in `1,200 h`.
    AmbiguousComma,
}

impl fmt::Display for TimeSpanError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::InvalidSyntax => {
                "write a plain number, or a duration such as \
                 \"90 min\", \"6 h\", \"2 d\" or \"1:30\""
            }
            Self::Negative => "cannot be negative; write 0 or more",
            Self::Months => "a month has no fixed length; write it in weeks or days",
            Self::AmbiguousComma => {
                "the comma could mark decimals or thousands; use a decimal point or no separator"
            }
        })
    }
}

impl TimeSpan {
    /// Creates a duration of `micros` millionths of `unit`.
    pub fn new(micros: i64, unit: TimeUnit) -> Result<Self, TimeSpanError> {
        let (amount, zero) = (i128::from(micros), Self::default());
        match unit {
            _ if micros < 0 => Err(TimeSpanError::Negative),
            TimeUnit::Minute => Ok(Self { seconds: amount * MINUTE, ..zero }),
            TimeUnit::Hour => Ok(Self { seconds: amount * HOUR, ..zero }),
            TimeUnit::Day => Ok(Self { days: amount, ..zero }),
            TimeUnit::Week => Ok(Self { weeks: amount, ..zero }),
            TimeUnit::Month => Err(TimeSpanError::Months),
        }
    }

    /// Parses hours and minutes, as in `1:30`, or numbers with units in descending order of size.
    /// A number without a unit is an error.
    pub fn from_text(text: &str) -> Result<Self, TimeSpanError> {
        let text = text.trim();
        if let Some(magnitude) = text.strip_prefix(['-', '−']) {
            let is_span = magnitude.trim().starts_with(|c: char| c.is_ascii_digit());
            return Err(if is_span {
                TimeSpanError::Negative
            } else {
                TimeSpanError::InvalidSyntax
            });
        }
        if text.contains(':') {
            return Self::parse_clock(text).ok_or(TimeSpanError::InvalidSyntax);
        }
        let (mut total, mut previous_unit, mut rest) = (Self::default(), None, text);
        loop {
            let (digits, remainder) = split_while(rest, |c| c.is_ascii_digit() || ".,".contains(c));
            let (word, remainder) = split_while(remainder, |c| !c.is_ascii_digit());
            let unit = TimeUnit::from_name(word)
                .filter(|&unit| previous_unit.is_none_or(|previous| unit < previous));
            let unit = unit.ok_or(TimeSpanError::InvalidSyntax)?;
            let part = Self::new(parse_micros(digits)?, unit)?;
            total.seconds += part.seconds;
            total.days += part.days;
            total.weeks += part.weeks;
            if remainder.is_empty() {
                return Ok(total);
            }
            (previous_unit, rest) = (Some(unit), remainder);
        }
    }

    fn parse_clock(text: &str) -> Option<Self> {
        let parse_sexagesimal =
            |part: &str| parse_integer(part).filter(|&count| part.len() == 2 && count < 60);
        let (hours, rest) = text.split_once(':')?;
        let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
        let seconds = parse_integer(hours)? * HOUR
            + parse_sexagesimal(minutes)? * MINUTE
            + parse_sexagesimal(seconds)?;
        Some(Self { seconds: seconds * i128::from(MICROS), ..Self::default() })
    }

    /// Returns the duration in time units of `unit_seconds` seconds.
    pub fn to_exact_time(self, week: WeekLength, unit_seconds: i64) -> ExactTime {
        let days = self.days + self.weeks * i128::from(week.day_count);
        let seconds = self.seconds + days * i128::from(week.seconds_per_day);
        ExactTime::new(seconds, unit_seconds.into())
    }
}

fn split_while(text: &str, predicate: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !predicate(c)).unwrap_or(text.len()))
}

fn parse_integer(digits: &str) -> Option<i128> {
    let is_all_digits = digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse::<u32>().ok().filter(|_| is_all_digits).map(i128::from)
}

/// Parses `digits`, with a decimal point or comma, into millionths.
fn parse_micros(digits: &str) -> Result<i64, TimeSpanError> {
    let number =
        Decimal::from_text(&digits.replace(',', ".")).ok_or(TimeSpanError::InvalidSyntax)?;
    match digits.split_once(',') {
        Some((integer_part, fraction)) if fraction.len() == 3 && integer_part != "0" => {
            Err(TimeSpanError::AmbiguousComma)
        }
        _ => Ok(number.micros),
    }
}

#[cfg(test)]
mod tests;
