//! Intervals of working time: a work's time windows and a crew's off periods.

use crate::model::number::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Period {
    pub from: Time,
    pub to: Time,
}

impl Period {
    pub fn get_length(self) -> Time {
        self.to - self.from
    }
}

/// The periods in which a crew's work and travel are suspended: sorted, disjoint and non-empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct OffPeriods(Vec<Period>);

impl OffPeriods {
    /// Sorts `periods`, drops the empty ones, and merges those that touch or overlap.
    pub fn new(mut periods: Vec<Period>) -> Self {
        periods.retain(|period| period.from < period.to);
        periods.sort_unstable();
        let mut merged: Vec<Period> = Vec::new();
        for period in periods {
            match merged.last_mut() {
                Some(last) if period.from <= last.to => last.to = last.to.max(period.to),
                _ => merged.push(period),
            }
        }
        Self(merged)
    }

    pub fn get_periods(&self) -> &[Period] {
        &self.0
    }

    /// Returns the periods that end after `time`.
    #[inline]
    pub fn get_periods_after(&self, time: Time) -> &[Period] {
        &self.0[self.0.partition_point(|period| period.to <= time)..]
    }

    #[inline]
    pub fn has_start_at(&self, time: Time) -> bool {
        self.get_periods_after(time).first().is_some_and(|period| period.from == time)
    }

    /// Returns the first time at or after `time` at which the crew is on duty.
    #[inline]
    pub fn find_next_duty_time(&self, time: Time) -> Time {
        match self.get_periods_after(time).first() {
            Some(period) if period.from <= time => period.to,
            _ => time,
        }
    }

    /// Returns the end of `duration` of work or travel that starts at `time`, skipping off periods.
    #[inline]
    pub fn add_duty_time(&self, mut time: Time, mut duration: Time) -> Time {
        for period in self.get_periods_after(time) {
            if time + duration <= period.from {
                break;
            }
            duration = duration - (period.from - time).max(Time::ZERO);
            time = period.to;
        }
        time + duration
    }

    /// The inverse of [`Self::add_duty_time`]: returns the latest start of a `duration` that ends
    /// by `time`.
    #[inline]
    pub fn subtract_duty_time(&self, mut time: Time, mut duration: Time) -> Time {
        let started_count = self.0.partition_point(|period| period.from < time);
        for period in self.0[..started_count].iter().rev() {
            if time - duration >= period.to {
                break;
            }
            duration = duration - (time - period.to).max(Time::ZERO);
            time = period.from;
        }
        time - duration
    }

    /// Returns the subintervals of `period` in which the crew is on duty.
    pub fn iter_duty_periods(&self, period: Period) -> impl Iterator<Item = Period> {
        let off_periods =
            self.get_periods_after(period.from).iter().take_while(move |off| off.from < period.to);
        let starts = [period.from].into_iter().chain(off_periods.clone().map(|off| off.to));
        let ends = off_periods.map(|off| off.from).chain([period.to]);
        starts.zip(ends).map(|(from, to)| Period { from, to }).filter(|duty| duty.from < duty.to)
    }

    /// Returns the total time that the crew is on duty in `period`.
    pub fn sum_duty_time(&self, period: Period) -> Time {
        self.iter_duty_periods(period).map(Period::get_length).sum()
    }
}
