//! Conversion between wall-clock time and elapsed time in a calendar's time zone.
//!
//! Both are in seconds. Wall-clock time counts from 00:00 on the calendar's start date, with 24
//! hours in every day. An instant is that count minus the zone's UTC offset.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::DAY;

/// Clock changes are applied from this many seconds before the start date to this many after it.
/// The UTC offset is constant outside that range.
const RANGE: std::ops::RangeInclusive<i64> = -10 * 366 * DAY..=100 * 366 * DAY;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CalendarTimeZone {
    pub time_zone: TimeZone,
    /// The Unix time of 00:00 UTC on the start date, which is instant 0.
    epoch: i64,
}

impl CalendarTimeZone {
    pub fn new(time_zone: TimeZone, start: Date) -> Self {
        Self { time_zone, epoch: start.duration_since(Date::constant(1970, 1, 1)).as_secs() }
    }

    /// Returns the first instant at which the clock shows `wall_clock` or a later time. A time that
    /// occurs twice is thus its first occurrence, and a skipped time is the clock change itself.
    pub fn to_instant(&self, wall_clock: i64) -> i64 {
        let datetime = Offset::UTC.to_datetime(self.to_clamped_timestamp(wall_clock));
        let to_instant = |offset: Offset| wall_clock - i64::from(offset.seconds());
        match self.time_zone.to_ambiguous_timestamp(datetime).offset() {
            AmbiguousOffset::Gap { after, .. } => {
                let earliest = to_instant(after);
                self.list_transitions_after(earliest).next().unwrap_or(earliest)
            }
            AmbiguousOffset::Unambiguous { offset }
            | AmbiguousOffset::Fold { before: offset, .. } => to_instant(offset),
        }
    }

    pub fn to_wall_clock(&self, instant: i64) -> i64 {
        instant + i64::from(self.time_zone.to_offset(self.to_clamped_timestamp(instant)).seconds())
    }

    /// Returns `None` outside the years -9999 to 9999.
    pub fn to_timestamp(&self, instant: i64) -> Option<Timestamp> {
        Timestamp::from_second(self.epoch + instant).ok()
    }

    /// Returns the instants at which the clocks change, in ascending order.
    pub fn list_transitions(&self) -> impl Iterator<Item = i64> {
        self.list_transitions_after(*RANGE.start()).take_while(|instant| RANGE.contains(instant))
    }

    fn list_transitions_after(&self, instant: i64) -> impl Iterator<Item = i64> {
        let transitions = self.time_zone.following(self.to_clamped_timestamp(instant));
        transitions.map(|transition| transition.timestamp().as_second() - self.epoch)
    }

    fn to_clamped_timestamp(&self, instant: i64) -> Timestamp {
        self.to_timestamp(instant.clamp(*RANGE.start(), *RANGE.end())).unwrap_or(Timestamp::MAX)
    }
}
