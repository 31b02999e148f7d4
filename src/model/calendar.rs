//! The working calendar: converts between dates and working time, which counts only shifts.

mod days;
mod read;
mod zone;

use std::fmt;
use std::sync::Arc;

pub use days::Workdays;
use itertools::Itertools;
use jiff::civil::{self, Date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};
pub use read::{FIELD, UnknownTimeZone, parse_time_zone};
use zone::CalendarTimeZone;

use super::number::{MICROS, Time, compute_common_step};
use super::span::{TimeSpan, WeekLength};
use super::time_base::{ExactTime, TimeBase};

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

/// A date, with or without a time of day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DateOrDateTime {
    pub date: Date,
    pub time: Option<civil::Time>,
}

impl DateOrDateTime {
    /// Returns the first later datetime whose time of day is `time`. A date without a time counts
    /// as its midnight. Returns `None` after the year 9999.
    pub fn find_next_occurrence(self, time: civil::Time) -> Option<Self> {
        let is_today = time > self.time.unwrap_or(civil::Time::midnight());
        let date = if is_today { self.date } else { self.date.tomorrow().ok()? };
        Some(Self { date, time: Some(time) })
    }
}

impl fmt::Display for DateOrDateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.time {
            Some(time) => write!(f, "{} {:02}:{:02}", self.date, time.hour(), time.minute()),
            None => write!(f, "{}", self.date),
        }
    }
}

/// Selects one side of a gap in working time. The end of Friday and the start of Monday are the
/// same working time, for example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayBoundary {
    Start,
    End,
}

/// A plan's workdays, shifts, holidays and time zone. Times are in plan units, except in the
/// methods that take a [`TimeBase`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Calendar {
    pub start: Date,
    /// Whether the time unit is a working hour rather than a working day.
    pub is_hourly: bool,
    /// Entry `n` is the number of workdays among the first `n` days from `start`, ignoring
    /// holidays. The last entry is at least 1.
    cumulative_workdays: [i64; 8],
    /// Offsets in days from `start`, ascending. Only days that would otherwise be workdays.
    holidays: Vec<i64>,
    /// Start and end in seconds from the midnight that begins the workday. The shifts are sorted,
    /// disjoint and within 24 hours of each other, and there is at least one. The end of a shift
    /// that crosses midnight exceeds `DAY`.
    shifts: Vec<(i64, i64)>,
    /// If `None`, there are no clock changes.
    zone: Option<CalendarTimeZone>,
    /// Each workday whose length a clock change alters, with the seconds that it gains. Empty if
    /// the unit is the day: every workday then counts as 1.
    length_changes: Arc<[(i64, i64)]>,
    /// The workdays, with one tick for each working second.
    workdays_in_seconds: Workdays,
    workdays: Workdays,
}

impl Calendar {
    /// Converts `datetime` to working time since `start`, rounded to the nearest millionth.
    pub fn to_working_time(&self, datetime: DateOrDateTime, boundary: DayBoundary) -> Time {
        self.convert_seconds_to_time(self.count_seconds_to(datetime, boundary))
    }

    /// Converts `time` to a date, with a time of day if the unit is the hour. Returns `None` after
    /// the year 9999.
    pub fn to_datetime(&self, time: Time, boundary: DayBoundary) -> Option<DateOrDateTime> {
        let (day, instant) = self.find_instant(self.round_to_seconds(time), boundary);
        if !self.is_hourly {
            let date = self.start.checked_add(Span::new().try_days(day).ok()?).ok()?;
            return Some(DateOrDateTime { date, time: None });
        }
        let wall_clock = SignedDuration::from_secs(self.to_wall_clock(instant));
        let datetime = self.start.at(0, 0, 0, 0).checked_add(wall_clock).ok()?;
        Some(DateOrDateTime { date: datetime.date(), time: Some(datetime.time()) })
    }

    /// Returns the UTC instant of `time`. It is `None` without a time zone or past the year 9999.
    pub fn to_timestamp(&self, time: Time, boundary: DayBoundary) -> Option<Timestamp> {
        self.zone.as_ref()?.to_timestamp(self.find_instant(self.round_to_seconds(time), boundary).1)
    }

