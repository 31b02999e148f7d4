//! Linear axis scales: maps values to page or pane coordinates, and generates numeric or date
//! ticks.

use itertools::Itertools;
use jiff::civil::Date;
use jiff::{Span, ToSpan};

use crate::model::calendar::{Calendar, DateOrDateTime, DayBoundary};
use crate::model::number::{MICROS, Time};

const DAY_FORMAT: &str = "%a %-d %b";
const SHORT_DAY_FORMAT: &str = "%a %-d";

/// An axis tick at a round number, or at the start of an hour, day, week, month or year.
#[derive(Clone, Debug, PartialEq)]
pub struct Tick {
    pub position: f64,
    pub label: String,
    /// The shortest label that identifies the tick, such as "Mon 6" for "Mon 6 Apr 2026".
    pub short_label: String,
}

impl Tick {
    fn new(position: f64, label: String) -> Self {
        Self { position, short_label: label.clone(), label }
    }

    /// Returns the label without its trailing year, unless the label is only a year.
    pub fn get_label_without_year(&self) -> &str {
        let parts = self.label.rsplit_once(' ').filter(|(_, year)| year.len() == 4);
        parts.map_or(&self.label, |(date, _)| date)
    }

    /// Returns the longest form of the label that `fits`, or else `short_label`.
    pub fn choose_label(&self, fits: impl Fn(&str) -> bool) -> &str {
        [&self.label, self.get_label_without_year()]
            .into_iter()
            .find(|text| fits(text))
            .unwrap_or(&self.short_label)
    }
}

/// The boundary between two working days. It has zero width on an axis of working time.
pub struct DaySeparator {
    pub position: f64,
    /// Whether a weekend or a holiday follows.
    pub precedes_days_off: bool,
}

#[derive(Clone, Copy)]
pub struct Scale {
    domain: (f64, f64),
    /// The output coordinates of the minimum and the maximum of `domain`.
    range: (f64, f64),
}

impl Scale {
    /// Creates a scale that covers `values`, padded at each end by the fraction `padding` of their
    /// extent. A minimum of 0 is not padded.
    pub fn new(values: impl Iterator<Item = f64>, padding: f64, range: (f64, f64)) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let (min, max) = finite.minmax().into_option().unwrap_or_default();
        let padding = if max > min { (max - min) * padding } else { 1.0_f64.max(max.abs() / 1e3) };
        Self { domain: (if min == 0.0 { 0.0 } else { min - padding }, max + padding), range }
    }

    pub fn get_range(self) -> (f64, f64) {
        self.range
    }

    pub fn with_range(self, range: (f64, f64)) -> Self {
        Self { range, ..self }
    }

    pub fn to_position(self, value: f64) -> f64 {
        let fraction = (value - self.domain.0) / (self.domain.1 - self.domain.0);
        self.range.0 + fraction * (self.range.1 - self.range.0)
    }

    /// Returns a tick for the date at the minimum of the domain.
    pub fn get_first_date_tick(self, calendar: &Calendar) -> Option<Tick> {
        let date = calendar.to_datetime(to_time(self.domain.0), DayBoundary::Start)?.date;
        let [label, short_label] =
            [DAY_FORMAT, "%-d %b"].map(|pattern| date.strftime(pattern).to_string());
        Some(Tick { position: self.range.0, label, short_label })
    }

    /// Returns labelled ticks at least `min_gap` apart. `integers_only` excludes fractional values.
    pub fn compute_ticks(
        self,
        calendar: Option<&Calendar>,
        min_gap: f64,
        integers_only: bool,
    ) -> Vec<Tick> {
        let (min, max) = self.domain;
        let step = (max - min) * min_gap / (self.range.1 - self.range.0).abs();
        let dates = calendar.and_then(|calendar| compute_date_ticks(calendar, self.domain, step));
        let ticks = dates.unwrap_or_else(|| {
            compute_numeric_ticks(self.domain, step.max(f64::from(integers_only)))
        });
        ticks
            .into_iter()
            .map(|tick| Tick { position: self.to_position(tick.position), ..tick })
            .collect()
    }

    /// Returns the day separators within the domain; none if a day is narrower than `min_gap`.
    pub fn list_day_separators(self, calendar: &Calendar, min_gap: f64) -> Vec<DaySeparator> {
        let days = calendar.get_workdays();
        let day_length = days.get_regular_length().to_f64();
        if (self.to_position(day_length) - self.to_position(0.0)).abs() < min_gap {
            return Vec::new();
        }
        let get_separator_before = |day: i64| {
            let precedes_days_off = calendar.get_workday_date(day - 1)?.tomorrow().ok()?
                < calendar.get_workday_date(day)?;
            Some(DaySeparator {
                position: self.to_position(days.get_day_start(day).to_f64()),
                precedes_days_off,
            })
        };
        let (first, last) =
            (days.find_day(to_time(self.domain.0)), days.find_finish_day(to_time(self.domain.1)));
        (first + 1..=last).filter(|&day| day != 0).filter_map(get_separator_before).collect()
    }
}

