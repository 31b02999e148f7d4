//! Dominance between partial schedules, which makes the branch and bound a dynamic programme over
//! sets of works (Held and Karp 1962).
//!
//! Two partial schedules are rivals if they have placed the same works, and leave the same crews
//! at the same stops with the same room. One dominates the other if it costs no more, and none of
//! its crews is free later, and no unplaced work is ready later. Whatever follows the other can then
//! follow it too, and no step ends later for it.

use rustc_hash::FxHashMap;

use super::day_ends::DayEnds;
use super::partial::Partial;
use crate::model::number::{Time, Value};
use crate::solver::route::rules::instance::Instance;

/// What the map and the allocator take for a label, besides its numbers.
const OVERHEAD: usize = 160;

struct Label {
    cost: Value,
    times: Box<[Time]>,
}

impl Label {
    fn dominates(&self, other: &Self) -> bool {
        self.cost <= other.cost
            && self.times.iter().zip(&other.times).all(|(own, others)| own <= others)
    }
}

pub struct LabelStore {
    rivals: FxHashMap<Box<[i64]>, Vec<Label>>,
    /// Once these are spent, it only compares with the labels that it has.
    bytes_left: usize,
}

impl LabelStore {
    pub fn new(bytes: usize) -> Self {
        Self { rivals: FxHashMap::default(), bytes_left: bytes }
    }

    /// Whether no partial schedule seen before dominates this one, whose `cost` has the ends of the
    /// crews that get no more works. If none does, it is remembered.
    pub fn admit(
        &mut self,
        instance: &Instance,
        day_ends: Option<&DayEnds>,
        partial: &Partial,
        cost: Value,
    ) -> bool {
        let (key, times) = describe(instance, day_ends, partial);
        let label = Label { cost, times: times.into() };
        if self
            .rivals
            .get(&*key)
            .is_some_and(|rivals| rivals.iter().any(|rival| rival.dominates(&label)))
        {
            return false;
        }
        if let Some(left) =
            self.bytes_left.checked_sub(OVERHEAD + 8 * (key.len() + label.times.len()))
        {
            self.bytes_left = left;
            let rivals = self.rivals.entry(key.into()).or_insert_with(|| Vec::with_capacity(1));
            rivals.retain(|rival| !label.dominates(rival));
            rivals.push(label);
        }
        true
    }
}

/// What has to be equal between rivals, and the times in which earlier is better.
fn describe(
    instance: &Instance,
    day_ends: Option<&DayEnds>,
    partial: &Partial,
) -> (Vec<i64>, Vec<Time>) {
    let bits = |works: &[usize]| {
        works
            .iter()
            .fold(0, |bits: i64, &work| bits << 1 | i64::from(partial.finish[work].is_some()))
    };
    let mut key: Vec<i64> = instance.works.chunks(63).map(bits).collect();
    let mut times = Vec::new();
    key.push(partial.current as i64);
    for crew in partial.crews[partial.first_open()..].iter().filter(|crew| crew.works > 0) {
        key.push((crew.crew * instance.stops() + crew.position.stop) as i64);
        if instance.plan.max_works_per_crew.is_some() {
            key.push(crew.works as i64);
        }
        // A trip on a later day may be joined by works that an earlier one cannot take.
        if let Some(DayEnds { days, .. }) = day_ends {
            let day = days.find_finish_day(crew.position.free) + days.find_day(crew.position.free);
            key.push(2 * day + i64::from(crew.must_share));
        }
        times.push(crew.position.free);
    }
    if partial.has_links_left() {
        let linked = partial.unplaced().filter(|&work| !instance.before[work].is_empty());
        times.extend(linked.map(|work| partial.ready(work)));
    }
    if day_ends.is_some_and(|ends| !ends.is_earlier_better) {
        key.extend(times.drain(..).map(Time::to_micros));
    }
    (key, times)
}