    /// Returns the first working time at which `lag_seconds` have elapsed since `finish`, and the
    /// side of that time on which the lag ends: [`DayBoundary::Start`] if it ends between two
    /// shifts. Both times are in ticks of `time_base`.
    pub fn add_elapsed_lag(
        &self,
        (finish, boundary): (Time, DayBoundary),
        lag_seconds: i64,
        time_base: TimeBase,
    ) -> (Time, DayBoundary) {
        let ticks_per_unit = i128::from(time_base.to_ticks(Time::from_integer(1)).to_micros());
        let scaled_finish =
            i128::from(finish.to_micros()) * i128::from(self.get_seconds_per_unit());
        // The fraction of a second, in units of `1 / ticks_per_unit`.
        let fraction = scaled_finish.rem_euclid(ticks_per_unit);
        let finish_seconds = ((scaled_finish - fraction) / ticks_per_unit) as i64;
        let boundary = if fraction > 0 { DayBoundary::Start } else { boundary };
        let instant = self.find_instant(finish_seconds, boundary).1 + lag_seconds;
        let seconds = self.count_seconds_worked(instant);
        let is_in_shift = |instant: i64| {
            self.count_seconds_worked(instant + 1) > self.count_seconds_worked(instant)
        };
        let keeps_fraction = fraction > 0 && is_in_shift(instant);
        let scaled_ready =
            i128::from(seconds) * ticks_per_unit + if keeps_fraction { fraction } else { 0 };
        let ready =
            scaled_ready.div_euclid(self.get_seconds_per_unit().into()).min((i64::MAX / 2).into());
        let is_shift_end = fraction == 0 && is_in_shift(instant - 1);
        let ready_boundary =
            if keeps_fraction || is_shift_end { DayBoundary::End } else { DayBoundary::Start };
        (Time::from_micros(ready as i64).max(finish), ready_boundary)
    }

    /// Returns a step such that an elapsed lag of `lag_seconds` ends at a multiple of it, or a
    /// multiple of it after its start.
    pub fn find_lag_step(&self, lag_seconds: i64) -> ExactTime {
        // Clocks change by a multiple of this.
        const QUARTER_HOUR: i64 = HOUR / 4;
        let shift_ends = self.shifts.iter().flat_map(|&(from, to)| [from, to]);
        self.to_exact_time(compute_common_step(shift_ends.chain([lag_seconds, QUARTER_HOUR])))
    }

    /// Converts working seconds to a time, without rounding.
    pub fn to_exact_time(&self, seconds: i64) -> ExactTime {
        ExactTime::from(Time::from_integer(1))
            .multiply_by_ratio(seconds, self.get_seconds_per_unit())
    }

    /// Returns the working time in a regular day, and what each irregular day gains or loses.
    pub fn list_day_lengths(&self) -> impl Iterator<Item = ExactTime> {
        let changes = self.length_changes.iter().map(|&(_, seconds)| seconds).unique();
        changes.chain([self.get_seconds_per_day()]).map(|seconds| self.to_exact_time(seconds))
    }

    /// Returns the workdays in ticks of `time_base`.
    pub fn create_workdays(&self, time_base: TimeBase) -> Workdays {
        let to_ticks = |seconds: i64| self.to_exact_time(seconds).round_down(time_base).to_micros();
        let changes = self.length_changes.iter().map(|&(day, seconds)| (day, to_ticks(seconds)));
        Workdays::new(to_ticks(3 * self.get_seconds_per_day()), &changes.collect_vec())
    }

    /// Returns, for each clock change in ascending order, the first workday that begins after it.
    pub fn list_clock_changes(&self) -> impl Iterator<Item = i64> {
        let transitions = self.zone.iter().flat_map(CalendarTimeZone::list_transitions);
        transitions.map(|instant| self.count_workdays_before(self.find_day(instant) + 1))
    }

    /// Returns the elapsed seconds in a duration given as `span` if it has a unit, and otherwise as
    /// `number`. A day counts as 24 hours and a week as 7 days.
    pub fn to_elapsed_seconds(&self, number: Time, span: Option<TimeSpan>) -> i64 {
        let unit = if self.is_hourly { HOUR } else { DAY };
        match span {
            Some(span) => {
                let seconds =
                    span.to_exact_time(WeekLength { day_count: 7, seconds_per_day: DAY }, MICROS);
                seconds.round_down(TimeBase::UNSCALED).to_micros()
            }
            None => (i128::from(number.to_micros()) * i128::from(unit) / i128::from(MICROS)) as i64,
        }
    }

    /// Returns an upper bound on the working seconds in any interval of `seconds` elapsed seconds
    /// that contains no clock change.
    pub fn get_max_working_seconds(&self, seconds: i64) -> i64 {
        seconds / DAY * self.get_seconds_per_day() + (seconds % DAY).min(self.get_seconds_per_day())
    }

    #[inline]
    pub fn get_workdays(&self) -> &Workdays {
        &self.workdays
    }