/// Returns whether `time` is the end of a working day, which on an axis coincides with the start
/// of the next.
pub fn is_end_of_day(calendar: Option<&Calendar>, time: f64) -> bool {
    calendar.map(Calendar::get_workdays).is_some_and(|days| {
        let tolerance = 1e-4 * days.get_regular_length().to_f64();
        let day = days.find_day(to_time(time + tolerance));
        day > 0 && time - days.get_day_start(day).to_f64() < tolerance
    })
}

fn to_time(value: f64) -> Time {
    Time::from_micros((value * MICROS as f64).round() as i64)
}

/// Returns ticks at the multiples of the smallest of 1, 2, 5, 10, ... that is at least `step`.
fn compute_numeric_ticks((min, max): (f64, f64), step: f64) -> Vec<Tick> {
    let power = 10_f64.powf(step.log10().floor());
    let step = [1.0, 2.0, 5.0].into_iter().find(|n| n * power >= step).unwrap_or(10.0) * power;
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    let multiples = (min / step).ceil() as i64..=(max / step).floor() as i64;
    let values = multiples.take(200).map(|multiple| multiple as f64 * step);
    values.map(|value| Tick::new(value, format!("{value:.decimals$}"))).collect()
}

/// Returns ticks at the starts of hours, days, weeks, months or years, or `None` if `min` or `max`
/// is outside the calendar's range.
fn compute_date_ticks(calendar: &Calendar, (min, max): (f64, f64), step: f64) -> Option<Vec<Tick>> {
    let to_datetime = |value: f64| calendar.to_datetime(to_time(value), DayBoundary::Start);
    let (first, last) = (to_datetime(min)?.date, to_datetime(max)?.date);
    let day_length = calendar.get_workdays().get_regular_length().to_f64();
    if calendar.is_hourly && step <= day_length / 2.0 {
        let hours = [1.0, 2.0, 3.0, 4.0, 6.0]
            .into_iter()
            .find(|&hours| hours >= step && day_length % hours == 0.0);
        let hours = hours.unwrap_or(day_length / 2.0);
        let days = calendar.get_workdays();
        let values = (days.find_day(to_time(min))..=days.find_day(to_time(max))).flat_map(|day| {
            let (start, length) =
                (days.get_day_start(day), days.get_day_end(day) - days.get_day_start(day));
            let offsets = (0..).map(|n| f64::from(n) * hours);
            let day_offsets = offsets.take_while(move |offset| offset + step <= length.to_f64());
            day_offsets.map(move |offset| (start.to_f64() + offset, offset == 0.0))
        });
        let create_tick = |(value, is_day_start): (f64, bool)| {
            let DateOrDateTime { date, time } = to_datetime(value)?;
            let (pattern, short_label) =
                if is_day_start { (DAY_FORMAT, SHORT_DAY_FORMAT) } else { ("%H:%M", "%H:%M") };
            let datetime = date.to_datetime(time?);
            let [label, short_label] =
                [pattern, short_label].map(|pattern| datetime.strftime(pattern).to_string());
            Some(Tick { position: value, label, short_label })
        };
        return values.filter(|(value, _)| (min..=max).contains(value)).map(create_tick).collect();
    }
    let days = step / (max - min) * (last.duration_since(first).as_hours() / 24) as f64;
    let monday =
        first.checked_sub(i64::from(first.weekday().to_monday_zero_offset()).days()).ok()?;
    let (origin, interval, pattern, short_label): (Date, Span, _, _) = match days {
        _ if step <= 2.0 * day_length => (first, 1.day(), DAY_FORMAT, SHORT_DAY_FORMAT),
        ..=14.0 => (monday, (1 + i64::from(days > 7.0)).weeks(), DAY_FORMAT, "%-d %b"),
        ..=180.0 => {
            let months = [1, 2, 3].into_iter().find(|&n| f64::from(n) * 30.0 >= days).unwrap_or(6);
            (first.first_of_year(), months.months(), "%b", "%b")
        }
        _ => (
            first.first_of_year(),
            Span::new().try_years((days / 365.0) as i64 + 1).ok()?,
            "",
            "%Y",
        ),
    };
    let (mut ticks, mut year) = (Vec::<Tick>::new(), None);
    for date in origin.series(interval).take_while(|&date| date <= last) {
        let value = calendar
            .to_working_time(DateOrDateTime { date, time: None }, DayBoundary::Start)
            .to_f64();
        let has_enough_gap =
            ticks.last().is_none_or(|previous| value - previous.position >= 0.75 * step);
        if has_enough_gap && (min..=max).contains(&value) {
            // A day off has zero width, so its tick is labelled with the next workday.
            let date = if pattern.contains('d') { to_datetime(value)?.date } else { date };
            let is_new_year = year.replace(date.year()) != Some(date.year());
            let year = if is_new_year { date.year().to_string() } else { String::new() };
            let label = format!("{} {year}", date.strftime(pattern)).trim().into();
            ticks.push(Tick {
                position: value,
                label,
                short_label: date.strftime(short_label).to_string(),
            });
        }
    }
    Some(ticks)
}
