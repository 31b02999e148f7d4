//! A lower bound on the travel of crews that return daily, from how many day trips the works need.
//!
//! Without short cuts, a day's trip takes at least the round trip to the farthest work on it, and
//! leaves only the rest of the day for working. So fill the days with the farthest works first,
//! cutting works wherever a day is full. No schedule's first k trips, the longest first, hold more
//! of those works than these do. Its next trip therefore has to go at least as far as the next of
//! these. A crew that is out still drives home, and what is left of its day is counted as free.

use std::cmp::Reverse;

use itertools::Itertools;

use super::partial::Partial;
use crate::model::calendar::Workdays;
use crate::model::number::Time;
use crate::solver::route::rules::instance::{Instance, Position};
use crate::solver::route::rules::legs::if_open;

pub struct Trips {
    /// How many have not begun.
    pub count: i64,
    /// With the legs home of the crews that are out.
    pub travel: Time,
}

/// For the unplaced works that have to be done. The legs must obey the triangle inequality.
pub fn least_trips(instance: &Instance, days: &Workdays, partial: &Partial) -> Trips {
    let (mut trips, mut room) = (Trips { count: 0, travel: Time::ZERO }, 0);
    for progress in &partial.crews[partial.first_open()..] {
        let (Position { stop, free }, base) =
            (progress.position, instance.crews[progress.crew].base);
        let home = if_open(instance.leg(stop, base)).unwrap_or_default();
        let has_slept = free == days.get_day_start(days.find_day(free)) && home == Time::ZERO;
        if stop != base && !has_slept {
            room += (days.get_day_end(days.find_day(free)) - free - home).to_micros().max(0);
        }
        if progress.works > 0 {
            trips.travel += home;
        }
    }
    let round_trip = |work: usize| {
        let bases = instance.able_kinds(work).map(|crew| instance.crews[crew].base);
        bases.map(|base| instance.leg(base, work) + instance.leg(work, base)).min()
    };
    let needed = partial.unplaced().filter(|&work| instance.skip[work].is_none());
    let loads = needed.filter_map(|work| Some((round_trip(work)?, instance.least_duration(work))));
    let max_day_length = days.get_max_length();
    for (round_trip, duration) in loads.sorted_by_key(|&(round_trip, _)| Reverse(round_trip)) {
        let on_site = (max_day_length - round_trip).to_micros();
        let left = duration.to_micros() - room;
        if left > 0 && on_site <= 0 {
            break;
        }
        let more = if left > 0 { (left - 1) / on_site + 1 } else { 0 };
        room = more * on_site - left;
        trips.count += more;
        trips.travel += Time::from_micros(more * round_trip.to_micros());
    }
    trips
}