    /// Returns the date on which `workday` starts, or `None` after the year 9999.
    pub fn get_workday_date(&self, workday: i64) -> Option<Date> {
        self.start.checked_add(Span::new().try_days(self.find_workday_offset(workday)).ok()?).ok()
    }

    /// Returns the first workday after the last holiday.
    pub fn get_day_after_holidays(&self) -> Option<i64> {
        Some(self.count_workdays_before(*self.holidays.last()?))
    }

    /// Returns the working times of the breaks between the shifts of `workday`.
    pub fn list_breaks(&self, workday: i64) -> Vec<Time> {
        let mut worked_seconds = self.workdays_in_seconds.get_day_start(workday).to_micros();
        let mut breaks = Vec::new();
        let shifts = self.list_shifts(self.find_workday_offset(workday)).collect_vec();
        for ((from, to), (next_start, _)) in shifts.into_iter().tuple_windows() {
            worked_seconds += to - from;
            if to < next_start {
                breaks.push(self.convert_seconds_to_time(worked_seconds));
            }
        }
        breaks
    }

    pub fn get_minutes_per_day(&self) -> i64 {
        self.get_seconds_per_day() / 60
    }

    /// Returns the working time in `span`, whose days and weeks are regular working ones.
    pub fn measure_span(&self, span: TimeSpan) -> ExactTime {
        let week = WeekLength {
            day_count: self.cumulative_workdays[7],
            seconds_per_day: self.get_seconds_per_day(),
        };
        span.to_exact_time(week, self.get_seconds_per_unit())
    }

    /// Returns [`Self::measure_span`] rounded down to a millionth.
    pub fn measure_span_rounded(&self, span: TimeSpan) -> Time {
        self.measure_span(span).round_down(TimeBase::UNSCALED)
    }

    /// Returns the working seconds from `start` to `datetime`. A date without a time means the
    /// given `boundary` of its workday, which ends on the next date if a shift crosses midnight.
    pub fn count_seconds_to(&self, datetime: DateOrDateTime, boundary: DayBoundary) -> i64 {
        let day = self.to_day_offset(datetime.date);
        match datetime.time {
            Some(time) => {
                let wall_clock = day * DAY + time.duration_since(civil::Time::midnight()).as_secs();
                self.count_seconds_worked(self.to_instant(wall_clock))
            }
            None => self.count_seconds_before_day(day + i64::from(boundary == DayBoundary::End)),
        }
    }

    /// Returns the day from the start whose shifts contain the working time `seconds`, and the
    /// instant of that time.
    fn find_instant(&self, seconds: i64, boundary: DayBoundary) -> (i64, i64) {
        // An end belongs to the preceding second, except at time 0.
        let lookback = i64::from(boundary == DayBoundary::End && seconds != 0);
        let workday = self.workdays_in_seconds.find_day(Time::from_micros(seconds - lookback));
        let day = self.find_workday_offset(workday);
        let is_day_end = seconds == self.workdays_in_seconds.get_day_end(workday).to_micros();
        let mut remaining =
            seconds - lookback - self.workdays_in_seconds.get_day_start(workday).to_micros();
        let mut shift_end = 0;
        for (from, to) in self.list_shifts(day) {
            if remaining < to - from && !is_day_end {
                return (day, from + remaining + lookback);
            }
            (remaining, shift_end) = (remaining - (to - from), to);
        }
        (day, shift_end)
    }

    /// Returns the working seconds from the start to `instant`.
    fn count_seconds_worked(&self, instant: i64) -> i64 {
        let day = self.find_day(instant);
        let (mut worked_seconds, mut is_day_over) = (0, true);
        for (from, to) in self.list_shifts(day) {
            worked_seconds += instant.clamp(from, to) - from;
            is_day_over = instant >= to;
        }
        let day_end = self.count_seconds_before_day(day + 1);
        if is_day_over {
            day_end
        } else {
            day_end.min(self.count_seconds_before_day(day) + worked_seconds)
        }
    }

    fn count_seconds_before_day(&self, day: i64) -> i64 {
        self.workdays_in_seconds.get_day_start(self.count_workdays_before(day)).to_micros()
    }

    /// Returns the last day from the start, workday or not, whose first shift begins by `instant`.
    fn find_day(&self, instant: i64) -> i64 {
        let first_shift_start = self.shifts.first().map_or(0, |shift| shift.0);
        let day = (self.to_wall_clock(instant) - first_shift_start).div_euclid(DAY);
        // In a repeated hour, the wall clock may be earlier than a shift start that has passed.
        day + i64::from(self.to_instant((day + 1) * DAY + first_shift_start) <= instant)
    }

