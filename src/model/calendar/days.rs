//! Maps working time to workday numbers and back.

use std::sync::Arc;

use crate::model::number::Time;

/// The division of working time into workdays. Workday 0 starts at time 0, and non-working days
/// have no number.
///
/// All days have the regular length, except those on which the clocks change during a shift.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Workdays {
    /// The regular length in thirds of a tick, so that it is exact in an unscaled time base too.
    length_in_thirds: i64,
    /// Sorted by day.
    irregular_days: Arc<[IrregularDay]>,
    /// The value of [`IrregularDay::offset`] for the days after the last irregular one.
    final_offset: i64,
}

/// All fields but `day` are in ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct IrregularDay {
    day: i64,
    /// How much later this day begins than it would if all days were regular. The regular days
    /// since the previous irregular day have the same offset.
    offset: i64,
    start: i64,
    end: i64,
}

impl Workdays {
    /// `length_changes` has, sorted by day, each irregular day and the ticks that it gains.
    pub(super) fn new(length_in_thirds: i64, length_changes: &[(i64, i64)]) -> Self {
        let regular = Self { length_in_thirds, irregular_days: Arc::default(), final_offset: 0 };
        let past_changes = length_changes.iter().filter(|&&(day, _)| day < 0);
        let mut offset = -past_changes.map(|&(_, change)| change).sum::<i64>();
        let mut irregular_days = Vec::new();
        for &(day, change) in length_changes {
            let start = regular.get_day_start(day).to_micros() + offset;
            let end = regular.get_day_start(day + 1).to_micros() + offset + change;
            irregular_days.push(IrregularDay { day, offset, start, end });
            offset += change;
        }
        Self { length_in_thirds, irregular_days: irregular_days.into(), final_offset: offset }
    }

    /// Returns the working time in a regular day.
    pub fn get_regular_length(&self) -> Time {
        Time::from_micros(self.length_in_thirds / 3)
    }

    /// Returns the working time in the longest day.
    pub fn get_max_length(&self) -> Time {
        let lengths = self.irregular_days.iter().map(|day| Time::from_micros(day.end - day.start));
        lengths.fold(self.get_regular_length(), Time::max)
    }

    /// Returns the day that contains `time`. A boundary between two days belongs to the later one.
    #[inline]
    pub fn find_day(&self, time: Time) -> i64 {
        let index = self.irregular_days.partition_point(|day| day.end <= time.to_micros());
        let offset = match self.irregular_days.get(index) {
            Some(next) if next.start <= time.to_micros() => return next.day,
            Some(next) => next.offset,
            None => self.final_offset,
        };
        (3 * (time.to_micros() - offset) + 1).div_euclid(self.length_in_thirds)
    }

    /// Returns the day of a finish at `time`. A boundary between days belongs to the earlier one.
    pub fn find_finish_day(&self, time: Time) -> i64 {
        self.find_day(time - Time::from_micros(1))
    }

    #[inline]
    pub fn get_day_start(&self, day: i64) -> Time {
        let offset = self.list_irregular_from(day).first().map_or(self.final_offset, |d| d.offset);
        Time::from_micros((day * self.length_in_thirds + 1).div_euclid(3) + offset)
    }

    /// Returns the end of `day`, which is the start of the next day. If the regular length is not a
    /// whole number of ticks it may be one tick earlier, so that all regular days are equally long.
    #[inline]
    pub fn get_day_end(&self, day: i64) -> Time {
        match self.list_irregular_from(day).first() {
            Some(irregular) if irregular.day == day => Time::from_micros(irregular.end),
            _ => self.get_day_start(day) + self.get_regular_length(),
        }
    }

    /// Returns the first irregular day from `first_day` on.
    pub fn find_irregular_day(&self, first_day: i64) -> Option<i64> {
        self.list_irregular_from(first_day).first().map(|irregular| irregular.day)
    }

    /// Returns the first day from `first_day` on that has at least `min_length` of working time.
    pub fn find_day_of_length(&self, first_day: i64, min_length: Time) -> Option<i64> {
        if min_length <= self.get_regular_length() {
            return (first_day..)
                .find(|&day| self.get_day_end(day) - self.get_day_start(day) >= min_length);
        }
        let mut candidates = self.list_irregular_from(first_day).iter();
        candidates.find(|day| day.end - day.start >= min_length.to_micros()).map(|found| found.day)
    }

    #[inline]
    fn list_irregular_from(&self, first_day: i64) -> &[IrregularDay] {
        &self.irregular_days[self.irregular_days.partition_point(|day| day.day < first_day)..]
    }
}