    /// Returns the instants at which each shift of `day` begins and ends, were it a workday.
    fn list_shifts(&self, day: i64) -> impl Iterator<Item = (i64, i64)> {
        let to_instant = move |second: i64| self.to_instant(day * DAY + second);
        self.shifts.iter().map(move |&(from, to)| (to_instant(from), to_instant(to)))
    }

    fn to_instant(&self, wall_clock: i64) -> i64 {
        self.zone.as_ref().map_or(wall_clock, |zone| zone.to_instant(wall_clock))
    }

    fn to_wall_clock(&self, instant: i64) -> i64 {
        self.zone.as_ref().map_or(instant, |zone| zone.to_wall_clock(instant))
    }

    /// Sets the time zone, and updates the lengths of the days on which its clocks change.
    fn set_time_zone(&mut self, time_zone: TimeZone) {
        self.zone = Some(CalendarTimeZone::new(time_zone, self.start));
        if !self.is_hourly {
            return;
        }
        let transitions = self.zone.iter().flat_map(CalendarTimeZone::list_transitions);
        let candidates =
            transitions.flat_map(|instant| self.find_day(instant - 1)..=self.find_day(instant));
        let get_length_change = |day: i64| {
            let workday = self.count_workdays_before(day);
            let length: i64 = self.list_shifts(day).map(|(from, to)| to - from).sum();
            let is_workday = self.count_workdays_before(day + 1) > workday;
            (is_workday && length != self.get_seconds_per_day())
                .then(|| (workday, length - self.get_seconds_per_day()))
        };
        self.length_changes = candidates.dedup().filter_map(get_length_change).collect();
        self.workdays_in_seconds =
            Workdays::new(3 * self.get_seconds_per_day(), &self.length_changes);
        self.workdays = self.create_workdays(TimeBase::UNSCALED);
    }

    fn round_to_seconds(&self, time: Time) -> i64 {
        let scaled = i128::from(time.to_micros()) * i128::from(self.get_seconds_per_unit())
            + i128::from(MICROS / 2);
        scaled.div_euclid(i128::from(MICROS)) as i64
    }

    /// Converts working `seconds` to a time, rounded to the nearest millionth. The result saturates
    /// far above every plan limit.
    fn convert_seconds_to_time(&self, seconds: i64) -> Time {
        let (seconds, unit) = (i128::from(seconds), i128::from(self.get_seconds_per_unit()));
        let micros = (2 * seconds * i128::from(MICROS) + unit).div_euclid(2 * unit);
        Time::from_micros(micros.min(i128::from(i64::MAX / 2)) as i64)
    }

    /// Returns the offset in days from `start` to `workday`, by binary search.
    fn find_workday_offset(&self, workday: i64) -> i64 {
        let (holiday_count, workdays_per_week) =
            (self.holidays.len() as i64, self.cumulative_workdays[7]);
        let mut low = (workday - holiday_count).div_euclid(workdays_per_week) * 7;
        let mut high = (workday + holiday_count).div_euclid(workdays_per_week) * 7 + 7;
        while low < high {
            let day = (low + high) >> 1;
            if self.count_workdays_before(day + 1) > workday { high = day } else { low = day + 1 }
        }
        low
    }

    fn get_seconds_per_day(&self) -> i64 {
        self.shifts.iter().map(|(from, to)| to - from).sum()
    }

    /// Returns the working seconds in one time unit.
    fn get_seconds_per_unit(&self) -> i64 {
        if self.is_hourly { HOUR } else { self.get_seconds_per_day() }
    }

    fn to_day_offset(&self, date: Date) -> i64 {
        date.duration_since(self.start).as_secs() / DAY
    }

    fn is_working_weekday(&self, day: i64) -> bool {
        let weekday = day.rem_euclid(7) as usize;
        self.cumulative_workdays[weekday + 1] > self.cumulative_workdays[weekday]
    }

    /// Returns the number of workdays from `start` up to but excluding `day`. It is negative for a
    /// `day` before `start`.
    fn count_workdays_before(&self, day: i64) -> i64 {
        let count_holidays_before =
            |day: i64| self.holidays.partition_point(|&holiday| holiday < day) as i64;
        day.div_euclid(7) * self.cumulative_workdays[7]
            + self.cumulative_workdays[day.rem_euclid(7) as usize]
            - (count_holidays_before(day) - count_holidays_before(0))
    }
}

#[cfg(test)]
mod tests;
